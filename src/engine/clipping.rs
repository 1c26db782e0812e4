//! Soft-clipping a finished alignment to some offsets of its contig.

use std::ops::Range;

use crate::align::{OpKind, Scoring, cigar};
use crate::dna;
use crate::io::digits::push_number;
use crate::map::mappings::{Mappings, Placement};

/// One column of an alignment.
#[derive(Clone, Copy)]
struct Column {
    kind: OpKind,
    /// Its offset in the contig. An insertion has that of the next base.
    target: u32,
    /// The letter of the reference, if that is mismatched or deleted.
    letter: Option<u8>,
    /// The first column of a gap bears the cost of opening it.
    score: i32,
    /// Its positions if it is an intron, and otherwise 1.
    length: usize,
}

/// Keeps the part of a read's alignment with this index from its first to its last aligned base in `fragment`. `false` if
/// it has none.
#[inline(never)]
pub fn clip_to(
    fragment: &Range<u32>,
    (read, index): (usize, usize),
    bases: &[u8],
    mappings: &mut Mappings,
    scoring: &Scoring,
) -> bool {
    let old = mappings.of(read)[index].clone();
    let columns = columns(&old, bases, mappings, scoring);
    let is_inside = |column: &Column| column.kind == OpKind::Match && fragment.contains(&column.target);
    let (Some(first), Some(last)) = (columns.iter().position(is_inside), columns.iter().rposition(is_inside)) else {
        return false;
    };
    let kept = &columns[first..=last];
    let removed = [&columns[..first], &columns[last + 1..]];
    let mut placement = old;
    for (clip, columns) in placement.clips.iter_mut().zip(removed) {
        *clip +=
            columns.iter().filter(|column| matches!(column.kind, OpKind::Match | OpKind::Insertion)).count() as u32;
        placement.score -= columns.iter().map(|column| column.score).sum::<i32>();
    }
    placement.span = columns[first].target..columns[last].target + 1;
    placement.edits =
        kept.iter().filter(|column| column.letter.is_some() || column.kind == OpKind::Insertion).count() as u32;
    let mut ops = Vec::new();
    kept.iter().for_each(|column| cigar::push(&mut ops, column.kind, column.length));
    placement.transcript_strand.take_if(|_| ops.iter().all(|op| op.kind() != OpKind::Skip));
    mappings.shorten((read, index), placement, &ops, &md(kept));
    true
}

fn columns(placement: &Placement, bases: &[u8], mappings: &Mappings, scoring: &Scoring) -> Vec<Column> {
    let letters = differing_letters(mappings.md(placement));
    let is_known = |offset: usize| {
        let offset = placement.clips[0] as usize + offset;
        dna::is_base(bases[if placement.strand.is_reverse() { bases.len() - 1 - offset } else { offset }])
    };
    let calls = mappings.methylation_calls(placement);
    let is_converted =
        |offset: usize| calls.get(placement.clips[0] as usize + offset).is_some_and(u8::is_ascii_lowercase);
    let mut columns = Vec::new();
    let ops = mappings.ops(placement);
    for ((kind, read, target), (_, _, described)) in cigar::walk(ops).zip(cigar::walk_exons(ops)) {
        if kind == OpKind::Skip {
            let start = placement.span.start + target.start as u32;
            columns.push(Column { kind, target: start, letter: None, score: 0, length: target.len() });
            continue;
        }
        for i in 0..read.len().max(target.len()) {
            let letter = described.clone().nth(i).and_then(|offset| letters[offset]);
            let gap = if kind == OpKind::Deletion { scoring.deletion } else { scoring.insertion };
            let score = match kind {
                OpKind::Match | OpKind::Equal | OpKind::Different => match letter {
                    None if is_known(read.start + i) => scoring.matched,
                    Some(_) if is_converted(read.start + i) => scoring.matched,
                    Some(letter) if is_known(read.start + i) && dna::is_base(letter) => -scoring.mismatch,
                    None | Some(_) => -Scoring::UNKNOWN_PENALTY,
                },
                OpKind::Insertion | OpKind::Deletion if i == 0 => -gap.cost(1),
                OpKind::Insertion | OpKind::Deletion => -gap.extend,
                OpKind::Skip | OpKind::SoftClip | OpKind::HardClip | OpKind::Pad => 0,
            };
            let target = placement.span.start + (target.start + i).min(target.end) as u32;
            columns.push(Column { kind, target, letter, score, length: 1 });
        }
    }
    columns
}

/// For each base of the reference that an MD tag describes, its letter unless the read matches it.
fn differing_letters(md: &[u8]) -> Vec<Option<u8>> {
    let mut letters = Vec::new();
    let mut matches = 0;
    for &byte in md.iter().filter(|&&byte| byte != b'^') {
        if byte.is_ascii_digit() {
            matches = 10 * matches + usize::from(byte - b'0');
        } else {
            letters.extend(std::iter::repeat_n(None, std::mem::take(&mut matches)).chain([Some(byte)]));
        }
    }
    letters.extend(std::iter::repeat_n(None, matches));
    letters
}

/// The MD tag of some columns.
fn md(columns: &[Column]) -> Vec<u8> {
    let mut text = Vec::new();
    let mut matches = 0;
    for run in columns.chunk_by(|a, b| a.kind == OpKind::Deletion && b.kind == OpKind::Deletion) {
        if run[0].letter.is_some() {
            push_number(&mut text, std::mem::take(&mut matches));
            text.extend((run[0].kind == OpKind::Deletion).then_some(b'^'));
            text.extend(run.iter().filter_map(|column| column.letter));
        } else if run[0].kind == OpKind::Match {
            matches += 1;
        }
    }
    push_number(&mut text, matches);
    text
}
