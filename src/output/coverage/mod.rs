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
use super::bgzf::{self, Deflater};
use super::record::flag;
use crate::align::{OpKind, cigar};
use crate::error::Result;
use crate::index::Reference;
use crate::io::files::output::Output;

/// Records with any of these flags do not count.
const LEFT_OUT: u16 = flag::UNMAPPED | flag::SECONDARY | flag::FAILED_CHECKS | flag::DUPLICATE;
/// So much text is written at once.
const TEXT_BYTES: usize = 1 << 20;

/// The coverage so far, and its file.
pub struct Coverage<'a> {
    reference: Reference<'a>,
    contig: usize,
    window: Window,
    summary: Summary,
    text: Vec<u8>,
    output: Output,
    deflater: Option<Deflater>,
}

impl<'a> Coverage<'a> {
    /// For an output of plain text or BGZF.
    pub fn new(reference: Reference<'a>, output: Output, is_compressed: bool) -> Self {
        let (window, summary) = (Window::default(), Summary::new(&reference));
        // One thread compresses it, which must keep up with all those that compress records.
        let deflater = is_compressed.then(|| Deflater::new(1));
        Self { reference, contig: 0, window, summary, text: Vec::new(), output, deflater }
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
        if self.text.len() < TEXT_BYTES { Ok(()) } else { self.write() }
    }

    /// Reports the depth before an offset, which no later record can change.
    #[inline]
    fn settle(&mut self, offset: u32) {
        let name = self.reference.name(self.contig);
        let contig_start = self.reference.span(self.contig).start;
        self.window.advance(offset, |run, depth| {
            self.summary.count(contig_start + u64::from(run.start)..contig_start + u64::from(run.end), depth);
            self.text.extend_from_slice(name);
            push_numbers(&mut self.text, [run.start.into(), run.end.into(), depth]);
            self.text.push(b'\n');
        });
    }

    fn close_contig(&mut self) {
        self.settle(u32::MAX);
        self.window = Window::default();
        self.summary.close_contig(self.contig, self.reference.contigs()[self.contig].length.into());
    }

    fn write(&mut self) -> Result<()> {
        if let Some(deflater) = &mut self.deflater {
            deflater.blocks(&std::mem::take(&mut self.text), &mut self.text)?;
        }
        self.output.put(&self.text)?;
        self.text.clear();
        Ok(())
    }

    /// Writes the rest, and declares the file whole.
    pub fn finish(mut self) -> Result<Summary> {
        self.close_contig();
        self.write()?;
        self.output.put(if self.deflater.is_some() { bgzf::END_OF_FILE } else { b"" })?;
        self.output.finish()?;
        Ok(self.summary)
    }
}
