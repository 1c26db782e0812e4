//! From the alignments of RNA to the fragments of each gene and transcript.
//!
//! Each worker has a [`Counter`], which takes all records of one fragment at a time: straight from the mapper, or from a
//! `file` in any order. It counts whole numbers only, so the [`Tally`] of a sample does not depend on the threads.

mod alignment;
pub mod file;
mod genes;
pub mod similarity;
pub mod tables;
#[cfg(test)]
mod tests;
mod transcripts;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use self::alignment::{Alignment, Blocks};
pub use self::genes::Status;
use self::genes::{GeneCounts, GeneExons, GeneTally, exclusion};
pub use self::transcripts::{Estimates, LONGEST_FRAGMENT, USUAL_FRAGMENT};
use self::transcripts::{Targets, TranscriptTally};
use crate::formats::bam::BamRecord;
use crate::formats::genes::{Genes, Strandedness};
use crate::formats::sam::flag;

/// A worker hands its classes over when it has so many, so that many workers do not each hold them all.
const MOST_CLASSES_OF_WORKER: usize = 1 << 16;

/// What the user can change about counting.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    /// Without one, it is found for each sample.
    pub strandedness: Option<Strandedness>,
    /// A fragment with one place needs this MAPQ in one of its reads.
    pub min_mapq: u8,
    /// Whether fragments that are marked as duplicates are left out.
    pub ignores_duplicates: bool,
    /// The mean length of the fragments of single reads.
    pub fragment_length: Option<u32>,
}

/// What all samples of a job are counted against.
pub struct Model {
    /// The annotation.
    pub genes: Arc<Genes>,
    rules: Rules,
    exons: GeneExons,
    /// Only if transcripts are wanted.
    targets: Option<Targets>,
}

impl Model {
    /// Makes the tables for genes, and for transcripts if those are wanted.
    pub fn new(genes: Arc<Genes>, rules: Rules, wants_transcripts: bool) -> Self {
        Self { rules, exons: GeneExons::new(&genes), targets: wants_transcripts.then(|| Targets::new(&genes)), genes }
    }
}

struct Counts {
    genes: GeneTally,
    transcripts: TranscriptTally,
}

impl Counts {
    fn new(model: &Model) -> Self {
        Self { genes: GeneTally::new(model.genes.genes.len()), transcripts: TranscriptTally::default() }
    }
}

/// What the counters of one sample have handed over.
pub struct Tally<'a> {
    model: &'a Model,
    counts: Mutex<Counts>,
}

/// A counted sample.
pub struct Sample {
    /// Its name, which heads its column.
    pub name: String,
    /// The strandedness by which it was counted.
    pub strandedness: Strandedness,
    /// The fragments whose first read has the strand of their gene, and those where it has the other.
    pub strands: [u64; 2],
    /// Its genes.
    pub counts: GeneCounts,
    /// Its transcripts, if they were wanted.
    pub estimates: Option<Estimates>,
}

impl<'a> Tally<'a> {
    /// With no fragment yet.
    pub fn new(model: &'a Model) -> Self {
        Self { model, counts: Mutex::new(Counts::new(model)) }
    }

    /// A counter for one worker, and for records whose contigs have these positions in the index.
    pub fn counter(&'a self, contigs: &'a [Range<u64>]) -> Counter<'a> {
        Counter {
            tally: self,
            contigs,
            counts: Counts::new(self.model),
            blocks: Blocks::default(),
            records: Vec::new(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Counts> {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Settles the strandedness and estimates the transcripts, after all counters have finished.
    pub fn finish(self, name: String) -> Sample {
        let Model { rules, targets, .. } = self.model;
        let Counts { mut genes, transcripts } = self.counts.into_inner().unwrap_or_else(PoisonError::into_inner);
        let strandedness = rules.strandedness.or(Strandedness::of(genes.strands)).unwrap_or(Strandedness::Unstranded);
        let usual_fragment = rules.fragment_length.unwrap_or(USUAL_FRAGMENT);
        Sample {
            name,
            strandedness,
            strands: genes.strands,
            counts: std::mem::take(&mut genes.counts[strandedness as usize]),
            estimates: targets.as_ref().map(|targets| transcripts.estimate(targets, strandedness, usual_fragment)),
        }
    }
}

impl Sample {
    /// Its fragments that have this status.
    pub fn with_status(&self, status: Status) -> u64 {
        self.counts.statuses[status as usize]
    }

    /// All its fragments.
    pub fn fragments(&self) -> u64 {
        self.counts.statuses.iter().sum()
    }
}

/// One worker's buffers and counts.
pub struct Counter<'a> {
    tally: &'a Tally<'a>,
    contigs: &'a [Range<u64>],
    counts: Counts,
    blocks: Blocks,
    /// The records of the present fragment.
    records: Vec<Alignment>,
}

impl Counter<'_> {
    /// Takes a record of the present fragment.
    pub fn push(&mut self, record: BamRecord<'_>) {
        let alignment = self.take(record);
        self.records.extend(alignment);
    }

    /// Counts the present fragment, all of whose records have come.
    pub fn end_fragment(&mut self) {
        self.count_records();
        self.blocks.clear();
    }

    /// Hands all counts over to the tally.
    pub fn finish(self) {
        let mut all = self.tally.lock();
        all.genes.add(&self.counts.genes);
        all.transcripts.absorb(self.counts.transcripts);
    }

    /// A record as an alignment, if it must be seen with the others of its fragment.
    fn take(&mut self, record: BamRecord<'_>) -> Option<Alignment> {
        let Model { rules, exons, targets, .. } = self.tally.model;
        if record.has(flag::SECONDARY) && (targets.is_none() || record.has(flag::SUPPLEMENTARY)) {
            return None;
        }
        let alignment = self.blocks.add(record, self.contigs);
        if alignment.has(flag::SUPPLEMENTARY) {
            self.counts.genes.count(exons, rules, &self.blocks, &[alignment]);
            return None;
        }
        Some(alignment)
    }

    /// Whether the present records are all that their name has, as far as their flags and tags tell.
    fn has_all_records(&self) -> bool {
        let needs_places = self.tally.model.targets.is_some();
        let has_read = |is_second: bool| {
            let own = || self.records.iter().filter(|record| record.is_second_mate() == is_second);
            own().find(|record| record.is_primary()).is_some_and(|primary| {
                !needs_places || primary.has(flag::UNMAPPED) || own().count() == primary.places as usize
            })
        };
        has_read(false) && (has_read(true) || !self.records[0].has(flag::PAIRED))
    }

    /// Counts the present records, which have one name, and forgets them.
    fn count_records(&mut self) {
        let mut records = std::mem::take(&mut self.records);
        records.sort_unstable_by_key(|record| (!record.is_primary(), record.is_second_mate(), *record));
        let primaries = &records[..records.partition_point(Alignment::is_primary)];
        let (firsts, seconds) = primaries.split_at(primaries.partition_point(|record| !record.is_second_mate()));
        if firsts.len() > 1 || seconds.len() > 1 {
            self.count_namesakes(firsts, seconds);
        } else if !primaries.is_empty() {
            self.count_fragment(primaries, &records);
        }
        records.clear();
        self.records = records;
    }

    /// Several fragments share a name in joined runs. Mates then know each other by their places.
    #[cold]
    fn count_namesakes(&mut self, firsts: &[Alignment], seconds: &[Alignment]) {
        let mut waiting: BTreeMap<(u64, u64), Vec<Alignment>> = BTreeMap::new();
        for second in seconds {
            waiting.entry((second.mate_start, second.start)).or_default().push(*second);
        }
        for &first in firsts {
            match waiting.get_mut(&(first.start, first.mate_start)).and_then(Vec::pop) {
                Some(second) => self.count_fragment(&[first, second], &[first, second]),
                None => self.count_fragment(&[first], &[first]),
            }
        }
        waiting.into_values().flatten().for_each(|second| self.count_fragment(&[second], &[second]));
    }

    fn count_fragment(&mut self, primaries: &[Alignment], all: &[Alignment]) {
        let Model { rules, exons, targets, .. } = self.tally.model;
        self.counts.genes.count(exons, rules, &self.blocks, primaries);
        if let Some(targets) = targets
            && matches!(exclusion(rules, &self.blocks, primaries), None | Some(Status::MultiMapping))
        {
            self.counts.transcripts.count(targets, &self.blocks, all);
            if self.counts.transcripts.size() >= MOST_CLASSES_OF_WORKER {
                self.tally.lock().transcripts.absorb(std::mem::take(&mut self.counts.transcripts));
            }
        }
    }
}
