//! Reading the values of the options that `map` and `mem` share.

use crate::io::records::sam_header::field;
use crate::map::insert::InsertModel;
use crate::output::header;

/// Reads `-R`.
pub fn read_group(text: &str) -> Result<String, String> {
    match &header::parse_lines(text).unwrap_or_default()[..] {
        [line] if line.starts_with("@RG") && field(line, "ID").is_some_and(str::is_ascii) => Ok(line.clone()),
        _ => Err(r"expected one line such as '@RG\tID:lane1\tSM:sample1', with an ID in ASCII".into()),
    }
}

/// Reads `--sample`.
pub fn sample(text: &str) -> Result<String, String> {
    let is_valid = !text.trim().is_empty() && !text.contains(char::is_control);
    is_valid.then(|| text.trim().into()).ok_or("expected a name without a tab or another control character".into())
}

/// Reads `-I`, with bwa's defaults.
pub fn insert_model(text: &str) -> Result<InsertModel, String> {
    let numbers: Option<Vec<f64>> =
        text.split(',').map(|part| part.trim().parse().ok().filter(|number| (0.0..=1e5).contains(number))).collect();
    let model = numbers.filter(|numbers| numbers.len() <= 4).and_then(|numbers| {
        let (mean, deviation) = (numbers[0], numbers.get(1).copied().unwrap_or(numbers[0] / 10.0));
        let bound = |i: usize, deviations: f64| {
            (numbers.get(i).copied().unwrap_or(mean + deviations * deviation).round() as i64).max(1)
        };
        (mean > 0.0 && bound(3, -4.0) <= bound(2, 4.0))
            .then(|| InsertModel::facing(mean, deviation, bound(3, -4.0)..=bound(2, 4.0)))
    });
    model.ok_or("expected MEAN[,DEVIATION[,MOST[,LEAST]]], each up to 100000, such as 400,50".into())
}

/// Reads one number, or two with a comma between them.
pub fn one_or_two(text: &str) -> Result<[i32; 2], String> {
    let (first, second) = text.split_once(',').unwrap_or((text, text));
    let number = |text: &str| {
        text.parse::<u32>()
            .map(|number| number.try_into().unwrap_or(i32::MAX))
            .map_err(|_| "expected a number, or two such as 6,6".to_string())
    };
    Ok([number(first)?, number(second)?])
}
