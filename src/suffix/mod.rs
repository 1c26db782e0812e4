//! Suffix sorting in bounded memory: the skew algorithm in its difference-cover form.
//!
//! Kärkkäinen, Sanders and Burkhardt, "Linear work suffix array construction" (2006), and Kärkkäinen, "Fast BWT in
//! small space by blockwise suffix sorting" (2007).
//!
//! 1. `sample` sorts the suffixes at the positions of a difference cover by their first bases, and `skew` ranks
//!    those that still tie.
//! 2. `blocks` cuts all suffixes into blocks that fit the budget, and hands each on in order. `refine` sorts a block
//!    by packed words (`by_key`); a tie ends after one period of the cover and a comparison of two ranks (`ranks`).
//!
//! Only a position that holds a base starts a suffix. A suffix ends at the next hole, and sorts before any longer
//! one that it is a prefix of. Equal suffixes sort by position.

mod blocks;
mod by_key;
mod cover;
mod ranks;
mod refine;
mod sample;
mod scatter;
pub mod skew;
mod text;

pub use blocks::{Plan, sort};
pub use text::{Suffix, Text};
