//! `redpoll kmers`.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use super::{Common, Resources};
use crate::dna;
use crate::error::{Error, Result, quoted};
use crate::index::doubled::Layout;
use crate::index::{Kind, guard, resolve};
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::plot::{Labels, line_chart};
use crate::query::kmers::files::Counter;
use crate::query::kmers::indexed;
use crate::query::kmers::table::{Listing, Part};
use crate::reads::patterns;
use crate::run::paths::{Content, Paths};

/// Count k-mers exactly
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  redpoll kmers -k 21 --histogram r1.fq.gz r2.fq.gz > spectrum.txt\n  redpoll kmers -k 100 --top 10 ref.fa.rpi"
)]
pub struct Arguments {
    /// FASTA or FASTQ files, or one index
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// The length of a k-mer: up to 128 for files, any for an index
    #[arg(short)]
    k: NonZeroU32,
    /// Count each strand on its own, not the lesser of a k-mer and its reverse complement
    #[arg(long)]
    forward: bool,
    /// Leave out rarer k-mers
    #[arg(long, value_name = "N")]
    min_count: Option<u64>,
    /// Leave out commoner k-mers
    #[arg(long, value_name = "N")]
    max_count: Option<u64>,
    /// List only the N commonest, commonest first
    #[arg(long, value_name = "N", conflicts_with = "histogram")]
    top: Option<usize>,
    /// Count only the k-mers in this file; absent ones get 0
    #[arg(short = 'f', long, value_name = "FILE")]
    query: Option<PathBuf>,
    /// Write each count and how many k-mers have it, in place of the table
    #[arg(long)]
    histogram: bool,
    /// Draw that spectrum as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Write here [default: standard output]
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
        Paths::to(&self.output, Content::Text)
            .inputs(&self.inputs)
            .inputs(&self.query)
            .outputs(&self.plot, Content::Svg)
            .check(&progress)?;
        let k = self.k.get() as usize;
        let counts = self.min_count.unwrap_or(0)..=self.max_count.unwrap_or(u64::MAX);
        let index = match self.inputs.iter().find(|path| resolve::is_index(path)) {
            _ if counts.is_empty() => return Err(Error::usage("--min-count is above --max-count")),
            Some(_) if self.inputs.len() > 1 => return Err(Error::usage("an index must be the only input")),
            path => path.map(|path| guard::open(path)?.of_kind(Kind::Plain)).transpose()?,
        };
        let spill = self.resources.spill()?;
        let mut output = Output::create(self.output.as_deref())?;
        let plot = Output::create_if(self.plot.as_deref())?;
        let listing = Listing { counts: counts.clone(), top: if self.histogram { Some(0) } else { self.top } };
        let mut whole = Part::default();
        let mut take = |part: &mut Part| output.put(&part.lines).map(|()| whole.absorb(&listing, part));
        let counter = Counter { paths: &self.inputs, k, is_forward_only: self.forward, progress: &progress };
        if let Some(path) = &self.query {
            let kmers = self.given(path, &progress)?;
            let mut part = Part::default();
            let counts = match &index {
                Some(index) => indexed::count_given(&index.fm(), &kmers, self.forward),
                None => counter.count_given(&kmers)?,
            };
            kmers.iter().zip(counts).for_each(|(letters, count)| part.add(&listing, count, |out| out.extend(letters)));
            take(&mut part)?;
        } else if let Some(index) = &index {
            let layout = Layout::new(&index.reference(), self.forward);
            indexed::count(&layout.text(index, self.resources.memory, 0)?, k as u64, &listing, &progress, &mut take)?;
        } else {
            counter.count(&listing, self.resources.memory, spill, &mut take)?;
        }

        let spectrum: Vec<_> = whole.histogram().filter(|(count, _)| counts.contains(count)).collect();
        output.put(&whole.top_lines())?;
        if self.histogram {
            output.put(
                spectrum.iter().map(|(count, kmers)| format!("{count} {kmers}\n")).collect::<String>().as_bytes(),
            )?;
        }
        let labels = Labels { title: &format!("Spectrum of {k}-mers"), x: "count", y: "distinct k-mers" };
        Output::finish_with(plot, || {
            line_chart(&labels, [true; 2], &[("", spectrum.iter().map(|&(x, y)| [x as f64, y as f64]).collect())])
        })?;
        output.finish()?;
        let sum = |weight: fn(u64) -> u64| whole.histogram().map(|(count, kmers)| weight(count) * kmers).sum::<u64>();
        progress.clear();
        progress.note(format!(
            "{k}-mers: {} total, {} distinct, {} unique",
            sum(|count| count),
            sum(|_| 1),
            sum(|count| (count == 1).into())
        ));
        Ok(())
    }

    /// The k-mers of a file as they are counted: sorted, and each once.
    fn given(&self, path: &Path, progress: &Progress) -> Result<Vec<Vec<u8>>> {
        let mut kmers = Vec::new();
        for (number, pattern) in (1..).zip(patterns::read(path, progress)?) {
            if pattern.letters.len() != self.k.get() as usize
                || !pattern.letters.iter().all(|&letter| dna::is_base(letter))
            {
                let cause = format!(
                    "entry {number} ({}) is not {} letters of A, C, G and T; check -k",
                    quoted(&pattern.name),
                    self.k
                );
                return Err(Error::in_file(path.display(), cause));
            }
            let mut reverse = Vec::new();
            dna::extend_reverse_complement(&mut reverse, &pattern.letters);
            kmers.push(if self.forward { pattern.letters } else { pattern.letters.min(reverse) });
        }
        kmers.sort_unstable();
        kmers.dedup();
        Ok(kmers)
    }
}
