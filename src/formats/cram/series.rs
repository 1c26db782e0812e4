//! The data series of a slice (8.4), and the encodings that tell a reader where their values are (13).

use super::codecs::{Codecs, Content};
use super::container::ExternalBlocks;
use super::numbers::{itf8, itf8_length, itf8s, sized};

/// The contig of a slice whose records name their own (8.5).
pub const MANY_CONTIGS: i32 = -2;

/// The bits of the data series CF (10.1).
pub mod cram_flag {
    pub const HAS_QUALITIES: i32 = 1;
    pub const DETACHED: i32 = 2;
    pub const MATE_DOWNSTREAM: i32 = 4;
    pub const LACKS_BASES: i32 = 8;
}

/// A data series. Its number, plus one, is the content ID of its block.
#[derive(Clone, Copy)]
#[rustfmt::skip]
pub enum Series {
    Flags, CramFlags, Contig, Length, Start, Group, MateFlags, MateContig, MateStart, TemplateLength, MateDistance,
    TagLine, Features, FeatureOffset, Deleted, HardClip, Mapq,
    FeatureCode, Substitution, Base, Quality,
    Inserted, SoftClip, Stretch, Name, Skipped, Padded, QualityStretch,
}

/// The type of a series' values.
#[derive(Clone, Copy)]
enum Value {
    Integer,
    Byte,
    /// Bases, and a zero after them.
    Bases,
}

/// The key and type of each series. The names have a store of their own, and QQ is only read.
const SERIES: [(&[u8; 2], Value); Series::COUNT] = [
    (b"BF", Value::Integer),
    (b"CF", Value::Integer),
    (b"RI", Value::Integer),
    (b"RL", Value::Integer),
    (b"AP", Value::Integer),
    (b"RG", Value::Integer),
    (b"MF", Value::Integer),
    (b"NS", Value::Integer),
    (b"NP", Value::Integer),
    (b"TS", Value::Integer),
    (b"NF", Value::Integer),
    (b"TL", Value::Integer),
    (b"FN", Value::Integer),
    (b"FP", Value::Integer),
    (b"DL", Value::Integer),
    (b"HC", Value::Integer),
    (b"MQ", Value::Integer),
    (b"FC", Value::Byte),
    (b"BS", Value::Byte),
    (b"BA", Value::Byte),
    (b"QS", Value::Byte),
    (b"IN", Value::Bases),
    (b"SC", Value::Bases),
    (b"BB", Value::Bases),
    (b"RN", Value::Bases),
    (b"RS", Value::Integer),
    (b"PD", Value::Integer),
    (b"QQ", Value::Bases),
];

impl Series {
    /// How many there are.
    pub const COUNT: usize = Self::QualityStretch as usize + 1;

    /// The number of the series with this key.
    pub fn number_of(key: &[u8]) -> Option<usize> {
        SERIES.iter().position(|(own, _)| *own == key)
    }

    /// The content ID of its block.
    pub fn id(self) -> i32 {
        self as i32 + 1
    }
}

fn encoding(codec: u8, parameters: &[u8]) -> Vec<u8> {
    [&[codec][..], &sized(parameters)].concat()
}

/// EXTERNAL (13.2): the values are in the block with this ID.
pub fn external(id: i32) -> Vec<u8> {
    encoding(1, &itf8s(&[id]))
}

/// HUFFMAN (13.3) with one symbol, given as an ITF8, which takes no bits.
pub fn constant(value: &[u8]) -> Vec<u8> {
    encoding(3, &[&[1], value, &[1, 0]].concat())
}

/// BYTE_ARRAY_LEN (13.4): arrays in the block with this ID, whose lengths have the given encoding.
pub fn with_length(lengths: &[u8], id: i32) -> Vec<u8> {
    encoding(4, &[lengths, &external(id)].concat())
}

/// BYTE_ARRAY_STOP (13.4): arrays in the block with this ID, each followed by `stop`.
pub fn with_stop(stop: u8, id: i32) -> Vec<u8> {
    encoding(5, &[&[stop][..], &itf8s(&[id])].concat())
}

/// The values of each series, before compression.
#[derive(Default)]
pub struct DataSeries([Vec<u8>; SERIES.len()]);

impl DataSeries {
    /// Adds a value to a series of integers.
    #[inline(always)]
    pub fn integer(&mut self, series: Series, value: i32) {
        itf8(self.bytes(series), value);
    }

    /// The bytes of a series.
    #[inline(always)]
    pub fn bytes(&mut self, series: Series) -> &mut Vec<u8> {
        &mut self.0[series as usize]
    }

    /// Forgets all values.
    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(Vec::clear);
    }

    /// Adds the blocks of the series, and gives their entries in the map of encodings.
    pub fn compress(&self, codecs: &mut Codecs, blocks: &mut ExternalBlocks) -> Vec<Vec<u8>> {
        // Readers look for the blocks of bases and qualities even if all reads are empty.
        let is_needed = |id: i32| id == Series::Base.id() || id == Series::Quality.id();
        let used = (1..).zip(SERIES).zip(&self.0).filter(|((id, _), raw)| !raw.is_empty() || is_needed(*id));
        let entries = used.map(|((id, (key, value)), raw)| {
            let encoding = match value {
                Value::Integer => match only_value(raw) {
                    Some(value) => return [&key[..], &constant(value)].concat(),
                    None => external(id),
                },
                Value::Byte => external(id),
                Value::Bases => with_stop(0, id),
            };
            blocks.push(id, codecs.compress(raw, Content::Bytes));
            [&key[..], &encoding].concat()
        });
        entries.collect()
    }
}

/// The first of some ITF8s, if all are equal.
fn only_value(itf8s: &[u8]) -> Option<&[u8]> {
    let (first, others) = itf8s.split_at(itf8_length(*itf8s.first()?));
    itf8s.starts_with(others).then_some(first)
}
