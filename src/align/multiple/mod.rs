//! Multiple alignment, progressively along a guide tree (Feng and Doolittle, 1987).
//!
//! A first `guide` comes from shared k-mers, and a second from the alignment that the first gives. At each node, the
//! `profile`s of the two subtrees are aligned by `pairing` their columns, within a `band` if they are long. Last, the
//! alignment is refined: it is cut in two at a branch, and the two parts are aligned again.

mod band;
mod guide;
mod pairing;
mod profile;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::band::Band;
use self::pairing::Pairing;
use self::profile::Profile;
use super::matrix::Matrix;
use crate::error::{Error, Result};
use crate::tree::columns::{Columns, Model};
use crate::tree::{Tree, upgma};

/// The most sequences. Their distances take time and memory with the square of their number.
pub const MOST_SEQUENCES: usize = 10_000;
/// The most letters of one of them, and of all.
pub const LONGEST: usize = 1_000_000;
/// See [`LONGEST`].
pub const MOST_LETTERS: u64 = 100_000_000;
/// The most rows times columns, which unrelated sequences would pass.
const MOST_CELLS: usize = 1 << 30;
/// The branches at which the alignment is refined, from the root downwards. Those join the least similar parts. On simulated
/// families, more of them raise the score but pair more letters wrongly.
const REFINED_BRANCHES: usize = 4;

/// The scores.
pub struct MultipleAligner<'a> {
    /// For two letters.
    pub matrix: &'a Matrix,
    /// The cost of a gap in all rows of one part against letters in all rows of the other.
    pub open: f32,
    /// The same for each of its columns.
    pub extend: f32,
}

/// A multiple alignment: the column of each letter of each sequence.
pub struct Layout {
    columns: Vec<Vec<u32>>,
    width: usize,
}

impl Layout {
    /// The row of the sequence with this number and these letters, with `-` for its gaps.
    pub fn row(&self, sequence: usize, letters: &[u8]) -> Vec<u8> {
        let mut row = vec![b'-'; self.width];
        self.columns[sequence].iter().zip(letters).for_each(|(&column, &letter)| row[column as usize] = letter);
        row
    }

    /// The columns in which some sequences have a letter, in order.
    fn used_by(&self, sequences: &[usize]) -> Vec<u32> {
        let mut is_used = vec![false; self.width];
        sequences
            .iter()
            .flat_map(|&sequence| &self.columns[sequence])
            .for_each(|&column| is_used[column as usize] = true);
        (0..self.width as u32).filter(|&column| is_used[column as usize]).collect()
    }
}

impl MultipleAligner<'_> {
    /// Aligns one or more sequences of the matrix's codes, within the limits.
    pub fn align(&self, sequences: &[Vec<u8>]) -> Result<Layout> {
        let spell = |codes: &Vec<u8>| codes.iter().map(|&code| self.matrix.letters()[usize::from(code)]).collect();
        let letters: Vec<Vec<u8>> = sequences.iter().map(spell).collect();
        let is_protein = self.matrix.is_protein();
        let first = self.progressively(sequences, &upgma(guide::kmer_distances(&letters, is_protein)))?;

        let rows: Vec<_> = letters.iter().enumerate().map(|(sequence, own)| first.row(sequence, own)).collect();
        let mut distances =
            Columns::new(&rows.iter().map(Vec::as_slice).collect::<Vec<_>>(), is_protein).distances(Model::P);
        drop(rows);
        distances.iter_mut().flatten().for_each(|distance| *distance = distance.min(1.0));
        let tree = upgma(distances);
        let mut layout = self.progressively(sequences, &tree)?;
        self.refine(sequences, &tree, &mut layout);
        Ok(layout)
    }

    fn progressively(&self, sequences: &[Vec<u8>], tree: &Tree) -> Result<Layout> {
        let weights = guide::weights(tree);
        let heights = tree.fold(|_| 0, |a, b| a.max(b) + 1);
        let mut inner: Vec<_> = (sequences.len()..tree.nodes.len()).collect();
        inner.sort_by_key(|&node| heights[node]);
        let mut profiles: Vec<Option<Profile>> = tree.nodes.iter().map(|_| None).collect();
        // For each node, the column of its parent that each of its own has become.
        let mut columns: Vec<Vec<u32>> = vec![Vec::new(); tree.nodes.len()];
        let mut width = sequences[0].len();
        // The nodes of one height do not depend on one another.
        for level in inner.chunk_by(|&a, &b| heights[a] == heights[b]) {
            let children = |node: usize| [0, 1].map(|side| tree.nodes[node].children[side]);
            let tasks: Vec<_> =
                level.iter().map(|&node| children(node).map(|child| (child, profiles[child].take()))).collect();
            let join = |parts: [(usize, Option<Profile>); 2]| {
                let of_leaf = |leaf: usize| Profile::of_sequence(self.matrix, &sequences[leaf], weights[leaf]);
                let [one, other] = parts.map(|(child, profile)| profile.unwrap_or_else(|| of_leaf(child)));
                let band = Band::between(&one, &other, self.matrix.is_protein());
                if band.cells() > MOST_CELLS || one.width().max(other.width()) * sequences.len() > MOST_CELLS {
                    return Err(Error::new(
                        "the sequences are too unlike for their length; compare them with redpoll matches",
                    ));
                }
                let pairing = self.pair(&one, &other, &band);
                Ok((Profile::joined([one, other], &pairing), pairing))
            };
            for (&node, joined) in level.iter().zip(tasks.into_par_iter().map(join).collect::<Vec<_>>()) {
                let (profile, pairing) = joined?;
                width = pairing.width;
                profiles[node] = Some(profile);
                children(node).into_iter().zip(pairing.columns).for_each(|(child, own)| columns[child] = own);
            }
        }
        columns[tree.root()] = (0..width as u32).collect();
        for node in (sequences.len()..tree.nodes.len()).rev() {
            let own = std::mem::take(&mut columns[node]);
            for &child in &tree.nodes[node].children {
                columns[child].iter_mut().for_each(|column| *column = own[*column as usize]);
            }
        }
        columns.truncate(sequences.len());
        Ok(Layout { columns, width })
    }

    /// The band holds the present pairing of two parts, so their score cannot fall.
    fn refine(&self, sequences: &[Vec<u8>], tree: &Tree, layout: &mut Layout) {
        let weights = guide::weights(tree);
        let depths = tree.depths();
        let parents = tree.parents();
        let mut branches: Vec<_> = (0..tree.root()).filter(|&node| parents[node] != tree.root()).collect();
        branches.sort_by(|&a, &b| depths[parents[a]].total_cmp(&depths[parents[b]]));
        for &branch in branches.iter().take(REFINED_BRANCHES).rev() {
            let mut is_below = vec![false; tree.nodes.len()];
            for node in (0..=branch).rev() {
                is_below[node] = node == branch || is_below[parents[node]];
            }
            let parts: [Vec<usize>; 2] = (0..sequences.len()).partition::<Vec<_>, _>(|&leaf| is_below[leaf]).into();
            let present = Pairing { columns: [0, 1].map(|side| layout.used_by(&parts[side])), width: layout.width };
            let [one, other] = [0, 1].map(|side| {
                // Each part first loses the columns in which it has only gaps.
                let mut own_columns = vec![0; layout.width];
                present.columns[side].iter().zip(0..).for_each(|(&column, own)| own_columns[column as usize] = own);
                let mut profile = Profile::empty(self.matrix, present.columns[side].len());
                for &leaf in &parts[side] {
                    layout.columns[leaf].iter_mut().for_each(|column| *column = own_columns[*column as usize]);
                    profile.add(&sequences[leaf], layout.columns[leaf].iter().copied(), weights[leaf]);
                }
                profile
            });
            let pairing = self.pair(&one, &other, &Band::around(&present));
            for (part, new_columns) in parts.iter().zip(&pairing.columns) {
                for &leaf in part {
                    layout.columns[leaf].iter_mut().for_each(|column| *column = new_columns[*column as usize]);
                }
            }
            layout.width = pairing.width;
        }
    }
}
