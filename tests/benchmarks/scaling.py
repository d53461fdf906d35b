"""How compiling and fitting grow when one dimension of a simulated model is ten times as large.

    python tests/benchmarks/scaling.py

Each case runs in a process of its own, from an empty cache. The work of fitting is 300 gradients.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BASE = {"years": 20, "fleets": 2, "bins": 20, "samples": 1}
GRADIENTS = 300
MODEL = """\
name = "Simulated"
simulated = true
first_year = 1801
plus_age = 12
natural_mortality.rate = 0.3
maturity = {{ form = "logistic_age", inflection = 3, slope = 2 }}
fleets.survey.index = {{ table = "index.csv", measures = "spawning_biomass" }}

[growth]
young_age = 1
young_length = 15
old_length = {{ value = 50, bounds = [30, 70], estimate = true }}
rate = 0.3
young_spread = 0.1
weight_coefficient = 1e-5
weight_exponent = 3
length_bins = {edges}

[recruitment]
log_r0 = {{ value = 10, bounds = [5, 20], estimate = true }}
steepness = 0.8
sigma = 0.5
deviations = {{ sum_to_zero = true }}
"""
FLEET = """
[fleets.f{}]
catch.table = "catch.csv"
lengths.table = "lengths.csv"
size_selectivity.form = "logistic"
size_selectivity.inflection = {{ value = 30, bounds = [10, 50], estimate = true }}
size_selectivity.width = 8
"""


def write_model(folder, years, fleets, bins, samples):
    edges, span = [round(5 + 60 * at / bins, 3) for at in range(bins)], range(1801, 1801 + years)
    counts = ",".join(f"{1 + 50 * 2 ** -(((edge - 38) / 8) ** 2):.1f}" for edge in edges)
    lengths = [f"{year},{sample},50,{counts}" for year in span for sample in range(samples)]
    files = {
        "model.toml": [MODEL.format(edges=edges), *map(FLEET.format, range(fleets))],
        "catch.csv": ["year,catch", *(f"{year},{1000 / fleets}" for year in span)],
        "index.csv": ["year,value,cv", *(f"{year},{9000 + 500 * (year % 5)},0.3" for year in span)],
        "lengths.csv": [
            "year,sample,sample_size," + ",".join(f"length_{e}" for e in edges),
            *lengths,
        ],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return folder / "model.toml"


def measure(sizes):
    import os
    import resource

    from stockmodel.engine.runtime import configure_process

    configure_process()
    import stockmodel
    from stockmodel.fitting.search import with_exact_f
    from stockmodel.fitting.surface import Surface
    from stockmodel.problem import build_problem

    with tempfile.TemporaryDirectory() as folder:
        os.environ["STOCKMODEL_CACHE"] = folder
        problem = build_problem(stockmodel.load(write_model(Path(folder), **sizes)))
        surface = Surface(with_exact_f(problem))
        point, start = surface.scaling.to_point(problem.values), time.process_time()
        surface.at(point)
        compiled = time.process_time()
        found = surface.descend(point, tolerance=0, most_evaluations=GRADIENTS)
        fitting = (time.process_time() - compiled) * GRADIENTS / float(found.evaluations)
    return [compiled - start, fitting, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6]


def main():
    cases = {"base": BASE} | {name: BASE | {name: 10 * size} for name, size in BASE.items()}
    base = None
    for name, sizes in cases.items():
        command = [sys.executable, __file__, json.dumps(sizes)]
        costs = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        base = base or costs
        parts = zip(("compiling", "fitting", "memory"), costs, ("s", "s", "GB"), base, strict=True)
        print(name, *(f"| {what} {x:.2f} {unit} (×{x / one:.1f})" for what, x, unit, one in parts))


if __name__ == "__main__":
    print(json.dumps(measure(json.loads(sys.argv[1])))) if sys.argv[1:] else main()
