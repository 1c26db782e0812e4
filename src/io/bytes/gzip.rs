//! Gzip of any number of members. BGZF members (SAM specification, 4.1) state their size, so they are inflated on
//! all threads; other members are inflated in order. One file may mix the two, as `cat` makes it.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};
use std::ops::Range;

use flate2::bufread::GzDecoder;
use rayon::prelude::*;

use super::stream::Stream;

const HEADER_SIZE: usize = 18;
const LARGEST_BLOCK: usize = 1 << 16;
/// Blocks for each thread in one round: more make the rounds' serial part smaller, and take more memory.
const BLOCKS_PER_THREAD: usize = 16;
const MOST_BLOCKS: usize = 256;

type Source = BufReader<Stream>;
type Member = GzDecoder<Chain<Cursor<Vec<u8>>, Source>>;

pub(super) struct Gzip {
    /// Exactly one of these two holds the file, until its end.
    source: Option<Source>,
    member: Option<Box<Member>>,
    compressed: Vec<u8>,
    inflated: Cursor<Vec<u8>>,
    /// The last member was a BGZF block with content, so an end-of-file block must still come.
    expects_end_block: bool,
}

impl Gzip {
    pub fn new(stream: Stream) -> Self {
        let source = Some(BufReader::with_capacity(256 << 10, stream));
        Self { source, member: None, compressed: Vec::new(), inflated: Cursor::default(), expects_end_block: false }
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
            skip_zero_padding(&mut source)?;
            if source.by_ref().take(HEADER_SIZE as u64).read_to_end(&mut self.compressed)? == 0 {
                break;
            }
            let Some(size) = bgzf_size(&self.compressed[start..]) else {
                let header = self.compressed.split_off(start);
                self.member = Some(Box::new(GzDecoder::new(Cursor::new(header).chain(source))));
                break;
            };
            self.compressed.resize(start + size, 0);
            source.read_exact(&mut self.compressed[start + HEADER_SIZE..])?;
            let content = self.compressed.last_chunk().map_or(0, |&size| u32::from_le_bytes(size) as usize);
            if content > LARGEST_BLOCK {
                return Err(io::Error::other("a BGZF block states an impossible size"));
            }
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
            inflater
                .gzip_decompress(block, out)
                .map(drop)
                .map_err(|_| io::Error::other("a BGZF block fails its checksum"))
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
                    0 => self.source = self.member.take().map(|member| member.into_inner().into_inner().1),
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

/// The size of the member that starts with this header, if it is a BGZF block.
fn bgzf_size(header: &[u8]) -> Option<usize> {
    let [0x1f, 0x8b, 8, 4, _, _, _, _, _, _, 6, 0, b'B', b'C', 2, 0, low, high] = *header else { return None };
    Some(usize::from(u16::from_le_bytes([low, high])) + 1).filter(|&size| size >= HEADER_SIZE + 8)
}

/// Tape-like tools pad a file with zeroes, which gzip itself accepts at the end. Anywhere else they replace data.
fn skip_zero_padding(source: &mut Source) -> io::Result<()> {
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
