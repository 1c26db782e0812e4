//! The sequences of a GenBank file. Its features are not read.

use std::io::BufRead;

use super::taxa::alignment::push_fasta;
use crate::error::{Error, Result, quoted};
use crate::io::bytes::input::Input;

const LONGEST_LINE: usize = 1 << 20;

/// Whether an input starts as GenBank does.
pub fn is_genbank(input: &mut Input) -> bool {
    input.fill_buf().is_ok_and(|head| head.trim_ascii_start().starts_with(b"LOCUS"))
}

/// A record that is being read.
struct Record {
    name: String,
    stated_length: Option<usize>,
    /// `None` before its ORIGIN.
    letters: Option<Vec<u8>>,
}

/// All records as FASTA. Each is named by its accession with the version, as in NCBI's FASTA files, or else by its locus.
pub fn as_fasta(mut input: Input) -> Result<Vec<u8>> {
    let file = input.name().to_owned();
    let mut fasta = Vec::new();
    let mut record = None;
    input.for_each_line(LONGEST_LINE, |_, line| take(&String::from_utf8_lossy(line), &mut record, &mut fasta))?;
    match record {
        Some(_) => {
            Err(Error::in_file(file, "its last record does not end with //, so it is truncated; fetch it again"))
        }
        None => Ok(fasta),
    }
}

fn take(line: &str, open: &mut Option<Record>, fasta: &mut Vec<u8>) -> std::result::Result<(), String> {
    let words: Vec<_> = line.split_ascii_whitespace().collect();
    let is_keyword = !line.starts_with([' ', '\t']);
    match (&words[..], open.as_mut()) {
        (["LOCUS", name, rest @ ..], None) => {
            let stated_length = if let [length, "bp", ..] = rest { length.parse().ok() } else { None };
            *open = Some(Record { name: (*name).into(), stated_length, letters: None });
        }
        (["LOCUS", ..], _) if is_keyword => return Err("a record lacks its name, or the one before it its //".into()),
        (["VERSION", name, ..], Some(record)) if is_keyword && is_accession(name) => record.name = (*name).into(),
        (["ORIGIN", ..], Some(record)) if is_keyword => record.letters = Some(Vec::new()),
        (["//"], Some(record)) => {
            let name = quoted(record.name.as_bytes());
            let letters = record.letters.take().unwrap_or_default();
            if letters.is_empty() {
                return Err(format!("{name} has no sequence; fetch the record in full, or give FASTA"));
            } else if let Some(stated) = record.stated_length.filter(|&stated| stated != letters.len()) {
                return Err(format!("{name} has {} bases, and its LOCUS line states {stated}", letters.len()));
            }
            push_fasta(fasta, &record.name, &letters);
            *open = None;
        }
        (_, Some(Record { letters: Some(letters), .. })) => {
            letters.extend(line.bytes().filter(u8::is_ascii_alphabetic).map(|letter| letter.to_ascii_uppercase()));
        }
        _ => {}
    }
    Ok(())
}

/// Editors fill the line with a dot, or with a word, if there is none.
fn is_accession(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_alphabetic()) && word.ends_with(|c: char| c.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_are_named_by_accession_or_locus_and_cut_ones_are_refused() {
        let text = "LOCUS  NC_1 6 bp DNA\nVERSION NC_1.2\nFEATURES\n  ORIGIN of replication\nORIGIN\n  1 acg ttn\n//\n\
                    LOCUS  node_2 2 bp\nVERSION .\nORIGIN\n 1 GG\n//\n";
        let read = |text: &str| as_fasta(Input::from_bytes("file", text.into()).unwrap());
        assert_eq!(read(text).unwrap(), b">NC_1.2\nACGTTN\n>node_2\nGG\n");
        assert!(read(&text[..text.len() - 3]).unwrap_err().to_string().contains("truncated"));
        assert!(read(&text.replace("ttn", "")).unwrap_err().to_string().contains("has 3 bases"));
    }
}
