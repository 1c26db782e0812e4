//! Where single reads go, and how they are aligned.

use crate::bed::{Bed, fastq, named, reverse_complement, with_mismatches};
use crate::sam::{self, places};

#[test]
fn the_bundled_reads_map_to_their_origins() {
    let (bed, data) = (Bed::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/testdata"));
    bed.succeed(&format!("index '{data}/lambda.fa' -p lambda"));
    let genome = [(String::new(), bed.succeed("extract --width 0 lambda").lines().nth(1).unwrap().into())];
    let command = format!("map lambda '{data}/reads_1.fq.gz' '{data}/reads_2.fq.gz'");
    let records = sam::checked(&bed.succeed(&command), &genome);
    assert_eq!(records.len(), 6000);
    for record in &records {
        let ends: Vec<usize> = record.name.split('_').skip(1).map(|end| end.parse().unwrap()).collect();
        let expected = if record.flags & 16 == 0 { ends[0] } else { ends[1] - 99 };
        assert!(record.position.abs_diff(expected) < 15 && record.flags & 2 != 0 && record.mapq >= 40, "{record:?}");
    }
    bed.says(&command, 0, &["6000 reads, 100.00% mapped, 100.00% properly paired, insert size 350 ± 3"]);
}

#[test]
fn records_depend_on_neither_threads_nor_back_end_nor_neighbours() {
    let mut bed = Bed::new();
    let hard: Vec<_> = (0..3000)
        .map(|i| {
            let (contig, length) = (i % 3, bed.rng.usize(30..200));
            let start = bed.rng.usize(..4000);
            let read = with_mismatches(&bed.piece(contig, start, length), bed.rng.usize(9..60));
            let mate =
                bed.piece(contig, start + 200, 40) + &bed.piece(contig, start + 240 + i % 30, 60) + &bed.dna(i % 50);
            [read, reverse_complement(&mate)]
        })
        .collect();
    bed.write_pairs(2000, &hard);
    let expected = bed.records("map -t 1 ref.fa 1.fq 2.fq");
    for threads in [2, 7] {
        assert!(sam::parse(&bed.succeed(&format!("map -t {threads} --copy-index ref.fa 1.fq 2.fq"))) == expected);
    }
    for name in ["avx512", "avx2", "neon", "portable"] {
        let output = bed.script(&format!("REDPOLL_SIMD={name} $R map ref.fa 1.fq 2.fq")).output().unwrap();
        let is_absent = name != "portable" && String::from_utf8_lossy(&output.stderr).contains("this CPU offers only");
        assert!(is_absent || sam::parse(str::from_utf8(&output.stdout).unwrap()) == expected, "{name}");
    }
    let alone = bed.records("map ref.fa 1.fq");
    assert!(
        bed.records("map ref.fa <(tail -n 404 1.fq)")
            == alone[alone.iter().position(|record| record.name == "x2899").unwrap()..]
    );
}

#[test]
fn gaps_are_left_aligned_on_both_strands_and_stay_in_one_record() {
    let mut bed = Bed::new();
    let shorter = bed.piece(2, 3951, 60) + &bed.piece(2, 4013, 50);
    let longer = bed.piece(2, 3951, 60) + "AGAG" + &bed.piece(2, 4011, 50);
    let records = bed.map("map", &[&shorter, &reverse_complement(&shorter), &longer, &reverse_complement(&longer)]);
    assert_eq!(
        places(&records),
        ["0 holes:3952 50M2D60M", "16 holes:3952 50M2D60M", "0 holes:3952 50M4I60M", "16 holes:3952 50M4I60M"]
    );
    let reads =
        [bed.piece(0, 500, 75) + &bed.piece(0, 605, 75), bed.piece(0, 500, 60) + &bed.dna(25) + &bed.piece(0, 560, 65)];
    let records = bed.map("map", &reads);
    assert!(records.len() == 2 && records[0].cigar.contains("30D") && records[1].cigar.contains("25I"), "{records:?}");
    assert_eq!([records[0].tag("AS"), records[1].tag("AS")], [Some("114"), Some("94")]);
}

#[test]
fn tails_gaps_and_contig_ends_are_clipped() {
    let bed = Bed::new();
    let unlike = |start: usize, length: usize| with_mismatches(&bed.piece(0, start, length), 1);
    let reads = [
        bed.piece(0, 100, 80) + &unlike(180, 20),
        bed.piece(2, 930, 70) + &"A".repeat(30),
        bed.piece(0, 39_910, 90) + &bed.piece(1, 0, 10),
        bed.piece(0, 39_989, 11) + &bed.piece(1, 0, 90),
        "A".repeat(10) + &bed.piece(0, 0, 90),
    ];
    let expected =
        ["0 plain:101 80M20S", "0 holes:931 70M30S", "0 plain:39911 90M10S", "0 copies:1 11S90M", "0 plain:1 10S90M"];
    assert_eq!(places(&bed.map("map", &reads)), expected);
}

#[test]
fn ambiguous_letters_of_the_reference_are_aligned_over() {
    let bed = Bed::new();
    let with_y = bed.piece(2, 2950, 100);
    let reads = [
        bed.piece(2, 2450, 100).replace('N', "A"),
        with_y.replace('Y', "C"),
        reverse_complement(&with_y).replace('Y', "R"),
    ];
    let records = bed.map("map", &reads);
    assert_eq!(records.iter().map(|record| record.tag("MD").unwrap()).collect::<Vec<_>>(), ["50N49", "50Y49", "100"]);
}

#[test]
fn short_and_diverged_reads_are_found() {
    let bed = Bed::new();
    let reads: Vec<_> = (0..300)
        .map(|i| if i % 2 == 0 { bed.piece(0, 100 * i, 30) } else { with_mismatches(&bed.piece(0, 100 * i, 100), 17) })
        .collect();
    assert!(
        bed.map("map", &reads)
            .iter()
            .enumerate()
            .all(|(i, record)| record.position == 100 * i + 1 && record.mapq >= 20)
    );
}

#[test]
fn a_split_read_has_a_record_for_each_part() {
    let bed = Bed::new();
    let read = bed.piece(0, 1000, 90) + "NNNN" + &reverse_complement(&bed.piece(1, 100, 60));
    let records = bed.map("map", &[&read]);
    assert_eq!(
        places(&records),
        ["0 plain:1001 90M64S", "2064 copies:101 60M94H"].map(|place| place.replace("60M94H", &records[1].cigar))
    );
    assert!(records[1].cigar.ends_with('H') && records[1].bases.starts_with(&bed.piece(1, 100, 60)));
    assert_eq!(records[1].tag("SA"), Some("plain,1001,+,90M64S,60,0;"));
    assert!(records[0].tag("SA").unwrap().starts_with("copies,101,-,6"));
    assert_eq!(bed.map("map -Y", &[&read])[1].bases, reverse_complement(&read));
}

#[test]
fn ties_get_no_confidence_and_spread_evenly() {
    let bed = Bed::new();
    let records = bed.map("map", &(0..1500).map(|i| &bed.repeat[i % 400..][..100]).collect::<Vec<_>>());
    assert!(records.iter().all(|record| record.mapq == 0 && record.tag("XA").unwrap().matches(';').count() == 2));
    for copy in 0..3 {
        assert!((430..570).contains(&records.iter().filter(|record| (record.position - 2000) / 2500 == copy).count()));
    }
    let mut found: Vec<_> = bed
        .map("map --secondary 5", &[&bed.repeat[..100]])
        .iter()
        .map(|record| (record.position, record.flags >> 8))
        .collect();
    assert_eq!(found.iter().map(|(_, secondary)| *secondary).collect::<Vec<_>>(), [0, 1, 1]);
    found.sort();
    assert_eq!(found.iter().map(|(position, _)| *position).collect::<Vec<_>>(), [2001, 4501, 7401]);
}

#[test]
fn a_near_copy_lowers_confidence_and_a_crowd_removes_it() {
    let mut bed = Bed::new();
    let (read, unit) = (bed.piece(0, 5000, 100), bed.dna(120));
    let crowd: String = (0..3000).map(|_| unit.clone() + &bed.dna(20)).collect();
    bed.genome.extend(named(&[with_mismatches(&read, 60), crowd]));
    bed.index();
    let records = bed.map("map", &[&read, &unit[..100]]);
    assert_eq!((records[0].position, records[0].tag("XS")), (5001, Some("95")));
    assert!((15..35).contains(&records[0].mapq));
    assert_eq!((records[1].mapq, &*records[1].cigar, records[1].tag("XA")), (0, "100M", None));
}

#[test]
fn reads_of_any_length_come_out() {
    let mut bed = Bed::new();
    let clean = bed.piece(0, 1000, 20_000);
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
    let split = bed.piece(0, 30_000, 3000) + &bed.piece(0, 100, 2000);
    let reads = [
        String::new(),
        "A".into(),
        clean,
        reverse_complement(&noisy),
        bed.dna(200_000),
        bed.piece(0, 0, 701),
        split,
        bed.piece(1, 0, 8400),
    ];
    let records = bed.map("map", &reads);
    let starts: Vec<_> = records.iter().map(|record| (record.flags, record.position / 10)).collect();
    assert_eq!(starts, [(4, 0), (4, 0), (0, 100), (16, 100), (4, 0), (0, 0), (0, 3000), (2048, 10), (0, 0)]);
    assert_eq!([2, 5, 8].map(|i| &*records[i].cigar), ["20000M", "701M", "8400M"]);
    assert!(!records[3].cigar.contains('S') && records[3].tag("NM") == Some("200"));
}

#[test]
fn a_run_that_maps_little_says_why() {
    let mut bed = Bed::new();
    let reads: Vec<_> = (0..50).map(|_| bed.dna(100)).collect();
    bed.write("x.fq", fastq(&named(&reads)));
    bed.says("map ref.fa x.fq", 0, &["only 0.0%", "bisulfite", "spliced"]);
}
