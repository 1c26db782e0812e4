//! Seeds from the l-mer table: one cache miss each, for both strands.

use crate::dna::lmer::{self, Key};
use crate::dna::low_bits;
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
                query.probed = [u16::MAX; FIRST_LMERS];
                // The sampled l-mers among the 64 from `block`.
                let mut block = 0;
                let mut sampled = 0;
                let mut next = 0;
                while next < starts && chosen.len() < FIRST_LMERS {
                    if next >= block + 64 || sampled == 0 {
                        block = next;
                        sampled = lmer::sampled(&query.sequence.codes[next..], length) & low_bits(starts - next);
                    }
                    match sampled >> (next - block) {
                        0 => next = block + 64,
                        later => {
                            let start = next + later.trailing_zeros() as usize;
                            query.probed[chosen.len()] = start as u16;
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
                lmer::for_each_sampled(&query.sequence.codes, query.length(), length, |start| {
                    if bases.contains(&(start + length / 2)) && !query.probed.contains(&(start as u16)) {
                        chosen.push(start as u16);
                    }
                });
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
        let mut chosen = Vec::new();
        let mut fetched = 0;
        tuned!(context.backend, {
            for i in 0..fragments.len() {
                for (tag, query) in (2 * i as u32..).zip(fragments[i].queries_mut()) {
                    if !query.needs_seeds() {
                        continue;
                    }
                    chosen.clear();
                    choose(query, &mut chosen);
                    for &start in &chosen {
                        if let Some(key) = query.sequence.key(start.into(), length) {
                            self.waiting.push((tag, start, key));
                        }
                    }
                }
                if self.waiting.len() >= fetched + BURST || i + 1 == fragments.len() {
                    self.waiting[fetched..].iter().for_each(|&(_, _, key)| context.lmers.prefetch(key));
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
            let listing = context.lmers.places(
                key,
                #[inline(always)]
                |position, strand| {
                    let hit = Diagonal::new(strand, position as i64 - offsets[strand as usize]);
                    if query.hits.last() != Some(&hit) {
                        query.hits.push(hit);
                    }
                    is_absent = false;
                },
            );
            query.is_repetitive |= listing == Listing::Repeat;
            if listing == Listing::Complete {
                let part = start..start + length as u16;
                let novel = if is_absent { part.clone() } else { 0..0 };
                query.seeds.push(Seed { part, is_complete: [true; 2], cost: 1.0, novel });
            }
        }
    }
}
