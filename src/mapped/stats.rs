//! The figures of a run.

use std::collections::BTreeMap;

use super::amplicons::AmpliconStats;
use super::methylation::Calls;
use super::rna::RnaStats;
use crate::align::pool::MAX_QUERY_LENGTH;
use crate::dna::low_bits;
use crate::index::Reference;
use crate::map::LONGEST_FRAGMENT;
use crate::map::differences::Stretch;
use crate::map::insert::InsertModel;
use crate::map::mappings::{Kind, Mappings, Placement};
use crate::map::work::Work;
use crate::reads::batch::{Batch, Role};

/// Figures by cycle stop here.
const MOST_CYCLES: usize = 1000;
/// The MAPQ from which a read counts as confidently placed.
pub const CONFIDENT: usize = 20;

/// The bases from a read's start whose G and C are counted, as in Picard's CollectGcBiasMetrics.
pub const GC_WINDOW: usize = 100;

/// The number of G and C in the window from a position, if it has only bases.
pub fn gc_at(reference: &Reference<'_>, position: i64) -> Option<usize> {
    let count = |offset: usize| {
        let word = reference.word_at(position + offset as i64);
        ((word.low ^ word.high) & low_bits(GC_WINDOW - offset)).count_ones() as usize
    };
    reference.is_plain(position, GC_WINDOW).then(|| (0..GC_WINDOW).step_by(64).map(count).sum())
}

/// Counts by a small number. It grows as needed.
#[derive(Clone, Default)]
pub struct Histogram(pub Vec<u64>);

impl Histogram {
    #[inline]
    /// Counts one more.
    pub fn count(&mut self, value: usize) {
        if value >= self.0.len() {
            self.0.resize(value + 1, 0);
        }
        self.0[value] += 1;
    }

    fn add(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own += other);
    }

    /// The count of all values from this one.
    pub fn from(&self, value: usize) -> u64 {
        self.0.iter().skip(value).sum()
    }
}

/// For one mate, primary alignments by cycle.
#[derive(Clone, Default)]
pub struct Cycles {
    /// By their read's length.
    pub lengths: Histogram,
    /// Those with a mismatch there.
    pub mismatched: Histogram,
    /// Those that are clipped there.
    pub clipped: Histogram,
    /// The sum of the base qualities there, of all reads that have any, whether they are mapped or not.
    pub qualities: Histogram,
    /// Those reads by their length.
    pub lengths_with_qualities: Histogram,
}

/// The figures. All count reads, by their primary record.
#[derive(Default)]
pub struct Stats {
    is_detailed: bool,
    /// All reads.
    pub reads: u64,
    /// Their bases.
    pub bases: u64,
    /// Those with a mate.
    pub paired: u64,
    /// Those in a proper pair.
    pub proper: u64,
    /// Those with a supplementary alignment.
    pub split: u64,
    /// Those from which adapter has been clipped, if that was asked for.
    pub adapters: Option<u64>,
    /// Whether a read had the name that is to be traced.
    pub is_traced: bool,
    /// The mapped ones, by MAPQ.
    pub mapq: Histogram,
    /// The reads by their length.
    lengths: BTreeMap<usize, u64>,
    /// The differences and the columns of the primary alignments, in which a gap counts as one.
    differences: u64,
    columns: u64,
    /// Proper pairs by their distance, if detailed. Pairs of RNA that must span an intron are left out.
    pub inserts: Histogram,
    /// For single reads and first mates, and for second mates, if detailed.
    pub cycles: [Cycles; 2],
    /// Mapped reads by the G and C of the window at their start, if detailed.
    pub gc: Histogram,
    /// Mapped reads by contig, if detailed.
    pub contigs: BTreeMap<u32, u64>,
    /// For each read group, the insert sizes that were given or learned.
    pub models: Vec<Option<InsertModel>>,
    /// The methylation calls of converted reads.
    pub calls: Calls,
    /// The figures of RNA, if the reads are of that and an output shows them.
    pub rna: Option<RnaStats>,
    /// The figures of the amplicons, if the run has a scheme of primers.
    pub amplicons: AmpliconStats,
    /// The mapper's work.
    pub work: Work,
}

impl Stats {
    /// No reads yet.
    pub fn new(is_detailed: bool) -> Self {
        Self { is_detailed, ..Self::default() }
    }

    /// The number of mapped reads.
    pub fn mapped(&self) -> u64 {
        self.mapq.from(0)
    }

    /// The greatest length such that reads of at least that length hold half of all bases.
    pub fn n50(&self) -> usize {
        let mut held = 0;
        let mut longest_first = self.lengths.iter().rev();
        let middle = longest_first.find(|&(&length, reads)| {
            held += length as u64 * reads;
            2 * held >= self.bases
        });
        middle.map_or(0, |(&length, _)| length)
    }

    /// Whether most bases are in long reads.
    pub fn has_long_reads(&self) -> bool {
        self.n50() > MAX_QUERY_LENGTH
    }

    /// The gap-compressed identity of the primary alignments, if there are any.
    pub fn identity_percent(&self) -> Option<f64> {
        (self.columns > 0).then(|| 100.0 - 100.0 * self.differences as f64 / self.columns as f64)
    }

    /// Counts a batch.
    pub fn count(&mut self, batch: &Batch, mappings: &Mappings, reference: &Reference<'_>) {
        self.reads += batch.count() as u64;
        self.bases += batch.bases() as u64;
        let mut lengths = batch.reads().map(|read| read.bases.len()).peekable();
        while let Some(length) = lengths.next() {
            let alike = std::iter::from_fn(|| lengths.next_if_eq(&length)).count();
            *self.lengths.entry(length).or_default() += 1 + alike as u64;
        }
        for (i, read) in batch.reads().enumerate() {
            self.paired += u64::from(read.role != Role::Single);
            if self.is_detailed {
                self.cycles[usize::from(read.role == Role::Second)].count_qualities(read.qualities);
            }
            let [primary, others @ ..] = mappings.of(i) else { continue };
            self.proper += u64::from(mappings.is_proper(i));
            self.split += u64::from(others.iter().any(|other| other.kind == Kind::Supplementary));
            self.mapq.count(primary.mapq.into());
            let (differences, columns) = mappings.gap_compressed(primary);
            let calls = mappings.methylation_calls(primary);
            let converted = if calls.is_empty() { 0 } else { self.calls.count(calls, primary, read.role) };
            self.differences += u64::from(differences) - converted;
            self.columns += u64::from(columns);
            if self.is_detailed {
                *self.contigs.entry(primary.contig).or_default() += 1;
                let start = reference.span(primary.contig as usize).start + u64::from(primary.span.start);
                gc_at(reference, start as i64).inspect(|&count| self.gc.count(count));
                self.cycles[usize::from(read.role == Role::Second)].count(primary, read.bases.len(), mappings);
                if read.role == Role::First && mappings.is_proper(i) {
                    let distance = primary.five_prime().abs_diff(mappings.of(i + 1)[0].five_prime());
                    if primary.hit.is_none() || distance <= LONGEST_FRAGMENT as u64 {
                        self.inserts.count(distance as usize);
                    }
                }
            }
        }
    }

    /// Adds the counts of another.
    pub fn add(&mut self, other: &Self) {
        self.reads += other.reads;
        self.bases += other.bases;
        self.paired += other.paired;
        self.proper += other.proper;
        self.split += other.split;
        other.adapters.inspect(|reads| *self.adapters.get_or_insert(0) += reads);
        self.is_traced |= other.is_traced;
        self.models.extend_from_slice(&other.models);
        self.work.add(&other.work);
        self.mapq.add(&other.mapq);
        self.calls.add(&other.calls);
        self.amplicons.add(&other.amplicons);
        other.rna.as_ref().inspect(|rna| self.rna.get_or_insert_default().add(rna));
        self.differences += other.differences;
        self.columns += other.columns;
        other.lengths.iter().for_each(|(&length, reads)| *self.lengths.entry(length).or_default() += reads);
        self.inserts.add(&other.inserts);
        self.gc.add(&other.gc);
        for (own, other) in self.cycles.iter_mut().zip(&other.cycles) {
            own.lengths.add(&other.lengths);
            own.mismatched.add(&other.mismatched);
            own.clipped.add(&other.clipped);
            own.qualities.add(&other.qualities);
            own.lengths_with_qualities.add(&other.lengths_with_qualities);
        }
        other.contigs.iter().for_each(|(&contig, reads)| *self.contigs.entry(contig).or_default() += reads);
    }
}

impl Cycles {
    fn count_qualities(&mut self, qualities: &[u8]) {
        let length = qualities.len().min(MOST_CYCLES);
        let sums = &mut self.qualities.0;
        sums.resize(sums.len().max(length), 0);
        sums.iter_mut().zip(qualities).for_each(|(sum, quality)| *sum += u64::from(quality.saturating_sub(b'!')));
        self.lengths_with_qualities.count(length);
    }

    /// The mean base quality at each cycle.
    pub fn mean_qualities(&self) -> Vec<f64> {
        let mean = |(cycle, &sum): (usize, &u64)| sum as f64 / self.lengths_with_qualities.from(cycle + 1) as f64;
        self.qualities.0.iter().enumerate().map(mean).collect()
    }

    fn count(&mut self, placement: &Placement, length: usize, mappings: &Mappings) {
        let [left, right] = placement.clips.map(|clip| clip as usize);
        let cycle = |offset: usize| {
            Some(if placement.strand.is_reverse() { length - 1 - offset } else { offset })
                .filter(|&cycle| cycle < MOST_CYCLES)
        };
        self.lengths.count(length.min(MOST_CYCLES));
        (0..left).chain(length - right..length).filter_map(cycle).for_each(|cycle| self.clipped.count(cycle));
        mappings.for_each_stretch(placement, |stretch| {
            if let Stretch::Mismatch(offset, _) = stretch
                && !mappings.methylation_calls(placement).get(offset).is_some_and(u8::is_ascii_lowercase)
            {
                cycle(offset).inspect(|&cycle| self.mismatched.count(cycle));
            }
        });
    }
}
