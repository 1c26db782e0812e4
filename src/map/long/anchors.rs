//! Anchors: seeds that have been grown into maximal exact matches, 64 bases at a time.

use crate::dna::{Packed, Strand, low_bits};
use crate::index::Reference;
use crate::map::context::Context;
use crate::map::fragment::Query;
use crate::map::tuning::long::BASES_FOR_A_WEIGHT;
use crate::map::work::{Count, Work};
use crate::simd::burst;

/// Equal bases of the read on a strand and of the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Anchor {
    pub strand: Strand,
    pub offset: u32,
    pub position: u64,
    pub length: u32,
    /// Mostly, its bases in rare seeds. In a repeat the others are little evidence, since every copy has them.
    pub weight: u32,
}

impl Anchor {
    /// A seed that has not been grown.
    #[inline(always)]
    pub fn seed(strand: Strand, offset: u32, position: u64, length: u32) -> Self {
        Self { strand, offset, position, length, weight: length }
    }

    #[inline(always)]
    pub fn diagonal(&self) -> i64 {
        self.position as i64 - i64::from(self.offset)
    }

    #[inline(always)]
    pub fn end_offset(&self) -> u32 {
        self.offset + self.length
    }

    #[inline(always)]
    pub fn end_position(&self) -> u64 {
        self.position + u64::from(self.length)
    }

    /// The bases of the read, and of the reference, between an earlier anchor and this one. Overlaps are negative.
    #[inline(always)]
    pub fn distances_from(&self, earlier: &Self) -> (i64, i64) {
        (i64::from(self.offset) - i64::from(earlier.end_offset()), self.position as i64 - earlier.end_position() as i64)
    }

    /// Takes in a seed that touches this one on its diagonal. Returns whether it has.
    #[inline(always)]
    pub fn absorb(&mut self, other: &Self) -> bool {
        let touches = other.offset <= self.end_offset() && self.offset <= other.end_offset();
        if !(self.diagonal() == other.diagonal() && self.strand == other.strand && touches) {
            return false;
        }
        let offset = self.offset.min(other.offset);
        let end = self.end_offset().max(other.end_offset());
        *self = Self::seed(self.strand, offset, self.position.min(other.position), end - offset);
        true
    }
}

/// Replaces `anchors` with the maximal matches that hold the seeds.
#[inline(always)]
pub fn grow(context: &Context<'_>, query: &Query, seeds: &mut [Anchor], anchors: &mut Vec<Anchor>, work: &mut Work) {
    seeds.sort_unstable_by_key(|seed| (seed.strand, seed.diagonal(), seed.offset, seed.length));
    anchors.clear();
    let mut weighed_to = 0;
    for (i, seed) in seeds.iter().enumerate() {
        burst(seeds, i).iter().for_each(|later| context.reference.prefetch(later.position as i64 - 64, 128));
        let holds_seed = |last: &Anchor| {
            (last.strand, last.diagonal()) == (seed.strand, seed.diagonal()) && seed.offset < last.end_offset()
        };
        if !anchors.last().is_some_and(holds_seed) {
            work.count(Count::Diagonals, 1);
            let anchor = maximal_match(&context.reference, query.sequence.on(seed.strand), seed);
            // The table gives a few places of other l-mers.
            if (anchor.length as usize) < context.lmers.length() {
                continue;
            }
            anchors.push(Anchor { weight: anchor.length / BASES_FOR_A_WEIGHT, ..anchor });
            weighed_to = 0;
        }
        let Some(anchor) = anchors.last_mut() else { continue };
        let end = seed.end_offset().min(anchor.end_offset()).max(weighed_to);
        anchor.weight += end.saturating_sub(seed.offset.max(weighed_to));
        weighed_to = end;
    }
}

/// The longest match through the first base of a seed, without weight.
#[inline(always)]
pub fn maximal_match(reference: &Reference<'_>, read: &Packed, seed: &Anchor) -> Anchor {
    let offset = seed.offset as usize;
    let position = seed.position as i64;
    let holes = reference.holes();
    let mut after = 0;
    let most = (read.length() - offset).min(holes.bases_from(seed.position) as usize);
    while after < most {
        let differences = read.word_at(offset + after).differences(reference.word_at(position + after as i64));
        after += differences.trailing_zeros() as usize;
        if differences != 0 {
            break;
        }
    }
    let mut before = 0;
    let after = after.min(most);
    let most = if after == 0 { 0 } else { offset.min(holes.bases_before(seed.position) as usize) };
    while before < most {
        let size = (most - before).min(64);
        let back = before + size;
        let differences = read.word_at(offset - back).differences(reference.word_at(position - back as i64));
        let equal = (differences & low_bits(size)).leading_zeros() as usize - (64 - size);
        before += equal;
        if equal < size {
            break;
        }
    }
    let offset = (offset - before) as u32;
    let position = seed.position - before as u64;
    Anchor { strand: seed.strand, offset, position, length: (before + after) as u32, weight: 0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dna::UNKNOWN;
    use crate::testing::{Genome, mutated, packed};

    #[test]
    fn a_maximal_match_is_what_comparing_base_by_base_gives() {
        let mut rng = fastrand::Rng::with_seed(31);
        for _ in 0..10 {
            let Genome { index, text } = Genome::new(&Genome::awkward_contigs(&mut rng, 3000));
            let read = mutated(&mut rng, &text, 4);
            for offset in 0..read.len().min(text.len()) {
                let is_equal = |at: &usize| text.get(*at) == Some(&read[*at]) && read[*at] < UNKNOWN;
                let after = (offset..read.len()).take_while(is_equal).count();
                let before = if after == 0 { 0 } else { (0..offset).rev().take_while(is_equal).count() };
                let seed = Anchor::seed(Strand::Forward, offset as u32, offset as u64, 1);
                let found = maximal_match(&index.reference(), &packed(&read), &seed);
                assert_eq!((found.offset as usize, found.length as usize), (offset - before, before + after));
            }
        }
    }
}
