//! What every stage reads and none changes.

use super::insert::InsertModel;
use super::parameters::Parameters;
use super::splicing::Splicing;
use super::tuning::{CHANCE_MARGIN, SEED_MARGIN, THREE_LETTER_INFORMATION};
use crate::index::{Fm, Index, Kind, Lmers, Reference};
use crate::simd::Backend;

/// The index, the options and the insert sizes, with the numbers that follow from them.
pub struct Context<'a> {
    pub(super) reference: Reference<'a>,
    pub(super) fm: Fm<'a>,
    pub(super) lmers: Lmers<'a>,
    pub(super) options: &'a Parameters,
    /// For each read group.
    pub(super) models: &'a [InsertModel],
    pub(super) backend: Backend,
    /// If the reads are of RNA.
    pub(super) splicing: Option<&'a Splicing>,
    /// What a mismatch at a base of good quality costs a weighted score.
    pub(super) mismatch: f32,
    /// The least length of a seed of backward search.
    pub(super) seed_length: usize,
    /// Chance alone gives a read an alignment of about this many matches.
    pub(super) chance_matches: f32,
}

impl<'a> Context<'a> {
    /// With a model of insert sizes for each read group.
    pub fn new(index: &'a Index, options: &'a Parameters, models: &'a [InsertModel], backend: Backend) -> Self {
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
            splicing: options.splicing.as_deref(),
            mismatch: options.scoring.mismatch_loss() as f32,
            seed_length: usual_seed_length.min(asked_seed_length),
            chance_matches: (unique_length + CHANCE_MARGIN) as f32,
        }
    }
}
