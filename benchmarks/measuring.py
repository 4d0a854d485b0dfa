"""Timing, peak memory, and the table of results."""

import os
import re
import statistics
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path


def median_seconds(work, repeats):
    return medians_in_turn([work], repeats)[0]


def medians_in_turn(works, repeats):
    """Taking turns spreads any drift in the machine's speed evenly."""
    times = [[] for _ in works]
    for _ in range(repeats):
        for work, own in zip(works, times, strict=True):
            begin = time.perf_counter()
            work()
            own.append(time.perf_counter() - begin)
    return [statistics.median(own) for own in times]


def peak_bytes(pid="self"):
    """Linux only. `getrusage` would count the parent's memory at the fork as well."""
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def run(command):
    """A command's seconds, peak bytes and output."""
    begin, peak = time.perf_counter(), 0
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        while process.returncode is None:
            with suppress(TypeError):  # it has just ended
                peak = peak_bytes(process.pid)
            with suppress(subprocess.TimeoutExpired):
                output, _ = process.communicate(timeout=0.05)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - begin, peak, output


def command(*words, release=False):
    """A stormtail command's line. `make benchmark` installs the latest release beside this one."""
    path = [f"PYTHONPATH={os.environ['STORMTAIL_RELEASE']}"] if release else []
    return ["env", *path, sys.executable, "-m", "stormtail", *map(str, words)]


def cost(seconds, peak, *_):
    return f"{seconds:.1f} s, {peak / 1e9:.2f} GB"


def beside_release(what, *words, repeats=1):
    """Times a command here and in the latest release, in turn."""
    runs = [[run(command(*words, release=r)) for r in (False, True)] for _ in range(repeats)]
    now, then = (sorted(own)[repeats // 2] for own in zip(*runs, strict=True))
    row(what, f"{cost(*now)}; the release {cost(*then)}, {then[0] / now[0]:.2f} times as long")
    return now[2]


def row(what, measured):
    print(f"| {what} | {measured} |", flush=True)
