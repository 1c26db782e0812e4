//! `--lanes`.

use crate::sam::{Record, as_bam};
use crate::workspace::{Workspace, fastq};

fn read_groups(space: &Workspace, arguments: &str) -> Vec<String> {
    let sam = space.succeed(&format!("map ref.fa {arguments}"));
    sam.lines().filter_map(|line| line.strip_prefix("@RG\t")).map(|line| line.replace('\t', " ")).collect()
}

#[test]
fn lanes_give_the_records_of_single_runs_and_duplicates_within_each_library() {
    let mut space = Workspace::new();
    let (short, long) = (space.pairs(300, 200..=250), space.pairs(300, 1500..=1700));
    space.shell("mkdir run");
    for (lane, mates) in [&short, &long, &short, &short].into_iter().enumerate() {
        (0..2).for_each(|mate| space.write(&format!("run/{lane}_{mate}.fq"), fastq(&mates[mate])));
    }
    let rows = "s,0,a,0_0.fq,0_1.fq\ns,1,b,1_0.fq,1_1.fq\ns,2,a,2_0.fq,2_1.fq\ns,3,b,3_0.fq,\n";
    space.write("run/sheet.csv", format!("sample,lane,library,reads,mates\n{rows}"));
    let singles = (0..4).flat_map(|lane| {
        let mates = if lane < 3 { format!("run/{lane}_1.fq") } else { String::new() };
        space.records(&format!("map ref.fa -R '@RG\\tID:s.{lane}' run/{lane}_0.fq {mates}"))
    });
    let singles: Vec<_> = singles.collect();
    assert!(space.records("map ref.fa --lanes run/sheet.csv") == singles);

    let marked = space.records("map ref.fa --lanes run/sheet.csv --sort --mark-duplicates --stats s.json");
    let count = |id| marked.iter().filter(|record| record.flags & 0x400 != 0 && record.tag("RG") == Some(id)).count();
    assert!(count("s.2") == 600 && count("s.0") + count("s.1") + count("s.3") < 10);
    let in_order = |records: Vec<Record>| {
        let mut records: Vec<_> =
            records.into_iter().map(|record| Record { flags: record.flags & !0x400, ..record }).collect();
        records.sort_by_key(|record| (record.tags["RG"].clone(), record.name.clone(), record.flags));
        records
    };
    assert!(in_order(marked) == in_order(singles));
    let stats: serde_json::Value = serde_json::from_str(&space.text("s.json")).unwrap();
    let hundreds = |id: &str| (stats["lanes"][id]["insert_mean"].as_f64().unwrap() / 100.0).round();
    assert_eq!((stats["data"]["s"]["reads"].as_u64(), hundreds("s.0"), hundreds("s.1")), (Some(2100), 2.0, 16.0));
}

#[test]
fn read_groups_come_from_the_sheet_and_else_from_the_reads() {
    let space = Workspace::new();
    for (file, name) in [("a.fq", "A1:7:HXX:3:1101:5:6"), ("b.fq", "A1:7:HXX:3:1101:7:8"), ("c.fq", "plain")] {
        space.write(file, fastq(&[(name.into(), space.piece(0, 0, 50))]));
    }
    space.write("mouse 1.txt", "reads\na.fq\nb.fq\nc.fq\n");
    let expected = [
        "ID:mouse_1.HXX.3 SM:mouse 1 LB:mouse 1 PL:ILLUMINA PU:HXX.3",
        "ID:mouse_1.HXX.3.2 SM:mouse 1 LB:mouse 1 PL:ILLUMINA PU:HXX.3",
        "ID:mouse_1.L3 SM:mouse 1 LB:mouse 1",
    ];
    assert_eq!(read_groups(&space, "--lanes 'mouse 1.txt'"), expected);
    assert_eq!(read_groups(&space, "--lanes <(echo reads; echo c.fq) --sample x"), ["ID:x.L1 SM:x LB:x"]);

    space.write("all.csv", "RGID,RGSM,RGLB,Flow cell,Platform,Read1File\none,s,lib,FC,element,a.fq\n,t,,,,absent.fq\n");
    assert_eq!(read_groups(&space, "--lanes all.csv --sample s"), ["ID:one SM:s LB:lib PL:ELEMENT PU:FC.3"]);
    space.says("map ref.fa --lanes all.csv", 1, &["all.csv: line 3", "--sample"]);
    space.says("map ref.fa --lanes all.csv --sample u", 1, &["no line has the sample 'u'"]);
}

#[test]
fn a_lane_keeps_what_all_read_groups_of_its_file_say_of_the_instrument() {
    let space = Workspace::new();
    let record = format!("r\t4\t*\t0\t0\t*\t*\t0\t0\t{}\t*\tRG:Z:a\n", space.piece(0, 0, 50));
    let groups = "@RG\tID:a\tPL:ont\tDS:model=x\tPM:one\n@RG\tID:b\tPL:ont\tDS:model=x\tPM:two\n";
    space.write("cell.bam", as_bam(&format!("{groups}{record}")));
    space.write("s.csv", "reads\ncell.bam\n");
    assert_eq!(read_groups(&space, "--lanes s.csv"), ["ID:s.L1 SM:s LB:s PL:ONT DS:model=x"]);
}

#[test]
fn a_sheet_that_is_probably_not_meant_so_gets_a_warning() {
    let mut space = Workspace::new();
    space.write_pairs(5, &[]);
    space.write("other.fq", fastq(&[("other".into(), space.piece(0, 0, 50))]));
    let sheets = [
        ("reads\n1.fq\n2.fq\n", Some("line 3: its first read has the name of line 2's")),
        ("reads,library\n1.fq,a\nother.fq,\n", Some("line 3: it has no library")),
        ("reads,specimen\n1.fq,t\nother.fq,s\n", Some("line 2: it is mapped as 's' too; if column 2")),
        ("reads,specimen,library\n1.fq,s,s\nother.fq,s,\n", None),
    ];
    space.write("sheet.csv", "patient,reads\none,1.fq\nother,other.fq\n");
    space.says("map ref.fa --lanes sheet.csv", 0, &["line 3: it may be of another sample"]);
    for (sheet, words) in sheets {
        space.write("sheet.csv", sheet);
        let messages = space.messages("map ref.fa --lanes sheet.csv --sample s");
        assert!(words.map_or(!messages.contains("line"), |words| messages.contains(words)), "{sheet}: {messages}");
    }
}

#[test]
fn a_fault_in_the_last_lane_is_found_before_any_work() {
    let mut space = Workspace::new();
    space.write_pairs(5, &[]);
    space.shell("rm ref.fa.rpi; cp 1.fq a.fq; head -n 8 2.fq > cut.fq; echo '<html>' > page.fq; ln -s 1.fq link.fq");
    let faults = [
        ("absent.fq,", "absent.fq is not a file"),
        ("link.fq,", "listed already, on line 2"),
        ("a.fq,cut.fq", "fewer than its mate file"),
        ("page.fq,", "page.fq"),
        ("a.fq,,Nanopore", "SAM has no platform"),
        ("a.fq,,,one", "the same read group"),
    ];
    for (row, words) in faults {
        space.write("sheet.csv", format!("reads,mates,platform,read group\n1.fq,2.fq,,one\n{row}\n"));
        let files = space.files();
        space.says("map ref.fa --lanes sheet.csv -o out.bam", 1, &["sheet.csv: line 3", words]);
        assert_eq!(space.files(), files);
    }
    space.write("sheet.csv", "reads,mates\n1.fq,2.fq\n");
    for output in ["sheet.csv", "2.fq"] {
        space.says(&format!("map ref.fa --lanes sheet.csv -o {output}"), 2, &["would be overwritten"]);
    }
    space.says("map ref.fa --lanes sheet.csv 1.fq", 2, &["cannot be used with"]);
    space.says("map ref.fa --lanes sheet.csv --sort --mark-duplicates --umi RX", 1, &["line 2", "no tag RX"]);
}
