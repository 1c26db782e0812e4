//! Substitution matrices, for alignments of any letters.

use crate::error::quoted;

/// The scores of Henikoff and Henikoff (1992) and of Dayhoff, Schwartz and Orcutt (1978), as NCBI scales them.
const KNOWN: [(&str, &str); 3] = [
    ("BLOSUM62", include_str!("matrices/BLOSUM62.txt")),
    ("BLOSUM50", include_str!("matrices/BLOSUM50.txt")),
    ("PAM250", include_str!("matrices/PAM250.txt")),
];
/// The greatest size of a score.
pub const MAX_SCORE: i32 = 10_000;

/// A score for each two letters. A *code* here is the index of a letter.
#[derive(Clone, Debug)]
pub struct Matrix {
    letters: Vec<u8>,
    scores: Vec<i32>,
}

impl Matrix {
    /// For nucleotides: an ambiguous letter matches nothing.
    pub fn nucleotides(matched: i32, mismatch: i32) -> Self {
        let letters = b"ACGTN".to_vec();
        let score = |i: usize| if i.is_multiple_of(6) && i < 24 { matched } else { -mismatch };
        Self { scores: (0..25).map(score).collect(), letters }
    }

    /// For diverged nucleotides, among which a transition says little against a common origin, and an N nothing.
    pub fn with_transitions(matched: i32, transition: i32, transversion: i32) -> Self {
        let score = |(one, other): (usize, usize)| match one ^ other {
            _ if one.max(other) == 4 => 0,
            0 => matched,
            2 => -transition,
            _ => -transversion,
        };
        Self { scores: (0..25).map(|i| score((i / 5, i % 5))).collect(), letters: b"ACGTN".to_vec() }
    }

    /// Its letters, in the order of their codes.
    pub fn letters(&self) -> &[u8] {
        &self.letters
    }

    /// A matrix by its name, in any case.
    pub fn named(name: &str) -> Option<Self> {
        KNOWN
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name))
            .and_then(|(_, text)| Self::parse(text.as_bytes()).ok())
    }

    /// Reads NCBI's format: a line of letters, then a line for each with its letter and its scores.
    pub fn parse(text: &[u8]) -> Result<Self, String> {
        let text = String::from_utf8_lossy(text).to_ascii_uppercase();
        let mut lines =
            (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty() && !line.trim().starts_with('#'));
        let heading: Vec<&str> = lines.next().map(|(_, line)| line.split_whitespace().collect()).unwrap_or_default();
        let is_new_letter = |(i, word): (usize, &&str)| word.len() == 1 && !heading[..i].contains(word);
        if heading.is_empty() || !heading.iter().enumerate().all(is_new_letter) {
            return Err("it is not a matrix in NCBI's format, whose first line lists each letter once".into());
        }
        let mut rows = vec![None; heading.len()];
        for (number, line) in lines {
            let mut words = line.split_whitespace();
            let row = words
                .next()
                .and_then(|letter| heading.iter().position(|&known| known == letter))
                .filter(|&row| rows[row].is_none());
            let scores: Option<Vec<i32>> =
                words.map(|word| word.parse().ok().filter(|score| (-MAX_SCORE..=MAX_SCORE).contains(score))).collect();
            let Some((row, scores)) = row.zip(scores).filter(|(_, scores)| scores.len() == heading.len()) else {
                return Err(format!(
                    "line {number} ({}): expected a new letter and {} whole scores up to {MAX_SCORE}",
                    quoted(line.as_bytes()),
                    heading.len()
                ));
            };
            rows[row] = Some(scores);
        }
        let rows: Option<Vec<_>> = rows.into_iter().collect();
        Ok(Self {
            letters: heading.concat().into(),
            scores: rows.ok_or("it is truncated: a letter has no line of scores")?.concat(),
        })
    }

    /// The code of an upper-case letter. One that the matrix lacks counts as X, or among nucleotides as T or N.
    pub fn code(&self, letter: u8) -> Option<u8> {
        let find = |letter: u8| self.letters.iter().position(|&known| known == letter).map(|code| code as u8);
        let as_nucleotide =
            || crate::dna::standard_letter(letter).and_then(|letter| find(letter).or_else(|| find(b'N')));
        find(letter).or_else(|| {
            if self.is_protein() { find(b'X').filter(|_| letter.is_ascii_alphabetic()) } else { as_nucleotide() }
        })
    }

    /// Whether it has letters that only amino acids have.
    pub fn is_protein(&self) -> bool {
        self.letters.iter().any(|letter| b"EFILPQ".contains(letter))
    }

    /// The scores of a code of the query against each code.
    #[inline(always)]
    pub fn row(&self, code: u8) -> &[i32] {
        &self.scores[usize::from(code) * self.letters.len()..][..self.letters.len()]
    }

    /// The greatest size of its scores.
    pub fn largest(&self) -> i32 {
        self.scores.iter().map(|score| score.abs()).max().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_known_matrices_have_their_scores_and_bad_ones_are_refused() {
        let tryptophan = |matrix: Matrix| matrix.code(b'W').map(|code| matrix.row(code)[usize::from(code)]);
        assert_eq!(
            ["blosum62", "BLOSUM50", "PAM250"].map(|name| Matrix::named(name).and_then(tryptophan)),
            [Some(11), Some(15), Some(17)]
        );
        for text in ["", "A A\nA 1 1", "A C\nA 1 2", "A C\nA 1 2\nA 1 2", "A\nA 1.5", "A\nA -2147483648"] {
            assert!(Matrix::parse(text.as_bytes()).is_err(), "{text}");
        }
    }
}
