//! The sizes of the tables and the memory of a build, as they follow from the genome.

use redpoll_index_format::{Form, Kind, Parameters, Width};

use super::texts::Texts;
use crate::dna::lmer::SPACING;
use crate::dna::low_bits;
use crate::index::reference::word_of;
use crate::io::bytes::input;
use crate::memory::{self, Bytes};
use crate::suffix::Plan;

/// The most letters in a reference.
pub const MAX_LETTERS: u64 = 1 << 36;
/// The most letters in a contig: SAM's limit.
pub const MAX_CONTIG_LENGTH: u64 = i32::MAX as u64;
/// The most contigs: BAM's limit.
pub const MAX_CONTIGS: u64 = i32::MAX as u64;
/// Each slice of the l-mer table costs a pass over the text.
pub(super) const MOST_SLICES: u64 = 16;

/// How an index is built.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The ceiling on resident memory.
    pub memory: Bytes,
    /// What the tables are built from.
    pub kind: Kind,
    /// The shifts of the samples and the superblocks, for tests to give a small text the shape of a huge one.
    pub shifts: Option<(u32, u32)>,
    /// The width of the tables, for the same purpose.
    pub width: Option<Width>,
}

impl Settings {
    /// Settings with this budget, or the machine's.
    pub fn within(memory: Option<Bytes>) -> Self {
        Self { memory: memory.unwrap_or_else(memory::default_budget), kind: Kind::Plain, shifts: None, width: None }
    }

    /// The form of the tables for a reference of this length.
    pub(super) fn form(&self, positions: u64) -> Form {
        Form { width: self.width.unwrap_or(Width::least_for(positions)), kind: self.kind }
    }
}

/// The memory that a build holds from start to end: the program, its buffers, the packed text and `tables` bytes.
fn held_memory(positions: u64, tables: u64) -> u64 {
    const PROGRAM_AND_BUFFERS: u64 = 40 << 20;
    const PER_THREAD: u64 = 3 << 20;
    PROGRAM_AND_BUFFERS + PER_THREAD * rayon::current_num_threads() as u64 + positions / 4 + tables
}

/// The least budget that works. Sorting needs more than repacking the text or a slice of the l-mer table.
pub(super) fn least_memory(positions: u64, tables: u64, kind: Kind) -> u64 {
    let [positions, tables] = [positions, tables].map(|size| kind.texts() * size);
    // Inflating has ended when sorting starts.
    let sorting = Plan::least_memory(positions, rayon::current_num_threads());
    held_memory(positions, tables) + sorting.max(input::inflating_memory())
}

/// What a budget leaves beside the memory that is held, or why it cannot work.
pub(super) fn spare_memory(positions: u64, tables: u64, settings: &Settings) -> Result<u64, String> {
    let least = Bytes(least_memory(positions, tables, settings.kind));
    let budget = settings.memory;
    if least.0 > budget.0 {
        return Err(format!("indexing it needs more memory than {budget}; give --memory {least} or more"));
    }
    Ok(budget.0 - held_memory(settings.kind.texts() * positions, settings.kind.texts() * tables))
}

/// The parameters for the texts of a reference of this length.
pub(super) fn parameters(texts: &Texts, positions: u64, settings: &Settings) -> Parameters {
    let planes = &texts.planes;
    let runs = || texts.holes().runs(0..texts.length);
    let mut parameters = sizes(positions, runs().map(|run| run.end - run.start).sum(), settings.form(positions));
    if let Some(shifts) = settings.shifts {
        (parameters.sample_shift, parameters.superblock_shift) = shifts;
    }
    let step = 1 << parameters.sample_shift;
    let mut totals = [0; 4];
    let mut last_of_run = [0; 4];
    for run in runs() {
        parameters.samples += run.end.div_ceil(step) - run.start.div_ceil(step);
        for code in 0..4 {
            let places =
                |start: u64| word_of(planes, start as i64).places_of(code) & low_bits((run.end - start) as usize);
            totals[usize::from(code)] +=
                run.clone().step_by(64).map(|at| u64::from(places(at).count_ones())).sum::<u64>();
            last_of_run[usize::from(code)] += places(run.end - 1);
        }
    }
    parameters.first_rows = std::array::from_fn(|code| totals[..code].iter().sum::<u64>() + last_of_run[code]);
    parameters
}

fn sizes(positions: u64, rows: u64, Form { width, kind }: Form) -> Parameters {
    // 7.4 l-mers for ten slots, or 5.5 for eight: just under one in twenty-five finds no room.
    let lmers_in_ten_buckets = match width {
        Width::Narrow => 74,
        Width::Wide => 55,
    };
    let bases = rows / kind.texts();
    let (sample_shift, least_lmer_length) = match kind {
        // Every fourth position costs 0.9 bytes a base. Every second would cost twice that, to save one step a row.
        Kind::Plain => (2, 19),
        // Two texts of a human genome must fit into 16 GiB, and a base in three letters says only 0.7 as much.
        Kind::Converted => (3 + u32::from(bases > 1 << 31), 27),
    };
    Parameters {
        positions,
        rows,
        sample_shift,
        superblock_shift: 24,
        // At least six rows for each entry of the table, on average.
        prefix_length: ((rows / 6).max(4).ilog2() / 2).min(13),
        // Long enough that about one l-mer in a hundred, or fewer, has a place by chance.
        lmer_length: least_lmer_length + 2 * u32::from(bases > 1 << 28) + 2 * u32::from(bases > 1 << 33),
        buckets: 10 * rows / (lmers_in_ten_buckets * SPACING) + 1,
        ..Parameters::default()
    }
}

#[cfg(test)]
mod tests {
    use redpoll_index_format::{Layout, Section};

    use super::*;

    fn file_size(letters: u64, rows: u64) -> u64 {
        size_of_kind(letters, rows, Kind::Plain)
    }

    fn size_of_kind(letters: u64, bases: u64, kind: Kind) -> u64 {
        let form = Form { width: Width::least_for(letters + 1), kind };
        let mut parameters = sizes(letters + 1, kind.texts() * bases, form);
        parameters.samples = parameters.rows >> parameters.sample_shift;
        // A soft-masked mammal has a span of lower case in about 600 letters.
        let unfixed = |section| if section == Section::LowerCase { letters / 600 } else { 1000.min(letters / 1000) };
        Layout::with_form(form, |section| parameters.records_at(section, form).unwrap_or(unfixed(section))).size()
    }

    #[test]
    fn large_genomes_take_about_three_bytes_a_letter() {
        assert_eq!(sizes(1_100_000_000, 1_030_000_000, Width::Narrow.into()).prefix_length, 13);
        assert!(file_size(1_100_000_000, 1_030_000_000) <= 1_100_000_000 * 31 / 10);
        assert!(file_size(3_190_000_000, 2_980_000_000) <= 9 << 30);
        assert!(size_of_kind(3_190_000_000, 2_980_000_000, Kind::Converted) <= 13 << 30);
    }

    #[test]
    fn sizes_follow_the_genome_up_to_the_limit() {
        assert!(file_size(30_000, 30_000) < 120_000);
        assert!((3 * MAX_LETTERS..4 * MAX_LETTERS).contains(&file_size(MAX_LETTERS, MAX_LETTERS)));
        const { assert!(MAX_LETTERS + MAX_CONTIGS < Parameters::MAX_POSITIONS) };
        assert_eq!(sizes(MAX_LETTERS + MAX_CONTIGS, MAX_LETTERS, Width::Wide.into()).sample_bits(), 35);
    }
}
