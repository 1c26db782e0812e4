//! What an output does to the place where it goes, and whether other tools can read it there.

use std::os::unix::fs::PermissionsExt;

use crate::bed::{Bed, fasta};
use crate::files::{compressed_forms, gzip};

#[test]
fn a_path_that_names_a_descriptor_is_written_through_it() {
    let bed = Bed::new();
    bed.shell("ln -s /dev/stderr link");
    let count = "$R find --count ref.fa GAATTCGAATTCGAATTC";
    for (path, number) in [("/dev/stderr", 2), ("/dev/stdout", 1), ("/dev/fd/2", 2), ("/dev/fd/17", 17), ("link", 2)] {
        bed.shell(&format!("(echo '>before' >&{number}; {count} -o {path}; echo after >&{number}) {number}> log"));
        assert_eq!(bed.text("log"), ">before\nGAATTCGAATTCGAATTC\t0\nafter\n", "{path}");
    }
    bed.shell("(echo before >&2; $R map ref.fa /dev/null --stats /dev/stderr; echo after >&2) 2> log");
    let log = bed.text("log");
    assert!(log.starts_with("before\n{") && log.contains("0 reads") && log.ends_with("after\n"), "{log}");
    bed.says("index ref.fa -o /dev/stderr", 2, &["open descriptor"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_descriptor_that_was_not_given_is_refused() {
    let bed = Bed::new();
    for number in 3..9 {
        bed.says(&format!("info ref.fa -o /dev/fd/{number} {number}>&-"), 1, &["not open"]);
    }
}

#[test]
fn a_replaced_file_keeps_its_permissions_and_a_link_stays_a_link() {
    let bed = Bed::new();
    let write = "umask 022; $R index ref.fa && $R map ref.fa /dev/null --sort -o link.bam --stats s.json";
    let files = ["ref.fa.rpi", "out.bam", "link.bam.bai", "s.json"];
    let mode = |name: &str| bed.folder.path().join(name).metadata().unwrap().permissions().mode() & 0o777;
    bed.shell(&format!("ln -s out.bam link.bam; {write}"));
    assert_eq!(mode("out.bam"), 0o644);
    for wanted in [0o600, 0o664] {
        bed.shell(&format!("chmod {wanted:o} {}; {write}", files.join(" ")));
        assert_eq!(files.map(mode), [wanted; 4]);
    }
    assert!(bed.folder.path().join("link.bam").is_symlink());
}

#[test]
fn cram_warns_of_a_reference_that_samtools_cannot_read() {
    let bed = Bed::new();
    let text = fasta(&bed.genome);
    let form = |name: &str| compressed_forms(text.as_bytes()).into_iter().find(|form| form.0 == name).unwrap().1;
    let cases = [
        (text.clone().into(), None),
        (text.replace("\n>", "\n\n>").replace('\n', "\r\n").into(), None),
        (form("bgzf"), None),
        (gzip(text.as_bytes()), Some("not bgzip")),
        (form("zstd"), Some("compression")),
        (text.replace('\n', "\r").into(), Some("text encoding")),
        (text.replacen(">plain\n", ">plain\nAC\n", 1).into(), Some("different lengths")),
    ];
    for (bytes, cause) in cases {
        bed.write("other", bytes);
        bed.succeed("index other");
        let messages = bed.messages("map --quiet other /dev/null -o out.cram");
        let warns = |cause| messages.contains(cause) && messages.contains("redpoll extract other.rpi");
        assert!(cause.map_or(messages.is_empty(), warns), "{cause:?}: {messages}");
    }
    bed.shell("rm other");
    bed.says("map other /dev/null -o out.cram", 0, &["warning", "no FASTA file"]);
}
