//! Seeds from the l-mer table: one cache miss each, for both strands.

use crate::dna::lmer::Key;
use crate::dna::{Strand, set_bits, word_mask};
use crate::index::lmers::Listing;
use crate::map::context::Context;
use crate::map::fragment::{Diagonal, Fragments, Query, Seed, tagged};
use crate::map::tuning::FIRST_LMERS;
use crate::map::work::{Count, Work};
use crate::simd::{BURST, tuned};

/// Look-ups wait until there are this many, so that their buckets have arrived.
const IN_FLIGHT: usize = 64;

#[derive(Default)]
pub struct Prober {
    waiting: Vec<(u32, u16, Key)>,
    /// The starts of one read's l-mers.
    chosen: Vec<u16>,
}

impl Prober {
    /// Looks up a few l-mers of each read, spread over its length.
    pub fn probe_some(&mut self, context: &Context<'_>, fragments: &mut Fragments, work: &mut Work) {
        self.probe(
            context,
            fragments,
            work,
            #[inline(always)]
            |query, chosen| {
                let length = context.lmers.length();
                let starts = (query.length() + 1).saturating_sub(length);
                let stride = (query.length() / (FIRST_LMERS + 1)).max(length);
                let mut next = 0;
                while next < starts && chosen.len() < FIRST_LMERS {
                    let block = query.sequence.unprobed_lmers(next / 64, length);
                    match *block >> (next % 64) {
                        0 => next += 64 - next % 64,
                        later => {
                            let start = next + later.trailing_zeros() as usize;
                            *block ^= 1 << (start % 64);
                            chosen.push(start as u16);
                            next = (start + length).max(chosen.len() * stride);
                        }
                    }
                }
            },
        );
    }

    /// Looks up the other l-mers in the bases that each read wants seeded.
    pub fn probe_rest(&mut self, context: &Context<'_>, fragments: &mut Fragments, work: &mut Work) {
        self.probe(
            context,
            fragments,
            work,
            #[inline(always)]
            |query, chosen| {
                let length = context.lmers.length();
                let Some(bases) = query.to_seed() else { return };
                // An l-mer belongs to the bases that hold its middle.
                let last_start = (query.length() + 1).saturating_sub(length);
                let starts =
                    bases.start.saturating_sub(length / 2)..bases.end.saturating_sub(length / 2).min(last_start);
                for index in starts.start / 64..starts.end.div_ceil(64) {
                    for offset in set_bits(*query.sequence.unprobed_lmers(index, length) & word_mask(index, &starts)) {
                        chosen.push((64 * index + offset) as u16);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn probe(
        &mut self,
        context: &Context<'_>,
        fragments: &mut Fragments,
        work: &mut Work,
        choose: impl Fn(&mut Query, &mut Vec<u16>),
    ) {
        let length = context.lmers.length();
        let mut fetched = 0;
        tuned!(context.backend, {
            for i in 0..fragments.len() {
                for (tag, query) in (2 * i as u32..).zip(fragments[i].queries_mut()) {
                    if !query.needs_seeds() {
                        continue;
                    }
                    self.chosen.clear();
                    choose(query, &mut self.chosen);
                    for &start in &self.chosen {
                        if let Some(key) = query.sequence.key(start.into(), length) {
                            self.waiting.push((tag, start, key));
                        }
                    }
                }
                if self.waiting.len() >= fetched + BURST || i + 1 == fragments.len() {
                    self.waiting[fetched..].iter().for_each(|&(_, _, key)| context.lmers.prefetch(key));
                    if let Some(splicing) = context.splicing {
                        self.waiting[fetched..].iter().for_each(|&(_, _, key)| splicing.lmers.prefetch(key));
                    }
                    if self.waiting.len() >= 2 * IN_FLIGHT {
                        self.look_up(self.waiting.len() - IN_FLIGHT / 2, context, fragments, work);
                    }
                    fetched = self.waiting.len();
                }
            }
            self.look_up(self.waiting.len(), context, fragments, work);
        });
    }

    #[inline(always)]
    fn look_up(&mut self, count: usize, context: &Context<'_>, fragments: &mut Fragments, work: &mut Work) {
        work.count(Count::Probes, count as u64);
        let length = context.lmers.length();
        for (tag, start, key) in self.waiting.drain(..count) {
            let query = tagged(fragments, tag);
            let offsets = [i64::from(start), (query.length() - length) as i64 - i64::from(start)];
            let mut is_absent = true;
            let mut add_hit = |position: i64, strand: Strand| {
                let hit = Diagonal::new(strand, position - offsets[strand as usize]);
                if query.hits.last() != Some(&hit) {
                    query.hits.push(hit);
                }
                is_absent = false;
            };
            let listing = context.lmers.places(
                key,
                #[inline(always)]
                |position, strand| add_hit(position as i64, strand),
            );
            if let Some(splicing) = context.splicing {
                splicing.lmers.places(key, add_hit);
            }
            query.is_repetitive |= listing == Listing::Repeat;
            if listing == Listing::Complete {
                let part = start..start + length as u16;
                let unmatched = if is_absent { part.clone() } else { 0..0 };
                query.seeds.push(Seed { part, is_complete: [true; 2], cost: 1.0, unmatched });
            }
        }
    }
}
