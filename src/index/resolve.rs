//! From the `REF` of a command line to an open index: given directly, found beside a FASTA file, or built.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use redpoll_index_format::MAGIC;

use super::Index;
use super::build::{self, Settings};
use crate::error::{Error, Result};
use crate::io::bytes::input;
use crate::io::path::with_suffix;
use crate::io::progress::Progress;

/// The name of the index of a FASTA file or a prefix.
pub fn index_path(reference: &Path) -> PathBuf {
    with_suffix(reference, ".rpi")
}

/// The file that an index is named after, if it exists.
pub fn fasta_path(index: &Path) -> Option<PathBuf> {
    Some(index.with_extension("")).filter(|path| path.is_file() && index_path(path) == index)
}

/// Whether a path is an index, by its name or its first bytes.
pub fn is_index(path: &Path) -> bool {
    let mut head = [0; MAGIC.len()];
    path.extension().is_some_and(|extension| extension == "rpi")
        || (path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok() && head == MAGIC)
}

/// Opens the index that `reference` means, which must exist.
pub fn existing(reference: &Path, progress: &Progress) -> Result<Index> {
    let path = index_path(reference);
    if is_index(reference) || !(path.exists() || reference.is_file()) {
        return Index::open(reference);
    } else if !path.exists() {
        let cause = format!(
            "it is not a redpoll index, and has none; if it is FASTA, run: redpoll index {}",
            shell_word(reference)
        );
        return Err(Error::in_file(reference.display(), cause));
    }
    let index = Index::open(&path)?;
    if reference.is_file() && !build::is_source_of(reference, &index.file().contents().source, progress)? {
        let fasta = reference.display();
        let cause =
            format!("it is stale: {fasta} has changed since; rebuild it with: redpoll index {}", shell_word(reference));
        return Err(Error::in_file(path.display(), cause));
    }
    Ok(index)
}

/// Opens the index that `reference` means, and builds it first if it is missing.
pub fn existing_or_built(reference: &Path, settings: &Settings, progress: &Progress) -> Result<Index> {
    let path = index_path(reference);
    if !is_index(reference) && !path.exists() {
        if input::check(reference)?.is_none() {
            let cause = "a reference from a pipe has no index; build one with: redpoll index - -o FILE.rpi";
            return Err(Error::in_file(input::display_name(reference), cause));
        }
        let file = build::create(&path, progress)?;
        // The job that we waited for may have built it.
        if !path.exists() {
            progress.note(format!("{} does not exist yet; building it", path.display()));
            build::write(reference, file, &path, settings, progress)?;
        }
    }
    existing(reference, progress)
}

/// A path as it can be pasted into a shell.
fn shell_word(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+".contains(c));
    if is_plain { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
