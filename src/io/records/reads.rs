//! Batches of single reads and pairs, from one file or two.

use std::path::Path;
use std::sync::Arc;

use noodles::fasta::Repository;

use super::alignments::{Alignments, is_alignments};
use super::batch::{Batch, Origin, Read, Role};
use super::fastx::{Format, Parser, split_header};
use crate::error::{Error, Result, quoted};
use crate::io::bytes::input::{Gauge, Input};

/// Reads that come a batch at a time.
pub trait Batches {
    /// Refills `batch`. `false` when no read is left.
    fn next_batch(&mut self, batch: &mut Batch) -> Result<bool>;
    /// The number of read groups; at least one.
    fn groups(&self) -> usize;
    /// Whether any read can have a mate.
    fn may_have_pairs(&self) -> bool;
}

/// The reads of one run.
pub struct ReadSource {
    /// Either one or two of these, or the alignments.
    parsers: Vec<Parser>,
    alignments: Option<Alignments>,
    gauges: Vec<Gauge>,
    files: Arc<[String]>,
    interleaved: bool,
    /// An interleaved read whose mate may be the next record.
    held: Batch,
}

impl ReadSource {
    /// Opens the reads. In an `interleaved` file, neighbours that share a name are a pair and others are single.
    /// An aligned CRAM file takes its reference from `repository`.
    pub fn open(
        reads: &Path,
        mates: Option<&Path>,
        interleaved: bool,
        repository: impl FnOnce(&noodles::sam::Header) -> Repository,
    ) -> Result<Self> {
        Self::new(std::iter::once(reads).chain(mates).map(Input::open).collect::<Result<_>>()?, interleaved, repository)
    }

    /// Reads from one input, or pairs from two.
    pub fn new(
        mut inputs: Vec<Input>,
        interleaved: bool,
        repository: impl FnOnce(&noodles::sam::Header) -> Repository,
    ) -> Result<Self> {
        let (files, gauges) =
            (inputs.iter().map(|input| input.name().to_owned()).collect(), inputs.iter().map(Input::gauge).collect());
        let alignments = if inputs.len() == 1 && is_alignments(&mut inputs[0])? { inputs.pop() } else { None };
        let alignments = alignments.map(|input| Alignments::new(input, repository)).transpose()?;
        let (parsers, interleaved) =
            (inputs.into_iter().map(Parser::new).collect(), interleaved && alignments.is_none());
        Ok(Self { parsers, alignments, gauges, files, interleaved, held: Batch::default() })
    }

    /// The size of the files on disk, unless one is a pipe.
    pub fn size(&self) -> Option<u64> {
        self.gauges.iter().map(|gauge| gauge.size).sum()
    }

    /// How much of that has been read.
    pub fn bytes_read(&self) -> u64 {
        self.gauges.iter().map(Gauge::bytes_read).sum()
    }

    /// The lines of the input's header that the output keeps.
    pub fn header_lines(&self) -> &[String] {
        self.alignments.as_ref().map_or(&[], Alignments::header_lines)
    }

    /// Whether the comments are tags that the output keeps.
    pub fn has_tags(&self) -> bool {
        self.alignments.is_some()
    }

    #[inline]
    fn push_record(&mut self, file: usize, batch: &mut Batch) -> Result<bool> {
        let parser = &mut self.parsers[file];
        let origin = Origin { file: file as u8, record: parser.record_number() + 1 };
        let pushed = parser.next_record(|record| {
            let (name, comment) = split_header(record.header);
            let name = without_read_number(name);
            batch.push(
                Read { name, comment, bases: record.bases, qualities: record.qualities, ..Read::default() },
                origin,
            );
        })?;
        Ok(pushed.is_some())
    }

    fn next_alone(&mut self, batch: &mut Batch) -> Result<bool> {
        let more = self.push_record(0, batch)?;
        if more && self.interleaved && batch.count() > 1 {
            let (first, second) = (batch.read(batch.count() - 2), batch.read(batch.count() - 1));
            if first.role == Role::Single
                && let Some(length) = shared_name(first.name, second.name)
                && (length == first.name.len() || !is_run_accession(&first.name[..length]))
            {
                batch.pair_last_two(length);
            }
        }
        Ok(more)
    }

    fn next_pair(&mut self, batch: &mut Batch) -> Result<bool> {
        const REMEDY: &str = "check that the files are whole and belong together, or re-pair them (seqkit pair)";
        let found = [self.push_record(0, batch)?, self.push_record(1, batch)?];
        if found[0] != found[1] {
            let (short, long) = (usize::from(found[0]), usize::from(found[1]));
            let (count, other) = (self.parsers[short].record_number(), &self.files[long]);
            let cause = format!("it ends after {count} reads, and has fewer than its mate file {other}; {REMEDY}");
            return Err(Error::in_file(&self.files[short], cause));
        }
        if found[0] {
            let (first, second) = (batch.read(batch.count() - 2).name, batch.read(batch.count() - 1).name);
            let length = shared_name(first, second).ok_or_else(|| {
                let (files, number) = (self.files.join(" and "), self.parsers[0].record_number());
                let (first, second) = (quoted(first), quoted(second));
                Error::in_file(
                    files,
                    format!("record {number}: the mates are out of step: {first} and {second}; {REMEDY}"),
                )
            })?;
            batch.pair_last_two(length);
        }
        Ok(found[0])
    }
}

impl Batches for ReadSource {
    fn groups(&self) -> usize {
        self.alignments.as_ref().map_or(1, Alignments::groups)
    }

    fn may_have_pairs(&self) -> bool {
        self.interleaved || self.parsers.len() != 1
    }

    fn next_batch(&mut self, batch: &mut Batch) -> Result<bool> {
        batch.reset(&self.files);
        self.held.move_last(batch);
        self.held.reset(&self.files);
        if let Some(parser) = self.parsers.first_mut()
            && parser.format()? == Some(Format::Fasta)
        {
            batch.set_letters_alone();
        }
        loop {
            let more = match &mut self.alignments {
                Some(alignments) => alignments.next_fragment(batch)?,
                None if self.parsers.len() == 2 => self.next_pair(batch)?,
                None => self.next_alone(batch)?,
            };
            if !more {
                return Ok(batch.count() > 0);
            }
            if batch.is_full() {
                if self.interleaved && batch.read(batch.count() - 1).role == Role::Single {
                    batch.move_last(&mut self.held);
                }
                return Ok(true);
            }
        }
    }
}

/// A name without a last `/` and digit. The second mate is `/3` in runs whose second read is the index.
#[inline]
pub fn without_read_number(name: &[u8]) -> &[u8] {
    match name {
        [stem @ .., b'/', b'0'..=b'9'] if !stem.is_empty() => stem,
        _ => name,
    }
}

/// The length of the name that two mates share: all of it, or what comes before `.1` and `.2` (or `_1` and `_2`).
#[inline]
pub fn shared_name(first: &[u8], second: &[u8]) -> Option<usize> {
    match (first, second) {
        _ if first == second => Some(first.len()),
        ([a @ .., b'.', b'1'], [b @ .., b'.', b'2']) | ([a @ .., b'_', b'1'], [b @ .., b'_', b'2']) => {
            (a == b).then_some(a.len())
        }
        _ => None,
    }
}

/// After a run accession of the sequence archives, `.1` and `.2` number reads, not mates.
fn is_run_accession(name: &[u8]) -> bool {
    matches!(name, [b'S' | b'E' | b'D', b'R', b'R', digits @ ..] if digits.iter().all(u8::is_ascii_digit))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn interleaved(names: &[String]) -> Vec<(String, Role)> {
        let text: String = names.iter().map(|name| format!("@{name}\nA\n+\nI\n")).collect();
        let mut source =
            ReadSource::new(vec![Input::from_bytes("file", text.into()).unwrap()], true, |_| Repository::default())
                .unwrap();
        let (mut batch, mut reads) = (Batch::default(), Vec::new());
        while source.next_batch(&mut batch).unwrap() {
            assert_ne!(batch.read(0).role, Role::Second);
            reads.extend(batch.reads().map(|read| (String::from_utf8_lossy(read.name).into_owned(), read.role)));
        }
        reads
    }

    #[test]
    fn pairs_and_single_reads_mix_across_batches() {
        let mut rng = fastrand::Rng::with_seed(4);
        let roles = |single| if single { &[Role::Single][..] } else { &[Role::First, Role::Second] };
        let expected: Vec<_> =
            (0..30_000).flat_map(|i| roles(rng.bool()).iter().map(move |&role| (format!("r{i}"), role))).collect();
        assert!(interleaved(&expected.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>()) == expected);
    }

    #[test]
    fn read_numbers_are_not_taken_for_mate_numbers() {
        let found = interleaved(&["SRR1.1", "SRR1.2", "SRR1.3.1", "SRR1.3.2", "x/1", "x/2"].map(String::from));
        let names: Vec<_> = found.iter().map(|(name, _)| name.as_str()).collect();
        assert_eq!(names, ["SRR1.1", "SRR1.2", "SRR1.3", "SRR1.3", "x", "x"]);
        assert_eq!(found.iter().filter(|(_, role)| *role == Role::First).count(), 2);
    }
}
