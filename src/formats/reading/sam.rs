//! A SAM file as chunks. The steering thread cuts it between lines, and workers turn those into records of BAM.

use std::collections::HashMap;
use std::io::{self, BufRead, Read};
use std::sync::Arc;

use super::Scanned;
use crate::align::{Op, cigar};
use crate::error::{Result, quoted};
use crate::formats::bam::{Bam, push_bases, push_head};
use crate::formats::chunk::{Chunk, Source};
use crate::formats::sam::encoding::{Encoding, Fields};
use crate::formats::sam::header::SamHeader;
use crate::formats::sam::tags::{self, Tag, number};
use crate::io::bytes::input::Input;
use crate::io::workers::Workers;

/// The text of a chunk, before the rest of its last line.
const PIECE_BYTES: u64 = 2 << 20;
/// BAM has one byte for the size of a name and its closing zero.
const LONGEST_NAME: usize = 254;
const MARKS: [&[u8]; 5] = [b"@HD\t", b"@SQ\t", b"@RG\t", b"@PG\t", b"@CO\t"];

/// Whether some bytes start as the header of SAM does.
pub fn starts_sam(head: &[u8]) -> bool {
    MARKS.iter().any(|mark| head.starts_with(mark))
}

pub(super) fn read_header(input: &mut Input) -> io::Result<SamHeader> {
    let mut text = Vec::new();
    while input.fill_buf()?.starts_with(b"@") {
        input.read_until(b'\n', &mut text)?;
    }
    SamHeader::read(&text[..])
}

/// What `work` makes of each chunk.
pub(super) fn scan<'env, T: Send + 'env>(
    mut input: Input,
    workers: &Workers<'env>,
    header: &SamHeader,
    source: Arc<Source>,
    work: impl Fn(Chunk) -> Result<T> + Clone + Send + 'env,
) -> Scanned<'env, T> {
    let contigs: Arc<Contigs> = Arc::new(header.contigs.iter().map(|contig| contig.name.clone()).zip(0..).collect());
    let mut records = 0;
    let pieces = std::iter::from_fn(move || {
        let chunk = Chunk { source: Arc::clone(&source), earlier_records: records, ..Chunk::default() };
        let mut text = Vec::new();
        let read =
            input.by_ref().take(PIECE_BYTES).read_to_end(&mut text).and_then(|_| input.read_until(b'\n', &mut text));
        records += memchr::memchr_iter(b'\n', &text).count() as u64;
        match read {
            Ok(_) => (!text.is_empty()).then_some(Ok((text, chunk))),
            Err(fault) => Some(Err(source.error(records + 1, fault))),
        }
    });
    Box::new(workers.map(pieces, move |(text, mut chunk): (Vec<u8>, Chunk)| {
        let mut ops = Vec::new();
        let mut start = 0;
        for (index, end) in memchr::memchr_iter(b'\n', &text).chain([text.len()]).enumerate() {
            let line = text[start..end].trim_ascii_end();
            start = end + 1;
            if !line.is_empty() {
                let pushed = push_record(line, &contigs, &mut ops, &mut chunk.bytes);
                pushed.map_err(|cause| chunk.error(index, cause))?;
            }
        }
        work(chunk)
    }))
}

/// The number of each contig of the header.
type Contigs = HashMap<Vec<u8>, u32>;

/// Appends a line as a record (SAM specification, 1.4).
fn push_record(
    line: &[u8],
    contigs: &Contigs,
    ops: &mut Vec<Op>,
    out: &mut Vec<u8>,
) -> std::result::Result<(), String> {
    const CHECK_IT: &str = "check that the file is whole, with samtools view";
    let mut columns = line.split(|&byte| byte == b'\t');
    let mut fixed: [&[u8]; 11] = [b""; 11];
    for column in &mut fixed {
        *column = columns.next().ok_or_else(|| format!("it has fewer than the 11 columns of SAM; {CHECK_IT}"))?;
    }
    let [name, flags, contig, start, mapq, cigar_text, mate_contig, mate_start, template_length, bases, qualities] =
        fixed;
    let invalid = |column: &str, text: &[u8]| format!("its {column}, {}, is not valid; {CHECK_IT}", quoted(text));
    let place = |contig: &[u8], start: &[u8]| {
        let start = number::<i32>(start).filter(|&start| start >= 0).ok_or_else(|| invalid("position", start))?;
        match contigs.get(contig) {
            Some(&contig) => Ok(Some((contig, (start - 1) as u32))),
            None if contig == b"*" => Ok(None),
            None => {
                Err(format!("its contig {} is not in the header; write the file with samtools view -h", quoted(contig)))
            }
        }
    };
    if name.len() > LONGEST_NAME {
        return Err(invalid("name", name));
    }
    ops.clear();
    ops.extend(cigar::parse(cigar_text));
    if cigar_text != b"*" && ops.len() != cigar_text.split_inclusive(|byte| !byte.is_ascii_digit()).count() {
        return Err(invalid("CIGAR", cigar_text));
    }
    let bases = if bases == b"*" { b"" } else { bases };
    if qualities != b"*" && qualities.len() != bases.len() {
        return Err(format!("it has {} bases and {} qualities; {CHECK_IT}", bases.len(), qualities.len()));
    }
    let fields = Fields {
        name,
        flags: number(flags).ok_or_else(|| invalid("FLAG", flags))?,
        place: place(contig, start)?,
        span: cigar::reference_length(ops.iter().copied()).min(Op::LONGEST as u64) as u32,
        mapq: number(mapq).ok_or_else(|| invalid("MAPQ", mapq))?,
        cigar: ops,
        mate_place: place(if mate_contig == b"=" { contig } else { mate_contig }, mate_start)?,
        template_length: number::<i32>(template_length).ok_or_else(|| invalid("TLEN", template_length))?.into(),
        bases,
        qualities: b"",
    };
    let record_start = out.len();
    push_head(out, &fields);
    push_bases(out, bases);
    if qualities == b"*" {
        out.resize(out.len() + bases.len(), u8::MAX);
    } else {
        out.extend(qualities.iter().map(|quality| quality.saturating_sub(b'!')));
    }
    for column in columns.filter(|column| tags::is_valid(column) && !column.starts_with(b"CG")) {
        Bam::copied(out, Tag(column));
    }
    Bam::end(out, record_start, &fields);
    Ok(())
}
