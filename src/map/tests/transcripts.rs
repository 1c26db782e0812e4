//! A generated genome with genes, and the reads of their transcripts.
//!
//! It has what makes RNA hard: exons of a few bases, introns of rare motifs and of very different lengths, processed
//! pseudogenes with their tails, paralogs in tandem, and genes that the annotation lacks.

use std::fmt::Write;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use fastrand::Rng;

use crate::dna::code;
use crate::formats::genes::Genes;
use crate::io::bytes::input::Input;
use crate::io::progress::Progress;
use crate::map::splicing::Splicing;
use crate::reads::batch::{Batch, BatchRead, Origin, Role};
use crate::testing::{Genome, letters, random_codes, reverse_complement};

const GENES: usize = 90;
const TAIL: usize = 25;

struct Gene {
    exons: Vec<Range<usize>>,
    is_reverse: bool,
}

pub struct Transcriptome {
    pub genome: Genome,
    genes: Vec<Gene>,
    pub annotated: Arc<Splicing>,
    pub bare: Arc<Splicing>,
}

/// Where a read comes from.
pub struct Truth {
    pub span: Range<usize>,
    pub introns: Vec<Range<u64>>,
}

pub static TRANSCRIPTOME: LazyLock<Transcriptome> = LazyLock::new(Transcriptome::new);

fn substituted(rng: &mut Rng, codes: &[u8], rate: f64) -> Vec<u8> {
    codes.iter().map(|&code| if rng.f64() < rate { (code + rng.u8(1..4)) % 4 } else { code }).collect()
}

/// A gene from its 5' end, and its exons.
fn new_gene(rng: &mut Rng) -> (Vec<u8>, Vec<Range<usize>>) {
    let mut codes = Vec::new();
    let mut exons = Vec::new();
    let count = rng.usize(3..9);
    for number in 0..count {
        let is_inner = number > 0 && number + 1 < count;
        let length = if is_inner && rng.usize(..8) == 0 { rng.usize(3..20) } else { rng.usize(60..280) };
        exons.push(codes.len()..codes.len() + length);
        codes.extend(random_codes(rng, length));
        if number + 1 < count {
            let [first, last]: [&[u8]; 2] = match rng.usize(..40) {
                0 => [b"GCA", b"CAG"],
                1 => [b"ATA", b"CAC"],
                _ => [b"GTA", b"CAG"],
            };
            let length = (20.0 * 600_f64.powf(rng.f64())) as usize - 6;
            codes.extend(first.iter().map(|&letter| code(letter)));
            codes.extend(random_codes(rng, length));
            codes.extend(last.iter().map(|&letter| code(letter)));
        }
    }
    (codes, exons)
}

impl Transcriptome {
    fn new() -> Self {
        let rng = &mut Rng::with_seed(70);
        let mut text = Vec::new();
        let mut genes = Vec::new();
        for number in 0..GENES {
            let (codes, exons) = new_gene(rng);
            let is_reverse = rng.bool();
            // Every sixth gene is followed by a paralog.
            for rate in [0.0, 0.02].into_iter().take(1 + usize::from(number % 6 == 0)) {
                text.extend(random_codes(rng, 3000));
                let mut copy = codes.clone();
                for exon in &exons {
                    copy[exon.clone()].copy_from_slice(&substituted(rng, &codes[exon.clone()], rate));
                }
                let origin = text.len();
                let place = |exon: &Range<usize>| match is_reverse {
                    false => origin + exon.start..origin + exon.end,
                    true => origin + codes.len() - exon.end..origin + codes.len() - exon.start,
                };
                let mut exons: Vec<_> = exons.iter().map(place).collect();
                exons.sort_by_key(|exon| exon.start);
                text.extend(if is_reverse { reverse_complement(&copy) } else { copy });
                genes.push(Gene { exons, is_reverse });
            }
        }
        // Every third has a processed pseudogene, of which some are exact.
        for (gene, rate) in genes.iter().step_by(3).zip([0.0, 0.005, 0.02].into_iter().cycle()) {
            let (rna, _) = gene.rna(&text);
            text.extend(random_codes(rng, 1000));
            text.extend(substituted(rng, &rna, rate));
        }
        text.extend(random_codes(rng, 1000));

        let genome = Genome::new(&[text]);
        let mut gtf = String::new();
        for (number, gene) in genes.iter().enumerate().filter(|(number, _)| number % 10 != 4) {
            let strand = if gene.is_reverse { '-' } else { '+' };
            for Range { start, end } in &gene.exons {
                writeln!(gtf, "c0\t.\texon\t{}\t{end}\t.\t{strand}\t.\tgene_id g{number}", start + 1).unwrap();
            }
        }
        let input = Input::from_bytes("genes", gtf.into()).unwrap();
        let annotation = Genes::from_input(input, &genome.index.reference(), &Progress::silent()).unwrap();
        let annotated = Arc::new(Splicing::new(&genome.index, Some(&annotation)));
        let bare = Arc::new(Splicing::new(&genome.index, None));
        Self { genome, genes, annotated, bare }
    }

    /// Single reads or pairs of one length, with a substitution in 300 bases and some indels.
    pub fn short_reads(&self, rng: &mut Rng, fragments: usize, length: usize, roles: &[Role]) -> (Batch, Vec<Truth>) {
        let mut reads = (Batch::default(), Vec::new());
        for _ in 0..fragments {
            let (rna, origins) = self.genes[rng.usize(..self.genes.len())].rna(&self.genome.text);
            let size = rng.usize(160..320).min(rna.len());
            let start = rng.usize(..=rna.len() - size);
            let ends = [(start + size - length..start + size, true), (start..start + length, false)];
            for ((part, is_antisense), &role) in ends.into_iter().zip(roles) {
                let mut codes = substituted(rng, &rna[part.clone()], 0.003);
                if rng.usize(..30) == 0 {
                    codes.remove(rng.usize(..length));
                }
                push(&mut reads, &if is_antisense { reverse_complement(&codes) } else { codes }, &origins[part], role);
            }
        }
        reads
    }

    /// Whole transcripts in either direction. A third of their errors are of each kind.
    pub fn long_reads(&self, rng: &mut Rng, count: usize, error_rate: f64) -> (Batch, Vec<Truth>) {
        let mut reads = (Batch::default(), Vec::new());
        for _ in 0..count {
            let (rna, origins) = self.genes[rng.usize(..self.genes.len())].rna(&self.genome.text);
            let mut codes = Vec::new();
            for code in substituted(rng, &rna, error_rate / 3.0) {
                let copies = if rng.f64() < 2.0 * error_rate / 3.0 { 2 * usize::from(rng.bool()) } else { 1 };
                codes.extend(std::iter::repeat_n(code, copies));
            }
            push(&mut reads, &if rng.bool() { reverse_complement(&codes) } else { codes }, &origins, Role::Single);
        }
        reads
    }
}

impl Gene {
    /// Its RNA with the tail, and the position of each base.
    fn rna(&self, text: &[u8]) -> (Vec<u8>, Vec<Option<usize>>) {
        let mut origins: Vec<_> = self.exons.iter().cloned().flatten().map(Some).collect();
        let mut codes: Vec<_> = origins.iter().flatten().map(|&position| text[position]).collect();
        if self.is_reverse {
            codes = reverse_complement(&codes);
            origins.reverse();
        }
        codes.extend([code(b'A'); TAIL]);
        origins.extend([None; TAIL]);
        (codes, origins)
    }
}

fn push((batch, truths): &mut (Batch, Vec<Truth>), codes: &[u8], origins: &[Option<usize>], role: Role) {
    let name = truths.len().to_string();
    batch.push(
        BatchRead { name: name.as_bytes(), bases: &letters(codes), role, ..BatchRead::default() },
        Origin::default(),
    );
    let mut positions: Vec<_> = origins.iter().flatten().copied().collect();
    positions.sort_unstable();
    let gaps = positions.windows(2).map(|pair| pair[0] as u64 + 1..pair[1] as u64);
    let introns = gaps.filter(|gap| !gap.is_empty()).collect();
    truths.push(Truth { span: positions[0]..positions[positions.len() - 1] + 1, introns });
}
