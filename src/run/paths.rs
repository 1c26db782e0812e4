//! The check of a command's files before any work, so that a slip on the command line destroys nothing.

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::formats::regions;
use crate::formats::writing::track::BIGWIG_ENDINGS;
use crate::index::{alt, resolve};
use crate::input::content::Precious;
use crate::io::bytes::input::{self, is_standard_stream};
use crate::io::files::descriptor::Descriptor;
pub use crate::io::path::ending;
use crate::io::path::is_same_file;
use crate::io::progress::Progress;

/// What an output holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// SAM, BAM, CRAM or PAF.
    Alignments,
    /// VCF, in BGZF if the name says so.
    Variants,
    /// The same with reference blocks.
    Genome,
    Sequences,
    /// FASTQ or FASTA, in gzip if the name says so.
    Reads,
    Index,
    /// The index of another output.
    FileIndex,
    /// BED or one of its relatives.
    Intervals,
    /// The same, in BGZF if the name says so.
    Track,
    /// bedGraph like that, or bigWig if the name says so.
    Signal,
    Paf,
    /// Plain text, or a table with tabs.
    Text,
    Json,
    Html,
    Svg,
}

/// The endings that promise a format: its name, the endings, and the outputs that are in it.
const FORMATS: [(&str, &str, &[Content]); 19] = [
    ("SAM, BAM or CRAM", "sam bam cram", &[Content::Alignments]),
    ("PAF", "paf", &[Content::Alignments, Content::Paf]),
    ("gVCF", "g.vcf gvcf", &[Content::Genome]),
    ("VCF", "vcf", &[Content::Variants, Content::Genome]),
    ("BCF", "bcf", &[]),
    ("FASTA", "fa fasta fna", &[Content::Sequences, Content::Reads]),
    ("FASTQ", "fq fastq", &[Content::Reads]),
    ("a redpoll index", "rpi", &[Content::Index]),
    ("an index", "bai csi crai tbi fai", &[Content::FileIndex]),
    ("BED", "bed bedpe bedgraph bdg bg", &[Content::Intervals, Content::Track, Content::Signal]),
    ("a wiggle or D4 track", "wig d4", &[]),
    ("an annotation", "gff gff3 gtf", &[]),
    ("JSON", "json", &[Content::Json]),
    ("HTML", "html htm", &[Content::Html]),
    ("SVG", "svg", &[Content::Svg]),
    ("a picture of another kind", "png pdf jpg jpeg tif tiff eps", &[]),
    ("commas between its cells", "csv", &[]),
    ("a workbook", "xlsx xls ods", &[]),
    ("an archive", "zip tar", &[]),
];
/// Genome browsers open these as bigWig or bigBed, and show text as an empty track.
const BIG_ENDINGS: [&str; 4] = ["bw", "bigwig", "bb", "bigbed"];

impl Content {
    fn name(self) -> &'static str {
        match self {
            Self::Alignments => "alignments",
            Self::Variants => "VCF with the variant sites alone",
            Self::Genome => "gVCF",
            Self::Sequences => "FASTA",
            Self::Reads => "reads",
            Self::Index | Self::FileIndex => "an index",
            Self::Intervals | Self::Track | Self::Signal => "intervals as text",
            Self::Paf => "PAF",
            Self::Text => "plain text",
            Self::Json => "JSON",
            Self::Html => "HTML",
            Self::Svg => "SVG",
        }
    }

    /// Only its like may replace a precious file, as when a command is run again.
    fn may_replace(self, old: Precious) -> bool {
        match old {
            Precious::Sequences => matches!(self, Self::Sequences | Self::Reads),
            Precious::Reads => self == Self::Reads,
            Precious::Alignments => self == Self::Alignments,
            Precious::Variants => matches!(self, Self::Variants | Self::Genome),
            Precious::FileIndex => self == Self::FileIndex,
            Precious::Index => self == Self::Index,
        }
    }
}

/// The inputs and the outputs of a command.
#[derive(Default)]
pub struct Paths {
    reference: Option<PathBuf>,
    inputs: Vec<PathBuf>,
    outputs: Vec<(PathBuf, Content)>,
}

/// Whether an output goes through a descriptor that is open already, so that nothing is replaced.
pub fn is_stream(path: &Path) -> bool {
    is_standard_stream(path) || Descriptor::named_by(path).is_some()
}

fn or_device<'a>(path: &'a Path, device: &'a str) -> &'a Path {
    if is_standard_stream(path) { Path::new(device) } else { path }
}

impl Paths {
    /// Starts with `-o`, or with standard output.
    pub fn to(output: &Option<PathBuf>, content: Content) -> Self {
        Self::default().outputs([output.as_deref().unwrap_or(Path::new("-"))], content)
    }

    pub fn inputs(mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        self.inputs.extend(paths.into_iter().map(|path| path.as_ref().into()));
        self
    }

    /// Adds those values of an option for regions that name files.
    pub fn regions(self, values: &[OsString]) -> Self {
        self.inputs(values.iter().filter(|value| regions::is_file(Path::new(value))))
    }

    pub fn outputs(mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>, content: Content) -> Self {
        self.outputs.extend(paths.into_iter().map(|path| (path.as_ref().into(), content)));
        self
    }

    /// Adds the files that `REF` stands for. If there is none, it counts as a missing input.
    pub fn reference(self, reference: &Path) -> Self {
        let index = resolve::index_beside(reference);
        let given = (reference.is_file() || index.is_none()).then_some(reference.into());
        Self { reference: Some(reference.into()), ..self }.inputs(given.into_iter().chain(index))
    }

    /// The files that belong to the inputs, whether or not this command reads them: an index's FASTA file, and the
    /// ALT files of both.
    fn companions(&self) -> Vec<PathBuf> {
        let of_input = |path: &PathBuf| {
            let prefix = if resolve::is_index(path) { path.with_extension("") } else { path.clone() };
            alt::files_of(&prefix).into_iter().chain(resolve::fasta_path(path))
        };
        self.inputs.iter().flat_map(of_input).collect()
    }

    /// Looking into a file may use the threads, so this takes what starting them returns.
    pub fn check(self, progress: &Progress) -> Result<()> {
        let companions = self.companions();
        let inputs: Vec<_> = self.inputs.iter().chain(&companions).map(|path| or_device(path, "/dev/stdin")).collect();
        let standard_inputs = inputs.iter().filter(|&&path| path == Path::new("/dev/stdin")).count();
        if standard_inputs > 1 {
            return Err(Error::usage("standard input can be only one of the inputs"));
        }
        for (i, (path, content)) in self.outputs.iter().enumerate() {
            let is_twice = |(other, _): &(PathBuf, _)| {
                let is_device = path.exists() && !path.is_file();
                is_same_file(or_device(path, "/dev/stdout"), or_device(other, "/dev/stdout"))
                    || (!is_device && std::path::absolute(other).ok() == std::path::absolute(path).ok())
            };
            let name = if is_standard_stream(path) { "standard output".into() } else { path.display().to_string() };
            let fault = match inputs.iter().find(|input| is_same_file(or_device(path, "/dev/stdout"), input)) {
                Some(input) if is_standard_stream(path) => {
                    format!("it goes to the input {}; choose another output", input.display())
                }
                Some(_) => "it is an input, and would be overwritten; choose another output".into(),
                None if self.outputs[..i].iter().any(is_twice) => {
                    "two outputs would go there; give each its own file".into()
                }
                None => match misfit(path, *content) {
                    Some(fault) => fault,
                    None => continue,
                },
            };
            return Err(Error::usage(format!("{name}: {fault}")));
        }
        if let Some(reference) = &self.reference {
            resolve::refuse_bwa_prefix(reference)?;
            refuse_misplaced_reference(reference)?;
        }
        self.inputs.iter().try_for_each(|path| input::check(path).map(drop))?;
        for (path, content) in &self.outputs {
            if let Some(format) = other_format_named(path, *content) {
                let path = path.display();
                let own = content.name();
                progress.warn(format!("{path}: it will hold {own}, though its name promises {format}; rename it"));
            }
        }
        if standard_inputs == 1 && std::io::stdin().is_terminal() {
            progress.note("reading from the terminal; Ctrl-D ends the input");
        }
        Ok(())
    }
}

/// Refuses alignments or variants in the reference's place, before an index of them is started.
fn refuse_misplaced_reference(reference: &Path) -> Result<()> {
    if resolve::index_beside(reference).is_some() {
        return Ok(());
    }
    match Precious::in_file(reference) {
        Some(held @ (Precious::Alignments | Precious::Variants)) => {
            let cause = format!("{}, and the reference comes first; swap the arguments", held.description());
            Err(Error::in_file(reference.display(), cause))
        }
        _ => Ok(()),
    }
}

/// What speaks against writing this content to a path.
pub fn misfit(path: &Path, content: Content) -> Option<String> {
    match ending(path).as_deref() {
        Some("gz" | "bgz")
            if matches!(
                content,
                Content::Reads | Content::Variants | Content::Genome | Content::Track | Content::Signal
            ) => {}
        Some(ending) if content == Content::Signal && BIGWIG_ENDINGS.contains(&ending) => {}
        Some("gz" | "bgz" | "bz2" | "xz" | "zst") => {
            return Some("it would not be compressed as its name says; pipe the output through a compressor".into());
        }
        Some(ending) if BIG_ENDINGS.contains(&ending) => {
            return Some("this output is text, and neither bigWig nor bigBed; give it another ending".into());
        }
        _ => {}
    }
    if is_stream(path) {
        return None;
    }
    let old = Precious::in_file(path).filter(|&old| !content.may_replace(old))?;
    Some(format!("{}, which would be lost; check the order of the arguments, or remove it first", old.description()))
}

/// The format that a name promises, unless the content is in it.
fn other_format_named(path: &Path, content: Content) -> Option<&'static str> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let name = name.strip_suffix(".gz").or(name.strip_suffix(".bgz")).unwrap_or(&name);
    let has_any = |endings: &str| endings.split(' ').any(|ending| name.ends_with(&format!(".{ending}")));
    let (format, _, contents) = FORMATS.into_iter().find(|(_, endings, _)| has_any(endings))?;
    (!contents.contains(&content)).then_some(format)
}
