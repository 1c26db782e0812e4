//! Where single reads go, and how they are aligned.

use crate::sam::{self, places};
use crate::workspace::{Workspace, fastq, named, reverse_complement, with_mismatches};

#[test]
fn the_bundled_reads_map_to_their_origins() {
    let (space, data) = (Workspace::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/testdata"));
    space.succeed(&format!("index '{data}/lambda.fa' -p lambda"));
    let genome = [(String::new(), space.succeed("extract --width 0 lambda").lines().nth(1).unwrap().into())];
    let command = format!("map lambda '{data}/reads_1.fq.gz' '{data}/reads_2.fq.gz'");
    let records = sam::checked(&space.succeed(&command), &genome);
    assert_eq!(records.len(), 6000);
    for record in &records {
        let ends: Vec<usize> = record.name.split('_').skip(1).map(|end| end.parse().unwrap()).collect();
        let expected = if record.flags & 16 == 0 { ends[0] } else { ends[1] - 99 };
        assert!(record.position.abs_diff(expected) < 15 && record.flags & 2 != 0 && record.mapq >= 40, "{record:?}");
    }
    space.says(&command, 0, &["6000 reads, 100.00% mapped, 100.00% properly paired, insert size 350 ± 3"]);
}

#[test]
fn records_depend_on_neither_threads_nor_back_end_nor_neighbours() {
    let mut space = Workspace::new();
    let hard: Vec<_> = (0..3000)
        .map(|i| {
            let (contig, length) = (i % 3, space.rng.usize(30..200));
            let start = space.rng.usize(..4000);
            let read = with_mismatches(&space.piece(contig, start, length), space.rng.usize(9..60));
            let mate = space.piece(contig, start + 200, 40)
                + &space.piece(contig, start + 240 + i % 30, 60)
                + &space.dna(i % 50);
            [read, reverse_complement(&mate)]
        })
        .collect();
    space.write_pairs(2000, &hard);
    let expected = space.records("map -t 1 ref.fa 1.fq 2.fq");
    for threads in [2, 7] {
        assert!(sam::parse(&space.succeed(&format!("map -t {threads} --copy-index ref.fa 1.fq 2.fq"))) == expected);
    }
    for name in ["avx512", "avx2", "neon", "portable"] {
        let output = space.script(&format!("REDPOLL_SIMD={name} $R map ref.fa 1.fq 2.fq")).output().unwrap();
        let is_absent = name != "portable" && String::from_utf8_lossy(&output.stderr).contains("this CPU offers only");
        assert!(is_absent || sam::parse(str::from_utf8(&output.stdout).unwrap()) == expected, "{name}");
    }
    let alone = space.records("map ref.fa 1.fq");
    assert!(
        space.records("map ref.fa <(tail -n 404 1.fq)")
            == alone[alone.iter().position(|record| record.name == "x2899").unwrap()..]
    );
}

#[test]
fn gaps_are_left_aligned_on_both_strands_and_stay_in_one_record() {
    let mut space = Workspace::new();
    let shorter = space.piece(2, 3951, 60) + &space.piece(2, 4013, 50);
    let longer = space.piece(2, 3951, 60) + "AGAG" + &space.piece(2, 4011, 50);
    let records = space.map("map", &[&shorter, &reverse_complement(&shorter), &longer, &reverse_complement(&longer)]);
    assert_eq!(
        places(&records),
        ["0 holes:3952 50M2D60M", "16 holes:3952 50M2D60M", "0 holes:3952 50M4I60M", "16 holes:3952 50M4I60M"]
    );
    let reads = [
        space.piece(0, 500, 75) + &space.piece(0, 605, 75),
        space.piece(0, 500, 60) + &space.dna(25) + &space.piece(0, 560, 65),
    ];
    let records = space.map("map", &reads);
    assert!(records.len() == 2 && records[0].cigar.contains("30D") && records[1].cigar.contains("25I"), "{records:?}");
    assert_eq!([records[0].tag("AS"), records[1].tag("AS")], [Some("114"), Some("94")]);
}

#[test]
fn tails_gaps_and_contig_ends_are_clipped() {
    let space = Workspace::new();
    let unlike = |start: usize, length: usize| with_mismatches(&space.piece(0, start, length), 1);
    let reads = [
        space.piece(0, 100, 80) + &unlike(180, 20),
        space.piece(2, 930, 70) + &"A".repeat(30),
        space.piece(0, 39_910, 90) + &space.piece(1, 0, 10),
        space.piece(0, 39_989, 11) + &space.piece(1, 0, 90),
        "A".repeat(10) + &space.piece(0, 0, 90),
    ];
    let expected =
        ["0 plain:101 80M20S", "0 holes:931 70M30S", "0 plain:39911 90M10S", "0 copies:1 11S90M", "0 plain:1 10S90M"];
    assert_eq!(places(&space.map("map", &reads)), expected);
}

#[test]
fn ambiguous_letters_of_the_reference_are_aligned_over() {
    let space = Workspace::new();
    let with_y = space.piece(2, 2950, 100);
    let reads = [
        space.piece(2, 2450, 100).replace('N', "A"),
        with_y.replace('Y', "C"),
        reverse_complement(&with_y).replace('Y', "R"),
    ];
    let records = space.map("map", &reads);
    assert_eq!(records.iter().map(|record| record.tag("MD").unwrap()).collect::<Vec<_>>(), ["50N49", "50Y49", "100"]);
}

#[test]
fn short_and_diverged_reads_are_found() {
    let space = Workspace::new();
    let reads: Vec<_> =
        (0..300)
            .map(|i| {
                if i % 2 == 0 {
                    space.piece(0, 100 * i, 30)
                } else {
                    with_mismatches(&space.piece(0, 100 * i, 100), 17)
                }
            })
            .collect();
    assert!(
        space
            .map("map", &reads)
            .iter()
            .enumerate()
            .all(|(i, record)| record.position == 100 * i + 1 && record.mapq >= 20)
    );
}

#[test]
fn a_split_read_has_a_record_for_each_part() {
    let space = Workspace::new();
    let read = space.piece(0, 1000, 90) + "NNNN" + &reverse_complement(&space.piece(1, 100, 60));
    let records = space.map("map", &[&read]);
    assert_eq!(
        places(&records),
        ["0 plain:1001 90M64S", "2064 copies:101 60M94H"].map(|place| place.replace("60M94H", &records[1].cigar))
    );
    assert!(records[1].cigar.ends_with('H') && records[1].bases.starts_with(&space.piece(1, 100, 60)));
    assert_eq!(records[1].tag("SA"), Some("plain,1001,+,90M64S,60,0;"));
    assert!(records[0].tag("SA").unwrap().starts_with("copies,101,-,6"));
    assert_eq!(space.map("map -Y", &[&read])[1].bases, reverse_complement(&read));
}

#[test]
fn ties_get_no_confidence_and_spread_evenly() {
    let space = Workspace::new();
    let records = space.map("map", &(0..1500).map(|i| &space.repeat[i % 400..][..100]).collect::<Vec<_>>());
    assert!(records.iter().all(|record| record.mapq == 0 && record.tag("XA").unwrap().matches(';').count() == 2));
    for copy in 0..3 {
        assert!((430..570).contains(&records.iter().filter(|record| (record.position - 2000) / 2500 == copy).count()));
    }
    let mut found: Vec<_> = space
        .map("map --secondary 5", &[&space.repeat[..100]])
        .iter()
        .map(|record| (record.position, record.flags >> 8))
        .collect();
    assert_eq!(found.iter().map(|(_, secondary)| *secondary).collect::<Vec<_>>(), [0, 1, 1]);
    found.sort();
    assert_eq!(found.iter().map(|(position, _)| *position).collect::<Vec<_>>(), [2001, 4501, 7401]);
}

#[test]
fn a_near_copy_lowers_confidence_and_a_crowd_removes_it() {
    let mut space = Workspace::new();
    let (read, unit) = (space.piece(0, 5000, 100), space.dna(120));
    let crowd: String = (0..3000).map(|_| unit.clone() + &space.dna(20)).collect();
    space.genome.extend(named(&[with_mismatches(&read, 60), crowd]));
    space.index();
    let records = space.map("map", &[&read, &unit[..100]]);
    assert_eq!((records[0].position, records[0].tag("XS")), (5001, Some("95")));
    assert!((15..35).contains(&records[0].mapq));
    assert_eq!((records[1].mapq, &*records[1].cigar, records[1].tag("XA")), (0, "100M", None));
}

#[test]
fn reads_of_any_length_come_out() {
    let mut space = Workspace::new();
    let clean = space.piece(0, 1000, 20_000);
    let noisy: String = clean
        .as_bytes()
        .chunks(100)
        .enumerate()
        .map(|(i, part)| {
            let part = str::from_utf8(part).unwrap();
            [
                format!("{}{}", &part[..50], &part[51..]),
                format!("{}T{}", &part[..50], &part[50..]),
                with_mismatches(part, 51),
            ][i % 3]
                .clone()
        })
        .collect();
    let split = space.piece(0, 30_000, 3000) + &space.piece(0, 100, 2000);
    let reads = [
        String::new(),
        "A".into(),
        clean,
        reverse_complement(&noisy),
        space.dna(200_000),
        space.piece(0, 0, 701),
        split,
        space.piece(1, 0, 8400),
    ];
    let records = space.map("map", &reads);
    let starts: Vec<_> = records.iter().map(|record| (record.flags, record.position / 10)).collect();
    assert_eq!(starts, [(4, 0), (4, 0), (0, 100), (16, 100), (4, 0), (0, 0), (0, 3000), (2048, 10), (0, 0)]);
    assert_eq!([2, 5, 8].map(|i| &*records[i].cigar), ["20000M", "701M", "8400M"]);
    assert!(!records[3].cigar.contains('S') && records[3].tag("NM") == Some("200"));
}

#[test]
fn a_run_that_maps_little_says_why() {
    let mut space = Workspace::new();
    let reads: Vec<_> = (0..50).map(|_| space.dna(100)).collect();
    space.write("x.fq", fastq(&named(&reads)));
    space.says("map ref.fa x.fq", 0, &["only 0.0%", "bisulfite", "spliced"]);
}
