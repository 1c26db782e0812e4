//! What the warnings, the JSON and the page show of a run of amplicons.

use serde_json::{Value, json};

use super::html::{Cell, figure, table};
use super::{Report, percent, rounded};
use crate::io::progress::counted;
use crate::mapped::amplicons::DROPOUT_DEPTH;
use crate::plot::{Labels, bar_chart};

/// Even where the amplicons have been broken up, more of the fragments start or end with a primer, in per cent.
const LEAST_WITH_PRIMER: f64 = 30.0;
/// A warning names so many dropouts.
const MOST_NAMED: usize = 10;

/// The name and the mean depth of each amplicon.
fn depths(report: &Report<'_>) -> Option<Vec<(String, f64)>> {
    let all = report.stats.amplicons.depths(report.scheme?).into_iter();
    Some(all.map(|(amplicon, _, depth)| (String::from_utf8_lossy(&amplicon.name).into(), depth)).collect())
}

fn dropouts(depths: &[(String, f64)]) -> impl Iterator<Item = &(String, f64)> {
    depths.iter().filter(|(_, depth)| *depth < DROPOUT_DEPTH)
}

fn with_primer(report: &Report<'_>) -> f64 {
    percent(report.stats.amplicons.with_primer, report.stats.amplicons.fragments)
}

/// What looks wrong.
pub fn warnings(report: &Report<'_>) -> Vec<String> {
    let Some(depths) = depths(report) else { return Vec::new() };
    let mut warnings = Vec::new();
    let share = with_primer(report);
    if report.stats.amplicons.fragments > 0 && share < LEAST_WITH_PRIMER {
        warnings.push(format!("only {share:.1}% of the fragments start or end with a primer; check that --primers has the scheme and the version that were used"));
    }
    let names: Vec<_> = dropouts(&depths).map(|(name, _)| name.replace(char::is_control, "_")).collect();
    if !names.is_empty() {
        let listed = names[..names.len().min(MOST_NAMED)].join(", ");
        let more = if names.len() > MOST_NAMED { " and more, which --amplicons lists" } else { "" };
        let all = counted(depths.len() as u64, "amplicon");
        warnings.push(format!(
            "{} of {all} dropped out, with a mean depth below {DROPOUT_DEPTH}: {listed}{more}",
            names.len()
        ));
    }
    warnings
}

pub(super) fn row(report: &Report<'_>) -> Option<Value> {
    let depths = depths(report)?;
    Some(
        json!({"amplicons": depths.len(), "dropouts": dropouts(&depths).count(), "with_primer_percent": with_primer(report)}),
    )
}

pub(super) fn depths_by_name(report: &Report<'_>) -> Option<Value> {
    Some(depths(report)?.into_iter().map(|(name, depth)| (name, rounded(depth))).collect())
}

pub(super) fn section(report: &Report<'_>) -> Option<String> {
    let depths = depths(report)?;
    let bars: Vec<_> =
        (1..).zip(&depths).map(|(number, (_, depth))| (format!("{number}"), depth.round() as u64)).collect();
    let chart = bar_chart(&Labels { title: "Depth of each amplicon", x: "amplicon", y: "mean depth" }, &bars);
    let mut parts =
        figure(&chart, "They are numbered along the reference. Only fragments of the amplicon itself count.");
    if dropouts(&depths).next().is_some() {
        let rows =
            dropouts(&depths).map(|(name, depth)| vec![Cell::Text(name.clone()), Cell::Text(format!("{depth:.1}"))]);
        parts += &table(&["Dropout", "Mean depth"], rows);
    }
    Some(parts)
}
