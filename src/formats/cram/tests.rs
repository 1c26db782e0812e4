//! Seeded records of every shape, as noodles reads them from BAM and from CRAM.

use fastrand::Rng;
use noodles::sam::alignment::RecordBuf;
use noodles::sam::alignment::io::Write;
use noodles::{bam, cram, fasta, sam};

use super::{END_OF_FILE, Encoder, ReadGroups, Version, header};
use crate::align::Op;
use crate::formats::bam::{Bam, BamRecord};
use crate::formats::reading::AlignmentFile;
use crate::formats::sam::encoding::{Encoding, Fields};
use crate::formats::sam::flag;
use crate::formats::sam::tags::Tag;
use crate::io::bytes::input::Input;
use crate::io::workers::with_workers;
use crate::testing::{Genome, awkward_codes, letters, random_codes};

const TAGS: [&str; 11] = [
    "xa:A:q",
    "xb:i:-7",
    "xb:i:70000",
    "xc:i:300",
    "xf:f:1.5",
    "xh:H:1AFF",
    "xz:Z:",
    "MM:Z:C+m?,0,12;",
    "ML:B:C,9,0,255",
    "xs:B:s,-300,9",
    "RG:Z:second",
];

/// A record, with the MD of its alignment worked out letter by letter.
#[derive(Default)]
struct Read {
    place: Option<(u32, u32)>,
    span: u32,
    cigar: Vec<Op>,
    bases: Vec<u8>,
    md: String,
}

impl Read {
    /// A read with these operations, each a letter of SAM and a length.
    fn aligned(rng: &mut Rng, contigs: &[Vec<u8>], (contig, start): (u32, u32), ops: &[(char, usize)]) -> Self {
        let mut read = Self { place: Some((contig, start)), ..Self::default() };
        let mut target = contigs[contig as usize][start as usize..].iter().copied();
        let mut run = 0;
        for &(kind, length) in ops {
            read.cigar.push(bytemuck::cast((length << 4 | "MIDNSHP=X".find(kind).unwrap()) as u32));
            if kind == 'D' {
                read.md += &format!("{}^", std::mem::take(&mut run));
            }
            for _ in 0..length {
                let any = rng.choice(*b"AACCGGTTNR").unwrap();
                let theirs = "M=XDN".contains(kind).then(|| target.next().unwrap());
                let ours = "M=XIS".contains(kind).then(|| theirs.filter(|_| rng.u8(..30) > 0).unwrap_or(any));
                match (ours, theirs) {
                    (Some(_), Some(letter)) if ours == theirs && letter != b'N' => run += 1,
                    (Some(_), Some(letter)) => read.md += &format!("{}{}", std::mem::take(&mut run), letter as char),
                    (None, Some(letter)) if kind == 'D' => read.md.push(letter as char),
                    _ => {}
                }
                read.span += u32::from(theirs.is_some());
                read.bases.extend(ours);
            }
        }
        read.md += &run.to_string();
        read
    }

    fn any(rng: &mut Rng, contigs: &[Vec<u8>], near: (u32, u32)) -> Self {
        if rng.u8(..10) == 0 {
            let length = rng.usize(..50);
            return Self {
                place: rng.bool().then_some(near),
                bases: letters(&random_codes(rng, length)),
                ..Self::default()
            };
        }
        let mut ops = vec![(rng.choice(['M', '=', 'X']).unwrap(), rng.usize(1..150))];
        for _ in 0..rng.usize(..3) {
            ops.extend([(rng.choice(['I', 'D', 'N', 'P']).unwrap(), rng.usize(1..4)), ('M', rng.usize(1..40))]);
        }
        let [left, right] = [(); 2].map(|()| rng.bool().then(|| (rng.choice(['S', 'H']).unwrap(), rng.usize(1..20))));
        let start = near.1 + rng.u32(..3) * rng.u32(..100);
        Self::aligned(rng, contigs, (near.0, start), &left.into_iter().chain(ops).chain(right).collect::<Vec<_>>())
    }

    /// The BAM record. Its flags and TLEN mostly fit its mate.
    fn encoded(&self, rng: &mut Rng, genome: &Genome, name: &str, flags: u16, mate: Option<&Self>) -> Vec<u8> {
        let five_prime =
            |read: &Self, is_reverse| read.place.map_or(0, |(_, start)| start + read.span * u32::from(is_reverse));
        let is_reverse = flags & flag::REVERSE != 0;
        let mapped_mate = mate.filter(|mate| self.span > 0 && mate.span > 0);
        let distance = mapped_mate.map(|mate| {
            i64::from(five_prime(mate, flags & flag::MATE_REVERSE != 0)) - i64::from(five_prime(self, is_reverse))
        });
        let mut bases = self.bases.clone();
        if is_reverse {
            bases = bases.iter().rev().map(|&base| crate::dna::complement(base)).collect();
        }
        let record = Fields {
            name: name.as_bytes(),
            flags: flags
                | if self.span == 0 { flag::UNMAPPED } else { 0 }
                | if mate.is_some_and(|mate| mate.span == 0) { flag::MATE_UNMAPPED } else { 0 },
            place: self.place,
            span: self.span,
            mapq: if self.span == 0 { 0 } else { rng.u8(..=60) },
            cigar: &self.cigar,
            mate_place: mate.and_then(|mate| mate.place),
            template_length: distance.unwrap_or(0) + i64::from(mate.is_some() && rng.u8(..20) == 0),
            qualities: &bases.iter().map(|_| rng.u8(b'+'..=b'I')).collect::<Vec<_>>(),
            bases: &bases,
        };
        let mut out = Vec::new();
        Bam::begin(&mut out, &record, &genome.index.reference());
        if self.span > 0 {
            Bam::text(&mut out, b"MD", |out| out.extend(self.md.bytes()));
        }
        let mut tags: Vec<_> = TAGS.into_iter().filter(|_| rng.u8(..4) == 0).collect();
        tags.dedup_by_key(|tag| &tag[..2]);
        tags.into_iter().for_each(|tag| Bam::copied(&mut out, Tag(tag.as_bytes())));
        Bam::end(&mut out, 0, &record);
        out
    }
}

/// Checks that noodles and our own decoder read from CRAM what noodles reads from BAM, but for = and X, and MD. Gives the number of slices,
/// and that of the records whose MD is stored.
fn round_trip(genome: &Genome, contigs: &[Vec<u8>], records: &[u8], is_sorted: bool, version: Version) -> [usize; 2] {
    let lines = contigs.iter().enumerate().map(|(i, contig)| format!("@SQ\tSN:c{i}\tLN:{}\n", contig.len()));
    let text = lines.collect::<String>() + "@RG\tID:first\n@RG\tID:second\n";
    let sam_header: sam::Header = text.parse().unwrap();
    let encoder = Encoder::new(genome.index.reference(), is_sorted, 5, version);
    let containers = encoder.with_read_groups(ReadGroups::of(text.as_bytes())).encode(records).unwrap();
    let mut file = header(text.as_bytes(), version);
    file.extend(
        containers
            .iter()
            .flat_map(|container| [&container.head(0).0[..], container.body()].concat())
            .chain(END_OF_FILE.iter().copied()),
    );

    let as_fasta = |(i, contig): (usize, &Vec<u8>)| {
        fasta::Record::new(fasta::record::Definition::new(format!("c{i}"), None), contig.clone().into())
    };
    let repository = fasta::Repository::new(contigs.iter().enumerate().map(as_fasta).collect::<Vec<_>>());
    let builder = cram::io::reader::Builder::default().set_reference_sequence_repository(repository);
    let mut reader = builder.build_from_reader(&file[..]);
    reader.read_header().unwrap();
    let found: Vec<_> = reader.records(&sam_header).map(Result::unwrap).collect();
    let expected: Vec<_> = bam::io::Reader::from(records).record_bufs(&sam_header).map(Result::unwrap).collect();
    let fields = |record: &RecordBuf| {
        let mut writer = sam::io::Writer::new(Vec::new());
        writer.write_alignment_record(&sam_header, record).unwrap();
        let line = String::from_utf8(writer.into_inner()).unwrap();
        let mut fields: Vec<_> = line.trim_end().split('\t').map(String::from).collect();
        fields[5] = fields[5].replace(['=', 'X'], "M");
        // CRAM has no MAPQ for an unmapped read.
        fields[4].retain(|_| !record.flags().is_unmapped());
        fields.retain(|field| !field.starts_with("MD:Z:"));
        fields
    };
    assert_eq!(found.iter().map(fields).zip(expected.iter().map(fields)).find(|(a, b)| a != b), None);
    assert_eq!(found.len(), expected.len());

    let decoded = with_workers(|workers| {
        let file = AlignmentFile::open(Input::from_bytes("file", file.clone())?)?;
        file.scan(workers, 1, Some(genome.index.reference()), |chunk| Ok(chunk.bytes().to_vec())).collect()
    });
    let decoded: Vec<Vec<u8>> = decoded.unwrap();
    let decoded = decoded.concat();
    let ours: Vec<_> = bam::io::Reader::from(&decoded[..]).record_bufs(&sam_header).map(Result::unwrap).collect();
    assert_eq!(ours.iter().map(fields).zip(expected.iter().map(fields)).find(|(a, b)| a != b), None);
    assert_eq!(ours.len(), expected.len());
    [containers.len(), found.iter().filter(|record| record.data().get(b"MD").is_some()).count()]
}

#[test]
fn records_of_every_shape_read_back_and_only_those_with_ambiguous_letters_keep_md() {
    let mut rng = Rng::with_seed(1);
    let codes: Vec<_> = (0..12).map(|_| awkward_codes(&mut rng, 1500)).collect();
    let genome = Genome::new(&codes);
    let contigs = codes.iter().map(|codes| letters(codes)).collect::<Vec<_>>();
    for round in 0..24 {
        let mut records = Vec::new();
        let mut ambiguous = 0;
        let used_contigs = rng.u32(1..=12);
        for _ in 0..rng.usize(1..300) {
            // Names are few, so that pairs share them.
            let name = format!("r{}", rng.u8(..));
            let near = (rng.u32(..used_contigs), rng.u32(..1000));
            let reads = [(); 2].map(|()| Read::any(&mut rng, &contigs, near));
            let strands = [rng.bool(), rng.bool()];
            let is_paired = rng.u8(..8) > 0;
            for (own, other) in [(0, 1), (1, 0)] {
                let (read, bit) = (&reads[own], |is_set: bool, flag: u16| if is_set { flag } else { 0 });
                let pair = flag::PAIRED | flag::FIRST << own | bit(strands[other], flag::MATE_REVERSE);
                let rare = rng.choice([0, 0, 0, 0, 0x400, flag::SUPPLEMENTARY]).unwrap();
                let flags = bit(is_paired, pair) | bit(strands[own], flag::REVERSE) | rare;
                records.push(read.encoded(&mut rng, &genome, &name, flags, is_paired.then_some(&reads[other])));
                ambiguous += usize::from(read.span > 0 && (read.md.contains('N') || has_aligned_r(read)));
            }
        }
        let is_sorted = round % 2 == 0;
        if is_sorted {
            records
                .sort_by_key(|record| BamRecord::first(record).map(|record| (record.contig() as u32, record.start())));
        }
        let version = if round % 4 < 2 { Version::V3_0 } else { Version::V3_1 };
        assert_eq!(round_trip(&genome, &contigs, &records.concat(), is_sorted, version)[1], ambiguous);
    }
}

/// Whether the letter R of a read faces a base of the reference.
fn has_aligned_r(read: &Read) -> bool {
    let kinds =
        read.cigar.iter().flat_map(|&op| vec![b"MIDNSHP=X"[bytemuck::cast::<_, u32>(op) as usize & 15]; op.length()]);
    kinds
        .filter(|kind| !b"DHNP".contains(kind))
        .zip(&read.bases)
        .any(|(kind, &base)| base == b'R' && !b"IS".contains(&kind))
}

#[test]
fn slices_are_bounded_in_records_and_in_bases_and_hold_a_cigar_of_any_length() {
    let mut rng = Rng::with_seed(2);
    let codes = [random_codes(&mut rng, 110_000)];
    let genome = Genome::new(&codes);
    let contigs = [letters(&codes[0])];
    let mut slices = |ops: &[(char, usize)], copies: usize| {
        let record = Read::aligned(&mut rng, &contigs, (0, 5), ops).encoded(&mut rng, &genome, "r", 0, None);
        assert_eq!(BamRecord::first(&record).unwrap().ops().len(), ops.len());
        round_trip(&genome, &contigs, &record.repeat(copies), true, Version::V3_0)[0]
    };
    assert_eq!(slices(&[('M', 10)], 17_000), 2);
    assert_eq!(slices(&[('M', 10), ('S', 2_600_000)], 2), 2);
    assert_eq!(slices(&[[('=', 2), ('I', 1), ('X', 1), ('D', 2)].repeat(20_000), vec![('M', 9)]].concat(), 2), 1);
}
