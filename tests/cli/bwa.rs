//! Standing in for bwa: its ways of writing options, its files, and what pipelines read from it.

use crate::sam::places;
use crate::workspace::{Workspace, fasta, fastq, named, with_mismatches};

#[test]
fn values_are_read_as_bwa_reads_them() {
    let space = Workspace::new();
    let reads = [
        with_mismatches(&space.piece(0, 0, 100), 98),
        space.piece(0, 0, 50) + &space.piece(0, 53, 50),
        space.piece(0, 0, 50) + "TTT" + &space.piece(0, 50, 50),
        space.repeat[..100].into(),
    ];
    let map = |options: &str| space.map(&format!("mem {options}"), &reads);
    let usual = map("");
    for options in
        ["-t 0", "-t -1", "-h 100000", "-h 9999999999,9999999999", "-K 100M -r .5 -c -1 -F 1", "-v 300", "-H ''"]
    {
        assert!(map(options) == usual, "{options}");
    }
    for (loose, plain) in [
        ("-O 4:9", "-O 4,9"),
        ("-B 2.7", "-B 2"),
        ("-T 93.5", "-T 93"),
        ("-h -1", "-h 0"),
        ("-B 9 -B2", "-B 2"),
        ("-x intractg -A 2", "-A 2 -B 9 -O 16 -E 1 -L 5 -U 17 -T 30"),
    ] {
        assert!(map(loose) == map(plain) && map(plain) != usual, "{loose}");
    }
    assert_eq!(map("-T -5").len(), map("-T 0").len());
    space.says("mem -I 400:50 -p ref.fa /dev/null", 0, &[]);
    for options in ["-t ref.fa", "-K ref.fa", "-A 0", "-B=-1", "-z x"] {
        space.says(&format!("mem {options} ref.fa x.fq"), 2, &["expected"]);
    }
    space.says("mem -x typo ref.fa x.fq", 2, &["not a preset"]);
    space.says("mem ref.fa '<zcat x.fq.gz'", 2, &["<(zcat x.fq.gz)"]);
}

#[test]
fn huge_penalties_forbid_what_they_are_for() {
    let mut space = Workspace::new();
    let tailed = [space.piece(0, 0, 95) + &with_mismatches(&space.piece(0, 95, 5), 1)];
    let is_clipped = |command: &str| space.map(command, &tailed)[0].cigar.contains('S');
    assert_eq!(["mem", "mem -L 10000", "map -L 100000,100000"].map(is_clipped), [true, false, false]);
    space.says("mem -L 10000 ref.fa x.fq", 0, &["warning", "count as 1000"]);
    let gapped = [space.piece(0, 0, 50) + &space.piece(0, 53, 50)];
    assert_eq!(
        ["mem", "mem -O 99999"].map(|command| space.map(command, &gapped)[0].cigar.contains('D')),
        [true, false]
    );

    let mate = with_mismatches(&space.piece(0, 1250, 100), 15);
    space.genome.extend(named(&[&mate]));
    space.index();
    let pair = [space.piece(0, 1000, 100), crate::workspace::reverse_complement(&mate)];
    assert_eq!(
        ["mem", "mem -U 9999"].map(|command| space.map_pair(command, pair.clone())[1].contig.clone()),
        ["x0", "plain"]
    );
}

#[test]
fn rivals_are_listed_by_their_share_and_with_their_score() {
    let mut space = Workspace::new();
    let read = [space.piece(0, 1000, 100)];
    space.genome.extend(named(&[with_mismatches(&read[0], 60)]));
    space.index();
    let lists = |command: &str| {
        let record = &space.map(command, &read)[0];
        ["XA", "XB"].map(|tag| record.tag(tag).unwrap_or("-").to_owned())
    };
    assert_eq!(lists("mem -z 0.9"), ["x0,+1,100M,1;", "-"]);
    assert_eq!(lists("mem -z 0.96"), ["-", "-"]);
    assert_eq!(lists("mem -u"), ["-", "x0,+1,100M,1,95,0;"]);
}

#[test]
fn shorter_seeds_find_reads_with_closer_mismatches() {
    let space = Workspace::new();
    let read = [with_mismatches(&space.piece(0, 1000, 32), 11)];
    assert_eq!(["mem -T 20", "mem -T 20 -k 9"].map(|command| space.map(command, &read)[0].flags & 4), [4, 0]);
}

#[test]
fn the_comment_of_a_contig_can_be_a_tag() {
    let space = Workspace::new();
    space.write("ref.fa", fasta(&space.genome).replace(">holes", ">holes with\tgaps"));
    let records = space.map("mem -V", &[space.piece(2, 0, 100), space.piece(0, 0, 100)]);
    assert_eq!([records[0].tag("XR"), records[1].tag("XR")], [Some("with gaps"), None]);
    space.succeed("index -p other ref.fa");
    space.says("mem -V other x.fq", 1, &["only the FASTA file"]);
}

#[test]
fn header_lines_may_be_untidy() {
    let space = Workspace::new();
    space.write("lines", "# a note\n@RG\tID:a\tSM:s\n\n@CO\tkept:\t\nread\t4\t*\n");
    let header = space.succeed(r"mem -H lines -R '@RG\tID:a\tLB:\t\tSM:s\t' ref.fa /dev/null");
    assert!(header.contains("\n@RG\tID:a\tSM:s\n@CO\tkept:\n@PG\tID:redpoll\t"), "{header}");
    space.says(r"mem -R '@RG\tID:\tSM:s' ref.fa /dev/null", 2, &["with an ID"]);
}

#[test]
fn index_takes_the_options_of_bwa() {
    let space = Workspace::new();
    space.shell("rm ref.fa.rpi; $R index -a is -a bwtsw -b 10M -6 ref.fa");
    assert_eq!(places(&space.map("mem", &[space.piece(0, 0, 100)])), ["0 plain:1 100M"]);
    assert_eq!(space.files(), ["ref.fa", "ref.fa.64.rpi", "x.fq"]);
    space.says("index ref.fa name", 0, &["warning", "name is ignored"]);
    space.says("index ref.fa x.fq", 2, &["one FASTA file"]);
}

#[test]
fn an_index_of_bwa_is_named_with_the_command_that_helps() {
    let space = Workspace::new();
    space.shell("touch ref.bwt ref.fa.64.bwt lone.64.bwt");
    for command in ["mem ref /dev/null", "info ref", "verify ref", "find ref ACGT", "repeats ref --min-length 50"] {
        space.says(command, 1, &["only bwa's index", "redpoll index -p ref ref.fa\n"]);
    }
    space.says("mem lone /dev/null", 1, &["redpoll index -p lone FASTA\n"]);
    space.says("mem ref.fa.64 /dev/null", 1, &["redpoll index -p ref.fa.64 ref.fa\n"]);
    space.shell("$R index -p ref.fa.64 ref.fa && $R mem ref.fa.64 /dev/null");
}

#[test]
fn a_prefix_gets_an_amb_file_unless_it_has_one() {
    let space = Workspace::new();
    space.write("odd.fa", ">a\nACNNNnnGRYN\n>b\nNNacgU\n");
    space.succeed("index -p odd odd.fa");
    assert_eq!(space.text("odd.amb"), "17 2 7\n2 3 N\n5 2 n\n8 1 R\n9 1 Y\n10 1 N\n11 2 N\n16 1 U\n");
    space.write("odd.amb", "bwa's own");
    space.succeed("index -p odd odd.fa");
    assert_eq!(space.text("odd.amb"), "bwa's own");
}

#[test]
fn the_bare_command_ends_with_its_version() {
    let usage = String::from_utf8(Workspace::new().run("").stderr).unwrap();
    assert_eq!(usage.split_once("\nVersion: ").map(|(_, rest)| rest.trim_end()), Some(env!("CARGO_PKG_VERSION")));
}

#[test]
fn the_alt_file_is_found_under_each_name_and_never_replaced() {
    let mut space = Workspace::new();
    space.genome.push(("alt".into(), space.piece(0, 2000, 1000)));
    space.index();
    space.write("x.fq", fastq(&named(&[space.piece(0, 2100, 100)])));
    let mapq = |reference: &str| space.records(&format!("mem {reference} x.fq"))[0].mapq;
    assert_eq!(mapq("ref.fa"), 0);
    space.write("ref.fa.64.alt", "alt\t0\tplain\n");
    assert_eq!(["ref.fa", "ref.fa.rpi"].map(mapq), [60, 60]);
    space.says("map ref.fa x.fq", 0, &["ALT file ref.fa.64.alt", "1 of the 4 contigs"]);
    for command in ["mem -j ref.fa x.fq", "info ref.fa.rpi", "kmers -k 3 ref.fa.rpi", "index ref.fa"] {
        space.says(&format!("{command} -o ref.fa.64.alt"), 2, &["is an input"]);
    }

    space.write("ref.fa.alt", "chrUn\t0\tplain\n");
    space.says("map ref.fa x.fq", 0, &["warning: the ALT file ref.fa.alt names no contig"]);
    space.write("ref.fa.64.bwt", "");
    assert_eq!(mapq("ref.fa"), 60);
}

#[test]
fn each_place_has_one_record_beside_alt_contigs() {
    let mut space = Workspace::new();
    let origin = space.piece(0, 2000, 1000);
    let varied = |bases: &str, at: usize| with_mismatches(&bases[..at], at) + &bases[at..];
    let haplotype = varied(&origin, 70);
    space.genome.push(("paralog".into(), varied(&origin, 90)));
    space.genome.push(("alt1".into(), haplotype.clone()));
    space.genome.push(("alt2".into(), varied(&haplotype, 110)));
    space.index();
    space.write("ref.fa.alt", "alt1\nalt2\n");
    for (source, supplementary) in [(&origin, None), (&haplotype, Some("alt1"))] {
        for (command, length) in [("mem -a", 150), ("mem -a -5", 150), ("map --secondary 9", 150), ("mem -a", 1000)] {
            let records = space.map(command, &[&source[..length]]);
            let mut contigs: Vec<_> = records.iter().map(|record| &*record.contig).collect();
            assert_eq!(contigs[0], "plain");
            contigs.sort_unstable();
            assert_eq!(contigs, ["alt1", "alt2", "paralog", "plain"], "{command} {length}");
            let part = records.iter().find(|record| record.flags & 2048 != 0);
            assert_eq!(part.map(|record| &*record.contig), supplementary, "{command} {length}");
        }
    }
}
