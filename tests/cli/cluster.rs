//! What happens to jobs on a shared machine: limits on addresses, and an index that changes under them.

use std::io::Write;
use std::process::{Output, Stdio};

use crate::workspace::{Workspace, fastq};

#[test]
#[cfg(target_os = "linux")]
fn default_budgets_fit_a_limit_on_addresses() {
    let mut space = Workspace::new();
    space.write_pairs(2000, &[]);
    let commands = [
        "map ref.fa 1.fq 2.fq --sort",
        "map ref.fa 1.fq 2.fq --sort --memory 50G",
        "kmers -k 21 1.fq 2.fq",
        "kmers -k 21 ref.fa.rpi",
        "repeats --min-length 50 ref.fa",
        "index ref.fa",
    ];
    for command in commands.map(|command| format!("$R {command} -t 8")) {
        let expected = space.shell(&command);
        for limit in ["-v", "-d"] {
            assert!(space.shell(&format!("ulimit {limit} {}; {command}", 600 << 10)) == expected, "{limit} {command}");
        }
    }
}

/// Maps reads from a pipe, and runs a script when some have been sent and others have not.
fn map_across(space: &mut Workspace, options: &str, script: &str) -> Output {
    // More than the reader's blocks and the pipe hold, so that the run is under way once they are taken.
    let reads = fastq(&space.pairs(30_000, 300..=400)[0]);
    let mut command = space.script(&format!("exec $R map -t 4 ref.fa.rpi - {options}"));
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(reads.as_bytes()).unwrap();
    space.shell(script);
    // The run may have ended by now.
    let _ = input.write_all(reads.as_bytes());
    drop(input);
    child.wait_with_output().unwrap()
}

#[test]
fn an_index_that_changes_during_a_run_ends_it_cleanly() {
    let mut space = Workspace::new();
    let changes = [
        ": > ref.fa.rpi",
        "dd if=/dev/zero of=ref.fa.rpi bs=1024 seek=100 count=10 conv=notrunc",
        "tr '\\000' '\\377' < ref.fa.rpi | dd of=ref.fa.rpi conv=notrunc",
    ];
    for change in changes {
        for options in ["--sort -o out.bam --stats s.json", "> /dev/null"] {
            space.index();
            let output = map_across(&mut space, options, change);
            let message = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), Some(1), "{change}: {message}");
            assert!(message.contains("ref.fa.rpi: the index was cut or overwritten"), "{change}: {message}");
            assert!(!message.contains("panicked"), "{change}: {message}");
            assert_eq!(space.files(), ["ref.fa", "ref.fa.rpi"]);
        }
    }
}

#[test]
fn an_index_that_is_touched_rebuilt_or_copied_costs_no_run() {
    let mut space = Workspace::new();
    for (options, script) in [("", "touch ref.fa.rpi"), ("", "$R index ref.fa"), ("--copy-index", ": > ref.fa.rpi")] {
        let output = map_across(&mut space, &format!("-o out.sam {options}"), script);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && message.contains("60000 reads, 100.00% mapped"), "{script}: {message}");
    }
}
