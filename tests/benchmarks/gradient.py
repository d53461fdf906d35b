"""The time of one gradient: as a ratio to Stock Synthesis's, and as areas are added.

python tests/benchmarks/gradient.py --ss3 PATH_TO_OPTIMISED_SS3 [--models simple ...] [--areas 2 4]
"""

import argparse
import os
import re
import resource
import shutil
import tempfile
import time
from pathlib import Path

from measure import ROOT, SHARED, run

MODELS = ["simple", "petrale-sole-2023", "three-areas"]
EVALUATIONS = 10, 40


def our_seconds(model, repeats=30):
    import jax

    from stockmodel.compiling import compiled
    from stockmodel.engine.objective import objective
    from stockmodel.problem import build_problem

    def gradient(shape, values, data):
        return jax.grad(objective, argnums=1)(shape, values, data)

    problem, function = build_problem(model), compiled(gradient)
    function(problem.shape, problem.values, problem.packed)
    start = time.perf_counter()
    for _ in range(repeats):
        function(problem.shape, problem.values, problem.packed)
    return (time.perf_counter() - start) / repeats


def ss3_seconds(executable, model):
    """From two runs of different lengths, so that reading and reporting cancel."""
    found = []
    for most in EVALUATIONS:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for file in (each for each in model.iterdir() if each.is_file()):
                shutil.copyfile(file, folder / file.name)
            cost = run([executable, "-nohess", "-phase", 99, "-maxfn", most], cwd=folder)
            report = (folder / "Report.sso").read_text("latin1")
            found.append((cost.seconds, int(re.search(r"N_iterations: (\d+)", report)[1])))
    (short, few), (long, many) = found
    return (long - short) / (many - few)


def ring(model, count):
    """The two-area example with more areas, each with a fishery and a route to either neighbour."""
    names = ["Gulfs", "Outside", *(f"area_{at}" for at in range(3, count + 1))]
    fleet = model.settings.fleets["Outside"].model_dump()
    changes = {f"areas.{name}": {} for name in names[2:]}
    changes |= {f"fleets.{name}": fleet | {"area": name} for name in names[2:]}
    pairs = {(names[at], names[(at + by) % count]) for at in range(count) for by in (1, -1)}
    routes = {f"{a}_{b}": {"origin": a, "destination": b, "log_odds": -2} for a, b in sorted(pairs)}
    return model.with_changes(changes | {"movement": routes}), len(routes)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ss3", type=Path, required=True)
    parser.add_argument("--models", nargs="*", default=MODELS)
    parser.add_argument("--areas", nargs="*", type=int, default=[2, 4, 8])
    options = parser.parse_args()
    os.environ["STOCKMODEL_OPTIMISE"] = "1"
    from stockmodel.engine.runtime import configure_process

    configure_process()
    import stockmodel

    for name in options.models:
        folder = next(SHARED.glob(f"ss3*/{name}"))
        theirs = ss3_seconds(options.ss3.resolve(), folder)
        ours = our_seconds(stockmodel.load(folder))
        print(f"{name}: {1e3 * ours:.2f} ms; {ours / theirs:.2f} of SS3's {1e3 * theirs:.1f} ms")
    for count in options.areas:
        model, routes = ring(stockmodel.load(ROOT / "runs/two-areas.toml"), count)
        each = 1e3 * our_seconds(model)
        print(f"{count} areas, {routes} routes: {each:.2f} ms; {each / routes:.3f} ms a route")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


if __name__ == "__main__":
    main()
