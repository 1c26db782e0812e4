//! Streaming sorted suffixes into the sections of the FM-index.

use std::fs::File;
use std::io;

use redpoll_index_format::records::{Break, MARKS, OccLine, ROWS_PER_LINE, Superblock};
use redpoll_index_format::{Layout, Parameters, Section, SectionWriter};

use super::prefixes::PrefixWriter;
use crate::dna::{low_bits, set_bits};
use crate::simd::Backend;
use crate::suffix::Suffix;

pub(super) struct RowWriter<'a> {
    parameters: Parameters,
    superblocks: SectionWriter<'a>,
    breaks: SectionWriter<'a>,
    lines: SectionWriter<'a>,
    samples: SectionWriter<'a>,
    prefixes: PrefixWriter<'a>,
    rows: u64,
    totals: Superblock,
    superblock: Superblock,
    line: OccLine,
    packer: BitPacker,
}

impl<'a> RowWriter<'a> {
    pub fn new(layout: &Layout, file: &'a File, parameters: Parameters) -> Self {
        Self {
            parameters,
            superblocks: layout.open(file, Section::Superblocks),
            breaks: layout.open(file, Section::Breaks),
            lines: layout.open(file, Section::Occ),
            samples: layout.open(file, Section::Samples),
            prefixes: PrefixWriter::new(layout, file, parameters.prefix_length),
            rows: 0,
            totals: [0; 5],
            superblock: [0; 5],
            line: OccLine::after([0; 5]),
            packer: BitPacker::new(parameters.sample_bits()),
        }
    }

    /// Appends the next rows.
    pub fn append(&mut self, mut suffixes: &[Suffix]) -> io::Result<()> {
        Backend::current().tuned(
            #[inline(always)]
            || {
                while !suffixes.is_empty() {
                    let (word, rest) = suffixes.split_at(suffixes.len().min(64 - (self.rows % 64) as usize));
                    self.prefixes.append(self.rows, word)?;
                    self.append_word(word)?;
                    suffixes = rest;
                }
                Ok(())
            },
        )
    }

    /// Appends rows that lie in one word of a line's planes.
    #[inline(always)]
    fn append_word(&mut self, suffixes: &[Suffix]) -> io::Result<()> {
        let shift = self.parameters.sample_shift;
        let [mut low, mut high, mut marks, mut breaks] = [0_u64; 4];
        for (i, suffix) in suffixes.iter().enumerate() {
            let code = u64::from(suffix.base_before().unwrap_or(0));
            low |= (code & 1) << i;
            high |= (code >> 1) << i;
            marks |= u64::from(suffix.position() & low_bits(shift as usize) == 0) << i;
            breaks |= u64::from(suffix.base_before().is_none()) << i;
        }
        for i in set_bits(marks) {
            self.packer.push(self.parameters.in_reference(suffixes[i].position()) >> shift);
        }
        self.samples.write(&self.packer.words)?;
        self.packer.words.clear();
        for i in set_bits(breaks) {
            self.breaks.write(&[Break {
                row: self.rows + i as u64,
                position: self.parameters.in_reference(suffixes[i].position()),
            }])?;
            self.line.set_break();
        }
        let half = (self.rows / 64 % 2) as usize;
        let offset = self.rows % 64;
        self.line.low[half] |= low << offset;
        self.line.high[half] |= high << offset;
        self.line.marks[half] |= marks << offset;
        let bases = [!(low | high | breaks) & low_bits(suffixes.len()), low & !high, high & !low, low & high];
        (0..4).for_each(|code| self.totals[code] += u64::from(bases[code].count_ones()));
        self.totals[MARKS] += u64::from(marks.count_ones());
        self.rows += suffixes.len() as u64;
        if self.rows.is_multiple_of(ROWS_PER_LINE) {
            self.lines.write(&[self.line])?;
            if self.rows.trailing_zeros() >= self.parameters.superblock_shift {
                self.superblocks.write(&[std::mem::replace(&mut self.superblock, self.totals)])?;
            }
            self.line = OccLine::after(std::array::from_fn(|i| (self.totals[i] - self.superblock[i]) as u32));
        }
        Ok(())
    }

    pub fn finish(mut self, layout: &mut Layout) -> io::Result<()> {
        self.lines.write(&[self.line])?;
        self.superblocks.write(&[self.superblock])?;
        self.samples.write(&self.packer.finish())?;
        [self.superblocks, self.breaks, self.lines, self.samples, self.prefixes.finish()?]
            .into_iter()
            .try_for_each(|w| layout.close(w))
    }
}

/// Packs numbers of one width into words.
struct BitPacker {
    bits: u32,
    words: Vec<u64>,
    pending: u128,
    filled: u32,
}

impl BitPacker {
    fn new(bits: u32) -> Self {
        Self { bits, words: Vec::new(), pending: 0, filled: 0 }
    }

    #[inline(always)]
    fn push(&mut self, value: u64) {
        self.pending |= u128::from(value) << self.filled;
        self.filled += self.bits;
        if self.filled >= 64 {
            self.words.push(self.pending as u64);
            (self.pending, self.filled) = (self.pending >> 64, self.filled - 64);
        }
    }

    /// The words not taken yet, and a spare one.
    fn finish(mut self) -> Vec<u64> {
        self.words.extend((self.filled > 0).then_some(self.pending as u64));
        self.words.push(0);
        self.words
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::fm::unpack_sample;

    #[test]
    fn samples_of_every_width_come_back() {
        let mut rng = fastrand::Rng::with_seed(7);
        for bits in 1..=37 {
            let values: Vec<u64> = (0..rng.usize(60..130)).map(|_| rng.u64(..1 << bits)).collect();
            let mut packer = BitPacker::new(bits);
            values.iter().for_each(|&value| packer.push(value));
            let words = packer.finish();
            assert!((0..).zip(values).all(|(i, value)| unpack_sample(&words, i, bits) == value));
        }
    }
}
