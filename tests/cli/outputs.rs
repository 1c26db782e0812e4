//! BAM, CRAM, PAF, sorting and the report; and BAM and CRAM as input.

use noodles::{bam, cram, fasta, sam};

use crate::bed::{Bed, reverse_complement, with_mismatches};
use crate::sam::{Record, as_bam, parse};

const GROUP: &str = "-R '@RG\\tID:a\\tSM:s'";

fn varied_pairs(bed: &mut Bed) {
    let more = [
        [bed.dna(50), bed.dna(51)],
        [bed.piece(0, 0, 75) + &bed.piece(1, 100, 60), String::new()],
        [
            bed.piece(2, 2950, 100).replace('Y', "N"),
            reverse_complement(&(bed.piece(2, 3200, 50) + "TT" + &bed.piece(2, 3250, 50))),
        ],
        [with_mismatches(&bed.piece(0, 700, 50), 20) + &bed.piece(0, 755, 50), bed.repeat[..99].into()],
    ];
    bed.write_pairs(3000, &more);
}

/// A BAM or CRAM file as noodles reads it, or only a region of it by way of its index.
fn decoded(bed: &Bed, name: &str, region: Option<&str>) -> Vec<Record> {
    use sam::alignment::io::Write;
    let (path, mut text) = (bed.folder.path().join(name), sam::io::Writer::new(Vec::new()));
    let contigs: Vec<_> = fasta::io::Reader::new(&bed.read("ref.fa")[..]).records().map(Result::unwrap).collect();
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
        records.into_iter().for_each(|record| text.write_alignment_record(&header, &record.unwrap()).unwrap());
    }
    // CRAM stores no MAPQ for an unmapped read.
    let records = parse(str::from_utf8(text.get_ref()).unwrap()).into_iter();
    records.map(|record| Record { mapq: if record.flags & 4 == 0 { record.mapq } else { 0 }, ..record }).collect()
}

#[test]
fn all_formats_hold_the_same_records() {
    let mut bed = Bed::new();
    varied_pairs(&mut bed);
    let mut expected = bed.records(&format!("map {GROUP} ref.fa 1.fq 2.fq"));
    for name in ["out.bam", "out.cram"] {
        bed.succeed(&format!("map {GROUP} ref.fa 1.fq 2.fq -o {name}"));
        assert!(decoded(&bed, name, None) == expected, "{name}");
        assert!(bed.records(&format!("map ref.fa {name}")) == expected, "{name} as input");
    }
    bed.succeed(&format!("map {GROUP} --format bam --level 0 ref.fa 1.fq 2.fq > piped.bam"));
    assert!(
        decoded(&bed, "piped.bam", None) == expected && bed.read("piped.bam").len() > 2 * bed.read("out.bam").len()
    );

    let rank = |record: &Record| bed.genome.iter().position(|(name, _)| *name == record.contig).unwrap_or(usize::MAX);
    expected.sort_by_key(|record| (rank(record), record.position, record.flags & 16));
    assert!(bed.records(&format!("map {GROUP} --sort ref.fa 1.fq 2.fq")) == expected);
    for name in ["out.bam", "out.cram"] {
        bed.succeed(&format!("map {GROUP} --sort -t 2 --memory 200M --temp-dir . ref.fa 1.fq 2.fq -o {name}"));
        assert!(decoded(&bed, name, None) == expected, "{name}");
        let inside =
            expected.iter().filter(|record| record.contig == "plain" && (19_902..=21_000).contains(&record.position));
        assert!(decoded(&bed, name, Some("plain:20001-21000")).iter().eq(inside), "{name}");
        bed.says(&format!("map ref.fa {name}"), 1, &[name, "samtools collate"]);
    }
    bed.says("map --sort --memory 10M ref.fa 1.fq", 1, &["--memory"]);
}

#[test]
fn a_failed_run_writes_no_end_marker_and_a_cut_input_is_refused() {
    let mut bed = Bed::new();
    varied_pairs(&mut bed);
    for (format, marker) in [("bam", 28), ("cram", 38)] {
        let whole = bed.run(&format!("map --format {format} ref.fa 1.fq")).stdout;
        let failed = bed.run(&format!("map --format {format} ref.fa <(cat 1.fq 1.fq; echo @cut)"));
        assert!(
            failed.status.code() == Some(1)
                && failed.stdout.len() > 10_000
                && !failed.stdout.ends_with(&whole[whole.len() - marker..])
        );
        for length in [30, whole.len() / 2, whole.len() - marker, whole.len() - 1] {
            bed.write("cut", &whole[..length]);
            bed.says("map ref.fa cut", 1, &["cut"]);
        }
    }
}

#[test]
fn a_file_that_would_decode_to_other_reads_is_refused() {
    let mut bed = Bed::new();
    bed.write_pairs(20, &[]);
    bed.succeed("map ref.fa 1.fq -o out.cram");
    bed.says("map ref.fa <(cat out.cram out.cram)", 1, &["follows the end marker"]);
    bed.genome[0].1 = with_mismatches(&bed.genome[0].1, 50);
    bed.index();
    bed.says("map ref.fa out.cram", 1, &["'plain'", "other bases"]);

    for (size, words) in [(0, "impossible size"), (u32::MAX, "truncated")] {
        bed.write("bare.bam", [&b"BAM\x01"[..], &[0; 8], &size.to_le_bytes(), &[0; 100]].concat());
        bed.says("map ref.fa bare.bam", 1, &["record 1", words]);
    }
}

#[test]
fn read_groups_of_the_input_keep_their_tags_and_their_own_insert_sizes() {
    let mut bed = Bed::new();
    let mut text = "@HD\tVN:1.6\n@RG\tID:short\n@RG\tID:long\n".to_string();
    for (group, [first, second]) in
        [("short", bed.pairs(50, 200..=220)), ("long", bed.pairs(50, 900..=950)), ("short", bed.pairs(1, 920..=920))]
    {
        for ((name, bases), flags) in first.iter().zip(&second).flat_map(|(a, b)| [(a, 77), (b, 141)]) {
            text += &format!(
                "{name}\t{flags}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t*\tRG:Z:{group}\tRX:Z:AC-GT\txb:B:s,-1,2\txf:f:1.5\n"
            );
        }
    }
    bed.write("in.bam", as_bam(&text));
    let records = bed.records("map ref.fa in.bam");
    assert_eq!(records.iter().position(|record| record.flags & 2 == 0), Some(200));
    assert_eq!(["RG", "RX", "xb", "xf"].map(|tag| records[150].tag(tag).unwrap()), ["long", "AC-GT", "s,-1,2", "1.5"]);
    bed.succeed("map ref.fa in.bam -o out.bam");
    assert!(decoded(&bed, "out.bam", None) == records);
}

#[test]
fn paf_has_a_line_for_each_alignment() {
    let mut bed = Bed::new();
    let read = reverse_complement(
        &(with_mismatches(&bed.piece(0, 100, 70), 40) + &with_mismatches(&bed.piece(0, 170, 10), 1)),
    );
    let noise = bed.dna(60);
    bed.write_pairs(0, &[[noise, read]]);
    let line = "x0/2\t80\t10\t80\t-\tplain\t40000\t100\t170\t69\t70\t60\tNM:i:1\tAS:i:65\ttp:A:P\tcg:Z:70M\n";
    assert_eq!(bed.succeed("map --format paf ref.fa 1.fq 2.fq"), line);
}

#[test]
fn the_figures_and_the_report_describe_the_run() {
    let mut bed = Bed::new();
    bed.genome[0].0 = "<b>plain".into();
    bed.index();
    let more = [[bed.dna(100), bed.dna(100)]];
    bed.write_pairs(99, &more);
    bed.succeed("map -R '@RG\\tID:<i>lane' --stats s.json --report r.html ref.fa 1.fq 2.fq");
    let stats: serde_json::Value = serde_json::from_str(&bed.text("s.json")).unwrap();
    assert_eq!(
        ["reads", "mapped", "properly_paired"].map(|key| stats["data"]["<i>lane"][key].as_u64().unwrap()),
        [200, 198, 198]
    );
    assert!(stats["work_per_read"]["lmer_probes"].as_f64().unwrap() > 2.0);
    let page = bed.text("r.html");
    assert!(page.contains("<td>&#60;b&#62;plain</td><td>198</td>") && !page.contains("<b>") && !page.contains("<i>"));
    assert_eq!(page.matches("<svg").count(), 4);
}
