//! Chaining: the heaviest runs of anchors that follow one another in both the read and the reference.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use super::anchors::Anchor;
use crate::dna::Strand;
use crate::formats::genes::SHORTEST_INTRON;
use crate::map::context::Context;
use crate::map::fragment::{Intervals, oriented};
use crate::map::splicing::Splicing;
use crate::map::tuning::long::{
    self as tuning, DETOURS, LEAST_CHAIN, LONG_SHIFT, LONGEST_GAP, LONGEST_UNANCHORED, PREDECESSORS, WEAK_CHAIN,
};
use crate::map::tuning::spliced::{CHAINED_BASES_FOR_A_COST, CHAINED_INTRON_COST, LONGEST_INTRON};
use crate::map::work::Work;
use crate::simd::tuned;

pub struct Chain {
    pub strand: Strand,
    /// Each ends after the one before it in both sequences, but may start before that ends.
    pub anchors: Vec<Anchor>,
    /// The weight of its anchors, less what its gaps cost.
    pub weight: i32,
    /// What it spans of the read, as that was sequenced.
    pub bases: Range<u32>,
    /// The offsets of the anchors that an inversion comes before.
    pub inversions: BTreeSet<u32>,
    /// The offsets on its strand that its ends may be extended over.
    pub free_bases: Range<usize>,
}

/// What a chain has on either side of bases that another explains, such as an insertion with a place of its own.
pub struct Flanks {
    pub chains: Vec<Chain>,
    /// Whether they hold most of its weight.
    pub are_most: bool,
}

/// The heaviest chain that ends with an anchor.
#[derive(Clone, Copy)]
struct Link {
    weight: i32,
    predecessor: Option<u32>,
    is_taken: bool,
}

impl Link {
    /// Makes its anchor follow the one at an index, which ends a chain of this weight, if that gives a heavier chain.
    #[inline(always)]
    fn try_after(&mut self, index: usize, earlier: &Anchor, weight: i32, anchor: &Anchor, splicing: Option<&Splicing>) {
        if weight + anchor.weight as i32 > self.weight
            && let Some(gain) = gain(earlier, anchor, splicing)
            && weight + gain > self.weight
        {
            self.weight = weight + gain;
            self.predecessor = Some(index as u32);
        }
    }
}

#[derive(Default)]
pub struct Chainer {
    links: Vec<Link>,
    order: Vec<u32>,
}

impl Chainer {
    /// Chains that share no anchor, the heaviest first.
    pub fn chains(&mut self, context: &Context<'_>, anchors: &mut [Anchor], length: usize) -> Vec<Chain> {
        anchors.sort_unstable_by_key(|anchor| (anchor.strand, anchor.end_position(), anchor.offset));
        match context.splicing {
            None => tuned!(context.backend, self.link(anchors, None)),
            Some(splicing) => tuned!(context.backend, self.link(anchors, Some(splicing))),
        }
        self.order.clear();
        self.order.extend((0..anchors.len() as u32).filter(|&i| self.links[i as usize].weight >= LEAST_CHAIN));
        self.order.sort_unstable_by_key(|&i| (Reverse(self.links[i as usize].weight), i));
        let mut chains: Vec<_> =
            self.order.iter().filter_map(|&last| take(&mut self.links, anchors, last, length)).collect();
        chains.sort_by_key(|chain| Reverse(chain.weight));
        chains
    }

    #[inline(always)]
    fn link(&mut self, anchors: &[Anchor], splicing: Option<&Splicing>) {
        let longest_gap = if splicing.is_some() { LONGEST_INTRON as i64 } else { LONGEST_GAP };
        self.links.clear();
        // The heaviest anchor in reach is tried too, since in a tandem repeat many others may lie between.
        let mut heaviest = 0;
        for (i, anchor) in anchors.iter().enumerate() {
            let is_in_reach = |&j: &usize| {
                anchors[j].strand == anchor.strand
                    && anchor.distances_from(&anchors[j]).1 <= longest_gap + LONGEST_UNANCHORED
            };
            let mut link = Link { weight: anchor.weight as i32, predecessor: None, is_taken: false };
            for j in (i.saturating_sub(PREDECESSORS)..i).rev() {
                if !is_in_reach(&j) {
                    break;
                }
                link.try_after(j, &anchors[j], self.links[j].weight, anchor, splicing);
            }
            if heaviest + PREDECESSORS < i && is_in_reach(&heaviest) {
                link.try_after(heaviest, &anchors[heaviest], self.links[heaviest].weight, anchor, splicing);
            }
            self.links.push(link);
            if !is_in_reach(&heaviest) || link.weight >= self.links[heaviest].weight {
                heaviest = i;
            }
        }
    }
}

/// What an anchor adds to a chain that ends with `earlier`, if it can follow that.
#[inline(always)]
fn gain(earlier: &Anchor, anchor: &Anchor, splicing: Option<&Splicing>) -> Option<i32> {
    let (in_read, in_reference) = anchor.distances_from(earlier);
    let shift = (in_read - in_reference).abs();
    let distance = in_read.min(in_reference);
    let length = i64::from(anchor.length);
    if distance <= -length || distance > LONGEST_UNANCHORED {
        return None;
    }
    let cost = match splicing {
        Some(splicing) if (SHORTEST_INTRON as i64..=LONGEST_INTRON as i64).contains(&(in_reference - in_read)) => {
            let intron = CHAINED_INTRON_COST + splicing.lengths.cost(shift as u64);
            (intron as u32 + shift as u32 / CHAINED_BASES_FOR_A_COST) as i32
                + tuning::link_cost(0, distance.max(0) as u32)
        }
        _ if shift <= LONGEST_GAP => tuning::link_cost(shift as u32, distance.max(0) as u32),
        _ => return None,
    };
    let weight = i64::from(anchor.weight);
    let new_weight = if distance < 0 { weight * (length + distance) / length } else { weight };
    Some(new_weight as i32 - cost)
}

/// Takes the chain that ends with an anchor, back to where it has most weight without the anchors already taken.
fn take(links: &mut [Link], all: &[Anchor], last: u32, length: usize) -> Option<Chain> {
    let total = links[last as usize].weight;
    let mut next = Some(last);
    let mut anchors = Vec::new();
    let mut weight = 0;
    let mut count = 0;
    while let Some(i) = next.map(|i| i as usize).filter(|&i| !links[i].is_taken) {
        anchors.push(all[i]);
        let from_here = total - links[i].weight + all[i].weight as i32;
        if from_here >= weight {
            weight = from_here;
            count = anchors.len();
        }
        (links[i].is_taken, next) = (true, links[i].predecessor);
    }
    anchors.truncate(count);
    anchors.reverse();
    Chain::new(anchors, weight, length)
}

/// Notes the inversions in the strong ones of some chains, which come heaviest first.
pub fn mark_inversions(chains: &mut [Chain], length: usize, work: &mut Work) {
    let mut strong = Intervals::default();
    strong.reset(length);
    for inner in 0..chains.len() {
        let (heavier, rest) = chains.split_at_mut(inner);
        let other = &rest[0];
        for outer in strong.overlapping(&(other.bases.start..other.bases.start + 1), work) {
            let chain = &mut heavier[outer];
            if let Some(offset) = chain.anchor_after_inversion(other, length) {
                chain.inversions.insert(offset);
            }
        }
        if other.weight >= WEAK_CHAIN {
            strong.push(other.bases.clone());
        }
    }
}

impl Chain {
    /// `None` if it is too light.
    fn new(anchors: Vec<Anchor>, weight: i32, length: usize) -> Option<Self> {
        let first = *anchors.first().filter(|_| weight >= LEAST_CHAIN)?;
        let last = anchors.last()?;
        let bases = oriented(first.offset as usize..last.end_offset() as usize, first.strand, length);
        let bases = bases.start as u32..bases.end as u32;
        Some(Self { strand: first.strand, anchors, weight, bases, inversions: BTreeSet::new(), free_bases: 0..length })
    }

    /// The offset of the second of two anchors between which a chain of the other strand lies, in both the read and
    /// the reference.
    fn anchor_after_inversion(&self, other: &Self, length: usize) -> Option<u32> {
        if other.strand == self.strand || other.bases.start < self.bases.start || other.bases.end > self.bases.end {
            return None;
        }
        let middle = other.bases.start.midpoint(other.bases.end) as usize;
        let middle = oriented(middle..middle, self.strand, length).start as u32;
        let next = self.anchors.partition_point(|anchor| anchor.end_offset() <= middle);
        let before = self.anchors.get(next.checked_sub(1)?)?;
        let after = self.anchors.get(next)?;
        let position = other.positions().start.midpoint(other.positions().end);
        let lies_between = middle < after.offset && (before.end_position()..after.position).contains(&position);
        let fills_half = 2 * other.bases.len() as i64 >= after.distances_from(before).0;
        (lies_between && fills_half).then_some(after.offset)
    }

    /// The number of anchors that lie mostly before an offset on its strand.
    fn anchors_before(&self, offset: usize) -> usize {
        self.anchors.partition_point(|anchor| ((anchor.offset + anchor.length / 2) as usize) < offset)
    }

    /// Its parts on either side of some bases of the read, if it reaches beyond those with more than chance.
    pub fn flanks(&self, bases: &Range<u32>, length: usize) -> Option<Flanks> {
        let bases = oriented(bases.start as usize..bases.end as usize, self.strand, length);
        let first = self.anchors_before(bases.start);
        let last = self.anchors_before(bases.end);
        let sides = [&self.anchors[..first], &self.anchors[last.max(first)..]];
        let outside = weight_of(sides[0]) + weight_of(sides[1]);
        let has_flanks = first > 0 && last < self.anchors.len() || first < last;
        (has_flanks && outside > WEAK_CHAIN).then(|| Flanks {
            chains: sides.into_iter().filter_map(|side| self.piece(side, length)).collect(),
            are_most: outside > weight_of(&self.anchors[first..last.max(first)]),
        })
    }

    /// Some of its anchors as a chain, unless they are too light.
    pub fn piece(&self, anchors: &[Anchor], length: usize) -> Option<Self> {
        Self::new(anchors.to_vec(), weight_of(anchors).min(self.weight), length)
    }

    /// What it spans of the reference.
    pub fn positions(&self) -> Range<u64> {
        self.anchors[0].position..self.anchors[self.anchors.len() - 1].end_position()
    }

    /// Keeps it inside some bases of the read, so that it does not align again what other parts have.
    pub fn confine(&mut self, bases: &Range<u32>, length: usize) {
        self.free_bases = oriented(bases.start as usize..bases.end as usize, self.strand, length);
        self.anchors.retain(|anchor| self.free_bases.contains(&((anchor.offset + anchor.length / 2) as usize)));
    }

    pub fn matched_bases(&self) -> u32 {
        self.anchors.iter().map(|anchor| anchor.length).sum()
    }

    /// The weight of the anchors in some bases of its strand.
    pub fn weight_in(&self, bases: Range<u32>) -> i32 {
        let first = self.anchors_before(bases.start as usize);
        let last = self.anchors_before(bases.end as usize);
        self.weight.min(weight_of(&self.anchors[first..last.max(first)]))
    }

    /// Its anchors but for short runs between two long gaps. Those often lie in the wrong unit of a tandem repeat, and
    /// would break one gap in two; if they are right, the alignment finds them again.
    pub fn without_detours(&self) -> Vec<Anchor> {
        let shift = |a: &Anchor, b: &Anchor| b.diagonal() - a.diagonal();
        let runs: Vec<_> = self.anchors.chunk_by(|a, b| shift(a, b).abs() < LONG_SHIFT).collect();
        let mut kept: Vec<Anchor> = Vec::with_capacity(self.anchors.len());
        for (i, run) in runs.iter().enumerate() {
            let is_detour = kept.last().zip(runs.get(i + 1)).is_some_and(|(before, after)| {
                let is_one_way = (shift(before, &run[0]) > 0) == (shift(&run[run.len() - 1], &after[0]) > 0);
                let (in_read, in_reference) = after[0].distances_from(before);
                in_read.min(in_reference) < DETOURS[usize::from(is_one_way)]
            });
            if !is_detour {
                kept.extend_from_slice(run);
            }
        }
        kept
    }
}

fn weight_of(anchors: &[Anchor]) -> i32 {
    anchors.iter().map(|anchor| anchor.weight as i32).sum()
}
