//! Changes to the reference, and the one spelling of an indel: as far left as it goes (Tan et al. 2015).

use std::ops::Range;

use super::errors::tracts::shortest_unit;
use super::tuning::{INDEL_PRIOR, INDEL_PRIOR_PER_COPY, LIKELIEST_INDEL_PRIOR, LONGEST_REPEAT, SNP_PRIOR};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;

/// `removed` bases from `start` give way to the codes `added`. It is a SNP, an insertion or a deletion, unless the user
/// has given it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edit {
    pub start: Position,
    pub removed: usize,
    pub added: Vec<u8>,
}

/// The tandem repeat in which an indel could stand anywhere. Outside repeats it has one copy or none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repeat {
    pub span: Range<Position>,
    /// The length of its unit.
    pub unit: usize,
}

impl Repeat {
    /// How many whole copies of its unit the reference has.
    pub fn copies(&self) -> usize {
        (self.span.end - self.span.start) as usize / self.unit
    }
}

impl Edit {
    pub fn snp(position: Position, code: u8) -> Self {
        Self { start: position, removed: 1, added: vec![code] }
    }

    pub fn end(&self) -> Position {
        self.start + self.removed as Position
    }

    /// By how many bases it lengthens the sequence.
    pub fn growth(&self) -> isize {
        self.added.len() as isize - self.removed as isize
    }

    pub fn is_snp(&self) -> bool {
        self.removed == 1 && self.added.len() == 1
    }

    /// Whether it only inserts, or only deletes.
    pub fn is_indel(&self) -> bool {
        self.removed == 0 || self.added.is_empty()
    }

    /// The least edit that turns the codes from a position on into others, which differ.
    pub fn between(start: Position, old: &[u8], new: &[u8]) -> Self {
        let same_end = old.iter().rev().zip(new.iter().rev()).take_while(|(a, b)| a == b).count();
        let old = &old[..old.len() - same_end];
        let new = &new[..new.len() - same_end];
        let same_start = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        Self { start: start + same_start as Position, removed: old.len() - same_start, added: new[same_start..].into() }
    }

    /// The positions that it changes, with all of an indel's repeat.
    pub fn extent(&self, bases: &Bases) -> Range<Position> {
        self.start..if self.is_indel() { self.end().max(self.repeat(bases).span.end) } else { self.end() }
    }

    /// VCF's POS, which for an indel is that of the base before it.
    pub fn anchor(&self) -> Position {
        self.start - Position::from(self.is_indel())
    }

    /// Edits with the same key are alleles of one site, and sites are written in the order of their keys.
    pub fn site_key(&self) -> (Position, bool) {
        (self.anchor(), self.is_indel())
    }

    /// In Phred, how unlikely a sample is to have it.
    pub fn prior(&self, bases: &Bases) -> f64 {
        if !self.is_indel() {
            return if self.is_snp() { SNP_PRIOR } else { INDEL_PRIOR };
        }
        let further_copies = self.repeat(bases).copies().saturating_sub(1);
        (INDEL_PRIOR - INDEL_PRIOR_PER_COPY * further_copies as f64).max(LIKELIEST_INDEL_PRIOR)
    }

    /// Whether one haplotype can have both. Two indels need a base between them.
    pub fn is_compatible(&self, other: &Self) -> bool {
        let between = Position::from(self.is_indel() && other.is_indel());
        self.end() + between <= other.start || other.end() + between <= self.start
    }

    /// The codes that an indel inserts or deletes.
    fn moved_codes(&self, bases: &Bases) -> Vec<u8> {
        self.added.iter().copied().chain((self.start..self.end()).map(|position| bases.code(position))).collect()
    }

    /// The same indel as far left as it goes, with a base of its contig still before it.
    pub fn left_aligned(mut self, bases: &Bases) -> Self {
        let mut moved = self.moved_codes(bases);
        let limit = (bases.contig.start + 1).max(self.start - LONGEST_REPEAT);
        while self.start > limit && moved.last() == Some(&bases.code(self.start - 1)) {
            moved.rotate_right(1);
            self.start -= 1;
        }
        if self.removed == 0 {
            self.added = moved;
        }
        self
    }

    /// The repeat of a left-aligned indel, followed no further than [`LONGEST_REPEAT`].
    pub fn repeat(&self, bases: &Bases) -> Repeat {
        let moved = self.moved_codes(bases);
        let unit = shortest_unit(&moved);
        let positions = self.start..bases.contig.end.min(self.start + LONGEST_REPEAT);
        let length =
            positions.zip(moved.iter().cycle()).take_while(|&(position, &code)| bases.code(position) == code).count();
        Repeat { span: self.start..self.start + length as Position, unit }
    }
}

/// The codes of a range after some edits, which are sorted, compatible and inside it.
pub fn applied<'a>(bases: &Bases, range: Range<Position>, edits: impl IntoIterator<Item = &'a Edit>) -> Vec<u8> {
    let mut codes = Vec::with_capacity((range.end - range.start) as usize);
    let mut position = range.start;
    for edit in edits {
        codes.extend_from_slice(bases.codes(position..edit.start));
        codes.extend_from_slice(&edit.added);
        position = edit.end();
    }
    codes.extend_from_slice(bases.codes(position..range.end));
    codes
}
