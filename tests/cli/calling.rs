//! `redpoll call`.

use std::io::Read;

use noodles::sam::alignment::io::Write;
use noodles::{bam, sam, tabix, vcf};

use crate::workspace::{Workspace, fasta, reverse_complement};

/// A change to the contig `plain`: at an offset, so many bases give way to others.
pub type Change = (usize, usize, String);

/// Reads of 100 bases from every fifth place of the first 20,000 bases of `plain`, after some sorted changes.
pub fn reads_with(space: &Workspace, changes: &[Change]) -> (String, Vec<String>) {
    let mut donor = space.piece(0, 0, 20_000);
    for (start, removed, added) in changes.iter().rev() {
        donor.replace_range(*start..start + removed, added);
    }
    let read = |start: usize| match &donor[start..start + 100] {
        bases if start.is_multiple_of(2) => bases.into(),
        bases => reverse_complement(bases),
    };
    let reads = (0..=donor.len() - 100).step_by(5).map(read).collect();
    (donor, reads)
}

/// Maps reads of a sample to a file.
pub fn map(space: &Workspace, reads: &[String], sample: &str, file: &str) {
    let record = |(i, bases): (usize, &String)| format!("@r{i}\n{bases}\n+\n{}\n", "F".repeat(bases.len()));
    space.write("x.fq", reads.iter().enumerate().map(record).collect::<String>());
    space.succeed(&format!("map ref.fa x.fq --sort -o {file} -R '@RG\\tID:a\\tSM:{sample}'"));
}

pub fn snp(space: &Workspace, offset: usize) -> Change {
    (offset, 1, reverse_complement(&space.piece(0, offset, 1)))
}

/// The first deletion of three bases from an offset on that cannot move to the left.
pub fn deletion(space: &Workspace, offset: usize) -> Change {
    let is_left_aligned = |&start: &usize| space.piece(0, start - 1, 1) != space.piece(0, start + 2, 1);
    ((offset..).find(is_left_aligned).unwrap(), 3, String::new())
}

/// An insertion that cannot move to the left.
fn insertion(space: &Workspace, offset: usize) -> Change {
    (offset, 0, format!("GATTACA{}", reverse_complement(&space.piece(0, offset - 1, 1))))
}

/// POS, REF, ALT and each sample's GT, of the records that pass.
pub fn genotypes(vcf: &str) -> Vec<String> {
    let records = vcf.lines().filter(|line| !line.starts_with('#')).map(|line| line.split('\t').collect::<Vec<_>>());
    let summary = |fields: Vec<&str>| {
        let genotypes = fields[9..].iter().map(|sample| sample.split(':').next().unwrap());
        [fields[1], fields[3], fields[4]].into_iter().chain(genotypes).collect::<Vec<_>>().join(" ")
    };
    records.filter(|fields| fields[6] == "PASS").map(summary).collect()
}

/// One value of each record's samples, with spaces between those. A record that lacks it has an empty text.
pub fn values(vcf: &str, key: &str) -> Vec<String> {
    let of_record = |line: &str| {
        let fields: Vec<_> = line.split('\t').collect();
        let place = fields[8].split(':').position(|own| own == key)?;
        let samples = fields[9..].iter().map(|sample| sample.split(':').nth(place).unwrap_or("."));
        Some(samples.collect::<Vec<_>>().join(" "))
    };
    vcf.lines().filter(|line| !line.starts_with('#')).map(|line| of_record(line).unwrap_or_default()).collect()
}

/// What [`genotypes`] gives for a change.
pub fn expected(space: &Workspace, (start, removed, added): &Change, genotypes: &str) -> String {
    let first = start - usize::from(*removed != added.len());
    let (own, anchor) = (space.piece(0, first, start + removed - first), space.piece(0, first, start - first));
    format!("{} {own} {anchor}{added} {genotypes}", first + 1)
}

/// Writes SAM text as BAM.
pub fn write_bam(space: &Workspace, file: &str, text: &str) {
    let (mut reader, mut writer) = (sam::io::Reader::new(text.as_bytes()), bam::io::Writer::new(Vec::new()));
    let header = reader.read_header().unwrap();
    writer.write_header(&header).unwrap();
    reader.records().for_each(|record| writer.write_alignment_record(&header, &record.unwrap()).unwrap());
    space.write(file, writer.into_inner().finish().unwrap());
}

pub const HEADER: &str = "@SQ\tSN:plain\tLN:40000\n";

/// A line of SAM for bases that are aligned to `plain` without gaps.
pub fn line(name: usize, flags: u16, offset: usize, bases: &str, tags: &str) -> String {
    format!("r{name}\t{flags}\tplain\t{}\t60\t{}M\t*\t0\t0\t{bases}\t*{tags}\n", offset + 1, bases.len())
}

#[test]
fn two_samples_get_their_genotypes_from_any_format_and_thread_count() {
    let space = Workspace::new();
    let changes = [snp(&space, 1000), deletion(&space, 3000), insertion(&space, 9000), snp(&space, 15_000)];
    let mother = [reads_with(&space, &changes[..3]).1, reads_with(&space, &changes[1..2]).1].concat();
    let child = reads_with(&space, &changes[2..]).1;
    map(&space, &mother, "007", "mother.bam");
    map(&space, &mother, "007", "mother.cram");
    map(&space, &child, "Zoë 1e5", "child.bam");

    let text = space.succeed("call ref.fa mother.bam child.bam -t 1");
    let truth = changes.iter().zip(["0/1 0/0", "1/1 0/0", "0/1 1/1", "0/0 1/1"]);
    let truth: Vec<_> = truth.map(|(change, genotypes)| expected(&space, change, genotypes)).collect();
    assert_eq!(genotypes(&text), truth);
    assert!(text.starts_with("##fileformat=VCFv4.2\n") && text.contains("FORMAT\t007\tZoë 1e5\n"));
    assert_eq!(space.succeed("call ref.fa mother.cram - -t 5 < child.bam"), text);
    let summary = "2 SNPs, 1 insertion, 1 deletion; 0 more sites filtered; Ts/Tv 0.00, het/hom 0.67";
    space.says("call ref.fa mother.bam child.bam -o out.vcf.gz", 0, &["2 samples", summary]);

    let (compressed, mut inflated) = (space.read("out.vcf.gz"), String::new());
    flate2::read::MultiGzDecoder::new(&compressed[..]).read_to_string(&mut inflated).unwrap();
    assert_eq!(inflated, text);
    let index = tabix::io::Reader::new(&space.read("out.vcf.gz.tbi")[..]).read_index().unwrap();
    let mut reader = vcf::io::IndexedReader::new(std::io::Cursor::new(compressed), index);
    let header = reader.read_header().unwrap();
    assert_eq!(reader.query(&header, &"plain:2000-10000".parse().unwrap()).unwrap().records().count(), 2);

    space.write(
        "a.bed",
        "\u{feff}track name=x\r\n# note\r\nplain\t8000\t9500\tb\r\n\r\nplain 1000 1001\r\nholes\t0\t9\r\n",
    );
    for regions in ["a.bed", "plain:1,001-1,001,plain:8001-9500", "plain:8001-9500 -r plain:1-1001"] {
        for mother in ["mother.bam", "mother.cram", "<(cat mother.bam)"] {
            let found = genotypes(&space.succeed(&format!("call ref.fa {mother} child.bam --regions {regions}")));
            assert_eq!(found, [&truth[0][..], &truth[2]], "{mother} {regions}");
        }
    }
}

#[test]
fn long_indels_that_the_mapper_clips_are_called() {
    let mut space = Workspace::new();
    let mut changes = Vec::new();
    for (i, length) in [25, 33, 40, 45].into_iter().enumerate() {
        let start = 1000 + 4000 * i;
        let tandem_copy = (start, 0, space.piece(0, start, length));
        changes.extend([tandem_copy, (start + 1000, 0, space.dna(length)), (start + 2000, length + 4, String::new())]);
    }
    let (donor, reads) = reads_with(&space, &changes);
    map(&space, &reads, "s", "s.bam");
    assert_eq!(genotypes(&space.succeed("call ref.fa s.bam --ploidy 1 --consensus s.fa")).len(), changes.len());
    assert!(space.text("s.fa").replace('\n', "").contains(&donor[500..19_000]));
}

#[test]
fn an_insertion_that_no_read_spans_is_assembled() {
    let mut space = Workspace::new();
    let changes = [(2000, 0, space.dna(70)), (4000, 0, space.dna(110))];
    let (donor, reads) = reads_with(&space, &changes);
    map(&space, &reads, "s", "s.bam");
    let text = space.succeed("call ref.fa s.bam --ploidy 1 --consensus s.fa");
    assert_eq!(text.matches("\tStructural\t").count(), 2, "{text}");
    assert!(space.text("s.fa").replace('\n', "").contains(&donor[500..19_000]));
}

#[test]
fn variants_on_one_read_are_phased() {
    let space = Workspace::new();
    let first = reads_with(&space, &[snp(&space, 1000), deletion(&space, 1060), snp(&space, 5000)]).1;
    map(&space, &[first, reads_with(&space, &[snp(&space, 1030)]).1].concat(), "s", "s.bam");
    let text = space.succeed("call ref.fa s.bam");
    assert_eq!(values(&text, "GT"), ["0|1", "1|0", "0|1", "0/1"]);
    assert_eq!(values(&text, "PS"), ["1001", "1001", "1001", ""]);
}

#[test]
fn a_deleted_base_is_no_evidence_for_the_reference() {
    let space = Workspace::new();
    let gap = deletion(&space, 3000);
    let changes = [gap.clone(), snp(&space, gap.0 + 1)];
    let [with_gap, with_snp] = changes.clone().map(|change| reads_with(&space, &[change]).1);
    map(&space, &[&with_gap[..], &with_snp].concat(), "both", "both.bam");
    map(&space, &with_gap, "gap", "gap.bam");
    map(&space, &reads_with(&space, &[]).1, "neither", "neither.bam");
    let text = space.succeed("call ref.fa both.bam gap.bam neither.bam");
    let truth = [expected(&space, &changes[0], "0|1 1/1 0/0"), expected(&space, &changes[1], "1|0 ./. 0/0")];
    assert_eq!(genotypes(&text), truth);
    assert!(values(&text, "AD")[1].starts_with("0,"));
}

#[test]
fn the_consensus_is_the_donor_with_n_where_reads_are_few() {
    let space = Workspace::new();
    let changes = [snp(&space, 1000), deletion(&space, 3000), insertion(&space, 9000)];
    let (donor, reads) = reads_with(&space, &changes);
    map(&space, &reads, "s", "a.bam");
    let text = space.succeed("call ref.fa a.bam --ploidy 1 --consensus out.fa");
    assert_eq!(genotypes(&text), changes.each_ref().map(|change| expected(&space, change, "1")));
    // The fifth read starts at 20, and the fifth from the last ends as far from the end.
    let known = format!("{}{}{}", "N".repeat(20), &donor[20..donor.len() - 20], "N".repeat(20_020));
    let unknown = space.genome[1..].iter().map(|(name, bases)| (name.clone(), "N".repeat(bases.len())));
    let records = [("plain".into(), known)].into_iter().chain(unknown);
    let records: Vec<_> = records.map(|(name, bases)| (format!("{name} s"), bases)).collect();
    assert_eq!(space.text("out.fa"), fasta(&records));

    map(&space, &[reads, reads_with(&space, &[]).1].concat(), "s", "a.bam");
    space.succeed("call ref.fa a.bam --consensus out.fa --regions plain:1000-1002");
    let mixed = if "AT".contains(&changes[0].2) { 'W' } else { 'S' };
    assert_eq!(
        space.text("out.fa"),
        format!(">plain:1000-1002 s\n{}{mixed}{}\n", &donor[999..1000], &donor[1001..1002])
    );
}

#[test]
fn a_fragment_counts_once_and_great_depth_is_thinned() {
    let space = Workspace::new();
    let bases = space.piece(0, 100, 20) + &snp(&space, 120).2 + &space.piece(0, 121, 20);
    let lines = |names: std::ops::Range<usize>, flags: u16| -> String {
        names.map(|name| line(name, flags, 100, &bases, "")).collect()
    };
    let depth = |records: String| -> usize {
        write_bam(&space, "a.bam", &format!("{HEADER}{records}"));
        let text = space.succeed("call ref.fa a.bam");
        assert!(text.contains("FORMAT\ta\n"));
        values(&text, "DP")[0].parse().unwrap()
    };
    let left_out = [0x4, 0x100, 0x200, 0x400].map(|flags| lines(10..20, flags)).concat();
    assert_eq!(depth(lines(0..6, 0x41) + &lines(0..6, 0x81) + &left_out), 6);
    assert!((900..1100).contains(&depth(lines(0..100_000, 0))));
}

#[test]
fn unfit_alignments_are_refused_with_the_remedy_and_leave_no_file() {
    let space = Workspace::new();
    let at = |offset: usize, tags: &str| line(0, 0, offset, &space.piece(0, offset, 50), tags);
    let two_samples = format!("{HEADER}@RG\tID:a\tSM:a\n@RG\tID:b\tSM:b\n");
    let shifted: String = (0..30).map(|name| line(name, 0, 500, &space.piece(0, 0, 50), "")).collect();
    let cases = [
        ([HEADER, &at(900, ""), &at(100, "")].concat(), ["record 2", "samtools sort"]),
        (format!("@HD\tVN:1.6\tSO:queryname\n{HEADER}"), ["sorted by name", "samtools sort"]),
        ("@SQ\tSN:chr1\tLN:40000\n".into(), ["'chr1' is not in the index", "map them again"]),
        (HEADER.replace("40000", "40001"), ["40001 bases", "map them again"]),
        (HEADER.replace('\n', &format!("\tM5:{}\n", "0".repeat(32))), ["other bases", "map them again"]),
        (format!("{HEADER}{shifted}"), ["differ from the index", "map them again"]),
        ("@HD\tVN:1.6\n".into(), ["not mapped", "redpoll map"]),
        (format!("{HEADER}{}", at(0, "\tXG:Z:CT")), ["record 1", "bisulfite"]),
        (format!("{two_samples}{}", at(0, "")), ["record 1", "addreplacerg"]),
    ];
    let refused = |arguments: &str, status: i32, words: &[&str]| {
        space.says(&format!("call ref.fa {arguments} -o out.vcf.gz"), status, words);
        assert!(space.files().iter().all(|name| !name.contains("out.")), "{arguments}");
    };
    for (text, words) in cases {
        write_bam(&space, "a.bam", &text);
        refused("a.bam", 1, &[&["a.bam"], &words[..]].concat());
    }
    write_bam(&space, "a.bam", &two_samples);
    refused("a.bam --gvcf", 2, &["one sample"]);
    refused("a.bam ./a.bam", 2, &["twice"]);
    refused("a.bam --regions chr1:1-5", 2, &["no such contig"]);
    space.write("a.bed", "plain\t1\t5\nchr1\t1\t5\n");
    refused("a.bam --regions a.bed", 1, &["a.bed: line 2", "'chr1'"]);
    refused("a.bed", 1, &["not BAM or CRAM"]);
    space.says("call ref.fa a.bam -o out.bcf", 2, &["bcftools view"]);

    for (file, end_marker) in [("whole.bam", 28), ("whole.cram", 38)] {
        map(&space, &reads_with(&space, &[]).1, "s", file);
        let bytes = space.read(file);
        for length in [bytes.len() - end_marker, bytes.len() / 2] {
            space.write(file, &bytes[..length]);
            space.shell("touch whole.*i");
            refused(&format!("{file} --consensus out.fa"), 1, &[file, "truncated"]);
            refused(&format!("{file} --regions plain:1-100"), 1, &[file, "truncated"]);
        }
    }
}
