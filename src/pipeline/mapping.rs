//! One run of the mapper, or one lane of it: reads from their files, through the workers, into the outputs.

use std::collections::VecDeque;

use super::sink::{Chunk, Packer, Sink};
use super::{adapters, learn};
use crate::error::{Result, quoted};
use crate::index::Index;
use crate::index::audit::Audit;
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::records::batch::Batch;
use crate::io::records::reads::ReadSource;
use crate::map::insert::InsertModel;
use crate::map::mappings::Mappings;
use crate::map::work::Stage;
use crate::map::{Mapper, Options};
use crate::output::duplicates::{Collector, Finder};
use crate::output::fastq::UnmappedReads;
use crate::output::record::{Style, Writer};
use crate::output::stats::Stats;
use crate::simd::Backend;

/// A first batch of this many reads marks a job that is worth reading the whole index in for.
const LONG_JOB_READS: usize = 1000;

/// What to do.
pub struct Run<'a> {
    /// The index.
    pub index: &'a Index,
    /// How to map.
    pub options: &'a Options,
    /// What records hold.
    pub style: &'a Style,
    /// The insert sizes, if the user has given them.
    pub model: Option<InsertModel>,
    /// Whether the qualities are Phred+64.
    pub phred64: bool,
    /// Which part of the input to map, from 0, and of how many.
    pub shard: (u64, u64),
    /// Whether to gather the figures that only a report shows.
    pub is_detailed: bool,
    /// Whether to clip what mates read beyond their fragment.
    pub clips_adapters: bool,
    /// What finds the duplicates, if they are wanted.
    pub duplicates: Option<&'a Finder>,
    /// The number of reads in the lanes before this one.
    pub earlier_reads: u64,
    /// Where messages go.
    pub progress: &'a Progress,
}

#[derive(Default)]
struct Job {
    batch: Batch,
    chunk: Chunk,
    unmapped: [Vec<u8>; 2],
    trace: String,
}

struct Worker<'a> {
    mapper: Mapper<'a>,
    mappings: Mappings,
    writer: Writer<'a>,
    packer: Packer<'a>,
    collector: Option<Collector<'a>>,
    stats: Stats,
}

impl Run<'_> {
    /// Maps all reads. The caller finishes the outputs.
    pub fn map(
        &self,
        mut source: ReadSource,
        audit: &mut Audit<'_>,
        sink: &mut Sink<'_>,
        unmapped: &mut [(Output, UnmappedReads)],
    ) -> Result<Stats> {
        let mut leading = self.first_batch(&mut source)?;
        let options = learn::options(self.index, self.options, leading.front_mut(), self.phred64)?;
        if let Some(warning) = leading.front().and_then(|first| learn::library_warning(options.library, first)) {
            self.progress.warn(warning);
        }
        let learned = match &self.model {
            Some(model) => vec![Some(model.clone()); source.groups()],
            None if source.may_have_pairs() => {
                learn::insert_sizes(self.index, self.options, &mut source, &mut leading, self.phred64)?
            }
            None => vec![None; source.groups()],
        };
        let models: Vec<_> = learned.iter().map(|model| model.clone().unwrap_or_default()).collect();
        let (reference, backend) = (self.index.reference(), Backend::current());
        let workers = (0..rayon::current_num_threads()).map(|_| {
            Ok(Worker {
                mapper: Mapper::new(self.index, &options, &models, backend),
                mappings: Mappings::default(),
                writer: Writer::new(reference, self.style),
                packer: sink.packer(),
                collector: self.duplicates.map(|finder| finder.collector(self.style)).transpose()?,
                stats: Stats::new(self.is_detailed),
            })
        });
        let workers = workers.collect::<Result<_>>()?;

        self.progress.stage("mapping", source.size());
        let (mut batches, mut reads) = (0, self.earlier_reads);
        let mut has_copied_mates = false;
        let fill = |job: &mut Job| loop {
            match leading.pop_front() {
                Some(batch) => job.batch = batch,
                None if source.next_batch(&mut job.batch)? => {}
                None => return Ok(false),
            }
            if !has_copied_mates && job.batch.has_copied_mates() {
                has_copied_mates = true;
                self.progress
                    .warn("both mates have the same bases; check that one read file is not a copy of the other");
            }
            job.chunk.first_read = reads;
            (batches, reads) = (batches + 1, reads + job.batch.count() as u64);
            self.duplicates.map_or(Ok(()), |finder| finder.check_room(reads))?;
            self.progress.detail(format!("{reads} reads"));
            self.progress.reach(source.bytes_read());
            if (batches - 1) % self.shard.1 == self.shard.0 {
                return audit.count(job.batch.bases()).map(|()| true);
            }
        };
        let selections: Vec<UnmappedReads> = unmapped.iter().map(|(_, selection)| *selection).collect();
        let work = |worker: &mut Worker<'_>, Job { batch, chunk, unmapped, trace }: &mut Job| {
            let Worker { mapper, mappings, writer, packer, collector, stats } = worker;
            backend.tuned(
                #[inline(always)]
                || batch.check(self.phred64),
            )?;
            mapper.map(batch, mappings);
            trace.clone_from(&mappings.trace);
            if self.clips_adapters {
                *stats.adapters.get_or_insert(0) += adapters::clip(batch, mappings, &options.scoring);
            }
            stats.count(batch, mappings);
            if let Some(collector) = collector {
                backend.tuned(
                    #[inline(always)]
                    || collector.add(batch, mappings, chunk.first_read),
                )?;
            }
            if self.style.tells_mismatches {
                mappings.tell_matches_from_mismatches();
            }
            packer.pack(writer, batch, mappings, chunk)?;
            selections.iter().zip(unmapped).try_for_each(|(selection, out)| selection.write(batch, mappings, out))?;
            mapper.work.lap(Stage::Writing);
            Ok(())
        };
        let mut stats = Stats::new(self.is_detailed);
        let workers = super::run(workers, fill, work, |job| {
            if !job.trace.is_empty() {
                stats.is_traced = true;
                self.progress.print(job.trace.trim_end());
            }
            sink.put(&job.chunk)?;
            unmapped.iter_mut().zip(&job.unmapped).try_for_each(|((output, _), bytes)| output.put(bytes))
        })?;

        for worker in workers {
            stats.add(&worker.stats);
            stats.work.add(&worker.mapper.work);
            self.duplicates.zip(worker.collector).map_or(Ok(()), |(finder, collector)| finder.take(collector))?;
        }
        stats.models = learned;
        Ok(stats)
    }

    fn first_batch(&self, source: &mut ReadSource) -> Result<VecDeque<Batch>> {
        let mut batch = Batch::default();
        if !source.next_batch(&mut batch)? {
            return Ok(VecDeque::new());
        }
        if !self.phred64 && batch.looks_like_phred64() {
            self.progress.warn("the qualities look like Phred+64; if they are, give --phred64");
        }
        if let Some(read) = batch.reads().find(|read| read.name.iter().any(|&c| !c.is_ascii_graphic() || c == b'@')) {
            self.progress.warn(format!(
                "read names such as {} have characters that strict SAM readers refuse",
                quoted(read.name)
            ));
        }
        if batch.count() >= LONG_JOB_READS {
            self.progress.stage("reading the index", None);
            self.index.file().preload();
        }
        Ok([batch].into())
    }
}
