"""A simulated stock in Lowestoft files, worked out without the engine."""

from typing import NamedTuple

import numpy as np

YEARS = np.arange(2001, 2021)


class Truth(NamedTuple):
    """Each is [year, age]."""

    numbers: np.ndarray
    f: np.ndarray
    spawners: np.ndarray  # Tonnes.


def table(values, ages, years=YEARS, layout=1):
    rows = [" ".join(f"{value:.10g}" for value in row) for row in np.atleast_2d(values)]
    header = ["Simulated", "1 2", f"{years[0]} {years[-1]}", f"{ages[0]} {ages[-1]}", str(layout)]
    return "\n".join([*header, *rows]) + "\n"


def survey(name, values, ages, years, times):
    """Effort is 2 in every year."""
    rows = [" ".join(f"{2 * value:.10g}" for value in (1, *row)) for row in values]
    header = [name, f"{years[0]} {years[-1]}", f"1 1 {times}", f"{ages[0]} {ages[-1]}"]
    return "\n".join([*header, *rows]) + "\n"


def write_stock(folder, youngest=1, noise=0.15, seed=3):
    """Five ages. The last year has only surveys, and one catch and one survey cell are missing."""
    generator, ages = np.random.default_rng(seed), np.arange(youngest, youngest + 5)
    trend = np.linspace(0, 1, len(YEARS))[:, None]
    mortality = np.array([0.6, 0.4, 0.3, 0.25, 0.25]) * (1 + 0.2 * trend)
    maturity = np.array([0, 0.3, 0.8, 1, 1]) + np.array([0, 0.3, 0.1, 0, 0]) * trend
    weight = np.array([0.05, 0.12, 0.2, 0.27, 0.33]) * (1 - 0.1 * trend)
    f = np.array([0.2, 0.7, 1, 1, 1]) * (0.45 + 0.2 * np.sin(6 * trend))
    f *= np.exp(noise * generator.normal(size=f.shape))
    z, numbers = f + mortality, np.zeros(f.shape)
    numbers[0] = 1e6 * np.array([1, 0.5, 0.25, 0.1, 0.1])
    for year in range(1, len(YEARS)):
        survivors = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year] = 1e6 * generator.lognormal(0, 0.5), *survivors[:3], survivors[3:].sum()

    def seen(values):
        return values * np.exp(noise * generator.normal(size=values.shape))

    catch = seen(numbers * f / z * (1 - np.exp(-z)))[:-1]
    summer = seen(1e-3 * np.array([0.5, 0.8, 1, 1]) * (numbers * np.exp(-0.6 * z))[:, :4])[3:]
    catch[4, 0], summer[2, 1] = 0, -0.5
    spawners = numbers * np.exp(-0.2 * f - 0.35 * mortality) * maturity * weight
    eggs = seen(0.8 * spawners.sum(axis=1, keepdims=True))
    files = {
        "cn": table(catch, ages, YEARS[:-1]),
        "cw": table(1.1 * weight[:-1], ages, YEARS[:-1]),
        "sw": table(weight, ages),
        "nm": table(mortality, ages),
        "mo": table(maturity, ages),
        "pf": table(0.2, ages, layout=3),
        "pm": table([0.35] * 5, ages, layout=2),
        "survey": "Simulated\n102\n"
        + survey("Summer (acoustic)", summer, ages[:4], YEARS[3:], "0.5 0.7")
        + survey("Eggs", eggs, (-1, -1), YEARS, "0 0"),
    }
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / f"{name}.dat").write_text(text)
    return Truth(numbers, f, spawners)
