//! An isolate as bytes, so that a later run need not map and call it again.
//!
//! They are little-endian 64-bit numbers: a checksum, and then what it is of. That is seeded with the key of all that the
//! isolate was made from, so damaged bytes and those of other inputs are both passed over.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::isolate::Isolate;

/// Part of each key. It changes whenever the same inputs could give another isolate.
pub const VERSION: &str = concat!("1 ", env!("CARGO_PKG_VERSION"));

fn pair(high: u32, low: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

pub fn encode(isolate: &Isolate, key: u64) -> Vec<u8> {
    let Isolate { unsure, snps, mixed, depth, uncovered, records, used } = isolate;
    let mut numbers = vec![pair(*depth, *uncovered), *records, *used, unsure.len() as u64, snps.len() as u64];
    numbers.extend(unsure.iter().map(|run| pair(run.start, run.end)));
    numbers.extend(snps.iter().map(|&(position, code)| pair(position, code.into())));
    numbers.extend(mixed.iter().map(|&position| u64::from(position)));
    let body: Vec<u8> = numbers.into_iter().flat_map(u64::to_le_bytes).collect();
    [&xxh3_64_with_seed(&body, key).to_le_bytes()[..], &body].concat()
}

/// `None` unless the bytes are whole and were made with this key.
pub fn decode(bytes: &[u8], key: u64) -> Option<Isolate> {
    let (checksum, body) = bytes.split_first_chunk()?;
    if u64::from_le_bytes(*checksum) != xxh3_64_with_seed(body, key) {
        return None;
    }
    let numbers: Vec<_> = body.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes)).collect();
    let (&[depths, records, used, runs, snps], rest) = numbers.split_first_chunk()?;
    let (unsure, rest) = rest.split_at_checked(runs as usize)?;
    let (snps, mixed) = rest.split_at_checked(snps as usize)?;
    Some(Isolate {
        unsure: unsure.iter().map(|&run| (run >> 32) as u32..run as u32).collect(),
        snps: snps.iter().map(|&snp| ((snp >> 32) as u32, snp as u8)).collect(),
        mixed: mixed.iter().map(|&position| position as u32).collect(),
        depth: (depths >> 32) as u32,
        uncovered: depths as u32,
        records,
        used,
    })
}
