//! Local search in the manner of BLAST: word hits, a two-hit filter, ungapped and then gapped X-drop extension.

use std::cmp::Reverse;
use std::ops::Range;

use rayon::prelude::*;

use super::statistics::Scheme;
use super::{Oriented, mask, words};
use crate::align::pool::{MAX_QUERY_LENGTH, Pool};
use crate::align::xdrop::Extender;
use crate::align::{Op, OpKind, Path, cigar};
use crate::dna::{self, Packed, Strand, WALL};
use crate::index::{Index, Reference};
use crate::simd::Backend;

/// Two hits on a diagonal are a pair if their starts are at most this far apart.
const WINDOW: usize = 48;
/// A lone hit counts too if this many of the 64 bases around it match; chance gives about 24.
const LONE_MATCHES: u32 = 34;
/// In bits: the drops of the three extensions, and the gain that earns a gapped one.
const UNGAPPED_DROP: f64 = 20.0;
const TRIAL_DROP: f64 = 30.0;
const FINAL_DROP: f64 = 100.0;
const TRIGGER: f64 = 26.0;
/// The bits beyond that gain which gaps must add nearby.
const NEARBY_GAIN: f64 = 8.0;
/// The word hits of one task, about.
const TASK_HITS: f64 = 1e6;

/// What is sought.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    /// The index.
    pub index: &'a Index,
    /// The scores.
    pub scheme: Scheme,
    /// The length of a word.
    pub word: usize,
    /// The highest E-value.
    pub evalue: f64,
    /// Whether words of low complexity are left out.
    pub masks: bool,
}

/// One local alignment.
pub struct Alignment {
    /// The strand of the query.
    pub strand: Strand,
    /// Its query counts on that strand, and its target is positions.
    pub path: Path,
    /// Its equal bases.
    pub identities: usize,
    /// Its E-value.
    pub evalue: f64,
}

/// An ungapped alignment that may grow: its score, its offsets in the query, and its diagonal.
type Seed = (Reverse<i32>, usize, usize, i64);

/// The codes of the reference from a position, forwards or backwards, as far as a wall.
struct Reader<'a> {
    reference: Reference<'a>,
    position: i64,
    is_backwards: bool,
    window: Packed,
    codes: [u8; 64],
}

impl Reader<'_> {
    /// It is asked for each offset in turn.
    #[inline(always)]
    fn code(&mut self, offset: usize) -> Option<u8> {
        if offset.is_multiple_of(64) {
            let start =
                if self.is_backwards { self.position - offset as i64 - 64 } else { self.position + offset as i64 };
            self.reference.window(start, 64, &mut self.window);
            self.codes = dna::unpack_codes(self.window.words()[0]);
        }
        Some(self.codes[if self.is_backwards { 63 - offset % 64 } else { offset % 64 }]).filter(|&code| code != WALL)
    }
}

impl Search<'_> {
    /// About how many word hits a query of this length has by chance.
    pub fn expected_hits(&self, length: usize) -> f64 {
        2.0 * length as f64 * self.index.fm().rows() as f64 * 0.25_f64.powi(self.word as i32)
    }

    /// All alignments of a query under the E-value, best first.
    pub fn run(&self, letters: &[u8]) -> Vec<Alignment> {
        let reference = self.index.reference();
        let contigs = reference.contigs().len() as f64;
        let space = self.scheme.space(letters.len() as f64, reference.positions() as f64 - contigs, contigs);
        let least = (1..).find(|&score| self.scheme.expect(score, space) <= self.evalue).unwrap_or(i32::MAX);
        let of_strand = |strand: Strand| {
            let query = Oriented::new(letters, strand);
            let seeding = if self.masks { mask::masked(&query.codes) } else { query.codes.clone() };
            let starts = (letters.len() + 1).saturating_sub(self.word);
            let size = (TASK_HITS / self.expected_hits(1)).clamp(256.0, 20_000.0) as usize;
            let tasks = (0..starts).into_par_iter().step_by(size);
            let mut seeds: Vec<_> = tasks
                .flat_map_iter(|first| self.seeds(&query, &seeding, first..starts.min(first + size), least))
                .collect();
            seeds.sort_unstable();
            let found = self.grow(&query, &seeds, least).into_iter();
            found
                .map(|path| Alignment {
                    strand,
                    identities: self.identities(&query, &path),
                    evalue: self.scheme.expect(path.objective, space),
                    path,
                })
                .collect()
        };
        let (mut found, mut reverse): (Vec<_>, Vec<_>) =
            rayon::join(|| of_strand(Strand::Forward), || of_strand(Strand::Reverse));
        found.append(&mut reverse);
        found.sort_by_key(|found| (Reverse(found.path.objective), found.path.target.start));
        found
    }

    fn reader(&self, position: i64, is_backwards: bool) -> Reader<'_> {
        Reader { reference: self.index.reference(), position, is_backwards, window: Packed::default(), codes: [0; 64] }
    }

    /// The ungapped alignments that score enough, from the words at some starts.
    fn seeds(&self, query: &Oriented, seeding: &[u8], starts: Range<usize>, least: i32) -> Vec<Seed> {
        let reference = self.index.reference();
        let fm = self.index.fm();
        let scoring = &self.scheme.scoring;
        let trigger = self.scheme.score_of_bits(TRIGGER).min(least);
        let drop = self.scheme.score_of_bits(UNGAPPED_DROP);
        let mut hits = Vec::<(i64, usize)>::new();
        let mut seeds = Vec::new();
        let mut reader = self.reader(0, false);
        Backend::current().tuned(
            #[inline(always)]
            || {
                words::for_each_place(&fm, seeding, self.word, starts, |offset, position| {
                    hits.push((position as i64 - offset as i64, offset))
                })
            },
        );
        hits.sort_unstable();
        for same in hits.chunk_by(|a, b| a.0 == b.0) {
            let mut covered = 0;
            for (i, &(diagonal, offset)) in same.iter().enumerate() {
                let has_second = || {
                    same[i..]
                        .iter()
                        .take_while(|other| other.1 <= offset + WINDOW)
                        .any(|other| other.1 >= offset + self.word)
                };
                let is_promising = || {
                    let start = offset.saturating_sub(26).min(query.codes.len().saturating_sub(64));
                    let differences =
                        query.packed.word_at(start).differences(reference.word_at(diagonal + start as i64));
                    differences.count_zeros() >= LONE_MATCHES
                        || query.codes.len() < 64
                        || same.get(i + 3).is_some_and(|other| other.1 == offset + 3)
                };
                if offset < covered || !(has_second() || is_promising()) {
                    continue;
                }
                let mut reach = |is_backwards: bool, codes: &mut dyn Iterator<Item = &u8>| {
                    reader.position = diagonal + offset as i64;
                    reader.is_backwards = is_backwards;
                    let mut score = 0;
                    let mut best = (0, 0);
                    for (at, &code) in codes.enumerate() {
                        let Some(other) = reader.code(at).filter(|_| score >= best.0 - drop) else { break };
                        score += scoring.pair(code, other);
                        best = if score > best.0 { (score, at + 1) } else { best };
                    }
                    best
                };
                let left = reach(true, &mut query.codes[..offset].iter().rev());
                let right = reach(false, &mut query.codes[offset..].iter());
                covered = offset + right.1;
                if left.0 + right.0 >= trigger {
                    seeds.push((Reverse(left.0 + right.0), offset - left.1, covered, diagonal));
                }
            }
        }
        self.worth_a_trial(query, seeds, least.min(trigger + self.scheme.score_of_bits(NEARBY_GAIN)))
    }

    /// The seeds around which a narrow band reaches this score. Most are chance, and the vector kernel shows that
    /// far sooner than an extension.
    fn worth_a_trial(&self, query: &Oriented, mut seeds: Vec<Seed>, enough: i32) -> Vec<Seed> {
        const FLANK: usize = 56;
        const REACH: usize = 16;
        let mut pool = Pool::default();
        let mut part = Packed::default();
        let mut window = Packed::default();
        let mut is_kept: Vec<bool> = seeds.iter().map(|&(Reverse(score), ..)| score >= enough).collect();
        for (tag, &(_, start, end, diagonal)) in (0..).zip(&seeds).filter(|&(tag, _)| !is_kept[tag as usize]) {
            let start = start.saturating_sub(FLANK);
            let length = ((end + FLANK).min(query.codes.len()) - start).min(MAX_QUERY_LENGTH);
            part.set_codes(&query.codes[start..], length);
            self.index.reference().window(diagonal + start as i64 - REACH as i64, length + 2 * REACH, &mut window);
            pool.push([tag, 0, 0], &part, &window, [0, 0], enough - 1);
        }
        pool.run(Backend::current(), &self.scheme.scoring, &mut |[tag, ..], _| is_kept[tag as usize] = true);
        let mut is_kept = is_kept.into_iter();
        seeds.retain(|_| is_kept.next() == Some(true));
        seeds
    }

    /// The gapped alignments of seeds, which come best first. One that an earlier alignment explains is skipped.
    fn grow(&self, query: &Oriented, seeds: &[Seed], least: i32) -> Vec<Path> {
        /// Alignments are filed by the blocks of the reference that they touch.
        const BLOCK: usize = 1024;
        let (mut paths, mut filed) =
            (Vec::<Option<Path>>::new(), std::collections::HashMap::<usize, Vec<usize>>::new());
        let mut extender = Extender::default();
        for &(Reverse(score), start, end, diagonal) in seeds {
            let target = (diagonal + start as i64) as usize..(diagonal + end as i64) as usize;
            let contains = |path: &Path| {
                path.query.start <= start
                    && end <= path.query.end
                    && path.target.start <= target.start
                    && target.end <= path.target.end
            };
            if filed.get(&(target.start / BLOCK)).into_iter().flatten().filter_map(|&i| paths[i].as_ref()).any(contains)
            {
                continue;
            }
            let offset = self.firm_point(query, start..end, diagonal);
            let position = diagonal + offset as i64;
            if score < least && self.extend::<false>(query, offset, position, TRIAL_DROP, &mut extender).0 < least {
                continue;
            }
            let (objective, halves) = self.extend::<true>(query, offset, position, FINAL_DROP, &mut extender);
            let [left, right] = halves
                .each_ref()
                .map(|ops| cigar::walk(ops).last().map_or((0, 0), |(_, ours, theirs)| (ours.end, theirs.end)));
            let [mut ops, rest] = halves;
            rest.iter().rev().for_each(|op| cigar::push(&mut ops, op.kind(), op.length()));
            let path = Path {
                query: offset - left.0..offset + right.0,
                target: position as usize - left.1..position as usize + right.1,
                objective,
                ops,
            };
            // Of two alignments with a common end, the better stays.
            let blocks = path.target.start / BLOCK..=path.target.end / BLOCK;
            let shares_end = |other: &Path| {
                (other.query.start, other.target.start) == (path.query.start, path.target.start)
                    || (other.query.end, other.target.end) == (path.query.end, path.target.end)
            };
            let near = [blocks.start(), blocks.end()].into_iter().filter_map(|block| filed.get(block)).flatten();
            let twins: Vec<usize> = near.copied().filter(|&i| paths[i].as_ref().is_some_and(shares_end)).collect();
            if objective >= least && twins.iter().flat_map(|&i| &paths[i]).all(|other| other.objective < objective) {
                twins.into_iter().for_each(|i| paths[i] = None);
                blocks.for_each(|block| filed.entry(block).or_default().push(paths.len()));
                paths.push(Some(path));
            }
        }
        paths.into_iter().flatten().collect()
    }

    /// The score of a gapped extension both ways, and with `TRACE` each half's operations from its far end.
    fn extend<const TRACE: bool>(
        &self,
        query: &Oriented,
        offset: usize,
        position: i64,
        bits: f64,
        extender: &mut Extender,
    ) -> (i32, [Vec<Op>; 2]) {
        let scoring = &self.scheme.scoring;
        let drop = self.scheme.score_of_bits(bits);
        let (before, after) = query.codes.split_at(offset);
        let mut score = 0;
        let mut reader = self.reader(position, true);
        let halves = [true, false].map(|is_backwards| {
            reader.is_backwards = is_backwards;
            score += match is_backwards {
                true => extender.extend::<TRACE>(before.iter().rev().copied(), |at| reader.code(at), scoring, drop),
                false => extender.extend::<TRACE>(after.iter().copied(), |at| reader.code(at), scoring, drop),
            };
            let mut ops = Vec::new();
            if TRACE {
                extender.trace_back(&mut ops);
            }
            ops
        });
        (score, halves)
    }

    /// An offset that any good alignment through a seed passes: the middle of its longest run of matches.
    fn firm_point(&self, query: &Oriented, part: Range<usize>, diagonal: i64) -> usize {
        let mut reader = self.reader(diagonal + part.start as i64, false);
        let mut run = 0;
        let mut best = (0, part.start);
        for (at, offset) in part.enumerate() {
            run = if reader.code(at) == Some(query.codes[offset]) { run + 1 } else { 0 };
            best = if run > best.0 { (run, offset - run / 2) } else { best };
        }
        best.1
    }

    fn identities(&self, query: &Oriented, path: &Path) -> usize {
        let mut window = Packed::default();
        self.index.reference().window(path.target.start as i64, path.target.len(), &mut window);
        let pairs = cigar::walk(&path.ops)
            .filter(|(kind, ..)| *kind == OpKind::Match)
            .flat_map(|(_, ours, theirs)| ours.zip(theirs));
        pairs.filter(|&(i, j)| self.scheme.scoring.pair(query.codes[path.query.start + i], window.code(j)) > 0).count()
    }
}
