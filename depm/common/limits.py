"""The stated limits on sizes, each well above real use. docs/reference/files.md lists them."""

from os import PathLike

from depm.common.errors import InputError

LIMITS = {
    "years": 1_000,
    "ages": 200,
    "size bins": 1_000,
    "observations of one kind": 1_000_000,
    "seasons": 52,
    "fleets": 100,
    "areas": 100,
    "parameters": 10_000,
    "random effects": 3_000,
    "replicates": 100_000,
    "posterior draws": 1_000_000,
    "runs in an experiment": 2_000,
    "results in a comparison": 100,
    "points in a profile": 1_000,
    "projected years over all replicates": 10_000_000,
    "items in a batch": 1_000_000,
    "bytes of results in a batch": 2_000_000_000,
    "egg surveys": 1_000,
    "stations in a simulated survey": 100_000,
    "spawning sources in a simulated survey": 4_000_000,
    "simulated estimates": 5_000_000,
    "rows": 10_000_000,
    "columns": 2_000,
    "cells": 120_000_000,
    "bytes in a table": 1_000_000_000,
    "bytes in a settings file": 10_000_000,
}


def check_limit(name: str, count: float, *, file: str | PathLike[str] | None = None) -> None:
    """Refuse `count` if it is above the limit called `name`, a key of LIMITS."""
    if count > LIMITS[name]:
        raise InputError(f"too many {name}: {count:,}; the limit is {LIMITS[name]:,}", file=file)
