"""Random calendars, biology and recruitment for the invented SS3 stock."""

import random

from tests.stockmodel.ss3.invented import FEMALE_GROWTH, MALE_GROWTH, P, free


class Dice(random.Random):
    def pick(self, *options):
        return self.choice(options)

    def seldom(self, chance=0.25):
        return self.random() < chance

    def parameter(self, value, low, high, *, varies=0.2):
        """Fixed or estimated, perhaps with a prior, blocks, a trend or deviations."""
        line = P(value, low, high, phase=self.pick(-1, 1, 2, 4))
        step = min(value - low, high - value, 1) / 5
        if self.seldom():
            kind = self.pick(1, 2, 6, *([3, 4, 5] if low > 0 else []))
            line.prior = kind, -0.3 if kind in (3, 4) else value + step, step
        if self.seldom(varies):
            design, function = self.pick(1, 3), self.randrange(4)
            centre = value if function == 2 else 0
            line.blocks = design, function, [free(centre + step), P(centre - step / 2)]
        elif self.seldom(varies / 3):
            line.blocks = self.pick(
                (-1, 0, [free(0.05), P(0.2), P(3)]),
                (-2, 0, [free(value + step), P(2006.5, 2001, 2012), P(2)]),
                (-3, 0, [free((value + step - low) / (high - low)), P(0.4), P(3)]),
            )
        if self.seldom(varies / 2):
            kind = self.randint(1, 4)
            slope = free(step / 4 / max(abs(value), 1))
            line.link = 100 * kind + self.randint(1, 3), *[free(0.3)] * (kind == 4), slope
        if self.seldom(varies):
            link = self.randint(1, 6) + self.pick(0, 0, 20)
            years = self.pick(1990, 2003), self.pick(2009, 2012, 2014)
            line.deviations = link, *years, step / 2, self.pick(0, 0.4)
        return line


def calendar(dice):
    months = dice.pick((12,), (12,), (6, 6), (3, 3, 3, 3), (5, 7), (2, 6, 4))
    spawning = dice.pick(1, 1, 3, 4, 5.5, 7, 10)
    starts = [1 + sum(months[:season]) for season in range(len(months))]
    earliest = spawning if spawning in starts else next((s for s in starts if s > spawning), 13)
    options = [(month, 0) for month in (earliest, earliest + 1.5, 10.5) if earliest <= month < 13]
    options += [(1, 1), (2.5, 1), (7, 1)]
    return {
        "months": months,
        "subseasons": dice.pick(2, 2, 4, 6),
        "spawning": spawning,
        "settlement": dice.pick(*options),
        "distribution": dice.pick(2, 3, 4),
    }


def biology(dice, sexes, seasons):
    offsets = dice.randint(1, 3)
    kind = dice.pick(0, 0, 1, 2, 3, 4, 6)
    rates = [[1.0, 0.8, 0.6, 0.5, 0.5, 0.55, 0.6], [1.1, 0.9, 0.7, 0.6, 0.6, 0.6, 0.7]]
    form = {0: [], 1: [3, [0.5, 2, 4]], 2: [2], 6: [1, dice.pick(4, 6)]}.get(kind, rates[:sexes])
    level = dice.pick(0.7, 0.2)
    count = {1: 3, 3: 0, 4: 0}.get(kind, 1)

    def rate(is_offset):
        return dice.parameter(-0.1, -1, 1) if is_offset else dice.parameter(level, 0.1, 2)

    females = [rate(offsets == 3 and at > 0) for at in range(count)]
    males = [0 if dice.seldom() else rate(offsets > 1) for _ in range(count)]
    spread = dice.randrange(5)
    scale = 12 if spread in (2, 3) else 1
    growth = [
        [*each[:3], each[3] * scale, each[4] * scale] for each in (FEMALE_GROWTH, MALE_GROWTH)
    ]
    if offsets > 1:
        growth[1] = [-0.05, -0.04, 0.1, 0.1, -0.1]
    elif dice.seldom():
        growth[1] = [0, 18, 0, 0, 0]
    if offsets == 3:
        growth[0][4] = -0.3
    if dice.seldom():
        growth[0][2] = free(0.6, 0.1, 2, prior=(6, 0.5, 0.2))
    empirical = dice.seldom(0.4) and (sexes == 1 or seasons == 1)
    table = [[0, 0.3, 0.8, 1, 1, 1, 1]]
    by_length = [[min(1, max(0, (at - 4) / 5)) for at in range(15)]]
    maturity = dice.pick(
        (1,), (2,), (3, *table), (4, [each / 20 for each in table[0]]), (6, *by_length)
    )
    fecundity = dice.pick(
        (1, 1, 0), (1, 0.9, 2), (2, 1e-5, 3), (3, 1.2, 1.1), (4, -0.02, 0.004), (5, -0.005, 1)
    )
    ages = dice.pick(0, 0.5, 1, 1.5), dice.pick(999, 5, 6), dice.pick(-999, -998, 0.5, -997)
    return {
        "offsets": offsets,
        "mortality_form": (kind, *form),
        "mortality": (females, males),
        "growth_form": (1, *ages, 0, dice.pick(0, 0.1) * (spread < 4), spread),
        "growth": growth,
        "empirical": empirical,
        "maturity_form": (
            *((5,) if empirical and dice.seldom(0.7) else maturity),
            dice.pick(1, 2),
            fecundity[0],
        ),
        "maturity": (*((13, -0.8) if maturity[0] == 1 else (1.5, -2.5)), *fecundity[1:]),
    }


def recruitment(dice):
    curve = dice.pick(2, 3, 3, 3, 4, 6)
    regime = P(dice.pick(0, 0, 0.1))
    if dice.seldom(0.4):
        design = dice.randint(1, 3)
        regime.blocks = design, dice.pick(1, 2), [free(0.3), free(-0.2)][: 1 if design == 2 else 2]
    first = dice.pick(1998, 2001, 2001, 2003)
    ramp = (
        *dice.pick((1994.5, 2003.2, 2009, 2012.6), (1900, 1990, 2020, 2021)),
        dice.pick(0.8, 0.8, -1, -2, -3),
    )
    advanced = (
        dice.pick(0, -2, 1996, 1900),
        dice.pick(3, 3, -3),
        dice.pick(0, 5, -1),
        dice.pick(1, 3),
        *ramp,
    )
    return {
        "curve": (curve, dice.pick(0, 1)),
        "stock_recruit": (
            P(16, 10, 20, phase=1),
            dice.parameter(1.1 if curve == 2 else 0.75, 0.2, 2 if curve == 2 else 1, varies=0),
            dice.parameter(0.6, 0.1, 2, varies=0),
            regime,
            dice.pick(0, 0, 0, 0.4),
        ),
        "deviations": (
            dice.pick(0, 1, 1, 1, 2, 2, 2),
            first,
            dice.pick(2009, 2012, 2012),
            dice.pick(2, 2, 2, -2),
        ),
        "advanced": None if dice.seldom(0.15) else advanced,
        "forecast": dice.pick(4, 4, 4, 0, -1),
        "forecast_recruitment": dice.pick((0, 1), (0, 1), (0, 1), (1, 0.8), (2, 1.1), (4, 0.9)),
        "retrospective": dice.pick(0, 0, 0, -2),
    }
