//! What a user is told of some counted samples: a line for each, warnings, JSON and a page.

use serde_json::{Map, Value, json};

use super::html::{Cell, Page, code, figure, grouped, table};
use super::{multiqc_table, percent, rounded};
use crate::analysis::counts::similarity::Similarity;
use crate::analysis::counts::{Sample, Status};
use crate::error::quoted;
use crate::formats::genes::Strandedness;
use crate::formats::sam::new_header::command_line;
use crate::io::progress::counted;
use crate::plot::{HeatMap, Labels, scatter_chart};
use crate::tree::upgma;

/// Even a library of total RNA has more of its fragments in exons, in per cent.
const LEAST_ASSIGNED: f64 = 10.0;

/// Each status as a key and in words.
fn names_of(status: Status) -> (&'static str, &'static str) {
    match status {
        Status::Assigned => ("assigned", "Counted for a gene"),
        Status::Unmapped => ("unmapped", "Unmapped"),
        Status::MappingQuality => ("low_mapq", "Low MAPQ"),
        Status::Duplicate => ("duplicates", "Duplicates"),
        Status::MultiMapping => ("several_places", "Several places"),
        Status::NoFeatures => ("no_exon", "In no exon"),
        Status::Ambiguity => ("several_genes", "Several genes"),
    }
}

fn share(sample: &Sample, status: Status) -> f64 {
    percent(sample.with_status(status), sample.fragments())
}

fn sense_percent(sample: &Sample) -> f64 {
    percent(sample.strands[0], sample.strands.iter().sum())
}

fn detected_genes(sample: &Sample) -> u64 {
    sample.counts.genes.iter().filter(|&&fragments| fragments > 0).count() as u64
}

/// One line on a sample.
pub fn summary(sample: &Sample) -> String {
    format!(
        "{}: {}, {:.1}% counted for a gene; strandedness {}, with {:.1}% on their gene's strand",
        sample.name,
        counted(sample.fragments(), "fragment"),
        share(sample, Status::Assigned),
        sample.strandedness.name(),
        sense_percent(sample)
    )
}

/// What looks wrong. `given` is the strandedness that the user has named.
pub fn warnings(samples: &[Sample], given: Option<Strandedness>) -> Vec<String> {
    let name_of = |sample: &Sample| quoted(sample.name.as_bytes());
    let mut warnings = Vec::new();
    for sample in samples {
        let name = name_of(sample);
        let sense = sense_percent(sample);
        let assigned = share(sample, Status::Assigned);
        match (given, Strandedness::of(sample.strands)) {
            _ if sample.fragments() == 0 => warnings.push(format!("{name} has no reads; check its files")),
            (Some(given), Some(found)) if given != found => warnings.push(format!(
                "{name} is counted as {}, but looks {}, with {sense:.1}% of its fragments on their gene's strand; check --strandedness",
                given.name(),
                found.name()
            )),
            _ if assigned < LEAST_ASSIGNED => warnings.push(format!(
                "only {assigned:.1}% of the fragments of {name} count for a gene; likely causes: another species or \
                 annotation, DNA, or ribosomal RNA"
            )),
            (None, None) => warnings.push(format!(
                "the strandedness of {name} is unclear, with {} of {} on their gene's strand, so it is counted as \
                 unstranded; give --strandedness if you know it",
                sample.strands[0],
                counted(sample.strands.iter().sum(), "fragment")
            )),
            _ => {}
        }
    }
    let mut clear = samples.iter().filter(|sample| Strandedness::of(sample.strands).is_some());
    if let Some(first) = clear.next()
        && let Some(other) = clear.find(|other| other.strandedness != first.strandedness)
    {
        warnings.push(format!(
            "the samples disagree on their strandedness: {} is {}, and {} is {}; check for swapped mate files or mixed \
             kits, or count all alike with --strandedness unstranded",
            name_of(first),
            first.strandedness.name(),
            name_of(other),
            other.strandedness.name()
        ));
    }
    warnings
}

/// MultiQC's custom content.
pub fn json(samples: &[Sample]) -> String {
    let row_of = |sample: &Sample| {
        let mut row = json!({
            "fragments": sample.fragments(),
            "strandedness": sample.strandedness.name(),
            "sense_percent": sense_percent(sample),
            "detected_genes": detected_genes(sample),
        });
        for status in Status::ALL {
            row[format!("{}_percent", names_of(status).0)] = share(sample, status).into();
        }
        if let Some(estimates) = &sample.estimates {
            row["transcript_fragments"] = rounded(estimates.transcripts.iter().map(|own| own.fragments).sum()).into();
            row["unspliced_fragments"] = rounded(estimates.unspliced).into();
            row["mean_fragment_length"] = estimates.mean_fragment.map(rounded).into();
        }
        (sample.name.clone(), row)
    };
    let rows: Map<String, Value> = samples.iter().map(row_of).collect();
    format!("{:#}\n", multiqc_table("redpoll_count", "counting", "Fragments by gene.", rows))
}

/// The page.
pub fn html(samples: &[Sample], warnings: Vec<String>) -> String {
    let total = |count: &dyn Fn(&Sample) -> u64| samples.iter().map(count).sum::<u64>();
    let fragments = total(&Sample::fragments);
    let assigned = percent(total(&|sample| sample.with_status(Status::Assigned)), fragments);
    let cards = vec![
        (samples.len().to_string(), if samples.len() == 1 { "sample" } else { "samples" }),
        (grouped(fragments), "fragments"),
        (format!("{assigned:.2}%"), "counted for a gene"),
    ];
    let mut sections = vec![("Samples", overview(samples))];
    sections.extend(Similarity::of(samples).map(|similarity| ("Similarity", likeness(samples, &similarity))));
    sections.extend([("Fragments", statuses(samples)), ("Run", code(&command_line()))]);
    let title = if let [only] = samples { only.name.clone() } else { counted(samples.len() as u64, "sample") };
    Page { kind: "Counting", title: &title, warnings, cards, sections }.html()
}

fn overview(samples: &[Sample]) -> String {
    let rows = samples.iter().map(|sample| {
        vec![
            Cell::Text(sample.name.clone()),
            Cell::Count(sample.fragments()),
            Cell::Count(detected_genes(sample)),
            Cell::Text(sample.strandedness.name().into()),
            Cell::Percent(sense_percent(sample)),
        ]
    });
    table(&["Sample", "Fragments", "Genes with a fragment", "Strandedness", "Read 1 on the gene's strand"], rows)
}

fn statuses(samples: &[Sample]) -> String {
    let shown =
        || Status::ALL.into_iter().filter(|&status| samples.iter().any(|sample| sample.with_status(status) > 0));
    let headings: Vec<_> = ["Sample"].into_iter().chain(shown().map(|status| names_of(status).1)).collect();
    let rows = samples.iter().map(|sample| {
        let shares = shown().map(|status| Cell::Percent(share(sample, status)));
        [Cell::Text(sample.name.clone())].into_iter().chain(shares).collect()
    });
    table(&headings, rows)
}

fn likeness(samples: &[Sample], similarity: &Similarity) -> String {
    let Similarity { genes, correlations, components } = similarity;
    let names: Vec<_> = samples.iter().map(|sample| sample.name.clone()).collect();
    let tree =
        upgma(correlations.iter().map(|row| row.iter().map(|correlation| 1.0 - correlation).collect()).collect());
    let map =
        HeatMap { title: "Correlation of the samples", names: &names, values: correlations, decimals: 3, tree: &tree };
    let of_map = format!(
        "This is Pearson's correlation of the logarithms of the counts per million, over the {} expressed genes. \
         Replicates should join first in the tree.",
        grouped(*genes as u64)
    );
    let [x, y] =
        [0, 1].map(|axis| format!("component {}: {:.0}% of the variance", axis + 1, 100.0 * components[axis].share));
    let points =
        names.iter().enumerate().map(|(index, name)| (&name[..], [0, 1].map(|axis| components[axis].scores[index])));
    let scatter = scatter_chart(&Labels { title: "Principal components", x: &x, y: &y }, &points.collect::<Vec<_>>());
    figure(&map.svg(), &of_map)
        + &figure(
            &scatter,
            "These are of the 500 genes that vary most. A sample far from its group may be swapped or degraded.",
        )
}
