//! The parts of each read, their rivals and their MAPQ.

use std::cmp::Reverse;
use std::fmt::Write;

use super::mappings::{Hit, Kind, Mappings, Placement};
use super::parts::Parts;
use super::placement::Subject;
use super::places::Places;
use crate::align::ungapped::best_segment;
use crate::dna::Packed;
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Fragment, Query};
use crate::map::tuning::HIGHEST_MAPQ;
use crate::map::work::Work;
use crate::map::{mapq, pairing};
use crate::reads::batch::Batch;

#[derive(Default)]
pub struct Reporter {
    window: Packed,
    /// For each mate.
    parts: [Parts; 2],
    /// For RNA.
    places: Places,
    /// The indices of the candidates that compete with the part that is being reported.
    rivals: Vec<usize>,
    /// For each candidate of the read, whether it has a record. A place on an alternative haplotype may be both a part
    /// and a rival, and shares its rivals with the primary assembly's.
    has_record: Vec<bool>,
}

impl Reporter {
    #[inline(always)]
    pub fn report(
        &mut self,
        context: &Context<'_>,
        fragment: &mut Fragment,
        batch: &Batch,
        out: &mut Mappings,
        work: &mut Work,
    ) {
        for (query, parts) in fragment.queries().iter().zip(&mut self.parts) {
            parts.choose(context, query, work);
        }
        let is_proper = match (self.parts[0].chosen().first(), self.parts[1].chosen().first()) {
            _ if !context.options.pairing || !fragment.is_pair => false,
            (Some(0), Some(0)) => fragment.is_proper,
            (Some(&first), Some(&second)) => {
                let mates = [(0, first), (1, second)].map(|(side, index)| &fragment.mates[side].candidates()[index]);
                pairing::penalty(context, fragment.group, mates).is_some()
            }
            _ => false,
        };
        if context.splicing.is_some() {
            self.places.find(context, fragment, &self.parts, is_proper);
        }
        for (side, query) in fragment.queries().iter().enumerate() {
            let read = fragment.first_read + side;
            let first = out.placements.len();
            let subject = Subject { context, query, letters: batch.read(read).bases };
            if context.options.secondary > 0 {
                self.has_record.clear();
                self.has_record.resize(query.candidates().len(), false);
                self.parts[side].chosen().iter().for_each(|&index| self.has_record[index] = true);
            }
            for number in 0..self.parts[side].chosen().len() {
                self.rivals.clear();
                self.rivals.extend(self.parts[side].rivals_of(number));
                let index = self.parts[side].chosen()[number];
                let kind = if number == 0 { Kind::Primary } else { Kind::Supplementary };
                let mut placement = self.place_part(&subject, (fragment, side), index, kind, out);
                let part = &query.candidates()[index];
                if number > 0 && !context.options.free_supplementary_mapq && !part.is_alt {
                    placement.mapq = placement.mapq.min(out.placements[first].mapq);
                }
                if context.splicing.is_some() {
                    self.push_with_places(&subject, side, placement, out);
                } else {
                    out.placements.push(placement);
                    self.list_rivals(&subject, index, is_proper, out);
                }
            }
            out.reads[read] = (first as u32..out.placements.len() as u32, is_proper);
        }
        if let Some(trace) = fragment.trace.take() {
            self.finish_trace(context, fragment, &trace, batch, out);
        }
    }

    /// Reports a read that has one place beyond doubt, and a proper mate if it has any.
    #[inline(always)]
    pub fn report_sure(
        &mut self,
        context: &Context<'_>,
        (fragment, side): (&Fragment, usize),
        candidate: &Candidate,
        rival_score: i32,
        batch: &Batch,
        out: &mut Mappings,
    ) {
        let read = fragment.first_read + side;
        let first = out.placements.len() as u32;
        let subject = Subject { context, query: &fragment.mates[side], letters: batch.read(read).bases };
        let placement = subject.place(candidate, Kind::Primary, &mut self.window, out);
        let hit = context.splicing.map(|_| Hit { index: 0, count: 1 });
        out.placements.push(Placement { mapq: HIGHEST_MAPQ, rival_score, hit, ..placement });
        out.reads[read] = (first..first + 1, fragment.is_pair);
    }

    #[inline(always)]
    fn place_part(
        &mut self,
        subject: &Subject<'_>,
        (fragment, side): (&Fragment, usize),
        index: usize,
        kind: Kind,
        out: &mut Mappings,
    ) -> Placement {
        let Subject { context, query, .. } = *subject;
        let part = &query.candidates()[index];
        let rivals = self.rivals.iter().map(|&rival| &query.candidates()[rival]);
        let scores = rivals.clone().filter(|rival| part.is_alt || !rival.is_alt).map(|rival| rival.score);
        let rival_score = scores.fold(if index == 0 { query.dropped_score } else { 0 }, i32::max);
        let rivals = rivals.filter(|rival| rival.is_rival_of(part, query.length()));
        let mapq = mapq::odds_against(context, fragment, side, index, rivals).quality();
        let is_too_low = part.score < context.options.min_score && part.can_stand_alone && part.mate_bonus <= 0.0;
        let clipped = is_too_low.then(|| without_poor_ends(context, query, part, &mut self.window));
        Placement { mapq, rival_score, ..subject.place(clipped.as_ref().unwrap_or(part), kind, &mut self.window, out) }
    }

    /// Adds a part of a read of RNA, and after the primary part the read's other places.
    #[inline(never)]
    fn push_with_places(&mut self, subject: &Subject<'_>, side: usize, part: Placement, out: &mut Mappings) {
        let places = self.places.of(side);
        let hit = |index: usize| Some(Hit { index: index as u32, count: places.len() as u32 });
        let others = if part.kind == Kind::Primary { 1..places.len() } else { 0..0 };
        out.placements.push(Placement { hit: hit(0), ..part });
        for index in others {
            let other =
                subject.place(&subject.query.candidates()[places[index]], Kind::Secondary, &mut self.window, out);
            out.placements.push(Placement { hit: hit(index), ..other });
        }
    }

    /// Adds the close rivals of a part as secondary records, or as alternatives if they are few and all are known.
    #[inline(always)]
    fn list_rivals(&mut self, subject: &Subject<'_>, index: usize, is_proper: bool, out: &mut Mappings) {
        let options = subject.context.options;
        let query = subject.query;
        let candidates = query.candidates();
        let part = &query.candidates()[index];
        self.rivals.retain(|&rival| {
            let rival = &candidates[rival];
            rival.score >= options.min_score
                && rival.score as f32 >= options.listed_share * part.score as f32
                && !rival.is_same_place(part, query.length())
        });
        let primary = self.rivals.iter().filter(|&&rival| !candidates[rival].is_alt).count();
        let are_many = primary > options.alternatives[0]
            || self.rivals.len() > options.alternatives[1]
            || (index == 0 && query.unseen_odds > options.alternatives[0] as f32);
        let kind = match options.secondary {
            1.. if options.secondary_in_pairs || !is_proper => Kind::Secondary,
            _ if are_many => return,
            _ => Kind::Alternative,
        };
        self.rivals.sort_unstable_by_key(|&rival| Reverse(candidates[rival].rank()));
        if kind == Kind::Secondary {
            self.rivals.retain(|&rival| !self.has_record[rival]);
            self.rivals.truncate(options.secondary);
            self.rivals.iter().for_each(|&rival| self.has_record[rival] = true);
        }
        for &rival in &self.rivals {
            let placement = subject.place(&candidates[rival], kind, &mut self.window, out);
            out.placements.push(placement);
        }
    }

    #[cold]
    fn finish_trace(&self, context: &Context<'_>, fragment: &Fragment, trace: &str, batch: &Batch, out: &mut Mappings) {
        let name = String::from_utf8_lossy(batch.read(fragment.first_read).name);
        let _ = write!(out.trace, "trace of {name}\n{trace}");
        for (side, query) in fragment.queries().iter().enumerate() {
            let Some(&index) = self.parts[side].chosen().first() else {
                let _ = writeln!(out.trace, "  read {}: unmapped", side + 1);
                continue;
            };
            let rivals = self.parts[side].rivals_of(0).map(|rival| &query.candidates()[rival]);
            let rivals = rivals.filter(|rival| rival.is_rival_of(&query.candidates()[index], query.length()));
            let _ = writeln!(
                out.trace,
                "  read {}: {}",
                side + 1,
                mapq::odds_against(context, fragment, side, index, rivals)
            );
        }
    }
}

/// The local alignment of a candidate without gaps, for a short read that reaches the least score only so.
#[cold]
fn without_poor_ends(context: &Context<'_>, query: &Query, candidate: &Candidate, window: &mut Packed) -> Candidate {
    let diagonal = candidate.diagonal();
    context.reference.window(diagonal.start(), query.length(), window);
    let local = best_segment(query.sequence.on(candidate.strand), window, &context.options.scoring, [0; 2]);
    Candidate { score: local.objective, ..query.candidate(context, diagonal, local) }
}
