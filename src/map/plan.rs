//! The decisions: what a fragment needs next, and why the search for a read may stop.

use std::ops::Range;

use super::context::Context;
use super::fragment::{Depth, Fragment, Query};
use super::mapq::{self, LeadMeter, Scale};
use super::tuning::{full_lead, FOREIGN_DIFFERENCES, NEAR_REACH, RIVAL_MISMATCHES, t};
use super::pairing::insert::Layout;
use super::{candidates, pairing, rescue, seeding, trace};

/// What is done next with a fragment. Those that find new hits compare them too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    ProbeAllLmers,
    SearchRareSeeds,
    LocateCommonSeed,
    SearchOverlappingSeeds,
    Rescue,
    Align,
    Report,
}

impl Step {
    /// The steps that fragments wait for.
    pub const QUEUED: [Self; 6] = [
        Self::ProbeAllLmers,
        Self::SearchRareSeeds,
        Self::LocateCommonSeed,
        Self::SearchOverlappingSeeds,
        Self::Rescue,
        Self::Align,
    ];
}

/// Whether the search for a read may stop, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Its best candidate leads every unseen place so far that none can lower MAPQ.
    Unique,
    /// That holds for the pair.
    PlacedByMate,
    /// No unseen place is better, and the rivals that were seen count for more than the unseen.
    RivalsDecide,
    /// Every unseen place differs from it so much that its origin is not in the reference.
    NoCloseOrigin,
    /// None of its many l-mers is in the reference.
    Foreign,
    /// It is too short to be placed, or so long that it has been mapped in pieces.
    NotSeeded,
    /// An unseen place could change its record.
    Open,
}

#[derive(Default)]
pub struct Planner {
    meter: LeadMeter,
    lender: candidates::Lender,
}

impl Planner {
    /// Decides on a fragment's next step, and leaves in the fragment what that step is to work on.
    #[inline(always)]
    pub fn next_step(&mut self, context: &Context<'_>, fragment: &mut Fragment) -> Step {
        let mut verdicts = [None; 2];
        let step = self.decide(context, fragment, &mut verdicts);
        if fragment.trace.is_some() {
            trace::note_step(context, fragment, verdicts, step);
        }
        step
    }

    #[inline(always)]
    fn decide(&mut self, context: &Context<'_>, fragment: &mut Fragment, verdicts: &mut [Option<Verdict>; 2]) -> Step {
        if !fragment.is_ranked {
            pairing::rank(context, fragment);
        }
        if candidates::choose_best(context, fragment) {
            return Step::Align;
        }
        if self.lender.lend_gaps(context, fragment) {
            pairing::rank(context, fragment);
            if candidates::choose_best(context, fragment) {
                return Step::Align;
            }
        }
        for query in fragment.queries_mut() {
            self.meter.measure(context, query);
        }
        if rescue::choose_anchors(context, fragment) {
            return Step::Rescue;
        }
        for side in 0..fragment.queries().len() {
            let (verdict, unseen_odds) = judge(context, fragment, side);
            let (depth, query) = (fragment.depth, &mut fragment.mates[side]);
            (query.focus, query.unseen_odds) = (focus(context, query, verdict, depth), unseen_odds);
            verdicts[side] = Some(verdict);
        }
        let is_open = fragment.queries().iter().any(|query| !query.focus.is_empty());
        // The cheap seeds come before any rival is aligned, since they often find a better place.
        let depth = fragment.depth;
        match depth {
            Depth::SomeLmers if is_open => Step::ProbeAllLmers,
            Depth::AllLmers if is_open => Step::SearchRareSeeds,
            _ if candidates::choose_rivals(context, fragment) => Step::Align,
            _ if is_open => deepen(context, fragment),
            _ => Step::Report,
        }
    }
}

/// What is left to try for a fragment that its rare seeds have not settled.
#[inline(always)]
fn deepen(context: &Context<'_>, fragment: &mut Fragment) -> Step {
    let wants_sample = [0, 1].map(|side| {
        let is_unplaced = fragment.mates[side].best().is_none_or(|best| !best.is_reportable());
        is_unplaced || mapq::lead(fragment, side) < 0.0 || !fragment.placed_with(side).iter().any(Query::is_in_long_repeat)
    });
    if seeding::choose_common_seeds(context, fragment, wants_sample) {
        return Step::LocateCommonSeed;
    }
    if fragment.depth == Depth::OverlappingSeeds {
        return Step::Report;
    }
    if context.options.effort.takes_shortcuts && context.options.secondary == 0 {
        for side in 0..fragment.queries().len() {
            if fragment.placed_with(side).iter().any(Query::is_in_long_repeat) || mapq::lead(fragment, side) >= t(21, 1.5) {
                fragment.mates[side].focus = 0..0;
            }
        }
    }
    if fragment.queries().iter().all(|query| query.focus.is_empty()) { Step::Report } else { Step::SearchOverlappingSeeds }
}

/// The verdict on one read, and the odds of the unseen places that its MAPQ must allow for.
#[inline(always)]
fn judge(context: &Context<'_>, fragment: &Fragment, side: usize) -> (Verdict, f32) {
    let (options, query, mate) = (context.options, &fragment.mates[side], &fragment.mates[1 - side]);
    let least_score = if fragment.is_pair { query.anchor_score(context) } else { options.min_score };
    if query.is_long() {
        return (Verdict::NotSeeded, query.unseen_odds);
    } else if query.perfect(context) < least_score {
        return (Verdict::NotSeeded, 0.0);
    }
    let Some(best) = query.best().filter(|best| best.is_reportable()) else {
        return (judge_unplaced(context, fragment, side), 0.0);
    };
    let is_searched = fragment.depth >= Depth::RareSeeds;
    let (is_joint, lead) = (fragment.is_joint, mapq::lead(fragment, side));
    // Any informative place on the primary assembly would come before it.
    let is_stopgap = (best.is_alt || !best.is_informative()) && !is_searched;
    // A mate that fits its pair poorly may come from elsewhere, as it does at an inserted mobile element.
    let unseen_loss = options.scoring.mismatch_loss() * query.lead.least_differences() as i32;
    let may_lie_elsewhere =
        !is_searched && query.lead.matched < 2.0 && best.inner_loss(options) > options.unpaired + unseen_loss;
    let unscanned = unscanned_odds(context, fragment, side);
    if !is_stopgap && query.lead.net >= full_lead(query) {
        return (Verdict::Unique, unscanned);
    }
    if !is_stopgap && !may_lie_elsewhere && is_joint && lead >= full_lead(query).max(full_lead(mate)) {
        return (Verdict::PlacedByMate, unscanned);
    }

    let scale = Scale::new(context, fragment, best);
    let unseen = unscanned + mapq::unseen_odds(context, fragment, side, scale);
    if is_stopgap || may_lie_elsewhere || options.secondary > 0 {
        return (Verdict::Open, unseen);
    }
    if lead >= if is_searched { t(22, -0.01) } else { t(23, 0.9) } && query.closest_rival.is_finite() {
        let rivals = query.candidates()[1..].iter().filter(|rival| rival.is_rival_of(best, query.length()));
        let (seen, _) = mapq::seen_odds(fragment, scale, best, rivals);
        if seen >= t(24, 0.3) || unseen <= t(25, 0.3) * seen {
            return (Verdict::RivalsDecide, unseen);
        }
    }
    let is_far = is_far(fragment.placed_with(side));
    // The differences of a read that runs into its adapter say nothing of the rest.
    let may_have_adapter = query.is_in_long_repeat() && best.read_part.end as usize + context.seed_length < query.length();
    (if is_searched && is_far && !may_have_adapter { Verdict::NoCloseOrigin } else { Verdict::Open }, unseen)
}

#[inline(always)]
fn judge_unplaced(context: &Context<'_>, fragment: &Fragment, side: usize) -> Verdict {
    let query = &fragment.mates[side];
    let is_absent = |query: &Query| !query.is_repetitive && query.seen.is_empty();
    let absent_lmers: u32 = match fragment.queries() {
        both if both.iter().all(is_absent) => both.iter().map(|query| query.lead.sure_differences).sum(),
        _ if is_absent(query) => query.lead.sure_differences,
        _ => 0,
    };
    let wants_short_seeds = context.options.seed_length.is_some_and(|length| length < context.lmers.length());
    match fragment.depth {
        Depth::AllLmers if absent_lmers >= t(26, FOREIGN_DIFFERENCES as f32) as u32 && !wants_short_seeds => Verdict::Foreign,
        Depth::RareSeeds | Depth::OverlappingSeeds if query.common_seeds.is_empty() && is_far(std::slice::from_ref(query)) => Verdict::NoCloseOrigin,
        _ => Verdict::Open,
    }
}

/// Whether every unseen place differs from these reads in too many places to be their origin.
#[inline(always)]
fn is_far(queries: &[Query]) -> bool {
    let differences: u32 = queries.iter().map(|query| query.lead.sure_differences).sum();
    let bases: usize = queries.iter().map(Query::length).sum();
    differences as f32 >= t(27, 3.0) + t(28, 0.012) * bases as f32
}

/// The odds of the candidates beside which the mate should have been sought, had the fragment had rescues left.
#[inline(always)]
fn unscanned_odds(context: &Context<'_>, fragment: &Fragment, side: usize) -> f32 {
    let Some(best) = fragment.mates[side].best().filter(|_| fragment.rescues >= context.options.effort.rescues) else {
        return 0.0;
    };
    let [first, second] = &fragment.mates;
    let rivals = rescue::wanted_rivals(context, first, second).chain(rescue::wanted_rivals(context, second, first));
    let scale = Scale::new(context, fragment, best);
    t(31, 0.3) * rivals.map(|(_, behind)| scale.odds(behind.max(0.0))).sum::<f32>()
}

/// The part of a read in which more seeds are sought.
#[inline(always)]
fn focus(context: &Context<'_>, query: &Query, verdict: Verdict, depth: Depth) -> Range<usize> {
    match verdict {
        Verdict::NotSeeded => 0..0,
        _ if verdict == Verdict::Open || !context.options.effort.takes_shortcuts => 0..query.length(),
        _ if depth < Depth::RareSeeds && verdict != Verdict::Foreign => unexplained(context, query),
        _ => 0..0,
    }
}

/// The clipped ends that are long enough to align elsewhere, and what lies between them.
#[inline(always)]
fn unexplained(context: &Context<'_>, query: &Query) -> Range<usize> {
    // A split read's parts often share a few bases.
    const SHARED: usize = 4;
    let (options, length) = (context.options, query.length());
    let aligned = query.best().map_or(0..0, |best| best.read_part.start as usize..best.read_part.end as usize);
    let is_long = |bases: usize| bases > 0 && bases as i32 * options.scoring.matched >= options.min_score;
    match (is_long(aligned.start), is_long(length - aligned.end)) {
        (true, true) => 0..length,
        (true, false) => 0..(aligned.start + SHARED).min(length),
        (false, true) => aligned.end.saturating_sub(SHARED)..length,
        (false, false) => 0..0,
    }
}

/// How the mates lie, if the first l-mers have given each one place, far ahead of any other and aligned from its
/// 5' end.
pub fn sure_layout(context: &Context<'_>, fragment: &mut Fragment) -> Option<Layout> {
    pairing::rank(context, fragment);
    let [first, second] = fragment.mates.each_ref().map(|query| {
        let best = query.best().filter(|best| best.can_stand_alone || best.score >= query.anchor_score(context))?;
        let is_long_enough = 2 * best.part.len() >= query.length() && best.read_part.start <= NEAR_REACH as u32;
        let is_unique = query.closest_rival > RIVAL_MISMATCHES * context.mismatch && !query.is_repetitive;
        (is_long_enough && is_unique).then_some(best)
    });
    let (first, second) = (first?, second?);
    let is_on_one_contig = context.reference.place(first.target.start).0 == context.reference.place(second.target.start).0;
    is_on_one_contig.then(|| Layout::of((first.strand, first.five_prime()), (second.strand, second.five_prime())))
}
