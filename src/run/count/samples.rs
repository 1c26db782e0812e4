//! The samples of `count`, from the files on its command line or from a sheet.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, quoted};
use crate::formats::reading::{AlignmentFile, has_records};
use crate::formats::sam::header::field;
use crate::input::source::ReadSource;
use crate::io::bytes::input::Input;
use crate::io::path::refuse_repeats;
use crate::io::progress::Progress;
use crate::reads::four_lines::note_records;
use crate::run::lanes::{Lane, refuse_same_mates};
use crate::run::sheet::Sheet;

/// A lane that is ready to be read.
pub enum Source {
    /// They are still to be mapped.
    Reads(ReadSource),
    /// They have been, by any mapper.
    Alignments(AlignmentFile),
}

/// The files of a lane.
pub struct Files {
    lane: Lane,
    /// A pipe can be opened only once, so it stays open. Files do not, since they may be hundreds.
    open: Option<Source>,
    is_interleaved: bool,
}

/// A sample that is to be counted.
pub struct Planned {
    pub name: String,
    pub lanes: Vec<Files>,
}

impl Source {
    fn open(lane: &Lane, is_interleaved: bool) -> Result<Self> {
        let open = |path: &Path| Input::open_scanned(path, note_records);
        let mut input = open(&lane.reads)?;
        if lane.mates.is_some() || !has_records(&mut input)? {
            return ReadSource::new(input, lane.mates.as_deref().map(open).transpose()?, is_interleaved)
                .map(Self::Reads);
        }
        let gauge = input.gauge();
        let file = AlignmentFile::open(input)?;
        if file.header.contigs.is_empty() {
            ReadSource::of_alignments(file, gauge).map(Self::Reads)
        } else {
            Ok(Self::Alignments(file))
        }
    }

    fn header_lines(&self) -> &[String] {
        match self {
            Self::Reads(source) => source.header_lines(),
            Self::Alignments(file) => &file.header.kept,
        }
    }
}

impl Files {
    pub fn open(self) -> Result<Source> {
        self.open.map_or_else(|| Source::open(&self.lane, self.is_interleaved), Ok)
    }
}

/// Each sample of a sheet, or only one of them. All their files have been opened once.
pub fn of_sheet(path: &Path, sample: Option<&str>, is_interleaved: bool, progress: &Progress) -> Result<Vec<Planned>> {
    let sheets = match sample {
        Some(sample) => vec![Sheet::read(path, Some(sample), progress)?],
        None => Sheet::read_all(path, progress)?,
    };
    let mut samples = Vec::new();
    for sheet in sheets {
        let mut lanes = Vec::new();
        for row in sheet.rows() {
            let lane = Lane { reads: row.reads.clone(), mates: row.mates.clone(), read_group: None };
            Source::open(&lane, is_interleaved)?;
            lanes.push(Files { lane, open: None, is_interleaved });
        }
        samples.push(Planned { name: sheet.sample, lanes });
    }
    Ok(samples)
}

/// One sample for a file of reads or for two mate files, and one for each file of alignments.
pub fn of_files(
    paths: &[PathBuf],
    name: Option<&str>,
    is_interleaved: bool,
    progress: &Progress,
) -> Result<Vec<Planned>> {
    let mut samples = Vec::new();
    if let [reads, mates] = paths
        && !holds_records(reads)
        && !holds_records(mates)
    {
        refuse_same_mates(reads, Some(mates))?;
        samples.push(sample_of(Lane { mates: Some(mates.clone()), ..Lane::of_file(reads) }, false, progress)?);
    } else {
        refuse_repeats(paths)?;
        for path in paths {
            if paths.len() > 1 && path.is_file() && !holds_records(path) {
                let cause = "it holds reads, so it must be the only input, or one of two mates";
                return Err(Error::usage(format!("{}: {cause}; list several samples with --lanes", path.display())));
            }
            samples.push(sample_of(Lane::of_file(path), is_interleaved, progress)?);
        }
    }
    match (name, &mut samples[..]) {
        (Some(name), [only]) => only.name = name.into(),
        (Some(_), _) => {
            return Err(Error::usage("--sample names one sample, and each file is one; name them with --lanes"));
        }
        (None, all) => rename_namesakes(all),
    }
    Ok(samples)
}

/// Whether a path is a regular file of SAM, BAM or CRAM.
fn holds_records(path: &Path) -> bool {
    let input = path.is_file().then(|| Input::open(path).ok()).flatten();
    input.is_some_and(|mut input| has_records(&mut input).unwrap_or(false))
}

fn sample_of(lane: Lane, is_interleaved: bool, progress: &Progress) -> Result<Planned> {
    let source = Source::open(&lane, is_interleaved)?;
    if let Some([one, other]) = two_samples(source.header_lines()) {
        let file = lane.reads.display();
        progress
            .warn(format!("{file}: the samples {one} and {other} are counted as one; part them with samtools split"));
    }
    let name = lane.sample(source.header_lines());
    let is_piped = lane.files().any(|path| !path.is_file());
    Ok(Planned { name, lanes: vec![Files { open: is_piped.then_some(source), lane, is_interleaved }] })
}

/// Two of the samples that a header names, quoted, if it has several.
fn two_samples(header_lines: &[String]) -> Option<[String; 2]> {
    let groups = header_lines.iter().filter(|line| line.starts_with("@RG"));
    let mut samples = groups.filter_map(|line| field(line, "SM"));
    let one = samples.next()?;
    let other = samples.find(|&sample| sample != one)?;
    Some([one, other].map(|name| quoted(name.as_bytes())))
}

/// STAR gives all its files one name, each in its own folder. Such samples are named by their whole paths.
fn rename_namesakes(samples: &mut [Planned]) {
    let mut uses: HashMap<String, usize> = HashMap::new();
    for sample in samples.iter() {
        *uses.entry(sample.name.clone()).or_default() += 1;
    }
    for sample in samples.iter_mut().filter(|sample| uses[&sample.name] > 1) {
        sample.name = sample.lanes[0].lane.reads.to_string_lossy().into();
    }
}

/// The files of all samples.
pub fn paths(samples: &[Planned]) -> impl Iterator<Item = &PathBuf> {
    let lanes = samples.iter().flat_map(|sample| &sample.lanes);
    lanes.flat_map(|files| files.lane.files())
}

/// The `quant.sf` of each sample, in a folder of its name within this one.
pub fn transcript_files(samples: &[Planned], folder: &Path) -> Result<Vec<PathBuf>> {
    let mut names_of_folders = HashMap::new();
    let file_of = |sample: &Planned| {
        let mut own = sample.name.replace(|c: char| c == '/' || c.is_control(), "_");
        if own.chars().all(|c| c == '.') {
            own.insert(0, '_');
        }
        if let Some(other) = names_of_folders.insert(own.clone(), sample.name.clone()) {
            let [one, other] = [&sample.name, &other].map(|name| quoted(name.as_bytes()));
            return Err(Error::usage(format!(
                "the transcripts of {other} and {one} would go into one folder; rename one"
            )));
        }
        Ok(folder.join(own).join("quant.sf"))
    };
    samples.iter().map(file_of).collect()
}
