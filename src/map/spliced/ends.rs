//! One end of a short read, followed along its diagonal and across introns for as long as that gains.
//!
//! At each intron the search goes on from the far side, so an end may cross several, and an exon of a few bases. Known
//! introns come from the table of sites, and novel ones from `novel`.

use super::ray::{Point, Ray, Stop, bases_ahead, usual_starts};
use crate::dna::{Packed, Strand, low_bits, set_bits};
use crate::map::context::Context;
use crate::map::fragment::exons::Skip;
use crate::map::fragment::{Query, oriented};
use crate::map::splicing::{Direction, Splicing};
use crate::map::tuning::spliced::{
    AMBIGUOUS_COST, CLIPPED_OVERHANG, LONGEST_AMBIGUOUS, LONGEST_UNPLACED, MOST_INTRONS, UNPLACED_COST,
};
use crate::simd::tuned;

/// The introns that an end may cross. Each kind includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Introns {
    Known,
    /// Those that lead to another diagonal of the read's seeds.
    Seeded,
    /// Those that a scan of the reference finds.
    Scanned,
}

/// The alignment from a point to where it ends.
#[derive(Clone, Copy, Default)]
pub struct Ending {
    /// Its aligned bases.
    pub bases: usize,
    /// Its objective, less `cost`.
    pub worth: f32,
    /// What its introns cost.
    pub cost: f32,
    /// What it loses at its very end that an intron would explain, if the overhang could be placed.
    pub credit: f32,
    /// Whether it stops at a known junction, because its overhang fits behind several.
    pub is_ambiguous: bool,
    skips: [Skip; MOST_INTRONS],
    count: usize,
}

impl Ending {
    /// Its introns, with offsets from its first point.
    #[inline(always)]
    pub fn skips(&self) -> &[Skip] {
        &self.skips[..self.count]
    }
}

/// An intron that an end might cross.
#[derive(Clone, Copy)]
pub struct Crossing {
    /// The aligned bases before it.
    pub bases: usize,
    pub length: usize,
    /// In matches.
    pub cost: f32,
}

/// The search from one point.
pub struct Fork {
    pub from: Point,
    /// The introns before that point.
    pub depth: usize,
    pub ray: Ray,
    pub stop: Stop,
    pub best: Ending,
    /// The worth of the best other way across an intron.
    second_worth: f32,
}

/// What stays the same while one end is followed.
pub struct Follower<'a> {
    pub context: &'a Context<'a>,
    pub splicing: &'a Splicing,
    pub query: &'a Query,
    /// The strand of the alignment.
    pub strand: Strand,
    pub direction: Direction,
    pub introns: Introns,
}

impl Follower<'_> {
    /// The strand on which the read runs in the direction of travel.
    #[inline(always)]
    pub fn travelled_strand(&self) -> Strand {
        Strand::reverse_if(self.strand.is_reverse() != (self.direction == Direction::Left))
    }

    #[inline(always)]
    pub fn read(&self) -> &Packed {
        self.query.sequence.on(self.travelled_strand())
    }

    /// The bases from a point to the poly-A tail, or else to the end of the read.
    #[inline(always)]
    pub fn bases_before_tail(&self, from: Point) -> usize {
        let body = oriented(self.query.body.clone(), self.travelled_strand(), self.query.length());
        body.end.saturating_sub(from.offset)
    }

    #[inline(always)]
    pub fn matched(&self) -> f32 {
        self.context.options.scoring.matched as f32
    }

    #[inline(always)]
    fn clip(&self) -> i32 {
        self.context.options.clips_on(self.travelled_strand())[1]
    }

    /// The best ending from a point that has `depth` introns before it.
    pub fn follow(&self, from: Point, depth: usize) -> Ending {
        tuned!(self.context.backend, self.follow_inline(from, depth))
    }

    #[inline(always)]
    fn follow_inline(&self, from: Point, depth: usize) -> Ending {
        let scoring = &self.context.options.scoring;
        let ray = Ray::new(&self.context.reference, self.read(), from, self.direction);
        let stop = ray.best_stop(scoring, self.clip());
        let best = Ending { bases: stop.bases, worth: stop.objective as f32, ..Ending::default() };
        if depth == MOST_INTRONS {
            return best;
        }
        let before_last_base = ray.length.min(self.bases_before_tail(from).saturating_sub(1));
        let mut fork = Fork { from, depth, ray, stop, best, second_worth: f32::NEG_INFINITY };
        for exit in self.splicing.sites.exits(from.boundary, self.direction, before_last_base) {
            self.cross(&mut fork, Crossing { bases: exit.distance, length: exit.length, cost: exit.cost });
        }
        if self.introns > Introns::Known && fork.best.worth < fork.ray.remaining as f32 * self.matched() {
            self.cross_novel_introns(&mut fork);
        }
        match fork.best.skips().first() {
            None => Ending { credit: self.unplaced_credit(&fork), ..fork.best },
            Some(first) => self.unless_ambiguous(&fork, first.offset as usize),
        }
    }

    /// The most that an ending can be worth if it leaves the diagonal after so many bases, before the intron's cost.
    #[inline(always)]
    pub fn most_worth(&self, fork: &Fork, bases: usize) -> f32 {
        let before = fork.ray.score(&self.context.options.scoring, 0..bases);
        before as f32 + (fork.ray.remaining - bases) as f32 * self.matched()
    }

    /// Tries one intron.
    #[inline(always)]
    pub fn cross(&self, fork: &mut Fork, Crossing { bases, length, cost }: Crossing) {
        let cost = cost * self.matched();
        if self.most_worth(fork, bases) - cost <= fork.best.worth - AMBIGUOUS_COST * self.matched() {
            return;
        }
        let rest = self.follow(fork.from.ahead(self.direction, bases, length), fork.depth + 1);
        let is_clipped = bases + rest.bases < fork.ray.remaining && !rest.is_ambiguous;
        let least_worth = if is_clipped { CLIPPED_OVERHANG * self.matched() - self.clip() as f32 } else { 0.0 };
        if rest.bases == 0 || rest.worth + rest.cost.min(0.0) <= least_worth {
            return;
        }
        let worth = fork.ray.score(&self.context.options.scoring, 0..bases) as f32 + rest.worth - cost;
        if worth <= fork.best.worth {
            fork.second_worth = fork.second_worth.max(worth);
            return;
        }
        if fork.best.count > 0 {
            fork.second_worth = fork.second_worth.max(fork.best.worth);
        }
        fork.best = Ending { bases: bases + rest.bases, worth, cost: cost + rest.cost, count: rest.count + 1, ..rest };
        fork.best.skips[0] = Skip { offset: bases as u32, length: length as u32 };
        for (slot, skip) in fork.best.skips[1..].iter_mut().zip(rest.skips()) {
            *slot = Skip { offset: bases as u32 + skip.offset, ..*skip };
        }
    }

    /// The best ending, whose first intron comes after so many bases, or only those if another intron fits as well.
    #[inline(always)]
    fn unless_ambiguous(&self, fork: &Fork, bases: usize) -> Ending {
        let Fork { best, ray, second_worth, .. } = fork;
        if best.worth - second_worth >= AMBIGUOUS_COST * self.matched() || ray.remaining - bases > LONGEST_AMBIGUOUS {
            return *best;
        }
        if fork.stop.objective == ray.remaining as i32 * self.context.options.scoring.matched {
            return Ending { bases: ray.remaining, worth: fork.stop.objective as f32, ..Ending::default() };
        }
        let clipped = (ray.score(&self.context.options.scoring, 0..bases) - self.clip()) as f32;
        Ending { bases, worth: best.worth, credit: best.worth - clipped, is_ambiguous: true, ..Ending::default() }
    }

    /// What an end without an intron would gain if its last bases lay behind one. They must differ from the diagonal as
    /// unrelated bases do, and the reference must have the start of an intron there.
    #[inline(always)]
    fn unplaced_credit(&self, fork: &Fork) -> f32 {
        let Fork { ray, stop, .. } = fork;
        let first = ray.remaining.saturating_sub(LONGEST_UNPLACED).max(1);
        if stop.bases < first || ray.mismatches(first.min(ray.remaining)..ray.remaining) == 0 {
            return 0.0;
        }
        let theirs =
            bases_ahead(&self.context.reference, self.direction.ahead(fork.from.boundary, first), self.direction);
        let mut credit = 0.0_f32;
        for offset in set_bits(usual_starts(theirs) & low_bits(ray.length.saturating_sub(first))) {
            let bases = first + offset;
            let overhang = ray.remaining - bases;
            if 2 * ray.mismatches(bases..ray.remaining) + 2 >= overhang.max(3) {
                credit =
                    credit.max(self.most_worth(fork, bases) - UNPLACED_COST * self.matched() - stop.objective as f32);
            }
        }
        credit
    }
}
