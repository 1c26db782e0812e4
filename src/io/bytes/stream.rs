//! What the layers of decoding pass to one another.

use std::io::{self, Read};

/// A stream of bytes on its way through the decoders.
pub(super) type Stream = Box<dyn Read + Send>;

/// The first `count` bytes of a stream (fewer if it is shorter), and the stream with them put back.
pub(super) fn peek(mut stream: Stream, count: usize) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(count as u64).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(io::Cursor::new(head).chain(stream))))
}
