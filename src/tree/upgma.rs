//! Clustering by average linkage (UPGMA), along a chain of nearest neighbours (Murtagh, 1983), in quadratic time.

use super::{Node, Tree};

/// A cluster that has not been joined yet.
#[derive(Clone, Copy)]
struct Cluster {
    node: usize,
    leaves: f64,
    height: f64,
}

/// The tree of a symmetric table with at least one row. Two clusters join at half their mean distance.
pub fn upgma(mut distances: Vec<Vec<f64>>) -> Tree {
    let count = distances.len();
    let mut nodes = vec![Node::default(); count];
    // A joined cluster takes the row of one of its two parts.
    let mut clusters: Vec<_> = (0..count).map(|node| Cluster { node, leaves: 1.0, height: 0.0 }).collect();
    let mut rows: Vec<usize> = (0..count).collect();
    let mut chain = Vec::new();
    while rows.len() > 1 {
        let last = chain.pop().unwrap_or(rows[0]);
        // On a tie the one before it in the chain wins, or the chain would never end.
        let others = chain.last().into_iter().chain(&rows).copied().filter(|&row| row != last);
        let nearest = others.min_by(|&a, &b| distances[last][a].total_cmp(&distances[last][b])).unwrap_or(last);
        if chain.pop_if(|before| *before == nearest).is_none() {
            chain.extend([last, nearest]);
            continue;
        }
        let kept = last.min(nearest);
        let gone = last.max(nearest);
        let parts = [clusters[kept], clusters[gone]];
        let height = distances[kept][gone] / 2.0;
        let leaves = parts[0].leaves + parts[1].leaves;
        for part in parts {
            nodes[part.node].length = (height - part.height).max(0.0);
        }
        rows.retain(|&row| row != gone);
        for &row in &rows {
            let mean = (parts[0].leaves * distances[kept][row] + parts[1].leaves * distances[gone][row]) / leaves;
            distances[kept][row] = mean;
            distances[row][kept] = mean;
        }
        clusters[kept] = Cluster { node: nodes.len(), leaves, height };
        nodes.push(Node { children: parts.map(|part| part.node).into(), length: 0.0 });
    }
    Tree { nodes }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The leaves and the height of each inner node, by always joining the two clusters of the least mean distance.
    fn plain(distances: &[Vec<f64>]) -> Vec<(Vec<usize>, f64)> {
        let mut clusters: Vec<Vec<usize>> = (0..distances.len()).map(|leaf| vec![leaf]).collect();
        let mut joined = Vec::new();
        while clusters.len() > 1 {
            let mean = |(a, b): (usize, usize)| {
                let all = clusters[a].iter().flat_map(|&x| clusters[b].iter().map(move |&y| distances[x][y]));
                all.sum::<f64>() / (clusters[a].len() * clusters[b].len()) as f64
            };
            let pairs = (0..clusters.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            let (a, b) = pairs.min_by(|&x, &y| mean(x).total_cmp(&mean(y))).unwrap();
            let height = mean((a, b)) / 2.0;
            let other = clusters.remove(b);
            clusters[a].extend(other);
            clusters[a].sort_unstable();
            joined.push((clusters[a].clone(), height));
        }
        joined
    }

    #[test]
    fn the_chain_joins_what_a_search_of_all_pairs_joins() {
        let mut rng = fastrand::Rng::with_seed(8);
        for count in 1..25 {
            let points: Vec<[f64; 2]> = (0..count).map(|_| [rng.f64(), rng.f64()]).collect();
            let row = |a: &[f64; 2]| points.iter().map(|b| (a[0] - b[0]).hypot(a[1] - b[1])).collect();
            let distances: Vec<Vec<f64>> = points.iter().map(row).collect();
            let tree = upgma(distances.clone());
            let depths = tree.depths();
            let below = |node: usize| {
                let mut leaves = Tree { nodes: tree.nodes[..=node].to_vec() }.leaves_in_order();
                leaves.sort_unstable();
                leaves
            };
            assert_eq!(tree.nodes.len(), 2 * count - 1);
            for (leaves, height) in plain(&distances) {
                let node = (count..tree.nodes.len()).find(|&node| below(node) == leaves).unwrap();
                assert!((depths[leaves[0]] - depths[node] - height).abs() < 1e-12);
            }
        }
        assert_eq!(upgma(vec![vec![0.0; 5]; 5]).leaves_in_order().len(), 5);
    }
}
