//! Bit scores and E-values (Karlin and Altschul 1990), with the length correction of Altschul and Gish (1996).

use crate::align::{Gap, Scoring};

/// A set of scores with the constants of its gapped alignments, which are known only from simulation. They are
/// those that blastn reports.
#[derive(Clone, Copy, Debug)]
pub struct Scheme {
    /// The scores.
    pub scoring: Scoring,
    lambda: f64,
    k: f64,
    alpha: f64,
    beta: f64,
}

impl Scheme {
    /// Reads `MATCH,MISMATCH,OPEN,EXTEND`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let ([matched, mismatch, open, extend], [lambda, k, alpha, beta]) = match text {
            "2,3,5,2" => ([2, 3, 5, 2], [0.625, 0.41, 0.8, -2.0]),
            "1,2,2,2" => ([1, 2, 2, 2], [1.33, 0.62, 1.2, 0.0]),
            "1,3,2,2" => ([1, 3, 2, 2], [1.37, 0.70, 1.1, 0.0]),
            _ => return Err("statistics are known for 2,3,5,2 and 1,2,2,2 and 1,3,2,2".into()),
        };
        let gap = Gap { open, extend };
        Ok(Self { scoring: Scoring { matched, mismatch, deletion: gap, insertion: gap }, lambda, k, alpha, beta })
    }

    /// The bit score.
    pub fn bits(&self, score: i32) -> f64 {
        (self.lambda * f64::from(score) - self.k.ln()) / std::f64::consts::LN_2
    }

    /// The score that a difference of so many bits stands for.
    pub fn score_of_bits(&self, bits: f64) -> i32 {
        (bits * std::f64::consts::LN_2 / self.lambda) as i32
    }

    /// The size of a search, less the ends at which no significant alignment can start.
    pub fn space(&self, query: f64, letters: f64, contigs: f64) -> f64 {
        let space = |edge: f64| (query - edge) * (letters - contigs * edge);
        let fits = |&edge: &f64| {
            edge < query
                && self.k * space(edge) > query.max(letters)
                && edge <= self.alpha / self.lambda * (self.k * space(edge)).ln() + self.beta
        };
        space((1..).map(f64::from).take_while(fits).last().unwrap_or(0.0))
    }

    /// The number of alignments of this score that chance gives. The constants hold for multiples of a match.
    pub fn expect(&self, score: i32, space: f64) -> f64 {
        space * (-self.bits(score - score % self.scoring.matched)).exp2()
    }
}
