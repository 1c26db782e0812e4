//! The figures of duplication, and their table as Picard's MarkDuplicates writes it.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::formats::picard::{self, decimal};

const COLUMNS: &str = "LIBRARY\tUNPAIRED_READS_EXAMINED\tREAD_PAIRS_EXAMINED\tSECONDARY_OR_SUPPLEMENTARY_RDS\t\
    UNMAPPED_READS\tUNPAIRED_READ_DUPLICATES\tREAD_PAIR_DUPLICATES\tREAD_PAIR_OPTICAL_DUPLICATES\tPERCENT_DUPLICATION\t\
    ESTIMATED_LIBRARY_SIZE";
/// Picard's histogram gives the yield of sequencing up to so many times as much.
const MOST_MULTIPLE: u64 = 100;

/// The counts of one library.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Mapped reads without a mapped mate.
    pub lone_reads: u64,
    /// Pairs whose mates are both mapped.
    pub pairs: u64,
    /// Secondary and supplementary records.
    pub further_records: u64,
    /// Unmapped reads.
    pub unmapped: u64,
    /// The lone reads that are marked.
    pub lone_duplicates: u64,
    /// The pairs that are marked.
    pub pair_duplicates: u64,
    /// Those of the marked pairs that are optical duplicates.
    pub optical_duplicates: u64,
}

impl Counts {
    pub(super) fn add(&mut self, other: &Self) {
        self.lone_reads += other.lone_reads;
        self.pairs += other.pairs;
        self.further_records += other.further_records;
        self.unmapped += other.unmapped;
        self.lone_duplicates += other.lone_duplicates;
        self.pair_duplicates += other.pair_duplicates;
        self.optical_duplicates += other.optical_duplicates;
    }

    /// The mapped reads.
    pub fn mapped(&self) -> u64 {
        self.lone_reads + 2 * self.pairs
    }

    /// Those of them that are marked.
    pub fn duplicates(&self) -> u64 {
        self.lone_duplicates + 2 * self.pair_duplicates
    }

    /// The number of molecules from which random draws would give as many distinct pairs as were seen (Lander and
    /// Waterman). Optical duplicates are no draws. `None` if no molecule was drawn twice.
    pub fn library_size(&self) -> Option<u64> {
        let draws = self.pairs - self.optical_duplicates;
        let distinct = self.pairs - self.pair_duplicates;
        if distinct == draws {
            return None;
        }
        let is_too_small = |size: f64| expected_distinct(size, draws as f64) < distinct as f64;
        // A library of draws² molecules would give half a duplicate.
        let mut low = distinct as f64;
        let mut high = (draws as f64).powi(2);
        while high - low > 1e-12 * high {
            let middle = f64::midpoint(low, high);
            (low, high) = if is_too_small(middle) { (middle, high) } else { (low, middle) };
        }
        Some(high as u64)
    }

    /// The distinct pairs to expect from sequencing `multiple` times as many.
    pub fn expected_distinct_pairs(&self, multiple: f64) -> Option<f64> {
        self.library_size().map(|size| expected_distinct(size as f64, multiple * self.pairs as f64))
    }
}

fn expected_distinct(molecules: f64, draws: f64) -> f64 {
    -molecules * (-draws / molecules).exp_m1()
}

/// Numbers of sets of pairs by their size. A pair without a duplicate is a set of one.
#[derive(Clone, Default)]
pub struct SetSizes {
    /// By all their pairs.
    pub all: BTreeMap<u64, u64>,
    /// Those with optical duplicates, by one more than the number of these.
    pub optical: BTreeMap<u64, u64>,
    /// By their pairs that are no optical duplicates.
    pub not_optical: BTreeMap<u64, u64>,
}

/// The figures of a run.
#[derive(Clone)]
pub struct Metrics {
    names: Vec<String>,
    pub(super) libraries: Vec<Counts>,
    /// Of all libraries together.
    pub set_sizes: SetSizes,
}

impl Metrics {
    pub(super) fn new(names: Vec<String>) -> Self {
        Self { libraries: vec![Counts::default(); names.len()], names, set_sizes: SetSizes::default() }
    }

    /// Adds the figures of other places.
    pub(super) fn add(&mut self, other: &Self) {
        self.libraries.iter_mut().zip(&other.libraries).for_each(|(own, other)| own.add(other));
        let SetSizes { all, optical, not_optical } = &mut self.set_sizes;
        let others = &other.set_sizes;
        for (own, other) in [(all, &others.all), (optical, &others.optical), (not_optical, &others.not_optical)] {
            other.iter().for_each(|(&size, count)| *own.entry(size).or_default() += count);
        }
    }

    /// No figures yet, for the same libraries.
    pub(super) fn emptied(&self) -> Self {
        Self::new(self.names.clone())
    }

    /// Counts the pairs of one molecule.
    pub(super) fn count_set(&mut self, library: u16, pairs: u64, optical: u64) {
        let counts = &mut self.libraries[usize::from(library)];
        counts.pair_duplicates += pairs - 1;
        counts.optical_duplicates += optical;
        *self.set_sizes.all.entry(pairs).or_default() += 1;
        *self.set_sizes.not_optical.entry(pairs - optical).or_default() += 1;
        if optical > 0 {
            *self.set_sizes.optical.entry(optical + 1).or_default() += 1;
        }
    }

    /// Each library with its name, in the order of the names.
    pub fn libraries(&self) -> impl Iterator<Item = (&str, &Counts)> {
        self.names.iter().map(String::as_str).zip(&self.libraries)
    }

    /// The sums of all libraries.
    pub fn total(&self) -> Counts {
        let mut total = Counts::default();
        self.libraries.iter().for_each(|counts| total.add(counts));
        total
    }

    /// Picard's file.
    pub fn table(&self, sample: &str) -> String {
        let mut text = picard::header("MarkDuplicates", "picard.sam.DuplicationMetrics", sample) + COLUMNS + "\n";
        for (name, counts) in self.libraries() {
            let Counts { lone_reads, pairs, further_records, unmapped, .. } = counts;
            let Counts { lone_duplicates, pair_duplicates, optical_duplicates, .. } = counts;
            let share = decimal(counts.duplicates() as f64 / counts.mapped().max(1) as f64);
            let size = counts.library_size().map(|size| size.to_string()).unwrap_or_default();
            let _ = writeln!(
                text,
                "{name}\t{lone_reads}\t{pairs}\t{further_records}\t{unmapped}\t{lone_duplicates}\t{pair_duplicates}\t\
                 {optical_duplicates}\t{share}\t{size}"
            );
        }
        text + "\n" + &self.histogram() + "\n"
    }

    /// The sizes of the sets and, for a single library, the yield of more sequencing. Empty columns are left out.
    fn histogram(&self) -> String {
        let yields = (1..=MOST_MULTIPLE).filter_map(|multiple| {
            let [only] = &self.libraries[..] else { return None };
            let distinct = (only.pairs - only.pair_duplicates) as f64;
            Some((multiple, only.expected_distinct_pairs(multiple as f64)? / distinct))
        });
        let sets = |sizes: &BTreeMap<u64, u64>| sizes.iter().map(|(&size, &count)| (size, count as f64)).collect();
        let mut columns: Vec<(&str, BTreeMap<u64, f64>)> = vec![
            ("CoverageMult", yields.collect()),
            ("all_sets", sets(&self.set_sizes.all)),
            ("optical_sets", sets(&self.set_sizes.optical)),
            ("non_optical_sets", sets(&self.set_sizes.not_optical)),
        ];
        columns.retain(|(_, values)| !values.is_empty());
        let Some((first, _)) = columns.first() else { return String::new() };
        let mut text = String::from("## HISTOGRAM\tjava.lang.Double\n");
        text += if *first == "CoverageMult" { "BIN" } else { "set_size" };
        text.extend(columns.iter().map(|(name, _)| format!("\t{name}")));
        let bins: std::collections::BTreeSet<_> = columns.iter().flat_map(|(_, values)| values.keys()).collect();
        for bin in bins {
            let _ = write!(text, "\n{bin}.0");
            let values = columns.iter().map(|(_, values)| values.get(bin).copied().unwrap_or(0.0));
            text.extend(values.map(|value| format!("\t{}", decimal(value))));
        }
        text + "\n"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_size_of_a_library_is_found_again_from_draws() {
        let mut rng = fastrand::Rng::with_seed(34);
        for (molecules, pairs) in [(100_000, 50_000), (2000, 6000), (3, 1000)] {
            let distinct: std::collections::HashSet<_> = (0..pairs).map(|_| rng.u64(..molecules)).collect();
            let pair_duplicates = pairs - distinct.len() as u64;
            let size = Counts { pairs, pair_duplicates, ..Counts::default() }.library_size().unwrap();
            assert!(size.abs_diff(molecules) <= molecules / 30, "{size} for {molecules}");
        }
        let only_optical = Counts { pairs: 9, pair_duplicates: 2, optical_duplicates: 2, ..Counts::default() };
        assert_eq!([only_optical.library_size(), Counts::default().library_size()], [None; 2]);
    }
}
