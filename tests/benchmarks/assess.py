"""The whole of `stockmodel assess` on the shipped sardine assessment.

    python tests/benchmarks/assess.py [--repeats 3]

Cold means an empty cache of compiled code.
"""

import argparse
import json
import tempfile
from pathlib import Path

from measure import median, toolkit


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as temporary:
        out, cache = Path(temporary, "out"), {"STOCKMODEL_CACHE": str(Path(temporary, "cache"))}

        def assess(*options):
            return toolkit("stockmodel", "assess", "--out", out, *options, environment=cache)

        print(f"Cold: {assess()}")
        print(f"Warm: {median(assess, repeats)} (limit 30 s, goal 15 s)")
        analyses = json.loads((out / "summary.json").read_text(encoding="utf-8"))["analyses"]
        assert not any(each["error"] for each in analyses), analyses
        figures, size = len(list(out.glob("figures/*"))), (out / "report.html").stat().st_size
        print(f"  {len(analyses)} analyses, {figures} figures, a report of {size / 1e6:.1f} MB")
        print(f"Warm, --no-report: {median(lambda: assess('--no-report'), repeats)}")


if __name__ == "__main__":
    main()
