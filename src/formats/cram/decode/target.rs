//! The bases that a slice's records are stored against (11): those of the index, or the slice's own copy.

use std::io;

use super::encodings::damaged;
use super::headers::SliceHeader;
use crate::dna::Interval;
use crate::error::quoted;
use crate::formats::cram::features::{extend_reference, reference_md5};
use crate::formats::sam::header::{SamHeader, StatedContig};
use crate::index::Reference;
use crate::index::region::Names;

/// The contigs of a file.
pub(super) struct Contigs<'a> {
    reference: Option<Reference<'a>>,
    /// Each with its number in the reference, if that has it with the same bases.
    all: Vec<(StatedContig, Option<usize>)>,
}

impl<'a> Contigs<'a> {
    pub fn new(header: &SamHeader, reference: Option<Reference<'a>>) -> Self {
        let names = reference.map(Names::new);
        let find = |stated: &StatedContig| stated.find(names.as_ref()?, reference.as_ref()?).ok();
        Self { reference, all: header.contigs.iter().map(|stated| (stated.clone(), find(stated))).collect() }
    }

    fn stated(&self, number: i32) -> io::Result<&(StatedContig, Option<usize>)> {
        usize::try_from(number).ok().and_then(|number| self.all.get(number)).ok_or_else(damaged)
    }

    /// The part of some offsets of one of the file's contigs that lies inside it, in the terms of the reference.
    #[inline]
    fn interval(&self, number: i32, start: u64, length: u64) -> io::Result<(&Reference<'a>, Interval)> {
        let (stated, own) = self.stated(number)?;
        let (reference, contig) = self.reference.as_ref().zip(*own).ok_or_else(|| missing(stated))?;
        let [start, end] = [start, start + length].map(|offset| offset.min(stated.length) as u32);
        Ok((reference, Interval::new(contig, start..end)))
    }
}

#[cold]
fn missing(contig: &StatedContig) -> io::Error {
    let remedy = "convert it to BAM first, with samtools view -T and its own reference";
    let cause = format!("it is aligned to {}, which the index lacks or has with other bases", quoted(&contig.name));
    io::Error::other(format!("{cause}; {remedy}"))
}

/// Where one slice has its bases.
pub(super) enum Target<'a> {
    Index(&'a Contigs<'a>),
    /// The letters from an offset on.
    Embedded(u64, &'a [u8]),
}

impl<'a> Target<'a> {
    /// If the file's header has no checksum of the slice's contig, the slice's own is checked.
    pub fn new(
        contigs: &'a Contigs<'a>,
        slice: &SliceHeader,
        embedded: Option<&'a [u8]>,
        needs_reference: bool,
    ) -> io::Result<Self> {
        let start = slice.start.max(1) as u64 - 1;
        if let Some(letters) = embedded {
            return Ok(Self::Embedded(start, letters));
        }
        // samtools may say that a slice needs no reference, and store its reads against one all the same.
        if needs_reference && slice.contig >= 0 && slice.md5 != [0; 16] {
            let (stated, _) = contigs.stated(slice.contig)?;
            let (reference, interval) = contigs.interval(slice.contig, start, slice.span.max(0) as u64)?;
            if stated.md5.is_none() && reference_md5(reference, interval) != slice.md5 {
                return Err(missing(stated));
            }
        }
        Ok(Self::Index(contigs))
    }

    /// Appends so many letters from an offset of a contig. A read may hang over the end, where they are N.
    #[inline]
    pub fn extend(&self, contig: i32, start: u64, length: usize, out: &mut Vec<u8>) -> io::Result<()> {
        let end = out.len() + length;
        match *self {
            Self::Index(contigs) => {
                let (reference, interval) = contigs.interval(contig, start, length as u64)?;
                extend_reference(reference, reference.positions_of(interval), out);
            }
            Self::Embedded(first, letters) => {
                let rest = start.checked_sub(first).and_then(|offset| letters.get(offset as usize..));
                out.extend(rest.unwrap_or_default().iter().take(length).map(u8::to_ascii_uppercase));
            }
        }
        out.resize(end, b'N');
        Ok(())
    }
}
