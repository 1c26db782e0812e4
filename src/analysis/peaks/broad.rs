//! Broad domains: the runs of bins that a hidden Markov model puts into its enriched states.

use std::ops::Range;

use rayon::prelude::*;

use super::background::{Background, Bins, Sums, for_each_bin, is_above, total};
use super::hmm::{Model, Observation};
use super::tuning::{
    BIN, BROAD_BIN_FRAGMENTS, BROAD_SURROUNDINGS, DISPERSION_SHAPE, DOMAIN_LENGTHS, FIRST_LENGTH, RAISED,
    TRAINING_BINS, WIDE_BINS,
};
use super::{Experiment, Peak, keep_significant};
use crate::analysis::runs::runs_where;
use crate::dna::Interval;
use crate::statistics::{binomial_surprise, poisson_surprise};

/// The bins that one worker trains on at a time.
const STRETCH: usize = 2000;

/// The domains up to a q-value, in order.
pub fn domains(experiment: &Experiment<'_>, background: &Background, most_q: f64) -> Vec<Peak> {
    let genome_bins = experiment.genome_size as f64 / f64::from(BIN);
    let joining = (BROAD_BIN_FRAGMENTS * genome_bins / total(&background.treated)).ceil().clamp(1.0, 20.0) as usize;
    let join = |bins: &Bins| -> Bins {
        bins.par_iter().map(|own| own.chunks(joining).map(|some| some.iter().sum()).collect()).collect()
    };
    let width = BIN * joining as u32;
    let treated = join(&background.treated);
    let control = background.control.as_ref().map(join);
    let expected = match &control {
        Some(control) => smoothed(control, background.ratio),
        None => by_surroundings(&treated, (BROAD_SURROUNDINGS / width) as usize),
    };
    let observations_of = |(treated, expected): (&Vec<f32>, &Vec<f32>)| {
        let observe = |(&count, &expected): (&f32, &f32)| {
            let weight = 1.0 / (1.0 + expected.max(count) / DISPERSION_SHAPE as f32);
            Observation { count: weight * count, expected: weight * expected }
        };
        treated.iter().zip(expected).map(observe).collect()
    };
    let observations: Vec<Vec<_>> = treated.par_iter().zip(&expected).map(observations_of).collect();

    let stretches: Vec<_> = observations.iter().flat_map(|own| own.chunks(STRETCH)).collect();
    let every = stretches.iter().map(|bins| bins.len()).sum::<usize>().div_ceil(TRAINING_BINS);
    let stretches: Vec<_> = stretches.into_iter().step_by(every).collect();
    let mut model = Model::new(low_fold(&stretches), FIRST_LENGTH / f64::from(width));
    model.train(&stretches);

    let of_contig = |contig: usize| {
        let sum =
            |bins: &Bins, run: &Range<usize>| bins[contig][run.clone()].iter().copied().map(f64::from).sum::<f64>();
        let domain_of = |run: Range<usize>| {
            let count = sum(&treated, &run) as u64;
            let mean = model.folds[0] * sum(&expected, &run);
            let ratio = model.folds[0] * background.ratio;
            let surprise = match control.as_ref().map(|control| sum(control, &run) as u64) {
                Some(in_control) => binomial_surprise(count, count + in_control, ratio / (1.0 + ratio)),
                None => poisson_surprise(count, mean.max(1.0)),
            };
            let end = experiment.reference.whole(contig).end.min(run.end as u32 * width);
            let interval = Interval::new(contig, run.start as u32 * width..end);
            Peak { interval, summit: None, fold: (count as f64 + 1.0) / (mean + 1.0), surprise, corrected: 0.0 }
        };
        let enriched = runs_where(&model.decode(&observations[contig]), |state| state > 0);
        enriched.into_iter().map(|run| domain_of(run.start as usize..run.end as usize)).collect::<Vec<_>>()
    };
    let candidates = (0..treated.len()).into_par_iter().flat_map(of_contig).collect();
    keep_significant(candidates, DOMAIN_LENGTHS * genome_bins / joining as f64, most_q)
}

/// The control's mean around each bin, or its own count where that is clearly higher, scaled to the treated library.
fn smoothed(control: &Bins, ratio: f64) -> Bins {
    let reach = WIDE_BINS;
    let prepare = |contig: usize, near: Range<usize>| Sums::new(control[contig][near].iter().copied());
    for_each_bin(control, reach, prepare, |sums, bin| {
        let (count, bins) = sums.around(bin, reach, reach);
        let (own, _) = sums.around(bin, 0, 0);
        // Half a fragment keeps a stretch without any from seeming infinitely enriched.
        let mean = (count + 0.5) / bins;
        ratio * if is_above(own, mean, RAISED) { own } else { mean }
    })
}

/// Without a control: the lower third of the stretches within so many bins of each. One without reads, such as a gap in the
/// assembly, tells nothing, and expects none.
fn by_surroundings(treated: &Bins, reach: usize) -> Bins {
    let of_contig = |bins: &Vec<f32>| {
        let means: Vec<_> = bins.chunks(WIDE_BINS).map(|some| some.iter().sum::<f32>() / some.len() as f32).collect();
        let level = |index: usize| {
            let near = &means[index.saturating_sub(reach / WIDE_BINS)..means.len().min(index + reach / WIDE_BINS + 1)];
            let mut near: Vec<_> = near.iter().copied().filter(|&mean| mean > 0.0).collect();
            near.sort_by(f32::total_cmp);
            if means[index] > 0.0 { near[near.len() / 3] } else { 0.0 }
        };
        (0..means.len()).flat_map(|index| [level(index); WIDE_BINS]).take(bins.len()).collect()
    };
    treated.par_iter().map(of_contig).collect()
}

/// The fold that a third of the genome stays below, as a first guess at the background's.
fn low_fold(stretches: &[&[Observation]]) -> f64 {
    let fold_of = |bins: &[Observation]| {
        let count: f32 = bins.iter().map(|bin| bin.count).sum();
        (count > 0.0).then(|| count / bins.iter().map(|bin| bin.expected).sum::<f32>())
    };
    let mut folds: Vec<_> = stretches.iter().flat_map(|bins| bins.chunks(2 * WIDE_BINS)).filter_map(fold_of).collect();
    folds.sort_by(f32::total_cmp);
    folds.get(folds.len() / 3).map_or(1.0, |&fold| fold.into())
}
