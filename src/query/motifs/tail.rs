//! Exact p-values of scores, by dynamic programming over the columns (Staden, 1989).

use super::weights::{BIT, Loss};
use crate::formats::motifs::Column;

/// Each loss that some word has and whose p-value is below a limit, in order, with that p-value.
pub struct Tail(Vec<(Loss, f32)>);

/// The chance that a random word has each loss up to a limit, if the losses of the columns are counted in some unit.
fn chances(losses: &[[Loss; 4]], background: Column, most: Loss, unit: Loss) -> Vec<f64> {
    let size = (most / unit) as usize + 1;
    let mut chances = vec![1.0];
    for column in losses {
        let steps = column.map(|loss| ((loss + unit / 2) / unit) as usize);
        let mut next = vec![0.0; size.min(chances.len() + steps.into_iter().fold(0, usize::max))];
        for (step, share) in steps.into_iter().zip(background) {
            let later = next.get_mut(step..).unwrap_or_default();
            later.iter_mut().zip(&chances).for_each(|(sum, chance)| *sum += share * chance);
        }
        chances = next;
    }
    chances
}

/// Coarse losses are counted in this unit. It is fine enough to plan by.
const ROUGH_UNIT: Loss = BIT / 8;

/// About the chance that a random word loses at most so much.
pub(super) fn rough_chance(losses: &[[Loss; 4]], background: Column, most: Loss) -> f64 {
    chances(losses, background, most, ROUGH_UNIT).into_iter().sum()
}

/// The chance that a random word loses nothing.
pub fn best_chance(losses: &[[Loss; 4]], background: Column) -> f64 {
    chances(losses, background, 0, 1)[0]
}

impl Tail {
    /// For the p-values below one.
    pub fn new(losses: &[[Loss; 4]], background: Column, pvalue: f64) -> Self {
        let worst: Loss = losses.iter().map(|column| column.iter().copied().fold(0, Loss::max)).sum();
        let rough = chances(losses, background, worst, ROUGH_UNIT).into_iter();
        let mut sum = 0.0;
        let is_below = |chance: &f64| {
            sum += chance;
            sum < pvalue
        };
        // Only the tail is worked out finely. The coarse one says about how far that reaches.
        let mut most = rough.take_while(is_below).count() as Loss * ROUGH_UNIT + BIT / 2;
        loop {
            let mut entries = Vec::new();
            let mut sum = 0.0;
            for (loss, chance) in (0..).zip(chances(losses, background, most, 1)).filter(|&(_, chance)| chance > 0.0) {
                sum += chance;
                if sum >= pvalue {
                    return Self(entries);
                }
                entries.push((loss, sum as f32));
            }
            if most >= worst {
                return Self(entries);
            }
            most *= 2;
        }
    }

    /// `None` if even the best word is too likely.
    pub fn most_loss(&self) -> Option<Loss> {
        self.0.last().map(|&(loss, _)| loss)
    }

    /// The chance that a random word loses no more than a site does.
    pub fn pvalue(&self, loss: Loss) -> f32 {
        self.0[..self.0.partition_point(|&(own, _)| own <= loss)].last().map_or(0.0, |&(_, pvalue)| pvalue)
    }
}
