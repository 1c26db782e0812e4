//! Reads too long for the vector kernel: their pieces are mapped as short reads, chained, and joined by plain
//! alignment between one point of each piece.

use std::ops::Range;

use super::candidates::fenced_window;
use super::context::Context;
use super::fragment::{Candidate, Query, oriented, overlap_much};
use crate::align::plain::{End, Problem};
use crate::align::{OpKind, Path, cigar};
use crate::dna::{Packed, Strand, WALL};

const PIECE: usize = 256;
/// The most places that one piece offers.
const PLACES_PER_PIECE: usize = 8;
/// A chain may pass over this many bases without a placed piece.
const LONGEST_SKIP: usize = 16 * PIECE;
/// The band around the straight way between two points.
const SLACK: isize = 24;
/// An alignment is split where it loses this many matches' worth between two points.
const WORST_DROP: i32 = 100;
/// The most rivals of one part that are aligned.
const MOST_RIVALS: usize = 3;

/// A point inside the alignment of a piece.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    strand: Strand,
    /// In the whole read, on that strand.
    offset: usize,
    position: u64,
    score: i32,
}

/// The pieces of a read.
pub(super) fn pieces(length: usize) -> impl Iterator<Item = Range<usize>> {
    let count = length / PIECE;
    (0..count).map(move |i| length * i / count..length * (i + 1) / count)
}

/// Adds the anchors of a mapped piece: the middle of the longest block of each good candidate.
pub(super) fn add_anchors(piece: &Query, place: Range<usize>, length: usize, anchors: &mut Vec<Anchor>) {
    let mut candidates: Vec<_> = piece.candidates().iter().filter(|candidate| candidate.objective > 0).collect();
    candidates.sort_by_key(|candidate| std::cmp::Reverse(candidate.rank()));
    for candidate in candidates.into_iter().take(PLACES_PER_PIECE) {
        let block = candidate.with_ops(&piece.ops, |ops| {
            cigar::walk(ops).filter(|(kind, ..)| *kind == OpKind::Match).max_by_key(|(_, ours, _)| ours.len())
        });
        anchors.extend(block.map(|(_, ours, theirs)| Anchor {
            strand: candidate.strand,
            offset: oriented(place.clone(), candidate.strand, length).start
                + candidate.part.start as usize
                + ours.start
                + ours.len() / 2,
            position: candidate.target.start + (theirs.start + theirs.len() / 2) as u64,
            score: candidate.score,
        }));
    }
}

/// A candidate of the read for each chain that is a part of it, or a close rival of one.
pub(super) fn align_chains(context: &Context<'_>, query: &mut Query, mut anchors: Vec<Anchor>) -> Vec<Candidate> {
    anchors.sort_unstable_by_key(|anchor| (anchor.strand, anchor.offset, anchor.position, anchor.score));
    let codes = Strand::BOTH.map(|strand| {
        let mut codes = Vec::new();
        query.sequence.on(strand).unpack(&mut codes);
        codes
    });
    // Each part's bases, its score, and how many rivals it has had.
    let mut parts: Vec<(Range<u32>, i32, usize)> = Vec::new();
    let mut candidates = Vec::new();
    for (score, chain) in chains(context, &anchors) {
        let (first, last) = (chain[0], chain[chain.len() - 1]);
        let covered = first.offset.saturating_sub(PIECE / 4)..(last.offset + PIECE / 4).min(query.length());
        let covered = oriented(covered, first.strand, query.length());
        let covered = covered.start as u32..covered.end as u32;
        match parts.iter_mut().find(|(part, ..)| overlap_much(part, &covered)) {
            Some((_, best, rivals)) if *rivals == MOST_RIVALS || score < *best / 5 * 4 => continue,
            Some((.., rivals)) => *rivals += 1,
            None => parts.push((covered, score, 0)),
        }
        for path in (Joiner { context, codes: &codes[first.strand as usize], strand: first.strand }).join(&chain) {
            let candidate = query.gapped_candidate(context, first.strand, 0, &path);
            candidates.push(Candidate { reach: u16::MAX, ..candidate });
        }
    }
    candidates
}

/// All chains with their scores, best first. Each anchor is in one.
fn chains(context: &Context<'_>, anchors: &[Anchor]) -> Vec<(i32, Vec<Anchor>)> {
    let (options, mut best) = (context.options, Vec::<(i32, Option<usize>)>::new());
    for (i, anchor) in anchors.iter().enumerate() {
        let near = (0..i)
            .rev()
            .take_while(|&j| anchors[j].strand == anchor.strand && anchor.offset - anchors[j].offset <= LONGEST_SKIP);
        let links = near.filter_map(|j| {
            let (ours, theirs) = (anchor.offset - anchors[j].offset, anchor.position.checked_sub(anchors[j].position)?);
            let shift = ours.abs_diff(theirs as usize);
            let cost = || {
                options.scoring.deletion.cost(shift)
                    + (ours.saturating_sub(2 * PIECE) / 16) as i32 * options.scoring.matched
            };
            (ours > 0 && theirs > 0 && shift <= options.band + ours / 20).then(|| (best[j].0 - cost(), Some(j)))
        });
        let (score, before) = links.chain([(0, None)]).max().unwrap_or_default();
        best.push((score + anchor.score, before));
    }
    let mut ends: Vec<usize> = (0..anchors.len()).collect();
    ends.sort_by_key(|&end| std::cmp::Reverse(best[end].0));
    let (mut is_used, mut chains) = (vec![false; anchors.len()], Vec::new());
    for end in ends {
        let (mut chain, mut next) = (Vec::new(), Some(end));
        while let Some(i) = next.filter(|&i| !std::mem::replace(&mut is_used[i], true)) {
            chain.push(anchors[i]);
            next = best[i].1;
        }
        chain.reverse();
        chains.extend((!chain.is_empty()).then(|| (best[end].0 - next.map_or(0, |i| best[i].0), chain)));
    }
    chains.sort_by_key(|&(score, _)| std::cmp::Reverse(score));
    chains
}

/// Aligns one strand of a read. The targets of its paths are positions.
struct Joiner<'a> {
    context: &'a Context<'a>,
    codes: &'a [u8],
    strand: Strand,
}

impl Joiner<'_> {
    fn join(&self, chain: &[Anchor]) -> Vec<Path> {
        let start = |anchor: &Anchor| {
            let position = anchor.position as usize;
            self.grown(Path { query: anchor.offset..anchor.offset, target: position..position, ..Path::default() }, 0)
        };
        let (mut paths, mut path) = (Vec::new(), start(&chain[0]));
        for anchor in &chain[1..] {
            match self.between(&path, anchor) {
                Some(link) => path = joined(path, &link),
                None => paths.push(self.grown(std::mem::replace(&mut path, start(anchor)), 1)),
            }
        }
        paths.push(self.grown(path, 1));
        paths.retain(|path| !path.target.is_empty());
        paths
    }

    fn target(&self, start: i64, length: usize, anchor: usize) -> Vec<u8> {
        let (mut window, mut codes) = (Packed::default(), Vec::new());
        fenced_window(self.context, start, length, anchor as u64, &mut window);
        window.unpack(&mut codes);
        codes
    }

    /// The alignment from the end of a path to an anchor, unless a wall or unrelated sequence lies between.
    fn between(&self, path: &Path, anchor: &Anchor) -> Option<Path> {
        let (query, scoring) = (&self.codes[path.query.end..anchor.offset], self.context.options.scoring);
        let target =
            self.target(path.target.end as i64, anchor.position as usize + 1 - path.target.end, path.target.end);
        let target = target.split_last().filter(|_| !target.contains(&WALL))?.1;
        let shift = target.len() as isize - query.len() as isize;
        let slack = if query == target { 0 } else { SLACK };
        let link = Problem {
            query,
            target,
            band: shift.min(0) - slack..=shift.max(0) + slack,
            ends: [End::Fixed; 2],
            scoring,
        }
        .solve();
        (link.objective > -WORST_DROP * scoring.matched).then_some(link)
    }

    /// A path with its left (0) or right (1) end extended as far as that gains.
    fn grown(&self, mut path: Path, side: usize) -> Path {
        let options = self.context.options;
        let (clip, band) = (options.clips_on(self.strand)[side], options.band as isize);
        loop {
            let rest = if side == 0 { path.query.start } else { self.codes.len() - path.query.end };
            let (length, mut ends) = (rest.min(4 * PIECE), [End::Fixed; 2]);
            let span = length + options.band;
            ends[side] = End::Free(if length == rest { clip } else { 0 });
            let (query, target, band) = if side == 0 {
                let target = self.target(path.target.start as i64 - span as i64, span, path.target.start);
                (&self.codes[rest - length..rest], target, 0..=2 * band)
            } else {
                (
                    &self.codes[path.query.end..][..length],
                    self.target(path.target.end as i64, span, path.target.end),
                    -band..=band,
                )
            };
            let step = Problem { query, target: &target, band, ends, scoring: options.scoring }.solve();
            let is_last = length == rest || step.query.len() < 3 * PIECE;
            path = if side == 0 { prepended(&step, path) } else { joined(path, &step) };
            if is_last {
                path.objective -= if length == rest { 0 } else { clip };
                return path;
            }
        }
    }
}

fn joined(mut path: Path, next: &Path) -> Path {
    next.ops.iter().for_each(|op| cigar::push(&mut path.ops, op.kind(), op.length()));
    path.query.end += next.query.len();
    path.target.end += next.target.len();
    path.objective += next.objective;
    path
}

fn prepended(before: &Path, path: Path) -> Path {
    let (query, target) = (path.query.start - before.query.len(), path.target.start - before.target.len());
    joined(joined(Path { query: query..query, target: target..target, ..Path::default() }, before), &path)
}
