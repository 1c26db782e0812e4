//! The depth of coverage, counted as sorted records pass, and written as bedGraph.
//!
//! It is that of `samtools depth` without options: aligned bases count and deletions do not, and both mates count
//! where they overlap.

pub mod summary;
mod window;

use self::summary::Summary;
use self::window::Window;
use super::bam::Encoded;
use super::bed::push_numbers;
use super::record::flag;
use super::track::Track;
use crate::align::{OpKind, cigar};
use crate::error::Result;
use crate::index::Reference;

/// Records with any of these flags do not count.
const LEFT_OUT: u16 = flag::UNMAPPED | flag::SECONDARY | flag::FAILED_CHECKS | flag::DUPLICATE;

/// The coverage so far, and its file.
pub struct Coverage<'a> {
    reference: Reference<'a>,
    contig: usize,
    window: Window,
    summary: Summary,
    track: Track,
}

impl<'a> Coverage<'a> {
    /// No records yet.
    pub fn new(reference: Reference<'a>, track: Track) -> Self {
        Self { reference, contig: 0, window: Window::default(), summary: Summary::new(&reference), track }
    }

    /// Counts the next record in coordinate order.
    #[inline]
    pub fn add(&mut self, record: Encoded<'_>) -> Result<()> {
        if record.flags() & LEFT_OUT != 0 {
            return Ok(());
        }
        let (contig, start) = (record.contig() as usize, record.start() as u32);
        if contig != self.contig {
            self.close_contig();
            self.contig = contig;
        }
        self.settle(start);
        for (_, _, target) in cigar::walk(&record.ops()).filter(|(kind, ..)| *kind == OpKind::Match) {
            self.window.cover(start + target.start as u32..start + target.end as u32);
        }
        self.track.write_if_full()
    }

    /// Reports the depth before an offset, which no later record can change.
    #[inline]
    fn settle(&mut self, offset: u32) {
        let name = self.reference.name(self.contig);
        let contig_start = self.reference.span(self.contig).start;
        self.window.advance(offset, |run, depth| {
            self.summary.count(contig_start + u64::from(run.start)..contig_start + u64::from(run.end), depth);
            self.track.text.extend_from_slice(name);
            push_numbers(&mut self.track.text, [run.start.into(), run.end.into(), depth]);
            self.track.text.push(b'\n');
        });
    }

    fn close_contig(&mut self) {
        self.settle(u32::MAX);
        self.window = Window::default();
        self.summary.close_contig(self.contig, self.reference.contigs()[self.contig].length.into());
    }

    /// Writes the rest, and declares the file whole.
    pub fn finish(mut self) -> Result<Summary> {
        self.close_contig();
        self.track.finish()?;
        Ok(self.summary)
    }
}
