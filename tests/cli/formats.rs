//! The versions of the index format: their files in `testdata/`, upgrading, and damage to either.

use std::ops::Range;

use redpoll_index_format::{IndexFile, Section};

use crate::workspace::{Workspace, fasta, fastq, named, reverse_complement, with_mismatches};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata");

/// A workspace with a copy of each version's file, `1.rpi` and `2.rpi`, and with reads from their reference in `x.fq`.
fn bed_with_both_versions() -> Workspace {
    let space = Workspace::new();
    space
        .shell(&format!("for v in 1 2; do cat '{DATA}'/format-$v.rpi > $v.rpi; done; cat '{DATA}/format-1.fa' > v.fa"));
    let first: String = space.text("v.fa").lines().skip(1).take(4).collect();
    let reads = [first[..120].into(), reverse_complement(&first[90..]), with_mismatches(&first, 31)];
    space.write("x.fq", fastq(&named(&reads)));
    space.write("x.fa", fasta(&named(&reads)));
    space
}

fn bytes_of(space: &Workspace, name: &str, section: Section) -> Range<usize> {
    let file = IndexFile::open(&std::fs::File::open(space.folder.path().join(name)).unwrap()).unwrap();
    let extent = file.contents().extents[section as usize];
    extent.offset as usize..(extent.offset + extent.length) as usize
}

/// Writes `bad.rpi`: a copy of an index with one bit of a section flipped.
fn damage(space: &mut Workspace, name: &str, section: Section) {
    let (mut bytes, part) = (space.read(name), bytes_of(space, name, section));
    bytes[space.rng.usize(part)] ^= 1 << space.rng.u8(..8);
    space.write("bad.rpi", bytes);
}

#[test]
fn both_versions_give_the_same_answers() {
    let space = bed_with_both_versions();
    let old = space.read("1.rpi");
    space.shell("chmod a-w 1.rpi");
    for command in [
        "find --mismatches 1 $REF ACGTA TTNNGCA GGGCGGCGACCTCGCGGG",
        "matches --min-length 8 $REF x.fa",
        "search $REF x.fa",
        "repeats --min-length 9 $REF",
        "mappability -k 7 $REF",
        "kmers -k 6 $REF",
        "map --format paf $REF x.fq",
    ] {
        let [first, second] = ["1.rpi", "2.rpi"].map(|index| space.succeed(&command.replace("$REF", index)));
        assert!(first.lines().count() >= 3 && first == second, "{command}: {first}");
    }
    assert!(space.read("1.rpi") == old);
}

#[test]
fn an_upgrade_gives_the_bytes_of_a_fresh_build() {
    let space = bed_with_both_versions();
    assert!(space.succeed("info 1.rpi").contains("format_version\t1\n"));
    assert!(space.messages("info 1.rpi").contains("redpoll index --upgrade 1.rpi"));
    space.shell("chmod 640 1.rpi; ln 1.rpi old.rpi");
    space.says("index --upgrade 1.rpi", 0, &["wrote 1.rpi"]);
    // The committed file is itself an upgrade, so it records the same source.
    assert!(space.read("1.rpi") == space.read("2.rpi"));
    assert_eq!(space.shell("ls -l 1.rpi | cut -c 1-10"), "-rw-r-----\n");
    assert!(space.succeed("info old.rpi").contains("format_version\t1\n"));
    assert_eq!(space.messages("info 1.rpi"), "");
    space.says("index --upgrade 1.rpi", 0, &["already"]);

    space.succeed("index v.fa");
    let sections = 64..bytes_of(&space, "2.rpi", Section::Lmers).end;
    assert!(space.read("v.fa.rpi")[sections.clone()] == space.read("2.rpi")[sections]);
    // With `-o` any version is rebuilt, and the record of the source is part of the bytes.
    space.shell("rm ref.fa; $R index --upgrade ref.fa -o again.rpi");
    assert!(space.read("again.rpi") == space.read("ref.fa.rpi"));
}

#[test]
fn an_upgrade_that_fails_leaves_the_old_index() {
    let mut space = bed_with_both_versions();
    let (old, files) = (space.read("1.rpi"), space.files());
    space.says("index --upgrade 1.rpi --memory 1M", 1, &["1.rpi", "give --memory"]);
    space.says("index --upgrade 1.rpi -o v.fa", 2, &["holds sequences"]);
    space.says("index --upgrade v.fa", 1, &["v.fa", "not a redpoll index"]);
    assert_eq!(space.script("ulimit -f 4; $R index --upgrade 1.rpi").output().unwrap().status.code(), Some(1));
    space.shell("chmod a-w 1.rpi");
    space.says("index --upgrade 1.rpi", 1, &["write-protected", "--upgrade REF -o"]);
    assert!(space.read("1.rpi") == old && space.files() == files);

    for section in Section::LETTERS {
        damage(&mut space, "1.rpi", section);
        space.says("index --upgrade bad.rpi", 1, &["bad.rpi", "damaged", section.name()]);
    }
    // The old tables are not read.
    damage(&mut space, "1.rpi", Section::Occ);
    space.succeed("index --upgrade bad.rpi");
    assert!(space.read("bad.rpi") == space.read("2.rpi"));
}

#[track_caller]
fn assert_refuses_to_map(space: &Workspace, reads: &str, section: Section) {
    let words = ["bad.rpi", "damaged", section.name(), "redpoll index"];
    space.says(&format!("map -t 3 bad.rpi {reads} -o out.bam"), 1, &words);
    space.says(&format!("mem -t 1 bad.rpi {reads}"), 1, &words);
    assert!(!space.files().iter().any(|name| name.starts_with("out.bam")));
    let piped = space.run(&format!("map --format bam bad.rpi {reads}"));
    let whole = space.run("map --format bam ref.fa /dev/null").stdout;
    let end_marker = &whole[whole.len() - 28..];
    assert!(piped.status.code() == Some(1) && !piped.stdout.ends_with(end_marker));
}

#[test]
fn a_flipped_bit_in_any_section_fails_a_run() {
    let mut space = bed_with_both_versions();
    for (index, section) in ["1.rpi", "2.rpi"].into_iter().flat_map(|index| Section::ALL.map(|each| (index, each))) {
        damage(&mut space, index, section);
        assert_refuses_to_map(&space, "x.fq", section);
    }
}

#[test]
fn a_large_index_is_checked_only_by_a_long_run() {
    let mut space = Workspace::new();
    // A gap makes an index of over 64 MiB that is quick to build.
    let gap = "yes $(printf 'N%.0s' {1..1000}) | head -n 270000 || true";
    space.shell(&format!("(cat ref.fa; echo '>gap'; {gap}) | $R index - -o large.rpi"));
    damage(&mut space, "large.rpi", Section::Lmers);
    space.write_pairs(500, &[]);
    space.succeed("map bad.rpi 1.fq 2.fq");
    space.write_pairs(6000, &[]);
    space.succeed("map large.rpi 1.fq 2.fq");
    assert_refuses_to_map(&space, "1.fq 2.fq", Section::Lmers);
}
