//! The depth of each target of a panel or an exome, and of all together.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use super::hybrid_selection::Reads;
use super::rules::Rules;
use super::summary::{Depths, Histogram, add_depths, bases_of, depth_reached_by, positions_reaching};
use super::{Run, Sweep};
use crate::analysis::Consumer;
use crate::dna::Interval;
use crate::error::Result;
use crate::formats::bed::push_interval;
use crate::formats::cell::text_cell;
use crate::formats::chunk::Chunk;
use crate::formats::regions::{self, Region};
use crate::index::Reference;
use crate::io::workers::{Flow, Stage, Workers};

/// The targets, and what is asked about them.
pub struct Panel {
    /// In the order in which they were given, with their padding.
    pub targets: Vec<Region>,
    /// The same sorted, and joined where they touch.
    pub joined: Vec<Interval>,
    pub thresholds: Vec<u64>,
    /// A lower depth is too thin.
    pub min_depth: u64,
    /// The positions and the number of each target, sorted.
    sorted: Vec<(Range<u64>, usize)>,
    /// The greatest end so far among those.
    reaches: Vec<u64>,
}

/// The depth of some positions.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TargetFigures {
    pub mean: f64,
    /// The lower one of two middle depths.
    pub median: u64,
    pub least: u64,
    /// The percentage that reach each threshold.
    pub percents: Vec<f64>,
}

/// What some runs add.
#[derive(Default)]
struct Digest {
    /// The targets that lie wholly in them, and those that do not, by their numbers.
    whole: Vec<(usize, TargetFigures)>,
    partial: Vec<(usize, Depths)>,
    depths: Depths,
    thin: Vec<Range<u64>>,
    end: u64,
}

/// The result.
pub struct OnTargets {
    /// For each target.
    pub figures: Vec<TargetFigures>,
    /// Of all targets, with each position once, and the number of those positions.
    pub depths: Depths,
    pub length: u64,
    /// The runs of those that are too thin.
    pub thin: Vec<Range<u64>>,
    pub reads: Reads,
}

/// The parts of some runs that lie in a range of positions.
fn within<'a>(runs: &'a [Run], range: &'a Range<u64>) -> impl Iterator<Item = Run> + 'a {
    let first = runs.partition_point(|(run, _)| run.end <= range.start);
    let overlapping = runs[first..].iter().take_while(|(run, _)| run.start < range.end);
    overlapping.map(|(run, depth)| (run.start.max(range.start)..run.end.min(range.end), *depth))
}

impl Panel {
    pub fn new(
        reference: &Reference<'_>,
        mut targets: Vec<Region>,
        padding: u32,
        thresholds: Vec<u64>,
        min_depth: u64,
    ) -> Self {
        for Region { interval, .. } in &mut targets {
            // The place of an insertion stands for the bases beside it, as in bedtools.
            *interval = reference.widened(*interval, padding.max((interval.length() == 0).into()));
        }
        let mut sorted: Vec<_> =
            targets.iter().map(|target| reference.positions_of(target.interval)).zip(0..).collect();
        sorted.sort_by_key(|(span, _)| span.start);
        let mut reach = 0;
        let reach_to = |(span, _): &(Range<u64>, usize)| {
            reach = span.end.max(reach);
            reach
        };
        let reaches = sorted.iter().map(reach_to).collect();
        Self { joined: regions::padded(reference, &targets, 0), targets, thresholds, min_depth, sorted, reaches }
    }

    /// Of so many positions, which have these depths or 0.
    pub fn figures(&self, depths: &Depths, length: u64) -> TargetFigures {
        TargetFigures {
            mean: bases_of(depths) as f64 / length as f64,
            median: depth_reached_by(depths, length / 2 + 1),
            least: depth_reached_by(depths, length),
            percents: self
                .thresholds
                .iter()
                .map(|&least| 100.0 * positions_reaching(depths, least) as f64 / length as f64)
                .collect(),
        }
    }

    fn digest(&self, reference: &Reference<'_>, runs: &[Run]) -> Digest {
        let (Some((first, _)), Some((last, _))) = (runs.first(), runs.last()) else { return Digest::default() };
        let mut digest = Digest { end: last.end, ..Digest::default() };
        let near = &self.sorted[self.reaches.partition_point(|&reach| reach <= first.start)..];
        for (span, number) in
            near.iter().take_while(|(span, _)| span.start < last.end).filter(|(span, _)| span.end > first.start)
        {
            let mut histogram = Histogram::default();
            within(runs, span).for_each(|(run, depth)| histogram.add(depth, run.end - run.start));
            if first.start <= span.start && span.end <= last.end {
                digest.whole.push((*number, self.figures(&histogram.finish(), span.end - span.start)));
            } else {
                digest.partial.push((*number, histogram.finish()));
            }
        }
        let mut histogram = Histogram::default();
        let near = &self.joined[self.joined.partition_point(|&own| reference.positions_of(own).end <= first.start)..];
        for span in near.iter().map(|&own| reference.positions_of(own)).take_while(|span| span.start < last.end) {
            for (run, depth) in within(runs, &span).filter(|(run, _)| !run.is_empty()) {
                histogram.add(depth, run.end - run.start);
                if depth < self.min_depth {
                    push_joined(&mut digest.thin, run);
                }
            }
        }
        Digest { depths: histogram.finish(), ..digest }
    }

    /// A row for each target.
    pub fn table(&self, reference: &Reference<'_>, result: &OnTargets) -> String {
        let mut text = String::from("#contig\tstart\tend\tname\tmean\tmedian\tleast");
        text.extend(self.thresholds.iter().map(|least| format!("\tpercent_{least}x")));
        for (Region { interval, name, .. }, figures) in self.targets.iter().zip(&result.figures) {
            let contig = String::from_utf8_lossy(reference.name(interval.contig));
            let name = if name.is_empty() { ".".into() } else { text_cell(name) };
            let TargetFigures { mean, median, least, percents } = figures;
            let _ =
                write!(text, "\n{contig}\t{}\t{}\t{name}\t{mean:.2}\t{median}\t{least}", interval.start, interval.end);
            text.extend(percents.iter().map(|percent| format!("\t{percent:.2}")));
        }
        text + "\n"
    }

    /// What is too thin, as BED, with the names of the targets that it is in.
    pub fn thin_parts(&self, reference: &Reference<'_>, result: &OnTargets) -> String {
        let mut text = Vec::new();
        for run in &result.thin {
            let near = &self.sorted[self.reaches.partition_point(|&reach| reach <= run.start)..];
            let overlapping =
                near.iter().take_while(|(span, _)| span.start < run.end).filter(|(span, _)| span.end > run.start);
            let names = overlapping.map(|&(_, number)| &self.targets[number].name[..]);
            let mut names: Vec<_> = names.filter(|name| !name.is_empty()).collect();
            names.dedup();
            push_interval(&mut text, reference, run.clone());
            let names = if names.is_empty() { ".".into() } else { text_cell(&names.join(&b',')) };
            text.extend(format!("\t{names}\n").bytes());
        }
        String::from_utf8_lossy(&text).into()
    }
}

fn push_joined(runs: &mut Vec<Range<u64>>, run: Range<u64>) {
    match runs.last_mut() {
        Some(last) if last.end == run.start => last.end = run.end,
        _ => runs.push(run),
    }
}

/// The figures so far.
pub struct Targets<'env> {
    reference: Reference<'env>,
    panel: &'env Panel,
    sweep: Sweep<'env, Digest>,
    reads: Stage<'env, Reads>,
    /// The targets that have begun and not ended, by their numbers.
    open: foldhash::HashMap<usize, Depths>,
    result: OnTargets,
}

impl<'env> Targets<'env> {
    /// No records yet.
    pub fn new(reference: Reference<'env>, workers: &Workers<'env>, rules: &'env Rules, panel: &'env Panel) -> Self {
        let digest = move |runs: Vec<Run>| Ok(panel.digest(&reference, &runs));
        let result = OnTargets {
            figures: vec![TargetFigures::default(); panel.targets.len()],
            depths: Depths::new(),
            length: panel.joined.iter().map(|interval| u64::from(interval.length())).sum(),
            thin: Vec::new(),
            reads: Reads::default(),
        };
        let sweep = Sweep::new(reference, workers, rules, Arc::new(digest));
        Self { reference, panel, sweep, reads: workers.stage(), open: Default::default(), result }
    }

    fn advance(&mut self, chunk: Option<&Arc<Chunk>>) -> Result<()> {
        let Self { reference, panel, result, open, .. } = self;
        while let Some(reads) = self.reads.take(if chunk.is_some() { Flow::Running } else { Flow::Ended })? {
            result.reads.add(&reads);
        }
        self.sweep.advance(chunk, |digest| {
            digest.whole.into_iter().for_each(|(number, figures)| result.figures[number] = figures);
            for (number, depths) in digest.partial {
                add_depths(open.entry(number).or_default(), depths);
                let span = reference.positions_of(panel.targets[number].interval);
                if span.end <= digest.end {
                    result.figures[number] =
                        panel.figures(&open.remove(&number).unwrap_or_default(), span.end - span.start);
                }
            }
            add_depths(&mut result.depths, digest.depths);
            digest.thin.into_iter().for_each(|run| push_joined(&mut result.thin, run));
            Ok(())
        })
    }

    pub fn finish(mut self) -> Result<OnTargets> {
        self.advance(None).map(|()| self.result)
    }
}

impl Consumer for Targets<'_> {
    fn take(&mut self, chunk: &Arc<Chunk>) -> Result<()> {
        let panel = self.panel;
        let own = Arc::clone(chunk);
        self.reads.submit(move || Ok(Reads::of(&own, &panel.joined)));
        self.advance(Some(chunk))
    }
}
