//! Runs of neighbours that share a property.

use std::ops::Range;

/// The offsets of each run of values that are wanted.
pub fn runs_where<T: Copy>(values: &[T], is_wanted: impl Fn(T) -> bool) -> Vec<Range<u32>> {
    let mut runs = Vec::new();
    let mut start = 0;
    for run in values.chunk_by(|&one, &other| is_wanted(one) == is_wanted(other)) {
        let end = start + run.len() as u32;
        if is_wanted(run[0]) {
            runs.push(start..end);
        }
        start = end;
    }
    runs
}
