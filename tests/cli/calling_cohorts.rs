//! `redpoll call` on many samples: gVCF, given sites, ploidy by sex, lists and isolates.

use crate::calling::{Change, HEADER, deletion, expected, genotypes, line, map, reads_with, snp, values, write_bam};
use crate::workspace::Workspace;

/// Maps a sample with these haplotypes to a file of its name.
fn sample(space: &Workspace, name: &str, haplotypes: &[&[Change]]) {
    let reads: Vec<_> = haplotypes.iter().flat_map(|changes| reads_with(space, changes).1).collect();
    map(space, &reads, name, &format!("{name}.bam"));
}

#[test]
fn a_gvcf_has_each_base_once_and_is_sure_only_where_reads_are() {
    let space = Workspace::new();
    sample(&space, "s", &[&[snp(&space, 1000), deletion(&space, 3000)], &[]]);
    let text = space.succeed("call ref.fa s.bam --gvcf -r plain");
    let mut end = 0;
    let records = text.lines().filter(|line| !line.starts_with('#'));
    for ((record, genotype), quality) in records.zip(values(&text, "GT")).zip(values(&text, "GQ")) {
        let fields: Vec<_> = record.split('\t').collect();
        let start: usize = fields[1].parse().unwrap();
        assert!(start == end + 1 && fields[4].ends_with("<NON_REF>"), "{record}");
        end = fields[7].strip_prefix("END=").map_or(end + fields[3].len(), |last| last.parse().unwrap());
        let is_sure = quality.parse::<u32>().is_ok_and(|quality| quality >= 20);
        assert!(is_sure || !(200..19_800).contains(&start), "{record}");
        assert!(!is_sure || end <= 20_000, "{record}");
        assert_eq!(genotype == "0/1", fields[4] != "<NON_REF>");
    }
    assert_eq!(end, 40_000);
    assert_eq!(text.matches(",<NON_REF>\t").count(), 2);
}

#[test]
fn given_sites_are_answered_as_they_are_spelled() {
    let space = Workspace::new();
    let changes = [snp(&space, 1000), deletion(&space, 3000), snp(&space, 5000)];
    sample(&space, "s", &[&changes, &changes[1..]]);
    let wanted = [changes[0].clone(), snp(&space, 2000), changes[1].clone(), snp(&space, 30_000)];
    let record = |change: &Change| {
        let words = expected(&space, change, "");
        let words: Vec<_> = words.split(' ').collect();
        format!("plain\t{0}\trs{0}\t{1}\t{2}\r\n", words[0], words[1], words[2])
    };
    space.write("sites.vcf", wanted.iter().rev().map(record).collect::<String>());
    let text = space.succeed("call ref.fa s.bam --sites sites.vcf");
    assert_eq!(values(&text, "GT"), ["0/1", "0/0", "1/1", "./."]);
    assert!(text.contains("\t2001\trs2001\t"));
    space.write("sites.vcf", format!("plain\t1001\t.\t{}\tA\n", changes[0].2));
    space.says("call ref.fa s.bam --sites sites.vcf", 1, &["sites.vcf: line 1", "not what the index has"]);
}

#[test]
fn ploidy_follows_the_region_and_the_sex() {
    let space = Workspace::new();
    let changes = [snp(&space, 1000), snp(&space, 6000), snp(&space, 12_000)];
    sample(&space, "he", &[&changes]);
    sample(&space, "she", &[&changes]);
    space.write("ploidy.txt", "plain 5001 10000 M 1\nplain 10001 20000 M 1\nplain 10001 20000 F 0\n");
    for sexes in ["he\tM\nshe\tF\n", "\u{feff}sample,sex\r\nshe,female\r\nhe,Male\r\n", "f he 0 0 1 0\nf she 0 0 2 0"] {
        space.write("sexes", sexes);
        let text = space.succeed("call ref.fa he.bam she.bam --ploidy-file ploidy.txt --sexes sexes");
        assert_eq!(values(&text, "GT"), ["1/1 1/1", "1 1/1", "1 ."], "{sexes}");
    }
    space.write("sexes", "he M\n");
    space.says("call ref.fa he.bam she.bam --ploidy-file ploidy.txt --sexes sexes", 1, &["lacks the sample 'she'"]);
    space.says("call ref.fa he.bam --sexes sexes", 2, &["--ploidy-file"]);
}

#[test]
fn five_hundred_listed_samples_each_keep_their_own_allele() {
    let space = Workspace::new();
    let change_of = |number: usize| snp(&space, 1000 + 20 * (number % 4) + 300 * (number % 5));
    let mut list = String::new();
    for number in 0..500 {
        let (at, _, base) = change_of(number);
        let bases = space.piece(0, at - 50, 50) + &base + &space.piece(0, at + 1, 49);
        let lines: String = (0..8).map(|name| line(name, 0, at - 50, &bases, "")).collect();
        write_bam(&space, &format!("s {number}.bam"), &(HEADER.to_owned() + &lines));
        list += &format!("s {number}.bam\r\n");
    }
    space.write("list.txt", list);
    let text = space.shell("ulimit -n 1024; \"$R\" call ref.fa --list list.txt --ploidy 1");
    let records = genotypes(&text);
    assert_eq!(records.len(), 20);
    for record in records {
        let words: Vec<_> = record.split(' ').collect();
        let has_it = |number: usize| (change_of(number).0 + 1).to_string() == words[0];
        assert!((0..500).all(|number| (words[3 + number] == "1") == has_it(number)), "{record}");
    }
    space.write("list.txt", "s 1.bam\nlost.bam\n");
    space.says("call ref.fa --list list.txt", 1, &["list.txt: line 2", "lost.bam"]);
}

#[test]
fn each_isolate_gets_a_consensus_and_a_mixture_gets_a_warning() {
    let space = Workspace::new();
    let changes: Vec<_> = (1..=15).map(|number| snp(&space, 1200 * number)).collect();
    sample(&space, "pure", &[&changes]);
    sample(&space, "mixed", &[&changes, &[]]);
    let command = "call ref.fa pure.bam mixed.bam --ploidy 1 -r plain:101-19000 --consensus all.fa --stats s.json";
    let messages = space.messages(&format!("{command} --report r.html"));
    let warnings: Vec<_> = messages.lines().filter(|line| line.contains("mixture")).collect();
    assert!(warnings.len() == 1 && warnings[0].contains("'mixed'"), "{messages}");

    let donor = reads_with(&space, &changes).0;
    let masked: Vec<_> = changes.iter().map(|&(at, ..)| (at, 1, "N".into())).collect();
    let masked = reads_with(&space, &masked).0;
    let expected =
        format!(">pure plain:101-19000{}>mixed plain:101-19000{}", &donor[100..19_000], &masked[100..19_000]);
    assert!(space.text("all.fa").replace('\n', "") == expected);
    assert_eq!(space.succeed("call ref.fa mixed.bam --ploidy 1").matches("\tMixed\t").count(), 15);
    assert!(space.text("s.json").contains("\"pure\"") && space.text("r.html").contains("<svg"));
}
