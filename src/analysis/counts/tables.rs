//! The tables of a job, in the forms that DESeq2, edgeR, tximport and MultiQC read.

use std::collections::HashMap;
use std::fmt::Write;

use super::transcripts::Abundance;
use super::{Estimates, Model, Sample, Status};
use crate::formats::cell::text_cell;
use crate::formats::genes::Transcript;

/// What a table of genes holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    /// Whole fragments.
    Fragments,
    /// Transcripts per million: fragments for each base of the gene's exons, scaled to sum to a million.
    Tpm,
    /// Fragments for each thousand such bases, and for each million fragments that count for any gene.
    Fpkm,
}

/// The rows of featureCounts' summary, by which MultiQC knows it. Those without a status stay at 0.
const SUMMARY_ROWS: [(&str, Option<Status>); 14] = [
    ("Assigned", Some(Status::Assigned)),
    ("Unassigned_Unmapped", Some(Status::Unmapped)),
    ("Unassigned_Read_Type", None),
    ("Unassigned_Singleton", None),
    ("Unassigned_MappingQuality", Some(Status::MappingQuality)),
    ("Unassigned_Chimera", None),
    ("Unassigned_FragmentLength", None),
    ("Unassigned_Duplicate", Some(Status::Duplicate)),
    ("Unassigned_MultiMapping", Some(Status::MultiMapping)),
    ("Unassigned_Secondary", None),
    ("Unassigned_NonSplit", None),
    ("Unassigned_NoFeatures", Some(Status::NoFeatures)),
    ("Unassigned_Overlapping_Length", None),
    ("Unassigned_Ambiguity", Some(Status::Ambiguity)),
];

fn heading(first: &str, samples: &[Sample]) -> String {
    samples.iter().fold(first.to_owned(), |line, sample| line + "\t" + &text_cell(sample.name.as_bytes())) + "\n"
}

/// A million over a sum, or 0 if that is.
fn per_million(sum: f64) -> f64 {
    if sum > 0.0 { 1e6 / sum } else { 0.0 }
}

/// A row for each gene, and a column for each sample.
pub fn genes(model: &Model, samples: &[Sample], unit: Unit) -> String {
    let lengths = &model.exons.lengths;
    let per_base = |sample: &Sample, gene: usize| sample.counts.genes[gene] as f64 / lengths[gene] as f64;
    let scale_of = |sample: &Sample| match unit {
        Unit::Fragments => 1.0,
        Unit::Tpm => per_million((0..lengths.len()).map(|gene| per_base(sample, gene)).sum()),
        Unit::Fpkm => 1000.0 * per_million(sample.with_status(Status::Assigned) as f64),
    };
    let scales: Vec<f64> = samples.iter().map(scale_of).collect();
    let mut table = heading("gene_id", samples);
    for (index, gene) in model.genes.genes.iter().enumerate() {
        table += &text_cell(&gene.id);
        for (sample, scale) in samples.iter().zip(&scales) {
            let _ = match unit {
                Unit::Fragments => write!(table, "\t{}", sample.counts.genes[index]),
                Unit::Tpm | Unit::Fpkm => write!(table, "\t{:.4}", scale * per_base(sample, index)),
            };
        }
        table.push('\n');
    }
    table
}

/// What became of each sample's fragments.
pub fn summary(samples: &[Sample]) -> String {
    let mut table = heading("Status", samples);
    for (name, status) in SUMMARY_ROWS {
        table += name;
        for sample in samples {
            let _ = write!(table, "\t{}", status.map_or(0, |status| sample.with_status(status)));
        }
        table.push('\n');
    }
    table
}

/// The transcripts of each identifier, by their indices. UCSC gives one to the copies at several places, and tximport
/// wants each once.
fn by_identifier(transcripts: &[Transcript]) -> Vec<Vec<usize>> {
    let mut rows: Vec<Vec<usize>> = Vec::new();
    let mut rows_of_ids = HashMap::new();
    for (index, transcript) in transcripts.iter().enumerate() {
        let row = *rows_of_ids.entry(&transcript.id).or_insert(rows.len());
        rows.resize_with(rows.len().max(row + 1), Vec::new);
        rows[row].push(index);
    }
    rows
}

/// One sample's transcripts, as salmon's `quant.sf`. Copies are summed, under the lengths of the first.
pub fn transcripts(model: &Model, estimates: &Estimates) -> String {
    let molecules = |own: &Abundance| own.fragments / own.effective_length;
    let scale = per_million(estimates.transcripts.iter().map(molecules).sum());
    let mut table = String::from("Name\tLength\tEffectiveLength\tTPM\tNumReads\n");
    for row in by_identifier(&model.genes.transcripts) {
        let copies = || row.iter().map(|&index| &estimates.transcripts[index]);
        let name = text_cell(&model.genes.transcripts[row[0]].id);
        let Abundance { length, effective_length, .. } = estimates.transcripts[row[0]];
        let tpm = scale * copies().map(molecules).sum::<f64>();
        let fragments: f64 = copies().map(|own| own.fragments).sum();
        let _ = writeln!(table, "{name}\t{length}\t{effective_length:.3}\t{tpm:.6}\t{fragments:.3}");
    }
    table
}

/// The gene of each row of those, as tximport's `tx2gene`.
pub fn genes_of_transcripts(model: &Model) -> String {
    let mut table = String::from("transcript_id\tgene_id\n");
    for row in by_identifier(&model.genes.transcripts) {
        let transcript = &model.genes.transcripts[row[0]];
        let gene = &model.genes.genes[transcript.gene as usize];
        let _ = writeln!(table, "{}\t{}", text_cell(&transcript.id), text_cell(&gene.id));
    }
    table
}
