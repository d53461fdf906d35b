"""Counts with an offset, and the jackknife over blocks of stations."""

import numpy as np
import pandas as pd
import pytest

import depm


def cohorts(seed, z=0.5, stations=120, strip_sd=0.0):
    """Stations along a line, in strips of ten that share a patch."""
    random = np.random.default_rng(seed)
    station = np.repeat(np.arange(stations), 2)
    age = random.random(stations)[station] + np.tile([0, 1], stations)
    one_egg = random.uniform(2, 12, stations)[station]
    patch = random.gamma(2, 0.5, len(age)) * random.lognormal(0, strip_sd, stations)[station // 10]
    eggs = random.poisson(80 * np.exp(-z * age) * patch / one_egg)
    table = {"survey": seed, "station": station, "age_days": age, "density": eggs * one_egg}
    return pd.DataFrame(table | {"one_egg": one_egg, "latitude": 0.05 * station, "longitude": 0})


def fit(table, model="nb2-counts", **options):
    return depm.estimate_production(table, model, compare=False, **options).production


def test_counts_with_an_offset_agree_with_statsmodels():
    from statsmodels.discrete.discrete_model import NegativeBinomial

    table = cohorts(1)
    design = np.column_stack([np.ones(len(table)), -table["age_days"]])
    counts, offset = (table["density"] / table["one_egg"]).round(), -np.log(table["one_egg"])
    level, z, alpha = NegativeBinomial(counts, design, offset=offset).fit(disp=0, gtol=1e-8).params
    found = fit(table).loc[0, ["p0", "z", "dispersion"]].tolist()
    assert found == pytest.approx([np.exp(level), z, alpha], rel=1e-4)


def test_blocks_widen_the_error_only_where_neighbours_are_alike():
    def widening(strip_sd):
        table, known = cohorts(2, stations=400, strip_sd=strip_sd), {"assumed_z": 0.5}
        options = {"model": "quasi-mu", "resample": "blocks", "pooling": "assumed-z", **known}
        return (
            fit(table, **options)["p0_sd"][0] / fit(table, block_stations=1, **options)["p0_sd"][0]
        )

    assert 0.75 < widening(0) < 1.25
    assert widening(0.8) > 1.8


def test_the_jackknife_agrees_with_the_bootstrap_of_stations():
    table = cohorts(3)
    jackknife = fit(table, "quasi-mu", resample="blocks", block_stations=1)
    bootstrap = fit(table, "quasi-mu", resample="stations", bootstrap=3000)
    np.testing.assert_allclose(
        jackknife[["p0_sd", "z_sd"]], bootstrap[["p0_sd", "z_sd"]], rtol=0.08
    )


def test_z_is_shared_as_far_as_the_surveys_agree():
    alike = pd.concat([cohorts(seed) for seed in range(6)] + [cohorts(9, stations=2)])
    own, shared = fit(alike[:-4], resample="blocks"), fit(alike, pooling="partial-z")
    assert shared["z"].std() < 0.7 * own["z"].std()
    assert shared["p0_cv"][:6].mean() < own["p0_cv"].mean()
    assert shared["z"][6] == pytest.approx(shared["z"][:6].mean()) and shared["p0_cv"][6] > 0.3
    apart = pd.concat([cohorts(1, z=0.1), cohorts(2, z=1.5)])
    np.testing.assert_allclose(fit(apart, pooling="partial-z")["z"], fit(apart)["z"], atol=0.03)
