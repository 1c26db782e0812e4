//! What `redpoll call` makes of files that are not quite as they should be.

use std::io::{Read, Write};

use crate::calling::{HEADER, expected, genotypes, line, map, reads_with, snp, values, write_bam};
use crate::workspace::{Workspace, reverse_complement};

/// AD of the first sample in each record.
fn allele_depths(space: &Workspace, files: &str) -> Vec<String> {
    values(&space.succeed(&format!("call ref.fa {files}")), "AD")
}

#[test]
fn reads_that_only_share_a_name_are_not_one_fragment() {
    let space = Workspace::new();
    let own = space.piece(0, 1000, 100);
    let other = own[..50].to_owned() + &reverse_complement(&own[50..51]) + &own[51..];
    let allele = |number: usize| if number.is_multiple_of(2) { &own } else { &other };
    let write = |file: &str, lines: Vec<String>| write_bam(&space, file, &(HEADER.to_owned() + &lines.concat()));

    write("singles.bam", (0..30).map(|number| line(7, 0, 1000, allele(number), "")).collect());
    assert_eq!(allele_depths(&space, "singles.bam"), ["15,15"]);
    write(
        "pairs.bam",
        [0x41, 0x91]
            .iter()
            .flat_map(|&flags| (0..30).map(move |number| (flags, number)))
            .map(|(flags, number)| line(7, flags, 1000, allele(number), ""))
            .collect(),
    );
    assert_eq!(allele_depths(&space, "pairs.bam"), ["15,15"]);

    // One run has the first mates of these names here, and another the second ones.
    let run = |flags: u16, group: &str| -> String {
        (0..20)
            .map(|number| {
                line(number, flags, 1000, allele(number + usize::from(flags >> 7)), &format!("\tRG:Z:{group}"))
            })
            .collect()
    };
    let groups = "@RG\tID:a\tSM:s\n@RG\tID:b\tSM:s\n";
    write("runs.bam", vec![groups.into(), run(0x41, "a"), run(0x81, "b")]);
    write("a.bam", vec![groups.into(), run(0x41, "a")]);
    write("b.bam", vec![groups.into(), run(0x81, "a")]);
    assert_eq!(["runs.bam", "a.bam b.bam"].map(|files| allele_depths(&space, files)), [["20,20"], ["20,20"]]);
}

#[test]
fn another_reference_is_noticed_wherever_it_starts() {
    let space = Workspace::new();
    let origin = |start: usize| if start < 30_000 { start } else { start - 777 };
    let lines: String =
        (0..32_000).step_by(10).map(|start| line(start, 0, start, &space.piece(0, origin(start), 100), "")).collect();
    write_bam(&space, "a.bam", &(HEADER.to_owned() + &lines));
    space.says("call ref.fa a.bam", 1, &["record 301", "differ from the index"]);
    write_bam(&space, "b.bam", "@SQ\tSN:chrplain\tLN:40000\n");
    space.says("call ref.fa b.bam", 1, &["'chrplain' is not in the index, which has 'plain'"]);
}

#[test]
fn the_index_of_another_file_is_named_and_not_used() {
    let space = Workspace::new();
    let reads = reads_with(&space, &[]).1;
    for (ending, index) in [("bam", "bai"), ("cram", "crai")] {
        map(&space, &reads[..1000], "s", &format!("short.{ending}"));
        map(&space, &reads, "s", &format!("long.{ending}"));
        space.shell(&format!("mv short.{ending}.{index} old; cp long.{ending}.{index} short.{ending}.{index}; cp old long.{ending}.{index}"));
        map(&space, &[], "s", &format!("empty.{ending}"));
        space.shell(&format!("cp long.{ending} full.{ending}; cp empty.{ending}.{index} full.{ending}.{index}"));
        for name in ["short", "long", "full"] {
            let words = [&*format!("{name}.{ending}.{index} is damaged or of another file"), "so all of"];
            space.says(&format!("call ref.fa {name}.{ending} -r plain:15000-16000"), 0, &words);
        }
    }
}

#[test]
fn the_contigs_of_a_bam_file_are_its_binary_list() {
    let space = Workspace::new();
    let change = snp(&space, 1000);
    map(&space, &reads_with(&space, std::slice::from_ref(&change)).1, "s", "a.bam");
    let mut content = Vec::new();
    flate2::read::MultiGzDecoder::new(&space.read("a.bam")[..]).read_to_end(&mut content).unwrap();
    let after_text = &content[8 + u32::from_le_bytes(*content[4..].first_chunk().unwrap()) as usize..];
    for text in ["", "@SQ\tSN:holes\tLN:5\n@SQ\tSN:plain\tLN:40000\n"] {
        let mut writer = noodles::bgzf::io::Writer::new(Vec::new());
        writer
            .write_all(&[b"BAM\x01", &(text.len() as u32).to_le_bytes()[..], text.as_bytes(), after_text].concat())
            .unwrap();
        space.write("b.bam", writer.finish().unwrap());
        assert_eq!(genotypes(&space.succeed("call ref.fa b.bam")), [expected(&space, &change, "1/1")]);
    }
}

#[test]
fn a_contig_has_any_name_that_vcf_can_hold() {
    let mut space = Workspace::new();
    let reads = reads_with(&space, &[snp(&space, 1000)]).1;
    for (name, is_refused) in [("pET-28a(+)", false), ("HLA-A*01:01", false), ("a,b", true)] {
        space.genome[0].0 = name.into();
        space.index();
        map(&space, &reads, "s", "a.bam");
        if is_refused {
            space.says("call ref.fa a.bam", 1, &["'a,b'", "rename it"]);
        } else {
            assert!(space.succeed("call ref.fa a.bam").lines().last().unwrap().starts_with(&format!("{name}\t1001\t")));
        }
    }
}

#[test]
fn a_run_that_is_out_of_memory_says_so_and_leaves_no_file() {
    let space = Workspace::new();
    let bases = space.piece(0, 1000, 1000);
    write_bam(&space, "one.bam", &(HEADER.to_owned() + &line(1, 0, 1000, &bases, "").repeat(4000)));
    // A file that never ends, with all its reads at one place.
    let mut content = Vec::new();
    flate2::read::MultiGzDecoder::new(&space.read("one.bam")[..]).read_to_end(&mut content).unwrap();
    let records = &content[content.len() - 3000 * (36 + 3 + 4 + 1500)..];
    space.write("start", &content);
    space.write("more", records);
    let script = "{ cat start; while cat more; do :; done; } | (ulimit -v 700000; \"$R\" call ref.fa - -t 1 -o out.vcf); echo ${PIPESTATUS[1]}";
    let run = space.script(script).output().unwrap();
    assert_eq!(run.stdout, b"1\n", "{}", String::from_utf8_lossy(&run.stderr));
    assert!(String::from_utf8_lossy(&run.stderr).contains("memory"));
    assert!(!space.files().iter().any(|name| name.starts_with("out")));
}
