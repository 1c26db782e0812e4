//! The FASTA file that a CRAM header names in `UR`, and whether samtools will be able to read it.
//!
//! samtools reads by way of a `.fai` index, so it takes fewer forms of FASTA than redpoll does.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use crate::index::{Index, resolve};
use crate::io::path::{folder_of, with_suffix};
use crate::io::progress::Progress;

/// The absolute path of the index's FASTA file. Warns if there is none, or if samtools cannot read it.
pub fn locate(index: &Index, progress: &Progress) -> Option<PathBuf> {
    let fasta = resolve::fasta_path(index.path()).and_then(|path| path.canonicalize().ok());
    let fault = match &fasta {
        None => Some("the index has no FASTA file beside it".into()),
        Some(path) => {
            let obstacle = obstacle(path).unwrap_or(Some("cannot be read"));
            obstacle.map(|obstacle| format!("{} {obstacle}", path.display()))
        }
    };
    if let Some(fault) = fault {
        progress.warn(format!(
            "samtools will not read this CRAM file by itself, since {fault}; write a plain reference with \
             `redpoll extract {} -o plain.fa`, and give samtools --reference plain.fa",
            resolve::shell_word(index.path())
        ));
    }
    fasta
}

/// What keeps samtools from using a FASTA file.
fn obstacle(path: &Path) -> io::Result<Option<&'static str>> {
    let mut file = BufReader::with_capacity(1 << 20, File::open(path)?);
    let mut text: Box<dyn BufRead> = match file.fill_buf()? {
        // The extra field that marks BGZF (SAM specification, 4.1).
        head @ [0x1f, 0x8b, ..] if head.get(12..14) == Some(b"BC") => Box::new(noodles::bgzf::io::Reader::new(file)),
        [0x1f, 0x8b, ..] => return Ok(Some("is compressed with gzip, not bgzip")),
        _ => Box::new(file),
    };
    let head = text.fill_buf()?.trim_ascii_start();
    let first_line = head.split(|&byte| byte == b'\n').next().unwrap_or_default().trim_ascii_end();
    Ok(if !first_line.starts_with(b">") || first_line.iter().any(|byte| b"\r\0".contains(byte)) {
        Some("has a compression or text encoding that samtools does not read")
    } else if with_suffix(path, ".fai").is_file() {
        None
    } else if tempfile::tempfile_in(folder_of(path)).is_err() {
        Some("has no .fai index, and its folder is not writable")
    } else {
        (!has_even_lines(&mut text)?).then_some("has lines of different lengths within a contig")
    })
}

/// Whether all lines of a record have one length, but for a shorter last one, with no blank line among them.
fn has_even_lines(text: &mut dyn BufRead) -> io::Result<bool> {
    let mut width = None;
    let mut has_ended = false;
    while let Some(&first) = text.fill_buf()?.first() {
        let length = text.skip_until(b'\n')?;
        match first {
            b'>' => (width, has_ended) = (None, false),
            b'\n' | b'\r' => has_ended = true,
            _ if has_ended || length > *width.get_or_insert(length) => return Ok(false),
            _ => has_ended = Some(length) < width,
        }
    }
    Ok(true)
}
