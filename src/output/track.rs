//! A file with a line for each stretch of the reference, as plain text or BGZF.

use super::bgzf::{self, Deflater};
use crate::error::Result;
use crate::io::files::output::Output;

/// So much text is written at once.
const TEXT_BYTES: usize = 1 << 20;

/// An open track.
pub struct Track {
    /// The lines that have not been written yet.
    pub text: Vec<u8>,
    output: Output,
    deflater: Option<Deflater>,
}

impl Track {
    /// For an output of plain text or BGZF.
    pub fn new(output: Output, is_compressed: bool) -> Self {
        // One thread compresses it, which must keep up with all those that compress records.
        Self { text: Vec::new(), output, deflater: is_compressed.then(|| Deflater::new(1)) }
    }

    /// Writes the lines, if they are many.
    #[inline]
    pub fn write_if_full(&mut self) -> Result<()> {
        if self.text.len() < TEXT_BYTES { Ok(()) } else { self.write() }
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
    pub fn finish(mut self) -> Result<()> {
        self.write()?;
        self.output.put(if self.deflater.is_some() { bgzf::END_OF_FILE } else { b"" })?;
        self.output.finish()
    }
}
