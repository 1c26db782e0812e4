//! A random genome with a few planted repeats, for tests that follow one read through one decision.

use std::sync::LazyLock;

use fastrand::Rng;

use super::donor::{count, insert_model};
use crate::map::insert::InsertModel;
use crate::map::mappings::{Mappings, Placement};
use crate::map::work::Work;
use crate::map::{Context, Mapper, Parameters};
use crate::reads::batch::{Batch, BatchRead, Origin, Role};
use crate::simd::Backend;
use crate::testing::{Genome, letters, random_codes, reverse_complement};

/// The length of a read.
pub const LENGTH: usize = 150;
/// The distance between the starts of two mates.
pub const MATE_OFFSET: usize = 270;
/// No stretch from here on has a copy.
pub const UNIQUE: usize = 500_000;
/// Two copies of 1,000 bases that are the same.
pub const TWINS: [usize; 2] = [10_000, 20_000];
/// Two copies of 1,000 bases that differ at `SIBLINGS_DIFFER`, and nowhere else.
pub const SIBLINGS: [usize; 2] = [30_000, 40_000];
pub const SIBLINGS_DIFFER: usize = 75;
/// The first of sixty copies of 200 bases that are the same, with 2,000 unique bases after each.
pub const FAMILY: usize = 100_000;

static GENOME: LazyLock<Genome> = LazyLock::new(|| {
    // In a smaller genome, no read counts as foreign.
    let mut codes = random_codes(&mut Rng::with_seed(50), 1_100_000);
    codes.copy_within(TWINS[0]..TWINS[0] + 1000, TWINS[1]);
    codes.copy_within(SIBLINGS[0]..SIBLINGS[0] + 1000, SIBLINGS[1]);
    codes[SIBLINGS[1] + SIBLINGS_DIFFER] ^= 1;
    for copy in 1..60 {
        codes.copy_within(FAMILY..FAMILY + 200, FAMILY + 2200 * copy);
    }
    Genome::new(&[codes])
});

/// A read whose bases all have a good quality, until they are changed.
pub struct Read {
    codes: Vec<u8>,
    qualities: Vec<u8>,
}

impl Read {
    pub fn of(codes: &[u8]) -> Self {
        Self { codes: codes.to_vec(), qualities: vec![b'F'; codes.len()] }
    }

    /// The usual number of bases from a position.
    pub fn at(start: usize) -> Self {
        Self::of(bases(start, LENGTH))
    }

    pub fn reversed(mut self) -> Self {
        self.codes = reverse_complement(&self.codes);
        self.qualities.reverse();
        self
    }

    pub fn with_mismatches(mut self, offsets: impl IntoIterator<Item = usize>) -> Self {
        for offset in offsets {
            self.codes[offset] ^= 2;
        }
        self
    }

    pub fn with_quality(mut self, offset: usize, quality: u8) -> Self {
        self.qualities[offset] = b'!' + quality;
        self
    }
}

pub fn bases(start: usize, length: usize) -> &'static [u8] {
    &GENOME.text[start..start + length]
}

/// What has become of a read or a pair on the complete path.
pub struct Outcome {
    pub mappings: Mappings,
    work: Work,
}

pub fn map(reads: &[Read]) -> Outcome {
    map_with_insert(reads, insert_model())
}

pub fn map_with_insert(reads: &[Read], model: InsertModel) -> Outcome {
    let roles: &[Role] = if reads.len() == 1 { &[Role::Single] } else { &[Role::First, Role::Second] };
    let mut batch = Batch::default();
    for (read, &role) in reads.iter().zip(roles) {
        let bases = &letters(&read.codes);
        let read = BatchRead { name: b"read", bases, qualities: &read.qualities, role, ..BatchRead::default() };
        batch.push(read, Origin::default());
    }
    let options = Parameters { trace: Some(b"read".to_vec()), ..Parameters::default() };
    let models = [model];
    let mut mapper = Mapper::default();
    let mut mappings = Mappings::default();
    mapper.map(&Context::new(&GENOME.index, &options, &models, Backend::current()), &batch, &mut mappings);
    Outcome { mappings, work: mapper.work }
}

impl Outcome {
    pub fn primary(&self, side: usize) -> &Placement {
        &self.mappings.of(side)[0]
    }

    /// The steps that the plan has chosen, in their order.
    pub fn steps(&self) -> Vec<&str> {
        self.traced("next step: ")
    }

    /// The last verdict on the last read.
    pub fn verdict(&self) -> &str {
        self.traced("verdict: ").last().unwrap()
    }

    /// A work counter, by its name in the statistics.
    pub fn count(&self, name: &str) -> u64 {
        count(&self.work, name)
    }

    fn traced(&self, label: &str) -> Vec<&str> {
        self.mappings.trace.lines().filter_map(|line| line.trim_start().strip_prefix(label)).collect()
    }
}
