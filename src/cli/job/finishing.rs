//! The options that finish a sorted file: duplicates, coverage and methylation.

use std::path::PathBuf;

use crate::output::duplicates::Rules;
use crate::output::duplicates::umi::UmiSource;

/// Picard's default, which suits flow cells without a pattern.
const USUAL_OPTICAL_DISTANCE: u32 = 100;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Finishing")]
pub struct Finishing {
    /// Soft-clip what overlapping mates read beyond their fragment
    #[arg(long)]
    pub clip_adapters: bool,
    /// Flag the duplicates of each library, as Picard defines them; needs --sort
    #[arg(long)]
    mark_duplicates: bool,
    /// Leave the duplicates out; implies --mark-duplicates
    #[arg(long)]
    pub remove_duplicates: bool,
    /// Duplicates within so many pixels are optical; give 2500 for patterned flow cells [default: 100]
    #[arg(long, value_name = "N")]
    optical_distance: Option<u32>,
    /// Tell molecules apart by the UMI in a tag, such as RX, or at the end of the read's name
    #[arg(long, value_name = "TAG|name")]
    umi: Option<UmiSource>,
    /// Write Picard's table of duplication
    #[arg(long, value_name = "FILE")]
    pub duplicate_metrics: Option<PathBuf>,
    /// Write the depth as bedGraph; .gz compresses; needs --sort
    #[arg(long, value_name = "FILE")]
    pub coverage: Option<PathBuf>,
    /// Write the calls at each CpG as Bismark's coverage table; .gz compresses; needs --meth and --sort
    #[arg(long, value_name = "FILE")]
    pub cpg_counts: Option<PathBuf>,
}

impl Finishing {
    /// How to find duplicates, if they are wanted.
    pub fn rules(&self) -> Option<Rules> {
        let optical_distance = self.optical_distance.unwrap_or(USUAL_OPTICAL_DISTANCE);
        (self.mark_duplicates || self.remove_duplicates).then_some(Rules { optical_distance, umi: self.umi })
    }

    /// Whether the sorted records are changed or counted.
    pub fn has_sorted_pass(&self) -> bool {
        self.rules().is_some() || self.coverage.is_some() || self.cpg_counts.is_some()
    }

    /// What is wrong with these options, in a run that may be sorted and may be one of several shards.
    pub fn fault(&self, is_sorted: bool, is_shard: bool) -> Option<String> {
        let first_given = |options: &[(&'static str, bool)]| options.iter().copied().find(|(_, is_given)| *is_given);
        let of_duplicates = first_given(&[
            ("--umi", self.umi.is_some()),
            ("--optical-distance", self.optical_distance.is_some()),
            ("--duplicate-metrics", self.duplicate_metrics.is_some()),
        ]);
        let of_sorted = first_given(&[
            ("--mark-duplicates", self.mark_duplicates),
            ("--remove-duplicates", self.remove_duplicates),
            ("--coverage", self.coverage.is_some()),
            ("--cpg-counts", self.cpg_counts.is_some()),
        ]);
        match (of_duplicates, of_sorted) {
            (Some((option, _)), _) if self.rules().is_none() => {
                Some(format!("{option} needs --mark-duplicates; add it"))
            }
            (_, Some((option, _))) if !is_sorted => Some(format!("{option} needs --sort; add it")),
            _ if is_shard && self.rules().is_some() => Some(
                "a shard lacks the duplicates in the other shards; leave out --shard, or mark them after merging"
                    .into(),
            ),
            _ => None,
        }
    }
}
