//! Knowing a file by its first bytes: compression is undone, and what cannot hold sequences is refused by name.

use std::io::{self, Read};

use super::gzip::{Gzip, InflatingPlan};
use super::stream::{Stream, peek};
use crate::io::bgzf;
use crate::memory::limits;

/// A web server may compress a file that is compressed already.
const MOST_LAYERS: usize = 3;
/// The largest window, as a power of two: that of `zstd --long=31`, and more than any of xz.
const WINDOW_SHIFT: u32 = 31;

/// Removes each layer of compression, except the BGZF of a BAM file, which its reader gives to the workers.
pub(super) fn unwrap(mut stream: Stream) -> io::Result<Stream> {
    // Budgets allow for one layer that is inflated on several threads.
    let mut plans = std::iter::once_with(affordable_plan).flatten();
    for _ in 0..=MOST_LAYERS {
        let (head, whole) = peek(stream, 512)?;
        stream = match head[..] {
            [0x1f, 0x8b, ..] => {
                let (first_block, whole) = peek(whole, bgzf::block_size(&head).unwrap_or(0))?;
                if bgzf::starts_bam(&first_block) {
                    return Ok(whole);
                }
                Box::new(Explained("gzip", Gzip::new(whole, plans.next())))
            }
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
                Box::new(Explained("bzip2", bzip2::read::MultiBzDecoder::new(whole)))
            }
            [0xfd, b'7', b'z', b'X', b'Z', ..] => {
                let decoder =
                    liblzma::stream::Stream::new_stream_decoder(1 << WINDOW_SHIFT, liblzma::stream::CONCATENATED)?;
                Box::new(Explained("xz", liblzma::read::XzDecoder::new_stream(whole, decoder)))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                let mut decoder = zstd::Decoder::new(whole)?;
                decoder.window_log_max(WINDOW_SHIFT)?;
                Box::new(Explained("zstd", decoder))
            }
            _ => return foreign_kind(&head).map_or(Ok(whole), |kind| Err(io::Error::other(kind))),
        };
    }
    Err(io::Error::other("it is compressed many times over; decompress it first"))
}

/// The plan for this run's workers, unless a limit on addresses leaves too little room for it.
fn affordable_plan() -> Option<InflatingPlan> {
    /// Two mate files then leave half of the room to the rest of the run.
    const PARTS_OF_ROOM: u64 = 4;
    let plan = InflatingPlan::for_workers(rayon::current_num_threads())?;
    limits::free_address_space().is_none_or(|room| plan.memory() <= room / PARTS_OF_ROOM).then_some(plan)
}

fn foreign_kind(head: &[u8]) -> Option<&'static str> {
    let text = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head).trim_ascii_start();
    Some(if head.get(257..262) == Some(b"ustar") && head[..257].contains(&0) {
        "it is a tar archive; unpack it with tar -xf, and give the files in it"
    } else if head.starts_with(b"PK\x03\x04") || head.starts_with(b"7z\xbc\xaf") || head.starts_with(b"Rar!") {
        "it is a zip, 7z or rar archive, or an office document; unpack it, or save it as plain text"
    } else if text.starts_with(b"<") {
        "it is a web page or XML, as a failed download leaves; download the file again"
    } else if head.starts_with(b"{\\rtf") || head.starts_with(b"%PDF") || head.starts_with(b"\xd0\xcf\x11\xe0") {
        "it is a formatted document; save it as plain text"
    } else if head.starts_with(b"NCBI.sra") {
        "it is an SRA archive; convert it with fasterq-dump"
    } else if head.starts_with(b"version https://git-lfs") {
        "it is a Git LFS pointer; fetch the file with git lfs pull"
    } else if head.starts_with(&redpoll_index_format::MAGIC) {
        "it is a redpoll index; check the order of the arguments"
    } else {
        return None;
    })
}

/// Puts a decoder's faults in the user's terms.
struct Explained<R>(&'static str, R);

impl<R: Read> Read for Explained<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.1.read(out).map_err(|error| {
            let format = self.0;
            let remedy = "download or copy the file again";
            match error.kind() {
                _ if error.raw_os_error().is_some() => error,
                io::ErrorKind::OutOfMemory => error,
                io::ErrorKind::UnexpectedEof => {
                    io::Error::other(format!("the {format} data is truncated ({error}); {remedy}"))
                }
                _ => io::Error::other(format!("the {format} data is corrupt ({error}); {remedy}")),
            }
        })
    }
}
