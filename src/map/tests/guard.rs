//! The guard of accuracy and work on a repeat-rich genome. It counts, and never takes time.
//!
//! Each bound lies a little beyond what the mapper reaches. `cargo test guard -- --nocapture` prints the figures.

use fastrand::Rng;

use super::donor::{DONOR, Library, PAIRS, Qualities, SINGLES, Truth, count};
use super::genome::Source;
use crate::map::kind_of_run::learn_preset;
use crate::map::{Effort, Parameters};
use crate::reads::batch::Batch;

const SATELLITE_PAIRS: Library = Library { source: Source::Satellite, ..PAIRS };

/// What is measured of one library, or the bounds on it.
#[derive(Clone, Copy, Debug)]
struct Figures {
    /// The percentages of reads that overlap their origin, and that do so at MAPQ 20 or more.
    right: [f64; 2],
    /// The reads that lie elsewhere at MAPQ 20 or more.
    confident_errors: usize,
    /// For one read: steps of backward search, compared diagonals and cells of gapped alignments.
    work: [u64; 3],
}

const fn bounds(right: [f64; 2], confident_errors: usize, work: [u64; 3]) -> Figures {
    Figures { right, confident_errors, work }
}

#[rustfmt::skip]
const GUARDED: [(Library, Figures); 10] = [
    (PAIRS, bounds([97.8, 95.4], 4, [14, 4, 380])),
    (SATELLITE_PAIRS, bounds([33.9, 10.3], 6, [170, 28, 2900])),
    (Library { qualities: Qualities::Constant, ..SATELLITE_PAIRS }, bounds([33.7, 10.2], 10, [170, 28, 2200])),
    (Library { qualities: Qualities::Absent, length: 100, ..SATELLITE_PAIRS }, bounds([23.3, 4.6], 16, [115, 28, 1200])),
    (Library { source: Source::Missing, ..PAIRS }, bounds([0.0, 0.0], 35, [145, 21, 16_000])),
    (Library { source: Source::Foreign, ..PAIRS }, bounds([0.0, 0.0], 0, [10, 1, 60])),
    (Library { length: 50, ..SINGLES }, bounds([83.8, 70.2], 6, [32, 14, 650])),
    (Library { length: 35, ..SINGLES }, bounds([75.8, 61.0], 17, [35, 16, 280])),
    (Library { source: Source::Satellite, fragments: 10_000, ..SINGLES }, bounds([16.0, 1.9], 2, [175, 42, 3200])),
    (Library { source: Source::AtRich, length: 36, ..SINGLES }, bounds([94.3, 84.5], 3, [42, 13, 780])),
];

const fn converted(library: Library, level: f64) -> Library {
    Library { methylation: Some(level), ..library }
}

/// The first two differ only in their methylation, which must not change how well reads map.
#[rustfmt::skip]
const GUARDED_CONVERTED: [(Library, Figures); 5] = [
    (converted(PAIRS, 0.0), bounds([96.8, 94.0], 4, [16, 5, 560])),
    (converted(PAIRS, 1.0), bounds([96.8, 94.0], 4, [16, 5, 560])),
    (converted(SATELLITE_PAIRS, 0.7), bounds([29.3, 8.3], 6, [205, 30, 3000])),
    (converted(Library { source: Source::Foreign, ..PAIRS }, 0.7), bounds([0.0, 0.0], 0, [54, 1, 2600])),
    (converted(Library { length: 50, ..SINGLES }, 0.7), bounds([80.1, 66.2], 28, [65, 16, 540])),
];

const fn long(source: Source, length: usize, fragments: usize) -> Library {
    Library { source, length, fragments, ..SINGLES }
}

/// With their error rates.
#[rustfmt::skip]
const GUARDED_LONG: [(Library, f64, Figures); 13] = [
    (long(Source::Arm, 8000, 200), 0.002, bounds([99.5, 99.5], 0, [1150, 180, 70_000])),
    (long(Source::Arm, 8000, 200), 0.1, bounds([99.5, 99.5], 0, [240, 185, 440_000])),
    (long(Source::Arm, 400, 1000), 0.05, bounds([97.2, 91.5], 1, [135, 40, 14_000])),
    (long(Source::Arm, 330, 1000), 0.1, bounds([92.5, 72.0], 1, [270, 37, 122_000])),
    (long(Source::Missing, 400, 1000), 0.05, bounds([0.0, 0.0], 1, [340, 220, 630_000])),
    (long(Source::Arm, 980, 500), 0.002, bounds([98.8, 97.8], 1, [60, 12, 25_000])),
    (long(Source::Arm, 1020, 500), 0.002, bounds([99.0, 97.6], 1, [190, 28, 2000])),
    (long(Source::Arm, 1500, 500), 0.1, bounds([99.2, 96.8], 1, [60, 38, 80_000])),
    (long(Source::AtRich, 3000, 200), 0.05, bounds([99.5, 99.5], 0, [5, 65, 56_000])),
    (long(Source::Satellite, 10_000, 100), 0.002, bounds([99.0, 98.0], 0, [15_500, 5000, 72_000])),
    (long(Source::Satellite, 10_000, 100), 0.02, bounds([99.0, 98.0], 0, [12_800, 5500, 285_000])),
    (long(Source::Missing, 8000, 100), 0.01, bounds([0.0, 0.0], 1, [6300, 3000, 55_000_000])),
    (long(Source::Foreign, 50_000, 20), 0.01, bounds([0.0, 0.0], 0, [28_000, 1, 1000])),
];

fn measure((batch, truths): (Batch, Vec<Truth>), options: &Parameters) -> Figures {
    let (mappings, work) = DONOR.map(&batch, options);

    let mut right = [0.0; 2];
    let mut confident_errors = 0;
    for (read, truth) in truths.iter().enumerate() {
        let Some(found) = mappings.of(read).first() else { continue };
        let overlaps = (found.span.start as usize) < truth.span.end && truth.span.start < found.span.end as usize;
        let is_right = (found.contig as usize, found.strand) == (truth.contig, truth.strand) && overlaps;
        let is_confident = found.mapq >= 20;
        right[0] += f64::from(is_right);
        right[1] += f64::from(is_right && is_confident);
        confident_errors += usize::from(!is_right && is_confident);
    }
    let work =
        ["backward_steps", "diagonals", "alignment_cells"].map(|name| count(&work, name).div_ceil(truths.len() as u64));
    Figures { right: right.map(|count| 100.0 * count / truths.len() as f64), confident_errors, work }
}

fn breach(library: Library, figures: Figures, bounds: Figures) -> Option<(Library, Figures)> {
    println!("{library:?}\n    {figures:.2?}");
    let holds = figures.right.iter().zip(bounds.right).all(|(&share, least)| share >= least)
        && figures.confident_errors <= bounds.confident_errors
        && figures.work.iter().zip(bounds.work).all(|(&count, most)| count <= most);
    (!holds).then_some((library, figures))
}

/// The libraries of short reads whose figures break their bounds.
fn breaches(options: &Parameters) -> impl Iterator<Item = (Library, Figures)> {
    GUARDED.into_iter().filter_map(|(library, bounds)| {
        breach(library, measure(DONOR.sequence(&mut Rng::with_seed(21), library), options), bounds)
    })
}

#[test]
fn long_reads_stay_within_their_bounds() {
    let breaches = GUARDED_LONG.into_iter().filter_map(|(library, error_rate, bounds)| {
        let reads = DONOR.sequence_long(&mut Rng::with_seed(22), library, error_rate);
        let mut options = Parameters::default();
        learn_preset(&DONOR.reference.index, &Parameters::default(), &reads.0)
            .inspect(|preset| preset.apply(&mut options));
        breach(library, measure(reads, &options), bounds)
    });
    let breaches: Vec<_> = breaches.collect();
    assert!(breaches.is_empty(), "{breaches:#?}");
}

#[test]
fn converted_reads_stay_within_their_bounds() {
    let options = Parameters { library: Some(crate::map::Library::Directional), ..Parameters::default() };
    let figures =
        GUARDED_CONVERTED.map(|(library, _)| measure(DONOR.sequence(&mut Rng::with_seed(23), library), &options));
    let all = GUARDED_CONVERTED.into_iter().zip(figures);
    let breaches: Vec<_> = all.filter_map(|((library, bounds), figures)| breach(library, figures, bounds)).collect();
    assert!(breaches.is_empty(), "{breaches:#?}");
    assert!((0..2).all(|i| (figures[0].right[i] - figures[1].right[i]).abs() <= 0.5));
}

#[test]
fn accuracy_and_work_stay_within_their_bounds() {
    let breaches: Vec<_> = breaches(&Parameters::default()).collect();
    assert!(breaches.is_empty(), "{breaches:#?}");
}

#[test]
fn a_weaker_or_a_more_wasteful_search_breaks_them() {
    let usual = Effort::default();
    let efforts = [
        Effort { common_rows: 0, ..usual },
        Effort { rescues: 0, ..usual },
        Effort { rare_places: 1, ..usual },
        Effort { rare_places: 200, seed_rows: 2000, ..usual },
    ];
    for effort in efforts {
        let options = Parameters { effort, ..Parameters::default() };
        assert!(breaches(&options).next().is_some(), "{:?}", options.effort);
    }
}
