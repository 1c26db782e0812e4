//! The bias of a library by the share of G and C, as Picard's CollectGcBiasMetrics defines it.

use super::Report;
use crate::mapped::stats::{GC_WINDOW, Histogram, gc_at};

/// The reference is sampled at so many windows.
const WINDOWS: u64 = 200_000;
/// Windows are taken together in steps of so many per cent.
const STEP: usize = 5;
/// A step counts if it has this share of the windows, and if so many reads are expected in it.
const LEAST_SHARE: f64 = 0.002;
const LEAST_READS: f64 = 100.0;

/// For each percentage of G and C, the reads that start in such windows over those that even coverage would give. It is
/// empty for the kinds of library that are uneven by design.
pub(super) fn bias(report: &Report<'_>) -> Vec<[f64; 2]> {
    if report.splicing.is_some() || report.scheme.is_some() || report.depth.targets.is_some() {
        return Vec::new();
    }
    let positions = report.reference.positions();
    let mut windows = Histogram::default();
    for position in (0..positions).step_by(positions.div_ceil(WINDOWS) as usize) {
        gc_at(&report.reference, position as i64).inspect(|&count| windows.count(count));
    }
    let reads = &report.stats.gc;
    let point = |first: usize| {
        let within = |histogram: &Histogram| (histogram.from(first) - histogram.from(first + STEP)) as f64;
        let share = within(&windows) / windows.from(0) as f64;
        let expected = share * reads.from(0) as f64;
        let middle = 100.0 * (first + STEP / 2) as f64 / GC_WINDOW as f64;
        (share >= LEAST_SHARE && expected >= LEAST_READS).then(|| [middle, within(reads) / expected])
    };
    (0..GC_WINDOW).step_by(STEP).filter_map(point).collect()
}
