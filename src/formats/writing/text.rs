//! A file of lines along the reference, such as a track or VCF: plain, or compressed on the workers.

use super::bgzf_file::{BgzfFile, Blocks, Entry};
use super::binning::{Scheme, Subject};
use crate::dna::Interval;
use crate::error::Result;
use crate::index::Reference;
use crate::io::bgzf::{self, Deflater};
use crate::io::files::output::Output;
use crate::io::workers::{Flow, Stage, Workers};

/// What is added to the name of a VCF file for its index of each kind.
pub const VCF_INDEX_SUFFIXES: [&str; 2] = [".tbi", ".csi"];
/// Lines are written once they are so many bytes, which leaves few blocks that are not full.
const PIECE_BYTES: usize = 3 * bgzf::BLOCK_CONTENT;
/// A track has nearly as many bytes as a CRAM file of its reads, and a higher level takes twice the time.
const TRACK_LEVEL: u8 = 1;

/// Whole lines.
#[derive(Default)]
pub struct Lines {
    /// Their bytes.
    pub text: Vec<u8>,
    /// If the file has an index: the length of each line, and the interval that it is about.
    pub records: Vec<(usize, Interval)>,
}

impl From<Vec<u8>> for Lines {
    fn from(text: Vec<u8>) -> Self {
        Self { text, records: Vec::new() }
    }
}

/// An open file.
pub struct TextFile<'env> {
    pending: Lines,
    sink: Sink<'env>,
}

enum Sink<'env> {
    Plain(Output),
    Compressed { file: Box<BgzfFile<'env>>, stage: Stage<'env, Blocks>, level: u8, scheme: Option<Scheme> },
}

impl<'env> TextFile<'env> {
    /// A file that is not compressed.
    pub fn plain(output: Output) -> Self {
        Self { pending: Lines::default(), sink: Sink::Plain(output) }
    }

    /// A track in BGZF.
    pub fn compressed_track(output: Output, reference: Reference<'env>, workers: &Workers<'env>) -> Result<Self> {
        let file = Box::new(BgzfFile::new(output, reference, None, &[])?);
        let sink = Sink::Compressed { file, stage: workers.stage(), level: TRACK_LEVEL, scheme: None };
        Ok(Self { pending: Lines::default(), sink })
    }

    /// VCF in BGZF, which gets an index if it is a regular file.
    pub fn compressed_vcf(output: Output, reference: Reference<'env>, workers: &Workers<'env>) -> Result<Self> {
        let scheme = Some(Scheme::new(Subject::Vcf, &reference));
        let file = Box::new(BgzfFile::new(output, reference, scheme, &VCF_INDEX_SUFFIXES)?);
        let sink = Sink::Compressed { file, stage: workers.stage(), level: bgzf::USUAL_LEVEL, scheme };
        Ok(Self { pending: Lines::default(), sink })
    }

    /// Writes lines that come before all others, and that no index has.
    pub fn put_header(&mut self, text: Vec<u8>) -> Result<()> {
        self.pending = text.into();
        self.write(Flow::Running)
    }

    /// Adds the next lines.
    pub fn put(&mut self, mut lines: Lines) -> Result<()> {
        if self.pending.text.is_empty() {
            self.pending = lines;
        } else {
            self.pending.text.append(&mut lines.text);
            self.pending.records.append(&mut lines.records);
        }
        if self.pending.text.len() < PIECE_BYTES { Ok(()) } else { self.write(Flow::Running) }
    }

    /// Writes the rest, and declares the file whole.
    pub fn finish(mut self) -> Result<()> {
        self.write(Flow::Ended)?;
        match self.sink {
            Sink::Plain(output) => output.finish(),
            Sink::Compressed { file, .. } => file.finish(),
        }
    }

    fn write(&mut self, flow: Flow) -> Result<()> {
        let Lines { text, records } = std::mem::take(&mut self.pending);
        match &mut self.sink {
            Sink::Plain(output) => output.put(&text),
            &mut Sink::Compressed { ref mut file, ref mut stage, level, scheme } => {
                let entry = |(size, interval)| Entry { size, interval: Some(interval), is_mapped: true };
                stage.submit(move || {
                    Ok(Blocks::new(&mut Deflater::new(level), &text)?.indexed(scheme, records.into_iter().map(entry)))
                });
                while let Some(blocks) = stage.take(flow)? {
                    file.put(blocks)?;
                }
                Ok(())
            }
        }
    }
}
