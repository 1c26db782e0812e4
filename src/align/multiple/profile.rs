//! Some aligned sequences as the weight of each letter in each column.

use super::pairing::Pairing;
use crate::align::matrix::Matrix;

pub struct Profile {
    /// The number of codes.
    letters: usize,
    /// For each column, the weight of each code.
    weights: Vec<f32>,
    /// The weight of all its sequences.
    total: f32,
}

impl Profile {
    pub fn empty(matrix: &Matrix, width: usize) -> Self {
        let letters = matrix.letters().len();
        Self { letters, weights: vec![0.0; letters * width], total: 0.0 }
    }

    pub fn of_sequence(matrix: &Matrix, codes: &[u8], weight: f32) -> Self {
        let mut profile = Self::empty(matrix, codes.len());
        profile.add(codes, 0.., weight);
        profile
    }

    /// Adds a sequence, whose letters are in these columns.
    pub fn add(&mut self, codes: &[u8], columns: impl Iterator<Item = u32>, weight: f32) {
        for (&code, column) in codes.iter().zip(columns) {
            self.weights[column as usize * self.letters + usize::from(code)] += weight;
        }
        self.total += weight;
    }

    pub fn joined(parts: [Self; 2], pairing: &Pairing) -> Self {
        let letters = parts[0].letters;
        let mut weights = vec![0.0; letters * pairing.width];
        for (part, columns) in parts.iter().zip(&pairing.columns) {
            for (own, &column) in part.weights.chunks_exact(letters).zip(columns) {
                weights[column as usize * letters..].iter_mut().zip(own).for_each(|(sum, weight)| *sum += weight);
            }
        }
        Self { letters, weights, total: parts[0].total + parts[1].total }
    }

    pub fn width(&self) -> usize {
        self.weights.len() / self.letters
    }

    /// Each code of a column, with its share of all the sequences.
    #[inline(always)]
    pub fn shares(&self, column: usize) -> impl Iterator<Item = (usize, f32)> {
        let weights = self.weights[column * self.letters..][..self.letters].iter().enumerate();
        weights.filter(|&(_, &weight)| weight > 0.0).map(|(code, weight)| (code, weight / self.total))
    }

    /// For each column, the share of the sequences that have a letter in it.
    pub fn occupancies(&self) -> Vec<f32> {
        self.weights.chunks_exact(self.letters).map(|column| column.iter().sum::<f32>() / self.total).collect()
    }

    /// Each column in which most sequences have a letter, with its commonest code.
    pub fn consensus(&self) -> Vec<(usize, u8)> {
        let commonest =
            |column: usize| self.shares(column).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(code, _)| code);
        let occupied = self.occupancies().into_iter().enumerate().filter(|&(_, occupancy)| occupancy >= 0.5);
        occupied.map(|(column, _)| (column, commonest(column) as u8)).collect()
    }
}
