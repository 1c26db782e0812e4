//! A lane: the files of reads that are mapped together, and the names of their read group and their sample.

use std::path::{Path, PathBuf};

use super::paths::is_stream;
use crate::error::{Error, Result, quoted};
use crate::formats::sam::header::field;
use crate::io::bytes::input;
use crate::io::path::is_same_file;

/// How the name of a mates' file is marked, with # for its number. Trim Galore appends the number once more.
pub(super) const MATE_MARKS: [&str; 9] =
    ["_R#_001_val_#", "_R#_val_#", "_#_val_#", "_R#_001", "_R#", ".R#", "-R#", "_#", ".#"];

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

    /// The file of its reads, and that of their mates.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.reads].into_iter().chain(&self.mates)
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
        let shared = MATE_MARKS.iter().find_map(|mark| name.strip_suffix(&mark.replace('#', "1")));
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
pub(super) fn as_id(text: &str) -> String {
    text.replace(|c: char| !c.is_ascii_graphic(), "_")
}

/// The value that all read groups of a header have in a field.
pub(super) fn common_field<'a>(header: &'a [String], name: &str) -> Option<&'a str> {
    let mut values = header.iter().filter(|line| line.starts_with("@RG")).map(|line| field(line, name));
    let first = values.next()??;
    values.all(|value| value == Some(first)).then_some(first)
}
