//! The kinds of reads, their scores, and which kind a run has.

use crate::align::{Gap, Op, OpKind, Scoring, TwoPiece};
use crate::index::Index;
use crate::map::mappings::Mappings;
use crate::map::tuning::long::{
    GAPS_FOR_EACH_LONE, LONE_GAP_MARGIN, NOISY_GAP_RATE, NOISY_PRESENCE, NOISY_SHORT_LENGTH, SURVEYED_BASES,
    SURVEYED_READS,
};
use crate::map::{Context, Library, Mapper, Options};
use crate::reads::batch::{Batch, Origin, Read, Role};
use crate::simd::Backend;

/// A kind of reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Preset {
    /// bwa-mem's scores, for reads of any length.
    #[value(alias = "sr")]
    Short,
    /// Long reads with under 1% of errors, and contigs.
    #[value(aliases = ["map-hifi", "lr:hq", "lr:hqae", "map-iclr", "asm5", "asm10", "asm20"])]
    Hifi,
    /// Long reads with more errors.
    #[value(aliases = ["map-ont", "map-pb"])]
    Ont,
}

impl Preset {
    /// Its scores for long reads: bwa-mem's, or minimap2's for that kind.
    pub(crate) fn scores(self) -> TwoPiece {
        let scores = |matched, open, long_open| {
            let gap = Gap { open, extend: 2 };
            let scoring = Scoring { matched, mismatch: 4, deletion: gap, insertion: gap };
            TwoPiece { scoring, long_gap: Gap { open: long_open, extend: 1 } }
        };
        match self {
            Self::Short => Scoring::default().into(),
            Self::Hifi => scores(1, 6, 26),
            Self::Ont => scores(2, 4, 24),
        }
    }

    /// Makes some options fit this kind of reads.
    pub(crate) fn apply(self, options: &mut Options) {
        options.long_scores = Some(self.scores());
        if self == Self::Ont {
            options.longest_short_single = NOISY_SHORT_LENGTH;
        }
    }

    /// The kind of the leading single reads that are longer than Illumina's, by the gaps in their alignments. Gaps
    /// tell an instrument's errors from a sample's divergence, which is mostly mismatches.
    pub(crate) fn learn(index: &Index, library: Option<Library>, leading: &Batch) -> Option<Self> {
        let mut batch = Batch::default();
        let reads = leading.reads().filter(|read| read.role == Role::Single && read.bases.len() > NOISY_SHORT_LENGTH);
        for read in reads.take(SURVEYED_READS) {
            let bases = &read.bases[..read.bases.len().min(SURVEYED_BASES)];
            batch.push(Read { bases, ..Read::default() }, Origin::default());
        }
        let (mut options, mut mappings) = (Options { library, ..Options::default() }, Mappings::default());
        Self::Ont.apply(&mut options);
        Mapper::default().map(&Context::new(index, &options, &[], Backend::current()), &batch, &mut mappings);
        let primaries = (0..batch.count()).filter_map(|read| mappings.of(read).first());
        let gap_rates = primaries.map(|primary| error_gaps(mappings.ops(primary)) as f32 / primary.span.len() as f32);
        let (noisy, all) =
            gap_rates.fold((0, 0), |(noisy, all), rate| (noisy + usize::from(rate > NOISY_GAP_RATE), all + 1));
        (all > 0).then_some(if 2 * noisy > all { Self::Ont } else { Self::Hifi })
    }

    /// The scores for one read, if nothing is known but the share of its l-mers that the reference has.
    pub(super) fn for_lmers(present: f32) -> TwoPiece {
        if present < NOISY_PRESENCE { Self::Ont } else { Self::Hifi }.scores()
    }
}

/// The gaps that an instrument's errors may explain.
fn error_gaps(ops: &[Op]) -> usize {
    let is_margin = |op: Op| op.kind() == OpKind::Match && op.length() >= LONE_GAP_MARGIN;
    let lone = ops.windows(3).filter(|three| is_margin(three[0]) && is_margin(three[2])).count();
    let all = ops.iter().filter(|op| op.kind() != OpKind::Match).count();
    all.min(GAPS_FOR_EACH_LONE * lone)
}
