//! Reads of RNA through the command and the library.

use redpoll::{Aligner, Index, Options, Read};

use crate::sam::{self, Record, places};
use crate::workspace::{Workspace, fastq, named, reverse_complement};

/// The exons of the gene on the contig `gene`. The second has six bases.
const EXONS: [(usize, usize); 4] = [(1000, 1300), (1800, 1806), (2000, 2200), (202_200, 202_600)];

/// A workspace with that gene and its annotation, a contig `twin` with another copy of its last exon, and its RNA.
pub fn with_gene() -> (Workspace, String) {
    let mut space = Workspace::new();
    let mut contig = space.dna(204_000);
    for pair in EXONS.windows(2) {
        // Neither intron starts as the next exon does, or ends as the one before.
        contig.replace_range(pair[0].1 - 1..pair[0].1 + 3, "CGTA");
        contig.replace_range(pair[1].0 - 3..pair[1].0 + 1, "CAGC");
    }
    let rna: String = EXONS.iter().map(|&(start, end)| &contig[start..end]).collect();
    let twin = space.dna(500) + &contig[202_300..202_600] + &space.dna(500);
    space.genome.extend([("gene".into(), contig), ("twin".into(), twin)]);
    space.index();
    let line = |(start, end): (usize, usize)| {
        format!("gene\t.\texon\t{}\t{end}\t.\t+\t.\tgene_id \"g\"; transcript_id \"t\";\n", start + 1)
    };
    space.write("genes.gtf", EXONS.map(line).concat());
    (space, rna)
}

/// Writes dUTP pairs from all along an RNA as `1.fq` and `2.fq`.
pub fn write_library(space: &mut Workspace, rna: &str, count: usize) {
    let starts: Vec<_> = (0..count).map(|_| space.rng.usize(..rna.len() - 250)).collect();
    let firsts: Vec<_> = starts.iter().map(|start| reverse_complement(&rna[start + 150..start + 250])).collect();
    let seconds: Vec<_> = starts.iter().map(|&start| &rna[start..start + 100]).collect();
    space.write("1.fq", fastq(&named(&firsts)));
    space.write("2.fq", fastq(&named(&seconds)));
}

#[test]
fn known_introns_place_short_exons_and_overhangs() {
    let (space, rna) = with_gene();
    let reads = [rna[250..350].into(), reverse_complement(&rna[408..508]), rna[100..200].into()];
    let records = space.map("map --genes genes.gtf", &reads);
    assert_eq!(places(&records), ["0 gene:1251 50M500N6M194N44M", "16 gene:2103 98M200000N2M", "0 gene:1101 100M"]);
    let tags = |record: &Record| ["NH", "HI", "XS"].map(|name| record.tag(name).unwrap_or("none")).join(" ");
    assert_eq!(records.iter().map(tags).collect::<Vec<_>>(), ["1 1 +", "1 1 +", "1 1 none"]);
}

#[test]
fn the_junctions_of_some_reads_place_the_overhangs_of_others_from_a_pipe_too() {
    let (space, rna) = with_gene();
    let short_overhang = &rna[410..510];
    assert!(!space.map("map --rna", &[short_overhang])[0].cigar.contains('N'));
    let records = space.map("map --rna", &[short_overhang, &rna[456..556]]);
    assert_eq!(places(&records), ["0 gene:2105 96M200000N4M", "0 gene:2151 50M200000N50M"]);
    assert_eq!(sam::parse(&space.shell("cat x.fq | \"$R\" map --rna ref.fa -")), records);
}

#[test]
fn a_long_read_crosses_all_introns_and_loses_its_tail() {
    let (space, rna) = with_gene();
    let read = rna.clone() + "C" + &"A".repeat(40);
    let records = space.map("map --genes genes.gtf --eqx --cs", &[&read]);
    assert!(records[0].place().starts_with("0 gene:1001 300=500N6=194N200=200000N40"), "{}", records[0].place());
    assert!(records[0].tag("cs").unwrap().starts_with(":300~gt500ag:6~gt194ag:200~gt200000ag:40"));
    let paf = space.succeed("map --genes genes.gtf --format paf ref.fa x.fq");
    assert!(paf.contains("\tts:A:+\t"), "{paf}");
}

#[test]
fn each_place_of_a_pair_gets_records_that_name_each_other() {
    let (mut space, rna) = with_gene();
    let records = space.map_pair("map --rna", [rna[620..720].into(), reverse_complement(&rna[800..900])]);
    assert_eq!(records.iter().map(|record| record.flags).collect::<Vec<_>>(), [99, 355, 147, 403]);
    for (first, second) in records[..2].iter().zip(&records[2..]) {
        assert_eq!(
            (&first.contig, first.mate_position, first.tag("HI")),
            (&second.contig, second.position, second.tag("HI"))
        );
        assert_eq!((first.tag("NH"), first.mapq), (Some("2"), 0));
    }
    // The annotation has only one of the two.
    let records = space.map_pair("map --genes genes.gtf", [rna[620..720].into(), reverse_complement(&rna[800..900])]);
    assert_eq!(places(&records), ["99 gene:202315 100M", "147 gene:202495 100M"]);
}

#[test]
fn a_library_gets_proper_pairs_its_junctions_and_its_figures_with_any_threads() {
    let (mut space, rna) = with_gene();
    write_library(&mut space, &rna, 12_000);
    let run = |threads: usize| {
        let outputs = "--junctions sj.tsv --stats stats.json --report page.html";
        (space.records(&format!("map -t {threads} --genes genes.gtf {outputs} ref.fa 1.fq 2.fq")), space.text("sj.tsv"))
    };
    let (records, table) = run(1);
    assert_eq!(run(5), (records.clone(), table.clone()));
    assert!(records.iter().all(|record| record.flags & 2 != 0 && record.mapq >= 20));

    let crossing =
        |intron: &str| records.chunks(2).filter(|pair| pair.iter().any(|own| own.cigar.contains(intron))).count();
    let expected = [
        format!("gene\t1301\t1800\t1\t1\t1\t{}\t0\t6\n", crossing("M500N")),
        format!("gene\t1807\t2000\t1\t1\t1\t{}\t0\t6\n", crossing("M194N")),
        format!("gene\t2201\t202200\t1\t1\t1\t{}\t0\t50\n", crossing("M200000N")),
    ];
    assert_eq!(table, expected.concat());
    let stats = space.text("stats.json");
    for figure in [r#""strandedness": "reverse""#, r#""exonic_percent": 100.0"#, r#""annotated_junctions": 3"#] {
        assert!(stats.contains(figure), "{stats}");
    }
    assert!(space.text("page.html").contains("Coverage along transcripts"));
}

#[test]
fn adapters_are_clipped_from_spliced_mates() {
    let (mut space, rna) = with_gene();
    // The adapters go on as the transcript does for a base, and then differ.
    let other = |at: usize| reverse_complement(&rna[at..=at]);
    let first = rna[460..556].to_string() + &rna[556..558] + &other(558) + &rna[559..560];
    let second = reverse_complement(&(rna[456..457].to_string() + &other(457) + &rna[458..556]));
    let records = space.map_pair("map --genes genes.gtf --clip-adapters", [first, second]);
    assert_eq!(places(&records), ["99 gene:2155 46M200000N50M4S", "147 gene:2155 4S46M200000N50M"]);
}

#[test]
fn rna_that_is_mapped_as_dna_gets_a_warning_and_dna_gets_none() {
    let mut space = Workspace::new();
    space.shell(&format!("cp {}/testdata/{{lambda.fa,rna_1.fq.gz}} .", env!("CARGO_MANIFEST_DIR")));
    space.says("map lambda.fa rna_1.fq.gz", 0, &["warning", "introns", "--rna"]);
    let chimeras: Vec<_> = (0..1000).map(|number| space.piece(0, 37 * number, 70) + &space.dna(30)).collect();
    space.write("x.fq", fastq(&named(&chimeras)));
    assert!(!space.messages("map ref.fa x.fq").contains("--rna"));
}

#[test]
fn a_wrong_annotation_or_option_is_refused_and_leaves_no_file() {
    let (space, rna) = with_gene();
    space.write("x.fq", fastq(&named(&[&rna[..100]])));
    space.write("chr.gtf", space.text("genes.gtf").replace("gene\t", "chrgene\t"));
    space.write("bad.gtf", space.text("genes.gtf").replace("1801", "18o1"));
    space.says("map --genes chr.gtf ref.fa x.fq -o out.sam", 1, &["chr.gtf", "but has 'gene'"]);
    space.says("map --genes bad.gtf ref.fa x.fq -o out.sam", 1, &["bad.gtf: line 2", "'18o1'"]);
    space.says("map --junctions sj.tsv ref.fa x.fq", 2, &["--rna"]);
    space.says("map --rna --meth ref.fa x.fq", 2, &["--meth"]);
    space.says("map --genes genes.gtf --junctions genes.gtf ref.fa x.fq", 2, &["genes.gtf"]);
    assert!(!space.files().iter().any(|name| name.starts_with("out") || name.starts_with("sj")));
}

#[test]
fn the_library_gives_the_records_of_the_command() {
    let (mut space, rna) = with_gene();
    write_library(&mut space, &rna, 1500);
    let index = Index::open(space.folder.path().join("ref.fa.rpi")).unwrap();
    let mut options = Options::default();
    options.genes = Some(space.folder.path().join("genes.gtf"));
    let text = space.text("2.fq");
    let lines: Vec<_> = text.lines().collect();
    let reads: Vec<_> =
        lines.chunks(4).map(|record| Read::new(&record[0][1..], record[1]).with_qualities(record[3])).collect();
    let records = Aligner::new(&index, &options).unwrap().map(&reads).unwrap();
    assert_eq!(
        sam::parse(str::from_utf8(records.as_sam()).unwrap()),
        space.records("map --genes genes.gtf ref.fa 2.fq")
    );
}

#[test]
fn each_member_of_a_family_gets_a_record_though_an_intron_parts_the_mates() {
    let (mut space, rna) = with_gene();
    let gene = space.piece(space.genome.len() - 2, 0, 2300);
    let mut genes = String::new();
    for copy in 0..4 {
        space
            .genome
            .push((format!("copy{copy}"), if copy % 2 == 0 { gene.clone() } else { reverse_complement(&gene) }));
    }
    for contig in ["gene", "copy0", "copy1", "copy2", "copy3"] {
        for &(start, end) in &EXONS[..3] {
            let is_turned = contig.ends_with(['1', '3']);
            let (start, end, strand) = if is_turned { (2300 - end, 2300 - start, '-') } else { (start, end, '+') };
            genes += &format!("{contig}\t.\texon\t{}\t{end}\t.\t{strand}\t.\tgene_id {contig}\n", start + 1);
        }
    }
    space.index();
    space.write("genes.gtf", genes);
    write_library(&mut space, &rna[..500], 100);
    let records = space.records("map --genes genes.gtf ref.fa 1.fq 2.fq");
    assert!(records.len() == 1000 && records.iter().all(|record| record.tag("NH") == Some("5")), "{}", records.len());
}
