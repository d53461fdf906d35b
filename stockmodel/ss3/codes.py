"""SS3's numbers for what a model file says in words. Reading and writing both use them."""

from functools import cached_property


class Codes(dict[str, int]):
    """Each code by our name for it."""

    @cached_property
    def names(self) -> dict[int, str]:
        return {code: name for name, code in self.items()}


# Parameters.
PRIORS = Codes(symmetric_beta=1, beta=2, lognormal=3, lognormal_mean=4, gamma=5, normal=6)
BLOCK_EFFECTS = Codes(multiply=0, add=1, replace=2, step=3)
LINK_EFFECTS = Codes(multiply=1, add=2, bounded=3, logistic=4)
TREND_SCALES = Codes(logit=-1, direct=-2, fraction=-3)
DEVIATION_EFFECTS = Codes(multiply=1, add=2, random_walk=3, mean_reverting=4, bounded=5)

# Biology.
NO_OFFSETS, MALE_OFFSETS, OLD_FROM_YOUNG = 1, 2, 3
MORTALITY_FORMS = Codes(
    constant=0, breakpoints=1, lorenzen=2, by_age=3, by_age_interpolated=4, lorenzen_mean_reversed=6
)
GROWTH_FORMS = Codes(von_bertalanffy=1, richards=2, cessation=8)
MULTIPLIERS_ACT_ON = Codes(older=3, younger=4, own=5)
SPREADS = Codes(cv_by_length=0, cv_by_age=1, sd_by_length=2, sd_by_age=3, log_sd_by_age=4)
ASYMPTOTE, LINEAR_PLUS_GROUP, FIXED_PLUS_GROUP = 999, -999, -998
WEIGHT_KEYS = ("weight_coefficient", "weight_exponent")
MATURITY_FORMS = Codes(logistic_length=1, logistic_age=2, by_age=3, output_by_age=4, by_length=6)
FECUNDITY_FORMS = Codes(
    per_weight=1, length_power=2, weight_power=3, length_linear=4, weight_linear=5
)
RECRUITMENT_CURVES = Codes(
    ricker=2,
    beverton_holt=3,
    hockey_stick=5,
    beverton_holt_flat_top=6,
    survival=7,
    shepherd=8,
    ricker_power=9,
)
FULL_BIAS_WITH_FORECAST, FULL_BIAS, NO_BIAS = -1, -2, -3

# Areas.
BY_EFFECT, BY_EVENT, ONE_EVENT = 2, 3, 4
AS_FIRST_ROUTE, AS_YOUNG = -9999, -9998

# Selectivity, in which values of -999 and below have special meanings.
SPECIAL, ZERO = -999, -1000
PART_MIRROR = 5
ZERO_BEFORE_KNOTS = 10
DOUBLE_NORMAL_KEYS = ("peak", "top_width", "ascending_width", "descending_width")
OUTSIDE_YEARS = Codes(none=0, nearest=1, mean=3)

# Observations.
INDEX_UNITS = Codes(
    numbers=0,
    biomass=1,
    effort=2,
    spawning_biomass=30,
    recruitment_multiplier=31,
    spawning_times_multiplier=32,
    recruits=33,
    depletion=34,
    recruitment_deviation=36,
)
INDEX_ERRORS = Codes(lognormal=0, normal=-1, lognormal_mean=1)
DISCARD_ERRORS = Codes(normal=-1, lognormal=-2, truncated_normal=-3)
LIKELIHOODS = Codes(multinomial=0, dirichlet_linear=1, dirichlet_saturating=2)
SEXES = Codes(combined=0, female=1, male=2, both=3)
PARTITIONS = Codes(all=0, discarded=1, retained=2)
LENGTH_SECTIONS = ("lengths", "discard_lengths", "retained_lengths")  # By partition.
AGEING_CURVE = ("young_bias", "old_bias", "bias_curvature", "young_sd", "old_sd", "sd_curvature")

# Reporting and the forecast.
F_MEASURES = Codes(biomass=1, numbers=2, apical=3, ages=4, mean_of_ages=5)
FORECAST_TARGETS = Codes(spr_target=1, msy=2, biomass_target=3, recent=4)
ANCHORS = Codes(virgin=1, unfished=2, msy=3)
AVERAGED = Codes(mortality_years=1, distribution_years=4, movement_years=5, selectivity_years=10)
RULE_FLOOR = 1e-4  # SS3's rules never quite close the fishery.
