//! Mapping: reads in, alignments out, no input or output.
//!
//! A batch goes through rounds of ever deeper seeding (`probe`, then `search`). After each, new diagonals are
//! compared (`compare`), the candidates that matter are aligned with gaps (`extend`), mates are sought beside each
//! other (`rescue`) and all are ranked (`rank`). A fragment leaves for `report` as soon as no unseen place can
//! matter (`settle`). Every stage runs over many reads, to hide cache misses and fill vector lanes, but what it does
//! for one fragment never depends on the others.

mod candidate;
mod compare;
mod edits;
mod extend;
pub mod insert;
mod long;
pub mod mappings;
mod mapq;
mod options;
mod probe;
mod query;
mod rank;
mod report;
mod rescue;
mod search;
mod settle;
#[cfg(test)]
mod tests;
pub mod work;

use self::insert::InsertModel;
use self::mappings::Mappings;
pub use self::options::Options;
use self::query::{Fragment, Fragments};
use self::search::Depth;
use self::work::{Stage, Work};
use crate::align::pool::MAX_QUERY_LENGTH;
use crate::index::{Fm, Index, Lmers, Reference};
use crate::io::records::batch::{Batch, Role};
use crate::simd::Backend;

/// The first round takes this many fragments at a time, so that the easy ones never leave the cache.
const FIRST_ROUND_FRAGMENTS: usize = 96;
/// A later round runs when this many wait for it: enough to fill the vector lanes, few enough for the cache.
const LATER_ROUND_FRAGMENTS: usize = 256;
/// Pieces of a long read that are mapped together.
const PIECES_AT_ONCE: usize = 1024;

#[derive(Clone, Copy)]
enum Seeding {
    /// Done already, for the first round.
    FewProbes,
    AllProbes,
    Search(Depth),
}

/// One round: its seeds, and for one read the most candidates that are kept though far behind, and the most rescues.
struct Round {
    seeding: Seeding,
    kept: usize,
    rescues: usize,
}

/// Deeper rounds cost more for each read, and see fewer reads.
#[rustfmt::skip]
const ROUNDS: [Round; 5] = [
    Round { kept: 6, rescues: 2, seeding: Seeding::FewProbes },
    Round { kept: 6, rescues: 4, seeding: Seeding::AllProbes },
    Round { kept: 8, rescues: 8, seeding: Seeding::Search(Depth { places: 12, stride: None, budget: 200, samples: false }) },
    Round { kept: 12, rescues: 16, seeding: Seeding::Search(Depth { places: 48, stride: Some(16), budget: 300, samples: false }) },
    Round { kept: 16, rescues: 16, seeding: Seeding::Search(Depth { places: 400, stride: Some(24), budget: 800, samples: true }) },
];
/// Up to this round, seeds are also sought in what a settled read leaves unexplained.
const LAST_CHEAP_ROUND: usize = 2;

/// What every stage reads.
struct Context<'a> {
    reference: Reference<'a>,
    fm: Fm<'a>,
    lmers: Lmers<'a>,
    options: &'a Options,
    backend: Backend,
}

/// The mapper of one thread.
pub struct Mapper<'a> {
    context: Context<'a>,
    /// For each read group.
    models: &'a [InsertModel],
    prober: probe::Prober,
    searcher: search::Searcher,
    comparer: compare::Comparer,
    extender: extend::Extender,
    rescuer: rescue::Rescuer,
    ranker: rank::Ranker,
    settler: settle::Settler,
    /// For each round, the fragments that wait for it.
    waiting: [Fragments; ROUNDS.len()],
    spare: Fragments,
    /// The work done, for the caller to take.
    pub work: Work,
}

impl<'a> Mapper<'a> {
    /// A mapper with a model of insert sizes for each read group.
    pub fn new(index: &'a Index, options: &'a Options, models: &'a [InsertModel], backend: Backend) -> Self {
        Self {
            context: Context { reference: index.reference(), fm: index.fm(), lmers: index.lmers(), options, backend },
            models,
            prober: Default::default(),
            searcher: Default::default(),
            comparer: Default::default(),
            extender: Default::default(),
            rescuer: Default::default(),
            ranker: Default::default(),
            settler: Default::default(),
            waiting: Default::default(),
            spare: Vec::new(),
            work: Work::default(),
        }
    }

    /// Maps a checked batch.
    pub fn map(&mut self, batch: &Batch, out: &mut Mappings) {
        self.work.start();
        out.reset(batch.count());
        let (mut reporter, models) = (report::Reporter::default(), self.models);
        let mut report = |context: &Context<'_>, fragment: &Fragment| {
            context.backend.tuned(
                #[inline(always)]
                || reporter.report(context, &models[fragment.group], fragment, batch, out),
            );
        };
        let (mut fresh, mut next) = (Vec::new(), 0);
        while next < batch.count() {
            let mut fragment = self.spare.pop().unwrap_or_default();
            let first = batch.read(next);
            fragment.reset(next, first.role == Role::First, first.group.into());
            for query in fragment.queries_mut() {
                let read = batch.read(next);
                self.context.backend.tuned(
                    #[inline(always)]
                    || query.load(read.name, read.bases),
                );
                if query.length() > MAX_QUERY_LENGTH {
                    self.map_long(query, read.name, read.bases);
                } else if query.perfect(&self.context) < self.context.options.min_mate_score {
                    query.focus = 0..0;
                }
                next += 1;
            }
            fresh.push(fragment);
            if fresh.len() == FIRST_ROUND_FRAGMENTS || next == batch.count() {
                self.first_round(&mut fresh, &mut report);
                self.later_rounds(LATER_ROUND_FRAGMENTS, &mut report);
            }
        }
        self.later_rounds(1, &mut report);
    }

    /// Seeds new fragments, and finishes those that need neither an alignment nor a rescue.
    fn first_round(&mut self, fragments: &mut Fragments, finish: &mut impl FnMut(&Context<'_>, &Fragment)) {
        self.prober.probe_some(&self.context, fragments, &mut self.work);
        self.work.lap(Stage::Probing);
        self.compare_and_rank(fragments, ROUNDS[0].kept);
        self.judge(fragments, 0, finish, |context, fragment| {
            let is_aligned = |query: &query::Query| {
                query.candidates.iter().all(|candidate| extend::wanted_reach(context, query, candidate, 0).is_none())
            };
            let [first, second] = &fragment.mates;
            let wants_rescue = |anchors: &query::Query, mate| {
                (0..anchors.candidates.len()).any(|index| rescue::is_wanted(context, anchors, index, mate))
            };
            fragment.queries().iter().all(is_aligned)
                && !(fragment.is_pair && (wants_rescue(first, second) || wants_rescue(second, first)))
        });
        self.waiting[0].append(fragments);
    }

    /// Runs each round that at least `least` fragments wait for.
    fn later_rounds(&mut self, least: usize, finish: &mut impl FnMut(&Context<'_>, &Fragment)) {
        for (number, round) in ROUNDS.iter().enumerate() {
            if self.waiting[number].len() < least {
                continue;
            }

            let mut fragments = std::mem::take(&mut self.waiting[number]);

            match round.seeding {
                Seeding::FewProbes => {}
                Seeding::AllProbes => {
                    self.prober.probe_rest(&self.context, &mut fragments, &mut self.work);
                    self.work.lap(Stage::Probing);
                    self.compare_and_rank(&mut fragments, round.kept);
                }
                Seeding::Search(depth) => {
                    self.searcher.search(&self.context, &mut fragments, depth, &mut self.work);
                    self.work.lap(Stage::Searching);
                    self.compare_and_rank(&mut fragments, round.kept);
                }
            }
            self.align(&mut fragments, round);
            self.rescue(&mut fragments, round);
            self.judge(&mut fragments, number, finish, |_, _| true);
            if let Some(next) = self.waiting.get_mut(number + 1) {
                next.append(&mut fragments);
            }
            self.waiting[number] = fragments;
        }
    }

    fn compare_and_rank(&mut self, fragments: &mut Fragments, kept: usize) {
        self.comparer.compare(&self.context, fragments, kept, &mut self.work);
        self.work.lap(Stage::Comparing);
        self.rank(fragments);
    }

    fn rank(&mut self, fragments: &mut Fragments) {
        for fragment in fragments.iter_mut().filter(|fragment| fragment.queries().iter().any(|query| !query.is_ranked))
        {
            self.ranker.rank(&self.context, &self.models[fragment.group], fragment);
        }
        self.work.lap(Stage::Judging);
    }

    /// The best candidate goes first: what it gains narrows the bands of the others, or spares them.
    fn align(&mut self, fragments: &mut Fragments, round: &Round) {
        for limit in [1, 4 * round.kept, 1] {
            self.extender.extend(&self.context, fragments, limit, &mut self.work);
            self.work.lap(Stage::Aligning);
            self.rank(fragments);
        }
    }

    fn rescue(&mut self, fragments: &mut Fragments, round: &Round) {
        let has_new_hits = |fragment: &mut Box<Fragment>| {
            self.settler.measure_leads(&self.context, fragment);
            fragment.is_pair
                && self.rescuer.rescue(
                    &self.context,
                    &self.models[fragment.group],
                    fragment,
                    round.rescues,
                    &mut self.work,
                )
        };
        let mut rescued: Fragments = fragments.extract_if(.., has_new_hits).collect();
        self.work.lap(Stage::Rescuing);
        self.compare_and_rank(&mut rescued, usize::MAX);
        self.align(&mut rescued, round);
        fragments.append(&mut rescued);
    }

    /// Finishes the fragments that are `ready` and that the round after this one has nothing to do for.
    fn judge(
        &mut self,
        fragments: &mut Fragments,
        round: usize,
        finish: &mut impl FnMut(&Context<'_>, &Fragment),
        ready: impl Fn(&Context<'_>, &Fragment) -> bool,
    ) {
        let context = &self.context;
        self.spare.extend(fragments.extract_if(.., |fragment| {
            self.settler.measure_leads(context, fragment);
            if !ready(context, fragment) {
                return false;
            }
            settle::set_focus(context, fragment, round < LAST_CHEAP_ROUND);
            if round + 1 == ROUNDS.len() {
                fragment.mates.iter_mut().for_each(|query| query.focus = 0..0);
            } else if round + 2 == ROUNDS.len() && context.options.shortcuts {
                settle::keep_only_the_lost(fragment);
            }
            let is_done = fragment.queries().iter().all(|query| query.focus.is_empty());
            if is_done {
                finish(context, fragment);
                fragment.mates.iter_mut().for_each(query::Query::release);
            }
            is_done
        }));
        self.work.lap(Stage::Judging);
    }

    fn map_long(&mut self, query: &mut query::Query, name: &[u8], letters: &[u8]) {
        let (pieces, mut anchors): (Vec<_>, _) = (long::pieces(letters.len()).collect(), Vec::new());
        let others = std::mem::take(&mut self.waiting);
        for some in pieces.chunks(PIECES_AT_ONCE) {
            let mut fragments = Vec::new();
            for (number, piece) in some.iter().enumerate() {
                let mut fragment = self.spare.pop().unwrap_or_default();
                fragment.reset(number, false, 0);
                fragment.mates[0].load(name, &letters[piece.clone()]);
                fragments.push(fragment);
            }
            let mut finish = |_: &Context<'_>, fragment: &Fragment| {
                let piece = &fragment.mates[0];
                long::add_anchors(piece, some[fragment.first_read].clone(), letters.len(), &mut anchors);
                (query.lead, query.is_cut) = (query.lead + piece.lead, query.is_cut || piece.is_cut);
            };
            self.first_round(&mut fragments, &mut finish);
            self.later_rounds(1, &mut finish);
        }
        self.waiting = others;
        long::align_chains(&self.context, query, anchors);
        query.focus = 0..0;
        self.work.lap(Stage::Aligning);
    }
}
