//! From a fragment's ranked candidates to its placements: the parts of each read, their rivals and their MAPQ.

use super::Context;
use super::candidate::Candidate;
use super::edits::{Edit, for_each_edit};
use super::insert::InsertModel;
use super::mappings::{Kind, Mappings, Placement};
use super::mapq::{self, Odds};
use super::query::{Fragment, Query};
use super::rank;
use crate::dna::{self, LETTERS, Packed};
use crate::io::digits::push_number;
use crate::io::records::batch::Batch;

/// A mate's place adds at most this to MAPQ: about one pair in ten thousand is a chimera that looks proper.
const MOST_FROM_MATE: u8 = 40;
/// How many close rivals are assumed among the places that were passed over. It is set for calibration.
const UNSEEN_RIVALS: f32 = 16.0;

#[derive(Default)]
pub(super) struct Reporter {
    window: Packed,
    /// The candidates that are parts of the read, the primary first.
    parts: [Vec<usize>; 2],
    rivals: Vec<usize>,
}

/// One read as it is reported.
struct Subject<'a> {
    context: &'a Context<'a>,
    query: &'a Query,
    letters: &'a [u8],
}

impl Reporter {
    #[inline(always)]
    pub fn report(
        &mut self,
        context: &Context<'_>,
        model: &InsertModel,
        fragment: &Fragment,
        batch: &Batch,
        out: &mut Mappings,
    ) {
        for (query, parts) in fragment.queries().iter().zip(&mut self.parts) {
            choose_parts(context, query, parts);
        }
        let is_proper = match (self.parts[0].first(), self.parts[1].first()) {
            _ if !context.options.pairing => false,
            (Some(0), Some(0)) => fragment.is_proper,
            (Some(&first), Some(&second)) if fragment.is_pair => {
                let [first, second] =
                    [(0, first), (1, second)].map(|(side, index)| &fragment.mates[side].candidates[index]);
                rank::penalty(context, model, first, second).is_some()
            }
            _ => false,
        };
        for (side, query) in fragment.queries().iter().enumerate() {
            let (read, first) = (fragment.first_read + side, out.placements.len());
            let subject = Subject { context, query, letters: batch.read(read).bases };
            for number in 0..self.parts[side].len() {
                let part = &query.candidates[self.parts[side][number]];
                self.find_rivals(query, side, number);
                let mut mapq = self.quality(context, fragment, side, self.parts[side][number]);
                if number > 0 && !context.options.free_supplementary_mapq && !part.is_alt {
                    mapq = mapq.min(out.placements[first].mapq);
                }
                let scores = self.rivals.iter().map(|&rival| query.candidates[rival].score);
                let rival_score = scores.fold(if number == 0 { query.dropped_score } else { 0 }, i32::max);
                let kind = if number == 0 { Kind::Primary } else { Kind::Supplementary };
                let placement = subject.place(part, kind, &mut self.window, out);
                out.placements.push(Placement { mapq, rival_score, ..placement });
                self.report_rivals(&subject, part, is_proper, out);
            }
            out.reads[read] = (first as u32..out.placements.len() as u32, is_proper);
        }
    }

    /// The candidates that compete with this part, and with no earlier one.
    #[inline(always)]
    fn find_rivals(&mut self, query: &Query, side: usize, number: usize) {
        let (parts, candidates) = (&self.parts[side], &query.candidates);
        self.rivals.clear();
        self.rivals.extend((0..candidates.len()).filter(|&index| {
            let competes = |&part: &usize| candidates[index].competes_with(&candidates[part], query.length());
            let is_rival = index != parts[number] && competes(&parts[number]);
            is_rival && (candidates[parts[number]].is_alt || !parts[..number].iter().any(competes))
        }));
    }

    #[inline(always)]
    fn quality(&self, context: &Context<'_>, fragment: &Fragment, side: usize, index: usize) -> u8 {
        let query = &fragment.mates[side];
        let part = &query.candidates[index];
        let [mut alone, mut paired] = [Odds::new(context, part); 2];
        for rival in self.rivals.iter().map(|&rival| &query.candidates[rival]) {
            if (part.is_alt || !rival.is_alt) && !mapq::is_same_place(query, part, rival) {
                alone.add((part.objective - rival.objective) as f32, 1.0);
                paired.add(part.merit() - rival.merit(), 1.0);
            }
        }
        // Where places were passed over, some of them are taken to be as close as the lead allows.
        let points = |lead: u32| (context.options.scoring.mismatch_loss() * lead as i32) as f32;
        let is_supported = index == 0 && part.support > 0.0;
        if index == 0 && !fragment.is_settled[side] && query.is_cut {
            let lead = query.lead + if is_supported { fragment.mates[1 - side].lead } else { 0 };
            // A pair that is far ahead of all that were seen is seldom just one of the crowd.
            let closest =
                self.rivals.first().map_or(query.dropped_score as f32, |&rival| query.candidates[rival].merit());
            let ahead = if is_supported { (part.merit() - closest - points(2)).clamp(0.0, points(6)) } else { 0.0 };
            paired.add(points(lead) + ahead / 2.0, UNSEEN_RIVALS);
        }
        if index > 0 && query.is_cut && self.rivals.is_empty() {
            paired.add(points(1), 1.0);
        }
        if is_supported && query.lead == 0 {
            // Its mate has placed it, and its own search has stopped early.
            alone.add((points(query.unseen_differences) - part.inner_loss(context.options) as f32).max(0.0), 1.0);
        }
        paired.quality().min(alone.quality() + MOST_FROM_MATE)
    }

    #[inline(always)]
    fn report_rivals(&mut self, subject: &Subject<'_>, part: &Candidate, is_proper: bool, out: &mut Mappings) {
        let (options, candidates) = (subject.context.options, &subject.query.candidates);
        self.rivals.retain(|&rival| {
            let rival = &candidates[rival];
            rival.score >= options.min_score
                && rival.score as f32 >= options.listed_share * part.score as f32
                && !mapq::is_same_place(subject.query, part, rival)
        });
        let primary = self.rivals.iter().filter(|&&rival| !candidates[rival].is_alt).count();
        let (kind, count) = match options.secondary {
            most @ 1.. if options.secondary_in_pairs || !is_proper => (Kind::Secondary, most),
            _ if primary > options.alternatives[0] || self.rivals.len() > options.alternatives[1] => return,
            _ => (Kind::Alternative, usize::MAX),
        };
        for &rival in self.rivals.iter().take(count) {
            let placement = subject.place(&candidates[rival], kind, &mut self.window, out);
            out.placements.push(placement);
        }
    }
}

/// The best candidate, and each that explains other bases than those before it. A place on an alternative
/// haplotype that is better than the primary assembly's is a part too.
#[inline(always)]
fn choose_parts(context: &Context<'_>, query: &Query, parts: &mut Vec<usize>) {
    let (options, candidates, length) = (context.options, &query.candidates, query.length());
    parts.clear();
    for (index, candidate) in candidates.iter().enumerate().take_while(|(_, candidate)| candidate.is_good(options)) {
        if index > 0 && candidate.score < options.min_score {
            continue;
        }
        let yields_to = |part: &Candidate| {
            candidate.competes_with(part, length) && !(candidate.is_alt && !part.is_alt && candidate.score > part.score)
        };
        if !parts.iter().any(|&part| yields_to(&candidates[part])) {
            parts.push(index);
        }
    }
    if options.five_prime_primary && parts.len() > 1 {
        let start =
            |number: &usize| (candidates[parts[*number]].is_alt, candidates[parts[*number]].read_part(length).start);
        let nearest = (0..parts.len()).min_by_key(start).unwrap_or(0);
        parts[..=nearest].rotate_right(1);
    }
}

impl Subject<'_> {
    /// A placement with its operations, and with NM and MD as `samtools calmd` has them.
    #[inline(always)]
    fn place(&self, candidate: &Candidate, kind: Kind, window: &mut Packed, out: &mut Mappings) -> Placement {
        let (contig, offset) = self.context.reference.place(candidate.target.start);
        let (first_op, first_byte) = (out.ops.len() as u32, out.text.len() as u32);
        candidate.with_ops(&self.query.ops, |ops| out.ops.extend_from_slice(ops));
        let (text, mut edits, mut described) = (&mut out.text, 0, 0);
        for_each_edit(
            self.context,
            self.query,
            candidate,
            window,
            #[inline(always)]
            |edit, window| {
                let letter = |at: usize| match LETTERS.get(usize::from(window.code(at))) {
                    Some(&letter) => letter,
                    None => self.ambiguous_letter(candidate.target.start + at as u64),
                };
                let (target, mark): (_, &[u8]) = match edit {
                    Edit::Insertion { read } => return edits += read.len(),
                    Edit::Mismatch { read, target } if self.is_same_ambiguity(candidate, read, letter(target)) => {
                        return;
                    }
                    Edit::Mismatch { target, .. } => (target..target + 1, b""),
                    Edit::Deletion { target, .. } => (target, b"^"),
                };
                push_number(text, (target.start - described) as u64);
                text.extend_from_slice(mark);
                (edits, described) = (edits + target.len(), target.end);
                text.extend(target.map(letter));
            },
        );
        let length = candidate.target.end - candidate.target.start;
        push_number(text, length - described as u64);
        Placement {
            kind,
            contig: contig as u32,
            span: offset as u32..(offset + length) as u32,
            strand: candidate.strand,
            clips: [candidate.part.start, self.query.length() as u32 - candidate.part.end],
            edits: edits as u32,
            score: candidate.score,
            rival_score: 0,
            mapq: 0,
            ops: first_op..out.ops.len() as u32,
            md: first_byte..out.text.len() as u32,
        }
    }

    #[cold]
    fn ambiguous_letter(&self, position: u64) -> u8 {
        let hole = self.context.reference.holes().from(position).first();
        hole.and_then(|hole| dna::standard_letter(hole.letter as u8)).unwrap_or(b'N')
    }

    /// The same ambiguous letter on both sides is a match, unless it is N.
    #[inline(always)]
    fn is_same_ambiguity(&self, candidate: &Candidate, offset: usize, letter: u8) -> bool {
        !dna::is_base(letter)
            && letter != b'N'
            && letter
                == match candidate.strand.is_reverse() {
                    true => dna::complement(self.letters[self.letters.len() - 1 - offset]),
                    false => self.letters[offset],
                }
    }
}
