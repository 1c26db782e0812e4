//! The lanes of a sample sheet, each with its read group.

use std::collections::{HashMap, HashSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::lanes::{Lane, as_id, common_field};
use super::mate_files::first_name;
use crate::analysis::duplicates::umi::UmiSource;
use crate::error::{Error, Result, quoted};
use crate::formats::reading::AlignmentFile;
use crate::input::source::ReadSource;
use crate::io::bytes::input::{self, Input};
use crate::io::path::folder_of;
use crate::io::progress::Progress;
use crate::io::workers::with_workers;
use crate::reads::batch::{Batch, Batches};
use crate::reads::illumina::IlluminaName;
use crate::reads::sheet::{self, SheetLane};

/// The platforms that SAM knows (SAM specification, 1.3). Picard refuses any other.
const PLATFORMS: &str = "CAPILLARY DNBSEQ ELEMENT HELICOS ILLUMINA IONTORRENT LS454 ONT PACBIO SINGULAR SOLID ULTIMA";

/// The rows of a sheet that belong to one sample. Their files exist, and none is listed twice.
pub struct Sheet {
    name: String,
    pub sample: String,
    rows: Vec<SheetLane>,
}

impl Sheet {
    /// `sample` chooses among the samples of a sheet, or names that of a sheet which has none.
    pub fn read(path: &Path, sample: Option<&str>, progress: &Progress) -> Result<Self> {
        let name = input::display_name(path);
        let mut rows = rows_of(path, progress)?;
        let has_samples = !rows[0].sample.is_empty();
        let first = rows[0].sample.clone();
        let sample = match (sample, rows.iter().find(|row| row.sample != first)) {
            (Some(sample), _) => sample.into(),
            (None, Some(other)) => {
                let [first, other_sample] = [&first, &other.sample].map(|sample| quoted(sample.as_bytes()));
                let cause = format!("its sample is {other_sample}, and the first is {first}; choose one with --sample");
                return Err(fault(&name, other, cause));
            }
            (None, None) if has_samples => first.clone(),
            (None, None) => {
                // One sample is asked for here, so a column that differs is more often a remark.
                if let Err(doubt) = refuse_unheaded_samples(&name, &rows) {
                    progress.warn(doubt);
                }
                sample_named_after(path)
            }
        };
        rows.retain(|row| !has_samples || row.sample == sample);
        if rows.is_empty() {
            let [sample, first] = [&sample, &first].map(|sample| quoted(sample.as_bytes()));
            return Err(Error::in_file(name, format!("no line has the sample {sample}; give one such as {first}")));
        }
        Self::checked(path, sample, rows, &mut HashMap::new(), progress)
    }

    /// Each sample of a sheet, in the order of their first rows.
    pub fn read_all(path: &Path, progress: &Progress) -> Result<Vec<Self>> {
        let mut rows = rows_of(path, progress)?;
        refuse_unheaded_samples(&input::display_name(path), &rows)?;
        let mut sheets = Vec::new();
        let mut lines_of_files = HashMap::new();
        while let Some(name) = rows.first().map(|row| row.sample.clone()) {
            let own = rows.extract_if(.., |row| row.sample == name).collect();
            let sample = if name.is_empty() { sample_named_after(path) } else { name };
            sheets.push(Self::checked(path, sample, own, &mut lines_of_files, progress)?);
        }
        Ok(sheets)
    }

    /// `lines_of_files` has the line of each file so far, by its device and inode.
    fn checked(
        path: &Path,
        sample: String,
        mut rows: Vec<SheetLane>,
        lines_of_files: &mut HashMap<(u64, u64), u64>,
        progress: &Progress,
    ) -> Result<Self> {
        let name = input::display_name(path);
        if rows.len() > usize::from(u16::MAX) {
            return Err(Error::in_file(name, "it has more than the limit of 65,535 lanes; join some of their files"));
        }
        let doubts = of_another_sample(&rows, &sample).into_iter().chain(without_library(&rows, &sample));
        doubts.for_each(|(row, doubt)| progress.warn(fault(&name, row, doubt)));
        // A sheet from a pipe has no folder of its own.
        let folder = if path.is_file() { folder_of(path) } else { Path::new(".") };
        for row in &mut rows {
            for file in [&mut row.reads].into_iter().chain(&mut row.mates) {
                *file = folder.join(&file);
            }
            for file in [&row.reads].into_iter().chain(&row.mates) {
                let cause = match file.metadata().ok().filter(|metadata| metadata.is_file()) {
                    None => "is not a file; give its path from the sheet's folder, or in full".into(),
                    Some(metadata) => match lines_of_files.insert((metadata.dev(), metadata.ino()), row.line) {
                        Some(line) => format!("is listed already, on line {line}; list it once"),
                        None => continue,
                    },
                };
                return Err(fault(&name, row, format!("{} {cause}", file.display())));
            }
        }
        if let Some((row, doubt)) = with_mates_of_another(&rows) {
            progress.warn(fault(&name, row, doubt));
        }
        Ok(Self { name, sample, rows })
    }

    /// Its rows, with the paths by which their files are found.
    pub fn rows(&self) -> &[SheetLane] {
        &self.rows
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.rows.iter().flat_map(|row| [&row.reads].into_iter().chain(&row.mates))
    }

    /// Checks the first reads of each lane as mapping would, and takes from their names what the sheet lacks.
    pub fn lanes(&self, interleaved: bool, phred64: bool, umi: Option<UmiSource>) -> Result<Vec<Lane>> {
        let mut ids = HashSet::new();
        for row in self.rows.iter().filter(|row| !row.read_group.is_empty()) {
            if !ids.insert(row.read_group.clone()) {
                return Err(fault(&self.name, row, "an earlier line has the same read group; rename one"));
            }
        }
        let lanes = self.rows.iter().enumerate().map(|(index, row)| {
            let (batch, header) =
                opening(row, interleaved, phred64, umi).map_err(|error| fault(&self.name, row, error))?;
            let mut row = completed(row, &batch, &header);
            if !row.platform.is_empty() && !is_platform(&row.platform) {
                let cause = format!("SAM has no platform {}; give one of {PLATFORMS}", quoted(row.platform.as_bytes()));
                return Err(fault(&self.name, &row, cause));
            }
            if row.read_group.is_empty() {
                row.read_group = self.new_id(&row, index, &mut ids);
            }
            Ok(Lane { read_group: Some(self.header_line(&row, &header)), reads: row.reads, mates: row.mates })
        });
        lanes.collect()
    }

    /// The sample, flow cell and lane, and a number if another read group has those too.
    fn new_id(&self, row: &SheetLane, index: usize, ids: &mut HashSet<String>) -> String {
        let lane = if row.lane.is_empty() { format!("L{}", index + 1) } else { row.lane.clone() };
        let id = as_id(&joined(&[&self.sample, &row.flow_cell, &lane]));
        let numbered = (2..).map(|number| format!("{id}.{number}"));
        [id.clone()].into_iter().chain(numbered).find(|id| ids.insert(id.clone())).unwrap_or_default()
    }

    /// It keeps what the file's own read groups say of the instrument and the base caller, which callers read.
    fn header_line(&self, row: &SheetLane, header: &[String]) -> String {
        let library = if row.library.is_empty() { &self.sample } else { &row.library };
        let unit = if row.flow_cell.is_empty() { String::new() } else { joined(&[&row.flow_cell, &row.lane]) };
        let fields =
            [("ID", &row.read_group), ("SM", &self.sample), ("LB", library), ("PL", &row.platform), ("PU", &unit)];
        let given = fields.into_iter().filter(|(_, value)| !value.is_empty()).map(|(name, value)| (name, &value[..]));
        let kept = ["PM", "DS"].into_iter().filter_map(|name| Some((name, common_field(header, name)?)));
        given.chain(kept).fold("@RG".into(), |line, (name, value)| format!("{line}\t{name}:{value}"))
    }
}

/// The rows of a sheet, of which all or none name a sample.
fn rows_of(path: &Path, progress: &Progress) -> Result<Vec<SheetLane>> {
    let rows = sheet::parse(Input::open(path)?, progress)?;
    let has_samples = rows.iter().any(|row| !row.sample.is_empty());
    match rows.iter().find(|row| has_samples && row.sample.is_empty()) {
        Some(row) => {
            Err(fault(&input::display_name(path), row, "it has no sample, though other lines have one; fill it in"))
        }
        None => Ok(rows),
    }
}

fn fault(sheet: &str, row: &SheetLane, cause: impl std::fmt::Display) -> Error {
    Error::in_file(sheet, format!("line {}: {cause}", row.line))
}

/// The first row that lacks the sample's name in an ignored column, in which another row has it.
fn of_another_sample<'a>(rows: &'a [SheetLane], sample: &str) -> Option<(&'a SheetLane, String)> {
    let unnamed = rows.iter().filter(|row| row.sample.is_empty());
    let cell = unnamed.flat_map(|row| &row.ignored).find(|(_, text)| text == sample)?;
    let row = rows.iter().find(|row| !row.ignored.contains(cell))?;
    let column = cell.0;
    let sample = quoted(sample.as_bytes());
    Some((
        row,
        format!("it is mapped as {sample} too; if column {column} names the samples, give it the heading sample"),
    ))
}

/// The first row without a library, if another row has one that is not the default.
fn without_library<'a>(rows: &'a [SheetLane], sample: &str) -> Option<(&'a SheetLane, String)> {
    let has_others = rows.iter().any(|row| !row.library.is_empty() && row.library != sample);
    let row = rows.iter().find(|row| has_others && row.library.is_empty())?;
    Some((row, "it has no library, so it shares no duplicates with the lines that have one; fill it in".into()))
}

/// The first row without mates that starts with the same read as an earlier one does.
fn with_mates_of_another(rows: &[SheetLane]) -> Option<(&SheetLane, String)> {
    if rows.len() < 2 {
        return None;
    }
    let mut lines_of_names = HashMap::new();
    rows.iter().filter(|row| row.mates.is_none()).find_map(|row| {
        let line = lines_of_names.insert(first_name(&row.reads)?, row.line)?;
        let remedy = "if they are mates, give both in one line, under reads and mates";
        Some((row, format!("its first read has the name of line {line}'s; {remedy}")))
    })
}

/// Without samples all lines are pooled, which is wrong if a column such as `isolate` tells them apart.
fn refuse_unheaded_samples(sheet: &str, rows: &[SheetLane]) -> Result<()> {
    let cause = "it may be of another sample than the first line; head the column of the names sample";
    match rows.iter().find(|row| row.sample.is_empty() && row.ignored != rows[0].ignored) {
        Some(row) => Err(fault(sheet, row, cause)),
        None => Ok(()),
    }
}

fn is_platform(name: &str) -> bool {
    PLATFORMS.split(' ').any(|known| known == name)
}

fn joined(parts: &[&str]) -> String {
    parts.iter().copied().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(".")
}

fn sample_named_after(sheet: &Path) -> String {
    let stem = sheet.file_stem().filter(|_| sheet.is_file());
    stem.map_or("sample".into(), |stem| stem.to_string_lossy().replace(char::is_control, "_"))
}

/// The checked first reads of a lane, and its header lines. An aligned CRAM file gives no reads, since the reference
/// is not open yet.
fn opening(row: &SheetLane, interleaved: bool, phred64: bool, umi: Option<UmiSource>) -> Result<(Batch, Vec<String>)> {
    let source = ReadSource::open(&row.reads, row.mates.as_deref(), interleaved)?;
    let header = source.header_lines().to_vec();
    let mut batch = Batch::default();
    if source.alignments().is_some_and(AlignmentFile::needs_reference) {
        return Ok((batch, header));
    }
    // Nothing is decoded ahead.
    if with_workers(|workers| source.loads(&workers.shared_by(usize::MAX), None).next_batch(&mut batch))? {
        batch.check(phred64)?;
        umi.map(|source| source.code(batch.read(0))).transpose().map_err(|cause| batch.error(0, &cause))?;
    }
    Ok((batch, header))
}

/// A row with the flow cell, lane and platform of its header or its first read, where it has none of its own.
fn completed(row: &SheetLane, batch: &Batch, header: &[String]) -> SheetLane {
    let mut row = SheetLane { platform: row.platform.to_ascii_uppercase(), ..row.clone() };
    if row.platform.is_empty() {
        let own = common_field(header, "PL").map(str::to_ascii_uppercase);
        row.platform = own.filter(|name| is_platform(name)).unwrap_or_default();
    }
    if let Some(name) = batch.reads().next().and_then(|read| IlluminaName::parse(read.name)) {
        let fields = [&mut row.flow_cell, &mut row.lane, &mut row.platform];
        for (field, value) in fields.into_iter().zip([name.flow_cell.unwrap_or_default(), name.lane, b"ILLUMINA"]) {
            if field.is_empty() {
                *field = String::from_utf8_lossy(value).into();
            }
        }
    }
    row
}
