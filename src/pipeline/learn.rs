//! Learning the insert sizes of each read group from its leading pairs.
//!
//! The pairs that count are fixed by the input alone, so threads and shards all get the same model.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::error::Result;
use crate::index::Index;
use crate::io::records::batch::{Batch, Role};
use crate::io::records::reads::ReadSource;
use crate::map::insert::{InsertModel, Layout};
use crate::map::mappings::{Mappings, Placement};
use crate::map::{Mapper, Options};
use crate::simd::Backend;

/// This many pairs give the mean to within 2% of the deviation, and show a peak that holds 1% of them.
const WANTED_PAIRS: usize = 3500;
/// Only this many leading bases are looked at, and no more text than this is held.
const MOST_BASES: usize = 30_000_000;
const MOST_BYTES: usize = 256 << 20;
const LEAST_MAPQ: u8 = 30;

/// Reads on from `leading`, adding to it, until the models are known. A group has `None` if it has too few pairs.
pub fn learn(
    index: &Index,
    options: &Options,
    source: &mut ReadSource,
    leading: &mut VecDeque<Batch>,
    phred64: bool,
) -> Result<Vec<Option<InsertModel>>> {
    let options = Options { pairing: false, rescue: false, alternatives: [0; 2], secondary: 0, ..options.clone() };
    let unused = vec![InsertModel::default(); source.groups()];
    let mut layouts = vec![Vec::new(); source.groups()];
    let (mut done, mut bases) = (0, 0);
    while bases < MOST_BASES && layouts.iter().any(|layouts| layouts.len() < WANTED_PAIRS) {
        // Two batches are often enough. If few pairs count, ever more threads share the search for them.
        let wanted = done + done.min(rayon::current_num_threads()).max(2);
        while leading.len() < wanted && leading.iter().map(Batch::size).sum::<usize>() < MOST_BYTES {
            let mut batch = Batch::default();
            if !source.next_batch(&mut batch)? {
                break;
            }
            leading.push_back(batch);
        }
        let batches = &mut leading.make_contiguous()[done..];
        if batches.is_empty() {
            break;
        }
        batches.iter_mut().try_for_each(|batch| batch.check(phred64))?;
        let mapped = batches.par_iter().map(|batch| {
            let mut mappings = Mappings::default();
            mappings.reset(batch.count());
            if batch.reads().any(|read| read.role == Role::First) {
                Mapper::new(index, &options, &unused, Backend::current()).map(batch, &mut mappings);
            }
            mappings
        });
        for (batch, mappings) in batches.iter().zip(mapped.collect::<Vec<_>>()) {
            for (i, read) in batch.reads().enumerate() {
                let layouts = &mut layouts[usize::from(read.group)];
                if read.role == Role::First && bases < MOST_BASES && layouts.len() < WANTED_PAIRS {
                    layouts.extend(confident_layout(mappings.of(i), mappings.of(i + 1)));
                }
                bases += read.bases.len();
            }
        }
        done = leading.len();
    }
    // A group that starts later than the leading reads takes the model of all groups together.
    let pooled = InsertModel::learn(layouts.concat());
    Ok(layouts.into_iter().map(|layouts| InsertModel::learn(layouts).or_else(|| pooled.clone())).collect())
}

fn confident_layout(first: &[Placement], second: &[Placement]) -> Option<Layout> {
    let (first, second) = (first.first()?, second.first()?);
    (first.mapq.min(second.mapq) >= LEAST_MAPQ && first.contig == second.contig)
        .then(|| Layout::of((first.strand, first.five_prime()), (second.strand, second.five_prime())))
}
