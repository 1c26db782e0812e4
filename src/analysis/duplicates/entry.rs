//! What is kept of a mapped fragment to find its duplicates, packed so that sorting brings them together.

use crate::reads::fastx::MAX_READ_LENGTH;
use crate::tally::Key;

/// A packed entry.
pub(super) type Packed = Key<WORDS>;
pub(super) const WORDS: usize = 6;
/// Reads are numbered in so many bits.
pub(super) const NUMBER_BITS: u32 = 40;
const SCORE_BITS: u32 = 23;
const HIGHEST_SCORE: u32 = (1 << SCORE_BITS) - 1;
/// The bits of an end below its contig.
const POSITION_AND_STRAND_BITS: u32 = 34;

/// The contig, the unclipped position and the strand of a read's 5' end. For a converted read, it also tells
/// which of the two original strands it is from, since those are different molecules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct End(u64);

impl End {
    /// In place of a second end: the entry only tells that a pair has its later end here. It sorts before all others.
    pub const OF_PAIR: Self = Self(0);
    /// In place of a second end: the read has no mapped mate. It sorts after all pairs that have an end here.
    pub const ALONE: Self = Self(u64::MAX);

    #[inline]
    pub fn of_strand(self, is_bottom_strand: bool) -> Self {
        Self(self.0 | u64::from(is_bottom_strand) << 1)
    }

    #[inline]
    pub fn is_reverse(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn new(contig: u32, position: i64, is_reverse: bool) -> Self {
        // A clipped end may lie before the start of its contig, by less than the length of a read.
        let position = (position + MAX_READ_LENGTH as i64) as u64;
        Self(u64::from(contig) << POSITION_AND_STRAND_BITS | position << 2 | u64::from(is_reverse))
    }
}

/// Where a pair was sequenced. Only pairs that agree in all but the pixel can be optical duplicates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Location {
    pub read_group: u16,
    pub tile: u32,
    /// Copies of one cluster start from the same end of their fragment.
    pub is_first_reverse: bool,
    pub pixel: [u32; 2],
}

/// A pair or a lone read. Packed entries sort by these fields in turn, with the highest score first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Entry {
    /// The lesser one first.
    pub ends: [End; 2],
    /// 0 if UMIs are not used.
    pub umi: u64,
    /// Only fragments that agree in this are compared.
    pub library: u16,
    pub score: u32,
    /// That of its first read, among all reads of the run.
    pub number: u64,
    pub location: Option<Location>,
}

/// The number of bits of a packed entry, for a reference of so many contigs.
pub(super) fn bits(contigs: usize) -> u32 {
    64 * (WORDS as u32 - 1) + POSITION_AND_STRAND_BITS + contigs.next_power_of_two().ilog2()
}

/// The least key with the same first end as this one.
pub(super) fn start_of_place(Key([.., first_end]): Packed) -> Packed {
    Key([0, 0, 0, 0, 0, first_end])
}

impl Entry {
    /// The widths of the fields between the UMI and the pixel, which fill two words.
    const WIDTHS: [u32; 7] = [16, SCORE_BITS, NUMBER_BITS, 1, 16, 31, 1];

    /// The entry itself and, for a pair, one that tells the lone reads at its later end about it.
    #[inline]
    pub fn with_later_end(&self) -> impl Iterator<Item = Self> + use<> {
        let Self { ends: [_, later], umi, library, .. } = *self;
        let notice = Self { ends: [later, End::OF_PAIR], umi, library, ..Self::default() };
        std::iter::once(*self).chain((later != End::ALONE).then_some(notice))
    }

    #[inline]
    pub fn pack(&self) -> Packed {
        let Location { read_group, tile, is_first_reverse, pixel: [x, y] } = self.location.unwrap_or_default();
        let fields: [u64; 7] = [
            self.library.into(),
            (HIGHEST_SCORE - self.score.min(HIGHEST_SCORE)).into(),
            self.number,
            self.location.is_some().into(),
            read_group.into(),
            tile.into(),
            is_first_reverse.into(),
        ];
        let append = |bits: u128, (field, width): (u64, u32)| bits << width | u128::from(field & ((1 << width) - 1));
        let middle = fields.into_iter().zip(Self::WIDTHS).fold(0, append);
        let pixel = u64::from(x) << 32 | u64::from(y);
        Key([pixel, middle as u64, (middle >> 64) as u64, self.umi, self.ends[1].0, self.ends[0].0])
    }

    #[inline]
    pub fn unpack(Key([pixel, low, high, umi, second, first]): Packed) -> Self {
        let mut middle = u128::from(high) << 64 | u128::from(low);
        let [library, shortfall, number, has_location, read_group, tile, is_first_reverse] =
            Self::WIDTHS.map(|width| {
                let field = middle >> (128 - width);
                middle <<= width;
                field as u64
            });
        let location = Location {
            read_group: read_group as u16,
            tile: tile as u32,
            is_first_reverse: is_first_reverse == 1,
            pixel: [(pixel >> 32) as u32, pixel as u32],
        };
        Self {
            ends: [End(first), End(second)],
            umi,
            library: library as u16,
            score: HIGHEST_SCORE - shortfall as u32,
            number,
            location: (has_location == 1).then_some(location),
        }
    }
}
