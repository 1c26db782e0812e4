//! Mapping quality: the odds against a place, from the rivals that were found.
//!
//! Each rival adds odds that fall with its distance in score. How fast they fall depends on the read: one that has
//! many differences at its best place could easily have had one more.

use super::Context;
use super::candidate::Candidate;
use super::query::Query;

pub(super) const HIGHEST: u8 = 60;
/// A read's own differences are pooled with this many bases at `USUAL_RATE`.
const USUAL_BASES: f32 = 100.0;
const USUAL_RATE: f32 = 0.01;
/// Chance alone gives an alignment of about this many matches.
const CHANCE_MATCHES: i32 = 19;

/// The odds against one candidate.
#[derive(Clone, Copy)]
pub(super) struct Odds {
    /// The decibels that one point of score stands for.
    slope: f32,
    sum: f32,
}

impl Odds {
    /// Starts with the odds that the alignment is chance.
    #[inline(always)]
    pub fn new(context: &Context<'_>, candidate: &Candidate) -> Self {
        let scoring = &context.options.scoring;
        let (bases, loss) = (candidate.part.len() as f32, scoring.mismatch_loss() as f32);
        let differences = candidate.inner_loss(context.options) as f32 / loss;
        let rate = (differences + USUAL_BASES * USUAL_RATE) / (bases + USUAL_BASES);
        let mut odds = Self { slope: 10.0 * (3.0 * (1.0 - rate).max(0.5) / rate).log10() / loss, sum: 0.0 };
        odds.add((candidate.score - CHANCE_MATCHES * scoring.matched) as f32 + candidate.support, 1.0);
        odds
    }

    /// Adds `count` rivals that are behind by `points`.
    #[inline(always)]
    pub fn add(&mut self, points: f32, count: f32) {
        let decibels = self.slope * points;
        if decibels < 100.0 {
            self.sum += count * (-0.1 * std::f32::consts::LOG2_10 * decibels).exp2();
        }
    }

    /// A tie gives 0.
    #[inline(always)]
    pub fn quality(&self) -> u8 {
        if self.sum < 1e-6 { HIGHEST } else { (-10.0 * self.sum.log10()) as u8 }
    }
}

/// Whether two candidates are so close that either puts the read in the right place.
#[inline(always)]
pub(super) fn is_same_place(query: &Query, a: &Candidate, b: &Candidate) -> bool {
    let tolerance = (query.length() / 20) as u64;
    a.strand == b.strand && a.diagonal().start().abs_diff(b.diagonal().start()) <= tolerance
}
