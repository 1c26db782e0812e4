//! Tests of the mapper as a whole.

mod damage;
mod donor;
mod genome;
mod guard;
pub mod planted;
mod rna_guard;
mod shortcuts;
mod structural;
mod transcripts;
