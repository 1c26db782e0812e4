//! How well a capture has worked, in the terms and the file of Picard's CollectHsMetrics. The targets stand for the baits.

use super::summary::{bases_of, depth_reached_by, positions_reaching};
use super::targets::OnTargets;
use crate::dna::Interval;
use crate::formats::chunk::Chunk;
use crate::formats::picard::{self, decimal};
use crate::formats::sam::flag;

/// A read within this distance of a bait is near it.
const NEAR: u32 = 250;
/// The depths for which the share of the positions that reach them is given.
const THRESHOLDS: [u64; 11] = [1, 2, 10, 20, 30, 40, 50, 100, 250, 500, 1000];

/// Counts of all but secondary records, which no filter of the depth changes. *Passing* is passing the instrument's checks.
#[derive(Default)]
pub struct Reads {
    total: u64,
    passing: u64,
    unique: u64,
    unique_mapped: u64,
    passing_bases: u64,
    /// The aligned bases, and those among them of reads that are no duplicates.
    aligned: u64,
    unique_aligned: u64,
    /// The aligned bases on a bait, and the others of the reads on or near one.
    on_bait: u64,
    near_bait: u64,
}

impl Reads {
    pub(super) fn of(chunk: &Chunk, baits: &[Interval]) -> Self {
        let mut reads = Self::default();
        let mut baits = baits;
        for record in chunk.records().filter(|record| !record.has(flag::SECONDARY)) {
            let primary = u64::from(!record.has(flag::SUPPLEMENTARY));
            reads.total += primary;
            if record.has(flag::FAILED_CHECKS) {
                continue;
            }
            let unique = u64::from(!record.has(flag::DUPLICATE));
            reads.passing += primary;
            reads.unique += primary * unique;
            reads.passing_bases += primary * record.length() as u64;
            let Some(own) = record.interval().filter(|_| !record.has(flag::UNMAPPED)) else { continue };
            reads.unique_mapped += primary * unique;

            let is_passed = |bait: &Interval| (bait.contig, bait.end + NEAR) <= (own.contig, own.start);
            if baits.first().is_some_and(is_passed) {
                baits = &baits[baits.partition_point(is_passed)..];
            }
            let near = baits.iter().take_while(|bait| bait.contig == own.contig && bait.start < own.end + NEAR);
            let near = &baits[..near.count()];
            let mut aligned = 0;
            let mut on_bait = 0;
            for (_, block) in record.aligned_blocks() {
                aligned += block.end - block.start;
                let shared =
                    |bait: &Interval| block.end.min(bait.end.into()).saturating_sub(block.start.max(bait.start.into()));
                on_bait += near.iter().map(shared).sum::<u64>();
            }
            reads.aligned += aligned;
            reads.unique_aligned += unique * aligned;
            reads.on_bait += on_bait;
            reads.near_bait += if near.is_empty() { 0 } else { aligned - on_bait };
        }
        reads
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.total += other.total;
        self.passing += other.passing;
        self.unique += other.unique;
        self.unique_mapped += other.unique_mapped;
        self.passing_bases += other.passing_bases;
        self.aligned += other.aligned;
        self.unique_aligned += other.unique_aligned;
        self.on_bait += other.on_bait;
        self.near_bait += other.near_bait;
    }

    /// The share of the aligned bases that are on or near a target.
    pub fn selected(&self) -> f64 {
        ratio(self.on_bait + self.near_bait, self.aligned)
    }
}

fn ratio(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}

impl OnTargets {
    fn bases(&self) -> u64 {
        bases_of(&self.depths)
    }

    /// How many times as many reads would bring four fifths of the positions to the present mean. `None` if none would.
    pub fn fold_80_penalty(&self) -> Option<f64> {
        let depth = depth_reached_by(&self.depths, self.length - self.length.div_ceil(5) + 1);
        (depth > 0).then(|| ratio(self.bases(), self.length) / depth as f64)
    }

    /// Picard's file, with those of its columns that are known here.
    pub fn hs_metrics(&self, sample: &str, panel_name: &str, genome_size: u64) -> String {
        let Self { reads, depths, length, .. } = self;
        let length = *length;
        let selected = reads.on_bait + reads.near_bait;
        let middles = [length / 2 + 1, length.div_ceil(2)].map(|positions| depth_reached_by(depths, positions));
        let uncovered_targets = self.figures.iter().filter(|figures| figures.mean == 0.0).count() as u64;
        let count = |name: &str, count: u64| (name.to_owned(), count.to_string());
        let share = |name: &str, part: u64, whole: u64| (name.to_owned(), decimal(ratio(part, whole)));
        let mut columns = vec![
            ("BAIT_SET".into(), panel_name.replace(char::is_control, "_")),
            count("BAIT_TERRITORY", length),
            count("BAIT_DESIGN_EFFICIENCY", 1),
            count("ON_BAIT_BASES", reads.on_bait),
            count("NEAR_BAIT_BASES", reads.near_bait),
            count("OFF_BAIT_BASES", reads.aligned - selected),
            share("PCT_SELECTED_BASES", selected, reads.aligned),
            share("PCT_OFF_BAIT", reads.aligned - selected, reads.aligned),
            share("ON_BAIT_VS_SELECTED", reads.on_bait, selected),
            share("MEAN_BAIT_COVERAGE", reads.on_bait, length),
            share("PCT_USABLE_BASES_ON_BAIT", reads.on_bait, reads.passing_bases),
            share("PCT_USABLE_BASES_ON_TARGET", self.bases(), reads.passing_bases),
            ("FOLD_ENRICHMENT".into(), decimal(ratio(reads.on_bait, reads.aligned) / ratio(length, genome_size))),
            count("TARGET_TERRITORY", length),
            count("GENOME_SIZE", genome_size),
            count("TOTAL_READS", reads.total),
            count("PF_READS", reads.passing),
            count("PF_BASES", reads.passing_bases),
            count("PF_UNIQUE_READS", reads.unique),
            count("PF_UQ_READS_ALIGNED", reads.unique_mapped),
            count("PF_BASES_ALIGNED", reads.aligned),
            count("PF_UQ_BASES_ALIGNED", reads.unique_aligned),
            count("ON_TARGET_BASES", self.bases()),
            share("PCT_PF_READS", reads.passing, reads.total),
            share("PCT_PF_UQ_READS", reads.unique, reads.total),
            share("PCT_PF_UQ_READS_ALIGNED", reads.unique_mapped, reads.unique),
            share("MEAN_TARGET_COVERAGE", self.bases(), length),
            share("MEDIAN_TARGET_COVERAGE", middles[0] + middles[1], 2),
            count("MAX_TARGET_COVERAGE", depth_reached_by(depths, 1)),
            count("MIN_TARGET_COVERAGE", depth_reached_by(depths, length)),
            share("ZERO_CVG_TARGETS_PCT", uncovered_targets, self.figures.len() as u64),
            share("PCT_EXC_DUPE", reads.aligned - reads.unique_aligned, reads.aligned),
            ("FOLD_80_BASE_PENALTY".into(), self.fold_80_penalty().map_or("?".into(), decimal)),
        ];
        for least in THRESHOLDS {
            let reaching = positions_reaching(depths, least);
            columns.push(share(&format!("PCT_TARGET_BASES_{least}X"), reaching, length));
        }
        let (names, values): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let header = picard::header("CollectHsMetrics", "picard.analysis.directed.HsMetrics", sample);
        format!("{header}{}\n{}\n\n", names.join("\t"), values.join("\t"))
    }
}
