//! The commands that ask the index, and `kmers` and `align`. Their algorithms meet brute force in the unit tests.

use std::collections::BTreeMap;

use crate::files::saved_forms;
use crate::workspace::{Workspace, fasta, fastq, named, reverse_complement, with_mismatches};

/// A workspace whose genome is these contigs.
fn bed_of(contigs: &[&str]) -> Workspace {
    let mut space = Workspace::new();
    space.genome = named(contigs);
    space.index();
    space
}

fn table(space: &Workspace, k: usize, is_forward: bool) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for window in space
        .genome
        .iter()
        .flat_map(|(_, bases)| bases.as_bytes().windows(k))
        .filter(|window| window.iter().all(|base| b"ACGT".contains(base)))
    {
        let kmer = String::from_utf8(window.to_vec()).unwrap();
        *counts.entry(if is_forward { kmer } else { reverse_complement(&kmer).min(kmer) }).or_default() += 1;
    }
    counts
}

fn awkward_bed() -> Workspace {
    let mut space = Workspace::new();
    let long = space.piece(0, 0, 1300);
    space.genome[0].1 = ["A".repeat(300), "AT".repeat(90), long.clone(), reverse_complement(&long)].concat();
    space.genome.push(("tiny".into(), "ACG".into()));
    space.index();
    space
}

#[test]
fn kmer_tables_equal_brute_force_from_files_and_from_the_index() {
    let space = awkward_bed();
    space.write("ref.fq", fastq(&space.genome));
    for (k, options) in
        [1, 2, 15, 29, 30, 32, 33, 64, 65, 97, 128, 1000, 1100].into_iter().flat_map(|k| [(k, ""), (k, "--forward")])
    {
        let expected: String =
            table(&space, k, !options.is_empty()).iter().map(|(kmer, count)| format!("{kmer}\t{count}\n")).collect();
        for input in &["ref.fa.rpi", "ref.fa", "ref.fq"][..if k <= 128 { 3 } else { 1 }] {
            assert!(space.succeed(&format!("kmers -k {k} {options} {input}")) == expected, "{k} {options} {input}");
        }
    }
    space.says("kmers -k 129 ref.fa", 2, &["index"]);
    space.says("kmers -k 5 --memory 5M ref.fa", 1, &["--memory"]);
}

#[test]
fn a_kmer_with_more_places_than_a_block_is_counted_once() {
    let space = bed_of(&[&"A".repeat(150_000), &"GT".repeat(40_000)]);
    assert_eq!(space.succeed("kmers -k 1 ref.fa.rpi"), "A\t190000\nC\t40000\n");
    assert_eq!(
        space.succeed("mappability -k 1 ref.fa | head -2"),
        format!("x0\t0\t150000\t{}\nx1\t0\t1\t{}\n", 1.0 / 190_000_f32, 1.0 / 40_000_f32)
    );
    let space = Workspace::new();
    assert_eq!(space.succeed("kmers -k 1 ref.fa.rpi"), space.succeed("kmers -k 1 ref.fa"));
}

#[test]
fn the_options_of_kmers_on_the_worked_example() {
    let space = bed_of(&["CATTCAT"]);
    space.write("query", "tg\nGG\nAT\nCA\n");
    for input in ["ref.fa", "ref.fa.rpi"] {
        let kmers = |options: &str| space.succeed(&format!("kmers -k 2 {options} {input}"));
        assert_eq!(kmers("--forward"), "AT\t2\nCA\t2\nTC\t1\nTT\t1\n");
        assert_eq!([kmers("--min-count 2"), kmers("--max-count 1")], ["AT\t2\nCA\t2\n", "AA\t1\nGA\t1\n"]);
        assert_eq!([kmers("--top 3"), kmers("--histogram --plot p.svg")], ["AT\t2\nCA\t2\nAA\t1\n", "1 2\n2 2\n"]);
        assert_eq!(kmers("--query query"), "AT\t2\nCA\t2\nCC\t0\n");
        space.says(&format!("kmers -k 2 {input}"), 0, &["6 total, 4 distinct, 2 unique"]);
    }
    assert!(space.text("p.svg").contains("Spectrum of 2-mers"));
    assert_eq!(space.succeed("kmers -k 7 ref.fa ref.fa"), "ATGAATG\t2\n");
}

#[test]
fn mappability_equals_a_direct_count() {
    let space = awkward_bed();
    for k in [4, 12, 100] {
        let (counts, mut expected) = (table(&space, k, false), Vec::<(&str, usize, usize, usize)>::new());
        for (name, bases) in &space.genome {
            for start in 0..(bases.len() + 1).saturating_sub(k) {
                let kmer = &bases[start..start + k];
                match (counts.get(&reverse_complement(kmer).min(kmer.into())), expected.last_mut()) {
                    (Some(&count), Some(last)) if (last.0, last.2, last.3) == (name, start, count) => last.2 += 1,
                    (count, _) => expected.extend(count.map(|&count| (name.as_str(), start, start + 1, count))),
                }
            }
        }
        let lines = expected
            .iter()
            .map(|(name, start, end, count)| format!("{name}\t{start}\t{end}\t{}\n", 1.0 / *count as f32));
        assert!(space.succeed(&format!("mappability -k {k} ref.fa")) == lines.collect::<String>(), "{k}");
    }
}

#[test]
fn each_mode_of_repeats_has_its_columns() {
    let space = bed_of(&["GATTACAGGCNCAGCAGCAGCANGCCTGTAATC", "GGAATTCCNGATTACAGG"]);
    let repeats = |options: &str| space.succeed(&format!("repeats ref.fa {options}"));
    assert_eq!(repeats("--min-length 9 --forward --plot p.svg"), "x0\t0\t9\tx1\t9\t18\t.\t9\t+\t+\n");
    assert_eq!(repeats("--longest 1"), "x0\t0\t10\tx0\t23\t33\t.\t10\t+\t-\n");
    assert_eq!(repeats("--min-length 9 --regions"), "x0\t0\t10\nx0\t23\t33\nx1\t9\t18\n");
    assert_eq!(repeats("--min-length 8 --tandem"), "x0\t11\t22\t3\t3.67\tCAG\n");
    assert_eq!(repeats("--min-length 8 --palindromes"), "x1\t0\t8\tx1\t0\t8\t.\t8\t+\t-\n");
    assert_eq!(repeats("--min-length 9 --palindromes --max-gap 13"), repeats("--longest 1"));
    assert!(space.text("p.svg").starts_with("<svg"));
}

#[test]
fn a_flood_of_pairs_is_announced() {
    let mut space = Workspace::new();
    space.genome[0].1 = space.dna(400_000);
    space.index();
    space.says("repeats ref.fa --min-length 2 | head -1", 0, &["billion pairs", "--regions"]);
}

#[test]
fn patterns_come_in_many_forms() {
    let space = bed_of(&["TTGAATTCAAGGTACNGGTACC"]);
    let expected = "x0\t2\t8\tone\t0\t+\nx0\t2\t8\tone\t0\t-\nx0\t16\t22\ttwo\t0\t+\nx0\t16\t22\ttwo\t0\t-\n";
    let records = [("one".into(), "GAATTC".into()), ("two".into(), "GGNNCC".into())];
    let tables = [
        "one\tGAATTC\ntwo\tggnncc\n",
        "Name,Sequence,Note\n\"one\",\"GAA TTC\",\"a, b\"\n,,\ntwo,5'-GGNNCC-3',\n",
        "My sites;\nseq;id\nGAAUUC;one;a\ttab\nGGNNCC;two\n",
    ];
    let forms = tables.into_iter().map(Into::into).chain([fasta(&records).into(), fastq(&records).into()]);
    for bytes in forms.chain(saved_forms(tables[1]).into_iter().map(|(_, bytes)| bytes)) {
        space.write("patterns", &bytes);
        assert_eq!(
            [space.succeed("find ref.fa -f patterns"), space.succeed("find --scan ref.fa -f patterns")],
            [expected; 2]
        );
    }
    for scan in ["", "--scan"] {
        assert_eq!(space.succeed(&format!("find {scan} --count ref.fa GGTAC ACGT")), "GGTAC\t3\nACGT\t0\n");
        assert_eq!(
            space.succeed(&format!("find {scan} --forward --mismatches 1 ref.fa TCTAGG")),
            "x0\t6\t12\tTCTAGG\t1\t+\n"
        );
    }
    space.says("find --mismatches 4 ref.fa ACGT", 1, &["everywhere"]);
    space.says("find ref.fa primers.txt", 2, &["-f"]);
    space.write("patterns", "ACGT\nACEFGT\n");
    space.says("find ref.fa -f patterns", 1, &["line 2"]);
    space.says("find ref.fa -f /dev/null", 1, &["no pattern"]);
}

#[test]
fn matches_and_search_have_their_columns() {
    let space = Workspace::new();
    space.write("q.fa", fasta(&named(&[reverse_complement(&space.piece(0, 100, 60)) + "N" + &space.repeat[..40]])));
    let unique = "x0\t101\t0\t60\t-\tplain\t40000\t100\t160\t60\t60\t255\n";
    assert_eq!(
        ["--unique --plot p.svg", "--longest"].map(|option| space.succeed(&format!("matches ref.fa q.fa {option}"))),
        [unique; 2]
    );
    assert_eq!(
        ["", "--forward"]
            .map(|option| space.succeed(&format!("matches ref.fa q.fa --min-length 30 {option}")).lines().count()),
        [4, 2]
    );

    let gene = with_mismatches(&space.piece(0, 1000, 100), 40) + &space.piece(0, 1103, 100);
    space.write("q.fa", fasta(&named(&[reverse_complement(&gene), "AG".repeat(30)])));
    let row = "x0\tplain\t97.537\t203\t2\t1\t1\t200\t1203\t1001\t1.29e-96\t343\n";
    let columns = |text: &str| {
        text.split('\t').enumerate().filter(|(i, _)| *i != 10).map(|(_, column)| column.to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(columns(&space.succeed("search ref.fa q.fa --evalue 1e-4")), columns(row));
    assert!(space.succeed("search ref.fa q.fa --evalue 1e-4 --no-mask").contains("x1\tholes\t100.000"));
}

#[test]
fn pairwise_alignments_have_the_textbook_scores() {
    let space = Workspace::new();
    let score = |options: &str| space.succeed(&format!("align {options}")).lines().nth(2).unwrap().to_owned();
    assert_eq!(score("ATTACG ATATCG --match 1 --mismatch 0 --gap-open 0 --gap-extend 0"), "score: 5");
    let proteins = "HEAGAWGHEE PAWHEAE --matrix BLOSUM50 --gap-open 0 --gap-extend 8 --mode";
    assert_eq!(
        ["global", "local", "semi-global"].map(|mode| score(&format!("{proteins} {mode}"))),
        ["score: 1", "score: 28", "score: 25"]
    );
    assert!(
        space
            .succeed(&format!("align {proteins} local"))
            .ends_with("query          5 AWGHE 9\n                 || ||\ntarget         2 AW-HE 5\n\n")
    );
    assert_eq!(
        space.succeed(&format!("align {proteins} local --format paf")),
        "query\t10\t4\t9\t+\ttarget\t7\t1\t5\t4\t5\t255\tNM:i:1\tAS:i:28\tcg:Z:2M1I2M\n"
    );
    space.write("q.fa", fasta(&named(&["ACGTACGT", "TTACGTAC"])));
    space.write("matrix", "# a comment\r\n A C G T\r\nA 7 0 0 0\r\nC 0 1 0 0\r\nG 0 0 1 0\r\nT 0 0 0 1\r\n");
    let records = crate::sam::parse(&space.succeed("align q.fa q.fa --paired --matrix matrix --format sam"));
    assert_eq!(
        records.iter().map(|record| (record.place(), record.tag("AS"))).collect::<Vec<_>>(),
        [0, 1].map(|i| (format!("0 x{i}:1 8M"), Some("20")))
    );
}
