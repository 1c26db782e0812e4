//! Patterns from FASTA, FASTQ, a list, or a table of names and sequences as a spreadsheet saves it.

mod cell;
mod columns;
mod separator;

use std::io::BufRead;
use std::path::Path;

pub use self::cell::pattern;
use self::cell::{Letters, Likeness};
use self::columns::Columns;
use super::fastx::Parser;
use super::names::split_header;
use super::stretches::NamedSequence;
use super::table::{self, Texts};
use crate::error::{Error, Result};
use crate::io::bytes::input::Input;
use crate::io::progress::Progress;

/// All patterns of a file. For a table, a note says how it was read.
pub fn read(path: &Path, progress: &Progress) -> Result<Vec<NamedSequence>> {
    let mut input = Input::open(path)?;
    let name = input.name().to_owned();
    let mut patterns = Vec::new();
    if starts_records(input.fill_buf().map_err(|error| Error::in_file(&name, error))?) {
        let mut parser = Parser::new(input);
        while let Some(found) = parser.next_record(|record| pattern(split_header(record.header).0, record.bases))? {
            patterns.push(found.map_err(|cause| parser.error(cause))?);
        }
        return Ok(patterns);
    }
    let fail = |cause: String| Error::in_file(&name, cause);
    let texts = Texts::read(&mut input).map_err(fail)?;
    let separator = separator::separator_of(&texts.rows);
    let has_pattern = |comment: &[u8]| {
        let cells = table::cells(&comment[1..], separator);
        cells.iter().map(|cell| Letters::of(cell)).any(|cell| cell.is_pattern && cell.likeness() >= Likeness::Likely)
    };
    if let Some(doubt) = texts.doubt_about_comments(has_pattern) {
        progress.warn(format!("{name}: {doubt}"));
    }
    let rows = table::rows(&texts.rows, separator);
    let columns = Columns::find(&rows).map_err(fail)?;
    for row in columns.data() {
        columns.push_patterns(row, &mut patterns).map_err(fail)?;
    }
    if let Some(description) = columns.description() {
        progress.note(format!("{name}: {description}"));
    }
    Ok(patterns)
}

/// Whether a file is FASTA or FASTQ. A first `;` may start a comment of FASTA, or end an empty cell.
fn starts_records(head: &[u8]) -> bool {
    let mut lines = head.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    matches!(lines.find(|line| !matches!(line, [] | [b';', ..])), Some([b'>' | b'@', ..]))
}
