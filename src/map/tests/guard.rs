//! The guard of accuracy and work on a repeat-rich genome. It counts, and never takes time.
//!
//! Each bound lies a little beyond what the mapper reaches. `cargo test guard -- --nocapture` prints the figures.

use fastrand::Rng;

use super::donor::{DONOR, Library, PAIRS, Qualities, SINGLES, count};
use super::genome::Source;
use crate::map::{Effort, Options};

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
const GUARDED: [(Library, Figures); 9] = [
    (PAIRS, bounds([97.8, 95.4], 4, [12, 4, 500])),
    (SATELLITE_PAIRS, bounds([33.9, 10.3], 6, [170, 40, 4300])),
    (Library { qualities: Qualities::Constant, ..SATELLITE_PAIRS }, bounds([33.7, 10.2], 10, [170, 40, 3000])),
    (Library { qualities: Qualities::Absent, length: 100, ..SATELLITE_PAIRS }, bounds([23.3, 4.6], 16, [115, 38, 1600])),
    (Library { source: Source::Missing, ..PAIRS }, bounds([0.0, 0.0], 35, [150, 28, 19_000])),
    (Library { source: Source::Foreign, ..PAIRS }, bounds([0.0, 0.0], 0, [44, 1, 260])),
    (Library { length: 50, ..SINGLES }, bounds([83.8, 70.2], 6, [32, 11, 650])),
    (Library { source: Source::Satellite, fragments: 10_000, ..SINGLES }, bounds([16.0, 1.9], 2, [175, 42, 3200])),
    (Library { source: Source::AtRich, length: 36, ..SINGLES }, bounds([94.3, 85.0], 3, [9, 4, 350])),
];

fn measure(library: Library, options: &Options) -> Figures {
    let (batch, truths) = DONOR.sequence(&mut Rng::with_seed(21), library);
    let (mappings, work) = DONOR.map(&batch, options);

    let (mut right, mut confident_errors) = ([0.0; 2], 0);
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

/// The libraries whose figures break their bounds.
fn breaches(options: &Options) -> impl Iterator<Item = (Library, Figures)> {
    GUARDED.into_iter().filter_map(|(library, bounds)| {
        let figures = measure(library, options);
        println!("{library:?}\n    {figures:.2?}");
        let holds = figures.right.iter().zip(bounds.right).all(|(&share, least)| share >= least)
            && figures.confident_errors <= bounds.confident_errors
            && figures.work.iter().zip(bounds.work).all(|(&count, most)| count <= most);
        (!holds).then_some((library, figures))
    })
}

#[test]
fn accuracy_and_work_stay_within_their_bounds() {
    let breaches: Vec<_> = breaches(&Options::default()).collect();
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
        let options = Options { effort, ..Options::default() };
        assert!(breaches(&options).next().is_some(), "{:?}", options.effort);
    }
}
