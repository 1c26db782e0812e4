//! Building, trusting and reading back an index.

use std::io::Write;
use std::process::Stdio;

use md5::{Digest, Md5};

use crate::workspace::{Workspace, fasta, fastq, named};

#[test]
fn the_bytes_depend_on_neither_threads_nor_budget_nor_back_end() {
    let mut space = Workspace::new();
    let more = [space.dna(300_000), "A".repeat(200_000), space.dna(171).repeat(1000), space.genome[0].1.clone()];
    space.genome.extend(named(&more));
    space.index();
    let refusal = String::from_utf8(space.run("index -t 2 --memory 1M ref.fa -o other.rpi").stderr).unwrap();
    let least = refusal.split("--memory ").nth(1).unwrap().split(' ').next().unwrap();
    for options in ["-t 1", "-t 7", &format!("-t 2 --memory {least}")] {
        space.succeed(&format!("index {options} ref.fa -o other.rpi"));
        assert!(space.read("other.rpi") == space.read("ref.fa.rpi"), "{options}");
    }
    assert!(space.script("REDPOLL_SIMD=portable $R index --quiet ref.fa -p other").status().unwrap().success());
    assert!(space.read("other.rpi") == space.read("ref.fa.rpi"));
}

#[test]
fn letters_and_digests_come_back() {
    let mut space = Workspace::new();
    let mut letters = |alphabet: &str, length| {
        (0..length).map(|_| space.rng.choice(alphabet.as_bytes()).map(|&letter| letter as char).unwrap()).collect()
    };
    let contigs = [
        letters("ACGTacgtNnRyswKMbdhv", 3000),
        letters("ACGUacgu", 500),
        letters("TUtu", 200),
        "n".repeat(130),
        "A".into(),
    ];
    let text = fasta(&named(&contigs));
    space.write("mixed.fa", &text);
    space.succeed("index mixed.fa");
    assert_eq!(space.succeed("extract mixed.fa.rpi"), text);
    let regions = space.succeed("extract --width 0 mixed.fa x0:1,001-1100 x1:491 '{x4}' x3:129-999");
    assert_eq!(
        regions,
        format!(
            ">x0:1,001-1100\n{}\n>x1:491\n{}\n>{{x4}}\nA\n>x3:129-999\nnn\n",
            &contigs[0][1000..1100],
            &contigs[1][490..]
        )
    );
    for (region, cause) in [("y", "no such contig"), ("x0:9-3", "START"), ("x4:2", "after the contig's end")] {
        space.says(&format!("extract mixed.fa {region}"), 2, &[cause]);
    }
    let info: serde_json::Value = serde_json::from_str(&space.succeed("info --json mixed.fa")).unwrap();
    for (contig, letters) in info["contigs"].as_array().unwrap().iter().zip(&contigs) {
        assert_eq!(contig["md5"], format!("{:x}", Md5::digest(letters.to_uppercase())));
        assert_eq!(contig["length"], letters.len());
    }
}

#[test]
fn a_missing_index_is_built_and_a_stale_one_refused() {
    let space = Workspace::new();
    space.write("new.fa", ">a\nACGTTGCA\n");
    space.says("map new.fa /dev/null", 0, &["building"]);
    space.write("new.fa", ">a a comment\nACGT\nTGCA\n");
    space.says("map new.fa /dev/null", 0, &[]);
    space.write("new.fa", ">a\nACGTTGCC\n");
    space.says("map new.fa /dev/null", 1, &["stale", "redpoll index new.fa"]);
    space.says("map new.fa.rpi /dev/null", 0, &[]);
}

#[test]
fn a_cut_foreign_or_newer_file_is_refused_by_name() {
    let space = Workspace::new();
    let whole = space.read("ref.fa.rpi");
    for length in (1..80).step_by(7).chain((80..whole.len()).step_by(9973)).chain([whole.len() - 1]) {
        space.write("bad.rpi", &whole[..length]);
        space.says("map bad.rpi /dev/null", 1, &["bad.rpi", "truncated", "redpoll index"]);
    }
    space.write("bad.rpi", space.read("ref.fa"));
    space.says("info bad.rpi", 1, &["not a redpoll index"]);
    let mut newer = whole.clone();
    newer[8] = 3;
    let checksum = xxhash_rust::xxh3::xxh3_64(&newer[..56]);
    newer[56..64].copy_from_slice(&checksum.to_le_bytes());
    space.write("bad.rpi", newer);
    space.says("info bad.rpi", 1, &["version 3", "newer redpoll"]);
}

#[test]
fn damage_in_any_section_is_found_and_crashes_nothing() {
    let mut space = Workspace::new();
    space.genome.push(("masked".into(), "acguACGU".into()));
    space.index();
    let reads =
        [space.repeat[..100].into(), space.piece(0, 0, 30), space.piece(2, 3950, 100), space.piece(0, 900, 2000)];
    space.write_pairs(50, &reads.map(|read| [read.clone(), read]));
    let whole = space.read("ref.fa.rpi");
    let file =
        redpoll_index_format::IndexFile::open(&std::fs::File::open(space.folder.path().join("ref.fa.rpi")).unwrap())
            .unwrap();
    let mut parts: Vec<_> = file
        .contents()
        .extents
        .iter()
        .map(|extent| extent.offset as usize..(extent.offset + extent.length) as usize)
        .collect();
    parts.extend([8..64, parts[1].end..parts[2].start, parts[parts.len() - 1].end..whole.len()]);
    for part in parts {
        for flips in [1, part.len() / 16 + 2, part.len()] {
            let mut damaged = whole.clone();
            (0..flips).for_each(|_| damaged[space.rng.usize(part.clone())] ^= 1 << space.rng.u8(..8));
            space.write("bad.rpi", &damaged);
            space.says("verify bad.rpi", i32::from(damaged != whole), &["bad.rpi"]);
            space.says("map bad.rpi 1.fq 2.fq", i32::from(damaged != whole), &[]);
            let index = redpoll::Index::open(space.folder.path().join("bad.rpi"));
            let mapped = index.and_then(|index| redpoll::Mapper::new(&index).map(b"read", b"ACGT"));
            assert_eq!(mapped.is_err(), damaged != whole);
        }
    }
    space.says("verify ref.fa", 0, &["whole"]);
}

/// Starts a build that reads its reference from us, and waits until it has begun its file.
fn start_build(space: &Workspace) -> std::process::Child {
    let child = space.script("exec $R index --quiet - -o ref.fa.rpi").stdin(Stdio::piped()).spawn().unwrap();
    while !space.files().contains(&"ref.fa.rpi.partial".into()) {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child
}

#[test]
fn a_kill_leaves_the_old_index_and_no_growing_litter() {
    let space = Workspace::new();
    let old = space.read("ref.fa.rpi");
    for signal in ["TERM", "KILL", "KILL"] {
        let mut child = start_build(&space);
        let mut input = child.stdin.take().unwrap();
        // More than a pipe holds, so that the build is under way when this returns.
        input.write_all(format!(">a\n{}", "ACGT".repeat(100_000)).as_bytes()).unwrap();
        space.script(&format!("kill -{signal} {}", child.id())).status().unwrap();
        assert!(!child.wait().unwrap().success());
        assert_eq!(space.files().len(), if signal == "KILL" { 3 } else { 2 });
        assert!(space.read("ref.fa.rpi") == old);
    }
    space.succeed("index ref.fa");
    assert_eq!(space.files(), ["ref.fa", "ref.fa.rpi"]);
}

#[test]
fn a_full_disk_leaves_the_old_index() {
    let space = Workspace::new();
    let old = space.read("ref.fa.rpi");
    for kibibytes in [1, 20, (old.len() - 1) / 1024] {
        let output = space.script(&format!("ulimit -f {kibibytes}; $R index ref.fa")).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("free some space"));
        assert!(space.read("ref.fa.rpi") == old && space.files().len() == 2);
    }
}

#[test]
fn a_second_build_waits_and_an_open_index_is_not_disturbed() {
    let space = Workspace::new();
    let open = redpoll::Index::open(space.folder.path().join("ref.fa.rpi")).unwrap();
    let mut first = start_build(&space);
    first.stdin.as_mut().unwrap().write_all(format!(">first\n{}", "ACGT".repeat(100_000)).as_bytes()).unwrap();
    space.write("second.fa", ">second\nACGT\n");
    let mut second = space.script("$R index second.fa -o ref.fa.rpi").stderr(Stdio::piped()).spawn().unwrap();
    let mut messages = std::io::BufRead::lines(std::io::BufReader::new(second.stderr.take().unwrap()));
    assert!(messages.next().unwrap().unwrap().contains("waiting"));
    assert!(first.wait().unwrap().success() && second.wait().unwrap().success());
    assert_eq!(space.succeed("extract ref.fa.rpi"), ">second\nACGT\n");
    assert_eq!(space.files(), ["ref.fa", "ref.fa.rpi", "second.fa"]);
    open.verify().unwrap();
}

#[test]
fn jobs_that_start_together_build_once() {
    let space = Workspace::new();
    space.write("x.fq", fastq(&named(&[space.piece(0, 0, 100)])));
    let output =
        space.script("rm ref.fa.rpi; for i in 1 2 3 4; do $R map ref.fa x.fq > $i.sam & done; wait").output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("building it").count(), 1);
    assert!((1..=4).all(|i| space.text(&format!("{i}.sam")).contains("100M")));
}
