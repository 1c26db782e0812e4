//! The alphabet, packed sequences and sampled l-mers.
//!
//! A *letter* is an ASCII character. A *code* is 0 to 3 for A, C, G and T, so that `3 - code` is the complement,
//! or [`UNKNOWN`] for every other letter.

mod conversion;
mod holes;
mod interval;
pub mod lmer;
pub mod motif;
mod overlaps;
mod packed;

pub use conversion::Conversion;
pub use holes::Holes;
pub use interval::Interval;
pub use overlaps::Overlaps;
pub use packed::{Packed, Word, low_bits, pack_codes, set_bits, unpack_codes, word_mask};

/// The code of N and of the other ambiguous letters.
pub const UNKNOWN: u8 = 4;
/// The code, in a window of the reference, of a place that no alignment may enter.
pub const WALL: u8 = 5;
/// The codes from this one are *loose*, and only a converted read has them: the first stands for A or G, and the
/// second for C or T. So a loose code has the low bit of both its bases.
pub const LOOSE: u8 = 6;
/// The letter of each code.
pub const LETTERS: [u8; 4] = *b"ACGT";

/// Which way a sequence reads, compared with the reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strand {
    /// As the reference is written.
    #[default]
    Forward,
    /// As its reverse complement.
    Reverse,
}

impl Strand {
    pub(crate) const BOTH: [Self; 2] = [Self::Forward, Self::Reverse];

    #[inline(always)]
    pub(crate) fn reverse_if(reverse: bool) -> Self {
        if reverse { Self::Reverse } else { Self::Forward }
    }

    #[inline(always)]
    pub(crate) fn is_reverse(self) -> bool {
        self == Self::Reverse
    }

    pub(crate) fn sign(self) -> u8 {
        b"+-"[self as usize]
    }
}

/// Whether a letter is A, C, G or T in upper case.
#[inline(always)]
pub fn is_base(letter: u8) -> bool {
    (letter == b'A') | (letter == b'C') | (letter == b'G') | (letter == b'T')
}

/// The code of an upper-case letter. It has no table and no branch, so loops over it become vector code.
#[inline(always)]
pub fn code(letter: u8) -> u8 {
    if is_base(letter) { (letter >> 1 ^ letter >> 2) & 3 } else { UNKNOWN }
}

/// A nucleotide letter as SAM spells it: upper case, T for U, and N for `.` and X. `None` for other characters.
pub fn standard_letter(letter: u8) -> Option<u8> {
    match letter.to_ascii_uppercase() {
        b'U' => Some(b'T'),
        b'.' | b'X' => Some(b'N'),
        upper => b"ACGTNRYSWKMBDHV".contains(&upper).then_some(upper),
    }
}

/// Why a character cannot stand in a nucleotide sequence.
pub fn explain_letter(letter: u8) -> String {
    let hint = match letter.to_ascii_uppercase() {
        b'A'..=b'Z' | b'*' => "; it looks like protein, and redpoll takes DNA or RNA",
        b'-' => "; remove the gaps of an alignment first",
        b'0'..=b'9' => "; remove position numbers first (colour-space reads are not supported)",
        b'>' | b'@' => "; if files were joined, one of them lacked its last newline",
        _ => "; the input is damaged or is not a sequence file",
    };
    format!("the sequence has '{}', which is not a nucleotide letter{hint}", letter.escape_ascii())
}

/// The standard letters, each at the index whose bits are the codes that it stands for. BAM numbers them so too.
pub const LETTERS_BY_SET: &[u8; 16] = b"=ACMGRSVTWYHKDBN";

/// A bit for each base that a standard letter stands for, and none for SAM's `=`.
#[inline(always)]
pub fn base_set(letter: u8) -> u8 {
    const SETS: [u8; 32] = {
        let mut table = [15; 32];
        let mut set = 0;
        while set < 16 {
            table[(LETTERS_BY_SET[set] & 31) as usize] = set as u8;
            set += 1;
        }
        table
    };
    SETS[usize::from(letter & 31)]
}

/// The complement of a standard letter.
#[inline(always)]
pub fn complement(letter: u8) -> u8 {
    b"TVGHNNCDNNMNKNNNNYSANBWNRN"[usize::from(letter - b'A')]
}

/// Appends the reverse complement of standard letters.
#[inline(always)]
pub fn extend_reverse_complement(out: &mut Vec<u8>, letters: &[u8]) {
    if letters.iter().fold(true, |all, &letter| all & is_base(letter)) {
        // C and G have bit 1 set and differ by 4; A and T do not, and differ by 21.
        extend_reversed(out, letters, |letter| letter ^ if letter & 2 != 0 { 4 } else { 21 });
    } else {
        out.extend(letters.iter().rev().map(|&letter| complement(letter)));
    }
}

/// Appends the letters of the first `count` bases of a word that holds two bits for each, from its highest.
#[inline(always)]
pub fn extend_packed_letters(out: &mut Vec<u8>, word: u64, count: usize) {
    out.extend((0..count).map(|i| LETTERS[(word >> (62 - 2 * i) & 3) as usize]));
}

/// The reverse complement of codes.
pub fn reverse_complement_codes(codes: &[u8]) -> impl Iterator<Item = u8> {
    codes.iter().rev().map(|&code| code ^ if code < UNKNOWN { 3 } else { 0 })
}

/// Appends bytes in reverse order, each changed by `change`.
#[inline(always)]
pub fn extend_reversed(out: &mut Vec<u8>, bytes: &[u8], change: impl Fn(u8) -> u8) {
    const BLOCK: usize = 16;
    let turned = |block: &[u8; BLOCK]| -> [u8; BLOCK] { std::array::from_fn(|i| change(block[BLOCK - 1 - i])) };
    let Some(first) = bytes.first_chunk::<BLOCK>() else {
        return out.extend(bytes.iter().rev().map(|&byte| change(byte)));
    };
    let (rest, blocks) = bytes.as_rchunks::<BLOCK>();
    blocks.iter().rev().for_each(|block| out.extend_from_slice(&turned(block)));
    // The last block overlaps the one before it, which spares a loop over single bytes.
    out.truncate(out.len() + rest.len() - BLOCK);
    out.extend_from_slice(&turned(first));
}

/// The offsets of the runs of bases among some codes.
pub fn runs_of_bases(codes: &[u8]) -> impl Iterator<Item = std::ops::Range<usize>> {
    let mut next = 0;
    let runs = codes.split(|&code| code >= UNKNOWN).map(move |run| {
        let start = next;
        next += run.len() + 1;
        start..start + run.len()
    });
    runs.filter(|run| !run.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_follow_the_alphabet() {
        for letter in 0..=255 {
            let expected = LETTERS.iter().position(|&base| base == letter).map_or(UNKNOWN, |code| code as u8);
            assert_eq!(code(letter), expected);
        }
    }

    #[test]
    fn reverse_complement_knows_every_iupac_letter() {
        for (letters, expected) in [("AACGT", "ACGTT"), ("ACGTNRYSWKMBDHV", "BDHVKMWSRYNACGT")] {
            let mut out = Vec::new();
            extend_reverse_complement(&mut out, letters.as_bytes());
            assert_eq!(out, expected.as_bytes());
        }
    }
}
