//! The parts of the reference that a user asks for, by name or in BED files.

use std::ffi::OsString;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::Position;
use super::bases::contig_span;
use crate::error::{Error, Result, quoted};
use crate::index::Reference;
use crate::index::region::Names;
use crate::io::bytes::input::{Input, is_standard_stream};

/// Reads this near to a region are read with it. It covers a tandem repeat that a read can span, and a read beyond.
pub const MARGIN: Position = 500;
/// A line of BED12 may list thousands of exons.
const LONGEST_LINE: usize = 1 << 20;

/// A stretch of one contig.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    /// The index of the contig.
    pub contig: usize,
    /// The positions.
    pub span: Range<Position>,
}

/// Whether the value of an option may name a BED file.
pub fn is_file(value: &Path) -> bool {
    let name = value.to_string_lossy().to_lowercase();
    is_standard_stream(value)
        || (value.exists() && !value.is_dir())
        || name.ends_with(".bed")
        || name.ends_with(".bed.gz")
}

/// The regions that some values name, sorted and joined where they touch. Without values, each contig is one.
pub fn resolve(reference: &Reference<'_>, values: &[OsString]) -> Result<Vec<Region>> {
    if values.is_empty() {
        let whole = |contig: usize| Region { contig, span: contig_span(reference, contig) };
        return Ok((0..reference.contigs().len()).map(whole).collect());
    }
    let (names, mut spans) = (Names::new(*reference), Vec::new());
    for value in values {
        match names.region(value.as_bytes()) {
            Ok(span) => spans.push(span),
            Err(_) if is_file(value.as_ref()) => {
                spans.extend(read_bed(Input::open(value.as_ref())?, reference, &names)?)
            }
            Err(_) => split_list(value.as_bytes())
                .iter()
                .try_for_each(|text| names.region(text).map(|span| spans.push(span)))?,
        }
    }
    spans.sort_unstable_by_key(|span| span.start);
    spans.dedup_by(|next, joined| {
        let touches = next.start <= joined.end;
        if touches {
            joined.end = joined.end.max(next.end);
        }
        touches
    });
    let region = |span: Range<u64>| Region {
        contig: reference.place(span.start).0,
        span: span.start as Position..span.end as Position,
    };
    Ok(spans.into_iter().map(region).collect())
}

/// Divides a list at its commas, except for those that group the digits of a coordinate.
fn split_list(list: &[u8]) -> Vec<Vec<u8>> {
    let mut regions: Vec<Vec<u8>> = Vec::new();
    for piece in list.split(|&byte| byte == b',') {
        let digits = piece.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let is_thousands = digits == 3 && matches!(piece.get(digits), None | Some(b'-'));
        match regions.last_mut() {
            Some(last) if is_thousands && last.contains(&b':') => last.extend_from_slice(piece),
            _ => regions.push(piece.trim_ascii().to_vec()),
        }
    }
    regions
}

fn read_bed(mut input: Input, reference: &Reference<'_>, names: &Names<'_>) -> Result<Vec<Range<u64>>> {
    let (file, mut line, mut spans) = (input.name().to_owned(), Vec::new(), Vec::new());
    for number in 1_u64.. {
        let fail = |cause: String| Error::in_file(&file, format!("line {number}: {cause}"));
        if !input.line(&mut line, LONGEST_LINE).map_err(|error| fail(error.to_string()))? {
            break;
        }
        let fields: Vec<_> =
            line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty()).map(unquoted).collect();
        let Some(&name) = fields.first().filter(|name| !name.starts_with(b"#")) else { continue };
        let bound = |i: usize| str::from_utf8(fields.get(i)?).ok()?.replace(',', "").parse::<u64>().ok();
        let names_columns = spans.is_empty() && fields.len() >= 3 && fields[1..3].iter().all(|field| is_word(field));
        match (names.contig(name), bound(1).zip(bound(2))) {
            (Some(contig), Some((start, end))) => spans.push(span_of(reference, contig, start, end).map_err(fail)?),
            (_, None) if name == b"track" || name == b"browser" => {}
            (None, None) if names_columns => {}
            (None, Some(_)) => {
                return Err(fail(format!("the index has no contig {}; `redpoll info` lists them", quoted(name))));
            }
            (_, None) => {
                return Err(fail(format!(
                    "{} is not BED; give a contig, a start and an end, with tabs between",
                    quoted(&line)
                )));
            }
        }
    }
    spans.retain(|span| !span.is_empty());
    if spans.is_empty() {
        return Err(Error::in_file(file, "it has no region; in BED, starts count from 0 and ends are excluded"));
    }
    Ok(spans)
}

fn unquoted(field: &[u8]) -> &[u8] {
    field.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(field)
}

fn is_word(field: &[u8]) -> bool {
    field.first().is_some_and(u8::is_ascii_alphabetic)
}

/// The positions of a line of BED. An end past the contig's is cut to it.
fn span_of(reference: &Reference<'_>, contig: usize, start: u64, end: u64) -> std::result::Result<Range<u64>, String> {
    let span = reference.span(contig);
    match span.end - span.start {
        _ if start > end => Err(format!("the start, {start}, is after the end, {end}; swap them")),
        length if start > length => Err(format!(
            "the start, {start}, is after the contig's end, at {length}; use the BED file of this reference"
        )),
        length => Ok(span.start + start..span.start + end.min(length)),
    }
}
