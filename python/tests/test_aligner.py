"""The aligner against the command, and its refusals."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import pysam
import pytest
from conftest import reverse_complement

import redpoll


def lines(results):
    return [hit.sam for hits in results for hit in hits]


def test_a_hit_has_its_place_on_both_strands(space):
    aligner, read = redpoll.Aligner(space.index), "N" * 10 + space.genome["plain"][500:600]
    for bases, strand, part in [(read, "+", (10, 110)), (reverse_complement(read).encode(), "-", (0, 100))]:
        (hit,) = aligner.map(bases)
        assert (hit.contig, hit.start, hit.end, hit.strand) == ("plain", 500, 600, strand)
        assert (hit.mapq, hit.cigar, (hit.read_start, hit.read_end)) == (60, "10S100M", part)
        assert (hit.score, hit.edit_distance, hit.tags["MD"], hit.tags["NM"]) == (100, 0, "100", 0)
        assert (hit.sequence, hit.qualities, hit.mate, hit.is_primary) == (read, None, None, True)
    assert aligner.map(space.dna(100)) == aligner.map("") == []
    (hit,) = redpoll.Aligner(space.index, keep_unmapped=True).map(("x", space.dna(100)))
    assert (hit.name, hit.is_mapped, hit.contig, hit.start, hit.flag) == ("x", False, "*", -1, 4)


def test_hits_survive_pickling_and_share_one_header(space):
    aligner = redpoll.Aligner(space.index, keep_unmapped=True, read_group=r"@RG\tID:a\tDS:only here")
    hits = [hit for mates in aligner.map_pairs(space.pairs(100)) for hits in mates for hit in hits]
    data = pickle.dumps(hits)
    assert data.count(b"only here") == 1
    for copy, hit in zip(pickle.loads(data), hits, strict=True):
        assert (copy, copy.contig, copy.end, copy.to_pysam()) == (hit, hit.contig, hit.end, hit.to_pysam())


@pytest.mark.parametrize("threads", [1, 3])
def test_many_reads_and_pairs_get_the_commands_records(space, threads):
    pairs = list(space.pairs(9000))
    files = [space.fastq(f"{mate}.fq", [pair[mate] for pair in pairs]) for mate in (0, 1)]
    aligner = redpoll.Aligner(space.index, keep_unmapped=True)
    results = aligner.map_pairs(iter(pairs), threads)
    assert lines(itertools.chain.from_iterable(results)) == space.command("map", space.fasta, *files)
    assert 340 < aligner.insert_size[0] < 360
    assert lines(aligner.map_all(pysam.FastxFile(files[0]), threads)) == space.command("map", space.fasta, files[0])
    with ThreadPoolExecutor(threads) as pool:
        one_by_one = list(pool.map(lambda pair: aligner.map_pair(*pair), pairs[:300]))
    assert one_by_one == list(aligner.map_pairs(pairs[:300]))


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"insert_size": (900, 20)}, "-I 900,20"),
        ({"secondary": 2, "soft_clips": True, "min_score": 42}, "--secondary 2 -Y --min-score 42"),
        ({"eqx": True, "cs": "long", "de": True}, "--eqx --cs=long --de"),
        ({"match": 2, "mismatch": 3, "gap_open": (4, 5), "clip": 0}, "-A 2 -B 3 -O 4,5 -L 0"),
        ({"read_group": r"@RG\tID:a\tSM:b"}, r"-R @RG\tID:a\tSM:b"),
    ],
)
def test_options_are_the_commands(space, options, flags):
    pairs = list(space.pairs(100))
    files = [space.fastq(f"{mate}.fq", [pair[mate] for pair in pairs]) for mate in (0, 1)]
    results = redpoll.Aligner(space.index, keep_unmapped=True, **options).map_pairs(pairs)
    expected = space.command("map", *flags.split(), space.fasta, *files)
    assert lines(itertools.chain.from_iterable(results)) == expected != space.command("map", space.fasta, *files)


def test_comments_of_pysam_records_are_copied(space):
    path = space.fastq("tagged.fq", [("a MM:Z:C+m,0;\tML:B:C,200", space.genome["plain"][:80], "F" * 80)])
    results = lines(redpoll.Aligner(space.index, comments=True).map_all(pysam.FastxFile(path)))
    assert results == space.command("map", "-C", space.fasta, path) and "ML:B:C,200" in results[0]


def test_long_and_converted_reads(space):
    plain = space.genome["plain"]
    (hit,) = redpoll.Aligner(space.index, preset="hifi").map(plain[1000:5000] + plain[5700:9000])
    assert (hit.start, hit.end, "M700D" in hit.cigar) == (1000, 9000, True)
    converted = redpoll.Index.build(space.fasta, converted=True)
    (hit,) = redpoll.Aligner(converted).map(plain[300:400].replace("C", "T"))
    assert (hit.start, hit.tags["XG"], hit.tags["XM"].count(".")) == (300, "CT", 100 - plain[300:400].count("C"))


def test_hits_go_through_pysam_into_a_bam_file(space):
    aligner, path = redpoll.Aligner(space.index, keep_unmapped=True), space.folder / "out.bam"
    hits = [hit for mates in aligner.map_pairs(space.pairs(100)) for hits in mates for hit in hits]
    with pysam.AlignmentFile(path, "wb", header=aligner.pysam_header) as out:
        for hit in hits:
            out.write(hit.to_pysam())
    records = list(pysam.AlignmentFile(path))
    assert [record.to_string() for record in records] == [str(hit) for hit in hits]
    for record, hit in zip(records, hits, strict=True):
        assert (dict(record.tags), record.template_length) == (hit.tags, hit.template_length)
        assert record.is_unmapped or (record.reference_end, record.is_proper_pair) == (hit.end, hit.is_proper_pair)


def test_an_endless_iterable_is_mapped_as_far_as_it_is_read(space):
    results = redpoll.Aligner(space.index).map_all(itertools.repeat(space.genome["plain"][:90]), threads=2)
    assert {hits[0].end for hits in itertools.islice(results, 50_000)} == {90}


@pytest.mark.parametrize(
    ("read", "error"),
    [
        ("AC!T", ValueError),
        ("AC\u00e9T", ValueError),
        ("AC\ud800T", ValueError),
        (("a", "ACGT", "II"), ValueError),
        (("a\0", "ACGT"), ValueError),
        pytest.param("A" * 5_000_000, ValueError, id="too long"),
        (None, TypeError),
        (("ACGT",), TypeError),
        (("a", 5), TypeError),
    ],
)
def test_a_wrong_read_raises(space, read, error):
    aligner = redpoll.Aligner(space.index)
    with pytest.raises(error):
        aligner.map(read)
    with pytest.raises(error):
        list(aligner.map_all(["ACGT", read]))
    assert aligner.map(space.genome["plain"][:50])[0].end == 50


def test_a_late_fault_is_raised_with_its_number(space):
    reads = [space.genome["plain"][:100]] * 30_001 + [("late", "AC!T")]
    with pytest.raises(ValueError, match=r"reads: record 30002 \('late'\)"):
        list(redpoll.Aligner(space.index).map_all(reads, threads=2))


@pytest.mark.parametrize(
    "options",
    [{"preset": "sr"}, {"match": 0}, {"gap_extend": 0}, {"insert_size": (-1, 1)}, {"methylation": "pbat"}],
)
def test_a_wrong_option_raises(space, options):
    with pytest.raises(ValueError):
        redpoll.Aligner(space.index, **options)


def test_rna_is_spliced(space):
    plain = space.genome["plain"]
    start = plain.index("GTA", 5000)
    end = plain.index("CAG", 7000) + 3
    (hit,) = redpoll.Aligner(space.index, rna=True).map(plain[start - 50 : start] + plain[end : end + 50])
    assert hit.cigar == f"50M{end - start}N50M"
