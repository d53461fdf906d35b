"""The sardine's random-effects cases, as changes to the base model."""

SELECTIVITY = "fleets.commercial.selectivity"
CURVE = ("peak", "top_width", "ascending_width", "descending_width", "youngest", "oldest")

_RANDOM = {"recruitment.deviations.random": True, "recruitment.log_r0": 16.5}
_SIGMA = {"recruitment.sigma.estimate": True}
_ADJUSTED = {
    "fleets.commercial.ages.sample_size_multiplier": 0.056,
    "fleets.depm.index.added_se": 0.145,
}
_SURFACE = {
    "years": [1992, 2017],
    "ages": [0, 9],
    "sd": {"value": 0.5, "estimate": True},
    "random": True,
}
_CASES = {
    "base_a": _RANDOM,
    "base_b": _RANDOM | _SIGMA,
    "base_c": _RANDOM | _SIGMA | {"recruitment.autocorrelation.estimate": True},
    "base_d": _RANDOM | _SIGMA,
    "adjusted_e": _RANDOM | _SIGMA | _ADJUSTED | {f"{SELECTIVITY}.deviations": _SURFACE},
}


def changes(name, case):
    """`case` is TMB's record, which lists selectivity where that is fixed."""
    if "selectivity_se" in case:
        return _CASES[name]
    curve = zip(CURVE, case["selectivity"], strict=True)
    return _CASES[name] | {f"{SELECTIVITY}.{key}": {"value": value} for key, value in curve}


# All of Pacific hake's deviations: 77 of recruitment and 170 of selectivity.
HAKE = {"recruitment.deviations.random": True, **_SIGMA} | {
    f"fleets.Fishery.selectivity.age_{age}.deviations.random": True for age in range(2, 7)
}
