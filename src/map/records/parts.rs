//! Which candidates of a read are its parts, and which part each of the others is a rival of.

use std::cmp::Reverse;

use crate::map::context::Context;
use crate::map::fragment::{Candidate, Intervals, Query};
use crate::map::work::Work;

/// A candidate that competes with a part.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rival {
    /// The number of the part.
    part: usize,
    /// Its own index.
    candidate: usize,
}

#[derive(Default)]
pub struct Parts {
    /// The indices of their candidates, the primary first.
    chosen: Vec<usize>,
    /// Their bases, in the same order.
    bases: Intervals,
    /// Sorted.
    rivals: Vec<Rival>,
    /// The candidates that may be further parts.
    others: Vec<usize>,
}

impl Parts {
    /// The indices of their candidates, the primary first.
    #[inline(always)]
    pub fn chosen(&self) -> &[usize] {
        &self.chosen
    }

    /// The indices of the candidates that compete with a part, and with no earlier one. A part on an alternative
    /// haplotype has all that compete with it.
    #[inline(always)]
    pub fn rivals_of(&self, number: usize) -> impl Iterator<Item = usize> + Clone {
        let start = self.rivals.partition_point(|rival| rival.part < number);
        let end = self.rivals.partition_point(|rival| rival.part <= number);
        self.rivals[start..end].iter().map(|rival| rival.candidate)
    }

    /// Takes the best candidate of a ranked read, and each that explains other bases than those before it. A place on
    /// an alternative haplotype that is better than the primary assembly's is a part too.
    #[inline(always)]
    pub fn choose(&mut self, context: &Context<'_>, query: &Query, work: &mut Work) {
        let candidates = query.candidates();
        self.chosen.clear();
        self.rivals.clear();
        let Some(best) = query.best().filter(|best| best.is_reportable()) else { return };
        self.chosen.push(0);
        let may_be_part = |other: &Candidate| other.can_stand_alone && !yields(other, best) && other.is_informative;
        self.others.clear();
        self.others.extend((1..candidates.len()).filter(|&index| may_be_part(&candidates[index])));
        if self.others.is_empty() {
            let rivals = (1..candidates.len()).filter(|&index| candidates[index].competes_with(best));
            self.rivals.extend(rivals.map(|candidate| Rival { part: 0, candidate }));
            return;
        }
        self.note_bases(query);
        self.others.sort_unstable_by_key(|&index| Reverse(candidates[index].rank()));
        for &index in &self.others {
            let other = &candidates[index];
            let yields_to = |number: usize| yields(other, &candidates[self.chosen[number]]);
            if !self.bases.overlapping(&other.read_part, work).any(yields_to) {
                self.chosen.push(index);
                self.bases.push(other.read_part.clone());
            }
        }
        if context.options.five_prime_primary && self.chosen.len() > 1 {
            self.put_five_prime_first(query);
        }
        self.find_rivals(candidates, work);
    }

    #[inline(always)]
    fn note_bases(&mut self, query: &Query) {
        self.bases.reset(query.length());
        for &index in &self.chosen {
            self.bases.push(query.candidates()[index].read_part.clone());
        }
    }

    fn put_five_prime_first(&mut self, query: &Query) {
        let start = |&number: &usize| {
            let part = &query.candidates()[self.chosen[number]];
            (part.is_alt, part.read_part.start)
        };
        let nearest = (0..self.chosen.len()).min_by_key(start).unwrap_or(0);
        self.chosen[..=nearest].rotate_right(1);
        self.note_bases(query);
    }

    #[inline(always)]
    fn find_rivals(&mut self, candidates: &[Candidate], work: &mut Work) {
        for (index, candidate) in candidates.iter().enumerate() {
            let mut first: Option<usize> = None;
            for number in self.bases.overlapping(&candidate.read_part, work) {
                let part = &candidates[self.chosen[number]];
                if !candidate.competes_with(part) {
                    continue;
                }
                first = Some(first.map_or(number, |first| first.min(number)));
                if part.is_alt && self.chosen[number] != index {
                    self.rivals.push(Rival { part: number, candidate: index });
                }
            }
            if let Some(number) = first
                && self.chosen[number] != index
                && !candidates[self.chosen[number]].is_alt
            {
                self.rivals.push(Rival { part: number, candidate: index });
            }
        }
        self.rivals.sort_unstable();
    }
}

/// Whether a part keeps a candidate from being another.
#[inline(always)]
fn yields(candidate: &Candidate, part: &Candidate) -> bool {
    let is_better_haplotype = candidate.is_alt && !part.is_alt && candidate.score > part.score;
    candidate.competes_with(part) && !is_better_haplotype
}
