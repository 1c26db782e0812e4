//! Clusters by single linkage: two rows are in one if a chain of near rows joins them.

/// The cluster of each row, from 1 and the largest first, or `None` for a row that is near to no other.
pub fn single_linkage(rows: usize, are_near: impl Fn(usize, usize) -> bool) -> Vec<Option<usize>> {
    let mut is_taken = vec![false; rows];
    let mut clusters = Vec::new();
    for first in 0..rows {
        if std::mem::replace(&mut is_taken[first], true) {
            continue;
        }
        let mut members = vec![first];
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            for (other, is_taken) in is_taken.iter_mut().enumerate() {
                if are_near(member, other) && !std::mem::replace(is_taken, true) {
                    members.push(other);
                }
            }
            next += 1;
        }
        clusters.push(members);
    }
    clusters.sort_by_key(|members| std::cmp::Reverse(members.len()));
    let mut numbers = vec![None; rows];
    for (number, members) in (1..).zip(clusters).filter(|(_, members)| members.len() > 1) {
        members.into_iter().for_each(|member| numbers[member] = Some(number));
    }
    numbers
}
