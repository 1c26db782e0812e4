//! Tests of the mapper as a whole.

mod damage;
mod donor;
mod genome;
mod guard;
mod shortcuts;
mod structural;
