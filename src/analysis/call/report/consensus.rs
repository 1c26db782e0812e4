//! Each sample's genome as FASTA: the reference with the sample's alleles, and N wherever the reads do not tell.
//!
//! The samples' letters come side by side, and are written one sample after another. So all but the first wait in a
//! temporary file.

use std::ops::Range;

use super::letter;
use crate::analysis::call::caller::Called;
use crate::analysis::call::edit::Edit;
use crate::analysis::call::genotype::HOMOZYGOUS_REFERENCE;
use crate::analysis::call::site::{Filter, Variant};
use crate::analysis::call::tuning::LEAST_QUALITY;
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::{Bases, span_of};
use crate::dna::{Interval, LETTERS_BY_SET, base_set};
use crate::error::Result;
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::files::spill::Spill;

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
    /// Of the sample with this index.
    pub fn new(called: &Called, sample: usize, min_depth: u32) -> Self {
        let codes = called.bases.codes(called.core.clone()).iter();
        let letters = codes
            .zip(&called.depths[sample])
            .map(|(&code, &depth)| if depth < min_depth { b'N' } else { letter(code) });
        // A region may start inside a deletion.
        let reaches_core =
            |variant: &&Variant| variant.site.position() < called.core.end && variant.site.end() > called.core.start;
        let changes = called
            .variants
            .iter()
            .filter(reaches_core)
            .filter_map(|variant| change(variant, sample, &called.bases, min_depth));
        Self { start: called.core.start, letters: letters.collect(), changes: changes.collect() }
    }
}

/// What a variant does to the consensus. A heterozygous SNP becomes its IUPAC letter, and a heterozygous indel the
/// allele with more reads. A doubtful SNP becomes N, and so does the base after a doubtful indel's anchor.
fn change(variant: &Variant, sample: usize, bases: &Bases, min_depth: u32) -> Option<(Range<Position>, Vec<u8>)> {
    let call = &variant.calls[sample];
    let first = &variant.site.edits[0];
    let one_base = first.start..first.start + 1;
    let is_guess = call.genotype.is_none() && call.ploidy.is_some() && call.evidence.is_telling();
    if call.is_mixed || is_guess || variant.filters.contains(&Filter::Mixed) {
        return Some((one_base, vec![b'N']));
    }
    let mut genotype = call.genotype?;
    genotype.sort_unstable();
    let edit_of = |allele: usize| allele.checked_sub(1).map(|edit| &variant.site.edits[edit]);
    let is_doubtful = call.quality < LEAST_QUALITY || (genotype != HOMOZYGOUS_REFERENCE && !variant.is_trusted());
    if call.evidence.depth < min_depth || is_doubtful {
        Some((one_base, vec![b'N']))
    } else if first.is_indel() {
        let [low, high] = genotype;
        let indel: &Edit =
            edit_of(if call.evidence.fragments(high) > call.evidence.fragments(low) { high } else { low })?;
        Some((indel.start..indel.end(), indel.added.iter().map(|&code| letter(code)).collect()))
    } else {
        let code_of = |allele: usize| edit_of(allele).map_or(bases.code(first.start), |snp| snp.added[0]);
        // No read has the reference's base if the other copy lacks the position.
        let genotype = if genotype[0] == 0 && call.evidence.fragments(0) == 0 { [genotype[1]; 2] } else { genotype };
        let [one, other] = genotype.map(|allele| base_set(letter(code_of(allele))));
        Some((one_base, vec![LETTERS_BY_SET[usize::from(one | other)]]))
    }
}

/// What the name of a record starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Naming {
    /// The contig, with the sample after a space
    Contig,
    /// The sample, followed by /CONTIG if there are several
    Sample,
}

/// The FASTA file, with a record for each region of each sample.
pub struct Consensus<'a> {
    output: Output,
    spill: Spill,
    genomes: Vec<Genome<'a>>,
}

impl<'a> Consensus<'a> {
    pub fn new(
        output: Output,
        spill: Spill,
        reference: Reference<'a>,
        regions: &'a [Interval],
        samples: &[String],
        naming: Naming,
    ) -> Self {
        let genome = |sample: &String| Genome {
            reference,
            regions,
            sample: sample.replace(char::is_whitespace, "_"),
            naming,
            spilled: Vec::new(),
            started: 0,
            rest: 0..0,
            text: Vec::new(),
            column: 0,
            letters: 0,
            unknown: 0,
        };
        Self { output, spill, genomes: samples.iter().map(genome).collect() }
    }

    /// Adds the next piece of each sample, which lies in the region of this index. Each position must get a piece.
    pub fn put(&mut self, region: usize, pieces: &[Piece]) -> Result<()> {
        for (index, (genome, piece)) in self.genomes.iter_mut().zip(pieces).enumerate() {
            genome.put(region, piece);
            if genome.text.len() < BUFFER {
                continue;
            } else if index == 0 {
                self.output.put(&genome.text)?;
            } else {
                genome.spilled.push(self.spill.put(&genome.text)?);
            }
            genome.text.clear();
        }
        Ok(())
    }

    /// Declares the file whole, and gives the number of each sample's letters and of its Ns.
    pub fn finish(mut self) -> Result<Vec<(u64, u64)>> {
        for genome in &mut self.genomes {
            genome.end_record();
            for place in &genome.spilled {
                let mut text = vec![0; (place.end - place.start) as usize];
                self.spill.get(place.start, &mut text)?;
                self.output.put(&text)?;
            }
            self.output.put(&genome.text)?;
        }
        self.output.finish()?;
        Ok(self.genomes.iter().map(|genome| (genome.letters, genome.unknown)).collect())
    }
}

/// The records of one sample.
struct Genome<'a> {
    reference: Reference<'a>,
    regions: &'a [Interval],
    sample: String,
    naming: Naming,
    /// Where its earlier text waits.
    spilled: Vec<Range<u64>>,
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

impl Genome<'_> {
    fn put(&mut self, region: usize, piece: &Piece) {
        if region == self.started {
            self.start_record();
        }
        for (span, letters) in &piece.changes {
            if span.start >= self.rest.start {
                self.copy_to(span.start, piece);
                self.push(if span.start < self.rest.end || span.is_empty() { letters } else { &[] });
            }
            self.rest.start = self.rest.start.max(span.end);
        }
        self.copy_to(piece.start + piece.letters.len() as Position, piece);
    }

    fn start_record(&mut self) {
        self.end_record();
        let region = self.regions[self.started];
        let mut place = String::from_utf8_lossy(self.reference.name(region.contig)).into_owned();
        if region != self.reference.whole(region.contig) {
            place += &format!(":{}-{}", region.start + 1, region.end);
        }
        let sample = &self.sample;
        let line = match self.naming {
            Naming::Contig => format!(">{place} {sample}\n"),
            Naming::Sample if self.regions.len() == 1 => format!(">{sample} {place}\n"),
            Naming::Sample => format!(">{sample}/{place}\n"),
        };
        self.text.extend(line.bytes());
        self.rest = span_of(&self.reference, region);
        self.started += 1;
    }

    fn end_record(&mut self) {
        self.text.extend((std::mem::take(&mut self.column) > 0).then_some(b'\n'));
    }

    fn copy_to(&mut self, end: Position, piece: &Piece) {
        if self.rest.start < end {
            self.push(&piece.letters[(self.rest.start - piece.start) as usize..(end - piece.start) as usize]);
            self.rest.start = end;
        }
    }

    fn push(&mut self, mut letters: &[u8]) {
        self.letters += letters.len() as u64;
        self.unknown += memchr::memchr_iter(b'N', letters).count() as u64;
        while let Some(line) =
            letters.split_off(..letters.len().min(WIDTH - self.column)).filter(|line| !line.is_empty())
        {
            self.text.extend_from_slice(line);
            self.column = (self.column + line.len()) % WIDTH;
            self.text.extend((self.column == 0).then_some(b'\n'));
        }
    }
}
