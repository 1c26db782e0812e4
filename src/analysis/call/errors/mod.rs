//! How one sample's reads go wrong: their bases by their qualities, and their lengths by the repeat that they are in.
//!
//! The chances of a slip are learned from the sample's leading reads (`learning`), for each kind of repeat (`tracts`).

pub mod learning;
pub mod tracts;

use std::sync::LazyLock;

use self::tracts::{LEAST_COPIES, LONGEST_UNIT, for_each_tract};
use super::edit::Edit;
use super::genotype::{phred, probability};
use super::tuning::{
    GAP_BESIDE_BASE, LIBRARY_ERROR, LIKELIEST_PCR_FREE_SLIP, LIKELIEST_SLIP, LONG_READ_SLIP, LONG_READ_SLIP_PER_COPY,
    LONGER_DELETION, LONGER_INSERTION, LONGER_SLIPS, SLIP_OUTSIDE_REPEATS, SLIP_PER_COPY,
};
use crate::align::pair_hmm::{HaplotypeBase, PHRED, ReadBase};
use crate::analysis::pileup::bases::Bases;

/// Repeats of more copies are of one kind with those of so many.
const MOST_COPIES: usize = 30;
/// And those of longer units with those of so many bases.
const UNITS: usize = 3;
/// The error rate at which a base says nothing.
const RANDOM: f64 = 0.75;

/// A value for each kind of repeat.
type ByKind<T> = [[T; MOST_COPIES + 1]; UNITS];

/// Repeats that slip alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    /// The bases of the unit, less one.
    unit: usize,
    copies: usize,
}

impl Kind {
    /// A single base, which also stands for all that is no repeat.
    const PLAIN: Self = Self { unit: 0, copies: 1 };

    fn new(unit: usize, bases: usize) -> Self {
        let copies = bases / unit;
        let is_tract = if unit == 1 { copies > 0 } else { unit <= LONGEST_UNIT && copies >= LEAST_COPIES };
        if is_tract { Self { unit: unit.min(UNITS) - 1, copies: copies.min(MOST_COPIES) } } else { Self::PLAIN }
    }

    /// The kind of an indel's repeat, and by how many units it changes that.
    fn of(indel: &Edit, bases: &Bases) -> (Self, usize) {
        let repeat = indel.repeat(bases);
        let kind = Self::new(repeat.unit, (repeat.span.end - repeat.span.start) as usize);
        (kind, indel.growth().unsigned_abs() / if kind == Self::PLAIN { 1 } else { repeat.unit })
    }
}

/// The chance that a base of each quality is wrong, by the sequencer or by the library.
static BASE_ERRORS: LazyLock<[f64; 256]> = LazyLock::new(|| {
    std::array::from_fn(|quality| (probability(quality as f64) + probability(LIBRARY_ERROR)).min(RANDOM))
});

/// The chance of a read's base if the molecule has that base, and if it has another.
pub fn chances_of_base(quality: u8) -> [f64; 2] {
    let error = BASE_ERRORS[usize::from(quality)];
    [1.0 - error, error / 3.0]
}

fn cost(phred: f64) -> i16 {
    (phred * f64::from(PHRED)).round() as i16
}

/// The errors of one sample.
#[derive(Clone, Debug)]
pub struct Errors {
    /// Whether its reads are long or noisy. They are then phased first, and their clips are not used.
    pub is_long: bool,
    /// The shares of the reads that lose units, and that gain some.
    slips: ByKind<[f64; 2]>,
    /// The share of those slips that are of more than one unit.
    longer_slips: ByKind<f64>,
    /// The costs of each quality, those of a slip by one unit, and that of each further unit.
    base_costs: Vec<ReadBase>,
    slip_costs: ByKind<([i16; 2], i16)>,
}

impl Errors {
    /// What is expected of a library before its reads are seen.
    pub fn expected(is_long: bool, is_pcr_free: bool) -> Self {
        let slip = |copies: usize| match (is_long, is_pcr_free) {
            (true, _) => (LONG_READ_SLIP - LONG_READ_SLIP_PER_COPY * copies as f64).max(LIKELIEST_SLIP),
            (false, true) => (SLIP_OUTSIDE_REPEATS - SLIP_PER_COPY * copies as f64).max(LIKELIEST_PCR_FREE_SLIP),
            (false, false) => (SLIP_OUTSIDE_REPEATS - SLIP_PER_COPY * copies as f64).max(LIKELIEST_SLIP),
        };
        Self::new(
            is_long,
            [std::array::from_fn(|copies| [probability(slip(copies)); 2]); UNITS],
            [[LONGER_SLIPS; MOST_COPIES + 1]; UNITS],
        )
    }

    fn new(is_long: bool, slips: ByKind<[f64; 2]>, longer_slips: ByKind<f64>) -> Self {
        let base_costs = (0..=u8::MAX).map(|quality| {
            let [matched, mismatched] = chances_of_base(quality).map(|chance| cost(phred(chance)));
            let gap = if is_long { cost(f64::from(quality) + GAP_BESIDE_BASE) } else { i16::MAX };
            ReadBase { code: 0, matched, mismatched, gap }
        });
        // A slip is weighed against a read of the right length, and is never the likelier of the two.
        let costs_of = |unit: usize, copies: usize| {
            let shares = slips[unit][copies];
            let longer = longer_slips[unit][copies];
            let right = 1.0 - shares[0] - shares[1];
            (shares.map(|share| cost(phred(share * (1.0 - longer) / right)).max(PHRED)), cost(phred(longer)))
        };
        let slip_costs = std::array::from_fn(|unit| std::array::from_fn(|copies| costs_of(unit, copies)));
        Self { is_long, slips, longer_slips, base_costs: base_costs.collect(), slip_costs }
    }

    /// The share of the reads that show an indel although their molecule lacks it.
    pub fn share_by_error(&self, indel: &Edit, bases: &Bases) -> f64 {
        let (kind, units) = Kind::of(indel, bases);
        self.slips[kind.unit][kind.copies][usize::from(indel.removed == 0)]
            * self.longer_slips[kind.unit][kind.copies].powi(units.min(10) as i32 - 1)
    }

    /// The share of the reads that have the wrong length in a tract of so many bases.
    pub fn share_of_slips(&self, unit: usize, bases: usize) -> f64 {
        let kind = Kind::new(unit, bases);
        self.slips[kind.unit][kind.copies].iter().sum()
    }

    /// A base of a read as the pair HMM takes it.
    #[inline]
    pub fn read_base(&self, code: u8, quality: u8) -> ReadBase {
        ReadBase { code, ..self.base_costs[usize::from(quality)] }
    }

    /// The same for a haplotype. Each base has the gaps of the tract in which they are likeliest.
    pub fn haplotype(&self, codes: &[u8]) -> Vec<HaplotypeBase> {
        /// Slips of several units are common in longer tracts than this.
        const SHORT_RUN: usize = 3;
        let ([lost, gained], _) = self.slip_costs[Kind::PLAIN.unit][Kind::PLAIN.copies];
        let plain = HaplotypeBase {
            code: 0,
            deletion: [lost, cost(LONGER_DELETION)],
            insertion: [gained, cost(LONGER_INSERTION)],
        };
        let mut bases: Vec<_> = codes.iter().map(|&code| HaplotypeBase { code, ..plain }).collect();
        for_each_tract(codes, |span, unit| {
            if span.len() == 1 {
                return;
            }
            let kind = Kind::new(unit, span.len());
            let (costs, further_unit) = self.slip_costs[kind.unit][kind.copies];
            let is_short = span.len() <= SHORT_RUN;
            let lower = |gap: &mut [i16; 2], one_unit: i16| {
                let extension = if is_short { gap[1] } else { further_unit / unit as i16 };
                let opening = (one_unit - (unit as i16 - 1) * extension).max(PHRED);
                if opening < gap[0] {
                    *gap = [opening, extension];
                }
            };
            for base in &mut bases[span] {
                lower(&mut base.deletion, costs[0]);
                lower(&mut base.insertion, costs[1]);
            }
        });
        bases
    }
}
