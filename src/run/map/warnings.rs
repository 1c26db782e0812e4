//! What the first batch of a lane shows to be amiss, although it can be mapped.

use crate::error::quoted;
use crate::formats::sam::header::field;
use crate::formats::sam::tags::number;
use crate::map::Library;
use crate::mapped::records::Style;
use crate::reads::batch::{Batch, BatchRead};

pub const LOOKS_SPLICED: &str = "some of the first reads cross introns; if they are of RNA, map them with `map --rna`";

pub const LOOKS_LIKE_AMPLICONS: &str = "most of the first reads start at a few places; if they are of amplicons, give `map --primers` their scheme, or the primers will hide variants";

/// The qualities are in an older encoding than was named.
pub fn of_qualities(phred64: bool, first: &Batch) -> Option<&'static str> {
    (!phred64 && first.looks_like_phred64()).then_some("the qualities look like Phred+64; if they are, give --phred64")
}

/// A name is not valid in SAM.
pub fn of_names(first: &Batch) -> Option<String> {
    let read = first.reads().find(|read| read.name.iter().any(|&c| !c.is_ascii_graphic() || c == b'@'))?;
    Some(format!("read names such as {} have characters that strict SAM readers refuse", quoted(read.name)))
}

/// A tag that is copied names a read group that the header lacks.
pub fn of_read_groups(style: &Style, header_lines: &[String], first: &Batch) -> Option<String> {
    let groups = header_lines.iter().filter(|line| line.starts_with("@RG"));
    let known: Vec<_> = groups.filter_map(|line| field(line, "ID")).map(str::as_bytes).collect();
    let reads = first.reads().filter(|_| style.copy_comments && style.read_group.is_none());
    let unknown = reads.filter_map(|read| tag_value(&read, b"RG:Z:")).find(|id| !known.contains(id))?;
    Some(format!("reads name the read group {}, which the header lacks; give all reads one with -R", quoted(unknown)))
}

/// Base modifications that are copied were called on other bases than the read has now.
pub fn of_modifications(style: &Style, first: &Batch) -> Option<String> {
    let is_stale =
        |read: &BatchRead<'_>| tag_value(read, b"MN:i:").and_then(number).is_some_and(|n: usize| n != read.bases.len());
    let read = first.reads().filter(|_| style.copy_comments).find(is_stale)?;
    Some(format!(
        "reads such as {} have another length than their tag MN says, so their MM and ML are outdated; map the untrimmed reads",
        quoted(read.name)
    ))
}

/// A checked batch looks like another kind of library than was named.
pub fn of_library(named: Option<Library>, first: &Batch) -> Option<&'static str> {
    // A skewed genome or amplicon can look converted, so reads that were not named so are judged by how they map.
    Some(match Library::of(first).filter(|&seen| named.is_some() && seen != named)? {
        None => {
            "the reads do not look converted, since they have about as many Cs as Gs; if they are not, leave out --meth"
        }
        Some(Library::Directional) => {
            "the reads look like a directional library; if they are, give --meth without a value"
        }
        Some(Library::Pbat) => "the reads look like a PBAT library, or the mate files are swapped; give --meth=pbat",
        Some(Library::NonDirectional) => "the reads look like a non-directional library; give --meth=non-directional",
    })
}

/// What follows a tag's name and type in a read's comment.
fn tag_value<'a>(read: &BatchRead<'a>, head: &[u8]) -> Option<&'a [u8]> {
    read.comment.split(|&byte| byte == b'\t').find_map(|field| field.strip_prefix(head))
}
