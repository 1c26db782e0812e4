//! The parts of a BAM or CRAM file that its index gives for some regions, joined into a shorter file of that format.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use noodles::csi::binning_index::index::reference_sequence::bin::Chunk;
use noodles::csi::binning_index::{BinningIndex, merge_chunks};
use noodles::{bam, bgzf, core, cram, csi};

use crate::error::{Error, Result};
use crate::io::bytes::input::{Input, display_name};
use crate::io::path::with_suffix;
use crate::io::progress::Progress;
use crate::io::records::alignments::explained;
use crate::io::records::decoder::guarded;

/// The size and the first bytes of what ends a BAM file (SAM specification, 4.1.2) and a CRAM file (its own, 9).
const BAM_END: (u64, [u8; 4]) = (28, [0x1f, 0x8b, 8, 4]);
const CRAM_END: (u64, [u8; 4]) = (38, [15, 0, 0, 0]);
/// A BAM header without text or contigs. The true one has been read before.
const EMPTY_BAM_HEADER: &[u8] = b"BAM\x01\0\0\0\0\0\0\0\0";

/// A contig by its number in the file's header, and offsets in it.
type Wanted = (usize, Range<usize>);

/// The excerpt that holds all records of some sorted regions. `None` if the file has no index to rely on.
pub fn open(path: &Path, is_cram: bool, wanted: &[Wanted], progress: &Progress) -> Result<Option<Input>> {
    let name = display_name(path);
    let Some(index) = index_of(path, if is_cram { &["crai"] } else { &["bai", "csi"] }) else {
        progress.note(format!("{name} has no index, so all of it is read; samtools index makes one"));
        return Ok(None);
    };
    if is_older(&index, path) {
        let index = index.display();
        progress
            .warn(format!("{index} is older than {name}, so all of the file is read; renew it with samtools index"));
        return Ok(None);
    }
    let unreadable = |error: io::Error| Error::in_file(&name, explained(&error));
    let unusable = |error: io::Error| {
        Error::in_file(
            index.display(),
            format!("it is damaged or of another file ({error}); renew it with samtools index"),
        )
    };
    let file = File::open(path).map_err(unreadable)?;
    let end_marker = end_marker(&file, if is_cram { CRAM_END } else { BAM_END }).map_err(unreadable)?;
    if is_cram {
        let parts = guarded(|| cram_parts(&index, wanted, end_marker)).map_err(unusable)?;
        Input::from_stream(&name, Parts { file, parts: parts.into_iter(), left: 0 }).map(Some)
    } else {
        let chunks = guarded(|| bam_chunks(&index, wanted)).map_err(unusable)?.into_iter();
        let chunks = Chunks { chunks, reader: bgzf::io::Reader::new(file), end: Default::default() };
        Input::from_stream(&name, EMPTY_BAM_HEADER.chain(chunks)).map(Some)
    }
}

/// samtools adds the index's ending to the file's name, and Picard puts it in place of the file's own.
fn index_of(path: &Path, endings: &[&str]) -> Option<PathBuf> {
    let names =
        endings.iter().flat_map(|ending| [with_suffix(path, format!(".{ending}")), path.with_extension(ending)]);
    names.filter(|index| path.is_file() && index.is_file()).min_by_key(|index| is_older(index, path))
}

/// Whole seconds count, as for samtools, which closes a file just after its index.
fn is_older(index: &Path, file: &Path) -> bool {
    let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
    let age = || modified(file)?.duration_since(modified(index)?).ok();
    age().is_some_and(|age| age.as_secs() > 0)
}

/// The bytes of the marker with which a whole file ends.
fn end_marker(file: &File, (size, expected): (u64, [u8; 4])) -> io::Result<Range<u64>> {
    let (end, mut found) = (file.metadata()?.len(), [0; 4]);
    let start = end.saturating_sub(size);
    file.read_exact_at(&mut found, start)?;
    if found == expected { Ok(start..end) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

fn bam_chunks(path: &Path, wanted: &[Wanted]) -> io::Result<Vec<Chunk>> {
    let index: Box<dyn BinningIndex> = match path.extension() {
        Some(ending) if ending == "csi" => Box::new(csi::fs::read(path)?),
        _ => Box::new(bam::bai::fs::read(path)?),
    };
    let (position, mut chunks) =
        (|number: usize| core::Position::try_from(number).map_err(io::Error::other), Vec::new());
    for (contig, offsets) in wanted {
        chunks.extend(index.query(*contig, (position(offsets.start + 1)?..=position(offsets.end)?).into())?);
    }
    Ok(merge_chunks(&chunks))
}

/// The bytes of a CRAM file's header, of the containers that are wanted, and of its end marker.
fn cram_parts(path: &Path, wanted: &[Wanted], end_marker: Range<u64>) -> io::Result<Vec<Range<u64>>> {
    let text = io::BufReader::new(flate2::read::MultiGzDecoder::new(File::open(path)?));
    let mut one_member = flate2::bufread::GzEncoder::new(text, flate2::Compression::none());
    let mut slices = cram::crai::io::Reader::new(&mut one_member).read_index()?;
    slices.sort_by_key(cram::crai::Record::offset);
    if slices.last().is_some_and(|last| last.offset() >= end_marker.start) {
        return Err(io::Error::other("it points past the last container"));
    }
    let is_wanted = |slice: &cram::crai::Record| {
        slice.reference_sequence_id().is_some_and(|own| {
            let start = slice.alignment_start().map_or(0, |start| start.get() - 1);
            let first = wanted.partition_point(|(contig, offsets)| (*contig, offsets.end) <= (own, start));
            wanted
                .get(first)
                .is_some_and(|(contig, offsets)| *contig == own && offsets.start < start + slice.alignment_span())
        })
    };
    let containers: Vec<_> = slices.chunk_by(|one, other| one.offset() == other.offset()).collect();
    let start_of = |i: usize| containers.get(i).map_or(end_marker.start, |slices| slices[0].offset());
    let chosen = (0..containers.len()).filter(|&i| containers[i].iter().any(is_wanted));
    let header = std::iter::once(0..start_of(0));
    Ok(header.chain(chosen.map(|i| start_of(i)..start_of(i + 1))).chain([end_marker.clone()]).collect())
}

/// Ranges of a file's bytes, one after another.
struct Parts {
    file: File,
    parts: std::vec::IntoIter<Range<u64>>,
    left: u64,
}

impl Read for Parts {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            let Some(part) = self.parts.next() else { return Ok(0) };
            self.left = part.end - self.file.seek(SeekFrom::Start(part.start))?;
        }
        let count = (&self.file).take(self.left).read(out)?;
        self.left -= count as u64;
        Ok(count)
    }
}

/// The content of some chunks of a BGZF file, one after another. Unlike noodles' query, it ends each at its very byte.
struct Chunks {
    reader: bgzf::io::Reader<File>,
    chunks: std::vec::IntoIter<Chunk>,
    /// The end of the chunk that is being read.
    end: bgzf::VirtualPosition,
}

impl Read for Chunks {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        guarded(|| {
            while self.reader.virtual_position() >= self.end {
                let Some(chunk) = self.chunks.next() else { return Ok(0) };
                self.reader.seek(chunk.start())?;
                self.end = chunk.end();
            }
            if self.reader.fill_buf()?.is_empty() && self.reader.virtual_position() < self.end {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            let here = self.reader.virtual_position();
            if here >= self.end {
                return self.read(out);
            }
            let is_last_block = here.compressed() == self.end.compressed();
            let left = if is_last_block { u64::from(self.end.uncompressed() - here.uncompressed()) } else { u64::MAX };
            (&mut self.reader).take(left).read(out)
        })
    }
}
