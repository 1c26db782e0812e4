//! Single reads and pairs from one file or two, cut into batches.
//!
//! The edges of the batches follow from the reads alone. The steering thread only counts the reads and their bytes.

use std::path::Path;
use std::sync::Arc;

use super::alignments::AlignedReads;
use super::load::{Load, Pairing, RE_PAIR};
use crate::error::{Error, Result};
use crate::formats::reading::{AlignmentFile, is_alignments};
use crate::index::Reference;
use crate::io::bytes::input::{Gauge, Input};
use crate::io::workers::Workers;
use crate::reads::batch::{self, Batch, Batches};
use crate::reads::fastx::{Format, Parser};
use crate::reads::four_lines::note_records;
use crate::reads::names::shared_by_neighbours;
use crate::reads::unparsed::Unparsed;

/// The open files of one lane.
pub struct ReadSource {
    files: Files<AlignmentFile>,
    gauges: Vec<Gauge>,
    names: Arc<[String]>,
}

enum Files<A> {
    Single(Box<Parser>),
    /// Neighbours that share a name are a pair, and others are single.
    Interleaved(Box<Parser>),
    Mates(Box<[Parser; 2]>),
    Alignments(Box<A>),
}

impl ReadSource {
    /// Opens the reads.
    pub fn open(reads: &Path, mates: Option<&Path>, is_interleaved: bool) -> Result<Self> {
        let open = |path| Input::open_scanned(path, note_records);
        Self::new(open(reads)?, mates.map(open).transpose()?, is_interleaved)
    }

    /// The reads of a BAM or CRAM file that is open already.
    pub fn of_alignments(file: AlignmentFile, gauge: Gauge) -> Result<Self> {
        let names = [file.name().to_owned()].into();
        Ok(Self { files: Files::Alignments(Box::new(AlignedReads::checked(file)?)), gauges: vec![gauge], names })
    }

    /// Reads from one input, or pairs from two.
    pub fn new(mut reads: Input, mates: Option<Input>, is_interleaved: bool) -> Result<Self> {
        let inputs = || [&reads].into_iter().chain(&mates);
        let names = inputs().map(|input| input.name().to_owned()).collect();
        let gauges = inputs().map(Input::gauge).collect();
        let files = match mates {
            Some(mates) => Files::Mates(Box::new([reads, mates].map(Parser::new))),
            None if is_alignments(&mut reads)? => {
                Files::Alignments(Box::new(AlignedReads::checked(AlignmentFile::open(reads)?)?))
            }
            None if is_interleaved => Files::Interleaved(Box::new(Parser::new(reads))),
            None => Files::Single(Box::new(Parser::new(reads))),
        };
        Ok(Self { files, gauges, names })
    }

    /// The file, if it is BAM or CRAM. The comments of its reads are then tags, which the output keeps.
    pub fn alignments(&self) -> Option<&AlignmentFile> {
        if let Files::Alignments(file) = &self.files { Some(file) } else { None }
    }

    /// The lines of the input's header that the output keeps.
    pub fn header_lines(&self) -> &[String] {
        self.alignments().map_or(&[], |file| &file.header.kept)
    }

    /// Starts reading. An aligned CRAM file needs its reference.
    pub fn loads<'env>(self, workers: &Workers<'env>, reference: Option<Reference<'env>>) -> Loads<'env> {
        let groups = self.alignments().map_or(1, |file| file.header.groups().count().max(1));
        let files = match self.files {
            Files::Single(parser) => Files::Single(parser),
            Files::Interleaved(parser) => Files::Interleaved(parser),
            Files::Mates(parsers) => Files::Mates(parsers),
            Files::Alignments(file) => Files::Alignments(Box::new(AlignedReads::new(*file, workers, reference))),
        };
        Loads { files, gauges: self.gauges, names: self.names, groups, held: Unparsed::default(), has_failed: false }
    }
}

/// The reads of one lane, a batch at a time.
pub struct Loads<'env> {
    files: Files<AlignedReads<'env>>,
    gauges: Vec<Gauge>,
    names: Arc<[String]>,
    groups: usize,
    /// An interleaved read whose mate may be the next record.
    held: Unparsed,
    has_failed: bool,
}

impl Loads<'_> {
    /// The size of the files on disk, unless one is a pipe.
    pub fn size(&self) -> Option<u64> {
        self.gauges.iter().map(|gauge| gauge.size).sum()
    }

    /// How much of that has been read.
    pub fn bytes_read(&self) -> u64 {
        self.gauges.iter().map(Gauge::bytes_read).sum()
    }

    /// The next batch. A fault of the input shows when that is unpacked.
    pub fn next_load(&mut self) -> Option<Load> {
        if self.has_failed {
            return None;
        }
        let reads = std::mem::take(&mut self.held);
        let mut load =
            Load { files: Arc::clone(&self.names), reads, pairing: Pairing::None, has_qualities: true, fault: None };
        load.fault = self.fill(&mut load).err();
        self.has_failed = load.has_fault();
        (load.count() > 0 || self.has_failed).then_some(load)
    }

    fn fill(&mut self, Load { reads, pairing, has_qualities, .. }: &mut Load) -> Result<()> {
        let is_full = |reads: &Unparsed| batch::is_full(reads.count(), reads.size());
        match &mut self.files {
            Files::Single(parser) => {
                *has_qualities = parser.format()? != Some(Format::Fasta);
                while !is_full(reads) && parser.lend_record(0, reads)? {}
                Ok(())
            }
            Files::Interleaved(parser) => {
                *has_qualities = parser.format()? != Some(Format::Fasta);
                *pairing = Pairing::Neighbours;
                while !is_full(reads) && parser.lend_record(0, reads)? {}
                if is_full(reads) && !ends_with_pair(reads) {
                    self.held = reads.split_off_last();
                }
                Ok(())
            }
            Files::Mates(parsers) => {
                *has_qualities = parsers[0].format()? != Some(Format::Fasta);
                let mut mates = Box::default();
                let outcome = lend_pairs(parsers, reads, &mut mates);
                *pairing = Pairing::Mates(mates);
                outcome
            }
            Files::Alignments(file) => {
                let mut seconds = Vec::new();
                while !is_full(reads) && file.lend_fragment(reads, &mut seconds)? {}
                *pairing = Pairing::Listed(seconds);
                Ok(())
            }
        }
    }
}

fn lend_pairs(parsers: &mut [Parser; 2], reads: &mut Unparsed, mates: &mut Unparsed) -> Result<()> {
    while !batch::is_full(2 * reads.count(), reads.size() + mates.size()) {
        let (short, long) = match [parsers[0].lend_record(0, reads)?, parsers[1].lend_record(1, mates)?] {
            [true, true] => continue,
            [false, false] => break,
            [true, false] => (&parsers[1], &parsers[0]),
            [false, true] => {
                mates.split_off_last();
                (&parsers[0], &parsers[1])
            }
        };
        let count = short.record_number();
        let other = long.input().name();
        let cause = format!("it ends after {count} reads, and has fewer than its mate file {other}; {RE_PAIR}");
        return Err(Error::in_file(short.input().name(), cause));
    }
    Ok(())
}

/// Whether the last of some interleaved reads is a second mate. Neighbours that share a name pair off from the first.
fn ends_with_pair(reads: &Unparsed) -> bool {
    let follows_mate =
        |&index: &usize| shared_by_neighbours(reads.get(index - 1).0.name, reads.get(index).0.name).is_some();
    (1..reads.count()).rev().take_while(follows_mate).count() % 2 == 1
}

impl Batches for Loads<'_> {
    fn groups(&self) -> usize {
        self.groups
    }

    fn may_have_pairs(&self) -> bool {
        !matches!(self.files, Files::Single(_))
    }

    fn next_batch(&mut self, batch: &mut Batch) -> Result<bool> {
        self.next_load().map_or(Ok(false), |load| load.unpack(batch).map(|()| true))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::bytes::input::Scan;
    use crate::io::workers::with_workers;
    use crate::reads::batch::Role;

    /// The name and the role of each read, by batch.
    fn batches(text: &str, scan: Scan) -> Vec<Vec<(String, Role)>> {
        let source =
            ReadSource::new(Input::from_scanned_bytes("file", text.into(), scan).unwrap(), None, true).unwrap();
        let all = with_workers(|workers| {
            let mut loads = source.loads(workers, None);
            let mut batch = Batch::default();
            let mut all = Vec::new();
            while loads.next_batch(&mut batch)? {
                all.push(batch.reads().map(|read| (String::from_utf8_lossy(read.name).into(), read.role)).collect());
            }
            Ok(all)
        });
        all.unwrap()
    }

    fn interleaved(names: &[String]) -> Vec<(String, Role)> {
        let text: String = names.iter().map(|name| format!("@{name}\nA\n+\nI\n")).collect();
        batches(&text, note_records).concat()
    }

    #[test]
    fn notes_change_neither_the_reads_nor_the_edges_of_their_batches() {
        let mut rng = fastrand::Rng::with_seed(5);
        let record = |number: u32| {
            let length = rng.usize(1..900);
            // Qualities look like headers, and a few records have a blank line after them.
            let bases = "A".repeat(length);
            let qualities = "@".repeat(length);
            let gap = "\n".repeat(usize::from(number == 7000));
            format!("@r{}/1 x\n{bases}\n+\n{qualities}\n{gap}", number / rng.u32(2..4))
        };
        let text: String = (0..12_000).map(record).collect();
        let noted = batches(&text, note_records);
        assert!(noted.len() > 4 && noted == batches(&text, |_, _| {}));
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
