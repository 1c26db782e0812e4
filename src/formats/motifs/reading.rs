//! Reading matrices, whose format is known by the content.

use super::{Column, Matrix, WIDEST, shares};
use crate::dna::{self, UNKNOWN};
use crate::error::{Error, Result, quoted};
use crate::io::bytes::input::Input;
use crate::io::bytes::text::BYTE_ORDER_MARK;

const LONGEST_LINE: usize = 1 << 16;
/// The largest collections have a few MB.
const LARGEST_FILE: usize = 1 << 28;
/// Shares are taken as those of so many sites unless the file says otherwise, as in the MEME suite.
const USUAL_SITES: f64 = 20.0;
const FORMATS: &str = "give matrices as JASPAR, MEME, HOMER or TRANSFAC writes them";

/// A line that is not blank, and its number.
struct Line {
    number: u64,
    text: String,
}

type Parsed<T> = std::result::Result<T, String>;

impl Line {
    fn words(&self) -> impl Iterator<Item = &str> {
        self.text.split(|c: char| c.is_whitespace() || "[]|:,;".contains(c)).filter(|word| !word.is_empty())
    }

    fn first_word(&self) -> &str {
        self.text.split_whitespace().next().unwrap_or_default()
    }

    /// All after its first word.
    fn rest(&self) -> &str {
        self.text[self.first_word().len()..].trim()
    }

    fn fault(&self, cause: impl std::fmt::Display) -> String {
        format!("line {}: {cause}", self.number)
    }

    fn numbers<'a>(&self, words: impl Iterator<Item = &'a str>) -> Parsed<Vec<f64>> {
        let number = |word: &str| match word.parse::<f64>() {
            Ok(number) if (0.0..1e15).contains(&number) => Ok(number),
            Ok(number) if number < 0.0 => Err(self.fault("a number is negative; give counts or shares, not log odds")),
            _ => Err(self.fault(format!("{} is not a count; {FORMATS}", quoted(word.as_bytes())))),
        };
        words.map(number).collect()
    }

    fn column<'a>(&self, words: impl Iterator<Item = &'a str>) -> Parsed<Column> {
        let numbers = self.numbers(words)?;
        let count = numbers.len();
        numbers.try_into().map_err(|_| {
            self.fault(format!("it has {count} numbers; a matrix of DNA has one for each of A, C, G and T"))
        })
    }

    /// The word after one such as `w=`.
    fn value_of(&self, key: &str) -> Option<f64> {
        self.text.split_once(key)?.1.split_whitespace().next()?.parse().ok()
    }
}

fn lines_of(input: &mut Input) -> Parsed<Vec<Line>> {
    let mut lines = Vec::new();
    let mut bytes = Vec::new();
    let mut size = 0;
    for number in 1.. {
        if !input.line(&mut bytes, LONGEST_LINE).map_err(|error| format!("line {number}: {error}; {FORMATS}"))? {
            break;
        }
        size += bytes.len() + size_of::<Line>();
        if size > LARGEST_FILE {
            return Err(format!("it is larger than the limit of {} MiB; {FORMATS}", LARGEST_FILE >> 20));
        }
        let text = String::from_utf8_lossy(bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&bytes));
        let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\x1a');
        if !text.is_empty() && !text.starts_with('#') {
            lines.push(Line { number, text: text.into() });
        }
    }
    Ok(lines)
}

/// The matrices of a file, of which there is at least one.
pub fn read(mut input: Input) -> Result<Vec<Matrix>> {
    let parse = |input: &mut Input| {
        let lines = lines_of(input)?;
        let first_of = |words: &[&str]| lines.iter().find(|line| words.contains(&line.first_word()));
        let signs = [
            first_of(&["MOTIF", "MEME"]),
            first_of(&["P0", "PO"]),
            lines.iter().find(|line| line.text.starts_with('>')),
        ];
        let matrices = match signs {
            [Some(_), None, None] => meme(&lines)?,
            [None, Some(_), None] => transfac(&lines)?,
            [None, None, _] => {
                lines.chunk_by(|_, next| !next.text.starts_with('>')).map(jaspar_or_homer).collect::<Parsed<_>>()?
            }
            [Some(one), Some(other), _] | [Some(one), _, Some(other)] | [_, Some(one), Some(other)] => {
                let later = if one.number > other.number { one } else { other };
                return Err(later.fault("another format starts here; give each format a file of its own"));
            }
        };
        if matrices.is_empty() { Err(format!("it has no matrix; {FORMATS}")) } else { Ok(matrices) }
    };
    parse(&mut input).map_err(|cause| Error::in_file(input.name(), cause))
}

fn is_shares(column: &Column) -> bool {
    (column.iter().sum::<f64>() - 1.0).abs() < 0.02
}

/// The matrix that starts at a line. Shares become the counts of so many sites.
fn checked(first: &Line, [id, name]: [&str; 2], mut columns: Vec<Column>, sites: Option<f64>) -> Parsed<Matrix> {
    let one_word = |text: &str| text.trim().replace(|c: char| c.is_whitespace() || c.is_control(), "_");
    let id = if id.trim().is_empty() { "motif".into() } else { one_word(id) };
    let fault = |cause: String| Err(first.fault(format!("the matrix {} {cause}", quoted(id.as_bytes()))));
    if columns.is_empty() {
        return fault("has no counts; the file may be truncated".into());
    } else if columns.len() > WIDEST {
        return fault(format!("has {} columns, and the limit is {WIDEST}; trim it", columns.len()));
    } else if let Some(empty) = columns.iter().position(|column| column.iter().sum::<f64>() < 1e-9) {
        return fault(format!("has only zeros in column {}; remove that", empty + 1));
    }
    if columns.iter().all(is_shares) {
        let sites = sites.filter(|sites| (1.0..1e15).contains(sites)).unwrap_or(USUAL_SITES);
        columns.iter_mut().for_each(|column| *column = shares(*column).map(|share| share * sites));
    }
    Ok(Matrix { id, name: one_word(name), columns })
}

fn starts_with_number(line: &Line) -> bool {
    line.words().next().is_some_and(|word| word.parse::<f64>().is_ok())
}

fn meme(lines: &[Line]) -> Parsed<Vec<Matrix>> {
    let records =
        lines.chunk_by(|_, next| next.first_word() != "MOTIF").filter(|record| record[0].first_word() == "MOTIF");
    let matrix_of = |record: &[Line]| {
        let mut words = record[0].rest().split_whitespace();
        let names = [(); 2].map(|()| words.next().filter(|word| !word.starts_with("width")).unwrap_or_default());
        let Some(at) = record.iter().position(|line| line.text.starts_with("letter-probability")) else {
            return Err(record[0].fault("the motif has no letter-probability matrix; the file may be truncated"));
        };
        let rows = record[at + 1..].iter().take_while(|line| starts_with_number(line));
        let columns: Vec<_> = rows.map(|line| line.column(line.words())).collect::<Parsed<_>>()?;
        if record[at].value_of(" w=").is_some_and(|width| width != columns.len() as f64) {
            return Err(record[at]
                .fault(format!("{} rows follow, not as many as w= says; the file may be truncated", columns.len())));
        }
        checked(&record[0], names, columns, record[at].value_of("nsites="))
    };
    records.map(matrix_of).collect()
}

/// The code of a base that labels a row or a column.
fn label(word: &str) -> Option<usize> {
    let code = if let &[letter] = word.as_bytes() { dna::code(letter) } else { UNKNOWN };
    (code < UNKNOWN).then_some(code.into())
}

fn transfac(lines: &[Line]) -> Parsed<Vec<Matrix>> {
    let is_heading = |line: &Line| matches!(line.first_word(), "P0" | "PO");
    // A lone matrix is often saved without its end.
    if let Some(last) = lines.last().filter(|last| starts_with_number(last))
        && lines.iter().any(|line| line.text == "//")
    {
        return Err(last.fault("the last matrix does not end with //; the file may be truncated"));
    }
    let mut matrices = Vec::new();
    for record in lines.split(|line| line.text == "//") {
        let Some(at) = record.iter().position(is_heading) else { continue };
        if let Some(second) = record[at + 1..].iter().find(|line| is_heading(line)) {
            return Err(second.fault("a second matrix starts in one record; end each record with a line //"));
        }
        let order: Vec<_> = record[at].words().skip(1).collect();
        let place_of = |code: usize| order.iter().take(4).position(|word| label(word) == Some(code));
        let places: Option<Vec<_>> = (0..4).map(place_of).collect();
        let places = places.ok_or_else(|| record[at].fault("the columns must be headed A, C, G and T"))?;
        let mut columns = Vec::new();
        for line in record[at + 1..].iter().take_while(|line| starts_with_number(line)) {
            let column = line.column(line.words().skip(1).take(4))?;
            columns.push(std::array::from_fn(|code| column[places[code]]));
        }
        let field = |key: &str| record.iter().find(|line| line.first_word() == key).map(Line::rest);
        let names: Vec<_> =
            [field("AC").or(field("ID")), field("NA").or(field("AC").and(field("ID")))].into_iter().flatten().collect();
        let names = [0, 1].map(|index| names.get(index).copied().unwrap_or_default());
        matrices.push(checked(&record[0], names, columns, None)?);
    }
    Ok(matrices)
}

/// Both start with `>`. JASPAR has a row for each base, and HOMER one for each column.
fn jaspar_or_homer(record: &[Line]) -> Parsed<Matrix> {
    let heading = record[0].text.strip_prefix('>');
    let lines = &record[usize::from(heading.is_some())..];
    let heading = heading.unwrap_or_default().trim();
    let mut rows = Vec::new();
    for line in lines {
        let code = line.words().next().and_then(label);
        rows.push((code, line.numbers(line.words().skip(usize::from(code.is_some())))?));
    }
    let names = heading.split_once(char::is_whitespace).map_or([heading, ""], <[_; 2]>::from);
    let as_columns: Option<Vec<Column>> =
        rows.iter().map(|(code, numbers)| numbers[..].try_into().ok().filter(|_| code.is_none())).collect();
    if let Some(columns) = as_columns.filter(|columns| columns.len() != 4 || columns.iter().all(is_shares)) {
        // HOMER's heading has a consensus, a name and a threshold. The name goes on with the matrix's source.
        let fields: Vec<_> = heading.split('\t').collect();
        let is_homer = fields.get(2).is_some_and(|threshold| threshold.trim().parse::<f64>().is_ok());
        let names = if is_homer { [fields[1], fields[1].split_once(['(', '/']).unwrap_or_default().0] } else { names };
        return checked(&record[0], names, columns, None);
    }

    let row_of = |code: usize| rows.iter().enumerate().find(|(index, (label, _))| label.unwrap_or(*index) == code);
    let by_base: Option<Vec<_>> = (0..4).map(|code| row_of(code).map(|(_, (_, numbers))| numbers)).collect();
    let by_base = by_base.filter(|by_base| rows.len() == 4 && by_base.iter().all(|row| row.len() == by_base[0].len()));
    let by_base = by_base.ok_or_else(|| {
        record[0].fault(format!("a matrix needs four rows of one length, for A, C, G and T; {FORMATS}"))
    })?;
    let columns = (0..by_base[0].len()).map(|column| std::array::from_fn(|code| by_base[code][column])).collect();
    checked(&record[0], names, columns, None)
}

/// The shares of the bases from one of MEME's files of a background, whose first lines are such as `A 0.29`.
pub fn read_background(mut input: Input) -> Result<Column> {
    let parse = |input: &mut Input| {
        let lines = lines_of(input)?;
        let mut column = [0.0; 4];
        for line in &lines {
            if let Some(code) = label(line.first_word()) {
                column[code] = line.numbers(line.words().skip(1).take(1))?.first().copied().unwrap_or(0.0);
            }
        }
        let is_whole = column.iter().all(|&share| share > 0.0);
        is_whole
            .then(|| shares(column))
            .ok_or("it lacks a share above 0 for one of the bases; give lines such as 'A 0.29'".into())
    };
    parse(&mut input).map_err(|cause: String| Error::in_file(input.name(), cause))
}
