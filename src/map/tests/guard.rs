//! The guard of accuracy and work on a repeat-rich genome. It counts, and never takes time.
//!
//! Each bound lies a little beyond what the mapper reaches. `cargo test guard -- --nocapture` prints the figures.

use std::sync::LazyLock;

use fastrand::Rng;

use super::donor::{Donor, FRAGMENTS, Library, Qualities};
use super::genome::Source;
use crate::io::records::batch::Role;
use crate::map::insert::InsertModel;
use crate::map::mappings::Mappings;
use crate::map::{Mapper, Options};
use crate::simd::Backend;

static DONOR: LazyLock<Donor> = LazyLock::new(|| Donor::new(&mut Rng::with_seed(20)));

const PAIRS: Library = Library {
    source: Source::Arm,
    length: 150,
    roles: &[Role::First, Role::Second],
    qualities: Qualities::True,
    fragments: 5000,
};
const SINGLES: Library = Library { roles: &[Role::Single], fragments: 20_000, ..PAIRS };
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
    (PAIRS, bounds([97.5, 95.4], 4, [12, 5, 1500])),
    (SATELLITE_PAIRS, bounds([33.8, 11.5], 12, [600, 180, 30_000])),
    (Library { qualities: Qualities::Constant, ..SATELLITE_PAIRS }, bounds([33.8, 11.5], 12, [600, 180, 30_000])),
    (Library { qualities: Qualities::Absent, length: 100, ..SATELLITE_PAIRS }, bounds([24.4, 5.5], 6, [380, 210, 14_000])),
    (Library { source: Source::Missing, ..PAIRS }, bounds([0.0, 0.0], 85, [290, 350, 170_000])),
    (Library { source: Source::Foreign, ..PAIRS }, bounds([0.0, 0.0], 0, [140, 2, 600])),
    (Library { length: 50, ..SINGLES }, bounds([83.4, 69.8], 4, [42, 21, 1200])),
    (Library { source: Source::Satellite, fragments: 10_000, ..SINGLES }, bounds([16.0, 2.0], 2, [620, 160, 18_000])),
    (Library { source: Source::AtRich, length: 36, ..SINGLES }, bounds([94.3, 93.3], 10, [8, 7, 630])),
];

fn measure(library: Library, options: &Options) -> Figures {
    let (batch, truths) = DONOR.sequence(&mut Rng::with_seed(21), library);
    let models = [InsertModel::facing(FRAGMENTS.start.midpoint(FRAGMENTS.end) as f64, 70.0, 140..=700)];
    let (mut mapper, mut mappings) =
        (Mapper::new(&DONOR.reference.index, options, &models, Backend::current()), Mappings::default());
    mapper.map(&batch, &mut mappings);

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
    let work = ["backward_steps", "diagonals", "alignment_cells"].map(|wanted| {
        let (_, count) = mapper.work.counts().find(|&(name, _)| name == wanted).unwrap();
        count.div_ceil(truths.len() as u64)
    });
    Figures { right: right.map(|count| 100.0 * count / truths.len() as f64), confident_errors, work }
}

/// The libraries whose figures break their bounds.
fn breaches(options: &Options) -> Vec<(Library, Figures)> {
    let breaches = GUARDED.into_iter().filter_map(|(library, bounds)| {
        let figures = measure(library, options);
        println!("{library:?}\n    {figures:.2?}");
        let holds = figures.right.iter().zip(bounds.right).all(|(&share, least)| share >= least)
            && figures.confident_errors <= bounds.confident_errors
            && figures.work.iter().zip(bounds.work).all(|(&count, most)| count <= most);
        (!holds).then_some((library, figures))
    });
    breaches.collect()
}

#[test]
fn accuracy_and_work_stay_within_their_bounds() {
    let breaches = breaches(&Options::default());
    assert!(breaches.is_empty(), "{breaches:#?}");
}
