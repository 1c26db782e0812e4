//! The tuned numbers of the mapper, each with what it trades.

use super::context::Context;
use super::fragment::Query;

pub static T: std::sync::LazyLock<[f32; 64]> = std::sync::LazyLock::new(|| {
    let mut all = [0.0; 64];
    for item in std::env::var("T").unwrap_or_default().split(',').filter(|s| !s.is_empty()) {
        let (a, b) = item.split_once('=').unwrap();
        all[a.parse::<usize>().unwrap()] = b.parse::<f32>().unwrap() + 1e-9;
    }
    all
});
#[inline(always)]
pub fn t(i: usize, usual: f32) -> f32 {
    if T[i] == 0.0 { usual } else { T[i] }
}

/// How much work one fragment may have.
#[derive(Clone, Debug)]
pub struct Effort {
    pub rare_places: u64,
    pub overlapping_places: u64,
    pub overlapping_stride: usize,
    pub seed_rows: u64,
    pub common_rows: u64,
    pub sampled_rows: u64,
    pub kept_behind: usize,
    pub rescues: usize,
    pub alignments: usize,
    pub alignments_at_once: usize,
    pub takes_shortcuts: bool,
}

impl Default for Effort {
    fn default() -> Self {
        Self {
            rare_places: t(0, 12.0) as u64,
            overlapping_places: t(1, 48.0) as u64,
            overlapping_stride: t(2, 16.0) as usize,
            seed_rows: t(3, 200.0) as u64,
            common_rows: t(4, 400.0) as u64,
            sampled_rows: t(5, 16.0) as u64,
            kept_behind: t(6, 6.0) as usize,
            rescues: t(7, 64.0) as usize,
            alignments: t(8, 16.0) as usize,
            alignments_at_once: t(9, 8.0) as usize,
            takes_shortcuts: true,
        }
    }
}

impl Effort {
    /// For when close rivals are to be written as records.
    pub const LISTING: Self = Self {
        rare_places: 256,
        overlapping_places: 500,
        overlapping_stride: 16,
        seed_rows: 2000,
        common_rows: 2000,
        sampled_rows: 500,
        kept_behind: 64,
        rescues: 64,
        alignments: 128,
        alignments_at_once: 64,
        takes_shortcuts: true,
    };

    /// Every step for every read, with full bands: the oracle of the tests.
    #[cfg(test)]
    pub const EXHAUSTIVE: Self = Self { rare_places: 12, takes_shortcuts: false, ..Self::LISTING };
}

pub const FIRST_LMERS: usize = 4;
pub const SEED_MARGIN: usize = 3;
pub const CHANCE_MARGIN: usize = 4;
pub const STEEP_DROP: u64 = 3;
pub const TELLING_BASES: u32 = 8;
pub const STRAND_SLACK: u32 = 1;
pub const DOUBT_QUALITIES: [u8; 3] = [25, 16, 8];
pub const PHRED_PER_MISMATCH: f32 = 28.0;
pub const DOUBT_CREDITS: [f32; 4] = [0.0, 0.1875, 0.5, 0.6875];
pub const DOUBT_ODDS: [f32; 4] = [1.0, 3.35, 25.1, 84.1];
pub const LONGEST_SIMPLE_PERIOD: usize = 4;
pub const SIMPLE_RUN: usize = 12;
pub const LEAST_INFORMATIVE_BASES: u32 = 18;
pub const LEAST_ALIGNED_BASES: usize = 11;
pub const RIVAL_MISMATCHES: f32 = 2.2;
pub const TIE_MISMATCHES: f32 = 0.15;
pub const NEAR_REACH: usize = 8;
pub const WIDE_ALIGNMENTS: usize = 3;
pub const FIRST_RESCUES: usize = 4;
pub const MOST_RESCUED_DIAGONALS: usize = 4;
pub const SURE_PARTNER_LEAD: f32 = 0.9;
pub const FULL_LEAD: usize = 3;
pub const BASES_PER_SEED: usize = 25;
pub const FOREIGN_DIFFERENCES: u32 = 6;
pub const HIGHEST_MAPQ: u8 = 60;
pub const MOST_FROM_MATE: u8 = 40;
pub const USUAL_BASES: f32 = 100.0;
pub const USUAL_RATE: f32 = 0.01;

/// How far behind the best candidate a rival still changes the record.
#[inline(always)]
pub fn rival_margin(context: &Context<'_>, query: &Query, unseen_odds: f32) -> f32 {
    let (widest, tie) = (RIVAL_MISMATCHES * context.mismatch, TIE_MISMATCHES * context.mismatch);
    match query.closest_rival {
        _ if context.options.secondary > 0 || !context.options.effort.takes_shortcuts => widest,
        closest if closest <= tie => -tie,
        closest => {
            let unseen = if unseen_odds > 1e-6 { -phred(unseen_odds) / PHRED_PER_MISMATCH * context.mismatch } else { widest };
            widest.min(closest.min(if t(44, 1.0) > 0.5 { unseen.max(0.0) } else { closest }) + t(10, 0.4) * context.mismatch)
        }
    }
}

/// Whether gaps could bring a rival with this score close to the best. One that is close all along has a seed in its
/// longest piece too.
#[inline(always)]
pub fn may_be_close(score: i32, best_score: i32) -> bool {
    t(39, 3.0) * score as f32 >= best_score as f32
}

/// The lead at which no unseen place can lower MAPQ, or the most that a short read has room for.
#[inline(always)]
pub fn full_lead(query: &Query) -> f32 {
    (query.length() / BASES_PER_SEED).clamp(t(29, 1.0) as usize, FULL_LEAD) as f32 - t(30, 0.25)
}
pub const LEAST_EASY_LENGTH: usize = 48;
pub const MOST_EASY_MISMATCHES: usize = 2;

/// A ratio on the Phred scale.
#[inline(always)]
pub fn phred(ratio: f32) -> f32 {
    10.0 * ratio.log10()
}
