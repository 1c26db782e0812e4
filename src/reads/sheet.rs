//! A sample sheet: a table with a row for each lane, which names its files and describes its read group.

use std::path::PathBuf;

use super::table::{self, Numbered, Row, SEPARATORS, Texts};
use crate::error::{Error, Result};
use crate::io::bytes::input::Input;
use crate::io::progress::Progress;

/// One row. A text is empty if the sheet does not give it, and has no control character.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SheetLane {
    /// The line on which the row starts, from 1.
    pub line: u64,
    /// The file of reads, as the sheet spells it.
    pub reads: PathBuf,
    /// The file of their mates.
    pub mates: Option<PathBuf>,
    /// The name of the sample.
    pub sample: String,
    /// The name of the library.
    pub library: String,
    /// The name of the flow cell.
    pub flow_cell: String,
    /// The name or number of the lane.
    pub lane: String,
    /// The maker of the instrument.
    pub platform: String,
    /// The ID of the read group.
    pub read_group: String,
    /// The cells under unknown headings, whatever characters they have, each with the number of its column.
    pub ignored: Vec<(usize, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Reads,
    Mates,
    Sample,
    Library,
    FlowCell,
    Lane,
    Platform,
    ReadGroup,
}

/// The headings of each column, in lower case and with only their letters and digits. They include those of nf-core
/// and of DRAGEN's `fastq_list.csv`.
const HEADINGS: [(Column, &str); 8] = [
    (Column::Reads, "reads read reads1 read1 r1 fastq fastq1 fq1 read1file"),
    (Column::Mates, "mates mate reads2 read2 r2 fastq2 fq2 read2file"),
    (Column::Sample, "sample sampleid samplename sm rgsm"),
    (Column::Library, "library libraryid libraryname lb rglb"),
    (Column::FlowCell, "flowcell flowcellid"),
    (Column::Lane, "lane laneid"),
    (Column::Platform, "platform pl rgpl"),
    (Column::ReadGroup, "readgroup readgroupid rg rgid"),
];

impl Column {
    fn headed(heading: &[u8]) -> Option<Self> {
        let word: Vec<u8> = heading.iter().filter(|byte| byte.is_ascii_alphanumeric()).copied().collect();
        let has_it = |words: &str| words.split(' ').any(|known| known.as_bytes().eq_ignore_ascii_case(&word));
        HEADINGS.into_iter().find(|(_, words)| has_it(words)).map(|(column, _)| column)
    }
}

/// The rows of a sheet, of which there is at least one. The files that they name are not looked at.
pub fn parse(mut input: Input, progress: &Progress) -> Result<Vec<SheetLane>> {
    let texts = Texts::read(&mut input).map_err(|cause| Error::in_file(input.name(), cause))?;
    if let Some(doubt) = texts.doubt_about_comments(may_name_reads) {
        progress.warn(format!("{}: {doubt}", input.name()));
    }
    lanes_of(&texts.rows).map_err(|cause| Error::in_file(input.name(), cause))
}

fn lanes_of(texts: &[Numbered]) -> std::result::Result<Vec<SheetLane>, String> {
    let (rows, heading) = with_heading(texts)
        .ok_or("no line is a heading with a column reads (or fastq_1); add one such as sample,lane,reads,mates")?;
    let (titles, heading, rows) = (&rows[..heading], &rows[heading], &rows[heading + 1..]);
    if let Some(title) = titles.iter().find(|title| title.cells.iter().any(|cell| names_reads(cell))) {
        return Err(format!("line {} names reads, but stands above the heading; move it down", title.line));
    }
    let columns: Vec<_> = heading.cells.iter().map(|cell| Column::headed(cell)).collect();
    if let Some(twice) = (0..columns.len()).find(|&i| columns[i].is_some() && columns[..i].contains(&columns[i])) {
        return Err(heading.fault(twice, "an earlier column has a heading of the same meaning; rename one"));
    }
    // Joined sheets repeat their heading.
    let lanes = rows.iter().filter(|row| row.cells != heading.cells).map(|row| lane_of(row, &columns));
    let lanes: Vec<_> = lanes.collect::<std::result::Result<_, _>>()?;
    if lanes.is_empty() { Err("it lists no lane; add a line for each below the heading".into()) } else { Ok(lanes) }
}

/// The rows, and the index of the heading among them. The separator and the row that give the most known headings win,
/// so that a title with the word "reads" is not taken for one.
fn with_heading(texts: &[Numbered]) -> Option<(Vec<Row>, usize)> {
    let known_headings = |row: &Row| {
        let columns: Vec<_> = row.cells.iter().filter_map(|cell| Column::headed(cell)).collect();
        columns.contains(&Column::Reads).then_some(columns.len())
    };
    let tables = SEPARATORS.into_iter().filter_map(|separator| {
        let rows = table::rows(texts, separator);
        let headings = rows.iter().enumerate().filter_map(|(i, row)| Some((known_headings(row)?, i)));
        let (count, heading) = headings.rev().max_by_key(|&(count, _)| count)?;
        // Titles have spaces in any table, so spaces part the columns only if nothing else does.
        Some(((separator != b' ' && count > 1, count), rows, heading))
    });
    tables.rev().max_by_key(|&(evidence, ..)| evidence).map(|(_, rows, heading)| (rows, heading))
}

fn lane_of(row: &Row, columns: &[Option<Column>]) -> std::result::Result<SheetLane, String> {
    let mut lane = SheetLane { line: row.line, ..SheetLane::default() };
    for (i, cell) in row.cells.iter().enumerate().filter(|(_, cell)| !is_missing(cell)) {
        let text = decoded(cell);
        match columns.get(i).copied().flatten() {
            None if names_reads(cell) => {
                return Err(row.fault(i, "these reads would not be mapped; head the column mates, or remove it"));
            }
            None => lane.ignored.push((i + 1, text)),
            Some(_) if text.contains(char::is_control) => {
                return Err(row.fault(i, "it has a tab or another control character; remove that"));
            }
            Some(Column::ReadGroup) if !text.is_ascii() => {
                return Err(row.fault(i, "the ID of a read group must be in ASCII; rename it"));
            }
            Some(Column::Reads) => lane.reads = text.into(),
            Some(Column::Mates) => lane.mates = Some(text.into()),
            Some(Column::Sample) => lane.sample = text,
            Some(Column::Library) => lane.library = text,
            Some(Column::FlowCell) => lane.flow_cell = text,
            // pandas writes 1.0 for 1 in a column that has an empty cell.
            Some(Column::Lane) => lane.lane = text.strip_suffix(".0").unwrap_or(&text).into(),
            Some(Column::Platform) => lane.platform = text,
            Some(Column::ReadGroup) => lane.read_group = text,
        }
    }
    if lane.reads.as_os_str().is_empty() {
        return Err(format!("line {}: it names no reads; fill them in, or remove the line", row.line));
    }
    Ok(lane)
}

/// Whether a cell is empty, or has what R, pandas or a spreadsheet writes for an empty one.
fn is_missing(cell: &[u8]) -> bool {
    ["", "NA", "NaN", "N/A", "#N/A"].iter().any(|missing| cell.eq_ignore_ascii_case(missing.as_bytes()))
}

/// A cell as text. What is not UTF-8 is taken for Excel's plain CSV on Windows.
fn decoded(cell: &[u8]) -> String {
    let encoding = if str::from_utf8(cell).is_ok() { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
    encoding.decode_without_bom_handling(cell).0.trim().into()
}

/// Whether a word of a cell is the name of a FASTQ file, compressed or not.
fn names_reads(cell: &[u8]) -> bool {
    has_file_with_ending(cell, &["fq", "fastq"])
}

/// The same for any file that could be mapped.
fn may_name_reads(text: &[u8]) -> bool {
    has_file_with_ending(text, &["fq", "fastq", "fa", "fasta", "bam", "ubam", "cram", "gz"])
}

fn has_file_with_ending(cell: &[u8], endings: &[&str]) -> bool {
    let is_ending = |part: &[u8]| endings.iter().any(|ending| part.eq_ignore_ascii_case(ending.as_bytes()));
    let mut words = cell.split(|byte| SEPARATORS.contains(byte));
    words.any(|word| word.split(|&byte| byte == b'.').skip(1).any(is_ending))
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "sample,lane,reads,mates\ns,L1,a_1.fq,a_2.fq\ns,L2,bü.fq,\n";

    fn lanes(bytes: impl Into<Vec<u8>>) -> Result<Vec<SheetLane>> {
        let lanes = parse(Input::from_bytes("sheet", bytes.into())?, &Progress::silent())?;
        Ok(lanes.into_iter().map(|lane| SheetLane { line: 0, ignored: Vec::new(), ..lane }).collect())
    }

    #[test]
    fn each_saved_form_gives_the_same_lanes() {
        let lane = |name: &str, reads: &str, mates: Option<&str>| SheetLane {
            sample: "s".into(),
            lane: name.into(),
            reads: reads.into(),
            mates: mates.map(Into::into),
            ..SheetLane::default()
        };
        let expected = [lane("L1", "a_1.fq", Some("a_2.fq")), lane("L2", "bü.fq", None)];
        let mut texts = [",", "\t", ";", "|", ", ", "  "].map(|separator| CLEAN.replace(',', separator)).to_vec();
        texts.extend(["\r\n", "\r", "\n,,,\n\n", "\n# s,L3,old.fq\n"].map(|end| CLEAN.replace('\n', end)));
        texts.extend([
            format!("\u{feff}{CLEAN}"),
            CLEAN.replace("L1", "L1.0").replace("bü.fq,", "bü.fq,NA"),
            format!("Reads by sample and lane, flowcell and library\n\n{}", CLEAN.replace(',', ";")),
            CLEAN.replace("sample,lane,reads,mates", "Sample ID,LANE,\"Read 1\",fastq_2"),
            CLEAN.replace("\ns,L2", "\nsample,lane,reads,mates\ns,L2"),
            CLEAN.replace("mates", "mates,note").replace("a_2.fq", "a_2.fq,\"two,\nlines\""),
        ]);
        let mut forms: Vec<Vec<u8>> = texts.into_iter().map(Into::into).collect();
        forms.push(format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect());
        forms.push(encoding_rs::WINDOWS_1252.encode(CLEAN).0.into());
        for form in forms {
            assert_eq!(lanes(form.clone()).unwrap(), expected, "{}", form.escape_ascii());
        }
    }

    #[test]
    fn a_fault_is_named_with_its_line() {
        let faults = [
            (CLEAN.replace("mates", "second"), "line 2, column 4 ('a_2.fq'): these reads would not be mapped"),
            (CLEAN.replace(",mates", ""), "line 2, column 4"),
            (CLEAN.replace("mates", "fastq_1"), "line 1, column 4"),
            (CLEAN.replace("reads", "files"), "no line is a heading"),
            (CLEAN.replace("bü.fq", ""), "line 3: it names no reads"),
            (CLEAN.replace("L2", "L\tPL:x"), "line 3, column 2"),
            (format!("t,L1,c.fq\n{CLEAN}"), "line 1 names reads"),
            ("reads,note\na.fq,\"open\nb.fq,\n".into(), "line 2: a quotation mark"),
            ("reads,note\na.fq,\"open\nb.fq,shut\"\n".into(), "line 2, column 2"),
            ("sample,reads\n".into(), "lists no lane"),
        ];
        for (text, words) in faults {
            let message = lanes(text).unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
