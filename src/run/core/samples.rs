//! The samples of `core`, from the files on its command line and from sheets.

use std::io::BufRead;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, quoted};
use crate::formats::genbank::is_genbank;
use crate::formats::reading::{AlignmentFile, has_records};
use crate::io::bytes::input::{self, Input, display_name};
use crate::io::progress::Progress;
use crate::run::lanes::Lane;
use crate::run::mate_files::{lanes_of, without_lane};
use crate::run::sheet::Sheet;

/// What a file holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Alignments,
    Reads,
    Assembly,
}

/// A sample that is to be compared.
pub struct Planned {
    /// It has no white space, so that all outputs can spell it alike.
    pub name: String,
    pub kind: Kind,
    pub lanes: Vec<Lane>,
    /// The sheet that lists it, and its name there.
    pub sheet: Option<(PathBuf, String)>,
}

impl Planned {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.lanes.iter().flat_map(Lane::files)
    }
}

/// The kind of a file and the lines of its header. `None` if it is of no kind, as a sheet is.
fn inspect(path: &Path) -> Result<Option<(Kind, Vec<String>)>> {
    if input::check(path)?.is_none() {
        return Err(Error::in_file(display_name(path), "a sample cannot come from a pipe; save it as a file"));
    }
    let mut input = Input::open(path)?;
    if has_records(&mut input)? {
        let header = AlignmentFile::open(input)?.header;
        return Ok(Some((if header.contigs.is_empty() { Kind::Reads } else { Kind::Alignments }, header.kept)));
    }
    let kind = match input.fill_buf().map_err(|error| Error::in_file(path.display(), error))?.trim_ascii_start().first()
    {
        // A run that has failed leaves an empty file, and is then flagged.
        Some(b'@') | None => Kind::Reads,
        Some(b'>') => Kind::Assembly,
        Some(_) => {
            if is_genbank(&mut input) {
                Kind::Assembly
            } else {
                return Ok(None);
            }
        }
    };
    Ok(Some((kind, Vec::new())))
}

fn of_sheet(path: &Path, progress: &Progress) -> Result<Vec<Planned>> {
    let mut samples = Vec::new();
    for sheet in Sheet::read_all(path, progress)? {
        let fail =
            |cause: &str| Error::in_file(path.display(), format!("{}: {cause}", quoted(sheet.sample.as_bytes())));
        let mut kinds = Vec::new();
        let mut lanes = Vec::new();
        for row in sheet.rows() {
            let unknown = || fail(&format!("{} holds no reads, alignments or assembly", row.reads.display()));
            let (kind, _) = inspect(&row.reads)?.ok_or_else(unknown)?;
            kinds.push(if row.mates.is_some() { Kind::Reads } else { kind });
            lanes.push(Lane { reads: row.reads.clone(), mates: row.mates.clone(), read_group: None });
        }
        if kinds.iter().any(|&kind| kind != kinds[0]) {
            return Err(fail("its files are of different kinds; give them different names"));
        }
        let name = sheet.sample.clone();
        samples.push(Planned { name, kind: kinds[0], lanes, sheet: Some((path.into(), sheet.sample)) });
    }
    Ok(samples)
}

/// A sample for each file or pair of mate files, and for each name in a sheet.
pub fn plan(paths: &[PathBuf], progress: &Progress) -> Result<Vec<Planned>> {
    let mut samples = Vec::new();
    for lane in lanes_of(paths) {
        match inspect(&lane.reads)? {
            Some((kind, header)) => {
                samples.push(Planned { name: lane.sample(&header), kind, lanes: vec![lane], sheet: None })
            }
            None => samples.extend(of_sheet(&lane.reads, progress)?),
        }
    }
    for index in 0..samples.len() {
        let name = samples[index].name.replace(|c: char| c.is_whitespace() || c.is_control(), "_");
        let is_same = |earlier: &&Planned| match earlier.sheet {
            Some(_) => earlier.name == name,
            None => without_lane(&earlier.name) == without_lane(&name),
        };
        if let Some(earlier) = samples[..index].iter().find(is_same) {
            let [one, other] = [earlier, &samples[index]].map(|sample| sample.lanes[0].reads.display());
            return Err(Error::usage(format!(
                "{one} and {other} are both of the sample {}; name the samples in a sheet with the columns sample and reads",
                quoted(without_lane(&name).as_bytes())
            )));
        }
        samples[index].name = name;
    }
    Ok(samples)
}
