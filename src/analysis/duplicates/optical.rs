//! Optical duplicates: copies that arose on the flow cell, and so lie close together on one tile.
//!
//! Pairs are linked if they are within the distance in both x and y. Of each group that links join, all but one count.

use std::collections::BTreeSet;

use super::entry::Location;

/// As in Picard, a larger set has none. So many pairs cover their tiles, and lie close together by chance.
pub(super) const LARGEST_SET: u64 = 300_000;

/// The number of optical duplicates in a set of duplicates.
pub(super) fn count(locations: &mut [Location], distance: u32) -> u64 {
    locations.sort_unstable();
    let tiles = locations.chunk_by(|a, b| Location { pixel: b.pixel, ..*a } == *b);
    tiles.filter(|tile| tile.len() > 1).map(|tile| count_on_tile(tile, distance)).sum()
}

/// Sweeps along x. The pairs in the window are all close in x, so a new one needs links only to the next above and the
/// next below it in y: any others that are close to it are linked to those already.
fn count_on_tile(tile: &[Location], distance: u32) -> u64 {
    let mut parents: Vec<usize> = (0..tile.len()).collect();
    let mut window = BTreeSet::new();
    let mut oldest = 0;
    let mut joins = 0;
    for (i, &Location { pixel: [x, y], .. }) in tile.iter().enumerate() {
        while x - tile[oldest].pixel[0] > distance {
            window.remove(&(tile[oldest].pixel[1], oldest));
            oldest += 1;
        }
        let nearest = [window.range(..(y, i)).next_back(), window.range((y, i)..).next()];
        for &(_, other) in nearest.into_iter().flatten().filter(|(other_y, _)| other_y.abs_diff(y) <= distance) {
            let own = root(&mut parents, i);
            let others = root(&mut parents, other);
            joins += u64::from(own != others);
            parents[own] = others;
        }
        window.insert((y, i));
    }
    joins
}

/// The member that stands for the group of `member`. The way to it is halved.
fn root(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

/// The same count, from comparing all pairs.
#[cfg(test)]
pub(super) fn plain_count(locations: &[Location], distance: u32) -> u64 {
    let is_close = |a: &Location, b: &Location| {
        (a.read_group, a.tile, a.is_first_reverse) == (b.read_group, b.tile, b.is_first_reverse)
            && (0..2).all(|axis| a.pixel[axis].abs_diff(b.pixel[axis]) <= distance)
    };
    let mut groups: Vec<Vec<Location>> = Vec::new();
    for location in locations {
        let linked = groups.extract_if(.., |group| group.iter().any(|other| is_close(location, other)));
        let joined = linked.flatten().chain([*location]).collect();
        groups.push(joined);
    }
    (locations.len() - groups.len()) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sweep_equals_comparing_all_pairs() {
        let mut rng = fastrand::Rng::with_seed(32);
        for _ in 0..500 {
            let size = rng.usize(..120);
            let distance = rng.u32(..12);
            let location = |_| Location {
                read_group: rng.u16(..2),
                tile: rng.u32(..2),
                is_first_reverse: rng.u8(..8) == 0,
                pixel: [rng.u32(..40), rng.u32(..40)],
            };
            let mut locations: Vec<_> = (0..size).map(location).collect();
            assert_eq!(plain_count(&locations, distance), count(&mut locations, distance));
        }
    }
}
