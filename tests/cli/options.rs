//! The options of `map` and `mem`.

use crate::sam::places;
use crate::workspace::{Workspace, named, reverse_complement, with_mismatches};

#[test]
fn scores_are_parameters() {
    let space = Workspace::new();
    let reads = [
        with_mismatches(&space.piece(0, 0, 100), 98),
        space.piece(0, 0, 50) + &space.piece(0, 53, 50),
        space.piece(0, 0, 25),
    ];
    let outcome = |options: &str| {
        space
            .map(options, &reads)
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
    assert!(!space.map("mem -w 2", &reads).iter().any(|record| record.cigar.contains('D')));
    space.says("map -E 0 ref.fa x.fq", 2, &["at least 1"]);
}

#[test]
fn the_unpaired_penalty_decides_between_a_proper_and_a_better_place() {
    let mut space = Workspace::new();
    let mate = with_mismatches(&space.piece(0, 1250, 100), 40);
    space.genome.extend(named(&[&mate]));
    space.index();
    let pair = [space.piece(0, 1000, 100), reverse_complement(&mate)];
    let places = ["map", "map -U 5", "mem -P"].map(|command| space.map_pair(command, pair.clone())[1].place());
    assert_eq!(places, ["147 plain:1251 100M", "145 x0:1 100M", "145 x0:1 100M"]);
}

#[test]
fn users_text_stays_text() {
    let space = Workspace::new();
    space.write(
        "new\nline.fq",
        format!("@a BC:Z:AC\tnot a tag\tNM:i:9\n{}\n+\n{}\n", space.piece(0, 0, 50), "I".repeat(50)),
    );
    let command = "map -C -R '@RG\\tID:a 1\\tSM:é' ref.fa new*.fq";
    let record = &space.records(command)[0];
    assert_eq!(["BC", "NM", "RG"].map(|tag| record.tag(tag).unwrap()), ["AC", "0", "a 1"]);
    assert!(space.succeed(command).contains("@RG\tID:a 1\tSM:é\n@PG\tID:redpoll\t"));
    assert_eq!(space.records("map ref.fa new*.fq")[0].tag("BC"), None);
    for line in ["ID:a", "@RG\\tID:é", "@RG\\tSM:s", "@RG ID:a", "@RG\\tID:a\\n@RG\\tID:b"] {
        space.says(&format!("map -R '{line}' ref.fa new*.fq"), 2, &["@RG"]);
    }
}

#[test]
fn host_reads_can_be_removed() {
    let mut space = Workspace::new();
    let more = [[space.dna(60), space.dna(70)], [space.piece(0, 0, 100), space.dna(100)]];
    space.write_pairs(20, &more);
    assert_eq!(space.records("map --mapped-only ref.fa 1.fq 2.fq --unmapped-reads a.fq b.fq.gz").len(), 42);
    assert_eq!(space.text("a.fq"), crate::workspace::fastq(&named(&more[0][..1])));
    let back = space.records("map ref.fa a.fq b.fq.gz --unmapped-reads both.fq");
    assert_eq!(back.iter().map(|record| &record.bases).collect::<Vec<_>>(), [&more[0][0], &more[0][1]]);
    assert!(space.records("map -p ref.fa both.fq") == back);
    space.says("map --unmapped-reads both.fq ref.fa 1.fq 2.fq", 2, &["after the reads"]);
    assert!(space.files().contains(&"ref.fa".into()));
}

#[test]
fn the_lines_of_common_pipelines_work() {
    let mut space = Workspace::new();
    space.write_pairs(50, &[]);
    let group = "-R '@RG\\tID:L1\\tSM:s\\tPL:ILLUMINA'";
    let expected = space.records(&format!("map -Y {group} ref.fa 1.fq 2.fq"));
    assert!(space.records(&format!("mem -K 100000000 -Y {group} -t 8 -k 19 -r 1.5 ref.fa 1.fq 2.fq")) == expected);
    let mixed = "< <(head -8 1.fq | tail -4; head -4 1.fq; head -4 2.fq)";
    let records = space.records(&format!("mem -K 100000000 -p -v 3 -t 16 -Y ref.fa /dev/stdin - {mixed}"));
    assert_eq!(records.iter().map(|record| record.flags & 0xc1).collect::<Vec<_>>(), [0, 0x41, 0x81]);
    assert_eq!(space.run("mem -v 1 -o out.sam ref.fa 1.fq").stderr, b"");
    space.says("mem -x nanopore ref.fa 1.fq", 2, &["not a preset", "ont2d"]);
}

#[test]
fn the_parts_of_a_split_read_follow_the_flags() {
    let space = Workspace::new();
    let read = [space.piece(1, 100, 40) + "NNNN" + &space.repeat[100..200]];
    let parts = |command: &str| {
        space
            .map(command, &read)
            .iter()
            .map(|record| (record.flags >> 8, record.position == 101, record.mapq))
            .collect::<Vec<_>>()
    };
    assert_eq!(parts("mem"), [(0, false, 0), (8, true, 0)]);
    assert_eq!(parts("mem -M -q"), [(0, false, 0), (1, true, 60)]);
    assert_eq!(parts("mem -5SP -T0"), [(0, true, 60), (8, false, 0)]);
    assert_eq!(parts("mem -a").len(), 4);
    assert_eq!([1, 2].map(|most| space.map(&format!("mem -h {most}"), &read)[0].tag("XA").is_some()), [false, true]);
}

#[test]
fn header_lines_can_be_added() {
    let space = Workspace::new();
    space.write("lines", "@CO\tfrom a file\r\n@PG\tID:redpoll\r\n");
    let header = space.succeed("mem -H '@CO\\tgiven' -H lines ref.fa /dev/null");
    assert!(header.contains("@CO\tgiven\n@CO\tfrom a file\n@PG\tID:redpoll.1\tPN:redpoll\tPP:redpoll\t"), "{header}");
    space.says("mem -H '@SQ\\tSN:other\\tLN:5' ref.fa /dev/null", 2, &["@SQ"]);
}

#[test]
fn an_alternative_haplotype_takes_no_confidence_away() {
    let mut space = Workspace::new();
    let haplotype = with_mismatches(&space.piece(0, 2000, 3000), 1500);
    space.genome.push(("alt".into(), haplotype.clone()));
    space.index();
    space.write("ref.fa.alt", "@SQ\tSN:plain\tLN:40000\nalt\t0\tplain\t2001\t60\t3000M\n");
    let records = space.map("map", &[&haplotype[..100], &haplotype[1450..1550]]);
    assert_eq!(places(&records), ["0 plain:2001 100M", "0 plain:3451 100M", "2048 alt:1451 100M"]);
    assert_eq!((records[0].mapq, records[1].mapq, records[0].tag("XA")), (60, 60, Some("alt,+1,100M,0;")));
    assert_eq!(["mem -j", "map --ignore-alt"].map(|command| space.map(command, &[&haplotype[..100]])[0].mapq), [0, 0]);
}
