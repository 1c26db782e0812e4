//! The reference in memory, from which all other sections are built.

use redpoll_index_format::Section;
use redpoll_index_format::records::{Break, Contig, Hole, Span};

use super::shape::{self, Settings};
use crate::error::{Error, Result};
use crate::index::Index;

/// What a contig costs in memory beside its name: its record, and its entry in the set of names as that grows.
const CONTIG_BYTES: u64 = size_of::<Contig>() as u64 + 64;
const HOLE_BYTES: u64 = (size_of::<Hole>() + size_of::<Break>()) as u64;

/// A packed reference.
#[derive(Default)]
pub(super) struct PackedReference {
    pub contigs: Vec<Contig>,
    pub names: Vec<u8>,
    pub planes: Vec<[u64; 2]>,
    pub holes: Vec<Hole>,
    pub lower_case: Vec<Span>,
    pub uracil: Vec<Span>,
    pub positions: u64,
    /// What is left of the budget for the work on it.
    pub spare_memory: u64,
}

impl PackedReference {
    /// The reference that an index holds. It is checked first, or its damage would get new checksums.
    pub fn of_index(index: &Index, settings: &Settings) -> Result<Self> {
        index.verify_sections(&Section::LETTERS)?;
        let file = index.file();
        let mut sequence = Self {
            contigs: file.section(Section::Contigs).to_vec(),
            names: file.section(Section::Names).to_vec(),
            holes: file.section(Section::Holes).to_vec(),
            lower_case: file.section(Section::LowerCase).to_vec(),
            uracil: file.section(Section::Uracil).to_vec(),
            positions: file.contents().parameters.positions,
            ..Self::default()
        };
        sequence.spare_memory = shape::spare_memory(sequence.positions, sequence.table_bytes(), settings)
            .map_err(|cause| Error::in_file(index.path().display(), cause))?;
        // The bases are nearly all of it, so they are copied only once the budget is known to work.
        Ok(Self { planes: file.section(Section::Bases).to_vec(), ..sequence })
    }

    /// The memory that a build needs for all but the bases.
    pub fn table_bytes(&self) -> u64 {
        let Self { contigs, names, holes, lower_case, uracil, .. } = self;
        let spans = size_of_val(&lower_case[..]) + size_of_val(&uracil[..]);
        contigs.len() as u64 * CONTIG_BYTES + holes.len() as u64 * HOLE_BYTES + (names.len() + spans) as u64
    }
}
