//! Picard's files of metrics.

use crate::formats::sam::new_header::command_line;

/// The lines before the columns. MultiQC knows a file by its class, and takes the sample's name from the line with `INPUT`.
pub fn header(tool: &str, class: &str, sample: &str) -> String {
    let sample = sample.replace(|c: char| c.is_whitespace() || c.is_control() || "[]/".contains(c), "_");
    let comments = [format!("{tool} INPUT=[{sample}]"), format!("Written by: {}", command_line())];
    let comments = comments.map(|comment| format!("## htsjdk.samtools.metrics.StringHeader\n# {comment}\n"));
    format!("{}\n## METRICS CLASS\t{class}\n", comments.concat())
}

/// A number with up to six decimals.
pub fn decimal(value: f64) -> String {
    format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').into()
}
