//! The fragments of each transcript.
//!
//! Each fragment is held against the `targets` at all its places (`fit`), and fragments with the same fits form a
//! class. At the end the strandedness and the `lengths` of the library are known, and `estimate` shares the classes out.
//! A gene's unspliced precursor is a target too. Reads in its introns show its abundance, and so it also takes its share
//! of the reads in the exons.

mod estimate;
mod fit;
mod lengths;
mod targets;
mod tuning;

use std::collections::HashMap;

use self::estimate::{Class, expected_fragments};
use self::fit::{Fit, Fitter};
use self::lengths::{FragmentLengths, LENGTHS, Sampling};
pub use self::targets::Targets;
use self::tuning::LONGEST_SHORT_READ;
pub use self::tuning::{LONGEST_FRAGMENT, USUAL_FRAGMENT};
use super::alignment::{Alignment, Blocks};
use super::genes::add_each;
use crate::formats::genes::Strandedness;
use crate::formats::sam::flag;

/// The classes so far.
pub struct TranscriptTally {
    /// The fragments of each.
    classes: HashMap<Box<[Fit]>, u64>,
    /// The pairs of each length.
    pairs: Vec<u64>,
    /// The fragments that fit any target, and the aligned bases of the single reads among them.
    fragments: u64,
    single_bases: u64,
    fitter: Fitter,
}

/// What is estimated of one transcript.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Abundance {
    /// The bases of its exons.
    pub length: u64,
    /// The number of places at which a fragment can start in it.
    pub effective_length: f64,
    /// The fragments that come from it.
    pub fragments: f64,
}

/// What is estimated of a sample.
#[derive(Debug, PartialEq)]
pub struct Estimates {
    /// For each transcript of the annotation.
    pub transcripts: Vec<Abundance>,
    /// The fragments that come from precursors.
    pub unspliced: f64,
    /// The mean length of the fragments, unless the reads are long.
    pub mean_fragment: Option<f64>,
}

impl Default for TranscriptTally {
    fn default() -> Self {
        let pairs = vec![0; LENGTHS];
        Self { classes: HashMap::default(), pairs, fragments: 0, single_bases: 0, fitter: Fitter::default() }
    }
}

impl TranscriptTally {
    /// Counts a fragment by its primary and secondary records.
    pub fn count(&mut self, targets: &Targets, blocks: &Blocks, records: &[Alignment]) {
        self.fitter.fit(targets, blocks, records);
        let fits = &self.fitter.fits[..];
        if fits.is_empty() {
            return;
        }
        match self.classes.get_mut(fits) {
            Some(fragments) => *fragments += 1,
            None => drop(self.classes.insert(fits.into(), 1)),
        }
        if let Some(length) = self.fitter.sure_length() {
            self.pairs[length as usize] += 1;
        }
        self.fragments += 1;
        if let Some(single) = records.iter().find(|record| record.is_primary() && !record.has(flag::PAIRED)) {
            self.single_bases += blocks.of(single).iter().map(|block| block.end - block.start).sum::<u64>();
        }
    }

    /// The number of its classes.
    pub fn size(&self) -> usize {
        self.classes.len()
    }

    /// Takes over all that another has counted.
    pub fn absorb(&mut self, other: Self) {
        for (fits, fragments) in other.classes {
            *self.classes.entry(fits).or_default() += fragments;
        }
        add_each(&mut self.pairs, &other.pairs);
        self.fragments += other.fragments;
        self.single_bases += other.single_bases;
    }

    /// `usual_fragment` is the mean length of the fragments, as far as no pairs show it.
    pub fn estimate(self, targets: &Targets, strandedness: Strandedness, usual_fragment: u32) -> Estimates {
        let sampling = if self.single_bases > LONGEST_SHORT_READ * self.fragments {
            Sampling::Molecules
        } else {
            Sampling::Fragments(FragmentLengths::new(&self.pairs, usual_fragment))
        };
        let likelihood = |fit: &Fit| {
            let of_extent = sampling.likelihood(targets.get(fit.target).length(), fit.extent);
            (fit.target, of_extent * (-f64::from(fit.cost)).exp())
        };
        let mut sorted: Vec<_> = self.classes.into_iter().collect();
        sorted.sort_unstable();
        let classes = sorted.into_iter().filter_map(|(fits, fragments)| {
            let likelihoods: Vec<_> =
                fits.iter().filter(|fit| strandedness.allows(fit.is_sense)).map(likelihood).collect();
            (!likelihoods.is_empty()).then_some(Class { fragments, likelihoods })
        });
        let mut estimates = Estimates { transcripts: Vec::new(), unspliced: 0.0, mean_fragment: None };
        for (fragments, target) in expected_fragments(classes.collect(), targets.count()).into_iter().zip(0..) {
            if targets.is_transcript(target) {
                let length = targets.get(target).length();
                estimates.transcripts.push(Abundance {
                    length,
                    effective_length: sampling.effective_length(length),
                    fragments,
                });
            } else {
                estimates.unspliced += fragments;
            }
        }
        if let Sampling::Fragments(lengths) = sampling {
            estimates.mean_fragment = Some(lengths.mean());
        }
        estimates
    }
}
