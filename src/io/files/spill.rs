//! A temporary file for what does not fit the budget. It has no name, so no failure or kill can leave it behind.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, Result};

/// Blocks of bytes that any thread can add and read back. The file is made with the first block.
pub struct Spill {
    folder: PathBuf,
    file: OnceLock<std::io::Result<File>>,
    end: AtomicU64,
}

impl Spill {
    /// In this folder, or else the system's.
    pub fn new(folder: Option<&Path>) -> Result<Self> {
        if let Some(folder) = folder.filter(|folder| !folder.is_dir()) {
            return Err(Error::in_file(folder.display(), "it is not a folder; give another --temp-dir"));
        }
        Ok(Self { folder: folder.map_or_else(std::env::temp_dir, Into::into), file: OnceLock::new(), end: 0.into() })
    }

    /// Adds a block, and gives its place.
    pub fn put(&self, bytes: &[u8]) -> Result<Range<u64>> {
        let start = self.end.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        self.file()?.write_all_at(bytes, start).map_err(|error| self.error(&error))?;
        Ok(start..start + bytes.len() as u64)
    }

    /// Fills `bytes` from an offset.
    pub fn get(&self, start: u64, bytes: &mut [u8]) -> Result<()> {
        self.file()?.read_exact_at(bytes, start).map_err(|error| self.error(&error))
    }

    /// An error that names the folder and the remedy.
    pub fn error(&self, error: &std::io::Error) -> Error {
        let remedy = "give a --temp-dir with more room, or more --memory";
        Error::in_file(self.folder.display(), format!("cannot use a temporary file: {error}; {remedy}"))
    }

    fn file(&self) -> Result<&File> {
        self.file.get_or_init(|| tempfile::tempfile_in(&self.folder)).as_ref().map_err(|error| self.error(error))
    }
}
