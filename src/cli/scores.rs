//! The options for scores that `map` and `mem` share.

use super::values;
use crate::align::Scoring;
use crate::api::scores::Scores;

/// The scores, with bwa's letters. A match score scales each one that is not given.
#[derive(clap::Args)]
#[command(next_help_heading = "Scores")]
pub struct ScoreArguments {
    /// Score of a match; scales the defaults of the other scores [default: 1]
    #[arg(short = 'A', long = "match", value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(Scoring::MAX_MATCH)))]
    matched: Option<u32>,
    /// Penalty for a mismatch [default: 4]
    #[arg(short = 'B', long, value_name = "N", value_parser = clap::value_parser!(u32))]
    mismatch: Option<u32>,
    /// Penalty for opening a deletion and an insertion [default: 6]
    #[arg(short = 'O', long, value_name = "N[,N]", value_parser = values::one_or_two)]
    gap_open: Option<[u32; 2]>,
    /// Penalty for each base of them [default: 1]
    #[arg(short = 'E', long, value_name = "N[,N]", value_parser = values::one_or_two)]
    gap_extend: Option<[u32; 2]>,
    /// Penalty for clipping the 5' and the 3' end [default: 5]
    #[arg(short = 'L', long, value_name = "N[,N]", value_parser = values::one_or_two)]
    clip: Option<[u32; 2]>,
    /// Penalty for mates that are no proper pair [default: 17]
    #[arg(short = 'U', long, value_name = "N", value_parser = clap::value_parser!(u32))]
    unpaired: Option<u32>,
}

impl From<ScoreArguments> for Scores {
    fn from(ScoreArguments { matched, mismatch, gap_open, gap_extend, clip, unpaired }: ScoreArguments) -> Self {
        Self { matched, mismatch, gap_open, gap_extend, clip, unpaired }
    }
}
