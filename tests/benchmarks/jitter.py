"""Jittered refits of the sardine base case, beside Stock Synthesis on every core.

    python tests/benchmarks/jitter.py [--ss3 PATH] [--runs 1000] [--ss3-runs 60] [--no-memory]

Our time is that of the whole command, with its base fit and report. SS3 jitters by 0.1 and is
spared its Hessian, forecast and report. Its time is scaled up from `--ss3-runs` refits. It seeds
its jitter from the clock, so refits that begin in the same second share a start.
"""

import argparse
import json
import os
import re
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measure import ROOT, SHARED, median, run, toolkit

# The value to put on the line that has each comment.
STARTER = {"jitter": 0.1, "report detail": 0, "data files to write": 0}
FORECAST = {"benchmarks": 0, "forecast at F(SPR)": -1}
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def ours(folder, runs):
    out = folder / "out"
    return toolkit(
        "stockmodel",
        *("jitter", ROOT / "runs/base.toml", "--runs", runs, "--out", out),
        environment={"STOCKMODEL_CACHE": str(folder / "cache")},
    )


def set_lines(file, values):
    text = file.read_text()
    for comment, value in values.items():
        text, count = re.subn(rf"(?m)^\S+(?= # {re.escape(comment)}$)", str(value), text)
        assert count == 1, f"{file} has no line for {comment}"
    file.write_text(text)


def ss3_refits(program, folder, count):
    """Seconds for all the refits, and the objective of each."""
    folders = [folder / f"ss3-{number}" for number in range(count)]
    for each in folders:
        each.mkdir()
        for file in (SHARED / "ss3/sardine-2017").glob("*.ss"):
            shutil.copyfile(file, each / file.name)
        set_lines(each / "starter.ss", STARTER)
        set_lines(each / "forecast.ss", FORECAST)
    start = time.perf_counter()
    with ThreadPoolExecutor(CORES) as pool:
        list(pool.map(lambda each: run([program, "-nohess", "-nox"], cwd=each), folders))
    seconds = time.perf_counter() - start
    headers = [(each / "ss3.par").read_text() for each in folders]
    return seconds, [float(re.search(r"value = (\S+)", header)[1]) for header in headers]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ss3", type=lambda text: Path(text).resolve())
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--ss3-runs", type=int, default=60)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--memory", action=argparse.BooleanOptionalAction, default=True)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        cold = ours(folder, options.runs)
        warm = median(lambda: ours(folder, options.runs), options.repeats)
        summary = json.loads((folder / "out/summary.json").read_text())
        best = summary["best_objective"]
        print(f"{options.runs:,} refits on {CORES} cores: cold {cold}; warm {warm}")
        print(f"  {summary['share_at_best']:.1%} reached {best:.3f} (target 90%)")
        if options.ss3:
            seconds, objectives = ss3_refits(options.ss3, folder, options.ss3_runs)
            scaled = seconds * options.runs / options.ss3_runs
            reached = sum(each < best + summary["tolerance"] for each in objectives)
            print(f"SS3: {options.ss3_runs} refits in {seconds:.1f} s, so {scaled:.0f} s for all")
            print(f"  {reached} of them reached {best:.3f}")
            ratios = f"cold {scaled / cold.seconds:.0f}x, warm {scaled / warm.seconds:.0f}x"
            print(f"Ratio: {ratios} (target 130x, goal 200x)")
        if options.memory:
            print(f"{10 * options.runs:,} refits: {ours(folder, 10 * options.runs)} (limit 2 GB)")


if __name__ == "__main__":
    main()
