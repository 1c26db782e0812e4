//! Patterns from FASTA, FASTQ, a list, or a table of names and sequences as a spreadsheet saves it.

use std::io::BufRead;
use std::path::Path;

use super::batch::standardise_letters;
use super::fastx::{MAX_READ_LENGTH, Parser, split_header};
use super::stretches::Sequence;
use crate::error::{Error, Result, quoted};
use crate::io::bytes::input::Input;
use crate::io::bytes::text::BYTE_ORDER_MARK;

/// A pattern from its name, which may be empty, and its text. White space and `5'-` and `-3'` are left out.
pub fn pattern(name: &[u8], text: &[u8]) -> std::result::Result<Sequence, String> {
    let bare = String::from_utf8_lossy(text).replace(['′', '’'], "'").replace(char::is_whitespace, "");
    let bare = bare.trim_start_matches("5'").trim_end_matches("3'").trim_matches('-');
    let mut letters = bare.as_bytes().to_vec();
    standardise_letters(&mut letters)?;
    if letters.is_empty() {
        return Err("the pattern is empty".into());
    }
    let name = if name.is_empty() { bare.as_bytes() } else { name };
    Ok(Sequence { name: name.iter().map(|&byte| if byte.is_ascii_control() { b' ' } else { byte }).collect(), letters })
}

/// All patterns of a file.
pub fn read(path: &Path) -> Result<Vec<Sequence>> {
    let mut input = Input::open(path)?;
    let name = input.name().to_owned();
    let fail = |cause: &dyn std::fmt::Display| Error::in_file(&name, cause);
    let mut patterns = Vec::new();
    if matches!(input.fill_buf().map_err(|error| fail(&error))?.trim_ascii_start(), [b'>' | b'@' | b';', ..]) {
        let mut parser = Parser::new(input);
        while let Some(found) = parser.next_record(|record| pattern(split_header(record.header).0, record.bases))? {
            patterns.push(found.map_err(|cause| parser.error(cause))?);
        }
        return Ok(patterns);
    }
    // A line that is no pattern is a fault, unless it is a title: one of the first, with a heading after it.
    const MOST_TITLES: usize = 5;
    let (mut line, mut number, mut separator, mut columns, mut faults) = (Vec::new(), 0, None, None, Vec::new());
    let mut has_heading = false;
    while input.line(&mut line, MAX_READ_LENGTH).map_err(|error| fail(&error))? {
        number += 1;
        let text = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&line);
        if text.iter().all(|byte| b" \t,;\x1a".contains(byte)) || text.starts_with(b"#") || text.starts_with(b"sep=") {
            continue;
        }
        let is_first = patterns.is_empty();
        separator = separator.filter(|_| !is_first || has_heading).or_else(|| separator_of(text));
        let cells = cells(text, separator.unwrap_or(b'\t'));
        if is_first && let Some(found) = heading(&cells) {
            (columns, has_heading) = (Some(found), true);
            faults.clear();
            continue;
        }
        // Without a heading, the first row shows which column has the sequences.
        let share = |cell: &Vec<u8>| {
            pattern(b"", cell)
                .map_or(0, |found| found.letters.iter().filter(|&&letter| crate::dna::is_base(letter)).count() + 1)
        };
        let (name, sequence) = *columns.get_or_insert_with(|| {
            let sequence = (0..cells.len()).max_by_key(|&i| (share(&cells[i]), i == 1)).unwrap_or(0);
            (usize::from(sequence == 0), sequence)
        });
        let cell = |i: usize| cells.get(i).map_or(&[][..], Vec::as_slice);
        let is_number = |cell: &[u8]| sequence == 0 && cell.iter().all(u8::is_ascii_digit);
        let found = if cells.len() == 1 {
            pattern(b"", cell(0))
        } else {
            pattern(if is_number(cell(name)) { b"" } else { cell(name) }, cell(sequence))
        };
        match found {
            Ok(pattern) => patterns.push(pattern),
            Err(cause) => faults.push(fail(&format!("line {number} ({}): {cause}", quoted(&line)))),
        }
        if faults.len() > if patterns.is_empty() { MOST_TITLES } else { 0 } {
            break;
        }
    }
    faults.extend(patterns.is_empty().then(|| fail(&"it holds no pattern")));
    faults.into_iter().next().map_or(Ok(patterns), Err)
}

/// The columns of names and of sequences, if a row is a heading.
fn heading(cells: &[Vec<u8>]) -> Option<(usize, usize)> {
    let has = |cell: &Vec<u8>, words: &[&str]| {
        words.iter().any(|word| String::from_utf8_lossy(cell).to_lowercase().contains(word))
    };
    if cells.iter().any(|cell| cell.len() > 3 && pattern(b"", cell).is_ok())
        || cells.iter().all(|cell| cell.len() <= 3 && !has(cell, &["seq"]))
    {
        return None;
    }
    let is_name = |cell: &Vec<u8>| has(cell, &["name", "label"]) || cell.to_ascii_lowercase().ends_with(b"id");
    let column = |words: &[&str]| cells.iter().rposition(|cell| has(cell, words) && !is_name(cell));
    let sequence = column(&["seq"]).or_else(|| {
        column(&["pattern", "primer", "oligo", "probe", "guide", "spacer", "motif", "kmer", "k-mer", "barcode"])
    })?;
    Some((cells.iter().position(is_name).unwrap_or(usize::from(sequence == 0)), sequence))
}

/// A tab, or else a semicolon, a comma or a space outside quotes. Spaces after codons part nothing.
fn separator_of(line: &[u8]) -> Option<u8> {
    let outside = |separator: &u8| line.split(|&byte| byte == b'"').step_by(2).any(|part| part.contains(separator));
    let is_spaced_pattern = line.iter().all(|byte| b"ACGTUacgtu ".contains(byte))
        && line.split(|&byte| byte == b' ').next().is_some_and(|first| first.len() == 3);
    b"\t;, ".iter().copied().find(outside).filter(|_| !is_spaced_pattern)
}

fn cells(line: &[u8], separator: u8) -> Vec<Vec<u8>> {
    let (mut cells, mut is_quoted, mut last) = (vec![Vec::new()], false, 0);
    for &byte in line.trim_ascii_end() {
        let count = cells.len();
        match byte {
            b'"' => {
                cells[count - 1].extend((!is_quoted && last == b'"').then_some(b'"'));
                is_quoted = !is_quoted;
            }
            b' ' if separator == b' ' && !is_quoted && cells[count - 1].is_empty() => {}
            _ if byte == separator && !is_quoted => cells.push(Vec::new()),
            _ => cells[count - 1].push(byte),
        }
        last = byte;
    }
    cells.into_iter().map(|cell| cell.trim_ascii().to_vec()).collect()
}
