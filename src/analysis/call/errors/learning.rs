//! Learning how often a sample's reads slip, from the gaps that they have in each kind of repeat.
//!
//! Many repeats truly differ from the reference. So those whose reads disagree with it far more often than slips would
//! make them are left out, and the chances are worked out again.

use super::tracts::for_each_tract;
use super::{ByKind, Errors, Kind, MOST_COPIES, UNITS};
use crate::analysis::call::discovery::gaps::indels_of;
use crate::analysis::call::edit::Edit;
use crate::analysis::call::genotype::{phred, share_odds};
use crate::analysis::call::tuning::{
    EXPECTED_SLIPS, LONGER_SLIPS, LONGEST_REPEAT, LONGEST_SHORT_READS, MOST_READS_OF_REPEAT, NOISY_SLIP, VARIANT_REPEAT,
};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;
use crate::analysis::pileup::read::PiledRead;
use crate::analysis::pileup::shared::SharedRead;
use crate::index::Reference;

/// A read shows the length of a repeat if it has so many bases beyond each end.
pub const SPANNING: Position = 5;

/// A repeat in which some read has a gap. Its reads are scaled down if they are many.
struct Gapped {
    kind: Kind,
    reads: f64,
    /// Those that lose units, and those that gain some.
    slips: [f64; 2],
    /// Those that do so by more than one unit.
    longer: f64,
    /// Those with the commonest gap, and whether that is an insertion.
    commonest: (f64, bool),
}

/// What the leading reads of one sample show.
pub struct Slips {
    reads: usize,
    bases: usize,
    /// The reads that span the repeats of each kind.
    spanning: ByKind<f64>,
    gapped: Vec<Gapped>,
}

/// For any positions within a range, how many of some reads reach over them all.
pub struct Spanning {
    start: Position,
    /// For each position, the reads that start at or before it, and those that end at or before it.
    started: Vec<u32>,
    ended: Vec<u32>,
}

impl Spanning {
    pub fn new(reads: &[SharedRead], start: Position, end: Position) -> Self {
        let counts_up_to = |position_of: fn(&PiledRead) -> Position| {
            let mut counts = vec![0; (end - start) as usize + 1];
            for read in reads.iter().filter(|read| read.is_placed() && position_of(read) <= end) {
                counts[(position_of(read) - start).max(0) as usize] += 1;
            }
            (1..counts.len()).for_each(|index| counts[index] += counts[index - 1]);
            counts
        };
        Self { start, started: counts_up_to(|read| read.span.start), ended: counts_up_to(|read| read.span.end) }
    }

    /// The reads that show the length of a repeat. One that lies wholly inside it cancels one that does.
    pub fn of(&self, start: Position, end: Position) -> u32 {
        let at = |counts: &[u32], position: Position| {
            counts[((position - self.start).max(0) as usize).min(counts.len() - 1)]
        };
        at(&self.started, start - SPANNING).saturating_sub(at(&self.ended, end + SPANNING - 1))
    }
}

impl Default for Slips {
    fn default() -> Self {
        Self { reads: 0, bases: 0, spanning: [[0.0; MOST_COPIES + 1]; UNITS], gapped: Vec::new() }
    }
}

impl Slips {
    /// Adds some reads, which are sorted.
    pub fn add(&mut self, reference: &Reference<'_>, mut reads: &[SharedRead]) {
        self.reads += reads.len();
        self.bases += reads.iter().map(|read| read.codes.len()).sum::<usize>();
        while let Some(first) = reads.first() {
            let mut end = first.span.end;
            let overlapping = reads.iter().take_while(|read| {
                let does_overlap = read.span.start < end;
                end = if does_overlap { end.max(read.span.end) } else { end };
                does_overlap
            });
            let island;
            (island, reads) = reads.split_at(overlapping.count());
            self.add_island(reference, island, first.span.start, end);
        }
    }

    /// Adds reads that cover some positions without a break.
    fn add_island(&mut self, reference: &Reference<'_>, reads: &[SharedRead], start: Position, end: Position) {
        let gapped: Vec<_> = reads.iter().filter(|read| read.ops.len() > 1).collect();
        let margin = if gapped.is_empty() { 0 } else { LONGEST_REPEAT };
        let bases = Bases::new(reference, reference.place(start as u64).0, start - margin..end + margin);
        let spanning = Spanning::new(reads, start, end);
        for_each_tract(bases.codes(start..end), |span, unit| {
            let kind = Kind::new(unit, span.len());
            let reads = spanning.of(start + span.start as Position, start + span.end as Position);
            self.spanning[kind.unit][kind.copies] += f64::from(reads).min(MOST_READS_OF_REPEAT);
        });
        let mut gaps: Vec<(Position, Kind, Edit, usize)> = Vec::new();
        for indel in gapped.into_iter().flat_map(|read| indels_of(read, &bases, start..end)) {
            let (kind, units) = Kind::of(&indel, &bases);
            gaps.push((indel.start, kind, indel, units));
        }
        gaps.sort_unstable();
        for own in gaps.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1)) {
            let (_, kind, first, _) = &own[0];
            let reads = f64::from(spanning.of(first.start, first.extent(&bases).end)).max(own.len() as f64);
            let weight = (MOST_READS_OF_REPEAT / reads).min(1.0);
            let mut repeat =
                Gapped { kind: *kind, reads: weight * reads, slips: [0.0; 2], longer: 0.0, commonest: (0.0, false) };
            for same in own.chunk_by(|one, other| one.2 == other.2) {
                let (_, _, indel, units) = &same[0];
                let reads = weight * same.len() as f64;
                repeat.slips[usize::from(indel.removed == 0)] += reads;
                repeat.longer += if *units > 1 { reads } else { 0.0 };
                if reads > repeat.commonest.0 {
                    repeat.commonest = (reads, indel.removed == 0);
                }
            }
            self.gapped.push(repeat);
        }
    }

    /// The errors of the sample.
    pub fn errors(&self, is_pcr_free: bool) -> Errors {
        /// The chances of a library that slips a hundred times as often as expected are reached in so many rounds.
        const ROUNDS: usize = 5;
        let learn = |is_long: bool| {
            let expected = Errors::expected(is_long, is_pcr_free);
            (0..ROUNDS).fold(expected.clone(), |errors, _| self.improved(&errors, &expected))
        };
        let errors = learn(self.bases > LONGEST_SHORT_READS * self.reads);
        let is_noisy = phred(errors.share_of_slips(1, 1)) < NOISY_SLIP;
        if is_noisy && !errors.is_long { learn(true) } else { errors }
    }

    /// The chances from the repeats that some earlier ones do not show to be variants.
    fn improved(&self, earlier: &Errors, expected: &Errors) -> Errors {
        /// However noisy the reads, the true length stays the commonest.
        const MOST_SLIPS: f64 = 0.6;
        /// Slips of several units are never impossible, and always become rarer with their size.
        const LONGER_SHARES: std::ops::Range<f64> = 0.03..0.6;
        let mut reads = self.spanning;
        let mut slips = [[[0.0; 2]; MOST_COPIES + 1]; UNITS];
        let mut longer = [[0.0; MOST_COPIES + 1]; UNITS];
        for repeat in &self.gapped {
            let Kind { unit, copies } = repeat.kind;
            let (commonest, is_insertion) = repeat.commonest;
            let by_error = earlier.slips[unit][copies][usize::from(is_insertion)];
            if commonest > 1.0 && share_odds(commonest, repeat.reads, (1.0 + by_error) / 2.0, by_error) > VARIANT_REPEAT
            {
                reads[unit][copies] -= repeat.reads;
                continue;
            }
            (0..2).for_each(|side| slips[unit][copies][side] += repeat.slips[side]);
            longer[unit][copies] += repeat.longer;
        }
        // Each kind is expected to differ from the usual library as the one with a copy less does.
        let mut shares = expected.slips;
        for unit in 0..UNITS {
            let mut factors = [1.0; 2];
            let mut longer_share = LONGER_SLIPS;
            for copies in 1..=MOST_COPIES {
                let all_slips = slips[unit][copies][0] + slips[unit][copies][1];
                longer_share = (longer[unit][copies] + EXPECTED_SLIPS * longer_share) / (all_slips + EXPECTED_SLIPS);
                longer[unit][copies] = longer_share.clamp(LONGER_SHARES.start, LONGER_SHARES.end);
                let own = &mut shares[unit][copies];
                for side in 0..2 {
                    let usual = expected.slips[unit][copies][side];
                    let all_reads = reads[unit][copies].max(0.0) + EXPECTED_SLIPS / (factors[side] * usual);
                    own[side] = (slips[unit][copies][side] + EXPECTED_SLIPS) / all_reads;
                    factors[side] = own[side] / usual;
                }
                let scale = (MOST_SLIPS / (own[0] + own[1])).min(1.0);
                *own = own.map(|share| share * scale);
            }
        }
        Errors::new(expected.is_long, shares, longer)
    }
}
