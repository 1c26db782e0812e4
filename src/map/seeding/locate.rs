//! From the rows of seeds to diagonals, and the choice of the common seeds that are worth it.

use crate::dna::Strand;
use crate::index::Rows;
use crate::index::locate::Locator;
use crate::map::context::Context;
use crate::map::fragment::{
    CommonSeed, Diagonal, Family, Fragment, Fragments, Query, Seed, each_query, oriented, tagged,
};
use crate::map::tuning::{COMMON_ROWS_AT_ONCE, TELLING_BASES};
use crate::map::work::{Count, Work};
use crate::simd::tuned;

#[derive(Default)]
pub struct SeedLocator {
    locator: Locator,
    /// For each interval, its read's tag, its strand, and its offset in the read on that strand.
    origins: Vec<(u32, Strand, u16)>,
}

impl SeedLocator {
    /// Turns the chosen seeds of each read into hits.
    pub fn locate(&mut self, context: &Context<'_>, fragments: &mut Fragments, work: &mut Work) {
        self.origins.clear();
        for (tag, query) in each_query(fragments) {
            let mut chosen = std::mem::take(&mut query.chosen_seeds);
            for seed in chosen.drain(..) {
                let part = oriented(seed.part.start.into()..seed.part.end.into(), seed.strand, query.length());
                self.locator.push(seed.rows, self.origins.len() as u32);
                self.origins.push((tag, seed.strand, part.start as u16));
                work.count(Count::Located, seed.rows.count());
                complete(context, seed, query);
            }
            query.chosen_seeds = chosen;
        }
        tuned!(context.backend, {
            self.locator.run(
                &context.fm,
                #[inline(always)]
                |index, position| {
                    let (tag, strand, offset) = self.origins[index as usize];
                    tagged(fragments, tag).hits.push(Diagonal::new(strand, position as i64 - i64::from(offset)));
                },
            )
        });
    }
}

/// Notes that all places of a seed have been seen, unless only a sample of them has.
fn complete(context: &Context<'_>, seed: CommonSeed, query: &mut Query) {
    let CommonSeed { part, strand, cost, neighbours, is_sample, .. } = seed;
    if is_sample {
        return;
    }
    if part.len() >= context.seed_length + TELLING_BASES as usize {
        query.families.push(Family { part: part.clone(), strand, size: neighbours });
    }
    query.seeds.push(Seed { part, is_complete: Strand::BOTH.map(|own| own == strand), cost, unmatched: 0..0 });
}

/// Chooses the rarest common seed of a mate that needs seeds, if the fragment can still afford all its rows. If not,
/// and `may_sample`, it chooses a few rows of the longest. Returns whether it has chosen any.
pub fn choose_common_seeds(context: &Context<'_>, fragment: &mut Fragment, may_sample: [bool; 2]) -> bool {
    let effort = &context.options.effort;
    let sides = 0..fragment.queries().len();
    let budget = fragment.share_of_search(effort.common_rows) as u64;
    let first_row = fragment.common_rows;
    while let Some((side, index, seed)) =
        sides.clone().flat_map(|side| open_seeds(fragment, side)).min_by_key(|(.., seed)| seed.rows.count())
    {
        let rows = fragment.common_rows + seed.rows.count();
        if rows > budget || (fragment.common_rows > first_row && rows - first_row > COMMON_ROWS_AT_ONCE) {
            break;
        }
        fragment.common_rows = rows;
        let query = &mut fragment.mates[side];
        query.chosen_seeds.push(query.common_seeds.remove(index));
    }
    if fragment.common_rows > first_row {
        return true;
    }
    let unsampled = sides.filter(|&side| may_sample[side] && !fragment.mates[side].is_sampled);
    let longest = unsampled.flat_map(|side| open_seeds(fragment, side)).max_by_key(|(.., seed)| seed.part.len());
    let Some((side, seed)) = longest.map(|(side, _, seed)| (side, seed.clone())) else { return false };
    let query = &mut fragment.mates[side];
    let samples = sample(seed.rows, query.hash, effort.sampled_rows).into_iter().filter(|rows| rows.count() > 0);
    query.chosen_seeds.extend(samples.map(|rows| CommonSeed { rows, is_sample: true, ..seed.clone() }));
    query.is_sampled = true;
    true
}

/// So many neighbouring rows, from one that a hash chooses. They wrap around, so that each row is as likely as any.
fn sample(rows: Rows, hash: u64, count: u64) -> [Rows; 2] {
    let start = rows.start + hash % rows.count();
    let end = start + count.min(rows.count());
    let wrapped = end.saturating_sub(rows.end);
    [Rows { start, end: end - wrapped }, Rows { start: rows.start, end: rows.start + wrapped }]
}

/// The common seeds of one mate that could hold a place that matters, each with that side and its index.
fn open_seeds(fragment: &Fragment, side: usize) -> impl Iterator<Item = (usize, usize, &CommonSeed)> {
    let query = &fragment.mates[side];
    query.open_seeds().filter(|_| query.needs_seeds()).map(move |(index, seed)| (side, index, seed))
}
