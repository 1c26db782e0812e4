//! Trees, and how they are built from distances.

mod upgma;

pub use self::upgma::upgma;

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
    /// The leaves from first to last, in the order of each node's children.
    pub fn leaves_in_order(&self) -> Vec<usize> {
        let mut leaves = Vec::new();
        let mut waiting = vec![self.nodes.len() - 1];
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
