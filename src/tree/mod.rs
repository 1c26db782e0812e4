//! Trees: how they are built from distances or from an alignment, rooted, tested and spelled.

pub mod bootstrap;
pub mod clusters;
pub mod columns;
mod joining;
mod newick;
pub mod parsimony;
pub mod rooting;
#[cfg(test)]
mod tests;
mod upgma;

pub use self::joining::neighbour_joining;
pub use self::newick::{length as spelled_length, newick};
pub use self::upgma::upgma;

/// The most leaves of a tree. The distances of so many take 3 GiB.
pub const MOST_LEAVES: usize = 20_000;

/// A node, and the branch to its parent.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    /// A leaf has none.
    pub children: Vec<usize>,
    /// The length of the branch.
    pub length: f64,
}

/// A rooted tree. The leaves come first, each node comes after its children, and the root is last.
#[derive(Clone, Debug, PartialEq)]
pub struct Tree {
    /// The nodes.
    pub nodes: Vec<Node>,
}

impl Tree {
    /// The number of the root.
    pub fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The number of its leaves.
    pub fn leaves(&self) -> usize {
        self.nodes.partition_point(|node| node.children.is_empty())
    }

    /// The parent of each node. That of the root is the root.
    pub fn parents(&self) -> Vec<usize> {
        let mut parents = vec![self.root(); self.nodes.len()];
        for (parent, node) in self.nodes.iter().enumerate() {
            node.children.iter().for_each(|&child| parents[child] = parent);
        }
        parents
    }

    /// For each node, the values of the leaves below it, joined.
    pub fn fold<T: Copy>(&self, of_leaf: impl Fn(usize) -> T, join: impl Fn(T, T) -> T) -> Vec<T> {
        let mut values: Vec<T> = Vec::with_capacity(self.nodes.len());
        for (number, node) in self.nodes.iter().enumerate() {
            let joined = node.children.iter().map(|&child| values[child]).reduce(&join);
            values.push(joined.unwrap_or_else(|| of_leaf(number)));
        }
        values
    }

    /// From nodes in any order but for the leaves, which come first. Those that `root` does not lead to are dropped.
    fn sorted(nodes: &[Node], leaves: usize, root: usize) -> Self {
        let mut downwards = vec![root];
        let mut next = 0;
        while let Some(&node) = downwards.get(next) {
            downwards.extend(&nodes[node].children);
            next += 1;
        }
        let mut numbers: Vec<usize> = (0..nodes.len()).collect();
        let mut sorted = nodes[..leaves].to_vec();
        for &node in downwards.iter().rev().filter(|&&node| node >= leaves) {
            numbers[node] = sorted.len();
            let children = nodes[node].children.iter().map(|&child| numbers[child]).collect();
            sorted.push(Node { children, length: nodes[node].length });
        }
        Self { nodes: sorted }
    }

    /// The leaves from first to last, in the order of each node's children.
    pub fn leaves_in_order(&self) -> Vec<usize> {
        let mut leaves = Vec::new();
        let mut waiting = vec![self.root()];
        while let Some(node) = waiting.pop() {
            match &self.nodes[node].children[..] {
                [] => leaves.push(node),
                children => waiting.extend(children.iter().rev()),
            }
        }
        leaves
    }

    /// The distance of each node from the root.
    pub fn depths(&self) -> Vec<f64> {
        let mut depths = vec![0.0; self.nodes.len()];
        for (parent, node) in self.nodes.iter().enumerate().rev() {
            for &child in &node.children {
                depths[child] = depths[parent] + self.nodes[child].length;
            }
        }
        depths
    }
}
