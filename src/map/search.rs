//! Seeds from backward search, for reads that the l-mer table does not settle.
//!
//! A seed grows leftwards until it has few enough places, so it is as long as the repeat under it demands. Each
//! strand is searched on its own. Many searches advance in turn, each prefetching its next step.

use super::Context;
use super::candidate::{Diagonal, oriented};
use super::query::{Fragments, Seed, each_query, tagged};
use super::work::{Count, Work};
use crate::dna::{Strand, UNKNOWN};
use crate::index::locate::Locator;
use crate::index::{Fm, Interval};
use crate::simd::BURST;

/// Searches in flight.
const LANES: usize = 96;
/// The rows taken from a seed that has too many, when nothing better is to come.
const SAMPLED_ROWS: u64 = 32;

/// How thoroughly one round searches.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    /// A seed stops growing at this many places.
    pub places: u64,
    /// The distance between the ends of seeds. With none, each seed ends where the last one starts.
    pub stride: Option<usize>,
    /// The most rows located for one read. Seeds with the fewest come first.
    pub budget: u64,
    /// Whether a seed with too many places gives a few of them.
    pub samples: bool,
}

/// One strand of a read's focus, whose codes lie in the searcher's text.
#[derive(Clone, Copy)]
struct Subject {
    tag: u32,
    strand: Strand,
    /// The offset in the text of the read's first base.
    origin: u32,
    /// Of the focus.
    first: u32,
    length: u32,
}

/// A seed as it grows: the codes `start..end` of the text. Before its first step it has only a key.
#[derive(Clone, Copy)]
struct Search {
    subject: Subject,
    start: u32,
    end: u32,
    key: Option<usize>,
    rows: Interval,
}

#[derive(Default)]
pub(super) struct Searcher {
    text: Vec<u8>,
    waiting: Vec<(Subject, u32)>,
    active: Vec<Search>,
    finished: Vec<Search>,
    locator: Locator,
}

/// The least length of a seed: that at which one in a hundred or fewer has a place by chance.
pub(super) fn least_seed_length(fm: &Fm<'_>) -> usize {
    (fm.rows().max(1).ilog2() as usize).div_ceil(2).max(fm.prefix_length()).max(8) + 3
}

impl Searcher {
    /// Finds hits for the focus of each read.
    pub fn search(&mut self, context: &Context<'_>, fragments: &mut Fragments, depth: Depth, work: &mut Work) {
        let asked = context.options.seed_length.unwrap_or(usize::MAX).max(context.fm.prefix_length());
        let least = least_seed_length(&context.fm).min(asked);
        self.text.clear();
        for (tag, query) in each_query(fragments).filter(|(_, query)| !query.focus.is_empty()) {
            query.is_cut = false;
            work.count(Count::SearchedReads, depth.stride.is_none().into());
            for strand in Strand::BOTH {
                let (focus, origin) = (oriented(query.focus.clone(), strand, query.length()), self.text.len());
                match strand {
                    Strand::Forward => self.text.extend_from_slice(&query.codes[..query.length()]),
                    Strand::Reverse => {
                        self.text.extend(crate::dna::reverse_complement_codes(&query.codes[..query.length()]))
                    }
                }
                let (first, length) = ((origin + focus.start) as u32, query.length() as u32);
                let subject = Subject { tag, strand, origin: origin as u32, first, length };
                let Some(room) = focus.len().checked_sub(least) else { continue };
                let more = depth.stride.map_or(0, |stride| room.div_ceil(stride));
                self.waiting
                    .extend((0..=more).map(|i| (subject, (origin + focus.end - room * i / more.max(1)) as u32)));
            }
        }
        context.backend.tuned(
            #[inline(always)]
            || {
                self.grow_seeds(&context.fm, least as u32, depth, fragments, work);
                self.locate(&context.fm, depth, fragments, work);
            },
        );
    }

    #[inline(always)]
    fn grow_seeds(&mut self, fm: &Fm<'_>, least: u32, depth: Depth, fragments: &mut Fragments, work: &mut Work) {
        let prefix = fm.prefix_length() as u32;
        while !self.waiting.is_empty() || !self.active.is_empty() {
            let old = self.active.len();
            while self.active.len() < LANES
                && let Some((subject, end)) = self.waiting.pop()
            {
                let start = end - prefix;
                let key = Fm::prefix_key(&self.text[start as usize..end as usize]);
                match key {
                    Some(_) => self.active.push(Search { subject, start, end, key, rows: Interval::default() }),
                    None if depth.stride.is_none() && end > subject.first + least => {
                        self.waiting.push((subject, end - 1))
                    }
                    None => {}
                }
            }
            self.active[old..].iter().filter_map(|search| search.key).for_each(|key| fm.prefetch_prefix(key));
            work.count(Count::Steps, self.active.len() as u64);
            let mut i = 0;
            while let Some(search) = self.active.get_mut(i) {
                let before = search.rows;
                if let Some(key) = search.key.take() {
                    search.rows = fm.prefix_interval(key).unwrap_or_else(|| untabled(fm, &self.text, search));
                } else {
                    search.start -= 1;
                    let code = self.text[search.start as usize];
                    search.rows = if code < UNKNOWN { fm.extend(before, code) } else { Interval::default() };
                }
                let (count, length) = (search.rows.count(), search.end - search.start);
                if count > 0 && (count > depth.places || length < least) && search.start > search.subject.first {
                    i += 1;
                    if i % BURST == 0 {
                        self.active[i - BURST..i].iter().for_each(|search| fm.prefetch(search.rows));
                    }
                    continue;
                }
                let search = self.active.swap_remove(i);
                if length > least || count > depth.places {
                    tagged(fragments, search.subject.tag).is_cut = true;
                }
                if count == 0 && length > least && depth.samples {
                    self.finished.push(Search { start: search.start + 1, rows: before, ..search });
                }
                self.finished.push(search);
                if depth.stride.is_none() && search.start >= search.subject.first + least {
                    self.waiting.push((search.subject, search.start));
                }
            }
            self.active[i - i % BURST..].iter().for_each(|search| fm.prefetch(search.rows));
        }
    }

    #[inline(always)]
    fn locate(&mut self, fm: &Fm<'_>, depth: Depth, fragments: &mut Fragments, work: &mut Work) {
        self.finished.sort_unstable_by_key(|search| (search.subject.tag, search.rows.count(), search.end));
        let mut index = 0;
        for searches in self.finished.chunk_by(|a, b| a.subject.tag == b.subject.tag) {
            let (query, mut left) = (tagged(fragments, searches[0].subject.tag), depth.budget);
            for Search { subject, start, end, rows, .. } in searches {
                let mut rows = *rows;
                if rows.count() <= depth.places.min(left) {
                    let part = (start - subject.origin) as usize..(end - subject.origin) as usize;
                    let part = oriented(part, subject.strand, subject.length as usize);
                    let is_complete = Strand::BOTH.map(|strand| strand == subject.strand);
                    query.seeds.push(Seed { start: part.start as u16, end: part.end as u16, is_complete });
                } else {
                    let count = if depth.samples { SAMPLED_ROWS.min(left) } else { 0 };
                    rows.start += query.hash % (rows.count() - count + 1);
                    (rows.end, query.is_cut) = (rows.start + count, true);
                }
                left -= rows.count();
                self.locator.push(rows, index);
                index += 1;
            }
            work.count(Count::Located, depth.budget - left);
        }
        self.locator.run(
            fm,
            #[inline(always)]
            |index, position| {
                let Search { subject, start, .. } = self.finished[index as usize];
                let hit = Diagonal::new(subject.strand, position as i64 - i64::from(start - subject.origin));
                tagged(fragments, subject.tag).hits.push(hit);
            },
        );
        self.finished.clear();
    }
}

#[cold]
fn untabled(fm: &Fm<'_>, text: &[u8], search: &Search) -> Interval {
    fm.search(&text[search.start as usize..search.end as usize])
}
