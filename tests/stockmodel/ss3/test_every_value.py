"""Every value that the reader takes is used, refused, or listed here as changing nothing.

Each kind of value is changed in turn. A kind that no change ever makes the reader notice fails.
"""

from collections import defaultdict

import pytest

from tests.stockmodel.ss3.changed_values import read, unnoticed_numbers
from tests.stockmodel.ss3.forecasts.variations import CASES
from tests.stockmodel.ss3.forecasts.writing import write_case
from tests.stockmodel.ss3.invented import Stock
from tests.stockmodel.ss3.variations import VARIATIONS
from tests.stockmodel.ss3.writing import write_stock
from tests.stockmodel.ss3.writing_old import write_old_stock

# A number in brackets is a column of a row.
PASSED_OVER = {
    "They shape only what SS3 prints": [
        "the detail on screen",
        "the detail of the report",
        "the option for the checkup",
        "the option for the parameter trace",
        "the option for the cumulative report",
        "the number of data files to write",
        "the first year with standard errors",
        "the last year with standard errors",
        "the fraction for depletion",
        "the basis of SPR reporting",
        "the basis of F reporting",
        "the detail of MCMC output",
        "the option for rebuilder output",
        "its first year",
        "its year of age structure",
        "the index settings [4]",
        "the option for extra standard errors",
        "the check on time-varying parameters' bounds",
    ],
    "They steer SS3's optimiser and sampler": [
        "the MCMC burn-in",
        "the MCMC thinning",
        "the jitter fraction",
        "the convergence criterion",
    ],
    "SS3 itself makes no use of them": [
        "the index settings [1]",
        "the number of environmental variables",
        "mean size-at-age data [4]",
        "whether there are selectivity priors",
        "a bycatch fleet (fleet, in yield, future F, two values, unused) [6]",
        "the scope of the stock-recruit curve",
        "whether time-varying parameter lines are read or generated [3]",
        "an unused growth option",
        "an unused recruitment option",
        "an unused settlement option",
    ],
    "They act only with something that is refused": [
        "a fleet's cost and price [1]",
        "a fleet's cost and price [2]",
        "a fleet's cost and price [3]",
        "whether tag parameters follow",
        # In the 3.24 layout:
        "the way time-varying parameters are bounded",
        "the area of each fleet [1]",
        "the area of each fleet [2]",
        "a settlement event (growth pattern, season, area) [1]",
        "a settlement event (growth pattern, season, area) [3]",
        "the environmental variable for recruitment",
        "the target of the environmental variable",
        "the parameter line of the environmental effect on recruitment [3]",
    ],
    "It is used with two sexes, but our model in the 3.24 layout has one": [
        "the last bin with sexes combined"
    ],
}
# Values that matter only beside another setting, each with a model that has it.
SHOWN_BY = {
    "the years that the forecast averages [5]": "mean recruits",
    "the years that the forecast averages [6]": "mean recruits",
    "the number of input catches": "old layout with a catch",
    **{f"environmental data [{column}]": "covariate that multiplies" for column in (1, 2, 3)},
    "a parameter line [4]": "priors",
    "the parameter line of the female fraction [3]": "two sexes",
    "the parameter line of the deviations' autocorrelation [3]": "deviations of kind 4",
    "the parameter line of cohort growth [3]": "growth by cohort",
    "a fleet, its starting F and phase [2]": "F as parameters beside hybrid F",
    "a lambda (component, fleet, phase, value, method) [5]": "size frequencies by length",
    "length composition settings [5]": "length likelihoods by partition",
    "length composition settings [9]": "length likelihoods by partition",
    "mean size-at-age data [7]": "size at age",
    "discard data [2]": "discards in seasons without catch",
    "maturity at each age [1]": "mature from age 0",
}
FURTHER_STOCKS = {"mature from age 0": Stock(maturity_form=(3, [0.1, 0.5, 1, 1, 1, 1, 1], 0, 1))}


def folders(parent, stocks):
    yield "old layout", write_old_stock(parent / "old")
    path = write_old_stock(parent / "catch") / "forecast.ss"
    path.write_text(path.read_text().rstrip().removesuffix("999") + "2013 1 1 900\n999\n")
    yield "old layout with a catch", path.parent
    for at, (name, case) in enumerate(CASES.items()):
        yield name, write_case(case, parent / f"case {at}")
    for at, (name, stock) in enumerate(stocks.items()):
        yield name, write_stock(stock, parent / f"stock {at}")


def is_passed_over(places):
    unnoticed = []
    for folder, value, usual in places:
        if (numbers := unnoticed_numbers(folder, value, usual)) is None:
            return False
        unnoticed += numbers
    return bool(unnoticed)


@pytest.mark.parametrize(
    ("files", "stocks"),
    [
        (("starter.ss", "forecast.ss"), {}),
        pytest.param(
            ("data.ss", "control.ss", "wtatage.ss"),
            VARIATIONS | FURTHER_STOCKS,
            marks=pytest.mark.slow,
        ),
    ],
    ids=["starter and forecast", "data, control and weights"],
)
def test_no_value_is_passed_over_unless_it_is_listed(files, stocks, tmp_path):
    places = defaultdict(dict)  # By kind, the first place where each number stands.
    for name, folder in folders(tmp_path, stocks):
        usual = read(folder)
        assert usual.result not in ("refused", "invalid"), name
        for value in usual.values:
            if value.file in files and SHOWN_BY.get(value.kind, name) == name:
                key = value.position if value.kind in SHOWN_BY else value.number
                places[value.kind].setdefault(key, (folder, value, usual))
    listed = {kind for kinds in PASSED_OVER.values() for kind in kinds}
    unlisted = {kind: list(at.values()) for kind, at in places.items() if kind not in listed}
    assert len(unlisted) > 50
    found = [kind for kind, at in unlisted.items() if is_passed_over(at)]
    assert not found, "Use, refuse or list each of these:\n" + "\n".join(found)
