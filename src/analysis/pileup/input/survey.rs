//! What a header does not tell: bisulfite conversion, or another reference whose contigs have the same names and
//! lengths. Every read is looked at, since only one contig, or a part of one, may be another.

use crate::analysis::pileup::bases::Bases;
use crate::analysis::pileup::read::PiledRead;
use crate::dna::{self, UNKNOWN};
use crate::formats::reading::sorted::OTHER_REFERENCE;
use crate::index::Reference;

/// Fewer aligned bases than this prove nothing.
const LEAST_BASES: usize = 1000;

/// Aligned bases, and those of them that differ from the reference.
#[derive(Clone, Copy, Default)]
struct Comparison {
    bases: usize,
    mismatches: usize,
}

impl Comparison {
    #[inline(always)]
    fn add(&mut self, own: &[u8], expected: &[u8]) {
        // Counts of one byte let the compiler take many bases at once.
        for (own, expected) in own.chunks(128).zip(expected.chunks(128)) {
            let mut bases = 0_u8;
            let mut mismatches = 0_u8;
            for (&own, &expected) in own.iter().zip(expected) {
                let is_known = (own | expected) < UNKNOWN;
                bases += u8::from(is_known);
                mismatches += u8::from(is_known & (own != expected));
            }
            self.bases += usize::from(bases);
            self.mismatches += usize::from(mismatches);
        }
    }

    /// No mapper accepts mismatches at half of the bases, and an unrelated sequence has them at three quarters.
    fn is_unrelated(self) -> bool {
        2 * self.mismatches > self.bases
    }
}

/// The reads since the last one that is related to the reference.
#[derive(Default)]
pub struct Survey(Comparison);

impl Survey {
    /// Adds the next read. Fails if too many in a row are not of this reference.
    pub fn add(&mut self, read: &PiledRead, reference: &Reference<'_>, contig: usize) -> Result<(), String> {
        let mut own = Comparison::default();
        if !glance(read, reference).is_unrelated() {
            self.0 = own;
            return Ok(());
        }
        let bases = Bases::new(reference, contig, read.span.clone());
        for (offsets, positions) in read.blocks(read.span.clone()) {
            own.add(&read.codes[offsets], bases.codes(positions));
        }
        let Comparison { bases, mismatches } = self.0;
        self.0 = match own.is_unrelated() {
            true => Comparison { bases: bases + own.bases, mismatches: mismatches + own.mismatches },
            false => Comparison::default(),
        };
        if self.0.bases < LEAST_BASES {
            return Ok(());
        }
        let percent = 100 * self.0.mismatches / self.0.bases;
        Err(format!(
            "{percent}% of the aligned bases of it and the reads before it differ from the index; {OTHER_REFERENCE}"
        ))
    }
}

/// Compares up to 64 bases at the start of a read, which is enough to pass nearly all.
fn glance(read: &PiledRead, reference: &Reference<'_>) -> Comparison {
    let mut comparison = Comparison::default();
    let first_run = &read.codes[read.clips[0]..][..read.ops[0].length()];
    comparison.add(first_run, &dna::unpack_codes(reference.word_at(read.span.start)));
    comparison
}

/// Fails on the tag in which Bismark and redpoll, bwa-meth, BISCUIT or BSMAP name the converted strand.
#[inline]
pub fn refuse_bisulfite(key: [u8; 3], value: &[u8]) -> Result<(), String> {
    match (&key, value) {
        (b"XGZ", b"CT\0" | b"GA\0")
        | (b"YDZ", b"f\0" | b"r\0")
        | (b"YDA", b"f" | b"r")
        | (b"ZSZ", [b'+' | b'-', b'+' | b'-', 0]) => {
            Err("it is a bisulfite read, whose converted bases would pass for variants; use a tool such as BISCUIT"
                .into())
        }
        _ => Ok(()),
    }
}
