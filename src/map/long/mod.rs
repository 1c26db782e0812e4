//! Long reads: seeds become anchors, anchors become chains, and the best chains become candidates.
//!
//! `seeds` takes the rare l-mers, and `repeats` adds rare stretches where those are scarce. `anchors` grows them into
//! maximal exact matches, and `chains` links those across gaps of up to 20 kb. For the chains that `select` chooses,
//! `join` aligns what lies between the anchors and beyond the ends, and `insertions` settles who gets the bases that an
//! alignment passes over. `explained` holds the alignments meanwhile. They are then ranked and reported as the
//! candidates of short reads are.
//!
//! For RNA, chains also link across introns, `small_exons` adds the anchors that they lack, and `introns` places each
//! `junction`.

mod anchors;
mod chains;
mod explained;
mod insertions;
mod introns;
mod join;
mod junction;
mod polish;
mod preset;
mod repeats;
mod seeds;
mod select;
mod small_exons;
mod walk;

use std::fmt::Write;

use self::anchors::Anchor;
use self::chains::Chainer;
pub use self::preset::Preset;
use super::context::Context;
use super::fragment::Fragment;
use super::work::{Stage, Work};
use crate::simd::tuned;

#[derive(Default)]
pub(super) struct LongMapper {
    seeder: seeds::Seeder,
    searcher: repeats::Searcher,
    seeds: Vec<Anchor>,
    anchors: Vec<Anchor>,
    chainer: Chainer,
    selector: select::Selector,
}

impl LongMapper {
    /// Gives a read its candidates.
    pub fn map(&mut self, context: &Context<'_>, fragment: &mut Fragment, side: usize, work: &mut Work) {
        let query = &fragment.mates[side];
        tuned!(context.backend, self.seeder.probe(context, query, &mut self.seeds, work));
        work.lap(Stage::Probing);
        let tiles = self.seeder.poorly_seeded_tiles();
        tuned!(context.backend, self.searcher.search(context, query, tiles, &mut self.seeds, work));
        work.lap(Stage::Searching);
        tuned!(context.backend, anchors::grow(context, query, &mut self.seeds, &mut self.anchors, work));
        work.lap(Stage::Comparing);
        let mut chains = self.chainer.chains(context, &mut self.anchors, query.length());
        insertions::split_concatemers(&mut chains, query.length());
        chains::mark_inversions(&mut chains, query.length(), work);
        work.lap(Stage::Judging);
        if let Some(trace) = &mut fragment.trace {
            let seeds = self.seeds.len();
            let anchors = self.anchors.len();
            let _ = writeln!(trace, "  long read: {seeds} seeds, {anchors} anchors, {} chains", chains.len());
        }
        let scores = context.options.long_scores.unwrap_or_else(|| Preset::for_lmers(self.seeder.present()));
        self.selector.align_best(context, &scores, (fragment, side), chains, work);
        let common_lmers = self.seeder.common();
        for evidence in &mut fragment.mates[side].evidence {
            evidence.common_lmers = common_lmers;
        }
        work.lap(Stage::Aligning);
    }
}
