"""What a projection assumes, in words that its result keeps."""

import numpy as np

from depm.common.numbers import percent
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.stock.reference_years import span

PARAMETER_SOURCES = {
    "estimate": "fixed at their estimates",
    "covariance": "drawn from the fit's covariance",
    "posterior": "drawn from the posterior",
}


def describe_future(stock: Stock) -> str:
    return " ".join(part(stock) for part in (_recruitment, _mass_mortality, _conditions))


def _recruitment(stock: Stock) -> str:
    future, own = stock.future, stock.estimate
    years = future.recruitment_years
    past = f"{years[0]}–{years[1]}" if years else "past years"
    if future.recruitment == "deviations":
        return f"Recruitment resamples the deviations of {past} about the curve."
    if future.recruitment == "recruits":
        return f"Recruitment resamples the recruits of {past}, whatever the spawning biomass."
    sigma = own.sigma[0] if future.sigma is None else future.sigma
    memory = own.autocorrelation[0] if future.autocorrelation is None else future.autocorrelation
    text = f"Recruitment is lognormal about the stock-recruit curve, with a log SD of {sigma:.3g}"
    return text + (f" and an autocorrelation of {memory:.3g}." if memory else ".")


def _mass_mortality(stock: Stock) -> str:
    if (event := stock.future.mass_mortality) is None:
        return "There are no mass mortalities."
    return (
        f"Each year has a {percent(event.chance)} chance of a mass mortality that kills "
        f"{percent(event.kills)} of the fish aged {event.first_age} or more."
    )


def _conditions(stock: Stock) -> str:
    problem, years = stock.problem, stock.years_used.future
    stated = years.weights is not None and not np.isnan(years.weights.spawning).all()
    weights = f"{problem.years[-1] + 1}" if stated else span(problem, years.biology)
    return (
        f"Weights are those of {weights}, selectivity that of {span(problem, years.selectivity)}, "
        f"and natural mortality that of {span(problem, years.mortality)}."
    )
