//! An index with changed bytes, even under checksums that fit them, is refused or answers without a crash or a hang.
#![no_main]

use redpoll::Index;
use redpoll::internals::*;
use redpoll_fuzz::{CONTIGS, INDEX_FILE, map, records, scratch_file};
use xxhash_rust::xxh3::xxh3_64;

const SECTIONS: usize = 13;

fn number(file: &[u8], at: usize) -> usize {
    usize::from_le_bytes(*file[at..].first_chunk().unwrap())
}

/// Each five bytes of input choose a section or the table of contents, an offset in it, a length and a value.
fn damaged(edits: &[u8]) -> Vec<u8> {
    let (mut file, table) = (INDEX_FILE.clone(), number(&INDEX_FILE, 24));
    let entry = |section: usize| table + 24 + 24 * section;
    let extent = |section: usize| match section {
        SECTIONS => table..INDEX_FILE.len(),
        _ => {
            number(&INDEX_FILE, entry(section))
                ..number(&INDEX_FILE, entry(section)) + number(&INDEX_FILE, entry(section) + 8)
        }
    };
    for &[section, low, high, length, value] in edits.as_chunks().0.iter().take(6) {
        let bytes = &mut file[extent(usize::from(section) % (SECTIONS + 1))];
        let offset = usize::from(u16::from_le_bytes([low, high])) % bytes.len().max(1);
        bytes.iter_mut().skip(offset).take(1 << (length % 12)).for_each(|byte| *byte = value);
    }
    let mut seal = |at: usize, range: std::ops::Range<usize>| {
        let checksum = xxh3_64(&file[range]);
        file[at..at + 8].copy_from_slice(&checksum.to_le_bytes());
    };
    (0..SECTIONS).for_each(|section| seal(entry(section) + 16, extent(section)));
    seal(32, extent(SECTIONS));
    seal(56, 0..56);
    file
}

libfuzzer_sys::fuzz_target!(|edits: &[u8]| {
    let Ok(index) = Index::open(scratch_file("damaged.rpi", &damaged(edits))) else { return };
    let (reference, mut batch, _) = (parts(&index).0, Batch::default(), index.verify());
    for (contig, role) in [(0, Role::First), (0, Role::Second), (1, Role::Single), (3, Role::Single), (4, Role::Single)]
    {
        let bases = &CONTIGS[contig].1[280 + 50 * role as usize..][..130];
        batch.push(BatchRead { bases, role, ..BatchRead::default() }, Origin::default());
        index.locate(&bases[..9]).unwrap();
    }
    let mappings = map(&index, &batch, &Parameters::default(), 1, Backend::current());
    // Damaged names and letters are written as they are.
    if index.contigs() == redpoll_fuzz::INDEX.contigs()
        && reference.holes().from(0).iter().all(|hole| hole.letter == 0 || hole.letter > 32)
    {
        records(&index, &batch, &mappings);
    }
    (0..reference.contigs().len()).for_each(|contig| reference.extend_letters(reference.span(contig), &mut Vec::new()));
    if edits.len() % 64 == 1 {
        let _ = index.repeats(150, drop);
    }
});
