//! The depth as a track.

use std::ops::Range;
use std::sync::Arc;

use super::rules::{Rules, Totals};
use super::summary::{Counts, Summary};
use super::{Run, Sweep};
use crate::analysis::Consumer;
use crate::dna::Interval;
use crate::error::Result;
use crate::formats::chunk::Chunk;
use crate::formats::writing::track::{Piece, TrackFile, TrackFormat, TrackOutput};
use crate::index::Reference;
use crate::io::files::spill::Spill;
use crate::io::workers::Workers;

/// How the values of a track are made comparable between samples.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Normalization {
    /// For each million reads or fragments that count
    Cpm,
    /// So that the genome has a mean depth of 1
    Rpgc,
}

/// A normalization with what it needs. Its factor is known only at the end, so the runs wait in a temporary file.
pub struct Scaling {
    pub normalization: Normalization,
    pub genome_size: u64,
    pub spill: Spill,
}

enum Values {
    Ready(Piece),
    Waiting(Range<u64>),
}

/// The coverage so far, and its file.
pub struct Track<'env> {
    sweep: Sweep<'env, (Values, Option<Counts>)>,
    workers: Workers<'env>,
    speller: Speller<'env>,
    scaling: Option<&'env Scaling>,
    waiting: Vec<Range<u64>>,
    /// If the values are the depths of single bases.
    summary: Option<Summary>,
    file: TrackFile<'env>,
}

#[derive(Clone, Copy)]
struct Speller<'env> {
    reference: Reference<'env>,
    format: TrackFormat,
    /// Bins without reads are written, as deepTools does. Single bases without any are not.
    has_zeros: bool,
}

impl Speller<'_> {
    fn piece(self, runs: &[Run], factor: f64) -> Piece {
        let mut values = Vec::with_capacity(runs.len());
        for_each_interval(&self.reference, runs, self.has_zeros, |interval, depth| {
            values.push((interval, depth as f64 * factor))
        });
        self.format.piece(&self.reference, values.into_iter())
    }
}

/// Visits the part of each run in each contig, with its depth.
fn for_each_interval(reference: &Reference<'_>, runs: &[Run], has_zeros: bool, mut visit: impl FnMut(Interval, u64)) {
    let mut contig = 0;
    let mut span = 0..0;
    for (run, depth) in runs.iter().filter(|&&(_, depth)| has_zeros || depth > 0) {
        let mut start = run.start;
        while start < run.end {
            if start >= span.end {
                contig = reference.place(start).0;
                span = reference.span(contig);
            }
            let end = run.end.min(span.end);
            if start < end {
                visit(Interval::new(contig, (start - span.start) as u32..(end - span.start) as u32), *depth);
            }
            // One position parts two contigs.
            start = end + 1;
        }
    }
}

impl<'env> Track<'env> {
    /// No records yet.
    pub fn new(
        reference: Reference<'env>,
        workers: &Workers<'env>,
        rules: &'env Rules,
        scaling: Option<&'env Scaling>,
        output: TrackOutput,
    ) -> Result<Self> {
        let speller = Speller { reference, format: output.format, has_zeros: rules.bin_size.is_some() };
        let digest = move |runs: Vec<Run>| {
            let counts = rules.is_by_base().then(|| {
                let mut counts = Counts::new(&reference);
                for_each_interval(&reference, &runs, false, |own, depth| {
                    counts.count(own.contig, reference.positions_of(own), depth)
                });
                counts
            });
            let Some(Scaling { spill, .. }) = scaling else {
                return Ok((Values::Ready(speller.piece(&runs, 1.0)), counts));
            };
            let numbers: Vec<_> = runs.into_iter().map(|(run, depth)| [run.start, run.end, depth]).collect();
            Ok((Values::Waiting(spill.put(bytemuck::cast_slice(&numbers))?), counts))
        };
        Ok(Self {
            sweep: Sweep::new(reference, workers, rules, Arc::new(digest)),
            workers: workers.shared_by(1),
            speller,
            scaling,
            waiting: Vec::new(),
            summary: rules.is_by_base().then(|| Summary::new(&reference)),
            file: output.start(reference, workers, rules.bin_size.map_or(1, u32::from))?,
        })
    }

    fn advance(&mut self, chunk: Option<&Arc<Chunk>>) -> Result<()> {
        self.sweep.advance(chunk, |(values, counts)| {
            if let Some((summary, counts)) = self.summary.as_mut().zip(counts) {
                summary.add(counts, &self.speller.reference);
            }
            match values {
                Values::Ready(piece) => self.file.put(piece)?,
                Values::Waiting(place) => self.waiting.push(place),
            }
            Ok(())
        })
    }

    /// Writes the rest, and declares the file whole.
    pub fn finish(mut self) -> Result<(Option<Summary>, Totals)> {
        self.advance(None)?;
        let Self { speller, .. } = self;
        let totals = self.sweep.totals();
        if let Some(Scaling { normalization, genome_size, spill }) = self.scaling {
            let factor = match normalization {
                Normalization::Cpm => 1e6 / totals.reads.max(1) as f64,
                Normalization::Rpgc => *genome_size as f64 / totals.bases.max(1) as f64,
            };
            let scale = move |place: Range<u64>| {
                let mut numbers = vec![[0_u64; 3]; (place.end - place.start) as usize / size_of::<[u64; 3]>()];
                spill.get(place.start, bytemuck::cast_slice_mut(&mut numbers))?;
                let runs: Vec<_> = numbers.into_iter().map(|[start, end, depth]| (start..end, depth)).collect();
                Ok(speller.piece(&runs, factor))
            };
            self.workers.map(self.waiting.into_iter().map(Ok), scale).try_for_each(|piece| self.file.put(piece?))?;
        }
        self.file.finish()?;
        self.summary.iter_mut().for_each(|summary| summary.close_contig(&speller.reference));
        Ok((self.summary, totals))
    }
}

impl Consumer for Track<'_> {
    fn take(&mut self, chunk: &Arc<Chunk>) -> Result<()> {
        self.advance(Some(chunk))
    }
}
