//! The names of reads, and what makes two of them mates.

/// Splits a header into its name and its comment.
#[inline]
pub fn split_header(header: &[u8]) -> (&[u8], &[u8]) {
    let header = header.trim_ascii();
    let (name, comment) = header.split_at(memchr::memchr2(b' ', b'\t', header).unwrap_or(header.len()));
    (name, comment.trim_ascii_start())
}

/// A name without a last `/` and digit. The second mate is `/3` in runs whose second read is the index.
#[inline]
pub fn without_read_number(name: &[u8]) -> &[u8] {
    match name {
        [stem @ .., b'/', b'0'..=b'9'] if !stem.is_empty() => stem,
        _ => name,
    }
}

/// The length of the name that two mates share: all of it, or what comes before `.1` and `.2` (or `_1` and `_2`).
#[inline]
pub fn shared_name(first: &[u8], second: &[u8]) -> Option<usize> {
    match (first, second) {
        _ if first == second => Some(first.len()),
        ([a @ .., b'.', b'1'], [b @ .., b'.', b'2']) | ([a @ .., b'_', b'1'], [b @ .., b'_', b'2']) => {
            (a == b).then_some(a.len())
        }
        _ => None,
    }
}

/// The same for neighbours in an interleaved file, which need not be mates.
#[inline]
pub fn shared_by_neighbours(first: &[u8], second: &[u8]) -> Option<usize> {
    shared_name(first, second).filter(|&length| length == first.len() || !is_run_accession(&first[..length]))
}

/// After a run accession of the sequence archives, `.1` and `.2` number reads, not mates.
fn is_run_accession(name: &[u8]) -> bool {
    matches!(name, [b'S' | b'E' | b'D', b'R', b'R', digits @ ..] if digits.iter().all(u8::is_ascii_digit))
}
