//! What a program can ask of the aligner, and the settings that follow from that.

use std::path::PathBuf;

use super::scores::Scores;
use crate::align::Scoring;
use crate::engine::Settings;
use crate::error::{Error, Result};
use crate::formats::sam::new_header::read_group;
use crate::map::insert::InsertModel;
use crate::map::{self, Library, Preset};
use crate::mapped::difference_tags::{CsForm, DifferenceTags};
use crate::mapped::records::Style;

/// No read scores this much, and sums of a few such scores do not overflow.
pub const HIGHEST_MIN_SCORE: u32 = (1 << 28) - 1;

/// The options of `redpoll map` that bear on alignments and records, with the same defaults.
///
/// ```
/// let mut options = redpoll::Options::default();
/// options.preset = Some(redpoll::Preset::Hifi);
/// options.eqx = true;
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The kind of reads, which chooses the scores for long ones. Without, it is learned (`--preset`).
    pub preset: Option<Preset>,
    /// The kind of library, if the reads are from bisulfite or enzymatic conversion (`--meth`).
    pub methylation: Option<Library>,
    /// Whether the reads are of RNA, and so may be spliced (`--rna`).
    pub rna: bool,
    /// An annotation as GTF or GFF3, whose introns are then known. It implies `rna` (`--genes`).
    pub genes: Option<PathBuf>,
    /// The scores that differ from the defaults.
    pub scores: Scores,
    /// The least score of an alignment. Without, it is 30, or 20 in a proper pair (`--min-score`).
    pub min_score: Option<u32>,
    /// The insert size of facing mates. Without, it is learned (`--insert-size`).
    pub insert_size: Option<InsertSize>,
    /// The most close rivals to give as secondary records, in place of the tag XA (`--secondary`).
    pub secondary: usize,
    /// Whether the contigs in the index's ALT file are treated like any other (`--ignore-alt`).
    pub ignore_alt: bool,
    /// Whether the qualities are Phred+64 (`--phred64`).
    pub phred64: bool,
    /// Whether what overlapping mates read beyond their fragment is soft-clipped (`--clip-adapters`).
    pub clip_adapters: bool,
    /// The `@RG` line of all reads (`--read-group`).
    pub read_group: Option<String>,
    /// Whether the SAM tags in the reads' comments are copied (`--comments`).
    pub comments: bool,
    /// Whether supplementary and secondary records hold the whole read (`--soft-clips`).
    pub soft_clips: bool,
    /// Whether CIGARs have `=` and `X` in place of `M` (`--eqx`).
    pub eqx: bool,
    /// The form of the tag cs, if it is wanted (`--cs`).
    pub cs: Option<CsForm>,
    /// Whether records get the gap-compressed divergence in the tag de (`--de`).
    pub de: bool,
    /// Whether a read gets no record if neither it nor its mate is mapped (`--mapped-only`).
    pub mapped_only: bool,
}

/// The distribution of the lengths of fragments whose mates face each other.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InsertSize {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub deviation: f64,
    /// The shortest fragment of a proper pair.
    pub least: u32,
    /// The longest.
    pub most: u32,
}

impl InsertSize {
    /// Mate rescue scans a window of this length for each read.
    const LONGEST: f64 = 1e5;

    /// Pairs are proper within four deviations of the mean.
    pub fn new(mean: f64, deviation: f64) -> Self {
        let [least, most] = [-4.0, 4.0].map(|deviations| ((mean + deviations * deviation).round() as u32).max(1));
        Self { mean, deviation, least, most }
    }

    /// From the mean and, as far as they are given, the deviation, the most and the least, with bwa's defaults.
    pub(crate) fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let usual = Self::new(*numbers.first()?, numbers.get(1).copied().unwrap_or(numbers[0] / 10.0));
        let bound = |i: usize, usual: u32| numbers.get(i).map_or(usual, |given| (given.round() as u32).max(1));
        let size = Self { most: bound(2, usual.most), least: bound(3, usual.least), ..usual };
        let is_in_range = numbers.len() <= 4 && numbers.iter().all(|number| (0.0..=Self::LONGEST).contains(number));
        Some(size).filter(|size| is_in_range && size.is_valid())
    }

    fn is_valid(self) -> bool {
        let is_in_range = [self.mean, self.deviation].iter().all(|number| (0.0..=Self::LONGEST).contains(number));
        // The longest mean with four of the greatest deviations.
        is_in_range && self.mean > 0.0 && self.least <= self.most && f64::from(self.most) <= 5.0 * Self::LONGEST
    }

    pub(crate) fn model(self) -> InsertModel {
        InsertModel::facing(self.mean, self.deviation, self.least.max(1).into()..=self.most.into())
    }
}

impl Options {
    pub(crate) fn settings(&self) -> Result<Settings> {
        if self.scores.matched.is_some_and(|score| !(1..=Scoring::MAX_MATCH as u32).contains(&score)) {
            return Err(Error::usage(format!("the score of a match must be 1 to {}", Scoring::MAX_MATCH)));
        } else if self.insert_size.is_some_and(|size| !size.is_valid()) {
            return Err(Error::usage("an insert size needs a mean from 1 to 100000, and a deviation up to that"));
        }
        let is_rna = self.rna || self.genes.is_some();
        if is_rna && self.methylation.is_some() {
            return Err(Error::usage(
                "converted reads cannot be mapped as RNA; leave out --meth, or --rna and --genes",
            ));
        }
        let mut mapping = map::Parameters {
            library: self.methylation,
            secondary: self.secondary,
            ..self.scores.options(self.preset)
        };
        if let Some(score) = self.min_score.map(|score| score.min(HIGHEST_MIN_SCORE) as i32) {
            mapping.min_score = score;
            mapping.min_mate_score = score;
        }
        let read_group = self.read_group.as_deref().map(read_group).transpose();
        Ok(Settings {
            mapping,
            is_rna,
            primers: None,
            genes: self.genes.clone(),
            style: Style {
                copy_comments: self.comments,
                soft_clips: self.soft_clips,
                mapped_only: self.mapped_only,
                difference_tags: DifferenceTags { cs: self.cs, de: self.de },
                tells_mismatches: self.eqx,
                ..Style::default()
            },
            insert_model: self.insert_size.map(InsertSize::model),
            read_group: read_group.map_err(|cause| Error::usage(format!("the read group: {cause}")))?,
            ignore_alt: self.ignore_alt,
            contig_comments: false,
            phred64: self.phred64,
            clips_adapters: self.clip_adapters,
        })
    }
}
