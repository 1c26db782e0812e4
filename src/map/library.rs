//! The kinds of bisulfite libraries, and which conversion the reads of a fragment show.

use crate::dna::Conversion;
use crate::reads::batch::{Batch, Role};

use super::tuning::{CONVERTED_RATIO, DECISIVE_EXCESS, LEAST_JUDGED_BASES, LEAST_JUDGED_FRAGMENTS, STRAY_SHARE};

/// Which strands a library of converted DNA has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Library {
    /// Read 1 is an original strand, and so has T for C
    Directional,
    /// Read 1 is the complement of one, and so has A for G
    Pbat,
    /// Read 1 may be either
    NonDirectional,
}

impl Library {
    /// The conversion of the read at `first`, which is single or a first mate. A second mate has the complement.
    #[inline(always)]
    pub(super) fn conversion(self, batch: &Batch, first: usize) -> Conversion {
        match self {
            Self::Directional => Conversion::CToT,
            Self::Pbat => Conversion::GToA,
            Self::NonDirectional => {
                let [cytosines, guanines] = unconverted_bases(batch, first, DECISIVE_EXCESS);
                if cytosines <= guanines { Conversion::CToT } else { Conversion::GToA }
            }
        }
    }

    /// What the reads of a batch look like: `Some(None)` for DNA that was not converted, and `None` if they are too few.
    pub(crate) fn of(batch: &Batch) -> Option<Option<Self>> {
        let firsts = (0..batch.count()).filter(|&read| batch.read(read).role != Role::Second);
        let mut all = 0;
        let mut converted = [0; 2];
        for bases in firsts.map(|first| unconverted_bases(batch, first, usize::MAX)) {
            all += 1;
            (0..2).for_each(|own| converted[own] += usize::from(CONVERTED_RATIO * bases[own] < bases[1 - own]));
        }
        let total = converted[0] + converted[1];
        let is_stray = converted.map(|count| (count as f32) < STRAY_SHARE * total as f32);
        let are_enough = all >= LEAST_JUDGED_FRAGMENTS;
        if 2 * total < all {
            return (are_enough || batch.bases() >= LEAST_JUDGED_BASES).then_some(None);
        }
        are_enough.then_some(match is_stray {
            [_, true] => Some(Self::Directional),
            [true, _] => Some(Self::Pbat),
            _ => Some(Self::NonDirectional),
        })
    }
}

/// The Cs and the Gs of a fragment on the strand of its first read, without those of CpGs. Few others are methylated,
/// so conversion takes nearly all of one kind. A read is counted only until it has `excess` more of either.
fn unconverted_bases(batch: &Batch, first: usize, excess: usize) -> [usize; 2] {
    let mut counts = [0; 2];
    for (side, read) in [first].into_iter().chain(batch.read(first).role.mate_of(first)).enumerate() {
        let mut rest = batch.read(read).bases;
        let mut own = [0_usize; 2];
        while let [base, after @ ..] = rest
            && own[0].abs_diff(own[1]) < excess
        {
            rest = rest.strip_prefix(b"CG").unwrap_or_else(|| {
                own = [own[0] + usize::from(*base == b'C'), own[1] + usize::from(*base == b'G')];
                after
            });
        }
        counts = [counts[0] + own[side], counts[1] + own[1 - side]];
    }
    counts
}
