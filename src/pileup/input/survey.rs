//! A look at the first reads of a file, for what its header does not tell: bisulfite conversion, or another
//! reference whose contigs have the same names and lengths.

use std::io;

use noodles::sam::alignment::Record;
use noodles::sam::alignment::record::data::field::Value;

use super::header::OTHER_REFERENCE;
use crate::dna::UNKNOWN;
use crate::pileup::bases::Bases;
use crate::pileup::read::Read;

/// The reads that are looked at.
const READS: usize = 1000;
/// Fewer aligned bases than this prove nothing.
const LEAST_BASES: usize = 1000;
/// No mapper accepts so many mismatches, and an unrelated sequence has 0.75.
const MOST_MISMATCHES: f64 = 0.5;

/// What the first reads have shown.
#[derive(Default)]
pub struct Survey {
    reads: usize,
    bases: usize,
    mismatches: usize,
}

impl Survey {
    /// Whether it takes more reads.
    pub fn is_open(&self) -> bool {
        self.reads < READS
    }

    /// Adds a read. `bases` holds its span.
    pub fn add(&mut self, read: &Read, bases: &Bases) -> io::Result<()> {
        for (offsets, positions) in read.blocks(read.span.clone()) {
            let pairs = read.codes[offsets].iter().zip(bases.codes(positions));
            for (own, expected) in pairs.filter(|&(own, expected)| (own | expected) < UNKNOWN) {
                self.bases += 1;
                self.mismatches += usize::from(own != expected);
            }
        }
        self.reads += 1;
        if self.is_open() { Ok(()) } else { self.conclude() }
    }

    /// Fails if the reads so far are not of this reference.
    pub fn conclude(&self) -> io::Result<()> {
        if self.bases >= LEAST_BASES && self.mismatches as f64 > MOST_MISMATCHES * self.bases as f64 {
            let cause =
                format!("{}% of the aligned bases so far differ from the index", 100 * self.mismatches / self.bases);
            return Err(io::Error::other(format!("{cause}; {OTHER_REFERENCE}")));
        }
        Ok(())
    }
}

/// Fails if a record has the tag in which Bismark and redpoll, bwa-meth, BISCUIT or BSMAP name the converted strand.
pub fn refuse_bisulfite(record: &dyn Record) -> io::Result<()> {
    for field in record.data().iter() {
        let (tag, value) = field?;
        let text: &[u8] = match &value {
            Value::String(text) => text,
            Value::Character(letter) => std::slice::from_ref(letter),
            _ => continue,
        };
        if matches!(
            (tag.as_ref(), text),
            (b"XG", b"CT" | b"GA") | (b"YD", b"f" | b"r") | (b"ZS", [b'+' | b'-', b'+' | b'-'])
        ) {
            return Err(io::Error::other(
                "it is a bisulfite read, whose converted bases would pass for variants; use a tool such as BISCUIT",
            ));
        }
    }
    Ok(())
}
