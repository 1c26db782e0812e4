//! The k-mers of some letters, as numbers.

use crate::dna::{self, UNKNOWN, low_bits};
use crate::error::Result;
use crate::tally::Key;

/// Visits each k-mer of bases, or the lesser of it and its reverse complement, with two bits for each base.
#[inline(always)]
pub fn roll<const N: usize>(
    k: usize,
    is_forward_only: bool,
    letters: &[u8],
    mut visit: impl FnMut(Key<N>) -> Result<()>,
) -> Result<()> {
    let top = 2 * k - 2;
    let masks: [u64; N] = std::array::from_fn(|i| low_bits((2 * k).saturating_sub(64 * i)));
    let mut forward = [0_u64; N];
    let mut reverse = [0_u64; N];
    let mut run = 0;
    let mut codes = [0; 256];
    for chunk in letters.chunks(codes.len()) {
        codes.iter_mut().zip(chunk).for_each(|(code, &letter)| *code = dna::code(letter));
        for &code in &codes[..chunk.len()] {
            let base = u64::from(code & 3);
            forward = std::array::from_fn(|i| {
                (forward[i] << 2 | if i == 0 { base } else { forward[i - 1] >> 62 }) & masks[i]
            });
            reverse = std::array::from_fn(|i| {
                reverse[i] >> 2
                    | reverse.get(i + 1).map_or(0, |next| next << 62)
                    | if i == top / 64 { (3 - base) << (top % 64) } else { 0 }
            });
            run = if code < UNKNOWN { run + 1 } else { 0 };
            if run >= k {
                let is_turned = !is_forward_only & (Key(reverse) < Key(forward));
                visit(Key(std::hint::select_unpredictable(is_turned, reverse, forward)))?;
            }
        }
    }
    Ok(())
}
