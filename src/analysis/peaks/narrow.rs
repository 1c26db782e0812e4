//! Narrow peaks: windows of a few widths are tested by a negative binomial distribution, the best ones that do not overlap are kept,
//! and those that touch are one peak.

use std::ops::Range;

use rayon::prelude::*;

use super::background::Background;
use super::library::Library;
use super::summit::Summits;
use super::tuning::{ATAC_WINDOW, BIN, LEAST_SURPRISE, RAISED_CONTROL, SCALE_PENALTY, SCALES, STEP};
use super::{Experiment, Peak, keep_significant};
use crate::dna::Interval;
use crate::statistics::{binomial_surprise, dispersed_surprise, poisson_surprise};

/// A window that has too many fragments.
#[derive(Clone, Copy)]
struct Window {
    /// The number of the step at its middle, in its contig, and its steps on each side of that.
    middle: i64,
    radius: i64,
    count: u32,
    expected: f64,
    surprise: f64,
}

impl Window {
    fn offsets(self) -> Range<i64> {
        (self.middle - self.radius) * STEP..(self.middle + self.radius) * STEP
    }
}

struct Scanner<'a> {
    experiment: &'a Experiment<'a>,
    background: &'a Background,
    /// That of the narrowest window, in steps.
    radius: i64,
    /// That of the variation of the background.
    shape: u64,
    summits: Summits,
}

/// The peaks up to a q-value, in order.
pub fn peaks(experiment: &Experiment<'_>, background: &Background, most_q: f64) -> Vec<Peak> {
    /// A narrower window would hold too few fragments, whatever their length.
    const LEAST_WIDTH: i64 = 100;
    let assay = experiment.assay;
    let width = if assay.is_atac { ATAC_WINDOW } else { assay.fragment_length.into() }.max(LEAST_WIDTH);
    let scanner = Scanner {
        experiment,
        background,
        radius: (width + STEP) / (2 * STEP),
        shape: background.shape(),
        summits: Summits::new(assay),
    };
    let tiles: Vec<_> =
        Library::tiles(&experiment.reference).into_par_iter().with_max_len(1).map(|tile| scanner.scan(tile)).collect();
    let mut peaks: Vec<Peak> = Vec::new();
    for part in tiles.into_iter().flatten() {
        let Interval { contig, start, end } = part.interval;
        match peaks.last_mut() {
            Some(last) if last.interval.contig == contig && start <= last.interval.end + width as u32 / 4 => {
                let interval = Interval::new(contig, last.interval.start.min(start)..last.interval.end.max(end));
                if part.surprise > last.surprise {
                    *last = part;
                }
                last.interval = interval;
            }
            _ => peaks.push(part),
        }
    }
    let windows = SCALES.into_iter().map(|scale| experiment.genome_size as f64 / (scale * width) as f64).sum();
    keep_significant(peaks, windows, most_q)
}

impl Scanner<'_> {
    /// The best windows whose middles are in a tile, in order, each as a peak without a q-value.
    fn scan(&self, tile: Interval) -> Vec<Peak> {
        let widest = self.radius * SCALES[SCALES.len() - 1];
        let length = i64::from(self.experiment.reference.whole(tile.contig).end);
        let own = i64::from(tile.start) / STEP..(i64::from(tile.end) + STEP - 1) / STEP;
        // The windows in these margins decide which of the tile's own are kept.
        let steps = (own.start - 4 * widest).max(0)..(own.end + 4 * widest).min((length + STEP - 1) / STEP);
        let fragments =
            self.experiment.treated.near(tile.contig, (steps.start - widest) * STEP..(steps.end + widest) * STEP);
        let points: Vec<_> =
            fragments.map(|own| self.experiment.assay.points(own).map(|point| point.div_euclid(STEP))).collect();
        if points.is_empty() {
            return Vec::new();
        }
        let mut windows = Vec::new();
        for (level, scale) in SCALES.into_iter().enumerate() {
            self.push_windows(
                tile.contig,
                &steps,
                &points,
                self.radius * scale,
                level as f64 * SCALE_PENALTY,
                &mut windows,
            );
        }
        windows.sort_by(|one, other| other.surprise.total_cmp(&one.surprise));
        let mut is_taken = vec![false; (steps.end - steps.start + 2 * widest) as usize];
        windows.retain(|window| {
            let covered = &mut is_taken[(window.middle - window.radius - steps.start + widest) as usize..]
                [..2 * window.radius as usize];
            let is_free = !covered.contains(&true);
            if is_free {
                covered.fill(true);
            }
            is_free
        });
        windows.retain(|window| own.contains(&window.middle));
        windows.sort_by_key(|window| window.middle);
        windows.into_iter().filter_map(|window| self.peak_of(tile.contig, window, length)).collect()
    }

    /// Appends each window of one width that is surprising enough. `points` are the steps at which each fragment counts.
    fn push_windows(
        &self,
        contig: usize,
        steps: &Range<i64>,
        points: &[[i64; 2]],
        radius: i64,
        penalty: f64,
        windows: &mut Vec<Window>,
    ) {
        let size = steps.end - steps.start;
        let mut changes = vec![0_i32; size as usize + 1];
        let mut covered_steps = 0;
        for &[first, last] in points {
            // A fragment counts once in a window that has both its points.
            for middles in
                [first - radius + 1..first + radius + 1, (last - radius).max(first + radius) + 1..last + radius + 1]
            {
                changes[(middles.start - steps.start).clamp(0, size) as usize] += 1;
                changes[(middles.end - steps.start).clamp(0, size) as usize] -= 1;
                covered_steps += middles.end - middles.start;
            }
        }
        let bins_per_window = (covered_steps * STEP) as f64 / points.len() as f64 / f64::from(BIN);
        let rates = &self.background.expected[contig];
        let bin_of = |step: i64| ((step * STEP / i64::from(BIN)).max(0) as usize).min(rates.len() - 1);
        let mut count = 0;
        let mut last_tested = (0, 0.0, 0.0);
        for (middle, change) in steps.clone().zip(changes) {
            count += change;
            // Nearly all windows fail this bound, which any surprising one passes.
            let least = f64::from(rates[bin_of(middle)]) * bins_per_window;
            let excess = f64::from(count) - least;
            if count < 3 || excess * excess.abs() < 9.0 * least {
                continue;
            }
            let highest_rate =
                rates[bin_of(middle - radius)..=bin_of(middle + radius)].iter().copied().fold(0.0, f32::max);
            let expected = f64::from(highest_rate) * bins_per_window;
            if (count, expected) != (last_tested.0, last_tested.1) {
                last_tested = (count, expected, scanned_surprise(count as u64, expected, self.shape) - penalty);
            }
            if last_tested.2 >= LEAST_SURPRISE {
                windows.push(Window { middle, radius, count: count as u32, expected, surprise: last_tested.2 });
            }
        }
    }

    /// `None` if the control explains it.
    fn peak_of(&self, contig: usize, mut window: Window, length: i64) -> Option<Peak> {
        let Experiment { assay, control, treated, .. } = *self.experiment;
        let offsets = window.offsets();
        let ratio = self.background.ratio;
        if let Some(in_control) = control.map(|control| control.count(assay, contig, offsets.clone()))
            && poisson_surprise(in_control, window.expected / ratio) >= RAISED_CONTROL
        {
            let count = u64::from(window.count);
            window.surprise = window.surprise.min(binomial_surprise(count, count + in_control, ratio / (1.0 + ratio)));
            window.expected = in_control as f64 * ratio;
        }
        (window.surprise >= LEAST_SURPRISE).then(|| {
            let offsets = offsets.start.max(0)..offsets.end.min(length);
            Peak {
                interval: Interval::new(contig, offsets.start as u32..offsets.end as u32),
                summit: Some(self.summits.find(treated, contig, offsets) as u32),
                fold: (f64::from(window.count) + 1.0) / (window.expected + 1.0),
                surprise: window.surprise,
                corrected: 0.0,
            }
        })
    }
}

/// The surprise that any of the windows that slide along one's own width reach a count. They have about as many more
/// chances as the count is above its mean (Alm, 1983).
fn scanned_surprise(count: u64, expected: f64, shape: u64) -> f64 {
    dispersed_surprise(count, expected, shape) - (count as f64 - expected).max(1.0).log10()
}
