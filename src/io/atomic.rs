//! Files that appear only when they are whole.
//!
//! A file is written as `NAME.partial`, synced and renamed. The partial file is also the lock: a second writer of the
//! same name waits for the first, and takes over what a killed one left, so litter never grows past one file.

use std::ffi::OsStr;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use super::input::is_standard_stream;
use super::interrupt;
use super::reserve::reserve;
use crate::error::{Error, Result};

static HAS_DISCARDED: AtomicBool = AtomicBool::new(false);

/// Whether this process has given up a file that it had started.
pub fn has_discarded_a_file() -> bool {
    HAS_DISCARDED.load(Ordering::Relaxed)
}

/// `path` with a suffix added to its whole name.
pub fn with_suffix(path: &Path, suffix: impl AsRef<OsStr>) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Whether two paths lead to the same regular file.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((a.metadata(), b.metadata()), (Ok(a), Ok(b)) if a.is_file() && (a.dev(), a.ino()) == (b.dev(), b.ino()))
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
    /// Starts the file. Calls `on_wait` if it has to wait for another writer.
    pub fn create(target: &Path, on_wait: impl Fn()) -> io::Result<Self> {
        let given = target.to_owned();
        // Renaming onto a link would replace the link, not the file that the user means.
        let target = fs::canonicalize(target).unwrap_or_else(|_| target.into());
        if target.exists() && !target.is_file() {
            return Err(io::Error::other("it exists and is not a regular file"));
        } else if target.metadata().is_ok_and(|metadata| metadata.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is write-protected"));
        }
        let mut partial = with_suffix(&target, ".partial");
        let file = loop {
            let file = File::options().read(true).write(true).create(true).truncate(false).open(&partial)?;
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
                    break File::options().read(true).write(true).create_new(true).open(&partial)?;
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
        Ok(atomic)
    }

    /// The file to write to.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Syncs the file and gives it its name.
    pub fn commit(mut self) -> io::Result<()> {
        self.file.sync_all()?;
        interrupt::release(&self.partial, || fs::rename(&self.partial, &self.target))?;
        self.committed = true;
        // Not every file system can sync a folder, and the file is whole either way.
        let folder = self.target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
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

/// Where a command's results go: standard output, a pipe or device, or a file that appears when it is whole.
/// It does not buffer.
pub struct Output {
    name: String,
    sink: Sink,
}

enum Sink {
    Stream(File),
    File(AtomicFile),
}

impl Output {
    /// Opens `path`, or standard output for none or `-`. An older file of that name is removed at once, so that a
    /// failed run leaves nothing that looks like its result.
    pub fn create(path: Option<&Path>) -> Result<Self> {
        let path = path.filter(|path| !is_standard_stream(path) && *path != Path::new("/dev/stdout"));
        let name = path.map_or("standard output".into(), |path| path.display().to_string());
        let sink = match path {
            None => io::stdout().as_fd().try_clone_to_owned().map(|fd| Sink::Stream(fd.into())),
            Some(path) if path.starts_with("/dev/fd") || (path.exists() && !path.is_file()) => {
                File::options().append(true).open(path).map(Sink::Stream)
            }
            Some(path) => AtomicFile::create(path, || eprintln!("redpoll: waiting for another job that writes {name}"))
                .inspect(|file| drop(fs::remove_file(&file.target)))
                .map(Sink::File),
        };
        Ok(Self { sink: sink.map_err(|error| Error::writing(&name, error))?, name })
    }

    /// Opens an output that the user may not have asked for.
    pub fn create_if(path: Option<&Path>) -> Result<Option<Self>> {
        path.map(|path| Self::create(Some(path))).transpose()
    }

    /// Gives such an output its text, and declares it whole.
    pub fn finish_with(output: Option<Self>, text: impl FnOnce() -> String) -> Result<()> {
        output.map_or(Ok(()), |mut output| output.put(text().as_bytes()).and_then(|()| output.finish()))
    }

    /// Writes all of `bytes`.
    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).map_err(|error| self.error(error))
    }

    /// A write error that names this output.
    pub fn error(&self, error: io::Error) -> Error {
        Error::writing(&self.name, error)
    }

    /// The name that it will have, if it is a regular file.
    pub fn path(&self) -> Option<&Path> {
        if let Sink::File(file) = &self.sink { Some(&file.given) } else { None }
    }

    /// Makes it as new as all that was written before. Failing to is harmless.
    pub fn touch(&self) {
        if let Sink::File(file) = &self.sink {
            let _ = file.file.set_modified(std::time::SystemTime::now());
        }
    }

    /// Declares the output whole.
    pub fn finish(self) -> Result<()> {
        match self.sink {
            Sink::Stream(_) => Ok(()),
            Sink::File(file) => file.commit().map_err(|error| Error::writing(&self.name, error)),
        }
    }

    /// Writes a whole small output.
    pub fn write_whole(path: Option<&Path>, bytes: &[u8]) -> Result<()> {
        let mut output = Self::create(path)?;
        output.put(bytes)?;
        output.finish()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (Sink::Stream(file) | Sink::File(AtomicFile { file, .. })) = &mut self.sink;
        reserve(file, bytes.len());
        file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
