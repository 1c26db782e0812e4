//! The regions of a pileup, as positions of the index.

use std::ffi::OsString;
use std::ops::Range;

use super::Position;
use crate::error::Result;
use crate::index::Reference;
pub use crate::output::regions::is_file;

/// Reads this near to a region are read with it. It covers a tandem repeat that a read can span, and a read beyond.
pub const MARGIN: Position = 500;

/// A stretch of one contig.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    /// The index of the contig.
    pub contig: usize,
    /// The positions.
    pub span: Range<Position>,
}

/// The regions that some values name.
pub fn resolve(reference: &Reference<'_>, values: &[OsString]) -> Result<Vec<Region>> {
    let regions = crate::output::regions::resolve(reference, values)?.into_iter().map(|interval| {
        let span = reference.positions_of(interval);
        Region { contig: interval.contig, span: span.start as Position..span.end as Position }
    });
    Ok(regions.collect())
}
