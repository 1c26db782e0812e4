//! What an existing file holds, for the checks that keep an output from destroying it.

use std::path::Path;

use super::alignments::is_alignments;
use super::fastx::Parser;
use crate::io::bytes::input::Input;

/// Whether it is FASTA or FASTQ with a record.
pub fn holds_sequences(path: &Path) -> bool {
    Input::open(path).is_ok_and(|input| matches!(Parser::new(input).next_header(), Ok(Some(_))))
}

/// Whether it is that, or BAM or CRAM.
pub fn holds_sequences_or_alignments(path: &Path) -> bool {
    holds_sequences(path) || Input::open(path).is_ok_and(|mut input| is_alignments(&mut input).unwrap_or(false))
}
