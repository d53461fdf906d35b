"""`stockmodel sample`: four chains of 1,000 draws.

The target for the base case is under 60 s on two cores, with R-hat under 1.01 and an effective
size over 400 for ln R0 and spawning biomass.
"""

import json
import tempfile
from pathlib import Path

from measure import ROOT, SHARED, toolkit

MODELS = {
    "Base case": ROOT / "runs/base.toml",
    "Iberian sardine": SHARED / "ss3/iberian-sardine-2025",
}


def sample(model, folder, seed):
    out, cache = folder / "out", {"STOCKMODEL_CACHE": str(folder / "cache")}
    command = ("stockmodel", "sample", model, "--seed", seed, "--out", out)
    cost = toolkit(*command, environment=cache, statuses=(0, 3))
    summary = json.loads((out / "summary.json").read_text())
    r_hat, size = summary["r_hat"], summary["effective_sample_size"]
    return (
        f"{cost}; for ln R0, spawning biomass and the worst of all, R-hat is "
        f"{r_hat['log_r0']:.3f}, {r_hat['spawning_biomass']:.3f}, {r_hat['largest']:.3f} and "
        f"effective size {size['log_r0']:.0f}, {size['spawning_biomass']:.0f}, "
        f"{size['least']:.0f}; {summary['divergences']} divergences"
    )


if __name__ == "__main__":
    for name, model in MODELS.items():
        with tempfile.TemporaryDirectory() as scratch:
            for seed, state in enumerate(("cold", "warm", "warm") if model.exists() else (), 1):
                print(
                    f"{name}, {state}, seed {seed}: {sample(model, Path(scratch), seed)}",
                    flush=True,
                )
