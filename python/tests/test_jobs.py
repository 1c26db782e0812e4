"""Whole jobs, against the commands."""

import subprocess

import pysam
import pytest

import redpoll


@pytest.fixture
def files(space):
    pairs = list(space.pairs(6000))
    return [space.fastq(f"job_{mate}.fq", [pair[mate] for pair in pairs]) for mate in (0, 1)]


def records(path):
    with pysam.AlignmentFile(path) as file:
        return [record.to_string() for record in file]


def test_a_sheet_goes_to_the_file_and_the_genotypes_of_the_commands(space, files, tmp_path):
    sheet, ours, theirs = tmp_path / "sheet.csv", tmp_path / "ours.bam", tmp_path / "theirs.bam"
    sheet.write_text(f"sample,reads,mates\ns,{files[0]},{files[1]}\n")
    aligner = redpoll.Aligner(space.index, eqx=True)
    found = redpoll.map_files(aligner, ours, lanes=sheet, sort=True, mark_duplicates=True, threads=3)
    command = ["redpoll", "map", space.fasta, "--lanes", sheet, "--eqx", "--sort", "--mark-duplicates", "-o", theirs]
    subprocess.run(command, check=True)
    assert records(ours) == records(theirs)
    assert (found.reads, found.mean_depth) == (12_000, None)
    assert found.duplicates > 0

    called = redpoll.call(space.index, tmp_path / "s.vcf", ours, regions="plain", ploidy=1)
    command = ["redpoll", "call", space.fasta, theirs, "-r", "plain", "--ploidy", "1"]
    assert (tmp_path / "s.vcf").read_bytes() == subprocess.run(command, check=True, capture_output=True).stdout
    assert called.samples == ["s"]


def test_an_exception_of_the_progress_stops_the_job_and_leaves_no_file(space, files, tmp_path):
    def stop(stage, share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        redpoll.map_files(redpoll.Aligner(space.index), tmp_path / "out.bam", *files, sort=True, progress=stop)
    assert not list(tmp_path.glob("out*"))


def test_warnings_and_wrong_arguments_are_those_of_python(space, files, tmp_path):
    aligner = redpoll.Aligner(space.index)
    with pytest.warns(UserWarning, match="promises BED"):
        redpoll.map_files(aligner, tmp_path / "out.bed", files[0])
    with pytest.raises(ValueError, match="needs --sort"):
        redpoll.map_files(aligner, tmp_path / "out.bam", files[0], mark_duplicates=True)
    with pytest.raises(FileNotFoundError):
        redpoll.call(space.index, tmp_path / "out.vcf", tmp_path / "missing.bam")
