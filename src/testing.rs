//! Seeded inputs that the unit tests share.

use fastrand::Rng;

use crate::dna::{LETTERS, Packed, UNKNOWN};
use crate::index::Index;
use crate::index::build::{Settings, build};
use crate::io::progress::Progress;

pub fn random_codes(rng: &mut Rng, length: usize) -> Vec<u8> {
    (0..length).map(|_| rng.u8(..4)).collect()
}

/// Codes with the shapes that break sorters and indexes: copies, tandem arrays, homopolymers and unknown letters.
pub fn awkward_codes(rng: &mut Rng, length: usize) -> Vec<u8> {
    let mut codes = random_codes(rng, 1);
    while codes.len() < length {
        let size = rng.usize(1..=length.div_ceil(4));
        match rng.u8(..8) {
            0 => codes.extend(std::iter::repeat_n(UNKNOWN, rng.usize(1..30))),
            1 => codes.push(UNKNOWN),
            2 | 3 => codes.extend(random_codes(rng, size)),
            kind => {
                let back = rng.usize(1..=if kind < 6 { codes.len() } else { codes.len().min(5) });
                (0..size).for_each(|_| codes.push(codes[codes.len() - back]));
            }
        }
    }
    codes.truncate(length);
    codes
}

/// A copy with `edits` substitutions, insertions and deletions.
pub fn mutated(rng: &mut Rng, codes: &[u8], edits: usize) -> Vec<u8> {
    let mut codes = codes.to_vec();
    for _ in 0..edits {
        let at = rng.usize(..codes.len());
        let size = rng.usize(1..6);
        match rng.u8(..6) {
            0 if at + size < codes.len() => drop(codes.drain(at..at + size)),
            1 => drop(codes.splice(at..at, random_codes(rng, size))),
            _ => codes[at] = rng.u8(..4),
        }
    }
    codes
}

pub fn reverse_complement(codes: &[u8]) -> Vec<u8> {
    codes.iter().rev().map(|&code| if code < UNKNOWN { 3 - code } else { code }).collect()
}

pub fn letters(codes: &[u8]) -> Vec<u8> {
    codes.iter().map(|&code| LETTERS.get(usize::from(code)).copied().unwrap_or(b'N')).collect()
}

pub fn packed(codes: &[u8]) -> Packed {
    let mut packed = Packed::default();
    packed.set_codes(codes, codes.len());
    packed
}

/// An index with its text.
pub struct Genome {
    pub index: Index,
    /// The codes of all positions; a separator is unknown.
    pub text: Vec<u8>,
}

impl Genome {
    pub fn new(contigs: &[Vec<u8>]) -> Self {
        Self::with_settings(contigs, Settings::within(None))
    }

    pub fn with_settings(contigs: &[Vec<u8>], settings: Settings) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let fasta = folder.path().join("ref.fa");
        let target = folder.path().join("ref.rpi");
        let records =
            contigs.iter().enumerate().map(|(i, codes)| [format!(">c{i}\n").into(), letters(codes), vec![b'\n']]);
        std::fs::write(&fasta, records.flatten().flatten().collect::<Vec<u8>>()).unwrap();
        build(&fasta, &target, &settings, &Progress::silent()).unwrap();
        let text = contigs.iter().flat_map(|codes| codes.iter().copied().chain([UNKNOWN])).collect();
        Self { index: Index::open(target).unwrap(), text }
    }

    /// One to four contigs, cut from one awkward sequence that holds reversed copies too.
    pub fn awkward_contigs(rng: &mut Rng, longest: usize) -> Vec<Vec<u8>> {
        let length = rng.usize(4..longest);
        let mut codes = awkward_codes(rng, length);
        for _ in 0..3 {
            let from = rng.usize(..length);
            let to = rng.usize(..length);
            let size = rng.usize(..=(length - from.max(to)).min(length / 8));
            let copy = reverse_complement(&codes[from..from + size]);
            codes[to..to + size].copy_from_slice(&copy);
        }
        codes.chunks(rng.usize(length / 4..=length)).map(<[u8]>::to_vec).collect()
    }
}

/// Runs some work as a job with so many threads would.
pub fn with_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}
