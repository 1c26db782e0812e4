//! Maximum parsimony: the changes that a tree needs, by Fitch's (1971) counts for 64 columns at once, and a search that
//! prunes and regrafts subtrees until no move saves a change.

use super::columns::Columns;
use super::{Node, Tree, rooting};

/// The most leaves. A round of the search takes time with the square of their number.
pub const MOST_LEAVES: usize = 2000;

/// For each 64 columns, a word for each state: the columns in which a node may have it.
type Sets = Vec<u64>;

/// A binary tree whose root has leaf 0 as its first child. So moves below the second child reach all unrooted trees.
struct Search {
    states: usize,
    leaves: usize,
    root: usize,
    children: Vec<[usize; 2]>,
    parents: Vec<usize>,
    /// The sets of each node by the leaves below it.
    below: Vec<Sets>,
    /// The sets of the other end of each node's branch, by all other leaves.
    above: Vec<Sets>,
}

/// The best tree that the search finds from a first one, and its number of changes. Each branch is as long as the changes
/// that one reconstruction puts on it.
pub fn search(columns: &Columns, first: &Tree) -> (Tree, u64) {
    let mut search = Search::new(columns, first);
    let mut is_improving = true;
    while is_improving {
        is_improving = false;
        for node in 1..search.root {
            is_improving |= search.regraft(node);
        }
    }
    search.finish()
}

/// The changes that a binary tree needs.
#[cfg(test)]
pub(super) fn score(columns: &Columns, tree: &Tree) -> u64 {
    Search::new(columns, tree).finish().1
}

/// The columns of one word in which two sets share a state.
#[inline(always)]
fn shared(one: &[u64], other: &[u64]) -> u64 {
    one.iter().zip(other).fold(0, |shared, (a, b)| shared | (a & b))
}

/// Fitch's rule: the states that two sets share, or else all of both.
#[inline(always)]
fn joined<'a>(one: &'a [u64], other: &'a [u64]) -> impl Iterator<Item = u64> + 'a {
    let apart = !shared(one, other);
    one.iter().zip(other).map(move |(a, b)| (a & b) | ((a | b) & apart))
}

fn join_into(states: usize, one: &[u64], other: &[u64], out: &mut Sets) {
    out.clear();
    one.chunks_exact(states).zip(other.chunks_exact(states)).for_each(|(a, b)| out.extend(joined(a, b)));
}

impl Search {
    fn new(columns: &Columns, tree: &Tree) -> Self {
        let tree = rooting::on_branch(tree, 0, 0.0);
        let states = columns.states();
        let variable = columns.variable();
        let sets_of = |row: usize| {
            // An unknown letter, like the padding of the last word, may be any state.
            let mut sets = vec![u64::MAX; variable.len().div_ceil(64) * states];
            for (index, &column) in variable.iter().enumerate() {
                let Some(own) = columns.state(row, column) else { continue };
                for state in (0..states).filter(|&state| state != usize::from(own)) {
                    sets[index / 64 * states + state] &= !(1 << (index % 64));
                }
            }
            sets
        };
        let mut below: Vec<_> = (0..tree.leaves()).map(sets_of).collect();
        below.resize(tree.nodes.len(), Sets::new());
        let pair = |node: &Node| node.children[..].try_into().unwrap_or_default();
        let mut search = Self {
            states,
            leaves: tree.leaves(),
            root: tree.root(),
            children: tree.nodes.iter().map(pair).collect(),
            parents: tree.parents(),
            below,
            above: vec![Sets::new(); tree.nodes.len()],
        };
        (search.leaves..search.root).for_each(|node| search.renew(node));
        search
    }

    fn renew(&mut self, node: usize) {
        let mut sets = std::mem::take(&mut self.below[node]);
        let [one, other] = self.children[node];
        join_into(self.states, &self.below[one], &self.below[other], &mut sets);
        self.below[node] = sets;
    }

    /// Puts a node in the place of another, and renews the sets above it.
    fn replace(&mut self, old: usize, mut parent: usize, new: usize) {
        self.children[parent] = self.children[parent].map(|child| if child == old { new } else { child });
        self.parents[new] = parent;
        while parent != self.root {
            self.renew(parent);
            parent = self.parents[parent];
        }
    }

    /// Moves a subtree to the branch at which it costs the least. `false` if that is where it was.
    fn regraft(&mut self, subtree: usize) -> bool {
        let joint = self.parents[subtree];
        if joint == self.root {
            return false;
        }
        let [one, other] = self.children[joint];
        let sibling = one + other - subtree;
        self.replace(joint, self.parents[joint], sibling);

        let branches = self.renew_above();
        let mut best = sibling;
        let mut least = self.cost_at(sibling, subtree, u32::MAX);
        for branch in branches {
            let cost = self.cost_at(branch, subtree, least);
            if cost < least {
                best = branch;
                least = cost;
            }
        }

        let parent = self.parents[best];
        self.children[joint] = [best, subtree];
        self.parents[best] = joint;
        self.renew(joint);
        self.replace(best, parent, joint);
        best != sibling
    }

    /// Gives all nodes below the root but leaf 0, each after its parent.
    fn renew_above(&mut self) -> Vec<usize> {
        let top = self.children[self.root][1];
        self.above[top] = self.below[0].clone();
        let mut nodes = vec![top];
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            next += 1;
            let [one, other] = self.children[node];
            for [child, sibling] in [[one, other], [other, one]].into_iter().filter(|_| node >= self.leaves) {
                let mut sets = std::mem::take(&mut self.above[child]);
                join_into(self.states, &self.above[node], &self.below[sibling], &mut sets);
                self.above[child] = sets;
                nodes.push(child);
            }
        }
        nodes
    }

    /// The changes that a subtree adds on the branch above a node. Counting stops at `enough`.
    fn cost_at(&self, node: usize, subtree: usize, enough: u32) -> u32 {
        let [below, above, own] =
            [&self.below[node], &self.above[node], &self.below[subtree]].map(|sets| sets.chunks_exact(self.states));
        let mut cost = 0;
        for ((below, above), own) in below.zip(above).zip(own) {
            cost += joined(below, above).zip(own).fold(0, |shared, (a, b)| shared | (a & b)).count_zeros();
            if cost >= enough {
                break;
            }
        }
        cost
    }

    /// Each node keeps the state of its parent if it may, and takes its first one otherwise.
    fn finish(mut self) -> (Tree, u64) {
        self.renew(self.root);
        let mut nodes = vec![Node::default(); self.children.len()];
        let mut changes = 0;
        let mut waiting = vec![(self.root, vec![0; self.below[0].len()])];
        while let Some((node, mut chosen)) = waiting.pop() {
            let mut own_changes = 0;
            for (chosen, own) in chosen.chunks_exact_mut(self.states).zip(self.below[node].chunks_exact(self.states)) {
                let mut open = !shared(chosen, own);
                own_changes += u64::from(open.count_ones());
                for (chosen, &own) in chosen.iter_mut().zip(own) {
                    *chosen = (*chosen | open) & own;
                    open &= !own;
                }
            }
            if node != self.root {
                nodes[node].length = own_changes as f64;
                changes += own_changes;
            }
            if node >= self.leaves {
                nodes[node].children = self.children[node].into();
                waiting.extend(self.children[node].map(|child| (child, chosen.clone())));
            }
        }
        (Tree::sorted(&nodes, self.leaves, self.root), changes)
    }
}
