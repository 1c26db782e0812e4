//! Duplicates, as Picard's MarkDuplicates defines them: fragments of one library whose reads have the same contigs,
//! unclipped 5' ends and strands. The highest sum of qualities is kept, and a lone read loses to a pair with an end there.
//!
//! The workers see both mates together, so no mate is ever looked for. They make a small entry of each fragment, and
//! these are sorted in bounded memory, apart from the records. Passes over ranges of places then give a mark for each
//! fragment, which its records pick up as they leave their own sort. Ties go to the earlier read, so neither the threads nor the
//! budget change the result.

mod collector;
mod entry;
mod marks;
pub mod metrics;
mod optical;
mod sets;
pub mod umi;

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

pub use self::collector::{Aligned, Collector};
use self::entry::{Entry, NUMBER_BITS, WORDS, start_of_place};
pub use self::marks::Marks;
use self::metrics::{Counts, Metrics};
use self::sets::Sweep;
use self::umi::UmiSource;
use crate::error::{Error, Result};
use crate::formats::sam::header::field;
use crate::io::files::spill::Spill;
use crate::tally::{KeyRange, Tally};

/// Picard's name for the library of reads that have none.
const UNKNOWN_LIBRARY: &str = "Unknown Library";

/// What the user can change about duplicates.
#[derive(Clone, Copy)]
pub struct Rules {
    /// Pairs at most so many pixels apart are optical duplicates.
    pub optical_distance: u32,
    /// Where the reads have their UMIs, if those are to be used.
    pub umi: Option<UmiSource>,
}

/// The memory that finding duplicates may take.
#[derive(Clone, Copy)]
pub struct Budget {
    /// For the entries, from the start.
    pub entries: u64,
    /// For the marks and for the UMIs at one place, once all reads are mapped.
    pub marking: u64,
}

/// The fragments of a run so far.
pub struct Finder {
    rules: Rules,
    budget: Budget,
    tally: Tally<WORDS>,
    /// The ID and the library of each read group of the header.
    group_ids: Vec<String>,
    library_of_group: Vec<u16>,
    metrics: Mutex<Metrics>,
}

impl Finder {
    /// For an output with these header lines, among which are at most 65,535 read groups, and so many contigs.
    pub fn new(rules: Rules, header: &[String], contigs: usize, budget: Budget, spill: Spill) -> Self {
        let groups = || header.iter().filter(|line| line.starts_with("@RG"));
        let mut libraries: Vec<_> = groups().map(|line| field(line, "LB").unwrap_or(UNKNOWN_LIBRARY)).collect();
        if libraries.is_empty() {
            libraries.push(UNKNOWN_LIBRARY);
        }
        let mut names = libraries.clone();
        names.sort_unstable();
        names.dedup();
        Self {
            rules,
            budget,
            tally: Tally::new(entry::bits(contigs), budget.entries, rayon::current_num_threads(), spill),
            group_ids: groups().map(|line| field(line, "ID").unwrap_or_default().into()).collect(),
            library_of_group: libraries.iter().map(|own| names.partition_point(|name| name < own) as u16).collect(),
            metrics: Mutex::new(Metrics::new(names.into_iter().map(Into::into).collect())),
        }
    }

    /// For one worker, whose reads all get this read group if one is given. `mapped_only` says that fragments without a
    /// mapped read get no records.
    pub fn collector(&self, read_group: Option<&str>, mapped_only: bool) -> Result<Collector<'_>> {
        let read_group = self.group_ids.iter().position(|id| Some(id.as_str()) == read_group);
        let libraries = self.library_of_group.iter().max().map_or(0, |&last| usize::from(last) + 1);
        Ok(Collector {
            tally: &self.tally,
            buffer: self.tally.buffer()?,
            umi: self.rules.umi,
            read_group: read_group.map(|index| index as u16),
            library_of_group: &self.library_of_group,
            mapped_only,
            counts: vec![Counts::default(); libraries],
        })
    }

    /// Takes what a collector still holds.
    pub fn take(&self, mut collector: Collector<'_>) -> Result<()> {
        collector.buffer.flush(&self.tally)?;
        let mut metrics = self.metrics.lock().unwrap_or_else(PoisonError::into_inner);
        metrics.libraries.iter_mut().zip(&collector.counts).for_each(|(all, own)| all.add(own));
        Ok(())
    }

    /// Refuses a run of so many reads that their marks would leave too little of the budget.
    pub fn check_room(&self, reads: u64) -> Result<()> {
        match reads {
            _ if reads >> NUMBER_BITS > 0 => Err(Error::new("over 2^40 reads; map each library on its own")),
            _ if Marks::bytes(reads) > self.budget.marking / 8 * 7 => Err(Error::new(format!(
                "marking the duplicates of over {reads} reads needs more memory; raise --memory"
            ))),
            _ => Ok(()),
        }
    }

    /// Finds the duplicates among so many reads. Every collector has been taken.
    pub fn finish(self, reads: u64) -> Result<(Marks, Metrics)> {
        let mut metrics = self.metrics.into_inner().unwrap_or_else(PoisonError::into_inner);
        let marks = Marks::new(reads);
        let merger = self.tally.finish()?;
        let sweep = |ranges: &[KeyRange<WORDS>], room: u64| {
            let mut sweep = Sweep::new(&marks, metrics.emptied(), self.rules.optical_distance, room);
            let mut keys = Vec::new();
            for &range in ranges {
                merger.counts(range, &mut keys)?;
                keys.iter().try_for_each(|&(key, _)| sweep.take(Entry::unpack(key)))?;
            }
            Ok(sweep.finish())
        };
        let ranges = cut_between_places(&merger.ranges());
        let shares: Vec<_> = ranges.chunk_by(|_, &(start, _)| start != start_of_place(start)).collect();
        let room = self.budget.marking - Marks::bytes(reads);
        let own_room = room / rayon::current_num_threads() as u64;
        let swept: Vec<Result<Metrics>> = shares.par_iter().map(|ranges| sweep(ranges, own_room)).collect();
        let mut found = metrics.emptied();
        for (ranges, swept) in shares.iter().zip(swept) {
            // A place with more UMIs than one thread has room for gets all of it. Setting a mark again does no harm.
            found.add(&swept.or_else(|_| sweep(ranges, room))?);
        }
        metrics.add(&found);
        Ok((marks, metrics))
    }
}

/// Moves the start of each range back to that of its place, unless the place is longer than a range.
fn cut_between_places(ranges: &[KeyRange<WORDS>]) -> Vec<KeyRange<WORDS>> {
    let mut starts = Vec::new();
    for &(start, _) in ranges {
        let place = start_of_place(start);
        starts.push(if starts.last().is_none_or(|&last| last < place) { place } else { start });
    }
    (0..starts.len()).map(|i| (starts[i], starts.get(i + 1).copied())).collect()
}
