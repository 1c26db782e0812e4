//! Counting the overlap of two mates once, as `samtools depth -s` does: the later one counts only from where the earlier
//! one ends. A worker pairs the records of a chunk by their names, and the few that may cross its edges are paired in order.

use std::sync::Arc;

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::rules::Rules;
use crate::error::Result;
use crate::formats::chunk::Chunk;
use crate::formats::reading::sorted::position_of;
use crate::formats::sam::flag;
use crate::index::Reference;
use crate::io::workers::{Flow, Stage, Workers};

/// A record whose mate has not been seen.
struct Unpaired {
    index: usize,
    name: u64,
    /// The position and the offset after its last base.
    end: u64,
    end_offset: u32,
    /// Whether its mate may be in an earlier chunk.
    may_follow: bool,
}

struct Scan {
    chunk: Arc<Chunk>,
    counted_to: Vec<u32>,
    unpaired: Vec<Unpaired>,
    last_start: u64,
}

pub struct Mates<'env> {
    reference: Reference<'env>,
    rules: &'env Rules,
    scans: Stage<'env, Scan>,
    /// By their names, those records of earlier chunks that reach into later ones.
    open: HashMap<u64, Unpaired>,
}

impl<'env> Mates<'env> {
    pub fn new(reference: Reference<'env>, workers: &Workers<'env>, rules: &'env Rules) -> Self {
        Self { reference, rules, scans: workers.stage(), open: HashMap::default() }
    }

    pub fn add(&mut self, chunk: &Arc<Chunk>) {
        let Self { reference, rules, .. } = *self;
        let chunk = Arc::clone(chunk);
        self.scans.submit(move || Ok(scan(chunk, &reference, rules)));
    }

    /// The next chunk, if it is due, and for each of its records the offset up to which its mate has been counted.
    pub fn next(&mut self, flow: Flow) -> Result<Option<(Arc<Chunk>, Vec<u32>)>> {
        let Some(Scan { chunk, mut counted_to, unpaired, last_start }) = self.scans.take(flow)? else {
            return Ok(None);
        };
        for record in unpaired {
            match self.open.remove(&record.name) {
                Some(mate) => counted_to[record.index] = mate.end_offset,
                None => drop(self.open.insert(record.name, record)),
            }
        }
        self.open.retain(|_, record| record.end > last_start);
        Ok(Some((chunk, counted_to)))
    }
}

fn scan(chunk: Arc<Chunk>, reference: &Reference<'_>, rules: &Rules) -> Scan {
    let first_start = chunk.records().next().map_or(0, |record| position_of(record, reference));
    let mut last_start = 0;
    let mut counted_to = Vec::new();
    let mut waiting: HashMap<u64, Unpaired> = HashMap::default();
    for (index, record) in chunk.records().enumerate() {
        last_start = position_of(record, reference);
        counted_to.push(0);
        let [mate_contig, mate_start, _] = record.mate_fields();
        let has_mate = record.has(flag::PAIRED) && !record.has(flag::MATE_UNMAPPED) && mate_contig == record.contig();
        let Some(interval) = record.interval().filter(|_| has_mate && rules.admits(record)) else { continue };
        let name = xxh3_64(record.name()) ^ interval.contig as u64;
        if let Some(mate) = waiting.remove(&name) {
            counted_to[index] = mate.end_offset;
        } else if i64::from(mate_start) <= interval.end.into() {
            let origin = reference.span(interval.contig).start;
            let may_follow = origin + mate_start.max(0) as u64 <= first_start;
            let end = origin + u64::from(interval.end);
            waiting.insert(name, Unpaired { index, name, end, end_offset: interval.end, may_follow });
        }
    }
    let unpaired = waiting.into_values().filter(|record| record.may_follow || record.end > last_start).collect();
    Scan { chunk, counted_to, unpaired, last_start }
}
