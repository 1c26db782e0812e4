//! Deciding when the search for a read may stop.
//!
//! All places of a complete seed have been seen, so an unseen place differs from the read inside it. If the best
//! candidate matches `n` such seeds that do not overlap, it leads every unseen place by `n` differences, unless a
//! sequencing error or a variant has made the read like the wrong copy in each of them. The lead only stops the
//! search; MAPQ comes from the rivals found.

use std::ops::Range;

use super::Context;
use super::candidate::oriented;
use super::edits::{Edit, for_each_edit};
use super::query::{Fragment, Query, Seed};
use super::rescue;
use crate::align::pool::MAX_QUERY_LENGTH;
use crate::dna::Packed;

/// The lead at which no unseen place can lower MAPQ.
const FULL_LEAD: u32 = 3;
/// A read has room for one seed in about this many bases, which limits the lead that is asked of it.
const BASES_PER_SEED: usize = 25;

#[derive(Default)]
pub(super) struct Settler {
    window: Packed,
    /// The parts of the read that a seed must not hold to match the best candidate.
    flaws: Vec<Range<usize>>,
}

impl Settler {
    /// Brings the leads of a ranked fragment up to date.
    #[inline]
    pub fn measure_leads(&mut self, context: &Context<'_>, fragment: &mut Fragment) {
        for query in fragment.queries_mut().iter_mut().filter(|query| query.measured != Some(query.seeds.len())) {
            query.measured = Some(query.seeds.len());
            self.measure_lead(context, query);
        }
    }

    #[inline(always)]
    fn measure_lead(&mut self, context: &Context<'_>, query: &mut Query) {
        let (Some(best), length) = (query.candidates.first(), query.length()) else { return };
        if length > MAX_QUERY_LENGTH {
            return;
        }
        self.flaws.clear();
        for_each_edit(context, query, best, &mut self.window, |edit, _| {
            let flaw = match edit {
                Edit::Mismatch { read, .. } => read..read + 1,
                Edit::Insertion { read } => read,
                Edit::Deletion { read, .. } => read..read,
            };
            self.flaws.push(oriented(flaw, best.strand, length));
        });
        let aligned = best.read_part(length);
        query.seeds.sort_unstable_by_key(|seed| seed.end);
        let (mut all, mut matched) =
            (Tiling::default(), Tiling { free_from: [aligned.start as u16; 2], counts: [0; 2] });
        for seed in &query.seeds {
            let (start, end) = (usize::from(seed.start), usize::from(seed.end));
            let is_flawed =
                self.flaws.iter().fold(end > aligned.end, |any, flaw| any | (start < flaw.end) & (flaw.start < end));
            all.offer(seed, true);
            matched.offer(seed, !is_flawed);
        }
        (query.lead, query.unseen_differences) = (matched.least(), all.least());
    }
}

/// For each strand, the most seeds that do not overlap, of those offered in the order of their ends.
#[derive(Default)]
struct Tiling {
    free_from: [u16; 2],
    counts: [u32; 2],
}

impl Tiling {
    #[inline(always)]
    fn offer(&mut self, seed: &Seed, counts: bool) {
        for strand in 0..2 {
            let is_taken = counts & seed.is_complete[strand] & (seed.start >= self.free_from[strand]);
            self.counts[strand] += u32::from(is_taken);
            self.free_from[strand] = std::hint::select_unpredictable(is_taken, seed.end, self.free_from[strand]);
        }
    }

    #[inline(always)]
    fn least(&self) -> u32 {
        self.counts[0].min(self.counts[1])
    }
}

/// Sets what the next round seeks in each read. `is_early` says that it is a cheap one.
#[inline(always)]
pub(super) fn set_focus(context: &Context<'_>, fragment: &mut Fragment, is_early: bool) {
    let options = context.options;
    let needs = [0, 1].map(|side| fragment.queries().get(side).map_or(0, |query| needed_lead(context, query)));
    let [first, second] = &fragment.mates;
    let is_pair_settled = fragment.is_proper
        && options.pairing
        && options.rescue
        && first.lead + second.lead >= needs[0].max(needs[1])
        && [(first, second), (second, first)].into_iter().all(|(anchors, mate)| {
            !(1..anchors.candidates.len()).any(|index| rescue::is_wanted(context, anchors, index, mate))
        });
    for (side, need) in needs.into_iter().enumerate().take(fragment.queries().len()) {
        let query = &mut fragment.mates[side];
        let is_settled = query.candidates.first().is_some_and(|best| {
            // A mate that fits its pair poorly may come from elsewhere, as it does at an inserted mobile element.
            let unseen_loss = options.scoring.mismatch_loss() * query.unseen_differences as i32;
            let fits = || best.inner_loss(options) <= options.unpaired + unseen_loss;
            let is_sure = query.lead >= need || (is_pair_settled && (query.lead >= 2 || !is_early || fits()));
            // Any place on the primary assembly would come before one on an alternative haplotype.
            is_sure && best.is_good(options) && !(best.is_alt && is_early)
        });
        fragment.is_settled[side] = is_settled;
        query.focus = if query.length() > MAX_QUERY_LENGTH || query.perfect(context) < options.min_score {
            0..0
        } else if !is_settled || !options.shortcuts {
            0..query.length()
        } else if is_early {
            unexplained(context, query)
        } else {
            0..0
        };
    }
}

/// Ends the search for all but the reads of which hardly a seed has had few enough places. For the others, the last
/// round would cost more than all before it, and only confirm a MAPQ that is low either way.
pub(super) fn keep_only_the_lost(fragment: &mut Fragment) {
    let (is_proper, enough) = (fragment.is_proper, 1 + u32::from(fragment.is_pair));
    let together: u32 = fragment.queries().iter().map(|query| query.lead).sum();
    for query in fragment.queries_mut() {
        if !query.is_cut || if is_proper { together } else { query.lead } >= enough {
            query.focus = 0..0;
        }
    }
}

/// The lead that a read needs. A close rival has lowered MAPQ already, and only a closer one would matter; but
/// the more a read differs from its best place, the likelier both are only relatives of the true one.
#[inline(always)]
fn needed_lead(context: &Context<'_>, query: &Query) -> u32 {
    let full = ((query.length() / BASES_PER_SEED) as u32).clamp(1, FULL_LEAD);
    let [best, others @ ..] = &query.candidates[..] else { return full };
    let rival = others.iter().find(|other| other.is_alt == best.is_alt && other.competes_with(best, query.length()));
    let doubt = (best.inner_loss(context.options) / 2) as f32;
    let differences =
        rival.map(|rival| (best.merit() - rival.merit() + doubt) / context.options.scoring.mismatch_loss() as f32);
    differences.map_or(full, |differences| full.min((differences + 0.5) as u32 + 1))
}

/// The clipped ends that are long enough to align elsewhere, and what lies between them.
#[inline(always)]
fn unexplained(context: &Context<'_>, query: &Query) -> Range<usize> {
    let (options, length) = (context.options, query.length());
    let aligned = query.candidates[0].read_part(length);
    let is_long = |bases: usize| bases > 0 && bases as i32 * options.scoring.matched >= options.min_score;
    // A split read's parts often share a few bases.
    const SHARED: usize = 4;
    match (is_long(aligned.start), is_long(length - aligned.end)) {
        (true, true) => 0..length,
        (true, false) => 0..(aligned.start + SHARED).min(length),
        (false, true) => aligned.end.saturating_sub(SHARED)..length,
        (false, false) => 0..0,
    }
}
