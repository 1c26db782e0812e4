//! Files that appear only when they are whole.
//!
//! A file is written as `NAME.partial`, synced and renamed. The partial file is also the lock: a second writer of the
//! same name waits for the first, and takes over what a killed one left, so litter never grows past one file.

use std::fs::{self, File, TryLockError};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use super::{interrupt, permissions};
use crate::io::path::{folder_of, link_chain, with_suffix};

static HAS_DISCARDED: AtomicBool = AtomicBool::new(false);

/// Whether this process has given up a file that it had started.
pub fn has_discarded_a_file() -> bool {
    HAS_DISCARDED.load(Ordering::Relaxed)
}

/// A file that takes its name on [`AtomicFile::commit`], and is removed if it is dropped before.
pub struct AtomicFile {
    file: File,
    given: PathBuf,
    target: PathBuf,
    partial: PathBuf,
    committed: bool,
}

impl AtomicFile {
    /// Starts the file, with the permissions of any that it will replace. Calls `on_wait` if it has to wait for another writer.
    pub fn create(target: &Path, on_wait: impl Fn()) -> io::Result<Self> {
        let given = target.to_owned();
        // Renaming onto a link would replace the link, not the file that the user means.
        let target = link_chain(target).last().unwrap_or_else(|| target.into());
        let old = target.metadata().ok();
        if target.is_symlink() || old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it exists and is not a regular file"));
        } else if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is write-protected"));
        }
        let mut partial = with_suffix(&target, ".partial");
        let mut options = File::options();
        options.read(true).write(true).mode(permissions::first_mode(old.as_ref()));
        let file = loop {
            let file = options.create(true).truncate(false).open(&partial)?;
            match file.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => {
                    on_wait();
                    file.lock()?;
                }
                // Some cluster file systems have no locks. There each writer gets a name of its own.
                Err(TryLockError::Error(_)) => {
                    let _ = fs::remove_file(&partial);
                    let stamp = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().subsec_nanos();
                    partial = with_suffix(&partial, format!(".{}.{stamp}", std::process::id()));
                    break options.create_new(true).open(&partial)?;
                }
            }
            // The writer before us may have renamed or removed the file that we now hold.
            let held = file.metadata()?.ino();
            if partial.metadata().is_ok_and(|named| named.ino() == held) {
                break file;
            }
        };
        interrupt::watch(&partial);
        let atomic = Self { file, given, target, partial, committed: false };
        atomic.file.set_len(0)?;
        if let Some(old) = &old {
            permissions::inherit(&atomic.file, &atomic.target, old);
        }
        Ok(atomic)
    }

    /// The file to write to.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Its name as it was given.
    pub fn given(&self) -> &Path {
        &self.given
    }

    /// The file that it will replace, after following links.
    pub fn target(&self) -> &Path {
        &self.target
    }

    /// Syncs the file and gives it its name.
    pub fn commit(mut self) -> io::Result<()> {
        self.file.sync_all()?;
        interrupt::release(&self.partial, || fs::rename(&self.partial, &self.target))?;
        self.committed = true;
        // Not every file system can sync a folder, and the file is whole either way.
        let _ = File::open(folder_of(&self.target)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

impl Drop for AtomicFile {
    fn drop(&mut self) {
        if !self.committed {
            HAS_DISCARDED.store(true, Ordering::Relaxed);
            let _ = interrupt::release(&self.partial, || fs::remove_file(&self.partial));
        }
    }
}
