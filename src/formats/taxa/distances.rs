//! Tables of distances: square or triangular with any separator, in PHYLIP's layout, or as a list of pairs.

use std::collections::HashMap;

use rayon::prelude::*;

use super::{check_names, name_of, whole_number, words};
use crate::error::{Error, quoted};
use crate::formats::cell::text_cell;
use crate::io::bytes::input::Input;
use crate::io::files::output::Output;
use crate::reads::table::{Numbered, Row, SEPARATORS, Texts, cells};

/// The two values of a pair may differ by this share, as rounding makes them.
const TOLERANCE: f64 = 1e-4;
/// Sums of larger distances could overflow.
const LARGEST: f64 = 1e100;

/// A symmetric table.
#[derive(Debug, Default, PartialEq)]
pub struct Distances {
    /// Those of the rows, and so of the columns.
    pub names: Vec<String>,
    /// The rows. While they are read, a missing value is NaN.
    pub values: Vec<Vec<f64>>,
}

/// Writes a square table with tabs, as snp-dists does. `spell` gives the text of a value.
pub fn write(
    output: &mut Output,
    names: &[String],
    values: &[Vec<f64>],
    spell: impl Fn(f64) -> String,
) -> crate::error::Result<()> {
    let names: Vec<_> = names.iter().map(|name| text_cell(name.as_bytes())).collect();
    output.put(format!("sample\t{}\n", names.join("\t")).as_bytes())?;
    for (mut line, row) in names.into_iter().zip(values) {
        for &value in row {
            line.push('\t');
            line += &spell(value);
        }
        line.push('\n');
        output.put(line.as_bytes())?;
    }
    Ok(())
}

/// The distance in a cell, which is NaN if the cell is empty. `None` if it holds anything else.
fn value_of(cell: &[u8]) -> Option<f64> {
    let text = str::from_utf8(cell).ok()?;
    match text.parse::<f64>() {
        Ok(value) => (0.0..=LARGEST).contains(&value).then_some(value),
        Err(_) if matches!(text, "" | "-" | "NA" | "*") => Some(f64::NAN),
        Err(_) if text.contains(',') => value_of(text.replace(',', ".").as_bytes()),
        Err(_) => None,
    }
}

/// Whether a comma in a number could group its thousands, or could be its decimal mark.
fn is_ambiguous(cell: &[u8]) -> bool {
    matches!(cell, [b'1'..=b'9', .., b',', _, _, _]) && cell.len() <= "123,456".len()
}

fn value_in(row: &Row, column: usize) -> Result<f64, String> {
    if is_ambiguous(row.cell(column)) {
        return Err(row.fault(column, "its comma may mark thousands or decimals; write 1234 or 1.234"));
    }
    value_of(row.cell(column)).ok_or_else(|| row.fault(column, "a distance is a number that is not negative"))
}

impl Distances {
    /// Reads a table, and refuses more than `most` names.
    pub fn read(mut input: Input, most: usize) -> crate::error::Result<Self> {
        let read = |input: &mut Input| {
            let mut distances = Self::parse(Texts::read(input)?, most)?;
            check_names(&distances.names)?;
            distances.complete().map(|()| distances)
        };
        read(&mut input).map_err(|cause| Error::in_file(input.name(), cause))
    }

    fn parse(Texts { rows: mut texts, comments }: Texts, most: usize) -> Result<Self, String> {
        const NO_TABLE: &str = "it is no table of distances, and no alignment in FASTA, PHYLIP or Clustal's format";
        let [(_, first), .., (_, last)] = &texts[..] else { return Err(NO_TABLE.into()) };
        if let Some(count) = whole_number(first.trim_ascii()) {
            return Self::of_phylip(&texts[1..], within(count, most)?);
        }
        let parts_last = |&separator: &u8| cells(last, separator).len() > 1;
        let separator = SEPARATORS.into_iter().find(parts_last).ok_or(NO_TABLE)?;
        let row_of = |(line, text): &Numbered| {
            let mut cells = cells(text, separator);
            let used = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            cells.truncate(used);
            Row { line: *line, cells }
        };
        // Mash starts its heading as a comment starts.
        texts.splice(..0, comments.into_iter().filter(|(_, text)| text.starts_with(b"#query")).take(1));
        // A title above the table has one cell.
        let titles = texts.iter().take_while(|text| matches!(&row_of(text).cells[..], [_] | [])).count();
        let texts = &texts[titles.min(texts.len() - 2)..];
        let heading = row_of(&texts[0]);
        let last = row_of(&texts[texts.len() - 1]);
        let has_two_names = last.cells.len() >= 3 && value_of(last.cell(1)).is_none();
        if has_two_names && texts.iter().rev().take(2).all(|text| value_of(row_of(text).cell(2)).is_some()) {
            return Self::of_pairs(texts.iter().map(row_of), most);
        }
        within(texts.len() - 1, most)?;
        Self::of_square(&heading, &texts[1..], row_of)
    }

    /// The heading has the names, with or without a cell in the corner. The rows may come in another order.
    fn of_square(heading: &Row, texts: &[Numbered], row_of: impl Fn(&Numbered) -> Row + Sync) -> Result<Self, String> {
        let count = texts.len();
        let Some(corner @ 0..=1) = heading.cells.len().checked_sub(count) else {
            let line = heading.line;
            let cells = heading.cells.len();
            return Err(format!(
                "line {line} has {cells} cells, and {count} rows follow; give each name a row and a column"
            ));
        };
        let names: Vec<_> = heading.cells[corner..].iter().map(|cell| name_of(cell)).collect();
        check_names(&names)?;
        let numbers: HashMap<_, _> = names.iter().zip(0..).collect();
        let parse = |text: &Numbered| {
            let row = row_of(text);
            if row.cells.len() > count + 1 {
                return Err(row.fault(count + 1, "the row is longer than the heading; make the rows equal"));
            }
            let values: Result<Vec<_>, _> = (1..=count).map(|column| value_in(&row, column)).collect();
            let no_column = || row.fault(0, "no column has this name; spell the rows and the columns alike");
            Ok((row.line, *numbers.get(&name_of(row.cell(0))).ok_or_else(no_column)?, values?))
        };
        let mut values = vec![Vec::new(); count];
        for parsed in texts.par_iter().map(parse).collect::<Vec<Result<(u64, usize, _), String>>>() {
            let (line, number, row) = parsed?;
            if !std::mem::replace(&mut values[number], row).is_empty() {
                return Err(format!(
                    "line {line}: the name {} is repeated; rename one",
                    quoted(names[number].as_bytes())
                ));
            }
        }
        Ok(Self { names, values })
    }

    /// Rows of two names and a distance, as `mash dist` and `snp-dists -m` write them.
    fn of_pairs(rows: impl Iterator<Item = Row>, most: usize) -> Result<Self, String> {
        let mut table = Self::default();
        let mut numbers = HashMap::new();
        for (index, row) in rows.enumerate() {
            if index == 0 && value_of(row.cell(2)).is_none() {
                continue;
            }
            let [one, other] = [0, 1].map(|column| {
                *numbers.entry(row.cell(column).to_vec()).or_insert_with(|| {
                    table.names.push(name_of(row.cell(column)));
                    table.values.push(Vec::new());
                    table.names.len() - 1
                })
            });
            let count = within(table.names.len(), most)?;
            let value = value_in(&row, 2)?;
            table.values[one].resize(count, f64::NAN);
            let earlier = std::mem::replace(&mut table.values[one][other], value);
            if !earlier.is_nan() && earlier != value {
                return Err(row.fault(2, format!("an earlier line gives this pair {earlier}; remove one of them")));
            }
        }
        table.values.iter_mut().for_each(|row| row.resize(table.names.len(), f64::NAN));
        Ok(table)
    }

    /// Each row is whole, or ends before or at the diagonal, as the first one shows. It may go on over several lines.
    fn of_phylip(texts: &[Numbered], count: usize) -> Result<Self, String> {
        let mut table = Self::default();
        let mut texts = texts.iter();
        let mut first_length = None;
        for index in 0..count {
            let truncated = || format!("it has only {index} of the {count} rows that its first line states");
            let (line, text) = texts.next().ok_or_else(truncated)?;
            let mut cells: Vec<_> = words(text).collect();
            // A name may have spaces. A row can have only so many values, and the words before those are its name.
            let name_words = cells.iter().rposition(|cell| value_of(cell).is_none()).map_or(1, |last| last + 1);
            let on_first_line = *first_length.get_or_insert(cells.len() - name_words);
            let length = if on_first_line <= 1 { index + on_first_line } else { count };
            let name_words = cells.len().saturating_sub(length).max(1);
            while cells.len() < name_words + length
                && let Some((_, more)) = texts.next()
            {
                cells.extend(words(more));
            }
            let values: Option<Vec<_>> = cells[name_words..].iter().map(|cell| value_of(cell)).collect();
            let Some(mut values) = values.filter(|values| values.len() == length) else {
                return Err(format!("line {line}: expected a name and {length} distances; make the rows equal"));
            };
            values.resize(count, f64::NAN);
            table.names.push(name_of(&cells[..name_words].join(&b' ')));
            table.values.push(values);
        }
        match texts.next() {
            Some((line, _)) => {
                Err(format!("line {line}: it has more than the {count} rows that its first line states"))
            }
            None => Ok(table),
        }
    }

    /// Fills a missing half from the other, and checks that the two agree.
    fn complete(&mut self) -> Result<(), String> {
        let name = |row: usize| quoted(self.names[row].as_bytes());
        for row in 0..self.names.len() {
            let own = std::mem::replace(&mut self.values[row][row], 0.0);
            if own > 0.0 {
                return Err(format!(
                    "{} has the distance {own} from itself; give distances, not similarities",
                    name(row)
                ));
            }
            for column in 0..row {
                let [one, other] = [self.values[row][column], self.values[column][row]];
                let value = one.max(other);
                if value.is_nan() {
                    return Err(format!("it has no distance between {} and {}; add it", name(column), name(row)));
                } else if (one - other).abs() > TOLERANCE * value {
                    let [first, second] = [column, row].map(name);
                    return Err(format!(
                        "it is not symmetric: {first} to {second} is {other}, and {second} to {first} is {one}; correct one"
                    ));
                }
                self.values[row][column] = value;
                self.values[column][row] = value;
            }
        }
        Ok(())
    }
}

fn within(count: usize, most: usize) -> Result<usize, String> {
    if count <= most {
        Ok(count)
    } else {
        Err(format!("it has more than {most} names, which is the limit; give fewer"))
    }
}
