//! A matrix is refused, or aligns: a freer mode never scores less, and a global alignment covers both sequences.
#![no_main]

use redpoll::internals::*;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let Ok(matrix) = Matrix::parse(text) else { return };
    let codes: Vec<u8> = text.iter().filter_map(|&letter| matrix.code(letter)).take(80).collect();
    let (query, target) = codes.split_at(codes.len() / 3);
    let aligner = PairAligner { matrix: &matrix, gaps: &[Gap { open: text.len() as i32 % 12, extend: 1 }] };
    let [global, local] = [Mode::Global, Mode::Local].map(|mode| aligner.align(query, target, mode).unwrap());
    assert!(local.objective >= global.objective.max(aligner.align(query, target, Mode::SemiGlobal).unwrap().objective));
    let ends = walk(&global.ops).last().map_or((0, 0), |(_, ours, theirs)| (ours.end, theirs.end));
    assert_eq!(ends, (query.len(), target.len()));
});
