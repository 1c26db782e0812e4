//! The tests by which a variant is doubted.

use super::genotype::{phred, phred_of_any};

/// The fragments of the reference's allele and of the others, each on the forward and on the reverse strand.
pub type StrandTable = [[u32; 2]; 2];

/// In Phred, the chance of at most `heads` in so many tosses of a fair coin.
pub fn chance_of_at_most(heads: u32, tosses: u32) -> f64 {
    let next = |chance: &mut f64, count: u32| {
        let own = *chance;
        *chance += phred(f64::from(tosses - count) / f64::from(count + 1));
        Some(own)
    };
    phred_of_any((0..=heads).scan(f64::from(tosses) * phred(0.5), next))
}

/// In Phred, the chance of so uneven a table, by Fisher's two-sided exact test.
pub fn fisher_strand([[a, b], [c, d]]: StrandTable) -> f64 {
    /// Tables whose chances differ by less are equally uneven.
    const ROUNDING: f64 = 1e-6;
    // Each table with the same margins, by its first cell, with a chance relative to that of the first.
    let lowest = a.saturating_sub(d);
    let mut chances = vec![0.0];
    for first in lowest..a + b.min(c) {
        let falling = f64::from(a + b - first) * f64::from(a + c - first);
        let rising = f64::from(first + 1) * f64::from(d + first + 1 - a);
        chances.push(chances[chances.len() - 1] + phred(falling / rising));
    }
    let own = chances[(a - lowest) as usize];
    let as_uneven = chances.iter().copied().filter(|&chance| chance >= own - ROUNDING);
    (phred_of_any(as_uneven) - phred_of_any(chances.iter().copied())).max(0.0)
}

/// GATK's symmetric odds ratio, which does not grow with the depth as Fisher's test does.
pub fn strand_odds_ratio(table: StrandTable) -> f64 {
    let [[a, b], [c, d]] = table.map(|row| row.map(|count| f64::from(count) + 1.0));
    let ratio = a * d / (b * c);
    (ratio + 1.0 / ratio).ln() + (a.min(b) / a.max(b)).ln() - (c.min(d) / c.max(d)).ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tests_give_the_published_figures() {
        // Fisher's lady has a two-sided chance of 2 in 70, and with one mistake of 34 in 70.
        let found = [[[4, 0], [0, 4]], [[3, 1], [1, 3]], [[7, 0], [0, 0]]].map(fisher_strand);
        for (found, expected) in found.into_iter().zip([2.0 / 70.0, 34.0 / 70.0, 1.0]) {
            assert!((found - phred(expected)).abs() < 1e-9, "{found}");
        }
        assert!((strand_odds_ratio([[9, 9], [9, 9]]) - 2_f64.ln()).abs() < 1e-12);
        assert!((chance_of_at_most(1, 4) - phred(5.0 / 16.0)).abs() < 1e-9);
    }
}
