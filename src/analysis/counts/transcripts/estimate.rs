//! Sharing out the fragments of each class among its targets, by expectation-maximisation.
//!
//! Targets that share no class do not affect one another, so each connected group is estimated on its own, on any
//! thread, and for as many rounds as it needs.

use rayon::prelude::*;

use super::tuning::{MOST_ROUNDS, PRIOR_COUNT, SETTLED_CHANGE};

/// Fragments that fit the same targets equally well.
pub struct Class {
    pub fragments: u64,
    /// Each target, of which there is at least one, with the chance that a fragment of it is one of these.
    pub likelihoods: Vec<(u32, f64)>,
}

/// The expected number of fragments of each of so many targets. The order of the classes fixes that of all sums.
pub fn expected_fragments(mut classes: Vec<Class>, targets: usize) -> Vec<f64> {
    let mut groups = Groups((0..targets as u32).collect());
    for class in &classes {
        class.likelihoods.iter().for_each(|&(target, _)| groups.join(class.likelihoods[0].0, target));
    }
    let roots: Vec<u32> = (0..targets as u32).map(|target| groups.root(target)).collect();
    let root_of = |class: &Class| roots[class.likelihoods[0].0 as usize];
    classes.sort_by_key(root_of);
    let estimates: Vec<_> = classes.par_chunk_by_mut(|a, b| root_of(a) == root_of(b)).map(estimate_group).collect();
    let mut fragments = vec![0.0; targets];
    for (target, expected) in estimates.into_iter().flatten() {
        fragments[target as usize] = expected;
    }
    fragments
}

/// Disjoint sets: each target's parent, which is itself for the root of a group.
struct Groups(Vec<u32>);

impl Groups {
    fn root(&mut self, mut target: u32) -> u32 {
        while self.0[target as usize] != target {
            let grandparent = self.0[self.0[target as usize] as usize];
            self.0[target as usize] = grandparent;
            target = grandparent;
        }
        target
    }

    fn join(&mut self, one: u32, other: u32) {
        let root = self.root(one);
        let other_root = self.root(other);
        self.0[other_root as usize] = root;
    }
}

/// Each target of some classes, with its fragments.
fn estimate_group(classes: &mut [Class]) -> Vec<(u32, f64)> {
    let mut targets: Vec<u32> = classes.iter().flat_map(|class| &class.likelihoods).map(|&(target, _)| target).collect();
    targets.sort_unstable();
    targets.dedup();
    for (target, _) in classes.iter_mut().flat_map(|class| &mut class.likelihoods) {
        *target = targets.partition_point(|other| other < target) as u32;
    }
    let mode = crate::knob("MODE", 0.0);
    let prior = crate::knob("PRIOR", PRIOR_COUNT);
    let mut fragments = vec![1.0; targets.len()];
    let mut next = vec![0.0; targets.len()];
    let mut shares: Vec<Vec<f64>> = classes.iter().map(|class| vec![0.0; class.likelihoods.len()]).collect();
    for _ in 0..MOST_ROUNDS {
        next.fill(0.0);
        for (class, shares) in classes.iter().zip(&mut shares) {
            let mut sum = 0.0;
            for (&(target, likelihood), share) in class.likelihoods.iter().zip(shares.iter_mut()) {
                *share = (prior + (fragments[target as usize] - mode * *share).max(0.0)) * likelihood;
                sum += *share;
            }
            for (&(target, _), share) in class.likelihoods.iter().zip(shares.iter_mut()) {
                *share /= sum;
                next[target as usize] += class.fragments as f64 * *share;
            }
        }
        std::mem::swap(&mut fragments, &mut next);
        if fragments.iter().zip(&next).all(|(new, old)| (new - old).abs() < SETTLED_CHANGE) {
            break;
        }
    }
    targets.into_iter().zip(fragments).collect()
}
