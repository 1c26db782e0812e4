//! Neighbour joining (Saitou and Nei, 1987), exact, and in about quadratic time.
//!
//! Each step joins the two clusters `i` and `j` with the least `d(i, j) - u(i) - u(j)`, where `u` is a cluster's sum of
//! distances divided by the number of clusters less two. A step changes `u` only a little. So the least value that a row had
//! when it was last scanned, less all that any `u` can have grown since, bounds it from below, and few rows are scanned again.

use super::{Node, Tree};

/// The clusters that have not been joined yet. Each list has an entry for each.
struct Clusters {
    distances: Vec<Vec<f64>>,
    nodes: Vec<usize>,
    sums: Vec<f64>,
    /// The `u` of the formula.
    divergences: Vec<f64>,
    /// At most the least `d(i, j) - u(j)` of its row, among the clusters that are older than its last scan.
    bounds: Vec<f64>,
}

/// The tree of a symmetric table with at least one row. Its root has three children, if there are so many leaves. A
/// branch that comes out negative gets the length 0.
pub fn neighbour_joining(distances: Vec<Vec<f64>>) -> Tree {
    let count = distances.len();
    let mut nodes = vec![Node::default(); count];
    let mut clusters = Clusters {
        sums: distances.iter().map(|row| row.iter().sum()).collect(),
        distances,
        nodes: (0..count).collect(),
        divergences: vec![0.0; count],
        bounds: vec![f64::NEG_INFINITY; count],
    };
    while clusters.nodes.len() > 3 {
        clusters.renew_divergences();
        let [kept, gone] = clusters.neighbours();
        let between = clusters.distances[kept][gone];
        let to_kept = (between + clusters.divergences[kept] - clusters.divergences[gone]) / 2.0;
        let to_kept = to_kept.min(between).max(0.0);
        nodes[clusters.nodes[kept]].length = to_kept;
        nodes[clusters.nodes[gone]].length = (between - to_kept).max(0.0);
        nodes.push(Node { children: vec![clusters.nodes[kept], clusters.nodes[gone]], length: 0.0 });
        clusters.join(kept, gone, nodes.len() - 1);
    }
    let left = clusters.nodes.len();
    for row in 0..left {
        let [one, other] = [(row + 1) % left, (row + 2) % left];
        let distances = &clusters.distances;
        let twice = if left == 3 { clusters.sums[row] - distances[one][other] } else { distances[row][one] };
        nodes[clusters.nodes[row]].length = (twice / 2.0).max(0.0);
    }
    if left > 1 {
        nodes.push(Node { children: clusters.nodes, length: 0.0 });
    }
    Tree { nodes }
}

impl Clusters {
    fn renew_divergences(&mut self) {
        let others = (self.nodes.len() - 2) as f64;
        let mut growth = f64::NEG_INFINITY;
        for ((divergence, sum), bound) in self.divergences.iter_mut().zip(&self.sums).zip(&self.bounds) {
            // No bound is about a cluster that has never been scanned.
            if bound.is_finite() {
                growth = growth.max(sum / others - *divergence);
            }
            *divergence = sum / others;
        }
        self.bounds.iter_mut().filter(|bound| bound.is_finite()).for_each(|bound| *bound -= growth);
    }

    /// The rows of the two that are joined next, the lower first.
    fn neighbours(&mut self) -> [usize; 2] {
        let count = self.nodes.len();
        let hope = |clusters: &Self, row: usize| clusters.bounds[row] - clusters.divergences[row];
        // The most hopeful row comes first, so that its value rules out most others.
        let mut best_row = (0..count).min_by(|&a, &b| hope(self, a).total_cmp(&hope(self, b))).unwrap_or(0);
        self.scan(best_row);
        for row in 0..count {
            if hope(self, row) < hope(self, best_row) {
                self.scan(row);
                if hope(self, row) < hope(self, best_row) {
                    best_row = row;
                }
            }
        }
        let value = |column: usize| self.distances[best_row][column] - self.divergences[column];
        let columns = (0..count).filter(|&column| column != best_row);
        let partner = columns.min_by(|&a, &b| value(a).total_cmp(&value(b))).unwrap_or(0);
        [best_row.min(partner), best_row.max(partner)]
    }

    /// Makes the bound of a row exact.
    fn scan(&mut self, row: usize) {
        let distances = &self.distances[row];
        let before = least_difference(&distances[..row], &self.divergences[..row]);
        self.bounds[row] = before.min(least_difference(&distances[row + 1..], &self.divergences[row + 1..]));
    }

    /// The new cluster takes the row of one part, and the last cluster that of the other.
    fn join(&mut self, kept: usize, gone: usize, node: usize) {
        let between = self.distances[kept][gone];
        let mut joined = vec![0.0; self.nodes.len()];
        for (row, distances) in self.distances.iter_mut().enumerate() {
            if row != kept && row != gone {
                joined[row] = (distances[kept] + distances[gone] - between) / 2.0;
                self.sums[row] += joined[row] - distances[kept] - distances[gone];
                distances[kept] = joined[row];
            }
            distances.swap_remove(gone);
        }
        joined.swap_remove(gone);
        self.sums[kept] = joined.iter().sum();
        self.distances[kept] = joined;
        self.nodes[kept] = node;
        self.bounds[kept] = f64::NEG_INFINITY;
        self.distances.swap_remove(gone);
        self.nodes.swap_remove(gone);
        self.sums.swap_remove(gone);
        self.divergences.swap_remove(gone);
        self.bounds.swap_remove(gone);
    }
}

/// The least of the differences between two lists. Separate minima for the lanes make it vector code.
fn least_difference(ones: &[f64], others: &[f64]) -> f64 {
    const LANES: usize = 8;
    let (ones, last_ones) = ones.as_chunks::<LANES>();
    let (others, last_others) = others.as_chunks::<LANES>();
    let mut least = [f64::INFINITY; LANES];
    for (one, other) in ones.iter().zip(others) {
        for lane in 0..LANES {
            let difference = one[lane] - other[lane];
            least[lane] = if difference < least[lane] { difference } else { least[lane] };
        }
    }
    let rest = last_ones.iter().zip(last_others).map(|(one, other)| one - other);
    rest.chain(least).fold(f64::INFINITY, f64::min)
}
