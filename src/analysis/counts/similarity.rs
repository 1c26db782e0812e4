//! Which samples are alike, by the logarithms of their counts per million.

use rayon::prelude::*;

use super::{Sample, Status};

/// A gene counts if any sample has so many fragments of it. Fewer are mostly noise.
const LEAST_FRAGMENTS: u64 = 10;
/// The components are of so many genes, those that vary most, as in DESeq2's `plotPCA`.
const MOST_VARIABLE_GENES: usize = 500;
/// What is added before the logarithm, in fragments of a sample of the mean size, as edgeR does.
const PRIOR_FRAGMENTS: f64 = 2.0;

/// How some samples compare.
pub struct Similarity {
    /// The number of genes that count.
    pub genes: usize,
    /// Pearson's correlation of each two. It is 0 with a sample whose genes are all the same.
    pub correlations: Vec<Vec<f64>>,
    /// The first two principal components.
    pub components: [Component; 2],
}

/// A principal component.
pub struct Component {
    /// The place of each sample on it.
    pub scores: Vec<f64>,
    /// Its share of all variance.
    pub share: f64,
}

impl Similarity {
    /// `None` for fewer than two samples or two genes.
    pub fn of(samples: &[Sample]) -> Option<Self> {
        let is_expressed = |&gene: &usize| samples.iter().any(|sample| sample.counts.genes[gene] >= LEAST_FRAGMENTS);
        let genes: Vec<usize> = (0..samples.first()?.counts.genes.len()).filter(is_expressed).collect();
        if samples.len() < 2 || genes.len() < 2 {
            return None;
        }
        let size_of = |sample: &Sample| sample.with_status(Status::Assigned).max(1) as f64;
        let mean_size = samples.iter().map(size_of).sum::<f64>() / samples.len() as f64;
        let levels_of = |sample: &Sample| {
            let level =
                |&gene: &usize| sample.counts.genes[gene] as f64 / size_of(sample) + PRIOR_FRAGMENTS / mean_size;
            genes.iter().map(|gene| (1e6 * level(gene)).log2()).collect()
        };
        let levels: Vec<Vec<f64>> = samples.iter().map(levels_of).collect();
        Some(Self { genes: genes.len(), correlations: correlations(&levels), components: components(&levels) })
    }
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

fn centred(mut values: Vec<f64>) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    values
}

/// The same direction at length 1. A vector that is 0 but for rounding becomes 0.
fn normalised(mut vector: Vec<f64>) -> Vec<f64> {
    const ROUNDING: f64 = 1e-9;
    let length = dot(&vector, &vector).sqrt();
    vector.iter_mut().for_each(|value| *value = if length > ROUNDING { *value / length } else { 0.0 });
    vector
}

/// The dot product of each two rows.
fn products(rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
    rows.par_iter().map(|one| rows.iter().map(|other| dot(one, other)).collect()).collect()
}

fn correlations(levels: &[Vec<f64>]) -> Vec<Vec<f64>> {
    products(&levels.iter().map(|own| normalised(centred(own.clone()))).collect::<Vec<_>>())
}

fn components(levels: &[Vec<f64>]) -> [Component; 2] {
    let of_gene = |gene: usize| centred(levels.iter().map(|own| own[gene]).collect());
    let mut genes: Vec<_> = (0..levels[0].len()).map(of_gene).map(|own| (dot(&own, &own), own)).collect();
    genes.sort_by(|a, b| b.0.total_cmp(&a.0));
    genes.truncate(MOST_VARIABLE_GENES);
    let variance: f64 = genes.iter().map(|(own, _)| own).sum();
    let rows: Vec<Vec<f64>> =
        (0..levels.len()).map(|sample| genes.iter().map(|(_, own)| own[sample]).collect()).collect();
    let mut matrix = products(&rows);
    [(); 2].map(|()| {
        let (value, vector) = take_leading_eigenvector(&mut matrix);
        let share = if variance > 0.0 { value / variance } else { 0.0 };
        Component { scores: vector.into_iter().map(|own| own * value.sqrt()).collect(), share }
    })
}

/// Finds the largest eigenvalue of a matrix of products and its vector by power iteration, and takes them out of it.
fn take_leading_eigenvector(matrix: &mut [Vec<f64>]) -> (f64, Vec<f64>) {
    /// These part two eigenvalues that differ by 1%. Closer ones are equally good to show.
    const ROUNDS: usize = 1000;
    let times = |vector: &[f64]| matrix.iter().map(|row| dot(row, vector)).collect::<Vec<_>>();
    // No design of an experiment is at right angles to this start.
    let mut vector: Vec<f64> = (1..=matrix.len()).map(|index| (index as f64).sin()).collect();
    for _ in 0..ROUNDS {
        vector = normalised(times(&vector));
    }
    let value = dot(&vector, &times(&vector)).max(0.0);
    for (row, own) in matrix.iter_mut().zip(&vector) {
        row.iter_mut().zip(&vector).for_each(|(cell, other)| *cell -= value * own * other);
    }
    (value, vector)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_components_of_a_rectangle_are_its_sides() {
        // The corners of a rectangle of 6 by 2, turned by 45 degrees and scaled by the root of 2.
        let corners = [[3.0, 1.0], [3.0, -1.0], [-3.0, 1.0], [-3.0, -1.0]];
        let levels: Vec<Vec<f64>> = corners.iter().map(|[x, y]| vec![7.0 + x + y, 5.0 + x - y, 9.0]).collect();
        for (axis, (component, share)) in components(&levels).into_iter().zip([0.9, 0.1]).enumerate() {
            assert!((component.share - share).abs() < 1e-9);
            let sign = component.scores[0].signum();
            for (score, corner) in component.scores.iter().zip(corners) {
                assert!((sign * score - corner[axis] * 2_f64.sqrt()).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn correlations_are_those_of_the_textbook() {
        let found = correlations(&[vec![1.0, 2.0, 3.0], vec![11.0, 13.0, 12.0], vec![0.1; 3]]);
        for (found, expected) in found[0].iter().zip([1.0, 0.5, 0.0]) {
            assert!((found - expected).abs() < 1e-12);
        }
    }
}
