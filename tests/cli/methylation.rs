//! Converted reads: their tags and CpG counts against a plain oracle, and known levels against what comes back.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::sam::{self, Record};
use crate::workspace::{Reads, Workspace, fastq, reverse_complement};

const READ_LENGTH: usize = 100;

/// Turns the unmethylated Cs of one strand into Ts. `level` is the methylated share of those in CpGs.
fn converted(rng: &mut Rng, strand: &str, level: f64) -> String {
    let letters = strand.char_indices().map(|(i, letter)| {
        let level = if strand[i..].starts_with("CG") { level } else { 0.0 };
        if letter == 'C' && rng.f64() >= level { 'T' } else { letter }
    });
    letters.collect()
}

/// The two reads of a converted strand, in a directional library.
fn mates_of(strand: &str) -> [String; 2] {
    [strand[..READ_LENGTH].into(), reverse_complement(&strand[strand.len() - READ_LENGTH..])]
}

fn write(space: &Workspace, pairs: &[(String, [String; 2])]) {
    for mate in 0..2 {
        let reads: Reads = pairs.iter().map(|(name, mates)| (name.clone(), mates[mate].clone())).collect();
        space.write(&format!("{}.fq", mate + 1), fastq(&reads));
    }
}

/// For each base of a record, the offset to which it is aligned.
fn offsets(record: &Record) -> Vec<Option<usize>> {
    let (mut next, mut offsets) = (record.position - 1, Vec::new());
    for operation in record.cigar.split_inclusive(|letter: char| !letter.is_ascii_digit()) {
        let (length, kind) = operation.split_at(operation.len() - 1);
        for _ in 0..length.parse().unwrap() {
            offsets.extend("MIS".contains(kind).then_some((kind == "M").then_some(next)));
            next += usize::from("MD".contains(kind));
        }
    }
    offsets
}

/// Bismark's letter for one base.
fn call(contig: &[u8], offset: usize, base: u8, is_top_strand: bool) -> char {
    let (cytosine, thymine, guanine, step) = if is_top_strand { (b'C', b'T', b'G', 1) } else { (b'G', b'A', b'C', -1) };
    let after = |count: isize| {
        let letter = offset.checked_add_signed(count * step).and_then(|at| contig.get(at));
        letter.copied().filter(|letter| b"ACGT".contains(letter))
    };
    let context = match (after(1), after(2)) {
        _ if contig[offset] != cytosine || (base != cytosine && base != thymine) => '.',
        (Some(next), _) if next == guanine => 'z',
        (None, _) | (_, None) => 'u',
        (_, Some(third)) if third == guanine => 'x',
        _ => 'h',
    };
    if base == cytosine { context.to_ascii_uppercase() } else { context }
}

/// The methylated and unmethylated calls at each CpG's cytosine, from a coverage table.
fn table(text: &str) -> BTreeMap<(String, usize), [u64; 2]> {
    let rows = text.lines().map(|line| {
        let [contig, start, end, level, methylated, unmethylated] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let counts = [methylated, unmethylated].map(|count| count.parse::<u64>().unwrap());
        let expected_level = 100.0 * counts[0] as f64 / (counts[0] + counts[1]) as f64;
        assert!(start == end && (level.parse::<f64>().unwrap() - expected_level).abs() < 1e-5, "{line}");
        ((contig.into(), start.parse::<usize>().unwrap() - 1), counts)
    });
    rows.collect()
}

#[test]
fn tags_and_counts_equal_a_plain_oracle_on_all_four_strands() {
    let (mut space, mut rng) = (Workspace::new(), Rng::with_seed(7));
    // Contigs that start and end in cytosines of both strands, whose contexts lie outside them.
    let ends = [["GG", "CC"], ["CG", "CG"], ["AG", "CA"]];
    space.genome = (0..3)
        .map(|i| (format!("c{i}"), [ends[i][0], &space.dna(1500), "N", &space.dna(400), ends[i][1]].concat()))
        .collect();
    space.index();
    let pairs: Vec<_> = (0..1200)
        .map(|i| {
            let (contig, size) = (&space.genome[i % 3].1, rng.usize(120..300));
            let start = [0, contig.len() - size, rng.usize(..contig.len() - size)][rng.usize(..10).min(2)];
            let mut fragment = contig[start..start + size].to_owned();
            match i % 5 {
                0 => fragment.insert_str(50, "ACG"),
                1 => fragment.replace_range(45..49, ""),
                2 => fragment.replace_range(60..61, "C"),
                _ => {}
            }
            let (is_top_strand, is_complement) = (rng.bool(), rng.bool());
            let strand = if is_top_strand { fragment } else { reverse_complement(&fragment) };
            let mut mates = mates_of(&converted(&mut rng, &strand, 0.6));
            mates.rotate_left(usize::from(is_complement));
            let [genome_tag, read_tag] = [is_top_strand, !is_complement].map(|is_ct| if is_ct { "CT" } else { "GA" });
            (format!("{genome_tag}_{read_tag}_{i}"), mates)
        })
        .collect();
    write(&space, &pairs);
    let output =
        space.succeed("map --meth=non-directional --sort --mark-duplicates --cpg-counts x.cov ref.fa 1.fq 2.fq");
    let mut records = sam::parse(&output);
    records.sort_by_key(|record| (record.name.clone(), record.flags & 0x80));
    assert_eq!(records.len(), 2400);

    let (mut expected, mut letters) = (BTreeMap::new(), String::new());
    for mates in records.chunks(2) {
        let mut covered = 0..0;
        for (mate, record) in mates.iter().enumerate() {
            let contig = space.genome.iter().find(|(name, _)| *name == record.contig).unwrap().1.as_bytes();
            let read_tag = if (&record.name[3..5] == "CT") == (mate == 0) { "CT" } else { "GA" };
            assert_eq!([record.tag("XG"), record.tag("XR")], [Some(&record.name[..2]), Some(read_tag)]);
            let offsets = offsets(record);
            let calls = offsets.iter().zip(record.bases.bytes());
            let calls =
                calls.map(|(at, base)| at.map_or('.', |at| call(contig, at, base, record.name.starts_with("CT"))));
            let calls: String = calls.collect();
            assert_eq!(record.tag("XM"), Some(&*calls), "{record:?}");
            letters += &calls;
            if record.flags & 0x400 != 0 || record.mapq < 10 {
                continue;
            }
            for (at, call) in offsets.iter().zip(calls.chars()).filter(|(_, call)| "zZ".contains(*call)) {
                if !covered.contains(&at.unwrap()) {
                    let counts: &mut [u64; 2] = expected.entry((record.contig.clone(), at.unwrap())).or_default();
                    counts[usize::from(call == 'z')] += 1;
                }
            }
            covered = record.position - 1..offsets.iter().flatten().last().unwrap() + 1;
        }
    }
    assert!("zZxhu".chars().all(|letter| letters.contains(letter)) && expected.len() > 500);
    assert!(["I", "D"].iter().all(|gap| records.iter().filter(|record| record.cigar.contains(gap)).count() > 200));
    assert!(records.iter().any(|record| record.flags & 0x400 != 0));
    assert_eq!(table(&space.text("x.cov")), expected);
    // NM and MD count conversions as the mismatches that samtools would find.
    sam::checked(&output, &space.genome);
}

#[test]
fn known_levels_come_back_and_methylation_does_not_change_mapping() {
    let (space, mut rng) = (Workspace::new(), Rng::with_seed(8));
    let mut placed = Vec::new();
    for level in [0.0, 0.3, 1.0] {
        let pairs: Vec<_> = (0..2000)
            .map(|i| {
                let (start, size) = (rng.usize(..39_000), rng.usize(150..400));
                let (fragment, is_top_strand) = (space.piece(0, start, size), rng.bool());
                let strand = if is_top_strand { fragment } else { reverse_complement(&fragment) };
                let mates = mates_of(&converted(&mut rng, &strand, level)).map(|read| {
                    read.chars()
                        .map(|base| if rng.f64() < 0.005 { ['A', 'C', 'G', 'T'][rng.usize(..4)] } else { base })
                        .collect()
                });
                (format!("{start}_{i}"), mates)
            })
            .collect();
        write(&space, &pairs);
        let records =
            sam::parse(&space.succeed("map --meth --sort --cpg-counts x.cov --stats s.json ref.fa 1.fq 2.fq"));
        let is_placed = |record: &&Record| {
            let start: usize = record.name.split('_').next().unwrap().parse().unwrap();
            record.mapq >= 20 && record.contig == "plain" && (start..start + 400).contains(&record.position)
        };
        placed.push(records.iter().filter(is_placed).count());
        let counts =
            table(&space.text("x.cov")).into_values().fold([0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
        assert!((counts[0] as f64 / (counts[0] + counts[1]) as f64 - level).abs() < 0.01, "{level}: {counts:?}");
        let stats: serde_json::Value = serde_json::from_str(&space.text("s.json")).unwrap();
        let figure = |name: &str| stats["data"]["1.fq"][name].as_f64().unwrap_or_else(|| panic!("{name} in {stats}"));
        assert!((figure("cpg_methylated_percent") - 100.0 * level).abs() < 1.0 && figure("conversion_percent") > 99.5);
    }
    assert!(placed.iter().all(|&count| count >= 3990), "{placed:?}");
}

fn write_directional(space: &Workspace, count: usize) {
    let mut rng = Rng::with_seed(9);
    let pairs =
        (0..count).map(|i| (format!("p{i}"), mates_of(&converted(&mut rng, &space.piece(0, 30 * i, 250), 0.5))));
    write(space, &pairs.collect::<Vec<_>>());
}

#[test]
fn an_adapter_does_not_choose_the_conversion() {
    let (space, mut rng) = (Workspace::new(), Rng::with_seed(11));
    let adapter = format!("AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT{}", "G".repeat(22));
    let reads =
        (0..200).map(|i| reverse_complement(&converted(&mut rng, &space.piece(0, 100 * i, 45), 0.5)) + &adapter);
    let records = space.map("map --meth=non-directional", &reads.collect::<Vec<_>>());
    assert!(records.iter().filter(|record| record.tag("XR") == Some("GA")).count() >= 196);
    space.says("map --meth pbat ref.fa x.fq", 2, &["--meth=pbat"]);
}

#[test]
fn the_two_original_strands_are_no_duplicates_of_each_other() {
    let (space, mut rng) = (Workspace::new(), Rng::with_seed(10));
    let top = space.piece(0, 700, 250);
    let strands = [("top", top.clone()), ("bottom", reverse_complement(&top)), ("top_again", top)];
    write(&space, &strands.map(|(name, strand)| (name.into(), mates_of(&converted(&mut rng, &strand, 0.5)))));
    let records = sam::parse(&space.succeed("map --meth --sort --mark-duplicates ref.fa 1.fq 2.fq"));
    let marked: Vec<_> =
        records.iter().filter(|record| record.flags & 0x400 != 0).map(|record| &record.name[..3]).collect();
    assert_eq!(marked, ["top", "top"]);
}

#[test]
fn a_library_of_another_kind_gets_a_warning() {
    let mut space = Workspace::new();
    write_directional(&space, 1000);
    assert!(!space.messages("map --meth ref.fa 1.fq 2.fq").contains("warning"));
    assert!(space.messages("map --meth ref.fa 2.fq 1.fq").contains("--meth=pbat"));
    assert!(space.messages("map --meth=pbat ref.fa 1.fq 2.fq").contains("directional library"));
    assert!(space.messages("map ref.fa 1.fq 2.fq").contains("give --meth"));
    let [directional, pbat] =
        ["--meth ref.fa 2.fq", "--meth=pbat ref.fa 2.fq"].map(|rest| space.records(&format!("map {rest}")));
    let whole = |records: &[Record]| records.iter().filter(|record| record.cigar == "100M").count();
    assert!(whole(&directional) < 100 && whole(&pbat) > 990);
    space.write_pairs(1000, &[]);
    assert!(space.messages("map --meth ref.fa 1.fq 2.fq").contains("leave out --meth"));
}

#[test]
fn each_kind_of_index_serves_its_own_reads() {
    let space = Workspace::new();
    write_directional(&space, 20);
    let ordinary = space.read("ref.fa.rpi");
    space.succeed("index --meth ref.fa");
    assert_eq!(space.read("ref.fa.rpi"), ordinary);
    space.says("map --meth ref.fa.rpi 1.fq", 1, &["ref.fa.rpi", "redpoll index --meth"]);
    for command in ["map ref.fa.meth.rpi 1.fq", "find ref.fa.meth.rpi ACGT", "kmers -k 5 ref.fa.meth.rpi"] {
        space.says(command, 1, &["ref.fa.meth.rpi", "converted"]);
    }
    space.says("map --sort --cpg-counts x.cov ref.fa 1.fq", 2, &["--meth"]);
    space.succeed("verify ref.fa.meth.rpi");
    assert_eq!(space.succeed("extract ref.fa.meth.rpi"), space.text("ref.fa"));
    let [one, three] =
        [1, 3].map(|threads| sam::parse(&space.succeed(&format!("map -t {threads} --meth ref.fa 1.fq 2.fq"))));
    assert!(one == three && one.iter().all(|record| record.flags & 2 != 0));

    let index = redpoll::Index::open(space.folder.path().join("ref.fa.meth.rpi")).unwrap();
    assert!(
        index.is_converted()
            && index.count(b"ACGT").is_err()
            && redpoll::Mapper::new(&index).map(b"a", b"ACGT").is_err()
    );
}
