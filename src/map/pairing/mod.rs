//! Pairing: which places of two mates belong together, and which of a read's candidates is best.

mod across_introns;
mod rank;

pub(super) use self::rank::{add, add_new_place, farthest_partner, jointly, overlap, penalty, rank};
