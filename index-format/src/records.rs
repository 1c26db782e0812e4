//! The fixed-size records that the sections are arrays of.

use bytemuck::{Pod, Zeroable};

/// One sequence of the reference.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Contig {
    /// Position of its first letter in the text.
    pub start: u64,
    /// Offset of its name in the names.
    pub name_offset: u64,
    pub length: u32,
    pub name_length: u32,
    /// MD5 of its letters in upper case, as in SAM's `M5`.
    pub md5: [u8; 16],
}

/// A half-open range of text positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Span {
    pub start: u64,
    pub end: u64,
}

/// A run of one letter other than A, C, G, T and U, or the separator after a contig.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Hole {
    pub start: u64,
    pub length: u32,
    /// The letter in upper case, or [`Hole::SEPARATOR`].
    pub letter: u32,
}

impl Hole {
    pub const SEPARATOR: u32 = 0;

    #[inline(always)]
    pub fn end(&self) -> u64 {
        self.start + u64::from(self.length)
    }
}

/// The hole directory has an entry for every `1 << HOLE_BLOCK_SHIFT` positions.
pub const HOLE_BLOCK_SHIFT: u32 = 16;

/// Rows of the BWT in one [`OccLine`].
pub const ROWS_PER_LINE: u64 = 128;
/// The counter, after those of the four bases, that counts marked rows.
pub const MARKS: usize = 4;

/// Counts at the start of a superblock: rows that hold each base, then marked rows.
pub type Superblock = [u64; 5];

/// One cache line of the FM-index.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct OccLine {
    /// Five 24-bit counts since the start of the superblock, then 1 if a row here is a [`Break`].
    counters: [u8; 16],
    /// The low bit of each row's BWT symbol.
    pub low: [u64; 2],
    /// The high bit.
    pub high: [u64; 2],
    /// Whether the row's position is among the samples.
    pub marks: [u64; 2],
}

impl OccLine {
    /// An empty line that follows `counts`, each below 2^24.
    pub fn after(counts: [u32; 5]) -> Self {
        let mut line = Self::zeroed();
        for (field, count) in line.counters.chunks_exact_mut(3).zip(counts) {
            field.copy_from_slice(&count.to_le_bytes()[..3]);
        }
        line
    }

    #[inline(always)]
    pub fn count(&self, counter: usize) -> u64 {
        let bytes = &self.counters[3 * counter..][..4];
        u64::from(u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]) & 0xff_ffff)
    }

    #[inline(always)]
    pub fn has_break(&self) -> bool {
        self.counters[15] != 0
    }

    pub fn set_break(&mut self) {
        self.counters[15] = 1;
    }
}

/// A row whose suffix has no base before it. Its BWT symbol is stored as A, and not counted.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Break {
    pub row: u64,
    pub position: u64,
}

/// The rows that start with one short string, in the wide prefix table.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(transparent)]
pub struct PrefixEntry(u64);

impl PrefixEntry {
    const ROW_BITS: u32 = 38;
    const TOO_MANY: u64 = u64::MAX >> Self::ROW_BITS;

    pub fn new(first_row: u64, rows: u64) -> Self {
        Self(first_row | rows.min(Self::TOO_MANY) << Self::ROW_BITS)
    }

    /// The first row and the number of rows, unless there are too many to record.
    #[inline(always)]
    pub fn get(self) -> Option<(u64, u64)> {
        let rows = self.0 >> Self::ROW_BITS;
        (rows != Self::TOO_MANY).then_some((self.0 & ((1 << Self::ROW_BITS) - 1), rows))
    }
}

/// One slot of the l-mer hash table: empty, a place of an l-mer, or the mark of an l-mer with many places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Slot(u64);

impl Slot {
    pub const EMPTY: Self = Self(0);
    pub const FINGERPRINT_BITS: u32 = 23;
    const REVERSE: u64 = 1 << 38;
    const REPEAT: u64 = 1 << 39;
    const OVERFLOW: u64 = 1 << 40;

    /// `reverse` says that the text holds the reverse complement of the canonical l-mer.
    pub fn place(fingerprint: u32, position: u64, reverse: bool) -> Self {
        Self(
            u64::from(fingerprint) << (64 - Self::FINGERPRINT_BITS)
                | if reverse { Self::REVERSE } else { 0 }
                | position,
        )
    }

    pub fn repeat(fingerprint: u32) -> Self {
        Self::place(fingerprint, Self::REPEAT, false)
    }

    /// Never 0, but in an empty slot.
    #[inline(always)]
    pub fn fingerprint(self) -> u32 {
        (self.0 >> (64 - Self::FINGERPRINT_BITS)) as u32
    }

    #[inline(always)]
    pub fn position(self) -> u64 {
        self.0 & (Self::REVERSE - 1)
    }

    #[inline(always)]
    pub fn is_reverse(self) -> bool {
        self.0 & Self::REVERSE != 0
    }

    #[inline(always)]
    pub fn is_repeat(self) -> bool {
        self.0 & Self::REPEAT != 0
    }
}

/// One cache line of the l-mer hash table, of either width.
pub trait LmerBucket: Pod + Send + Sync {
    const SLOTS: usize;
    const FINGERPRINT_BITS: u32;

    /// What a slot keeps of a hash. It is never 0, which is the fingerprint of an empty slot.
    #[inline(always)]
    fn fingerprint_of(hash: u64) -> u32 {
        (hash as u32 & ((1 << Self::FINGERPRINT_BITS) - 1)).max(1)
    }

    /// A bit for each slot that holds this fingerprint.
    fn matches(&self, fingerprint: u32) -> u32;
    fn fingerprint(&self, slot: usize) -> u32;
    /// A slot's position and whether the text has the reverse complement there, or `None` for a repeat mark.
    fn place(&self, slot: usize) -> Option<(u64, bool)>;
    fn set(&mut self, slot: usize, content: Slot);
    /// Whether an l-mer with this fingerprint may have found no room, so that its absence proves nothing.
    fn may_have_left_out(&self, fingerprint: u32) -> bool;
    /// Records that an l-mer has found no room.
    fn leave_out(&mut self, fingerprint: u32);
}

/// One cache line of the wide l-mer hash table.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Bucket(pub [Slot; 8]);

impl Bucket {
    /// Whether l-mers were left out for want of room, so that absence from this bucket proves nothing.
    #[inline(always)]
    pub fn has_overflowed(&self) -> bool {
        self.0[0].0 & Slot::OVERFLOW != 0
    }

    pub fn set_overflowed(&mut self) {
        self.0[0].0 |= Slot::OVERFLOW;
    }

    /// A bit for each slot that holds this fingerprint.
    #[inline(always)]
    pub fn matches(&self, fingerprint: u32) -> u32 {
        let mut mask = 0;
        for (i, slot) in self.0.iter().enumerate() {
            mask |= u32::from(slot.fingerprint() == fingerprint) << i;
        }
        mask
    }
}

impl LmerBucket for Bucket {
    const SLOTS: usize = 8;
    const FINGERPRINT_BITS: u32 = Slot::FINGERPRINT_BITS;

    #[inline(always)]
    fn matches(&self, fingerprint: u32) -> u32 {
        Bucket::matches(self, fingerprint)
    }

    #[inline(always)]
    fn fingerprint(&self, slot: usize) -> u32 {
        self.0[slot].fingerprint()
    }

    #[inline(always)]
    fn place(&self, slot: usize) -> Option<(u64, bool)> {
        let slot = self.0[slot];
        (!slot.is_repeat()).then_some((slot.position(), slot.is_reverse()))
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, content: Slot) {
        self.0[slot].0 = self.0[slot].0 & Slot::OVERFLOW | content.0;
    }

    #[inline(always)]
    fn may_have_left_out(&self, _fingerprint: u32) -> bool {
        self.has_overflowed()
    }

    #[inline(always)]
    fn leave_out(&mut self, _fingerprint: u32) {
        self.set_overflowed();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_hold_the_widest_values() {
        let last = crate::Parameters::MAX_POSITIONS - 1;
        let slot = Slot::place(0x7f_ffff, last, true);
        assert_eq!((slot.fingerprint(), slot.position(), slot.is_reverse()), (0x7f_ffff, last, true));
        assert!(!slot.is_repeat() && Slot::repeat(1).is_repeat());
        assert_eq!(PrefixEntry::new(last, (1 << 26) - 2).get(), Some((last, (1 << 26) - 2)));
        assert_eq!(PrefixEntry::new(0, 1 << 33).get(), None);
        let line = OccLine::after([0xff_ffff, 1, 0xff_fffe, 2, 0xff_ffff]);
        assert_eq!([0, 1, 2, 3, 4].map(|i| line.count(i)), [0xff_ffff, 1, 0xff_fffe, 2, 0xff_ffff]);
        assert!(!line.has_break());
    }
}
