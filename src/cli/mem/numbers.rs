//! Numbers as bwa reads them: what follows the digits is ignored, and any punctuation parts two numbers.
//!
//! bwa also reads a value without digits as 0. That is refused, since it is a slip such as `-t $UNSET ref.fa`.

use clap::Arg;

use crate::align::Scoring;
use crate::api::InsertSize;
use crate::cli::values;

/// Makes an option that `mem` shares with other commands read its value as bwa does.
pub fn as_in_bwa(option: Arg) -> Arg {
    match option.get_short() {
        Some('t') => option.value_parser(count).allow_negative_numbers(true),
        Some('A') => option.value_parser(match_score),
        Some('B' | 'U') => option.value_parser(|text: &str| penalties(text).map(|[first, _]| first)),
        Some('O' | 'E' | 'L') => option.value_parser(penalties),
        _ => option,
    }
}

/// The integer that starts a text, and the rest.
fn leading_integer(text: &str) -> Result<(i32, &str), String> {
    let text = text.trim_start();
    let after_sign = text.strip_prefix(['+', '-']).unwrap_or(text);
    let rest = after_sign.trim_start_matches(|c: char| c.is_ascii_digit());
    // By way of a float, a number beyond the range becomes the nearest within it.
    let number = text[..text.len() - rest.len()].parse::<f64>().map_err(|_| "expected a number")?;
    Ok((number as i32, rest))
}

/// One integer, or two. One stands for both.
fn one_or_two(text: &str) -> Result<[i32; 2], String> {
    let (first, rest) = leading_integer(text)?;
    let second = rest.strip_prefix(|c: char| c.is_ascii_punctuation()).and_then(|rest| leading_integer(rest).ok());
    Ok([first, second.map_or(first, |(second, _)| second)])
}

/// One count or two, for which less than 0 is as good as 0.
pub fn counts(text: &str) -> Result<[usize; 2], String> {
    one_or_two(text).map(|numbers| numbers.map(|number| number.max(0) as usize))
}

/// One such count.
pub fn count(text: &str) -> Result<usize, String> {
    counts(text).map(|[first, _]| first)
}

fn penalties(text: &str) -> Result<[u32; 2], String> {
    let both = Some(one_or_two(text)?).filter(|both| both.iter().all(|&penalty| penalty >= 0));
    both.map(|both| both.map(i32::unsigned_abs)).ok_or("expected 0 or more".into())
}

fn match_score(text: &str) -> Result<u32, String> {
    let score = Some(leading_integer(text)?.0).filter(|score| (1..=Scoring::MAX_MATCH).contains(score));
    score.map(i32::unsigned_abs).ok_or(format!("expected 1 to {}", Scoring::MAX_MATCH))
}

/// A share of the best score.
pub fn share(text: &str) -> Result<f32, String> {
    text.trim().parse().ok().filter(|share: &f32| share.is_finite()).ok_or("expected a number such as 0.8".into())
}

/// The numbers of `-I`.
pub fn insert_size(text: &str) -> Result<InsertSize, String> {
    let with_commas = text.replace(|c: char| c.is_ascii_punctuation() && c != '.', ",");
    values::insert_size(with_commas.trim_end_matches(','))
}

/// A number that has no effect here, such as `100M` or `.5`.
pub fn ignored(text: &str) -> Result<(), String> {
    leading_integer(text.trim_start_matches('.')).map(drop)
}
