//! Moving the root of a tree, which changes no distance between its leaves.

use super::{Node, Tree};

/// With the root halfway between the two leaves that are farthest apart.
pub fn at_midpoint(tree: &Tree) -> Tree {
    let leaves = tree.leaves();
    if leaves < 3 {
        return tree.clone();
    }
    let deepest = |depths: &[f64], other_than: Option<usize>| {
        let candidates = (0..leaves).filter(|&leaf| Some(leaf) != other_than);
        candidates.max_by(|&a, &b| depths[a].total_cmp(&depths[b])).unwrap_or(0)
    };
    // The leaf that is farthest from any point is one end of a longest path.
    let one_end = deepest(&tree.depths(), None);
    let tree = on_branch(tree, one_end, 0.0);
    let depths = tree.depths();
    let parents = tree.parents();
    let mut node = deepest(&depths, Some(one_end));
    let half = depths[node] / 2.0;
    while depths[parents[node]] > half {
        node = parents[node];
    }
    on_branch(&tree, node, depths[node] - half)
}

/// With the root in the middle of the branch that parts some leaves from all others. `None` if no branch does.
pub fn at_outgroup(tree: &Tree, is_outside: &[bool]) -> Option<Tree> {
    let inside = is_outside.iter().position(|&is_outside| !is_outside)?;
    let tree = on_branch(tree, inside, 0.0);
    let wanted = is_outside.iter().filter(|&&is_outside| is_outside).count();
    let counts = tree.fold(|leaf| [1, usize::from(is_outside[leaf])], |a, b| [a[0] + b[0], a[1] + b[1]]);
    let node = counts.iter().position(|&counts| counts == [wanted, wanted])?;
    Some(on_branch(&tree, node, tree.nodes[node].length / 2.0))
}

/// With the root on the branch above a node, at some distance from that node. The smaller of two subtrees comes first.
pub(super) fn on_branch(tree: &Tree, node: usize, distance: f64) -> Tree {
    let parents = tree.parents();
    let mut nodes = tree.nodes.clone();
    let root = nodes.len();
    nodes.push(Node { children: vec![node], length: 0.0 });
    nodes[node].length = distance;
    // Each node on the way to the old root becomes a child of its child.
    let mut below = node;
    let mut new_parent = root;
    let mut length = (tree.nodes[node].length - distance).max(0.0);
    while below != tree.root() {
        let turned = parents[below];
        nodes[turned].children.retain(|&child| child != below);
        nodes[turned].length = length;
        match nodes[turned].children[..] {
            [only] if turned == tree.root() => {
                nodes[only].length += length;
                nodes[new_parent].children.push(only);
            }
            _ => nodes[new_parent].children.push(turned),
        }
        length = tree.nodes[turned].length;
        new_parent = turned;
        below = turned;
    }
    let mut tree = Tree::sorted(&nodes, tree.leaves(), root);
    let keys = tree.fold(|leaf| (1, leaf), |a, b| (a.0 + b.0, a.1.min(b.1)));
    tree.nodes.iter_mut().for_each(|node| node.children.sort_by_key(|&child| keys[child]));
    tree
}
