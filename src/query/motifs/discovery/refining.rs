//! From a seed to a matrix. A step takes the threshold that best sets the sample apart, and makes the next matrix of the
//! sites that pass it, as STREME does (Bailey, 2021).

use super::sample::{Fit, SETS, Sample};
use super::tuning::{FLANK, LEAST_BITS, LEAST_EVIDENCE, SMOOTHING, WIDEST};
use crate::dna::UNKNOWN;
use crate::formats::motifs::{Column, shares};
use crate::query::motifs::weights::{Loss, Weights};

/// A matrix, and how it does on the sequences that it was learned from.
pub struct Candidate {
    pub weights: Weights,
    pub most_loss: Loss,
    pub surprise: f64,
    /// The bases of its sites, and of `FLANK` more columns on each side.
    surroundings: Vec<Column>,
}

impl Candidate {
    pub fn new(columns: &[Column], sample: &Sample, background: Column) -> Self {
        let smoothed = |column: &Column| {
            let added = SMOOTHING * column.iter().sum::<f64>();
            std::array::from_fn(|code| column[code] + added * background[code])
        };
        let weights = Weights::new(&columns.iter().map(smoothed).collect::<Vec<_>>(), background);
        let fits = sample.best_fits(&weights);
        let (most_loss, surprise) = best_threshold(&fits, sample);
        let width = columns.len() + 2 * FLANK;
        let mut surroundings = vec![[0.0; 4]; width];
        for (sequence, fit) in sample.sets[0].iter().zip(&fits[0]) {
            let Some(Fit { start, strand, .. }) = fit.filter(|fit| fit.loss <= most_loss) else { continue };
            for column in 0..width {
                let code = sequence.codes.get((start + column).wrapping_sub(FLANK)).filter(|&&code| code < UNKNOWN);
                match code.map(|&code| usize::from(code)) {
                    Some(code) if strand.is_reverse() => surroundings[width - 1 - column][3 - code] += 1.0,
                    Some(code) => surroundings[column][code] += 1.0,
                    None => {}
                }
            }
        }
        Self { weights, most_loss, surprise, surroundings }
    }

    /// The counts of the bases of its sites.
    pub fn counts(&self) -> &[Column] {
        &self.surroundings[FLANK..self.surroundings.len() - FLANK]
    }

    /// The best of it and of what up to so many steps make of it. One step may be for the worse.
    pub fn refined(self, steps: usize, sample: &Sample, background: Column) -> Self {
        let mut best = self;
        let mut worse: Option<Self> = None;
        for _ in 0..steps {
            let columns = informative(&worse.as_ref().unwrap_or(&best).surroundings, background);
            if columns.is_empty() {
                break;
            }
            let next = Self::new(columns, sample, background);
            if next.surprise > best.surprise {
                best = next;
                worse = None;
            } else if worse.replace(next).is_some() {
                break;
            }
        }
        best
    }
}

/// The most loss that gives the highest surprise, and that surprise.
fn best_threshold(fits: &[Vec<Option<Fit>>; SETS], sample: &Sample) -> (Loss, f64) {
    /// Thresholds are tried at counts that each are this much higher, since a test takes time and neighbours differ little.
    const GROWTH: f64 = 1.02;
    let losses = fits.each_ref().map(|fits| {
        let mut losses: Vec<_> = fits.iter().flatten().map(|fit| fit.loss).collect();
        losses.sort_unstable();
        losses
    });
    let mut best = (0, 0.0);
    let mut passing = 0;
    while let Some(&most_loss) = losses[0].get(passing) {
        let counts = losses.each_ref().map(|losses| losses.partition_point(|&loss| loss <= most_loss) as u64);
        let surprise = sample.surprise(counts);
        if surprise > best.1 {
            best = (most_loss, surprise);
        }
        passing = (counts[0] as f64 * GROWTH) as usize;
    }
    best
}

/// Some columns without those at their edges that differ little from the background.
fn informative(columns: &[Column], background: Column) -> &[Column] {
    let bits = |column: &Column| -> f64 {
        let terms = shares(*column).into_iter().zip(background).filter(|&(share, _)| share > 0.0);
        terms.map(|(share, expected)| share * (share / expected).log2()).sum()
    };
    let tells =
        |column: &Column| bits(column) >= LEAST_BITS && bits(column) * column.iter().sum::<f64>() >= LEAST_EVIDENCE;
    let Some((first, last)) = columns.iter().position(tells).zip(columns.iter().rposition(tells)) else { return &[] };
    let mut kept = &columns[first..=last];
    while kept.len() > WIDEST {
        kept = if bits(&kept[0]) < bits(&kept[kept.len() - 1]) { &kept[1..] } else { &kept[..kept.len() - 1] };
    }
    kept
}
