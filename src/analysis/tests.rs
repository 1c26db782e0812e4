//! Spliced records, made by hand, through the reader, the analyses, the sorter, and CRAM and back. They are held
//! against a count at each base, and against samtools where that is installed.

use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use fastrand::Rng;
use noodles::sam::alignment::io::Write;
use noodles::{bam, sam};

use super::Consumer;
use super::coverage::rules::Rules;
use super::coverage::track::Track;
use super::cpgs::CpgTable;
use crate::dna::Interval;
use crate::error::Result;
use crate::formats::bam::BamRecord;
use crate::formats::chunk::Chunk;
use crate::formats::reading::AlignmentFile;
use crate::formats::reading::sorted::SortedFile;
use crate::formats::sam::new_header::Header;
use crate::formats::writing::alignments::{AlignmentWriter, Format, Packing, Shape};
use crate::formats::writing::track::TrackOutput;
use crate::index::Reference;
use crate::io::bytes::input::Input;
use crate::io::files::output::Output;
use crate::io::files::spill::Spill;
use crate::io::progress::Progress;
use crate::io::sort::{Rank, Sorter};
use crate::io::workers::with_workers;
use crate::testing::{Genome, letters, random_codes};

const LENGTHS: [usize; 3] = [200_000, 500, 90_000];
/// Enough for several chunks of BAM, and for many portions and containers.
const RECORDS: usize = 14_000;

/// Records in any order, and what they add up to.
struct Sample {
    genome: Genome,
    lines: Vec<String>,
    /// For each contig and offset, the depth and the methylated calls.
    counts: Vec<Vec<[u32; 2]>>,
}

impl Sample {
    fn new() -> Self {
        let mut rng = Rng::with_seed(7);
        let contigs = LENGTHS.map(|length| random_codes(&mut rng, length));
        let counts = LENGTHS.map(|length| vec![[0; 2]; length]).into();
        let mut sample = Self { genome: Genome::new(&contigs), lines: Vec::new(), counts };
        for _ in 0..RECORDS {
            let contig = rng.choice([0, 0, 2]).unwrap();
            sample.add(&mut rng, contig, &letters(&contigs[contig]));
        }
        sample
    }

    fn add(&mut self, rng: &mut Rng, contig: usize, target: &[u8]) {
        let mut ops = Vec::from_iter(rng.choice([None, Some((4, 'S')), Some((9, 'H'))]).flatten());
        for _ in 0..rng.usize(..4) {
            ops.push((rng.usize(1..60), 'M'));
            let intron = rng.usize(20..20_000);
            ops.extend(rng.choice([(2, 'I'), (3, 'D'), (intron, 'N'), (intron, 'N')]));
        }
        ops.push((rng.usize(1..60), 'M'));
        let flags = rng.choice([0, 0, 0x10, 0x10, 0x100, 0x400]).unwrap();
        let start = rng.usize(..target.len() - 61_000);
        let mut at = start;
        let mut bases = String::new();
        let mut calls = String::new();
        for kind in ops.iter().flat_map(|&(count, kind)| std::iter::repeat_n(kind, count)) {
            if "MIS".contains(kind) {
                bases.push(if kind == 'M' && rng.u8(..50) > 0 { target[at].into() } else { 'A' });
                calls.push(if kind == 'M' && at.is_multiple_of(37) { 'Z' } else { '.' });
            }
            if kind == 'M' && flags < 0x100 {
                self.counts[contig][at][0] += 1;
                self.counts[contig][at][1] += u32::from(at.is_multiple_of(37));
            }
            at += usize::from("MDN".contains(kind));
        }
        let cigar: String = ops.iter().map(|(count, kind)| format!("{count}{kind}")).collect();
        let name = self.lines.len();
        let position = start + 1;
        let qualities = "F".repeat(bases.len());
        self.lines.push(format!(
            "r{name}\t{flags}\tc{contig}\t{position}\t60\t{cigar}\t*\t0\t0\t{bases}\t{qualities}\tXM:Z:{calls}\n"
        ));
    }

    /// As BAM from another writer, whose records cross the edges of its blocks.
    fn bam(&self, header: &[u8]) -> Vec<u8> {
        let text = [header, self.lines.concat().as_bytes()].concat();
        let mut reader = sam::io::Reader::new(&text[..]);
        let mut writer = bam::io::Writer::new(Vec::new());
        let header = reader.read_header().unwrap();
        writer.write_header(&header).unwrap();
        reader.records().for_each(|record| writer.write_alignment_record(&header, &record.unwrap()).unwrap());
        writer.into_inner().finish().unwrap()
    }

    /// The coverage as bedGraph, and the table of CpGs.
    fn tracks(&self) -> [String; 2] {
        let [mut coverage, mut cpgs] = Default::default();
        for (contig, counts) in self.counts.iter().enumerate() {
            let mut start = 0;
            for run in counts.chunk_by(|one, other| one[0] == other[0]) {
                if run[0][0] > 0 {
                    coverage += &*format!("c{contig}\t{start}\t{}\t{}\n", start + run.len(), run[0][0]);
                }
                start += run.len();
            }
            for (position, [_, calls]) in (1..).zip(counts).filter(|(_, [_, calls])| *calls > 0) {
                cpgs += &*format!("c{contig}\t{position}\t{position}\t100\t{calls}\t0\n");
            }
        }
        [coverage, cpgs]
    }
}

/// Sorts a file within a budget that makes it spill, and gives the records in portions.
fn sorted(file: Vec<u8>) -> Result<Vec<Vec<u8>>> {
    let mut sorter = Sorter::new(1 << 20, 1, 100_000, Spill::new(None)?);
    let mut feeder = sorter.open_feeders()?;
    let file = AlignmentFile::open(Input::from_bytes("unsorted", file)?)?;
    let chunks: Vec<Chunk> = with_workers(|workers| file.scan(workers, 20, None, Ok).collect())?;
    assert!(chunks.len() > 10);
    for (serial, record) in (0..).zip(chunks.iter().flat_map(Chunk::records)) {
        feeder.push(Rank { key: (record.contig() as u64) << 32 | record.start() as u64, serial }, record.bytes())?;
        feeder.take_full().into_iter().try_for_each(|slab| sorter.add(slab))?;
    }
    sorter.add_last(feeder.finish());
    sorter.finish()?.map(|portion| Ok(portion.records()?.flat_map(|(_, bytes)| bytes.to_vec()).collect())).collect()
}

fn write(path: &Path, shape: Shape<'_>, header: &[u8], portions: &[Vec<u8>]) -> Result<()> {
    let packing = Packing::new(shape, header);
    let mut writer = AlignmentWriter::new(Output::create(Some(path))?, &packing, header)?;
    writer.fed_by(&Default::default(), |put| {
        portions.iter().try_for_each(|portion| put(packing.packer().pack(portion)?))
    })?;
    writer.finish()
}

/// The chunks of a file, or those that its index gives for an interval.
fn chunks(path: &Path, reference: Reference<'_>, interval: Option<Interval>) -> Result<Vec<Arc<Chunk>>> {
    let mut file = SortedFile::open(Input::open(path)?, reference)?;
    if let Some(interval) = interval {
        file.narrow(path, &[interval], &Progress::silent())?;
    }
    with_workers(|workers| file.scan(workers, 20, |chunk| Ok(Arc::new(chunk))).collect())
}

fn tracks(folder: &Path, reference: Reference<'_>, chunks: &[Arc<Chunk>]) -> Result<[String; 2]> {
    let paths = ["coverage", "cpgs"].map(|name| folder.join(name));
    let output = |path: &Path| TrackOutput::create(Some(path), &reference);
    let rules = Rules::default();
    with_workers(|workers| {
        let mut coverage = Track::new(reference, workers, &rules, None, output(&paths[0])?)?;
        let mut cpgs = CpgTable::new(reference, workers, output(&paths[1])?.start_text(reference, workers)?);
        chunks.iter().try_for_each(|chunk| coverage.take(chunk).and_then(|()| cpgs.take(chunk)))?;
        coverage.finish().and_then(|_| cpgs.finish())
    })?;
    Ok(paths.map(|path| std::fs::read_to_string(path).unwrap()))
}

fn names_overlapping<'a>(records: impl Iterator<Item = BamRecord<'a>>, wanted: Interval) -> Vec<&'a [u8]> {
    let overlaps = |own: Interval| own.contig == wanted.contig && own.start < wanted.end && wanted.start < own.end;
    records.filter(|record| record.interval().is_some_and(overlaps)).map(BamRecord::name).collect()
}

/// What samtools writes in a folder, if it is installed. CI always has it.
fn samtools(folder: &Path, arguments: &str) -> Option<String> {
    let run =
        Command::new("samtools").args(arguments.split(' ')).current_dir(folder).env("REF_PATH", ":").output().ok()?;
    assert!(run.status.success(), "{arguments}: {}", String::from_utf8_lossy(&run.stderr));
    String::from_utf8(run.stdout).ok()
}

#[test]
fn spliced_records_keep_their_introns_in_every_layer() {
    let sample = Sample::new();
    let reference = sample.genome.index.reference();
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let header = Header { is_sorted: true, ..Header::default() }.text(&reference, &[]).unwrap();
    let portions = sorted(sample.bam(&header)).unwrap();
    let all = portions.concat();
    let mut lines = sample.lines.clone();
    lines.sort_by_cached_key(|line| {
        let fields: Vec<_> = line.split('\t').collect();
        (fields[2].to_owned(), fields[3].parse::<u32>().unwrap())
    });
    let contig = |number: usize| {
        let span = reference.span(number);
        [
            format!(">c{number}\n").into(),
            letters(&sample.genome.text[span.start as usize..span.end as usize]),
            vec![b'\n'],
        ]
    };
    std::fs::write(folder.join("ref.fa"), (0..LENGTHS.len()).flat_map(contig).flatten().collect::<Vec<u8>>()).unwrap();

    for (format, name) in [(Format::Bam, "out.bam"), (Format::Cram, "out.cram")] {
        let path = folder.join(name);
        let shape = Shape { format, level: 1, cram_version: Default::default(), is_sorted: true, reference };
        write(&path, shape, &header, &portions).unwrap();
        let read = chunks(&path, reference, None).unwrap();
        assert!(read.len() > 5 && read.iter().flat_map(|chunk| chunk.bytes()).eq(&all), "{name}");
        assert!(tracks(folder, reference, &read).unwrap() == sample.tracks(), "{name}");
        if let Some(text) = samtools(folder, &format!("view -T ref.fa -x MD -x NM {name}")) {
            assert!(text == lines.concat(), "{name}");
        }
        for interval in [Interval::new(0, 70_000..70_100), Interval::new(2, 40_000..60_000), Interval::new(1, 0..500)] {
            let expected = names_overlapping(BamRecord::all(&all), interval);
            let near = chunks(&path, reference, Some(interval)).unwrap();
            assert!(near.iter().map(|chunk| chunk.bytes().len()).sum::<usize>() < all.len() / 4 * 3);
            assert!(names_overlapping(near.iter().flat_map(|chunk| chunk.records()), interval) == expected, "{name}");
            let region = format!("c{}:{}-{}", interval.contig, interval.start + 1, interval.end);
            if let Some(count) = samtools(folder, &format!("view -c -T ref.fa {name} {region}")) {
                assert_eq!(count.trim().parse(), Ok(expected.len()), "{name} {region}");
            }
        }
    }

    let Some(depths) = samtools(folder, "depth -a -a out.bam") else { return };
    let depths = depths.lines().map(|line| line.rsplit('\t').next().unwrap().parse::<u32>().unwrap());
    assert!(depths.eq(sample.counts.concat().iter().map(|counts| counts[0])));
    for options in [
        "version=3.1",
        "embed_ref=1,seqs_per_slice=700,slices_per_container=3",
        "no_ref=1",
        "multi_seq_per_slice=1",
        "multi_seq_per_slice=1,embed_ref=1",
    ] {
        samtools(folder, &format!("view -T ref.fa -O cram,{options} -o theirs.cram out.bam"));
        let read = chunks(&folder.join("theirs.cram"), reference, None).unwrap();
        assert!(read.iter().flat_map(|chunk| chunk.bytes()).eq(&all), "{options}");
    }
}
