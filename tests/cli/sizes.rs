//! Files beyond the sizes at which their formats change.

use std::io::{Read, Write};

use crate::calling::genotypes;
use crate::outputs::decoded;
use crate::workspace::{Workspace, fastq, named, reverse_complement};

/// The content of a block of BGZF.
const BLOCK: usize = 65_280;

#[test]
fn over_65_536_contigs_get_indexes_of_many_blocks_that_find_the_last() {
    const CONTIGS: usize = 66_000;
    let mut space = Workspace::new();
    space.genome = (0..CONTIGS).map(|number| (format!("c{number}"), space.dna(90))).collect();
    space.index();
    let with_snp = |bases: &str| bases[..45].to_owned() + &reverse_complement(&bases[45..46]) + &bases[46..];
    let covered = (0..CONTIGS).step_by(9).chain([CONTIGS - 1]);
    let reads: Vec<_> = covered.flat_map(|contig| vec![with_snp(&space.genome[contig].1); 3]).collect();
    space.write("x.fq", fastq(&named(&reads)).replace(['5', '+'], "I").replace("\nI\n", "\n+\n"));
    for name in ["a.bam", "a.cram"] {
        space.succeed(&format!("map ref.fa x.fq --sort -o {name}"));
        assert_eq!(genotypes(&space.succeed(&format!("call ref.fa {name} -r c65999"))).len(), 1, "{name}");
    }
    assert_eq!(decoded(&space, "a.bam", Some("c65999")).len(), 3);

    // Readers take only the first member of a CRAM index.
    let mut lines = String::new();
    flate2::read::GzDecoder::new(&space.read("a.cram.crai")[..]).read_to_string(&mut lines).unwrap();
    assert!(lines.len() > 2 * BLOCK && lines.lines().last().unwrap().starts_with("65999\t"));
    // An earlier redpoll wrote one for each block.
    let mut writer = noodles::bgzf::io::Writer::new(Vec::new());
    writer.write_all(lines.as_bytes()).unwrap();
    space.write("a.cram.crai", writer.finish().unwrap());
    assert_eq!(genotypes(&space.succeed("call ref.fa a.cram -r c65999")).len(), 1);

    space.succeed("call ref.fa a.cram -o a.vcf.gz");
    let index = noodles::tabix::io::Reader::new(&space.read("a.vcf.gz.tbi")[..]).read_index().unwrap();
    let mut reader = noodles::vcf::io::IndexedReader::new(std::io::Cursor::new(space.read("a.vcf.gz")), index);
    let header = reader.read_header().unwrap();
    for contig in ["c0", "c33003", "c65999"] {
        assert_eq!(reader.query(&header, &contig.parse().unwrap()).unwrap().records().count(), 1, "{contig}");
    }
}

#[test]
fn a_record_of_many_pieces_is_read_back() {
    let mut space = Workspace::new();
    let reads = [space.dna(100), space.dna(3_500_000), space.dna(100_000), space.dna(100)];
    space.write("x.fq", fastq(&named(&reads)));
    for (name, padding) in [("a.bam", 10_240), ("a.cram", 0)] {
        space.succeed(&format!("map ref.fa x.fq -o {name} && head -c {padding} /dev/zero >> {name}"));
        space.succeed(&format!("map ref.fa {name} --unmapped-reads back.fq -o /dev/null"));
        assert!(space.text("back.fq").lines().skip(1).step_by(4).eq(&reads), "{name}");
    }
}

#[test]
fn the_parts_of_a_read_that_each_repeat_it_stay_within_the_budget() {
    const PARTS: usize = 400;
    let mut space = Workspace::new();
    space.genome[0].1 = space.dna(1500 * PARTS);
    space.index();
    let turned = |part: usize, bases: String| if part.is_multiple_of(2) { bases } else { reverse_complement(&bases) };
    let read: String = (0..PARTS).map(|part| turned(part, space.piece(0, 1500 * part, 1000))).collect();
    space.write("x.fq", fastq(&named(&[read])));
    // Its records have 320 MB as SAM.
    for options in ["", "--sort"] {
        let limited = format!("ulimit -d 250000; \"$R\" map -t 1 -Y --memory 200M {options} ref.fa x.fq | grep -c ^x0");
        assert_eq!(space.shell(&limited), format!("{PARTS}\n"), "{options}");
    }
}

#[test]
fn one_program_may_write_short_reads_and_long_mates_into_two_pipes() {
    let space = Workspace::new();
    let [short, long] = [12, 250].map(|length| fastq(&named(&[space.piece(0, 100, length)])).replace('\n', r"\n"));
    let writer = format!(
        r#"awk 'BEGIN {{ for (i = 0; i < 20000; i++) {{ printf "{short}" > "one"; printf "{long}" > "two" }} }}'"#
    );
    let script = format!("mkfifo one two; timeout 60 {writer} & timeout 60 \"$R\" map ref.fa one two | grep -c ^x0");
    assert_eq!(space.shell(&script), "40000\n");
}
