//! Reading a FASTA file into the reference's sections.

use std::collections::HashSet;

use md5::{Digest, Md5};
use redpoll_index_format::records::{Contig, Hole, Span};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::sequence::PackedReference;
use super::shape::{self, MAX_CONTIG_LENGTH, MAX_CONTIGS, MAX_LETTERS, Settings};
use crate::dna;
use crate::error::{Error, Result, quoted};
use crate::io::progress::Progress;
use crate::reads::fastx::{Format, Parser};
use crate::reads::names::split_header;

#[derive(Default)]
struct Packer {
    sequence: PackedReference,
    /// Codes that do not fill a word yet.
    codes: Vec<u8>,
    in_uracil: bool,
    /// The size of the tables that were thrown away because the budget cannot work. Reading goes on, to learn
    /// which budget would.
    discarded: Option<u64>,
}

/// Reads and packs the whole file, and gives its digest too.
pub(super) fn read(mut parser: Parser, settings: &Settings, progress: &Progress) -> Result<(PackedReference, u64)> {
    progress.stage("reading the reference", None);
    let mut packer = Packer::default();
    let mut digest = Xxh3::new();
    let mut upper = Vec::new();
    let mut seen = HashSet::new();
    let mut letters = 0;
    let mut contigs = 0;
    let mut warnings = Warnings::default();
    while let Some(name) = next_name(&mut parser, &mut digest)? {
        if packer.discarded.is_none() && !seen.insert(xxh3_128(&name)) {
            return Err(parser.error("an earlier contig has the same name; rename or remove one of them"));
        }
        let start = packer.sequence.positions;
        let mut md5 = Md5::new();
        parser.stream_fasta(|piece| {
            letters += piece.len() as u64;
            check_limits(packer.sequence.positions - start + piece.len() as u64, letters, contigs + 1)?;
            packer.push(piece)?;
            if packer.fits(settings) {
                digest.update(piece);
                upper.clear();
                upper.extend(piece.iter().map(u8::to_ascii_uppercase));
                md5.update(&upper);
            }
            Ok(())
        })?;
        let length = (packer.sequence.positions - start) as u32;
        warnings.check(&name, length, progress);
        if length > 0 {
            let name_offset = packer.sequence.names.len() as u64;
            let name_length = name.len() as u32;
            packer.sequence.contigs.push(Contig {
                start,
                name_offset,
                length,
                name_length,
                md5: md5.finalize().into(),
            });
            packer.sequence.names.extend_from_slice(&name);
            packer.push_hole(Hole::SEPARATOR);
            contigs += 1;
        }
        if contigs < 1000 || contigs % 1000 == 0 {
            progress.detail(format!("{contigs} contigs, {} Mbp", letters / 1_000_000));
            progress.advance(1);
            progress.go_on()?;
        }
    }
    let file = parser.input().name();
    if contigs == 0 {
        return Err(Error::in_file(file, "it holds no sequence; give a FASTA file of the reference"));
    }
    let spare_memory = shape::spare_memory(packer.sequence.positions, packer.table_bytes(), settings)
        .map_err(|cause| Error::in_file(file, cause))?;
    if !packer.codes.is_empty() {
        let word = dna::pack_codes(&packer.codes);
        packer.sequence.planes.push([word.low, word.high]);
    }
    Ok((PackedReference { spare_memory, ..packer.sequence }, digest.digest()))
}

/// The digest that [`read`] gives for this file.
pub(super) fn digest(mut parser: Parser) -> Result<u64> {
    let mut digest = Xxh3::new();
    while next_name(&mut parser, &mut digest)?.is_some() {
        parser.stream_fasta(|piece| {
            digest.update(piece);
            Ok(())
        })?;
    }
    Ok(digest.digest())
}

fn next_name(parser: &mut Parser, digest: &mut Xxh3) -> Result<Option<Vec<u8>>> {
    let Some(format) = parser.next_header()? else { return Ok(None) };
    let name = split_header(parser.header()).0;
    if format == Format::Fastq {
        return Err(parser.error("it is FASTQ, and a reference is FASTA; the reference comes first, then the reads"));
    }
    if name.is_empty() || name == b"*" || name == b"=" || name.iter().any(u8::is_ascii_control) {
        return Err(parser.error("the contig has no name that SAM can hold; give it one after the '>'"));
    }
    [b">", name, b"\n"].into_iter().for_each(|part| digest.update(part));
    Ok(Some(name.to_vec()))
}

fn check_limits(contig_length: u64, letters: u64, contigs: u64) -> std::result::Result<(), String> {
    if contig_length > MAX_CONTIG_LENGTH {
        Err(format!("the contig is longer than {MAX_CONTIG_LENGTH} bases, the limit of SAM; split it"))
    } else if letters > MAX_LETTERS || contigs > MAX_CONTIGS {
        Err(format!("the reference is past the limit of {MAX_LETTERS} bases or {MAX_CONTIGS} contigs; split it"))
    } else {
        Ok(())
    }
}

#[derive(Default)]
struct Warnings {
    odd_name: bool,
}

impl Warnings {
    fn check(&mut self, name: &[u8], length: u32, progress: &Progress) {
        // SAM specification, 1.2.1.
        let is_odd =
            matches!(name[0], b'*' | b'=') || name.iter().any(|c| !c.is_ascii() || b"\\,\"`'()[]{}<>".contains(c));
        if length == 0 {
            progress.warn(format!("contig {} has no bases, and is left out", quoted(name)));
        } else if is_odd && !std::mem::replace(&mut self.odd_name, true) {
            progress
                .warn(format!("contig names such as {} have characters that strict SAM readers refuse", quoted(name)));
        }
    }
}

impl Packer {
    fn push(&mut self, letters: &[u8]) -> std::result::Result<(), String> {
        for chunk in letters.chunks(64) {
            let all = |test: fn(u8) -> bool| chunk.iter().fold(true, |all, &letter| all & test(letter));
            let is_lower = chunk[0].is_ascii_lowercase();
            if self.in_uracil || !(if is_lower { all(|letter| dna::is_base(letter ^ 32)) } else { all(dna::is_base) }) {
                chunk.iter().try_for_each(|&letter| self.push_letter(letter))?;
                continue;
            }
            if is_lower {
                extend_spans(&mut self.sequence.lower_case, self.sequence.positions, chunk.len() as u64);
            }
            self.codes.extend(chunk.iter().map(|&letter| dna::code(letter & !32)));
            self.sequence.positions += chunk.len() as u64;
        }
        self.pack_whole_words();
        Ok(())
    }

    fn push_letter(&mut self, letter: u8) -> std::result::Result<(), String> {
        let upper = letter.to_ascii_uppercase();
        let position = self.sequence.positions;
        let standard = dna::standard_letter(letter).ok_or_else(|| dna::explain_letter(letter))?;
        if letter != upper {
            extend_spans(&mut self.sequence.lower_case, position, 1);
        }
        // One span runs from a U to the last U before a T, so that RNA needs only one.
        match (upper, self.sequence.uracil.last_mut()) {
            (b'U', Some(span)) if self.in_uracil => span.end = position + 1,
            (b'U', _) => self.sequence.uracil.push(Span { start: position, end: position + 1 }),
            _ => {}
        }
        self.in_uracil = upper == b'U' || (self.in_uracil && upper != b'T');
        if dna::is_base(standard) {
            self.codes.push(dna::code(standard));
            self.sequence.positions += 1;
        } else {
            self.push_hole(upper.into());
        }
        Ok(())
    }

    fn push_hole(&mut self, letter: u32) {
        let start = self.sequence.positions;
        match self.sequence.holes.last_mut() {
            Some(last) if last.end() == start && last.letter == letter => last.length += 1,
            _ => self.sequence.holes.push(Hole { start, length: 1, letter }),
        }
        self.codes.push(0);
        self.sequence.positions += 1;
        if self.codes.len() == 64 || letter == Hole::SEPARATOR {
            self.pack_whole_words();
        }
    }

    fn pack_whole_words(&mut self) {
        let (words, rest) = self.codes.as_chunks::<64>();
        self.sequence.planes.extend(words.iter().map(|codes| dna::pack_codes(codes)).map(|word| [word.low, word.high]));
        let whole = self.codes.len() - rest.len();
        self.codes.drain(..whole);
    }

    fn table_bytes(&self) -> u64 {
        self.sequence.table_bytes() + self.discarded.unwrap_or(0)
    }

    /// Whether the budget can still work. Once it cannot, nothing more is kept.
    fn fits(&mut self, settings: &Settings) -> bool {
        let least = shape::least_memory(self.sequence.positions, self.table_bytes(), settings.kind);
        if self.discarded.is_some() || least > settings.memory.0 {
            self.discarded = Some(self.table_bytes());
            self.sequence = PackedReference { positions: self.sequence.positions, ..PackedReference::default() };
        }
        self.discarded.is_none()
    }
}

fn extend_spans(spans: &mut Vec<Span>, start: u64, length: u64) {
    match spans.last_mut() {
        Some(last) if last.end == start => last.end += length,
        _ => spans.push(Span { start, end: start + length }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limits_are_the_stated_ones() {
        assert!(check_limits((1 << 31) - 1, 1 << 36, 1000).is_ok());
        assert!(check_limits(1 << 31, 1 << 31, 1).unwrap_err().contains("2147483647"));
        assert!(check_limits(1, (1 << 36) + 1, 1000).unwrap_err().contains("68719476736"));
    }
}
