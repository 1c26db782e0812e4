use fastrand::Rng;

use super::*;
use crate::testing::{mutated, random_codes};

fn aligner(matrix: &Matrix) -> MultipleAligner<'_> {
    MultipleAligner { matrix, open: 8.0, extend: 1.0 }
}

/// A profile of a few sequences, each in some of its columns.
fn any_profile(rng: &mut Rng, matrix: &Matrix) -> Profile {
    let width = rng.usize(..6);
    let mut profile = Profile::of_sequence(matrix, &random_codes(rng, width), 1.0);
    for _ in 0..rng.usize(..4) {
        let columns: Vec<_> = (0..width as u32).filter(|_| rng.bool()).collect();
        profile.add(&random_codes(rng, columns.len()), columns.into_iter(), 0.5 + rng.f32());
    }
    profile
}

/// The score of some steps, each of which takes a column of one profile or of both.
fn score_of(aligner: &MultipleAligner<'_>, parts: &[Profile; 2], steps: &[[bool; 2]]) -> f32 {
    let gaps = parts.each_ref().map(|part| aligner.gaps(part));
    let scores = aligner.scores_against(&parts[1]);
    let mut at = [0, 0];
    let mut score = 0.0;
    for run in steps.chunk_by(|a, b| a == b && *a != [true; 2]) {
        if run[0] == [true; 2] {
            score += parts[0].shares(at[0]).map(|(code, share)| share * scores[code][at[1] + 1]).sum::<f32>();
            at = at.map(|column| column + 1);
            continue;
        }
        let side = usize::from(run[0][1]);
        let ends = gaps[side].occupancies[at[side] + 1] + gaps[side].occupancies[at[side] + run.len()];
        score -= gaps[1 - side].half_openings[at[1 - side]] * ends;
        at[side] += run.len();
    }
    score
}

fn all_ways(left: [usize; 2]) -> Vec<Vec<[bool; 2]>> {
    let mut ways = if left == [0, 0] { vec![Vec::new()] } else { Vec::new() };
    for step in [[true, true], [true, false], [false, true]] {
        if let [Some(i), Some(j)] = [0, 1].map(|side| left[side].checked_sub(step[side].into())) {
            ways.extend(all_ways([i, j]).into_iter().map(|way| [way, vec![step]].concat()));
        }
    }
    ways
}

#[test]
fn two_profiles_get_the_best_of_all_their_alignments() {
    let mut rng = Rng::with_seed(1);
    let matrix = Matrix::with_transitions(5, 1, 6);
    let aligner = MultipleAligner { open: 4.0, ..aligner(&matrix) };
    for _ in 0..200 {
        let parts = [any_profile(&mut rng, &matrix), any_profile(&mut rng, &matrix)];
        let pairing = aligner.pair(&parts[0], &parts[1], &Band::between(&parts[0], &parts[1], false));
        let step = |column: u32| pairing.columns.each_ref().map(|own| own.contains(&column));
        let steps: Vec<_> = (0..pairing.width as u32).map(step).collect();
        let ways = all_ways(parts.each_ref().map(Profile::width));
        assert!(ways.contains(&steps));
        let best = ways.iter().map(|way| score_of(&aligner, &parts, way)).fold(f32::MIN, f32::max);
        assert!((score_of(&aligner, &parts, &steps) - best).abs() < 1e-3);
    }
}

#[test]
fn the_band_of_long_sequences_holds_the_best_alignment() {
    let mut rng = Rng::with_seed(2);
    let matrix = Matrix::with_transitions(5, 1, 4);
    let long = random_codes(&mut rng, 2000);
    let short = mutated(&mut rng, &[&long[..700], &long[1100..1900]].concat(), 150);
    let parts = [&long, &short].map(|codes| Profile::of_sequence(&matrix, codes, 1.0));
    let band = Band::between(&parts[0], &parts[1], false);
    let whole = Band(vec![0..short.len() + 1; long.len() + 1]);
    assert!(4 * band.cells() < whole.cells());
    let [banded, free] = [band, whole].map(|band| aligner(&matrix).pair(&parts[0], &parts[1], &band).columns);
    assert_eq!(banded, free);
}

#[test]
fn the_letters_of_a_family_keep_their_order_and_meet_their_own_kind() {
    let mut rng = Rng::with_seed(3);
    // Each letter has the number of its ancestor.
    let mut family: Vec<Vec<(u8, usize)>> = vec![random_codes(&mut rng, 400).into_iter().zip(0..).collect()];
    while family.len() < 30 {
        let mut child = family[rng.usize(..family.len())].clone();
        (0..20).for_each(|_| child[rng.usize(..300)].0 = rng.u8(..4));
        let cut = rng.usize(..300);
        child.drain(cut..cut + rng.usize(..8));
        family.push(child);
    }
    family.push(Vec::new());
    let sequences: Vec<Vec<u8>> = family.iter().map(|own| own.iter().map(|&(code, _)| code).collect()).collect();
    let layout = aligner(&Matrix::with_transitions(5, 1, 4)).align(&sequences).unwrap();
    assert!(layout.columns.iter().all(|own| own.is_sorted_by(|a, b| a < b)));
    assert_eq!(layout.used_by(&(0..family.len()).collect::<Vec<_>>()).len(), layout.width);
    let letters = family.iter().flatten().zip(layout.columns.iter().flatten());
    let wrong = letters.filter(|&(&(_, ancestor), &column)| layout.columns[0][ancestor] != column).count();
    assert!(wrong < 30 * 400 / 50, "{wrong}");
}
