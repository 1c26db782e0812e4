//! The numbers that were chosen rather than derived. They were checked on real CTCF sites, on planted motifs and on random
//! regions of the human genome. A surprise is -log10 of a probability.

/// One sequence in so many is held out to test the motifs on. More would test better, and learn worse.
pub const HELD_OUT_ONE_IN: usize = 4;
/// Each kind of control has about so many bases, in 1 to `MOST_COPIES` sequences for each of the sample's.
pub const CONTROL_BASES: usize = 1_000_000;
pub const MOST_COPIES: usize = 8;
/// A control from the genome is the most alike of at most so many random places.
pub const MOST_DRAWS: usize = 100;
/// A place is alike enough if its share of G and C, plus twice that of CpG, differs by no more than this.
pub const ALIKE: f64 = 0.02;

/// Seeds are words of this length, and pairs of triplets with up to `LONGEST_GAP` bases between, as dimers bind.
pub const WORD: usize = 8;
pub const LONGEST_GAP: usize = 12;
/// In each round so many seeds are refined `TRIAL_STEPS` times, and the best of them up to `MOST_STEPS` times more.
pub const SEEDS: usize = 6;
pub const TRIAL_STEPS: usize = 2;
pub const MOST_STEPS: usize = 10;
/// A step may widen a matrix by so many columns on each side, up to `WIDEST` in all.
pub const FLANK: usize = 6;
pub const WIDEST: usize = 30;
/// A column at the edge stays if it has so many bits, and if its sites together have the next number, which chance does not give.
pub const LEAST_BITS: f64 = 0.15;
pub const LEAST_EVIDENCE: f64 = 14.0;
/// While a matrix is refined, this share of its sites is added as background, so that it can take in unlike ones.
pub const SMOOTHING: f64 = 0.04;
/// The search ends after so many motifs in a row that fail their test.
pub const PATIENCE: usize = 3;
