//! `redpoll map --primers`, and what `redpoll call` makes of amplicons.

use crate::calling::{genotypes, snp, values};
use crate::workspace::{Workspace, fastq, named, reverse_complement};

/// Where the amplicons start and end. The second one's left primer lies inside the first.
const AMPLICONS: [(usize, usize); 3] = [(1000, 1240), (1150, 1390), (2000, 2240)];
const PRIMER: usize = 24;

/// Writes the scheme, and both mates of some fragments.
fn write_run(space: &Workspace, fragments: &[String]) {
    let primers = |(number, (start, end)): (usize, (usize, usize))| {
        let left = format!("plain\t{start}\t{}\ts_{number}_LEFT\t1\t+\n", start + PRIMER);
        format!("{left}plain\t{}\t{end}\ts_{number}_RIGHT\t1\t-\n", end - PRIMER)
    };
    space.write("scheme.bed", (1..).zip(AMPLICONS).map(primers).collect::<String>());
    for mate in 0..2 {
        let read = |(number, fragment): (usize, &String)| match (number + mate) % 2 {
            0 => fragment[..150].to_owned(),
            _ => reverse_complement(fragment)[..150].to_owned(),
        };
        let reads: Vec<_> = fragments.iter().enumerate().map(read).collect();
        space.write(&format!("{}.fq", mate + 1), fastq(&named(&reads)).replace('+', "F").replace("\nF\n", "\n+\n"));
    }
}

/// An amplicon with SNPs at some offsets of the contig.
fn amplicon(space: &Workspace, number: usize, snps: &[usize]) -> String {
    let (start, end) = AMPLICONS[number];
    let mut bases = space.piece(0, start, end - start);
    for &at in snps {
        bases.replace_range(at - start..=at - start, &snp(space, at).2);
    }
    bases
}

#[test]
fn a_primer_does_not_outvote_the_sample_and_a_dropout_is_named() {
    let space = Workspace::new();
    write_run(&space, &[vec![amplicon(&space, 0, &[1160]); 40], vec![amplicon(&space, 1, &[]); 400]].concat());
    let map = "map ref.fa 1.fq 2.fq --sort -o a.bam";
    space.says(&format!("{map} --primers scheme.bed --amplicons a.tsv"), 0, &["1 of 3 amplicons dropped out", "s_3"]);
    let table = space.text("a.tsv");
    assert!(table.lines().count() == 4 && table.contains("\t40\t") && table.contains("\t400\t"), "{table}");
    let found = genotypes(&space.succeed("call ref.fa a.bam --ploidy 1"));
    assert!(found.len() == 1 && found[0].starts_with("1161 "), "{found:?}");

    let records = space.records("map ref.fa 1.fq 2.fq --primers scheme.bed");
    assert!(records.iter().all(|record| record.cigar == "24S126M" || record.cigar == "126M24S"));
}

#[test]
fn amplicons_without_their_scheme_get_a_warning() {
    let space = Workspace::new();
    write_run(&space, &(0..6000).map(|number| amplicon(&space, number % 3, &[])).collect::<Vec<_>>());
    space.says("map ref.fa 1.fq 2.fq --sort -o a.bam", 0, &["--primers"]);
}

#[test]
fn minor_alleles_come_with_their_shares() {
    let space = Workspace::new();
    let shares = [(1050, 1), (1080, 5), (1110, 30)];
    let fragment = |number: usize| {
        let own = shares.iter().filter(|&&(at, per_cent)| (number / 2 + at) % 100 < per_cent);
        amplicon(&space, 0, &own.map(|&(at, _)| at).collect::<Vec<_>>())
    };
    write_run(&space, &(0..1000).map(fragment).collect::<Vec<_>>());
    space.succeed("map ref.fa 1.fq 2.fq --sort -o a.bam --primers scheme.bed");
    let text = space.succeed("call ref.fa a.bam --ploidy 1 --min-af 0.03");
    let found: Vec<f64> = values(&text, "AF").iter().map(|share| share.parse().unwrap()).collect();
    assert_eq!(found, [0.05, 0.3]);
    assert_eq!(genotypes(&text).len(), 2);
    space.says("call ref.fa a.bam --ploidy 1 --min-af 0.03", 0, &["2 SNPs", "with 2 minor alleles among them"]);
    space.says("call ref.fa a.bam --min-af 3", 2, &["0.03 for 3%"]);
}

#[test]
fn a_call_that_fails_leaves_no_older_result() {
    let space = Workspace::new();
    write_run(&space, &vec![amplicon(&space, 0, &[]); 20]);
    space.succeed("map ref.fa 1.fq 2.fq --sort -o a.bam");
    space.succeed("call ref.fa a.bam -o a.vcf.gz");
    space.write("a.bam", &space.read("a.bam")[..40]);
    space.says("call ref.fa a.bam -o a.vcf.gz", 1, &["a.bam"]);
    assert!(!space.files().iter().any(|name| name == "a.vcf.gz"), "{:?}", space.files());
}
