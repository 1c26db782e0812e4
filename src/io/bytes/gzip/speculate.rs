//! Inflating a chunk from the middle of a file, before what precedes it is known.
//!
//! The chunk is inflated twice, with two stand-in windows that differ in every byte. Where the outputs agree, the
//! byte is a literal. Where they differ, it was copied from the window, and the two bytes spell from where.

use std::ops::Range;

use super::inflater::{Inflater, Stop, WINDOW_SIZE, candidate_entry};
use crate::io::bgzf;

/// A byte, or else `FIRST_MARKER` plus a place in the unknown window.
pub type Symbol = u16;
pub const FIRST_MARKER: usize = 256;
/// The output of one step. It holds most blocks whole, and both copies stay in the second-level cache.
const STEP_SIZE: usize = 256 << 10;
/// Searching a chunk of stored or fixed blocks takes ten times as long as inflating it, or more. So each fruitless
/// search doubles the number of chunks that are then skipped, up to this. More would be slow to notice a change.
const LONGEST_REST: usize = 64;

/// Whole blocks, inflated from a bit that seemed to be an entry. If it is none, the symbols mean nothing.
#[derive(Clone)]
pub struct Piece {
    pub bits: Range<usize>,
    pub symbols: Range<usize>,
    /// Whether its member's trailer follows it, rather than an entry.
    pub ends_member: bool,
}

#[derive(Default)]
pub struct Chunk {
    pub bytes: Vec<u8>,
    /// How many of the bytes are its own. The next chunk starts with the others.
    pub own: usize,
    /// In order, and each starting in its own bytes.
    pub pieces: Vec<Piece>,
    pub symbols: Vec<Symbol>,
}

/// One of the two inflations.
struct Pass {
    inflater: Inflater,
    stand_in: Vec<u8>,
    out: Vec<u8>,
}

pub struct Speculator {
    passes: [Pass; 2],
    most_symbols: usize,
    /// How many more symbols this chunk may give. Those of false starts count, which bounds the time as well.
    room: usize,
    /// How many chunks are to be skipped after the last search, and how many have been.
    rest: usize,
    rested: usize,
}

impl Speculator {
    pub fn new(most_symbols: usize) -> Self {
        let pass = |spell: fn([u8; 2]) -> u8| Pass {
            inflater: Inflater::new(),
            stand_in: (0..WINDOW_SIZE).map(|place| spell(((FIRST_MARKER + place) as Symbol).to_le_bytes())).collect(),
            out: vec![0; STEP_SIZE],
        };
        Self {
            passes: [pass(|[low, _]| low), pass(|[low, high]| low ^ high)],
            most_symbols,
            room: 0,
            rest: 0,
            rested: 0,
        }
    }

    /// Finds the chunk's pieces: usually one, and one more for each member that starts in it.
    pub fn speculate(&mut self, chunk: &mut Chunk) {
        chunk.pieces.clear();
        chunk.symbols.clear();
        if self.rested < self.rest {
            self.rested += 1;
            return;
        }
        self.find_pieces(chunk);
        self.rest = if chunk.pieces.is_empty() { (2 * self.rest).clamp(1, LONGEST_REST) } else { 0 };
        self.rested = 0;
    }

    fn find_pieces(&mut self, chunk: &mut Chunk) {
        chunk.symbols.reserve_exact(self.most_symbols);
        self.room = self.most_symbols;
        let mut from = 0;
        while self.room > 0
            && let Some(start) = (from..chunk.own).find_map(|offset| candidate_entry(&chunk.bytes, offset))
        {
            let kept = chunk.symbols.len();
            let room = self.room;
            let piece = self.inflate_from(start, chunk);
            // Nearly all false starts fail within their header, and a true one may lie in the bytes that they took.
            from = if piece.is_none() && self.room == room {
                start.div_ceil(8) + 1
            } else {
                self.passes[0].inflater.offset
            };
            chunk.symbols.truncate(piece.as_ref().map_or(kept, |piece| piece.symbols.end));
            chunk.pieces.extend(piece);
            if chunk.bytes.get(from + bgzf::TRAILER_SIZE..).and_then(bgzf::block_size).is_some() {
                // BGZF has a quicker way.
                return;
            }
        }
    }

    /// Inflates up to the member's end or the first entry of the next chunk. If a fault or a lack of room or input
    /// comes first, the piece ends at the last entry before that.
    fn inflate_from(&mut self, start: usize, chunk: &mut Chunk) -> Option<Piece> {
        for Pass { inflater, stand_in, .. } in &mut self.passes {
            inflater.start(&chunk.bytes, start, stand_in).ok()?;
        }
        let first_symbol = chunk.symbols.len();
        let mut piece = None;
        while let Some(stop) = self.step(chunk) {
            let offset = self.passes[0].inflater.offset;
            let (end, ends_member) = match stop {
                Stop::Paused if offset == chunk.bytes.len() => break,
                Stop::Paused => continue,
                Stop::Entry(bit) => (bit, false),
                Stop::End => (8 * offset, true),
            };
            piece = Some(Piece { bits: start..end, symbols: first_symbol..chunk.symbols.len(), ends_member });
            if ends_member || end >= 8 * chunk.own {
                break;
            }
        }
        piece
    }

    /// Adds the symbols of one step of both passes, unless there is a fault or no room.
    fn step(&mut self, chunk: &mut Chunk) -> Option<Stop> {
        let size = Some(self.room.min(STEP_SIZE)).filter(|&size| size > 0)?;
        let [first, second] = &mut self.passes;
        let (length, stop) = first.inflater.inflate(&chunk.bytes, &mut first.out[..size]).ok()?;
        second.inflater.inflate(&chunk.bytes, &mut second.out[..size]).ok()?;
        let pairs = first.out[..length].iter().zip(&second.out[..length]);
        chunk.symbols.extend(pairs.map(|(&low, &other)| Symbol::from(low) | Symbol::from(low ^ other) << 8));
        self.room -= length;
        Some(stop)
    }
}
