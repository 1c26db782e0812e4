//! From the mapped reads of one worker to entries.

use super::entry::{End, Entry, Location, WORDS};
use super::metrics::Counts;
use super::umi::UmiSource;
use crate::error::Result;
use crate::reads::batch::{Batch, Role};
use crate::reads::illumina::IlluminaName;
use crate::tally::{Buffer, Tally};

/// What matters here of a mapped read.
#[derive(Clone, Copy)]
pub struct Aligned {
    /// The contig of its primary alignment.
    pub contig: u32,
    /// The offset that its 5' end would have if nothing were clipped.
    pub five_prime: i64,
    /// Whether it is on the reverse strand.
    pub is_reverse: bool,
    /// Whether it is a converted read of the original bottom strand.
    pub is_of_bottom_strand: bool,
    /// Its secondary and supplementary records.
    pub further_records: u64,
}

/// One worker's means to hand fragments to a [`Finder`](super::Finder).
pub struct Collector<'a> {
    pub(super) tally: &'a Tally<WORDS>,
    pub(super) buffer: Buffer<WORDS>,
    pub(super) umi: Option<UmiSource>,
    /// The index in the header of the read group of all reads, unless they bring their own.
    pub(super) read_group: Option<u16>,
    pub(super) library_of_group: &'a [u16],
    /// Whether fragments without any mapped read are left out of the output.
    pub(super) mapped_only: bool,
    pub(super) counts: Vec<Counts>,
}

impl Collector<'_> {
    /// Takes a batch whose first read has this number in the run. `aligned` describes a read by its index.
    #[inline(always)]
    pub fn add(&mut self, batch: &Batch, first_number: u64, aligned: impl Fn(usize) -> Option<Aligned>) -> Result<()> {
        for index in 0..batch.count() {
            let read = batch.read(index);
            let umi = self.umi.map_or(Ok(0), |source| source.code(read)).map_err(|cause| batch.error(index, &cause))?;
            if read.role == Role::Second {
                continue;
            }
            let read_group = self.read_group.unwrap_or(read.group);
            let library = self.library_of_group[usize::from(read_group)];
            let counts = &mut self.counts[usize::from(library)];
            let reads = index..index + 1 + usize::from(read.role == Role::First);
            let mut ends = [End::ALONE; 2];
            let mut mapped = 0;
            let mut score = 0;
            for index in reads.clone() {
                let Some(own) = aligned(index) else { continue };
                ends[mapped] = End::new(own.contig, own.five_prime, own.is_reverse).of_strand(own.is_of_bottom_strand);
                mapped += 1;
                score += batch.read(index).quality_sum();
                counts.further_records += own.further_records;
            }
            if mapped > 0 || !self.mapped_only {
                counts.unmapped += (reads.len() - mapped) as u64;
            }
            let location = match mapped {
                0 => continue,
                1 => {
                    counts.lone_reads += 1;
                    None
                }
                _ => {
                    counts.pairs += 1;
                    let is_first_reverse = ends[0].is_reverse();
                    let name = IlluminaName::parse(read.name);
                    name.map(|IlluminaName { tile, pixel, .. }| Location { read_group, tile, is_first_reverse, pixel })
                }
            };
            ends.sort_unstable();
            // A fragment that failed the instrument's checks loses to any that passed.
            let score = if read.has_failed { 0 } else { 1 + score };
            let entry = Entry { ends, umi, library, score, number: first_number + index as u64, location };
            entry.with_later_end().try_for_each(|entry| self.buffer.push(entry.pack(), self.tally))?;
        }
        Ok(())
    }
}
