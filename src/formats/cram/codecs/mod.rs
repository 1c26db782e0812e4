//! The compression of blocks, and the choice of a codec for each. Sections are those of the CRAM codecs specification.
//!
//! The choice depends on the block alone. The size under rANS follows from the block's statistics. gzip is several
//! times slower, so it is first tried on a sample.
//!
//! noodles keeps its encoders private, so they are written here, and its decoders test them. Read names in version 3.0
//! get a DEFLATE encoder of their own, which knows where each name starts: on Illumina's names, libdeflate is slower and
//! its blocks are 6 to 21% larger.

mod deflate;
mod model;
mod name_matches;
mod rans;
mod rans_4x8;
mod rans_nx16;
#[cfg(test)]
mod tests;
mod tokeniser;

use libdeflater::{CompressionLvl, Compressor};

use self::model::Counter;
use self::rans::Coder;
use self::rans_nx16::RansNx16;
use super::names::Names;
use super::version::Version;

/// The bytes of a block on which gzip is tried first. On real human and HIV reads, files are then less than 0.2%
/// larger than if it were tried on every block in full.
const SAMPLE: usize = 2 << 10;
/// What gzip's frame and Huffman codes add to a sample, in bytes.
const SAMPLE_OVERHEAD: usize = 40;

/// How a block is compressed (CRAM specification, 8).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Raw = 0,
    Gzip = 1,
    Rans4x8 = 4,
    RansNx16 = 5,
    NameTokeniser = 8,
}

/// What a block holds, as far as that matters to its codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// ITF8s, codes, bases or qualities.
    Bytes,
    /// Numbers of this many bytes each.
    Words(usize),
    /// Texts or arrays.
    Text,
}

/// The data of a block.
#[derive(Clone, Copy)]
pub struct Compressed<'a> {
    pub method: Method,
    pub bytes: &'a [u8],
    pub raw_size: usize,
}

impl<'a> Compressed<'a> {
    /// Data as they are.
    pub fn raw(bytes: &'a [u8]) -> Self {
        Self { method: Method::Raw, bytes, raw_size: bytes.len() }
    }
}

/// gzip at one level.
pub struct Gzip(Compressor);

impl Gzip {
    /// For a level from 0 to 12.
    pub fn new(level: u8) -> Self {
        Self(Compressor::new(CompressionLvl::new(level.into()).unwrap_or_default()))
    }

    /// Whether the data fit fewer than `limit` bytes. If so, `out` holds them.
    pub fn compress(&mut self, raw: &[u8], limit: usize, out: &mut Vec<u8>) -> bool {
        out.resize(limit.saturating_sub(1), 0);
        self.0.gzip_compress(raw, out).map(|size| out.truncate(size)).is_ok()
    }
}

/// One thread's codecs.
pub struct Codecs {
    version: Version,
    is_off: bool,
    gzip: Gzip,
    counter: Counter,
    coder: Coder,
    best: Vec<u8>,
    trial: Vec<u8>,
}

impl Codecs {
    /// For a level of gzip from 1 to 12. Level 0 compresses nothing.
    pub fn new(level: u8, version: Version) -> Self {
        let gzip = Gzip::new(level);
        let counter = Counter::new();
        let coder = Coder::new();
        Self { version, is_off: level == 0, gzip, counter, coder, best: Vec::new(), trial: Vec::new() }
    }

    /// Compresses a block.
    pub fn compress<'a>(&'a mut self, raw: &'a [u8], content: Content) -> Compressed<'a> {
        if self.is_off || raw.is_empty() {
            return Compressed::raw(raw);
        }
        let mut method = self.rans(raw, content);
        if self.may_gzip_win(raw, content) && self.try_gzip(raw) {
            method = Method::Gzip;
        }
        self.chosen(method, raw)
    }

    /// Compresses the block of names.
    pub fn compress_names<'a>(&'a mut self, names: &'a Names) -> Compressed<'a> {
        if self.is_off {
            return Compressed::raw(names.bytes());
        }
        let method = match self.version {
            Version::V3_0 => {
                deflate::gzip(names.bytes(), &name_matches::find(names), &mut self.best);
                Method::Gzip
            }
            Version::V3_1 => {
                let mut rans = RansNx16 { counter: &mut self.counter, coder: &mut self.coder };
                tokeniser::encode(&mut rans, names, &mut self.best);
                Method::NameTokeniser
            }
        };
        self.chosen(method, names.bytes())
    }

    /// Makes the version's rANS the best so far.
    fn rans(&mut self, raw: &[u8], content: Content) -> Method {
        match self.version {
            Version::V3_0 => {
                let (model, _) = self.counter.best_model(raw, rans_4x8::ENTRY_SIZE);
                rans_4x8::encode(&mut self.coder, model, raw, &mut self.best);
                Method::Rans4x8
            }
            Version::V3_1 => {
                let width = if let Content::Words(width) = content { width } else { 1 };
                self.best.clear();
                RansNx16 { counter: &mut self.counter, coder: &mut self.coder }.encode(raw, width, &mut self.best);
                Method::RansNx16
            }
        }
    }

    /// Whether gzip, on a sample of the block, beats the rate that rANS has reached on all of it. Texts repeat too far
    /// apart for a sample to show it, and a small block costs little more than its sample.
    fn may_gzip_win(&mut self, raw: &[u8], content: Content) -> bool {
        if content == Content::Text || raw.len() <= 2 * SAMPLE {
            return true;
        }
        let sample = &raw[(raw.len() - SAMPLE) / 2..][..SAMPLE];
        let under_rans = self.best.len() * SAMPLE / raw.len();
        self.gzip.compress(sample, under_rans + SAMPLE_OVERHEAD, &mut self.trial)
    }

    /// Makes gzip the best so far if it is smaller, and says so.
    fn try_gzip(&mut self, raw: &[u8]) -> bool {
        let is_smaller = self.gzip.compress(raw, self.best.len(), &mut self.trial);
        if is_smaller {
            std::mem::swap(&mut self.best, &mut self.trial);
        }
        is_smaller
    }

    fn chosen<'a>(&'a self, method: Method, raw: &'a [u8]) -> Compressed<'a> {
        match self.best.len() < raw.len() {
            true => Compressed { method, bytes: &self.best, raw_size: raw.len() },
            false => Compressed::raw(raw),
        }
    }
}
