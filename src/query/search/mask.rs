//! Masking stretches of low complexity, by the score of DUST (Morgulis et al. 2006): how often two triplets of a
//! stretch are the same, for each triplet that it has.

use crate::dna::UNKNOWN;

const WINDOW: usize = 64;
/// A stretch is masked if it has more equal pairs than this for each triplet after its first.
const LEVEL: usize = 2;

/// A copy in which such stretches are unknown.
pub(super) fn masked(codes: &[u8]) -> Vec<u8> {
    let triplets: Vec<_> = codes
        .windows(3)
        .map(|three| (!three.contains(&UNKNOWN)).then(|| usize::from(three[0] << 4 | three[1] << 2 | three[2])))
        .collect();
    let mut masked = codes.to_vec();
    // The best stretch from each start, if it is better than the best from the next: a stretch is not to be
    // masked for the sake of a better one inside it.
    let mut next = (0, 1);
    for start in (0..triplets.len()).rev() {
        let mut counts = [0_u8; 64];
        let mut pairs = 0;
        let mut best = (0, 1);
        for (after_first, triplet) in
            triplets[start..].iter().take(WINDOW - 2).map_while(|&triplet| triplet).enumerate()
        {
            pairs += usize::from(counts[triplet]);
            counts[triplet] += 1;
            if pairs * best.1 > best.0 * after_first {
                best = (pairs, after_first);
            }
        }
        if best.0 > LEVEL * best.1 && best.0 * next.1 >= next.0 * best.1 {
            masked[start..start + best.1 + 3].fill(UNKNOWN);
        }
        next = best;
    }
    masked
}
