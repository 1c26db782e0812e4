//! The one way in for every file that a user gives: opened, decompressed and decoded on a thread of its own.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam::channel::{Receiver, Sender, bounded, unbounded};

use super::gzip::InflatingPlan;
use super::stream::Stream;
use super::{decompress, text};
use crate::error::{Error, Result};

/// Small enough to stay in the cache between the two threads, large enough to make the hand-over rare.
const BLOCK_SIZE: usize = 512 << 10;
const BLOCKS_AHEAD: usize = 4;
/// One program may write both mates into two pipes. It would wait for ever on the pipe of the longer mate, unless that
/// is read ahead while a block of the shorter one fills. This allows for records of 25 times the size.
const BLOCKS_AHEAD_IN_PIPE: usize = 24;
const PAGE_SIZE: usize = 4096;

/// Looks through the content of a block while that is in the cache, and notes numbers that spare its user the search.
pub type Scan = fn(&[u8], &mut Vec<u32>);

/// The content of a file, whatever its compression and text encoding.
pub struct Input {
    name: String,
    blocks: Receiver<io::Result<Block>>,
    block: Arc<Block>,
    /// How much of the block's content has been used.
    used: usize,
    ended: bool,
    gauge: Gauge,
}

/// The buffers of a block.
#[derive(Default)]
struct Buffers {
    bytes: Vec<u8>,
    notes: Vec<u32>,
}

/// A part of the content. Workers may share it, and its buffers go back to the reading thread after its last use.
#[derive(Default)]
pub struct Block {
    buffers: Buffers,
    /// Where the content starts among the bytes.
    start: usize,
    spares: Option<Sender<Buffers>>,
}

impl Block {
    /// Reads until the block is full, the stream ends or a fault occurs.
    ///
    /// The content starts on a page, as it does in the file. On Zen 3, the kernel's copy takes five times as long
    /// if it starts up to 31 bytes later, which is where the allocator puts a large buffer.
    fn fill(&mut self, stream: &mut Stream) -> io::Result<()> {
        let bytes = &mut self.buffers.bytes;
        bytes.resize(PAGE_SIZE + BLOCK_SIZE, 0);
        self.start = bytes.as_ptr().addr().wrapping_neg() % PAGE_SIZE;
        let mut end = self.start;
        let mut outcome = Ok(());
        while end < self.start + BLOCK_SIZE && outcome.is_ok() {
            match stream.read(&mut bytes[end..self.start + BLOCK_SIZE]) {
                Ok(0) => break,
                Ok(count) => end += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => outcome = Err(error),
            }
        }
        bytes.truncate(end);
        outcome
    }

    /// Its bytes.
    #[inline]
    pub fn content(&self) -> &[u8] {
        &self.buffers.bytes[self.start..]
    }

    /// What the input's [`Scan`] has noted of them.
    #[inline]
    pub fn notes(&self) -> &[u32] {
        &self.buffers.notes
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        if let Some(spares) = &self.spares {
            let _ = spares.send(std::mem::take(&mut self.buffers));
        }
    }
}

/// How far the reading of a file on disk has come.
#[derive(Clone)]
pub struct Gauge {
    /// Its size, unless it is a pipe.
    pub size: Option<u64>,
    bytes_read: Arc<AtomicU64>,
}

impl Gauge {
    /// How much of it has been read.
    pub fn bytes_read(&self) -> u64 {
        self.bytes_read.load(Ordering::Relaxed)
    }
}

/// Whether a path means standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// A path as messages name it.
pub fn display_name(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { path.display().to_string() }
}

/// Checks that a path can be an input, without opening it. Gives its size if it is a regular file.
pub fn check(path: &Path) -> Result<Option<u64>> {
    if is_standard_stream(path) {
        return Ok(None);
    }
    let fail = |cause: &dyn std::fmt::Display| Error::in_file(path.display(), cause);
    let metadata = path.metadata().map_err(|error| fail(&format!("cannot open: {error}; check the path")))?;
    if metadata.is_dir() {
        return Err(fail(&"it is a folder; name a file in it"));
    }
    Ok(metadata.is_file().then_some(metadata.len()))
}

/// The memory that an open input may take, beyond its usual buffers, to inflate gzip on several threads.
pub fn inflating_memory() -> u64 {
    InflatingPlan::for_workers(rayon::current_num_threads()).map_or(0, |plan| plan.memory())
}

impl Input {
    /// Opens a file, or standard input for `-`. A named pipe is opened by the reading thread, so this never waits.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_scanned(path, |_, _| {})
    }

    /// The same, with a scan of each block on the reading thread.
    pub fn open_scanned(path: &Path, scan: Scan) -> Result<Self> {
        let size = check(path)?;
        let path = PathBuf::from(path);
        Self::spawn(display_name(&path), size, scan, move || {
            Ok(if is_standard_stream(&path) { Box::new(io::stdin()) } else { Box::new(File::open(&path)?) })
        })
    }

    /// Reads a stream as it is, without decompressing or decoding it.
    pub fn from_raw_stream(name: &str, stream: impl Read + Send + 'static) -> Result<Self> {
        Self::spawn_decoded(name.into(), None, BLOCKS_AHEAD, |_, _| {}, move |_| Ok(Box::new(stream)))
    }

    /// Reads bytes in memory as if they were a file.
    #[cfg(any(test, feature = "internals"))]
    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self> {
        Self::from_scanned_bytes(name, bytes, |_, _| {})
    }

    /// The same, with a scan.
    #[cfg(any(test, feature = "internals"))]
    pub fn from_scanned_bytes(name: &str, bytes: Vec<u8>, scan: Scan) -> Result<Self> {
        Self::spawn(name.into(), Some(bytes.len() as u64), scan, move || Ok(Box::new(io::Cursor::new(bytes))))
    }

    /// Reads gzip in memory as a run with so many workers would.
    #[cfg(feature = "internals")]
    pub fn from_gzip(name: &str, bytes: Vec<u8>, workers: usize, scan: Scan) -> Result<Self> {
        let gzip = super::gzip::Gzip::new(Box::new(io::Cursor::new(bytes)), InflatingPlan::for_workers(workers));
        Self::spawn(name.into(), None, scan, move || Ok(Box::new(gzip)))
    }

    fn spawn(
        name: String,
        size: Option<u64>,
        scan: Scan,
        open: impl FnOnce() -> io::Result<Stream> + Send + 'static,
    ) -> Result<Self> {
        let decoded = |counter| text::decode(decompress::unwrap(Box::new(Counted(open()?, counter)))?);
        let blocks_ahead = if size.is_some() { BLOCKS_AHEAD } else { BLOCKS_AHEAD_IN_PIPE };
        Self::spawn_decoded(name, size, blocks_ahead, scan, decoded)
    }

    /// `open` gets the counter of the bytes that have been read.
    fn spawn_decoded(
        name: String,
        size: Option<u64>,
        blocks_ahead: usize,
        scan: Scan,
        open: impl FnOnce(Arc<AtomicU64>) -> io::Result<Stream> + Send + 'static,
    ) -> Result<Self> {
        let (sender, blocks) = bounded(blocks_ahead);
        let bytes_read = Arc::new(AtomicU64::new(0));
        let counter = Arc::clone(&bytes_read);
        let work = move || {
            if let Err(error) = open(counter).and_then(|stream| send_blocks(stream, scan, &sender)) {
                let _ = sender.send(Err(error));
            }
        };
        std::thread::Builder::new().name("reader".into()).spawn(work).map_err(|error| Error::in_file(&name, error))?;
        Ok(Self { name, blocks, block: Arc::default(), used: 0, ended: false, gauge: Gauge { size, bytes_read } })
    }

    /// The block that [`BufRead::fill_buf`] last gave a part of, and how much of its content has been used.
    #[inline]
    pub fn block(&self) -> (&Arc<Block>, usize) {
        (&self.block, self.used)
    }

    /// The file's name for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its progress, which can be watched after the input has been handed on.
    pub fn gauge(&self) -> Gauge {
        self.gauge.clone()
    }

    /// Replaces `line` with the next line, without its line end and trailing white space. `false` at the end.
    /// Fails, without reading on, when the line is longer than `limit`.
    pub fn line(&mut self, line: &mut Vec<u8>, limit: usize) -> io::Result<bool> {
        line.clear();
        let found = self.take(limit as u64 + 3).read_until(b'\n', line)? > 0;
        let cut_short = line.len() == limit + 3 && !line.ends_with(b"\n");
        line.truncate(line.trim_ascii_end().len());
        if cut_short || line.len() > limit {
            return Err(io::Error::other(format!("a line is longer than the limit of {limit} characters")));
        }
        Ok(found)
    }

    /// Gives each such line to `take` with its number, and without a byte order mark. A fault names the line.
    pub fn for_each_line(
        &mut self,
        limit: usize,
        mut take: impl FnMut(u64, &[u8]) -> std::result::Result<(), String>,
    ) -> Result<()> {
        let file = self.name().to_owned();
        let mut line = Vec::new();
        for number in 1.. {
            let fail = |cause: String| Error::in_file(&file, format!("line {number}: {cause}"));
            if !self.line(&mut line, limit).map_err(|error| fail(error.to_string()))? {
                break;
            }
            take(number, line.strip_prefix(text::BYTE_ORDER_MARK).unwrap_or(&line)).map_err(fail)?;
        }
        Ok(())
    }

    #[cold]
    fn next_block(&mut self) -> io::Result<()> {
        let block = self.blocks.recv().map_err(|_| io::Error::other("reading stopped before the end"))??;
        self.block = Arc::new(block);
        self.used = 0;
        self.ended = self.block.content().is_empty();
        Ok(())
    }
}

impl Read for Input {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Input {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.used == self.block.content().len() && !self.ended {
            self.next_block()?;
        }
        Ok(&self.block.content()[self.used..])
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.used += count;
    }
}

/// Sends full blocks, then an empty one for the end. What was read before a fault is sent before it.
fn send_blocks(mut stream: Stream, scan: Scan, sender: &Sender<io::Result<Block>>) -> io::Result<()> {
    let (spares, returned) = unbounded();
    loop {
        let buffers = returned.try_recv().unwrap_or_default();
        let mut block = Block { buffers, start: 0, spares: Some(spares.clone()) };
        let outcome = block.fill(&mut stream);
        block.buffers.notes.clear();
        scan(&block.buffers.bytes[block.start..], &mut block.buffers.notes);
        let filled = block.content().len();
        if filled > 0 && sender.send(Ok(block)).is_err() {
            return Ok(());
        }
        outcome?;
        if filled < BLOCK_SIZE {
            let _ = sender.send(Ok(Block::default()));
            return Ok(());
        }
    }
}

struct Counted(Stream, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(out)?;
        self.1.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}
