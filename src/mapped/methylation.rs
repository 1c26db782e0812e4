//! Methylation by context and by cycle, in the primary alignments. Duplicates and overlapping mates all count here.

use crate::formats::sam::methylation::{CONTEXTS, LEAST_COUNTED_MAPQ, NO_CALL};
use crate::map::mappings::Placement;
use crate::reads::batch::Role;

/// The figures by cycle stop here, beyond the longest reads of Illumina's.
const MOST_CYCLES: usize = 600;

/// The unmethylated and the methylated calls.
type Counts = [u64; 2];

/// The calls of a run.
#[derive(Clone, Default)]
pub struct Calls {
    /// For each context of [`Self::NAMES`].
    pub counts: [Counts; 3],
    /// For each mate and cycle, those in CpGs and the others.
    by_cycle: [Vec<[Counts; 2]>; 2],
}

fn level_percent([unmethylated, methylated]: Counts) -> Option<f64> {
    (unmethylated + methylated > 0).then(|| 100.0 * methylated as f64 / (unmethylated + methylated) as f64)
}

fn add(own: &mut [Counts], other: &[Counts]) {
    own.as_flattened_mut().iter_mut().zip(other.as_flattened()).for_each(|(own, other)| *own += other);
}

impl Calls {
    /// The known contexts.
    pub const NAMES: [&str; 3] = ["CpG", "CHG", "CHH"];

    /// Counts the calls of a read, and gives the number of its converted bases.
    pub fn count(&mut self, calls: &[u8], placement: &Placement, role: Role) -> u64 {
        let converted = calls.iter().filter(|call| call.is_ascii_lowercase()).count() as u64;
        if placement.mapq < LEAST_COUNTED_MAPQ {
            return converted;
        }
        let by_cycle = &mut self.by_cycle[usize::from(role == Role::Second)];
        by_cycle.resize(by_cycle.len().max(calls.len().min(MOST_CYCLES)), Default::default());
        for (first, chunk) in (0..).step_by(64).zip(calls.chunks(64)) {
            let called = chunk.iter().rev().fold(0, |bits, &call| bits << 1 | u64::from(call != NO_CALL));
            for offset in crate::dna::set_bits(called).map(|bit| first + bit) {
                let letter = calls[offset].to_ascii_lowercase();
                let state = usize::from(calls[offset].is_ascii_uppercase());
                let Some(context) = CONTEXTS[..Self::NAMES.len()].iter().position(|&own| own == letter) else {
                    continue;
                };
                self.counts[context][state] += 1;
                let cycle = if placement.strand.is_reverse() { calls.len() - 1 - offset } else { offset };
                if let Some(counts) = by_cycle.get_mut(cycle) {
                    counts[context.min(1)][state] += 1;
                }
            }
        }
        converted
    }

    /// Adds the counts of another.
    pub fn add(&mut self, other: &Self) {
        add(&mut self.counts, &other.counts);
        for (own, other) in self.by_cycle.iter_mut().zip(&other.by_cycle) {
            own.resize(own.len().max(other.len()), Default::default());
            add(own.as_flattened_mut(), other.as_flattened());
        }
    }

    /// The methylated share of the calls in one context.
    pub fn level_percent(&self, context: usize) -> Option<f64> {
        level_percent(self.counts[context])
    }

    /// The converted share of the cytosines outside CpGs, which in most animal cells are nearly all unmethylated.
    pub fn conversion_percent(&self) -> Option<f64> {
        let [_, chg, chh] = self.counts;
        level_percent([chg[0] + chh[0], chg[1] + chh[1]]).map(|level| 100.0 - level)
    }

    /// The curves of the M-bias plot: each one's name, and its methylated share at each cycle that has calls.
    pub fn bias(&self) -> impl Iterator<Item = (&'static str, impl Iterator<Item = Option<f64>>)> {
        let curves = [("CpG, read 1", 0, 0), ("CpG, read 2", 1, 0), ("CH, read 1", 0, 1), ("CH, read 2", 1, 1)];
        curves.into_iter().filter(|&(_, mate, _)| !self.by_cycle[mate].is_empty()).map(|(name, mate, context)| {
            (name, self.by_cycle[mate].iter().map(move |counts| level_percent(counts[context])))
        })
    }
}
