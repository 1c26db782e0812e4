//! The figures by which ENCODE and deepTools judge a library.

use rayon::prelude::*;

use super::background::Bins;
use super::library::add_counts;
use super::{Experiment, Peak};
use crate::dna::Strand;
use crate::formats::genes::Genes;

/// The profile around the starts of transcripts reaches so far on each side, in steps of the next width.
const PROMOTER_REACH: i64 = 2000;
const PROMOTER_STEP: i64 = 50;
/// So many steps at each of its ends stand for the background.
const FLANK_STEPS: usize = 4;

/// The share of the treated fragments that count in a peak.
pub fn share_in_peaks(experiment: &Experiment<'_>, peaks: &[Peak]) -> f64 {
    let Experiment { treated, assay, .. } = *experiment;
    let count_in = |(index, peak): (usize, &Peak)| {
        let offsets = i64::from(peak.interval.start)..peak.interval.end.into();
        // A fragment with a cut in each of two peaks belongs to the first.
        let earlier = &peaks[index.saturating_sub(8)..index];
        let is_in = |other: &Peak, point: i64| {
            other.interval.contig == peak.interval.contig
                && (other.interval.start.into()..other.interval.end.into()).contains(&point)
        };
        let is_own = |&[first, last]: &[i64; 2]| {
            offsets.contains(&first) || (offsets.contains(&last) && !earlier.iter().any(|other| is_in(other, first)))
        };
        treated.near(peak.interval.contig, offsets.clone()).map(|own| assay.points(own)).filter(is_own).count()
    };
    peaks.par_iter().enumerate().map(count_in).sum::<usize>() as f64 / treated.counts.used.max(1) as f64
}

/// The percentage of the fragments that the emptiest percentages of the bins hold.
pub fn fingerprint(bins: &Bins) -> Vec<[f64; 2]> {
    let mut counts: Vec<_> = bins.iter().flatten().map(|&count| count as u32).collect();
    counts.par_sort_unstable();
    let total = counts.iter().copied().map(f64::from).sum::<f64>().max(1.0);
    let mut points = vec![[0.0; 2]];
    for some in counts.chunks(counts.len().div_ceil(400)) {
        let [bins, fragments] = points[points.len() - 1];
        let own = some.iter().copied().map(f64::from).sum::<f64>();
        points.push([bins + 100.0 * some.len() as f64 / counts.len() as f64, fragments + 100.0 * own / total]);
    }
    points
}

/// The fragments at each distance from the starts of the transcripts, over those at the two ends of the profile. `None` if
/// there are none there.
pub fn promoter_profile(experiment: &Experiment<'_>, genes: &Genes) -> Option<Vec<[f64; 2]>> {
    let start_of = |transcript| {
        let exons = genes.exons(transcript);
        let is_reverse = transcript.strand? == Strand::Reverse;
        Some((if is_reverse { exons[exons.len() - 1].end - 1 } else { exons[0].start }, is_reverse))
    };
    let mut starts: Vec<_> = genes.transcripts.iter().filter_map(start_of).collect();
    starts.sort_unstable();
    starts.dedup();
    let steps = (2 * PROMOTER_REACH / PROMOTER_STEP) as usize;
    let add = |mut counts: Vec<u64>, (position, is_reverse): (u64, bool)| {
        let (contig, start) = experiment.reference.place(position);
        let start = start as i64;
        let fragments = experiment.treated.near(contig, start - PROMOTER_REACH..start + PROMOTER_REACH);
        for point in fragments.flat_map(|own| experiment.assay.points(own)) {
            let distance = if is_reverse { start - point } else { point - start };
            let step = (distance + PROMOTER_REACH).div_euclid(PROMOTER_STEP) as usize;
            counts.get_mut(step).into_iter().for_each(|count| *count += 1);
        }
        counts
    };
    let counts = starts.into_par_iter().fold(|| vec![0; steps], add).reduce(|| vec![0; steps], add_counts);
    let flanks = counts[..FLANK_STEPS].iter().chain(&counts[steps - FLANK_STEPS..]).sum::<u64>() as f64
        / (2 * FLANK_STEPS) as f64;
    let point = |(step, count): (i64, u64)| {
        [(step * PROMOTER_STEP + PROMOTER_STEP / 2 - PROMOTER_REACH) as f64, count as f64 / flanks]
    };
    (flanks > 0.0).then(|| (0..).zip(counts).map(point).collect())
}
