//! Learning from the leading reads: how diverged the sample is, what kind they are, and the insert sizes of each read group.
//!
//! The pairs that count are fixed by the input alone, so threads and shards all get the same model.

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use super::{Engine, Threads};
use crate::error::Result;
use crate::map::insert::{InsertModel, Layout};
use crate::map::kind_of_run::learn_preset;
use crate::map::{Context, Mapper, Parameters, Survey};
use crate::reads::batch::Batches;
use crate::reads::batch::{Batch, Role};
use crate::simd::Backend;

/// This many pairs give the mean to within 2% of the deviation, and show a peak that holds 1% of them.
const WANTED_PAIRS: usize = 3500;
/// Only this many leading bases are looked at, and no more text than this is held.
pub const MOST_BASES: usize = 30_000_000;
/// Where few pairs count, learning ends after this many bases, unless the pairs so far are enough to promise a model
/// and too few to give a good one.
const USUAL_BASES: usize = 8_000_000;
const PROMISING_PAIRS: Range<usize> = 2..500;
const MOST_BYTES: usize = 256 << 20;

/// What the leading reads have shown.
#[derive(Clone)]
pub struct Learned {
    /// The options with the divergence of the sample, and the kind of its long reads.
    pub options: Parameters,
    /// For each read group, its insert sizes; `None` if it has too few pairs.
    pub found_models: Vec<Option<InsertModel>>,
    /// The same, with the default for those.
    pub(super) models: Vec<InsertModel>,
}

impl Learned {
    /// With the insert sizes of each read group, as far as they are known.
    pub fn new(options: Parameters, found_models: Vec<Option<InsertModel>>) -> Self {
        let models = found_models.iter().map(|model| model.clone().unwrap_or_default()).collect();
        Self { options, found_models, models }
    }
}

impl Engine<'_> {
    /// Learns from the first batch, which is in `leading` unless there is none, and reads on into it as far as needed.
    pub(crate) fn study(&self, source: &mut impl Batches, leading: &mut VecDeque<Batch>) -> Result<Learned> {
        let mut options = self.settings.mapping.clone();
        if let Some(first) = leading.front_mut() {
            first.check(self.settings.phred64)?;
            options.divergence = self.survey(first).divergence();
            if options.long_scores.is_none() {
                learn_preset(self.index(), &options, first).inspect(|preset| preset.apply(&mut options));
            }
        }
        let models = match &self.settings.insert_model {
            None if source.may_have_pairs() => self.insert_models(source, leading)?,
            given => vec![given.clone(); source.groups()],
        };
        let mut learned = Learned::new(options, models);
        learned.options.splicing = self.learn_junctions(&learned, source, leading)?;
        Ok(learned)
    }

    fn survey(&self, batch: &Batch) -> Survey {
        let unpaired = Parameters { pairing: false, trace: None, ..self.settings.mapping.clone() };
        Mapper::default().survey(&Context::new(self.index(), &unpaired, &[], Backend::current()), batch)
    }

    /// A group has `None` if it has too few pairs.
    fn insert_models(
        &self,
        source: &mut impl Batches,
        leading: &mut VecDeque<Batch>,
    ) -> Result<Vec<Option<InsertModel>>> {
        let threads = if self.threads == Threads::Pool { rayon::current_num_threads() } else { 1 };
        let mut layouts = vec![Vec::new(); source.groups()];
        let mut done = 0;
        let mut bases = 0;
        let mut most_bases = USUAL_BASES;
        while bases < most_bases && layouts.iter().any(|layouts| layouts.len() < WANTED_PAIRS) {
            // Two batches are often enough. If few pairs count, ever more threads share the search for them.
            let wanted = done + done.min(threads).max(2);
            read_on(source, leading, |leading| leading.len() < wanted)?;
            let batches = &mut leading.make_contiguous()[done..];
            if batches.is_empty() {
                break;
            }
            batches.iter_mut().try_for_each(|batch| batch.check(self.settings.phred64))?;
            let layouts_of = |batch: &Batch| match batch.reads().any(|read| read.role == Role::First) {
                true => self.survey(batch).layouts,
                false => Vec::new(),
            };
            let found: Vec<_> = match threads {
                1 => batches.iter().map(layouts_of).collect(),
                _ => batches.par_iter().map(layouts_of).collect(),
            };
            for (batch, found) in batches.iter().zip(found) {
                let mut found = found.into_iter().peekable();
                for (i, read) in batch.reads().enumerate() {
                    let own = &mut layouts[usize::from(read.group)];
                    let layout = found.next_if(|&(first_read, _)| first_read == i).map(|(_, layout)| layout);
                    own.extend(layout.filter(|_| bases < most_bases && own.len() < WANTED_PAIRS));
                    let has_passed_usual = bases < USUAL_BASES && bases + read.bases.len() >= USUAL_BASES;
                    bases += read.bases.len();
                    if has_passed_usual && is_worth_going_on(&layouts) {
                        most_bases = MOST_BASES;
                    }
                }
            }
            done = leading.len();
        }
        // A group that starts later than the leading reads takes the model of all groups together.
        let pooled = InsertModel::learn(layouts.concat());
        Ok(layouts.into_iter().map(|layouts| InsertModel::learn(layouts).or_else(|| pooled.clone())).collect())
    }
}

/// Adds batches for as long as more are wanted, and there are any, and they fit.
pub(super) fn read_on(
    source: &mut impl Batches,
    leading: &mut VecDeque<Batch>,
    wants_more: impl Fn(&VecDeque<Batch>) -> bool,
) -> Result<()> {
    while wants_more(leading) && leading.iter().map(Batch::size).sum::<usize>() < MOST_BYTES {
        let mut batch = Batch::default();
        if !source.next_batch(&mut batch)? {
            break;
        }
        leading.push_back(batch);
    }
    Ok(())
}

fn is_worth_going_on(layouts: &[Vec<Layout>]) -> bool {
    let counts = || layouts.iter().map(Vec::len);
    counts().sum::<usize>() >= PROMISING_PAIRS.start && counts().any(|count| count < PROMISING_PAIRS.end)
}
