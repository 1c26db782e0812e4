//! Reads that have been counted into a batch, but whose text still lies where it was read or decoded.

use std::sync::Arc;

use super::batch::{Batch, BatchRead, Origin};
use super::four_lines::{Note, four_clean_lines};
use crate::io::bytes::input::Block;

/// Where a read lies: the index of its block or batch, and its offset or index there.
#[derive(Clone, Copy)]
enum Place {
    Text(u32, u32),
    Decoded(u32, u32),
    Copied(u32),
}

/// Reads in input order.
#[derive(Default)]
pub struct Unparsed {
    blocks: Vec<Arc<Block>>,
    decoded: Vec<Arc<Batch>>,
    /// The few that lay in no one block, or were not clean.
    copied: Batch,
    places: Vec<(Place, Origin)>,
    size: usize,
}

/// The index of a shared value in a list, at whose end it is or is put.
#[inline(always)]
fn index_of_last<T>(list: &mut Vec<Arc<T>>, value: &Arc<T>) -> u32 {
    if list.last().is_none_or(|last| !Arc::ptr_eq(last, value)) {
        list.push(Arc::clone(value));
    }
    list.len() as u32 - 1
}

impl Unparsed {
    /// The number of reads.
    #[inline]
    pub fn count(&self) -> usize {
        self.places.len()
    }

    /// The bytes of text that a batch of them would hold.
    #[inline]
    pub fn size(&self) -> usize {
        self.size
    }

    #[inline(always)]
    pub(super) fn push_text(&mut self, block: &Arc<Block>, note: Note, origin: Origin) {
        self.places.push((Place::Text(index_of_last(&mut self.blocks, block), note.start), origin));
        self.size += note.size as usize;
    }

    /// Adds a read of a batch, which has so many bytes of text.
    #[inline]
    pub fn push_decoded(&mut self, batch: &Arc<Batch>, index: u32, size: u32, origin: Origin) {
        self.places.push((Place::Decoded(index_of_last(&mut self.decoded, batch), index), origin));
        self.size += size as usize;
    }

    /// Adds a copy of a read.
    pub fn push_copy(&mut self, read: BatchRead<'_>, origin: Origin) {
        self.places.push((Place::Copied(self.copied.count() as u32), origin));
        self.copied.push(read, origin);
        self.size += read.size();
    }

    /// Takes the last read out, as the first of a new list.
    pub fn split_off_last(&mut self) -> Self {
        let mut rest = Self::default();
        if let Some(last) = self.count().checked_sub(1) {
            let (read, origin) = self.get(last);
            rest.push_copy(read, origin);
            self.places.pop();
        }
        rest
    }

    /// One read.
    #[inline(always)]
    pub fn get(&self, index: usize) -> (BatchRead<'_>, Origin) {
        let (place, origin) = self.places[index];
        let read = match place {
            Place::Decoded(batch, index) => self.decoded[batch as usize].read(index as usize),
            Place::Copied(index) => self.copied.read(index as usize),
            Place::Text(block, start) => {
                let text = &self.blocks[block as usize].content()[start as usize..];
                four_clean_lines(text).expect("the same bytes were clean when they were noted").0.read()
            }
        };
        (read, origin)
    }
}
