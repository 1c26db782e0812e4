//! The molecule that a record shows, as tracks and peaks need it. All offsets lie between bases.

use std::ops::Range;

use crate::dna::Interval;
use crate::formats::bam::BamRecord;
use crate::formats::sam::flag;

/// Mates that are farther apart than this are not one fragment of DNA.
pub const LONGEST_FRAGMENT: u32 = 2000;
/// Tn5 cuts the two strands nine bases apart, so their middle base has so many between it and the end of a read.
pub const CUT_OFFSET: i64 = 4;

/// What a record is of its fragment.
pub enum Part {
    /// The mate of a proper pair that stands for the fragment, with the offsets of that.
    Leftmost(Range<i64>),
    /// The other one.
    Rightmost,
    /// A single read, or a mate of any other pair.
    Alone,
}

impl Part {
    pub fn of(record: BamRecord<'_>, longest: u32) -> Self {
        let [_, mate_start, length] = record.mate_fields();
        let faces_mate = record.has(flag::REVERSE) != record.has(flag::MATE_REVERSE);
        if !record.has(flag::PROPER) || !faces_mate || !(1..=longest).contains(&length.unsigned_abs()) {
            return Self::Alone;
        }
        // Mates may read past each other, and mappers differ in the sign that they then give TLEN.
        if record.start() > mate_start || (record.start() == mate_start && record.has(flag::REVERSE)) {
            return Self::Rightmost;
        }
        let start = i64::from(if record.has(flag::REVERSE) { mate_start } else { record.start() });
        Self::Leftmost(start..start + i64::from(length.unsigned_abs()))
    }
}

/// The place of the fragment that a record stands for, or else its own.
pub fn reach_of(record: BamRecord<'_>) -> Option<Interval> {
    let own = record.interval()?;
    match Part::of(record, LONGEST_FRAGMENT) {
        Part::Leftmost(span) => Some(Interval { start: span.start as u32, end: span.end as u32, ..own }),
        Part::Rightmost | Part::Alone => Some(own),
    }
}

/// Where a read's alignment starts in the order of sequencing.
pub fn five_prime_end(record: BamRecord<'_>) -> i64 {
    match record.interval() {
        Some(interval) if record.has(flag::REVERSE) => interval.end.into(),
        _ => record.start().into(),
    }
}

/// The base at which Tn5 has cut, by the 5' end of a read: at +4 and at -5, as the field has it.
pub fn cut_site(five_prime_end: i64, is_reverse: bool) -> i64 {
    if is_reverse { five_prime_end - 1 - CUT_OFFSET } else { five_prime_end + CUT_OFFSET }
}
