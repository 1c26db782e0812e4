//! The places that a fragment of RNA fits about equally well. Counters of reads know such a fragment by its number of
//! places, and want a record for each, with the mates of one place side by side.

use std::cmp::Reverse;

use super::parts::Parts;
use crate::map::context::Context;
use crate::map::fragment::{Fragment, Query};
use crate::map::pairing;
use crate::map::tuning::spliced::{MOST_PLACES, PLACE_MISMATCHES};

#[derive(Default)]
pub struct Places {
    /// For each mate, the index of its candidate at each place. The first is its primary.
    candidates: [Vec<usize>; 2],
    /// Pairs of indices, each with its paired score.
    pairs: Vec<(f32, [usize; 2])>,
}

impl Places {
    pub fn of(&self, side: usize) -> &[usize] {
        &self.candidates[side]
    }

    /// In a proper pair, both mates get the same number of places.
    #[inline(never)]
    pub fn find(&mut self, context: &Context<'_>, fragment: &Fragment, parts: &[Parts; 2], is_proper: bool) {
        let secondary = context.options.secondary;
        let most = if secondary > 0 { secondary.saturating_add(1) } else { MOST_PLACES };
        for (side, query) in fragment.queries().iter().enumerate() {
            close_candidates(context, query, &parts[side], &mut self.candidates[side]);
            self.candidates[side].truncate(most);
        }
        if is_proper && self.candidates.iter().any(|own| own.len() > 1) {
            self.pair_up(context, fragment, most);
        }
    }

    fn pair_up(&mut self, context: &Context<'_>, fragment: &Fragment, most: usize) {
        self.pairs.clear();
        for &first in &self.candidates[0] {
            for &second in &self.candidates[1] {
                let mates = [&fragment.mates[0].candidates()[first], &fragment.mates[1].candidates()[second]];
                if let Some(penalty) = pairing::penalty(context, fragment.group, mates) {
                    self.pairs.push((mates[0].weighted + mates[1].weighted - penalty, [first, second]));
                }
            }
        }
        // The primary pair is proper, and so comes first.
        let floor = self.pairs[0].0 - PLACE_MISMATCHES * context.mismatch;
        self.pairs.retain(|&(score, _)| score > floor);
        self.pairs[1..].sort_by(|a, b| b.0.total_cmp(&a.0));
        for (side, candidates) in self.candidates.iter_mut().enumerate() {
            candidates.clear();
            candidates.extend(self.pairs.iter().take(most).map(|(_, pair)| pair[side]));
        }
    }
}

/// A read's primary candidate, and then its close rivals from the best on.
fn close_candidates(context: &Context<'_>, query: &Query, parts: &Parts, close: &mut Vec<usize>) {
    close.clear();
    let Some(&primary) = parts.chosen().first() else { return };
    let candidates = query.candidates();
    let floor = candidates[primary].paired_score() - PLACE_MISMATCHES * context.mismatch;
    close.push(primary);
    close.extend(parts.rivals_of(0).filter(|&index| {
        let rival = &candidates[index];
        rival.paired_score() > floor && rival.is_reportable() && rival.is_rival_of(&candidates[primary], query.length())
    }));
    close[1..].sort_unstable_by_key(|&index| Reverse(candidates[index].rank()));
}
