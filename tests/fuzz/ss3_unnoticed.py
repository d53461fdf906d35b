"""Asks SS3 itself whether the values that our reader passes over can change a figure.

    python -m tests.fuzz.ss3_unnoticed PATH_OF_SS3 FIRST_SEED LAST_SEED

For each random model it finds the values whose change we do not notice. SS3 is run with all of
them changed, and the search is narrowed if its figures move. It prints the values that move them.
"""

import shutil
import sys
import tempfile
import warnings
from pathlib import Path

from stockmodel.ss3.reading.values import read_lines, words_of
from tests.fuzz.ss3_forecasts import random_case
from tests.stockmodel.ss3.changed_values import read, unnoticed_numbers
from tests.stockmodel.ss3.forecasts.comparing import read_report
from tests.stockmodel.ss3.forecasts.writing import write_case
from tests.stockmodel.ss3.running import _figures, run_ss3

# These change SS3's run, only the ratios that it prints, or a value that the .par file replaces.
_LEFT_ALONE = ("the detail", "jitter", "rebuilder", "checkup", "reporting", "standard errors")
_LEFT_ALONE += ("parameter line of",)


def unnoticed(folder):
    """One value of each kind, with a number to put in its place."""
    usual = read(folder)
    for value in {each.kind: each for each in usual.values}.values():
        if not any(word in value.kind for word in _LEFT_ALONE):
            numbers = unnoticed_numbers(folder, value, usual, most=1)
            yield from ((value, number) for number in numbers or ())


def figures(program, folder, changes):
    with tempfile.TemporaryDirectory() as temporary:
        copy = Path(shutil.copytree(folder, Path(temporary) / "model"))
        (copy / "given.par").rename(copy / "ss3.par")
        for name in ("starter.ss", *{value.file for value, _ in changes}):
            words = [word for line in read_lines(folder / name) for word in words_of(line)]
            for value, number in changes:
                if value.file == name:
                    words[value.position] = f"{number:.10g}"
            if name == "starter.ss":
                words[2] = "1"  # Start from the .par file.
            (copy / name).write_text("\n".join(words) + "\n")
        return run_ss3(program, copy, read=lambda text: (_figures(text), read_report(text)))


def culprits(program, folder, changes, usual):
    found = figures(program, folder, changes)
    if repr(found) == repr(usual):
        return []
    if len(changes) == 1:
        return [(*changes[0], "stops SS3" if found is None else "changes SS3's figures")]
    halves = changes[: len(changes) // 2], changes[len(changes) // 2 :]
    return [each for half in halves for each in culprits(program, folder, half, usual)]


def main(program, seeds, parent):
    for seed in seeds:
        name, case = random_case(seed)
        folder = write_case(case, parent / str(seed))
        if read(folder).result in ("refused", "invalid"):
            continue
        changes = list(unnoticed(folder))
        print(seed, f"({name}):", len(changes), "values passed over", flush=True)
        for value, number, effect in culprits(
            program, folder, changes, figures(program, folder, [])
        ):
            print(f"  {value.file}: {value.kind}, from {value.number:g} to {number:g}, {effect}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as temporary:
        main(
            Path(sys.argv[1]).absolute(),
            range(int(sys.argv[2]), int(sys.argv[3]) + 1),
            Path(temporary),
        )
