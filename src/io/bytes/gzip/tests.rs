//! The parallel inflater against the serial one, with chunks so small that every seam is met.

use std::io::{self, Cursor, Read, Write};

use fastrand::Rng;
use flate2::write::GzEncoder;
use flate2::{Compress, Compression, Crc, FlushCompress};

use super::chunks::{Chunks, InflatingPlan};
use super::inflater::{Inflater, Stop, WINDOW_SIZE};
use super::parallel::Members;
use super::speculate::{Chunk, Speculator};
use super::{Gzip, HEADER_SIZE};

const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];
/// Chunks of a few of the blocks that `member` makes.
const ROOMY: InflatingPlan = InflatingPlan { inflaters: 2, chunk_size: 10_000, overlap: 5000, most_symbols: 200_000 };

fn any_plan(rng: &mut Rng) -> InflatingPlan {
    InflatingPlan {
        inflaters: rng.usize(1..4),
        chunk_size: rng.usize(200..12_000),
        overlap: rng.usize(HEADER_SIZE..5000),
        most_symbols: 1 << rng.usize(10..19),
    }
}

fn reads(rng: &mut Rng, length: usize) -> Vec<u8> {
    let mut text = Vec::new();
    while text.len() < length {
        writeln!(text, "@instrument:{}", rng.u32(..)).unwrap();
        text.extend((0..100).map(|_| b"ACGT"[rng.usize(..4)]));
        text.extend(b"\n+\n".iter().chain((0..100).map(|_| &b"FFFFFF:,"[rng.usize(..8)])).chain(b"\n"));
    }
    text.truncate(length);
    text
}

/// Reads, noise that is stored, runs that inflate a thousandfold, every value of a byte, and gzip with true headers.
fn any_content(rng: &mut Rng) -> Vec<u8> {
    let part = |rng: &mut Rng| {
        let length = rng.usize(..40_000);
        match rng.usize(..8) {
            0 => (0..length / 4).map(|_| rng.u8(..)).collect(),
            1 => vec![rng.u8(..); 4 * length],
            2 => (0..length).map(|_| rng.u8(..) & rng.u8(..) & rng.u8(..)).collect(),
            3 => member(&reads(rng, length), 6, rng),
            _ => reads(rng, length),
        }
    };
    (0..rng.usize(..5)).flat_map(|_| part(rng)).collect()
}

/// Short blocks that end at any bit. As in pigz's output, empty ones stand between them. The shortest get fixed codes.
fn deflate(encoder: &mut Compress, mut content: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut out = Vec::with_capacity(2 * content.len() + 1000);
    while !content.is_empty() {
        let longest = [30, 8000, 8000][rng.usize(..3)];
        let block = content.split_off(..rng.usize(1..longest).min(content.len())).unwrap();
        let flush = [FlushCompress::Partial, FlushCompress::Partial, FlushCompress::Sync][rng.usize(..3)];
        encoder.compress_vec(block, &mut out, flush).unwrap();
    }
    encoder.compress_vec(&[], &mut out, FlushCompress::Finish).unwrap();
    out
}

fn framed(header: &[u8], deflated: &[u8], content: &[u8]) -> Vec<u8> {
    let mut crc = Crc::new();
    crc.update(content);
    [header, deflated, &crc.sum().to_le_bytes(), &crc.amount().to_le_bytes()].concat()
}

fn member(content: &[u8], level: u32, rng: &mut Rng) -> Vec<u8> {
    framed(&HEADER, &deflate(&mut Compress::new(Compression::new(level), false), content, rng), content)
}

fn bgzf_block(content: &[u8], rng: &mut Rng) -> Vec<u8> {
    let deflated = deflate(&mut Compress::new(Compression::default(), false), content, rng);
    let [low, high] = ((HEADER_SIZE + deflated.len() + 7) as u16).to_le_bytes();
    framed(&[0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 255, 6, 0, b'B', b'C', 2, 0, low, high], &deflated, content)
}

/// A file of several members, and its content.
fn any_file(rng: &mut Rng) -> (Vec<u8>, Vec<u8>) {
    let mut file = Vec::new();
    let mut whole = Vec::new();
    for _ in 0..rng.usize(1..5) {
        let content = any_content(rng);
        match rng.usize(..6) {
            0 => content.chunks(30_000).chain([&[][..]]).for_each(|block| file.extend(bgzf_block(block, rng))),
            1 => {
                let named = flate2::GzBuilder::new().filename("reads.fq").comment("a lane");
                named.read(&content[..], Compression::default()).read_to_end(&mut file).unwrap();
            }
            _ => file.extend(member(&content, [0, 1, 2, 6, 6][rng.usize(..5)], rng)),
        }
        whole.extend(content);
    }
    file.resize(file.len() + [0, 0, 700][rng.usize(..3)], 0);
    (file, whole)
}

/// The content up to a fault, and what a message would say of the fault.
fn inflate(stream: impl Read + Send + 'static, plan: Option<InflatingPlan>) -> (Vec<u8>, Option<(bool, String)>) {
    let mut content = Vec::new();
    let fault = Gzip::new(Box::new(stream), plan).read_to_end(&mut content).err();
    (content, fault.map(|fault| (fault.kind() == io::ErrorKind::UnexpectedEof, fault.to_string())))
}

/// Holds the two inflaters equal, and gives the fault.
#[track_caller]
fn same_fault(file: &[u8], plan: InflatingPlan) -> Option<String> {
    let [(serial, expected), (parallel, fault)] =
        [None, Some(plan)].map(|plan| inflate(Cursor::new(file.to_vec()), plan));
    assert_eq!(fault, expected);
    // Each drops the output of the step that meets a bad code, and their steps differ.
    let may_differ = fault.as_ref().is_some_and(|(_, message)| message == "corrupt deflate stream");
    assert!(serial == parallel || may_differ && serial.iter().zip(&parallel).all(|(a, b)| a == b));
    fault.map(|(_, message)| message)
}

#[test]
fn any_whole_file_gives_its_content() {
    let mut rng = Rng::with_seed(1);
    for case in 0..80 {
        let (file, content) = any_file(&mut rng);
        assert!(inflate(Cursor::new(file), Some(any_plan(&mut rng))) == (content, None), "case {case}");
    }
}

#[test]
fn damage_and_truncation_give_the_serial_faults() {
    let mut rng = Rng::with_seed(2);
    let mut faults = Vec::new();
    for _ in 0..25 {
        let (whole, _) = any_file(&mut rng);
        for _ in 0..12 {
            let mut file = whole.clone();
            let length = whole.len();
            let place =
                [rng.usize(..length), rng.usize(..length), rng.usize(..12), length - rng.usize(1..12)][rng.usize(..4)];
            match rng.usize(..4) {
                0 => file.truncate(place),
                1 => file[place] ^= 1 << rng.usize(..8),
                2 => file[place..].iter_mut().take(300).for_each(|byte| *byte = rng.u8(..)),
                _ => drop(file.drain(place..length.min(place + 100))),
            }
            faults.extend(same_fault(&file, any_plan(&mut rng)));
        }
    }
    for kind in ["corrupt deflate", "incomplete deflate", "matching checksum", "gzip header", "end of file"] {
        assert!(faults.iter().any(|fault| fault.contains(kind)), "{kind}");
    }
}

#[test]
fn a_match_may_not_reach_into_the_member_before() {
    let mut rng = Rng::with_seed(3);
    let before = reads(&mut rng, 20_000);
    let content = reads(&mut rng, 20_000);
    let mut encoder = Compress::new(Compression::default(), false);
    encoder.set_dictionary(&before).unwrap();
    let mut deflated = Vec::with_capacity(content.len());
    encoder.compress_vec(&content, &mut deflated, FlushCompress::Finish).unwrap();
    let file = [member(&before, 6, &mut rng), framed(&HEADER, &deflated, &content), vec![0; 20]].concat();
    assert_eq!(same_fault(&file, InflatingPlan { overlap: 20_000, ..ROOMY }).unwrap(), "corrupt deflate stream");
}

#[test]
fn a_failing_disk_is_reported_after_what_it_gave() {
    struct Failing;
    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the disk failed"))
        }
    }
    let mut rng = Rng::with_seed(4);
    let content = reads(&mut rng, 100_000);
    let file = member(&content, 6, &mut rng);
    for length in [ROOMY.chunk_size + ROOMY.overlap, file.len() - 3, file.len()] {
        let (given, fault) = inflate(Cursor::new(file[..length].to_vec()).chain(Failing), Some(ROOMY));
        assert_eq!(fault.unwrap().1, "the disk failed");
        assert!(given.len() > length && content.starts_with(&given));
    }
}

#[test]
fn the_reader_inflates_little_itself() {
    let mut rng = Rng::with_seed(5);
    let content = reads(&mut rng, 1_000_000);
    for member_size in [content.len(), 20_000] {
        let file: Vec<u8> = content.chunks(member_size).flat_map(|part| member(part, 6, &mut rng)).collect();
        let mut members = Members::new(Chunks::start(Box::new(Cursor::new(file)), ROOMY).unwrap(), ROOMY.inflaters);
        let mut inflated = Vec::new();
        while inflated.len() < content.len() {
            members.read_to_end(&mut inflated).unwrap();
        }
        assert!(inflated == content);
        assert!(members.resolved > content.len() / 10 * 9, "{} with members of {member_size}", members.resolved);
    }
}

#[test]
fn inflating_resumes_at_an_entry_on_every_bit_of_a_byte() {
    let mut rng = Rng::with_seed(6);
    let content = reads(&mut rng, 400_000);
    let file = member(&content, 6, &mut rng);
    let mut inflater = Inflater::new();
    let mut out = vec![0; content.len() + 1];
    let mut bit = 8 * HEADER.len();
    let mut done = 0;
    let mut was_met = [false; 8];
    loop {
        inflater.start(&file, bit, &content[done - WINDOW_SIZE.min(done)..done]).unwrap();
        let (length, stop) = inflater.inflate(&file, &mut out[done..]).unwrap();
        done += length;
        let Stop::Entry(entry) = stop else { break };
        bit = entry;
        was_met[entry % 8] = true;
    }
    assert!(out[..done] == content && was_met == [true; 8]);
}

#[test]
fn a_chunk_never_outgrows_its_plan() {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    for _ in 0..40 {
        encoder.write_all(&[b'N'; 60_000]).and_then(|()| encoder.flush()).unwrap();
    }
    let bytes = encoder.finish().unwrap();
    let mut chunk = Chunk { own: bytes.len(), bytes, ..Chunk::default() };
    Speculator::new(ROOMY.most_symbols).speculate(&mut chunk);
    assert!(!chunk.pieces.is_empty() && chunk.symbols.capacity() == ROOMY.most_symbols);
}

#[test]
fn searching_rests_after_stored_blocks_and_then_resumes() {
    let mut rng = Rng::with_seed(7);
    let content = reads(&mut rng, 20_000);
    let mut speculator = Speculator::new(ROOMY.most_symbols);
    let found = [6, 0, 6, 6, 6].map(|level| {
        let bytes = member(&content, level, &mut rng);
        let mut chunk = Chunk { own: bytes.len(), bytes, ..Chunk::default() };
        speculator.speculate(&mut chunk);
        !chunk.pieces.is_empty()
    });
    assert_eq!(found, [true, false, false, true, true]);
}
