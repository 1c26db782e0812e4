//! The score of a site: the sum of its bases' log2 odds against a background, as FIMO has it.
//!
//! Each base's score is rounded to a thousandth of a bit, so that sums and their distribution are exact. Searches count the
//! *loss* against the best word, which only grows from one column to the next.

use crate::dna::Strand;
use crate::formats::motifs::{Column, turned};

/// In thousandths of a bit.
pub type Loss = u32;
/// The loss of one bit.
pub const BIT: Loss = 1000;
/// So many sites of the background are added to each column, as in FIMO.
const PSEUDOCOUNT: f64 = 0.1;

/// The scores of a matrix.
#[derive(Clone)]
pub struct Weights {
    /// That of the best word, in thousandths of a bit.
    best: i64,
    /// Of each base in each column.
    pub losses: Vec<[Loss; 4]>,
    /// The same for each four columns, by the four bases in them.
    by_quad: Vec<[Loss; 256]>,
}

/// Writes for each offset the four bases from it, the first in the highest bits. A is taken for what is no base.
pub fn fill_quads(codes: &[u8], quads: &mut Vec<u8>) {
    let quad = |four: &[u8]| four.iter().fold(0, |quad, code| quad << 2 | code & 3);
    quads.clear();
    quads.extend(codes.windows(4).map(quad));
    quads.extend((quads.len()..codes.len()).map(|start| quad(&codes[start..]) << (2 * (start + 4 - codes.len()))));
}

impl Weights {
    /// From the counts of some columns.
    pub fn new(columns: &[Column], background: Column) -> Self {
        let mut best = 0;
        let mut losses = Vec::new();
        for counts in columns {
            let sites = counts.iter().sum::<f64>() + PSEUDOCOUNT;
            let score = |code: usize| {
                let share = (counts[code] + PSEUDOCOUNT * background[code]) / sites;
                (f64::from(BIT) * (share / background[code]).log2()).round() as i64
            };
            let scores = [0, 1, 2, 3].map(score);
            let highest = scores.into_iter().fold(i64::MIN, i64::max);
            best += highest;
            losses.push(scores.map(|score| (highest - score) as Loss));
        }
        Self::of_losses(best, losses)
    }

    fn of_losses(best: i64, losses: Vec<[Loss; 4]>) -> Self {
        let table_of = |four: &[[Loss; 4]]| {
            std::array::from_fn(|quad| {
                four.iter().zip([6, 4, 2, 0]).map(|(column, shift)| column[quad >> shift & 3]).sum()
            })
        };
        Self { best, by_quad: losses.chunks(4).map(table_of).collect(), losses }
    }

    /// Those that give the forward strand the scores of a strand.
    pub fn on(&self, strand: Strand) -> Self {
        if strand.is_reverse() { Self::of_losses(self.best, turned(&self.losses)) } else { self.clone() }
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.losses.len()
    }

    /// The score, in bits, that a loss leaves.
    pub fn score(&self, loss: Loss) -> f64 {
        (self.best - i64::from(loss)) as f64 / f64::from(BIT)
    }

    /// That of the site at which some quads start.
    #[inline(always)]
    pub fn loss_at(&self, quads: &[u8]) -> Loss {
        self.by_quad.iter().enumerate().map(|(index, table)| table[usize::from(quads[4 * index])]).sum()
    }

    /// Those of the sites at the first so many offsets of some quads.
    #[inline(always)]
    pub fn fill_losses(&self, quads: &[u8], count: usize, losses: &mut Vec<Loss>) {
        losses.clear();
        losses.resize(count, 0);
        for (index, table) in self.by_quad.iter().enumerate() {
            losses.iter_mut().zip(&quads[4 * index..]).for_each(|(loss, &quad)| *loss += table[usize::from(quad)]);
        }
    }
}
