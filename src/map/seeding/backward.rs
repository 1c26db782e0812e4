//! Seeds from backward search, for reads that the l-mer table does not settle.
//!
//! A seed grows leftwards until it has few enough places, so it is as long as the repeat under it demands, and all
//! copies of a repeat cost one interval. The rows that it loses at each base are places that differ from the read
//! there: they give the size of the family behind the read without being located. Each strand is searched on its
//! own. Many searches advance in turn, each prefetching its next step.

use std::ops::Range;

use crate::dna::{Strand, UNKNOWN};
use crate::index::{Fm, Rows};
use crate::map::context::Context;
use crate::map::fragment::{CommonSeed, Depth, Fragments, Query, Seed, each_query, oriented, tagged};
use crate::map::tuning::{
    self, LARGE_FAMILY_ROWS, PHRED_PER_MISMATCH, QUALITY_ODDS, STEEP_DROP, TELLING_BASES, WRONG_STRAND_SEEDS,
};
use crate::map::work::{Count, Work};
use crate::simd::{BURST, tuned};

/// Searches in flight.
const LANES: usize = 48;
/// A byte of the text has a base's code below this bit, and its quality bin from it on.
const BIN_SHIFT: u8 = 3;
const CODE_BITS: u8 = (1 << BIN_SHIFT) - 1;

/// One strand of a read, which lies in the searcher's text.
#[derive(Clone, Copy)]
struct Subject {
    tag: u32,
    strand: Strand,
    /// The offsets in the text of the read's first base, and of the first that is to be seeded.
    origin: u32,
    first: u32,
}

/// The places that a seed has lost on its way, each by one base, for each place that it still has.
#[derive(Clone, Copy, Default)]
struct Losses {
    places: f32,
    /// The same, each weighted by how much likelier an error is at its base than at a good one.
    weighted: f32,
}

impl Losses {
    /// What a lost place pays for its difference, in mismatches at a good base.
    fn cost(self) -> f32 {
        if self.places > 0.0 { 1.0 - tuning::phred(self.weighted / self.places) / PHRED_PER_MISMATCH } else { 1.0 }
    }
}

/// A seed as it grows: the bases `start..end` of the text. Before its first step it has only a key.
#[derive(Clone, Copy)]
struct Search {
    subject: Subject,
    start: u32,
    end: u32,
    key: Option<u32>,
    rows: Rows,
    losses: Losses,
}

#[derive(Default)]
pub struct Searcher {
    text: Vec<u8>,
    /// The ends of seeds that have not been started.
    waiting: Vec<(Subject, u32)>,
    active: Vec<Search>,
}

impl Searcher {
    /// Finds the seeds of this depth in each read that needs them, and chooses the rare ones to be located.
    pub fn search(&mut self, context: &Context<'_>, fragments: &mut Fragments, depth: Depth, work: &mut Work) {
        let effort = &context.options.effort;
        tuned!(context.backend, {
            self.text.clear();
            for (tag, query) in each_query(fragments).filter(|(_, query)| query.needs_seeds()) {
                work.count(Count::SearchedReads, (depth == Depth::RareSeeds).into());
                for strand in Strand::BOTH {
                    self.add_subject(context, tag, query, strand, depth);
                }
            }
            let places = if depth == Depth::RareSeeds { effort.rare_places } else { effort.overlapping_places };
            self.grow_seeds(context, places, depth == Depth::RareSeeds, fragments, work);
        });
        for (_, query) in each_query(fragments) {
            if effort.takes_shortcuts && query.needs_seeds() {
                defer_wrong_strand(query);
            }
            keep_within(effort.seed_rows, query);
        }
    }

    #[inline(always)]
    fn add_subject(&mut self, context: &Context<'_>, tag: u32, query: &Query, strand: Strand, depth: Depth) {
        let Some(bases) = query.to_seed() else { return };
        let bases = oriented(bases, strand, query.length());
        let origin = self.text.len();
        self.text.extend_from_slice(&query.sequence.codes[..query.length()]);
        let text = &mut self.text[origin..];
        for (byte, bin) in text.iter_mut().zip(query.sequence.quality_bins().unwrap_or_default()) {
            *byte |= bin << BIN_SHIFT;
        }
        if strand.is_reverse() {
            text.reverse();
            text.iter_mut().for_each(|byte| *byte ^= if *byte & UNKNOWN == 0 { 3 } else { 0 });
        }
        if bases.len() < context.fm.prefix_length() {
            return;
        }
        let subject = Subject { tag, strand, origin: origin as u32, first: (origin + bases.start) as u32 };
        let spread = bases.len().saturating_sub(context.seed_length);
        // The seeds that end with those bases are the rare ones, which lead to one another.
        let count =
            if depth == Depth::RareSeeds { 0 } else { spread.div_ceil(context.options.effort.overlapping_stride) };
        let ends = (0..=count).map(|i| origin + bases.end - spread * i / count.max(1));
        self.waiting.extend(ends.map(|end| (subject, end as u32)));
    }

    /// Grows each seed until it has at most `places`. In a chain, the next seed ends where the last one starts.
    #[inline(always)]
    fn grow_seeds(
        &mut self,
        context: &Context<'_>,
        places: u64,
        is_chain: bool,
        fragments: &mut Fragments,
        work: &mut Work,
    ) {
        let fm = &context.fm;
        let least = context.seed_length as u32;
        while !self.waiting.is_empty() || !self.active.is_empty() {
            self.start_seeds(fm, least, is_chain);
            work.count(Count::Steps, self.active.len() as u64);
            let mut i = 0;
            while let Some(search) = self.active.get_mut(i) {
                let parent = (search.rows, search.losses);
                search.step(fm, &self.text, least);
                let count = search.rows.count();
                let length = search.end - search.start;
                if count > 0 && (count > places || length < least) && search.start > search.subject.first {
                    i += 1;
                    if i % BURST == 0 {
                        self.active[i - BURST..i].iter().for_each(|search| fm.prefetch(search.rows));
                    }
                    continue;
                }
                let search = self.active.swap_remove(i);
                search.finish(parent, places, least, tagged(fragments, search.subject.tag));
                // A last seed may overlap the one before it, unless that has left hardly a base.
                let first = search.subject.first;
                let left = search.start - search.subject.first;
                if is_chain && 2 * left >= least && search.end > first + least {
                    self.waiting.push((search.subject, search.start.max(first + least)));
                }
            }
            self.active[i - i % BURST..].iter().for_each(|search| fm.prefetch(search.rows));
        }
    }

    #[inline(always)]
    fn start_seeds(&mut self, fm: &Fm<'_>, least: u32, is_chain: bool) {
        let old = self.active.len();
        let prefix = fm.prefix_length() as u32;
        while self.active.len() < LANES
            && let Some((subject, end)) = self.waiting.pop()
        {
            let start = end - prefix;
            let codes = self.text[start as usize..end as usize].iter().map(|byte| byte & CODE_BITS);
            match Fm::prefix_key(codes).map(|key| key as u32) {
                None if is_chain && end > subject.first + least => self.waiting.push((subject, end - 1)),
                None => {}
                key => {
                    let (rows, losses) = Default::default();
                    self.active.push(Search { subject, start, end, key, rows, losses });
                }
            }
        }
        self.active[old..].iter().filter_map(|search| search.key).for_each(|key| fm.prefetch_prefix(key as usize));
    }
}

impl Search {
    #[inline(always)]
    fn step(&mut self, fm: &Fm<'_>, text: &[u8], least: u32) {
        if let Some(key) = self.key.take() {
            self.rows = fm.prefix_interval(key as usize).unwrap_or_else(|| self.untabled(fm, text));
            return;
        }
        self.start -= 1;
        let byte = text[self.start as usize];
        let before = self.rows.count();
        self.rows = if byte & UNKNOWN == 0 { fm.extend(self.rows, byte & 3) } else { Rows::default() };
        // What a short seed loses are chance matches, and no relatives.
        let lost = if self.end - self.start > least { before.saturating_sub(self.rows.count()) } else { 0 };
        let share = lost as i64 as f32 / self.rows.count().max(1) as i64 as f32;
        self.losses.places += share;
        self.losses.weighted += share * QUALITY_ODDS[usize::from(byte >> BIN_SHIFT & 3)];
    }

    #[cold]
    fn untabled(&self, fm: &Fm<'_>, text: &[u8]) -> Rows {
        fm.search(&text[self.start as usize..self.end as usize].iter().map(|byte| byte & 3).collect::<Vec<_>>())
    }

    /// Gives the read what the search has found. `parent` is its state before the last step.
    #[inline(always)]
    fn finish(&self, parent: (Rows, Losses), places: u64, least: u32, query: &mut Query) {
        let strand = self.subject.strand;
        let length = query.length();
        let part = |bases: Range<u32>| {
            let bases = (bases.start - self.subject.origin) as usize..(bases.end - self.subject.origin) as usize;
            let part = oriented(bases, strand, length);
            part.start as u16..part.end as u16
        };
        let seed = |start: u32, (rows, losses): (Rows, Losses)| CommonSeed {
            part: part(start..self.end),
            strand,
            rows,
            cost: losses.cost(),
            is_sample: false,
            neighbours: losses.places * rows.count() as f32,
        };
        let count = self.rows.count();
        let size = self.end - self.start;
        let has_common_parent = size > least && parent.0.count() > places.max(STEEP_DROP * count);
        if has_common_parent {
            query.common_seeds.push(seed(self.start + 1, parent));
        }
        let is_telling = size >= least + TELLING_BASES;
        if count == 0 {
            // A long seed has stopped at the base that no place has. A short one may have gone astray anywhere.
            let unmatched = part(self.start..if is_telling { self.start + 1 } else { self.end });
            let is_complete = Strand::BOTH.map(|own| own == strand);
            query.seeds.push(Seed { part: part(self.start..self.end), is_complete, cost: 1.0, unmatched });
        } else if count <= places {
            query.chosen_seeds.push(seed(self.start, (self.rows, self.losses)));
        } else {
            query.common_seeds.push(seed(self.start, (self.rows, self.losses)));
        }
        query.is_repetitive |= has_common_parent || count > places;
    }
}

/// A read falls into many more seeds on the strand that it does not come from. Those that have no place mostly rule
/// that strand out, so the others wait with the common seeds in case they do not.
fn defer_wrong_strand(query: &mut Query) {
    let counts = Strand::BOTH.map(|strand| {
        let absent = query.seeds.iter().filter(|seed| seed.is_complete == Strand::BOTH.map(|own| own == strand));
        absent.count() + query.chosen_seeds.iter().filter(|seed| seed.strand == strand).count()
    });
    let is_wrong = |strand: Strand| counts[strand as usize] >= WRONG_STRAND_SEEDS + counts[1 - strand as usize];
    query.common_seeds.extend(query.chosen_seeds.extract_if(.., |seed| is_wrong(seed.strand)));
}

/// Leaves the rarest of the chosen seeds, as many as have `rows` together. The others count as common.
fn keep_within(rows: u64, query: &mut Query) {
    // The order in which searches end depends on the other reads, and nothing may depend on that.
    let order = |seed: &CommonSeed| (seed.rows.count(), seed.part.start, seed.part.end, seed.strand);
    query.chosen_seeds.sort_unstable_by_key(order);
    let totals = query.chosen_seeds.iter().scan(0, |total, seed| {
        *total += seed.rows.count();
        Some(*total)
    });
    let kept = totals.take_while(|&total| total <= rows).count();
    query.common_seeds.extend(query.chosen_seeds.drain(kept..));
    query.common_seeds.sort_unstable_by_key(order);
    query.common_seeds.dedup_by_key(|seed| order(seed));
    let lengths =
        query.common_seeds.iter().filter(|seed| seed.rows.count() > LARGE_FAMILY_ROWS).map(|seed| seed.part.len());
    query.longest_common_seed = lengths.fold(query.longest_common_seed, usize::max);
}
