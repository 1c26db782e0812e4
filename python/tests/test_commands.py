"""The jobs that run a command give that command's files, errors and warnings."""

import subprocess
from pathlib import Path

import pytest

import redpoll

DATA = Path(__file__).resolve().parents[2] / "testdata"


def command(*arguments):
    return subprocess.run(["redpoll", *map(str, arguments)], capture_output=True, text=True, check=True).stdout


@pytest.fixture
def phage(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return redpoll.Index.build(DATA / "lambda.fa", "phage.rpi")


def test_the_files_are_those_of_the_commands(phage):
    rna = [DATA / "rna_1.fq.gz", DATA / "rna_2.fq.gz"]
    redpoll.count(phage, "counts", rna, genes=DATA / "genes.gtf", threads=1)
    redpoll.map_files(redpoll.Aligner(phage), "chip.bam", DATA / "chip.fq.gz", sort=True)
    redpoll.peaks(phage, "peaks", "chip.bam", qvalue=0.01, broad=False)
    redpoll.motifs(phage, "motifs", "peaks", max_motifs=1)
    redpoll.coverage(phage, "track", "chip.bam", bin_size=50, exclude=["NC_001416.1:1-9000", "NC_001416.1:20000-30000"])
    redpoll.call(phage, "blocks.g.vcf", "chip.bam", gvcf=True)
    excluded = "--exclude=NC_001416.1:1-9000,NC_001416.1:20000-30000"
    expected = {
        "counts": command("count", "--genes", DATA / "genes.gtf", phage.path, *rna),
        "peaks": command("peaks", phage.path, "chip.bam", "--qvalue=0.01"),
        "motifs": command("motifs", phage.path, "peaks", "--max-motifs=1"),
        "track": command("coverage", phage.path, "chip.bam", "--bin-size=50", excluded),
    }
    assert {name: Path(name).read_text() for name in expected} == expected
    assert "<NON_REF>" in Path("blocks.g.vcf").read_text()

    redpoll.core(phage, "outbreak", sorted(DATA.glob("outbreak/*.gz")))
    assert redpoll.tree("outbreak/core.aln", method="upgma") == command("tree", "outbreak/core.aln", "--method=upgma")


def test_errors_and_warnings_become_those_of_python(phage):
    with pytest.raises(ValueError, match="--no-such-option"):
        redpoll.run("info", phage, no_such_option=1)
    with pytest.raises(redpoll.FileError, match="-absent.bam"):
        redpoll.peaks(phage, "peaks", "-absent.bam")
    Path("short.jaspar").write_text(">M\n9 0\n0 9\n0 0\n0 0\n")
    with pytest.warns(UserWarning, match="too short"):
        assert redpoll.run("find", phage, motifs="short.jaspar", count=True) == "M\t0\n"
