//! Building, trusting and reading back an index.

use std::io::Write;
use std::process::Stdio;

use md5::{Digest, Md5};

use crate::bed::{Bed, fasta, fastq, named};

#[test]
fn the_bytes_depend_on_neither_threads_nor_budget_nor_back_end() {
    let mut bed = Bed::new();
    let more = [bed.dna(300_000), "A".repeat(200_000), bed.dna(171).repeat(1000), bed.genome[0].1.clone()];
    bed.genome.extend(named(&more));
    bed.index();
    let refusal = String::from_utf8(bed.run("index -t 2 --memory 1M ref.fa -o other.rpi").stderr).unwrap();
    let least = refusal.split("--memory ").nth(1).unwrap().split(' ').next().unwrap();
    for options in ["-t 1", "-t 7", &format!("-t 2 --memory {least}")] {
        bed.succeed(&format!("index {options} ref.fa -o other.rpi"));
        assert!(bed.read("other.rpi") == bed.read("ref.fa.rpi"), "{options}");
    }
    assert!(bed.script("REDPOLL_SIMD=portable $R index --quiet ref.fa -p other").status().unwrap().success());
    assert!(bed.read("other.rpi") == bed.read("ref.fa.rpi"));
}

#[test]
fn letters_and_digests_come_back() {
    let mut bed = Bed::new();
    let mut letters = |alphabet: &str, length| {
        (0..length).map(|_| bed.rng.choice(alphabet.as_bytes()).map(|&letter| letter as char).unwrap()).collect()
    };
    let contigs = [
        letters("ACGTacgtNnRyswKMbdhv", 3000),
        letters("ACGUacgu", 500),
        letters("TUtu", 200),
        "n".repeat(130),
        "A".into(),
    ];
    let text = fasta(&named(&contigs));
    bed.write("mixed.fa", &text);
    bed.succeed("index mixed.fa");
    assert_eq!(bed.succeed("extract mixed.fa.rpi"), text);
    let regions = bed.succeed("extract --width 0 mixed.fa x0:1,001-1100 x1:491 '{x4}' x3:129-999");
    assert_eq!(
        regions,
        format!(
            ">x0:1,001-1100\n{}\n>x1:491\n{}\n>{{x4}}\nA\n>x3:129-999\nnn\n",
            &contigs[0][1000..1100],
            &contigs[1][490..]
        )
    );
    for (region, cause) in [("y", "no such contig"), ("x0:9-3", "START"), ("x4:2", "after the contig's end")] {
        bed.says(&format!("extract mixed.fa {region}"), 2, &[cause]);
    }
    let info: serde_json::Value = serde_json::from_str(&bed.succeed("info --json mixed.fa")).unwrap();
    for (contig, letters) in info["contigs"].as_array().unwrap().iter().zip(&contigs) {
        assert_eq!(contig["md5"], format!("{:x}", Md5::digest(letters.to_uppercase())));
        assert_eq!(contig["length"], letters.len());
    }
}

#[test]
fn a_missing_index_is_built_and_a_stale_one_refused() {
    let bed = Bed::new();
    bed.write("new.fa", ">a\nACGTTGCA\n");
    bed.says("map new.fa /dev/null", 0, &["building"]);
    bed.write("new.fa", ">a a comment\nACGT\nTGCA\n");
    bed.says("map new.fa /dev/null", 0, &[]);
    bed.write("new.fa", ">a\nACGTTGCC\n");
    bed.says("map new.fa /dev/null", 1, &["stale", "redpoll index new.fa"]);
    bed.says("map new.fa.rpi /dev/null", 0, &[]);
}

#[test]
fn a_cut_foreign_or_newer_file_is_refused_by_name() {
    let bed = Bed::new();
    let whole = bed.read("ref.fa.rpi");
    for length in (1..80).step_by(7).chain((80..whole.len()).step_by(9973)).chain([whole.len() - 1]) {
        bed.write("bad.rpi", &whole[..length]);
        bed.says("map bad.rpi /dev/null", 1, &["bad.rpi", "truncated", "redpoll index"]);
    }
    bed.write("bad.rpi", bed.read("ref.fa"));
    bed.says("info bad.rpi", 1, &["not a redpoll index"]);
    let mut newer = whole.clone();
    newer[8] = 3;
    let checksum = xxhash_rust::xxh3::xxh3_64(&newer[..56]);
    newer[56..64].copy_from_slice(&checksum.to_le_bytes());
    bed.write("bad.rpi", newer);
    bed.says("info bad.rpi", 1, &["version 3", "newer redpoll"]);
}

#[test]
fn damage_in_any_section_is_found_and_crashes_nothing() {
    let mut bed = Bed::new();
    bed.genome.push(("masked".into(), "acguACGU".into()));
    bed.index();
    let reads = [bed.repeat[..100].into(), bed.piece(0, 0, 30), bed.piece(2, 3950, 100), bed.piece(0, 900, 2000)];
    bed.write_pairs(50, &reads.clone().map(|read| [read.clone(), read]));
    let whole = bed.read("ref.fa.rpi");
    let file =
        redpoll_index_format::IndexFile::open(&std::fs::File::open(bed.folder.path().join("ref.fa.rpi")).unwrap())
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
            (0..flips).for_each(|_| damaged[bed.rng.usize(part.clone())] ^= 1 << bed.rng.u8(..8));
            bed.write("bad.rpi", &damaged);
            bed.says("verify bad.rpi", i32::from(damaged != whole), &["bad.rpi"]);
            bed.says("map bad.rpi 1.fq 2.fq", i32::from(damaged != whole), &[]);
            // A short run on a large index is not checked, and nor is the library's mapper.
            if let Ok(index) = redpoll::Index::open(bed.folder.path().join("bad.rpi")) {
                let mapper = redpoll::Mapper::new(&index);
                reads.iter().for_each(|read| drop(mapper.map_pair(b"pair", read.as_bytes(), read.as_bytes()).unwrap()));
            }
        }
    }
    bed.says("verify ref.fa", 0, &["whole"]);
}

/// Starts a build that reads its reference from us, and waits until it has begun its file.
fn start_build(bed: &Bed) -> std::process::Child {
    let child = bed.script("exec $R index --quiet - -o ref.fa.rpi").stdin(Stdio::piped()).spawn().unwrap();
    while !bed.files().contains(&"ref.fa.rpi.partial".into()) {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child
}

#[test]
fn a_kill_leaves_the_old_index_and_no_growing_litter() {
    let bed = Bed::new();
    let old = bed.read("ref.fa.rpi");
    for signal in ["TERM", "KILL", "KILL"] {
        let mut child = start_build(&bed);
        let mut input = child.stdin.take().unwrap();
        // More than a pipe holds, so that the build is under way when this returns.
        input.write_all(format!(">a\n{}", "ACGT".repeat(100_000)).as_bytes()).unwrap();
        bed.script(&format!("kill -{signal} {}", child.id())).status().unwrap();
        assert!(!child.wait().unwrap().success());
        assert_eq!(bed.files().len(), if signal == "KILL" { 3 } else { 2 });
        assert!(bed.read("ref.fa.rpi") == old);
    }
    bed.succeed("index ref.fa");
    assert_eq!(bed.files(), ["ref.fa", "ref.fa.rpi"]);
}

#[test]
fn a_full_disk_leaves_the_old_index() {
    let bed = Bed::new();
    let old = bed.read("ref.fa.rpi");
    for kibibytes in [1, 20, (old.len() - 1) / 1024] {
        let output = bed.script(&format!("ulimit -f {kibibytes}; $R index ref.fa")).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("free some space"));
        assert!(bed.read("ref.fa.rpi") == old && bed.files().len() == 2);
    }
}

#[test]
fn a_second_build_waits_and_an_open_index_is_not_disturbed() {
    let bed = Bed::new();
    let open = redpoll::Index::open(bed.folder.path().join("ref.fa.rpi")).unwrap();
    let mut first = start_build(&bed);
    first.stdin.as_mut().unwrap().write_all(format!(">first\n{}", "ACGT".repeat(100_000)).as_bytes()).unwrap();
    bed.write("second.fa", ">second\nACGT\n");
    let mut second = bed.script("$R index second.fa -o ref.fa.rpi").stderr(Stdio::piped()).spawn().unwrap();
    let mut messages = std::io::BufRead::lines(std::io::BufReader::new(second.stderr.take().unwrap()));
    assert!(messages.next().unwrap().unwrap().contains("waiting"));
    assert!(first.wait().unwrap().success() && second.wait().unwrap().success());
    assert_eq!(bed.succeed("extract ref.fa.rpi"), ">second\nACGT\n");
    assert_eq!(bed.files(), ["ref.fa", "ref.fa.rpi", "second.fa"]);
    open.verify().unwrap();
}

#[test]
fn jobs_that_start_together_build_once() {
    let bed = Bed::new();
    bed.write("x.fq", fastq(&named(&[bed.piece(0, 0, 100)])));
    let output =
        bed.script("rm ref.fa.rpi; for i in 1 2 3 4; do $R map ref.fa x.fq > $i.sam & done; wait").output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("building it").count(), 1);
    assert!((1..=4).all(|i| bed.text(&format!("{i}.sam")).contains("100M")));
}
