//! What is made of a batch that has been mapped: its records, its unmapped reads and its figures.

pub mod amplicons;
pub mod difference_tags;
pub mod junctions;
pub mod methylation;
mod other_places;
pub mod paf;
pub mod records;
pub mod rna;
pub mod stats;
pub mod unmapped;
