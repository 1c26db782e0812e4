//! Matrices of binding sites. JASPAR's, MEME's, HOMER's and TRANSFAC's files are read, and MEME's are written.

mod reading;
#[cfg(test)]
mod tests;

use std::fmt::Write;

pub use self::reading::{read, read_background};
use crate::dna::LETTERS_BY_SET;

/// The most columns of a matrix. The widest in JASPAR has 35.
pub const WIDEST: usize = 200;

/// A number for each of A, C, G and T.
pub type Column = [f64; 4];

/// How often each base occurs in each column of some sites.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    /// Its accession, or else its name. It is one word.
    pub id: String,
    /// That of the factor, if it has both.
    pub name: String,
    /// The counts. Each column has some.
    pub columns: Vec<Column>,
}

/// A column's numbers as shares of their sum.
pub fn shares(column: Column) -> Column {
    let sum: f64 = column.iter().sum();
    column.map(|count| count / sum)
}

/// Some columns as the other strand has them.
pub fn turned<T: Copy>(columns: &[[T; 4]]) -> Vec<[T; 4]> {
    columns.iter().rev().map(|&[a, c, g, t]| [t, g, c, a]).collect()
}

impl Matrix {
    /// Its name, or else its accession.
    pub fn title(&self) -> &str {
        if self.name.is_empty() { &self.id } else { &self.name }
    }

    /// For each column, the IUPAC letter of the bases that are at least half as frequent as its commonest.
    pub fn consensus(&self) -> String {
        let letter = |column: &Column| {
            let most = column.iter().copied().fold(0.0, f64::max);
            let set: usize = (0..4).filter(|&code| 2.0 * column[code] >= most).map(|code| 1 << code).sum();
            if set.count_ones() > 2 { 'N' } else { char::from(LETTERS_BY_SET[set]) }
        };
        self.columns.iter().map(letter).collect()
    }
}

/// MEME's text format, for some matrices with -log10 of their E-values.
pub fn meme_text<'a>(background: Column, motifs: impl Iterator<Item = (&'a Matrix, f64)>) -> String {
    let [a, c, g, t] = background;
    let mut text = format!(
        "MEME version 5\n\nALPHABET= ACGT\n\nstrands: + -\n\nBackground letter frequencies\nA {a:.4} C {c:.4} G {g:.4} T {t:.4}\n"
    );
    for (Matrix { id, name, columns }, surprise) in motifs {
        let width = columns.len();
        let sites = columns.iter().map(|column| column.iter().sum::<f64>()).fold(0.0, f64::max);
        let evalue = scientific(surprise);
        let _ = writeln!(text, "\n{}", format!("MOTIF {id} {name}").trim_end());
        let _ = writeln!(text, "letter-probability matrix: alength= 4 w= {width} nsites= {sites:.0} E= {evalue}");
        for [a, c, g, t] in columns.iter().copied().map(shares) {
            let _ = writeln!(text, " {a:.6} {c:.6} {g:.6} {t:.6}");
        }
    }
    text
}

/// A number such as 1.2e-400, from its negative logarithm.
pub fn scientific(surprise: f64) -> String {
    let mut exponent = (-surprise).floor();
    let mut tenths = (10.0 * 10_f64.powf(-surprise - exponent)).round();
    if tenths >= 100.0 {
        tenths = 10.0;
        exponent += 1.0;
    }
    format!("{:.1}e{}", tenths / 10.0, exponent as i64)
}
