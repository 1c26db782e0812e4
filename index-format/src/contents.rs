//! The table of contents: where each section lies, and the parameters that the arrays were built with.

use bincode::config::{self, Config};
use bincode::{Decode, Encode};

use crate::narrow::PrefixLine;
use crate::records::{Break, Bucket, Contig, HOLE_BLOCK_SHIFT, Hole, OccLine, ROWS_PER_LINE, Span, Superblock};

/// Which records the prefix table and the l-mer table are made of. No other section depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// Those of [`crate::records`], which serve a text of any length. Version 1 has no others.
    Wide = 0,
    /// Those of [`crate::narrow`], for fewer than 2^32 positions.
    Narrow = 1,
}

impl Width {
    /// The narrowest that serves a text of this length.
    pub fn least_for(positions: u64) -> Self {
        if u32::try_from(positions).is_ok() { Self::Narrow } else { Self::Wide }
    }
}

/// What the FM-index and the l-mer table are built from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The reference. Version 1 has no other kind.
    Plain = 0,
    /// The reference with T for each C, and again with A for each G, for bisulfite reads.
    Converted = 1,
}

impl Kind {
    /// How many texts of the reference's length the tables cover.
    pub fn texts(self) -> u64 {
        1 + self as u64
    }
}

/// What the header says about the tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    pub width: Width,
    pub kind: Kind,
}

impl Form {
    /// A converted index has a wide prefix table, since its rows may outnumber its positions.
    pub fn width_of(self, section: Section) -> Width {
        if (section, self.kind) == (Section::Prefixes, Kind::Converted) { Width::Wide } else { self.width }
    }
}

impl From<Width> for Form {
    fn from(width: Width) -> Self {
        Self { width, kind: Kind::Plain }
    }
}

/// The arrays of an index, in file order. The first six hold the reference, from which all others follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Contigs,
    Names,
    Bases,
    Holes,
    LowerCase,
    Uracil,
    HoleDirectory,
    Superblocks,
    Breaks,
    Occ,
    Samples,
    Prefixes,
    Lmers,
}

impl Section {
    pub const COUNT: usize = 13;
    #[rustfmt::skip]
    pub const ALL: [Self; Self::COUNT] = [
        Self::Contigs, Self::Names, Self::Bases, Self::Holes, Self::LowerCase, Self::Uracil, Self::HoleDirectory,
        Self::Superblocks, Self::Breaks, Self::Occ, Self::Samples, Self::Prefixes, Self::Lmers,
    ];

    /// The sections of the reference that opening does not check.
    pub const LETTERS: [Self; 3] = [Self::Bases, Self::LowerCase, Self::Uracil];

    pub fn name(self) -> &'static str {
        self.description().0
    }

    /// The size in bytes of one record of a wide index.
    pub fn record_size(self) -> u64 {
        self.description().1 as u64
    }

    /// The size in bytes of one record in any form.
    pub fn record_size_at(self, form: Form) -> u64 {
        if (self, form.width_of(self)) == (Self::Prefixes, Width::Narrow) {
            size_of::<PrefixLine>() as u64
        } else {
            self.record_size()
        }
    }

    /// Whether the section is small and describes the others, so that opening checks its checksum.
    pub(crate) fn is_structural(self) -> bool {
        matches!(self, Self::Contigs | Self::Names | Self::Holes | Self::HoleDirectory | Self::Superblocks)
    }

    fn description(self) -> (&'static str, usize) {
        match self {
            Self::Contigs => ("contigs", size_of::<Contig>()),
            Self::Names => ("names", 1),
            Self::Bases => ("bases", size_of::<[u64; 2]>()),
            Self::Holes => ("holes", size_of::<Hole>()),
            Self::LowerCase => ("lower_case", size_of::<Span>()),
            Self::Uracil => ("uracil", size_of::<Span>()),
            Self::HoleDirectory => ("hole_directory", size_of::<u64>()),
            Self::Superblocks => ("superblocks", size_of::<Superblock>()),
            Self::Breaks => ("breaks", size_of::<Break>()),
            Self::Occ => ("occ", size_of::<OccLine>()),
            Self::Samples => ("samples", size_of::<u64>()),
            Self::Prefixes => ("prefixes", size_of::<u64>()),
            Self::Lmers => ("lmers", size_of::<Bucket>()),
        }
    }
}

/// The place of a section in the file, and the xxh3 of its bytes.
#[derive(Clone, Copy, Debug, Default, Encode, Decode)]
pub struct Extent {
    pub offset: u64,
    pub length: u64,
    pub checksum: u64,
}

/// What is known of the FASTA file that the index was built from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Source {
    /// Bytes on disk; 0 for a pipe.
    pub size: u64,
    /// Nanoseconds since 1970; 0 when unknown.
    pub modified: u64,
    /// Digest of the names and letters, whatever their wrapping and compression.
    pub digest: u64,
}

/// The sizes that the arrays were built with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Parameters {
    /// Length of the text: all letters, and one separator after each contig.
    pub positions: u64,
    /// Rows of the FM-index: one for each A, C, G or T of each text.
    pub rows: u64,
    /// Rows whose position is kept.
    pub samples: u64,
    /// Positions that are a multiple of `1 << sample_shift` are kept.
    pub sample_shift: u32,
    /// A superblock covers `1 << superblock_shift` rows.
    pub superblock_shift: u32,
    /// The table of intervals has an entry for each string of this many bases.
    pub prefix_length: u32,
    /// Length of the l-mers in the hash table.
    pub lmer_length: u32,
    /// Buckets in the hash table.
    pub buckets: u64,
    /// For each base, the first row that starts with it and goes on with another base.
    pub first_rows: [u64; 4],
}

impl Parameters {
    /// Positions and rows stay below this.
    pub const MAX_POSITIONS: u64 = 1 << 37;

    /// Where the second text of a converted index starts while it is built.
    #[inline(always)]
    pub fn second_text(&self) -> u64 {
        self.positions.next_multiple_of(64)
    }

    /// The position in the reference of a place in either text. The tables hold no others.
    #[inline(always)]
    pub fn in_reference(&self, place: u64) -> u64 {
        place.checked_sub(self.second_text()).unwrap_or(place)
    }

    /// Width of one entry of the samples.
    pub fn sample_bits(&self) -> u32 {
        (self.positions >> self.sample_shift).max(1).ilog2() + 1
    }

    /// The number of records in a section of a wide index, where the parameters fix it.
    pub fn records(&self, section: Section) -> Option<u64> {
        Some(match section {
            Section::Bases => self.positions.div_ceil(64),
            Section::HoleDirectory => (self.positions >> HOLE_BLOCK_SHIFT) + 2,
            Section::Superblocks => (self.rows >> self.superblock_shift) + 1,
            Section::Occ => self.rows / ROWS_PER_LINE + 1,
            Section::Samples => (self.samples * u64::from(self.sample_bits())).div_ceil(64) + 1,
            Section::Prefixes => 1 << (2 * self.prefix_length),
            Section::Lmers => self.buckets,
            _ => return None,
        })
    }

    /// The same in any form.
    pub fn records_at(&self, section: Section, form: Form) -> Option<u64> {
        let wide_records = self.records(section)?;
        let is_in_lines = (section, form.width_of(section)) == (Section::Prefixes, Width::Narrow);
        Some(if is_in_lines { wide_records.div_ceil(PrefixLine::STRINGS as u64) } else { wide_records })
    }

    pub(crate) fn are_in_range(&self, kind: Kind) -> bool {
        self.positions < Self::MAX_POSITIONS
            && self.rows <= kind.texts() * self.positions
            && self.samples <= self.rows
            && self.sample_shift <= 6
            && (7..=24).contains(&self.superblock_shift)
            && (1..=15).contains(&self.prefix_length)
            && (13..=31).contains(&self.lmer_length)
            && self.lmer_length % 2 == 1
            && self.buckets > 0
    }
}

/// The table of contents.
#[derive(Clone, Debug, Encode, Decode)]
pub struct Contents {
    pub source: Source,
    pub extents: [Extent; Section::COUNT],
    pub parameters: Parameters,
}

impl Contents {
    fn encoding() -> impl Config {
        config::standard().with_little_endian().with_fixed_int_encoding().with_limit::<4096>()
    }

    pub(crate) fn to_bytes(&self) -> std::io::Result<Vec<u8>> {
        bincode::encode_to_vec(self, Self::encoding()).map_err(std::io::Error::other)
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (contents, used) = bincode::decode_from_slice(bytes, Self::encoding()).ok()?;
        (used == bytes.len()).then_some(contents)
    }
}
