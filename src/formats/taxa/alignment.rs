//! Multiple alignments in FASTA, PHYLIP and Clustal's format.

use std::io::BufRead;

use super::{check_names, name_of, whole_number, words};
use crate::error::{Error, Result, quoted};
use crate::io::bytes::input::Input;
use crate::reads::fastx::Parser;
use crate::reads::names::split_header;
use crate::reads::table::Numbered;

/// A row of a whole genome may be on one line.
const LONGEST_LINE: usize = 1 << 30;
/// Strict PHYLIP gives a name so many columns, and may have no space after them.
const STRICT_NAME: usize = 10;

/// How an alignment is spelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// With gaps among the letters.
    Fasta,
    /// Sequential or interleaved, with strict or relaxed names.
    Phylip,
    /// Also as MUSCLE, MAFFT and T-Coffee write it.
    Clustal,
}

/// Named rows, in upper case.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Alignment {
    /// No two are equal.
    pub names: Vec<String>,
    /// The letters and gaps of each.
    pub rows: Vec<Vec<u8>>,
}

impl Format {
    /// That of an input, by its first line, if it has one of them.
    pub fn of(input: &mut Input) -> Result<Option<Self>> {
        let name = input.name().to_owned();
        let head = input.fill_buf().map_err(|error| Error::in_file(name, error))?.trim_ascii_start();
        let line = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let is_clustal = line.starts_with(b"CLUSTAL") || line.ends_with(b"multiple sequence alignment");
        Ok(match head.first() {
            Some(b'>') => Some(Self::Fasta),
            _ if is_clustal => Some(Self::Clustal),
            _ => phylip_size(line).map(|_| Self::Phylip),
        })
    }
}

/// The rows and the columns that PHYLIP's first line states. Letters for options may follow them.
fn phylip_size(line: &[u8]) -> Option<[usize; 2]> {
    let mut words = words(line);
    let size = [whole_number(words.next()?)?, whole_number(words.next()?)?];
    words.all(|word| word.iter().all(u8::is_ascii_alphabetic)).then_some(size)
}

impl Alignment {
    /// Reads rows of any lengths, and refuses more than `most_letters` in all.
    pub fn read(mut input: Input, format: Format, most_letters: u64) -> Result<Self> {
        let file = input.name().to_owned();
        let fail = |cause: String| Error::in_file(&file, cause);
        let mut alignment = match format {
            Format::Fasta => read_fasta(Parser::new(input), most_letters)?,
            Format::Phylip => lines_of(&mut input, most_letters).and_then(|lines| read_phylip(&lines)).map_err(fail)?,
            Format::Clustal => {
                lines_of(&mut input, most_letters).and_then(|lines| read_clustal(&lines)).map_err(fail)?
            }
        };
        check_names(&alignment.names).map_err(fail)?;
        for (name, row) in alignment.names.iter().zip(&mut alignment.rows) {
            row.make_ascii_uppercase();
            if let Some(column) = row.iter().position(|byte| !byte.is_ascii_uppercase() && !b"-.?*~".contains(byte)) {
                let [name, letter] = [name.as_bytes(), &row[column..=column]].map(quoted);
                return Err(fail(format!("{name} has {letter} in column {}, which is no letter or gap", column + 1)));
            }
        }
        if format == Format::Phylip || alignment.is_mostly_dots() {
            alignment.spell_out_dots();
        }
        Ok(alignment)
    }

    /// Says which row, if any, is not as long as the first.
    pub fn check_lengths(&self) -> std::result::Result<(), String> {
        let Some(odd) = self.rows.iter().position(|row| row.len() != self.rows[0].len()) else { return Ok(()) };
        let [first, other] = [0, odd].map(|row| quoted(self.names[row].as_bytes()));
        let [expected, found] = [0, odd].map(|row| self.rows[row].len());
        Err(format!("its rows are unequal: {first} has {expected} columns, and {other} has {found}"))
    }

    /// Viewers export so what equals the first row. Elsewhere a dot is a gap.
    fn is_mostly_dots(&self) -> bool {
        let Some((first, others)) = self.rows.split_first() else { return false };
        let dots = others.iter().flatten().filter(|&&letter| letter == b'.').count();
        !first.contains(&b'.') && 2 * dots > others.len() * first.len()
    }

    /// As in PHYLIP, a dot stands for the letter of the first row.
    fn spell_out_dots(&mut self) {
        let Some((first, others)) = self.rows.split_first_mut() else { return };
        for (letter, &above) in others.iter_mut().flat_map(|row| row.iter_mut().zip(&*first)) {
            *letter = if *letter == b'.' { above } else { *letter };
        }
    }
}

/// Appends a record of FASTA.
pub fn push_fasta(out: &mut Vec<u8>, name: &str, letters: &[u8]) {
    const WIDTH: usize = 60;
    out.extend(format!(">{name}\n").bytes());
    for line in letters.chunks(WIDTH) {
        out.extend_from_slice(line);
        out.push(b'\n');
    }
}

fn too_large(most_letters: u64) -> String {
    format!("it has more than {most_letters} letters, which is the limit here; give fewer or shorter sequences")
}

fn read_fasta(mut parser: Parser, most_letters: u64) -> Result<Alignment> {
    let mut alignment = Alignment::default();
    let mut letters = 0;
    while parser.next_header()?.is_some() {
        alignment.names.push(name_of(split_header(parser.header()).0));
        let mut row = Vec::with_capacity(alignment.rows.last().map_or(0, Vec::len));
        parser.stream_fasta(|piece| {
            letters += piece.len() as u64;
            row.extend_from_slice(piece);
            if letters > most_letters { Err(too_large(most_letters)) } else { Ok(()) }
        })?;
        alignment.rows.push(row);
    }
    Ok(alignment)
}

/// The lines that are not blank.
fn lines_of(input: &mut Input, most_letters: u64) -> std::result::Result<Vec<Numbered>, String> {
    let mut lines = Vec::new();
    let mut line = Vec::new();
    let mut letters = 0;
    for number in 1.. {
        if !input.line(&mut line, LONGEST_LINE).map_err(|error| format!("line {number}: {error}"))? {
            break;
        }
        letters += line.len() as u64;
        if letters > most_letters {
            return Err(too_large(most_letters));
        } else if !matches!(line.trim_ascii(), b"" | b"\x1a") {
            lines.push((number, line.clone()));
        }
    }
    Ok(lines)
}

/// Nothing in the file says which of its four layouts it has, so the first is taken that gives the stated size.
fn read_phylip(lines: &[Numbered]) -> std::result::Result<Alignment, String> {
    let size = lines.first().and_then(|(_, line)| phylip_size(line));
    let Some([rows, columns]) = size.filter(|&[rows, _]| (1..lines.len()).contains(&rows)) else {
        return Err("it has fewer rows than its first line states; it may be truncated".into());
    };
    let mut first_fault = None;
    for (is_interleaved, is_strict) in [(true, false), (true, true), (false, false), (false, true)] {
        let mut alignment = Alignment::default();
        for (index, (_, line)) in lines[1..].iter().enumerate() {
            let is_new = match is_interleaved {
                true => index < rows,
                false => alignment.rows.last().is_none_or(|row| row.len() >= columns),
            };
            let mut letters = &line[..];
            if is_new {
                let line = if is_strict { line } else { line.trim_ascii_start() };
                let end = if is_strict { STRICT_NAME } else { words(line).next().map_or(0, <[u8]>::len) };
                let (name, rest) = line.split_at(end.min(line.len()));
                alignment.names.push(name_of(name.trim_ascii()));
                alignment.rows.push(Vec::new());
                letters = rest;
            }
            let row = if is_interleaved { index % rows } else { alignment.rows.len() - 1 };
            words(letters).for_each(|word| alignment.rows[row].extend_from_slice(word));
        }
        let fault = match alignment.rows.iter().position(|row| row.len() != columns) {
            None if alignment.rows.len() == rows => return Ok(alignment),
            None => format!("it has {} rows", alignment.rows.len()),
            Some(odd) => {
                format!("{} has {} columns", quoted(alignment.names[odd].as_bytes()), alignment.rows[odd].len())
            }
        };
        first_fault.get_or_insert(fault);
    }
    let fault = first_fault.unwrap_or_default();
    Err(format!("its first line states {rows} rows of {columns} columns, but {fault}; correct it, or save it as FASTA"))
}

/// Each block has all rows in the same order. A line that starts with white space marks the conserved columns.
fn read_clustal(lines: &[Numbered]) -> std::result::Result<Alignment, String> {
    let mut alignment = Alignment::default();
    let mut row = 0;
    let mut last_number = None;
    let mut is_first_block = true;
    for (number, line) in lines.iter().skip(1).filter(|(_, line)| !line[0].is_ascii_whitespace()) {
        if last_number.replace(*number).is_some_and(|last| last + 1 < *number) {
            row = 0;
            is_first_block = false;
        }
        let mut words = words(line);
        let name = name_of(words.next().unwrap_or_default());
        if is_first_block {
            alignment.names.push(name);
            alignment.rows.push(Vec::new());
        } else if alignment.names.get(row) != Some(&name) {
            let name = quoted(name.as_bytes());
            return Err(format!("line {number}: the first block has no row {name} in this place; correct the name"));
        }
        words.filter(|word| whole_number(word).is_none()).for_each(|word| alignment.rows[row].extend_from_slice(word));
        row += 1;
    }
    Ok(alignment)
}
