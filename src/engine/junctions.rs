//! Learning the junctions of a sample from its leading reads, so that they help all its reads, those too.
//!
//! This does the work of a second pass, but reads the input once, and so works on a pipe. The reads that count are fixed
//! by the input alone.

use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::learn::{Learned, MOST_BASES, read_on};
use super::{Engine, LONG_JOB_READS, Threads};
use crate::align::{OpKind, cigar};
use crate::dna::motif::Ends;
use crate::error::Result;
use crate::map::mappings::{Mappings, Placement};
use crate::map::splicing::Splicing;
use crate::map::{ANNOTATED_LEADING_BASES, Context, Mapper, Parameters, TELLING_OVERHANG};
use crate::mapped::stats::CONFIDENT;
use crate::reads::batch::{Batch, BatchRead, Batches, Origin};
use crate::simd::Backend;

/// Fewer bases in all add little to an annotation.
const TRIAL_BASES: usize = 1_000_000;

/// An intron that one read has crossed.
struct Crossed {
    span: Range<u64>,
    /// Whether the read has a block of many bases without a gap on either side.
    is_clean: bool,
}

impl Engine<'_> {
    /// What is known of the splicing, with the introns that the leading reads cross. `None` for DNA.
    pub(super) fn learn_junctions(
        &self,
        learned: &Learned,
        source: &mut impl Batches,
        leading: &mut VecDeque<Batch>,
    ) -> Result<Option<Arc<Splicing>>> {
        let Some(splicing) = &learned.options.splicing else { return Ok(None) };
        let wanted = if splicing.is_annotated() { ANNOTATED_LEADING_BASES } else { MOST_BASES };
        read_on(source, leading, |leading| leading.iter().map(Batch::bases).sum::<usize>() < wanted)?;
        // A program may map a few reads at a time, and must not wait each time for the tables of a whole annotation.
        let is_trial = leading.len() == 1 && leading[0].count() < LONG_JOB_READS && leading[0].bases() < TRIAL_BASES;
        if splicing.is_annotated() && is_trial {
            return Ok(Some(Arc::clone(splicing)));
        }
        let mut bases = 0;
        let is_wanted = |batch: &&Batch| {
            bases += batch.bases();
            bases - batch.bases() < wanted
        };
        let count = leading.iter().take_while(is_wanted).count();
        let batches = &mut leading.make_contiguous()[..count];
        batches.iter_mut().try_for_each(|batch| batch.check(self.settings.phred64))?;

        let options = Parameters { trace: None, ..learned.options.clone() };
        let context = Context::new(self.index(), &options, &learned.models, Backend::current());
        let cross = |(mapper, mappings): &mut (Mapper, Mappings), batch: &Batch| {
            mapper.map(&context, batch, mappings);
            self.crossed_introns((0..batch.count()).flat_map(|read| mappings.of(read)), mappings)
        };
        let crossed: Vec<_> = if self.threads == Threads::Pool {
            batches.par_iter().map_init(Default::default, cross).collect()
        } else {
            let mut buffers = Default::default();
            batches.iter().map(|batch| cross(&mut buffers, batch)).collect()
        };

        let mut reads: HashMap<Range<u64>, u32> = HashMap::new();
        for Crossed { span, is_clean } in crossed.into_iter().flatten() {
            *reads.entry(span).or_default() += u32::from(is_clean);
        }
        let reference = self.index().reference();
        let is_real = |(span, reads): &(Range<u64>, u32)| {
            *reads > 0 && (reference.motif(span).is_some() || splicing.intron(span).is_some())
        };
        Ok(Some(Arc::new(splicing.with_crossed(self.index(), reads.into_iter().filter(is_real)))))
    }

    /// Whether a checked batch that is to be mapped as DNA has reads that cross introns when it is mapped as RNA.
    pub(crate) fn looks_spliced(&self, learned: &Learned, first: &Batch) -> bool {
        /// Reads from all over the batch are tried, up to so many bases, which takes a few milliseconds.
        const TRIED_BASES: usize = 50_000;
        /// The start of a long read is enough.
        const BASES_OF_READ: usize = 1000;
        /// DNA has hardly any, from pseudogenes that the reference lacks. Even short reads of a fly have a dozen.
        const LEAST_INTRONS: usize = 5;
        if learned.options.splicing.is_some() || learned.options.library.is_some() {
            return false;
        }
        let bases: usize = first.reads().map(|read| read.bases.len().min(BASES_OF_READ)).sum();
        let mut tried = Batch::default();
        for read in first.reads().step_by(bases.div_ceil(TRIED_BASES).max(1)) {
            let bases = &read.bases[..read.bases.len().min(BASES_OF_READ)];
            tried.push(BatchRead { bases, ..BatchRead::default() }, Origin::default());
        }
        let splicing = Some(Arc::new(Splicing::new(self.index(), None)));
        let options = Parameters { splicing, trace: None, ..learned.options.clone() };
        let mut mappings = Mappings::default();
        Mapper::default().map(
            &Context::new(self.index(), &options, &learned.models, Backend::current()),
            &tried,
            &mut mappings,
        );
        let has_usual_motif =
            |span: &Range<u64>| self.index().reference().motif(span).is_some_and(|motif| motif.ends == Ends::GtAg);
        let sure = (0..tried.count())
            .filter_map(|read| mappings.of(read).first())
            .filter(|primary| usize::from(primary.mapq) >= CONFIDENT);
        let crossed = self.crossed_introns(sure, &mappings).into_iter();
        let introns: HashSet<_> =
            crossed.filter(|own| own.is_clean && has_usual_motif(&own.span)).map(|own| own.span).collect();
        introns.len() >= LEAST_INTRONS
    }

    fn crossed_introns<'a>(
        &self,
        placements: impl Iterator<Item = &'a Placement>,
        mappings: &Mappings,
    ) -> Vec<Crossed> {
        let mut crossed = Vec::new();
        for placement in placements {
            let ops = mappings.ops(placement);
            let start =
                self.index().reference().span(placement.contig as usize).start + u64::from(placement.span.start);
            let skips = ops.windows(3).filter(|three| three[1].kind() == OpKind::Skip);
            for (span, three) in cigar::introns(start, ops).zip(skips) {
                let is_clean =
                    [three[0], three[2]].iter().all(|op| op.kind().is_aligned() && op.length() >= TELLING_OVERHANG);
                crossed.push(Crossed { span, is_clean });
            }
        }
        crossed
    }
}
