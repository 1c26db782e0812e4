//! Making and comparing the names of files.

use std::ffi::OsStr;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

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

/// Refuses a list of inputs that has one file twice.
pub fn refuse_repeats(paths: &[impl AsRef<Path>]) -> Result<()> {
    for (index, path) in paths.iter().map(AsRef::as_ref).enumerate() {
        if paths[..index].iter().any(|earlier| is_same_file(earlier.as_ref(), path)) {
            return Err(Error::usage(format!("{}: it is given twice; name each file once", path.display())));
        }
    }
    Ok(())
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, and then each name that it leads to as a symbolic link. The last one need not exist.
pub fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    /// Where Linux, too, takes the links for a loop.
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| link.read_link().ok().map(|target| folder_of(link).join(target));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

/// The last part of a name, in lower case.
pub fn ending(path: &Path) -> Option<String> {
    path.extension().map(|ending| ending.to_string_lossy().to_lowercase())
}

/// Whether a name promises gzip or BGZF.
pub fn promises_gzip(path: &Path) -> bool {
    matches!(ending(path).as_deref(), Some("gz" | "bgz"))
}
