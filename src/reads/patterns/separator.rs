//! Which separator a table of patterns has.

use super::cell::Letters;
use crate::reads::table::{SEPARATORS, cells};

/// So many rows show the separator.
const SAMPLED_ROWS: usize = 100;

/// The separator that sets the most letters of patterns apart. A list without any gets a tab.
pub(super) fn separator_of(texts: &[(u64, Vec<u8>)]) -> u8 {
    let letters_set_apart = |text: &[u8], separator: u8| {
        let cells = cells(text, separator);
        if cells.len() == 1 || (separator == b' ' && is_spaced_pattern(text)) {
            return 0;
        }
        let patterns = cells.iter().filter(|cell| !cell.contains(&b'\t')).map(|cell| Letters::of(cell));
        patterns.filter(Letters::is_meant_as_pattern).map(|letters| letters.bases.max(1)).max().unwrap_or(0)
    };
    let weight = |&separator: &u8| {
        let letters: usize = texts.iter().take(SAMPLED_ROWS).map(|(_, text)| letters_set_apart(text, separator)).sum();
        // Titles and remarks have spaces in any table, so those need twice the evidence.
        if separator == b' ' { letters / 2 + letters % 2 } else { letters }
    };
    SEPARATORS.into_iter().rev().max_by_key(weight).unwrap_or(b'\t')
}

/// Whether a row is one pattern with spaces after its codons.
fn is_spaced_pattern(text: &[u8]) -> bool {
    let codon = text.split(|&byte| byte == b' ').next().unwrap_or_default();
    let letters = Letters::of(text);
    codon.len() == 3 && letters.bases == letters.count
}
