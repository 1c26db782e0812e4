//! The reference sequence: its contigs, its bases, and its letters as the FASTA file had them.

use std::ops::Range;

use redpoll_index_format::records::{Contig, Hole, Span};
use redpoll_index_format::{IndexFile, Section};

use crate::dna::motif::{Motif, Pair};
use crate::dna::{self, Holes, Interval, LETTERS, Packed, UNKNOWN, WALL, Word};
use crate::simd::prefetch;

/// A run of at least this many unknown letters is a gap in the assembly, which no alignment enters.
const GAP_LENGTH: u32 = 10;

/// The reference of an index.
#[derive(Clone, Copy)]
pub struct Reference<'a> {
    pub(super) contigs: &'a [Contig],
    pub(super) names: &'a [u8],
    pub(super) planes: &'a [[u64; 2]],
    pub(super) holes: Holes<'a>,
    pub(super) lower_case: &'a [Span],
    pub(super) uracil: &'a [Span],
    pub(super) positions: u64,
}

impl<'a> Reference<'a> {
    pub(super) fn new(file: &'a IndexFile) -> Self {
        Self {
            contigs: file.section(Section::Contigs),
            names: file.section(Section::Names),
            planes: file.section(Section::Bases),
            holes: Holes::new(file.section(Section::Holes), file.section(Section::HoleDirectory)),
            lower_case: file.section(Section::LowerCase),
            uracil: file.section(Section::Uracil),
            positions: file.contents().parameters.positions,
        }
    }

    /// Whether the contigs and holes fit together, as all else here assumes.
    pub(super) fn is_consistent(&self, file: &IndexFile) -> bool {
        let holes: &[Hole] = file.section(Section::Holes);
        let mut start = 0;
        let mut end = 0;
        let contigs_follow = self.contigs.iter().all(|contig| {
            let name_end = contig.name_offset.saturating_add(contig.name_length.into());
            let follows = contig.start == start && (1..=i32::MAX as u32).contains(&contig.length);
            start += u64::from(contig.length) + 1;
            follows && name_end <= self.names.len() as u64
        });
        let holes_follow = holes.iter().all(|hole| {
            let follows = (end..self.positions).contains(&hole.start) && hole.length > 0;
            end = hole.start.saturating_add(hole.length.into());
            follows
        });
        let separators = holes.iter().filter(|hole| hole.letter == Hole::SEPARATOR).map(Hole::end);
        contigs_follow
            && holes_follow
            && !self.contigs.is_empty()
            && (start, end) == (self.positions, self.positions)
            && separators.eq(self.contigs.iter().map(|contig| contig.start + u64::from(contig.length) + 1))
            && file.section::<u64>(Section::HoleDirectory) == Holes::directory(holes, self.positions)
    }

    /// The length of the text, separators included.
    pub fn positions(&self) -> u64 {
        self.positions
    }

    /// The contigs in order.
    pub fn contigs(&self) -> &'a [Contig] {
        self.contigs
    }

    /// The name of a contig.
    #[inline]
    pub fn name(&self, contig: usize) -> &'a [u8] {
        let contig = &self.contigs[contig];
        &self.names[contig.name_offset as usize..][..contig.name_length as usize]
    }

    /// The positions of a contig.
    #[inline]
    pub fn span(&self, contig: usize) -> Range<u64> {
        let contig = &self.contigs[contig];
        contig.start..contig.start + u64::from(contig.length)
    }

    /// The whole of a contig.
    #[inline]
    pub fn whole(&self, contig: usize) -> Interval {
        Interval::new(contig, 0..self.contigs[contig].length)
    }

    /// An interval with so many more bases on each side, as far as its contig goes.
    pub fn widened(&self, Interval { contig, start, end }: Interval, bases: u32) -> Interval {
        Interval::new(contig, start.saturating_sub(bases)..self.whole(contig).end.min(end.saturating_add(bases)))
    }

    /// The positions of an interval.
    #[inline]
    pub fn positions_of(&self, interval: Interval) -> Range<u64> {
        let origin = self.contigs[interval.contig].start;
        origin + u64::from(interval.start)..origin + u64::from(interval.end)
    }

    /// The interval of some positions inside one contig.
    pub fn interval_of(&self, positions: Range<u64>) -> Interval {
        let (contig, offset) = self.place(positions.start);
        Interval::new(contig, offset as u32..(offset + positions.end - positions.start) as u32)
    }

    /// The number of its letters that are A, C, G or T.
    pub fn bases(&self) -> u64 {
        self.holes.runs(0..self.positions).map(|run| run.end - run.start).sum()
    }

    /// The number of all its letters.
    pub fn letters(&self) -> u64 {
        self.positions - self.contigs.len() as u64
    }

    /// The contig of a position, and the offset in it.
    #[inline]
    pub fn place(&self, position: u64) -> (usize, u64) {
        let contig = self.contigs.partition_point(|contig| contig.start <= position) - 1;
        (contig, position - self.contigs[contig].start)
    }

    /// The positions that hold no base.
    pub fn holes(&self) -> Holes<'a> {
        self.holes
    }

    /// Whether the FASTA file had a U anywhere.
    pub fn has_uracil(&self) -> bool {
        !self.uracil.is_empty()
    }

    /// The 64 bases from `position`. Holes, and positions outside the text, read as A.
    #[inline(always)]
    pub fn word_at(&self, position: i64) -> Word {
        word_of(self.planes, position)
    }

    /// Starts loading the bases of a window, which may lie outside the text.
    #[inline(always)]
    pub fn prefetch(&self, start: i64, length: usize) {
        self.holes.prefetch(start as u64);
        prefetch(self.planes, (start >> 6) as usize);
        prefetch(self.planes, ((start + length as i64 + 64) >> 6) as usize);
    }

    /// The same for a window of many cache lines.
    #[inline(always)]
    pub fn prefetch_all(&self, window: Range<i64>) {
        const BASES_IN_LINE: usize = 256;
        for position in (window.start..window.end + BASES_IN_LINE as i64).step_by(BASES_IN_LINE) {
            prefetch(self.planes, (position >> 6) as usize);
        }
    }

    /// Whether a window lies in the text and holds only bases.
    #[inline(always)]
    pub fn is_plain(&self, start: i64, length: usize) -> bool {
        start >= 0 && self.holes.bases_from(start as u64) >= length as u64
    }

    /// Whether all of a range lies in the contig of a position.
    #[inline]
    pub fn shares_contig(&self, position: u64, range: Range<i64>) -> bool {
        let start = range.start.min(position as i64);
        let end = range.end.max(position as i64);
        self.is_plain(start, (end - start) as usize) || {
            let contig = self.span(self.place(position).0);
            contig.start as i64 <= start && end <= contig.end as i64
        }
    }

    /// Fills `window` with the codes from `start`. Separators, gaps and all outside the text are walls.
    #[inline(always)]
    pub fn window(&self, start: i64, length: usize, window: &mut Packed) {
        let first = (start >> 6) as usize;
        match self.planes.get(first..first.wrapping_add(length.div_ceil(64) + 1)) {
            Some(planes) if self.is_plain(start, length) => window.fill(
                length,
                #[inline(always)]
                |i| plain_word(planes[i]).joined(plain_word(planes[i + 1]), start as u32),
            ),
            _ => self.window_with_holes(start, length, window),
        }
    }

    #[cold]
    fn window_with_holes(&self, start: i64, length: usize, window: &mut Packed) {
        window.fill(length, |i| self.word_at(start + 64 * i as i64));
        self.mask_holes(start, 0..length, window);
    }

    /// Masks the holes among some offsets of a window, where offset 0 would have the position `start`.
    pub fn mask_holes(&self, start: i64, offsets: Range<usize>, window: &mut Packed) {
        let first = start + offsets.start as i64;
        let end = start + offsets.end as i64;
        let offset = |position: u64| ((position as i64).clamp(first, end) - start) as usize;
        window.mask(offsets.start..offset(0), WALL);
        window.mask(offset(self.positions)..offsets.end, WALL);
        for hole in self.holes.from(first.max(0) as u64).iter().take_while(|hole| (hole.start as i64) < end) {
            let is_wall = hole.letter == Hole::SEPARATOR || hole.length >= GAP_LENGTH;
            window.mask(offset(hole.start)..offset(hole.end()), if is_wall { WALL } else { UNKNOWN });
        }
    }

    /// The two bases from a position.
    #[inline(always)]
    pub fn pair_at(&self, position: u64) -> Pair {
        let word = self.word_at(position as i64);
        word.base(0) << 2 | word.base(1)
    }

    /// The motif of an intron of at least two bases, if it has one.
    #[inline(always)]
    pub fn motif(&self, intron: &Range<u64>) -> Option<Motif> {
        Motif::of(self.pair_at(intron.start), self.pair_at(intron.end - 2))
    }

    /// Appends the letters of a range inside one contig, in upper case and with T for U.
    pub fn extend_upper_case(&self, range: Range<u64>, out: &mut Vec<u8>) {
        let first = out.len();
        for start in range.clone().step_by(64) {
            let codes = dna::unpack_codes(self.word_at(start as i64));
            out.extend(
                codes[..(range.end - start).min(64) as usize].iter().map(|&code| LETTERS[usize::from(code & 3)]),
            );
        }
        for hole in self.holes.from(range.start).iter().take_while(|hole| hole.start < range.end) {
            out[first..][overlap(hole.start..hole.end(), &range)].fill(hole.letter as u8);
        }
    }

    /// Appends the codes of a range. All that is no base is unknown.
    pub fn extend_codes(&self, range: Range<u64>, out: &mut Vec<u8>) {
        let first = out.len();
        for start in range.clone().step_by(64) {
            out.extend_from_slice(
                &dna::unpack_codes(self.word_at(start as i64))[..(range.end - start).min(64) as usize],
            );
        }
        for hole in self.holes.from(range.start).iter().take_while(|hole| hole.start < range.end) {
            out[first..][overlap(hole.start..hole.end(), &range)].fill(UNKNOWN);
        }
    }

    /// Appends the letters of a range inside one contig, as the FASTA file had them.
    pub fn extend_letters(&self, range: Range<u64>, out: &mut Vec<u8>) {
        let first = out.len();
        self.extend_upper_case(range.clone(), out);
        let letters = &mut out[first..];
        for part in overlaps(self.uracil, &range) {
            letters[part].iter_mut().filter(|letter| **letter == b'T').for_each(|letter| *letter = b'U');
        }
        overlaps(self.lower_case, &range).for_each(|part| letters[part].make_ascii_lowercase());
    }
}

/// The 64 bases of some planes from `position`; A outside them.
#[inline(always)]
pub(super) fn word_of(planes: &[[u64; 2]], position: i64) -> Word {
    let index = (position >> 6) as usize;
    let [near, far] = match planes.get(index..index.wrapping_add(2)) {
        Some(&[near, far]) => [near, far],
        _ => [index, index.wrapping_add(1)].map(|index| planes.get(index).copied().unwrap_or_default()),
    };
    plain_word(near).joined(plain_word(far), position as u32)
}

#[inline(always)]
fn plain_word([low, high]: [u64; 2]) -> Word {
    Word { low, high, special: 0 }
}

/// The part of `range` that `span` covers, as offsets in it.
fn overlap(span: Range<u64>, range: &Range<u64>) -> Range<usize> {
    let offset = |position: u64| (position.clamp(range.start, range.end) - range.start) as usize;
    offset(span.start)..offset(span.end.max(span.start))
}

fn overlaps<'a>(spans: &'a [Span], range: &'a Range<u64>) -> impl Iterator<Item = Range<usize>> + 'a {
    let rest = &spans[spans.partition_point(|span| span.end <= range.start)..];
    rest.iter().take_while(|span| span.start < range.end).map(|span| overlap(span.start..span.end, range))
}
