//! What a worker does with a batch: it parses, aligns and counts the reads, and makes their records.

use std::ops::Range;

use super::stored::{self, Forms};
use crate::analysis::counts::Counter;
use crate::analysis::duplicates::{Aligned, Collector};
use crate::dna::Conversion;
use crate::engine::learn::Learned;
use crate::engine::{Buffers, Engine};
use crate::error::Result;
use crate::formats::bam::{Bam, BamRecord};
use crate::formats::genes::landscape::Landscape;
use crate::formats::sam::encoding::Encoding;
use crate::formats::sam::text::Sam;
use crate::formats::writing::alignments::{Format, Packed, Packer, Packing};
use crate::input::Load;
use crate::io::sort::{Feeder, Slab};
use crate::io::workers::Spares;
use crate::map::mappings::{Kind, Mappings, Placement};
use crate::map::work::Stage;
use crate::mapped::amplicons::start_at_few_places;
use crate::mapped::paf;
use crate::mapped::records::{Cursor, Writer};
use crate::mapped::stats::Stats;
use crate::mapped::unmapped::UnmappedReads;
use crate::reads::batch::Batch;
use crate::simd::{Backend, tuned};

/// A task hands its records over at this size, which only a read of many parts reaches. Each of those may repeat the
/// whole read, so all of them together have no bound.
const MOST_RECORD_BYTES: usize = 16 << 20;

/// The reads of a task.
pub enum Reads {
    /// Those that were learned from.
    Parsed(Batch),
    Unparsed(Load),
}

/// A batch with records that are still to be made.
pub struct Unfinished {
    batch: Batch,
    mappings: Mappings,
    cursor: Cursor,
    /// The number of its first read among all of the run.
    first_read: u64,
}

/// What a task gives the steering thread.
#[derive(Default)]
pub struct Product {
    /// The records, unless they are sorted.
    pub packed: Option<Packed>,
    /// Otherwise the slabs that they have filled.
    pub slabs: Vec<Slab>,
    /// For each file of unmapped reads.
    pub unmapped: Vec<Vec<u8>>,
    pub trace: String,
    pub has_copied_mates: bool,
    /// Only the first batch of a run is looked at for this.
    pub looks_like_amplicons: bool,
    pub unfinished: Option<Box<Unfinished>>,
}

/// How records are written.
#[derive(Clone, Copy)]
pub struct Written<'a> {
    /// Into the output.
    pub packing: &'a Packing<'a>,
    /// Into a sorter.
    pub forms: Forms,
}

/// What all workers of a lane share.
pub struct Shared<'a> {
    pub engine: &'a Engine<'a>,
    pub landscape: Option<&'a Landscape>,
    pub written: Option<Written<'a>>,
    /// The positions of each contig.
    pub contigs: Vec<Range<u64>>,
    pub unmapped: Vec<UnmappedReads>,
    /// Buffers for lines.
    pub spares: Spares<Vec<u8>>,
}

/// One worker's buffers and counts.
pub struct Worker<'a> {
    pub shared: &'a Shared<'a>,
    pub batch: Batch,
    pub buffers: Buffers,
    pub records: Vec<u8>,
    pub writer: Writer<'a>,
    pub packer: Option<Packer<'a>>,
    pub counter: Option<Counter<'a>>,
    pub feeder: Option<Feeder>,
    pub collector: Option<Collector<'a>>,
    pub stats: Stats,
}

impl Worker<'_> {
    /// Maps the batch whose first read has this number in the run.
    pub fn map(&mut self, learned: &Learned, reads: Reads, first_read: u64) -> Result<Product> {
        let Self { shared, batch, buffers, collector, stats, .. } = self;
        match reads {
            Reads::Parsed(parsed) => *batch = parsed,
            Reads::Unparsed(load) => load.unpack(batch)?,
        }
        shared.engine.align(learned, batch, buffers, |batch, mappings| {
            stats.count(batch, mappings, &shared.engine.index().reference());
            if let Some(rna) = &mut stats.rna {
                rna.count(&shared.engine.index().reference(), shared.landscape, batch, mappings);
            }
            let Some(collector) = collector else { return Ok(()) };
            tuned!(Backend::current(), collector.add(batch, first_read, |read| aligned(mappings.of(read))))
        })?;
        if shared.engine.settings.clips_adapters {
            *stats.adapters.get_or_insert(0) += buffers.clipped_reads;
        }
        let unmapped = shared.unmapped.iter().map(|selection| selection.bytes(batch, &buffers.mappings));
        let unmapped = unmapped.collect::<Result<_>>()?;
        let trace = buffers.mappings.trace.clone();
        let has_copied_mates = batch.has_copied_mates();
        let may_lack_primers = first_read == 0 && shared.engine.scheme.is_none() && !shared.engine.settings.is_rna;
        let looks_like_amplicons = may_lack_primers && start_at_few_places(&buffers.mappings, batch.count());

        let batch = std::mem::take(batch);
        let mappings = std::mem::take(&mut buffers.mappings);
        self.count(&batch, &mappings);
        let product = self.write(Unfinished { batch, mappings, cursor: Cursor::default(), first_read })?;
        self.buffers.mapper.work.lap(Stage::Writing);
        Ok(Product { unmapped, trace, has_copied_mates, looks_like_amplicons, ..product })
    }

    /// Counts the fragments of a batch by their records, so that a file of those gives the same counts.
    fn count(&mut self, batch: &Batch, mappings: &Mappings) {
        let Some(counter) = &mut self.counter else { return };
        let mut cursor = Cursor::default();
        while self.writer.advance(&mut cursor, batch, mappings) {
            if cursor.ordinal == 0 {
                counter.end_fragment();
            }
            self.records.clear();
            self.writer.record::<Bam>(&cursor, batch, mappings, &mut self.records);
            BamRecord::all(&self.records).for_each(|record| counter.push(record));
        }
        counter.end_fragment();
    }

    /// Makes the next records of a batch.
    pub fn write(&mut self, mut rest: Unfinished) -> Result<Product> {
        let mut product = Product::default();
        let is_finished = match (self.shared.written.zip(self.packer.as_mut()), &mut self.feeder) {
            (None, _) => true,
            (Some((Written { forms, .. }, _)), Some(feeder)) => {
                let is_finished = rest.feed(&mut self.writer, forms, &mut self.records, feeder)?;
                product.slabs = feeder.take_full();
                is_finished
            }
            (Some((Written { packing, .. }, _)), None) if packing.shape.format.is_text() => {
                let is_paf = packing.shape.format == Format::Paf;
                let mut lines = self.shared.spares.take();
                lines.clear();
                if is_paf {
                    paf::write(&self.writer, &rest.batch, &rest.mappings, &mut lines);
                }
                let is_finished = is_paf || rest.append::<Sam>(&mut self.writer, &mut lines);
                product.packed = Some(Packed::lines(lines));
                is_finished
            }
            (Some((_, packer)), None) => {
                self.records.clear();
                let is_finished = rest.append::<Bam>(&mut self.writer, &mut self.records);
                product.packed = Some(packer.pack(&self.records)?);
                is_finished
            }
        };
        if is_finished {
            self.batch = rest.batch;
            self.buffers.mappings = rest.mappings;
        } else {
            product.unfinished = Some(Box::new(rest));
        }
        Ok(product)
    }
}

impl Unfinished {
    /// Appends the next records. Says whether those were all.
    fn append<E: Encoding>(&mut self, writer: &mut Writer<'_>, out: &mut Vec<u8>) -> bool {
        let Self { batch, mappings, cursor, .. } = self;
        while out.len() < MOST_RECORD_BYTES {
            if !writer.advance(cursor, batch, mappings) {
                return true;
            }
            writer.record::<E>(cursor, batch, mappings, out);
        }
        false
    }

    /// The same, into the sorter.
    fn feed(
        &mut self,
        writer: &mut Writer<'_>,
        forms: Forms,
        record: &mut Vec<u8>,
        feeder: &mut Feeder,
    ) -> Result<bool> {
        let Self { batch, mappings, cursor, first_read } = self;
        let mut bytes = 0;
        while bytes < MOST_RECORD_BYTES {
            if !writer.advance(cursor, batch, mappings) {
                return Ok(true);
            }
            record.clear();
            let mut key = 0;
            if forms.has_bam {
                key = writer.record::<Bam>(cursor, batch, mappings, record);
            }
            if forms.has_line {
                key = writer.record::<Sam>(cursor, batch, mappings, record);
            }
            feeder.push(stored::rank(key, *first_read + cursor.fragment as u64, cursor.ordinal), record)?;
            bytes += record.len();
        }
        Ok(false)
    }
}

/// A read as the search for duplicates sees it.
#[inline(always)]
fn aligned(placements: &[Placement]) -> Option<Aligned> {
    let (primary, others) = placements.split_first()?;
    let [left, right] = primary.clips.map(i64::from);
    let is_reverse = primary.strand.is_reverse();
    Some(Aligned {
        contig: primary.contig,
        five_prime: primary.five_prime() + if is_reverse { right } else { -left },
        is_reverse,
        is_of_bottom_strand: primary.conversion.is_some_and(|own| own.on(primary.strand) == Conversion::GToA),
        further_records: others.iter().filter(|other| other.kind != Kind::Alternative).count() as u64,
    })
}
