"""Whole jobs with all the options of their commands. Each runs in a process of its own."""

import os
import subprocess
import sys
import warnings
from collections.abc import Iterable, Iterator

from ._native import FileError, Index

File = str | os.PathLike[str]
Files = File | Iterable[File]
Value = File | float | Index
Option = Value | Iterable[Value] | None

WARNING = "redpoll: warning: "
# The exit status of a wrong command line.
WRONG_USAGE = 2


def _words(values: Value | Iterable[Value]) -> Iterator[str]:
    if isinstance(values, Index):
        yield os.fspath(values.path)
    elif isinstance(values, str | bytes | os.PathLike):
        yield os.fsdecode(values)
    elif isinstance(values, Iterable):
        for value in values:
            yield from _words(value)
    else:
        yield str(values)


def _flags(options: dict[str, Option]) -> Iterator[str]:
    for name, value in options.items():
        flag = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
        if value is True:
            yield flag
        elif value is not None and value is not False:
            yield from (f"{flag}={word}" for word in _words(value))


def run(command: str, /, *arguments: Value | Iterable[Value], **options: Option) -> str:
    """Runs any command of redpoll, and gives what it writes to standard output.

    An option has the command's name for it, with `_` for `-`. True stands for a flag, and a list repeats the option.
    The command's warnings become Python's. Ctrl-C ends it, and leaves no unfinished file.
    """
    words = [word for argument in arguments for word in _words(argument)]
    line = [sys.executable, "-m", "redpoll", command, "--quiet", *_flags(options), "--", *words]
    pipe = subprocess.PIPE
    # The job must find this package, even if the caller has added its folder to the path by hand.
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(
        line, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, errors="replace", env=environment
    ) as process:
        try:
            output, messages = process.communicate()
        except BaseException:
            process.terminate()
            process.wait()
            raise
    errors = []
    for message in messages.splitlines():
        if message.startswith(WARNING):
            warnings.warn(message.removeprefix(WARNING), stacklevel=2)
        else:
            errors.append(message.removeprefix("redpoll: ").removeprefix("error: "))
    if process.returncode:
        cause = "\n".join(errors).split("\n\n")[0] or f"the job ended with status {process.returncode}"
        raise ValueError(cause) if process.returncode == WRONG_USAGE else FileError(cause)
    return str(output)


def count(index: Index, output: File, inputs: Files = (), *, genes: File, **options: Option) -> None:
    """Counts the fragments of each gene in reads, in alignments or in the sheet `lanes`, as `redpoll count` does."""
    run("count", index, inputs, output=output, genes=genes, **options)


def coverage(index: Index, output: File, alignments: File, **options: Option) -> None:
    """Writes a track, or with `targets` the table of those, as `redpoll coverage` does."""
    run("coverage", index, alignments, output=output, **options)


def peaks(index: Index, output: File, treated: Files, **options: Option) -> None:
    """Finds the peaks of ChIP or ATAC, as `redpoll peaks` does."""
    run("peaks", index, treated, output=output, **options)


def motifs(index: Index, output: File, peaks: File, **options: Option) -> None:
    """Discovers the motifs in peaks, as `redpoll motifs` does."""
    run("motifs", index, peaks, output=output, **options)


def core(index: Index, output: File, samples: Files = (), **options: Option) -> None:
    """Compares isolates, and writes the results into a folder, as `redpoll core` does."""
    run("core", index, samples, output=output, **options)


def tree(inputs: Files, **options: Option) -> str:
    """The tree of an alignment, of a table of distances or of whole genomes, as Newick."""
    return run("tree", inputs, **options)
