"""Writes the invented stock with a forecast file of any kind."""

from dataclasses import dataclass, field, replace

from tests.stockmodel.ss3.invented import LAST, Stock
from tests.stockmodel.ss3.writing import par_sections, write_files, write_stock


@dataclass
class Case:
    """The values of forecast.ss, in SS3's codes. `deviations` are the forecast's recruitment's."""

    stock: Stock = field(default_factory=Stock)
    benchmarks: int = 1
    msy: tuple = (2,)
    targets: tuple = (0.45, 0.35)
    benchmark_years: tuple = (0,) * 10
    benchmark_basis: int = 1
    kind: int = 1
    years: int = 4
    f: float = 0.3
    averaged: tuple = ((0, 0, 0, 0, 2003, 2007), 0)
    rule: tuple = (0, 0.4, 0.1, 1)
    loops: tuple = (3, 3)
    recruitment: tuple = (0, 1)
    anchor: int = 2
    limits_from: int = LAST + 1
    implementation: float = 0
    relative_f: tuple = ()
    basis: int = 2
    fleet_caps: tuple = ()
    area_caps: tuple = ()
    groups: tuple = ()
    allocations: tuple = ()
    inputs: tuple = ()  # Year, season, fleet, amount and basis.
    deviations: tuple = ()
    later_weights: tuple = ()  # Years, each with what multiplies the weights from it on.


def write_case(case, folder):
    stock = replace(case.stock, forecast=case.kind, forecast_years=case.years)
    write_stock(stock, folder)
    files = {"forecast.ss": _forecast(case), "given.par": _par(case, stock)}
    if case.later_weights:
        files["wtatage.ss"] = _weights(case, (folder / "wtatage.ss").read_text().splitlines())
    return write_files(files, folder)


def _listed(rows, columns):
    return (*rows, [-9999] + [0] * (columns - 1))


def _forecast(case):
    yield from (case.benchmarks, *case.msy, *case.targets, case.benchmark_years)
    yield from (case.benchmark_basis, case.kind, case.years, case.f, *case.averaged, *case.rule)
    yield from (*case.loops, *case.recruitment, case.anchor, case.limits_from, case.implementation)
    yield from (0, 0, 0, 2 if case.relative_f else 1, case.basis)
    yield from _listed(case.relative_f, 3) if case.relative_f else ()
    for rows in (case.fleet_caps, case.area_caps, case.groups):
        yield from _listed(rows, 2)
    yield from _listed(case.allocations, len(case.allocations[0])) if case.groups else ()
    yield from (-1, *_listed(case.inputs, 5), 999)


def _par(case, stock):
    for label, numbers in par_sections(stock).items():
        if label == "Fcast_recruitments" and case.deviations:
            numbers = [*numbers[: -case.years], *case.deviations]
        yield from (f"# {label}:", numbers) if numbers else ()
        if label == "Fcast_recruitments" and case.implementation and case.kind > 0:
            yield from ("# Fcast_impl_error:", [0] * case.years)


def _weights(case, lines):
    _, ages, *rows, closing = lines
    last = [row.split() for row in rows if row.startswith("-2010 ")]
    yield from (ages, *rows)
    for year, scale in case.later_weights:
        yield from (
            [year, *row[1:6], *(round(float(w) * scale, 5) for w in row[6:])] for row in last
        )
    yield closing
