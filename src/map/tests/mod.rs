//! Tests of the mapper as a whole.

mod damage;
mod donor;
mod genome;
mod guard;
pub mod planted;
mod shortcuts;
mod structural;
