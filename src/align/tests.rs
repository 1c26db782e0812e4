//! The plain routine against the definition, and the fast ones against the plain one.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::antidiagonal::{self, Goal, Grid};
use super::plain::{End, Problem};
use super::pool::{MAX_QUERY_LENGTH, Pool};
use super::ungapped::{RUN, SHIFTS_TRIED, best_segment, farthest_run, is_optimal, suggests_gap};
use super::{Clips, Gap, OpKind, Path, Scoring, TwoPiece, cigar};
use crate::dna::{Conversion, UNKNOWN, WALL, unpack_codes};
use crate::simd::Backend;
use crate::testing::{awkward_codes, mutated, packed};

fn any_scoring(rng: &mut Rng) -> Scoring {
    let mut gap = || Gap { open: rng.i32(0..12), extend: rng.i32(1..4) };
    let scoring = Scoring { deletion: gap(), insertion: gap(), matched: rng.i32(1..4), mismatch: rng.i32(1..9) };
    if rng.bool() { Scoring::default() } else { scoring }
}

/// A query, and a longer target that resembles it and may begin or end with a wall.
fn any_pair(rng: &mut Rng, longest: usize, extra: usize) -> (Vec<u8>, Vec<u8>) {
    let length = rng.usize(1..longest);
    let mut target = awkward_codes(rng, length + extra);
    let start = rng.usize(..=extra);
    let edits = rng.usize(..8);
    let mut query = mutated(rng, &target[start..], edits);
    query.resize(length, 2);
    match rng.u8(..8) {
        0 => target[..rng.usize(..length)].fill(WALL),
        1 => target[rng.usize(..length) + extra..].fill(WALL),
        _ => {}
    }
    loosen_sometimes(rng, &mut query);
    (query, target)
}

/// Makes one query in four a converted read, as it is scored.
fn loosen_sometimes(rng: &mut Rng, query: &mut [u8]) {
    let Some(conversion) = Conversion::BOTH.get(rng.usize(..8)) else { return };
    for piece in query.chunks_mut(64) {
        let word = conversion.loosen(conversion.complete(packed(piece).word_at(0)));
        piece.copy_from_slice(&unpack_codes(word)[..piece.len()]);
    }
}

fn with_free_ends<'a>(query: &'a [u8], target: &'a [u8], scoring: Scoring, clips: Clips) -> Problem<'a> {
    Problem { query, target, band: 0..=(target.len() - query.len()) as isize, ends: clips.map(End::Free), scoring }
}

/// The best score of each pair of prefixes inside a band, by trying every gap length in every cell.
fn table_by_definition(query: &[u8], target: &[u8], scores: &TwoPiece, band: RangeInclusive<isize>) -> Vec<Vec<i32>> {
    let mut best = vec![vec![i32::MIN / 2; target.len() + 1]; query.len() + 1];
    best[0][0] = 0;
    let cells = (0..=query.len()).flat_map(|i| (0..=target.len()).map(move |j| (i, j)));
    for (i, j) in cells.skip(1).filter(|&(i, j)| band.contains(&(j as isize - i as isize))) {
        let paired = (i > 0 && j > 0).then(|| best[i - 1][j - 1] + scores.scoring.pair(query[i - 1], target[j - 1]));
        let inserted = (1..=i).map(|n| best[i - n][j] - scores.gap_costs(n)[1]);
        let deleted = (1..=j).map(|n| best[i][j - n] - scores.gap_costs(n)[0]);
        best[i][j] = inserted.chain(deleted).chain(paired).max().unwrap();
    }
    best
}

fn by_definition(query: &[u8], target: &[u8], scoring: &Scoring) -> i32 {
    table_by_definition(query, target, &(*scoring).into(), isize::MIN..=isize::MAX)[query.len()][target.len()]
}

fn score_of(path: &Path, problem: &Problem<'_>) -> i32 {
    two_piece_score_of(path, problem.query, problem.target, &problem.scoring.into())
}

fn two_piece_score_of(path: &Path, query: &[u8], target: &[u8], scores: &TwoPiece) -> i32 {
    let query = &query[path.query.clone()];
    let target = &target[path.target.clone()];
    let last = cigar::walk(&path.ops).last().map_or((0, 0), |(_, ours, theirs)| (ours.end, theirs.end));
    assert_eq!(last, (query.len(), target.len()));
    let scores = cigar::walk(&path.ops).map(|(kind, ours, theirs)| match kind {
        OpKind::Insertion => -scores.gap_costs(ours.len())[1],
        OpKind::Deletion => -scores.gap_costs(theirs.len())[0],
        _ => ours.zip(theirs).map(|(i, j)| scores.scoring.pair(query[i], target[j])).sum(),
    });
    scores.sum()
}

#[test]
fn the_antidiagonal_kernel_equals_the_definition_on_every_back_end() {
    let mut rng = Rng::with_seed(14);
    let mut grid = Grid::default();
    let mut path = Path::default();
    for _ in 0..300 {
        let length = rng.usize(1..90);
        let edits = rng.usize(..6);
        let mut target = awkward_codes(&mut rng, length);
        let mut query = mutated(&mut rng, &target, edits);
        loosen_sometimes(&mut rng, &mut query);
        let cut = if rng.bool() { &mut query } else { &mut target };
        let start = rng.usize(..=cut.len());
        cut.drain(start..rng.usize(start..=cut.len()));
        let scores = TwoPiece { scoring: any_scoring(&mut rng), long_gap: Gap { open: rng.i32(8..26), extend: 1 } };
        let shift = target.len() as isize - query.len() as isize;
        let slack = rng.isize(0..40);
        let clip = rng.i32(0..8);
        let band = shift.min(0) - slack..=shift.max(0) + slack;
        let table = table_by_definition(&query, &target, &scores, band.clone());
        let clipped = |row: usize| if row < query.len() { clip } else { 0 };
        let best_end = (0..table.len()).map(|row| table[row].iter().max().unwrap() - clipped(row)).max().unwrap();
        let goals =
            [(Goal::Corner, table[query.len()][target.len()]), (Goal::Extension { drop: 9999, clip }, best_end)];
        for (goal, best) in goals {
            let problem =
                antidiagonal::Problem { query: &query, target: &target, band: band.clone(), goal, scores: &scores };
            let paths: Vec<_> = Backend::available()
                .into_iter()
                .map(|backend| {
                    assert!(grid.align(backend, &problem, &mut path));
                    let rescored = two_piece_score_of(&path, &query, &target, &scores) - clipped(path.query.end);
                    assert_eq!([path.objective, rescored], [best; 2], "{goal:?} {query:?} {target:?}");
                    path.ops.clone()
                })
                .collect();
            assert!(paths.iter().all(|ops| *ops == paths[0]));
        }
    }
}

#[test]
fn the_plain_routine_equals_the_definition() {
    let mut rng = Rng::with_seed(8);
    let ranges = |length: usize| (0..=length).flat_map(move |start| (start..=length).map(move |end| start..end));
    for _ in 0..150 {
        let (query, target) = any_pair(&mut rng, 9, 3);
        let scoring = any_scoring(&mut rng);
        let clips = [rng.i32(0..7), rng.i32(0..7)];
        let band = -20..=20;
        let problem = Problem { query: &query, target: &target, band, ends: [End::Fixed; 2], scoring };
        let path = problem.solve();
        assert_eq!([path.objective, score_of(&path, &problem)], [by_definition(&query, &target, &scoring); 2]);

        let clipped = |part: &std::ops::Range<usize>| {
            clips[0] * i32::from(part.start > 0) + clips[1] * i32::from(part.end < query.len())
        };
        let parts = ranges(query.len()).flat_map(|ours| ranges(target.len()).map(move |theirs| (ours.clone(), theirs)));
        let best = parts
            .map(|(ours, theirs)| by_definition(&query[ours.clone()], &target[theirs], &scoring) - clipped(&ours))
            .max();
        let problem = Problem { ends: clips.map(End::Free), ..problem };
        let path = problem.solve();
        assert_eq!([path.objective, score_of(&path, &problem) - clipped(&path.query)], [best.unwrap(); 2]);
    }
}

#[test]
fn the_worked_global_alignment() {
    let free = Gap { open: 0, extend: 0 };
    let scoring = Scoring { matched: 1, mismatch: 0, deletion: free, insertion: free };
    let [query, target] = [b"ATTACG", b"ATATCG"].map(|letters| letters.map(crate::dna::code));
    assert_eq!(
        Problem { query: &query, target: &target, band: -6..=6, ends: [End::Fixed; 2], scoring }.solve().objective,
        5
    );
}

#[test]
fn every_back_end_equals_the_plain_routine() {
    let mut rng = Rng::with_seed(9);
    for round in 0..12 {
        let mut scoring = any_scoring(&mut rng);
        let mut jobs: Vec<_> = (0..rng.usize(1..150))
            .map(|_| {
                let extra = [0, 6, 16, 70][rng.usize(..4)];
                (any_pair(&mut rng, 200, extra), [rng.i32(0..9), rng.i32(0..9)])
            })
            .collect();
        if round == 0 {
            let gap = Gap { open: Scoring::MAX_PENALTY, extend: Scoring::MAX_PENALTY };
            scoring =
                Scoring { matched: Scoring::MAX_MATCH, mismatch: Scoring::MAX_PENALTY, deletion: gap, insertion: gap };
            let target = [vec![1; MAX_QUERY_LENGTH - 1], vec![WALL; 7]].concat();
            jobs.push(((vec![1; MAX_QUERY_LENGTH], target), [Scoring::MAX_PENALTY; 2]));
        }
        let solved = jobs.iter().map(|((query, target), clips)| with_free_ends(query, target, scoring, *clips).solve());
        let expected: Vec<_> = solved.map(|path| (path.objective > 0).then_some(path)).collect();
        for backend in Backend::available() {
            let mut pool = Pool::default();
            let mut found = vec![None; jobs.len()];
            for (tag, ((query, target), clips)) in (0..).zip(&jobs) {
                pool.push([tag, 0, 0], &packed(query), &packed(target), *clips, 0);
            }
            pool.run(backend, &scoring, &mut |[tag, ..], path| found[tag as usize] = Some(path.clone()));
            assert_eq!(found, expected, "{}", backend.name());
        }
    }
}

#[test]
fn the_ungapped_routine_equals_the_plain_one() {
    let mut rng = Rng::with_seed(10);
    for _ in 0..3000 {
        let (mut query, target) = any_pair(&mut rng, 200, 0);
        let scoring = any_scoring(&mut rng);
        for _ in 0..rng.usize(..3) {
            let start = rng.usize(..query.len());
            query[start..].iter_mut().take(rng.usize(..100)).for_each(|code| *code = rng.u8(..4));
        }
        let clips = [rng.i32(0..9), rng.i32(0..9)];
        let path = with_free_ends(&query, &target, scoring, clips).solve();
        let segment = best_segment(&packed(&query), &packed(&target), &scoring, clips);
        if path.objective > 0 {
            assert_eq!((segment.start..segment.end, segment.objective), (path.query, path.objective));
        }
    }
}

#[test]
fn no_gap_beyond_the_reach_loses_less() {
    let mut rng = Rng::with_seed(11);
    for _ in 0..1000 {
        let scoring = any_scoring(&mut rng);
        let loss = rng.i32(0..80);
        let loses = |n: usize| scoring.deletion.cost(n).min(scoring.insertion.cost(n) + scoring.matched * n as i32);
        let reach = scoring.reach(loss);
        assert!(loses(reach + 1) >= loss && (reach == 0 || loses(reach) < loss));
    }
}

#[test]
fn what_is_called_optimal_cannot_be_improved() {
    const FLANK: usize = 40;
    let mut rng = Rng::with_seed(15);
    let mut spared = 0;
    for _ in 0..20_000 {
        let length = rng.usize(12..140);
        let edits = rng.usize(1..4);
        let scoring = any_scoring(&mut rng);
        let target: Vec<u8> = awkward_codes(&mut rng, length + 2 * FLANK + 64).iter().map(|code| code & 3).collect();
        let mut query = target[FLANK..].to_vec();
        let at = rng.usize(..length);
        query.splice(at..at + 8, mutated(&mut rng, &target[FLANK + at..][..8], edits));
        query.truncate(length);
        let clips = [rng.i32(3..9), rng.i32(3..9)];
        let window = packed(&target);
        let segment = best_segment(&packed(&query), &packed(&target[FLANK..][..length]), &scoring, clips);
        let loss = length as i32 * scoring.matched - segment.objective;
        if is_optimal(&packed(&query), |offset| window.word_at((FLANK as i64 + offset) as usize), &scoring, clips, loss)
        {
            let band = with_free_ends(&query, &target[FLANK - 20..][..length + 40], scoring, clips).solve();
            // An alignment that keeps to another diagonal is another place.
            assert!(band.objective <= segment.objective || band.ops.len() == 1 || band.objective <= 0);
            spared += usize::from(scoring.reach(loss) > 0);
        }
    }
    assert!(spared > 500);
}

#[test]
fn the_farthest_run_equals_a_scan() {
    let mut rng = Rng::with_seed(16);
    for _ in 0..1000 {
        let reach = rng.usize(..110);
        let (query, target) = any_pair(&mut rng, 200, 2 * reach);
        let [query, target] = [query, target].map(|codes| codes.iter().map(|code| code & 3).collect::<Vec<_>>());
        let start = rng.usize(..query.len());
        let part = start..rng.usize(start..=query.len());
        let has_run = |shift: &usize| {
            query[part.clone()].windows(RUN).zip(target[start + shift..].windows(RUN)).any(|(a, b)| a == b)
        };
        let expected = (0..=2 * reach).filter(has_run).map(|shift| shift.abs_diff(reach)).max().unwrap_or(0);
        assert_eq!(farthest_run(&packed(&query), part, &packed(&target)), expected);
    }
}

#[test]
fn the_linear_routine_equals_the_definition_in_each_mode() {
    use super::linear::{Mode, PairAligner};
    let mut rng = Rng::with_seed(29);
    for round in 0..1500 {
        let gap = Gap { open: rng.i32(0..8), extend: rng.i32(0..4) };
        let scoring = Scoring { deletion: gap, insertion: gap, ..any_scoring(&mut rng) };
        let extra = rng.usize(..6);
        let mode = [Mode::Global, Mode::Local, Mode::SemiGlobal][round % 3];
        let pair = any_pair(&mut rng, if mode == Mode::Global { 60 } else { 8 }, extra);
        let mut pair = [pair.0, pair.1].map(|codes| codes.iter().map(|code| code & 3).collect::<Vec<_>>());
        rng.shuffle(&mut pair);
        let [query, target] = &pair;
        let corners = || (0..=query.len()).flat_map(|i| (0..=target.len()).map(move |j| (i, j)));
        let is_allowed = |edges: [bool; 2]| edges.iter().filter(|&&is_edge| is_edge).count() >= [2, 0, 1][round % 3];
        let parts = corners().filter(|&(i, j)| is_allowed([i == 0, j == 0])).flat_map(|(i, j)| {
            corners()
                .filter(move |&(k, l)| {
                    k >= i
                        && l >= j
                        && (k.min(l) > 0 || mode == Mode::Local)
                        && is_allowed([k == query.len(), l == target.len()])
                })
                .map(move |(k, l)| (i..k, j..l))
        });
        let best = parts.map(|(ours, theirs)| by_definition(&query[ours], &target[theirs], &scoring)).max().unwrap();
        let matrix = super::matrix::Matrix::nucleotides(scoring.matched, scoring.mismatch);
        let path = PairAligner { matrix: &matrix, gaps: &[gap] }.align(query, target, mode).unwrap();
        assert_eq!(
            [path.objective, score_of(&path, &Problem { query, target, band: 0..=0, ends: [End::Fixed; 2], scoring })],
            [best; 2]
        );
    }
}

#[test]
fn two_gap_costs_equal_the_recurrence_over_all_gap_lengths() {
    use super::linear::{Mode, PairAligner};
    let mut rng = Rng::with_seed(41);
    for _ in 0..600 {
        let gaps =
            [Gap { open: rng.i32(0..5), extend: rng.i32(1..4) }, Gap { open: rng.i32(4..14), extend: rng.i32(0..2) }];
        let cost = |length: usize| gaps[0].cost(length).min(gaps[1].cost(length));
        let long = crate::testing::random_codes(&mut rng, 40);
        let cut = rng.usize(..20);
        let mut pair = [mutated(&mut rng, &[&long[..cut], &long[cut + 15..]].concat(), 3), long];
        rng.shuffle(&mut pair);
        let [query, target] = &pair;
        let mut best = vec![vec![0; target.len() + 1]; query.len() + 1];
        for (i, j) in (0..=query.len()).flat_map(|i| (0..=target.len()).map(move |j| (i, j))).skip(1) {
            let paired =
                (i.min(j) > 0).then(|| best[i - 1][j - 1] + if query[i - 1] == target[j - 1] { 2 } else { -4 });
            let inserted = (1..=i).map(|length| best[i - length][j] - cost(length));
            let deleted = (1..=j).map(|length| best[i][j - length] - cost(length));
            best[i][j] = inserted.chain(deleted).chain(paired).max().unwrap();
        }
        let aligner = PairAligner { matrix: &super::matrix::Matrix::nucleotides(2, 4), gaps: &gaps };
        assert_eq!(aligner.align(query, target, Mode::Global).unwrap().objective, best[query.len()][target.len()]);
    }
}

#[test]
fn extension_without_a_drop_equals_the_plain_routine() {
    let mut rng = Rng::with_seed(30);
    let mut extender = super::xdrop::Extender::default();
    for _ in 0..500 {
        let (mut query, mut target) = any_pair(&mut rng, 80, 3);
        let scoring = any_scoring(&mut rng);
        // `search` has neither converted queries nor walls.
        query.iter_mut().for_each(|code| *code = UNKNOWN.min(*code));
        target.retain(|&code| code != WALL);
        let problem =
            Problem { query: &query, target: &target, band: -90..=90, ends: [End::Fixed, End::Free(0)], scoring };
        for drop in [10_000, 40, 12] {
            let score = extender.extend::<true>(query.iter().copied(), |at| target.get(at).copied(), &scoring, drop);
            let mut ops = Vec::new();
            extender.trace_back(&mut ops);
            let cell_by_cell =
                extender.extend_by::<true, false>(query.iter().copied(), |at| target.get(at).copied(), &scoring, drop);
            let mut plain_ops = Vec::new();
            extender.trace_back(&mut plain_ops);
            assert_eq!((score, &ops), (cell_by_cell, &plain_ops));
            ops.reverse();
            let (ours, theirs) = cigar::walk(&ops).last().map_or((0, 0), |(_, ours, theirs)| (ours.end, theirs.end));
            assert_eq!(score, score_of(&Path { query: 0..ours, target: 0..theirs, objective: 0, ops }, &problem));
            assert!(drop < 10_000 || score == problem.solve().objective);
        }
    }
}

#[test]
fn mismatches_that_suggest_no_gap_seldom_hide_one() {
    let mut rng = Rng::with_seed(23);
    let scoring = Scoring::default();
    let mut cleared = 0;
    let mut improved = 0;
    let mut missed = 0;
    for _ in 0..6000 {
        let length = rng.usize(30..160);
        let target = awkward_codes(&mut rng, length + 200).iter().map(|code| code % 4).collect::<Vec<_>>();
        let edits = rng.usize(..7);
        let query = &mutated(&mut rng, &target[40..], 2 * edits)[..length];
        let ungapped = best_segment(&packed(query), &packed(&target[40..40 + length]), &scoring, [5; 2]);
        if ungapped.end - ungapped.start < length {
            continue;
        }
        let planes = packed(&target);
        let reach = scoring.reach(length as i32 - ungapped.objective).min(SHIFTS_TRIED);
        let band = 40 - reach as isize..=40 + reach as isize;
        let gapped = Problem { query, target: &target, band, ends: [End::Free(5); 2], scoring }.solve();
        let is_cleared = !suggests_gap(&packed(query), |offset| planes.word_at((40 + offset) as usize), reach);
        let is_improved = gapped.objective > ungapped.objective;
        cleared += usize::from(is_cleared);
        improved += usize::from(is_improved);
        missed += usize::from(is_cleared && is_improved);
    }
    assert!(cleared > 500 && improved > 200 && missed <= improved / 100, "{cleared} {improved} {missed}");
}
