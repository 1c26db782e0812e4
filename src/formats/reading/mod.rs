//! Any SAM, BAM or CRAM file as chunks of checked records, decoded on the workers.
//!
//! The steering thread only finds the edges of lines, BGZF blocks and CRAM containers. `sorted` adds what an analysis needs:
//! the contigs of the index, the check of the order, and reading only some regions (`excerpt`).

mod bam;
mod cram;
mod excerpt;
mod faults;
mod sam;
pub mod sorted;

use std::io::BufRead;
use std::sync::Arc;

use self::bam::BamInput;
pub use self::faults::silence_guarded_panics;
use self::faults::{explained, guarded};
pub use self::sam::starts_sam;
use super::chunk::{Chunk, Source};
use super::sam::header::SamHeader;
use crate::error::{Error, Result};
use crate::index::Reference;
use crate::io::bgzf;
use crate::io::bytes::input::Input;
use crate::io::workers::Workers;

/// What becomes of each chunk of a file, in order.
pub type Scanned<'env, T> = Box<dyn Iterator<Item = Result<T>> + 'env>;

/// An open SAM, BAM or CRAM file, after its header.
pub struct AlignmentFile {
    /// Its header.
    pub header: SamHeader,
    source: Source,
    body: Body,
}

enum Body {
    Sam(Input),
    Bam(BamInput),
    Cram(Input),
}

/// Whether an input is BAM or CRAM.
pub fn is_alignments(input: &mut Input) -> Result<bool> {
    let name = input.name().to_owned();
    let head = input.fill_buf().map_err(|error| Error::in_file(name, error))?;
    Ok(head.starts_with(b"BAM\x01") || bgzf::starts_bam(head) || is_cram(head))
}

/// Whether an input is SAM, BAM or CRAM.
pub fn has_records(input: &mut Input) -> Result<bool> {
    Ok(is_alignments(input)? || input.fill_buf().is_ok_and(starts_sam))
}

fn is_cram(head: &[u8]) -> bool {
    matches!(head, [b'C', b'R', b'A', b'M', 1..=4, ..])
}

impl AlignmentFile {
    /// Reads the header of an input that [`has_records`].
    pub fn open(mut input: Input) -> Result<Self> {
        let source = Source { name: input.name().to_owned(), index: None };
        let opened = guarded(|| {
            if is_cram(input.fill_buf()?) {
                Ok((cram::read_header(&mut input)?, Body::Cram(input)))
            } else if starts_sam(input.fill_buf()?) {
                Ok((sam::read_header(&mut input)?, Body::Sam(input)))
            } else {
                let mut input = BamInput::new(input)?;
                Ok((input.read_header()?, Body::Bam(input)))
            }
        });
        match opened {
            Ok((header, body)) => Ok(Self { header, source, body }),
            Err(error) => Err(Error::in_file(source.name, format!("cannot read its header: {}", explained(&error)))),
        }
    }

    /// Its name for messages.
    pub fn name(&self) -> &str {
        &self.source.name
    }

    /// Whether its records can be read only with their reference.
    pub fn needs_reference(&self) -> bool {
        matches!(self.body, Body::Cram(_)) && !self.header.contigs.is_empty()
    }

    /// What `work` makes of each chunk, on the workers. It is one of so many `files` that are read side by side.
    pub fn scan<'env, T: Send + 'env>(
        self,
        workers: &Workers<'env>,
        files: usize,
        reference: Option<Reference<'env>>,
        work: impl Fn(Chunk) -> Result<T> + Clone + Send + 'env,
    ) -> Scanned<'env, T> {
        let source = Arc::new(self.source);
        let workers = workers.shared_by(files);
        match self.body {
            Body::Sam(input) => sam::scan(input, &workers, &self.header, source, work),
            Body::Bam(input) => {
                let chunks = input.chunks(&workers, files, self.header.contigs.len(), source);
                Box::new(workers.map(chunks, work))
            }
            Body::Cram(input) => cram::scan(input, &workers, &self.header, reference, source, work),
        }
    }
}
