//! Reading the values of the options that `map` and `mem` share.

use crate::aligner::InsertSize;

/// Reads `--sample`.
pub fn sample(text: &str) -> Result<String, String> {
    let is_valid = !text.trim().is_empty() && !text.contains(char::is_control);
    is_valid.then(|| text.trim().into()).ok_or("expected a name without a tab or another control character".into())
}

/// Reads `-I`.
pub fn insert_size(text: &str) -> Result<InsertSize, String> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    let size = numbers.and_then(|numbers| InsertSize::from_numbers(&numbers));
    size.ok_or("expected MEAN[,DEVIATION[,MOST[,LEAST]]], each up to 100000, such as 400,50".into())
}

/// Reads one number, or two with a comma between them.
pub fn one_or_two(text: &str) -> Result<[u32; 2], String> {
    let (first, second) = text.split_once(',').unwrap_or((text, text));
    let number = |text: &str| text.parse().map_err(|_| "expected a number, or two such as 6,6".to_string());
    Ok([number(first)?, number(second)?])
}
