//! BAM records, before compression (SAM specification, 4.2).

mod encode;
mod record;
mod tags;

pub use self::encode::{Bam, bin, header, push_bases, push_head};
pub use self::record::{BamRecord, renumber, set_flags, set_mate_fields};
pub use self::tags::{integer_value, push_tag_text};
