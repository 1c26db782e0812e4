//! The check of a command's files before any work, so that a slip on the command line destroys nothing.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use crate::error::{Error, Result};
use crate::index::{alt, resolve};
use crate::io::bytes::input::{self, is_standard_stream};
use crate::io::files::descriptor::Descriptor;
use crate::io::path::is_same_file;
use crate::io::progress::Progress;
use crate::io::records::content::{holds_sequences, holds_sequences_or_alignments};

/// What an output holds. Sequences and indexes are replaced only by their like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Results,
    /// Results, in BGZF if the name ends in `.gz`.
    Track,
    Sequences,
    /// Sequences, in gzip if the name says so.
    Reads,
    /// VCF, in BGZF if the name says so.
    Variants,
    Index,
}

/// The inputs and the outputs of a command.
#[derive(Default)]
pub struct Paths {
    reference: Option<PathBuf>,
    inputs: Vec<PathBuf>,
    outputs: Vec<(PathBuf, Content)>,
}

/// The last part of a name, in lower case.
pub fn ending(path: &Path) -> Option<String> {
    path.extension().map(|ending| ending.to_string_lossy().to_lowercase())
}

/// The format that was asked for, or else the one that an output's name ends in. It warns if the two differ.
pub fn output_format<F: ValueEnum + PartialEq>(
    asked: Option<F>,
    output: Option<&Path>,
    progress: &Progress,
) -> Option<F> {
    let named = output.and_then(ending).and_then(|ending| F::from_str(&ending, true).ok());
    if let (Some(asked), Some(named), Some(path)) = (&asked, &named, output)
        && asked != named
        && let Some(format) = asked.to_possible_value()
    {
        let (path, format) = (path.display(), format.get_name());
        progress.warn(format!("{path}: it is written as {format}, though its name ends in another format; rename it"));
    }
    asked.or(named)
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
                    Some(fault) => fault.into(),
                    None => continue,
                },
            };
            return Err(Error::usage(format!("{name}: {fault}")));
        }
        self.reference.as_deref().map_or(Ok(()), resolve::refuse_bwa_prefix)?;
        self.inputs.iter().try_for_each(|path| input::check(path).map(drop))?;
        if standard_inputs == 1 && std::io::stdin().is_terminal() {
            progress.note("reading from the terminal; Ctrl-D ends the input");
        }
        Ok(())
    }
}

/// What speaks against writing this content to a path.
fn misfit(path: &Path, content: Content) -> Option<&'static str> {
    const LOSS: &str = "it holds sequences, which would be lost; check the order of the arguments, or remove it first";
    match ending(path).as_deref() {
        Some("gz") if matches!(content, Content::Reads | Content::Variants | Content::Track) => {}
        Some("gz" | "bz2" | "xz" | "zst") => {
            return Some("it would not be compressed as its name says; pipe the output through a compressor");
        }
        _ => {}
    }
    match content {
        _ if is_stream(path) || !path.is_file() => None,
        Content::Results | Content::Variants | Content::Track if holds_sequences(path) => Some(LOSS),
        Content::Index => holds_sequences_or_alignments(path).then_some(LOSS),
        _ => resolve::is_index(path).then_some("it is an index, which would be lost; choose another output"),
    }
}
