//! The versions of the index format: their files in `testdata/`, upgrading, and damage to either.

use std::ops::Range;

use redpoll_index_format::{IndexFile, Section};

use crate::bed::{Bed, fasta, fastq, named, reverse_complement, with_mismatches};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata");

/// A bed with a copy of each version's file, `1.rpi` and `2.rpi`, and with reads from their reference in `x.fq`.
fn bed_with_both_versions() -> Bed {
    let bed = Bed::new();
    bed.shell(&format!("for v in 1 2; do cat '{DATA}'/format-$v.rpi > $v.rpi; done; cat '{DATA}/format-1.fa' > v.fa"));
    let first: String = bed.text("v.fa").lines().skip(1).take(4).collect();
    let reads = [first[..120].into(), reverse_complement(&first[90..]), with_mismatches(&first, 31)];
    bed.write("x.fq", fastq(&named(&reads)));
    bed.write("x.fa", fasta(&named(&reads)));
    bed
}

fn bytes_of(bed: &Bed, name: &str, section: Section) -> Range<usize> {
    let file = IndexFile::open(&std::fs::File::open(bed.folder.path().join(name)).unwrap()).unwrap();
    let extent = file.contents().extents[section as usize];
    extent.offset as usize..(extent.offset + extent.length) as usize
}

/// Writes `bad.rpi`: a copy of an index with one bit of a section flipped.
fn damage(bed: &mut Bed, name: &str, section: Section) {
    let (mut bytes, part) = (bed.read(name), bytes_of(bed, name, section));
    bytes[bed.rng.usize(part)] ^= 1 << bed.rng.u8(..8);
    bed.write("bad.rpi", bytes);
}

#[test]
fn both_versions_give_the_same_answers() {
    let bed = bed_with_both_versions();
    let old = bed.read("1.rpi");
    bed.shell("chmod a-w 1.rpi");
    for command in [
        "find --mismatches 1 $REF ACGTA TTNNGCA GGGCGGCGACCTCGCGGG",
        "matches --min-length 8 $REF x.fa",
        "search $REF x.fa",
        "repeats --min-length 9 $REF",
        "mappability -k 7 $REF",
        "kmers -k 6 $REF",
        "map --format paf $REF x.fq",
    ] {
        let [first, second] = ["1.rpi", "2.rpi"].map(|index| bed.succeed(&command.replace("$REF", index)));
        assert!(first.lines().count() >= 3 && first == second, "{command}: {first}");
    }
    assert!(bed.read("1.rpi") == old);
}

#[test]
fn an_upgrade_gives_the_bytes_of_a_fresh_build() {
    let bed = bed_with_both_versions();
    assert!(bed.succeed("info 1.rpi").contains("format_version\t1\n"));
    assert!(bed.messages("info 1.rpi").contains("redpoll index --upgrade 1.rpi"));
    bed.shell("chmod 640 1.rpi; ln 1.rpi old.rpi");
    bed.says("index --upgrade 1.rpi", 0, &["wrote 1.rpi"]);
    // The committed file is itself an upgrade, so it records the same source.
    assert!(bed.read("1.rpi") == bed.read("2.rpi"));
    assert_eq!(bed.shell("ls -l 1.rpi | cut -c 1-10"), "-rw-r-----\n");
    assert!(bed.succeed("info old.rpi").contains("format_version\t1\n"));
    assert_eq!(bed.messages("info 1.rpi"), "");
    bed.says("index --upgrade 1.rpi", 0, &["already"]);

    bed.succeed("index v.fa");
    let sections = 64..bytes_of(&bed, "2.rpi", Section::Lmers).end;
    assert!(bed.read("v.fa.rpi")[sections.clone()] == bed.read("2.rpi")[sections]);
    // With `-o` any version is rebuilt, and the record of the source is part of the bytes.
    bed.shell("rm ref.fa; $R index --upgrade ref.fa -o again.rpi");
    assert!(bed.read("again.rpi") == bed.read("ref.fa.rpi"));
}

#[test]
fn an_upgrade_that_fails_leaves_the_old_index() {
    let mut bed = bed_with_both_versions();
    let (old, files) = (bed.read("1.rpi"), bed.files());
    bed.says("index --upgrade 1.rpi --memory 1M", 1, &["1.rpi", "give --memory"]);
    bed.says("index --upgrade 1.rpi -o v.fa", 2, &["holds sequences"]);
    bed.says("index --upgrade v.fa", 1, &["v.fa", "not a redpoll index"]);
    assert_eq!(bed.script("ulimit -f 4; $R index --upgrade 1.rpi").output().unwrap().status.code(), Some(1));
    bed.shell("chmod a-w 1.rpi");
    bed.says("index --upgrade 1.rpi", 1, &["write-protected", "--upgrade REF -o"]);
    assert!(bed.read("1.rpi") == old && bed.files() == files);

    for section in Section::LETTERS {
        damage(&mut bed, "1.rpi", section);
        bed.says("index --upgrade bad.rpi", 1, &["bad.rpi", "damaged", section.name()]);
    }
    // The old tables are not read.
    damage(&mut bed, "1.rpi", Section::Occ);
    bed.succeed("index --upgrade bad.rpi");
    assert!(bed.read("bad.rpi") == bed.read("2.rpi"));
}

#[track_caller]
fn assert_refuses_to_map(bed: &Bed, reads: &str, section: Section) {
    let words = ["bad.rpi", "damaged", section.name(), "redpoll index"];
    bed.says(&format!("map -t 3 bad.rpi {reads} -o out.bam"), 1, &words);
    bed.says(&format!("mem -t 1 bad.rpi {reads}"), 1, &words);
    assert!(!bed.files().iter().any(|name| name.starts_with("out.bam")));
    let piped = bed.run(&format!("map --format bam bad.rpi {reads}"));
    let whole = bed.run("map --format bam ref.fa /dev/null").stdout;
    let end_marker = &whole[whole.len() - 28..];
    assert!(piped.status.code() == Some(1) && !piped.stdout.ends_with(end_marker));
}

#[test]
fn a_flipped_bit_in_any_section_fails_a_run() {
    let mut bed = bed_with_both_versions();
    for (index, section) in ["1.rpi", "2.rpi"].into_iter().flat_map(|index| Section::ALL.map(|each| (index, each))) {
        damage(&mut bed, index, section);
        assert_refuses_to_map(&bed, "x.fq", section);
    }
}

#[test]
fn a_large_index_is_checked_only_by_a_long_run() {
    let mut bed = Bed::new();
    // A gap makes an index of over 64 MiB that is quick to build.
    let gap = "yes $(printf 'N%.0s' {1..1000}) | head -n 270000 || true";
    bed.shell(&format!("(cat ref.fa; echo '>gap'; {gap}) | $R index - -o large.rpi"));
    damage(&mut bed, "large.rpi", Section::Lmers);
    bed.write_pairs(500, &[]);
    bed.succeed("map bad.rpi 1.fq 2.fq");
    bed.write_pairs(6000, &[]);
    bed.succeed("map large.rpi 1.fq 2.fq");
    assert_refuses_to_map(&bed, "1.fq 2.fq", Section::Lmers);
}
