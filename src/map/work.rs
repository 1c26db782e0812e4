//! Counters of the work that mapping does, and of the time that its stages take.

use std::time::{Duration, Instant};

/// A kind of work.
#[derive(Clone, Copy)]
pub enum Count {
    /// Look-ups in the l-mer table.
    Probes,
    /// Steps of backward search.
    Steps,
    /// Rows turned into positions.
    Located,
    /// Diagonals compared without gaps.
    Diagonals,
    /// Banded alignments.
    Alignments,
    /// Their cells.
    Cells,
    /// Windows scanned for a mate.
    Rescues,
    /// Reads that needed backward search.
    SearchedReads,
    /// Reads that took the straight path.
    EasyReads,
    /// Intervals of a read that were tested for overlap with another.
    Intervals,
    /// Decisions on the next step of a fragment.
    Plans,
}

/// A stage of a worker.
#[derive(Clone, Copy)]
pub enum Stage {
    /// Packing reads, and the l-mer table.
    Probing,
    /// The straight path, whether or not a read turns out to be easy.
    Straight,
    /// Backward search.
    Searching,
    /// Turning rows into positions.
    Locating,
    /// Comparing diagonals.
    Comparing,
    /// Banded alignment.
    Aligning,
    /// Scanning for mates.
    Rescuing,
    /// Ranking, and deciding on the next step.
    Judging,
    /// MAPQ and the fields of alignments.
    Reporting,
    /// Formatting and compressing records.
    Writing,
}

const COUNTS: [&str; 11] = [
    "lmer_probes",
    "backward_steps",
    "located_rows",
    "diagonals",
    "alignments",
    "alignment_cells",
    "rescues",
    "searched_reads",
    "easy_reads",
    "overlap_tests",
    "plans",
];
const STAGES: [&str; 10] = [
    "probing",
    "straight_path",
    "searching",
    "locating",
    "comparing",
    "aligning",
    "rescuing",
    "judging",
    "reporting",
    "writing",
];

/// The work done so far.
#[derive(Clone, Default)]
pub struct Work {
    counts: [u64; COUNTS.len()],
    times: [Duration; STAGES.len()],
    lap_start: Option<Instant>,
}

impl Work {
    /// Adds to a counter.
    #[inline(always)]
    pub fn count(&mut self, kind: Count, amount: u64) {
        self.counts[kind as usize] += amount;
    }

    /// Starts the clock.
    pub fn start(&mut self) {
        self.lap_start = Some(Instant::now());
    }

    /// Gives the time since the last call to a stage.
    pub fn lap(&mut self, stage: Stage) {
        let now = Instant::now();
        self.times[stage as usize] += self.lap_start.replace(now).map_or(Duration::ZERO, |start| now - start);
    }

    /// Adds the work of another.
    pub fn add(&mut self, other: &Self) {
        self.counts.iter_mut().zip(other.counts).for_each(|(own, other)| *own += other);
        self.times.iter_mut().zip(other.times).for_each(|(own, other)| *own += other);
    }

    /// The counters by name.
    pub fn counts(&self) -> impl Iterator<Item = (&'static str, u64)> {
        COUNTS.into_iter().zip(self.counts)
    }

    /// The stages by name.
    pub fn times(&self) -> impl Iterator<Item = (&'static str, Duration)> {
        STAGES.into_iter().zip(self.times)
    }
}
