//! The options of `map` and `mem`.

use crate::bed::{Bed, named, reverse_complement, with_mismatches};
use crate::sam::places;

#[test]
fn scores_are_parameters() {
    let bed = Bed::new();
    let reads =
        [with_mismatches(&bed.piece(0, 0, 100), 98), bed.piece(0, 0, 50) + &bed.piece(0, 53, 50), bed.piece(0, 0, 25)];
    let outcome = |options: &str| {
        bed.map(options, &reads)
            .iter()
            .map(|record| record.tag("AS").unwrap_or("-").to_owned())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(outcome("map"), "95 91 -");
    assert_eq!(outcome("map -A 2"), "190 182 -");
    assert_eq!(outcome("map -B 2 -O 4,9 -E 2,1"), "97 90 -");
    assert_eq!(outcome("map -L 5,0 --min-score 25"), "97 91 25");
    assert_eq!(outcome("mem -T 93"), "95 - -");
    assert_eq!(outcome("mem -x intractg"), "97 81 -");
    assert!(!bed.map("mem -w 2", &reads).iter().any(|record| record.cigar.contains('D')));
    bed.says("map -E 0 ref.fa x.fq", 2, &["at least 1"]);
}

#[test]
fn the_unpaired_penalty_decides_between_a_proper_and_a_better_place() {
    let mut bed = Bed::new();
    let mate = with_mismatches(&bed.piece(0, 1250, 100), 40);
    bed.genome.extend(named(&[&mate]));
    bed.index();
    let pair = [bed.piece(0, 1000, 100), reverse_complement(&mate)];
    let places = ["map", "map -U 5", "mem -P"].map(|command| bed.map_pair(command, pair.clone())[1].place());
    assert_eq!(places, ["147 plain:1251 100M", "145 x0:1 100M", "145 x0:1 100M"]);
}

#[test]
fn users_text_stays_text() {
    let bed = Bed::new();
    bed.write(
        "new\nline.fq",
        format!("@a BC:Z:AC\tnot a tag\tNM:i:9\n{}\n+\n{}\n", bed.piece(0, 0, 50), "I".repeat(50)),
    );
    let command = "map -C -R '@RG\\tID:a 1\\tSM:é' ref.fa new*.fq";
    let record = &bed.records(command)[0];
    assert_eq!(["BC", "NM", "RG"].map(|tag| record.tag(tag).unwrap()), ["AC", "0", "a 1"]);
    assert!(bed.succeed(command).contains("@RG\tID:a 1\tSM:é\n@PG\tID:redpoll\t"));
    assert_eq!(bed.records("map ref.fa new*.fq")[0].tag("BC"), None);
    for line in ["ID:a", "@RG\\tID:é", "@RG\\tSM:s", "@RG ID:a", "@RG\\tID:a\\n@RG\\tID:b"] {
        bed.says(&format!("map -R '{line}' ref.fa new*.fq"), 2, &["@RG"]);
    }
}

#[test]
fn host_reads_can_be_removed() {
    let mut bed = Bed::new();
    let more = [[bed.dna(60), bed.dna(70)], [bed.piece(0, 0, 100), bed.dna(100)]];
    bed.write_pairs(20, &more);
    assert_eq!(bed.records("map --mapped-only ref.fa 1.fq 2.fq --unmapped-reads a.fq b.fq.gz").len(), 42);
    assert_eq!(bed.text("a.fq"), crate::bed::fastq(&named(&more[0][..1])));
    let back = bed.records("map ref.fa a.fq b.fq.gz --unmapped-reads both.fq");
    assert_eq!(back.iter().map(|record| &record.bases).collect::<Vec<_>>(), [&more[0][0], &more[0][1]]);
    assert!(bed.records("map -p ref.fa both.fq") == back);
    bed.says("map --unmapped-reads both.fq ref.fa 1.fq 2.fq", 2, &["after the reads"]);
    assert!(bed.files().contains(&"ref.fa".into()));
}

#[test]
fn the_lines_of_common_pipelines_work() {
    let mut bed = Bed::new();
    bed.write_pairs(50, &[]);
    let group = "-R '@RG\\tID:L1\\tSM:s\\tPL:ILLUMINA'";
    let expected = bed.records(&format!("map -Y {group} ref.fa 1.fq 2.fq"));
    assert!(bed.records(&format!("mem -K 100000000 -Y {group} -t 8 -k 19 -r 1.5 ref.fa 1.fq 2.fq")) == expected);
    let mixed = "< <(head -8 1.fq | tail -4; head -4 1.fq; head -4 2.fq)";
    let records = bed.records(&format!("mem -K 100000000 -p -v 3 -t 16 -Y ref.fa /dev/stdin - {mixed}"));
    assert_eq!(records.iter().map(|record| record.flags & 0xc1).collect::<Vec<_>>(), [0, 0x41, 0x81]);
    assert_eq!(bed.run("mem -v 1 -o out.sam ref.fa 1.fq").stderr, b"");
    bed.says("mem -x ont2d ref.fa 1.fq", 2, &["not supported"]);
}

#[test]
fn the_parts_of_a_split_read_follow_the_flags() {
    let bed = Bed::new();
    let read = [bed.piece(1, 100, 40) + "NNNN" + &bed.repeat[100..200]];
    let parts = |command: &str| {
        bed.map(command, &read)
            .iter()
            .map(|record| (record.flags >> 8, record.position == 101, record.mapq))
            .collect::<Vec<_>>()
    };
    assert_eq!(parts("mem"), [(0, false, 0), (8, true, 0)]);
    assert_eq!(parts("mem -M -q"), [(0, false, 0), (1, true, 60)]);
    assert_eq!(parts("mem -5SP -T0"), [(0, true, 60), (8, false, 0)]);
    assert_eq!(parts("mem -a").len(), 4);
    assert_eq!([1, 2].map(|most| bed.map(&format!("mem -h {most}"), &read)[0].tag("XA").is_some()), [false, true]);
}

#[test]
fn header_lines_can_be_added() {
    let bed = Bed::new();
    bed.write("lines", "@CO\tfrom a file\r\n@PG\tID:redpoll\r\n");
    let header = bed.succeed("mem -H '@CO\\tgiven' -H lines ref.fa /dev/null");
    assert!(header.contains("@CO\tgiven\n@CO\tfrom a file\n@PG\tID:redpoll.1\tPN:redpoll\tPP:redpoll\t"), "{header}");
    bed.says("mem -H '@SQ\\tSN:other\\tLN:5' ref.fa /dev/null", 2, &["@SQ"]);
}

#[test]
fn an_alternative_haplotype_takes_no_confidence_away() {
    let mut bed = Bed::new();
    let haplotype = with_mismatches(&bed.piece(0, 2000, 3000), 1500);
    bed.genome.push(("alt".into(), haplotype.clone()));
    bed.index();
    bed.write("ref.fa.alt", "@SQ\tSN:plain\tLN:40000\nalt\t0\tplain\t2001\t60\t3000M\n");
    let records = bed.map("map", &[&haplotype[..100], &haplotype[1450..1550]]);
    assert_eq!(places(&records), ["0 plain:2001 100M", "0 plain:3451 100M", "2048 alt:1451 100M"]);
    assert_eq!((records[0].mapq, records[1].mapq, records[0].tag("XA")), (60, 60, Some("alt,+1,100M,0;")));
    assert_eq!(["mem -j", "map --ignore-alt"].map(|command| bed.map(command, &[&haplotype[..100]])[0].mapq), [0, 0]);
}
