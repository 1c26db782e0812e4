//! The lanes of a sample sheet, each with its read group.

use std::collections::{HashMap, HashSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::paths::is_stream;
use crate::analysis::duplicates::umi::UmiSource;
use crate::error::{Error, Result, quoted};
use crate::formats::reading::AlignmentFile;
use crate::formats::sam::header::field;
use crate::input::source::ReadSource;
use crate::io::bytes::input::{self, Input};
use crate::io::path::{folder_of, is_same_file};
use crate::io::progress::Progress;
use crate::io::workers::with_workers;
use crate::reads::batch::Batches;
use crate::reads::batch::{Batch, Role};
use crate::reads::illumina::IlluminaName;
use crate::reads::sheet::{self, SheetLane};

/// The platforms that SAM knows (SAM specification, 1.3). Picard refuses any other.
const PLATFORMS: &str = "CAPILLARY DNBSEQ ELEMENT HELICOS ILLUMINA IONTORRENT LS454 ONT PACBIO SINGULAR SOLID ULTIMA";

/// How the name of a first mates' file is marked. That of the second has a 2 in place of the first 1.
pub(super) const MATE_MARKS: [&str; 6] = ["_R1_001", "_R1", ".R1", "-R1", "_1", ".1"];

/// Reads that are mapped together.
pub struct Lane {
    pub reads: PathBuf,
    pub mates: Option<PathBuf>,
    /// The `@RG` line of all its reads.
    pub read_group: Option<String>,
}

impl Lane {
    /// One file, without mates.
    pub fn of_file(path: &Path) -> Self {
        Self { reads: path.into(), mates: None, read_group: None }
    }

    /// The ID of its read group.
    pub fn id(&self) -> Option<&str> {
        field(self.read_group.as_ref()?, "ID")
    }

    /// The name of its figures: the sample that all read groups of the output's header name, or else its own ID, or
    /// else the name of the reads' file.
    pub fn name(&self, header_lines: &[String]) -> String {
        if let Some(name) = common_field(header_lines, "SM").or(self.id()) {
            return name.into();
        }
        match self.reads.file_name() {
            Some(file) if !input::is_standard_stream(&self.reads) => file.to_string_lossy().into(),
            _ => "reads".into(),
        }
    }

    /// The name of its column in a table of samples: the sample that all read groups of a header name, or else the name
    /// of the reads' file without its endings, and without the number that tells it from the mates' file.
    pub fn sample(&self, header_lines: &[String]) -> String {
        const ENDINGS: [&str; 16] = [
            "gz", "bgz", "bz2", "xz", "zst", "fq", "fastq", "fa", "fasta", "fna", "fas", "sam", "bam", "ubam", "cram",
            "sorted",
        ];
        if let Some(sample) = common_field(header_lines, "SM") {
            return sample.into();
        }
        let file = self.reads.file_name().filter(|_| !is_stream(&self.reads));
        let file = file.map_or("sample".into(), |file| file.to_string_lossy());
        let mut name = &*file;
        while let Some((stem, ending)) = name.rsplit_once('.')
            && !stem.is_empty()
            && ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known))
        {
            name = stem;
        }
        let shared = MATE_MARKS.iter().find_map(|mark| name.strip_suffix(mark));
        shared.filter(|shared| self.mates.is_some() && !shared.is_empty()).unwrap_or(name).into()
    }
}

/// Refuses one file as both mate files.
pub fn refuse_same_mates(reads: &Path, mates: Option<&Path>) -> Result<()> {
    if mates.is_some_and(|mates| is_same_file(reads, mates)) {
        let file = reads.display();
        return Err(Error::usage(format!(
            "{file}: it is given as both mate files; for interleaved pairs, give it once with -p"
        )));
    }
    Ok(())
}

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
            (None, None) => sample_named_after(path),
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
        // Without samples all lines are pooled, which is wrong if a column such as `isolate` tells them apart.
        if let Some(row) = rows.iter().find(|row| row.sample.is_empty() && row.ignored != rows[0].ignored) {
            let cause = "it may be of another sample than the first line; head the column of the names sample";
            return Err(fault(&input::display_name(path), row, cause));
        }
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
    pub fn lanes(
        &self,
        interleaved: bool,
        phred64: bool,
        umi: Option<UmiSource>,
        progress: &Progress,
    ) -> Result<Vec<Lane>> {
        let mut ids = HashSet::new();
        for row in self.rows.iter().filter(|row| !row.read_group.is_empty()) {
            if !ids.insert(row.read_group.clone()) {
                return Err(fault(&self.name, row, "an earlier line has the same read group; rename one"));
            }
        }
        let mut lines_of_names = HashMap::new();
        let lanes = self.rows.iter().enumerate().map(|(index, row)| {
            let (batch, header) =
                opening(row, interleaved, phred64, umi).map_err(|error| fault(&self.name, row, error))?;
            let single = batch.reads().next().filter(|read| read.role == Role::Single);
            if let Some(line) = single.and_then(|read| lines_of_names.insert(read.name.to_vec(), row.line)) {
                let doubt = format!(
                    "its first read has the name of line {line}'s; if they are mates, give both in one line, under reads and mates"
                );
                progress.warn(fault(&self.name, row, doubt));
            }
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

/// The read group of a sample that has no sheet: the given line, which must name no other sample, or else a new one.
pub fn read_group_of_sample(sample: &str, given: Option<&str>) -> Result<String> {
    let Some(line) = given else { return Ok(format!("@RG\tID:{}\tSM:{sample}\tLB:{sample}", as_id(sample))) };
    match field(line, "SM") {
        None => Ok(format!("{line}\tSM:{sample}")),
        Some(own) if own == sample => Ok(line.into()),
        Some(other) => {
            let [sample, other] = [sample, other].map(|name| quoted(name.as_bytes()));
            Err(Error::usage(format!("--sample names {sample}, and the read group {other}; leave one out")))
        }
    }
}

/// The ID of a read group is in ASCII, and some tools stop at a space.
fn as_id(text: &str) -> String {
    text.replace(|c: char| !c.is_ascii_graphic(), "_")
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

fn is_platform(name: &str) -> bool {
    PLATFORMS.split(' ').any(|known| known == name)
}

/// The value that all read groups of a header have in a field.
fn common_field<'a>(header: &'a [String], name: &str) -> Option<&'a str> {
    let mut values = header.iter().filter(|line| line.starts_with("@RG")).map(|line| field(line, name));
    let first = values.next()??;
    values.all(|value| value == Some(first)).then_some(first)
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
