"""`stockmodel example`."""

from pathlib import Path

from stockmodel.shipped import copy_example


def example(folder: Path, /) -> None:
    """Write an editable copy of the shipped inputs/ and runs/. Overwrites nothing.

    Parameters
    ----------
    folder
        Where to put the copy. It is created if need be.
    """
    written, edited = copy_example(folder)
    for path in edited:
        print(f"Kept your {path}, which differs from the shipped file.")
    print(f"Files written to {folder}: {len(written)}.")
    print(f"The base case is {folder / 'runs' / 'base.toml'}.")
