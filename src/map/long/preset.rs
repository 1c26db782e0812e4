//! The kinds of reads, and their scores.

use crate::align::{Gap, Scoring, TwoPiece};
use crate::map::parameters::Parameters;
use crate::map::tuning::long::{NOISY_PRESENCE, NOISY_SHORT_LENGTH};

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
    pub(crate) fn apply(self, options: &mut Parameters) {
        options.long_scores = Some(self.scores());
        if self == Self::Ont {
            options.longest_short_single = NOISY_SHORT_LENGTH;
        }
    }

    /// The scores for one read, if nothing is known but the share of its l-mers that the reference has.
    pub(super) fn for_lmers(present: f32) -> TwoPiece {
        if present < NOISY_PRESENCE { Self::Ont } else { Self::Hifi }.scores()
    }
}
