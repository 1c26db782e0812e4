//! `redpoll tree`.

use std::path::PathBuf;

use super::Common;
use crate::error::Result;
use crate::memory::Bytes;
use crate::query::kmers::sketch::{self, MAX_K};
use crate::run::tree::{Job, Method, Root};
use crate::tree::columns::Model;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Rooting {
    /// Halfway between the two leaves that are farthest apart
    Midpoint,
    /// Where the method leaves it
    None,
}

/// Build a tree from an alignment, a table of distances, or whole genomes and read sets, as Newick
#[derive(clap::Args)]
#[command(after_help = "Examples:
  redpoll tree genes.aln --model kimura --bootstrap 100 --plot tree.svg > tree.nwk
  redpoll tree core.aln --method parsimony --outgroup Reference > tree.nwk
  redpoll tree distances.csv --method upgma > tree.nwk
  redpoll tree genomes/*.fa.gz reads/*.fastq.gz --distances distances.tsv > tree.nwk")]
pub struct Arguments {
    /// One alignment (FASTA, PHYLIP or Clustal) or table of distances; or a FASTA or FASTQ file for each genome
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// How the tree is built
    #[arg(long, default_value = "nj", ignore_case = true)]
    method: Method,
    /// Where its root is [default: midpoint, and for UPGMA its own]
    #[arg(long, value_name = "PLACE", ignore_case = true)]
    root: Option<Rooting>,
    /// Root it between these samples and all others; commas part the names, or the option is repeated
    #[arg(long, value_name = "NAMES", conflicts_with = "root")]
    outgroup: Vec<String>,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write the distances, as a square table
    #[arg(long, value_name = "FILE")]
    distances: Option<PathBuf>,
    /// Draw the tree, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// How differences become distances [default: p]
    #[arg(long, ignore_case = true, help_heading = "Alignments")]
    model: Option<Model>,
    /// Label each branch with the percentage of so many resamplings of the columns that give it
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000), help_heading = "Alignments")]
    bootstrap: Option<u32>,
    /// The seed of those resamplings
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Alignments")]
    seed: u64,

    /// Take each record of one FASTA file as a genome that is not aligned
    #[arg(long, help_heading = "Whole genomes")]
    sketch: bool,
    /// The length of a k-mer
    #[arg(short, value_name = "N", default_value_t = 21, value_parser = clap::value_parser!(u32).range(1..=MAX_K as i64), help_heading = "Whole genomes")]
    k: u32,
    /// The k-mers that stand for a genome; more give finer distances
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(10..=100_000), help_heading = "Whole genomes")]
    sketch_size: u32,

    /// Refuse an input that would need more memory than this, such as 4G [default: 7/8 of what is available]
    #[arg(long, value_name = "SIZE", help_heading = "Resources")]
    memory: Option<Bytes>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let root = match (self.root, self.method) {
            _ if !self.outgroup.is_empty() => Root::Outgroup(self.outgroup),
            (Some(Rooting::None), _) | (None, Method::Upgma) => Root::AsBuilt,
            (Some(Rooting::Midpoint) | None, _) => Root::Midpoint,
        };
        let job = Job {
            inputs: self.inputs,
            sketch: self.sketch,
            sketching: sketch::Settings { k: self.k as usize, size: self.sketch_size as usize },
            method: self.method,
            model: self.model,
            bootstrap: self.bootstrap,
            seed: self.seed,
            root,
            output: self.output,
            distances: self.distances,
            plot: self.plot,
            memory: self.memory,
        };
        job.run(&self.common.start()?)
    }
}
