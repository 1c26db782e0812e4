//! From the `REF` of a command line to an open index: given directly, found beside a FASTA file, or built.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use redpoll_index_format::MAGIC;

use super::build::{self, Settings};
use super::{Index, guard};
use crate::error::{Error, Result};
use crate::io::bytes::input;
use crate::io::path::with_suffix;
use crate::io::progress::Progress;

/// The name of the index of a FASTA file or a prefix.
pub fn index_path(reference: &Path) -> PathBuf {
    with_suffix(reference, ".rpi")
}

/// What `bwa index -6` adds to a prefix. GATK's resource bundle has its files under such names.
pub const MARK_64: &str = ".64";

/// A prefix without that mark, if it has it.
pub fn without_mark_64(prefix: &Path) -> Option<PathBuf> {
    Some(prefix.with_extension("")).filter(|bare| with_suffix(bare, MARK_64) == prefix)
}

/// The index that a FASTA file or a prefix has, under either name.
pub fn index_beside(reference: &Path) -> Option<PathBuf> {
    [index_path(reference), index_path(&with_suffix(reference, MARK_64))].into_iter().find(|path| path.exists())
}

/// The file that an index is named after, if it exists.
pub fn fasta_path(index: &Path) -> Option<PathBuf> {
    let prefix = Some(index.with_extension("")).filter(|prefix| index_path(prefix) == index)?;
    let bare = without_mark_64(&prefix);
    [prefix].into_iter().chain(bare).find(|path| path.is_file())
}

/// Whether a path is an index, by its name or its first bytes.
pub fn is_index(path: &Path) -> bool {
    let mut head = [0; MAGIC.len()];
    path.extension().is_some_and(|extension| extension == "rpi")
        || (path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok() && head == MAGIC)
}

/// Refuses a prefix that has the index of bwa or bwa-mem2, and neither ours nor a FASTA file of that name.
pub fn refuse_bwa_prefix(prefix: &Path) -> Result<()> {
    let has = |ending: &str| with_suffix(prefix, ending).exists();
    if prefix.is_file() || index_beside(prefix).is_some() || ![".bwt", ".64.bwt", ".bwt.2bit.64"].into_iter().any(has) {
        return Ok(());
    }
    let stem = without_mark_64(prefix).unwrap_or(prefix.into());
    let names = ["", ".fa", ".fasta", ".fna"].into_iter().flat_map(|end| ["", ".gz"].map(|gz| format!("{end}{gz}")));
    let fasta = names.map(|ending| with_suffix(&stem, ending)).find(|path| path.is_file());
    let cause = format!(
        "this prefix has only bwa's index, which redpoll cannot read; build redpoll's from the FASTA file with: \
         redpoll index -p {} {}",
        shell_word(prefix),
        fasta.map_or("FASTA".into(), |path| shell_word(&path))
    );
    Err(Error::in_file(prefix.display(), cause))
}

/// Opens the index that `reference` means, which must exist.
pub fn existing(reference: &Path, progress: &Progress) -> Result<Index> {
    refuse_bwa_prefix(reference)?;
    let path = match index_beside(reference) {
        _ if is_index(reference) => return guard::open(reference),
        Some(path) => path,
        None if reference.is_file() => {
            let cause = format!(
                "it is not a redpoll index, and has none; if it is FASTA, run: redpoll index {}",
                shell_word(reference)
            );
            return Err(Error::in_file(reference.display(), cause));
        }
        // Opening says what is wrong with the path.
        None => return Index::open(reference),
    };
    let index = guard::open(&path)?;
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
    if !is_index(reference) && index_beside(reference).is_none() {
        if input::check(reference)?.is_none() {
            let cause = "a reference from a pipe has no index; build one with: redpoll index - -o FILE.rpi";
            return Err(Error::in_file(input::display_name(reference), cause));
        }
        let file = build::create(&path, progress)?;
        // The job that we waited for may have built it.
        if !path.exists() {
            progress.note(format!("{} does not exist yet; building it", path.display()));
            build::write(reference, file, &path, settings, progress, |_| ())?;
        }
    }
    existing(reference, progress)
}

/// A path as it can be pasted into a shell.
pub fn shell_word(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+".contains(c));
    if is_plain { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
