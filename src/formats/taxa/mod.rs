//! What a tree is built from: multiple alignments, and tables of distances.

pub mod alignment;
pub mod distances;
#[cfg(test)]
mod tests;

use std::collections::HashSet;

use crate::error::quoted;

/// Says which name, if any, is empty or comes twice.
pub fn check_names<'a>(names: impl IntoIterator<Item = &'a String>) -> Result<(), String> {
    let mut seen = HashSet::new();
    for (number, name) in (1..).zip(names) {
        if name.is_empty() {
            return Err(format!("entry {number} has no name; give it one"));
        } else if !seen.insert(name) {
            return Err(format!("entry {number}: the name {} is repeated; rename one", quoted(name.as_bytes())));
        }
    }
    Ok(())
}

/// The words of a line.
fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

fn name_of(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).replace(char::is_control, " ")
}

fn whole_number(word: &[u8]) -> Option<usize> {
    str::from_utf8(word).ok()?.parse().ok()
}
