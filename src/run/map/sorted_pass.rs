//! The pass over the sorted records. One task merges a portion, marks it and compresses it, and each analysis then
//! gets it as a chunk.

use std::sync::Arc;

use super::stored::{Forms, Marking};
use crate::analysis::Consumer;
use crate::analysis::cpgs::CpgTable;
use crate::error::Result;
use crate::formats::chunk::Chunk;
use crate::formats::writing::alignments::{AlignmentWriter, Packed, Packing};
use crate::formats::writing::track::TrackOutput;
use crate::io::progress::Progress;
use crate::io::sort::{Portion, Sorter};
use crate::io::workers::{PerWorker, Spares, with_workers};
use crate::run::depth::{Measured, Plan};

/// The sorted records that are compressed together: about 10,000 short reads, as a CRAM slice usually has.
pub const PORTION_BYTES: usize = 3 << 20;

/// The analyses that are wanted, and their open outputs.
pub struct Analyses<'a> {
    pub depth: &'a Plan<'a>,
    pub track: Option<TrackOutput>,
    pub cpgs: Option<TrackOutput>,
}

/// The pass.
pub struct SortedPass<'a> {
    pub packing: &'a Packing<'a>,
    pub forms: Forms,
    pub marking: Marking<'a>,
    pub progress: &'a Progress,
}

impl SortedPass<'_> {
    /// Writes the records that wait in a sorter, and finishes the analyses.
    pub fn run(&self, sorter: Sorter, file: &mut AlignmentWriter<'_>, analyses: Analyses<'_>) -> Result<Measured> {
        self.progress.stage("sorting", None);
        let portions = sorter.finish()?;
        self.progress.stage("writing", Some(portions.len() as u64));
        let reference = self.packing.shape.reference;
        let spares = Spares::<Vec<u8>>::default();
        let packers = PerWorker::default();
        let finish = |portion: Portion| {
            let mut records = Vec::with_capacity(if self.forms.has_bam { PORTION_BYTES / 2 * 3 } else { 0 });
            let mut lines = spares.take();
            lines.clear();
            self.marking.finish(&portion, self.forms, &mut records, &mut lines)?;
            drop(portion);
            let packed = match self.forms.has_line {
                true => Packed::lines(lines),
                false => packers.with(|| Ok(self.packing.packer()), |packer| packer.pack(&records))?,
            };
            Ok((packed, Arc::new(Chunk::new(records))))
        };
        let write_all = |write: &dyn Fn(Packed) -> Result<()>| {
            with_workers(|workers| {
                let mut measuring = analyses.depth.start(workers, analyses.track)?;
                let cpg_file = analyses.cpgs.map(|output| output.start_text(reference, workers)).transpose()?;
                let mut cpgs = cpg_file.map(|file| CpgTable::new(reference, workers, file));
                let mut consumers: Vec<&mut dyn Consumer> = vec![&mut measuring];
                consumers.extend(cpgs.as_mut().map(|own| own as &mut dyn Consumer));
                for finished in workers.map(portions.map(Ok), &finish) {
                    let (packed, chunk) = finished?;
                    consumers.iter_mut().try_for_each(|consumer| consumer.take(&chunk))?;
                    write(packed)?;
                    self.progress.advance(1);
                    self.progress.go_on()?;
                }
                cpgs.map(CpgTable::finish).transpose()?;
                measuring.finish()
            })
        };
        file.fed_by(&spares, write_all)
    }
}
