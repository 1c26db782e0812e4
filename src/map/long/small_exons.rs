//! Anchors for the exons of a long read that have none, since they are short or their l-mers have errors.
//!
//! The bases beside an intron and at each end of a chain are hashed, and the reference that they may come from is
//! scanned for matches of twelve bases. Those are chained again with the anchors that there were.

use std::ops::Range;

use super::anchors::{Anchor, maximal_match};
use super::chains::{Chain, Chainer};
use crate::dna::{Word, low_bits};
use crate::formats::genes::SHORTEST_INTRON;
use crate::map::context::Context;
use crate::map::fragment::{Query, oriented};
use crate::map::splicing::Splicing;
use crate::map::tuning::LEAST_INFORMATIVE_BASES;
use crate::map::tuning::spliced::{INTRON_OVERRUN, LONGEST_SCAN, MOST_RESEEDED_BASES, RESEEDED_BASES};
use crate::simd::tuned;

/// The bases that are hashed.
const WORD: usize = 10;
/// The reference is looked up at every so many positions, which meets each match of [`SHORTEST_MATCH`].
const STRIDE: usize = 3;
const SHORTEST_MATCH: usize = WORD + STRIDE - 1;
const SLOT_BITS: u32 = 14;
/// One stretch gives at most so many anchors. More are the copies of a repeat.
const MOST_ANCHORS: usize = 200;

#[derive(Default)]
pub struct Reseeder {
    /// For each slot, the word of the read that came last and one more than its offset in the stretch; 0 for none.
    slots: Vec<(u32, u16)>,
    used: Vec<u16>,
    anchors: Vec<Anchor>,
    chainer: Chainer,
}

#[inline(always)]
fn key_at(word: Word, offset: usize) -> u32 {
    (word.low >> offset & low_bits(WORD) | (word.high >> offset & low_bits(WORD)) << WORD) as u32
}

#[inline(always)]
fn slot_of(key: u32) -> usize {
    (key.wrapping_mul(0x9e37_79b9) >> (u32::BITS - SLOT_BITS)) as usize
}

impl Reseeder {
    /// The anchors of a chain with those of its small exons, inside some bases of its strand. The first is cut back,
    /// since it may have run on into an intron.
    pub fn anchors(
        &mut self,
        context: &Context<'_>,
        splicing: &Splicing,
        query: &Query,
        chain: &Chain,
        bases: &Range<usize>,
    ) -> Vec<Anchor> {
        let own = &chain.anchors[..];
        let (Some(first), Some(last)) = (own.first(), own.last()) else { return Vec::new() };
        self.anchors.clear();
        self.anchors.extend(own);
        let contig = context.reference.span(context.reference.place(first.position).0);
        let farthest = splicing.lengths.worth_scanning(f32::INFINITY);
        let start = first.offset as usize;
        let head = start.saturating_sub(MOST_RESEEDED_BASES).max(bases.start)..start;
        self.search(
            context,
            query,
            chain,
            head,
            first.position.saturating_sub(farthest).max(contig.start)..first.position,
        );
        for pair in own.windows(2) {
            let (in_read, in_reference) = pair[1].distances_from(&pair[0]);
            if in_reference - in_read >= SHORTEST_INTRON as i64 && in_reference <= 8 * LONGEST_SCAN as i64 {
                let between = pair[0].end_offset() as usize..pair[1].offset as usize;
                self.search(context, query, chain, between, pair[0].end_position()..pair[1].position);
            }
        }
        let end = last.end_offset() as usize;
        let tail = end..bases.end.min(end + MOST_RESEEDED_BASES);
        self.search(context, query, chain, tail, last.end_position()..contig.end.min(last.end_position() + farthest));

        self.anchors.retain_mut(|anchor| keep_inside(anchor, bases));
        for anchor in &mut self.anchors {
            let part = oriented(anchor.offset as usize..anchor.end_offset() as usize, anchor.strand, query.length());
            // A run of As or a microsatellite matches in any long intron.
            let informative = query.sequence.informative_bases(part) as u32;
            anchor.weight =
                if informative < LEAST_INFORMATIVE_BASES.min(anchor.length) { informative / 2 } else { informative };
        }
        self.anchors.sort_unstable_by_key(|anchor| (anchor.offset, anchor.position));
        self.anchors.dedup();
        let chains = self.chainer.chains(context, &mut self.anchors, query.length());
        let mut anchors = chains.into_iter().next().map_or(Vec::new(), |chain| chain.anchors);
        if let Some(first) = anchors.first_mut() {
            let cut = (first.length / 3).min(INTRON_OVERRUN as u32);
            *first =
                Anchor::seed(first.strand, first.offset + cut, first.position + u64::from(cut), first.length - cut);
        }
        anchors
    }

    /// Adds the maximal matches of some bases among some positions.
    fn search(
        &mut self,
        context: &Context<'_>,
        query: &Query,
        chain: &Chain,
        bases: Range<usize>,
        positions: Range<u64>,
    ) {
        if !(RESEEDED_BASES..=MOST_RESEEDED_BASES).contains(&bases.len()) {
            return;
        }
        let read = query.sequence.on(chain.strand);
        let reference = &context.reference;
        let before = self.anchors.len();
        self.slots.resize(1 << SLOT_BITS, (0, 0));
        tuned!(context.backend, {
            for (number, offset) in (1..).zip(bases.start..=bases.end - WORD) {
                let key = key_at(read.word_at(offset), 0);
                self.slots[slot_of(key)] = (key, number);
                self.used.push(slot_of(key) as u16);
            }
            let step = (65 - WORD) / STRIDE * STRIDE;
            for start in positions.step_by(step) {
                let word = reference.word_at(start as i64);
                for shift in (0..step).step_by(STRIDE) {
                    let key = key_at(word, shift);
                    let (own, number) = self.slots[slot_of(key)];
                    let position = start + shift as u64;
                    if own == key && number > 0 && position < reference.positions() {
                        let seed =
                            Anchor::seed(chain.strand, (bases.start + usize::from(number) - 1) as u32, position, 0);
                        let anchor = maximal_match(reference, read, &seed);
                        if anchor.length as usize >= SHORTEST_MATCH && self.anchors.last() != Some(&anchor) {
                            self.anchors.push(anchor);
                        }
                    }
                }
                if self.anchors.len() > before + MOST_ANCHORS {
                    self.anchors.truncate(before);
                    break;
                }
            }
        });
        self.used.drain(..).for_each(|slot| self.slots[usize::from(slot)] = (0, 0));
    }
}

/// Cuts an anchor to some bases. Returns whether any are left.
fn keep_inside(anchor: &mut Anchor, bases: &Range<usize>) -> bool {
    let start = anchor.offset.max(bases.start as u32);
    let end = anchor.end_offset().min(bases.end as u32);
    if start < end {
        *anchor = Anchor::seed(anchor.strand, start, anchor.position + u64::from(start - anchor.offset), end - start);
    }
    start < end
}
