//! Whose reads a file holds.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::formats::sam::header::{SamHeader, field};
use crate::io::bytes::input::is_standard_stream;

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
        let groups: HashMap<Vec<u8>, usize> = header
            .group_ids()
            .into_iter()
            .zip(header.groups().map(|line| index_of(field(line, "SM").unwrap_or(unnamed))))
            .collect();
        match groups.values().next() {
            None => Self::One(index_of(unnamed)),
            Some(&any) if groups.values().all(|&sample| sample == any) => Self::One(any),
            Some(_) => Self::ByGroup(groups),
        }
    }

    /// The number of its samples.
    pub fn count(&self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::ByGroup(groups) => groups.values().collect::<HashSet<_>>().len(),
        }
    }

    /// The sample of a record with this value of the tag RG.
    pub fn of_group(&self, group: Option<&[u8]>) -> Result<usize, String> {
        let sample = match self {
            Self::One(sample) => Some(sample),
            Self::ByGroup(groups) => group.and_then(|group| groups.get(group)),
        };
        sample.copied().ok_or_else(|| {
            "the file has several samples, and this record is in none of their read groups; \
             give it one with samtools addreplacerg -m orphan_only"
                .into()
        })
    }
}
