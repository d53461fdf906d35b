"""Runs the SS3 program on a folder.

To store the figures of every variation again:

    python -m tests.stockmodel.ss3.running PATH_OF_SS3
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.stockmodel.ss3.variations import VARIATIONS
from tests.stockmodel.ss3.writing import write_stock

FIGURES = Path(__file__).with_name("ss3_figures.json")
COMPONENTS = {
    "TOTAL": "total",
    "Catch": "catch",
    "Equil_catch": "equil_catch",
    "Survey": "index",
    "Discard": "discard",
    "Mean_body_wt": "mean_body_wt",
    "Length_comp": "length_comp",
    "Size_at_age": "size_at_age",
    "SizeFreq": "sizefreq",
    "Age_comp": "age_composition",
    "Recruitment": "recruitment",
    "InitEQ_Regime": "initeq_regime",
    "Forecast_Recruitment": "forecast_recruitment",
    "Parm_priors": "parm_priors",
    "Parm_softbounds": "parm_softbounds",
    "Parm_devs": "parm_devs",
    "F_Ballpark": "f_ballpark",
}


def run_ss3(program, folder, par=None, options=("-maxfn", "0", "-nohess"), read=None):
    """SS3's objective and spawning biomass, by default without estimation. None if it stops."""
    with tempfile.TemporaryDirectory() as temporary:
        copy = Path(shutil.copytree(folder, Path(temporary) / "model"))
        if par:
            shutil.copy(par, copy / "ss3.par")
            starter = (copy / "starter.ss").read_text()
            (copy / "starter.ss").write_text(starter.replace("0 # start from .par", "1"))
        subprocess.run([program, *options], cwd=copy, capture_output=True, timeout=600)
        report = copy / "Report.sso"
        text = report.read_text() if report.exists() else ""
        return (read or _figures)(text) if "SSB_Virgin" in text else None


def _figures(report):
    rows = [line.split() for line in report.splitlines() if len(line.split()) > 1]
    start = next(at for at, row in enumerate(rows) if row[0] == "Component")
    objective = {
        COMPONENTS[row[0]]: float(row[1])
        for row in rows[start : start + 24]
        if row[0] in COMPONENTS
    }
    biomass = {
        row[0][4:]: float(row[1]) for row in rows if row[0][:4] == "SSB_" and row[0][4:].isdigit()
    }
    unfished = next(float(row[1]) for row in rows if row[0] == "SSB_Virgin")
    return {"objective": objective, "unfished": unfished, "spawning_biomass": biomass}


def store(program):
    lines = []
    with tempfile.TemporaryDirectory() as temporary:
        for name, stock in VARIATIONS.items():
            folder = write_stock(stock, Path(temporary) / name)
            figures = run_ss3(program, folder, folder / "given.par" if stock.generate else None)
            assert figures, f"SS3 stopped on {name}"
            figures["objective"] = {
                key: each for key, each in figures["objective"].items() if abs(each) > 1e-6
            }
            lines.append(f"{json.dumps(name)}: {json.dumps(figures)}")
    FIGURES.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    store(Path(sys.argv[1]).absolute())
