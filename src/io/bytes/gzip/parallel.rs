//! Ordinary members on several threads, after Knespel and Brunst's rapidgzip.
//!
//! The reader follows the true stream from entry to entry. Where a speculated piece starts at the very bit that it has
//! reached, it resolves only the piece's last window, leaves the whole to an inflater, and goes on from the piece's
//! end. Anywhere else it inflates for itself.
//! So a false start is never used, and every fault is met here, in order.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use crossbeam::channel::Receiver;
use flate2::Crc;
use flate2::bufread::GzDecoder;

use super::chunks::{Chunks, stopped};
use super::inflater::{Inflater, Stop, WINDOW_SIZE};
use super::resolve::{Meanings, Resolved};
use super::speculate::{FIRST_MARKER, Piece};
use crate::io::bgzf::TRAILER_SIZE;

/// What the reader inflates for itself in one step.
const STEP_SIZE: usize = 128 << 10;

enum Stage {
    Header,
    /// At an entry or the member's first block, which starts so many bits into the next byte.
    Block(usize),
    Inflating,
    Trailer,
    /// The fault waits behind the content that came before it.
    Failed,
}

/// Content that the reader has passed, and has not given out yet.
enum Ahead {
    Ready(io::Result<Resolved>),
    Resolving(Receiver<Resolved>),
}

/// Reads one member after another. The end of each reads as 0 bytes, and leaves `chunks` at what follows it.
pub struct Members {
    pub chunks: Chunks,
    stage: Stage,
    inflater: Inflater,
    /// Ends with the window: the latest content that has been passed.
    history: Vec<u8>,
    meanings: Meanings,
    ahead: VecDeque<Ahead>,
    most_ahead: usize,
    /// The content that is being given out, and how much of it has been.
    current: Vec<u8>,
    given: usize,
    spares: Vec<Vec<u8>>,
    /// Of the member's content up to the end of `current`.
    crc: Crc,
    /// How many bytes came from pieces.
    #[cfg(test)]
    pub resolved: usize,
}

impl Members {
    /// Goes ahead of what it has given out by at most so many pieces.
    pub fn new(chunks: Chunks, most_ahead: usize) -> Self {
        Self {
            chunks,
            stage: Stage::Header,
            inflater: Inflater::new(),
            history: Vec::new(),
            meanings: Meanings::new(),
            ahead: VecDeque::new(),
            most_ahead,
            current: Vec::new(),
            given: 0,
            spares: Vec::new(),
            crc: Crc::new(),
            #[cfg(test)]
            resolved: 0,
        }
    }

    /// Goes on in the member while that keeps the inflaters busy. It waits for input only if it has nothing to give.
    fn go_ahead(&mut self) {
        while self.ahead.is_empty() || (self.ahead.len() < self.most_ahead && self.chunks.is_ready()) {
            let outcome = match self.stage {
                Stage::Header => self.read_header(),
                Stage::Block(skipped_bits) => self.enter_block(skipped_bits),
                Stage::Inflating => self.inflate(),
                Stage::Trailer | Stage::Failed => return,
            };
            if let Err(fault) = outcome {
                self.ahead.push_back(Ahead::Ready(Err(fault)));
                self.stage = Stage::Failed;
            }
        }
    }

    fn read_header(&mut self) -> io::Result<()> {
        let mut decoder = GzDecoder::new(&mut self.chunks);
        if decoder.header().is_none() {
            // It keeps the header's fault for the first read.
            decoder.read_exact(&mut [0])?;
        }
        self.history.clear();
        self.crc.reset();
        self.stage = Stage::Block(0);
        Ok(())
    }

    /// Takes the piece that starts here, or else starts the inflater.
    fn enter_block(&mut self, skipped_bits: usize) -> io::Result<()> {
        self.chunks.fill_buf()?;
        let chunk = &self.chunks.current;
        let bit = 8 * self.chunks.offset + skipped_bits;
        let window = last_window(&self.history);
        // Early in a member the window is short, and a match that reaches beyond it is a fault.
        let missing = FIRST_MARKER..FIRST_MARKER + WINDOW_SIZE - window.len();
        let stays_in_window = |piece: &&Piece| {
            // A marker further into the piece is a copy of one of these.
            let mut first_symbols = chunk.symbols[piece.symbols.clone()].iter().take(WINDOW_SIZE);
            missing.is_empty() || !first_symbols.any(|&symbol| missing.contains(&symbol.into()))
        };
        let found = chunk.pieces.binary_search_by_key(&bit, |piece| piece.bits.start).ok();
        if let Some(piece) = found.map(|number| &chunk.pieces[number]).filter(stays_in_window) {
            self.take_piece(piece.clone());
        } else {
            self.inflater.start(&chunk.bytes, bit, window).map_err(corrupt)?;
            self.chunks.offset = self.inflater.offset;
            self.stage = Stage::Inflating;
        }
        Ok(())
    }

    fn take_piece(&mut self, piece: Piece) {
        let window = last_window(&self.history).to_vec();
        let symbols = &self.chunks.current.symbols[piece.symbols.clone()];
        let mut out = self.spares.pop().unwrap_or_default();
        out.clear();
        self.meanings.set_window(&window);
        forget_before_window(&mut self.history);
        self.meanings.look_up(last_window(symbols), &mut self.history);
        #[cfg(test)]
        (self.resolved += symbols.len());
        // A member that is one piece would only be waited for.
        if piece.ends_member && self.ahead.is_empty() {
            self.meanings.look_up(symbols, &mut out);
            self.ahead.push_back(Ahead::Ready(Ok(Resolved::new(out))));
        } else {
            self.ahead.push_back(Ahead::Resolving(self.chunks.resolve(piece.symbols, window, out)));
        }
        if piece.ends_member {
            self.chunks.offset = piece.bits.end / 8;
            self.stage = Stage::Trailer;
        } else {
            self.go_to_entry(piece.bits.end);
        }
    }

    fn inflate(&mut self) -> io::Result<()> {
        let is_at_end = self.chunks.fill_buf()?.is_empty();
        let mut out = self.spares.pop().unwrap_or_default();
        out.resize(STEP_SIZE, 0);
        self.inflater.offset = self.chunks.offset;
        let (length, stop) = self.inflater.inflate(&self.chunks.current.bytes, &mut out).map_err(corrupt)?;
        self.chunks.offset = self.inflater.offset;
        match stop {
            Stop::Paused if is_at_end && length == 0 => {
                return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "incomplete deflate stream"));
            }
            Stop::Paused => {}
            Stop::Entry(bit) => self.go_to_entry(bit),
            Stop::End => self.stage = Stage::Trailer,
        }
        out.truncate(length);
        forget_before_window(&mut self.history);
        self.history.extend_from_slice(last_window(&out));
        self.ahead.push_back(Ahead::Ready(Ok(Resolved::new(out))));
        Ok(())
    }

    fn go_to_entry(&mut self, bit: usize) {
        self.chunks.offset = bit / 8;
        self.stage = Stage::Block(bit % 8);
    }

    fn check_trailer(&mut self) -> io::Result<()> {
        let mut trailer = Vec::new();
        if self.chunks.by_ref().take(TRAILER_SIZE as u64).read_to_end(&mut trailer)? < TRAILER_SIZE {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        if trailer != [self.crc.sum(), self.crc.amount()].map(u32::to_le_bytes).as_flattened() {
            return Err(io::Error::other("corrupt gzip stream does not have a matching checksum"));
        }
        self.stage = Stage::Header;
        Ok(())
    }
}

impl Read for Members {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.given == self.current.len() && !out.is_empty() {
            self.go_ahead();
            let Resolved { bytes, crc } = match (self.ahead.pop_front(), &self.stage) {
                (Some(Ahead::Ready(resolved)), _) => resolved?,
                (Some(Ahead::Resolving(resolved)), _) => resolved.recv().map_err(stopped)?,
                (None, Stage::Failed) => return Err(stopped(())),
                (None, _) => return self.check_trailer().map(|()| 0),
            };
            self.crc.combine(&crc);
            self.spares.push(std::mem::replace(&mut self.current, bytes));
            self.given = 0;
        }
        (&self.current[self.given..]).read(out).inspect(|count| self.given += count)
    }
}

fn last_window<T>(content: &[T]) -> &[T] {
    &content[content.len().saturating_sub(WINDOW_SIZE)..]
}

/// Keeps the history from growing, and seldom moves it.
fn forget_before_window(history: &mut Vec<u8>) {
    if history.len() >= 2 * WINDOW_SIZE {
        history.drain(..history.len() - WINDOW_SIZE);
    }
}

/// Faults are worded as the serial inflater words them.
fn corrupt(_: zlib_rs::InflateError) -> io::Error {
    io::Error::other("corrupt deflate stream")
}
