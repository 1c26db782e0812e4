//! Ordinary members on several threads, after Knespel and Brunst's rapidgzip.
//!
//! The reader follows the true stream from entry to entry. Where a speculated piece starts at the very bit that it has
//! reached, it resolves that piece's markers from the window and goes on from the piece's end. Anywhere else it
//! inflates for itself. So a false start is never used, and every fault is met here, in order.

use std::io::{self, BufRead, Read};

use flate2::Crc;
use flate2::bufread::GzDecoder;

use super::bgzf::TRAILER_SIZE;
use super::chunks::Chunks;
use super::inflater::{Inflater, Stop, WINDOW_SIZE};
use super::speculate::{FIRST_MARKER, Piece, Symbol};

const SYMBOLS: usize = 1 << Symbol::BITS;

enum Stage {
    Header,
    /// At an entry or the member's first block, which starts so many bits into the next byte.
    Block(usize),
    /// In a piece, of which these symbols are left.
    Resolving(Piece),
    Inflating,
    Trailer,
}

/// Reads one member after another. The end of each reads as 0 bytes, and leaves `chunks` at what follows it.
pub struct Members {
    pub chunks: Chunks,
    stage: Stage,
    inflater: Inflater,
    /// Ends with the window: the member's latest content.
    history: Vec<u8>,
    /// The byte that each symbol of the current piece stands for.
    meanings: Box<[u8; SYMBOLS]>,
    crc: Crc,
    /// How many bytes came from pieces.
    #[cfg(test)]
    pub resolved: usize,
}

impl Members {
    pub fn new(chunks: Chunks) -> Self {
        Self {
            chunks,
            stage: Stage::Header,
            inflater: Inflater::new(),
            history: Vec::new(),
            meanings: Box::new(std::array::from_fn(|literal| literal as u8)),
            crc: Crc::new(),
            #[cfg(test)]
            resolved: 0,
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
        let (chunk, bit) = (&self.chunks.current, 8 * self.chunks.offset + skipped_bits);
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
            self.meanings[missing.end..][..window.len()].copy_from_slice(window);
            self.stage = Stage::Resolving(piece.clone());
        } else {
            self.inflater.start(&chunk.bytes, bit, window).map_err(corrupt)?;
            self.chunks.offset = self.inflater.offset;
            self.stage = Stage::Inflating;
        }
        Ok(())
    }

    fn resolve(&mut self, mut piece: Piece, out: &mut [u8]) -> usize {
        let length = piece.symbols.len().min(out.len());
        look_up(&self.chunks.current.symbols[piece.symbols.start..][..length], &self.meanings, &mut out[..length]);
        piece.symbols.start += length;
        #[cfg(test)]
        (self.resolved += length);
        if !piece.symbols.is_empty() {
            self.stage = Stage::Resolving(piece);
        } else if piece.ends_member {
            (self.chunks.offset, self.stage) = (piece.bits.end / 8, Stage::Trailer);
        } else {
            self.go_to_entry(piece.bits.end);
        }
        length
    }

    fn inflate(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let is_at_end = self.chunks.fill_buf()?.is_empty();
        self.inflater.offset = self.chunks.offset;
        let (length, stop) = self.inflater.inflate(&self.chunks.current.bytes, out).map_err(corrupt)?;
        self.chunks.offset = self.inflater.offset;
        match stop {
            Stop::Paused if is_at_end && length == 0 => {
                return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "incomplete deflate stream"));
            }
            Stop::Paused => {}
            Stop::Entry(bit) => self.go_to_entry(bit),
            Stop::End => self.stage = Stage::Trailer,
        }
        Ok(length)
    }

    fn go_to_entry(&mut self, bit: usize) {
        (self.chunks.offset, self.stage) = (bit / 8, Stage::Block(bit % 8));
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

    fn remember(&mut self, content: &[u8]) {
        self.crc.update(content);
        if self.history.len() >= 2 * WINDOW_SIZE {
            self.history.drain(..self.history.len() - WINDOW_SIZE);
        }
        self.history.extend_from_slice(last_window(content));
    }
}

impl Read for Members {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut length = 0;
        while length == 0 && !out.is_empty() {
            match &self.stage {
                Stage::Header => self.read_header()?,
                &Stage::Block(skipped_bits) => self.enter_block(skipped_bits)?,
                Stage::Resolving(piece) => length = self.resolve(piece.clone(), out),
                Stage::Inflating => length = self.inflate(out)?,
                Stage::Trailer => return self.check_trailer().map(|()| 0),
            }
        }
        self.remember(&out[..length]);
        Ok(length)
    }
}

/// Most of the reader's time is spent here.
#[inline(never)]
fn look_up(symbols: &[Symbol], meanings: &[u8; SYMBOLS], out: &mut [u8]) {
    for (byte, &symbol) in out.iter_mut().zip(symbols) {
        *byte = meanings[usize::from(symbol)];
    }
}

fn last_window(content: &[u8]) -> &[u8] {
    &content[content.len().saturating_sub(WINDOW_SIZE)..]
}

/// Faults are worded as the serial inflater words them.
fn corrupt(_: zlib_rs::InflateError) -> io::Error {
    io::Error::other("corrupt deflate stream")
}
