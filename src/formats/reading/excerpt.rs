//! The records of a BAM or CRAM file that its index gives for some regions, as a shorter file without a header.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use noodles::csi::binning_index::index::reference_sequence;
use noodles::csi::binning_index::{BinningIndex, Index, merge_chunks};
use noodles::{bam, core, cram, csi};

use super::faults::{explained, guarded};
use crate::dna::Interval;
use crate::error::{Error, Result};
use crate::formats::cram::ContainerHeader;
use crate::io::bgzf::{self, Deflater};
use crate::io::bytes::input::{Input, display_name};
use crate::io::path::with_suffix;
use crate::io::progress::Progress;

/// The size and the first bytes of what ends a BAM file (SAM specification, 4.1.2) and a CRAM file (its own, 9).
const BAM_END: (u64, [u8; 4]) = (28, [0x1f, 0x8b, 8, 4]);
const CRAM_END: (u64, [u8; 4]) = (38, [15, 0, 0, 0]);

/// The excerpt that holds all records of some sorted intervals, whose contigs have the numbers of the file, and the
/// index that it rests on. `None` if the file has no index to rely on.
pub fn open(path: &Path, is_cram: bool, wanted: &[Interval], progress: &Progress) -> Result<Option<(Input, PathBuf)>> {
    let name = display_name(path);
    let Some(index) = index_of(path, if is_cram { &["crai"] } else { &["bai", "csi"] }) else {
        progress.note(format!("{name} has no index, so all of it is read; samtools index makes one"));
        return Ok(None);
    };
    let distrust = |cause: &str| {
        let index = index.display();
        progress.warn(format!("{index} {cause}, so all of {name} is read; renew it with samtools index"));
        Ok(None)
    };
    if is_older(&index, path) {
        return distrust("is older than its file");
    }
    let unreadable = |error: io::Error| Error::in_file(&name, explained(&error));
    let file = File::open(path).map_err(unreadable)?;
    let end_marker = end_marker(&file, if is_cram { CRAM_END } else { BAM_END }).map_err(unreadable)?;
    let parts = guarded(|| match is_cram {
        true => cram_parts(&file, &index, wanted, end_marker.start),
        false if index.extension().is_some_and(|ending| ending == "csi") => {
            bam_parts(&file, &csi::fs::read(&index)?, wanted)
        }
        false => bam_parts(&file, &bam::bai::fs::read(&index)?, wanted),
    });
    let mut parts = match parts {
        Ok(parts) => parts,
        Err(error) => return distrust(&format!("is damaged or of another file ({error})")),
    };
    parts.push(Part::Bytes(end_marker));
    let excerpt = Excerpt { file, parts: parts.into_iter(), left: 0, made: io::Cursor::default() };
    Ok(Some((Input::from_raw_stream(&name, excerpt)?, index)))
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
    let end = file.metadata()?.len();
    let mut found = [0; 4];
    let start = end.saturating_sub(size);
    file.read_exact_at(&mut found, start)?;
    if found == expected { Ok(start..end) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

/// A part of the excerpt.
enum Part {
    /// Bytes of the file.
    Bytes(Range<u64>),
    /// Some of the content of the BGZF block at an offset.
    OfBlock(u64, Range<usize>),
}

/// The bytes of the BGZF block at an offset.
fn block_at(file: &File, offset: u64) -> io::Result<Range<u64>> {
    let misplaced = || io::Error::other("it points to no block of the file");
    let mut header = [0; bgzf::HEADER_SIZE];
    file.read_exact_at(&mut header, offset).map_err(|_| misplaced())?;
    Ok(offset..offset + bgzf::block_size(&header).ok_or_else(misplaced)? as u64)
}

fn bam_parts<I: reference_sequence::Index>(
    file: &File,
    index: &Index<I>,
    wanted: &[Interval],
) -> io::Result<Vec<Part>> {
    check_last_record(file, index)?;
    let position = |offset: u32| core::Position::try_from(offset as usize).map_err(io::Error::other);
    let mut chunks = Vec::new();
    for interval in wanted {
        chunks.extend(index.query(interval.contig, (position(interval.start + 1)?..=position(interval.end)?).into())?);
    }
    let mut parts = Vec::new();
    for chunk in merge_chunks(&chunks) {
        let [first, last] = [chunk.start(), chunk.end()].map(|place| place.compressed());
        let [from, to] = [chunk.start(), chunk.end()].map(|place| usize::from(place.uncompressed()));
        let after_first = block_at(file, first)?.end;
        if first == last {
            parts.push(Part::OfBlock(first, from..to));
        } else {
            parts.push(Part::OfBlock(first, from..bgzf::LARGEST_BLOCK));
            parts.push(Part::Bytes(after_first..last));
            parts.push(Part::OfBlock(last, 0..to));
        }
    }
    Ok(parts)
}

/// A file without placed records is quickly read, so such an index need not be trusted.
fn empty() -> io::Error {
    io::Error::other("it lists no mapped record")
}

/// The index of this very file ends where its placed records do.
fn check_last_record<I: reference_sequence::Index>(file: &File, index: &Index<I>) -> io::Result<()> {
    const NO_CONTIG: [u8; 4] = [0xff; 4];
    let bins = index.reference_sequences().iter().flat_map(|contig| contig.bins().values());
    let Some(end) = bins.flat_map(|bin| bin.chunks()).map(|chunk| chunk.end()).max() else { return Err(empty()) };
    // htslib may give the end of the file for that of its last record.
    if end.compressed() == file.metadata()?.len() {
        return Ok(());
    }
    block_at(file, end.compressed())?;
    let mut reader = noodles::bgzf::io::Reader::new(file);
    reader.seek(end)?;
    let mut next = Vec::new();
    reader.take(8).read_to_end(&mut next)?;
    if next.is_empty() || next.ends_with(&NO_CONTIG) {
        Ok(())
    } else {
        Err(io::Error::other("it does not end where the file does"))
    }
}

/// The containers that are wanted, in a file whose end marker starts at `end`.
fn cram_parts(mut file: &File, index: &Path, wanted: &[Interval], end: u64) -> io::Result<Vec<Part>> {
    // An earlier redpoll wrote several members of gzip, of which noodles would take the first.
    let text = BufReader::new(flate2::read::MultiGzDecoder::new(File::open(index)?));
    let mut one_member = flate2::bufread::GzEncoder::new(text, flate2::Compression::none());
    let mut slices = cram::crai::io::Reader::new(&mut one_member).read_index()?;
    slices.sort_by_key(|slice| (slice.offset(), slice.landmark()));
    let last = slices.last().ok_or_else(empty)?;
    file.seek(SeekFrom::Start(last.offset()))?;
    let header = ContainerHeader::read(file).map_err(|_| io::Error::other("it points to no container of the file"))?;
    if file.stream_position()? + header.size as u64 != end
        || last.landmark() + last.slice_length() != header.size as u64
    {
        return Err(io::Error::other("it does not end where the file does"));
    }
    let is_wanted = |slice: &cram::crai::Record| {
        let Some(contig) = slice.reference_sequence_id() else { return false };
        let start = slice.alignment_start().map_or(0, |start| start.get() - 1);
        let first = wanted.partition_point(|interval| (interval.contig, interval.end as usize) <= (contig, start));
        wanted
            .get(first)
            .is_some_and(|next| next.contig == contig && (next.start as usize) < start + slice.alignment_span())
    };
    let containers: Vec<_> = slices.chunk_by(|one, other| one.offset() == other.offset()).collect();
    let start_of = |i: usize| containers.get(i).map_or(end, |slices| slices[0].offset());
    let chosen = (0..containers.len()).filter(|&i| containers[i].iter().any(is_wanted));
    Ok(chosen.map(|i| Part::Bytes(start_of(i)..start_of(i + 1))).collect())
}

/// The parts, one after another.
struct Excerpt {
    file: File,
    parts: std::vec::IntoIter<Part>,
    /// The bytes of the file that are left of the current part, or else the blocks that were made for it.
    left: u64,
    made: io::Cursor<Vec<u8>>,
}

impl Excerpt {
    /// Makes blocks, without compressing them, of some of the content of one.
    fn cut_block(&mut self, offset: u64, wanted: Range<usize>) -> io::Result<()> {
        let place = block_at(&self.file, offset)?;
        let mut block = vec![0; (place.end - place.start) as usize];
        self.file.read_exact_at(&mut block, offset)?;
        let mut content = Vec::new();
        bgzf::inflate_all(&block, &mut content)?;
        let content = content.get(wanted.start..wanted.end.min(content.len())).unwrap_or_default();
        self.made = io::Cursor::default();
        Deflater::new(0).blocks(content, self.made.get_mut()).map_err(io::Error::other)
    }
}

impl Read for Excerpt {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            if self.left > 0 {
                let count = (&self.file).take(self.left).read(out)?;
                self.left -= count as u64;
                return Ok(count);
            } else if let count @ 1.. = self.made.read(out)? {
                return Ok(count);
            }
            match self.parts.next() {
                None => return Ok(0),
                Some(Part::Bytes(bytes)) => {
                    self.left = bytes.end.saturating_sub(self.file.seek(SeekFrom::Start(bytes.start))?);
                }
                Some(Part::OfBlock(_, wanted)) if wanted.is_empty() => {}
                Some(Part::OfBlock(offset, wanted)) => self.cut_block(offset, wanted)?,
            }
        }
    }
}
