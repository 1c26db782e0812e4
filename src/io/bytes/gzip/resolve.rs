//! Turning the symbols of a piece into bytes, once the window before it is known.

use flate2::Crc;

use super::inflater::WINDOW_SIZE;
use super::speculate::{FIRST_MARKER, Symbol};

const SYMBOLS: usize = 1 << Symbol::BITS;

/// Some content of a member, with its checksum.
#[derive(Default)]
pub struct Resolved {
    pub bytes: Vec<u8>,
    pub crc: Crc,
}

impl Resolved {
    pub fn new(bytes: Vec<u8>) -> Self {
        let mut crc = Crc::new();
        crc.update(&bytes);
        Self { bytes, crc }
    }
}

/// The byte that each symbol stands for.
pub struct Meanings(Box<[u8; SYMBOLS]>);

impl Meanings {
    pub fn new() -> Self {
        Self(Box::new(std::array::from_fn(|literal| literal as u8)))
    }

    /// Gives the markers their meaning. Early in a member the window is short, and the first markers have none.
    pub fn set_window(&mut self, window: &[u8]) {
        self.0[FIRST_MARKER + WINDOW_SIZE - window.len()..][..window.len()].copy_from_slice(window);
    }

    /// Appends the bytes of some symbols.
    #[inline(never)]
    pub fn look_up(&self, symbols: &[Symbol], out: &mut Vec<u8>) {
        let meanings = &*self.0;
        out.extend(symbols.iter().map(|&symbol| meanings[usize::from(symbol)]));
    }
}
