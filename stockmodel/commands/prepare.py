"""`stockmodel prepare`."""

import sys
from pathlib import Path
from typing import Any

from depm.common.files.output import output_folder
from depm.common.files.overrides import parse_overrides
from depm.common.options import Changes, Out, Report
from depm.common.terminal import NOT_CONVERGED

_SHOWN_FAILURES = 10


def prepare(
    file: Path,
    *,
    out: Out,
    changes: Changes = (),
    report: Report = True,
) -> int:
    """Turn logbooks and fish samples into model inputs.

    Parameters
    ----------
    file
        TOML settings that name the records, such as runs/prepare.toml.
    """
    from stockmodel import records

    with output_folder(out) as folder:
        prepared = records.prepare(file, parse_overrides(changes))
        prepared.write(folder, report=report)
    summary = prepared.summary
    _print_summary(summary)
    print(f"Results are in {out}.")
    if summary["model"]:
        print(f"The model is {out / summary['model']}.")
    return 0 if summary["complete"] else NOT_CONVERGED


def _print_summary(summary: dict[str, Any]) -> None:
    counts = ", ".join(f"{name} {count:,}" for name, count in summary["rows_read"].items() if count)
    print(f"Rows of {'simulated ' if summary['simulated'] else ''}records: {counts}.")
    for file, names in summary["columns_read"].items():
        print(f"  Columns of {file}: {', '.join(names)}")
    print(f"Rows with a fault: {summary['rows_with_faults']:,}. left_out.csv lists them.")
    for entry in summary["left_out"]:
        if entry["kind"] == "fault":
            rows = f"{entry['rows']:,} row{'s' * (entry['rows'] > 1)}"
            print("  {file}, {0}: {reason}. Left out of {left_out_of}.".format(rows, **entry))
    for zone, latest in summary["latest_mean_length"].items():
        mean = "{year}: {mean_length_mm:.2f} mm, from {fish:,} fish".format(**latest)
        print(f"Mean length in {zone}, {mean}.")
    # Single years come last, so that they cannot crowd out what the model needs.
    failures = sorted(
        summary["not_fitted"].items(),
        key=lambda item: (item[0] != "model.toml", item[0][-1].isdigit()),
    )
    for name, cause in failures[:_SHOWN_FAILURES]:
        print(f"No result for {name}: {cause}.", file=sys.stderr)
    if hidden := failures[_SHOWN_FAILURES:]:
        print(f"And {len(hidden)} more, listed in summary.json.", file=sys.stderr)
    for text in summary["warnings"]:
        print(f"warning: {text}", file=sys.stderr)
