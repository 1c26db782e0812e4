//! Reserving a file's blocks just before they are written.
//!
//! Otherwise ext4 accounts for them page by page, which takes about a fifth of the writer's time. Other file
//! systems are left alone: some stop compressing a file that has reserved blocks.

use std::fs::File;

/// A smaller write gains less than the calls cost.
const LEAST_BYTES: usize = 256 << 10;

/// Prepares for `length` more bytes at the end of `file`, without changing its size. Failing to is harmless.
pub(super) fn reserve(file: &File, length: usize) {
    if length >= LEAST_BYTES
        && let Ok(metadata) = file.metadata()
        && metadata.is_file()
    {
        allocate(file, metadata.len(), length as u64);
    }
}

#[cfg(target_os = "linux")]
fn allocate(file: &File, offset: u64, length: u64) {
    use rustix::fs::{FallocateFlags, fallocate, fstatfs};
    const EXT4: rustix::fs::FsWord = 0xef53;
    if fstatfs(file).is_ok_and(|system| system.f_type == EXT4) {
        let _ = fallocate(file, FallocateFlags::KEEP_SIZE, offset, length);
    }
}

#[cfg(not(target_os = "linux"))]
fn allocate(_: &File, _: u64, _: u64) {}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_file_holds_only_what_was_written() {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        for part in [b"first", b"later"] {
            reserve(file.as_file(), 2 * LEAST_BYTES);
            file.write_all(part).unwrap();
        }
        assert_eq!(std::fs::read(file.path()).unwrap(), b"firstlater");
    }
}
