//! How the sorter holds a record, and how a sorted portion becomes the records of the output.

use crate::analysis::duplicates::Marks;
use crate::error::Result;
use crate::formats::bam::{self, BamRecord};
use crate::formats::sam::{flag, text};
use crate::formats::writing::alignments::Format;
use crate::io::sort::{Portion, Rank};

/// A fragment has fewer than 2^24 records, and a run fewer than 2^40 reads.
const ORDINAL_BITS: u32 = 24;

/// The rank of a record with this key: the one with an ordinal among those of the fragment that starts at this read.
#[inline(always)]
pub fn rank(key: u64, first_read: u64, ordinal: usize) -> Rank {
    Rank { key, serial: first_read << ORDINAL_BITS | ordinal as u64 }
}

/// The forms in which a record is kept, in this order.
#[derive(Clone, Copy)]
pub struct Forms {
    /// For a BAM or CRAM file, and for all that looks into the sorted records.
    pub has_bam: bool,
    /// For a SAM file.
    pub has_line: bool,
}

impl Forms {
    /// Those that an output needs.
    pub fn new(format: Format, has_sorted_pass: bool) -> Self {
        Self { has_bam: !format.is_text() || has_sorted_pass, has_line: format.is_text() }
    }
}

/// What happens to the sorted records.
#[derive(Clone, Copy)]
pub struct Marking<'a> {
    /// The duplicates, if they were looked for.
    pub marks: Option<&'a Marks>,
    /// Whether they are left out, and not flagged.
    pub removes_duplicates: bool,
}

impl Marking<'_> {
    /// Appends the records of a portion as BAM and as lines, as far as it has them in these forms.
    pub fn finish(self, portion: &Portion, forms: Forms, records: &mut Vec<u8>, lines: &mut Vec<u8>) -> Result<()> {
        for (rank, stored) in portion.records()? {
            let Some(record) = BamRecord::first(stored).filter(|_| forms.has_bam) else {
                lines.extend_from_slice(stored);
                continue;
            };
            let is_duplicate = self.marks.is_some_and(|marks| marks.has(rank.serial >> ORDINAL_BITS));
            if is_duplicate && self.removes_duplicates {
                continue;
            }
            let flags = record.flags() | if is_duplicate { flag::DUPLICATE } else { 0 };
            let start = records.len();
            records.extend_from_slice(record.bytes());
            bam::set_flags(&mut records[start..], flags);
            if forms.has_line {
                text::push_with_flags(lines, &stored[record.bytes().len()..], flags);
            }
        }
        Ok(())
    }
}
