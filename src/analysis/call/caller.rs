//! The variants of one window.

use std::ops::Range;

use super::edit::Edit;
use super::genotype::Model;
use super::indels::{self, Judged, Realigner};
use super::site::{Site, Variant};
use super::tuning::{LOCUS_FLANK, LONGEST_REPEAT, MIN_BASE_QUALITY};
use super::{candidates, snps};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;
use crate::analysis::pileup::columns::Pileup;
use crate::analysis::pileup::window::Window;
use crate::index::Reference;
use crate::simd::Backend;

/// An indel at the edge of a window's reach is followed this far beyond it.
const PADDING: Position = LONGEST_REPEAT + LOCUS_FLANK;

/// What was found in the core of a window.
pub struct Called {
    /// The reference around the window.
    pub bases: Bases,
    /// The variants whose POS is in the core, in order.
    pub variants: Vec<Variant>,
    /// The depth of the first sample at each position of the core.
    pub depths: Vec<u32>,
}

/// One thread's means of calling.
pub struct Caller<'a> {
    reference: Reference<'a>,
    model: Model,
    realigner: Realigner,
}

fn pileup(window: &Window, sample: usize) -> Pileup<'_> {
    Pileup { reads: &window.samples[sample], range: window.reach.clone(), min_quality: MIN_BASE_QUALITY }
}

impl<'a> Caller<'a> {
    /// For one reference.
    pub fn new(reference: Reference<'a>, model: Model, backend: Backend) -> Self {
        Self { reference, model, realigner: Realigner::new(backend) }
    }

    /// Calls a window. What any sample suggests is judged in all.
    pub fn call(&mut self, window: &Window) -> Called {
        let Window { core, reach, .. } = window;
        let bases = Bases::new(&self.reference, window.contig, reach.start - PADDING..reach.end + PADDING);
        let mut candidates = Vec::new();
        let mut first_depths = None;
        for pileup in (0..window.samples.len()).map(|sample| pileup(window, sample)) {
            let depths = pileup.depths();
            candidates::add(&pileup, &depths, &bases, &mut candidates);
            first_depths.get_or_insert_with(|| {
                depths[(core.start - reach.start) as usize..(core.end - reach.start) as usize].to_vec()
            });
        }
        candidates.sort_unstable();
        candidates.dedup();

        let Judged { mut sites, spans, trusted } =
            indels::judge(&self.reference, window, &bases, &candidates, self.model, &mut self.realigner);
        let is_judged = |position: Position| {
            spans.get(spans.partition_point(|span| span.end <= position)).is_some_and(|span| span.start <= position)
        };
        candidates.retain(|edit| !edit.is_indel() && core.contains(&edit.start) && !is_judged(edit.start));
        sites.retain(|site| core.contains(&site.edits[0].anchor()));
        sites.extend(self.snp_sites(window, &bases, &candidates, &trusted));
        sites.sort_by_key(|site| site.edits[0].site_key());
        let variants = sites.into_iter().filter_map(|site| site.call(self.model.ploidy)).collect();
        Called { bases, variants, depths: first_depths.unwrap_or_default() }
    }

    fn snp_sites(&self, window: &Window, bases: &Bases, snps: &[Edit], trusted: &[Vec<Range<Position>>]) -> Vec<Site> {
        let groups = snps.chunk_by(|one, other| one.start == other.start);
        let mut sites: Vec<_> = groups.map(|snps| Site::new(snps.to_vec(), bases)).collect();
        let positions: Vec<_> = sites.iter().map(|site| site.edits[0].start).collect();
        for (sample, trusted) in trusted.iter().enumerate() {
            for (site, column) in sites.iter_mut().zip(pileup(window, sample).columns(&positions, trusted)) {
                site.samples.push(snps::evidence(
                    self.model.ploidy,
                    bases.code(site.edits[0].start),
                    &site.edits,
                    &column,
                ));
            }
        }
        sites
    }
}
