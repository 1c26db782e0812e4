//! Counting a SAM, BAM or CRAM file, whatever the order of its records.
//!
//! A worker counts the fragments that are whole within its chunk. The other records go through the sorter, which brings
//! those of one name together in bounded memory.

use xxhash_rust::xxh3::xxh3_128;

use super::alignment::Alignment;
use super::{Counter, Tally};
use crate::error::{Error, Result};
use crate::formats::chunk::Chunk;
use crate::formats::reading::AlignmentFile;
use crate::index::Reference;
use crate::io::files::spill::Spill;
use crate::io::progress::Progress;
use crate::io::sort::{Feeder, Portion, Rank, Slab, Sorter};
use crate::io::workers::{PerWorker, with_workers};

/// The memory of the sorter, beside that for each worker. It holds half a million records, and the rest spill.
const SORTING_BYTES: u64 = 48 << 20;
const SORTING_BYTES_OF_WORKER: u64 = 1 << 20;
/// The sorted records of one task.
const PORTION_BYTES: usize = 1 << 20;

struct Worker<'a> {
    counter: Counter<'a>,
    feeder: Feeder,
    /// The alignments of a chunk, each with the hash of its name.
    named: Vec<(Rank, Alignment)>,
    stored: Vec<u8>,
}

/// Adds all fragments of a file to a tally.
pub fn count_file(
    file: AlignmentFile,
    reference: Reference<'_>,
    tally: &Tally<'_>,
    spill: Spill,
    progress: &Progress,
) -> Result<()> {
    let contigs = file.header.contigs_in(reference).map_err(|cause| Error::in_file(file.name(), cause))?;
    let contigs: Vec<_> = contigs.into_iter().map(|contig| reference.span(contig)).collect();
    let threads = rayon::current_num_threads();
    let memory = SORTING_BYTES + threads as u64 * SORTING_BYTES_OF_WORKER;
    let mut sorter = Sorter::new(memory, threads, PORTION_BYTES, spill);
    let feeder = sorter.open_feeders()?;
    let new_worker = || {
        Ok(Worker { counter: tally.counter(&contigs), feeder: feeder.another(), named: Vec::new(), stored: Vec::new() })
    };
    let all_workers = PerWorker::default();
    let scan = |chunk: Chunk| all_workers.with(new_worker, |worker| worker.scan(&chunk));
    progress.stage("counting", None);
    with_workers(|workers| {
        for slabs in file.scan(workers, 1, Some(reference), scan) {
            slabs?.into_iter().try_for_each(|slab| sorter.add(slab))?;
            progress.advance(1);
            progress.go_on()?;
        }
        Ok(())
    })?;
    for Worker { counter, feeder, .. } in all_workers.take_all() {
        counter.finish();
        sorter.add_last(feeder.finish());
    }

    let portions = sorter.finish()?;
    let counters = PerWorker::default();
    let count = |portion: Portion| counters.with(|| Ok(tally.counter(&contigs)), |own| count_portion(own, &portion));
    with_workers(|workers| workers.map(portions.map(Ok), &count).try_for_each(|done| done.and(progress.go_on())))?;
    counters.take_all().into_iter().for_each(Counter::finish);
    Ok(())
}

impl Worker<'_> {
    /// Counts what is whole, and gives the slabs that the rest has filled.
    fn scan(&mut self, chunk: &Chunk) -> Result<Vec<Slab>> {
        let Self { counter, feeder, named, stored } = self;
        named.clear();
        for record in chunk.records() {
            let Some(alignment) = counter.take(record) else { continue };
            // No two of a run's names share 128 bits. The sorter keeps the highest key for itself.
            let hash = xxh3_128(record.name());
            named.push((Rank { key: (hash >> 65) as u64, serial: hash as u64 }, alignment));
        }
        named.sort_unstable_by_key(|&(rank, _)| rank);
        for own in named.chunk_by(|a, b| a.0 == b.0) {
            counter.records.extend(own.iter().map(|&(_, alignment)| alignment));
            if counter.has_all_records() {
                counter.count_records();
                continue;
            }
            for alignment in counter.records.drain(..) {
                stored.clear();
                counter.blocks.store(&alignment, stored);
                feeder.push(own[0].0, stored)?;
            }
        }
        counter.blocks.clear();
        Ok(feeder.take_full())
    }
}

fn count_portion(counter: &mut Counter<'_>, portion: &Portion) -> Result<()> {
    let mut records = portion.records()?.peekable();
    while let Some((rank, stored)) = records.next() {
        let alignment = counter.blocks.restore(stored);
        counter.records.push(alignment);
        if records.peek().is_none_or(|&(next, _)| next != rank) {
            counter.end_fragment();
        }
    }
    Ok(())
}
