//! The options that finish a sorted file: duplicates, coverage and methylation.

use std::path::PathBuf;

use crate::analysis::duplicates::umi::UmiSource;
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
    /// Write the depth as bedGraph; .gz compresses; needs --sort
    #[arg(long, value_name = "FILE")]
    pub coverage: Option<PathBuf>,
    /// Write the calls at each CpG as Bismark's coverage table; .gz compresses; needs --meth and --sort
    #[arg(long, value_name = "FILE")]
    pub cpg_counts: Option<PathBuf>,
}

impl From<FinishingArguments> for Finishing {
    fn from(arguments: FinishingArguments) -> Self {
        Self {
            mark_duplicates: arguments.mark_duplicates,
            remove_duplicates: arguments.remove_duplicates,
            optical_distance: arguments.optical_distance,
            umi: arguments.umi,
            duplicate_metrics: arguments.duplicate_metrics,
            coverage: arguments.coverage,
            cpg_counts: arguments.cpg_counts,
        }
    }
}
