"""`depm simulate` on 1,000 surveys of 308 stations. The target is 10 s and 1 GB.

The published simulator, which is not available to run, took about five minutes.
"""

import tempfile
from functools import partial
from pathlib import Path

from measure import ROOT, median, toolkit

PUBLISHED_SECONDS = 300
CASES = {
    "default scenario": [],
    "without the report": ["--no-report"],
    "oblique tows": ["--set", "tow.method=oblique"],
    "infinite diffusion": ["--set", "ocean.horizontal_diffusion=inf"],
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, options in CASES.items():
            arguments = [ROOT / "runs/survey-simulation.toml", "--out", Path(folder) / name]
            cost = median(partial(toolkit, "depm", "simulate", *arguments, *options))
            print(f"{name}: {cost}; {cost.seconds / PUBLISHED_SECONDS:.3f} of the published time")
