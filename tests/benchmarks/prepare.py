"""`stockmodel prepare` on a million simulated logbook rows. The target is 20 s and 2 GB."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import ROOT, median, toolkit

ROWS = 1_000_000


def write_records(folder):
    rng = np.random.default_rng(1)
    days = pd.date_range("2005-01-01", "2020-12-31").strftime("%Y-%m-%d")
    logbooks = pd.DataFrame(
        {
            "date": np.sort(rng.choice(days, ROWS)),
            "vessel": rng.choice([f"SIM{number:03d}" for number in range(400)], ROWS),
            "zone": rng.choice(["Gulfs", "Outside"], ROWS),
            "sets": rng.integers(1, 4, ROWS),
            "catch_t": rng.gamma(2, 20, ROWS).round(3),
        }
    )
    logbooks.loc[::1000, "catch_t"] = np.nan
    logbooks.to_csv(folder / "logbooks.csv", index=False)
    landed = 1.05 * logbooks.groupby(logbooks["date"].str[:4].rename("year"))["catch_t"].sum()
    landed.to_csv(folder / "landings.csv")
    (folder / "logbooks.toml").write_text(
        'simulated = true\nlogbooks = "logbooks.csv"\nlandings = "landings.csv"\n'
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_records(folder)
        larger = [f"--set={name}={folder / name}.csv" for name in ("logbooks", "landings")]
        cases = {
            "A million logbook rows, with the report": [folder / "logbooks.toml"],
            "The same with the example's fish and model": [ROOT / "runs/prepare.toml", *larger],
        }
        for name, arguments in cases.items():
            command = ("stockmodel", "prepare", *arguments, "--out", folder / "out")
            print(f"{name}: {median(lambda command=command: toolkit(*command))}")
