"""Time and memory of reading logbook-like tables, beside plain pandas.read_csv.

Run: python tests/benchmarks/tables.py [ROWS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import run

READER = """
import sys
from depm.common.files.tables import Column, read_table
kinds = dict(date="date", time="time", vessel="text", zone="text", sets="integer", catch="number",
             effort="number", latitude="latitude", longitude="longitude", depth="number")
read_table(sys.argv[1], [Column(name, kind) for name, kind in kinds.items()])
"""
PEER = "import sys, pandas; pandas.read_csv(sys.argv[1], sep=sys.argv[2], decimal=sys.argv[3])"


def simulated_logbook(rows):
    random = np.random.default_rng(1)
    days = pd.date_range("1995-01-01", periods=9000).strftime("%d/%m/%Y")
    minutes = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(1440)]
    return pd.DataFrame(
        {
            "date": random.choice(days, rows),
            "time": random.choice(minutes, rows),
            "vessel": random.choice([f"Vessel {n}" for n in range(30)], rows),
            "zone": random.choice(["Gulfs", "Outside"], rows),
            "sets": random.integers(1, 5, rows),
            "catch": random.gamma(2, 20, rows).round(3),
            "effort": random.uniform(0, 12, rows).round(1),
            "latitude": random.uniform(-36, -32, rows).round(5),
            "longitude": random.uniform(132, 139, rows).round(5),
            "depth": random.integers(10, 200, rows),
        }
    )


def main(rows):
    with tempfile.TemporaryDirectory() as folder:
        for size in (rows // 10, rows):
            for delimiter, decimal in (",.", ";,"):
                path = Path(folder) / "logbook.csv"
                simulated_logbook(size).to_csv(path, sep=delimiter, decimal=decimal, index=False)
                ours = run([sys.executable, "-c", READER, path])
                peer = run([sys.executable, "-c", PEER, path, delimiter, decimal])
                ratio = ours.seconds / peer.seconds
                print(f"{size:,} rows with {delimiter!r}: {ours}; {ratio:.1f} times read_csv")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
