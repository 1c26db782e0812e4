//! Benchmarks of the engine's parts on a seeded genome: `cargo bench --features internals`.

use std::hint::black_box;
use std::io::Write;

use criterion::{Criterion, Throughput};
use fastrand::Rng;
use redpoll::Index;
use redpoll::internals::*;

/// Large enough for the tables to miss the second-level cache.
const GENOME: usize = 8_000_000;
const READS: usize = 4096;
const LENGTH: usize = 150;

fn packed(letters: &[u8]) -> (Vec<u8>, Packed) {
    let (codes, mut packed) = (letters.iter().map(|&letter| code(letter)).collect::<Vec<_>>(), Packed::default());
    packed.set_codes(&codes, codes.len());
    (codes, packed)
}

fn sorting(criterion: &mut Criterion, index: &Index, genome: &[u8]) {
    let mut group = criterion.benchmark_group("suffix sorting");
    let symbols: Vec<u32> = genome[..1 << 20].iter().map(|&letter| letter.into()).collect();
    group
        .sample_size(10)
        .throughput(Throughput::Elements(1 << 20))
        .bench_function("skew", |b| b.iter(|| suffix_array(&symbols, 255)));
    let layout = Layout::new(&parts(index).0, true);
    let text = layout.text(index, None, 0).unwrap();
    group.throughput(Throughput::Elements(GENOME as u64));
    group.bench_function("blockwise", |b| b.iter(|| text.for_each_block(&Progress::silent(), |_| Ok(())).unwrap()));
}

fn queries(criterion: &mut Criterion, index: &Index, reads: &[Vec<u8>]) {
    let ((_, fm, lmers), mut rng, mut group) = (parts(index), Rng::with_seed(2), criterion.benchmark_group("index"));
    let (reads, mut keys): (Vec<_>, _) = (reads.iter().map(|read| packed(read)).collect(), Vec::new());
    for (codes, forward) in &reads {
        let mut reverse = Packed::default();
        reverse.set_reverse_complement(forward);
        let key =
            |at: usize| Key::new(forward.word_at(at), reverse.word_at(LENGTH - lmers.length() - at), lmers.length());
        for_each_sampled(codes, LENGTH, lmers.length(), |at| keys.extend(key(at)));
    }
    group.bench_function("occ", |b| b.iter(|| fm.occ(rng.u8(..4), rng.u64(..fm.rows()))));
    group.bench_function("backward search of 30 bases", |b| b.iter(|| fm.search(&reads[rng.usize(..READS)].0[..30])));
    group.bench_function("l-mer look-up", |b| {
        b.iter(|| lmers.places(keys[rng.usize(..keys.len())], |at, _| _ = black_box(at)))
    });
}

fn alignment(criterion: &mut Criterion, reads: &[Vec<u8>]) {
    let (mut group, mut pool) = (criterion.benchmark_group("banded alignment"), Pool::default());
    let jobs: Vec<_> = reads.iter().map(|read| (packed(&read[8..LENGTH - 8]).1, packed(read).1)).collect();
    group.throughput(Throughput::Elements((READS * (LENGTH - 16) * 17) as u64));
    for backend in Backend::available() {
        group.bench_function(backend.name(), |b| {
            b.iter(|| {
                jobs.iter().for_each(|(query, target)| pool.push([0; 3], query, target, [5, 5], LENGTH as i32));
                pool.run(backend, &Scoring::default(), &mut |_, _| {});
            })
        });
    }
}

fn mapping(criterion: &mut Criterion, index: &Index, reads: &[Vec<u8>]) {
    let (mut batch, mut mappings, mut group) =
        (Batch::default(), Mappings::default(), criterion.benchmark_group("reads"));
    reads
        .iter()
        .for_each(|bases| batch.push(BatchRead { name: b"read", bases, ..BatchRead::default() }, Origin::default()));
    let (options, models) = (Parameters::default(), [InsertModel::default()]);
    let (context, mut mapper) = (Context::new(index, &options, &models, Backend::current()), Mapper::default());
    group
        .throughput(Throughput::Elements(READS as u64))
        .bench_function("mapped", |b| b.iter(|| mapper.map(&context, &batch, &mut mappings)));
}

/// The stages that one thread does for all workers.
fn serial_stages(criterion: &mut Criterion, reads: &[Vec<u8>]) {
    const COPIES: usize = 16;
    let mut rng = Rng::with_seed(3);
    let mut record = |read: &Vec<u8>| {
        [
            b"@instrument:1:2:3\n",
            &read[..],
            b"\n+\n",
            &(0..LENGTH).map(|_| b"FFFFFF:,"[rng.usize(..8)]).collect::<Vec<_>>(),
            b"\n",
        ]
        .concat()
    };
    let plain: Vec<u8> = reads.iter().cycle().take(COPIES * READS).flat_map(&mut record).collect();
    let (mut gzip, mut bgzf) =
        (flate2::write::GzEncoder::new(Vec::new(), Default::default()), noodles::bgzf::io::Writer::new(Vec::new()));
    gzip.write_all(&plain).and(bgzf.write_all(&plain)).unwrap();
    let mut group = criterion.benchmark_group("input");
    group.sample_size(10).throughput(Throughput::Elements((COPIES * READS) as u64));
    let (gzip, bgzf) = (gzip.finish().unwrap(), bgzf.finish().unwrap());
    // Whatever the machine, gzip is timed both on one thread and on several.
    let cases = [
        ("gzip", &gzip, Some(1)),
        ("gzip for 32 workers", &gzip, Some(32)),
        ("bgzf", &bgzf, None),
        ("plain", &plain, None),
    ];
    for (name, bytes, workers) in cases {
        let read_all = |bytes: Vec<u8>| {
            let input = match workers {
                Some(workers) => Input::from_gzip(name, bytes, workers, note_records),
                None => Input::from_scanned_bytes(name, bytes, note_records),
            };
            let source = ReadSource::new(input.unwrap(), None, false).unwrap();
            with_workers(|workers| {
                let mut loads = source.loads(workers, None);
                Ok(std::iter::from_fn(|| loads.next_load()).count())
            })
            .unwrap()
        };
        group.bench_function(name, |b| b.iter_batched(|| bytes.clone(), read_all, criterion::BatchSize::PerIteration));
    }
}

fn main() {
    let (mut rng, folder) = (Rng::with_seed(1), tempfile::tempdir().unwrap());
    let genome: Vec<u8> = (0..GENOME).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    std::fs::write(folder.path().join("ref.fa"), [b">genome\n", &genome[..]].concat()).unwrap();
    let index = Index::build(folder.path().join("ref.fa"), folder.path().join("ref.rpi")).unwrap();
    let read = |_| {
        genome[rng.usize(..GENOME - LENGTH)..][..LENGTH]
            .iter()
            .map(|&base| if rng.u8(..150) == 0 { b'A' } else { base })
            .collect()
    };
    let (reads, mut criterion): (Vec<Vec<u8>>, _) =
        ((0..READS).map(read).collect(), Criterion::default().configure_from_args());
    sorting(&mut criterion, &index, &genome);
    queries(&mut criterion, &index, &reads);
    alignment(&mut criterion, &reads);
    mapping(&mut criterion, &index, &reads);
    serial_stages(&mut criterion, &reads);
    criterion.final_summary();
}
