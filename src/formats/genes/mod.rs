//! Genes and their transcripts, from GTF and GFF3 as the databases write them.
//!
//! `line` takes one line apart, `assembler` gathers the lines of each transcript, and this file holds the result to
//! the reference. The two formats are told apart by their attributes, whatever the file's name.

mod assembler;
pub mod landscape;
mod line;
mod strandedness;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::Path;

use self::assembler::Assembler;
pub use self::strandedness::Strandedness;
use crate::dna::Strand;
use crate::error::{Error, Result, quoted};
use crate::index::Reference;
use crate::index::region::Names;
use crate::io::bytes::input::Input;
use crate::io::progress::{Progress, counted};

/// RefSeq's notes make lines of tens of thousands of characters.
const LONGEST_LINE: usize = 1 << 20;
/// A shorter gap between two exons mends an error of the assembly or a frameshift, and is no intron.
pub const SHORTEST_INTRON: u64 = 20;
/// The introns whose ends are compared with the reference. So many tell one build from another beyond doubt.
const CHECKED_INTRONS: usize = 2000;
/// With fewer, a lack of motifs says nothing: those of bacteria and organelles have none.
const TELLING_INTRONS: usize = 50;

/// One gene.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gene {
    /// Its identifier, which no other gene has.
    pub id: Box<[u8]>,
}

/// One transcript. Where an identifier is used at several places, each has its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transcript {
    /// Its identifier.
    pub id: Box<[u8]>,
    /// The index of its gene.
    pub gene: u32,
    /// Unless the file leaves it open.
    pub strand: Option<Strand>,
    /// Its exons among those of all transcripts.
    exons: Range<u32>,
}

/// An annotation, as far as it lies on the reference. Genes and transcripts are in the order of the file.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Genes {
    /// The genes.
    pub genes: Vec<Gene>,
    /// Their transcripts.
    pub transcripts: Vec<Transcript>,
    exons: Vec<Range<u64>>,
}

/// What a file has that the reference lacks.
#[derive(Default)]
struct Misfits {
    /// The contigs, in the order of the file.
    contigs: Vec<Vec<u8>>,
    /// The exons that start after the end of their contig, and the line of the first.
    exons: u64,
    first_line: u64,
}

impl Genes {
    /// Reads a file, and refuses one that is not of this reference.
    pub fn read(path: &Path, reference: &Reference<'_>, progress: &Progress) -> Result<Self> {
        Self::from_input(Input::open(path)?, reference, progress)
    }

    /// The same from an open file.
    pub fn from_input(mut input: Input, reference: &Reference<'_>, progress: &Progress) -> Result<Self> {
        let file = input.name().to_owned();
        let names = Names::new(*reference);
        let mut assembler = Assembler::new(reference, &names);
        let mut text = Vec::new();
        for number in 1_u64.. {
            let fail = |cause: String| Error::in_file(&file, format!("line {number}: {cause}"));
            if !input.line(&mut text, LONGEST_LINE).map_err(|error| fail(error.to_string()))? {
                break;
            }
            // GFF3 may end with the sequences.
            if text.starts_with(b"##FASTA") || (text.starts_with(b">") && number > 1) {
                break;
            }
            if let Some(line) = line::parse(&mut text).map_err(fail)? {
                assembler.take(&line, number).map_err(fail)?;
            }
        }
        let (genes, misfits) = assembler.finish();
        genes.check(&misfits, reference, &names).map_err(|cause| Error::in_file(&file, cause))?;
        if let Some(first) = misfits.contigs.first() {
            let contigs = counted(misfits.contigs.len() as u64, "contig");
            let why = names.explain_missing(first);
            progress.warn(format!("{file}: the genes of {contigs} are left out, such as {}: {why}", quoted(first)));
        }
        if misfits.exons > 0 {
            progress.warn(format!(
                "{file}: line {}: the feature lies beyond the end of its contig, as {} in all do; they are left out, so \
                 check that the annotation is of this build",
                misfits.first_line, misfits.exons
            ));
        }
        Ok(genes)
    }

    fn check(
        &self,
        misfits: &Misfits,
        reference: &Reference<'_>,
        names: &Names<'_>,
    ) -> std::result::Result<(), String> {
        const OTHER_BUILD: &str =
            "it is of another build or species than the index; use the annotation of this reference";
        if self.transcripts.is_empty() {
            return Err(match misfits.contigs.first() {
                _ if misfits.exons > 0 => format!("its exons lie beyond the ends of their contigs, so {OTHER_BUILD}"),
                Some(first) => {
                    format!(
                        "none of its contigs is in the index, such as {}: {}",
                        quoted(first),
                        names.explain_missing(first)
                    )
                }
                None => "it has no exon and no CDS; give the genes as GTF or GFF3".into(),
            });
        }
        let step = self.transcripts.len().div_ceil(CHECKED_INTRONS);
        let introns: Vec<_> = self.transcripts.iter().step_by(step).flat_map(|own| self.introns(own)).collect();
        let with_motif = introns.iter().filter(|intron| reference.motif(intron).is_some()).count();
        // Over 98% of true introns have a motif, and 2% of stretches at random.
        if introns.len() >= TELLING_INTRONS && 4 * with_motif < introns.len() {
            let share = 100 * with_motif / introns.len();
            return Err(format!("only {share}% of its introns have ends such as GT and AG, so {OTHER_BUILD}"));
        }
        Ok(())
    }

    /// The positions of a transcript's exons, from left to right. It has at least one, and no two touch.
    pub fn exons(&self, transcript: &Transcript) -> &[Range<u64>] {
        &self.exons[transcript.exons.start as usize..transcript.exons.end as usize]
    }

    /// The positions of its introns.
    pub fn introns(&self, transcript: &Transcript) -> impl Iterator<Item = Range<u64>> + use<'_> {
        let gaps = self.exons(transcript).windows(2).map(|pair| pair[0].end..pair[1].start);
        gaps.filter(|gap| gap.end - gap.start >= SHORTEST_INTRON)
    }
}
