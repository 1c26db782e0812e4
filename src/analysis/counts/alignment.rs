//! What counting needs of the records of one fragment, in a form that is small enough to wait for a mate.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::dna::Strand;
use crate::formats::bam::{BamRecord, integer_value};
use crate::formats::sam::flag;

/// A run of aligned bases, by its positions in the index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Block {
    pub start: u64,
    pub end: u64,
}

impl Block {
    pub fn positions(self) -> Range<u64> {
        self.start..self.end
    }
}

/// One record, without its blocks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct Alignment {
    /// Its first position, and that of the record which it names as its mate.
    pub start: u64,
    pub mate_start: u64,
    /// NH, or 0 if it has none.
    pub places: u32,
    /// HI, likewise.
    pub hit: u32,
    /// AS, likewise.
    pub score: i32,
    pub flags: u16,
    pub mapq: u16,
    first_block: u32,
    block_count: u32,
}

impl Alignment {
    pub fn has(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    pub fn is_primary(&self) -> bool {
        !self.has(flag::SECONDARY | flag::SUPPLEMENTARY)
    }

    pub fn is_second_mate(&self) -> bool {
        self.has(flag::PAIRED) && self.has(flag::SECOND)
    }

    /// The strand that it shows for the first read of its fragment.
    pub fn strand_of_first_read(&self) -> Strand {
        if self.has(flag::REVERSE) == self.is_second_mate() { Strand::Forward } else { Strand::Reverse }
    }
}

/// The blocks of some alignments.
#[derive(Default)]
pub struct Blocks(Vec<Block>);

impl Blocks {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Those of an alignment, from left to right. An unmapped read has none.
    pub fn of(&self, alignment: &Alignment) -> &[Block] {
        &self.0[alignment.first_block as usize..][..alignment.block_count as usize]
    }

    /// Takes a record of a file whose contigs have these positions in the index.
    pub fn add(&mut self, record: BamRecord<'_>, contigs: &[Range<u64>]) -> Alignment {
        let contig_of = |number: i32| contigs.get(usize::try_from(number).ok()?);
        let position = |contig: i32, offset: i32| contig_of(contig).map_or(0, |span| span.start + offset.max(0) as u64);
        let [mate_contig, mate_offset, _] = record.mate_fields();
        let first_block = self.0.len();
        if let Some(span) = contig_of(record.contig()).filter(|_| !record.has(flag::UNMAPPED)) {
            for (_, offsets) in record.aligned_blocks() {
                let block = Block { start: span.start + offsets.start, end: span.end.min(span.start + offsets.end) };
                match self.0[first_block..].last_mut() {
                    _ if block.start >= block.end => {}
                    Some(last) if last.end == block.start => last.end = block.end,
                    _ => self.0.push(block),
                }
            }
        }
        let mut alignment = Alignment {
            start: position(record.contig(), record.start()),
            mate_start: position(mate_contig, mate_offset),
            flags: record.flags(),
            mapq: record.mapq().into(),
            first_block: first_block as u32,
            block_count: (self.0.len() - first_block) as u32,
            ..Alignment::zeroed()
        };
        for ([first, second, kind], value) in record.tags() {
            let number = || integer_value(kind, value).unwrap_or(0);
            match &[first, second] {
                b"NH" => alignment.places = number().max(0) as u32,
                b"HI" => alignment.hit = number() as u32,
                b"AS" => alignment.score = number() as i32,
                _ => {}
            }
        }
        alignment
    }

    /// Appends an alignment with its blocks, for [`Self::restore`].
    pub fn store(&self, alignment: &Alignment, out: &mut Vec<u8>) {
        out.extend_from_slice(bytemuck::bytes_of(alignment));
        out.extend_from_slice(bytemuck::cast_slice(self.of(alignment)));
    }

    /// Takes an alignment that was stored.
    pub fn restore(&mut self, bytes: &[u8]) -> Alignment {
        let (head, blocks) = bytes.split_at(size_of::<Alignment>());
        let first_block = self.0.len() as u32;
        self.0.extend(blocks.chunks_exact(size_of::<Block>()).map(bytemuck::pod_read_unaligned::<Block>));
        Alignment { first_block, ..bytemuck::pod_read_unaligned(head) }
    }
}
