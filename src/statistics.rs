//! The tails of distributions, and corrections for many tests. A *surprise* is -log10 of a probability, which may be too
//! small for a float.

use std::f64::consts::{LN_10, TAU};

/// A term of a sum that is less than this share of it changes nothing.
const NEGLIGIBLE: f64 = 1e-12;

fn ln_factorial(number: u64) -> f64 {
    /// From here on, Stirling's series is exact to ten digits.
    const LARGE: u64 = 20;
    if number < LARGE {
        return ((1..=number).product::<u64>() as f64).ln();
    }
    let n = number as f64;
    n * n.ln() - n + 0.5 * (TAU * n).ln() + 1.0 / (12.0 * n) - 1.0 / (360.0 * n.powi(3))
}

/// The surprise of `count` or more. `ln_chance` is of exactly a count, and `ratio` is the chance of the next over that.
fn upper_tail(count: u64, mean: f64, ln_chance: impl Fn(u64) -> f64, ratio: impl Fn(u64) -> f64) -> f64 {
    let mut sum = 1.0;
    let mut term = 1.0;
    if count == 0 {
        0.0
    } else if count as f64 > mean {
        for next in count.. {
            term *= ratio(next);
            sum += term;
            if term < NEGLIGIBLE * sum {
                break;
            }
        }
        (-(ln_chance(count) + sum.ln()) / LN_10).max(0.0)
    } else {
        // The terms fall on the other side.
        for lower in (0..count - 1).rev() {
            term /= ratio(lower);
            sum += term;
            if term < NEGLIGIBLE * sum {
                break;
            }
        }
        (-(1.0 - ln_chance(count - 1).exp() * sum).log10()).max(0.0)
    }
}

/// The surprise of at least so many events, if they come independently with a mean above 0.
pub fn poisson_surprise(count: u64, mean: f64) -> f64 {
    let ln_chance = |count: u64| count as f64 * mean.ln() - mean - ln_factorial(count);
    upper_tail(count, mean, ln_chance, |count| mean / (count + 1) as f64)
}

/// The same if the mean itself varies by a gamma distribution of some shape: the negative binomial's tail.
pub fn dispersed_surprise(count: u64, mean: f64, shape: u64) -> f64 {
    let chance = mean / (mean + shape as f64);
    // So many events come before the shape's number of failures.
    binomial_surprise(count, count + shape - 1, chance)
}

/// The surprise of at least so many successes in some trials, each with a chance between 0 and 1.
pub fn binomial_surprise(successes: u64, trials: u64, chance: f64) -> f64 {
    let ln_chance = |count: u64| {
        let ways = ln_factorial(trials) - ln_factorial(count) - ln_factorial(trials - count);
        ways + count as f64 * chance.ln() + (trials - count) as f64 * (1.0 - chance).ln()
    };
    let ratio = |count: u64| (trials - count) as f64 / (count + 1) as f64 * chance / (1.0 - chance);
    upper_tail(successes, trials as f64 * chance, ln_chance, ratio)
}

/// The surprise of each one's q-value (Benjamini and Hochberg, 1995), for the most surprising of so many tests.
pub fn corrected(surprises: &[f64], tests: f64) -> Vec<f64> {
    let mut order: Vec<_> = (0..surprises.len()).collect();
    order.sort_by(|&a, &b| surprises[b].total_cmp(&surprises[a]));
    let mut corrected = vec![0.0; surprises.len()];
    let mut highest = 0.0_f64;
    for (rank, &index) in order.iter().enumerate().rev() {
        highest = highest.max(surprises[index] - (tests / (rank + 1) as f64).max(1.0).log10());
        corrected[index] = highest;
    }
    corrected
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tails_equal_the_sums_of_their_terms() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let trials = rng.usize(1..60);
            let chance = 0.02 + 0.9 * rng.f64();
            let mut binomial = vec![1.0];
            for _ in 0..trials {
                let at = |count: Option<usize>| count.and_then(|count| binomial.get(count)).copied().unwrap_or(0.0);
                binomial = (0..=binomial.len())
                    .map(|k| at(Some(k)) * (1.0 - chance) + at(k.checked_sub(1)) * chance)
                    .collect();
            }
            let mean = 40.0 * chance;
            let mut poisson = vec![(-mean).exp()];
            (1..300).for_each(|k| poisson.push(poisson[k - 1] * mean / k as f64));
            let count = rng.usize(..=trials);
            let tail = |terms: &[f64]| -terms[count..].iter().sum::<f64>().log10();
            assert!((binomial_surprise(count as u64, trials as u64, chance) - tail(&binomial)).abs() < 1e-8);
            assert!((poisson_surprise(count as u64, mean) - tail(&poisson)).abs() < 1e-8);
        }
        assert!((dispersed_surprise(7, 3.0, 1) + 7.0 * 0.75_f64.log10()).abs() < 1e-9);
        assert!((dispersed_surprise(9, 2.0, 1_000_000) - poisson_surprise(9, 2.0)).abs() < 1e-4);
        assert!((poisson_surprise(10_000, 1.0) - 35_659.888).abs() < 0.01);
    }

    #[test]
    fn a_q_value_is_the_least_rate_at_which_its_test_is_a_discovery() {
        let q_values =
            corrected(&[0.04_f64, 0.001, 0.03].map(|p| -p.log10()), 10.0).into_iter().map(|q| 10_f64.powf(-q));
        assert!(q_values.zip([0.4 / 3.0, 0.01, 0.4 / 3.0]).all(|(found, expected)| (found - expected).abs() < 1e-12));
    }
}
