//! CIGAR operations, packed as in BAM.

use std::ops::Range;

/// What an operation does, with its number in BAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpKind {
    /// Aligned bases, equal or not.
    Match = 0,
    /// Bases of the query alone.
    Insertion = 1,
    /// Bases of the target alone.
    Deletion = 2,
    /// Unaligned bases that the record holds.
    SoftClip = 4,
    /// Unaligned bases that it does not hold.
    HardClip = 5,
    /// Aligned bases that are equal. Only output has these two.
    Equal = 7,
    /// Aligned bases that differ.
    Different = 8,
}

/// One operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Op(u32);

impl Op {
    /// An operation on `length` bases.
    #[inline(always)]
    pub fn new(kind: OpKind, length: usize) -> Self {
        Self((length as u32) << 4 | kind as u32)
    }

    /// What it does.
    #[inline(always)]
    pub fn kind(self) -> OpKind {
        match self.0 & 15 {
            0 => OpKind::Match,
            1 => OpKind::Insertion,
            2 => OpKind::Deletion,
            4 => OpKind::SoftClip,
            7 => OpKind::Equal,
            8 => OpKind::Different,
            _ => OpKind::HardClip,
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
        b"MIDNSHP=X???????"[(self.0 & 15) as usize]
    }

    /// The bases of the query and of the target that it aligns.
    #[inline(always)]
    pub fn advance(self) -> (usize, usize) {
        match self.kind() {
            OpKind::Match | OpKind::Equal | OpKind::Different => (self.length(), self.length()),
            OpKind::Insertion => (self.length(), 0),
            OpKind::Deletion => (0, self.length()),
            OpKind::SoftClip | OpKind::HardClip => (0, 0),
        }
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
        let (start, advance) = ((*query, *target), op.advance());
        (*query, *target) = (start.0 + advance.0, start.1 + advance.1);
        Some((op.kind(), start.0..*query, start.1..*target))
    })
}

/// The bases of the reference that a CIGAR covers, from its text.
pub fn reference_length(text: &[u8]) -> u32 {
    let ops = text.split_inclusive(|byte| !byte.is_ascii_digit()).filter_map(<[u8]>::split_last);
    let number = |digits: &[u8]| digits.iter().fold(0, |number, digit| 10 * number + u32::from(digit - b'0'));
    ops.filter(|(letter, _)| b"MD=X".contains(letter)).map(|(_, digits)| number(digits)).sum()
}
