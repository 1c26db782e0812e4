//! `--mark-duplicates`, with its removal, metrics and UMIs.

use std::collections::BTreeSet;

use crate::sam::Record;
use crate::workspace::{Workspace, reverse_complement};

const MARK: &str = "map ref.fa -p x.fq --sort --mark-duplicates";

/// Interleaved FASTQ for a fragment whose bases all have one quality.
fn fragment<S: AsRef<str>>(header: &str, reads: &[S], quality: char) -> String {
    let record = |bases: &str| format!("@{header}\n{bases}\n+\n{}\n", quality.to_string().repeat(bases.len()));
    reads.iter().map(|bases| record(bases.as_ref())).collect()
}

/// The mates of 300 bases of the first contig.
fn pair(space: &Workspace, start: usize) -> [String; 2] {
    [space.piece(0, start, 100), reverse_complement(&space.piece(0, start + 200, 100))]
}

/// The names of the marked fragments. All records of a fragment agree.
#[track_caller]
fn marked(records: &[Record]) -> Vec<&str> {
    let named = |flag: u16| -> BTreeSet<_> {
        records.iter().filter(|record| record.flags & 0x400 == flag).map(|record| record.name.as_str()).collect()
    };
    assert!(named(0).is_disjoint(&named(0x400)));
    named(0x400).into_iter().collect()
}

fn metrics(space: &Workspace) -> Vec<String> {
    let text = space.text("d.txt");
    let rows = text.lines().skip_while(|line| !line.starts_with("LIBRARY\t")).skip(1);
    rows.take_while(|line| !line.is_empty()).map(|line| line.replace('\t', " ")).collect()
}

#[test]
fn each_kind_of_fragment_is_marked_by_its_unclipped_ends() {
    let mut space = Workspace::new();
    let [left, right] = pair(&space, 1000);
    let spoiled = |bases: &str| {
        bases[..8].chars().map(|base| reverse_complement(&base.to_string())).collect::<String>() + &bases[8..]
    };
    let apart = [space.piece(0, 5000, 100), space.piece(1, 300, 100)];
    let split = [space.piece(0, 9000, 90) + &space.piece(1, 900, 60), pair(&space, 9000)[1].clone()];
    let (lone, noise) = (space.piece(0, 20_000, 100), space.dna(100));
    let fragments = [
        fragment("dup_worse", &[&left, &right], '5'),
        fragment("best", &[&left, &right], 'F'),
        fragment("dup_turned", &[&right, &left], '5'),
        fragment("dup_clipped", &[spoiled(&left), spoiled(&right)], '5'),
        fragment("dup_trimmed", &[&left[..70], &right[..60]], 'F'),
        fragment("other_end", &[&left, &pair(&space, 1001)[1]], '5'),
        fragment("dup_lone_at_start", &[&left], '~'),
        fragment("dup_lone_at_end", &[&noise, &right], '~'),
        fragment("other_strand", &[reverse_complement(&left)], '5'),
        fragment("apart", &apart, 'F'),
        fragment("dup_apart", &apart, 'F'),
        fragment("split", &split, 'F'),
        fragment("dup_split", &split, '5'),
        fragment("dup_lone", &[&lone], '5'),
        fragment("lone", &[&lone], 'F'),
        fragment("unmapped", &[&noise], 'F'),
        fragment("unmapped_too", &[&noise], 'F'),
    ];
    space.write("x.fq", fragments.concat());
    let records = space.records(&format!("{MARK} --duplicate-metrics d.txt"));
    let names: BTreeSet<_> = records.iter().map(|record| record.name.as_str()).collect();
    assert_eq!(marked(&records), names.into_iter().filter(|name| name.starts_with("dup_")).collect::<Vec<_>>());
    assert!(records.iter().any(|record| record.flags & 0xc00 == 0xc00));
    assert_eq!(metrics(&space), ["Unknown Library 5 10 2 3 3 6 0 0.6 4"]);

    let unflagged: Vec<_> =
        records.iter().map(|record| Record { flags: record.flags & !0x400, ..record.clone() }).collect();
    assert_eq!(unflagged, space.records("map ref.fa -p x.fq --sort"));
    let kept: Vec<_> = records.iter().filter(|record| record.flags & 0x400 == 0).cloned().collect();
    assert_eq!(kept, space.records("map ref.fa -p x.fq --sort --remove-duplicates"));
    for name in ["out.bam", "out.cram"] {
        space.succeed(&format!("{MARK} -o {name}"));
        assert_eq!(crate::outputs::decoded(&space, name, None), records, "{name}");
    }
}

#[test]
fn optical_duplicates_share_a_tile_and_lie_close_together() {
    let space = Workspace::new();
    let places = ["1101:1000:1000", "1101:1090:1100", "1101:1180:1000", "1101:3000:1000", "1102:1000:1000"];
    let copies = places.map(|place| fragment(&format!("A:1:F:1:{place}"), &pair(&space, 500), 'F'));
    space.write("x.fq", copies.concat());
    for (option, optical) in [("", 2), ("--optical-distance 99", 0), ("--optical-distance 2500", 3)] {
        space.succeed(&format!("{MARK} -R '@RG\\tID:a\\tLB:lib' --duplicate-metrics d.txt {option}"));
        assert_eq!(metrics(&space), [format!("lib 0 5 0 0 0 4 {optical} 0.8 1")]);
    }
    assert!(space.text("d.txt").contains("\nBIN\tCoverageMult\tall_sets\toptical_sets\tnon_optical_sets\n1.0\t"));
}

#[test]
fn umis_tell_molecules_apart_and_allow_one_error() {
    let space = Workspace::new();
    // AAAT and AATT are errors of AAAA, in turn. CAAA is too frequent to be one, and GGGG too far.
    let counts = [("AAAA", 6), ("AAAT", 2), ("AATT", 1), ("CAAA", 4), ("GGGG", 1)];
    let umis = counts.into_iter().flat_map(|(umi, count)| std::iter::repeat_n(umi, count)).enumerate();
    let reads: String =
        umis.map(|(i, umi)| fragment(&format!("r{i}_{umi} RX:Z:{umi}"), &pair(&space, 500), 'F')).collect();
    space.write("x.fq", &reads);
    for source in ["name", "RX"] {
        let records = space.records(&format!("map ref.fa -p x.fq --sort --remove-duplicates --umi {source}"));
        let kept: Vec<_> =
            records.iter().filter(|record| record.flags & 0x40 != 0).map(|record| &record.name).collect();
        assert_eq!(kept, ["r0_AAAA", "r9_CAAA", "r13_GGGG"]);
    }
    space.write("x.fq", reads + &fragment("bare", &["ACGT"], 'F'));
    space.says(&format!("{MARK} --umi name -o out.bam"), 1, &["x.fq: record 29 ('bare')", "UMI"]);
    space.says(&format!("{MARK} --umi RX -o out.bam"), 1, &["x.fq: record 29 ('bare')", "no tag RX"]);
    assert_eq!(space.files(), ["ref.fa", "ref.fa.rpi", "x.fq"]);
}

#[test]
fn an_unaligned_bam_file_brings_its_libraries() {
    let space = Workspace::new();
    let header = "@RG\tID:a\tLB:two\n@RG\tID:b\tLB:one\n@RG\tID:c\tLB:two\n";
    let bases = space.piece(0, 700, 80);
    let records = ["a", "b", "c"].map(|id| format!("{id}\t4\t*\t0\t0\t*\t*\t0\t0\t{bases}\t*\tRG:Z:{id}\n"));
    space.write("x.bam", crate::sam::as_bam(&format!("{header}{}", records.concat())));
    assert_eq!(marked(&space.records("map ref.fa x.bam --sort --mark-duplicates --duplicate-metrics d.txt")), ["c"]);
    assert_eq!(metrics(&space), ["one 1 0 0 0 0 0 0 0 ", "two 2 0 0 0 1 0 0 0.5 "]);
}

#[test]
fn threads_and_budgets_change_no_byte() {
    let mut space = Workspace::new();
    // More than the least budget holds, of both records and entries. A third are from one amplicon.
    let reads = (0..45_000).map(|i| {
        let start = if i % 3 == 0 { 77 } else { space.rng.usize(..30_000) };
        let name = format!("A:1:F:1:1101:{}:{}", space.rng.u32(..9000), space.rng.u32(..9000));
        fragment(&name, &pair(&space, start), ['5', 'F'][space.rng.usize(..2)])
    });
    let reads: String = reads.collect();
    space.write("x.fq", reads);
    let results = ["-t 1 --memory 152M", "-t 3"].map(|options| {
        let digest = space
            .shell(&format!("$R {MARK} {options} --duplicate-metrics d.txt --coverage c.bg | grep -v ^@PG | cksum"));
        (digest, metrics(&space), space.read("c.bg"))
    });
    assert!(results[0] == results[1] && results[0].1[0].starts_with("Unknown Library 0 45000 "), "{:?}", results[0].1);
}

#[test]
fn options_that_would_do_nothing_or_mislead_are_refused() {
    let mut space = Workspace::new();
    space.write_pairs(1000, &[]);
    let faults = [
        ("--mark-duplicates", "needs --sort"),
        ("--coverage c.bg", "needs --sort"),
        ("--sort --umi RX", "--umi needs --mark-duplicates"),
        ("--sort --duplicate-metrics d.txt", "needs --mark-duplicates"),
        ("--sort --mark-duplicates --umi barcode", "such as RX"),
        ("--sort --mark-duplicates --shard 1/2", "other shards"),
        ("--sort --mark-duplicates --duplicate-metrics 2.fq", "would be overwritten"),
        ("--sort --coverage same --stats same", "two outputs"),
    ];
    faults.into_iter().for_each(|(options, words)| space.says(&format!("map ref.fa 1.fq 2.fq {options}"), 2, &[words]));

    let files = space.files();
    let all = "--sort --mark-duplicates --duplicate-metrics d.txt --coverage c.bg --report r.html -o out.bam";
    let without_room = space.script(&format!("ulimit -f 20; $R map ref.fa 1.fq 2.fq {all}")).output().unwrap();
    assert_eq!((without_room.status.code(), space.files()), (Some(1), files));
}
