//! An output and its index, which appear together or not at all.

use crate::error::Result;
use crate::io::files::output::Output;
use crate::io::path::with_suffix;

/// An open output.
pub(super) struct IndexedOutput {
    output: Output,
    index: Option<Output>,
    /// The bytes that have been written.
    pub offset: u64,
}

impl IndexedOutput {
    /// A regular file gets the index with the `own` ending. An older index with any of `all` would not fit, and goes.
    pub fn new(output: Output, own: Option<&str>, all: &[&str]) -> Result<Self> {
        let mut index = None;
        if let Some(path) = output.path() {
            for suffix in all.iter().filter(|&&suffix| Some(suffix) != own) {
                let _ = std::fs::remove_file(with_suffix(path, suffix));
            }
            index = Output::create_if(own.map(|suffix| with_suffix(path, suffix)).as_deref())?;
        }
        Ok(Self { output, index, offset: 0 })
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.offset += bytes.len() as u64;
        self.output.put(bytes)
    }

    /// Declares both whole. The output gets its end marker only when nothing else can fail.
    pub fn finish(mut self, end_marker: &[u8], index: impl FnOnce() -> Result<Vec<u8>>) -> Result<()> {
        if let Some(file) = &mut self.index {
            file.put(&index()?)?;
        }
        self.output.put(end_marker)?;
        self.output.finish()?;
        // Readers warn of an index that is older than its file.
        self.index.inspect(Output::touch).map_or(Ok(()), Output::finish)
    }
}
