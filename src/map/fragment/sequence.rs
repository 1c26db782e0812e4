//! A read in the forms that the stages compute on: codes, bit planes of both strands, and masks of its bases.
//!
//! This is the one place that knows how a converted read is mapped. It is seeded in three letters, and compared with
//! the reference through loose codes. The stages only ask for the form that they need.

use std::ops::Range;

use crate::dna::{self, Conversion, Packed, Strand, Word, lmer, low_bits, word_mask};
use crate::map::tuning::spliced::{SHORTEST_TAIL, TAIL_ERROR};
use crate::map::tuning::{LONGEST_SIMPLE_PERIOD, QUALITY_BIN_LIMITS, SIMPLE_RUN, TELLING_SIMPLE_BASES};

/// The bases of a read, and what says how much each is worth as evidence.
#[derive(Default)]
pub struct Sequence {
    /// The read's codes as it is seeded, and padding after them.
    pub codes: Vec<u8>,
    /// The read, and its reverse complement.
    strands: [Packed; 2],
    conversion: Option<Conversion>,
    /// With a conversion: the same in three letters, and with loose codes.
    converted: Box<[[Packed; 2]; 2]>,
    /// The quality bin of each base, from 0 for a good quality to 3 for the worst. Empty if all are 0.
    quality_bins: Vec<u8>,
    /// The bins as codes, for each strand. On the reverse strand they are complemented too.
    bin_planes: [Packed; 2],
    /// A bit for each base that only continues a homopolymer or microsatellite. Empty if none does.
    simple: Vec<u64>,
    /// A bit for the start of each sampled l-mer that has not been looked up, as far as they have been asked for.
    unprobed: Vec<u64>,
}

impl Sequence {
    /// Takes the bases. All count as good evidence until [`Sequence::weigh`] is called.
    #[inline(always)]
    pub fn load(&mut self, letters: &[u8], conversion: Option<Conversion>) {
        convert(letters, &mut self.codes, dna::code);
        let [forward, reverse] = &mut self.strands;
        forward.set_codes(&self.codes, letters.len());
        reverse.set_reverse_complement(forward);
        self.quality_bins.clear();
        self.simple.clear();
        self.unprobed.clear();
        self.conversion = conversion;
        if let Some(conversion) = conversion {
            let (from, to) = conversion.codes();
            let words = self.strands[0].words();
            self.codes[..letters.len()].iter_mut().for_each(|code| *code = if *code == from { to } else { *code });
            let [seeded, scored] = &mut *self.converted;
            seeded[0].fill(letters.len(), |i| conversion.complete(words[i]));
            scored[0].fill(letters.len(), |i| conversion.loosen(words[i]));
            for [forward, reverse] in [seeded, scored] {
                reverse.set_reverse_complement(forward);
            }
        }
    }

    /// Finds the bases that are worth less, by their quality or by being simple.
    #[inline(always)]
    pub fn weigh(&mut self, qualities: &[u8]) {
        self.find_simple_bases();
        let (lowest, highest) = qualities.iter().fold((u8::MAX, 0), |(low, high), &q| (low.min(q), high.max(q)));
        // Qualities that are all the same were made up, and say nothing.
        if lowest < highest && quality_bin_of(lowest) > 0 {
            convert(qualities, &mut self.quality_bins, quality_bin_of);
            let [forward, reverse] = &mut self.bin_planes;
            forward.set_codes(&self.quality_bins, qualities.len());
            reverse.set_reverse_complement(forward);
        }
    }

    #[inline(always)]
    pub fn length(&self) -> usize {
        self.strands[0].length()
    }

    /// The conversion of the read as it was sequenced.
    #[inline(always)]
    pub fn conversion(&self) -> Option<Conversion> {
        self.conversion
    }

    /// The read on a strand, as it is compared with the reference.
    #[inline(always)]
    pub fn on(&self, strand: Strand) -> &Packed {
        if self.conversion.is_some() { &self.converted[1][strand as usize] } else { self.literal(strand) }
    }

    /// The same, as it is seeded.
    #[inline(always)]
    pub fn seeded(&self, strand: Strand) -> &Packed {
        if self.conversion.is_some() { &self.converted[0][strand as usize] } else { self.literal(strand) }
    }

    /// The same, with the bases that it has.
    #[inline(always)]
    pub fn literal(&self, strand: Strand) -> &Packed {
        &self.strands[strand as usize]
    }

    /// Bases of the reference in the letters in which the read is seeded on a strand.
    #[inline(always)]
    pub fn as_seeded(&self, strand: Strand, word: Word) -> Word {
        self.conversion.map_or(word, |conversion| conversion.on(strand).complete(word))
    }

    /// Among the l-mers that start in one word of the read, a bit for each that is sampled. The caller clears the
    /// bits of those that it looks up.
    #[inline(always)]
    pub fn unprobed_lmers(&mut self, index: usize, length: usize) -> &mut u64 {
        let starts = (self.length() + 1).saturating_sub(length);
        while self.unprobed.len() <= index {
            let first = 64 * self.unprobed.len();
            self.unprobed.push(lmer::sampled(&self.codes[first..], length) & low_bits(starts - first));
        }
        &mut self.unprobed[index]
    }

    /// The key of the l-mer at an offset, unless it holds an unknown letter.
    #[inline(always)]
    pub fn key(&self, start: usize, length: usize) -> Option<lmer::Key> {
        let forward = self.seeded(Strand::Forward);
        let reverse = self.seeded(Strand::Reverse);
        lmer::Key::new(forward.word_at(start), reverse.word_at(self.length() - length - start), length)
    }

    /// The quality bins of the bases as they were sequenced, unless all are 0.
    #[inline(always)]
    pub fn quality_bins(&self) -> Option<&[u8]> {
        self.quality_bins.get(..self.length()).filter(|bins| !bins.is_empty())
    }

    /// The quality bin of one base, counted on a strand.
    #[inline(always)]
    pub fn quality_bin(&self, strand: Strand, offset: usize) -> u8 {
        let offset = if strand.is_reverse() { self.length() - 1 - offset } else { offset };
        self.quality_bins.get(offset).copied().unwrap_or(0)
    }

    /// Whether one of up to 64 bases, as they were sequenced, is in one of the two worst quality bins.
    #[inline(always)]
    pub fn has_poor_base(&self, part: Range<usize>) -> bool {
        !self.quality_bins.is_empty() && self.bin_planes[0].word_at(part.start).high & low_bits(part.len()) != 0
    }

    /// Of the bases in `part` that mismatch a window of the read's length, those whose bin has its low bit set,
    /// and those whose bin has its high bit set.
    #[inline(always)]
    pub fn low_quality_mismatches(&self, strand: Strand, window: &Packed, part: Range<usize>) -> [u32; 2] {
        let mut counts = [0; 2];
        if !self.quality_bins.is_empty() {
            let complement = if strand.is_reverse() { !0 } else { 0 };
            let words = self.on(strand).words().iter().zip(window.words());
            for (i, ((&ours, &theirs), bins)) in words.zip(self.bin_planes[strand as usize].words()).enumerate() {
                let mismatches = ours.differences(theirs) & !(ours.unknown() | theirs.special) & word_mask(i, &part);
                counts[0] += (mismatches & (bins.low ^ complement)).count_ones();
                counts[1] += (mismatches & (bins.high ^ complement)).count_ones();
            }
        }
        counts
    }

    /// The bases of a part, as it was sequenced, that are not simple.
    #[inline(always)]
    pub fn informative_bases(&self, part: Range<usize>) -> usize {
        let simple = self.simple.iter().enumerate().map(|(i, word)| (word & word_mask(i, &part)).count_ones());
        part.len() - simple.sum::<u32>() as usize
    }

    /// Its bases, as they were sequenced, between the Ts that it starts with and the As that it ends with, if those
    /// are enough for a poly-A tail.
    pub fn without_tails(&self) -> Range<usize> {
        let codes = &self.codes[..self.length()];
        let start = tail_length(codes.iter().map(|&code| code == dna::code(b'T')));
        let end = codes.len() - tail_length(codes.iter().rev().map(|&code| code == dna::code(b'A')));
        start..end.max(start)
    }

    /// Whether its first bases lie somewhere in another sequence, but for a few errors.
    #[inline(always)]
    pub fn start_lies_in(&self, other: &Packed) -> bool {
        // Chance gives so close a match in one pair of a million.
        const BASES: usize = 24;
        const ERRORS: u32 = 3;
        const SHIFTS: usize = 32;
        let Some(start) = self.seeded(Strand::Forward).words().first() else { return false };
        let starts = (other.length() + 1).saturating_sub(BASES);
        let mut is_found = false;
        for offset in (0..starts).step_by(SHIFTS) {
            let word = other.word_at(offset);
            for shift in 0..SHIFTS.min(starts - offset) {
                let differences = (start.low ^ word.low >> shift) | (start.high ^ word.high >> shift);
                is_found |= (differences & low_bits(BASES)).count_ones() <= ERRORS;
            }
        }
        is_found
    }

    /// What a match says, as a share of what it does where the four bases are equally common. It follows from the
    /// chance that two bases agree in a genome with the read's share of G and C.
    #[inline(always)]
    pub fn information_per_base(&self) -> f32 {
        let words = self.seeded(Strand::Forward).words().iter().enumerate();
        let whole = 0..self.length();
        let strong: u32 = words.map(|(i, word)| ((word.low ^ word.high) & word_mask(i, &whole)).count_ones()).sum();
        let share = strong as f32 / whole.len() as f32;
        let agreement = (share * share + (1.0 - share) * (1.0 - share)) / 2.0;
        -agreement.log2() / 2.0
    }

    /// A base is simple if it lies in a run of [`SIMPLE_RUN`] that each equal the base one short period later,
    /// and is not among the first of the run.
    #[inline(always)]
    fn find_simple_bases(&mut self) {
        const STEP: usize = 64 - LONGEST_SIMPLE_PERIOD - SIMPLE_RUN + 1;
        let length = self.length();
        for start in (0..length.saturating_sub(SIMPLE_RUN)).step_by(STEP) {
            let word = self.seeded(Strand::Forward).word_at(start);
            let mut run_starts = 0;
            for period in 1..=LONGEST_SIMPLE_PERIOD {
                let mut repeats = !((word.low ^ word.low >> period) | (word.high ^ word.high >> period));
                repeats &= low_bits((length - start).min(64).saturating_sub(period));
                run_starts |= RUN_DOUBLINGS.iter().fold(repeats, |runs, shift| runs & runs >> shift);
            }
            if run_starts != 0 {
                let runs = RUN_DOUBLINGS.iter().fold(run_starts, |runs, shift| runs | runs << shift);
                let runs = u128::from(runs) << (start % 64);
                self.simple.resize(length / 64 + 2, 0);
                self.simple[start / 64] |= runs as u64;
                self.simple[start / 64 + 1] |= (runs >> 64) as u64;
            }
        }
        let mut before = 0;
        for word in &mut self.simple {
            let is_late = *word << TELLING_SIMPLE_BASES | before >> (64 - TELLING_SIMPLE_BASES);
            before = std::mem::replace(word, *word & is_late);
        }
    }
}

/// The best-scoring run of tail bases from an end of the read, with a few errors.
fn tail_length(is_tail_base: impl Iterator<Item = bool>) -> usize {
    let mut score = 0;
    let mut best = (SHORTEST_TAIL - 1, 0);
    for (length, is_tail_base) in (1..).zip(is_tail_base) {
        score += if is_tail_base { 1 } else { -TAIL_ERROR };
        if score > best.0 {
            best = (score, length);
        } else if score < 0.max(best.0 - SHORTEST_TAIL) - TAIL_ERROR {
            break;
        }
    }
    best.1
}

/// Shifts that take a run of one bit to a run of [`SIMPLE_RUN`].
const RUN_DOUBLINGS: [usize; 4] = [1, 2, 4, SIMPLE_RUN - 8];

#[inline(always)]
fn quality_bin_of(quality: u8) -> u8 {
    QUALITY_BIN_LIMITS.iter().map(|&limit| u8::from(quality < b'!' + limit)).sum()
}

/// Sets the first codes, and leaves padding after them. The last block overlaps the one before it, which spares a
/// loop over single letters.
#[inline(always)]
fn convert(letters: &[u8], codes: &mut Vec<u8>, code_of: impl Fn(u8) -> u8) {
    const BLOCK: usize = 32;
    if codes.len() < letters.len() + lmer::PADDING {
        codes.resize(letters.len() + lmer::PADDING, 0);
    }
    let Some(last) = letters.len().checked_sub(BLOCK) else {
        return codes.iter_mut().zip(letters).for_each(|(code, &letter)| *code = code_of(letter));
    };
    for start in (0..letters.len()).step_by(BLOCK).map(|start| start.min(last)) {
        // `array::from_fn` would be compiled apart, without the caller's vector instructions.
        let mut block = [0; BLOCK];
        for (code, &letter) in block.iter_mut().zip(&letters[start..start + BLOCK]) {
            *code = code_of(letter);
        }
        codes[start..start + BLOCK].copy_from_slice(&block);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{awkward_codes, letters, packed, random_codes};

    #[test]
    fn masks_agree_with_a_look_at_each_base() {
        let mut rng = fastrand::Rng::with_seed(22);
        let mut sequence = Sequence::default();
        for length in 2..200 {
            let codes: Vec<u8> = awkward_codes(&mut rng, length).into_iter().map(|code| code % 4).collect();
            let qualities: Vec<u8> = (0..length).map(|i| if i == 0 { b'~' } else { rng.u8(b'!'..b'J') }).collect();
            sequence.load(&letters(&codes), None);
            sequence.weigh(&qualities);
            let start = rng.usize(..length);
            let part = start..rng.usize(start..=length);

            let starts_run = |at: usize| {
                let repeats = |period: usize| (at..at + SIMPLE_RUN).all(|i| codes.get(i + period) == Some(&codes[i]));
                at + SIMPLE_RUN <= length && (1..=LONGEST_SIMPLE_PERIOD).any(repeats)
            };
            let is_in_run = |at: usize| (at.saturating_sub(SIMPLE_RUN - 1)..=at).any(starts_run);
            let is_simple = |at: usize| is_in_run(at) && at.checked_sub(TELLING_SIMPLE_BASES).is_some_and(is_in_run);
            let informative = part.clone().filter(|&at| !is_simple(at));
            assert_eq!(sequence.informative_bases(part.clone()), informative.count());

            let strand = Strand::reverse_if(rng.bool());
            let window = random_codes(&mut rng, length);
            let mismatches = part.clone().filter(|&at| sequence.on(strand).code(at) != window[at]);
            let bins: Vec<u8> = mismatches.map(|at| sequence.quality_bin(strand, at)).collect();
            let expected = [1, 2].map(|bit| bins.iter().filter(|&bin| bin & bit != 0).count() as u32);
            assert_eq!(sequence.low_quality_mismatches(strand, &packed(&window), part), expected);
        }
    }
}
