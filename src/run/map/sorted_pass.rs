//! The pass over the sorted records. One task merges a portion, marks it and compresses it, and each analysis then
//! gets it as a chunk.

use std::path::Path;
use std::sync::Arc;

use super::finishing::Finishing;
use super::stored::{Forms, Marking};
use crate::analysis::Consumer;
use crate::analysis::coverage::Coverage;
use crate::analysis::coverage::summary::Summary;
use crate::analysis::cpgs::CpgTable;
use crate::error::Result;
use crate::formats::chunk::Chunk;
use crate::formats::writing::alignments::{AlignmentWriter, Packed, Packing};
use crate::formats::writing::text::TextFile;
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::sort::{Portion, Sorter};
use crate::io::workers::{PerWorker, Spares, Workers, with_workers};
use crate::run::paths::ending;

/// The sorted records that are compressed together: about 10,000 short reads, as a CRAM slice usually has.
pub const PORTION_BYTES: usize = 3 << 20;

/// The open output of an analysis, which its name may ask to compress.
struct Track {
    output: Output,
    is_compressed: bool,
}

impl Track {
    fn create(path: Option<&Path>) -> Result<Option<Self>> {
        let is_compressed = path.and_then(ending).is_some_and(|ending| ending == "gz");
        Ok(Output::create_if(path)?.map(|output| Self { output, is_compressed }))
    }

    fn start<'env>(self, reference: Reference<'env>, workers: &Workers<'env>) -> Result<TextFile<'env>> {
        match self.is_compressed {
            true => TextFile::compressed_track(self.output, reference, workers),
            false => Ok(TextFile::plain(self.output)),
        }
    }
}

/// The outputs of the analyses that are wanted.
pub struct Analyses {
    coverage: Option<Track>,
    cpgs: Option<Track>,
}

impl Analyses {
    /// Opens them.
    pub fn create(finishing: &Finishing) -> Result<Self> {
        let coverage = Track::create(finishing.coverage.as_deref())?;
        Ok(Self { coverage, cpgs: Track::create(finishing.cpg_counts.as_deref())? })
    }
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
    pub fn run(&self, sorter: Sorter, file: &mut AlignmentWriter<'_>, analyses: Analyses) -> Result<Option<Summary>> {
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
                let start = |track: Option<Track>| track.map(|track| track.start(reference, workers)).transpose();
                let mut coverage = start(analyses.coverage)?.map(|track| Coverage::new(reference, workers, track));
                let mut cpgs = start(analyses.cpgs)?.map(|track| CpgTable::new(reference, workers, track));
                let mut consumers: Vec<&mut dyn Consumer> = Vec::new();
                consumers.extend(coverage.as_mut().map(|own| own as &mut dyn Consumer));
                consumers.extend(cpgs.as_mut().map(|own| own as &mut dyn Consumer));
                for finished in workers.map(portions.map(Ok), &finish) {
                    let (packed, chunk) = finished?;
                    consumers.iter_mut().try_for_each(|consumer| consumer.take(&chunk))?;
                    write(packed)?;
                    self.progress.advance(1);
                    self.progress.go_on()?;
                }
                cpgs.map(CpgTable::finish).transpose()?;
                coverage.map(Coverage::finish).transpose()
            })
        };
        file.fed_by(&spares, write_all)
    }
}
