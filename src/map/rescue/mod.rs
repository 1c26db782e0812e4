//! Mate rescue: a mate is sought beside each place of the other at which an unseen partner could change the record.

mod votes;

use std::cmp::Reverse;
use std::ops::Range;

use self::votes::{TILE, Voter};
use super::candidates::DiagonalAligner;
use super::context::Context;
use super::fragment::{Candidate, Diagonal, Fragment, Fragments, Query, Request};
use super::insert::Peak;
use super::tuning::{FIRST_RESCUES, GUESS_MISMATCHES, MOST_RESCUED_DIAGONALS, ONE_SEED_LEAD, TIE_BREAKING_MISMATCHES};
use super::work::{Count, Work};
use crate::dna::Strand;
use crate::simd::{burst, tuned};

/// Chooses the best of the candidates that are worth a scan. Returns whether it has chosen any.
#[inline(always)]
pub fn choose_scans(context: &Context<'_>, fragment: &mut Fragment) -> bool {
    let left = fragment.share_of_search(context.options.effort.rescues).saturating_sub(fragment.rescues);
    if !fragment.is_pair || !context.options.rescue {
        return false;
    }
    for side in 0..2 {
        let placed = &fragment.mates[side];
        let mate = &fragment.mates[1 - side];
        let can_be_sought = fragment.short_sides().contains(&(1 - side))
            && mate.length() >= TILE
            && mate.perfect(context) >= context.options.min_mate_score;
        if !can_be_sought {
            continue;
        }
        if is_best_wanted(context, placed, mate) {
            fragment.requests.push(Request { side, candidate: 0, radius: 0 });
        }
        if left > 0 {
            for_each_wanted_rival(
                context,
                placed,
                mate,
                #[inline(always)]
                |candidate, _| {
                    fragment.requests.push(Request { side, candidate, radius: 0 });
                },
            );
        }
    }
    // A few scans often find a tie or a better pair, and either spares the others.
    let count = (FIRST_RESCUES + 2 * fragment.rescues).min(left).max(2);
    if fragment.requests.len() > count {
        fragment.requests.select_nth_unstable_by_key(count, |request| {
            let query = &fragment.mates[request.side];
            let place = &query.candidates()[request.candidate];
            let behind = ((query.best_unpaired - place.weighted) * 16.0) as i32;
            (request.candidate > 0, behind, Reverse(place.tiebreak))
        });
        fragment.requests.truncate(count);
    }
    !fragment.requests.is_empty()
}

/// The best candidate is scanned if it lacks a partner, or if the mate's own search has not ruled out a better one.
#[inline(always)]
fn is_best_wanted(context: &Context<'_>, placed: &Query, mate: &Query) -> bool {
    placed.best().is_some_and(|best| {
        let can_place_mate = best.can_stand_alone || best.score >= placed.least_pairing_score(context);
        can_place_mate && !best.is_scanned && (best.mate_bonus <= 0.0 || mate.lead.net < ONE_SEED_LEAD)
    })
}

/// Visits the other candidates that an unseen partner could bring close to the best: the index of each, and how far
/// behind the best it would be.
#[inline(always)]
pub fn for_each_wanted_rival(context: &Context<'_>, placed: &Query, mate: &Query, mut visit: impl FnMut(usize, f32)) {
    let [best, others @ ..] = placed.candidates() else { return };
    if others.is_empty() {
        return;
    }
    let unseen_bonus = mate.unseen_bonus(context);
    let least_score = placed.least_pairing_score(context);
    let margin = placed.rival_margin(context, 0.0);
    let best = best.paired_score();
    let useful_bonus = unseen_bonus - TIE_BREAKING_MISMATCHES * context.mismatch;
    for (index, place) in (1..).zip(others) {
        let behind = best - place.weighted - unseen_bonus;
        let is_open = !(place.is_scanned | place.is_rescued) & (place.score >= least_score);
        if is_open & (behind < margin) & (place.mate_bonus < useful_bonus) {
            visit(index, behind);
        }
    }
}

/// One window to scan.
struct Scan {
    fragment: usize,
    /// The mate that is sought.
    side: usize,
    strand: Strand,
    diagonals: Range<i64>,
    /// The diagonal at the distance of the best pair, and the objective that would spare the scan if it has it.
    guess: Option<(Diagonal, i32)>,
}

#[derive(Default)]
pub struct Rescuer {
    scans: Vec<Scan>,
    voter: Voter,
    verifier: Verifier,
}

impl Rescuer {
    /// Does the requests of each fragment.
    pub fn rescue(&mut self, context: &Context<'_>, fragments: &mut Fragments, work: &mut Work) {
        self.scans.clear();
        // Introns differ in length between the copies of a gene.
        let may_guess = context.options.effort.takes_shortcuts && context.splicing.is_none();
        for (number, fragment) in fragments.iter_mut().enumerate() {
            let first = self.scans.len();
            fragment.rescues += fragment.requests.len();
            let best = fragment.mates.each_ref().map(|query| query.best().filter(|_| fragment.is_proper).cloned());
            for Request { side, candidate, .. } in fragment.requests.drain(..) {
                let length = fragment.mates[1 - side].length();
                fragment.mates[side].candidates_mut()[candidate].is_scanned = true;
                let place = &fragment.mates[side].candidates()[candidate];
                let mate = &fragment.mates[1 - side];
                let usual = match &best {
                    [Some(first), Some(second)] if candidate > 0 && may_guess => Some([first, second]),
                    _ => None,
                };
                for peak in context.models[fragment.group].peaks() {
                    let (strand, diagonals) = window_beside(place, side == 0, peak, length);
                    let guess = usual.and_then(|usual| guess(context, place, [usual[side], usual[1 - side]], mate));
                    let guess =
                        guess.filter(|(guess, _)| guess.strand() == strand && diagonals.contains(&guess.start()));
                    self.scans.push(Scan { fragment: number, side: 1 - side, strand, diagonals, guess });
                }
            }
            self.scans[first..].sort_by_key(|scan| (scan.side, scan.strand));
        }
        tuned!(context.backend, {
            let mut loaded = None;
            for (index, scan) in self.scans.iter().enumerate() {
                let fragment = &mut fragments[scan.fragment];
                let length = fragment.mates[scan.side].length();
                for later in burst(&self.scans, index) {
                    match later.guess {
                        Some((guess, _)) => context.reference.prefetch(guess.start(), length),
                        None => {
                            context.reference.prefetch_all(later.diagonals.start..later.diagonals.end + length as i64)
                        }
                    }
                }
                if let Some((guess, enough)) = scan.guess
                    && self.verifier.verify(context, fragment, scan.side, guess, work) >= enough
                {
                    continue;
                }
                work.count(Count::Rescues, 1);
                let sequence = &fragment.mates[scan.side].sequence;
                let subject = Some((scan.fragment, scan.side, scan.strand));
                if std::mem::replace(&mut loaded, subject) != subject {
                    self.voter.load(sequence.seeded(scan.strand));
                }
                let count = (scan.diagonals.end - scan.diagonals.start) as usize;
                self.voter.vote(
                    count,
                    #[inline(always)]
                    |offset| {
                        sequence.as_seeded(scan.strand, context.reference.word_at(scan.diagonals.start + offset as i64))
                    },
                );
                for offset in self.voter.winners(MOST_RESCUED_DIAGONALS) {
                    let diagonal = Diagonal::new(scan.strand, scan.diagonals.start + offset as i64);
                    self.verifier.verify(context, fragment, scan.side, diagonal, work);
                }
            }
        });
    }
}

#[derive(Default)]
struct Verifier {
    aligner: DiagonalAligner,
    found: Vec<Candidate>,
}

impl Verifier {
    /// Makes the candidates of a diagonal, unless the read has one there. It may have had one that was dropped.
    /// Gives the best objective.
    #[inline(always)]
    fn verify(
        &mut self,
        context: &Context<'_>,
        fragment: &mut Fragment,
        side: usize,
        diagonal: Diagonal,
        work: &mut Work,
    ) -> i32 {
        let query = &mut fragment.mates[side];
        let mut from = 0;
        while let Some(index) = query.next_near(from, diagonal.start() as u64, query.length() as u32) {
            if query.candidates()[index].diagonal() == diagonal {
                return query.candidates()[index].objective;
            }
            from = index + 1;
        }
        work.count(Count::Diagonals, 1);
        query.seen.push(diagonal);
        self.aligner.align(context, query, diagonal, &mut self.found);
        let objective = self.found.iter().map(|candidate| candidate.objective).max();
        for candidate in self.found.drain(..) {
            super::pairing::add(context, fragment, side, Candidate { is_rescued: true, ..candidate });
        }
        objective.unwrap_or(0)
    }
}

/// In another copy of a repeat, the mate mostly lies as far from the place as it does in the best pair. Gives that
/// diagonal, and the objective from which it is taken for the partner.
#[inline(always)]
fn guess(
    context: &Context<'_>,
    place: &Candidate,
    [best, partner]: [&Candidate; 2],
    mate: &Query,
) -> Option<(Diagonal, i32)> {
    let is_turned = place.strand != best.strand;
    // Where the first base of each read, as it was sequenced, would lie.
    let read_start = |candidate: &Candidate| {
        let clipped = i64::from(candidate.read_part.start);
        candidate.five_prime() + if candidate.strand.is_reverse() { clipped } else { -clipped }
    };
    let distance = read_start(partner) - read_start(best);
    let start = read_start(place) + if is_turned { -distance } else { distance };
    let strand = Strand::reverse_if(partner.strand.is_reverse() != is_turned);
    let diagonal = Diagonal::new(strand, start - if strand.is_reverse() { mate.length() as i64 } else { 0 });
    // Only the partner's bases before its first gap lie on that diagonal.
    let block =
        partner.with_ops(&mate.ops, |ops| ops[if partner.strand.is_reverse() { ops.len() - 1 } else { 0 }].length());
    let beyond = (partner.part.len() - block) as i32 * context.options.scoring.matched;
    let enough = partner.objective - beyond - (GUESS_MISMATCHES * context.mismatch) as i32;
    (enough >= context.options.min_mate_score).then_some((diagonal, enough))
}

/// The strand and the diagonals on which a mate of `length` bases lies if the pair belongs to this peak.
#[inline(always)]
fn window_beside(place: &Candidate, is_first_placed: bool, peak: &Peak, length: usize) -> (Strand, Range<i64>) {
    let strand = Strand::reverse_if(place.strand.is_reverse() == peak.same_strand);
    let lies_after = place.strand.is_reverse() == (peak.same_strand && !is_first_placed);
    let near = *peak.range.start();
    let far = *peak.range.end();
    let (low, high) = if lies_after { (near, far) } else { (-far, -near) };
    let origin = place.unspliced_five_prime() - if strand.is_reverse() { length as i64 } else { 0 };
    (strand, origin + low..origin + high + 1)
}
