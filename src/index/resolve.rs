//! From the `REF` of a command line to an open index: given directly, found beside a FASTA file, or built.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use redpoll_index_format::MAGIC;

use super::build::{self, Settings};
use super::{Index, Kind, guard};
use crate::error::{Error, Result};
use crate::io::bytes::input;
use crate::io::path::with_suffix;
use crate::io::progress::Progress;

/// The name of the index of a FASTA file or a prefix.
pub fn index_path(reference: &Path) -> PathBuf {
    with_suffix(reference, ".rpi")
}

/// The same for an index of either kind.
pub fn path_of_kind(reference: &Path, kind: Kind) -> PathBuf {
    index_path(&with_suffix(reference, if kind == Kind::Converted { MARK_CONVERTED } else { "" }))
}

/// What keeps a converted index from replacing the ordinary one.
const MARK_CONVERTED: &str = ".meth";
/// What `bwa index -6` adds to a prefix. GATK's resource bundle has its files under such names.
pub const MARK_64: &str = ".64";

/// A prefix without its mark, if it has one of the two.
pub fn without_mark(prefix: &Path) -> Option<PathBuf> {
    let has = |bare: &PathBuf| [MARK_64, MARK_CONVERTED].iter().any(|mark| with_suffix(bare, mark) == prefix);
    Some(prefix.with_extension("")).filter(has)
}

/// The index that a FASTA file or a prefix has: the ordinary one, or else the converted one.
pub fn index_beside(reference: &Path) -> Option<PathBuf> {
    [Kind::Plain, Kind::Converted].into_iter().find_map(|kind| kind_beside(reference, kind))
}

/// Its index of one kind, with or without bwa's mark.
fn kind_beside(reference: &Path, kind: Kind) -> Option<PathBuf> {
    let prefixes = [reference.into(), with_suffix(reference, MARK_64)];
    prefixes.into_iter().map(|prefix| path_of_kind(&prefix, kind)).find(|path| path.exists())
}

/// The file that an index is named after, if it exists.
pub fn fasta_path(index: &Path) -> Option<PathBuf> {
    let prefix = Some(index.with_extension("")).filter(|prefix| index_path(prefix) == index)?;
    let bare = without_mark(&prefix);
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
    let stem = without_mark(prefix).unwrap_or(prefix.into());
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

/// Opens the index that `reference` means, which must exist. It is for the commands that either kind serves.
pub fn existing(reference: &Path, progress: &Progress) -> Result<Index> {
    open(reference, index_beside(reference), progress)
}

fn open(reference: &Path, beside: Option<PathBuf>, progress: &Progress) -> Result<Index> {
    refuse_bwa_prefix(reference)?;
    let path = match beside {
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
        let flag = if index.kind() == Kind::Converted { "--meth " } else { "" };
        let remedy = format!("rebuild it with: redpoll index {flag}{}", shell_word(reference));
        let cause = format!("it is stale: {fasta} has changed since; {remedy}");
        return Err(Error::in_file(path.display(), cause));
    }
    Ok(index)
}

/// Opens the index of the settings' kind that `reference` means, and builds it first if it is missing.
pub fn existing_or_built(reference: &Path, settings: &Settings, progress: &Progress) -> Result<Index> {
    let path = path_of_kind(reference, settings.kind);
    let beside = || kind_beside(reference, settings.kind);
    // A prefix that has only the other kind of index has nothing to build from.
    let is_other_kinds = !reference.exists() && index_beside(reference).is_some();
    if !is_index(reference) && beside().is_none() && !is_other_kinds {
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
    open(reference, beside().or_else(|| index_beside(reference)), progress)?.of_kind(settings.kind)
}

/// A path as it can be pasted into a shell.
pub fn shell_word(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+".contains(c));
    if is_plain { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
