//! Where a command's results go.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::OnceLock;

use super::atomic::AtomicFile;
use super::descriptor::Descriptor;
use super::reserve::reserve;
use crate::error::{Error, Result};
use crate::io::bytes::input::is_standard_stream;

static PRECONDITION: OnceLock<fn() -> Result<()>> = OnceLock::new();

/// Makes `check` run before any output of this process is written to or declared whole.
pub fn require(check: fn() -> Result<()>) {
    let _ = PRECONDITION.set(check);
}

fn check_precondition() -> Result<()> {
    PRECONDITION.get().map_or(Ok(()), |check| check())
}

/// An open descriptor, a pipe or device, or a file that appears when it is whole. It does not buffer.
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
        let path = path.filter(|path| !is_standard_stream(path));
        let name = path.map_or("standard output".into(), |path| path.display().to_string());
        let sink = match (path, path.and_then(Descriptor::named_by)) {
            (None, _) => io::stdout().as_fd().try_clone_to_owned().map(|fd| Sink::Stream(fd.into())),
            (_, Some(descriptor)) => descriptor.open().map(Sink::Stream),
            (Some(path), _) if path.exists() && !path.is_file() => {
                File::options().append(true).open(path).map(Sink::Stream)
            }
            (Some(path), _) => {
                AtomicFile::create(path, || eprintln!("redpoll: waiting for another job that writes {name}"))
                    .inspect(|file| drop(fs::remove_file(file.target())))
                    .map(Sink::File)
            }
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
        check_precondition()?;
        let mut file = match &self.sink {
            Sink::Stream(file) => file,
            Sink::File(atomic) => atomic.file(),
        };
        reserve(file, bytes.len());
        file.write_all(bytes).map_err(|error| self.error(error))
    }

    /// A write error that names this output.
    pub fn error(&self, error: io::Error) -> Error {
        Error::writing(&self.name, error)
    }

    /// Another handle of it, for a format whose start is written last. A stream has none.
    pub fn seekable(&self) -> Result<File> {
        match &self.sink {
            Sink::File(file) => file.file().try_clone().map_err(|error| self.error(error)),
            Sink::Stream(_) => {
                Err(Error::usage(format!("{}: this format cannot go into a pipe; name a file", self.name)))
            }
        }
    }

    /// The name that it will have, if it is a regular file.
    pub fn path(&self) -> Option<&Path> {
        if let Sink::File(file) = &self.sink { Some(file.given()) } else { None }
    }

    /// Makes it as new as all that was written before. Failing to is harmless.
    pub fn touch(&self) {
        if let Sink::File(file) = &self.sink {
            let _ = file.file().set_modified(std::time::SystemTime::now());
        }
    }

    /// Declares the output whole.
    pub fn finish(self) -> Result<()> {
        check_precondition()?;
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
