//! The straight path for the easy read or pair: a few l-mers, one comparison, and the record.
//!
//! A read is easy if one diagonal aligns it from end to end with so few mismatches that no gap could help, and its
//! other hits are chance or are ruled out by its mate. If the matched l-mers also give the full lead, the complete path would end at once with
//! the highest MAPQ. This path gets there without candidates, qualities or ranking, and leaves all else to that one.

use super::candidates::cannot_gain;
use super::context::Context;
use super::fragment::{Candidate, Diagonal, Fragment, Fragments, Query, oriented};
use super::pairing;
use super::records::Reporter;
use super::records::mappings::Mappings;
use super::splicing::Splicing;
use super::tuning::{self, LEAST_EASY_LENGTH, MOST_EASY_MISMATCHES};
use super::work::{Count, Work};
use crate::align::ungapped::{Segment, best_segment};
use crate::dna::{Packed, low_bits, set_bits};
use crate::reads::batch::Batch;
use crate::simd::{burst, tuned};

/// The place of an easy read.
struct Easy {
    candidate: Candidate,
    /// The best score of its other hits.
    rival_score: i32,
    /// Whether gaps could bring one of those close to it, unless the mate rules that out.
    has_rival: bool,
    /// As in `Lead`.
    matched: usize,
    own_mismatches: usize,
}

/// The complete seeds that match a diagonal, and its mismatches outside the other complete seeds.
#[derive(Clone, Copy)]
struct SeedCounts {
    matched: usize,
    mismatches: usize,
}

impl Easy {
    #[inline(always)]
    fn lead(&self) -> f32 {
        self.matched as f32 - self.own_mismatches as f32
    }
}

#[derive(Default)]
pub struct StraightPath {
    window: Packed,
    diagonals: Vec<(Diagonal, usize)>,
}

impl StraightPath {
    /// Reports the easy ones of some fragments whose first l-mers have been looked up, and moves them to `done`.
    pub fn report(
        &mut self,
        context: &Context<'_>,
        (fragments, done): (&mut Fragments, &mut Fragments),
        (reporter, batch, out): (&mut Reporter, &Batch, &mut Mappings),
        work: &mut Work,
    ) {
        tuned!(context.backend, {
            self.diagonals.clear();
            for query in fragments.iter().flat_map(|fragment| fragment.queries()) {
                self.diagonals.extend(query.hits.iter().map(|&hit| (hit, query.length())));
            }
            let mut fetched = 0;
            let mut kept = 0;
            for index in 0..fragments.len() {
                let fragment = &fragments[index];
                for _ in fragment.queries().iter().flat_map(|query| &query.hits) {
                    for &(later, length) in burst(&self.diagonals, fetched) {
                        context.reference.prefetch(later.start(), length);
                        context.splicing.inspect(|splicing| splicing.prefetch(later.start()));
                    }
                    fetched += 1;
                }
                if !self.report_if_easy(context, fragment, (reporter, batch, out), work) {
                    fragments.swap(kept, index);
                    kept += 1;
                }
            }
            done.extend(fragments.drain(kept..));
        });
    }

    #[inline(always)]
    fn report_if_easy(
        &mut self,
        context: &Context<'_>,
        fragment: &Fragment,
        (reporter, batch, out): (&mut Reporter, &Batch, &mut Mappings),
        work: &mut Work,
    ) -> bool {
        let options = context.options;
        let queries = fragment.queries();
        let is_plain_call = options.secondary == 0 && options.pairing && options.rescue;
        let has_hits = |query: &Query| !query.hits.is_empty() && query.length() >= LEAST_EASY_LENGTH;
        if !is_plain_call || fragment.trace.is_some() || !queries.iter().all(has_hits) {
            return false;
        }
        let Some(first) = self.place(context, &queries[0]) else { return false };
        let second = if fragment.is_pair { self.place(context, &queries[1]) } else { None };
        let mut lead = first.lead();
        if fragment.is_pair {
            let Some(second) = &second else { return false };
            let mates = [&first.candidate, &second.candidate];
            if pairing::penalty(context, fragment.group, mates).is_none_or(|penalty| penalty > context.mismatch) {
                return false;
            }
            let leads = [lead, second.lead()];
            lead = pairing::jointly(pairing::overlap(mates), leads);
        }
        if queries.iter().any(|query| lead < tuning::full_lead(query.length(), true)) {
            return false;
        }
        let may_have_close_rival = match &second {
            None => first.has_rival,
            Some(second) => {
                (first.has_rival || second.has_rival) && may_rivals_pair(context, fragment, [&first, second])
            }
        };
        if may_have_close_rival {
            return false;
        }
        for (side, easy) in [Some(&first), second.as_ref()].into_iter().flatten().enumerate() {
            work.count(Count::Diagonals, queries[side].hits.len() as u64);
            reporter.report_sure(context, (fragment, side), &easy.candidate, easy.rival_score, batch, out);
        }
        work.count(Count::EasyReads, queries.len() as u64);
        true
    }

    #[inline(always)]
    fn place(&mut self, context: &Context<'_>, query: &Query) -> Option<Easy> {
        let options = context.options;
        let length = query.length();
        let mut found: Option<(Diagonal, Segment, SeedCounts)> = None;
        let mut rival_score = 0;
        for (index, &hit) in query.hits.iter().enumerate() {
            if query.hits[..index].contains(&hit) {
                continue;
            }
            let read = query.sequence.on(hit.strand());
            let clips = options.clips_on(hit.strand());
            context.reference.window(hit.start(), length, &mut self.window);
            let segment = best_segment(read, &self.window, &options.scoring, clips);
            let is_best = found.is_none_or(|(_, best, _)| segment.objective > best.objective);
            if segment.end - segment.start == length
                && is_best
                && let Some(counts) = self.count_seeds(query, hit)
            {
                if let Some((_, beaten, _)) = found.replace((hit, segment, counts)) {
                    rival_score = rival_score.max(beaten.objective);
                }
            } else {
                rival_score = rival_score.max(segment.score(length, clips));
            }
        }
        let (hit, segment, SeedCounts { matched, mismatches }) = found?;
        let candidate = query.candidate(context, hit, segment);
        let is_easy = matched > 0
            && (rival_score as f32) < options.listed_share * candidate.score as f32
            && candidate.can_stand_alone
            && !candidate.is_alt
            && cannot_gain(context, query, &candidate)
            && context.splicing.is_none_or(|splicing| rival_score == 0 && is_unspliced(context, splicing, &candidate));
        let own_mismatches = if query.is_repetitive { mismatches } else { 0 };
        let has_rival = tuning::may_be_close(rival_score, candidate.score);
        is_easy.then_some(Easy { candidate, rival_score, has_rival, matched, own_mismatches })
    }

    /// `None` if the window has too many mismatches.
    #[inline(always)]
    fn count_seeds(&self, query: &Query, hit: Diagonal) -> Option<SeedCounts> {
        let read = query.sequence.on(hit.strand());
        let length = query.length();
        let mut spoiled = 0_u32;
        let mut mismatches = 0;
        for (index, (ours, &theirs)) in read.words().iter().zip(self.window.words()).enumerate() {
            for bit in set_bits(ours.differences(theirs) & low_bits(length - 64 * index)) {
                let offset = oriented(64 * index + bit..64 * index + bit + 1, hit.strand(), length).start as u16;
                mismatches += 1;
                if mismatches > MOST_EASY_MISMATCHES {
                    return None;
                }
                for (number, seed) in query.seeds.iter().enumerate() {
                    spoiled |= u32::from(seed.part.contains(&offset)) << number;
                }
            }
        }
        // A mismatch inside a complete seed is one that any unseen place has too.
        let spoiled = spoiled.count_ones() as usize;
        Some(SeedCounts { matched: query.seeds.len() - spoiled, mismatches: mismatches - spoiled })
    }
}

/// Whether a rival could have a partner: a hit of the mate near it, or a place of the mate that has not been seen.
#[inline(always)]
fn may_rivals_pair(context: &Context<'_>, fragment: &Fragment, places: [&Easy; 2]) -> bool {
    let [first, second] = &fragment.mates;
    let distance = pairing::farthest_partner(context, fragment.group, [first, second]).into();
    let best_pair = places.map(|easy| easy.candidate.diagonal());
    let is_other_pair =
        |pair: [Diagonal; 2]| pair != best_pair && pair[0].start().abs_diff(pair[1].start()) <= distance;
    let has_other_pair = first.hits.iter().any(|&one| second.hits.iter().any(|&other| is_other_pair([one, other])));
    let may_be_elsewhere = |side: usize| places[side].lead() < tuning::full_lead(fragment.mates[side].length(), true);
    has_other_pair || (places[0].has_rival && may_be_elsewhere(1)) || (places[1].has_rival && may_be_elsewhere(0))
}

/// Whether no known intron could spare a candidate a mismatch, or fit one of its ends as well.
#[inline(always)]
fn is_unspliced(context: &Context<'_>, splicing: &Splicing, candidate: &Candidate) -> bool {
    let boundaries = candidate.target.start as i64..candidate.target.end as i64;
    match candidate.inner_loss(context.options) {
        0 => !splicing.sites.has_any_near_ends(boundaries),
        _ => !splicing.sites.has_any(boundaries),
    }
}
