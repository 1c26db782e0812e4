//! The places at which a ChIP or ATAC library has more fragments than its background explains.
//!
//! A `library` is held in memory, in tiles that the workers take one by one. The `correlation` of its strands gives the length
//! of its fragments, and the `background` how many to expect where. Peaks are `narrow` windows that pass a test, with a
//! `summit`, or `broad` domains of a hidden Markov model (`hmm`). `quality` says whether the experiment has worked.

pub mod background;
pub mod broad;
pub mod correlation;
mod hmm;
pub mod library;
pub mod narrow;
pub mod quality;
mod summit;
mod tuning;

use std::io::Write;

use self::library::{Fragment, Library};
use super::fragments::cut_site;
use crate::dna::Interval;
use crate::formats::bed::push_numbers;
use crate::index::Reference;
use crate::statistics::corrected;

/// Where a fragment counts.
#[derive(Clone, Copy)]
pub struct Assay {
    /// At its cut sites, and not at its middle.
    pub is_atac: bool,
    /// That of the fragments of which only one end is known.
    pub fragment_length: u32,
}

/// The libraries of one experiment.
pub struct Experiment<'a> {
    pub reference: Reference<'a>,
    pub treated: &'a Library,
    pub control: Option<&'a Library>,
    pub assay: Assay,
    /// The bases that reads can come from.
    pub genome_size: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Peak {
    pub interval: Interval,
    /// Its offset in the contig. A domain has none.
    pub summit: Option<u32>,
    /// The fragments over those that are expected.
    pub fold: f64,
    /// -log10 of its p-value and of its q-value.
    pub surprise: f64,
    pub corrected: f64,
}

impl Assay {
    /// The first and the last base at which a fragment counts, which may be one.
    #[inline]
    fn points(self, fragment: Fragment) -> [i64; 2] {
        let half = i64::from(self.fragment_length / 2);
        match (fragment, self.is_atac) {
            (Fragment::Whole { start, end }, true) => {
                let [one, other] = [cut_site(start, false), cut_site(end, true)];
                [one.min(other), one.max(other)]
            }
            (Fragment::Whole { start, end }, false) => [(start + end) / 2; 2],
            (Fragment::Read { five_prime_end, is_reverse }, true) => [cut_site(five_prime_end, is_reverse); 2],
            (Fragment::Read { five_prime_end, is_reverse }, false) => {
                [five_prime_end + if is_reverse { -half } else { half }; 2]
            }
        }
    }
}

/// Gives some candidates out of so many tests their q-values, and keeps those up to a limit.
fn keep_significant(mut peaks: Vec<Peak>, tests: f64, most_q: f64) -> Vec<Peak> {
    let surprises: Vec<_> = peaks.iter().map(|peak| peak.surprise).collect();
    peaks.iter_mut().zip(corrected(&surprises, tests)).for_each(|(peak, corrected)| peak.corrected = corrected);
    peaks.retain(|peak| peak.corrected >= -most_q.log10());
    peaks
}

/// ENCODE's narrowPeak, or its broadPeak if they have no summits.
pub fn lines(reference: &Reference<'_>, peaks: &[Peak]) -> Vec<u8> {
    /// Genome browsers refuse a higher score.
    const MOST_SCORE: f64 = 1000.0;
    let mut text = Vec::new();
    for (number, Peak { interval, summit, fold, surprise, corrected }) in (1..).zip(peaks) {
        text.extend_from_slice(reference.name(interval.contig));
        push_numbers(&mut text, [interval.start.into(), interval.end.into()]);
        let score = (10.0 * corrected).min(MOST_SCORE) as u32;
        let _ = write!(text, "\tpeak_{number}\t{score}\t.\t{fold:.3}\t{surprise:.3}\t{corrected:.3}");
        push_numbers(&mut text, summit.map(|summit| (summit - interval.start).into()));
        text.push(b'\n');
    }
    text
}
