"""Whole-process time and memory, for the benchmarks. Needs a Unix system."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"


class Cost(NamedTuple):
    seconds: float
    gigabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.gigabytes:.2f} GB"


def run(command, *, cwd=None, environment=None, statuses=(0,)):
    """Wall time and peak resident memory of one process."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [str(part) for part in command],
        cwd=cwd,
        env=os.environ | (environment or {}),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in statuses:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(seconds, usage.ru_maxrss * unit / 1e9)


def toolkit(package, *arguments, **options):
    """The cost of `depm ...` or `stockmodel ...`."""
    return run([sys.executable, "-m", package, *arguments], **options)


def median(measure, repeats=3):
    """The median time and the largest memory of repeated calls of `measure()`."""
    costs = [measure() for _ in range(repeats)]
    return Cost(statistics.median(c.seconds for c in costs), max(c.gigabytes for c in costs))


def against(pairs):
    """Our median cost, and the median and range of its ratio to the peer's, from (ours, peer)."""
    ratios = [ours.seconds / peer.seconds for ours, peer in pairs]
    cost = median(iter([ours for ours, _ in pairs]).__next__, len(pairs))
    return f"{cost}; {statistics.median(ratios):.2f} of SS3 ({min(ratios):.2f}-{max(ratios):.2f})"
