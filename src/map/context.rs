//! What every stage reads and none changes.

use super::insert::InsertModel;
use super::options::Options;
use super::tuning::{CHANCE_MARGIN, SEED_MARGIN, THREE_LETTER_INFORMATION};
use crate::index::{Fm, Index, Kind, Lmers, Reference};
use crate::simd::Backend;

pub(super) struct Context<'a> {
    pub reference: Reference<'a>,
    pub fm: Fm<'a>,
    pub lmers: Lmers<'a>,
    pub options: &'a Options,
    /// For each read group.
    pub models: &'a [InsertModel],
    pub backend: Backend,
    /// What a mismatch at a base of good quality costs a weighted score.
    pub mismatch: f32,
    /// The least length of a seed of backward search.
    pub seed_length: usize,
    /// Chance alone gives a read an alignment of about this many matches.
    pub chance_matches: f32,
}

impl<'a> Context<'a> {
    pub fn new(index: &'a Index, options: &'a Options, models: &'a [InsertModel], backend: Backend) -> Self {
        let fm = index.fm();
        // A random string of this length has about one place.
        let information = if index.kind() == Kind::Converted { THREE_LETTER_INFORMATION } else { 1.0 };
        let unique_length =
            ((fm.rows() / index.kind().texts()).max(1).ilog2() as f32 / 2.0 / information).ceil() as usize;
        let usual_seed_length = unique_length.max(fm.prefix_length()).max(8) + SEED_MARGIN;
        let asked_seed_length = options.seed_length.unwrap_or(usize::MAX).max(fm.prefix_length());
        Self {
            reference: index.reference(),
            fm,
            lmers: index.lmers(),
            options,
            models,
            backend,
            mismatch: options.scoring.mismatch_loss() as f32,
            seed_length: usual_seed_length.min(asked_seed_length),
            chance_matches: (unique_length + CHANCE_MARGIN) as f32,
        }
    }
}
