//! What a worker does with a batch: it parses, aligns and counts the reads, and makes their records.

use super::stored::{self, Forms};
use crate::analysis::duplicates::{Aligned, Collector};
use crate::dna::Conversion;
use crate::engine::learn::Learned;
use crate::engine::{Buffers, Engine};
use crate::error::Result;
use crate::formats::bam::Bam;
use crate::formats::genes::landscape::Landscape;
use crate::formats::sam::encoding::Encoding;
use crate::formats::sam::text::Sam;
use crate::formats::writing::alignments::{Format, Packed, Packer};
use crate::input::Load;
use crate::io::sort::{Feeder, Slab};
use crate::io::workers::Spares;
use crate::map::mappings::{Kind, Mappings, Placement};
use crate::map::work::Stage;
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
    pub unfinished: Option<Box<Unfinished>>,
}

/// What all workers of a lane share.
pub struct Shared<'a> {
    pub engine: &'a Engine<'a>,
    pub landscape: Option<&'a Landscape>,
    pub format: Format,
    pub forms: Forms,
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
    pub packer: Packer<'a>,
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
            stats.count(batch, mappings);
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

        let batch = std::mem::take(batch);
        let mappings = std::mem::take(&mut buffers.mappings);
        let product = self.write(Unfinished { batch, mappings, cursor: Cursor::default(), first_read })?;
        self.buffers.mapper.work.lap(Stage::Writing);
        Ok(Product { unmapped, trace, has_copied_mates, ..product })
    }

    /// Makes the next records of a batch.
    pub fn write(&mut self, mut rest: Unfinished) -> Result<Product> {
        let Shared { format, forms, spares, .. } = self.shared;
        let mut product = Product::default();
        let is_finished;
        if let Some(feeder) = &mut self.feeder {
            is_finished = rest.feed(&mut self.writer, *forms, &mut self.records, feeder)?;
            product.slabs = feeder.take_full();
        } else if format.is_text() {
            let mut lines = spares.take();
            lines.clear();
            if *format == Format::Paf {
                paf::write(&self.writer, &rest.batch, &rest.mappings, &mut lines);
            }
            is_finished = *format == Format::Paf || rest.append::<Sam>(&mut self.writer, &mut lines);
            product.packed = Some(Packed::lines(lines));
        } else {
            self.records.clear();
            is_finished = rest.append::<Bam>(&mut self.writer, &mut self.records);
            product.packed = Some(self.packer.pack(&self.records)?);
        }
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
