//! `redpoll mappability`.

use std::num::NonZeroU32;
use std::path::PathBuf;

use super::{Common, Resources, open_reference};
use crate::error::Result;
use crate::formats::writing::track::TrackOutput;
use crate::index::doubled::Layout;
use crate::query::kmers::mappability;
use crate::run::paths::{Content, Paths};

/// Write the uniqueness of the k-mer at each position, as bedGraph or bigWig
#[derive(clap::Args)]
#[command(after_help = "Example:\n  redpoll mappability -k 100 ref.fa > k100.bedgraph")]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// The length of a k-mer
    #[arg(short)]
    k: NonZeroU32,
    /// Write here; .bw gives bigWig, and .gz compresses [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let progress = self.common.start()?;
        let spill = self.resources.spill()?;
        let paths = Paths::to(&self.output, Content::Signal);
        let index = open_reference(&self.reference, paths, self.resources.memory, &progress)?;
        let layout = Layout::new(&index.reference(), false);
        let output = TrackOutput::create(self.output.as_deref(), &index.reference())?;
        let doubled =
            layout.text(&index, self.resources.memory, mappability::reserved_memory(index.reference().positions()))?;
        mappability::write(doubled, self.k.get().into(), spill, &progress, output)
    }
}
