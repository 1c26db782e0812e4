//! The ALT file beside an index, whose first column names the contigs that are alternative haplotypes.

use std::path::{Path, PathBuf};

use super::Index;
use super::region::Names;
use super::resolve::{MARK_64, without_mark};
use crate::error::{Error, Result};
use crate::io::bytes::input::Input;
use crate::io::path::with_suffix;
use crate::io::progress::Progress;

/// A line is a SAM record, which may hold all bases of its contig.
const LONGEST_LINE: usize = 64 << 20;

/// The ALT files that a prefix has. The first is the one to use.
pub fn files_of(prefix: &Path) -> Vec<PathBuf> {
    let marked = with_suffix(prefix, MARK_64);
    // bwa takes the ALT file that is named like its own index, and prefers an index with the mark.
    let is_marked_first = with_suffix(&marked, ".bwt").exists();
    let prefixes = if is_marked_first { [marked, prefix.into()] } else { [prefix.into(), marked] };
    let paths = prefixes.into_iter().chain(without_mark(prefix)).map(|prefix| with_suffix(&prefix, ".alt"));
    paths.filter(|path| path.is_file()).collect()
}

/// For each contig, whether it is an ALT contig; empty without an ALT file. Says which file is in use.
pub fn contigs(index: &Index, progress: &Progress) -> Result<Vec<bool>> {
    let Some(path) = files_of(&index.path().with_extension("")).into_iter().next() else { return Ok(Vec::new()) };
    let mut input = Input::open(&path)?;
    let mut line = Vec::new();
    let names = Names::new(index.reference());
    let mut is_alt = vec![false; index.reference().contigs().len()];
    while input.line(&mut line, LONGEST_LINE).map_err(|error| Error::in_file(path.display(), error))? {
        if let Some(contig) = line.split(u8::is_ascii_whitespace).next().and_then(|name| names.contig(name)) {
            is_alt[contig] = true;
        }
    }
    let path = path.display();
    let all = is_alt.len();
    match is_alt.iter().filter(|&&is_alt| is_alt).count() {
        0 => {
            progress.warn(format!("the ALT file {path} names no contig of the index; check that they belong together"))
        }
        count => progress.note(format!("using the ALT file {path}, which names {count} of the {all} contigs")),
    }
    Ok(is_alt)
}
