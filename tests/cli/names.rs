//! What the names of files, samples and presets say, and the hints when they mislead.

use crate::workspace::{Workspace, fastq};

#[test]
fn no_output_replaces_a_precious_file_with_another_kind() {
    let mut space = Workspace::new();
    space.write_pairs(200, &[]);
    for name in ["a.bam", "b.bam", "c.cram", "d.sam"] {
        space.succeed(&format!("map ref.fa 1.fq 2.fq --sort -o {name}"));
    }
    space.succeed("call ref.fa a.bam -o a.vcf.gz");
    let state = || space.files().into_iter().map(|name| (space.read(&name), name)).collect::<Vec<_>>();
    let before = state();
    let slips = [
        ("call ref.fa --consensus a.bam b.bam", "holds alignments"),
        ("map ref.fa 1.fq --sort --coverage c.cram", "holds alignments"),
        ("kmers -k 9 1.fq -o d.sam", "holds alignments"),
        ("call ref.fa a.bam -o a.bam.bai", "is an index"),
        ("map ref.fa 1.fq --stats c.cram.crai", "is an index"),
        ("map ref.fa 1.fq -o a.vcf.gz.tbi", "is an index"),
        ("map ref.fa 1.fq --unmapped-reads a.vcf.gz", "holds variants"),
        ("map ref.fa 1.fq --sort --coverage x.bb", "bigWig"),
    ];
    for (arguments, words) in slips {
        space.says(arguments, 2, &[words]);
        assert!(state() == before, "{arguments}");
    }
    space.says("call a.bam ref.fa", 1, &["swap the arguments"]);
    assert!(state() == before);
}

#[test]
fn a_name_that_promises_another_format_gets_a_warning() {
    let mut space = Workspace::new();
    space.write_pairs(200, &[]);
    assert_eq!(space.messages("map ref.fa 1.fq 2.fq --sort -o a.bam --coverage a.bedgraph.gz --quiet"), "");
    space.says("map ref.fa 1.fq -o x.bed", 0, &["warning", "promises BED"]);
    space.says("call ref.fa a.bam -o x.g.vcf.gz", 0, &["warning", "promises gVCF"]);
    space.says("kmers -k 9 1.fq -o x.csv", 0, &["warning", "commas"]);
}

#[test]
fn the_figures_are_named_after_the_sample() {
    let mut space = Workspace::new();
    space.write_pairs(200, &[]);
    let outputs = "--sort --mark-duplicates --duplicate-metrics m.txt --stats s.json --report r.html";
    for naming in [r"-R '@RG\tID:lane1\tSM:Zoe'", "--sample Zoe", r"--sample Zoe -R '@RG\tID:lane1'"] {
        let header = space.succeed(&format!("map ref.fa 1.fq 2.fq {naming} {outputs}"));
        assert!(header.lines().any(|line| line.starts_with("@RG") && line.contains("\tSM:Zoe")), "{naming}");
        assert!(space.text("s.json").contains("\"Zoe\": {") && space.text("m.txt").contains("INPUT=[Zoe]"), "{naming}");
        assert!(space.text("r.html").contains("Zoe"));
    }
    space.succeed(r"map ref.fa 1.fq -R '@RG\tID:lane1\tSM:Zoe' --shard 1/2 --stats s.json");
    assert!(space.text("s.json").contains("\"Zoe lane1 shard 1 of 2\": {"));
    space.says(r"map ref.fa 1.fq --sample Ann -R '@RG\tID:a\tSM:Zoe'", 2, &["'Ann'", "'Zoe'"]);
}

#[test]
fn a_row_of_data_that_starts_with_a_hash_is_not_lost_in_silence() {
    let mut space = Workspace::new();
    space.write_pairs(20, &[]);
    space.write("sheet.csv", "# a remark\nsample,reads\n#1,1.fq\n#2,2.fq\ns,1.fq\n");
    space.says("lanes sheet.csv", 0, &["warning", "line 3"]);
    space.write("patterns.tsv", "name\tsequence\n#7\tGAATTC\nother\tGGATCC\n");
    space.says("find ref.fa --file patterns.tsv", 0, &["warning", "line 2"]);
}

#[test]
fn lanes_lists_each_sample_with_the_read_groups_that_map_writes() {
    let mut space = Workspace::new();
    space.write_pairs(20, &[]);
    space.shell("cp 1.fq 3.fq");
    space.write("sheet.csv", "sample,platform,reads,mates\nb,,1.fq,2.fq\na,pacbio,3.fq,NA\n");
    let listed: serde_json::Value = serde_json::from_str(&space.succeed("lanes sheet.csv")).unwrap();
    assert_eq!((&listed[0]["files"], &listed[1]["files"]), (&vec!["./1.fq", "./2.fq"].into(), &vec!["./3.fq"].into()));
    let group = listed[1]["read_group"].as_str().unwrap();
    assert!(group.contains("PL:PACBIO") && space.succeed("map ref.fa --lanes sheet.csv --sample a").contains(group));
    space.write("sheet.csv", "sample,reads\nb,1.fq\na,1.fq\n");
    space.says("lanes sheet.csv", 1, &["line 3", "listed already"]);
}

#[test]
fn the_presets_of_minimap2_are_taken() {
    let space = Workspace::new();
    let read = [space.piece(0, 1000, 1500) + &space.piece(0, 2530, 1500)];
    for (theirs, ours) in
        [("map -x map-hifi", "hifi"), ("map -x map-ont", "ont"), ("mem -x map-ont", "ont"), ("map -x sr", "short")]
    {
        assert_eq!(space.map(theirs, &read), space.map(&format!("map --preset {ours}"), &read));
    }
}

#[test]
fn marking_nearly_all_reads_as_duplicates_gets_a_warning() {
    let mut space = Workspace::new();
    let amplicons: Vec<_> = (0..2000).map(|i| (format!("r{i}"), space.piece(0, 500 * (i % 4), 100))).collect();
    space.write("x.fq", fastq(&amplicons));
    space.says("map ref.fa x.fq --sort --mark-duplicates", 0, &["warning", "99.8%", "amplicon"]);
    space.write_pairs(1000, &[]);
    assert!(!space.messages("map ref.fa 1.fq 2.fq --sort --mark-duplicates").contains("amplicon"));
}
