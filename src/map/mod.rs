//! Mapping: reads in, alignments out, no input or output.
//!
//! A `fragment` collects seeds (`seeding`), which give `candidates`; those are ranked with the mate's (`pairing`),
//! and mates are sought beside each other (`rescue`). Reads of RNA are also followed across introns (`spliced`), with
//! what is known of those (`splicing`). After each step, `plan` decides on the next, until no unseen
//! place can change the record (`mapq`) and the fragment leaves for `records`. The tuned numbers are in `tuning`.
//!
//! Fragments wait for each step in a queue, so that it runs over many at once, hides cache misses and fills vector
//! lanes. What a step does for one fragment never depends on the others.

mod candidates;
mod context;
mod easy;
mod fragment;
pub mod insert;
pub mod kind_of_run;
mod library;
mod long;
mod mapq;
mod pairing;
mod parameters;
mod plan;
mod records;
mod rescue;
mod seeding;
mod spliced;
pub mod splicing;
mod survey;
#[cfg(test)]
mod tests;
mod tuning;
pub mod work;

pub use self::context::Context;

pub use self::fragment::Route;
use self::fragment::{Depth, Fragments, Query};
pub use self::library::Library;
pub use self::long::Preset;
use self::mappings::Mappings;
pub use self::parameters::Parameters;
use self::plan::Step;
pub use self::records::{differences, mappings};
pub use self::survey::Survey;
pub use self::tuning::Effort;
use self::tuning::spliced::LONGEST_SPLICED_READ;
pub use self::tuning::spliced::{ANNOTATED_LEADING_BASES, LONGEST_FRAGMENT, TELLING_OVERHANG};
use self::work::{Count, Stage, Work};
use crate::align::pool::MAX_QUERY_LENGTH;
use crate::dna::Conversion;
use crate::reads::batch::{Batch, Role};
use crate::simd::tuned;

/// New fragments are taken this many at a time, so that the easy ones never leave the cache.
const FRESH_FRAGMENTS: usize = 64;
/// Or fewer, if they are long.
const FRESH_BASES: usize = 1 << 16;

/// The fragments that a step waits for. More hide more cache misses and fill more vector lanes, but their own buffers
/// leave the cache while they wait.
fn queue_size(step: Step) -> usize {
    match step {
        Step::ProbeAllLmers | Step::SearchRareSeeds | Step::SearchOverlappingSeeds => 32,
        Step::Align => 24,
        Step::LocateCommonSeeds | Step::Rescue | Step::Splice | Step::Report => 8,
    }
}

/// The mapper of one thread. It holds only buffers, so one serves any number of batches and contexts.
#[derive(Default)]
pub struct Mapper {
    prober: seeding::Prober,
    straight_path: easy::StraightPath,
    searcher: seeding::Searcher,
    locator: seeding::SeedLocator,
    comparer: candidates::Comparer,
    aligner: candidates::GappedAligner,
    rescuer: rescue::Rescuer,
    splicer: spliced::Splicer,
    long_mapper: long::LongMapper,
    planner: plan::Planner,
    reporter: records::Reporter,
    /// For each step, the fragments that wait for it.
    queues: [Fragments; Step::QUEUED.len()],
    /// Takes the place of the queue whose step is running.
    empty_queue: Fragments,
    /// The fragments whose search has ended.
    finished: Fragments,
    spare: Fragments,
    /// The work done, for the caller to take.
    pub work: Work,
}

impl Mapper {
    /// Maps a checked batch.
    pub fn map(&mut self, context: &Context<'_>, batch: &Batch, out: &mut Mappings) {
        self.work.start();
        out.reset(batch.count());
        let mut fresh = Vec::new();
        let mut next = 0;
        while next < batch.count() {
            next = self.load(context, batch, next, usize::MAX, &mut fresh);
            self.prober.probe_some(context, &mut fresh, &mut self.work);
            self.work.lap(Stage::Probing);
            if context.options.effort.takes_shortcuts {
                let lists = (&mut fresh, &mut self.spare);
                let records = (&mut self.reporter, batch, &mut *out);
                self.straight_path.report(context, lists, records, &mut self.work);
                self.work.lap(Stage::Straight);
            }
            self.weigh(context, batch, &mut fresh);
            self.compare_and_route(context, &mut fresh);
            self.report(context, batch, out);
            while self.run_fullest_queue(context, next == batch.count()) {
                self.report(context, batch, out);
            }
        }
    }

    /// Looks at each read of a checked batch through its first l-mers alone.
    pub fn survey(&mut self, context: &Context<'_>, batch: &Batch) -> Survey {
        let mut survey = Survey::default();
        let mut fresh = Vec::new();
        let mut next = 0;
        while next < batch.count() {
            // The start of a long read shows its place as well as all of it.
            let most_bases = if context.splicing.is_some() { LONGEST_SPLICED_READ } else { MAX_QUERY_LENGTH };
            next = self.load(context, batch, next, most_bases, &mut fresh);
            self.prober.probe_some(context, &mut fresh, &mut self.work);
            self.comparer.compare(context, &mut fresh, &mut self.work);
            fresh.iter_mut().for_each(|fragment| survey.add(context, fragment));
            self.spare.append(&mut fresh);
        }
        survey
    }

    /// Makes fragments of the next reads, and gives the index of the read after them.
    fn load(
        &mut self,
        context: &Context<'_>,
        batch: &Batch,
        mut next: usize,
        most_bases: usize,
        fresh: &mut Fragments,
    ) -> usize {
        let mut bases = 0;
        tuned!(context.backend, {
            while next < batch.count() && fresh.len() < FRESH_FRAGMENTS && bases < FRESH_BASES {
                let mut fragment = self.spare.pop().unwrap_or_default();
                let first = batch.read(next);
                fragment.reset(next, first.role == Role::First, first.group.into());
                if context.options.trace.as_deref() == Some(first.name) {
                    fragment.trace = Some(String::new());
                }
                let is_pair = fragment.is_pair;
                let mut conversion = context.options.library.map(|library| library.conversion(batch, next));
                for query in fragment.queries_mut() {
                    let read = batch.read(next);
                    query.load(&read.bases[..read.bases.len().min(most_bases)], conversion);
                    conversion = conversion.map(Conversion::complement);
                    query.route = Route::of(query.length(), is_pair, context.options);
                    if query.route != Route::Long && query.perfect(context) >= context.options.min_mate_score {
                        query.set_to_seed(Some(0..query.length()));
                    }
                    if context.splicing.is_some() {
                        query.body = query.sequence.without_tails();
                    }
                    next += 1;
                    bases += query.length();
                }
                fresh.push(fragment);
            }
            next
        })
    }

    /// Gives the reads what only the complete path needs, and the long ones their candidates.
    fn weigh(&mut self, context: &Context<'_>, batch: &Batch, fresh: &mut Fragments) {
        for fragment in fresh {
            for side in 0..fragment.queries().len() {
                let read = batch.read(fragment.first_read + side);
                let query = &mut fragment.mates[side];
                query.set_hash(read.name, read.bases);
                match query.route {
                    Route::Short | Route::Spliced => tuned!(context.backend, query.sequence.weigh(read.qualities)),
                    Route::Long => {
                        tuned!(context.backend, query.sequence.weigh(&[]));
                        self.long_mapper.map(context, fragment, side, &mut self.work);
                    }
                }
            }
        }
    }

    /// Runs the step whose queue is fullest, if that is full or no more fragments will come. Returns whether it has.
    fn run_fullest_queue(&mut self, context: &Context<'_>, is_last: bool) -> bool {
        let fill = |step: &Step| self.queues[*step as usize].len() as f32 / queue_size(*step) as f32;
        let fullest = Step::QUEUED.into_iter().max_by(|a, b| fill(a).total_cmp(&fill(b)));
        let Some(step) = fullest.filter(|step| fill(step) >= 1.0 || (is_last && fill(step) > 0.0)) else {
            return false;
        };
        let mut fragments = std::mem::replace(&mut self.queues[step as usize], std::mem::take(&mut self.empty_queue));
        let work = &mut self.work;
        match step {
            Step::ProbeAllLmers => {
                fragments.iter_mut().for_each(|fragment| fragment.depth = Depth::AllLmers);
                self.prober.probe_rest(context, &mut fragments, work);
                work.lap(Stage::Probing);
            }
            Step::SearchRareSeeds | Step::SearchOverlappingSeeds => {
                let depth = if step == Step::SearchRareSeeds { Depth::RareSeeds } else { Depth::OverlappingSeeds };
                fragments.iter_mut().for_each(|fragment| fragment.depth = depth);
                self.searcher.search(context, &mut fragments, depth, work);
                work.lap(Stage::Searching);
                self.locator.locate(context, &mut fragments, work);
                work.lap(Stage::Locating);
            }
            Step::LocateCommonSeeds => {
                self.locator.locate(context, &mut fragments, work);
                work.lap(Stage::Locating);
            }
            Step::Rescue => {
                self.rescuer.rescue(context, &mut fragments, work);
                work.lap(Stage::Rescuing);
            }
            Step::Align => {
                self.aligner.align(context, &mut fragments, work);
                work.lap(Stage::Aligning);
            }
            Step::Splice => {
                self.splicer.cross_novel_introns(context, &mut fragments);
                work.lap(Stage::Aligning);
            }
            Step::Report => {}
        }
        self.compare_and_route(context, &mut fragments);
        self.empty_queue = fragments;
        true
    }

    /// Compares the new hits of some fragments, and puts each where its next step will find it.
    fn compare_and_route(&mut self, context: &Context<'_>, fragments: &mut Fragments) {
        self.comparer.compare(context, fragments, &mut self.work);
        self.work.lap(Stage::Comparing);
        self.work.count(Count::Plans, fragments.len() as u64);
        tuned!(context.backend, {
            for mut fragment in fragments.drain(..) {
                let step = self.planner.next_step(context, &mut fragment);
                match self.queues.get_mut(step as usize) {
                    Some(queue) => queue.push(fragment),
                    None => self.finished.push(fragment),
                }
            }
        });
        self.work.lap(Stage::Judging);
    }

    fn report(&mut self, context: &Context<'_>, batch: &Batch, out: &mut Mappings) {
        tuned!(context.backend, {
            for mut fragment in self.finished.drain(..) {
                self.reporter.report(context, &mut fragment, batch, out, &mut self.work);
                fragment.mates.iter_mut().for_each(Query::release);
                self.spare.push(fragment);
            }
        });
        self.work.lap(Stage::Reporting);
    }
}
