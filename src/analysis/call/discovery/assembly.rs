//! Haplotypes that no alignment shows, from a de Bruijn graph of the reads at a break.
//!
//! A *break* is a place where several short reads are clipped, or where several long ones have a long insertion, each
//! with its own errors. The graph there has the clipped bases and the unmapped mates too. Each way that leaves the
//! reference is followed along its commonest k-mers until it is back.

use std::ops::Range;

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::gaps::sure_clip;
use super::{Differences, is_spanned};
use crate::align::linear::{Mode, PairAligner};
use crate::align::matrix::Matrix;
use crate::align::{Gap, OpKind, cigar};
use crate::analysis::call::edit::{Edit, applied};
use crate::analysis::call::tuning::{
    ASSEMBLY_FLANK, KMER_LENGTHS, LEAST_INDEL_READS, LEAST_SHARE, LONG_INDEL, LONG_INDEL_SHARE, LONGEST_INSERTION,
    MATE_DISTANCE, MIN_BASE_QUALITY, NEARBY_BREAK, TELLING_CLIP, WIDEST_BREAK,
};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::{Bases, clamped, overlap};
use crate::analysis::pileup::columns::Pileup;
use crate::analysis::pileup::read::{LONGEST_DELETION, PiledRead};
use crate::dna::UNKNOWN;
use crate::formats::sam::flag;

/// Two bits for each base, the last one lowest.
type Kmer = u128;

/// The edits of each haplotype that is found, if one of them is an indel at the break.
pub fn haplotypes(pileup: &Pileup<'_>, differences: &Differences, bases: &Bases, is_long: bool) -> Vec<Vec<Edit>> {
    let mut signs: Vec<Position> = if is_long {
        let long = differences.gaps.iter().filter(|(indel, _)| indel.growth().unsigned_abs() >= LONG_INDEL);
        long.map(|(indel, _)| indel.start).collect()
    } else {
        pileup.reads.iter().flat_map(|read| clipped_ends(read)).filter(|end| pileup.range.contains(end)).collect()
    };
    signs.sort_unstable();
    let mut haplotypes = Vec::new();
    for own in signs.chunk_by(|one, other| other - one <= NEARBY_BREAK) {
        let depth = differences.depth(own[0] - 1);
        let enough = |share: f64| LEAST_INDEL_READS.max((share * depth) as usize);
        let least_reads = enough(if is_long { LEAST_SHARE } else { LONG_INDEL_SHARE });
        if own.len() < least_reads {
            continue;
        }
        let span = own[0]..own[own.len() - 1].min(own[0] + WIDEST_BREAK) + 1;
        let region = clamped(&(span.start - ASSEMBLY_FLANK..span.end + ASSEMBLY_FLANK), &bases.contig);
        let pieces = pieces_near(pileup, &span, &region, is_long);
        let assemble = |k: usize| {
            let graph = Graph::new(k, &pieces, if is_long { 1 } else { MIN_BASE_QUALITY });
            let sequences = graph.detours(bases.codes(region.clone()), least_reads);
            let all = sequences.into_iter().filter_map(|sequence| edits_of(&sequence, &region, bases));
            let is_at_break = |edit: &Edit| {
                let extent = edit.extent(bases);
                edit.is_indel() && extent.start <= span.end + NEARBY_BREAK && span.start - NEARBY_BREAK <= extent.end
            };
            all.filter(|edits| edits.iter().any(is_at_break)).collect::<Vec<_>>()
        };
        haplotypes.extend(KMER_LENGTHS.into_iter().map(assemble).find(|found| !found.is_empty()).unwrap_or_default());
    }
    haplotypes
}

/// Where a read is clipped, unless that is a poor tail or an adapter.
fn clipped_ends(read: &PiledRead) -> impl Iterator<Item = Position> {
    /// Mates that start this near to each other have read their whole fragment.
    const SAME_START: u32 = 3;
    let is_short_fragment = read.flags & flag::PROPER != 0 && read.starts[0].abs_diff(read.starts[1]) <= SAME_START;
    let last_side = usize::from(read.flags & flag::REVERSE == 0);
    let is_telling = move |&(side, _): &(usize, Position)| {
        read.clips[side] >= TELLING_CLIP
            && !(is_short_fragment && side == last_side)
            && !sure_clip(read, side).is_empty()
    };
    [(0, read.span.start), (1, read.span.end)].into_iter().filter(is_telling).map(|(_, position)| position)
}

/// The codes and the qualities of what is assembled.
fn pieces_near<'a>(
    pileup: &Pileup<'a>,
    span: &Range<Position>,
    region: &Range<Position>,
    is_long: bool,
) -> Vec<(&'a [u8], &'a [u8])> {
    let near = span.start - MATE_DISTANCE..span.end + MATE_DISTANCE;
    let first = if is_long { 0 } else { pileup.reads.partition_point(|read| read.span.start < near.start) };
    let mut pieces = Vec::new();
    for read in pileup.reads[first..].iter().take_while(|read| read.span.start < near.end) {
        if read.is_placed() && !overlap(&read.unclipped_span(), span) {
            continue;
        }
        let offsets = if is_long && read.is_placed() {
            read.offset_at(region.start)..read.offset_at(region.end)
        } else {
            0..read.codes.len()
        };
        pieces.push((&read.codes[offsets.clone()], &read.qualities[offsets]));
    }
    pieces
}

struct Graph {
    k: usize,
    /// For each k-mer, how often each base follows it.
    successors: HashMap<Kmer, [u32; 4]>,
}

impl Graph {
    fn new(k: usize, pieces: &[(&[u8], &[u8])], min_quality: u8) -> Self {
        let mut graph = Self { k, successors: HashMap::new() };
        for (codes, qualities) in pieces {
            let mut kmer = 0;
            let mut good_bases = 0;
            for (&code, &quality) in codes.iter().zip(*qualities) {
                good_bases = if code < UNKNOWN && quality >= min_quality { good_bases + 1 } else { 0 };
                if good_bases > k {
                    graph.successors.entry(kmer).or_default()[usize::from(code)] += 1;
                }
                kmer = graph.next(kmer, code);
            }
        }
        graph
    }

    fn next(&self, kmer: Kmer, code: u8) -> Kmer {
        (kmer << 2 | Kmer::from(code & 3)) & ((1 << (2 * self.k)) - 1)
    }

    /// The reference with each detour on which so many reads set out.
    fn detours(&self, reference: &[u8], least_reads: usize) -> Vec<Vec<u8>> {
        let kmer_of = |codes: &[u8]| codes.iter().fold(0, |kmer, &code| self.next(kmer, code));
        let windows = reference.windows(self.k).zip(self.k..).filter(|(codes, _)| !codes.contains(&UNKNOWN));
        let kmers: Vec<(Kmer, usize)> = windows.map(|(codes, end)| (kmer_of(codes), end)).collect();
        // Where each k-mer ends, if the reference has it only once.
        let mut ends: HashMap<Kmer, Option<usize>> = HashMap::new();
        for &(kmer, end) in &kmers {
            ends.entry(kmer).and_modify(|end| *end = None).or_insert(Some(end));
        }
        let mut sequences = Vec::new();
        for &(kmer, end) in kmers.iter().filter(|&(kmer, end)| ends[kmer].is_some() && *end < reference.len()) {
            for (code, &reads) in (0..).zip(self.successors.get(&kmer).unwrap_or(&[0; 4])) {
                if code != reference[end]
                    && reads as usize >= least_reads
                    && let Some((way, rejoined)) = self.way_back(kmer, code, &ends)
                {
                    sequences.push([&reference[..end], &way, &reference[rejoined..]].concat());
                }
            }
        }
        sequences
    }

    /// The codes from a first one until a k-mer of the reference is reached, and where that ends. It is a search in
    /// depth, which takes the commonest base first.
    fn way_back(&self, from: Kmer, first: u8, ends: &HashMap<Kmer, Option<usize>>) -> Option<(Vec<u8>, usize)> {
        let mut way = Vec::new();
        let mut visited = HashSet::new();
        let mut waiting = vec![(from, first, 0)];
        while let Some((kmer, code, length)) = waiting.pop() {
            let kmer = self.next(kmer, code);
            way.truncate(length);
            way.push(code);
            if let Some(&Some(end)) = ends.get(&kmer) {
                return Some((way, end));
            } else if way.len() > LONGEST_INSERTION + self.k || !visited.insert(kmer) {
                continue;
            }
            let reads = self.successors.get(&kmer).copied().unwrap_or_default();
            let mut codes = [0, 1, 2, 3];
            codes.sort_by_key(|&code: &u8| reads[usize::from(code)]);
            waiting.extend(
                codes.into_iter().filter(|&code| reads[usize::from(code)] > 0).map(|code| (kmer, code, way.len())),
            );
        }
        None
    }
}

/// The SNPs and indels that turn a region into a sequence, if they can be judged and are more than one SNP.
fn edits_of(sequence: &[u8], region: &Range<Position>, bases: &Bases) -> Option<Vec<Edit>> {
    let whole = Edit::between(region.start, bases.codes(region.clone()), sequence);
    if whole.is_snp() || (whole.removed == 0 && whole.added.is_empty()) {
        return None;
    }
    let raw = if whole.is_indel() { vec![whole] } else { parts_of(&whole, bases)? };
    let is_haplotype = |edits: &[Edit]| {
        edits[0].anchor() >= region.start
            && edits.windows(2).all(|two| two[0] < two[1] && two[0].is_compatible(&two[1]))
            && applied(bases, region.clone(), edits) == sequence
    };
    // An indel stays where it is if moving it would take it past a neighbour.
    let mut edits = raw;
    for index in 0..edits.len() {
        let mut moved = edits.clone();
        if moved[index].is_indel() {
            moved[index] = moved[index].clone().left_aligned(bases);
        }
        if is_haplotype(&moved) {
            edits = moved;
        }
    }
    let can_be_judged = |edit: &Edit| {
        edit.is_snp()
            || (edit.removed <= LONGEST_DELETION && edit.added.len() <= LONGEST_INSERTION && is_spanned(edit, bases))
    };
    (is_haplotype(&edits) && edits.iter().all(can_be_judged)).then_some(edits)
}

/// An edit of several bases as SNPs and indels, under scores like the mappers'.
fn parts_of(whole: &Edit, bases: &Bases) -> Option<Vec<Edit>> {
    let old = bases.codes(whole.start..whole.end());
    let aligner = PairAligner { matrix: &Matrix::nucleotides(1, 4), gaps: &[Gap { open: 6, extend: 1 }] };
    let path = aligner.align(&whole.added, old, Mode::Global)?;
    let mut edits = Vec::new();
    for (kind, ours, theirs) in cigar::walk(&path.ops) {
        if kind == OpKind::Insertion || kind == OpKind::Deletion {
            edits.push(Edit {
                start: whole.start + theirs.start as Position,
                removed: theirs.len(),
                added: whole.added[ours].into(),
            });
        } else {
            let differing = ours.zip(theirs).filter(|&(i, j)| whole.added[i] != old[j]);
            edits.extend(differing.map(|(i, j)| Edit::snp(whole.start + j as Position, whole.added[i])));
        }
    }
    Some(edits)
}
