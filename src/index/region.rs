//! Regions as samtools spells them: `NAME`, `NAME:START`, `NAME:START-END` or `{NAME}:...`, from 1 and inclusive.

use std::collections::HashMap;
use std::ops::Range;

use super::Reference;
use crate::error::{Error, Result, quoted};

/// The contigs of a reference by name.
pub struct Names<'a> {
    reference: Reference<'a>,
    contigs: HashMap<&'a [u8], usize>,
}

impl<'a> Names<'a> {
    /// For one reference.
    pub fn new(reference: Reference<'a>) -> Self {
        Self { reference, contigs: (0..reference.contigs().len()).map(|i| (reference.name(i), i)).collect() }
    }

    /// The contig of this name.
    pub fn contig(&self, name: &[u8]) -> Option<usize> {
        self.contigs.get(name).copied()
    }

    /// The positions of a region. An end past the contig's is cut to it.
    pub fn region(&self, text: &[u8]) -> Result<Range<u64>> {
        let fail = |cause: &str| Error::usage(format!("region {}: {cause}", quoted(text)));
        let unbraced =
            |name: &[u8]| self.contig(name).or_else(|| self.contig(name.strip_prefix(b"{")?.strip_suffix(b"}")?));
        let colon = memchr::memrchr(b':', text);
        let ranged = colon.and_then(|colon| Some((unbraced(&text[..colon])?, bounds(&text[colon + 1..]))));
        match (unbraced(text), ranged) {
            (Some(_), Some((_, Some(_)))) => {
                Err(fail("it is a contig, and a part of another; write {NAME} or {NAME}:START-END"))
            }
            (Some(contig), _) => Ok(self.reference.span(contig)),
            (None, None) => Err(fail("the index has no such contig; `redpoll info` lists them")),
            (None, Some((_, None))) => Err(fail("expected NAME:START-END, with 1 <= START <= END")),
            (None, Some((contig, Some((first, last))))) => {
                let span = self.reference.span(contig);
                match span.end - span.start {
                    length if first > length => Err(fail(&format!("it starts after the contig's end, at {length}"))),
                    length => Ok(span.start + first - 1..span.start + last.min(length)),
                }
            }
        }
    }
}

fn bounds(text: &[u8]) -> Option<(u64, u64)> {
    let text = std::str::from_utf8(text).ok()?.replace(',', "");
    let (first, last) = text.split_once('-').unwrap_or((&text, ""));
    let number = |text: &str, absent: u64| if text.is_empty() { Some(absent) } else { text.parse().ok() };
    Some((number(first, 1)?, number(last, u64::MAX)?)).filter(|&(first, last)| 1 <= first && first <= last)
}
