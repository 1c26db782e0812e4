//! Clusters by single linkage: two rows are in one if a chain of distances up to a threshold joins them.

/// The cluster of each row, from 1 and the largest first, or `None` for a row that is near to no other.
pub fn single_linkage(distances: &[Vec<f64>], threshold: f64) -> Vec<Option<usize>> {
    let mut is_taken = vec![false; distances.len()];
    let mut clusters = Vec::new();
    for first in 0..distances.len() {
        if std::mem::replace(&mut is_taken[first], true) {
            continue;
        }
        let mut members = vec![first];
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            for (other, &distance) in distances[member].iter().enumerate() {
                if distance <= threshold && !std::mem::replace(&mut is_taken[other], true) {
                    members.push(other);
                }
            }
            next += 1;
        }
        clusters.push(members);
    }
    clusters.sort_by_key(|members| std::cmp::Reverse(members.len()));
    let mut numbers = vec![None; distances.len()];
    for (number, members) in (1..).zip(clusters).filter(|(_, members)| members.len() > 1) {
        members.into_iter().for_each(|member| numbers[member] = Some(number));
    }
    numbers
}
