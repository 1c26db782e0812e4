//! How likely a transcript is to give a candidate, beside how well its bases fit.

use crate::align::OpKind;
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Query, exons};
use crate::map::splicing::Splicing;
use crate::map::tuning::spliced::{EXON_BONUS, OVERHANG_FOR_A_BONUS, SPLICED_BONUS};

/// What a candidate of RNA adds to its weighted score, if a match scores so much.
#[inline(always)]
pub fn prior(context: &Context<'_>, splicing: &Splicing, query: &Query, candidate: &Candidate, matched: i32) -> f32 {
    let ops = query.ops_of(candidate);
    let half = candidate.part.len() as i64 / 2;
    let middle = exons::position_of(candidate.target.start, exons::skips_of(ops), half);
    let mut bonus = if splicing.is_exonic(middle as u64) { EXON_BONUS } else { 0.0 };
    if candidate.is_spliced {
        let mut before = 0;
        let mut overhang = 0;
        for op in ops {
            before += op.advance().0;
            if op.kind() == OpKind::Skip {
                overhang = overhang.max(before.min(candidate.part.len() - before));
            }
        }
        bonus += (overhang as f32 / OVERHANG_FOR_A_BONUS).min(SPLICED_BONUS);
    }
    bonus * matched as f32 + tail_credit(context, query, candidate, matched) as f32
}

/// A poly-A tail is in no gene, but in most processed pseudogenes. So one that is clipped counts as if it matched.
#[inline(always)]
fn tail_credit(context: &Context<'_>, query: &Query, candidate: &Candidate, matched: i32) -> i32 {
    let length = query.length();
    let tails = [query.body.start, length - query.body.end];
    let clipped = [candidate.read_part.start as usize, length - candidate.read_part.end as usize];
    let credit = |end: usize| match clipped[end] {
        0 => 0,
        bases if bases <= tails[end] => bases as i32 * matched + context.options.clips[end],
        _ => tails[end] as i32 * matched,
    };
    credit(0) + credit(1)
}
