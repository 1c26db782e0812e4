//! Introns that are not known. One starts near where the matches of an end stop, and leads to another diagonal of the
//! read's seeds, or to a place that a scan of the reference finds for the overhang.

use std::ops::Range;

use super::ends::{Crossing, Follower, Fork, Introns};
use super::ray::{Point, Ray, bases_ahead, usual_starts};
use crate::dna::motif::{Ends, Motif};
use crate::dna::{Word, low_bits};
use crate::formats::genes::SHORTEST_INTRON;
use crate::map::fragment::oriented;
use crate::map::splicing::{Direction, motif_cost};
use crate::map::tuning::spliced::{
    BASES_FOR_A_DIFFERENCE, COMPARED_WITH_INTRON, INDEL_PROBE, INTRON_OVERRUN, LONGEST_INTRON, MOST_LANDINGS,
    NEAR_KNOWN_SITE, NOVEL_COST, SCANNED_BASES, SHORTEST_NOVEL_OVERHANG, SHORTEST_WITHOUT_MOTIF, STOP_BEFORE_INTRON,
};
use crate::simd::tuned;

/// A scan from an unusual start of an intron goes this many times less far, since few introns have one.
const UNUSUAL_START_SHARE: u64 = 16;

impl Follower<'_> {
    pub fn cross_novel_introns(&self, fork: &mut Fork) {
        let peak = fork.stop.peak;
        // Behind a known intron that the read does not cross, nothing matches.
        if fork.depth > 0 && peak < SHORTEST_NOVEL_OVERHANG {
            return;
        }
        let last = self.bases_before_tail(fork.from).saturating_sub(SHORTEST_NOVEL_OVERHANG).min(fork.ray.length);
        let starts = peak.saturating_sub(INTRON_OVERRUN).max(1)..(peak + STOP_BEFORE_INTRON).min(last) + 1;
        if starts.is_empty() || !self.is_informative_beyond(fork.from, peak.min(last)) {
            return;
        }
        tuned!(self.context.backend, {
            if self.follows_indel(fork.from.ahead(self.direction, peak.min(last), 0)) {
                return;
            }
            self.cross_to_seeds(fork, starts.clone());
            if self.introns == Introns::Scanned {
                for bases in starts.rev() {
                    self.scan(fork, bases);
                }
            }
        });
    }

    /// Whether the bases after the first so many are more than a homopolymer or a microsatellite, which fit anywhere.
    fn is_informative_beyond(&self, from: Point, bases: usize) -> bool {
        let overhang = from.offset + bases..from.offset + self.bases_before_tail(from);
        let size = overhang.len().min(COMPARED_WITH_INTRON);
        let overhang = oriented(overhang, self.travelled_strand(), self.query.length());
        self.query.sequence.informative_bases(overhang) >= size
    }

    /// Whether the bases beyond a point fit a nearby diagonal. An intron would then lead to another copy of the gene.
    #[inline(always)]
    fn follows_indel(&self, point: Point) -> bool {
        const FARTHEST: usize = SHORTEST_INTRON as usize - 1;
        let overhang = self.bases_before_tail(point);
        // The second probe lies beyond an insertion.
        for skipped in [0, FARTHEST].map(|skipped| skipped.min(overhang.saturating_sub(INDEL_PROBE))) {
            let ours = self.read().word_at(point.offset + skipped);
            let first = self.direction.ahead(point.boundary, skipped);
            let theirs =
                bases_ahead(&self.context.reference, 2 * first - self.direction.ahead(first, FARTHEST), self.direction);
            let mut fitting = 0_u64;
            for shift in 0..=2 * FARTHEST as u64 {
                let differences = ours.unlike(theirs.low >> shift, theirs.high >> shift) & low_bits(INDEL_PROBE);
                fitting |= u64::from(differences & differences.wrapping_sub(1) == 0) << shift;
            }
            if overhang >= INDEL_PROBE && fitting != 0 {
                return true;
            }
        }
        false
    }

    /// The positions of an intron that starts after so many bases.
    #[inline(always)]
    fn span(&self, from: Point, bases: usize, length: usize) -> Range<i64> {
        let near = self.direction.ahead(from.boundary, bases);
        let far = self.direction.ahead(near, length);
        near.min(far)..near.max(far)
    }

    #[inline(always)]
    fn motif(&self, from: Point, bases: usize, length: usize) -> Option<Motif> {
        let span = self.span(from, bases, length);
        self.context.reference.motif(&(span.start.max(0) as u64..span.end.max(2) as u64))
    }

    /// Tries the nearest diagonals ahead, each with the best place for the junction.
    #[inline(always)]
    fn cross_to_seeds(&self, fork: &mut Fork, starts: Range<usize>) {
        let scoring = &self.context.options.scoring;
        let from = fork.from;
        let mut shortest = SHORTEST_INTRON as usize;
        for _ in 0..MOST_LANDINGS {
            let Some(length) = self.nearest_diagonal(from, shortest) else { return };
            shortest = length + 1;
            let landing = from.ahead(self.direction, starts.start, length);
            let beyond = Ray::new(&self.context.reference, self.read(), landing, self.direction);
            let horizon = beyond.remaining.min(starts.len() + COMPARED_WITH_INTRON);
            // Most diagonals belong to another copy of a repeat, or to another part of the read.
            let past_junction = (starts.len() - 1).min(horizon)..horizon;
            if 2 * beyond.mismatches(past_junction.clone()) > past_junction.len() {
                continue;
            }
            let mut best = (f32::NEG_INFINITY, 0);
            for bases in starts.clone() {
                let score =
                    fork.ray.score(scoring, starts.start..bases) + beyond.score(scoring, bases - starts.start..horizon);
                let worth = score as f32 - self.matched() * motif_cost(self.motif(from, bases, length));
                // Of equal places the leftmost wins, from whichever side the read is followed.
                if worth > best.0 || (worth == best.0 && self.direction == Direction::Left) {
                    best = (worth, bases);
                }
            }
            self.cross_if_plausible(fork, best.1, length);
        }
    }

    /// The shortest intron of at least this length that leads from a point to a diagonal that the read has seen.
    #[inline(always)]
    fn nearest_diagonal(&self, from: Point, shortest: usize) -> Option<usize> {
        let offset = if self.direction == Direction::Left { self.query.length() - from.offset } else { from.offset };
        let own = from.boundary - offset as i64;
        let mut nearest = None;
        for other in self.query.seen.iter().filter(|other| other.strand() == self.strand) {
            let length = if self.direction == Direction::Left { own - other.start() } else { other.start() - own };
            if (shortest as i64..=nearest.unwrap_or(LONGEST_INTRON as i64)).contains(&length) {
                nearest = Some(length);
            }
        }
        nearest.map(|length| length as usize)
    }

    /// If an intron of the usual motif could start after so many bases, seeks its end and the overhang behind that.
    #[inline(always)]
    fn scan(&self, fork: &mut Fork, bases: usize) {
        let reference = &self.context.reference;
        let start = fork.from.ahead(self.direction, bases, 0);
        let theirs = bases_ahead(reference, start.boundary, self.direction);
        let first = theirs.base(0) << 2 | theirs.base(1);
        let Some(motif) = Motif::ALL.iter().find(|motif| motif.ends == Ends::GtAg && motif.first == first) else {
            return;
        };
        let size = self.bases_before_tail(start).min(SCANNED_BASES);
        let overhang = self.read().word_at(start.offset);
        if overhang.special & low_bits(size) != 0 || !differs_from_intron(&fork.ray, bases) {
            return;
        }
        let most_cost = (self.most_worth(fork, bases) - fork.best.worth) / self.matched() - NOVEL_COST;
        let share = if usual_starts(theirs) & 1 != 0 { 1 } else { UNUSUAL_START_SHARE };
        let longest = (self.splicing.lengths.worth_scanning(most_cost) / share) as usize;
        let pattern = Pattern::new(motif.last, overhang, size, self.direction);
        let mut landings = 0;
        for nearest in (SHORTEST_INTRON as usize..longest).step_by(pattern.starts_in_word()) {
            // The word holds the last two bases of the shortest intron, and what lies beyond them.
            let boundary = self.direction.ahead(start.boundary, nearest - 2);
            let mut found = match self.direction {
                Direction::Left => pattern.find(reference.word_at(boundary - 64)),
                Direction::Right => pattern.find(reference.word_at(boundary)),
            };
            while found != 0 {
                self.cross_if_plausible(fork, bases, nearest + found.trailing_zeros() as usize);
                found &= found - 1;
                landings += 1;
                if landings == MOST_LANDINGS || fork.best.bases == fork.ray.remaining && !fork.best.skips().is_empty() {
                    return;
                }
            }
        }
    }

    #[inline(always)]
    fn cross_if_plausible(&self, fork: &mut Fork, bases: usize, length: usize) {
        let reference = &self.context.reference;
        let span = self.span(fork.from, bases, length);
        if span.start < 0
            || !reference
                .shares_contig(fork.from.boundary.clamp(span.start, span.end - 1) as u64, span.start - 1..span.end + 1)
        {
            return;
        }
        let landing = fork.from.ahead(self.direction, bases, length);
        let back = landing.offset.min(COMPARED_WITH_INTRON);
        let before = Point {
            offset: landing.offset - back,
            boundary: 2 * landing.boundary - self.direction.ahead(landing.boundary, back),
        };
        let on_far_side = Ray::new(reference, self.read(), before, self.direction).mismatches(0..back);
        if !differs_from_intron(&fork.ray, bases) || BASES_FOR_A_DIFFERENCE * on_far_side < back {
            return;
        }
        let sites = &self.splicing.sites;
        let motif = self.motif(fork.from, bases, length);
        let is_known = sites.exits(span.start - 1, Direction::Right, 1).any(|exit| exit.length == length);
        let is_near_known = |boundary: i64| sites.has_any(boundary - NEAR_KNOWN_SITE..boundary + NEAR_KNOWN_SITE);
        let may_be_indel =
            || length < SHORTEST_WITHOUT_MOTIF as usize || is_near_known(span.start) || is_near_known(span.end);
        if !is_known && (motif.is_some() || !may_be_indel()) {
            let cost = NOVEL_COST + self.splicing.lengths.cost(length as u64) + motif_cost(motif);
            self.cross(fork, Crossing { bases, length, cost });
        }
    }
}

/// Whether the bases after the first so many are unlike the diagonal.
#[inline(always)]
fn differs_from_intron(ray: &Ray, bases: usize) -> bool {
    let compared = bases..ray.remaining.min(bases + COMPARED_WITH_INTRON);
    BASES_FOR_A_DIFFERENCE * ray.mismatches(compared.clone()) >= compared.len()
}

/// The end of an intron and the start of an overhang, as the forward strand has them.
struct Pattern {
    /// For each base and each plane, the word that turns the reference's into the places that agree.
    flips: [[u64; 2]; SCANNED_BASES + 2],
    size: usize,
    direction: Direction,
}

impl Pattern {
    #[inline(always)]
    fn new(last: u8, overhang: Word, overhang_size: usize, direction: Direction) -> Self {
        let size = overhang_size + 2;
        let travelled = |at: usize| if at < 2 { last >> (2 - 2 * at) & 3 } else { overhang.base(at - 2) };
        let mut flips = [[0; 2]; SCANNED_BASES + 2];
        for (at, flip) in flips[..size].iter_mut().enumerate() {
            let code = if direction == Direction::Left { 3 - travelled(size - 1 - at) } else { travelled(at) };
            *flip = [code & 1, code >> 1].map(|bit| u64::from(bit).wrapping_sub(1));
        }
        Self { flips, size, direction }
    }

    #[inline(always)]
    fn starts_in_word(&self) -> usize {
        65 - self.size
    }

    /// A bit for each place in a word, counted in the direction of travel.
    #[inline(always)]
    fn find(&self, word: Word) -> u64 {
        /// So many bases leave a place in one word of twenty.
        const FIRST_BASES: usize = 5;
        let agreeing = |at: usize| ((word.low ^ self.flips[at][0]) & (word.high ^ self.flips[at][1])) >> at;
        let mut places = (0..FIRST_BASES).fold(low_bits(self.starts_in_word()), |places, at| places & agreeing(at));
        if places == 0 {
            return 0;
        }
        places = (FIRST_BASES..self.size).fold(places, |places, at| places & agreeing(at));
        if self.direction == Direction::Left { places.reverse_bits() >> (self.size - 1) } else { places }
    }
}
