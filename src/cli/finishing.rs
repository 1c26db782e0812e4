//! The options that finish a sorted file: duplicates, coverage and methylation.

use std::path::PathBuf;

use super::depth::DepthArguments;
use crate::analysis::duplicates::umi::UmiSource;
use crate::error::Result;
use crate::run::map::Finishing;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Finishing")]
pub struct FinishingArguments {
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
    /// Write the depth as bedGraph, or as bigWig if it ends in .bw; .gz compresses; needs --sort
    #[arg(long, value_name = "FILE")]
    pub coverage: Option<PathBuf>,
    /// Write the calls at each CpG as Bismark's coverage table; .gz compresses; needs --meth and --sort
    #[arg(long, value_name = "FILE")]
    pub cpg_counts: Option<PathBuf>,
    /// Write the depth of each of the --targets as a table
    #[arg(long, value_name = "FILE", requires = "targets")]
    target_table: Option<PathBuf>,
    #[command(flatten)]
    depth: DepthArguments,
}

impl FinishingArguments {
    pub fn finishing(self) -> Result<Finishing> {
        Ok(Finishing {
            mark_duplicates: self.mark_duplicates,
            remove_duplicates: self.remove_duplicates,
            optical_distance: self.optical_distance,
            umi: self.umi,
            duplicate_metrics: self.duplicate_metrics,
            depth: self.depth.request(self.coverage, self.target_table)?,
            cpg_counts: self.cpg_counts,
        })
    }
}
