//! The encodings of data series (13), and the streams of a slice that they take their values from.

use std::io;

use crate::formats::cram::numbers::split_itf8;

/// The fault of any value that cannot be read.
#[cold]
pub(super) fn damaged() -> io::Error {
    io::Error::other("the file is damaged: a container does not hold what it states")
}

/// Takes an ITF8 off some bytes.
#[inline(always)]
pub(super) fn integer(bytes: &mut &[u8]) -> io::Result<i32> {
    split_itf8(bytes).ok_or_else(damaged)
}

/// The same for one that cannot be negative.
pub(super) fn count(bytes: &mut &[u8]) -> io::Result<usize> {
    usize::try_from(integer(bytes)?).map_err(|_| damaged())
}

/// Takes so many bytes off some.
#[inline(always)]
pub(super) fn take<'a>(bytes: &mut &'a [u8], size: usize) -> io::Result<&'a [u8]> {
    bytes.split_off(..size).ok_or_else(damaged)
}

/// Takes bytes that follow their number.
pub(super) fn sized<'a>(bytes: &mut &'a [u8]) -> io::Result<&'a [u8]> {
    let size = count(bytes)?;
    take(bytes, size)
}

/// Takes ITF8s that follow their number.
pub(super) fn integers(bytes: &mut &[u8]) -> io::Result<Vec<i32>> {
    (0..count(bytes)?).map(|_| integer(bytes)).collect()
}

/// What is left of the blocks of a slice.
pub(super) struct Streams<'a> {
    core: &'a [u8],
    /// The bits of the core that have been used.
    used_bits: usize,
    /// The last is empty, and stands for any block that the slice lacks.
    external: Vec<&'a [u8]>,
}

impl<'a> Streams<'a> {
    pub fn new(core: &'a [u8], external: impl Iterator<Item = &'a [u8]>) -> Self {
        Self { core, used_bits: 0, external: external.chain([&[][..]]).collect() }
    }

    fn bits(&mut self, count: u32) -> io::Result<u32> {
        let mut value = 0_u32;
        for _ in 0..count {
            let byte = self.core.get(self.used_bits / 8).ok_or_else(damaged)?;
            value = value << 1 | u32::from(byte >> (7 - self.used_bits % 8) & 1);
            self.used_bits += 1;
        }
        Ok(value)
    }

    /// Counts the bits that equal `bit`, and passes the one after them.
    fn run_of(&mut self, bit: u32) -> io::Result<u32> {
        for length in 0..u32::BITS {
            if self.bits(1)? != bit {
                return Ok(length);
            }
        }
        Err(damaged())
    }
}

/// Where the values of a series are. A block is given by its index among the streams.
#[derive(Clone, Default)]
pub(super) enum Encoding {
    #[default]
    Missing,
    External(usize),
    /// A Huffman code with one symbol, which takes no bits.
    Constant(i32),
    /// The length of each symbol's code and the symbol, in the order of their canonical codes.
    Huffman(Vec<(u32, i32)>),
    Beta {
        offset: i32,
        bits: u32,
    },
    Subexponential {
        offset: i32,
        least_bits: u32,
    },
    Gamma {
        offset: i32,
    },
    /// The encodings of an array's length and of its bytes.
    WithLength(Box<[Self; 2]>),
    WithStop {
        stop: u8,
        block: usize,
    },
}

impl Encoding {
    /// Takes one off some bytes, for a slice whose external blocks have these IDs.
    pub fn read(bytes: &mut &[u8], ids: &[i32]) -> io::Result<Self> {
        let codec = integer(bytes)?;
        let mut parameters = sized(bytes)?;
        if codec != 4 {
            return Self::simple(codec, &mut parameters, ids);
        }
        let mut inner = || Self::simple(integer(&mut parameters)?, &mut sized(&mut parameters)?, ids);
        Ok(Self::WithLength(Box::new([inner()?, inner()?])))
    }

    fn simple(codec: i32, parameters: &mut &[u8], ids: &[i32]) -> io::Result<Self> {
        let block = |id: i32| ids.iter().position(|&own| own == id).unwrap_or(ids.len());
        let bit_count = |count: i32| u32::try_from(count).ok().filter(|&count| count <= u32::BITS).ok_or_else(damaged);
        Ok(match codec {
            0 => Self::Missing,
            1 => Self::External(block(integer(parameters)?)),
            3 => {
                let symbols = integers(parameters)?;
                let lengths = integers(parameters)?.into_iter().map(bit_count).collect::<io::Result<Vec<_>>>()?;
                let mut codes: Vec<_> = lengths.into_iter().zip(symbols).collect();
                codes.sort_unstable();
                match codes[..] {
                    [(0, only)] => Self::Constant(only),
                    _ => Self::Huffman(codes),
                }
            }
            5 => Self::WithStop { stop: take(parameters, 1)?[0], block: block(integer(parameters)?) },
            6 => Self::Beta { offset: integer(parameters)?, bits: bit_count(integer(parameters)?)? },
            7 => Self::Subexponential { offset: integer(parameters)?, least_bits: bit_count(integer(parameters)?)? },
            9 => Self::Gamma { offset: integer(parameters)? },
            _ => return Err(io::Error::other(format!("it has the encoding {codec}, which no current writer uses"))),
        })
    }

    /// The next integer.
    #[inline(always)]
    pub fn integer(&self, streams: &mut Streams<'_>) -> io::Result<i32> {
        match *self {
            Self::External(block) => integer(&mut streams.external[block]),
            Self::Constant(value) => Ok(value),
            _ => self.integer_of_core(streams),
        }
    }

    fn integer_of_core(&self, streams: &mut Streams<'_>) -> io::Result<i32> {
        let with_top_bit = |streams: &mut Streams<'_>, bits: u32| -> io::Result<u32> {
            Ok(1_u32.checked_shl(bits).ok_or_else(damaged)? | streams.bits(bits)?)
        };
        let (value, offset) = match *self {
            Self::Huffman(ref codes) => return huffman_symbol(codes, streams),
            Self::Beta { offset, bits } => (streams.bits(bits)?, offset),
            Self::Subexponential { offset, least_bits } => match streams.run_of(1)? {
                0 => (streams.bits(least_bits)?, offset),
                ones => (with_top_bit(streams, ones + least_bits - 1)?, offset),
            },
            Self::Gamma { offset } => {
                let zeros = streams.run_of(0)?;
                (with_top_bit(streams, zeros)?, offset)
            }
            _ => return Err(damaged()),
        };
        Ok((value as i32).wrapping_sub(offset))
    }

    /// The next byte.
    #[inline(always)]
    pub fn byte(&self, streams: &mut Streams<'_>) -> io::Result<u8> {
        match *self {
            Self::External(block) => Ok(take(&mut streams.external[block], 1)?[0]),
            _ => Ok(self.integer(streams)? as u8),
        }
    }

    /// Appends the next so many bytes.
    #[inline(always)]
    pub fn bytes(&self, count: usize, streams: &mut Streams<'_>, out: &mut Vec<u8>) -> io::Result<()> {
        if let Self::External(block) = *self {
            out.extend_from_slice(take(&mut streams.external[block], count)?);
            return Ok(());
        }
        (0..count).try_for_each(|_| self.byte(streams).map(|byte| out.push(byte)))
    }

    /// Appends the next array.
    #[inline(always)]
    pub fn array(&self, streams: &mut Streams<'_>, out: &mut Vec<u8>) -> io::Result<()> {
        match *self {
            Self::WithStop { stop, block } => {
                let stream = &mut streams.external[block];
                let length = memchr::memchr(stop, stream).ok_or_else(damaged)?;
                out.extend_from_slice(&take(stream, length + 1)?[..length]);
                Ok(())
            }
            Self::WithLength(ref inner) => {
                let [lengths, values] = &**inner;
                values.bytes(length_of(lengths.integer(streams)?)?, streams, out)
            }
            _ => Err(damaged()),
        }
    }
}

/// A length of bases or bytes. A BAM operation holds no more, and a damaged one must not exhaust the memory.
#[inline(always)]
pub(super) fn length_of(value: i32) -> io::Result<usize> {
    if (0..1 << 28).contains(&value) { Ok(value as usize) } else { Err(damaged()) }
}

/// In a canonical code, each code is the one before it plus one, with zeros added up to its own length.
fn huffman_symbol(codes: &[(u32, i32)], streams: &mut Streams<'_>) -> io::Result<i32> {
    let mut found = 0_u64;
    let mut code = 0_u64;
    let mut known_bits = 0;
    for &(bits, symbol) in codes {
        let more = bits - known_bits;
        found = found << more | u64::from(streams.bits(more)?);
        code <<= more;
        if found == code {
            return Ok(symbol);
        }
        code += 1;
        known_bits = bits;
    }
    Err(damaged())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values of an encoding in a core of some bits.
    fn values(encoding: &[u8], bits: &str, count: usize) -> Vec<i32> {
        let bits = format!("{:0<64}", bits.replace(' ', ""));
        let core = u64::from_str_radix(&bits, 2).unwrap().to_be_bytes();
        let mut streams = Streams::new(&core, std::iter::empty());
        let encoding = Encoding::read(&mut &encoding[..], &[]).unwrap();
        (0..count).map(|_| encoding.integer(&mut streams).unwrap()).collect()
    }

    #[test]
    fn the_codes_of_the_core_are_those_of_the_specification() {
        assert_eq!(values(&[3, 10, 4, 9, 8, 7, 6, 4, 3, 1, 3, 2], "0 10 110 111 0", 5), [8, 6, 7, 9, 8]);
        assert_eq!(values(&[6, 2, 1, 3], "000 101", 2), [-1, 4]);
        assert_eq!(values(&[7, 2, 0, 1], "00 01 100 101 11000 1110001", 6), [0, 1, 2, 3, 4, 9]);
        assert_eq!(values(&[9, 1, 1], "1 010 011 00100", 4), [0, 1, 2, 3]);
    }
}
