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
    let mut members: Vec<u32> =
        classes.iter().flat_map(|class| &class.likelihoods).map(|&(target, _)| target).collect();
    members.sort_unstable();
    members.dedup();
    for (target, _) in classes.iter_mut().flat_map(|class| &mut class.likelihoods) {
        *target = members.partition_point(|member| member < target) as u32;
    }
    let mut fragments = vec![1.0; members.len()];
    for _ in 0..MOST_ROUNDS {
        let weight = |&(member, likelihood): &(u32, f64)| (fragments[member as usize] + PRIOR_COUNT) * likelihood;
        let mut next = vec![0.0; members.len()];
        for class in classes.iter() {
            let scale = class.fragments as f64 / class.likelihoods.iter().map(weight).sum::<f64>();
            class.likelihoods.iter().for_each(|own| next[own.0 as usize] += scale * weight(own));
        }
        let is_settled = next.iter().zip(&fragments).all(|(new, old)| (new - old).abs() < SETTLED_CHANGE);
        fragments = next;
        if is_settled {
            break;
        }
    }
    members.into_iter().zip(fragments).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_fragments_follow_the_unshared_ones_in_each_group() {
        let class = |fragments, targets: &[u32]| Class {
            fragments,
            likelihoods: targets.iter().map(|&own| (own, 1.0)).collect(),
        };
        let classes =
            vec![class(3000, &[0]), class(7, &[1]), class(4000, &[0, 3]), class(1000, &[3]), class(9, &[4, 5])];
        for (found, expected) in expected_fragments(classes, 6).into_iter().zip([6000.0, 7.0, 0.0, 2000.0, 4.5, 4.5]) {
            assert!((found - expected).abs() < 0.2, "{found} for {expected}");
        }
    }
}
