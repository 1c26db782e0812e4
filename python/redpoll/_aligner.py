"""Mapping any number of reads, in batches and on several threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from typing import TypeVar

from . import _native
from ._native import Hit
from ._types import Read

Fragment = TypeVar("Fragment")
Hits = TypeVar("Hits")

# A batch of this many bases fills the engine's queues, and takes a few hundredths of a second.
BATCH_BASES = 600_000
# One batch in a thread's hands, and one that waits for it.
BATCHES_PER_THREAD = 2
# The batches that hold all that the command would learn from. For single reads of DNA that is its first batch.
SINGLE_LEAD = 4
FULL_LEAD = _native.LEARNED_BASES // BATCH_BASES + 1


class Aligner(_native.Aligner):
    """Maps reads to an index. Threads may share one aligner, and the GIL is released while it maps.

    The options are those of `redpoll map`:

    preset: "short", "hifi" or "ont" chooses the scores for long reads. Without, the reads choose.
    methylation: "directional", "pbat" or "non-directional", for a converted index. The first is the default.
    rna, genes: The reads are of RNA, and may be spliced. `genes` is the path of a GTF or GFF3 file, and implies `rna`.
    insert_size: (mean, deviation) of facing mates. Without, it is learned.
    min_score: The least score of an alignment. Without, it is 30, or 20 in a proper pair.
    secondary: The most close rivals to give as secondary hits, in place of the tag XA.
    keep_unmapped: Gives an unmapped read a hit that is not mapped, as SAM does, in place of no hit.
    read_group: An @RG line for all reads.
    cs: "short" or "long" adds the tag cs.
    match, mismatch, gap_open, gap_extend, clip, unpaired: The scores. Those of gaps and clips may be two numbers.
    ignore_alt, phred64, clip_adapters, comments, soft_clips, eqx, de: As the flags of these names.

    An aligner learns the insert sizes and the sample's divergence from the first 1,000 or more reads that one call
    gives it, and keeps them. Use one aligner for each library.
    """

    def map_all(self, reads: Iterable[Read], threads: int | None = None) -> Iterator[list[Hit]]:
        """Yields the hits of each read, in order. `threads` defaults to all that are available.

        It maps in batches on several threads, and gives what the command gives for a file of the reads.
        """
        if isinstance(reads, str | bytes):
            raise TypeError("map_all takes an iterable of reads, such as pysam.FastxFile(path); for one read, call map")
        lead = FULL_LEAD if self._is_rna() else SINGLE_LEAD
        return _in_order(_batches(iter(reads), 1), _checked(threads), self._learn, self._map_batch, lead)

    def map_pairs(
        self, pairs: Iterable[tuple[Read, Read]], threads: int | None = None
    ) -> Iterator[tuple[list[Hit], list[Hit]]]:
        """Yields the hits of both mates of each pair, in order, as `map_all` does for single reads.

        To learn the insert sizes, the first call reads up to 30 million bases ahead.
        """
        return _in_order(
            _batches(iter(pairs), 2), _checked(threads), self._learn_pairs, self._map_pair_batch, FULL_LEAD
        )


def _checked(threads: int | None) -> int:
    if threads is None:
        return len(os.sched_getaffinity(0))
    if threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    return threads


def _batches(fragments: Iterator[Fragment], mates: int) -> Iterator[_native.Batch]:
    taken = 0
    while batch := _native.Batch(fragments, mates, BATCH_BASES, taken):
        taken += len(batch)
        yield batch


def _in_order(
    batches: Iterator[_native.Batch],
    threads: int,
    learn: Callable[[list[_native.Batch]], None],
    work: Callable[[_native.Batch], list[Hits]],
    lead: int,
) -> Iterator[Hits]:
    """Learns from the leading batches, and then yields the hits of all."""
    leading = [batch for _, batch in zip(range(lead), batches, strict=False)]
    learn(leading)
    batches = chain(leading, batches)
    if threads == 1:
        for batch in batches:
            yield from work(batch)
        return
    pool, process = ThreadPoolExecutor(threads, "redpoll"), os.getpid()
    running: deque[Future[list[Hits]]] = deque()

    def oldest() -> list[Hits]:
        if os.getpid() != process:
            raise RuntimeError("this iterator's threads belong to the process that started it; start a new one")
        return running.popleft().result()

    try:
        for batch in batches:
            running.append(pool.submit(work, batch))
            if len(running) >= BATCHES_PER_THREAD * threads:
                yield from oldest()
        while running:
            yield from oldest()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
