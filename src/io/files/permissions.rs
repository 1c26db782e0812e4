//! Giving a new file the permissions of the one that it replaces, so that private data stays private.

use std::fs::{File, Metadata, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

const OWNER_READS_AND_WRITES: u32 = 0o600;
const GROUP_BITS: u32 = 0o070;
const ALL_BITS: u32 = 0o777;

/// The mode to create the new file with. Until [`inherit`] has run, a replacement is open to its owner alone.
pub(super) fn first_mode(old: Option<&Metadata>) -> u32 {
    if old.is_some() { OWNER_READS_AND_WRITES } else { 0o666 }
}

/// Copies the owner, group, mode and access list, as far as this user may and the file system has them.
pub(super) fn inherit(file: &File, old_path: &Path, old: &Metadata) {
    let keeps_group =
        fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid()))).is_ok();
    if keeps_group {
        copy_access_list(file, old_path);
    }
    // What the old group was allowed is not meant for another.
    let kept_bits = if keeps_group { ALL_BITS } else { ALL_BITS & !GROUP_BITS };
    let _ = file.set_permissions(Permissions::from_mode(old.mode() & kept_bits));
}

#[cfg(target_os = "linux")]
fn copy_access_list(file: &File, old_path: &Path) {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};
    const ATTRIBUTE: &str = "system.posix_acl_access";
    const LARGEST_ATTRIBUTE: usize = 64 << 10;
    let mut list = vec![0; LARGEST_ATTRIBUTE];
    let _ = match getxattr(old_path, ATTRIBUTE, &mut list[..]) {
        Ok(length) => fsetxattr(file, ATTRIBUTE, &list[..length], XattrFlags::empty()),
        // The new file may have got a list from its folder.
        Err(_) => fremovexattr(file, ATTRIBUTE),
    };
}

#[cfg(not(target_os = "linux"))]
fn copy_access_list(_: &File, _: &Path) {}
