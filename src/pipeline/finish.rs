//! The pass over the sorted records, in which duplicates are marked or removed and coverage and methylation are counted.
//!
//! The pass reads BAM, whatever the output's format. So the sorter holds each record as BAM, then its line if the
//! output is SAM, and then the number of its fragment.

use crate::error::Result;
use crate::output::bam::{self, Encoded};
use crate::output::coverage::Coverage;
use crate::output::duplicates::Marks;
use crate::output::methylation::CpgTable;
use crate::output::record::flag;
use crate::output::sam;

/// What happens to the sorted records.
#[derive(Default)]
pub struct SortedPass<'a> {
    /// The duplicates, if they are to be marked.
    pub marks: Option<Marks>,
    /// Whether they are left out instead.
    pub removes_duplicates: bool,
    /// Where the records are counted, if anywhere.
    pub coverage: Option<Coverage<'a>>,
    /// Where their methylation calls are counted, if anywhere.
    pub cpgs: Option<CpgTable<'a>>,
}

impl SortedPass<'_> {
    /// Turns what the sorter has appended to `out` at `start` into the output's record, or removes it.
    #[inline]
    pub(super) fn finish_record(&mut self, out: &mut Vec<u8>, start: usize) -> Result<()> {
        let end = out.len() - size_of::<u64>();
        let fragment: u64 = bytemuck::pod_read_unaligned(&out[end..]);
        out.truncate(end);
        let mut flags = Encoded(&out[start..]).flags();
        if self.marks.as_ref().is_some_and(|marks| marks.has(fragment)) {
            if self.removes_duplicates {
                out.truncate(start);
                return Ok(());
            }
            flags |= flag::DUPLICATE;
            bam::set_flags(&mut out[start..], flags);
        }
        let Some(record) = Encoded::first(&out[start..]) else { return Ok(()) };
        if let Some(coverage) = &mut self.coverage {
            coverage.add(record)?;
        }
        if let Some(cpgs) = &mut self.cpgs {
            cpgs.add(record)?;
        }
        let line_start = start + record.0.len();
        if line_start < end {
            let line = out.split_off(line_start);
            out.truncate(start);
            sam::push_with_flags(out, &line, flags);
        }
        Ok(())
    }
}
