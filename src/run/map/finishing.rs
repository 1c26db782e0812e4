//! What is done to a sorted file: duplicates, coverage and methylation.

use std::path::PathBuf;

use crate::analysis::duplicates::Rules;
use crate::analysis::duplicates::umi::UmiSource;
use crate::run::depth::Request;
use crate::run::options::first_given;

/// Picard's default, which suits flow cells without a pattern.
const USUAL_OPTICAL_DISTANCE: u32 = 100;

/// The options of `redpoll map` of these names.
#[derive(Default)]
pub struct Finishing {
    pub mark_duplicates: bool,
    pub remove_duplicates: bool,
    pub optical_distance: Option<u32>,
    pub umi: Option<UmiSource>,
    pub duplicate_metrics: Option<PathBuf>,
    pub depth: Request,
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
        self.rules().is_some() || self.depth.is_wanted() || self.cpg_counts.is_some()
    }

    /// What is wrong with these options, in a run that may be sorted and may be one of several shards.
    pub fn fault(&self, is_sorted: bool, is_shard: bool) -> Option<String> {
        let of_duplicates = first_given(&[
            ("--umi", self.umi.is_some()),
            ("--optical-distance", self.optical_distance.is_some()),
            ("--duplicate-metrics", self.duplicate_metrics.is_some()),
        ]);
        let of_sorted = first_given(&[
            ("--mark-duplicates", self.mark_duplicates),
            ("--remove-duplicates", self.remove_duplicates),
            ("--coverage", self.depth.track.is_some()),
            ("--targets", self.depth.is_wanted()),
            ("--cpg-counts", self.cpg_counts.is_some()),
        ]);
        match (of_duplicates, of_sorted) {
            (Some(option), _) if self.rules().is_none() => Some(format!("{option} needs --mark-duplicates; add it")),
            (_, Some(option)) if !is_sorted => Some(format!("{option} needs --sort; add it")),
            _ if is_shard && self.rules().is_some() => Some(
                "a shard lacks the duplicates in the other shards; leave out --shard, or mark them after merging"
                    .into(),
            ),
            _ => None,
        }
    }
}
