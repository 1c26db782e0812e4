//! CIGAR operations, packed as in BAM.

use std::ops::Range;

use crate::io::digits::push_number;

/// What an operation does, with its number in BAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpKind {
    /// Aligned bases, equal or not.
    Match = 0,
    /// Bases of the query alone.
    Insertion = 1,
    /// Bases of the target alone.
    Deletion = 2,
    /// Bases of the target that the query was spliced over: an intron.
    Skip = 3,
    /// Unaligned bases that the record holds.
    SoftClip = 4,
    /// Unaligned bases that it does not hold.
    HardClip = 5,
    /// A column of a multiple alignment in which neither has a base.
    Pad = 6,
    /// Aligned bases that are equal. Only output has these two.
    Equal = 7,
    /// Aligned bases that differ.
    Different = 8,
}

impl OpKind {
    /// Whether it aligns bases of the query with bases of the target.
    #[inline(always)]
    pub fn is_aligned(self) -> bool {
        match self {
            Self::Match | Self::Equal | Self::Different => true,
            Self::Insertion | Self::Deletion | Self::Skip | Self::SoftClip | Self::HardClip | Self::Pad => false,
        }
    }
}

/// The letter of each kind in SAM, by its number.
const LETTERS: &[u8] = b"MIDNSHP=X";

/// One operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Op(u32);

impl Op {
    /// The most bases of one operation.
    pub const LONGEST: usize = (1 << 28) - 1;

    /// An operation on `length` bases.
    #[inline(always)]
    pub fn new(kind: OpKind, length: usize) -> Self {
        Self((length as u32) << 4 | kind as u32)
    }

    /// The operation that a word of BAM spells, if it spells one.
    #[inline(always)]
    pub fn checked(word: u32) -> Option<Self> {
        ((word & 15) < LETTERS.len() as u32).then_some(Self(word))
    }

    /// What it does.
    #[inline(always)]
    pub fn kind(self) -> OpKind {
        match self.0 & 15 {
            0 => OpKind::Match,
            1 => OpKind::Insertion,
            2 => OpKind::Deletion,
            3 => OpKind::Skip,
            4 => OpKind::SoftClip,
            5 => OpKind::HardClip,
            6 => OpKind::Pad,
            7 => OpKind::Equal,
            8 => OpKind::Different,
            9.. => unreachable!("operations from files are checked"),
        }
    }

    /// To how many bases.
    #[inline(always)]
    pub fn length(self) -> usize {
        (self.0 >> 4) as usize
    }

    /// Its letter in SAM.
    #[inline(always)]
    pub fn letter(self) -> u8 {
        LETTERS[self.kind() as usize]
    }

    /// The bases of the query and of the target that it aligns.
    #[inline(always)]
    pub fn advance(self) -> (usize, usize) {
        match self.kind() {
            OpKind::Match | OpKind::Equal | OpKind::Different => (self.length(), self.length()),
            OpKind::Insertion => (self.length(), 0),
            OpKind::Deletion | OpKind::Skip => (0, self.length()),
            OpKind::SoftClip | OpKind::HardClip | OpKind::Pad => (0, 0),
        }
    }

    /// The bases of a record's SEQ that it stands for.
    #[inline(always)]
    pub fn held_bases(self) -> usize {
        if self.kind() == OpKind::SoftClip { self.length() } else { self.advance().0 }
    }
}

/// Appends an operation, joined with the last if they are of one kind.
#[inline(always)]
pub fn push(ops: &mut Vec<Op>, kind: OpKind, length: usize) {
    match ops.last_mut() {
        _ if length == 0 => {}
        Some(last) if last.kind() == kind => *last = Op::new(kind, last.length() + length),
        _ => ops.push(Op::new(kind, length)),
    }
}

/// Each operation, with the bases of the query and the target that it covers, counted from the alignment's start.
#[inline(always)]
pub fn walk(ops: &[Op]) -> impl Iterator<Item = (OpKind, Range<usize>, Range<usize>)> + Clone {
    ops.iter().scan((0, 0), |(query, target), op| {
        let start = (*query, *target);
        let advance = op.advance();
        *query = start.0 + advance.0;
        *target = start.1 + advance.1;
        Some((op.kind(), start.0..*query, start.1..*target))
    })
}

/// The same, as if the introns had been cut out of the target.
#[inline(always)]
pub fn walk_exons(ops: &[Op]) -> impl Iterator<Item = (OpKind, Range<usize>, Range<usize>)> + Clone {
    ops.iter().scan((0, 0), |(query, target), op| {
        let start = (*query, *target);
        let advance = if op.kind() == OpKind::Skip { (0, 0) } else { op.advance() };
        *query = start.0 + advance.0;
        *target = start.1 + advance.1;
        Some((op.kind(), start.0..*query, start.1..*target))
    })
}

/// The positions of the introns in operations that start at a position.
#[inline(always)]
pub fn introns(start: u64, ops: &[Op]) -> impl Iterator<Item = Range<u64>> + Clone {
    let skips = walk(ops).filter(|(kind, ..)| *kind == OpKind::Skip);
    skips.map(move |(_, _, target)| start + target.start as u64..start + target.end as u64)
}

/// Appends operations as text.
#[inline(always)]
pub fn push_cigar(out: &mut Vec<u8>, ops: impl Iterator<Item = Op>) {
    ops.for_each(
        #[inline(always)]
        |op| {
            push_number(out, op.length() as u64);
            out.push(op.letter());
        },
    );
}

/// The operations of a CIGAR as text, up to the first that is none.
pub fn parse(text: &[u8]) -> impl Iterator<Item = Op> {
    text.split_inclusive(|byte| !byte.is_ascii_digit()).map_while(|op| {
        let (letter, digits) = op.split_last()?;
        let kind = LETTERS.iter().position(|known| known == letter)?;
        let length: u32 = str::from_utf8(digits).ok()?.parse().ok()?;
        Some(Op(length.checked_mul(16)? | kind as u32))
    })
}

/// The bases of the reference that some operations cover, introns included.
#[inline(always)]
pub fn reference_length(ops: impl IntoIterator<Item = Op>) -> u64 {
    ops.into_iter().map(|op| op.advance().1 as u64).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_operation_keeps_its_letter_and_its_lengths() {
        let text = b"1H2S30M4I5D600N7P8=9X";
        let ops: Vec<_> = parse(text).collect();
        let mut spelled = Vec::new();
        push_cigar(&mut spelled, ops.iter().copied());
        assert_eq!(spelled, text);
        assert_eq!(reference_length(ops.iter().copied()), 30 + 5 + 600 + 8 + 9);
        assert_eq!(ops.iter().map(|op| op.held_bases()).sum::<usize>(), 2 + 30 + 4 + 8 + 9);
        assert_eq!(Op::checked(5 << 4 | 9), None);
    }
}
