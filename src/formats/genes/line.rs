//! One line of GTF or GFF3.

use std::borrow::Cow;

use crate::dna::Strand;
use crate::error::quoted;
use crate::index::region::coordinate;

type Result<T> = std::result::Result<T, String>;

/// The columns of a feature that matter here. Those that are not needed are not checked.
pub struct Line<'a> {
    pub contig: &'a [u8],
    pub kind: &'a [u8],
    start: &'a [u8],
    end: &'a [u8],
    strand: &'a [u8],
    attributes: &'a [u8],
}

/// `None` for a line without a feature. A spreadsheet's quotes are taken out of the text.
pub fn parse(text: &mut Vec<u8>) -> Result<Option<Line<'_>>> {
    let last_column = memchr::memrchr(b'\t', text).map_or(0, |tab| tab + 1);
    if text.get(last_column) == Some(&b'"') {
        unquote(text, last_column);
    }
    let is_heading = [&b"#"[..], b"track ", b"browser ", b"\x1a"].iter().any(|start| text.starts_with(start));
    if is_heading || text.is_empty() {
        return Ok(None);
    }
    let mut columns: [&[u8]; 8] = [b""; 8];
    let mut start = 0;
    let mut tabs = memchr::memchr_iter(b'\t', text);
    for (number, column) in columns.iter_mut().enumerate() {
        let end = match tabs.next() {
            Some(tab) => tab,
            // The attributes may be missing, and with them the tab before them.
            None if number == 7 => text.len(),
            None => {
                return Err(format!(
                    "{} is neither GTF nor GFF3, which have nine columns with tabs between",
                    quoted(text)
                ));
            }
        };
        *column = text[start..end].trim_ascii();
        start = text.len().min(end + 1);
    }
    let [contig, _, kind, first, last, _, strand, _] = columns;
    Ok(Some(Line { contig, kind, start: first, end: last, strand, attributes: &text[start..] }))
}

/// Undoes the quoting of CSV from an offset on: the outer quotes go, and two inner ones become one.
#[cold]
fn unquote(text: &mut Vec<u8>, start: usize) {
    let cell = text.split_off(start);
    let inner = cell[1..].strip_suffix(b"\"").unwrap_or(&cell[1..]);
    let mut bytes = inner.iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        text.push(byte);
        if byte == b'"' {
            bytes.next_if_eq(&b'"');
        }
    }
}

impl<'a> Line<'a> {
    /// Its first offset from 0, and the offset after its last.
    pub fn offsets(&self) -> Result<(u64, u64)> {
        let number = |text: &[u8], name: &str| {
            let is_plain = (1..=18).contains(&text.len()) && text.iter().all(u8::is_ascii_digit);
            let plain = is_plain.then(|| text.iter().fold(0, |number, digit| 10 * number + u64::from(digit - b'0')));
            plain
                .or_else(|| coordinate(text))
                .ok_or_else(|| format!("the {name}, {}, is not a whole number", quoted(text)))
        };
        let start = number(self.start, "start")?;
        let end = number(self.end, "end")?;
        if start == 0 {
            Err("the start is 0, and GTF and GFF3 count from 1; add 1 to starts that come from BED".into())
        } else if start > end {
            Err(format!("the start, {start}, is after the end, {end}; swap them"))
        } else {
            Ok((start - 1, end))
        }
    }

    /// `None` if the line leaves it open.
    pub fn strand(&self) -> Result<Option<Strand>> {
        match self.strand {
            b"+" => Ok(Some(Strand::Forward)),
            b"-" => Ok(Some(Strand::Reverse)),
            b"." | b"?" | b"*" => Ok(None),
            other => Err(format!("the strand is {}; give +, - or a dot", quoted(other))),
        }
    }

    /// Whether its attributes are `key=value`, and not `key "value"`.
    pub fn is_gff3(&self) -> bool {
        self.attributes.trim_ascii_start().iter().find(|byte| matches!(byte, b'=' | b' ' | b'"')) == Some(&b'=')
    }

    /// The first value of each of some keys of GTF. An empty value counts as none.
    pub fn gtf_values<const N: usize>(&self, keys: [&[u8]; N]) -> Result<[Option<&'a [u8]>; N]> {
        let mut values = [None; N];
        let mut rest = self.attributes;
        while values.contains(&None) {
            let start = rest.iter().position(|byte| !matches!(byte, b' ' | b';' | b'\t'));
            let Some(start) = start.filter(|&start| rest[start] != b'#') else { break };
            rest = &rest[start..];
            let (key, after) =
                rest.split_at(rest.iter().position(|byte| matches!(byte, b' ' | b';')).unwrap_or(rest.len()));
            let value;
            (value, rest) = match after.trim_ascii_start() {
                [b'"', text @ ..] => {
                    let unclosed = || format!("the value of {} lacks its closing quote", quoted(key));
                    let end = memchr::memchr(b'"', text).ok_or_else(unclosed)?;
                    (&text[..end], &text[end + 1..])
                }
                text => text.split_at(memchr::memchr(b';', text).unwrap_or(text.len())),
            };
            if let Some(index) = keys.iter().position(|&wanted| wanted == key) {
                values[index] = values[index].or(Some(value.trim_ascii()).filter(|value| !value.is_empty()));
            }
        }
        Ok(values)
    }

    /// The same for GFF3, with their escapes.
    pub fn gff3_values<const N: usize>(&self, keys: [&[u8]; N]) -> [Option<&'a [u8]>; N] {
        let mut values = [None; N];
        let mut rest = self.attributes;
        while values.contains(&None) && !rest.is_empty() {
            let end = memchr::memchr(b';', rest).unwrap_or(rest.len());
            let attribute = rest[..end].trim_ascii();
            for (key, value) in keys.iter().zip(&mut values) {
                let own = attribute.strip_prefix(*key).and_then(|rest| rest.strip_prefix(b"="));
                *value = value.or(own.filter(|own| !own.is_empty()));
            }
            rest = rest.get(end + 1..).unwrap_or_default();
        }
        values
    }
}

/// Text of GFF3 without its percent escapes.
pub fn unescaped(text: &[u8]) -> Cow<'_, [u8]> {
    if !text.contains(&b'%') {
        return text.into();
    }
    let mut plain = Vec::new();
    let mut rest = text;
    while let [byte, after @ ..] = rest {
        let digits = after.get(..2).filter(|digits| *byte == b'%' && digits.iter().all(u8::is_ascii_hexdigit));
        match digits.and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()) {
            Some(escaped) => {
                plain.push(escaped);
                rest = &after[2..];
            }
            None => {
                plain.push(*byte);
                rest = after;
            }
        }
    }
    plain.into()
}
