//! How often each branch recurs when the columns of an alignment are drawn with replacement (Felsenstein, 1985).

use std::collections::HashSet;

use rayon::prelude::*;
use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128};

use super::Tree;
use super::columns::Columns;

/// A shorter branch is one that ties have made, and that no column speaks for.
const LEAST_LENGTH: f64 = 1e-12;

/// For each node, a hash of how its branch divides the leaves, which is the same wherever the root is.
pub(super) fn splits(tree: &Tree) -> Vec<u128> {
    let sides = tree.fold(|leaf| xxh3_128(&(leaf as u64).to_le_bytes()), |a, b| a ^ b);
    sides.iter().map(|&side| side.min(side ^ sides[tree.root()])).collect()
}

/// For each inner branch, the percentage of so many replicates in which `build` gives it a length.
pub fn support(
    tree: &Tree,
    columns: &Columns,
    replicates: u32,
    seed: u64,
    build: impl Fn(&Columns) -> Tree + Sync,
) -> Vec<Option<u32>> {
    let own = splits(tree);
    let length = columns.length() as u64;
    let count_in = |replicate: u32| -> Vec<u32> {
        let draw = |number: u64| xxh3_64_with_seed(bytemuck::bytes_of(&[replicate.into(), number]), seed) % length;
        let other = build(&columns.resampled((0..length).map(|number| draw(number) as usize)));
        let branches = splits(&other).into_iter().zip(&other.nodes);
        let found: HashSet<_> =
            branches.filter(|(_, node)| node.length > LEAST_LENGTH).map(|(split, _)| split).collect();
        own.iter().map(|split| found.contains(split).into()).collect()
    };
    let add = |a: Vec<u32>, b: Vec<u32>| a.iter().zip(b).map(|(a, b)| a + b).collect();
    let counts = (0..replicates).into_par_iter().map(count_in).reduce(|| vec![0; own.len()], add);
    let inner = 2..tree.leaves() - 1;
    let sizes = tree.fold(|_| 1, |a, b| a + b);
    let percent =
        |(count, size): (u32, usize)| inner.contains(&size).then(|| (100 * count + replicates / 2) / replicates);
    counts.into_iter().zip(sizes).map(percent).collect()
}
