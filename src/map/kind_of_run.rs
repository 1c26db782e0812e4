//! Which kind of long reads a run has. It maps the first of them, so it lies above the mapper.

use super::fragment::exons;
use super::mappings::Mappings;
use super::tuning::long::{
    GAPS_FOR_EACH_LONE, LONE_GAP_MARGIN, NOISY_GAP_RATE, NOISY_SHORT_LENGTH, SURVEYED_BASES, SURVEYED_READS,
};
use super::{Context, Mapper, Parameters, Preset};
use crate::align::{Op, OpKind};
use crate::index::Index;
use crate::reads::batch::{Batch, BatchRead, Origin, Role};
use crate::simd::Backend;

/// The kind of the leading single reads that are longer than Illumina's, by the gaps in their alignments. Gaps
/// tell an instrument's errors from a sample's divergence, which is mostly mismatches.
pub fn learn_preset(index: &Index, options: &Parameters, leading: &Batch) -> Option<Preset> {
    let mut batch = Batch::default();
    let reads = leading.reads().filter(|read| read.role == Role::Single && read.bases.len() > NOISY_SHORT_LENGTH);
    for read in reads.take(SURVEYED_READS) {
        let bases = &read.bases[..read.bases.len().min(SURVEYED_BASES)];
        batch.push(BatchRead { bases, ..BatchRead::default() }, Origin::default());
    }
    let mut options =
        Parameters { library: options.library, splicing: options.splicing.clone(), ..Parameters::default() };
    let mut mappings = Mappings::default();
    Preset::Ont.apply(&mut options);
    Mapper::default().map(&Context::new(index, &options, &[], Backend::current()), &batch, &mut mappings);
    let primaries = (0..batch.count()).filter_map(|read| mappings.of(read).first());
    let gap_rates =
        primaries.map(|primary| mappings.ops(primary)).map(|ops| error_gaps(ops) as f32 / exons::length_of(ops) as f32);
    let (noisy, all) =
        gap_rates.fold((0, 0), |(noisy, all), rate| (noisy + usize::from(rate > NOISY_GAP_RATE), all + 1));
    (all > 0).then_some(if 2 * noisy > all { Preset::Ont } else { Preset::Hifi })
}

/// The gaps that an instrument's errors may explain.
fn error_gaps(ops: &[Op]) -> usize {
    let is_gap = |op: &Op| matches!(op.kind(), OpKind::Insertion | OpKind::Deletion);
    let is_margin = |op: Op| op.kind() == OpKind::Match && op.length() >= LONE_GAP_MARGIN;
    let lone = ops.windows(3).filter(|three| is_gap(&three[1]) && is_margin(three[0]) && is_margin(three[2])).count();
    let all = ops.iter().filter(|op| is_gap(op)).count();
    all.min(GAPS_FOR_EACH_LONE * lone)
}
