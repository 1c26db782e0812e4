//! The homopolymers and short tandem repeats of a sequence.

use std::ops::Range;

use crate::dna::UNKNOWN;

/// Polymerases slip by units of up to so many bases.
pub const LONGEST_UNIT: usize = 6;
/// A longer unit than one base makes a tract from so many copies on. Two are everywhere by chance.
pub const LEAST_COPIES: usize = 3;

/// Visits each tract with the length of its unit: first each run of one base, even of only one, and then the others.
pub fn for_each_tract(codes: &[u8], mut visit: impl FnMut(Range<usize>, usize)) {
    let mut start = 0;
    for run in codes.chunk_by(|a, b| a == b) {
        if run[0] < UNKNOWN {
            visit(start..start + run.len(), 1);
        }
        start += run.len();
    }
    for unit in 2..=LONGEST_UNIT {
        let mut start = 0;
        for end in (unit..=codes.len()).filter(|&end| codes.get(end) != Some(&codes[end - unit])) {
            if end - start >= LEAST_COPIES * unit && shortest_unit(&codes[start..start + unit]) == unit {
                visit(start..end, unit);
            }
            start = end + 1 - unit;
        }
    }
}

/// The length of the shortest sequence of which some codes are whole copies.
pub fn shortest_unit(codes: &[u8]) -> usize {
    let is_unit =
        |&length: &usize| codes.len().is_multiple_of(length) && codes[length..] == codes[..codes.len() - length];
    (1..codes.len()).find(is_unit).unwrap_or(codes.len())
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_tract_is_found_once_with_its_shortest_unit() {
        let codes: Vec<_> = b"GAAAAAACACACACACACATCATCATN".iter().map(|&letter| crate::dna::code(letter)).collect();
        let mut tracts = Vec::new();
        super::for_each_tract(&codes, |span, unit| tracts.extend((span.len() > 1).then_some((span, unit))));
        assert_eq!(tracts, [(1..7, 1), (6..19, 2), (17..26, 3)]);
    }
}
