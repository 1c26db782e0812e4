//! The parts of the reference that a user asks for: by name, or in BED files, Picard's interval lists and lists of
//! names.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::sam::header::field;
use crate::dna::Interval;
use crate::error::{Error, Result, quoted};
use crate::index::Reference;
use crate::index::region::{Names, coordinate};
use crate::io::bytes::input::{Input, is_standard_stream};
use crate::io::progress::{Progress, counted};
use crate::reads::table::unquoted;

/// A line of BED12 may list thousands of exons.
const LONGEST_LINE: usize = 1 << 20;
const FILE_ENDINGS: [&str; 5] = [".bed", ".bed.gz", ".interval_list", ".intervals", ".list"];

/// Whether the value of an option may name a file of regions.
pub fn is_file(value: &Path) -> bool {
    let name = value.to_string_lossy().to_lowercase();
    let exists = value.exists() && !value.is_dir();
    exists || is_standard_stream(value) || FILE_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// Each contig, whole.
pub fn contigs(reference: &Reference<'_>) -> Vec<Interval> {
    (0..reference.contigs().len()).map(|contig| reference.whole(contig)).collect()
}

/// The regions that some values name, sorted and joined where they touch. Without values, each contig is one.
pub fn resolve(reference: &Reference<'_>, values: &[OsString], progress: &Progress) -> Result<Vec<Interval>> {
    resolve_padded(reference, values, 0, progress)
}

/// The same with so many more bases on each side.
pub fn resolve_padded(
    reference: &Reference<'_>,
    values: &[OsString],
    padding: u32,
    progress: &Progress,
) -> Result<Vec<Interval>> {
    if values.is_empty() {
        return Ok(contigs(reference));
    }
    Ok(padded(reference, &listed(reference, values, progress)?, padding))
}

/// A region as it was given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    /// Its place.
    pub interval: Interval,
    /// Empty if it has none.
    pub name: Vec<u8>,
    /// The offset of its summit from its start, if it is a peak that has one.
    pub summit: Option<u32>,
}

impl From<Interval> for Region {
    fn from(interval: Interval) -> Self {
        Self { interval, name: Vec::new(), summit: None }
    }
}

/// Each region that some values name, in their order. That of an insertion has no base.
pub fn listed(reference: &Reference<'_>, values: &[OsString], progress: &Progress) -> Result<Vec<Region>> {
    let names = Names::new(*reference);
    let mut regions = Vec::new();
    for value in values {
        if let Ok(interval) = names.region(value.as_bytes()) {
            regions.push(interval.into());
            warn_if_open(value.as_bytes(), &names, progress);
        } else if is_file(value.as_ref()) {
            regions.extend(read_file(Input::open(value.as_ref())?, reference, &names, progress)?);
        } else {
            for text in split_list(value.as_bytes()) {
                regions.push(names.region(&text)?.into());
                warn_if_open(&text, &names, progress);
            }
        }
    }
    Ok(regions)
}

/// `NAME:START` goes on to the contig's end, as in samtools. In bcftools and GATK it is one base, so a user may mean that.
fn warn_if_open(text: &[u8], names: &Names<'_>, progress: &Progress) -> bool {
    let start = memchr::memrchr(b':', text).and_then(|colon| coordinate(&text[colon + 1..]));
    let Some(start) = start.filter(|_| names.contig(text).is_none()) else { return false };
    let region = quoted(text);
    progress.warn(format!("the region {region} reaches to the contig's end; for one base, write {start}-{start}"));
    true
}

/// Some regions with so many more bases on each side, sorted and joined where they touch.
pub fn padded(reference: &Reference<'_>, regions: &[Region], padding: u32) -> Vec<Interval> {
    let mut intervals: Vec<_> = regions.iter().map(|region| reference.widened(region.interval, padding)).collect();
    intervals.retain(|interval| interval.length() > 0);
    Interval::merge(&mut intervals);
    intervals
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

/// The regions of a file, of which there is at least one.
pub fn read_file(
    mut input: Input,
    reference: &Reference<'_>,
    names: &Names<'_>,
    progress: &Progress,
) -> Result<Vec<Region>> {
    let file = input.name().to_owned();
    let counts_from_one = file.ends_with(".interval_list");
    let mut reader = LineReader {
        reference,
        names,
        progress,
        counts_from_one,
        summit_column: None,
        regions: Vec::new(),
        cut: 0,
        has_open_region: false,
    };
    input.for_each_line(LONGEST_LINE, |_, line| reader.take(line))?;
    if reader.regions.iter().all(|region| region.interval.length() == 0) {
        return Err(Error::in_file(file, "it has no region; in BED, starts count from 0 and ends are excluded"));
    }
    if reader.cut > 0 {
        let cut = counted(reader.cut, "region");
        progress.warn(format!("{file}: {cut} had to be cut at a contig's end; check that it is for this reference"));
    }
    Ok(reader.regions)
}

/// A file of regions, as far as it has been read.
struct LineReader<'a> {
    reference: &'a Reference<'a>,
    names: &'a Names<'a>,
    progress: &'a Progress,
    /// Whether it is an interval list, whose starts count from 1, unlike those of BED.
    counts_from_one: bool,
    /// In MACS's table of peaks, the column of the summits' positions.
    summit_column: Option<usize>,
    regions: Vec<Region>,
    /// How many of them end past their contig.
    cut: u64,
    /// Whether one has had no end. Only the first gets a warning.
    has_open_region: bool,
}

impl LineReader<'_> {
    fn take(&mut self, line: &[u8]) -> std::result::Result<(), String> {
        let fields: Vec<_> =
            line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty()).map(unquoted).collect();
        let Some(&name) = fields.first() else { return Ok(()) };
        let contig = self.names.contig(name);
        let bound = |column: usize| coordinate(fields.get(column)?);
        let bounds = bound(1).zip(bound(2));
        let first_cell = unquoted(name.split(|byte| b",;".contains(byte)).next().unwrap_or_default());
        let is_heading = self.regions.is_empty() && fields.len() >= 3 && is_word(fields[1]) && is_word(fields[2]);
        match (contig, bounds) {
            (Some(contig), Some((start, end))) => {
                let interval = self.interval(contig, start, end)?;
                self.cut += u64::from(end > interval.end.into());
                self.regions.push(self.region(interval, line));
            }
            (None, _) if name.starts_with(b"#") || name == b"\x1a" => {}
            (None, _) if name.starts_with(b"@") => self.take_header_line(line)?,
            (_, None) if name == b"track" || name == b"browser" => {}
            (None, Some(_)) => return Err(format!("{}: {}", quoted(name), self.names.explain_missing(name))),
            (None, None) if self.names.contig(first_cell).is_some() => {
                return Err(format!("{} is not BED; save it with tabs between the columns", quoted(line)));
            }
            (_, None) if fields.len() == 1 || (contig.is_none() && name.contains(&b':')) => {
                self.regions.push(self.names.region(name).map_err(|error| error.to_string())?.into());
                self.has_open_region = self.has_open_region || warn_if_open(name, self.names, self.progress);
            }
            (None, None) if is_heading => {
                self.summit_column = fields.iter().position(|&field| field == b"abs_summit");
                self.counts_from_one |= self.summit_column.is_some();
            }
            (_, None) => {
                let remedy = "give a contig, a start and an end in full, with tabs between";
                return Err(format!("{} is not BED; {remedy}", quoted(line)));
            }
        }
        Ok(())
    }

    /// A name may have spaces if tabs part the columns. An interval list has the strand before it.
    fn region(&self, interval: Interval, line: &[u8]) -> Region {
        const NARROW_PEAK_COLUMNS: usize = 10;
        let has_tabs = line.iter().filter(|&&byte| byte == b'\t').count() > 2;
        let cells = line
            .split(|&byte| byte == b'\t' || (!has_tabs && byte == b' '))
            .filter(|cell| has_tabs || !cell.is_empty());
        let cells: Vec<_> = cells.map(|cell| unquoted(cell.trim_ascii())).collect();
        let name = cells.get(3 + usize::from(self.counts_from_one)).copied().unwrap_or_default();
        // Further columns may follow those of narrowPeak. BED12 has positions where that has its statistics.
        let is_narrow_peak = cells.len() == NARROW_PEAK_COLUMNS
            || cells.len() > NARROW_PEAK_COLUMNS
                && cells[6..9].iter().any(|cell| cell.contains(&b'.') || *cell == b"-1");
        let number = |column: usize| coordinate(cells.get(column)?);
        let summit = match self.summit_column {
            Some(column) => number(column).and_then(|position| position.checked_sub(u64::from(interval.start) + 1)),
            None => number(NARROW_PEAK_COLUMNS - 1).filter(|_| is_narrow_peak),
        };
        let summit = summit.filter(|&offset| offset < interval.length().into()).map(|offset| offset as u32);
        Region { interval, name: name.into(), summit }
    }

    /// An interval list starts with a SAM header, which shows the reference that it was made for.
    fn take_header_line(&mut self, line: &[u8]) -> std::result::Result<(), String> {
        self.counts_from_one = true;
        let line = String::from_utf8_lossy(line);
        let Some((name, stated)) = field(&line, "SN").zip(field(&line, "LN")) else { return Ok(()) };
        match self.names.contig(name.as_bytes()).map(|contig| self.reference.whole(contig).end) {
            Some(own) if stated.parse() != Ok(own) => Err(format!(
                "the contig {} has {stated} bases, and {own} in the index; use the list of this reference",
                quoted(name.as_bytes())
            )),
            _ => Ok(()),
        }
    }

    /// An end past the contig's is cut to it.
    fn interval(&self, contig: usize, start: u64, end: u64) -> std::result::Result<Interval, String> {
        let length = u64::from(self.reference.whole(contig).end);
        match start.checked_sub(self.counts_from_one.into()) {
            None => Err("the start is 0, and an interval list counts from 1; if it is BED, remove its header".into()),
            Some(first) if first > end => Err(format!("the start, {start}, is after the end, {end}; swap them")),
            Some(first) if first > length => Err(format!(
                "the start, {start}, is after the contig's end, at {length}; use the regions of this reference"
            )),
            Some(first) => Ok(Interval::new(contig, first as u32..end.min(length) as u32)),
        }
    }
}

fn is_word(field: &[u8]) -> bool {
    field.first().is_some_and(u8::is_ascii_alphabetic)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Genome, random_codes};

    fn regions(text: &str) -> Result<Vec<Region>> {
        let mut rng = fastrand::Rng::with_seed(1);
        let genome = Genome::new(&[random_codes(&mut rng, 2000), random_codes(&mut rng, 50)]);
        let reference = genome.index.reference();
        read_file(Input::from_bytes("regions", text.into())?, &reference, &Names::new(reference), &Progress::silent())
    }

    fn read(text: &str) -> Result<Vec<Interval>> {
        Ok(regions(text)?.into_iter().map(|region| region.interval).collect())
    }

    #[test]
    fn a_summit_is_read_from_each_table_of_peaks() {
        let tables = [
            ("c0 100 200 a 0 . 5 9 7 30\n", Some(30)),
            ("c0 100 200 a 0 . 5.1 9.2 -1 30 gene\n", Some(30)),
            ("# MACS\nchr start end length abs_summit\nc0 101 200 100 131\n", Some(30)),
            ("c0 100 200 a 0 + 100 200 0 2 10,10 0,90\n", None),
        ];
        for (text, summit) in tables {
            let region = regions(text).unwrap().remove(0);
            assert_eq!((region.interval, region.summit), (Interval::new(0, 100..200), summit), "{text}");
        }
    }

    #[test]
    fn each_saved_form_gives_the_same_intervals() {
        let forms = [
            "c0\t100\t1000\nc1\t0\t50\n",
            "chrom\tstart\tend\nc0\t100.0\t1000.0\nc1\t0.0\t50.0\n",
            "\"c0\" 1e+02 1e+03\n\"c1\" 0 1.5e+05\n",
            "@HD\tVN:1.6\n@SQ\tSN:c0\tLN:2000\nc0\t101\t1000\t+\ta\nc1\t1\t50\t-\tb\n",
            "c0:101-1,000\tgene\r\n# c0:1-5\r\n\u{feff}c1\r\n\x1a",
        ];
        for form in forms {
            assert_eq!(read(form).unwrap(), [Interval::new(0, 100..1000), Interval::new(1, 0..50)], "{form}");
        }
    }

    #[test]
    fn a_doubtful_line_is_refused_with_a_hint() {
        let faults = [
            ("chrC0\t1\t5\n", "but has 'c0'"),
            ("chrc1:1-5\n", "but has 'c1'"),
            ("c0\t1.5\t9\n", "is not BED"),
            ("c0;1;9\n", "with tabs"),
            ("c0\t1.000\t1.500\n", "is not BED"),
            ("c0\t1\t1.23E+03\n", "is not BED"),
            ("@SQ\tSN:c0\tLN:2001\n", "2001 bases"),
            ("@HD\tVN:1.6\nc0\t0\t5\n", "counts from 1"),
        ];
        for (text, words) in faults {
            let message = read(text).unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
