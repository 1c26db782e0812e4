//! The place in a window that its fragments point to.

use std::ops::Range;

use super::Assay;
use super::library::{Fragment, Library};

/// At a bound site, fragments are about so many times as likely as elsewhere.
const ENRICHMENT: f32 = 10.0;
/// The bases within which a fragment's known end is blurred, as by clipping.
const KNOWN_END: f32 = 1.5;
/// The same for an end that is inferred, as a share of the fragments' length.
const INFERRED_END: f32 = 0.12;
/// The standard deviation, in bases, with which cut sites are smoothed, as a share of their window.
const CUT_SPREAD: f64 = 0.4;

pub struct Summits {
    assay: Assay,
    /// The log odds that a read gives a site, by the distance from its 5' end, which starts `lead` before that end.
    odds_by_read: Vec<f32>,
    lead: i64,
}

fn logistic(value: f32) -> f32 {
    1.0 / (1.0 + (-value).exp())
}

impl Summits {
    pub fn new(assay: Assay) -> Self {
        let length = assay.fragment_length as f32;
        let lead = (10.0 * KNOWN_END) as i64;
        let odds = |distance: f32| {
            let covering = logistic(distance / KNOWN_END) * logistic((length - distance) / (INFERRED_END * length));
            (ENRICHMENT * covering).ln_1p()
        };
        let odds_by_read =
            (-lead..2 * i64::from(assay.fragment_length)).map(|distance| odds(distance as f32 + 0.5)).collect();
        Self { assay, odds_by_read, lead }
    }

    /// The summit among some offsets.
    pub fn find(&self, library: &Library, contig: usize, offsets: Range<i64>) -> i64 {
        let fragments: Vec<_> = library.near(contig, offsets.start - 500..offsets.end + 500).collect();
        let summit =
            if self.assay.is_atac { self.densest(&fragments, &offsets) } else { self.likeliest(&fragments, &offsets) };
        (summit.round() as i64).clamp(offsets.start, offsets.end - 1)
    }

    /// The mean place of a site that the fragments cover, each place weighed by its likelihood.
    fn likeliest(&self, fragments: &[Fragment], offsets: &Range<i64>) -> f64 {
        let mut odds = vec![0.0_f32; (offsets.end - offsets.start) as usize];
        let span = self.odds_by_read.len() as i64;
        for &fragment in fragments {
            let mut add = |places: Range<i64>, value: &dyn Fn(i64) -> f32| {
                for place in places.start.max(offsets.start)..places.end.min(offsets.end) {
                    odds[(place - offsets.start) as usize] += value(place);
                }
            };
            match fragment {
                Fragment::Whole { start, end } => add(start..end, &|_| ENRICHMENT.ln_1p()),
                Fragment::Read { five_prime_end, is_reverse: false } => {
                    let first = five_prime_end - self.lead;
                    add(first..first + span, &|place| self.odds_by_read[(place - first) as usize]);
                }
                Fragment::Read { five_prime_end, is_reverse: true } => {
                    let end = five_prime_end + self.lead;
                    add(end - span..end, &|place| self.odds_by_read[(end - 1 - place) as usize]);
                }
            }
        }
        let best = odds.iter().copied().fold(0.0, f32::max);
        weighted_mean(offsets.clone().zip(odds).map(|(place, odds)| (place, (odds - best).exp().into())))
    }

    /// The nearest mode of the smoothed cut sites, found by moving to the mean of those around (mean shift).
    fn densest(&self, fragments: &[Fragment], offsets: &Range<i64>) -> f64 {
        const ROUNDS: usize = 6;
        let spread = CUT_SPREAD * (offsets.end - offsets.start) as f64;
        let mut place = (offsets.start + offsets.end) as f64 / 2.0;
        for _ in 0..ROUNDS {
            let weight = |cut: i64| (-0.5 * ((cut as f64 - place) / spread).powi(2)).exp();
            place =
                weighted_mean(fragments.iter().flat_map(|&own| self.assay.points(own)).map(|cut| (cut, weight(cut))));
        }
        place
    }
}

fn weighted_mean(places: impl Iterator<Item = (i64, f64)>) -> f64 {
    let [sum, weights] =
        places.fold([0.0; 2], |[sum, weights], (place, weight)| [sum + place as f64 * weight, weights + weight]);
    sum / weights
}
