//! Gzip of any number of members. BGZF members (SAM specification, 4.1) state their size, so they are inflated on
//! all threads; ordinary members are inflated in order, or by speculation if there are many workers to feed. One file
//! may mix the two, as `cat` makes it.

mod chunks;
mod inflater;
mod parallel;
mod resolve;
mod speculate;
#[cfg(test)]
mod tests;

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};
use std::ops::Range;

use flate2::bufread::GzDecoder;
use rayon::prelude::*;

use self::chunks::Chunks;
pub(super) use self::chunks::InflatingPlan;
use self::parallel::Members;
use super::stream::Stream;
use crate::io::bgzf::{self, HEADER_SIZE};

/// Blocks for each thread in one round: more make the rounds' serial part smaller, and take more memory.
const BLOCKS_PER_THREAD: usize = 16;
const MOST_BLOCKS: usize = 256;

/// A member's first bytes, put back before the rest of the file.
type Rewound = Chain<Cursor<Vec<u8>>, BufReader<Stream>>;

/// The file between two members. Given a plan, it is read ahead from its first ordinary member on.
enum Source {
    Direct(BufReader<Stream>),
    Ahead(Box<Members>),
}

impl Source {
    fn bytes(&mut self) -> &mut dyn BufRead {
        match self {
            Self::Direct(reader) => reader,
            Self::Ahead(members) => &mut members.chunks,
        }
    }

    /// Appends the next member's first bytes to `out`. If it is ordinary, a file that is read ahead stays before them.
    fn read_header(&mut self, out: &mut Vec<u8>) -> io::Result<usize> {
        if let Self::Ahead(members) = self
            && let bytes = members.chunks.fill_buf()?
            && bgzf::block_size(bytes).is_none()
        {
            return bytes.take(HEADER_SIZE as u64).read_to_end(out);
        }
        self.bytes().take(HEADER_SIZE as u64).read_to_end(out)
    }
}

/// The file within an ordinary member.
enum Member {
    Serial(Box<GzDecoder<Rewound>>),
    Parallel(Box<Members>),
}

impl Member {
    fn open(header: Vec<u8>, source: Source, plan: Option<InflatingPlan>) -> io::Result<Self> {
        let rewound = match source {
            Source::Direct(reader) => Cursor::new(header).chain(reader),
            Source::Ahead(members) => return Ok(Self::Parallel(members)),
        };
        Ok(match plan {
            Some(plan) => {
                Self::Parallel(Box::new(Members::new(Chunks::start(Box::new(rewound), plan)?, plan.inflaters)))
            }
            None => Self::Serial(Box::new(GzDecoder::new(rewound))),
        })
    }

    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Serial(decoder) => decoder.read(out),
            Self::Parallel(members) => members.read(out),
        }
    }

    fn close(self) -> Source {
        match self {
            Self::Serial(decoder) => Source::Direct(decoder.into_inner().into_inner().1),
            Self::Parallel(members) => Source::Ahead(members),
        }
    }
}

pub(super) struct Gzip {
    /// Exactly one of these two holds the file, until its end.
    source: Option<Source>,
    member: Option<Member>,
    plan: Option<InflatingPlan>,
    compressed: Vec<u8>,
    inflated: Cursor<Vec<u8>>,
    /// The last member was a BGZF block with content, so an end-of-file block must still come.
    expects_end_block: bool,
}

impl Gzip {
    /// Without a plan, ordinary members are inflated by the calling thread.
    pub fn new(stream: Stream, plan: Option<InflatingPlan>) -> Self {
        let source = Some(Source::Direct(BufReader::with_capacity(256 << 10, stream)));
        Self {
            source,
            member: None,
            plan,
            compressed: Vec::new(),
            inflated: Cursor::default(),
            expects_end_block: false,
        }
    }

    /// Inflates the next run of BGZF blocks, and opens the ordinary member after them if there is one.
    fn advance(&mut self, mut source: Source) -> io::Result<()> {
        let mut blocks: Vec<(Range<usize>, usize)> = Vec::new();
        self.compressed.clear();
        loop {
            if blocks.len() == MOST_BLOCKS.min(BLOCKS_PER_THREAD * rayon::current_num_threads()) {
                self.source = Some(source);
                break;
            }
            let start = self.compressed.len();
            skip_zero_padding(source.bytes())?;
            if source.read_header(&mut self.compressed)? == 0 {
                break;
            }
            let Some(size) = bgzf::block_size(&self.compressed[start..]) else {
                let header = self.compressed.split_off(start);
                self.member = Some(Member::open(header, source, self.plan)?);
                break;
            };
            self.compressed.resize(start + size, 0);
            source.bytes().read_exact(&mut self.compressed[start + HEADER_SIZE..])?;
            let content = bgzf::content_size(&self.compressed[start..])?;
            self.expects_end_block = content > 0;
            blocks.push((start..start + size, content));
        }
        self.inflate(blocks)
    }

    fn inflate(&mut self, blocks: Vec<(Range<usize>, usize)>) -> io::Result<()> {
        self.inflated.set_position(0);
        self.inflated.get_mut().resize(blocks.iter().map(|(_, content)| content).sum(), 0);
        let mut rest = &mut self.inflated.get_mut()[..];
        let jobs: Vec<_> = blocks
            .into_iter()
            .map(|(range, content)| (&self.compressed[range], rest.split_off_mut(..content).unwrap_or_default()))
            .collect();
        jobs.into_par_iter().try_for_each_init(libdeflater::Decompressor::new, |inflater, (block, out)| {
            bgzf::inflate(inflater, block, out)
        })
    }
}

impl Read for Gzip {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.inflated.read(out)?;
            if count > 0 || out.is_empty() {
                return Ok(count);
            }
            if let Some(member) = &mut self.member {
                match member.read(out)? {
                    0 => self.source = self.member.take().map(Member::close),
                    count => return Ok(count),
                }
                self.expects_end_block = false;
            } else if let Some(source) = self.source.take() {
                self.advance(source)?;
            } else if self.expects_end_block {
                return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "the BGZF end-of-file block is missing"));
            } else {
                return Ok(0);
            }
        }
    }
}

/// Tape-like tools pad a file with zeroes, which gzip itself accepts at the end. Anywhere else they replace data.
pub(super) fn skip_zero_padding(source: &mut dyn BufRead) -> io::Result<()> {
    if source.fill_buf()?.first() != Some(&0) {
        return Ok(());
    }
    loop {
        match source.fill_buf()? {
            [] => return Ok(()),
            zeroes if zeroes.iter().all(|&byte| byte == 0) => {
                let count = zeroes.len();
                source.consume(count);
            }
            _ => return Err(io::Error::other("zeroes stand where a member should start")),
        }
    }
}
