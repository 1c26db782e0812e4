//! `redpoll extract`.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use redpoll_index_format::Section;

use super::Common;
use crate::error::Result;
use crate::index::region::Names;
use crate::index::resolve;
use crate::io::files::output::Output;
use crate::run::paths::{Content, Paths};

/// Letters that are unpacked at once, about.
const STRETCH: u64 = 1 << 20;

/// Write the reference, or regions of it, as FASTA
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  redpoll extract ref.fa.rpi > ref.fa\n  redpoll extract ref.fa.rpi chr1:10,001-10,100 chrM"
)]
pub struct Arguments {
    /// An index, or the FASTA file or prefix that it is named after
    index: PathBuf,
    /// NAME, NAME:START or NAME:START-END, from 1 and inclusive [default: all contigs]
    #[arg(value_name = "REGION")]
    regions: Vec<OsString>,
    /// Letters on a line; 0 for one line
    #[arg(long, value_name = "N", default_value_t = 60)]
    width: u32,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let progress = self.common.start()?;
        Paths::to(&self.output, Content::Sequences).reference(&self.index).check(&progress)?;
        let index = resolve::existing(&self.index, &progress)?;
        let reference = index.reference();
        let regions: Vec<_> = if self.regions.is_empty() {
            index.verify_sections(&Section::LETTERS)?;
            (0..reference.contigs().len()).map(|contig| (reference.name(contig), reference.span(contig))).collect()
        } else {
            let names = Names::new(reference);
            self.regions
                .iter()
                .map(|text| Ok((text.as_bytes(), reference.positions_of(names.region(text.as_bytes())?))))
                .collect::<Result<_>>()?
        };
        let width = if self.width == 0 { u64::MAX } else { self.width.into() };
        let mut output = Output::create(self.output.as_deref())?;
        let mut text = Vec::new();
        let mut letters = Vec::new();
        for (name, range) in regions {
            text.extend([b">", name, b"\n"].concat());
            for start in range.clone().step_by(STRETCH as usize) {
                letters.clear();
                reference.extend_letters(start..range.end.min(start + STRETCH), &mut letters);
                let mut rest = &letters[..];
                let mut done = start - range.start;
                while !rest.is_empty() {
                    let line =
                        rest.split_off(..(width - done % width).min(rest.len() as u64) as usize).unwrap_or_default();
                    done += line.len() as u64;
                    text.extend_from_slice(line);
                    text.extend((done % width == 0 || range.start + done == range.end).then_some(b'\n'));
                }
                if text.len() as u64 >= STRETCH {
                    output.put(&std::mem::take(&mut text))?;
                }
            }
        }
        output.put(&text)?;
        output.finish()
    }
}
