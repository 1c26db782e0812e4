//! Records on their way out: the runs are merged by ranges of ranks, each on any thread.
//!
//! A spilled block is shared by the portions that it overlaps. The first to need it reads it, and it is freed with
//! the last, so each is read once however many runs there are.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::frame::{self, Rank};
use super::run::{Block, HeldRun};
use crate::error::Result;
use crate::io::files::spill::Spill;

/// The content of a block, with the rank and the offset of each record.
struct Content {
    frames: Vec<u8>,
    records: Vec<(Rank, usize)>,
}

struct SharedBlock {
    block: Block,
    content: OnceLock<Result<Content>>,
}

impl SharedBlock {
    fn records(&self, spill: &Spill, ranks: &Range<Rank>) -> Result<impl Iterator<Item = (Rank, &[u8])> + use<'_>> {
        let read = || self.block.read(spill).map(|frames| Content { records: frame::all(&frames).collect(), frames });
        let Content { frames, records } = self.content.get_or_init(read).as_ref().map_err(Clone::clone)?;
        let first_from = |wanted: Rank| records.partition_point(|&(rank, _)| rank < wanted);
        Ok(records[first_from(ranks.start)..first_from(ranks.end)].iter().map(|&(_, offset)| frame::at(frames, offset)))
    }
}

type Records<'a> = Box<dyn Iterator<Item = (Rank, &'a [u8])> + 'a>;

/// All records of a range of ranks.
pub struct Portion {
    ranks: Range<Rank>,
    held: Arc<HeldRun>,
    spill: Arc<Spill>,
    /// Those that no earlier portion overlaps come last.
    blocks: Vec<Arc<SharedBlock>>,
}

impl Portion {
    /// Its records in order.
    pub fn records(&self) -> Result<Records<'_>> {
        let held = self.held.records(self.held.numbers_of(&self.ranks));
        if self.blocks.is_empty() {
            return Ok(Box::new(held));
        }
        let mut records: Vec<_> = held.collect();
        // While it reads the blocks that are its own, the earlier portions read the others.
        for block in self.blocks.iter().rev() {
            records.extend(block.records(&self.spill, &self.ranks)?);
        }
        // This sort finds the runs, and merges them.
        records.sort_by_key(|&(rank, _)| rank);
        Ok(Box::new(records.into_iter()))
    }
}

/// The portions of some runs, in order.
pub struct Portions {
    held: Arc<HeldRun>,
    spill: Arc<Spill>,
    start: Rank,
    /// The rank at which each portion that is still to come ends.
    ends: std::vec::IntoIter<Rank>,
    /// The blocks that no portion has overlapped yet, the next one last.
    unopened: Vec<Block>,
    /// Those that reach into the next portion: at most one of each run.
    open: Vec<Arc<SharedBlock>>,
}

impl Portions {
    /// A new portion starts at each of some sorted ranks.
    pub(super) fn new(held: HeldRun, mut blocks: Vec<Block>, spill: Arc<Spill>, mut cuts: Vec<Rank>) -> Self {
        blocks.sort_by_key(|block| std::cmp::Reverse(block.first));
        cuts.push(Rank::BEYOND);
        let ends = cuts.into_iter();
        Self { held: Arc::new(held), spill, start: Rank::default(), ends, unopened: blocks, open: Vec::new() }
    }
}

impl Iterator for Portions {
    type Item = Portion;

    fn next(&mut self) -> Option<Portion> {
        let end = self.ends.next()?;
        while let Some(block) = self.unopened.pop_if(|block| block.first < end) {
            self.open.push(Arc::new(SharedBlock { block, content: OnceLock::new() }));
        }
        let blocks = self.open.clone();
        self.open.retain(|shared| shared.block.last >= end);
        let ranks = std::mem::replace(&mut self.start, end)..end;
        Some(Portion { ranks, held: Arc::clone(&self.held), spill: Arc::clone(&self.spill), blocks })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ends.size_hint()
    }
}

impl ExactSizeIterator for Portions {}
