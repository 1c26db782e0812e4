use std::collections::BTreeMap;

use fastrand::Rng;

use super::columns::{Columns, Model, SATURATED};
use super::*;

fn random_tree(rng: &mut Rng, leaves: usize) -> Tree {
    let mut nodes: Vec<_> = (0..leaves).map(|_| Node { children: Vec::new(), length: 0.01 + rng.f64() }).collect();
    let mut free: Vec<_> = (0..leaves).collect();
    while free.len() > 1 {
        let children = (0..2).map(|_| free.swap_remove(rng.usize(..free.len()))).collect();
        free.push(nodes.len());
        nodes.push(Node { children, length: 0.01 + rng.f64() });
    }
    nodes.last_mut().unwrap().length = 0.0;
    Tree { nodes }
}

fn path_lengths(tree: &Tree) -> Vec<Vec<f64>> {
    let parents = tree.parents();
    let between = |mut a: usize, mut b: usize| {
        let mut length = 0.0;
        while a != b {
            let lower = if a < b { &mut a } else { &mut b };
            length += tree.nodes[*lower].length;
            *lower = parents[*lower];
        }
        length
    };
    (0..tree.leaves()).map(|a| (0..tree.leaves()).map(|b| between(a, b)).collect()).collect()
}

/// The length of each branch of the unrooted tree.
fn branches(tree: &Tree) -> BTreeMap<u128, f64> {
    let mut branches = BTreeMap::new();
    for (split, node) in bootstrap::splits(tree).into_iter().zip(&tree.nodes[..tree.root()]) {
        *branches.entry(split).or_default() += node.length;
    }
    branches
}

fn assert_same_unrooted(one: &Tree, other: &Tree) {
    let [one, other] = [one, other].map(branches);
    assert!(one.keys().eq(other.keys()));
    assert!(one.values().zip(other.values()).all(|(a, b)| (a - b).abs() < 1e-9));
}

#[test]
fn neighbour_joining_recovers_additive_trees() {
    let mut rng = Rng::with_seed(1);
    for leaves in (2..40).chain([300]) {
        let tree = random_tree(&mut rng, leaves);
        assert_same_unrooted(&neighbour_joining(path_lengths(&tree)), &tree);
    }
    assert_eq!(neighbour_joining(vec![vec![0.0]]).nodes.len(), 1);
    assert_eq!(neighbour_joining(vec![vec![0.0; 9]; 9]).leaves_in_order().len(), 9);
}

/// The textbook's loop over all pairs.
fn plain_joining(mut table: Vec<Vec<f64>>) -> Tree {
    let mut nodes = vec![Node::default(); table.len()];
    let mut open: Vec<_> = (0..table.len()).collect();
    while open.len() > 3 {
        let sum = |a: usize| open.iter().map(|&b| table[a][b]).sum::<f64>();
        let value = |(a, b): (usize, usize)| (open.len() - 2) as f64 * table[a][b] - sum(a) - sum(b);
        let pairs = open.iter().flat_map(|&a| open.iter().filter(move |&&b| a < b).map(move |&b| (a, b)));
        let (a, b) = pairs.min_by(|&x, &y| value(x).total_cmp(&value(y))).unwrap();
        let mut row: Vec<_> = (0..table.len()).map(|c| (table[a][c] + table[b][c] - table[a][b]) / 2.0).collect();
        table.iter_mut().zip(&row).for_each(|(own, &distance)| own.push(distance));
        row.push(0.0);
        table.push(row);
        open.retain(|&c| c != a && c != b);
        open.push(nodes.len());
        nodes.push(Node { children: vec![a, b], length: 0.0 });
    }
    nodes.push(Node { children: open, length: 0.0 });
    Tree { nodes }
}

#[test]
fn the_bounds_change_no_join_even_without_a_metric() {
    let mut rng = Rng::with_seed(2);
    for count in 4..45 {
        let random: Vec<Vec<f64>> = (0..count).map(|_| (0..count).map(|_| rng.f64().powi(2)).collect()).collect();
        let table = columns::square(count, |row, out| out.copy_from_slice(&random[row][..row]));
        let [fast, plain] = [neighbour_joining(table.clone()), plain_joining(table)].map(|tree| branches(&tree));
        assert!(fast.keys().eq(plain.keys()));
    }
}

#[test]
fn rooting_keeps_the_tree_and_finds_its_place() {
    let mut rng = Rng::with_seed(3);
    for leaves in 3..40 {
        let tree = neighbour_joining(path_lengths(&random_tree(&mut rng, leaves)));
        let rooted = rooting::at_midpoint(&tree);
        assert_same_unrooted(&rooted, &tree);
        let longest = path_lengths(&tree).concat().into_iter().fold(0.0, f64::max);
        assert!((rooted.depths().into_iter().fold(0.0, f64::max) - longest / 2.0).abs() < 1e-9);

        let node = rng.usize(..tree.root());
        let group = Tree { nodes: tree.nodes[..=node].to_vec() }.leaves_in_order();
        let is_outside: Vec<_> = (0..leaves).map(|leaf| group.contains(&leaf) == (leaves % 2 == 0)).collect();
        let rooted = rooting::at_outgroup(&tree, &is_outside).unwrap();
        assert_same_unrooted(&rooted, &tree);
        let kinds = rooted.fold(|leaf| 1 << u8::from(is_outside[leaf]), |a, b| a | b);
        assert!(rooted.nodes[rooted.root()].children.iter().all(|&child| kinds[child] != 3));
    }
}

fn columns_of(rows: &[Vec<u8>], is_protein: bool) -> Columns {
    Columns::new(&rows.iter().map(Vec::as_slice).collect::<Vec<_>>(), is_protein)
}

/// The least changes over all states of the inner nodes and of the unknown letters.
fn brute_force_changes(tree: &Tree, rows: &[Vec<u8>], letters: &[u8]) -> u64 {
    let leaves = rows.len();
    let parents = tree.parents();
    let of_column = |column: usize| {
        let changes = |choice: usize| {
            let inner = |node: usize| letters[choice / letters.len().pow((node - leaves) as u32) % letters.len()];
            let letter = |node: usize| if node < leaves { rows[node][column] } else { inner(node) };
            (0..tree.root()).filter(|&node| letter(node) != b'-' && letter(node) != letter(parents[node])).count()
        };
        (0..letters.len().pow((tree.nodes.len() - leaves) as u32)).map(changes).min().unwrap() as u64
    };
    (0..rows[0].len()).map(of_column).sum()
}

#[test]
fn parsimony_scores_equal_brute_force_and_the_search_finds_the_best_of_five_leaves() {
    let mut rng = Rng::with_seed(4);
    for round in 0..24 {
        let leaves = 3 + round % 4;
        let is_protein = round % 3 == 0;
        let letters: &[u8] = if is_protein { b"AWYL" } else { b"ACGT" };
        let letter = |rng: &mut Rng| if rng.u8(..8) == 0 { b'-' } else { letters[rng.usize(..4)] };
        let rows: Vec<Vec<u8>> = (0..leaves).map(|_| (0..70).map(|_| letter(&mut rng)).collect()).collect();
        let columns = columns_of(&rows, is_protein);
        let tree = random_tree(&mut rng, leaves);
        assert_eq!(parsimony::score(&columns, &tree), brute_force_changes(&tree, &rows, letters));
        let (best, changes) = parsimony::search(&columns, &tree);
        assert_eq!(changes, brute_force_changes(&best, &rows, letters));
        if leaves <= 5 {
            let least = (0..300).map(|_| parsimony::score(&columns, &random_tree(&mut rng, leaves))).min();
            assert_eq!(Some(changes), least);
        }
    }
}

#[test]
fn the_search_finds_a_perfect_tree_from_a_random_one_and_the_bootstrap_supports_it() {
    let mut rng = Rng::with_seed(5);
    let truth = random_tree(&mut rng, 30);
    let mut rows = vec![Vec::new(); 30];
    for node in 0..truth.root() {
        let group = Tree { nodes: truth.nodes[..=node].to_vec() }.leaves_in_order();
        (0..30).for_each(|leaf| rows[leaf].extend([if group.contains(&leaf) { b'C' } else { b'T' }; 12]));
    }
    let columns = columns_of(&rows, false);
    let (found, changes) = parsimony::search(&columns, &random_tree(&mut rng, 30));
    assert_eq!(changes, 12 * truth.root() as u64);
    assert!(branches(&found).keys().eq(branches(&truth).keys()));
    let build = |columns: &Columns| neighbour_joining(columns.distances(Model::Count));
    let support: Vec<_> = bootstrap::support(&found, &columns, 20, 1, build).into_iter().flatten().collect();
    assert_eq!(support, [100; 27]);

    let identical = columns_of(&vec![b"ACGT".to_vec(); 30], false);
    assert!(bootstrap::support(&found, &identical, 5, 1, build).into_iter().flatten().all(|percent| percent == 0));
}

#[test]
fn distances_follow_their_formulas_and_skip_unknown_letters() {
    // Of 20 columns that both have, 2 are transitions and 1 is a transversion.
    let rows = [b"AAACGTACGTACGTACGTAC-NRA".to_vec(), b"GGCCGUACGTACGTACGTACAAA-".to_vec(), vec![b'-'; 24]];
    let distance = |model| columns_of(&rows, false).distances(model)[0][1];
    assert_eq!([distance(Model::Count), distance(Model::P)], [3.0, 0.15]);
    assert!((distance(Model::Jc) - 0.167_357_7).abs() < 1e-6);
    assert!((distance(Model::Kimura) - 0.170_181_2).abs() < 1e-6);
    assert_eq!(columns_of(&rows, false).distances(Model::Jc)[2][0], SATURATED);
}

#[test]
fn newick_quotes_what_would_break_it_and_clusters_are_chains() {
    let names = ["a_1", "St. John's (2)", "x:y;"].map(String::from);
    let table = vec![vec![0.0, 3.0, 4.0], vec![3.0, 0.0, 5.0], vec![4.0, 5.0, 0.0]];
    assert_eq!(newick(&neighbour_joining(table.clone()), &names, &[]), "(a_1:1,'St. John''s (2)':2,'x:y;':3);\n");
    assert_eq!(clusters::single_linkage(3, |one, other| table[one][other] <= 3.0), [Some(1), Some(1), None]);
    assert_eq!(clusters::single_linkage(3, |one, other| table[one][other] <= 4.0), [Some(1); 3]);
}
