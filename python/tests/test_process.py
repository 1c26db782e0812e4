"""What a library must leave whole: the interpreter, its signals and its forks. Each case has its own process."""

import os
import signal
import subprocess
import sys
import threading

import pytest

# Far above what any case takes, so that a hang fails the test instead of stalling it.
PATIENCE = 120
# A job in the background inherits that SIGINT is ignored, so the handler is set anew. The alarm ends a process
# that a failed test has left behind.
OPENING = """import itertools, os, signal, redpoll
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.alarm(300)
index = redpoll.Index.open('ref.fa.rpi')
aligner = redpoll.Aligner(index)
"""


def start(space, script):
    command = [sys.executable, "-u", "-c", OPENING + script]
    return subprocess.Popen(command, cwd=space.folder, stdout=subprocess.PIPE, text=True)


def feed_for_ever(path, record, is_reading):
    with open(path, "w") as pipe:
        try:
            for number in range(1 << 60):
                pipe.write(record.format(number))
                is_reading.set()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), pipe.fileno())


@pytest.mark.parametrize("call", ["redpoll.Index.build('endless', 'new.rpi')", "redpoll.count_kmers('endless', 5)"])
def test_ctrl_c_ends_work_on_a_file(space, call):
    os.mkfifo(space.folder / "endless")
    process = start(space, f"try: {call}\nexcept KeyboardInterrupt: print(aligner.map(index.fetch('plain'))[0].end)")
    is_reading, record = threading.Event(), ">{}\n" + space.dna(1000) + "\n"
    threading.Thread(target=feed_for_ever, args=(space.folder / "endless", record, is_reading), daemon=True).start()
    assert is_reading.wait(PATIENCE)
    process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=PATIENCE)[0], process.returncode) == ("60000\n", 0)
    assert not list(space.folder.glob("new.rpi*"))


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_mapping(space, threads):
    script = f"""results = aligner.map_all(itertools.repeat(index.fetch('plain', 0, 99)), {threads})
try:
    print(next(results)[0].end)
    any(not hits for hits in results)
except KeyboardInterrupt: print('stopped')"""
    process = start(space, script)
    assert process.stdout.readline() == "99\n"
    process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=PATIENCE)[0], process.returncode) == ("stopped\n", 0)


def test_an_index_that_is_cut_while_open_raises(space):
    script = """os.truncate('ref.fa.rpi', 0)
for call in [aligner.map, index.count, lambda _: index.fetch('plain'), lambda _: index.repeats(9)]:
    try: call('ACGTACGT')
    except redpoll.FileError: print('refused')"""
    assert start(space, script).communicate(timeout=PATIENCE)[0] == "refused\n" * 4


def test_a_forked_child_can_do_all_that_its_parent_did(space):
    script = """def work():
    pairs = [(index.fetch('plain', at, at + 99),) * 2 for at in range(9000)]
    print(len(list(redpoll.Aligner(index).map_pairs(pairs, 2))), len(list(index.repeats(100))), index.verify())
work()
os.wait() if os.fork() else work()"""
    assert start(space, script).communicate(timeout=PATIENCE)[0] == "9000 1 None\n" * 2


@pytest.mark.parametrize(
    "iterator",
    ["aligner.map_all(itertools.repeat('ACGT' * 25), 2)", "index.repeats(8)", "redpoll.count_kmers('ref.fa', 21)"],
)
def test_an_iterator_from_before_a_fork_raises_in_the_child(space, iterator):
    script = f"""results = {iterator}
next(results)
if os.fork(): os.wait()
else:
    try: sum(1 for _ in results)
    except RuntimeError: print('refused')
    os._exit(0)"""
    assert start(space, script).communicate(timeout=PATIENCE)[0] == "refused\n"
