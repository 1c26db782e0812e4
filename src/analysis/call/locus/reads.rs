//! The reads of one sample at a locus, and their probabilities under any haplotype.

use std::cmp::Reverse;
use std::ops::Range;

use crate::align::pair_hmm::{self, LONGEST_READ, PHRED};
use crate::analysis::call::errors::Errors;
use crate::analysis::call::genotype::probability;
use crate::analysis::call::support::{Fragment, misplaced};
use crate::analysis::call::tuning::{MIN_BASE_QUALITY, MISPLACED_WITH_INDEL};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::{clamped, overlap};
use crate::analysis::pileup::read::PiledRead;
use crate::analysis::pileup::shared::SharedRead;
use crate::formats::sam::flag;
use crate::simd::Backend;

/// The reads of one sample in a window.
#[derive(Clone, Copy)]
pub struct SampleReads<'a> {
    /// By their starts.
    pub all: &'a [SharedRead],
    /// None reaches further than this from its start, with its clips.
    pub farthest: Position,
    pub errors: &'a Errors,
}

/// Those at one locus.
pub struct LocalReads {
    /// The index of each read that reaches the locus, if only with clipped bases, and that of its fragment.
    pub reaching: Vec<(usize, usize)>,
    pub fragments: Vec<Fragment>,
    /// One read of each fragment, as far as it lies at the locus.
    pieces: pair_hmm::Reads,
}

impl<'a> SampleReads<'a> {
    pub fn new(all: &'a [SharedRead], errors: &'a Errors) -> Self {
        let lengths = all.iter().map(|read| read.unclipped_span()).map(|span| span.end - span.start);
        Self { all, farthest: lengths.max().unwrap_or(0), errors }
    }

    /// The positions for which a read has bases that count.
    fn span_of(&self, read: &PiledRead) -> Range<Position> {
        if self.errors.is_long { read.span.clone() } else { read.unclipped_span() }
    }

    /// Those that reach some positions, or the base before them, as far as they lie in a window around those. Of two
    /// mates, the one with more good bases there counts. A read that is clipped there keeps
    /// as many more bases as may be `inserted`.
    pub fn at(&self, span: &Range<Position>, window: &Range<Position>, inserted: Position) -> LocalReads {
        let touched = span.start - 1..span.end + 1;
        let first = self.all.partition_point(|read| read.span.start < touched.start - self.farthest);
        let near =
            (first..).zip(&self.all[first..]).take_while(|(_, read)| read.span.start < touched.end + self.farthest);
        let mut pieces = Vec::new();
        for (index, read) in near.filter(|(_, read)| read.is_placed() && overlap(&self.span_of(read), &touched)) {
            let first = window.start - if read.span.start > window.start { inserted } else { 0 };
            let last = window.end + if read.span.end < window.end { inserted } else { 0 };
            let own = clamped(&(first..last), &self.span_of(read));
            let start = read.offset_at(own.start);
            let offsets = start..read.offset_at(own.end).min(start + LONGEST_READ);
            let good_bases =
                read.qualities[offsets.clone()].iter().filter(|&&quality| quality >= MIN_BASE_QUALITY).count();
            let is_reverse = read.flags & flag::REVERSE != 0;
            if !offsets.is_empty() {
                // Of two equal mates the name chooses, so that neither strand is preferred.
                let rank = (read.fragment, Reverse(good_bases), is_reverse == (read.fragment >> 32 & 1 == 0), index);
                pieces.push((rank, offsets, is_reverse));
            }
        }
        pieces.sort_unstable_by_key(|(rank, ..)| *rank);

        let mut local = LocalReads { reaching: Vec::new(), fragments: Vec::new(), pieces: pair_hmm::Reads::default() };
        for ((name, _, _, index), offsets, is_reverse) in pieces {
            if local.fragments.last().is_none_or(|last| last.name != name) {
                let read = &self.all[index];
                let bases = read.codes[offsets.clone()].iter().zip(&read.qualities[offsets]);
                local.pieces.push(bases.map(|(&code, &quality)| self.errors.read_base(code, quality)));
                local.fragments.push(Fragment { name, mapq: read.mapq, is_reverse, span: read.span.clone() });
            }
            local.reaching.push((index, local.fragments.len() - 1));
        }
        local
    }
}

impl LocalReads {
    /// The cost of each fragment under a haplotype.
    pub fn costs(&self, backend: Backend, errors: &Errors, codes: &[u8]) -> Vec<i16> {
        self.pieces.costs(backend, &errors.haplotype(codes))
    }

    /// The probabilities that follow from the costs under some haplotypes, of which some have an indel. A misplaced read
    /// fits its true place as well as it fits the best of them.
    pub fn probabilities(&self, costs: &[Vec<i16>], have_indel: &[bool]) -> Vec<Vec<f64>> {
        let mut columns = vec![Vec::with_capacity(self.fragments.len()); costs.len()];
        for (row, fragment) in self.fragments.iter().enumerate() {
            let best = (0..costs.len()).min_by_key(|&haplotype| costs[haplotype][row]).unwrap_or(0);
            let misplaced = misplaced(fragment.mapq) * if have_indel[best] { MISPLACED_WITH_INDEL } else { 1.0 };
            for (column, own) in columns.iter_mut().zip(costs) {
                column.push((1.0 - misplaced) * probability_of_cost(own[row] - costs[best][row]) + misplaced);
            }
        }
        columns
    }
}

fn probability_of_cost(cost: i16) -> f64 {
    /// Misplacement explains a read far better than a higher cost does.
    const HIGHEST: i16 = 80 * PHRED;
    static TABLE: std::sync::LazyLock<Vec<f64>> = std::sync::LazyLock::new(|| {
        (0..=HIGHEST).map(|cost| probability(f64::from(cost) / f64::from(PHRED))).collect()
    });
    TABLE[cost.min(HIGHEST) as usize]
}
