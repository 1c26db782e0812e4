//! Trying the gaps of the best candidate on its rivals.
//!
//! A read that has an indel of its own has it against every copy of a repeat. Scoring the same operations at another
//! copy costs a tenth of Smith-Waterman, so all close copies can be compared on equal terms.

use super::choice::potential;
use super::gapped::credit_for_low_qualities;
use crate::align::ungapped::Segment;
use crate::align::{OpKind, Scoring, cigar};
use crate::dna::{Packed, Strand, low_bits};
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Diagonal, Fragment, Query};
use crate::map::tuning::BORROWED_MISMATCHES;
use crate::map::{pairing, spliced};

#[derive(Default)]
pub struct Lender {
    improved: Vec<Candidate>,
    window: Packed,
}

impl Lender {
    /// Gives the gaps of each read's best candidate to the rivals that gain by them. Returns whether any has.
    #[inline(always)]
    pub fn lend_gaps(&mut self, context: &Context<'_>, fragment: &mut Fragment) -> bool {
        for side in fragment.short_sides() {
            let query = &mut fragment.mates[side];
            let Some(best) = query.best().filter(|best| !best.ops.is_empty() && !best.is_spliced).cloned() else {
                continue;
            };
            let floor = best.weighted - query.rival_margin(context, 0.0) - context.options.unpaired as f32;
            let mut turned = None;
            for index in 1..query.candidates().len() {
                let rival = &query.candidates()[index];
                if rival.has_tried_gaps || !rival.ops.is_empty() || !rival.competes_with(&best) {
                    continue;
                }
                let may_matter = potential(context, query, rival) > floor;
                let strand = rival.strand;
                if may_matter
                    && let model =
                        if strand == best.strand { &best } else { turned.get_or_insert_with(|| turn(query, &best)) }
                    && let Some(mut candidate) = with_gaps_of(context, query, &query.candidates()[index], model)
                {
                    candidate.weighted += credit_for_low_qualities(context, query, &candidate, &mut self.window);
                    if let Some(splicing) = context.splicing {
                        candidate.weighted +=
                            spliced::prior(context, splicing, query, &candidate, context.options.scoring.matched);
                    }
                    self.improved.push(candidate);
                }
                query.candidates_mut()[index].has_tried_gaps = true;
            }
            self.improved.drain(..).for_each(|candidate| pairing::add(context, fragment, side, candidate));
        }
        !fragment.is_ranked
    }
}

/// The same alignment, as it reads at a copy on the other strand.
fn turn(query: &mut Query, best: &Candidate) -> Candidate {
    let first = query.ops.len();
    let length = query.length() as u32;
    query.ops.extend_from_within(best.ops.start as usize..best.ops.end as usize);
    query.ops[first..].reverse();
    Candidate {
        strand: Strand::reverse_if(!best.strand.is_reverse()),
        part: length - best.part.end..length - best.part.start,
        ops: first as u32..query.ops.len() as u32,
        ..best.clone()
    }
}

/// The rival with the operations of `best`, laid so that the block which it overlaps most keeps its diagonal.
/// `None` unless they fit and improve it.
#[inline(always)]
fn with_gaps_of(context: &Context<'_>, query: &Query, rival: &Candidate, best: &Candidate) -> Option<Candidate> {
    let scoring = &context.options.scoring;
    let read = query.sequence.on(best.strand);
    let first = best.part.start as usize;
    let ops = cigar::walk(&query.ops[best.ops.start as usize..best.ops.end as usize]);
    let blocks = ops.clone().filter(|(kind, ..)| *kind == OpKind::Match);
    let shared = |start: usize, end: usize| {
        (first + end).min(rival.part.end as usize).saturating_sub((first + start).max(rival.part.start as usize))
    };
    let (_, ours, theirs) = blocks.max_by_key(|(_, ours, _)| shared(ours.start, ours.end))?;
    let start = rival.diagonal().start() + (first + ours.start) as i64 - theirs.start as i64;
    let span = best.target.end - best.target.start;
    if !context.reference.is_plain(start, span as usize) {
        return None;
    }

    let mut score = 0;
    for (kind, ours, theirs) in ops {
        match kind {
            OpKind::Insertion => score -= scoring.insertion.cost(ours.len()),
            OpKind::Deletion => score -= scoring.deletion.cost(theirs.len()),
            OpKind::Skip | OpKind::SoftClip | OpKind::HardClip | OpKind::Pad => return None,
            OpKind::Match | OpKind::Equal | OpKind::Different => {
                for done in (0..ours.len()).step_by(64) {
                    let word = read.word_at(first + ours.start + done);
                    let wanted = low_bits(ours.len() - done);
                    let differences = word.differences(context.reference.word_at(start + (theirs.start + done) as i64));
                    let count = |bases: u64| (bases & wanted).count_ones() as i32;
                    score += scoring.matched * count(!differences)
                        - scoring.mismatch * count(differences & !word.unknown())
                        - Scoring::UNKNOWN_PENALTY * count(word.unknown());
                }
            }
        }
    }
    let objective = score - (best.score - best.objective);
    // Gaps that fit badly would hide the rival's clipped end, and with it the chance of gaps of its own.
    let fits = objective as f32 >= best.objective as f32 - BORROWED_MISMATCHES * context.mismatch;
    (fits && objective > rival.objective).then(|| {
        let segment = Segment { start: first, end: best.part.end as usize, objective };
        let candidate = query.candidate(context, Diagonal::new(best.strand, start - first as i64), segment);
        Candidate {
            target: start as u64..start as u64 + span,
            ops: best.ops.clone(),
            has_tried_gaps: true,
            is_final: false,
            is_rescued: rival.is_rescued,
            ..candidate
        }
    })
}
