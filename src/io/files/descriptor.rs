//! Paths that name an open descriptor, such as `/dev/stderr` and `/dev/fd/3`.
//!
//! The file behind one belongs to whoever opened it, so it is never replaced. Nor is it opened anew, since that would
//! give it a second offset, and the two writers would overwrite each other.

use std::fs::File;
use std::io;
use std::os::fd::RawFd;
use std::path::{Path, PathBuf};

use filedescriptor::FileDescriptor;

use crate::io::path::{folder_of, link_chain};

/// What such a path names.
pub enum Descriptor {
    /// One of this process.
    Own(RawFd),
    /// One of another process, as `/proc/PID/fd/2` is. It can only be opened anew, to append.
    Foreign(PathBuf),
}

impl Descriptor {
    /// The descriptor that `path` names, itself or through symbolic links.
    pub fn named_by(path: &Path) -> Option<Self> {
        link_chain(path).find_map(|name| {
            let number = name.file_name()?.to_str()?.parse().ok()?;
            let folder = folder_of(&name).canonicalize().ok()?;
            let is_of_a_process = folder.starts_with("/proc") && folder.ends_with("fd");
            let is_ours = || Path::new("/proc/self").canonicalize().is_ok_and(|own| folder.starts_with(own));
            if folder == Path::new("/dev/fd") || (is_of_a_process && is_ours()) {
                Some(Self::Own(number))
            } else {
                is_of_a_process.then_some(Self::Foreign(name))
            }
        })
    }

    /// A handle that writes through it.
    pub fn open(&self) -> io::Result<File> {
        let not_open = || io::Error::other("the descriptor is not open; add a redirection for it, or name a file");
        match self {
            Self::Own(number) if is_internal(*number) => Err(not_open()),
            Self::Own(number) => FileDescriptor::dup(number).and_then(|copy| copy.as_file()).map_err(|_| not_open()),
            Self::Foreign(path) => File::options().append(true).open(path),
        }
    }
}

/// Whether this program opened the descriptor for itself. All those are closed on `exec`, as no inherited one is.
fn is_internal(number: RawFd) -> bool {
    let details = std::fs::read_to_string(format!("/proc/self/fdinfo/{number}")).unwrap_or_default();
    let flags = details.lines().find_map(|line| i32::from_str_radix(line.strip_prefix("flags:")?.trim(), 8).ok());
    flags.is_some_and(|flags| flags & libc::O_CLOEXEC != 0)
}
