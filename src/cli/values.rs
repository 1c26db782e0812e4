//! Reading the values of the options that several commands share.

use std::ops::RangeInclusive;
use std::path::Path;

use clap::ValueEnum;

use crate::api::InsertSize;
use crate::io::progress::Progress;
use crate::run::paths::ending;

/// The format that was asked for, or else the one that an output's name ends in. It warns if the two differ.
pub fn output_format<F: ValueEnum + PartialEq>(
    asked: Option<F>,
    output: Option<&Path>,
    progress: &Progress,
) -> Option<F> {
    let named = output.and_then(ending).and_then(|ending| F::from_str(&ending, true).ok());
    if let (Some(asked), Some(named), Some(path)) = (&asked, &named, output)
        && asked != named
        && let Some(format) = asked.to_possible_value()
    {
        let path = path.display();
        let format = format.get_name();
        progress.warn(format!("{path}: it is written as {format}, though its name ends in another format; rename it"));
    }
    asked.or(named)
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

/// Reads a number of bases, such as 2.9e9.
pub fn genome_size(text: &str) -> Result<u64, String> {
    let size = text.replace(',', "").parse::<f64>().ok().filter(|size| (1000.0..1e12).contains(size));
    size.map(|size| size as u64).ok_or("expected a number of bases from 1000 up, such as 2.9e9".into())
}

/// Reads a p-value or a q-value.
pub fn probability(text: &str) -> Result<f64, String> {
    let value = text.parse().ok().filter(|&value| value > 0.0 && value <= 1.0);
    value.ok_or("expected a number above 0 and up to 1, such as 0.01 or 1e-5".into())
}

/// Reads an E-value.
pub fn evalue(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|&value| value >= 0.0).ok_or("expected a number such as 10 or 1e-20".into())
}

/// Reads a share within some bounds. The example, in per cent, is for the message.
pub fn share(text: &str, bounds: RangeInclusive<f64>, example: u8) -> Result<f64, String> {
    let share = text.parse().ok().filter(|share| bounds.contains(share));
    let (least, most) = bounds.into_inner();
    let as_share = f64::from(example) / 100.0;
    share.ok_or(format!("expected a share from {least} to {most}, such as {as_share} for {example}%"))
}
