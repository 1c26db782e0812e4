//! Whole jobs: their bytes for any threads and budget, and the same jobs from the library.

use std::sync::atomic::Ordering;

use redpoll::{CallJob, Index, MapJob, Task};

use crate::outputs::decoded;
use crate::workspace::{Workspace, with_mismatches};

/// Enough pairs for many batches, portions and stretches, from a genome that has SNPs.
fn deep_run(pairs: usize) -> Workspace {
    let mut space = Workspace::new();
    space.genome[0].1 = with_mismatches(&space.genome[0].1, 997);
    space.write_pairs(pairs, &[]);
    space.genome[0].1 = with_mismatches(&space.genome[0].1, 997);
    space
}

#[test]
fn threads_and_budgets_change_no_byte_of_any_output() {
    let space = deep_run(40_000);
    // The header holds the command line.
    let records = |name: &str| {
        let bytes = space.read(name);
        let header_size = match name {
            "a.bam" => usize::from(u16::from_le_bytes([bytes[16], bytes[17]])) + 1,
            _ => 26 + 17 + u32::from_le_bytes(*bytes[26..].first_chunk().unwrap()) as usize,
        };
        bytes[header_size..].to_vec()
    };
    let outputs = |threads: u32, memory: &str| {
        let finished = format!("map ref.fa 1.fq 2.fq -t {threads} --memory {memory} --sort --mark-duplicates");
        space.succeed(&format!("{finished} -o a.bam --coverage a.bg.gz"));
        space.succeed(&format!("{finished} -o a.cram --duplicate-metrics a.txt"));
        space.succeed(&format!("call ref.fa a.bam -t {threads} --max-depth 50 -o a.vcf.gz"));
        space.succeed(&format!("call ref.fa a.cram -t {threads} --max-depth 50 -o b.vcf.gz"));
        let table = space.shell("grep -v '^#' a.txt").into_bytes();
        let whole = ["a.bg.gz", "a.vcf.gz", "a.vcf.gz.tbi", "b.vcf.gz"].map(|name| space.read(name));
        assert!(whole[1] == whole[3]);
        (records("a.bam"), records("a.cram"), table, whole)
    };
    // The least budgets make the sorter spill.
    let expected = outputs(1, "153M");
    assert_eq!(space.succeed("call ref.fa a.cram").matches("\tPASS\t").count(), 35);
    for (threads, memory) in [(2, "4G"), (7, "393M"), (128, "8G")] {
        assert!(outputs(threads, memory) == expected, "{threads} threads");
    }
}

#[test]
fn a_program_gets_the_files_of_the_commands() {
    let space = deep_run(3000);
    let path = |name: &str| space.folder.path().join(name);
    let index = Index::open(path("ref.fa.rpi")).unwrap();
    space.write("sheet.csv", "sample,reads,mates\ns,1.fq,2.fq\n");
    space.succeed("map ref.fa --lanes sheet.csv --sort --mark-duplicates --coverage theirs.bg -o theirs.cram");

    let task = Task::default();
    let mut job = MapJob::lanes(path("sheet.csv"), path("ours.cram"));
    job.sort = true;
    job.mark_duplicates = true;
    job.coverage = Some(path("ours.csv"));
    let summary = task.map(&index, &job).unwrap();
    assert_eq!((summary.reads, summary.mapped, summary.duplicates.is_some()), (6000, 6000, true));
    assert!(decoded(&space, "ours.cram", None) == decoded(&space, "theirs.cram", None));
    assert!(space.read("ours.csv") == space.read("theirs.bg"));
    assert_eq!((task.watch.stage(), task.watch.share_done()), ("writing", Some(1.0)));
    assert!(matches!(&task.watch.warnings()[..], [only] if only.contains("ours.csv")));

    let mut call = CallJob::new([path("ours.cram")], path("ours.vcf"));
    call.regions.push("plain:1-10000".into());
    let found = task.call(&index, &call).unwrap();
    assert_eq!((found.samples, found.snps), (vec!["s".to_owned()], 10));
    assert_eq!(space.text("ours.vcf"), space.succeed("call ref.fa theirs.cram -r plain:1-10000"));

    task.stop.store(true, Ordering::Relaxed);
    for outcome in [
        task.map(&index, &job).map(drop),
        task.call(&index, &CallJob::new([path("theirs.cram")], path("ours.vcf"))).map(drop),
    ] {
        assert!(outcome.unwrap_err().to_string().contains("stopped"));
    }
    assert!(!space.files().iter().any(|name| name.starts_with("ours")), "{:?}", space.files());
    job.sort = false;
    assert!(Task::default().map(&index, &job).unwrap_err().is_usage());
}

#[test]
fn a_shard_of_several_lanes_is_sorted_as_its_records_were_written() {
    let space = deep_run(9000);
    space.shell("sed 's/^@p/@q/' 1.fq > 3.fq; sed 's/^@p/@q/' 2.fq > 4.fq");
    space.write("sheet.csv", "reads,mates\n1.fq,2.fq\n3.fq,4.fq\n");
    let shard = "map ref.fa --lanes sheet.csv --shard 1/2 -t 3";
    let mut records = space.records(shard);
    records.sort_by_key(|record| (record.position, record.flags & 0x10));
    assert!(records == space.records(&format!("{shard} --sort")));
}
