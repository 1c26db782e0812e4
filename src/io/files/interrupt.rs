//! Removing unfinished files when the process is interrupted, or cannot go on.

use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use crate::error::Error;

/// The names are held as the system takes them, so that removing the files needs no memory.
static UNFINISHED: Mutex<Vec<CString>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<CString>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Marks a file for removal on an interrupt.
pub(super) fn watch(path: &Path) {
    let name = CString::new(path.as_os_str().as_bytes());
    unfinished().extend(name);
}

/// Takes the mark off, and runs `last_step` (a rename or a removal) before any interrupt is acted on.
pub(super) fn release<R>(path: &Path, last_step: impl FnOnce() -> R) -> R {
    let mut paths = unfinished();
    paths.retain(|other| other.as_bytes() != path.as_os_str().as_bytes());
    last_step()
}

/// Removes the marked files. While the result is held, no file can take its name.
fn remove_unfinished() -> MutexGuard<'static, Vec<CString>> {
    let paths = unfinished();
    for path in paths.iter() {
        let _ = rustix::fs::unlink(path);
    }
    paths
}

/// Removes the marked files and ends the process with a message and status 1, where no error can be returned.
pub fn abandon(error: &Error) -> ! {
    abandon_with(&format!("redpoll: error: {error}\n"))
}

/// The same with a whole line. It allocates nothing, so it serves when memory has run out.
#[cold]
pub fn abandon_with(line: &str) -> ! {
    let _held = remove_unfinished();
    // Another thread may have been stopped while it held the lock of `stderr()`.
    let _ = rustix::io::write(std::io::stderr(), line.as_bytes());
    signal_hook::low_level::exit(1)
}

/// Makes Ctrl-C, a hang-up and a plain kill remove the marked files before the process dies of the signal.
/// A file-size limit becomes an ordinary write error. For programs only: a library must not take over signals.
pub fn install() -> std::io::Result<()> {
    let ignored = ignored_signals();
    let wanted = [SIGHUP, SIGINT, SIGTERM, SIGXFSZ].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0);
    let mut signals = signal_hook::iterator::Signals::new(wanted)?;
    std::thread::Builder::new().name("signals".into()).spawn(move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let _held = remove_unfinished();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(())
}

/// A bit for each signal that our parent told us to ignore, as `nohup` does. Without `/proc`, assume the hang-up.
fn ignored_signals() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(1 << (SIGHUP - 1))
}
