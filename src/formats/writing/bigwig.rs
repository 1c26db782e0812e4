//! bigWig, written by the crate bigtools. It pulls its values, so it runs on a thread of its own, fed through a channel.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

use bigtools::bed::bedparser::{BedValueError, StreamingBedValues};
use bigtools::beddata::BedParserStreamingIterator;
use bigtools::{BigWigWrite, InputSortType, Value};
use crossbeam::channel::{Receiver, Sender, bounded};

use crate::dna::Interval;
use crate::error::{Error, Result};
use crate::index::Reference;
use crate::io::files::output::Output;

/// bigtools lists all contigs in one node, whose count has 16 bits.
const MOST_CONTIGS: usize = u16::MAX as usize;
/// The finest summary for zooming out is of so many bases, or of ten values if they are wider.
const FINEST_ZOOM: u32 = 400;
/// Each further one is of four times as many. These reach the length of a chromosome.
const ZOOMS: u32 = 8;

type Batch = Vec<(Interval, f32)>;

/// An open file.
pub struct BigWigFile {
    output: Output,
    sender: Sender<Batch>,
    writer: JoinHandle<std::result::Result<(), String>>,
    fault: Arc<OnceLock<io::Error>>,
    is_empty: bool,
}

/// The values as they come.
struct Values {
    names: Vec<String>,
    batches: Receiver<Batch>,
    batch: std::vec::IntoIter<(Interval, f32)>,
}

impl StreamingBedValues for Values {
    type Value = Value;

    fn next(&mut self) -> Option<std::result::Result<(&str, Value), BedValueError>> {
        loop {
            if let Some((Interval { contig, start, end }, value)) = self.batch.next() {
                return Some(Ok((&self.names[contig], Value { start, end, value })));
            }
            self.batch = self.batches.recv().ok()?.into_iter();
        }
    }
}

/// bigtools panics at some failed writes, and does not check its last one. So a failure is kept from it, and noted.
struct Forgiving {
    file: File,
    fault: Arc<OnceLock<io::Error>>,
}

impl Write for Forgiving {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let start = self.file.stream_position()?;
        if let Err(error) = self.file.write_all(bytes) {
            let _ = self.fault.set(error);
            self.file.seek(SeekFrom::Start(start + bytes.len() as u64))?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Forgiving {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

impl BigWigFile {
    /// Refuses a reference that bigWig cannot hold, and an output that is no regular file.
    pub fn check(output: &Output, reference: &Reference<'_>) -> Result<()> {
        if reference.contigs().len() > MOST_CONTIGS {
            return Err(Error::usage(format!("bigWig is written for at most {MOST_CONTIGS} contigs; write bedGraph")));
        }
        output.seekable().map(drop)
    }

    /// For values that are about so many bases wide.
    pub fn new(output: Output, reference: &Reference<'_>, width: u32) -> Result<Self> {
        let name_of = |contig: usize| String::from_utf8_lossy(reference.name(contig)).into_owned();
        let names: Vec<_> = (0..reference.contigs().len()).map(name_of).collect();
        let lengths: HashMap<_, _> =
            names.iter().cloned().zip(reference.contigs().iter().map(|own| own.length)).collect();
        let fault = Arc::<OnceLock<_>>::default();
        let mut file = BigWigWrite::new(Forgiving { file: output.seekable()?, fault: Arc::clone(&fault) }, lengths);
        file.options.input_sort_type = InputSortType::START;
        let finest = FINEST_ZOOM.max(width.saturating_mul(10));
        file.options.manual_zoom_sizes =
            Some((0..ZOOMS).map_while(|level| finest.checked_mul(1 << (2 * level))).collect());
        let threads = rayon::current_num_threads();
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(threads).thread_name("bigwig").build();
        let runtime = runtime.map_err(|error| output.error(error))?;
        let (sender, batches) = bounded(4);
        let values = BedParserStreamingIterator::new(Values { names, batches, batch: Vec::new().into_iter() }, true);
        let write = move || file.write(values, runtime).map_err(|error| error.to_string());
        let writer =
            std::thread::Builder::new().name("bigwig".into()).spawn(write).map_err(|error| output.error(error))?;
        Ok(Self { output, sender, writer, fault, is_empty: true })
    }

    /// Adds the next values. If the writer has ended, finishing tells why.
    pub fn put(&mut self, values: Batch) {
        self.is_empty &= values.is_empty();
        let _ = self.sender.send(values);
    }

    /// Declares the file whole. bigWig cannot be empty, so one without values gets a 0.
    pub fn finish(mut self) -> Result<()> {
        if self.is_empty {
            self.put(vec![(Interval::new(0, 0..1), 0.0)]);
        }
        drop(self.sender);
        let written =
            self.writer.join().unwrap_or_else(|_| Err("the writer of bigWig failed; check the room in $TMPDIR".into()));
        if let Some(fault) = self.fault.get() {
            return Err(self.output.error(io::Error::new(fault.kind(), fault.to_string())));
        }
        written.map_err(|cause| self.output.error(io::Error::other(cause)))?;
        self.output.finish()
    }
}
