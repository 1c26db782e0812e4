//! The pileup against a plain oracle, which lays out every base of every record.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use fastrand::Rng;
use noodles::sam::alignment::io::Write;
use noodles::{bam, sam};

use super::Position;
use super::bases::{Bases, span_of};
use super::columns::{Mismatch, Pileup};
use super::input::Inputs;
use super::window::{Extent, Outline, Window};
use crate::dna::{Interval, UNKNOWN};
use crate::formats::regions;
use crate::index::Index;
use crate::io::progress::Progress;
use crate::io::workers::with_workers;
use crate::testing::{Genome, letters, random_codes};

const MIN_MAPQ: u8 = 10;
const MIN_QUALITY: u8 = 10;

/// A record before it is written.
#[derive(Clone, Default)]
pub struct Record {
    pub name: usize,
    pub flags: u16,
    pub contig: usize,
    pub start: usize,
    pub mapq: u8,
    pub cigar: Vec<(usize, char)>,
    pub codes: Vec<u8>,
    pub qualities: Vec<u8>,
}

impl Record {
    /// A read of good quality.
    pub fn new(name: usize, start: usize, cigar: &[(usize, char)], codes: &[u8]) -> Self {
        let qualities = vec![30; codes.len()];
        Self { name, start, mapq: 60, cigar: cigar.into(), codes: codes.into(), qualities, ..Self::default() }
    }

    fn line(&self) -> String {
        let Self { name, flags, contig, start, mapq, .. } = self;
        let cigar: String = self.cigar.iter().map(|(count, kind)| format!("{count}{kind}")).collect();
        let bases = String::from_utf8(letters(&self.codes)).unwrap();
        let qualities: String = self.qualities.iter().map(|quality| char::from(quality + b'!')).collect();
        format!("r{name}\t{flags}\tc{contig}\t{}\t{mapq}\t{cigar}\t*\t0\t0\t{bases}\t{qualities}\n", start + 1)
    }

    /// The offset in the contig, the code and the quality of each aligned base.
    fn aligned_bases(&self) -> Vec<(usize, u8, u8)> {
        let mut at = self.start;
        let mut offset = 0;
        let mut bases = Vec::new();
        for kind in self.cigar.iter().flat_map(|&(count, kind)| std::iter::repeat_n(kind, count)) {
            if "M=X".contains(kind) {
                bases.push((at, self.codes[offset], self.qualities[offset]));
            }
            at += usize::from("M=XDN".contains(kind));
            offset += usize::from("M=XIS".contains(kind));
        }
        bases
    }
}

pub fn bam_file(index: &Index, records: &[Record]) -> Vec<u8> {
    let contigs = index.reference().contigs().iter().enumerate();
    let header = contigs.map(|(i, contig)| format!("@SQ\tSN:c{i}\tLN:{}\n", contig.length));
    let text: String = header.chain(records.iter().map(Record::line)).collect();
    let mut reader = sam::io::Reader::new(text.as_bytes());
    let mut writer = bam::io::Writer::from(Vec::new());
    let header = reader.read_header().unwrap();
    writer.write_header(&header).unwrap();
    reader.records().for_each(|record| writer.write_alignment_record(&header, &record.unwrap()).unwrap());
    writer.into_inner()
}

/// All windows of some records, by way of a BAM file.
pub fn windows(index: &Index, records: &mut [Record], regions: &[Interval], max_depth: u32) -> Vec<Window> {
    records.sort_by_key(|record| (record.contig, record.start));
    let inputs = Inputs::from_bytes(index.reference(), bam_file(index, records), MIN_MAPQ).unwrap();
    let progress = &Progress::silent();
    let extent = Extent {
        reference: index.reference(),
        regions,
        max_depth: NonZeroU32::new(max_depth).unwrap(),
        is_complete: false,
        progress,
    };
    let gather = |outlines: Vec<Outline>| Ok(outlines.into_iter().map(Outline::gather));
    let mut windows = Vec::new();
    let take = |some| {
        windows.extend(some);
        Ok(())
    };
    with_workers(|workers| extent.for_each_group(inputs.start(workers, 1000, |_| Ok(()))?, workers, gather, take))
        .unwrap();
    windows
}

/// A record with every kind of operation, some mismatches, and sometimes a flag or MAPQ that rules it out.
fn random_record(rng: &mut Rng, contigs: &[Vec<u8>], name: usize, contig: usize, start: usize) -> Record {
    let mut cigar = Vec::from_iter(rng.choice([None, None, Some((3, 'H')), Some((7, 'S')), Some((2, 'I'))]).flatten());
    let gaps = if name.is_multiple_of(50) { 25 } else { rng.usize(..3) };
    for _ in 0..gaps {
        cigar.push((rng.usize(1..50), rng.choice(['M', '=', 'X']).unwrap()));
        cigar.extend(rng.choice([(3, 'I'), (5, 'D'), (150, 'D'), (2500, 'N')]));
    }
    cigar.push((rng.usize(1..70), 'M'));
    cigar.extend(rng.choice([None, Some((9, 'S')), Some((1, 'I'))]).flatten());
    let mut at = start;
    let mut codes = Vec::new();
    for kind in cigar.iter().flat_map(|&(count, kind)| std::iter::repeat_n(kind, count)) {
        let copied = contigs[contig].get(at).copied().filter(|_| rng.u8(..20) > 0);
        codes.extend("M=XIS".contains(kind).then(|| copied.unwrap_or_else(|| rng.u8(..=UNKNOWN))));
        at += usize::from("M=XDN".contains(kind));
    }
    let qualities = codes.iter().map(|_| rng.choice([2, 12, 25, 37, 37, 37]).unwrap()).collect();
    let flags = rng.choice([0, 0, 0, 0x10, 0x10, 0x10, 0x800, 0x4, 0x100, 0x200, 0x400]).unwrap();
    Record { name, flags, contig, start, mapq: rng.choice([9, 10, 60, 60]).unwrap(), cigar, codes, qualities }
}

/// For each position, the code and the quality of each base that counts, by the name of its read.
fn plain_pileup(index: &Index, records: &[Record]) -> BTreeMap<Position, BTreeMap<usize, Vec<(u8, u8)>>> {
    let mut pileup = BTreeMap::<_, BTreeMap<_, Vec<_>>>::new();
    for record in records.iter().filter(|record| record.flags & 0x704 == 0 && record.mapq >= MIN_MAPQ) {
        let span = index.reference().span(record.contig);
        for (at, code, quality) in record.aligned_bases() {
            if span.contains(&(span.start + at as u64)) && code != UNKNOWN && quality >= MIN_QUALITY {
                let column = pileup.entry((span.start + at as u64) as Position).or_default();
                column.entry(record.name).or_default().push((code, quality));
            }
        }
    }
    pileup
}

/// What one read or two mates show together.
fn joined(bases: &[(u8, u8)]) -> Option<(u8, u8)> {
    match *bases {
        [one, other] if one.0 == other.0 => Some(one.max(other)),
        [one, other] => Some((if one.1 > other.1 { one.0 } else { other.0 }, one.1.abs_diff(other.1))),
        _ => bases.first().copied(),
    }
    .filter(|&(_, quality)| quality >= MIN_QUALITY)
}

#[test]
fn windows_hold_the_columns_of_a_plain_pileup() {
    for seed in 0..4 {
        let mut rng = Rng::with_seed(seed);
        let has_mates = seed % 2 == 1;
        let contigs = [40_000, 30, 900, 3000].map(|length| random_codes(&mut rng, length));
        let Genome { index, text } = Genome::new(&contigs);
        let mut records = Vec::new();
        for name in 0..1500 {
            let contig = rng.choice([0, 0, 0, 0, 1, 3]).unwrap();
            let start = rng.usize(..contigs[contig].len());
            let starts = [start, (start + rng.usize(..40)).min(contigs[contig].len() - 1)];
            for (start, role) in starts.into_iter().zip([0x40, 0x80]).take(1 + usize::from(has_mates)) {
                let record = random_record(&mut rng, &contigs, name, contig, start);
                records.push(Record { flags: record.flags | role, ..record });
            }
        }
        let chosen = if seed < 2 { vec![] } else { vec!["c0:101-300,c0:400-410,c0:5,000-39,000".into(), "c3".into()] };
        let regions = regions::resolve(&index.reference(), &chosen, &Progress::silent()).unwrap();
        let mut expected = plain_pileup(&index, &records);
        expected
            .retain(|position, _| regions.iter().any(|&region| span_of(&index.reference(), region).contains(position)));

        for window in windows(&index, &mut records, &regions, u32::MAX) {
            let pileup = Pileup { reads: &window.samples[0], range: window.core.clone(), min_quality: MIN_QUALITY };
            let positions: Vec<_> = window.core.clone().collect();
            let trusted: Vec<_> = pileup.reads.iter().map(|read| read.span.clone()).collect();
            let mut mismatches = Vec::new();
            for ((&position, column), depth) in
                positions.iter().zip(pileup.columns(&positions, &trusted)).zip(pileup.depths().0)
            {
                let plain = expected.remove(&position).unwrap_or_default();
                let mut found: Vec<_> = column.iter().map(|seen| (seen.code, seen.quality)).collect();
                let mut wanted: Vec<_> = plain.values().filter_map(|bases| joined(bases)).collect();
                [&mut found, &mut wanted].into_iter().for_each(|column| column.sort_unstable());
                assert_eq!(found, wanted, "seed {seed}, position {position}");
                assert_eq!(depth as usize, plain.len());
                let differing = plain.into_values().flatten().filter(|&(code, _)| code != text[position as usize]);
                mismatches.extend(differing.map(|(code, quality)| Mismatch { position, code, quality }));
            }
            mismatches.sort_unstable();
            assert_eq!(pileup.mismatches(&Bases::new(&index.reference(), window.contig, window.core)), mismatches);
        }
        assert!(expected.is_empty(), "seed {seed}: no window has {:?}", expected.first_key_value());
    }
}

#[test]
fn thinning_keeps_the_share_of_each_allele_and_all_reads_of_a_shallow_neighbour() {
    let contig = random_codes(&mut Rng::with_seed(1), 1000);
    let index = Genome::new(std::slice::from_ref(&contig)).index;
    let read = |name: usize, start: usize| Record::new(name, start, &[(100, 'M')], &contig[start..start + 100]);
    let mut records: Vec<_> =
        (0..10_000).map(|name| read(name, 200)).chain((10_000..10_020).map(|name| read(name, 280))).collect();
    // As in a sorted file, the reads that differ all come last.
    records[7000..10_000].iter_mut().for_each(|record| record.mapq = 50);
    let windows = windows(&index, &mut records, &regions::contigs(&index.reference()), 500);
    let count = |start: Position, mapq: u8| {
        windows[0].samples[0].iter().filter(|read| (read.span.start, read.mapq) == (start, mapq)).count()
    };
    assert!((300..400).contains(&count(200, 60)) && (115..185).contains(&count(200, 50)));
    assert_eq!(count(280, 60), 20);
}

#[test]
fn reads_are_thinned_and_told_apart_across_stretches_as_if_all_were_one() {
    let mut rng = Rng::with_seed(2);
    let contigs = [random_codes(&mut rng, 30_000)];
    let index = Genome::new(&contigs).index;
    let record = |_| {
        let name = rng.usize(..3000);
        let start = rng.usize(..25_000);
        random_record(&mut rng, &contigs, name, 0, start)
    };
    let mut records: Vec<_> = (0..120_000).map(record).collect();
    let regions = regions::contigs(&index.reference());
    let mut found = Vec::new();
    for window in windows(&index, &mut records, &regions, 60) {
        found.extend(window.samples[0].iter().filter(|read| window.core.contains(&read.span.start)).cloned());
    }

    let inputs = Inputs::from_bytes(index.reference(), bam_file(&index, &records), MIN_MAPQ).unwrap();
    let chunks =
        with_workers(|workers| inputs.start(workers, 0, |_| Ok(()))?.files.remove(0).collect::<Result<Vec<_>, _>>())
            .unwrap();
    let mut all: Vec<_> = chunks.into_iter().flat_map(|chunk| chunk.reads).collect();
    all.sort_by_key(|read| read.span.start);
    super::namesakes::tell_apart(&mut all);
    let verdicts = super::thinning::kept(&all, 1, NonZeroU32::new(60).unwrap());
    let expected: Vec<_> =
        all.iter().zip(verdicts).filter(|(_, is_kept)| *is_kept).map(|(read, _)| read.clone()).collect();
    assert!(all.len() > 60_000 && expected.len() < all.len() / 2, "{} of {}", expected.len(), all.len());
    assert!(found.iter().map(|read| &**read).eq(expected.iter().map(|read| &**read)));
}
