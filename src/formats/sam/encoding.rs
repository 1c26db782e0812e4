//! How a record is written, whether as SAM or as BAM: its fixed fields, and then each tag.

use super::tags::Tag;
use crate::align::Op;
use crate::index::Reference;

/// The fixed fields of one record.
pub struct Fields<'a> {
    /// QNAME, which may be empty.
    pub name: &'a [u8],
    /// FLAG.
    pub flags: u16,
    /// The contig and the offset in it.
    pub place: Option<(u32, u32)>,
    /// The number of reference bases that it covers.
    pub span: u32,
    /// MAPQ.
    pub mapq: u8,
    /// With clips.
    pub cigar: &'a [Op],
    /// The mate's contig and offset.
    pub mate_place: Option<(u32, u32)>,
    /// TLEN.
    pub template_length: i64,
    /// As they were sequenced, whatever the strand.
    pub bases: &'a [u8],
    /// Likewise; may be empty.
    pub qualities: &'a [u8],
}

/// A format that holds SAM's records.
pub trait Encoding {
    /// Appends the fixed fields.
    fn begin(out: &mut Vec<u8>, record: &Fields<'_>, reference: &Reference<'_>);
    /// Appends an integer tag.
    fn integer(out: &mut Vec<u8>, name: &[u8; 2], value: i64);
    /// Appends a text tag, whose value `write` appends.
    fn text(out: &mut Vec<u8>, name: &[u8; 2], write: impl FnOnce(&mut Vec<u8>));
    /// Appends a tag of the input.
    fn copied(out: &mut Vec<u8>, tag: Tag<'_>);
    /// Ends the record that began at `start`.
    fn end(out: &mut Vec<u8>, start: usize, record: &Fields<'_>);
}
