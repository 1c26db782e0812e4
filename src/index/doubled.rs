//! The reference followed by its reverse complement, as one text to sort, and its suffixes grouped by k-mer.

use rayon::prelude::*;
use redpoll_index_format::Section;
use redpoll_index_format::records::Hole;

use super::{Fm, Index, Reference};
use crate::dna::{Holes, Strand};
use crate::error::Result;
use crate::io::progress::Progress;
use crate::memory::{self, Bytes};
use crate::suffix::{self, Plan, Suffix, Text};

/// The suffixes that are handed on at once, about.
const SLICE: usize = 1 << 17;

/// The holes of one or both strands, which a [`Doubled`] borrows.
pub struct Layout {
    holes: Vec<Hole>,
    directory: Vec<u64>,
    positions: u64,
}

/// The text of one or both strands.
pub struct Doubled<'a> {
    /// The reference.
    pub reference: Reference<'a>,
    /// Positions below the reference's length are its own; the others mirror them.
    pub text: Text<'a>,
    fm: Fm<'a>,
    memory: u64,
}

/// A part of the places of one k-mer, which may have more than fit the budget.
#[derive(Clone, Copy)]
pub struct Piece {
    /// All its places.
    pub places: u64,
    /// Whether this is the first part.
    pub is_first: bool,
}

impl Layout {
    /// For the forward strand alone, or for both.
    pub fn new(reference: &Reference<'_>, is_forward_only: bool) -> Self {
        let own = reference.holes().from(0);
        let length = reference.positions();
        let mut holes = own.to_vec();
        if !is_forward_only {
            holes.extend(own.iter().rev().skip(1).map(|hole| Hole { start: 2 * length - 1 - hole.end(), ..*hole }));
            holes.push(Hole { start: 2 * length - 1, length: 1, letter: Hole::SEPARATOR });
        }
        let positions = if is_forward_only { length } else { 2 * length };
        Self { directory: Holes::directory(&holes, positions), holes, positions }
    }

    /// The text, with `reserved` bytes of the budget left to the caller.
    pub fn text<'a>(&'a self, index: &'a Index, budget: Option<Bytes>, reserved: u64) -> Result<Doubled<'a>> {
        let reference = index.reference();
        let threads = rayon::current_num_threads();
        let held = (48 << 20)
            + (24 << 20) * threads as u64
            + self.positions / 4
            + size_of_val(&self.holes[..]) as u64
            + reserved;
        let memory = memory::left_of(budget, held, Plan::least_memory(self.positions, threads))?;
        index.verify_sections(&[Section::Bases])?;
        let length = reference.positions() as i64;
        let planes = (0..self.positions as i64).step_by(64).map(|start| {
            let own = reference.word_at(start);
            let mirrored = reference.word_at(2 * length - 2 - start - 63);
            let is_own = crate::dna::low_bits((length - start).max(0) as usize);
            [(own.low, mirrored.low), (own.high, mirrored.high)]
                .map(|(own, mirrored)| own & is_own | !mirrored.reverse_bits() & !is_own)
        });
        Ok(Doubled {
            reference,
            fm: index.fm(),
            text: Text::new(planes, self.positions, Holes::new(&self.holes, &self.directory))?,
            memory,
        })
    }
}

impl Doubled<'_> {
    /// Whether it holds both strands.
    pub fn has_both_strands(&self) -> bool {
        self.text.positions() > self.reference.positions()
    }

    /// Where the reverse complement of `length` bases from `position` starts.
    #[inline(always)]
    pub fn mirror(&self, position: u64, length: u64) -> u64 {
        2 * self.reference.positions() - 1 - position - length
    }

    /// Where `length` bases from `position` lie in the reference.
    #[inline(always)]
    pub fn place(&self, position: u64, length: u64) -> (u64, Strand) {
        if position < self.reference.positions() {
            (position, Strand::Forward)
        } else {
            (self.mirror(position, length), Strand::Reverse)
        }
    }

    /// Hands all suffixes to `take` in order, a block at a time.
    pub fn for_each_block(&self, progress: &Progress, mut take: impl FnMut(&[Suffix]) -> Result<()>) -> Result<()> {
        let plan = Plan::within(self.memory, self.text.positions(), rayon::current_num_threads());
        progress.stage("sorting suffixes", Some(self.text.positions()));
        suffix::sort(
            &self.text,
            plan,
            |_| true,
            |block| {
                take(block)?;
                progress.advance(block.len() as u64);
                progress.go_on()
            },
        )
    }

    /// Hands a suffix for each place of each k-mer to `take`, in the order of the k-mers: the suffix of the lesser
    /// strand, if there are two. A slice has whole groups of one k-mer, or else is a piece of one.
    pub fn for_each_kmer(
        &self,
        k: u64,
        progress: &Progress,
        mut take: impl FnMut(&[Suffix], Option<Piece>) -> Result<()>,
    ) -> Result<()> {
        let text = &self.text;
        let is_halved = self.has_both_strands();
        let plan = Plan::to_depth(k, self.memory, text.positions(), rayon::current_num_threads());
        let is_wanted = |suffix: Suffix| {
            text.holes.bases_from(suffix.position()) >= k && (!is_halved || self.is_canonical(suffix.position(), k))
        };
        progress.stage("sorting suffixes", Some(self.reference.positions()));
        let mut open = None;
        let mut places = 0;
        suffix::sort(text, plan, is_wanted, |block| {
            progress.advance(block.len() as u64);
            let [head, middle, tail] = self.split_block(block, open, k);
            take(head, Some(Piece { places, is_first: false }))?;
            self.slices(middle, k).try_for_each(|slice| take(slice, None))?;
            let Some(&last) = tail.last() else { return Ok(()) };
            let mut letters = Vec::new();
            self.extend_letters(last.position(), k, &mut letters);
            open = Some(last);
            places = self.fm.places(&letters, !is_halved);
            take(tail, Some(Piece { places, is_first: true }))
        })
    }

    /// A block in three: what continues the group of `open`, whole groups, and the group that the next may continue.
    pub fn split_block<'s>(&self, block: &'s [Suffix], open: Option<Suffix>, k: u64) -> [&'s [Suffix]; 3] {
        let (head, rest) =
            block.split_at(open.map_or(0, |open| block.partition_point(|&other| self.text.share(open, other, k))));
        let (middle, tail) = rest
            .split_at(rest.last().map_or(0, |&last| rest.partition_point(|&other| !self.text.share(last, other, k))));
        [head, middle, tail]
    }

    /// Cuts whole groups into slices that keep all threads busy.
    pub fn slices<'s>(&self, groups: &'s [Suffix], k: u64) -> impl Iterator<Item = &'s [Suffix]> {
        self.cut(groups, k, SLICE * rayon::current_num_threads())
    }

    /// Whether the `k` bases from a position stand for their place: a palindrome does so on the forward strand.
    #[inline(always)]
    fn is_canonical(&self, position: u64, k: u64) -> bool {
        let mirror = self.mirror(position, k);
        match self.text.common_prefix(position, mirror, k) {
            common if common == k => position < mirror,
            common => self.text.word_at(position + common) < self.text.word_at(mirror + common),
        }
    }

    /// Cuts a slice between groups, into parts of about `size`.
    pub fn cut<'s>(&self, mut slice: &'s [Suffix], k: u64, size: usize) -> impl Iterator<Item = &'s [Suffix]> {
        std::iter::from_fn(move || {
            let least = size.min(slice.len());
            let last = *slice.get(size.min(slice.len()).checked_sub(1)?)?;
            slice.split_off(..least + slice[least..].partition_point(|&other| self.text.share(last, other, k)))
        })
    }

    /// Calls `visit` with the groups of each part of a slice, on all threads, and gives its results in order.
    pub fn map_groups<'s, R: Send>(
        &self,
        slice: &'s [Suffix],
        k: u64,
        visit: impl Fn(&mut dyn Iterator<Item = &'s [Suffix]>) -> R + Sync,
    ) -> Vec<R> {
        const AHEAD: usize = 32;
        let parts: Vec<_> = self.cut(slice, k, SLICE / 8).collect();
        let groups_of = |part: &'s [Suffix]| {
            let mut ahead = part.windows(2).skip(AHEAD);
            let mut groups = part.chunk_by(|&a, &b| {
                if let Some([a, b]) = ahead.next().filter(|pair| pair[0].prefix(29) == pair[1].prefix(29)) {
                    [a, b].into_iter().for_each(|suffix| self.text.prefetch(suffix.position()));
                }
                self.text.share(a, b, k)
            });
            visit(&mut groups)
        };
        parts.into_par_iter().map(groups_of).collect()
    }

    /// Appends `length` letters from a position.
    pub fn extend_letters(&self, position: u64, length: u64, out: &mut Vec<u8>) {
        for done in (0..length).step_by(32) {
            crate::dna::extend_packed_letters(
                out,
                self.text.word_at(position + done),
                (length - done).min(32) as usize,
            );
        }
    }
}
