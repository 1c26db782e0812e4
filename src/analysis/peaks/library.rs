//! The fragments of a library, at four bytes each.

use std::ops::Range;

use rayon::prelude::*;

use super::Assay;
use super::tuning::BIN;
use crate::analysis::fragments::{LONGEST_FRAGMENT, Part, five_prime_end, reach_of};
use crate::dna::Interval;
use crate::error::Result;
use crate::formats::bam::BamRecord;
use crate::formats::chunk::Chunk;
use crate::formats::reading::sorted::SortedFile;
use crate::formats::sam::flag;
use crate::index::Reference;
use crate::io::progress::Progress;
use crate::io::workers::with_workers;

/// The bases of a tile: whole bins, and few enough to leave an entry bits for a length.
pub const TILE: u32 = 1000 * BIN;
/// The low bits of an entry have a fragment's length, or one of the next two values for a read. The others have its offset.
const LENGTH_BITS: u32 = 12;
const FORWARD_READ: u32 = LONGEST_FRAGMENT + 1;
const REVERSE_READ: u32 = LONGEST_FRAGMENT + 2;
/// What assemblies call the mitochondrion, in lower case and without `chr`.
const MITOCHONDRIA: [&str; 6] = ["m", "mt", "mito", "mtdna", "mitochondrion_genome", "nc_012920.1"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fragment {
    /// A proper pair.
    Whole {
        start: i64,
        end: i64,
    },
    Read {
        five_prime_end: i64,
        is_reverse: bool,
    },
}

/// Which records count.
pub struct Filters {
    pub min_mapq: u8,
    pub keep_duplicates: bool,
    pub drops_mitochondrion: bool,
    /// They are sorted, and do not overlap.
    pub excluded: Vec<Interval>,
}

/// What has become of the mapped fragments.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub all: u64,
    pub mitochondrial: u64,
    pub duplicates: u64,
    /// Those that count, the pairs among them, and the bases of one read of each.
    pub used: u64,
    pub pairs: u64,
    pub read_bases: u64,
}

pub struct Library {
    /// The first tile of each contig, and last the number of all.
    first_tiles: Vec<usize>,
    /// The sorted entries of each.
    tiles: Vec<Vec<u32>>,
    pub counts: Counts,
}

/// The entries of some tiles that one chunk has.
#[derive(Default)]
struct Scan {
    entries: Vec<(usize, Vec<u32>)>,
    counts: Counts,
}

impl Counts {
    fn add(&mut self, other: Self) {
        self.all += other.all;
        self.mitochondrial += other.mitochondrial;
        self.duplicates += other.duplicates;
        self.used += other.used;
        self.pairs += other.pairs;
        self.read_bases += other.read_bases;
    }
}

pub fn is_mitochondrion(name: &[u8]) -> bool {
    let name = String::from_utf8_lossy(name).to_lowercase();
    MITOCHONDRIA.contains(&name.strip_prefix("chr").unwrap_or(&name))
}

/// The offset and the low bits of a record's fragment, unless another record stands for that.
fn fragment_of(record: BamRecord<'_>) -> Option<(i64, u32)> {
    match Part::of(record, LONGEST_FRAGMENT) {
        Part::Leftmost(span) => Some((span.start, (span.end - span.start) as u32)),
        Part::Rightmost => None,
        Part::Alone if record.has(flag::PAIRED) && record.has(flag::SECOND) && !record.has(flag::MATE_UNMAPPED) => None,
        Part::Alone => {
            Some((five_prime_end(record), if record.has(flag::REVERSE) { REVERSE_READ } else { FORWARD_READ }))
        }
    }
}

impl Library {
    /// Pools some files. In one that has no record marked as a duplicate, equal fragments are taken as duplicates.
    pub fn read<'a>(
        reference: Reference<'a>,
        files: Vec<SortedFile<'a>>,
        filters: &'a Filters,
        progress: &Progress,
    ) -> Result<Self> {
        let mut first_tiles = vec![0];
        for (index, contig) in reference.contigs().iter().enumerate() {
            first_tiles.push(first_tiles[index] + contig.length.div_ceil(TILE) as usize);
        }
        let is_dropped = |contig: usize| filters.drops_mitochondrion && is_mitochondrion(reference.name(contig));
        let dropped: Vec<_> = (0..reference.contigs().len()).map(is_dropped).collect();
        let mut pooled = vec![Vec::new(); first_tiles[dropped.len()]];
        let mut all_counts = Counts::default();
        for file in files {
            let mut tiles: Vec<Vec<u32>> = vec![Vec::new(); pooled.len()];
            let mut counts = Counts::default();
            let scan = |chunk: Chunk| Ok(scan(&chunk, &reference, filters, &first_tiles, &dropped));
            with_workers(|workers| {
                file.scan(workers, 1, scan).try_for_each(|scanned| {
                    let scanned = scanned?;
                    counts.add(scanned.counts);
                    scanned.entries.into_iter().for_each(|(tile, entries)| tiles[tile].extend(entries));
                    progress.go_on()
                })
            })?;
            let drops_equals = counts.duplicates == 0 && !filters.keep_duplicates;
            let merge = |(pooled, mut own): (&mut Vec<u32>, Vec<u32>)| {
                let count = own.len();
                own.sort_unstable();
                if drops_equals {
                    own.dedup();
                }
                pooled.reserve_exact(own.len());
                pooled.extend_from_slice(&own);
                pooled.sort();
                (count - own.len()) as u64
            };
            let equals: u64 = pooled.par_iter_mut().zip(tiles).map(merge).sum();
            let kept_share = 1.0 - equals as f64 / counts.used.max(1) as f64;
            all_counts.add(Counts {
                duplicates: counts.duplicates + equals,
                used: counts.used - equals,
                pairs: (counts.pairs as f64 * kept_share) as u64,
                read_bases: (counts.read_bases as f64 * kept_share) as u64,
                ..counts
            });
        }
        Ok(Self { first_tiles, tiles: pooled, counts: all_counts })
    }

    /// Whether most of its fragments are pairs.
    pub fn is_paired(&self) -> bool {
        2 * self.counts.pairs > self.counts.used
    }

    /// The interval of each tile.
    pub(super) fn tiles(reference: &Reference<'_>) -> Vec<Interval> {
        let of_contig = |contig: usize| {
            let end = reference.whole(contig).end;
            (0..end).step_by(TILE as usize).map(move |start| Interval::new(contig, start..end.min(start + TILE)))
        };
        (0..reference.contigs().len()).flat_map(of_contig).collect()
    }

    /// The fragments that start at some offsets of a contig, and the reads whose 5' ends are there, in order.
    pub(super) fn starting_in(&self, contig: usize, offsets: Range<i64>) -> impl Iterator<Item = Fragment> {
        let tiles = &self.tiles[self.first_tiles[contig]..self.first_tiles[contig + 1]];
        let width = i64::from(TILE);
        let numbers = offsets.start.max(0) / width..(offsets.end / width + 1).min(tiles.len() as i64);
        numbers.flat_map(move |number| {
            let origin = number * width;
            let entries = &tiles[number as usize];
            let offset_of = move |entry: u32| origin + i64::from(entry >> LENGTH_BITS);
            let [first, end] =
                [offsets.start, offsets.end].map(|bound| entries.partition_point(|&entry| offset_of(entry) < bound));
            entries[first..end].iter().map(move |&entry| match entry % (1 << LENGTH_BITS) {
                kind @ (FORWARD_READ | REVERSE_READ) => {
                    Fragment::Read { five_prime_end: offset_of(entry), is_reverse: kind == REVERSE_READ }
                }
                length => Fragment::Whole { start: offset_of(entry), end: offset_of(entry) + i64::from(length) },
            })
        })
    }

    /// All that may count at some offsets, and a few more.
    pub(super) fn near(&self, contig: usize, offsets: Range<i64>) -> impl Iterator<Item = Fragment> {
        let longest = i64::from(LONGEST_FRAGMENT);
        self.starting_in(contig, offsets.start - longest..offsets.end + longest / 2)
    }

    /// The number of fragments that count at some offsets.
    pub(super) fn count(&self, assay: Assay, contig: usize, offsets: Range<i64>) -> u64 {
        let is_inside = |&fragment: &Fragment| assay.points(fragment).iter().any(|point| offsets.contains(point));
        self.near(contig, offsets.clone()).filter(is_inside).count() as u64
    }

    /// For each contig, the fragments whose middle is in each bin.
    pub fn bins(&self, reference: &Reference<'_>, assay: Assay) -> Vec<Vec<f32>> {
        let of_contig = |contig: usize| {
            let length = i64::from(reference.whole(contig).end);
            let mut bins = vec![0.0; (length as u32).div_ceil(BIN) as usize];
            bins.par_chunks_mut((TILE / BIN) as usize).enumerate().for_each(|(number, bins)| {
                let start = number as i64 * i64::from(TILE);
                for [first, last] in self.near(contig, start..start + i64::from(TILE)).map(|own| assay.points(own)) {
                    let bin = (((first + last) / 2).clamp(0, length - 1) - start).div_euclid(BIN.into());
                    bins.get_mut(bin as usize).into_iter().for_each(|count| *count += 1.0);
                }
            });
            bins
        };
        (0..reference.contigs().len()).into_par_iter().map(of_contig).collect()
    }

    /// The number of pairs of each length.
    pub fn lengths(&self) -> Vec<u64> {
        let empty = || vec![0; LONGEST_FRAGMENT as usize + 1];
        let count = |mut lengths: Vec<u64>, entries: &Vec<u32>| {
            for entry in entries {
                lengths.get_mut((entry % (1 << LENGTH_BITS)) as usize).into_iter().for_each(|count| *count += 1);
            }
            lengths
        };
        self.tiles.par_iter().fold(empty, count).reduce(empty, add_counts)
    }
}

/// The sums of two lists of counts.
pub(super) fn add_counts(mut one: Vec<u64>, other: Vec<u64>) -> Vec<u64> {
    one.iter_mut().zip(other).for_each(|(sum, count)| *sum += count);
    one
}

fn scan(chunk: &Chunk, reference: &Reference<'_>, filters: &Filters, first_tiles: &[usize], dropped: &[bool]) -> Scan {
    const LEFT_OUT: u16 = flag::UNMAPPED | flag::SECONDARY | flag::SUPPLEMENTARY | flag::FAILED_CHECKS;
    let Scan { mut entries, mut counts } = Scan::default();
    for record in chunk.records().filter(|record| !record.has(LEFT_OUT) && record.contig() >= 0) {
        let Some((offset, kind)) = fragment_of(record) else { continue };
        let contig = record.contig() as usize;
        let is_excluded = || reach_of(record).is_some_and(|own| own.meets_any(&filters.excluded));
        counts.all += 1;
        if dropped[contig] {
            counts.mitochondrial += 1;
        } else if record.has(flag::DUPLICATE) && !filters.keep_duplicates {
            counts.duplicates += 1;
        } else if record.mapq() >= filters.min_mapq && (filters.excluded.is_empty() || !is_excluded()) {
            counts.used += 1;
            counts.pairs += u64::from(kind <= LONGEST_FRAGMENT);
            counts.read_bases += record.length() as u64;
            let offset = offset.clamp(0, i64::from(reference.whole(contig).end) - 1) as u32;
            let tile = first_tiles[contig] + (offset / TILE) as usize;
            let entry = (offset % TILE) << LENGTH_BITS | kind;
            match entries.last_mut() {
                Some((last, own)) if *last == tile => own.push(entry),
                _ => entries.push((tile, vec![entry])),
            }
        }
    }
    Scan { entries, counts }
}
