"""The whole of `stockmodel assess` with its report, beside one fit by Stock Synthesis.

    python tests/benchmarks/assess.py [--ss3 PATH] [--models sardine-2017 simple ...] [--repeats 3]

sardine-2017 stands for the shipped assessment. Cold means an empty cache of compiled code.
"""

import argparse
import json
import tempfile
from pathlib import Path

from fit import shared_model, ss3_cost
from measure import median, toolkit


def benchmark(name, ss3, scratch, repeats):
    out, cache = scratch / "out", {"STOCKMODEL_CACHE": str(scratch / "cache")}
    source = [] if name == "sardine-2017" else [shared_model(name)]

    def assess():
        return toolkit("stockmodel", "assess", *source, "--out", out, environment=cache)

    cold, warm = assess(), median(assess, repeats)
    analyses = json.loads((out / "summary.json").read_text(encoding="utf-8"))["analyses"]
    assert not any(each["error"] for each in analyses), analyses
    figures = len(list(out.glob("figures/*")))
    print(f"{name}, {len(analyses)} analyses and {figures} figures: cold {cold}; warm {warm}")
    if ss3:
        peer = ss3_cost(ss3.resolve(), shared_model(name), scratch, repeats)
        print(f"  warm is {warm.seconds / peer.seconds:.2f} of SS3's {peer}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ss3", type=Path)
    parser.add_argument("--models", nargs="*", default=["sardine-2017"])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    for name in options.models:
        with tempfile.TemporaryDirectory() as scratch:
            benchmark(name, options.ss3, Path(scratch), options.repeats)


if __name__ == "__main__":
    main()
