//! A hidden Markov model of counts in bins (Rabiner, 1989). Each state multiplies a bin's expected count by its fold.
//!
//! The counts follow Poisson's distribution, but each bin's evidence is weighed down by how unsure its expectation is.

use rayon::prelude::*;

use super::tuning::{FIRST_FOLDS, LEAST_FOLD, MOST_ROUNDS, SETTLED};

const STATES: usize = FIRST_FOLDS.len();
/// No transition becomes impossible.
const LEAST_TRANSITION: f64 = 1e-7;

type ByState = [f64; STATES];

/// One bin. Both figures have been multiplied by its weight.
#[derive(Clone, Copy, Debug, Default)]
pub struct Observation {
    pub count: f32,
    pub expected: f32,
}

/// State 0 is the background.
#[derive(Clone, Debug)]
pub struct Model {
    pub folds: ByState,
    /// From each state to each.
    transitions: [ByState; STATES],
}

/// What some bins are expected to have had, given a model.
#[derive(Default)]
struct Expectations {
    transitions: [ByState; STATES],
    counts: ByState,
    expected: ByState,
}

fn normalized(values: ByState) -> ByState {
    let factor = 1.0 / values.iter().sum::<f64>();
    values.map(|value| value * factor)
}

impl Model {
    /// Before training, with the background's fold and the bins that a state lasts.
    pub fn new(background: f64, bins: f64) -> Self {
        let leaving = (1.0 / bins).min(0.1);
        let row = |from: usize| {
            std::array::from_fn(|to| if to == from { 1.0 - leaving } else { leaving / (STATES - 1) as f64 })
        };
        Self { folds: FIRST_FOLDS.map(|fold| fold * background), transitions: std::array::from_fn(row) }
    }

    /// The logarithm of a bin's likelihood in each state, but for a common term.
    #[inline]
    fn emissions(&self, ln_folds: &ByState, bin: Observation) -> ByState {
        std::array::from_fn(|state| {
            f64::from(bin.count) * ln_folds[state] - f64::from(bin.expected) * self.folds[state]
        })
    }

    /// By the forward and the backward algorithm. All states are equally likely before the first bin.
    fn expectations(&self, bins: &[Observation]) -> Expectations {
        let ln_folds = self.folds.map(f64::ln);
        let likelihoods_of = |&bin: &Observation| {
            let emissions = self.emissions(&ln_folds, bin);
            let best = emissions.into_iter().fold(f64::MIN, f64::max);
            emissions.map(|emission| f64::from(((emission - best) as f32).exp()))
        };
        let likelihoods: Vec<ByState> = bins.iter().map(likelihoods_of).collect();
        let mut forward = vec![normalized([1.0; STATES])];
        for (index, own) in likelihoods.iter().enumerate() {
            let arriving =
                |to: usize| (0..STATES).map(|from| forward[index][from] * self.transitions[from][to]).sum::<f64>();
            forward.push(normalized(std::array::from_fn(|to| arriving(to) * own[to])));
        }
        let mut sums = Expectations::default();
        let mut backward = [1.0; STATES];
        for (index, bin) in bins.iter().enumerate().rev() {
            let onward: ByState = std::array::from_fn(|to| likelihoods[index][to] * backward[to]);
            let ways = self.transitions.map(|row| -> ByState { std::array::from_fn(|to| row[to] * onward[to]) });
            let earlier = ways.map(|row| row.iter().sum::<f64>());
            let factor = 1.0 / (0..STATES).map(|from| forward[index][from] * earlier[from]).sum::<f64>();
            for from in 0..STATES {
                for (to, way) in ways[from].into_iter().enumerate() {
                    let chance = forward[index][from] * way * factor;
                    sums.transitions[from][to] += chance;
                    sums.counts[to] += chance * f64::from(bin.count);
                    sums.expected[to] += chance * f64::from(bin.expected);
                }
            }
            backward = normalized(earlier);
        }
        sums
    }

    /// Trains it by Baum and Welch's algorithm.
    pub fn train(&mut self, stretches: &[&[Observation]]) {
        for _ in 0..MOST_ROUNDS {
            let all: Vec<_> = stretches.par_iter().map(|bins| self.expectations(bins)).collect();
            let sum = |part: &dyn Fn(&Expectations) -> f64| all.iter().map(part).sum::<f64>();
            let old_folds = self.folds;
            for state in 0..STATES {
                // One made-up bin and step keep a state that no bin has as it was.
                let fold =
                    (sum(&|own| own.counts[state]) + self.folds[state]) / (sum(&|own| own.expected[state]) + 1.0);
                self.folds[state] = if state == 0 { fold } else { fold.max(LEAST_FOLD * self.folds[0]) };
                let steps =
                    std::array::from_fn(|to| sum(&|own| own.transitions[state][to]) + self.transitions[state][to]);
                self.transitions[state] = normalized(steps).map(|chance| chance.max(LEAST_TRANSITION));
            }
            if old_folds.iter().zip(self.folds).all(|(old, new)| (new / old - 1.0).abs() < SETTLED) {
                break;
            }
        }
    }

    /// The likeliest path of states, by Viterbi's algorithm.
    pub fn decode(&self, bins: &[Observation]) -> Vec<u8> {
        let ln_folds = self.folds.map(f64::ln);
        let ln_transitions = self.transitions.map(|row| row.map(f64::ln));
        let best_of = |values: ByState| {
            (0..STATES).fold(0, |best, state| if values[state] > values[best] { state } else { best })
        };
        let mut scores = [0.0; STATES];
        let mut origins = Vec::with_capacity(bins.len());
        for &bin in bins {
            let emissions = self.emissions(&ln_folds, bin);
            let own: [usize; STATES] =
                std::array::from_fn(|to| best_of(std::array::from_fn(|from| scores[from] + ln_transitions[from][to])));
            scores = std::array::from_fn(|to| scores[own[to]] + ln_transitions[own[to]][to] + emissions[to]);
            origins.push(own.map(|state| state as u8));
        }
        let mut state = best_of(scores) as u8;
        let mut path = vec![0; bins.len()];
        for (own, origins) in path.iter_mut().zip(origins).rev() {
            *own = state;
            state = origins[usize::from(state)];
        }
        path
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_and_the_expectations_equal_those_of_all_paths() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in (1..=5).cycle().take(20) {
            let mut model = Model::new(1.0, 10.0);
            model.transitions = std::array::from_fn(|_| normalized(std::array::from_fn(|_| 0.05 + rng.f64())));
            let bins: Vec<_> =
                (0..length).map(|_| Observation { count: 9.0 * rng.f32(), expected: 0.5 + rng.f32() }).collect();
            // Each path has a state before the first bin.
            let path_of =
                |number: usize| (0..=length).map(|at| number / STATES.pow(at as u32) % STATES).collect::<Vec<_>>();
            let chance_of = |path: &Vec<usize>| -> f64 {
                let emission = |at: usize| model.emissions(&model.folds.map(f64::ln), bins[at])[path[at + 1]].exp();
                (0..length).map(|at| model.transitions[path[at]][path[at + 1]] * emission(at)).product()
            };
            let paths: Vec<_> = (0..STATES.pow(length as u32 + 1)).map(path_of).collect();
            let best = paths.iter().max_by(|a, b| chance_of(a).total_cmp(&chance_of(b))).unwrap();
            assert!(model.decode(&bins).into_iter().map(usize::from).eq(best[1..].iter().copied()));

            let total: f64 = paths.iter().map(chance_of).sum();
            let mean = |value: &dyn Fn(&[usize], usize) -> f64| {
                paths
                    .iter()
                    .map(|path| chance_of(path) * (0..length).map(|at| value(path, at)).sum::<f64>())
                    .sum::<f64>()
                    / total
            };
            let found = model.expectations(&bins);
            assert!((found.transitions[1][2] - mean(&|path, at| (path[at..at + 2] == [1, 2]).into())).abs() < 1e-5);
            assert!(
                (found.counts[3] - mean(&|path, at| if path[at + 1] == 3 { bins[at].count.into() } else { 0.0 })).abs()
                    < 1e-4
            );
        }
    }
}
