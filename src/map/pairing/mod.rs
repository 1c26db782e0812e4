//! Pairing: which places of two mates belong together, which of a read's candidates is best, and mate rescue.

pub mod insert;
mod rank;

pub(super) use self::rank::{add, jointly, overlap, penalty, rank};
