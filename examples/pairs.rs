//! Maps pairs that are in memory, on all threads, and writes SAM:
//! `cargo run --release --example pairs -- ref.fa.rpi reads_1.fq reads_2.fq > out.sam`.

use std::error::Error;
use std::io::Write;

use rayon::prelude::*;
use redpoll::{Aligner, Index, Options, Read};

/// Enough for a call to hide its waits for memory, and few enough to keep all threads busy.
const BATCH_PAIRS: usize = 2048;
/// The records of so many batches are held before they are written.
const HELD_BATCHES: usize = 32;

/// The reads of plain FASTQ with four lines in each record.
fn reads(fastq: &str) -> Result<Vec<Read<'_>>, &'static str> {
    let lines: Vec<_> = fastq.lines().collect();
    let records = lines.chunks(4).map(|record| match *record {
        [header, bases, _, qualities] => Some(Read::new(header.strip_prefix('@')?, bases).with_qualities(qualities)),
        _ => None,
    });
    records.collect::<Option<_>>().ok_or("a file is not whole FASTQ")
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [index, first, second] = &arguments[..] else { return Err("give an index and two FASTQ files".into()) };
    let texts = [std::fs::read_to_string(first)?, std::fs::read_to_string(second)?];
    let (firsts, seconds) = (reads(&texts[0])?, reads(&texts[1])?);
    if firsts.len() != seconds.len() {
        return Err("the two files have different numbers of reads".into());
    }
    let pairs: Vec<[Read<'_>; 2]> = firsts.into_iter().zip(seconds).map(Into::into).collect();
    eprintln!("{} pairs are in memory", pairs.len());

    let index = Index::open(index)?;
    let (aligner, mut out) = (Aligner::new(&index, &Options::default())?, std::io::stdout().lock());
    aligner.learn_pairs(&pairs)?;
    out.write_all(&aligner.sam_header()?)?;
    for some in pairs.chunks(HELD_BATCHES * BATCH_PAIRS) {
        for records in some.par_chunks(BATCH_PAIRS).map(|batch| aligner.map_pairs(batch)).collect::<Vec<_>>() {
            out.write_all(records?.as_sam())?;
        }
    }
    Ok(out.flush()?)
}
