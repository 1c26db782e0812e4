#!/usr/bin/env python3
"""Compare redpoll with other mappers on simulated human reads, print a table and draw plots.

The reference is real human sequence with generated satellite arrays. A tenth of the set mixture-150 is hard to map: it
comes from those arrays, from relatives of them that the reference lacks, and from foreign DNA.

Needs Debian or Ubuntu. With --install, which needs root, it first installs bwa, minimap2, Mason and strobealign.
minibwa and bwa-mem2 join the table if they are on PATH.
"""

import argparse
import gzip
import os
import platform
import re
import resource
import shutil
import subprocess
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from charts import Axis, chart
from hard_sequence import additions

ROOT = Path(__file__).resolve().parent.parent
THREADS = len(os.sched_getaffinity(0))
# A short run is repeated and its best time kept: one slow second would otherwise decide a ratio.
MOST_RUNS = 3
ENOUGH_SECONDS = 60
# GRCh37's chromosome 20 and 70 Mbp of X, as Debian's example packages carry them.
GENOME = {
    "vt-examples": "usr/share/doc/vt/examples/ref/20.fa.gz",
    "smalt-examples": "usr/share/doc/smalt/test/data/hs37chrXtrunc.fa.gz",
}
# For each tool: how it prints its version, indexes and maps.
TOOLS = {
    "redpoll": ("redpoll --version", "redpoll index -t {t} {ref}", "redpoll map -t {t} {ref} {reads}"),
    "strobealign": (
        "strobealign --version",
        "strobealign -t {t} -i -r {length} {ref}",
        "strobealign -t {t} --use-index -r {length} {ref} {reads}",
    ),
    "minibwa": ("minibwa version", "minibwa index -t {t} {ref}", "minibwa map -t {t} {ref} {reads}"),
    "minimap2": ("minimap2 --version", "minimap2 -x sr -d {ref}.mmi {ref}", "minimap2 -t {t} -ax sr {ref}.mmi {reads}"),
    "bwa": ("bwa 2>&1 | grep Version", "bwa index {ref}", "bwa mem -t {t} {ref} {reads}"),
    "bwa-mem2": ("bwa-mem2 version", "bwa-mem2 index {ref}", "bwa-mem2 mem -t {t} {ref} {reads}"),
}
# For each set: the read length, the fragment size (0 for single reads), the rate of SNPs and the genome that is read.
SETS = {
    "mixture-150": (150, 400, 0.001, "sample.fa"),
    "pairs-150": (150, 400, 0.001, "human.fa"),
    "diverged-100": (100, 300, 0.03, "human.fa"),
    "single-50": (50, 0, 0.001, "human.fa"),
}
Place = tuple[str, int, int]


@dataclass
class Result:
    seconds: float
    reads: int
    right: Counter[int]
    wrong: Counter[int]
    # The reads that are placed, though the reference lacks their origin.
    stray: Counter[int]

    def at_least(self, mapq: int) -> tuple[float, int]:
        """The percentage of reads placed right, and the number placed wrong, with this MAPQ or more."""
        right, wrong = (sum(n for q, n in counts.items() if q >= mapq) for counts in (self.right, self.wrong))
        return 100 * right / self.reads, wrong


def run(command: str) -> float:
    """Run a shell command, and give its CPU time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{command}\n{done.stderr[-2000:]}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def once(stamp: str, command: str) -> None:
    if not Path(f"{stamp}.done").exists():
        run(command)
        Path(f"{stamp}.done").touch()


def prepare_genome() -> None:
    if not Path("ref.fa").exists():
        for package in GENOME:
            run(f"apt-get download {package} && dpkg -x {package}_*.deb debian && rm {package}_*.deb")
        texts = (gzip.decompress(Path("debian", path).read_bytes()) for path in GENOME.values())
        human = re.sub(r"(>\S+).*", r"\1", b"".join(texts).decode())
        known, absent = additions(sum(map(human.count, "ACGT")))
        Path("human.fa").write_text(human)
        Path("sample.fa").write_text(human + known + absent)
        Path("ref.fa").write_text(human + known)


def simulate(name: str, reads: int, seed: int) -> tuple[str, str]:
    """The files of a set, and the SAM file of its true places."""
    (length, fragment, snps, genome), stem = SETS[name], f"{name}-{reads}-{seed}"
    no_svs = " ".join(f"--sv-{kind}-rate 0" for kind in ("indel", "inversion", "translocation", "duplication"))
    mates = f"-or {stem}_2.fq --fragment-mean-size {fragment} --fragment-size-std-dev {fragment // 7}"
    once(
        stem,
        f"mason_variator -q -s {seed} -ir {genome} -ov {stem}.vcf -n 2 {no_svs} --snp-rate {snps} "
        f"--small-indel-rate {snps / 10} --max-small-indel-size 20 && "
        f"mason_simulator -q --seed {seed} -ir {genome} -iv {stem}.vcf -n {reads // 2 if fragment else reads} "
        f"--illumina-read-length {length} -o {stem}_1.fq {mates if fragment else ''} -oa {stem}.sam && "
        f"pigz -f {stem}_?.fq",
    )
    return f"{stem}_?.fq.gz", f"{stem}.sam"


def primaries(sam: str) -> Iterator[tuple[tuple[str, int], Place, int]]:
    """Each mapped read with its contig, strand and unclipped start, and its MAPQ."""
    with open(sam) as lines:
        for name, flags, contig, start, mapq, cigar, _ in (x.split("\t", 6) for x in lines if x[0] != "@"):
            if not int(flags) & 0x904:
                clip = re.match(r"(\d+)S", cigar)
                place = (contig, int(flags) & 16, int(start) - (int(clip[1]) if clip else 0))
                yield (name.split("/")[0], int(flags) & 0x80), place, int(mapq)


def measure(tool: str, name: str, reads: str, truth: dict[tuple[str, int], Place]) -> Result:
    _, index, mapping = (
        text.format(t=THREADS, ref="ref.fa", length=SETS[name][0], reads=reads) for text in TOOLS[tool]
    )
    once(re.sub(r"\W+", "-", index.replace(f" -t {THREADS}", "")), index)
    times: list[float] = []
    while len(times) < MOST_RUNS and sum(times) < ENOUGH_SECONDS:
        times.append(run(f"{mapping} > out.sam"))
    has_origin = {read for read, place in truth.items() if not place[0].startswith("absent")}
    result = Result(min(times), len(has_origin), Counter(), Counter(), Counter())
    for read, place, mapq in primaries("out.sam"):
        is_right = place[:2] == truth[read][:2] and abs(place[2] - truth[read][2]) <= 20
        (result.right if is_right else result.wrong if read in has_origin else result.stray)[mapq] += 1
    return result


def draw(name: str, title: str, results: dict[str, Result], folder: Path) -> None:
    speed = {tool: [(r.seconds, r.at_least(20)[0])] for tool, r in results.items()}
    curves = {tool: [(float(w), s) for s, w in map(r.at_least, range(1, 61))] for tool, r in results.items()}
    bands = [range(low, low + 10) for low in range(0, 70, 10)]
    calibration = {
        tool: [
            (sum(q * (r.right[q] + r.wrong[q]) for q in band) / total, (wrong + 0.5) / total)
            for band in bands
            for wrong in [sum(r.wrong[q] for q in band)]
            if (total := wrong + sum(r.right[q] for q in band)) >= 200
        ]
        for tool, r in results.items()
    }
    calibration["as stated"] = [(q, 10 ** (-q / 10)) for q in (0, 60)]
    plots = {
        "speed": chart(title, Axis("CPU seconds", True), Axis("placed right at MAPQ 20 or more (%)"), speed),
        "curve": chart(title, Axis("wrong reads, from MAPQ 60 down to 1", True), Axis("right reads (%)"), curves),
        "calibration": chart(title, Axis("MAPQ"), Axis("share of reads that are wrong", True), calibration),
    }
    for kind, svg in plots.items():
        (folder / f"{name}-{kind}.svg").write_text(svg)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=ROOT / "target" / "benchmark")
    parser.add_argument("--reads", type=int, default=400_000)
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--install", action="store_true")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    os.chdir(args.work)
    os.environ["PATH"] = f"{ROOT}/target/release:{os.environ['PATH']}:{Path.cwd()}/bin:/usr/lib/seqan/bin"
    if args.install:
        run("apt-get update && apt-get install -y bwa minimap2 seqan-apps pigz")
        run("command -v strobealign || cargo install --locked --root . strobealign@0.19.1")
    tools = [tool for tool in TOOLS if shutil.which(tool)]
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{cpu[1] if cpu else platform.machine()}, {THREADS} threads, {args.reads} reads in each set\n")
    for tool in tools:
        print(f"- {tool} {subprocess.getoutput(TOOLS[tool][0]).split()[-1]}: `{TOOLS[tool][2]}`")
    prepare_genome()
    print("\n| Reads | Tool | CPU s | Right % | At MAPQ 20 or more: right % | wrong | stray |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name in args.sets:
        reads, sam = simulate(name, args.reads, args.seed)
        truth = {read: place for read, place, _ in primaries(sam)}
        results = {tool: measure(tool, name, reads, truth) for tool in tools}
        for tool, result in results.items():
            (right, _), (sure, wrong) = result.at_least(0), result.at_least(20)
            stray = sum(count for mapq, count in result.stray.items() if mapq >= 20)
            figures = f"{result.seconds:.1f} | {right:.3f} | {sure:.3f} | {wrong} | {stray}"
            print(f"| {name} | {tool} | {figures} |", flush=True)
        draw(name, f"{args.reads:,} simulated human reads ({name})", results, Path.cwd())


if __name__ == "__main__":
    main()
