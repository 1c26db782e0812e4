//! What an output does to the place where it goes, and whether other tools can read it there.

use std::os::unix::fs::PermissionsExt;

use crate::files::{compressed_forms, gzip};
use crate::workspace::{Workspace, fasta};

#[test]
fn a_path_that_names_a_descriptor_is_written_through_it() {
    let space = Workspace::new();
    space.shell("ln -s /dev/stderr link");
    let count = "$R find --count ref.fa GAATTCGAATTCGAATTC";
    for (path, number) in [("/dev/stderr", 2), ("/dev/stdout", 1), ("/dev/fd/2", 2), ("/dev/fd/17", 17), ("link", 2)] {
        space.shell(&format!("(echo '>before' >&{number}; {count} -o {path}; echo after >&{number}) {number}> log"));
        assert_eq!(space.text("log"), ">before\nGAATTCGAATTCGAATTC\t0\nafter\n", "{path}");
    }
    space.shell("(echo before >&2; $R map ref.fa /dev/null --stats /dev/stderr; echo after >&2) 2> log");
    let log = space.text("log");
    assert!(log.starts_with("before\n{") && log.contains("0 reads") && log.ends_with("after\n"), "{log}");
    space.says("index ref.fa -o /dev/stderr", 2, &["open descriptor"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_descriptor_that_was_not_given_is_refused() {
    let space = Workspace::new();
    for number in 3..9 {
        space.says(&format!("info ref.fa -o /dev/fd/{number} {number}>&-"), 1, &["not open"]);
    }
}

#[test]
fn a_replaced_file_keeps_its_permissions_and_a_link_stays_a_link() {
    let space = Workspace::new();
    let write = "umask 022; $R index ref.fa && $R map ref.fa /dev/null --sort -o link.bam --stats s.json";
    let files = ["ref.fa.rpi", "out.bam", "link.bam.bai", "s.json"];
    let mode = |name: &str| space.folder.path().join(name).metadata().unwrap().permissions().mode() & 0o777;
    space.shell(&format!("ln -s out.bam link.bam; {write}"));
    assert_eq!(mode("out.bam"), 0o644);
    for wanted in [0o600, 0o664] {
        space.shell(&format!("chmod {wanted:o} {}; {write}", files.join(" ")));
        assert_eq!(files.map(mode), [wanted; 4]);
    }
    assert!(space.folder.path().join("link.bam").is_symlink());
}

#[test]
fn cram_warns_of_a_reference_that_samtools_cannot_read() {
    let space = Workspace::new();
    let text = fasta(&space.genome);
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
        space.write("other", bytes);
        space.succeed("index other");
        let messages = space.messages("map --quiet other /dev/null -o out.cram");
        let warns = |cause| messages.contains(cause) && messages.contains("redpoll extract other.rpi");
        assert!(cause.map_or(messages.is_empty(), warns), "{cause:?}: {messages}");
    }
    space.shell("rm other");
    space.says("map other /dev/null -o out.cram", 0, &["warning", "no FASTA file"]);
}
