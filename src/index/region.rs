//! Regions as samtools spells them: `NAME`, `NAME:START`, `NAME:START-END` or `{NAME}:...`, from 1 and inclusive.

use std::collections::HashMap;

use super::Reference;
use crate::dna::Interval;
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

    /// Says that the reference lacks a contig, and how it may spell it.
    pub fn explain_missing(&self, name: &[u8]) -> String {
        match self.other_spelling(name) {
            Some(own) => format!("the index has no such contig, but has {}; use the names of the index", quoted(own)),
            None => "the index has no such contig; `redpoll info` lists them".into(),
        }
    }

    /// The name that the reference has in place of this one: UCSC's `chr20` and `chrM` are Ensembl's `20` and `MT`.
    pub fn other_spelling(&self, name: &[u8]) -> Option<&'a [u8]> {
        let bare = |name: &[u8]| {
            let name = name.to_ascii_lowercase();
            match name.strip_prefix(b"chr").unwrap_or(&name) {
                b"mt" => b"m".to_vec(),
                other => other.to_vec(),
            }
        };
        let wanted = bare(name);
        (0..self.reference.contigs().len()).map(|contig| self.reference.name(contig)).find(|own| bare(own) == wanted)
    }

    /// The interval of a region. An end past the contig's is cut to it.
    pub fn region(&self, text: &[u8]) -> Result<Interval> {
        let fail = |cause: &str| Error::usage(format!("region {}: {cause}", quoted(text)));
        let unbraced =
            |name: &[u8]| self.contig(name).or_else(|| self.contig(name.strip_prefix(b"{")?.strip_suffix(b"}")?));
        let colon = memchr::memrchr(b':', text);
        let ranged = colon.and_then(|colon| Some((unbraced(&text[..colon])?, bounds(&text[colon + 1..]))));
        match (unbraced(text), ranged) {
            (Some(_), Some((_, Some(_)))) => {
                Err(fail("it is a contig, and a part of another; write {NAME} or {NAME}:START-END"))
            }
            (Some(contig), _) => Ok(self.reference.whole(contig)),
            (None, None) => Err(fail(&self.explain_missing(&text[..colon.unwrap_or(text.len())]))),
            (None, Some((_, None))) => Err(fail("expected NAME:START-END, with 1 <= START <= END")),
            (None, Some((contig, Some((first, last))))) => match u64::from(self.reference.whole(contig).end) {
                length if first > length => Err(fail(&format!("it starts after the contig's end, at {length}"))),
                length => Ok(Interval::new(contig, first as u32 - 1..last.min(length) as u32)),
            },
        }
    }
}

/// A coordinate as people and their tools write it: `100,000`, pandas' `100000.0` or R's `1e+05`.
pub fn coordinate(text: &[u8]) -> Option<u64> {
    let text = str::from_utf8(text).ok()?.replace(',', "");
    if let Ok(number) = text.parse() {
        return Some(number);
    }
    // In `1.000` the point may group thousands, and `1.23E+08` has lost digits in a spreadsheet.
    let is_exact = match text.split_once('e') {
        Some((_, exponent)) => exponent.starts_with('+'),
        None => text.ends_with(".0"),
    };
    let number: f64 = text.parse().ok().filter(|_| is_exact)?;
    (number >= 0.0 && number.fract() == 0.0).then_some(number as u64)
}

fn bounds(text: &[u8]) -> Option<(u64, u64)> {
    let mut parts = text.splitn(2, |&byte| byte == b'-');
    let mut next_or = |absent: u64| match parts.next() {
        None | Some([]) => Some(absent),
        Some(part) => coordinate(part),
    };
    let first = next_or(1)?;
    let last = next_or(u64::MAX)?;
    (1 <= first && first <= last).then_some((first, last))
}
