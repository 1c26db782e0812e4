//! What an existing file holds, for the checks that keep an output from destroying it.

use std::fs::File;
use std::io::{BufRead, Read};
use std::path::Path;

use crate::formats::reading::{AlignmentFile, is_alignments, starts_sam};
use crate::io::bytes::input::Input;
use crate::reads::fastx::{Format, Parser};

/// The indexes that have no mark of their own: those of CRAM and FASTA files, and bwa's.
const INDEX_ENDINGS: [&str; 8] = ["crai", "fai", "gzi", "amb", "ann", "bwt", "pac", "sa"];
const INDEX_MARKS: [&[u8]; 3] = [b"BAI\x01", b"CSI\x01", b"TBI\x01"];
const VARIANT_MARKS: [&[u8]; 2] = [b"##fileformat=VCF", b"BCF\x02"];

/// Content that took a sequencing run or hours of work to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precious {
    /// FASTA.
    Sequences,
    /// FASTQ, or BAM or CRAM without contigs.
    Reads,
    /// SAM, BAM or CRAM.
    Alignments,
    /// VCF or BCF.
    Variants,
    /// The index of a BAM, CRAM, VCF or FASTA file, or of another mapper.
    FileIndex,
    /// redpoll's index.
    Index,
}

impl Precious {
    /// What a regular file holds, whatever its compression. `None` for anything else, and if it cannot be read.
    pub fn in_file(path: &Path) -> Option<Self> {
        if !path.is_file() {
            return None;
        }
        let mut mark = [0; redpoll_index_format::MAGIC.len()];
        if File::open(path).ok()?.read_exact(&mut mark).is_ok() && mark == redpoll_index_format::MAGIC {
            return Some(Self::Index);
        }
        if path.extension().is_some_and(|ending| INDEX_ENDINGS.iter().any(|known| ending == *known)) {
            return Some(Self::FileIndex);
        }
        let mut input = Input::open(path).ok()?;
        if is_alignments(&mut input).ok()? {
            let is_unaligned = AlignmentFile::open(input).is_ok_and(|file| file.header.contigs.is_empty());
            return Some(if is_unaligned { Self::Reads } else { Self::Alignments });
        }
        let head = input.fill_buf().ok()?;
        let starts_with_any = |marks: &[&[u8]]| marks.iter().any(|mark| head.starts_with(mark));
        if starts_with_any(&INDEX_MARKS) {
            Some(Self::FileIndex)
        } else if starts_with_any(&VARIANT_MARKS) {
            Some(Self::Variants)
        } else if starts_sam(head) {
            Some(Self::Alignments)
        } else {
            match Parser::new(input).next_header().ok()?? {
                Format::Fasta => Some(Self::Sequences),
                Format::Fastq => Some(Self::Reads),
            }
        }
    }

    /// Says what a file with this content is, as the start of a message.
    pub fn description(self) -> &'static str {
        match self {
            Self::Sequences | Self::Reads => "it holds sequences",
            Self::Alignments => "it holds alignments",
            Self::Variants => "it holds variants",
            Self::FileIndex | Self::Index => "it is an index",
        }
    }
}
