//! Questions about sequences that need no mapper: k-mers, repeats and searches.

pub mod kmers;
pub mod motifs;
pub mod repeats;
pub mod search;
