//! Text as editors save it: UTF-16, and lines that end in a carriage return alone.

use std::io::{self, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::stream::{Stream, peek};

/// The byte-order mark of UTF-8.
pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// Turns text into UTF-8 without a byte-order mark, with a line feed at each line's end. Other content is left alone.
pub(super) fn decode(stream: Stream) -> io::Result<Stream> {
    let (head, mut stream) = peek(stream, 4)?;
    let encoding = match head[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => return Err(io::Error::other("it is in UTF-32; save it as UTF-8")),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127] => Some(UTF_16BE),
        _ => None,
    };
    if encoding.is_some() {
        stream = Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).strip_bom(true).build(stream));
    } else if head.starts_with(BYTE_ORDER_MARK) {
        stream.read_exact(&mut [0; BYTE_ORDER_MARK.len()])?;
    }
    let (head, stream) = peek(stream, 4096)?;
    let before_first_feed = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let returns_end_lines = !head.contains(&0) && before_first_feed.trim_ascii_end().contains(&b'\r');
    Ok(if returns_end_lines { Box::new(ReturnsToFeeds(stream)) } else { stream })
}

struct ReturnsToFeeds(Stream);

impl Read for ReturnsToFeeds {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(out)?;
        out[..count].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(count)
    }
}
