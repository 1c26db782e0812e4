//! What the fuzz targets share: a small awkward genome, a scratch file, and the way from reads to records.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::LazyLock;

use redpoll::Index;
use redpoll::internals::*;

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// The name and the letters of each contig: copies, tandem arrays, gaps and ambiguous letters.
pub static CONTIGS: LazyLock<Vec<(&str, Vec<u8>)>> = LazyLock::new(|| {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut random = |length: usize| (0..length).map(|_| b"ACGT"[rng.usize(..4)]).collect::<Vec<_>>();
    let family = random(200);
    let copies: Vec<u8> = (0..20).flat_map(|i| [&family[..9 * i], &random(1), &family[9 * i + 1..]].concat()).collect();
    let gapped = [random(300), b"N".repeat(40), random(60), b"NRY".to_vec(), random(300), family].concat();
    let tandem = [b"A".repeat(500), random(50), b"CA".repeat(300), random(23).repeat(20)].concat();
    let unique = random(2500);
    vec![("one", unique), ("one:1-5", copies), ("tiny", b"G".to_vec()), ("gapped", gapped), ("tandem", tandem)]
});

/// The bytes of the index of [`CONTIGS`].
pub static INDEX_FILE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let fasta: Vec<u8> =
        CONTIGS.iter().flat_map(|(name, letters)| [b">", name.as_bytes(), b"\n", letters, b"\n"].concat()).collect();
    let target = FOLDER.path().join("genome.rpi");
    Index::build(scratch_file("genome.fa", &fasta), &target).unwrap();
    std::fs::read(target).unwrap()
});

/// That index, open.
pub static INDEX: LazyLock<Index> = LazyLock::new(|| Index::open(scratch_file("open.rpi", &INDEX_FILE)).unwrap());

/// Writes a file in this process's temporary folder.
pub fn scratch_file(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

/// Maps a checked batch whose reads are in `groups` read groups.
pub fn map(index: &Index, batch: &Batch, options: &Parameters, groups: usize, backend: Backend) -> Mappings {
    let mut mappings = Mappings::default();
    Mapper::default().map(
        &Context::new(index, options, &vec![InsertModel::default(); groups], backend),
        batch,
        &mut mappings,
    );
    mappings
}

/// Writes SAM, BAM and CRAM, and gives the SAM, after checking that each read has one whole primary record.
pub fn records(index: &Index, batch: &Batch, mappings: &Mappings) -> Vec<u8> {
    let (reference, style) = (parts(index).0, Style { copy_comments: true, ..Style::default() });
    let (mut writer, mut sam, mut bam) = (Writer::new(reference, &style), Vec::new(), Vec::new());
    let mut cursor = Cursor::default();
    while writer.advance(&mut cursor, batch, mappings) {
        writer.record::<Sam>(&cursor, batch, mappings, &mut sam);
        writer.record::<Bam>(&cursor, batch, mappings, &mut bam);
    }
    CramEncoder::new(reference, false, 1, Default::default()).encode(&bam).unwrap();
    let lines = sam.split_inclusive(|&byte| byte == b'\n');
    let primaries: Vec<Vec<&[u8]>> = lines
        .map(|line| line[..line.len() - 1].split(|&byte| byte == b'\t').collect::<Vec<_>>())
        .filter(|fields| str::from_utf8(fields[1]).unwrap().parse::<u16>().unwrap() & 0x900 == 0)
        .collect();
    assert_eq!(primaries.len(), batch.count());
    for (fields, read) in primaries.iter().zip(batch.reads()) {
        assert_eq!([fields[9].len(), fields[10].len()], [read.bases.len().max(1), read.qualities.len().max(1)]);
        assert!(fields[11..].iter().all(|tag| matches!(tag, [_, _, b':', _, b':', ..])));
    }
    sam
}

/// Any letter but a base becomes N.
pub fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    letters
        .iter()
        .rev()
        .map(|letter| b"TGCA".iter().position(|base| base == letter).map_or(b'N', |i| b"ACGT"[i]))
        .collect()
}

/// Holds each alignment to the ends, the edit distance and the score that its letters have. The score of a long read
/// is checked only if the options fix the scores, and it has no gap that is long enough to get a discount.
pub fn check(batch: &Batch, mappings: &Mappings, options: &Parameters) {
    for (i, read) in batch.reads().enumerate() {
        let is_long = Route::of(read.bases.len(), read.role != Role::Single, options) == Route::Long;
        let known = if is_long { options.long_scores } else { Some(options.scoring.into()) };
        let scores = known.unwrap_or(options.scoring.into());
        for placement in mappings.of(i) {
            let letters = if placement.strand == redpoll::Strand::Reverse {
                reverse_complement(read.bases)
            } else {
                read.bases.to_vec()
            };
            let query = &letters[placement.clips[0] as usize..letters.len() - placement.clips[1] as usize];
            let target =
                &CONTIGS[placement.contig as usize].1[placement.span.start as usize..placement.span.end as usize];
            let (mut score, mut edits, mut ends) = (0, 0, (0, 0));
            for (kind, ours, theirs) in walk(mappings.ops(placement)) {
                ends = (ours.end, theirs.end);
                if kind == OpKind::Match {
                    for (a, b) in query[ours].iter().zip(&target[theirs]).map(|(&a, &b)| (code(a), code(b))) {
                        score += scores.scoring.pair(a, b);
                        edits += usize::from(a != b || a >= 4);
                    }
                } else {
                    score -= scores.gap_costs(ours.len() + theirs.len())[usize::from(kind == OpKind::Insertion)];
                    edits += ours.len() + theirs.len();
                }
            }
            let is_structural = |(kind, ours, theirs): (OpKind, Range<usize>, Range<usize>)| {
                kind != OpKind::Match && ours.len() + theirs.len() > 50
            };
            let known = known.filter(|_| !is_long || !walk(mappings.ops(placement)).any(is_structural));
            assert_eq!(
                (ends, edits as u32, known.map_or(placement.score, |_| score)),
                ((query.len(), target.len()), placement.edits, placement.score),
                "{placement:?}"
            );
        }
    }
}
