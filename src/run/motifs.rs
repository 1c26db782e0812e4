//! The motifs of some peaks.

use std::io::BufRead;
use std::ops::Range;
use std::path::PathBuf;

use fastrand::Rng;

use super::lanes::Lane;
use super::paths::{Content, Paths};
use crate::dna::{self, Interval};
use crate::error::{Error, Result};
use crate::formats::motifs::{self, meme_text};
use crate::formats::regions::{self, Region};
use crate::index::region::Names;
use crate::index::{Index, Reference};
use crate::io::bytes::input::{Input, display_name};
use crate::io::files::output::Output;
use crate::io::progress::{Progress, counted};
use crate::query::motifs::discovery::Experiment;
use crate::query::motifs::known;
use crate::reads::stretches;
use crate::report::motifs::Motifs;

/// The bases around a summit that are taken. Nearly all sites of a bound factor lie in them.
const USUAL_WINDOW: u32 = 100;
/// With fewer sequences, those that are held out could show nothing.
const LEAST_SEQUENCES: usize = 20;
/// Of more bases a random part is taken, which shows any motif that one peak in a thousand has.
const MOST_BASES: usize = 5_000_000;
/// In a longer sequence, most motifs occur by chance.
const LONGEST_SEQUENCE: usize = 100_000;

/// The options of `redpoll motifs` of these names.
pub struct Job {
    pub peaks: PathBuf,
    pub window: Option<u32>,
    pub max_motifs: usize,
    pub evalue: f64,
    pub seed: u64,
    pub known: Vec<PathBuf>,
    pub known_table: Option<PathBuf>,
    pub output: Option<PathBuf>,
    pub report: Option<PathBuf>,
}

/// The codes of the distinct sequences in a random order, and their positions in order if they are regions.
struct Sequences {
    codes: Vec<Vec<u8>>,
    positions: Vec<Range<u64>>,
}

impl Job {
    /// Its files, to be checked with the reference before any work.
    pub fn paths(&self) -> Paths {
        Paths::to(&self.output, Content::Text)
            .outputs(&self.known_table, Content::Text)
            .outputs(&self.report, Content::Html)
            .inputs(self.known.iter().chain([&self.peaks]))
    }

    pub fn run(&self, index: &Index, progress: &Progress) -> Result<()> {
        let reference = index.reference();
        let mut output = Output::create(self.output.as_deref())?;
        let table = Output::create_if(self.known_table.as_deref())?;
        let page = Output::create_if(self.report.as_deref())?;
        let mut known = Vec::new();
        for path in &self.known {
            known.extend(motifs::read(Input::open(path)?)?);
        }
        let Sequences { codes, positions } = self.sequences(&reference, progress)?;

        progress.stage("discovering", None);
        let experiment = Experiment::new(codes, reference, &positions, self.seed);
        let mut found = experiment.discover(self.max_motifs, self.evalue);
        let likenesses: Vec<_> = found.iter().map(|motif| known::closest(&motif.matrix, &known)).collect();
        for (motif, alike) in found.iter_mut().zip(&likenesses) {
            motif.matrix.name = alike.first().map(|closest| known[closest.matrix].title().into()).unwrap_or_default();
        }
        let tests = if known.is_empty() { Vec::new() } else { known::test(&known, &experiment) };
        progress.clear();

        let title = Lane::of_file(&self.peaks).sample(&[]);
        let report = Motifs {
            title: &title,
            experiment: &experiment,
            motifs: &found,
            known: &known,
            likenesses: &likenesses,
            tests: &tests,
        };
        Output::finish_with(table, || report.known_table())?;
        Output::finish_with(page, || report.html())?;
        output.put(
            meme_text(experiment.background, found.iter().map(|motif| (&motif.matrix, motif.surprise))).as_bytes(),
        )?;
        output.finish()?;
        let mut summary =
            format!("{} in {}", counted(found.len() as u64, "motif"), counted(experiment.size() as u64, "sequence"));
        if let Some(best) = tests.first().filter(|best| best.corrected >= -self.evalue.log10()) {
            summary += &format!("; the most enriched known one is {}", known[best.matrix].title());
        }
        progress.note(summary);
        report.warnings().into_iter().for_each(|warning| progress.warn(warning));
        Ok(())
    }

    fn sequences(&self, reference: &Reference<'_>, progress: &Progress) -> Result<Sequences> {
        let name = display_name(&self.peaks);
        let mut input = Input::open(&self.peaks)?;
        let start = input.fill_buf().map_err(|error| Error::in_file(&name, error))?;
        let mut positions = Vec::new();
        let mut all: Vec<Vec<u8>> = Vec::new();
        if start.trim_ascii_start().starts_with(b">") {
            stretches::for_each_piece_of(input, |_, letters, _| {
                match all.last_mut() {
                    Some(last) if !letters.is_empty() => last.extend(letters.iter().copied().map(dna::code)),
                    _ => all.push(Vec::new()),
                }
                all.last().is_none_or(|last| self.window.is_some() || last.len() <= LONGEST_SEQUENCE)
            })?;
            for codes in &mut all {
                let width = self.window.map_or(codes.len(), |width| codes.len().min(width as usize));
                *codes = codes[(codes.len() - width) / 2..][..width].into();
            }
        } else {
            let regions = regions::read_file(input, reference, &Names::new(*reference), progress)?;
            let mut intervals: Vec<_> = regions.iter().map(|region| self.searched_part(region, reference)).collect();
            intervals.retain(|interval| interval.length() > 0);
            // What two regions share would be both learned from and tested on.
            Interval::merge(&mut intervals);
            positions = intervals.into_iter().map(|interval| reference.positions_of(interval)).collect();
            for own in &positions {
                let mut codes = Vec::new();
                reference.extend_codes(own.start..own.end.min(own.start + LONGEST_SEQUENCE as u64 + 1), &mut codes);
                all.push(codes);
            }
        }
        if all.iter().any(|codes| codes.len() > LONGEST_SEQUENCE) {
            let cause = format!(
                "a sequence is longer than the limit of {LONGEST_SEQUENCE} bases; give --window, or narrower peaks"
            );
            return Err(Error::in_file(name, cause));
        }

        all.retain(|codes| dna::runs_of_bases(codes).next().is_some());
        all.sort_unstable();
        all.dedup();
        if all.len() < LEAST_SEQUENCES {
            let found = counted(all.len() as u64, "distinct sequence");
            return Err(Error::in_file(
                name,
                format!("it has {found}, too few to test a motif on; give {LEAST_SEQUENCES} or more"),
            ));
        }
        Rng::with_seed(self.seed).shuffle(&mut all);
        let mut bases = 0;
        let fits = |codes: &&Vec<u8>| {
            bases += codes.len();
            bases <= MOST_BASES
        };
        let taken = all.iter().take_while(fits).count();
        if taken < all.len() {
            progress.warn(format!(
                "{name}: a random {taken} of its {} sequences are searched; --window lets more in",
                all.len()
            ));
            all.truncate(taken);
        }
        Ok(Sequences { codes: all, positions })
    }

    /// The bases around a peak's summit. A region without one is taken whole, unless it is narrower or a width is given.
    fn searched_part(&self, &Region { interval, summit, .. }: &Region, reference: &Reference<'_>) -> Interval {
        let whole = if summit.is_some() { USUAL_WINDOW } else { interval.length().max(USUAL_WINDOW) };
        let width = self.window.unwrap_or(whole);
        let start = (interval.start + summit.unwrap_or(interval.length() / 2)).saturating_sub(width / 2);
        Interval::new(interval.contig, start..start.saturating_add(width).min(reference.whole(interval.contig).end))
    }
}
