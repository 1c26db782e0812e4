//! The FM-index (Ferragina and Manzini 2000): backward search over the forward strand.
//!
//! A *row* is a suffix in sorted order. Only positions that hold a base have one, and a suffix ends at the next
//! hole, so no match crosses an N or a contig's end.

use redpoll_index_format::narrow::PrefixLine;
use redpoll_index_format::records::{Break, MARKS, OccLine, PrefixEntry, ROWS_PER_LINE, Superblock};
use redpoll_index_format::{IndexFile, Parameters, Section, Width};

use crate::dna::{self, UNKNOWN, low_bits};
use crate::simd::prefetch;

/// A half-open range of rows: the occurrences of one string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rows {
    /// The first row.
    pub start: u64,
    /// The row after the last.
    pub end: u64,
}

impl Rows {
    /// The number of occurrences.
    #[inline(always)]
    pub fn count(self) -> u64 {
        self.end - self.start
    }
}

/// The intervals of all strings of `prefix_length` bases.
#[derive(Clone, Copy)]
enum Prefixes<'a> {
    Narrow(&'a [PrefixLine]),
    Wide(&'a [PrefixEntry]),
}

/// The FM-index of an index.
#[derive(Clone, Copy)]
pub struct Fm<'a> {
    lines: &'a [OccLine],
    superblocks: &'a [Superblock],
    breaks: &'a [Break],
    samples: &'a [u64],
    prefixes: Prefixes<'a>,
    parameters: Parameters,
    sample_bits: u32,
}

impl<'a> Fm<'a> {
    pub(super) fn new(file: &'a IndexFile) -> Self {
        let parameters = file.contents().parameters;
        Self {
            lines: file.section(Section::Occ),
            superblocks: file.section(Section::Superblocks),
            breaks: file.section(Section::Breaks),
            samples: file.section(Section::Samples),
            prefixes: match file.form().width_of(Section::Prefixes) {
                Width::Narrow => Prefixes::Narrow(file.section(Section::Prefixes)),
                Width::Wide => Prefixes::Wide(file.section(Section::Prefixes)),
            },
            parameters,
            sample_bits: parameters.sample_bits(),
        }
    }

    /// The number of rows, which is the number of bases.
    pub fn rows(&self) -> u64 {
        self.parameters.rows
    }

    /// The length of the strings whose intervals are tabled.
    #[inline(always)]
    pub fn prefix_length(&self) -> usize {
        self.parameters.prefix_length as usize
    }

    /// The occurrences of some codes. An unknown letter matches nothing.
    pub fn search(&self, codes: &[u8]) -> Rows {
        let Some(&last) = codes.last().filter(|_| !codes.contains(&UNKNOWN)) else { return Rows::default() };
        let tabled = codes
            .len()
            .checked_sub(self.prefix_length())
            .and_then(|rest| Some((rest, self.prefix_interval(Self::prefix_key(codes[rest..].iter().copied())?)?)));
        let (rest, interval) = tabled.unwrap_or_else(|| (codes.len() - 1, self.base_interval(last)));
        codes[..rest].iter().rev().fold(interval, |interval, &code| self.extend(interval, code))
    }

    /// The places of some letters, on the forward strand or on either. A palindrome counts once for each.
    pub fn places(&self, letters: &[u8], is_forward_only: bool) -> u64 {
        let forward: Vec<u8> = letters.iter().map(|&letter| dna::code(letter)).collect();
        let reverse: Vec<u8> = dna::reverse_complement_codes(&forward).collect();
        self.search(&forward).count()
            + if is_forward_only || forward == reverse { 0 } else { self.search(&reverse).count() }
    }

    /// The table's key for `prefix_length` codes, unless one is unknown.
    #[inline(always)]
    pub fn prefix_key(codes: impl Iterator<Item = u8>) -> Option<usize> {
        let (key, all) = codes.fold((0, 0), |(key, all), code| (key << 2 | usize::from(code), all | code));
        (all < UNKNOWN).then_some(key)
    }

    /// Starts loading an entry of the table.
    #[inline(always)]
    pub fn prefetch_prefix(&self, key: usize) {
        match self.prefixes {
            Prefixes::Narrow(lines) => prefetch(lines, key / PrefixLine::STRINGS),
            Prefixes::Wide(entries) => prefetch(entries, key),
        }
    }

    /// The occurrences of a tabled string, unless it has too many for the table.
    #[inline(always)]
    pub fn prefix_interval(&self, key: usize) -> Option<Rows> {
        match self.prefixes {
            Prefixes::Narrow(lines) => Some(match lines[key / PrefixLine::STRINGS].get(key % PrefixLine::STRINGS) {
                Some((start, end)) => self.clamped(start, end),
                None => self.search_prefix(key),
            }),
            Prefixes::Wide(entries) => entries[key].get().map(|(start, count)| self.clamped(start, start + count)),
        }
    }

    /// The occurrences of a tabled string, without the table.
    #[cold]
    pub(super) fn search_prefix(&self, key: usize) -> Rows {
        let code = |from_end: usize| (key >> (2 * from_end) & 3) as u8;
        (1..self.prefix_length()).fold(self.base_interval(code(0)), |interval, i| self.extend(interval, code(i)))
    }

    /// The occurrences of one base.
    pub fn base_interval(&self, code: u8) -> Rows {
        let end = |code: u8| self.step(code, self.rows());
        self.clamped(code.checked_sub(1).map_or(0, end), end(code))
    }

    /// The occurrences of a string with one more base before it.
    #[inline(always)]
    pub fn extend(&self, interval: Rows, code: u8) -> Rows {
        self.clamped(self.step(code, interval.start), self.step(code, interval.end))
    }

    /// Starts loading what extending or locating an interval reads.
    #[inline(always)]
    pub fn prefetch(&self, interval: Rows) {
        prefetch(self.lines, (interval.start / ROWS_PER_LINE) as usize);
        prefetch(self.lines, (interval.end / ROWS_PER_LINE) as usize);
    }

    /// The number of rows before `row` whose suffix follows this base.
    #[inline(always)]
    pub fn occ(&self, code: u8, row: u64) -> u64 {
        let line = self.line(row);
        let code = usize::from(code & 3);
        let low = (code as u64 & 1).wrapping_sub(1);
        let high = (code as u64 >> 1).wrapping_sub(1);
        let count = self.rank(code, row, [0, 1].map(|i| (line.low[i] ^ low) & (line.high[i] ^ high)));
        if line.has_break() && code == 0 {
            return count
                .wrapping_sub(self.breaks_in(Rows { start: row - row % ROWS_PER_LINE, end: row }).len() as u64);
        }
        count
    }

    /// The base before a row's suffix, unless a hole is there.
    #[inline(always)]
    pub fn base_before(&self, row: u64) -> Option<u8> {
        let line = self.line(row);
        let bit = |planes: [u64; 2]| (planes[(row / 64 % 2) as usize] >> (row % 64) & 1) as u8;
        let is_break = line.has_break() && !self.breaks_in(Rows { start: row, end: row + 1 }).is_empty();
        (!is_break).then_some(bit(line.low) | bit(line.high) << 1)
    }

    /// The indices of the samples of an interval's marked rows.
    #[inline(always)]
    pub(super) fn samples_in(&self, interval: Rows) -> Rows {
        let marks = |row: u64| self.rank(MARKS, row, self.line(row).marks).min(self.parameters.samples);
        let start = marks(interval.start);
        Rows { start, end: marks(interval.end).clamp(start, start + interval.count()) }
    }

    /// Whether an interval, which has rows, lies in one word of a line without a break.
    #[inline(always)]
    pub(super) fn is_in_plain_word(&self, interval: Rows) -> bool {
        interval.start % 64 + interval.count() <= 64 && !self.line(interval.start).has_break()
    }

    /// Extends such an interval by each base that precedes an unmarked row of it. Marked rows are left out of the
    /// results, unless they lie between unmarked ones.
    #[inline(always)]
    pub(super) fn extend_unmarked(&self, interval: Rows, mut found: impl FnMut(Rows)) {
        let line = self.line(interval.start);
        let half = (interval.start / 64 % 2) as usize;
        let word_start = interval.start - interval.start % 64;
        let offset = interval.start % 64;
        let mut unmarked = low_bits(interval.count() as usize) << offset & !line.marks[half];
        while unmarked != 0 {
            let first = unmarked.trailing_zeros();
            let low = line.low[half] >> first & 1;
            let high = line.high[half] >> first & 1;
            let same_base = (line.low[half] ^ low.wrapping_sub(1)) & (line.high[half] ^ high.wrapping_sub(1));
            let first_to_last = u64::MAX << first & u64::MAX >> (same_base & unmarked).leading_zeros();
            let start = self.step((low | high << 1) as u8, word_start + u64::from(first));
            found(self.clamped(start, start.wrapping_add((same_base & first_to_last).count_ones().into())));
            unmarked &= !same_base;
        }
    }

    /// The position that a sample records.
    #[inline(always)]
    pub(super) fn sample(&self, index: u64) -> u64 {
        unpack_sample(self.samples, index, self.sample_bits) << self.parameters.sample_shift
    }

    #[inline(always)]
    pub(super) fn prefetch_samples(&self, run: Rows) {
        let word = |index: u64| (index * u64::from(self.sample_bits) / 64) as usize;
        prefetch(self.samples, word(run.start));
        prefetch(self.samples, word(run.end - 1) + 1);
    }

    /// The distance between sampled positions.
    #[inline(always)]
    pub(super) fn sample_step(&self) -> u64 {
        1 << self.parameters.sample_shift
    }

    /// `position`, or the last one if damage has put it outside the text.
    #[inline(always)]
    pub(super) fn inside(&self, position: u64) -> u64 {
        position.min(self.parameters.positions - 1)
    }

    /// Whether an interval may have a row with a hole before it.
    #[inline(always)]
    pub(super) fn may_have_break(&self, interval: Rows) -> bool {
        interval.count() > ROWS_PER_LINE || self.line(interval.start).has_break() || self.line(interval.end).has_break()
    }

    /// The rows of an interval that have a hole before them.
    #[cold]
    pub(super) fn breaks_in(&self, interval: Rows) -> &'a [Break] {
        let rest = &self.breaks[self.breaks.partition_point(|entry| entry.row < interval.start)..];
        let near = &rest[..rest.len().min(interval.count() as usize)];
        &near[..near.partition_point(|entry| entry.row < interval.end)]
    }

    #[inline(always)]
    fn step(&self, code: u8, row: u64) -> u64 {
        self.parameters.first_rows[usize::from(code & 3)].wrapping_add(self.occ(code, row))
    }

    #[inline(always)]
    fn line(&self, row: u64) -> &'a OccLine {
        &self.lines[(row / ROWS_PER_LINE) as usize]
    }

    /// A counter's value at `row`, given the rows of its line that it counts.
    #[inline(always)]
    fn rank(&self, counter: usize, row: u64, bits: [u64; 2]) -> u64 {
        let before = (u128::from(bits[1]) << 64 | u128::from(bits[0])) & !(u128::MAX << (row % ROWS_PER_LINE));
        let base = self.superblocks[(row >> self.parameters.superblock_shift) as usize][counter];
        base.wrapping_add(self.line(row).count(counter) + u64::from(before.count_ones()))
    }

    #[inline(always)]
    fn clamped(&self, start: u64, end: u64) -> Rows {
        let end = end.min(self.rows());
        Rows { start: start.min(end), end }
    }
}

/// Entry `index` of an array of `bits`-wide numbers that ends with a spare word.
#[inline(always)]
pub(super) fn unpack_sample(words: &[u64], index: u64, bits: u32) -> u64 {
    let offset = index * u64::from(bits);
    let Some(&[low, high]) = words.get((offset / 64) as usize..(offset / 64) as usize + 2) else { return 0 };
    ((u128::from(high) << 64 | u128::from(low)) >> (offset % 64)) as u64 & low_bits(bits as usize)
}
