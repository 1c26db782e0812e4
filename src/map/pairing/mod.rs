//! Pairing: which places of two mates belong together, and which of a read's candidates is best.

mod rank;

pub(super) use self::rank::{add, add_new_place, jointly, overlap, penalty, rank};
