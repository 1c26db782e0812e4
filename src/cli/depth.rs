//! The options about depth, which `coverage` and `map` share.

use std::ffi::OsString;
use std::num::NonZeroU32;
use std::path::PathBuf;

use super::values;
use crate::analysis::coverage::rules::{Extent, Rules, Side};
use crate::analysis::coverage::track::Normalization;
use crate::analysis::fragments::LONGEST_FRAGMENT;
use crate::error::{Error, Result};
use crate::run::depth::Request;
use crate::run::options::first_given;

const TARGETS: &str = "Depth of targets";
const TRACKS: &str = "Tracks";
const FILTERS: &str = "What counts for the depth";
const USUAL_THRESHOLDS: [u64; 5] = [1, 10, 20, 30, 100];
/// Clinical laboratories commonly ask for this depth at each base of a germline panel.
const USUAL_MIN_DEPTH: u64 = 20;

#[derive(clap::Args, Default)]
pub struct DepthArguments {
    /// Measure these regions, such as the exons of a panel; may be repeated
    #[arg(long, value_name = "BED|REGIONS", help_heading = TARGETS)]
    pub targets: Vec<OsString>,
    /// Widen each region by so many bases on each side
    #[arg(long, value_name = "N", requires = "targets", help_heading = TARGETS)]
    padding: Option<u32>,
    /// Give the share of the bases that reach these depths [default: 1,10,20,30,100]
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = clap::value_parser!(u64).range(1..), requires = "targets", help_heading = TARGETS)]
    thresholds: Vec<u64>,
    /// A lower depth is too thin [default: 20]
    #[arg(long, value_name = "N", requires = "targets", help_heading = TARGETS)]
    min_depth: Option<u64>,
    /// Write what is too thin of the targets as BED
    #[arg(long, value_name = "FILE", requires = "targets", help_heading = TARGETS)]
    thin: Option<PathBuf>,
    /// Write Picard's HsMetrics, which MultiQC shows
    #[arg(long, value_name = "FILE", requires = "targets", help_heading = TARGETS)]
    hs_metrics: Option<PathBuf>,

    /// Count the reads that touch each bin of this width
    #[arg(long, value_name = "N", help_heading = TRACKS)]
    bin_size: Option<NonZeroU32>,
    /// Count each proper pair once, from one of its ends to the other
    #[arg(long, help_heading = TRACKS)]
    fragments: bool,
    /// The length of the fragments behind single reads; implies --fragments
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(LONGEST_FRAGMENT)), help_heading = TRACKS)]
    fragment_length: Option<u32>,
    /// Count the sites at which Tn5 has cut, for ATAC
    #[arg(long, conflicts_with_all = ["fragments", "fragment_length"], help_heading = TRACKS)]
    cut_sites: bool,
    /// Scale the values, so that samples can be compared
    #[arg(long, value_name = "KIND", ignore_case = true, help_heading = TRACKS)]
    normalize: Option<Normalization>,
    /// The effective size of the genome, such as 2.9e9 [default: the bases of the index]
    #[arg(long, value_name = "N", value_parser = values::genome_size, requires = "normalize", help_heading = TRACKS)]
    genome_size: Option<u64>,

    /// Leave out reads of a lower MAPQ
    #[arg(long, value_name = "N", help_heading = FILTERS)]
    min_mapq: Option<u8>,
    /// Leave out bases of a lower quality
    #[arg(long, value_name = "N", conflicts_with_all = ["fragments", "fragment_length", "cut_sites"], help_heading = FILTERS)]
    min_base_quality: Option<u8>,
    /// Count once what both mates cover
    #[arg(long, conflicts_with_all = ["fragments", "fragment_length", "cut_sites"], help_heading = FILTERS)]
    mates_once: bool,
    /// Count duplicates too
    #[arg(long, help_heading = FILTERS)]
    keep_duplicates: bool,
    /// Count only the fragments whose first read is on this strand
    #[arg(long, value_name = "STRAND", ignore_case = true, help_heading = FILTERS)]
    strand: Option<Side>,
    /// Leave out the reads that overlap these regions, such as ENCODE's list; may be repeated
    #[arg(long, value_name = "BED|REGIONS", help_heading = FILTERS)]
    exclude: Vec<OsString>,
}

impl DepthArguments {
    /// Refuses an option that would change none of the outputs.
    fn check(&self, has_track: bool) -> Result<()> {
        let of_track = first_given(&[
            ("--bin-size", self.bin_size.is_some()),
            ("--fragments", self.fragments),
            ("--fragment-length", self.fragment_length.is_some()),
            ("--cut-sites", self.cut_sites),
            ("--normalize", self.normalize.is_some()),
        ]);
        let of_both = first_given(&[
            ("--min-mapq", self.min_mapq.is_some()),
            ("--min-base-quality", self.min_base_quality.is_some()),
            ("--mates-once", self.mates_once),
            ("--keep-duplicates", self.keep_duplicates),
            ("--strand", self.strand.is_some()),
            ("--exclude", !self.exclude.is_empty()),
        ]);
        match (of_track, of_both) {
            _ if has_track => Ok(()),
            (Some(option), _) => Err(Error::usage(format!("{option} shapes a track; add --coverage FILE"))),
            (None, Some(option)) if self.targets.is_empty() => Err(Error::usage(format!(
                "{option} chooses what counts for the depth, and leaves the records as they are; add --coverage or --targets"
            ))),
            (None, _) => Ok(()),
        }
    }

    pub fn request(self, track: Option<PathBuf>, target_table: Option<PathBuf>) -> Result<Request> {
        self.check(track.is_some())?;
        let extent = if self.cut_sites {
            Extent::CutSite
        } else if self.fragments || self.fragment_length.is_some() {
            Extent::Fragment(self.fragment_length)
        } else {
            Extent::Read
        };
        let rules = Rules {
            min_mapq: self.min_mapq.unwrap_or(0),
            min_base_quality: self.min_base_quality.unwrap_or(0),
            mates_once: self.mates_once,
            keep_duplicates: self.keep_duplicates,
            strand: self.strand,
            excluded: Vec::new(),
            extent,
            bin_size: self.bin_size.filter(|size| size.get() > 1),
        };
        Ok(Request {
            track,
            rules,
            exclude: self.exclude,
            normalize: self.normalize,
            genome_size: self.genome_size,
            targets: self.targets,
            padding: self.padding.unwrap_or(0),
            thresholds: if self.thresholds.is_empty() { USUAL_THRESHOLDS.into() } else { self.thresholds },
            min_depth: self.min_depth.unwrap_or(USUAL_MIN_DEPTH),
            target_table,
            thin: self.thin,
            hs_metrics: self.hs_metrics,
        })
    }
}
