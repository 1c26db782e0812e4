//! The rows and cells of a table of patterns, whichever separator it has.

use std::fmt::Display;

use super::cell::Letters;
use crate::error::quoted;
use crate::io::bytes::input::Input;
use crate::io::bytes::text::BYTE_ORDER_MARK;
use crate::io::records::fastx::MAX_READ_LENGTH;

/// In the order of preference.
const SEPARATORS: [u8; 5] = *b"\t;,| ";
/// So many rows show the separator.
const SAMPLED_ROWS: usize = 100;

/// A row that is neither empty nor a comment.
pub(super) struct Row {
    /// The line on which it starts, from 1.
    pub line: u64,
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

/// All rows of a file.
pub(super) fn rows(input: &mut Input) -> Result<Vec<Row>, String> {
    let texts = row_texts(input)?;
    let separator = separator_of(&texts[..texts.len().min(SAMPLED_ROWS)]);
    let rows = texts.into_iter().map(|(line, text)| Row { line, cells: cells(&text, separator) });
    Ok(rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty())).collect())
}

/// The text of each row, with its first line. A quoted cell may go on over several lines.
fn row_texts(input: &mut Input) -> Result<Vec<(u64, Vec<u8>)>, String> {
    let (mut texts, mut line, mut number, mut is_open) = (Vec::<(u64, Vec<u8>)>::new(), Vec::new(), 0, false);
    while input.line(&mut line, MAX_READ_LENGTH).map_err(|error| error.to_string())? {
        number += 1;
        let text = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&line);
        let is_empty = text.iter().all(|byte| SEPARATORS.contains(byte) || *byte == b'\x1a');
        match texts.last_mut() {
            Some((_, row)) if is_open => row.extend(b" ".iter().chain(text)),
            _ if is_empty || text.starts_with(b"#") || text.starts_with(b"sep=") => continue,
            _ => texts.push((number, text.into())),
        }
        is_open =
            quoted_bytes(text, is_open).last().is_some_and(|(_, is_quoted)| is_quoted) || (is_open && text.is_empty());
    }
    match texts.last() {
        Some((line, _)) if is_open => Err(format!("line {line}: a quotation mark is never closed; close or remove it")),
        _ => Ok(texts),
    }
}

/// Each byte of a row, or `None` for a mark that opens or closes a quoted cell, and whether it leaves one open.
/// A mark within a word is an ordinary character, and a doubled one in quotes stands for itself.
fn quoted_bytes(text: &[u8], mut is_quoted: bool) -> impl Iterator<Item = (Option<u8>, bool)> {
    let (mut is_at_start, mut has_just_closed) = (true, false);
    text.iter().map(move |&byte| {
        let is_mark = byte == b'"' && (is_quoted || is_at_start || has_just_closed);
        let is_kept = !is_mark || has_just_closed;
        (is_at_start, has_just_closed) = (SEPARATORS.contains(&byte), is_mark && is_quoted);
        is_quoted ^= is_mark;
        (is_kept.then_some(byte), is_quoted)
    })
}

/// The separator that sets the most letters of patterns apart. A list without any gets a tab.
fn separator_of(texts: &[(u64, Vec<u8>)]) -> u8 {
    let letters_set_apart = |text: &[u8], separator: u8| {
        let cells = cells(text, separator);
        if cells.len() == 1 || (separator == b' ' && is_spaced_pattern(text)) {
            return 0;
        }
        let patterns = cells.iter().filter(|cell| !cell.contains(&b'\t')).map(|cell| Letters::of(cell));
        patterns.filter(Letters::is_meant_as_pattern).map(|letters| letters.bases.max(1)).max().unwrap_or(0)
    };
    let weight = |&separator: &u8| {
        let letters: usize = texts.iter().map(|(_, text)| letters_set_apart(text, separator)).sum();
        // Titles and remarks have spaces in any table, so those need twice the evidence.
        if separator == b' ' { letters / 2 + letters % 2 } else { letters }
    };
    SEPARATORS.into_iter().rev().max_by_key(weight).unwrap_or(b'\t')
}

/// Whether a row is one pattern with spaces after its codons.
fn is_spaced_pattern(text: &[u8]) -> bool {
    let codon = text.split(|&byte| byte == b' ').next().unwrap_or_default();
    let letters = Letters::of(text);
    codon.len() == 3 && letters.bases == letters.count
}

fn cells(text: &[u8], separator: u8) -> Vec<Vec<u8>> {
    let (mut cells, mut cell) = (Vec::new(), Vec::new());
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
