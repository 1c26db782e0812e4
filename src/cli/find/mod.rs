//! `redpoll find`: fixed `patterns`, weight `matrices` or regular `expressions`.

mod expressions;
mod matrices;
mod patterns;

use std::ffi::OsString;
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;

use super::{Common, open_reference, values};
use crate::error::Result;
use crate::formats::bed::push_numbers;
use crate::formats::regions;
use crate::index::{Index, Reference};
use crate::io::progress::Progress;
use crate::run::paths::{Content, Paths};

/// The letters of a file that one task takes.
const STRETCH: usize = 1 << 18;

/// Find every place of patterns, weight matrices or regular expressions, as BED
#[derive(clap::Args)]
#[command(after_help = "Examples:
  redpoll find ref.fa GAATTC GGNNCC
  redpoll find ref.fa -f guides.csv --mismatches 2
  redpoll find ref.fa --motifs jaspar.txt --pvalue 1e-5 --regions peaks.bed
  redpoll find ref.fa --regex '(G{3,}N{1,7}){3}G{3,}'
  redpoll find --scan --count reads.fq.gz AGATCGGAAGAGC")]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; with --scan, a FASTA or FASTQ file
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// Bases and IUPAC letters
    #[arg(value_name = "PATTERN", required_unless_present_any = ["file", "motifs", "regex"])]
    patterns: Vec<String>,
    /// More patterns: FASTA, FASTQ, one on each line, or a table of names and sequences
    #[arg(short, long = "query", visible_alias = "file", value_name = "FILE")]
    file: Vec<PathBuf>,
    /// The most mismatches
    #[arg(long, value_name = "K", default_value_t = 0)]
    mismatches: u32,
    /// Find a regular expression over IUPAC letters; may be repeated
    #[arg(long, value_name = "PATTERN", conflicts_with_all = ["patterns", "file", "mismatches"])]
    regex: Vec<String>,
    /// Find only here: a BED file, or NAME or NAME:START-END, from 1 and inclusive, with commas between; may be repeated
    #[arg(short, long, value_name = "BED|REGIONS", conflicts_with = "scan")]
    regions: Vec<OsString>,
    /// Write each pattern's name and its number of occurrences
    #[arg(long)]
    count: bool,
    /// Only the forward strand
    #[arg(long)]
    forward: bool,
    /// Read through REF, without an index
    #[arg(long)]
    scan: bool,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Find the matrices of a JASPAR, MEME, HOMER or TRANSFAC file; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with_all = ["patterns", "file", "mismatches", "regex"], help_heading = "Weight matrices")]
    motifs: Vec<PathBuf>,
    /// List the places whose p-value is below this
    #[arg(long, value_name = "P", default_value = "1e-4", value_parser = values::probability, requires = "motifs", help_heading = "Weight matrices")]
    pvalue: f64,
    /// The shares of the bases: genome, uniform, four numbers such as 0.3,0.2,0.2,0.3, or a file of MEME's
    #[arg(long, value_name = "KIND", default_value = "genome", requires = "motifs", help_heading = "Weight matrices")]
    background: OsString,
    #[command(flatten)]
    common: Common,
}

/// Appends the first four columns of BED.
fn push_place(out: &mut Vec<u8>, contig: &[u8], offsets: Range<u64>, name: &[u8]) {
    out.extend_from_slice(contig);
    push_numbers(out, [offsets.start, offsets.end]);
    out.push(b'\t');
    out.extend_from_slice(name);
}

fn push_count(out: &mut Vec<u8>, name: &[u8], count: u64) {
    out.extend_from_slice(name);
    let _ = writeln!(out, "\t{count}");
}

/// Whether some positions lie wholly in one of some runs, which are in order.
fn lies_in(runs: &[Range<u64>], positions: Range<u64>) -> bool {
    runs.get(runs.partition_point(|run| run.end < positions.end)).is_some_and(|run| run.start <= positions.start)
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let progress = self.common.start()?;
        let paths = Paths::to(&self.output, if self.count { Content::Text } else { Content::Intervals })
            .inputs(self.file.iter().chain(&self.motifs))
            .regions(&self.regions);
        if self.scan { paths.inputs([&self.reference]) } else { paths.reference(&self.reference) }.check(&progress)?;
        if !self.motifs.is_empty() {
            matrices::find(&self, &progress)
        } else if !self.regex.is_empty() {
            expressions::find(&self, &progress)
        } else {
            patterns::find(&self, &progress)
        }
    }

    fn open_index(&self, progress: &Progress) -> Result<Index> {
        open_reference(&self.reference, Paths::default(), None, progress)
    }

    /// The positions of the runs of bases that are searched, in order.
    fn runs(&self, reference: &Reference<'_>, progress: &Progress) -> Result<Vec<Range<u64>>> {
        let intervals = regions::resolve(reference, &self.regions, progress)?.into_iter();
        Ok(intervals.flat_map(|interval| reference.holes().runs(reference.positions_of(interval))).collect())
    }
}
