//! Reads with known origins, from a donor that differs from the generated genome.

use std::ops::Range;
use std::sync::{LazyLock, OnceLock};

use fastrand::Rng;

use super::genome::{self, Source};
use crate::dna::Strand;
use crate::index::build::Settings;
use crate::index::{Index, Kind};
use crate::map::insert::InsertModel;
use crate::map::mappings::Mappings;
use crate::map::work::Work;
use crate::map::{Context, Mapper, Parameters};
use crate::reads::batch::{Batch, BatchRead, Origin, Role};
use crate::simd::Backend;
use crate::testing::{Genome, letters, reverse_complement};

/// The sizes of the sequenced fragments.
const FRAGMENTS: Range<usize> = 300..540;

pub static DONOR: LazyLock<Donor> = LazyLock::new(|| Donor::new(&mut Rng::with_seed(20)));

pub const PAIRS: Library = Library {
    source: Source::Arm,
    length: 150,
    roles: &[Role::First, Role::Second],
    qualities: Qualities::True,
    methylation: None,
    fragments: 5000,
};
pub const SINGLES: Library = Library { roles: &[Role::Single], fragments: 20_000, ..PAIRS };

pub fn insert_model() -> InsertModel {
    InsertModel::facing(FRAGMENTS.start.midpoint(FRAGMENTS.end) as f64, 70.0, 140..=700)
}

/// A work counter, by its name in the statistics.
pub fn count(work: &Work, name: &str) -> u64 {
    work.counts().find(|&(own, _)| own == name).unwrap().1
}

pub struct Donor {
    pub reference: Genome,
    /// The same for converted reads, once they are asked for.
    converted: OnceLock<Genome>,
    contigs: Vec<Contig>,
}

struct Contig {
    source: Source,
    codes: Vec<u8>,
    /// The offset of each base in the reference's contig.
    origins: Vec<usize>,
}

/// The true place of a read. Its contig is not the reference's if its source is missing or foreign.
pub struct Truth {
    pub contig: usize,
    pub span: Range<usize>,
    pub strand: Strand,
}

/// What the qualities of the reads say about their errors.
#[derive(Clone, Copy, Debug)]
pub enum Qualities {
    True,
    Constant,
    Absent,
}

/// One kind of reads.
#[derive(Clone, Copy, Debug)]
pub struct Library {
    pub source: Source,
    pub length: usize,
    pub roles: &'static [Role],
    pub qualities: Qualities,
    /// For a directional bisulfite library, the methylated share of its CpGs.
    pub methylation: Option<f64>,
    pub fragments: usize,
}

impl Donor {
    pub fn new(rng: &mut Rng) -> Self {
        let sequences = genome::sequences(rng);
        let known = sequences.iter().filter(|(source, _)| !matches!(source, Source::Missing | Source::Foreign));
        let reference = Genome::new(&known.map(|(_, codes)| codes.clone()).collect::<Vec<_>>());
        let contigs = sequences.into_iter().map(|(source, codes)| {
            let variant_rate = if source == Source::Satellite { 0.003 } else { 0.001 };
            let (codes, origins) = genome::diverged_with_origins(rng, &codes, variant_rate);
            Contig { source, codes, origins }
        });
        Self { reference, converted: OnceLock::new(), contigs: contigs.collect() }
    }

    fn converted_index(&self) -> &Index {
        let reference = self.reference.index.reference();
        let codes = |span: Range<u64>| self.reference.text[span.start as usize..span.end as usize].to_vec();
        let contigs = (0..reference.contigs().len()).map(|contig| codes(reference.span(contig)));
        let settings = Settings { kind: Kind::Converted, ..Settings::within(None) };
        &self.converted.get_or_init(|| Genome::with_settings(&contigs.collect::<Vec<_>>(), settings)).index
    }

    pub fn map(&self, batch: &Batch, options: &Parameters) -> (Mappings, Work) {
        let models = [insert_model()];
        let mut mappings = Mappings::default();
        let index = if options.library.is_some() { self.converted_index() } else { &self.reference.index };
        let mut mapper = Mapper::default();
        mapper.map(&Context::new(index, options, &models, Backend::current()), batch, &mut mappings);
        (mappings, mapper.work)
    }

    pub fn sequence(&self, rng: &mut Rng, library: Library) -> (Batch, Vec<Truth>) {
        let mut batch = Batch::default();
        let mut truths = Vec::new();
        for _ in 0..library.fragments {
            let contig = self.any_contig(rng, library.source);
            let Contig { codes, origins, .. } = &self.contigs[contig];
            let start = rng.usize(..codes.len() - FRAGMENTS.end);
            let size = rng.usize(FRAGMENTS);
            let mut ends = [(Strand::Forward, start), (Strand::Reverse, start + size - library.length)];
            rng.shuffle(&mut ends);
            for ((strand, start), &role) in ends.into_iter().zip(library.roles) {
                let piece = &codes[start..start + library.length];
                let mut read = if strand.is_reverse() { reverse_complement(piece) } else { piece.to_vec() };
                library.methylation.inspect(|&level| convert(rng, &mut read, role, level));
                let mut qualities = add_errors(rng, &mut read);
                match library.qualities {
                    Qualities::True => {}
                    Qualities::Constant => qualities.fill(b'I'),
                    Qualities::Absent => qualities.clear(),
                }
                let read = BatchRead { bases: &letters(&read), qualities: &qualities, role, ..BatchRead::default() };
                batch.push(read, Origin::default());
                truths.push(Truth { contig, span: origins[start]..origins[start + library.length - 1] + 1, strand });
            }
        }
        (batch, truths)
    }

    /// Single reads without qualities, whose errors are two thirds indels.
    pub fn sequence_long(&self, rng: &mut Rng, library: Library, error_rate: f64) -> (Batch, Vec<Truth>) {
        let mut batch = Batch::default();
        let mut truths = Vec::new();
        for _ in 0..library.fragments {
            let contig = self.any_contig(rng, library.source);
            let Contig { codes, origins, .. } = &self.contigs[contig];
            let start = rng.usize(..codes.len() - library.length);
            let strand = Strand::reverse_if(rng.bool());
            let read = with_long_read_errors(rng, &codes[start..start + library.length], error_rate);
            let read = if strand.is_reverse() { reverse_complement(&read) } else { read };
            batch.push(BatchRead { bases: &letters(&read), ..BatchRead::default() }, Origin::default());
            truths.push(Truth { contig, span: origins[start]..origins[start + library.length - 1] + 1, strand });
        }
        (batch, truths)
    }

    fn any_contig(&self, rng: &mut Rng, source: Source) -> usize {
        let contigs: Vec<_> = (0..self.contigs.len()).filter(|&i| self.contigs[i].source == source).collect();
        contigs[rng.usize(..contigs.len())]
    }
}

pub fn with_long_read_errors(rng: &mut Rng, codes: &[u8], rate: f64) -> Vec<u8> {
    let mut read = Vec::new();
    for &code in codes {
        match (3.0 * rng.f64() / rate) as usize {
            0 => {}
            1 => read.extend([code, rng.u8(..4)]),
            2 => read.push(genome::other_base(rng, code)),
            _ => read.push(code),
        }
    }
    read
}

/// Changes the cytosines that are not methylated, on the strand that the first read of a fragment shows.
fn convert(rng: &mut Rng, read: &mut Vec<u8>, role: Role, level: f64) {
    let turn = |read: &mut Vec<u8>| *read = if role == Role::Second { reverse_complement(read) } else { read.clone() };
    let [cytosine, guanine, thymine] = b"CGT".map(crate::dna::code);
    turn(read);
    for at in 0..read.len() {
        let is_methylated = read[at..].starts_with(&[cytosine, guanine]) && rng.f64() < level;
        if read[at] == cytosine && !is_methylated {
            read[at] = thymine;
        }
    }
    turn(read);
}

/// Draws qualities, and errors where they say so. One read in eight is poor, and more so towards its end.
fn add_errors(rng: &mut Rng, read: &mut [u8]) -> Vec<u8> {
    let share_of_poor_bases = if rng.usize(..8) == 0 { 0.3 } else { 0.02 };
    let length = read.len();
    let qualities = read.iter_mut().enumerate().map(|(cycle, code)| {
        let is_poor = rng.f64() < share_of_poor_bases * 2.0 * cycle as f64 / length as f64;
        let quality = if is_poor { [8, 12, 22][rng.usize(..3)] } else { 32 };
        if rng.f64() < 10_f64.powf(-0.1 * f64::from(quality)) {
            *code = genome::other_base(rng, *code);
        }
        b'!' + quality
    });
    qualities.collect()
}
