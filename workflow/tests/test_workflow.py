"""The workflow on the bundled data. It needs snakemake, multiqc, samtools and redpoll on PATH."""

import gzip
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from lanes import list_lanes, read_lanes
from reference import INDEXING_BASE_MB, indexing_memory_mb

ROOT = Path(__file__).resolve().parents[2]
GENOME = (ROOT / "testdata/lambda.fa").read_bytes()
READS = [ROOT / f"testdata/reads_{mate}.fq.gz" for mate in (1, 2)]


class WorkflowTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def run_tool(self, *command: str | Path) -> str:
        # With REF_PATH set, samtools asks no server for a reference.
        environment = os.environ | {"REF_PATH": ":"}
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def snakemake(self, *settings: str) -> None:
        config = ["reference=ref.fa.gz", "samples=sheet.csv", "format=cram", *settings]
        self.run_tool("snakemake", "-s", ROOT / "workflow/Snakefile", "--cores", "2", "--config", *config)

    def records(self, file: str) -> list[list[str]]:
        return sorted(line.split("\t")[:11] for line in self.run_tool("samtools", "view", file).splitlines())

    def alt_contigs(self) -> list[str]:
        header = self.run_tool("samtools", "view", "-H", "results/s.cram").splitlines()
        return [line.split("\t")[1] for line in header if "\tAH:*" in line]

    def test_a_run_and_its_reruns(self) -> None:
        haplotype = b"".join(GENOME.splitlines(keepends=True)[1:50])
        (self.folder / "ref.fa.gz").write_bytes(gzip.compress(GENOME + b">one\n" + haplotype + b">two\nACGT\n"))
        (self.folder / "single.fq.gz").write_bytes(READS[0].read_bytes())
        sheet, report = self.folder / "sheet.csv", self.folder / "results/report.html"
        kept_lines = f"A title\nsample,fastq_1,fastq_2\ns,{READS[0]},{READS[1]}\n"
        sheet.write_text(kept_lines + "dropped,single.fq.gz,\n")
        lane_gib = sum(file.stat().st_size for file in READS) / 2**30

        self.snakemake(f"shard_gib={0.6 * lane_gib:.9f}", "mark_duplicates=false")
        self.run_tool("redpoll", "map", "results/reference.rpi", *READS, "-o", "direct.bam")
        self.assertEqual(self.records("results/s.cram"), self.records("direct.bam"))
        self.assertEqual(len(self.records("results/dropped.cram")), 3000)
        outdated_rows = ["s.L1 shard 2 of 2", "dropped.L1"]
        self.assertEqual([row in report.read_text() for row in outdated_rows], [True, True])

        sheet.write_text(kept_lines)
        self.snakemake()
        self.assertEqual([row in report.read_text() for row in ["s.L1", *outdated_rows]], [True, False, False])
        self.assertEqual(self.alt_contigs(), [])

        alt = self.folder / "ref.fa.gz.64.alt"
        for name in ("one", "two"):
            alt.write_text(f"{name}\t0\n")
            # A file that is moved or unpacked into place is older than the results.
            os.utime(alt, (0, 0))
            self.snakemake()
            self.assertEqual(self.alt_contigs(), [f"SN:{name}"])
        alt.unlink()
        self.snakemake()
        self.assertEqual(self.alt_contigs(), [])

    def test_duplicates_are_found_across_the_shards_and_lanes_of_a_library(self) -> None:
        (self.folder / "ref.fa.gz").write_bytes(gzip.compress(GENOME))
        rows = ["sample,lane,library,reads,mates"]
        for lane, library in enumerate(["prep one", "other", "prep one"]):
            for mate, file in enumerate(READS):
                reads = gzip.decompress(file.read_bytes()).replace(b"@pair", b"@lane%d_" % lane)
                (self.folder / f"{lane}_{mate}.fq").write_bytes(reads)
            rows.append(f"s,{lane},{library},{lane}_0.fq,{lane}_1.fq")
        (self.folder / "sheet.csv").write_text("\n".join(rows))
        self.snakemake(f"shard_gib={1.2 * (self.folder / '0_0.fq').stat().st_size / 2**30:.9f}", "gvcf=true")
        blocks = self.run_tool("redpoll", "call", "--gvcf", "results/reference.rpi", "results/s.cram")
        written = gzip.decompress((self.folder / "results/s.g.vcf.gz").read_bytes()).decode()
        self.assertEqual(written.split("#CHROM")[1], blocks.split("#CHROM")[1])
        self.assertTrue((self.folder / "results/shards/s/0/2_mqc.json").exists())
        direct = ["--lanes", "sheet.csv", "--sort", "--mark-duplicates", "-o", "direct.bam"]
        self.run_tool("redpoll", "map", "results/reference.rpi", *direct)

        def marked(file: str, library: str) -> int:
            return int(self.run_tool("samtools", "view", "-c", "-f", "0x400", "-l", library, file))

        counts = [[marked(file, name) for name in ("prep one", "other")] for file in ("results/s.cram", "direct.bam")]
        self.assertEqual(counts[0], counts[1])
        self.assertEqual(counts[0][0], 6000 + counts[0][1])
        self.assertIn("s.other", (self.folder / "results/report.html").read_text())

    def test_samples_of_rna_end_in_one_table(self) -> None:
        (self.folder / "ref.fa.gz").write_bytes(gzip.compress(GENOME))
        genes, first, second = (ROOT / "testdata" / name for name in ("genes.gtf", "rna_1.fq.gz", "rna_2.fq.gz"))
        (self.folder / "single.fq.gz").write_bytes(first.read_bytes())
        (self.folder / "sheet.csv").write_text(f"sample,reads,mates\na,{first},{second}\nb,single.fq.gz,\n")
        self.snakemake(f"genes={genes}")
        direct = self.run_tool("redpoll", "count", "--genes", genes, "results/reference.rpi", "--lanes", "sheet.csv")
        self.assertEqual((self.folder / "results/counts.tsv").read_text(), direct)

    def test_a_lane_gets_the_read_group_that_map_gives_it(self) -> None:
        sheet, listing = self.folder / "sheet.csv", self.folder / "lanes.json"
        rows = [f"s,1,A,prep 1/2\\t,PacBio,{READS[0]},NA", f"s,1,B,,,{READS[1]},"]
        sheet.write_text("\n".join(["sample,lane,flowcell,library,platform,reads,mates", *rows]))
        list_lanes("redpoll", sheet, listing)
        lanes = list(read_lanes(listing).values())
        self.assertEqual(
            [(lane.name, lane.library_in_paths) for lane in lanes], [("1", "prep%201%2F2%5Ct"), ("L2.1", "s")]
        )
        self.assertIn("\tPL:PACBIO", lanes[0].header_line)

        def groups(*arguments: str | Path) -> list[str]:
            text = self.run_tool("redpoll", "map", "ref.fa", *arguments)
            return [line for line in text.splitlines() if line.startswith("@RG")]

        (self.folder / "ref.fa").write_bytes(GENOME)
        self.assertEqual([groups("-R", lane.read_group, *lane.reads)[0] for lane in lanes], groups("--lanes", sheet))

    def test_a_gzipped_genome_gets_the_memory_of_a_plain_one(self) -> None:
        copies = 100
        (self.folder / "plain").write_bytes(GENOME * copies)
        (self.folder / "packed").write_bytes(gzip.compress(GENOME) * copies)
        plain, packed = (indexing_memory_mb(self.folder / name) - INDEXING_BASE_MB for name in ("plain", "packed"))
        self.assertTrue(0 < plain <= packed < 1.5 * plain, (plain, packed))
