//! The forms in which the databases write genes, and the faults that they must not hide.

use super::*;
use crate::testing::{Genome, random_codes};

/// Each transcript as its gene, its own name, its strand and its exons.
fn read(text: &str) -> Result<Vec<String>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let genome = Genome::new(&[random_codes(&mut rng, 20_000), random_codes(&mut rng, 500)]);
    let input = Input::from_bytes("genes", text.into())?;
    let genes = Genes::from_input(input, &genome.index.reference(), &Progress::silent())?;
    let describe = |own: &Transcript| {
        let gene = genes.genes[own.gene as usize].id.escape_ascii();
        let strand = own.strand.map_or('.', |strand| strand.sign().into());
        format!("{gene} {} {strand} {:?}", own.id.escape_ascii(), genes.exons(own))
    };
    Ok(genes.transcripts.iter().map(describe).collect())
}

fn line(kind: &str, start: u64, end: u64, strand: char, attributes: &str) -> String {
    format!("c0\tsource\t{kind}\t{start}\t{end}\t.\t{strand}\t.\t{attributes}\n")
}

#[test]
fn each_form_of_one_gene_gives_the_same_transcript() {
    let exons = |attributes: &str| line("exon", 301, 400, '-', attributes) + &line("exon", 101, 200, '-', attributes);
    let forms = [
        exons(r#"gene_id "g;1"; transcript_id "t";"#),
        exons(r#"note "a; transcript_id x"; transcript_id t;  gene_id "g;1"; gene_id "other""#).replace('\n', "\r\n"),
        format!("\u{feff}#!build\n{}\n", exons(r#""gene_id ""g;1""; transcript_id ""t"";""#)),
        exons("Parent=t") + &line("mRNA", 101, 400, '-', "ID=t;Parent=g%3B1") + "##FASTA\n>c0\nACGT\n",
        line("mRNA", 1, 999, '-', "ID=t;Parent=g%3B1")
            + &exons("ID=e; Parent=t")
            + &line("CDS", 120, 200, '-', "Parent=t,p"),
    ];
    for form in forms {
        assert_eq!(read(&form).unwrap(), ["g;1 t - [100..200, 300..400]"], "{form}");
    }
}

#[test]
fn what_the_databases_get_away_with_is_read() {
    let numbered = |start: u64, rank: u8| {
        line("exon", start, start + 9, '+', &format!("gene_id g; transcript_id t; exon_number {rank}"))
    };
    let cases: [(String, &[&str]); 6] = [
        (line("exon", 1, 9, '?', r#"gene_id "g"; transcript_id "";"#), &["g g . [0..9]"]),
        (line("exon", 1, 9, '+', "Parent=a,b"), &["a a + [0..9]", "b b + [0..9]"]),
        (
            line("exon", 1, 9, '+', "Parent=t") + &line("exon", 51, 59, '-', "Parent=t"),
            &["t t + [0..9]", "t t - [50..59]"],
        ),
        ([numbered(1, 1), numbered(51, 2), numbered(901, 1)].concat(), &["g t + [0..10, 50..60]", "g t + [900..910]"]),
        (line("CDS", 19_901, 20_100, '+', "ID=c;Parent=g"), &["g g + [19900..20000]"]),
        (
            line("tRNA", 1, 70, '+', "ID=r") + &line("exon", 1, 9, '+', "Parent=x").replace("c0", "c9"),
            &["r r + [0..70]"],
        ),
    ];
    for (text, transcripts) in cases {
        assert_eq!(read(&text).unwrap(), transcripts, "{text}");
    }
}

#[test]
fn a_fault_gets_its_line_and_its_cause() {
    let good = line("exon", 1, 9, '+', "gene_id g");
    let shifted = (0..100).map(|exon| line("exon", 1 + 100 * exon, 50 + 100 * exon, '+', "gene_id g")).collect();
    let faults = [
        (good.clone() + &good.replace('\t', " "), "line 2: 'c0 source"),
        (good.replace("\t9\t", "\tnine\t"), "line 1: the end, 'nine'"),
        (line("exon", 0, 9, '+', "gene_id g"), "count from 1"),
        (line("exon", 9, 1, '+', "gene_id g"), "swap them"),
        (line("exon", 1, 9, 'x', "gene_id g"), "the strand is 'x'"),
        (line("exon", 1, 9, '+', "gene_id \"g"), "closing quote"),
        (line("exon", 1, 9, '+', "level 2"), "neither a gene_id"),
        (good.replace("c0", "chrC0"), "but has 'c0'"),
        (line("exon", 30_001, 30_100, '+', "gene_id g"), "another build"),
        (shifted, "another build"),
        ("# nothing\n".into(), "no exon"),
        (">c0\nACGT\n".into(), "neither GTF nor GFF3"),
    ];
    for (text, words) in faults {
        let message = read(&text).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
