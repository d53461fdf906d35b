import numpy as np
import pandas as pd
import pytest

import depm
from depm.adults import fecundity, ratios
from depm.adults.estimate import estimate_adults
from depm.adults.fish import read_fish
from depm.adults.options import AdultOptions
from depm.common.errors import InputWarning
from tests.benchmarks import depm_synthetic as synthetic

FISH = pd.DataFrame(
    [
        ("a", "F", 42, 2, "hydrated", 11_000),
        ("a", "F", 52, 2, "0", 14_000),
        ("a", "F", 56, 6, "none", None),
        ("a", "M", 50, None, None, None),
        ("a", "immature", 9, None, None, None),
        ("b", "F", 62, 2, "1", 17_000),
        ("b", "F", 38, 3, None, None),
        ("b", "M", 100, None, None, None),
    ],
    columns=["sample", "sex", "weight", "gonad_weight", "follicles", "batch_fecundity"],
).assign(year=2001)
SIZE = [76.3, 64.1, 72.5, 73.3, 56.9, 68.1, 43.7, 31.3, 70.6, 58.5, 84.3, 45.8, 79.1, 89.2]
EGGS = [
    20994,
    22871,
    20827,
    36513,
    16777,
    11621,
    9697,
    11548,
    20979,
    22364,
    21383,
    17349,
    32477,
    30211,
]


def parameters(fish=FISH, years=None, **options):
    return depm.adult_parameters(fish, years, fewest_hydrated=3, **options).set_index("year")


def test_parameters_by_hand():
    found = parameters().loc[2001]
    assert found["sex_ratio"] == pytest.approx((4 * 0.75 + 3 * 0.5) / 7)
    assert found["spawning_fraction"] == pytest.approx(3 / 3 / 4)
    assert found["female_weight"] == pytest.approx(50)
    assert found["batch_fecundity"] == pytest.approx(300 * 47 - 1000)
    assert found["relative_fecundity"] == pytest.approx(13_100 / 50)
    residuals = np.array([2 / 3 - 3 / 4, 1 / 3 - 1 / 4])
    assert found["spawning_fraction_sd"] == pytest.approx(np.sqrt(2 * np.sum(residuals**2)) / 4)


@pytest.mark.parametrize(("follicles", "expected"), [("day-0", 0.5), ("day-1", 0.25)])
def test_one_follicle_class(follicles, expected):
    assert parameters(follicles=follicles)["spawning_fraction"][2001] == expected


@pytest.mark.filterwarnings("ignore:.*every female counts as spawning")
def test_gravimetric_fecundity_is_the_mean_count_per_gram_times_the_ovaries():
    counts = {
        "oocytes_1": 300,
        "subsample_weight_1": 0.1,
        "oocytes_2": 250,
        "subsample_weight_2": 0.05,
    }
    fish = read_fish(FISH.head(1).assign(batch_fecundity=None, **counts))
    assert fish["batch_fecundity"].tolist() == pytest.approx([2 * (3000 + 5000) / 2])


# From R: glm, glm with Gamma("identity"), and MASS::glm.nb with link = identity.
@pytest.mark.parametrize(
    ("model", "intercept", "slope", "explained"),
    [
        ("linear", -97.549137, 325.026473, 0.465056),
        ("gamma", 750.734306, 311.473686, 0.507889),
        ("negative-binomial", 750.212920, 311.482293, 0.507890),
    ],
)
def test_fecundity_lines_agree_with_r(model, intercept, slope, explained):
    size, eggs = np.array(SIZE), np.array(EGGS, float)
    line = fecundity.fit_line(model, size, eggs, np.ones((1, len(size))))
    assert line.intercept[0] == pytest.approx(intercept, abs=0.02)
    assert line.slope[0] == pytest.approx(slope, rel=1e-6)
    assert fecundity.explained(model, line, size, eggs) == pytest.approx(explained, abs=1e-6)


@pytest.mark.parametrize("fish", [7, 30, 260])
def test_the_two_stage_bootstrap_has_the_variance_of_both_stages(fish):
    random = np.random.default_rng(fish)
    weights = random.normal(50 + random.normal(0, 1, (5, 1)), 8, (5, fish))
    samples = [np.column_stack([w, w, w, w, np.ones((fish, 4))]) for w in weights]
    draws = ratios.two_stage_bootstrap(samples, 20_000, random, lambda count: None)[:, 2]
    variance = (weights.mean(axis=1).var() + weights.var(axis=1).mean() / fish) / 5
    assert draws.mean() == pytest.approx(weights.mean(), abs=4 * np.sqrt(variance / 20_000))
    assert draws.var() == pytest.approx(variance, rel=0.04)


@pytest.mark.parametrize(
    ("model", "unit"),
    [("linear", "residuals"), ("gamma", "fish"), ("negative-binomial", "residuals")],
)
def test_both_kinds_of_error_agree_and_hold_the_truth(model, unit):
    fish = read_fish(synthetic.adults(np.random.default_rng(5), 2001, samples=40, per_sample=100))
    options = AdultOptions(fecundity_model=model, resample_fecundity=unit)
    ratio, bootstrap = (
        estimate_adults(fish, np.array([2001]), options, None, count, np.random.default_rng(1)).used
        for count in (0, 600)
    )
    for name, series in ratio.items():
        assert series.value[0] == pytest.approx(
            getattr(synthetic.TRUTH, name), abs=3 * series.sd[0]
        )
        assert 0.8 < bootstrap[name].sd[0] / series.sd[0] < 1.5


def three_years():
    return pd.concat(
        [FISH, FISH.assign(year=2002, weight=FISH["weight"] + 10), FISH.head(4).assign(year=2003)]
    )


def test_years_with_one_sample_or_none_borrow_and_say_so():
    with pytest.warns(InputWarning) as caught:
        found = parameters(three_years(), [2001, 2003, 2004])
    assert found["female_weight"].tolist() == [50, 55, 55]
    assert found["female_weight_source"].tolist() == ["yearly", "borrowed", "borrowed"]
    assert any(
        "of 2003 is borrowed, as there is a single adult sample" in str(w.message) for w in caught
    )


def test_borrowing_can_be_asked_for():
    with pytest.warns(InputWarning, match="the settings ask"):
        found = parameters(three_years(), [2001], borrow={"female_weight": [2001]})
    assert found["female_weight"][2001] == 60


def test_pooling_takes_every_years_samples():
    found = parameters(three_years(), [2001, 2020], pooling="pooled")
    assert found["female_weight"].tolist() == pytest.approx([(250 + 300 + 150) / 13] * 2)


def test_years_with_few_hydrated_females_share_the_pooled_line_and_its_error():
    fish = read_fish(three_years())
    with pytest.warns(InputWarning, match="line is that of all years"):
        adults = estimate_adults(fish, np.array([2001, 2002]), AdultOptions(), None, 0, None)
    hydrated = fish.dropna(subset="batch_fecundity")
    line = np.polyfit(hydrated["gonad_free_weight"], hydrated["batch_fecundity"], 1)
    assert adults.used["batch_fecundity"].value == pytest.approx(np.polyval(line, [47, 57]))
    assert adults.used["batch_fecundity"].covariance[0, 1] != 0


@pytest.mark.parametrize(
    ("fish", "options", "message"),
    [
        (FISH.assign(sample="a"), {}, "single adult sample"),
        (FISH.assign(sample="a"), {"pooling": "pooled"}, "single adult sample"),
        (FISH.assign(follicles="none"), {}, "no spawning females"),
        (FISH, {"follicles": "day-2"}, "no spawning females"),
        (FISH.assign(sex="M", batch_fecundity=None), {}, "no mature females"),
        (FISH[FISH["sex"] == "F"], {}, "no mature males"),
        (FISH.assign(batch_fecundity=None), {}, "hydrated females"),
        (three_years(), {"missing": "refuse"}, "in 2003: there is a single"),
        (FISH.replace("none", None), {}, "row 3: follicles is blank"),
        (FISH.drop(columns="follicles").assign(hydrated=True), {}, "no sample has examined"),
        (FISH.assign(sex="x"), {}, "row 1: sex 'x'"),
        (FISH.assign(follicles="old"), {}, "row 1: follicles 'old'"),
        (FISH.assign(gonad_weight=45), {}, "row 1: the gonads"),
        (FISH.assign(oocytes_1=300), {}, "subsample_weight"),
    ],
)
def test_bad_input_is_named(fish, options, message):
    with pytest.raises(depm.InputError, match=message):
        parameters(fish, **options)


def test_follicles_as_absent_or_present_are_warned_of():
    fish = FISH.assign(follicles=["0", "0", "0", None, None, "1", "0", None])
    with pytest.warns(InputWarning, match="0 means day 0"):
        read_fish(fish)


@pytest.mark.parametrize(
    ("pooling", "message"), [("pooled", "no effect on pooled"), ("yearly", "names 2010")]
)
def test_borrowing_that_does_nothing_is_warned_of(pooling, message):
    with pytest.warns(InputWarning, match=message):
        parameters(pooling=pooling, borrow={"sex_ratio": [2010]})


@pytest.mark.filterwarnings("ignore:Under 10")
def test_directed_and_small_samples_count_only_for_fecundity():
    plain = depm.adult_parameters(FISH).drop(columns="year")
    extra = FISH[FISH["batch_fecundity"].isna() & (FISH["sex"] == "F")][:1].assign(sample="extra")
    both = pd.concat([FISH.assign(random=True), extra.assign(random=False)])
    pd.testing.assert_frame_equal(depm.adult_parameters(both).drop(columns="year"), plain)
    small = depm.adult_parameters(pd.concat([FISH, extra]), fewest_fish=2)
    pd.testing.assert_frame_equal(small.drop(columns="year"), plain)


def test_samples_may_count_by_their_females_and_not_by_those_examined():
    follicles = ["1", "none", None, None, None, None, None, "none", "none", None]
    table = pd.DataFrame({"sample": [1] * 7 + [2] * 3, "sex": [*"FFFFFFMFFM"], "year": 1})
    table = table.assign(weight=50.0 + table.index, follicles=follicles)
    table["batch_fecundity"] = (300 * table["weight"]).where(table["sex"] == "F")
    for by, expected in (("examined", 1 / 4), ("females", 3 / 8)):
        found = depm.adult_parameters(
            table, follicles="day-1", weight_spawning_by=by, fewest_hydrated=3
        )
        assert found["spawning_fraction"][0] == pytest.approx(expected)
