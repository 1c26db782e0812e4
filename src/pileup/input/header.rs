//! What an input's header means for us: which contigs of the index it has, and whose reads it holds.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use noodles::sam::header::record::value::map::reference_sequence::tag::MD5_CHECKSUM;

use crate::error::quoted;
use crate::index::Reference;
use crate::index::region::Names;
use crate::io::bytes::input::is_standard_stream;
use crate::io::records::sam_header::{SamHeader, field, hex};

/// The remedy for alignments to another reference.
pub const OTHER_REFERENCE: &str = "give the reference that the reads were mapped to, or map them again";

/// The contig of the index for each contig of a header. The header may lack some, but must keep their order.
pub fn contigs(header: &SamHeader, reference: &Reference<'_>) -> Result<Vec<usize>, String> {
    if header.parsed.reference_sequences().is_empty() {
        return Err("its reads are not mapped; map them first, with redpoll map --sort".into());
    }
    let (names, mut contigs) = (Names::new(*reference), Vec::new());
    for (name, stated) in header.parsed.reference_sequences() {
        let fail = |cause: &str| Err(format!("its contig {} {cause}; {OTHER_REFERENCE}", quoted(name)));
        let Some(contig) = names.contig(name) else { return fail("is not in the index") };
        let (own, md5) = (&reference.contigs()[contig], stated.other_fields().get(&MD5_CHECKSUM));
        if own.length as usize != stated.length().get() {
            return fail(&format!("has {} bases, and {} in the index", stated.length(), own.length));
        } else if md5.is_some_and(|md5| !md5.eq_ignore_ascii_case(hex(&own.md5).as_bytes())) {
            return fail("has other bases than in the index");
        } else if contigs.last().is_some_and(|&last| last > contig) {
            return fail("comes in another order than in the index");
        }
        contigs.push(contig);
    }
    Ok(contigs)
}

/// The sample of those reads in a file that name none: the file's name without its ending, or its whole path if
/// another input has the same name.
pub fn sample_named_after(path: &Path, inputs: &[PathBuf]) -> String {
    let namesakes = inputs.iter().filter(|other| other.file_stem() == path.file_stem()).count();
    let name = path.file_stem().filter(|_| namesakes == 1).unwrap_or(path.as_os_str());
    if is_standard_stream(path) { "sample".into() } else { name.to_string_lossy().replace(char::is_control, "_") }
}

/// The samples of one file, as indexes into the list of all.
pub enum Samples {
    /// All reads are of one sample.
    One(usize),
    /// A read's group says which it is of.
    ByGroup(HashMap<Vec<u8>, usize>),
}

impl Samples {
    /// Adds the header's samples to `all`, unless they are there. Reads without a sample's name get `unnamed`.
    pub fn new(header: &SamHeader, unnamed: &str, all: &mut Vec<String>) -> Self {
        let mut index_of = |name: &str| {
            all.iter().position(|known| known == name).unwrap_or_else(|| {
                all.push(name.into());
                all.len() - 1
            })
        };
        let groups: HashMap<Vec<u8>, usize> = (header.kept.iter().filter(|line| line.starts_with("@RG")))
            .filter_map(|line| Some((field(line, "ID")?.into(), index_of(field(line, "SM").unwrap_or(unnamed)))))
            .collect();
        match groups.values().next() {
            None => Self::One(index_of(unnamed)),
            Some(&any) if groups.values().all(|&sample| sample == any) => Self::One(any),
            Some(_) => Self::ByGroup(groups),
        }
    }
}
