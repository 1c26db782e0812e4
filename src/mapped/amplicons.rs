//! The depth of each amplicon, and how reads of amplicons are known without their scheme.

use std::fmt::Write;

use crate::formats::cell::text_cell;
use crate::formats::primers::{Amplicon, Scheme};
use crate::index::Reference;
use crate::map::mappings::Mappings;

/// An amplicon of a lower mean depth has dropped out. ARTIC's pipeline masks the positions below it.
pub const DROPOUT_DEPTH: f64 = 20.0;

/// What is counted of the fragments of a run with a scheme.
#[derive(Clone, Default)]
pub struct AmpliconStats {
    /// For each amplicon, its fragments, and their bases between its primers.
    pub amplicons: Vec<[u64; 2]>,
    /// The fragments that are mapped.
    pub fragments: u64,
    /// Those that start or end with a primer.
    pub with_primer: u64,
}

impl AmpliconStats {
    /// Adds the counts of another.
    pub fn add(&mut self, other: &Self) {
        self.amplicons.resize(self.amplicons.len().max(other.amplicons.len()), [0; 2]);
        for (own, other) in self.amplicons.iter_mut().zip(&other.amplicons) {
            *own = [own[0] + other[0], own[1] + other[1]];
        }
        self.fragments += other.fragments;
        self.with_primer += other.with_primer;
    }

    /// Each amplicon with its fragments and its mean depth.
    pub fn depths<'a>(&self, scheme: &'a Scheme) -> Vec<(&'a Amplicon, u64, f64)> {
        let with_depth = |(index, amplicon): (usize, &'a Amplicon)| {
            let [fragments, bases] = self.amplicons.get(index).copied().unwrap_or_default();
            (amplicon, fragments, bases as f64 / (amplicon.insert().end - amplicon.insert().start) as f64)
        };
        scheme.amplicons.iter().enumerate().map(with_depth).collect()
    }

    /// A row for each amplicon, with the offsets between its primers as BED counts them.
    pub fn table(&self, scheme: &Scheme, reference: &Reference<'_>) -> String {
        let mut table = String::from("#contig\tstart\tend\tamplicon\tfragments\tmean_depth\tdropout\n");
        for (amplicon, fragments, depth) in self.depths(scheme) {
            let insert = amplicon.insert();
            let (contig, start) = reference.place(insert.start);
            let end = start + insert.end - insert.start;
            let [contig, name] = [reference.name(contig), &amplicon.name].map(text_cell);
            let dropout = if depth < DROPOUT_DEPTH { "yes" } else { "no" };
            let _ = writeln!(table, "{contig}\t{start}\t{end}\t{name}\t{fragments}\t{depth:.1}\t{dropout}");
        }
        table
    }
}

/// Whether most of so many mapped reads start at a few places, and hardly any beside those, as reads of amplicons do.
pub fn start_at_few_places(mappings: &Mappings, reads: usize) -> bool {
    /// Fewer reads are a trial.
    const LEAST_READS: usize = 300;
    /// So many start at such a place.
    const PILE: usize = 4;
    /// They are at least half of all that start within so many bases.
    const NEARBY: i64 = 10;
    let primaries = (0..reads).filter_map(|read| mappings.of(read).first());
    let mut starts: Vec<_> = primaries.map(|own| (own.contig, own.strand, own.five_prime())).collect();
    starts.sort_unstable();
    let is_pile = |own: &&[_]| {
        let (contig, strand, start) = own[0];
        let first_from = |position: i64| starts.partition_point(|&other| other < (contig, strand, position));
        own.len() >= PILE && 2 * own.len() >= first_from(start + NEARBY + 1) - first_from(start - NEARBY)
    };
    let piled: usize = starts.chunk_by(|one, other| one == other).filter(is_pile).map(<[_]>::len).sum();
    starts.len() >= LEAST_READS && 2 * piled > starts.len()
}
