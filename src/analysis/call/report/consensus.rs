//! One sample's genome as FASTA: the reference with the sample's alleles, and N wherever the reads do not tell.

use std::ops::Range;

use super::letter;
use crate::analysis::call::caller::Called;
use crate::analysis::call::edit::Edit;
use crate::analysis::call::site::{Filter, Variant};
use crate::analysis::call::tuning::LEAST_QUALITY;
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::{Bases, span_of};
use crate::dna::{Interval, LETTERS_BY_SET, base_set};
use crate::error::Result;
use crate::index::Reference;
use crate::io::files::output::Output;

/// Letters on a line.
const WIDTH: usize = 60;
/// Text is written when there is this much of it.
const BUFFER: usize = 1 << 16;

/// The consensus of one window's core.
#[derive(Default)]
pub struct Piece {
    start: Position,
    /// The reference, with N where the depth is too low.
    letters: Vec<u8>,
    /// Positions that give way to other letters, in order. The last may reach beyond the core.
    changes: Vec<(Range<Position>, Vec<u8>)>,
}

impl Piece {
    /// For a core that starts at `start`.
    pub fn new(start: Position, called: &Called, min_depth: u32) -> Self {
        let codes = called.bases.codes(start..start + called.depths.len() as Position);
        let letters =
            codes.iter().zip(&called.depths).map(|(&code, &depth)| if depth < min_depth { b'N' } else { letter(code) });
        let changes = called.variants.iter().filter_map(|variant| change(variant, &called.bases, min_depth));
        Self { start, letters: letters.collect(), changes: changes.collect() }
    }
}

/// What a variant does to the consensus. A heterozygous SNP becomes its IUPAC letter, and a heterozygous indel the
/// allele with more reads. A doubtful SNP becomes N, and so does the base after a doubtful indel's anchor.
fn change(variant: &Variant, bases: &Bases, min_depth: u32) -> Option<(Range<Position>, Vec<u8>)> {
    let call = &variant.calls[0];
    let first = &variant.edits[0];
    let genotype = call.genotype?;
    let one_base = first.start..first.start + 1;
    let edit_of = |allele: usize| allele.checked_sub(1).map(|edit| &variant.edits[edit]);
    let is_doubtful =
        call.quality < LEAST_QUALITY || variant.filters.iter().any(|&filter| filter != Filter::Structural);
    if call.evidence.depth < min_depth || is_doubtful {
        Some((one_base, vec![b'N']))
    } else if first.is_indel() {
        let [low, high] = genotype;
        let indel: &Edit = edit_of(if call.evidence.counts[high] > call.evidence.counts[low] { high } else { low })?;
        Some((indel.start..indel.end(), indel.added.iter().map(|&code| letter(code)).collect()))
    } else {
        let code_of = |allele: usize| edit_of(allele).map_or(bases.code(first.start), |snp| snp.added[0]);
        // No read has the reference's base if the other copy lacks the position.
        let genotype = if genotype[0] == 0 && call.evidence.counts[0] == 0 { [genotype[1]; 2] } else { genotype };
        let [one, other] = genotype.map(|allele| base_set(letter(code_of(allele))));
        Some((one_base, vec![LETTERS_BY_SET[usize::from(one | other)]]))
    }
}

/// The FASTA file, with a record for each region.
pub struct Consensus<'a> {
    output: Output,
    reference: Reference<'a>,
    regions: &'a [Interval],
    /// How many records have been started.
    started: usize,
    /// The positions of the current record that are still to be written.
    rest: Range<Position>,
    text: Vec<u8>,
    column: usize,
    /// The letters that have been written, and those among them that are N.
    letters: u64,
    unknown: u64,
}

impl<'a> Consensus<'a> {
    pub fn new(output: Output, reference: Reference<'a>, regions: &'a [Interval]) -> Self {
        Self { output, reference, regions, started: 0, rest: 0..0, text: Vec::new(), column: 0, letters: 0, unknown: 0 }
    }

    /// Adds the next piece, which lies in the region of this index. All that has no piece becomes N.
    pub fn put(&mut self, region: usize, piece: &Piece) -> Result<()> {
        self.start_records(region + 1)?;
        self.fill_to(piece.start)?;
        for (span, letters) in &piece.changes {
            if span.start >= self.rest.start {
                self.copy_to(span.start, piece)?;
                self.push(if span.start < self.rest.end || span.is_empty() { letters } else { &[] })?;
                self.rest.start = span.end;
            }
        }
        self.copy_to(piece.start + piece.letters.len() as Position, piece)
    }

    /// Declares the file whole, and gives the number of its letters and of its Ns.
    pub fn finish(mut self) -> Result<(u64, u64)> {
        self.start_records(self.regions.len())?;
        self.end_record()?;
        self.output.put(&self.text)?;
        self.output.finish().map(|()| (self.letters, self.unknown))
    }

    fn start_records(&mut self, count: usize) -> Result<()> {
        for &region in &self.regions[self.started..count] {
            self.end_record()?;
            self.text.push(b'>');
            self.text.extend_from_slice(self.reference.name(region.contig));
            if region != self.reference.whole(region.contig) {
                self.text.extend(format!(":{}-{}", region.start + 1, region.end).bytes());
            }
            self.text.push(b'\n');
            self.rest = span_of(&self.reference, region);
        }
        self.started = count;
        Ok(())
    }

    fn end_record(&mut self) -> Result<()> {
        self.fill_to(self.rest.end)?;
        self.text.extend((std::mem::take(&mut self.column) > 0).then_some(b'\n'));
        Ok(())
    }

    fn fill_to(&mut self, end: Position) -> Result<()> {
        while self.rest.start < end {
            let count = WIDTH.min((end - self.rest.start) as usize);
            self.push(&[b'N'; WIDTH][..count])?;
            self.rest.start += count as Position;
        }
        Ok(())
    }

    fn copy_to(&mut self, end: Position, piece: &Piece) -> Result<()> {
        if self.rest.start < end {
            self.push(&piece.letters[(self.rest.start - piece.start) as usize..(end - piece.start) as usize])?;
            self.rest.start = end;
        }
        Ok(())
    }

    fn push(&mut self, mut letters: &[u8]) -> Result<()> {
        self.letters += letters.len() as u64;
        self.unknown += memchr::memchr_iter(b'N', letters).count() as u64;
        while let Some(line) =
            letters.split_off(..letters.len().min(WIDTH - self.column)).filter(|line| !line.is_empty())
        {
            self.text.extend_from_slice(line);
            self.column = (self.column + line.len()) % WIDTH;
            self.text.extend((self.column == 0).then_some(b'\n'));
        }
        if self.text.len() >= BUFFER { self.output.put(&std::mem::take(&mut self.text)) } else { Ok(()) }
    }
}
