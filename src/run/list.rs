//! A file that lists the inputs of a command, one on each line.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::io::bytes::input::Input;
use crate::io::path::folder_of;
use crate::reads::table::unquoted;

const LONGEST_LINE: usize = 1 << 16;

/// The files, all of which exist. A relative path is taken from the list's folder, or else from the current one.
pub fn read(list: &Path) -> Result<Vec<PathBuf>> {
    let mut input = Input::open(list)?;
    let name = input.name().to_owned();
    let mut paths = Vec::new();
    input.for_each_line(LONGEST_LINE, |_, line| {
        let text = unquoted(line.trim_ascii());
        let path = Path::new(OsStr::from_bytes(text));
        match [folder_of(list).join(path), path.into()].into_iter().find(|path| path.is_file()) {
            Some(path) => paths.push(path),
            None if text.is_empty() || text.starts_with(b"#") || text == b"\x1a" => {}
            None => {
                return Err(format!(
                    "{} is not a file; give its path from the list's folder, or in full",
                    path.display()
                ));
            }
        }
        Ok(())
    })?;
    if paths.is_empty() { Err(Error::in_file(name, "it lists no file; give one on each line")) } else { Ok(paths) }
}
