//! The numbers that were chosen rather than derived. They were checked on simulated ChIP and ATAC at real sites of the
//! human genome, and on small real runs of both kinds. A surprise is -log10 of a probability.

// The length of the fragments.

/// The strands are compared at shifts up to this. The last fifth of them show what chance gives.
pub const LONGEST_SHIFT: usize = 1000;
/// The correlation is averaged over so many shifts on each side.
pub const SMOOTHING: usize = 15;
/// Its peak must stand so many standard deviations above chance.
pub const CLEAR_CORRELATION: f64 = 6.0;
/// The length that is assumed if it does not. Most protocols aim at about this.
pub const USUAL_FRAGMENT_LENGTH: u32 = 200;

// The background.

/// It is estimated for bins of this width.
pub const BIN: u32 = 500;
/// From so many bins on each side. More would average out more noise, and blur more changes of copy number.
pub const WIDE_BINS: usize = 20;
/// The genome's mean weighs as much as so many fragments, which steadies the estimate where reads are few.
pub const PRIOR_FRAGMENTS: f64 = 4.0;
/// A bin of the treated library is left out of the background if it has so many standard deviations too many.
pub const OUTLIER: f64 = 3.0;
/// A nearer stretch that has so many too many replaces the wide one: a hot spot, or the edge of a gain.
pub const RAISED: f64 = 3.0;
/// Bins with up to so many too many count for how the background varies. A lower limit would cut off the very tail that is
/// measured, and a higher one would take in true peaks.
pub const CLEAR_OUTLIER: f64 = 4.5;
/// Even the evenest library is taken to vary about its background by a gamma distribution of this shape, or by 10%.
pub const MOST_SHAPE: f64 = 100.0;

// Narrow peaks.

/// Windows are tried at every so many bases.
pub const STEP: i64 = 10;
/// Their widths, as multiples of the narrowest. That is a fragment's length for ChIP, which suits a point of binding.
pub const SCALES: [i64; 3] = [1, 2, 4];
/// For ATAC it is about the gap that one nucleosome leaves.
pub const ATAC_WINDOW: i64 = 200;
/// A wider window must be this much more surprising for each scale, since most sites are narrow.
pub const SCALE_PENALTY: f64 = 0.3;
/// A window of less surprise is no part of a peak.
pub const LEAST_SURPRISE: f64 = 3.0;
/// If the control's own count in a window has this surprise, the window is tested against that count too.
pub const RAISED_CONTROL: f64 = 1.5;

// Broad domains.

/// Bins are joined until they have about so many fragments.
pub const BROAD_BIN_FRAGMENTS: f64 = 2.0;
/// The folds of the states before training, as multiples of the background's.
pub const FIRST_FOLDS: [f64; 4] = [1.0, 1.7, 2.5, 5.0];
/// The bases of a domain and of a gap between two, before training.
pub const FIRST_LENGTH: f64 = 30_000.0;
/// No enriched state has a lower fold, or it would take the background's own waves.
pub const LEAST_FOLD: f64 = 1.4;
/// The true rate of a bin varies about its estimate by a gamma distribution of this shape.
pub const DISPERSION_SHAPE: f64 = 25.0;
/// Training sees at most so many bins, from all over the genome.
pub const TRAINING_BINS: usize = 1_000_000;
/// It ends after so many rounds, or when no fold moves by more than the next share.
pub const MOST_ROUNDS: usize = 25;
pub const SETTLED: f64 = 0.004;
/// Without a control, the background is the lower third of the stretches within so many bases.
pub const BROAD_SURROUNDINGS: u32 = 500_000;
/// The model chooses a domain's length as well as its place, so each bin stands for so many tests: one for each doubling
/// from a bin to about 500 kb.
pub const DOMAIN_LENGTHS: f64 = 10.0;
