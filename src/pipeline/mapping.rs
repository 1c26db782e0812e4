//! One run of the mapper, or one lane of it: reads from their files, through the workers, into the outputs.

use std::collections::VecDeque;

use super::sink::{Chunk, Packer, Sink};
use super::warnings;
use crate::aligner::{Aligner, Buffers, LONG_JOB_READS};
use crate::error::Result;
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::records::batch::Batch;
use crate::io::records::reads::{Batches, ReadSource};
use crate::map::work::Stage;
use crate::output::duplicates::{Collector, Finder};
use crate::output::fastq::UnmappedReads;
use crate::output::record::{Style, Writer};
use crate::output::stats::Stats;
use crate::simd::Backend;

/// What to do.
pub struct Run<'a> {
    /// What maps the reads.
    pub aligner: &'a Aligner<'a>,
    /// What the records of this lane hold.
    pub style: &'a Style,
    /// The lines of the output's header that name read groups, among others.
    pub header_lines: &'a [String],
    /// Which part of the input to map, from 0, and of how many.
    pub shard: (u64, u64),
    /// Whether to gather the figures that only a report shows.
    pub is_detailed: bool,
    /// What finds the duplicates, if they are wanted.
    pub duplicates: Option<&'a Finder>,
    /// The number of reads in the lanes before this one.
    pub earlier_reads: u64,
    /// Where messages go.
    pub progress: &'a Progress,
}

/// A batch on its way through the threads, and what becomes of it.
#[derive(Default)]
struct Load {
    batch: Batch,
    chunk: Chunk,
    unmapped: [Vec<u8>; 2],
    trace: String,
}

struct Worker<'a> {
    buffers: Buffers,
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
        sink: &mut Sink<'_>,
        unmapped: &mut [(Output, UnmappedReads)],
    ) -> Result<Stats> {
        let mut leading = self.first_batch(&mut source)?;
        let learned = self.aligner.study(&mut source, &mut leading)?;
        if let Some(warning) = leading.front().and_then(|first| warnings::of_library(learned.options.library, first)) {
            self.progress.warn(warning);
        }
        let workers = (0..rayon::current_num_threads()).map(|_| {
            Ok(Worker {
                buffers: Buffers::default(),
                writer: Writer::new(self.aligner.index().reference(), self.style),
                packer: sink.packer(),
                collector: self.duplicates.map(|finder| finder.collector(self.style)).transpose()?,
                stats: Stats::new(self.is_detailed),
            })
        });
        let workers = workers.collect::<Result<_>>()?;

        self.progress.stage("mapping", source.size());
        let (mut batches, mut reads) = (0, self.earlier_reads);
        let mut has_copied_mates = false;
        let fill = |job: &mut Load| loop {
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
                return Ok(true);
            }
        };
        let selections: Vec<UnmappedReads> = unmapped.iter().map(|(_, selection)| *selection).collect();
        let work = |worker: &mut Worker<'_>, Load { batch, chunk, unmapped, trace }: &mut Load| {
            let Worker { buffers, writer, packer, collector, stats } = worker;
            self.aligner.align(&learned, batch, buffers, |batch, mappings| {
                stats.count(batch, mappings);
                let Some(collector) = collector else { return Ok(()) };
                Backend::current().tuned(
                    #[inline(always)]
                    || collector.add(batch, mappings, chunk.first_read),
                )
            })?;
            let Buffers { mapper, mappings, clipped_reads } = buffers;
            trace.clone_from(&mappings.trace);
            if self.aligner.settings.clips_adapters {
                *stats.adapters.get_or_insert(0) += *clipped_reads;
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
            stats.work.add(&worker.buffers.mapper.work);
            self.duplicates.zip(worker.collector).map_or(Ok(()), |(finder, collector)| finder.take(collector))?;
        }
        stats.models = learned.found_models;
        Ok(stats)
    }

    fn first_batch(&self, source: &mut ReadSource) -> Result<VecDeque<Batch>> {
        let mut batch = Batch::default();
        if !source.next_batch(&mut batch)? {
            return Ok(VecDeque::new());
        }
        let faults = [
            warnings::of_qualities(self.aligner.settings.phred64, &batch).map(String::from),
            warnings::of_names(&batch),
            warnings::of_read_groups(self.style, self.header_lines, &batch),
            warnings::of_modifications(self.style, &batch),
        ];
        faults.into_iter().flatten().for_each(|warning| self.progress.warn(warning));
        if batch.count() >= LONG_JOB_READS {
            self.progress.stage("reading the index", None);
            self.aligner.index().file().preload();
        }
        Ok([batch].into())
    }
}
