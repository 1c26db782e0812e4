//! The depth of coverage, counted as sorted records pass, and written as bedGraph.
//!
//! It is that of `samtools depth` without options: aligned bases count and deletions do not, and both mates count
//! where they overlap.

pub mod summary;

use std::sync::Arc;

use self::summary::{Counts, Summary};
use super::Consumer;
use super::by_position::{Summer, Sums};
use crate::error::Result;
use crate::formats::bam::BamRecord;
use crate::formats::bed::push_numbers;
use crate::formats::chunk::Chunk;
use crate::formats::sam::flag;
use crate::formats::writing::text::TextFile;
use crate::index::Reference;
use crate::io::workers::{Flow, Stage, Workers};

/// Records with any of these flags do not count.
const LEFT_OUT: u16 = flag::UNMAPPED | flag::SECONDARY | flag::FAILED_CHECKS | flag::DUPLICATE;

/// The coverage so far, and its file.
pub struct Coverage<'env> {
    reference: Reference<'env>,
    changes: Summer<'env, 1>,
    /// The last change that has been settled.
    step: Step,
    runs: Stage<'env, (Vec<u8>, Counts)>,
    summary: Summary,
    track: TextFile<'env>,
}

/// A depth, and the position from which it holds.
#[derive(Clone, Copy, Default)]
struct Step {
    position: u64,
    depth: u64,
}

impl<'env> Coverage<'env> {
    /// No records yet.
    pub fn new(reference: Reference<'env>, workers: &Workers<'env>, track: TextFile<'env>) -> Self {
        let changes = Summer::new(reference, workers, push_changes);
        Self {
            reference,
            changes,
            step: Step::default(),
            runs: workers.stage(),
            summary: Summary::new(&reference),
            track,
        }
    }

    /// Writes the rest, and declares the file whole.
    pub fn finish(mut self) -> Result<Summary> {
        self.advance(Flow::Ended)?;
        self.track.finish()?;
        self.summary.close_contig(&self.reference);
        Ok(self.summary)
    }

    fn advance(&mut self, flow: Flow) -> Result<()> {
        while let Some(settled) = self.changes.settled(flow)? {
            let Some(position) = settled.last_position() else { continue };
            // The changes that are still open bring the depth back to 0.
            let first = std::mem::replace(&mut self.step, Step { position, depth: -settled.open_total[0] as u64 });
            let reference = self.reference;
            self.runs.submit(move || Ok(runs_of(&reference, first, &settled.sums())));
            self.write(Flow::Running)?;
        }
        self.write(flow)
    }

    fn write(&mut self, flow: Flow) -> Result<()> {
        while let Some((text, counts)) = self.runs.take(flow)? {
            self.summary.add(counts, &self.reference);
            self.track.put(text.into())?;
        }
        Ok(())
    }
}

impl Consumer for Coverage<'_> {
    fn take(&mut self, chunk: &Arc<Chunk>) -> Result<()> {
        self.changes.add(chunk);
        self.advance(Flow::Running)
    }
}

/// The depth rises at the start of each run of aligned bases, and falls at its end.
fn push_changes(record: BamRecord<'_>, reference: &Reference<'_>, changes: &mut Sums<1>) {
    let Some(contig) = usize::try_from(record.contig()).ok().filter(|_| !record.has(LEFT_OUT)) else { return };
    let span = reference.span(contig);
    for (_, offsets) in record.aligned_blocks() {
        changes.push((span.end.min(span.start + offsets.start), [1]));
        changes.push((span.end.min(span.start + offsets.end), [-1]));
    }
}

/// The line and the counts of each run of one depth above 0 that some changes end.
fn runs_of(reference: &Reference<'_>, mut step: Step, changes: &Sums<1>) -> (Vec<u8>, Counts) {
    let mut text = Vec::new();
    let mut counts = Counts::new(reference);
    let mut contig = 0;
    for &(position, [change]) in changes {
        if step.depth > 0 {
            if step.position >= reference.span(contig).end {
                contig = reference.place(step.position).0;
            }
            let origin = reference.span(contig).start;
            counts.count(contig, step.position..position, step.depth);
            text.extend_from_slice(reference.name(contig));
            push_numbers(&mut text, [step.position - origin, position - origin, step.depth]);
            text.push(b'\n');
        }
        step = Step { position, depth: step.depth.wrapping_add_signed(change) };
    }
    (text, counts)
}
