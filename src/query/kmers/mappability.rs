//! Mappability: for each position, one over the number of places of the k-mer that starts there, as a track.

use std::ops::Range;

use crate::dna::Interval;
use crate::error::Result;
use crate::formats::writing::track::{TrackFile, TrackFormat, TrackOutput};
use crate::index::Reference;
use crate::index::doubled::Doubled;
use crate::io::files::spill::Spill;
use crate::io::progress::Progress;
use crate::io::workers::with_workers;
use crate::tally::{Key, Tally};

/// The memory for putting the repeated positions in order, for a reference of so many.
pub fn reserved_memory(positions: u64) -> u64 {
    (32 << 20) + positions / 4
}

/// Writes a line for each stretch of positions with one value. Where no whole k-mer of bases starts, there is none.
pub fn write(doubled: Doubled<'_>, k: u64, spill: Spill, progress: &Progress, output: TrackOutput) -> Result<()> {
    let reference = doubled.reference;
    let memory = reserved_memory(reference.positions()) - (16 << 20);
    // A key is a position and, below it, the count there.
    let tally = Tally::<2>::new(64 + reference.positions().ilog2() + 1, memory, 1, spill);
    let mut buffer = tally.buffer()?;
    doubled.for_each_kmer(k, progress, |slice, piece| {
        let places = |group: &[_]| piece.map_or(group.len() as u64, |piece| piece.places);
        let repeated =
            doubled.map_groups(slice, k, |groups| groups.filter(|group| places(group) > 1).collect::<Vec<_>>());
        repeated.into_iter().flatten().try_for_each(|group| {
            group
                .iter()
                .try_for_each(|suffix| buffer.push(Key([places(group), doubled.place(suffix.position(), k).0]), &tally))
        })
    })?;
    buffer.flush(&tally)?;
    drop((buffer, doubled));

    let merger = tally.finish()?;
    let mut repeated = Vec::new();
    let format = output.format;
    with_workers(|workers| {
        let file = output.start(reference, workers, 1)?;
        let mut track = Track { reference, k, format, file, values: Vec::new(), open: (0..0, 0) };
        for range in merger.ranges() {
            merger.counts(range, &mut repeated)?;
            for &(Key([count, position]), _) in &repeated {
                if (track.open.0.end, track.open.1) != (position, count) {
                    track.move_to(position, count)?;
                }
                track.open.0.end += 1;
            }
        }
        track.move_to(reference.positions(), 0)?;
        track.write()?;
        track.file.finish()
    })
}

struct Track<'a> {
    reference: Reference<'a>,
    k: u64,
    format: TrackFormat,
    file: TrackFile<'a>,
    /// Those that are not written yet.
    values: Vec<(Interval, f64)>,
    /// The repeated positions that the next may join, and their count.
    open: (Range<u64>, u64),
}

impl Track<'_> {
    /// Writes the open stretch and the unique ones after it, and opens another.
    fn move_to(&mut self, position: u64, count: u64) -> Result<()> {
        let (last, last_count) = std::mem::replace(&mut self.open, (position..position, count));
        let holes = self.reference.holes();
        let k = self.k;
        let unique = holes
            .runs(last.end..position)
            .map(|run| (run.start..run.end.min((run.start + holes.bases_from(run.start) + 1).saturating_sub(k)), 1));
        for (span, count) in [(last.clone(), last_count)].into_iter().chain(unique).filter(|(span, _)| !span.is_empty())
        {
            self.values.push((self.reference.interval_of(span), (1.0 / count as f32).into()));
            if self.values.len() >= 1 << 15 {
                self.write()?;
            }
        }
        Ok(())
    }

    fn write(&mut self) -> Result<()> {
        self.file.put(self.format.piece(&self.reference, self.values.drain(..)))
    }
}
