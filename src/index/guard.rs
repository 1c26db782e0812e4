//! Ending a command cleanly if its mapped index is cut or overwritten in place, as `cp` onto it does.
//!
//! A page beyond the file's new end raises a bus error, which is caught. Other new bytes raise nothing, so the file's
//! size and time are compared before each write to an output. For programs only: a library must not take over signals.

use std::fs::{File, Metadata};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::SystemTime;

use redpoll_index_format::{IndexFile, Section};

use super::Index;
use crate::error::{Error, Result};
use crate::io::files::{interrupt, output};

/// A command has one index.
static PATH: OnceLock<PathBuf> = OnceLock::new();
static WATCHED: Mutex<Option<Watched>> = Mutex::new(None);

/// The size of a file, and when it was last written.
type Stamp = (u64, Option<SystemTime>);

struct Watched {
    handle: File,
    /// As it was when the content was last known to be the same.
    stamp: Stamp,
    checksums: Vec<u64>,
}

fn watched() -> MutexGuard<'static, Option<Watched>> {
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn stamp_of(metadata: Metadata) -> Stamp {
    (metadata.len(), metadata.modified().ok())
}

fn checksums_of(file: &IndexFile) -> Vec<u64> {
    file.contents().extents.iter().map(|extent| extent.checksum).collect()
}

/// Opens the index of a command, of either kind, and watches it from then on.
pub fn open(path: &Path) -> Result<Index> {
    if PATH.set(path.into()).is_ok() {
        catch_bus_errors();
        catch_panics();
        output::require(check);
    }
    let stamp = path.metadata().map(stamp_of).unwrap_or_default();
    let index = Index::open(path)?;
    let handle = index.handle.try_clone().map_err(|error| Error::in_file(path.display(), error))?;
    *watched() = Some(Watched { handle, stamp, checksums: checksums_of(index.file()) });
    Ok(index)
}

/// Fails if the content of the watched index has changed since it was opened.
pub fn check() -> Result<()> {
    let mut watched = watched();
    let Some(watched) = watched.as_mut() else { return Ok(()) };
    // A file server that has stopped answering for the file has not changed the pages that we hold.
    let stamp = watched.handle.metadata().map_or(watched.stamp, stamp_of);
    if stamp == watched.stamp {
        return Ok(());
    }
    // `touch` changes only the time, and must not cost anyone a run.
    let is_same = |file: IndexFile| {
        checksums_of(&file) == watched.checksums && Section::ALL.into_iter().all(|section| file.check(section).is_ok())
    };
    if !IndexFile::open(&watched.handle).is_ok_and(is_same) {
        return Err(changed());
    }
    watched.stamp = stamp;
    Ok(())
}

/// Stops watching, once the command has a copy of its own.
pub fn release() -> Result<()> {
    check().map(|()| *watched() = None)
}

fn changed() -> Error {
    let cause = "the index was cut or overwritten during the run, or its disk failed; check it with redpoll verify and \
                 run again, and replace an index that is in use only with mv or redpoll index";
    Error::in_file(PATH.get().map_or(Path::new(""), PathBuf::as_path).display(), cause)
}

/// New bytes may break what was checked on opening. The panic that follows is no fault of the program.
fn catch_panics() {
    let usual_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match check() {
        Ok(()) => usual_hook(panic),
        Err(error) => interrupt::abandon(&error),
    }));
}

/// `signal_hook` cannot do this: it first calls the runtime's handler, after which a second thread's fault is fatal.
fn catch_bus_errors() {
    extern "C" fn on_bus_error(signal: libc::c_int, details: &libc::siginfo_t, _context: *mut libc::c_void) {
        if details.si_code == libc::BUS_ADRERR {
            interrupt::abandon(&changed());
        }
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    // SAFETY: zeroes are a valid `sigaction`, and the handler has the signature that `SA_SIGINFO` asks for. It
    // allocates and locks only after `BUS_ADRERR`, which the kernel raises at a read of a mapped file. The index is the
    // only one, and neither the allocator nor the holder of the list of unfinished files reads it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as libc::sighandler_t;
        action.sa_flags = libc::SA_SIGINFO;
        libc::sigaction(libc::SIGBUS, &action, std::ptr::null_mut());
    }
}
