//! The score of each read of a locus against each of its haplotypes, by the vector kernel.

use std::ops::Range;

use super::locus::{Haplotype, Locus};
use crate::align::OpKind;
use crate::align::pool::{MAX_QUERY_LENGTH, Pool};
use crate::analysis::call::edit::applied;
use crate::analysis::call::tuning::{CLIPS, READ_FLANK, SCORING, SURE_BASE_QUALITY};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::{Bases, overlap};
use crate::analysis::pileup::read::{LONGEST_DELETION, PiledRead};
use crate::dna::{Packed, UNKNOWN};
use crate::index::Reference;
use crate::simd::Backend;

/// The score of a read that is clipped away altogether, which no alignment falls below.
const LEAST_SCORE: i32 = -CLIPS[0] - CLIPS[1];
/// Gaps may lead no further than this from a read's diagonal.
const MOST_REACH: usize = 2 * LONGEST_DELETION;

/// The buffers of one thread.
pub struct Realigner {
    backend: Backend,
    pool: Pool,
    query: Packed,
    target: Packed,
    codes: Vec<u8>,
}

/// The part of a read that is aligned again.
struct Piece {
    offsets: Range<usize>,
    /// The positions of its band: its own if it had no gaps, and as many more on either side as gaps may need.
    band: Range<Position>,
}

impl Piece {
    /// `shift` is the most by which a haplotype can move a read.
    fn new(read: &PiledRead, locus: &Range<Position>, shift: usize) -> Self {
        let wanted = locus.start - READ_FLANK..locus.end + READ_FLANK;
        let first = read.offset_at(wanted.start);
        let offsets = first..read.offset_at(wanted.end).min(first + MAX_QUERY_LENGTH);
        let gaps = read.walk().filter(|(kind, _, positions)| *kind != OpKind::Match && overlap(positions, &wanted));
        let outside = gaps.filter(|(_, _, positions)| !locus.contains(&positions.start));
        let own_shift: usize = outside.map(|(_, offsets, positions)| offsets.len() + positions.count()).sum();
        let reach = Pool::usual_reach((shift + own_shift + 1).min(MOST_REACH)) as Position;
        let start = wanted.start.max(read.unclipped_span().start);
        Self { band: start - reach..start + offsets.len() as Position + reach, offsets }
    }
}

impl Realigner {
    pub fn new(backend: Backend) -> Self {
        Self { backend, pool: Pool::default(), query: Packed::default(), target: Packed::default(), codes: Vec::new() }
    }

    /// For each sample, a row for each read with its score against each haplotype.
    pub fn scores(&mut self, reference: &Reference<'_>, contig: usize, locus: &Locus<'_>) -> Vec<Vec<i32>> {
        let shift_of = |haplotype: &Haplotype| locus.edits_of(haplotype).map(|edit| edit.growth().unsigned_abs()).sum();
        let shift: usize = locus.haplotypes.iter().map(shift_of).max().unwrap_or(0);
        let flank = READ_FLANK + (MAX_QUERY_LENGTH + MOST_REACH + shift) as Position;
        let range = locus.span.start - READ_FLANK - MOST_REACH as Position..locus.span.end + flank;
        let bases = Bases::new(reference, contig, range.clone());
        let pack = |haplotype: &Haplotype| {
            let codes = applied(&bases, range.clone(), locus.edits_of(haplotype));
            let mut packed = Packed::default();
            packed.set_codes(&codes, codes.len());
            packed
        };
        let sequences: Vec<_> = locus.haplotypes.iter().map(pack).collect();

        let mut scores = Vec::new();
        for reads in &locus.samples {
            for (row, local) in reads.iter().enumerate() {
                let Piece { offsets, band } = Piece::new(local.read, &locus.span, shift);
                if offsets.is_empty() {
                    continue;
                }
                self.set_query(local.read, offsets);
                for (haplotype, sequence) in sequences.iter().enumerate() {
                    let first = (band.start - range.start) as usize;
                    self.target.fill((band.end - band.start) as usize, |word| sequence.word_at(first + 64 * word));
                    self.pool.push([row as u32, haplotype as u32, 0], &self.query, &self.target, CLIPS, LEAST_SCORE);
                }
            }
            let mut rows = vec![LEAST_SCORE; reads.len() * sequences.len()];
            self.pool.run(self.backend, &SCORING, &mut |[row, haplotype, _], path| {
                rows[row as usize * sequences.len() + haplotype as usize] = path.objective;
            });
            scores.push(rows);
        }
        scores
    }

    fn set_query(&mut self, read: &PiledRead, offsets: Range<usize>) {
        let bases = read.codes[offsets.clone()].iter().zip(&read.qualities[offsets]);
        self.codes.clear();
        self.codes.extend(bases.map(|(&code, &quality)| if quality < SURE_BASE_QUALITY { UNKNOWN } else { code }));
        self.query.set_codes(&self.codes, self.codes.len());
    }
}
