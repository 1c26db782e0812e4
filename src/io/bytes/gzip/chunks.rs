//! Reading a compressed file ahead in chunks, and the threads that speculate on each and resolve its pieces.
//!
//! A fixed number of chunks goes round, from the fetcher through an inflater to the reader. The fetcher is a thread
//! of its own so that the reader never waits for more than its next chunk: a program that writes two mate files into
//! pipes would otherwise wait for one reader while the other waits for it.

use std::io::{self, BufRead, Read};
use std::ops::{Deref, Range};
use std::sync::Arc;

use crossbeam::channel::{Receiver, Sender, bounded, unbounded};

use super::resolve::{Meanings, Resolved};
use super::speculate::{Chunk, Speculator, Symbol};
use crate::io::bytes::stream::Stream;

/// How the work is divided.
#[derive(Clone, Copy)]
pub struct InflatingPlan {
    pub inflaters: usize,
    /// A chunk's own bytes.
    pub chunk_size: usize,
    /// The bytes of the next chunk that it also holds, to finish its last block. At least a BGZF header.
    pub overlap: usize,
    /// The most that a chunk is inflated to. The reader inflates the rest of it.
    pub most_symbols: usize,
}

impl InflatingPlan {
    /// The plan for a run with so many workers, unless one inflater keeps up with them.
    pub fn for_workers(workers: usize) -> Option<Self> {
        /// One inflater takes 0.55 µs for a read, and a worker about 9. Speculating more than doubles the former.
        const LEAST_WORKERS: usize = 16;
        (workers >= LEAST_WORKERS).then_some(Self {
            // One of them feeds six workers, and 24 are about as quick as the reader.
            inflaters: (workers / 6).clamp(4, 24),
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
        // Each inflater may have a resolved piece waiting, and the reader has one.
        (self.chunks() * chunk + (self.inflaters + 1) * (PER_THREAD + self.most_symbols)) as u64
    }
}

/// What the fetcher says of each chunk, in order.
struct Fetched {
    chunk: Receiver<Chunk>,
    /// For the last chunk, whether the file ended or failed.
    ending: Option<io::Result<()>>,
}

/// A chunk that goes back to the fetcher once the reader and the inflaters have done with it.
pub struct Lease {
    chunk: Chunk,
    spares: Sender<Chunk>,
}

impl Deref for Lease {
    type Target = Chunk;

    fn deref(&self) -> &Chunk {
        &self.chunk
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let _ = self.spares.send(std::mem::take(&mut self.chunk));
    }
}

/// What an inflater is asked to do.
enum Task {
    Speculate(Chunk, Sender<Chunk>),
    Resolve { chunk: Arc<Lease>, symbols: Range<usize>, window: Vec<u8>, out: Vec<u8>, done: Sender<Resolved> },
}

fn serve(tasks: Receiver<Task>, plan: InflatingPlan) {
    let mut speculator = Speculator::new(plan.most_symbols);
    let mut meanings = Meanings::new();
    for task in tasks {
        match task {
            Task::Speculate(mut chunk, done) => {
                speculator.speculate(&mut chunk);
                let _ = done.send(chunk);
            }
            Task::Resolve { chunk, symbols, window, mut out, done } => {
                meanings.set_window(&window);
                meanings.look_up(&chunk.symbols[symbols], &mut out);
                let _ = done.send(Resolved::new(out));
            }
        }
    }
}

/// The error for a thread that has gone.
pub fn stopped<E>(_: E) -> io::Error {
    io::Error::other("inflating stopped before the end")
}

/// The bytes of a file. Its buffer holds at least `overlap` of them, or else all that are left.
pub struct Chunks {
    pub current: Arc<Lease>,
    /// The next byte of `current`.
    pub offset: usize,
    ending: Option<io::Result<()>>,
    next: Option<Fetched>,
    fetched: Receiver<Fetched>,
    inflaters: Sender<Task>,
}

impl Chunks {
    /// Starts the threads, which end when this is dropped.
    pub fn start(stream: Stream, plan: InflatingPlan) -> io::Result<Self> {
        let (inflaters, tasks) = unbounded();
        for _ in 0..plan.inflaters {
            let tasks = tasks.clone();
            spawn("inflater", move || serve(tasks, plan))?;
        }
        let (to_reader, fetched) = unbounded();
        let (spares, returned) = unbounded();
        // The reader starts with an empty chunk, which is the last of the number.
        let empty = std::iter::repeat_with(Chunk::default).take(plan.chunks() - 1).chain(returned);
        let to_inflaters = inflaters.clone();
        spawn("fetcher", move || fetch(stream, plan, empty, &to_inflaters, &to_reader))?;
        let current = Arc::new(Lease { chunk: Chunk::default(), spares });
        Ok(Self { current, offset: 0, ending: None, next: None, fetched, inflaters })
    }

    /// Has an inflater append the bytes of some symbols of the current chunk to `out`.
    pub fn resolve(&self, symbols: Range<usize>, window: Vec<u8>, out: Vec<u8>) -> Receiver<Resolved> {
        let (done, resolved) = bounded(1);
        let _ = self.inflaters.send(Task::Resolve { chunk: Arc::clone(&self.current), symbols, window, out, done });
        resolved
    }

    /// Whether the next byte can be had without waiting.
    pub fn is_ready(&mut self) -> bool {
        if self.offset < self.current.own || self.ending.is_some() {
            return true;
        }
        self.next = self.next.take().or_else(|| self.fetched.try_recv().ok());
        self.next.as_ref().is_some_and(|next| !next.chunk.is_empty())
    }

    /// Moves on to the chunk that owns the next byte.
    fn turn(&mut self) -> io::Result<()> {
        while self.offset >= self.current.own && self.ending.is_none() {
            let Fetched { chunk, ending } =
                self.next.take().map_or_else(|| self.fetched.recv(), Ok).map_err(stopped)?;
            let chunk = chunk.recv().map_err(stopped)?;
            self.offset -= self.current.own;
            self.current = Arc::new(Lease { chunk, spares: self.current.spares.clone() });
            self.ending = ending;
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
    plan: InflatingPlan,
    empty: impl Iterator<Item = Chunk>,
    inflaters: &Sender<Task>,
    reader: &Sender<Fetched>,
) {
    let size = plan.chunk_size + plan.overlap;
    let mut overlap = Vec::new();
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
        if inflaters.send(Task::Speculate(chunk, done)).is_err() || reader.send(fetched).is_err() || is_last {
            return;
        }
    }
}
