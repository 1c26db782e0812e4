//! How far the best candidate of a read leads the places that have not been seen.
//!
//! An unseen place differs from the read inside each complete seed. So the best candidate leads it by a mismatch for
//! each such seed that it matches, if they do not overlap. It loses that lead again by each difference of its own,
//! unless the seeds show that an unseen place has one there too.

use std::ops::Range;

use crate::dna::{Packed, Strand, low_bits};
use crate::map::context::Context;
use crate::map::fragment::edits::{Edit, for_each_edit};
use crate::map::fragment::{Basis, Candidate, Lead, Query, Seed, oriented};
use crate::map::tuning::{self, BEFORE_ADAPTER, LONGEST_SHORT_READ, PHRED_PER_MISMATCH, QUALITY_CREDITS};

/// A mismatch, gap or clipped end of the best candidate.
#[derive(Clone)]
struct Difference {
    /// As the read was sequenced. A deletion has the base after it.
    bases: Range<u16>,
    /// In mismatches at a good base.
    cost: f32,
}

impl Difference {
    #[inline(always)]
    fn lies_in(&self, part: &Range<u16>) -> bool {
        (part.start < self.bases.end) & (self.bases.start < part.end)
    }
}

/// A set of a read's bases.
#[derive(Default)]
struct Bases([u64; LONGEST_SHORT_READ / 64 + 2]);

impl Bases {
    /// Calls `visit` with each two words that hold up to 64 bases of a part, and with their bits there.
    #[inline(always)]
    fn for_each_mask(part: &Range<u16>, mut visit: impl FnMut(usize, [u64; 2])) {
        let mut start = usize::from(part.start);
        let end = usize::from(part.end);
        loop {
            let mask = u128::from(low_bits(end - start)) << (start % 64);
            visit(start / 64, [mask as u64, (mask >> 64) as u64]);
            start += 64;
            if start >= end {
                break;
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, part: &Range<u16>) {
        Self::for_each_mask(part, |index, [low, high]| {
            self.0[index] |= low;
            self.0[index + 1] |= high;
        });
    }

    #[inline(always)]
    fn meets(&self, part: &Range<u16>) -> bool {
        let mut shared = 0;
        Self::for_each_mask(part, |index, [low, high]| shared |= self.0[index] & low | self.0[index + 1] & high);
        shared != 0
    }
}

/// `f32::max` without its care for what is not a number.
#[inline(always)]
fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Sorts the seeds from an index on into those before it. They are few and come nearly in order, so this is an
/// insertion sort.
#[inline(always)]
fn sort_new_seeds(seeds: &mut [Seed], sorted: usize) {
    for index in sorted..seeds.len() {
        let seed = seeds[index].clone();
        let mut slot = index;
        while slot > 0 && seeds[slot - 1].order() > seed.order() {
            seeds[slot] = seeds[slot - 1].clone();
            slot -= 1;
        }
        seeds[slot] = seed;
    }
}

/// Counts sorted seeds that do not overlap.
#[derive(Clone, Copy, Default)]
struct Disjoint {
    count: u32,
    free_from: u16,
}

impl Disjoint {
    #[inline(always)]
    fn offer(&mut self, part: &Range<u16>, is_of_kind: bool) {
        let is_taken = is_of_kind & (part.start >= self.free_from);
        self.count += u32::from(is_taken);
        self.free_from = std::hint::select_unpredictable(is_taken, part.end, self.free_from);
    }
}

/// What the complete seeds say of the unseen places, whatever the best candidate is.
#[inline(always)]
fn count_differences(query: &Query, genomic_bases: usize) -> Lead {
    let mut all = [Disjoint::default(); 2];
    let mut sure = [Disjoint::default(); 2];
    for Seed { part, is_complete, cost, unmatched } in &query.seeds {
        let is_sure = (*cost > 1.0 - QUALITY_CREDITS[2] / 2.0)
            & (usize::from(part.end) <= genomic_bases)
            & !query.sequence.has_poor_base(unmatched.start.into()..unmatched.end.into());
        for strand in 0..2 {
            all[strand].offer(part, is_complete[strand]);
            sure[strand].offer(part, is_complete[strand] & is_sure);
        }
    }
    let differences = all.map(|seeds| seeds.count);
    Lead { differences, genomic_bases, sure_differences: sure[0].count.min(sure[1].count), ..Lead::default() }
}

/// The most that some seeds give if those that are taken must not overlap.
#[derive(Clone, Copy, Default)]
struct BestSums {
    /// The end of the last of the seeds.
    end: u16,
    /// Of the seeds that the best candidate matches.
    matched: f32,
    /// Of those, and of the seeds that make up for a difference of its own.
    gross: f32,
}

#[derive(Default)]
pub struct LeadMeter {
    window: Packed,
    differences: Vec<Difference>,
    /// Their bases.
    differing: Bases,
    /// The bases that no place has, and the differences that lie elsewhere.
    unmatched: Bases,
    own: Vec<Difference>,
    /// For the first so many seeds that gain anything.
    sums: Vec<BestSums>,
}

impl LeadMeter {
    /// Brings the lead of a ranked short read up to date.
    #[inline(always)]
    pub fn measure(&mut self, context: &Context<'_>, query: &mut Query) {
        let best = query.best().map(|best| (best.tiebreak, best.objective, best.is_reportable()));
        let basis = Some(Basis { best, seeds: [query.seeds.len(), query.common_seeds.len()] });
        let old_basis = std::mem::replace(&mut query.lead_basis, basis);
        if old_basis == basis {
            return;
        }
        let sorted_seeds = old_basis.map_or(0, |old| old.seeds[0]);
        sort_new_seeds(&mut query.seeds, sorted_seeds);
        let from_start = query.best().filter(|Candidate { can_stand_alone, read_part, .. }| {
            *can_stand_alone && read_part.start <= BEFORE_ADAPTER.start && read_part.end >= BEFORE_ADAPTER.end
        });
        let genomic_bases = from_start.map_or(query.length(), |best| best.read_part.end as usize);
        if old_basis.is_none() || sorted_seeds < query.seeds.len() || genomic_bases != query.lead.genomic_bases {
            query.lead = count_differences(query, genomic_bases);
        } else {
            query.lead = Lead { matched: 0.0, net: 0.0, overlap: 0.0, family: None, ..query.lead };
        }
        let counts = query.lead.differences;
        let Some(best) = query.best().filter(|best| best.is_reportable()) else { return };
        self.find_differences(context, query, best);
        let closer = Strand::reverse_if(counts[1] < counts[0]);
        let [mut matched, mut net] = self.lead_on(closer, query);
        // Each difference of the best candidate spoils about one seed of the other strand, and may be its own.
        let other = Strand::reverse_if(!closer.is_reverse());
        let may_be_closer = (counts[other as usize] as f32) < matched + 2.0 * self.differences.len() as f32;
        if may_be_closer && query.seeds.iter().any(|seed| seed.is_complete != [true; 2]) {
            let on_other = self.lead_on(other, query);
            matched = matched.min(on_other[0]);
            net = net.min(on_other[1]);
        }
        let overlap = if matched > 0.0 && matched <= 1.0 { self.overlap_lead(query) } else { 0.0 };
        query.lead = Lead { matched, net, overlap, family: self.family(query, best), ..query.lead };
    }

    #[inline(always)]
    fn find_differences(&mut self, context: &Context<'_>, query: &Query, best: &Candidate) {
        self.differences.clear();
        let length = query.length();
        let gap = context.options.scoring.gap_loss() as f32 / context.mismatch;
        for_each_edit(context, query, best, &mut self.window, |edit, _| {
            let (bases, cost) = match edit {
                Edit::Mismatch { read, .. } => {
                    (read..read + 1, 1.0 - QUALITY_CREDITS[usize::from(query.sequence.quality_bin(best.strand, read))])
                }
                Edit::Insertion { read } => (read, gap),
                Edit::Deletion { read, .. } => (read..(read + 1).min(length), gap),
            };
            let bases = oriented(bases, best.strand, length);
            self.differences.push(Difference { bases: bases.start as u16..bases.end as u16, cost });
        });
        let clipped = [0..best.read_part.start as u16, best.read_part.end as u16..length as u16];
        for bases in clipped {
            if !bases.is_empty() {
                self.differences.push(Difference { bases, cost: gap });
            }
        }
        self.differing = Bases::default();
        self.differences.iter().for_each(|difference| self.differing.insert(&difference.bases));
    }

    /// The matched and the net lead over the unseen places on one strand. Choosing the seeds is weighted interval
    /// scheduling: they are sorted by their ends, and each is either left out or added to the best before its start.
    #[inline(always)]
    fn lead_on(&mut self, strand: Strand, query: &Query) -> [f32; 2] {
        let seeds = || query.seeds.iter().filter(|seed| seed.is_complete[strand as usize]);
        // Outside repeats, a place without a difference of the best candidate would have been as easy to see.
        self.own.clear();
        if query.is_repetitive && !self.differences.is_empty() {
            self.unmatched = Bases::default();
            seeds().for_each(|seed| self.unmatched.insert(&seed.unmatched));
            for difference in &self.differences {
                if !self.unmatched.meets(&difference.bases) {
                    self.own.push(difference.clone());
                }
            }
        }
        self.sums.clear();
        let mut best = BestSums::default();
        for Seed { part, cost, .. } in seeds() {
            let (matched, gross) = if self.differing.meets(part) {
                // An unseen place differs in this seed too, which makes up for one difference there.
                let inside = self.own.iter().map(|own| if own.lies_in(part) { own.cost } else { 0.0 });
                (0.0, inside.fold(0.0, greater))
            } else {
                (*cost, *cost)
            };
            if gross > 0.0 {
                let before = self.sums.iter().rev().find(|sums| sums.end <= part.start).copied().unwrap_or_default();
                best = BestSums {
                    end: part.end,
                    matched: greater(best.matched, before.matched + matched),
                    gross: greater(best.gross, before.gross + gross),
                };
                self.sums.push(best);
            }
        }
        let own_cost: f32 = self.own.iter().map(|own| own.cost).sum();
        [best.matched, best.gross - own_cost]
    }

    /// What seeds that all overlap add to a lead of one. A single difference hides a place from them only if it lies in
    /// the bases that they share, and so it hides that share of the places that it would hide from one seed.
    #[inline(always)]
    fn overlap_lead(&self, query: &Query) -> f32 {
        let mut exposed_share = 0.0;
        for strand in Strand::BOTH {
            let mut shared = 0..u16::MAX;
            let mut shortest = usize::MAX;
            for Seed { part, is_complete, .. } in &query.seeds {
                if is_complete[strand as usize] && !self.differing.meets(part) {
                    shared = shared.start.max(part.start)..shared.end.min(part.end);
                    shortest = shortest.min(part.len());
                }
            }
            let share = if shortest == usize::MAX { 1.0 } else { shared.len().max(1) as f32 / shortest as f32 };
            exposed_share = greater(exposed_share, share);
        }
        -tuning::phred(exposed_share) / PHRED_PER_MISMATCH
    }

    /// The unseen copies of the best candidate are among those of each part of the read that it matches.
    #[inline(always)]
    fn family(&self, query: &Query, best: &Candidate) -> Option<f32> {
        let is_matched = |strand: Strand, part: &Range<u16>| strand == best.strand && !self.differing.meets(part);
        let mut smallest = f32::INFINITY;
        for seed in &query.common_seeds {
            if is_matched(seed.strand, &seed.part) {
                smallest = smallest.min(seed.rows.count() as f32);
            }
        }
        // A seed that has lost no rows on its way may have lost them all in its first bases.
        let least = f32::from(query.longest_common_seed > 0);
        for family in &query.families {
            if is_matched(family.strand, &family.part) {
                smallest = smallest.min(family.size.max(least));
            }
        }
        smallest.is_finite().then_some(smallest)
    }
}
