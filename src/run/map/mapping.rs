//! One run of the mapper, or one lane of it: reads from their files, through the workers, into the outputs.

use std::collections::VecDeque;
use std::sync::Arc;

use rayon::prelude::*;

use super::warnings;
use super::worker::{Product, Reads, Shared, Worker, Written};
use crate::analysis::counts::{Counter, Tally};
use crate::analysis::duplicates::Finder;
use crate::engine::{Buffers, Engine, LONG_JOB_READS};
use crate::error::{Error, Result};
use crate::formats::genes::landscape::Landscape;
use crate::formats::writing::alignments::{AlignmentWriter, Packed};
use crate::input::source::{Loads, ReadSource};
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::sort::{Feeder, Sorter};
use crate::io::workers::{Flow, PerWorker, Spares, with_workers};
use crate::mapped::records::{Style, Writer};
use crate::mapped::stats::Stats;
use crate::mapped::unmapped::UnmappedReads;
use crate::reads::batch::{Batch, Batches};

/// Where records and reads go, beside the file of alignments.
#[derive(Default)]
pub struct Sinks {
    /// If there is one, it gets the records in place of that file.
    pub sorter: Option<Sorter>,
    pub unmapped: Vec<(Output, UnmappedReads)>,
}

/// What to do.
pub struct Run<'a> {
    /// What maps the reads.
    pub engine: &'a Engine<'a>,
    /// How the records are written, unless they are only counted.
    pub written: Option<Written<'a>>,
    /// What the records of this lane hold.
    pub style: &'a Style,
    /// The lines of the output's header that name read groups, among others.
    pub header_lines: &'a [String],
    /// Which part of the input to map, from 0, and of how many.
    pub shard: (u64, u64),
    /// Whether to gather the figures that only a report shows.
    pub is_detailed: bool,
    /// Whether to gather the figures of RNA.
    pub counts_rna: bool,
    /// The annotation that those refer to.
    pub landscape: Option<&'a Landscape>,
    /// What finds the duplicates, if they are wanted.
    pub duplicates: Option<&'a Finder>,
    /// What counts the fragments of each gene, if those are wanted.
    pub tally: Option<&'a Tally<'a>>,
    /// The number of reads in the lanes before this one, those of other shards included.
    pub earlier_reads: u64,
    /// Where messages go.
    pub progress: &'a Progress,
}

/// The batches of a lane, and how many have been handed out.
struct Feed<'a> {
    leading: VecDeque<Batch>,
    loads: Loads<'a>,
    batches: u64,
    reads: u64,
}

/// What the products of a lane have shown so far.
#[derive(Default)]
struct Seen {
    trace: bool,
    copied_mates: bool,
}

impl Run<'_> {
    /// Maps all reads, and gives the next lane's `earlier_reads` too. The caller finishes the outputs.
    pub fn map(
        &self,
        source: ReadSource,
        file: Option<&mut AlignmentWriter<'_>>,
        sinks: &mut Sinks,
    ) -> Result<(Stats, u64)> {
        let reference = self.engine.index().reference();
        let shared = Shared {
            engine: self.engine,
            landscape: self.landscape,
            written: self.written,
            contigs: (0..reference.contigs().len()).map(|contig| reference.span(contig)).collect(),
            unmapped: sinks.unmapped.iter().map(|(_, selection)| *selection).collect(),
            spares: Spares::default(),
        };
        let feeder = sinks.sorter.as_mut().map(Sorter::open_feeders).transpose()?;
        let new_worker = || self.worker(&shared, feeder.as_ref());
        let all_workers = PerWorker::default();
        let new_worker = &new_worker;
        let own = &all_workers;
        let mut seen = Seen::default();

        let map_all = |write: &dyn Fn(Packed) -> Result<()>| {
            with_workers(|workers| {
                let mut loads = source.loads(workers, Some(reference));
                let mut leading = self.first_batch(&mut loads)?;
                let learned = Arc::new(self.engine.study(&mut loads, &mut leading)?);
                if let Some(warning) =
                    leading.front().and_then(|first| warnings::of_library(learned.options.library, first))
                {
                    self.progress.warn(warning);
                }
                if leading.front().is_some_and(|first| self.engine.looks_spliced(&learned, first)) {
                    self.progress.warn(warnings::LOOKS_SPLICED);
                }
                self.progress.stage("mapping", loads.size());
                let mut stage = workers.stage();
                let mut feed = Feed { leading, loads, batches: 0, reads: self.earlier_reads };
                let mut flow = Flow::Running;
                while flow == Flow::Running {
                    if let Some((reads, first_read)) = self.next_reads(&mut feed)? {
                        let learned = Arc::clone(&learned);
                        stage.submit(move || own.with(new_worker, |worker| worker.map(&learned, reads, first_read)));
                    } else {
                        flow = Flow::Ended;
                    }
                    while let Some(mut product) = stage.take(flow)? {
                        let unfinished = product.unfinished.take();
                        product.packed.take().map_or(Ok(()), write)?;
                        self.put(product, sinks, &mut seen)?;
                        if let Some(rest) = unfinished {
                            stage.submit_sequel(move || own.with(new_worker, |worker| worker.write(*rest)));
                        }
                    }
                }
                Ok((learned.found_models.clone(), feed.reads))
            })
        };
        let (models, reads) = match file {
            Some(file) => file.fed_by(&shared.spares, map_all)?,
            None => map_all(&|_| Err(Error::internal()))?,
        };

        let mut stats = self.retire(all_workers.take_all(), sinks)?;
        stats.models = models;
        stats.is_traced = seen.trace;
        Ok((stats, reads))
    }

    fn worker<'a>(&'a self, shared: &'a Shared<'a>, feeder: Option<&Feeder>) -> Result<Worker<'a>> {
        let Style { read_group, mapped_only, .. } = self.style;
        let mut stats = Stats::new(self.is_detailed);
        stats.rna = self.counts_rna.then(Default::default);
        Ok(Worker {
            shared,
            batch: Batch::default(),
            buffers: Buffers::default(),
            records: Vec::new(),
            writer: Writer::new(self.engine.index().reference(), self.style),
            packer: self.written.map(|written| written.packing.packer()),
            counter: self.tally.map(|tally| tally.counter(&shared.contigs)),
            feeder: feeder.map(Feeder::another),
            collector: self
                .duplicates
                .map(|finder| finder.collector(read_group.as_deref(), *mapped_only))
                .transpose()?,
            stats,
        })
    }

    /// The next batch of this shard, and the number of its first read.
    fn next_reads(&self, feed: &mut Feed<'_>) -> Result<Option<(Reads, u64)>> {
        loop {
            let (count, has_fault, reads) = match feed.leading.pop_front() {
                Some(batch) => (batch.count(), false, Reads::Parsed(batch)),
                None => match feed.loads.next_load() {
                    Some(load) => (load.count(), load.has_fault(), Reads::Unparsed(load)),
                    None => return Ok(None),
                },
            };
            let is_own = feed.batches % self.shard.1 == self.shard.0;
            let first_read = feed.reads;
            feed.batches += 1;
            feed.reads += count as u64;
            self.duplicates.map_or(Ok(()), |finder| finder.check_room(feed.reads))?;
            self.progress.detail(format!("{} reads", feed.reads));
            self.progress.reach(feed.loads.bytes_read());
            if is_own || has_fault {
                return Ok(Some((reads, first_read)));
            }
        }
    }

    fn put(&self, product: Product, sinks: &mut Sinks, seen: &mut Seen) -> Result<()> {
        self.progress.go_on()?;
        if !product.trace.is_empty() {
            seen.trace = true;
            self.progress.print(product.trace.trim_end());
        }
        if product.has_copied_mates && !std::mem::replace(&mut seen.copied_mates, true) {
            self.progress.warn("both mates have the same bases; check that one read file is not a copy of the other");
        }
        if product.looks_like_amplicons {
            self.progress.warn(warnings::LOOKS_LIKE_AMPLICONS);
        }
        if let Some(sorter) = &mut sinks.sorter {
            product.slabs.into_iter().try_for_each(|slab| sorter.add(slab))?;
        }
        sinks.unmapped.iter_mut().zip(&product.unmapped).try_for_each(|((output, _), bytes)| output.put(bytes))
    }

    /// Takes what the workers still hold, and frees their buffers, on all threads.
    fn retire(&self, workers: Vec<Worker<'_>>, sinks: &mut Sinks) -> Result<Stats> {
        let retired =
            workers.into_par_iter().map(|Worker { buffers, feeder, collector, counter, mut stats, .. }| {
                counter.into_iter().for_each(Counter::finish);
                self.duplicates.zip(collector).map_or(Ok(()), |(finder, collector)| finder.take(collector))?;
                stats.work.add(&buffers.mapper.work);
                stats.amplicons = buffers.amplicons;
                Ok((stats, feeder.map(Feeder::finish).unwrap_or_default()))
            });
        let mut all = Stats::new(self.is_detailed);
        let mut last_slabs = Vec::new();
        for (stats, slabs) in retired.collect::<Result<Vec<_>>>()? {
            all.add(&stats);
            last_slabs.extend(slabs);
        }
        if let Some(sorter) = &mut sinks.sorter {
            sorter.add_last(last_slabs);
        }
        Ok(all)
    }

    fn first_batch(&self, source: &mut Loads<'_>) -> Result<VecDeque<Batch>> {
        let mut batch = Batch::default();
        if !source.next_batch(&mut batch)? {
            return Ok(VecDeque::new());
        }
        let faults = [
            warnings::of_qualities(self.engine.settings.phred64, &batch).map(String::from),
            warnings::of_names(&batch),
            warnings::of_read_groups(self.style, self.header_lines, &batch),
            warnings::of_modifications(self.style, &batch),
        ];
        faults.into_iter().flatten().for_each(|warning| self.progress.warn(warning));
        if batch.count() >= LONG_JOB_READS {
            self.progress.stage("reading the index", None);
            self.engine.index().file().preload();
        }
        Ok([batch].into())
    }
}
