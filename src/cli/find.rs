//! `redpoll find`.

use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::{Common, open_reference};
use crate::error::{Error, Result, quoted};
use crate::formats::bed::push_numbers;
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::workers::write_each;
use crate::query::search::find::{Finder, Hit, base_sets};
use crate::query::search::scan::Scanner;
use crate::reads::patterns;
use crate::reads::stretches::{self, NamedSequence};
use crate::run::paths::{Content, Paths};

/// Memory accesses, for one pattern and for all, past which a search is refused.
const MOST_WORK: [f64; 2] = [4e8, 1e12];
/// Places checked for each base, past which a scan is refused.
const MOST_CHECKS: f64 = 200.0;
/// The bases of one task of a scan.
const STRETCH: usize = 1 << 18;

/// Find every occurrence of patterns, as BED
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  redpoll find ref.fa GAATTC GGNNCC\n  redpoll find ref.fa -f guides.csv --mismatches 2\n  redpoll find --scan --count reads.fq.gz AGATCGGAAGAGC"
)]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; with --scan, a FASTA or FASTQ file
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// Bases and IUPAC letters
    #[arg(value_name = "PATTERN", required_unless_present = "file")]
    patterns: Vec<String>,
    /// More patterns: FASTA, FASTQ, one on each line, or a table of names and sequences
    #[arg(short, long = "query", visible_alias = "file", value_name = "FILE")]
    file: Vec<PathBuf>,
    /// The most mismatches
    #[arg(long, value_name = "K", default_value_t = 0)]
    mismatches: u32,
    /// Write each pattern's name and its number of occurrences
    #[arg(long)]
    count: bool,
    /// Only the forward strand
    #[arg(long)]
    forward: bool,
    /// Read through REF once, without an index
    #[arg(long)]
    scan: bool,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

fn push_hit(out: &mut Vec<u8>, contig: &[u8], offset: u64, pattern: &NamedSequence, hit: Hit) {
    out.extend_from_slice(contig);
    push_numbers(out, [offset, offset + pattern.letters.len() as u64]);
    out.push(b'\t');
    out.extend_from_slice(&pattern.name);
    push_numbers(out, [hit.mismatches.into()]);
    out.extend_from_slice(&[b'\t', hit.strand.sign(), b'\n']);
}

fn push_count(out: &mut Vec<u8>, pattern: &NamedSequence, count: u64) {
    out.extend_from_slice(&pattern.name);
    let _ = writeln!(out, "\t{count}");
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let progress = self.common.start()?;
        let paths =
            Paths::to(&self.output, if self.count { Content::Text } else { Content::Intervals }).inputs(&self.file);
        if self.scan { paths.inputs([&self.reference]) } else { paths.reference(&self.reference) }.check(&progress)?;

        let given = self.patterns.iter().map(|text| {
            patterns::pattern(b"", text.as_bytes()).map_err(|cause| {
                Error::usage(format!("pattern {}: {cause}; give a file with -f", quoted(text.as_bytes())))
            })
        });
        let mut patterns: Vec<_> = given.collect::<Result<_>>()?;
        self.file.iter().try_for_each(|path| patterns::read(path, &progress).map(|more| patterns.extend(more)))?;
        if let Some(pattern) = patterns.iter().find(|pattern| pattern.letters.len() <= self.mismatches as usize) {
            return Err(too_much(&format!("pattern {} would match everywhere", quoted(&pattern.name))));
        }
        if self.scan { self.scan(&patterns, &progress) } else { self.look_up(&patterns, &progress) }
    }

    fn look_up(&self, patterns: &[NamedSequence], progress: &Progress) -> Result<()> {
        let index = open_reference(&self.reference, Paths::default(), None, progress)?;
        let reference = index.reference();
        let finder = || Finder::new(&index, self.mismatches, self.forward);
        let is_free = |pattern: &NamedSequence| {
            self.count
                && self.mismatches == 0
                && pattern.letters.iter().filter(|&&letter| !crate::dna::is_base(letter)).count() < 10
        };
        let cost = |finder: &mut Finder<'_>, pattern: &NamedSequence| {
            if is_free(pattern) { 50.0 } else { finder.plan(&base_sets(&pattern.letters, Default::default())).1 }
        };
        let costs: Vec<f64> = patterns.par_iter().map_init(finder, cost).collect();
        if let Some((pattern, _)) = patterns.iter().zip(&costs).find(|&(_, &cost)| cost > MOST_WORK[0]) {
            return Err(too_much(&format!("pattern {} would have too many places to try", quoted(&pattern.name))));
        } else if costs.iter().sum::<f64>() > MOST_WORK[1] {
            return Err(too_much("these patterns together would take many hours"));
        }
        let mut output = Output::create(self.output.as_deref())?;
        progress.stage("finding", Some(patterns.len() as u64));
        let size = (1e6 / costs.iter().copied().fold(1.0, f64::max)).clamp(1.0, 64.0) as usize;
        let work = |some: &[NamedSequence], out: &mut Vec<u8>| {
            let mut finder = finder();
            for pattern in some {
                if self.count {
                    push_count(out, pattern, finder.count(&pattern.letters));
                    continue;
                }
                for hit in finder.find(&pattern.letters) {
                    let (contig, offset) = reference.place(hit.position);
                    push_hit(out, reference.name(contig), offset, pattern, hit);
                }
            }
            progress.advance(some.len() as u64);
            Ok(())
        };
        write_each(patterns.chunks(size), work, |text| output.put(text))?;
        output.finish()
    }

    fn scan(&self, patterns: &[NamedSequence], progress: &Progress) -> Result<()> {
        let scanner = Scanner::new(patterns.iter().map(|pattern| &pattern.letters[..]), self.mismatches, self.forward)?;
        if scanner.checks_per_base > MOST_CHECKS {
            return Err(too_much("a scan for these patterns would check every place hundreds of times"));
        }
        let longest = patterns.iter().map(|pattern| pattern.letters.len()).max().unwrap_or(0);
        let mut output = Output::create(self.output.as_deref())?;
        let counts: Vec<AtomicU64> = patterns.iter().map(|_| 0.into()).collect();
        progress.stage("scanning", None);
        let work = |records: Result<Vec<NamedSequence>>, out: &mut Vec<u8>| {
            for NamedSequence { name, letters } in records? {
                let scan = |start: usize| scanner.scan(&letters, start..letters.len().min(start + STRETCH), longest);
                let hits = if letters.len() > STRETCH {
                    (0..letters.len()).into_par_iter().step_by(STRETCH).flat_map_iter(scan).collect()
                } else {
                    scan(0)
                };
                for (hit, number) in hits {
                    if self.count {
                        _ = counts[number].fetch_add(1, Ordering::Relaxed)
                    } else {
                        push_hit(out, &name, hit.position, &patterns[number], hit)
                    }
                }
            }
            progress.advance(1);
            Ok(())
        };
        write_each(stretches::sequences(&self.reference, STRETCH), work, |text| output.put(text))?;
        let mut text = Vec::new();
        patterns
            .iter()
            .zip(counts)
            .filter(|_| self.count)
            .for_each(|(pattern, count)| push_count(&mut text, pattern, count.into_inner()));
        output.put(&text)?;
        output.finish()
    }
}

fn too_much(cause: &str) -> Error {
    Error::new(format!("{cause}; allow fewer --mismatches, or give longer or fewer patterns"))
}
