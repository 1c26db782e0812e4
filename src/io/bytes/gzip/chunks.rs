//! Reading a compressed file ahead in chunks, and speculating on each on one of several threads.
//!
//! A fixed number of chunks goes round, from the fetcher through an inflater to the reader. The fetcher is a thread
//! of its own so that the reader never waits for more than its next chunk: a program that writes two mate files into
//! pipes would otherwise wait for one reader while the other waits for it.

use std::io::{self, BufRead, Read};

use crossbeam::channel::{Receiver, Sender, bounded, unbounded};

use super::speculate::{Chunk, Speculator, Symbol};
use crate::io::bytes::stream::Stream;

/// How the work is divided.
#[derive(Clone, Copy)]
pub struct Plan {
    pub inflaters: usize,
    /// A chunk's own bytes.
    pub chunk_size: usize,
    /// The bytes of the next chunk that it also holds, to finish its last block. At least a BGZF header.
    pub overlap: usize,
    /// The most that a chunk is inflated to. The reader inflates the rest of it.
    pub most_symbols: usize,
}

impl Plan {
    /// The plan for a run with so many workers, unless one inflater keeps up with them.
    pub fn for_workers(workers: usize) -> Option<Self> {
        /// One inflater takes 0.55 µs for a read, and a worker about 9. Speculating more than doubles the former.
        const LEAST_WORKERS: usize = 16;
        (workers >= LEAST_WORKERS).then_some(Self {
            // Together they are about as quick as the reader, so more would only wait.
            inflaters: 8,
            // About ten of gzip's blocks. Smaller chunks take less memory, and more searching for entries.
            chunk_size: 384 << 10,
            // More than a block of gzip or pigz. The reader inflates a block that does not fit.
            overlap: 128 << 10,
            // FASTQ inflates four- to eightfold.
            most_symbols: 4 << 20,
        })
    }

    /// One for each inflater, the fetcher and the reader, and two so that a slow one does not stall the rest.
    fn chunks(&self) -> usize {
        self.inflaters + 4
    }

    /// The most memory, and address space, that it takes.
    pub fn memory(&self) -> u64 {
        /// Its stack and buffers.
        const PER_THREAD: usize = 3 << 20;
        let chunk = self.chunk_size + self.overlap + self.most_symbols * size_of::<Symbol>();
        (self.chunks() * chunk + (self.inflaters + 1) * PER_THREAD) as u64
    }
}

/// What the fetcher says of each chunk, in order.
struct Fetched {
    chunk: Receiver<Chunk>,
    /// For the last chunk, whether the file ended or failed.
    ending: Option<io::Result<()>>,
}

/// The bytes of a file. Its buffer holds at least `overlap` of them, or else all that are left.
pub struct Chunks {
    pub current: Chunk,
    /// The next byte of `current`.
    pub offset: usize,
    ending: Option<io::Result<()>>,
    fetched: Receiver<Fetched>,
    spares: Sender<Chunk>,
}

impl Chunks {
    /// Starts the threads, which end with the file or when this is dropped.
    pub fn start(stream: Stream, plan: Plan) -> io::Result<Self> {
        let (to_inflaters, jobs) = unbounded::<(Chunk, Sender<Chunk>)>();
        for _ in 0..plan.inflaters {
            let jobs = jobs.clone();
            spawn("inflater", move || {
                let mut speculator = Speculator::new(plan.most_symbols);
                for (mut chunk, done) in jobs {
                    speculator.speculate(&mut chunk);
                    let _ = done.send(chunk);
                }
            })?;
        }
        let ((to_reader, fetched), (spares, returned)) = (unbounded(), unbounded());
        // The reader starts with an empty chunk, which is the last of the number.
        let empty = std::iter::repeat_with(Chunk::default).take(plan.chunks() - 1).chain(returned);
        spawn("fetcher", move || fetch(stream, plan, empty, &to_inflaters, &to_reader))?;
        Ok(Self { current: Chunk::default(), offset: 0, ending: None, fetched, spares })
    }

    /// Moves on to the chunk that owns the next byte.
    fn turn(&mut self) -> io::Result<()> {
        let stopped = |_| io::Error::other("inflating stopped before the end");
        while self.offset >= self.current.own && self.ending.is_none() {
            self.offset -= self.current.own;
            let _ = self.spares.send(std::mem::take(&mut self.current));
            let Fetched { chunk, ending } = self.fetched.recv().map_err(stopped)?;
            (self.current, self.ending) = (chunk.recv().map_err(stopped)?, ending);
        }
        Ok(())
    }
}

impl BufRead for Chunks {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.turn()?;
        if self.offset == self.current.bytes.len() {
            self.ending.replace(Ok(())).transpose()?;
        }
        Ok(&self.current.bytes[self.offset..])
    }

    fn consume(&mut self, count: usize) {
        self.offset += count;
    }
}

impl Read for Chunks {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(out).inspect(|&count| self.consume(count))
    }
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let refused =
        |error| io::Error::new(io::ErrorKind::OutOfMemory, format!("cannot start a thread: {error}; lower -t"));
    std::thread::Builder::new().name(name.into()).spawn(work).map(drop).map_err(refused)
}

fn fetch(
    mut stream: Stream,
    plan: Plan,
    empty: impl Iterator<Item = Chunk>,
    inflaters: &Sender<(Chunk, Sender<Chunk>)>,
    reader: &Sender<Fetched>,
) {
    let (size, mut overlap) = (plan.chunk_size + plan.overlap, Vec::new());
    for mut chunk in empty {
        chunk.bytes.clear();
        chunk.bytes.reserve_exact(size);
        chunk.bytes.append(&mut overlap);
        let outcome = stream.by_ref().take((size - chunk.bytes.len()) as u64).read_to_end(&mut chunk.bytes);
        let is_last = chunk.bytes.len() < size;
        chunk.own = if is_last { chunk.bytes.len() } else { plan.chunk_size };
        overlap.extend_from_slice(&chunk.bytes[chunk.own..]);
        let (done, speculated) = bounded(1);
        let fetched = Fetched { chunk: speculated, ending: is_last.then_some(outcome.map(drop)) };
        if inflaters.send((chunk, done)).is_err() || reader.send(fetched).is_err() || is_last {
            return;
        }
    }
}
