//! What the JSON and the page show of a run of RNA.

use serde_json::{Value, json};

use super::html::{Cell, figure, table};
use super::{Report, percent};
use crate::formats::genes::Strandedness;
use crate::mapped::rna::RnaStats;
use crate::plot::{Labels, line_chart};

const REGIONS: [(&str, &str); 3] =
    [("exonic", "In exons"), ("intronic", "In introns"), ("intergenic", "Between genes")];

fn strandedness(rna: &RnaStats) -> &'static str {
    Strandedness::of(rna.strands).map_or("undetermined", Strandedness::name)
}

/// The coverage of each part of the transcripts as a multiple of the mean, if any read lies on one.
pub(super) fn relative_coverage(rna: &RnaStats) -> Option<Vec<f64>> {
    let parts = &rna.along_transcripts;
    let mean = parts.iter().sum::<u64>() as f64 / parts.len() as f64;
    (mean > 0.0).then(|| parts.iter().map(|&bases| bases as f64 / mean).collect())
}

pub(super) fn row(report: &Report<'_>) -> Option<Value> {
    let (rna, splicing) = report.stats.rna.as_ref().zip(report.splicing)?;
    let [annotated, novel] = rna.junctions.tallies(splicing);
    let mut row = json!({
        "spliced_percent": percent(rna.spliced, report.stats.mapped()),
        "several_places_percent": percent(rna.multiple, report.stats.mapped()),
        "strandedness": strandedness(rna),
        "sense_percent": percent(rna.strands[0], rna.strands.iter().sum()),
        "annotated_junctions": annotated.introns,
        "novel_junctions": novel.introns,
    });
    if splicing.is_annotated() {
        for ((key, _), reads) in REGIONS.into_iter().zip(rna.regions) {
            row[format!("{key}_percent")] = percent(reads, rna.regions.iter().sum()).into();
        }
    }
    Some(row)
}

pub(super) fn section(report: &Report<'_>) -> Option<String> {
    let (rna, splicing) = report.stats.rna.as_ref().zip(report.splicing)?;
    let share = |name: &str, part: u64, whole: u64| {
        vec![Cell::Text(name.into()), Cell::Count(part), Cell::Percent(percent(part, whole))]
    };
    let mapped = report.stats.mapped();
    let mut parts = table(
        &["Mapped reads", "Count", "Share"],
        [share("Spliced", rna.spliced, mapped), share("With several places", rna.multiple, mapped)],
    );
    let stranded = rna.strands.iter().sum();
    parts += &table(
        &[&format!("Strandedness: {}", strandedness(rna)), "Count", "Share"],
        [
            share("Read 1 has the transcript's strand", rna.strands[0], stranded),
            share("Read 1 has the other strand", rna.strands[1], stranded),
        ],
    );
    if splicing.is_annotated() {
        let rows =
            REGIONS.into_iter().zip(rna.regions).map(|((_, name), reads)| share(name, reads, rna.regions.iter().sum()));
        parts += &table(&["Reads with one place", "Count", "Share"], rows);
    }
    let tallies = rna.junctions.tallies(splicing);
    let crossings = tallies[0].fragments + tallies[1].fragments;
    let rows = ["Annotated", "Novel"].into_iter().zip(tallies).map(|(name, tally)| {
        let share = Cell::Percent(percent(tally.fragments, crossings));
        vec![Cell::Text(name.into()), Cell::Count(tally.introns), Cell::Count(tally.fragments), share]
    });
    parts += &table(&["Junctions", "Distinct", "Crossings", "Share of crossings"], rows);
    if let Some(coverage) = relative_coverage(rna) {
        let step = 100.0 / coverage.len() as f64;
        let points = (0..).zip(coverage).map(|(part, depth)| [(f64::from(part) + 0.5) * step, depth]).collect();
        let labels = Labels {
            title: "Coverage along transcripts",
            x: "% of the length from the 5' end",
            y: "multiple of the mean",
        };
        parts += &figure(
            &line_chart(&labels, [false; 2], &[("", points)]),
            "This is for the longest transcript of each gene. A rise towards the 3' end points to degraded RNA.",
        );
    }
    Some(parts)
}
