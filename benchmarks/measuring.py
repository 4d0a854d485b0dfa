"""Timing, peak memory, and the table of results."""

import os
import statistics
import subprocess
import time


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


def run(command):
    """A command's seconds, peak bytes and output."""
    begin = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return time.perf_counter() - begin, usage.ru_maxrss * 1024, output


def row(what, measured, target="", met=None):
    verdict = "" if met is None else " (met)" if met else " (MISSED)"
    print(f"| {what} | {measured} | {target}{verdict} |", flush=True)
