//! The comments after the contigs' names. The index lacks them, so they are read from its FASTA file.

use super::region::Names;
use super::{Index, resolve};
use crate::error::{Error, Result};
use crate::io::bytes::input::Input;
use crate::reads::fastx::Parser;
use crate::reads::names::split_header;

/// The comment of each contig, with a space for each character that a SAM tag cannot hold.
pub fn of_contigs(index: &Index) -> Result<Vec<Vec<u8>>> {
    let fasta = resolve::fasta_path(index.path()).ok_or_else(|| {
        let cause = "-V needs the contigs' comments, which only the FASTA file has; give that file as REF";
        Error::in_file(index.path().display(), cause)
    })?;
    let names = Names::new(index.reference());
    let mut comments = vec![Vec::new(); index.reference().contigs().len()];
    let mut parser = Parser::new(Input::open(&fasta)?);
    let mut letters = Vec::new();
    while parser.next_header()?.is_some() {
        let (name, comment) = split_header(parser.header());
        if let Some(contig) = names.contig(name) {
            comments[contig] = comment.iter().map(|&byte| if byte.is_ascii_graphic() { byte } else { b' ' }).collect();
        }
        while parser.next_piece(&mut letters)? {}
    }
    Ok(comments)
}
