//! The distances for a first guide tree, and the weights that a tree gives its leaves.

use rayon::prelude::*;

use crate::simd::Backend;
use crate::tree::Tree;
use crate::tree::columns::square;

/// Dayhoff's classes of amino acids, within which most substitutions stay.
const AMINO_ACID_CLASSES: [&str; 6] = ["AGPST", "C", "DENQ", "FWY", "HKR", "ILMV"];
const BASE_CLASSES: [&str; 4] = ["A", "C", "G", "T"];
/// There are at least so many possible k-mers for each of a usual sequence, so that chance shares few.
const SPARSENESS: usize = 8;

/// One less the share of the shorter sequence's k-mers that two have in common beyond chance.
pub fn kmer_distances(sequences: &[Vec<u8>], is_protein: bool) -> Vec<Vec<f64>> {
    let classes: &[&str] = if is_protein { &AMINO_ACID_CLASSES } else { &BASE_CLASSES };
    let class_of: [Option<usize>; 256] =
        std::array::from_fn(|letter| classes.iter().position(|class| class.as_bytes().contains(&(letter as u8))));
    let mean_length = sequences.iter().map(Vec::len).sum::<usize>() / sequences.len();
    let k = (SPARSENESS * mean_length).max(1).ilog(classes.len()) + 1;
    let possible = classes.len().pow(k);
    let set_of = |letters: &Vec<u8>| {
        let mut set = vec![0_u64; possible.div_ceil(64)];
        let mut kmer = 0;
        let mut run = 0;
        for class in letters.iter().map(|&letter| class_of[usize::from(letter)]) {
            kmer = (kmer * classes.len() + class.unwrap_or(0)) % possible;
            run = if class.is_some() { run + 1 } else { 0 };
            set[kmer / 64] |= u64::from(run >= k) << (kmer % 64);
        }
        set
    };
    let sets: Vec<_> = sequences.par_iter().map(set_of).collect();
    let sizes: Vec<f64> = sets.iter().map(|set| set.iter().map(|word| f64::from(word.count_ones())).sum()).collect();
    square(sets.len(), |row, distances| {
        for (other, distance) in distances.iter_mut().enumerate() {
            let shared = Backend::current().tuned(
                #[inline(always)]
                || sets[row].iter().zip(&sets[other]).map(|(a, b)| u64::from((a & b).count_ones())).sum::<u64>(),
            );
            let by_chance = sizes[row] * sizes[other] / possible as f64;
            *distance =
                1.0 - ((shared as f64 - by_chance) / (sizes[row].min(sizes[other]) - by_chance).max(1.0)).max(0.0);
        }
    })
}

/// The length of each branch is divided among the leaves below it (Thompson, Higgins and Gibson, 1994), so that many
/// copies of one sequence count as one.
pub fn weights(tree: &Tree) -> Vec<f32> {
    /// Equal sequences have no length between them.
    const LEAST: f64 = 1e-4;
    let sizes = tree.fold(|_| 1.0, |a, b| a + b);
    let mut shared = tree.clone();
    shared.nodes.iter_mut().zip(sizes).for_each(|(node, leaves)| node.length /= leaves);
    shared.depths()[..tree.leaves()].iter().map(|weight| (weight + LEAST) as f32).collect()
}
