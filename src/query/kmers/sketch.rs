//! The distance between two genomes, from the k-mers with the least hashes (Ondov and others, 2016).
//!
//! The hash is Mash's, so that equal settings give equal distances, and not only distances with the same expectation.

use foldhash::HashMap;

use crate::dna::{self, LETTERS};

/// The longest k-mer.
pub const MAX_K: usize = 32;
/// Mash's seed of MurmurHash3.
const SEED: u32 = 42;
/// Errors give deep reads up to so many distinct k-mers for each of the genome's.
const ERRORS_PER_KMER: usize = 100;

/// How sketches are made.
#[derive(Clone, Copy)]
pub struct Settings {
    /// The length of a k-mer.
    pub k: usize,
    /// The hashes of a sketch.
    pub size: usize,
}

/// A sketch that is being made.
pub struct Sketcher {
    settings: Settings,
    is_of_reads: bool,
    /// How often each hash up to the ceiling has come.
    counts: HashMap<u64, u32>,
    ceiling: u64,
}

/// The least hashes of a genome's k-mers, in order.
#[derive(Debug, PartialEq, Eq)]
pub struct Sketch(Vec<u64>);

/// The earlier of two words. Their first eight letters nearly always tell, and then no branch is mispredicted.
#[inline(always)]
fn lesser<'a>(one: &'a [u8], other: &'a [u8]) -> &'a [u8] {
    match (one.first_chunk(), other.first_chunk()) {
        (Some(&a), Some(&b)) if a != b => {
            std::hint::select_unpredictable(u64::from_be_bytes(a) < u64::from_be_bytes(b), one, other)
        }
        _ => one.min(other),
    }
}

impl Sketcher {
    /// Of reads, only those k-mers count that are too common to be errors.
    pub fn new(settings: Settings, is_of_reads: bool) -> Self {
        Self { settings, is_of_reads, counts: HashMap::default(), ceiling: u64::MAX }
    }

    /// Adds the k-mers of some letters.
    pub fn add(&mut self, letters: &[u8]) {
        let k = self.settings.k;
        let kept = self.settings.size * if self.is_of_reads { ERRORS_PER_KMER } else { 1 };
        // The hash is of letters, so each k-mer is taken from the text or from its reverse complement.
        let codes: Vec<u8> = letters.iter().map(|&letter| dna::code(letter)).collect();
        let letter_of = |code: u8| LETTERS[usize::from(code)];
        for run in dna::runs_of_bases(&codes).filter(|run| run.len() >= k) {
            let forward: Vec<u8> = codes[run.clone()].iter().copied().map(letter_of).collect();
            let reverse: Vec<u8> = dna::reverse_complement_codes(&codes[run]).map(letter_of).collect();
            for (own, turned) in forward.windows(k).zip(reverse.windows(k).rev()) {
                let (hash, _) = mur3::murmurhash3_x64_128(lesser(own, turned), SEED);
                if hash <= self.ceiling {
                    let count = self.counts.entry(hash).or_default();
                    *count = count.saturating_add(1);
                    if self.counts.len() >= 2 * kept {
                        self.keep_least(kept);
                    }
                }
            }
        }
    }

    #[cold]
    fn keep_least(&mut self, count: usize) {
        let mut hashes: Vec<u64> = self.counts.keys().copied().collect();
        let ceiling = *hashes.select_nth_unstable(count - 1).1;
        self.counts.retain(|&hash, _| hash <= ceiling);
        self.ceiling = ceiling;
    }

    /// The count at which the spectrum stops falling, which parts the errors from the genome. If the reads are too thin
    /// to have one, all k-mers count.
    fn least_count(&self) -> u32 {
        /// No library is so deep that its errors are commoner.
        const HIGHEST: usize = 200;
        let mut spectrum = [0_usize; HIGHEST + 2];
        self.counts.values().for_each(|&count| spectrum[(count as usize).min(HIGHEST + 1)] += 1);
        let valley = (1..=HIGHEST).find(|&count| spectrum[count] <= spectrum[count + 1]).unwrap_or(1);
        // A valley among the few repeats of thin reads has hardly anything beyond it.
        let beyond: usize = spectrum[valley..].iter().sum();
        if beyond * ERRORS_PER_KMER >= self.counts.len() { valley as u32 } else { 1 }
    }

    /// The sketch.
    pub fn finish(self) -> Sketch {
        let least = if self.is_of_reads { self.least_count() } else { 1 };
        let mut hashes: Vec<_> =
            self.counts.into_iter().filter(|&(_, count)| count >= least).map(|(hash, _)| hash).collect();
        hashes.sort_unstable();
        hashes.truncate(self.settings.size);
        hashes.shrink_to_fit();
        Sketch(hashes)
    }
}

impl Sketch {
    /// Whether it has no k-mer.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// About the share of the bases that differ, and 1 if no hash is shared.
    pub fn distance(&self, other: &Self, Settings { k, size }: Settings) -> f64 {
        let mut ours = 0;
        let mut theirs = 0;
        let mut either = 0;
        while either < size && ours < self.0.len() && theirs < other.0.len() {
            let [one, another] = [self.0[ours], other.0[theirs]];
            ours += usize::from(one <= another);
            theirs += usize::from(another <= one);
            either += 1;
        }
        let shared = ours + theirs - either;
        let jaccard = shared as f64 / (self.0.len() + other.0.len() - shared).min(size) as f64;
        ((2.0 * jaccard / (1.0 + jaccard)).ln().abs() / k as f64).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{letters, mutated, random_codes, reverse_complement};

    const SETTINGS: Settings = Settings { k: 21, size: 500 };

    fn sketch(sequences: &[Vec<u8>], is_of_reads: bool) -> Sketch {
        let mut sketcher = Sketcher::new(SETTINGS, is_of_reads);
        sequences.iter().for_each(|codes| sketcher.add(&letters(codes)));
        sketcher.finish()
    }

    #[test]
    fn a_sketch_has_the_least_hashes_of_the_genome_even_from_reads_with_errors() {
        let mut rng = fastrand::Rng::with_seed(6);
        let genome = random_codes(&mut rng, 20_000);
        let hash =
            |kmer: &[u8]| mur3::murmurhash3_x64_128(&letters(kmer).min(letters(&reverse_complement(kmer))), SEED).0;
        let mut hashes: Vec<_> = genome.windows(SETTINGS.k).map(hash).collect();
        hashes.sort_unstable();
        let whole = sketch(std::slice::from_ref(&genome), false);
        assert_eq!(whole.0, hashes[..SETTINGS.size]);

        let reads: Vec<_> = genome.windows(150).step_by(3).map(|read| mutated(&mut rng, read, 1)).collect();
        assert!(sketch(&reads, true).distance(&whole, SETTINGS) < 0.0005);
        let relative = sketch(&[mutated(&mut rng, &genome, 400)], false);
        assert!((0.015..0.025).contains(&relative.distance(&whole, SETTINGS)));
        assert_eq!(sketch(&[random_codes(&mut rng, 300)], false).distance(&whole, SETTINGS), 1.0);
    }
}
