//! The depth of coverage, counted as sorted records pass.
//!
//! `rules` say which positions a record covers, and `mates` where its mate has covered them already. The depth comes in
//! runs, of which the workers make a `track` with its `summary`, or the figures of `targets`.

pub mod hybrid_selection;
mod mates;
pub mod rules;
pub mod summary;
pub mod targets;
pub mod track;

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use self::mates::Mates;
use self::rules::{Rules, Totals};
use super::by_position::{Summer, Sums};
use crate::error::Result;
use crate::formats::chunk::Chunk;
use crate::index::Reference;
use crate::io::workers::{Flow, Stage, Workers};

/// Positions of one depth. They may be of several contigs only if that is 0.
pub type Run = (Range<u64>, u64);
/// What a worker makes of some runs that follow one another without a gap.
type Digest<'env, T> = Arc<dyn Fn(Vec<Run>) -> Result<T> + Send + Sync + 'env>;

/// The depth of all positions, in order, as the digests of its runs.
struct Sweep<'env, T> {
    reference: Reference<'env>,
    rules: &'env Rules,
    mates: Option<Mates<'env>>,
    changes: Summer<'env, 1>,
    /// The last change that has been settled.
    step: Step,
    digest: Digest<'env, T>,
    digests: Stage<'env, T>,
    totals: Arc<Mutex<Totals>>,
}

/// A depth, and the position from which it holds.
#[derive(Clone, Copy, Default)]
struct Step {
    position: u64,
    depth: u64,
}

impl<'env, T: Send + 'env> Sweep<'env, T> {
    fn new(reference: Reference<'env>, workers: &Workers<'env>, rules: &'env Rules, digest: Digest<'env, T>) -> Self {
        Self {
            reference,
            rules,
            mates: rules.mates_once.then(|| Mates::new(reference, workers, rules)),
            changes: Summer::new(reference, workers, rules.reach_back()),
            step: Step::default(),
            digest,
            digests: workers.stage(),
            totals: Arc::default(),
        }
    }

    /// Takes the next chunk, or `None` at the end, and hands `take` the digests that are due.
    fn advance(&mut self, chunk: Option<&Arc<Chunk>>, mut take: impl FnMut(T) -> Result<()>) -> Result<()> {
        let flow = if chunk.is_some() { Flow::Running } else { Flow::Ended };
        match (&mut self.mates, chunk) {
            (Some(mates), Some(chunk)) => mates.add(chunk),
            (None, Some(chunk)) => self.count(chunk, Vec::new()),
            (_, None) => {}
        }
        while let Some((chunk, counted_to)) = self.mates.as_mut().map_or(Ok(None), |mates| mates.next(flow))? {
            self.count(&chunk, counted_to);
            self.settle(Flow::Running, &mut take)?;
        }
        self.settle(flow, &mut take)?;
        if flow == Flow::Ended {
            take((self.digest)(vec![(self.step.position..self.reference.positions(), 0)])?)?;
        }
        Ok(())
    }

    /// `counted_to` is empty, or has for each record the offset up to which its mate has been counted.
    fn count(&mut self, chunk: &Arc<Chunk>, counted_to: Vec<u32>) {
        let Self { reference, rules, .. } = *self;
        let totals = Arc::clone(&self.totals);
        self.changes.add(chunk, move |chunk, changes| {
            let mut own = Totals::default();
            for (index, record) in chunk.records().enumerate() {
                rules.push_changes(record, counted_to.get(index).copied().unwrap_or(0), &reference, changes, &mut own);
            }
            totals.lock().unwrap_or_else(PoisonError::into_inner).add(own);
        });
    }

    fn settle(&mut self, flow: Flow, take: &mut impl FnMut(T) -> Result<()>) -> Result<()> {
        while let Some(settled) = self.changes.settled(flow)? {
            let Some(position) = settled.last_position() else { continue };
            // The changes that are still open bring the depth back to 0.
            let first = std::mem::replace(&mut self.step, Step { position, depth: -settled.open_total[0] as u64 });
            let digest = Arc::clone(&self.digest);
            self.digests.submit(move || digest(runs_of(first, &settled.sums())));
            while let Some(digest) = self.digests.take(Flow::Running)? {
                take(digest)?;
            }
        }
        while let Some(digest) = self.digests.take(flow)? {
            take(digest)?;
        }
        Ok(())
    }

    /// What has been counted, once it has ended.
    fn totals(&self) -> Totals {
        *self.totals.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The runs that some changes end. The first may be empty.
fn runs_of(mut step: Step, changes: &Sums<1>) -> Vec<Run> {
    let run_to = |&(position, [change]): &(u64, [i64; 1])| {
        let run = (step.position..position, step.depth);
        step = Step { position, depth: step.depth.wrapping_add_signed(change) };
        run
    };
    changes.iter().map(run_to).collect()
}
