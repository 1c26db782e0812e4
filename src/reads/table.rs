//! The rows and cells of a table as a spreadsheet or an editor saves it.

use std::fmt::Display;

use super::fastx::MAX_READ_LENGTH;
use crate::error::quoted;
use crate::io::bytes::input::Input;
use crate::io::bytes::text::BYTE_ORDER_MARK;

/// In the order of preference.
pub const SEPARATORS: [u8; 5] = *b"\t;,| ";

/// A row that is neither empty nor a comment.
pub struct Row {
    /// The line on which it starts, from 1.
    pub line: u64,
    /// Without their quotation marks.
    pub cells: Vec<Vec<u8>>,
}

impl Row {
    /// A cell; empty beyond the row's end.
    pub fn cell(&self, column: usize) -> &[u8] {
        self.cells.get(column).map_or(&[], Vec::as_slice)
    }

    /// A message about a cell.
    pub fn fault(&self, column: usize, cause: impl Display) -> String {
        format!("line {}, column {} ({}): {cause}", self.line, column + 1, quoted(self.cell(column)))
    }
}

/// The rows that a separator makes of their texts.
pub(super) fn rows(texts: &[Numbered], separator: u8) -> Vec<Row> {
    let rows = texts.iter().map(|(line, text)| Row { line: *line, cells: cells(text, separator) });
    rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty())).collect()
}

/// The rows of a small table that needs no heading, by the first separator that parts its last row.
pub fn plain_rows(input: &mut Input) -> Result<Vec<Row>, String> {
    let texts = Texts::read(input)?.rows;
    let parts_last = |&separator: &u8| texts.last().is_some_and(|(_, text)| cells(text, separator).len() > 1);
    Ok(rows(&texts, SEPARATORS.into_iter().find(parts_last).unwrap_or(b'\t')))
}

/// A line or row of text, after the number of its first line.
pub type Numbered = (u64, Vec<u8>);

/// A table before it is divided into cells.
#[derive(Default)]
pub struct Texts {
    /// A quoted cell may make a row go on over several lines.
    pub rows: Vec<Numbered>,
    /// The lines that start with `#`.
    pub comments: Vec<Numbered>,
}

impl Texts {
    /// Reads it whole.
    pub fn read(input: &mut Input) -> Result<Self, String> {
        let mut texts = Self::default();
        let mut line = Vec::new();
        let mut number = 0;
        let mut is_open = false;
        while input.line(&mut line, MAX_READ_LENGTH).map_err(|error| error.to_string())? {
            number += 1;
            let text = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&line);
            let is_empty = text.iter().all(|byte| SEPARATORS.contains(byte) || *byte == b'\x1a');
            match texts.rows.last_mut() {
                Some((_, row)) if is_open => row.extend(b" ".iter().chain(text)),
                _ if is_empty || text.starts_with(b"sep=") => continue,
                _ if is_comment(text) => {
                    texts.comments.push((number, text.into()));
                    continue;
                }
                _ => texts.rows.push((number, text.into())),
            }
            let may_have_quotes = is_open || text.contains(&b'"');
            let ends_in_quotes =
                may_have_quotes && quoted_bytes(text, is_open).last().is_some_and(|(_, is_quoted)| is_quoted);
            is_open = ends_in_quotes || (is_open && text.is_empty());
        }
        match texts.rows.last() {
            Some((line, _)) if is_open => {
                Err(format!("line {line}: a quotation mark is never closed; close or remove it"))
            }
            _ => Ok(texts),
        }
    }

    /// A warning about the comments that look like rows. Such a line may have been switched off, or may be a row
    /// whose first cell starts with `#`, and only its writer knows.
    pub fn doubt_about_comments(&self, looks_like_row: impl Fn(&[u8]) -> bool) -> Option<String> {
        let mut doubtful = self.comments.iter().filter(|(_, text)| looks_like_row(text));
        let (line, _) = doubtful.next()?;
        let others = match doubtful.count() {
            0 => String::new(),
            count => format!(", like {count} more"),
        };
        Some(format!(
            "line {line} starts with # and is left out as a comment{others}; \
             if it is a row, put its first cell in quotation marks"
        ))
    }
}

/// A line that starts with one of a spreadsheet's error values is a row.
fn is_comment(text: &[u8]) -> bool {
    const ERROR_VALUES: [&str; 7] = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"];
    text.starts_with(b"#") && !ERROR_VALUES.iter().any(|value| text.starts_with(value.as_bytes()))
}

/// Each byte of a row, or `None` for a mark that opens or closes a quoted cell, and whether it leaves one open.
/// A mark within a word is an ordinary character, and a doubled one in quotes stands for itself.
fn quoted_bytes(text: &[u8], mut is_quoted: bool) -> impl Iterator<Item = (Option<u8>, bool)> {
    let mut is_at_start = true;
    let mut has_just_closed = false;
    text.iter().map(move |&byte| {
        let is_mark = byte == b'"' && (is_quoted || is_at_start || has_just_closed);
        let is_kept = !is_mark || has_just_closed;
        is_at_start = SEPARATORS.contains(&byte);
        has_just_closed = is_mark && is_quoted;
        is_quoted ^= is_mark;
        (is_kept.then_some(byte), is_quoted)
    })
}

/// The cells of one row, without their quotation marks and outer white space.
pub fn cells(text: &[u8], separator: u8) -> Vec<Vec<u8>> {
    let mut cells = Vec::new();
    let mut cell = Vec::new();
    for (byte, is_quoted) in quoted_bytes(text, false) {
        match byte {
            Some(b' ') if !is_quoted && cell.is_empty() => {}
            Some(byte) if byte == separator && !is_quoted => cells.push(std::mem::take(&mut cell).trim_ascii().into()),
            _ => cell.extend(byte),
        }
    }
    cells.push(cell.trim_ascii().into());
    cells
}

/// A field without the quotes that R and spreadsheets put around it.
pub fn unquoted(field: &[u8]) -> &[u8] {
    field.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(field)
}
