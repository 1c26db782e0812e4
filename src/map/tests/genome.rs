//! A generated genome with the kinds of sequence that make real reads hard to place.

use fastrand::Rng;

use crate::testing::{random_codes, reverse_complement};

/// Where a read comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// Unique sequence with young interspersed families and segmental duplications.
    Arm,
    /// Tandem arrays of higher-order repeats.
    Satellite,
    /// Sequence of 82% A and T, with microsatellites.
    AtRich,
    /// A related satellite array and an arm with the same families, which the reference lacks.
    Missing,
    /// Unrelated sequence.
    Foreign,
}

/// The sequences of a donor. Those that the reference has come first.
pub fn sequences(rng: &mut Rng) -> Vec<(Source, Vec<u8>)> {
    let monomer = random_codes(rng, 171);
    let short_family = random_codes(rng, 300);
    let long_family = random_codes(rng, 3000);
    let families = [
        Family { consensus: &short_family, most_divergence: 0.1 },
        Family { consensus: &long_family, most_divergence: 0.03 },
    ];
    let units =
        [4, 6, 11].map(|monomers| (0..monomers).flat_map(|_| diverged(rng, &monomer, 0.12)).collect::<Vec<_>>());
    let arm = interspersed(rng, &families, 900_000);
    let mut sequences = vec![(Source::Arm, with_duplications(rng, arm)), (Source::AtRich, at_rich(rng, 400_000))];
    sequences.extend(units.iter().map(|unit| (Source::Satellite, satellite(rng, unit, 400_000))));
    let relative = diverged(rng, &units[1], 0.05);
    sequences.push((Source::Missing, satellite(rng, &relative, 50_000)));
    sequences.push((Source::Missing, interspersed(rng, &families, 50_000)));
    sequences.push((Source::Foreign, random_codes(rng, 100_000)));
    sequences
}

/// A copy with substitutions at this rate, and a tenth as many indels.
pub fn diverged(rng: &mut Rng, codes: &[u8], rate: f64) -> Vec<u8> {
    diverged_with_origins(rng, codes, rate).0
}

/// The same, and for each of its bases the offset that it has, or stands at, in the original.
pub fn diverged_with_origins(rng: &mut Rng, codes: &[u8], rate: f64) -> (Vec<u8>, Vec<usize>) {
    let mut copy = (Vec::new(), Vec::new());
    let mut at = 0;
    while at < codes.len() {
        let roll = rng.f64() / rate;
        let gap = 1 + rng.usize(..4) * rng.usize(..3);
        if roll < 0.05 {
            at += gap;
        } else if roll < 0.1 {
            copy.extend(random_codes(rng, gap).into_iter().map(|code| (code, at)));
        } else {
            copy.extend([(if roll < 1.1 { other_base(rng, codes[at]) } else { codes[at] }, at)]);
            at += 1;
        }
    }
    copy
}

pub fn other_base(rng: &mut Rng, code: u8) -> u8 {
    (code + rng.u8(1..4)) % 4
}

struct Family<'a> {
    consensus: &'a [u8],
    most_divergence: f64,
}

fn interspersed(rng: &mut Rng, [short, long]: &[Family<'_>; 2], length: usize) -> Vec<u8> {
    let mut codes = Vec::new();
    while codes.len() < length {
        let family = if rng.usize(..16) == 0 { long } else { short };
        let divergence = family.most_divergence * (0.1 + 0.9 * rng.f64());
        let spacer = rng.usize(..1200);
        let copy = diverged(rng, family.consensus, divergence);
        codes.extend(if rng.bool() { reverse_complement(&copy) } else { copy });
        codes.extend(random_codes(rng, spacer));
    }
    codes
}

fn with_duplications(rng: &mut Rng, mut codes: Vec<u8>) -> Vec<u8> {
    const LENGTH: usize = 15_000;
    for divergence in [0.001, 0.003, 0.003, 0.01, 0.02] {
        let start = rng.usize(..codes.len() - LENGTH);
        let copy = diverged(rng, &codes[start..start + LENGTH], divergence);
        codes.extend(copy);
    }
    codes
}

/// Each unit copies one of the last hundred, so variants come at all frequencies and in haplotypes.
fn satellite(rng: &mut Rng, first_unit: &[u8], length: usize) -> Vec<u8> {
    let mut units = vec![first_unit.to_vec()];
    while units.len() * first_unit.len() < length {
        let parent = rng.usize(units.len().saturating_sub(100)..units.len());
        units.push(diverged(rng, &units[parent], 0.001));
    }
    units.concat()
}

fn at_rich(rng: &mut Rng, length: usize) -> Vec<u8> {
    let base = |rng: &mut Rng| if rng.f64() < 0.82 { [0, 3][rng.usize(..2)] } else { rng.u8(1..3) };
    let mut codes = Vec::new();
    while codes.len() < length {
        codes.extend((0..rng.usize(..200)).map(|_| base(rng)));
        let unit: Vec<u8> = (0..rng.usize(1..4)).map(|_| base(rng)).collect();
        codes.extend(unit.iter().cycle().take(rng.usize(10..40)));
    }
    codes
}
