//! BAM, CRAM, PAF, sorting and the report; and BAM and CRAM as input.

use noodles::{bam, cram, fasta, sam};

use crate::sam::{Record, as_bam, parse};
use crate::workspace::{Workspace, reverse_complement, with_mismatches};

const GROUP: &str = "-R '@RG\\tID:a\\tSM:s'";

pub fn varied_pairs(space: &mut Workspace) {
    let more = [
        [space.dna(50), space.dna(51)],
        [space.piece(0, 0, 75) + &space.piece(1, 100, 60), String::new()],
        [
            space.piece(2, 2950, 100).replace('Y', "N"),
            reverse_complement(&(space.piece(2, 3200, 50) + "TT" + &space.piece(2, 3250, 50))),
        ],
        [with_mismatches(&space.piece(0, 700, 50), 20) + &space.piece(0, 755, 50), space.repeat[..99].into()],
    ];
    space.write_pairs(3000, &more);
}

/// A BAM or CRAM file as noodles reads it, or only a region of it by way of its index.
pub fn decoded(space: &Workspace, name: &str, region: Option<&str>) -> Vec<Record> {
    use sam::alignment::io::Write;
    let (path, mut text) = (space.folder.path().join(name), sam::io::Writer::new(Vec::new()));
    let contigs: Vec<_> = fasta::io::Reader::new(&space.read("ref.fa")[..]).records().map(Result::unwrap).collect();
    let region = region.map(|region| region.parse().unwrap());
    if name.ends_with("bam") {
        let mut reader = bam::io::reader::Builder.build_from_path(&path).unwrap();
        let header = reader.read_header().unwrap();
        let records: Vec<_> = match region {
            Some(region) => reader
                .query(&header, &bam::bai::fs::read(path.with_extension("bam.bai")).unwrap(), &region)
                .unwrap()
                .records()
                .collect(),
            None => reader.records().collect(),
        };
        records.into_iter().for_each(|record| text.write_alignment_record(&header, &record.unwrap()).unwrap());
    } else {
        let builder =
            cram::io::reader::Builder::default().set_reference_sequence_repository(fasta::Repository::new(contigs));
        let mut reader = builder.build_from_path(&path).unwrap();
        let header = reader.read_header().unwrap();
        let records: Vec<_> = match region {
            Some(region) => reader
                .query(&header, &cram::crai::fs::read(path.with_extension("cram.crai")).unwrap(), &region)
                .unwrap()
                .records()
                .collect(),
            None => reader.records(&header).collect(),
        };
        let records = records.into_iter().map(|record| crate::cram::with_md(record.unwrap(), space));
        records.for_each(|record| text.write_alignment_record(&header, &record).unwrap());
    }
    // CRAM stores no MAPQ for an unmapped read.
    let records = parse(str::from_utf8(text.get_ref()).unwrap()).into_iter();
    records.map(|record| Record { mapq: if record.flags & 4 == 0 { record.mapq } else { 0 }, ..record }).collect()
}

#[test]
fn all_formats_hold_the_same_records() {
    let mut space = Workspace::new();
    varied_pairs(&mut space);
    let mut expected = space.records(&format!("map {GROUP} ref.fa 1.fq 2.fq"));
    for name in ["out.bam", "out.cram"] {
        space.succeed(&format!("map {GROUP} ref.fa 1.fq 2.fq -o {name}"));
        assert!(decoded(&space, name, None) == expected, "{name}");
        assert!(space.records(&format!("map ref.fa {name}")) == expected, "{name} as input");
    }
    space.succeed(&format!("map {GROUP} --format bam --level 0 ref.fa 1.fq 2.fq > piped.bam"));
    assert!(
        decoded(&space, "piped.bam", None) == expected
            && space.read("piped.bam").len() > 2 * space.read("out.bam").len()
    );

    let rank = |record: &Record| space.genome.iter().position(|(name, _)| *name == record.contig).unwrap_or(usize::MAX);
    expected.sort_by_key(|record| (rank(record), record.position, record.flags & 16));
    assert!(space.records(&format!("map {GROUP} --sort ref.fa 1.fq 2.fq")) == expected);
    for name in ["out.bam", "out.cram"] {
        space.succeed(&format!("map {GROUP} --sort -t 2 --memory 200M --temp-dir . ref.fa 1.fq 2.fq -o {name}"));
        assert!(decoded(&space, name, None) == expected, "{name}");
        let inside =
            expected.iter().filter(|record| record.contig == "plain" && (19_902..=21_000).contains(&record.position));
        assert!(decoded(&space, name, Some("plain:20001-21000")).iter().eq(inside), "{name}");
        space.says(&format!("map ref.fa {name}"), 1, &[name, "samtools collate"]);
    }
    space.says("map --sort --memory 10M ref.fa 1.fq", 1, &["--memory"]);
}

#[test]
fn a_failed_run_writes_no_end_marker_and_a_cut_input_is_refused() {
    let mut space = Workspace::new();
    varied_pairs(&mut space);
    for (format, marker) in [("bam", 28), ("cram", 38)] {
        let whole = space.run(&format!("map --format {format} ref.fa 1.fq")).stdout;
        let failed = space.run(&format!("map --format {format} ref.fa <(cat 1.fq 1.fq; echo @cut)"));
        assert!(
            failed.status.code() == Some(1)
                && failed.stdout.len() > 10_000
                && !failed.stdout.ends_with(&whole[whole.len() - marker..])
        );
        for length in [30, whole.len() / 2, whole.len() - marker, whole.len() - 1] {
            space.write("cut", &whole[..length]);
            space.says("map ref.fa cut", 1, &["cut"]);
        }
    }
}

#[test]
fn a_file_that_would_decode_to_other_reads_is_refused() {
    let mut space = Workspace::new();
    space.write_pairs(20, &[]);
    space.succeed("map ref.fa 1.fq -o out.cram");
    space.says("map ref.fa <(cat out.cram out.cram)", 1, &["follows the end marker"]);
    space.genome[0].1 = with_mismatches(&space.genome[0].1, 50);
    space.index();
    space.says("map ref.fa out.cram", 1, &["'plain'", "other bases"]);

    for (size, words) in [(0, "impossible size"), (u32::MAX, "truncated")] {
        space.write("bare.bam", [&b"BAM\x01"[..], &[0; 8], &size.to_le_bytes(), &[0; 100]].concat());
        space.says("map ref.fa bare.bam", 1, &["record 1", words]);
    }
}

#[test]
fn read_groups_of_the_input_keep_their_tags_and_their_own_insert_sizes() {
    let mut space = Workspace::new();
    let mut text = "@HD\tVN:1.6\n@RG\tID:short\n@RG\tID:long\n".to_string();
    for (group, [first, second]) in [
        ("short", space.pairs(50, 200..=220)),
        ("long", space.pairs(50, 900..=950)),
        ("short", space.pairs(1, 920..=920)),
    ] {
        for ((name, bases), flags) in first.iter().zip(&second).flat_map(|(a, b)| [(a, 77), (b, 141)]) {
            text += &format!(
                "{name}\t{flags}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t*\tRG:Z:{group}\tRX:Z:AC-GT\txb:B:s,-1,2\txf:f:1.5\n"
            );
        }
    }
    space.write("in.bam", as_bam(&text));
    let records = space.records("map ref.fa in.bam");
    assert_eq!(records.iter().position(|record| record.flags & 2 == 0), Some(200));
    assert_eq!(["RG", "RX", "xb", "xf"].map(|tag| records[150].tag(tag).unwrap()), ["long", "AC-GT", "s,-1,2", "1.5"]);
    space.succeed("map ref.fa in.bam -o out.bam");
    assert!(decoded(&space, "out.bam", None) == records);
}

#[test]
fn paf_has_a_line_for_each_alignment() {
    let mut space = Workspace::new();
    let read = reverse_complement(
        &(with_mismatches(&space.piece(0, 100, 70), 40) + &with_mismatches(&space.piece(0, 170, 10), 1)),
    );
    let noise = space.dna(60);
    space.write_pairs(0, &[[noise, read]]);
    let line = "x0/2\t80\t10\t80\t-\tplain\t40000\t100\t170\t69\t70\t60\tNM:i:1\tAS:i:65\ttp:A:P\tcg:Z:70M\n";
    assert_eq!(space.succeed("map --format paf ref.fa 1.fq 2.fq"), line);
}

#[test]
fn the_figures_and_the_report_describe_the_run() {
    let mut space = Workspace::new();
    space.genome[0].0 = "<b>plain".into();
    space.index();
    let more = [[space.dna(100), space.dna(100)]];
    space.write_pairs(99, &more);
    space.succeed("map -R '@RG\\tID:<i>lane' --stats s.json --report r.html ref.fa 1.fq 2.fq");
    let stats: serde_json::Value = serde_json::from_str(&space.text("s.json")).unwrap();
    assert_eq!(
        ["reads", "mapped", "properly_paired"].map(|key| stats["data"]["<i>lane"][key].as_u64().unwrap()),
        [200, 198, 198]
    );
    assert!(stats["work_per_read"]["lmer_probes"].as_f64().unwrap() > 2.0);
    let page = space.text("r.html");
    assert!(
        page.contains("<td>&#60;b&#62;plain</td><td>198</td>") && !page.contains("<b>plain") && !page.contains("<i>")
    );
    assert_eq!(page.matches("<svg").count(), 5);
}
