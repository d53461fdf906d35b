"""What a projection assumes, in words that its result keeps."""

from depm.common.numbers import percent
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.stock.year_ranges import span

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
    text = f"Recruitment is lognormal about {_base(stock)}, with a log SD of {sigma:.3g}"
    return text + (f" and an autocorrelation of {memory:.3g}." if memory else ".")


def _base(stock: Stock) -> str:
    years = stock.years_used.future
    base = "the unfished recruits" if years.from_unfished else "the stock-recruit curve"
    if years.mean_recruits.any():
        base = f"the mean recruits of {span(stock.problem, years.mean_recruits)}"
    return base if years.multiplier == 1 else f"{years.multiplier:g} times {base}"


def _mass_mortality(stock: Stock) -> str:
    if (event := stock.future.mass_mortality) is None:
        return "There are no mass mortalities."
    return (
        f"Each year has a {percent(event.chance)} chance of a mass mortality that kills "
        f"{percent(event.kills)} of the fish aged {event.first_age} or more."
    )


def _conditions(stock: Stock) -> str:
    def years(part: str) -> str:
        used = list(
            dict.fromkeys(span(stock.problem, getattr(x, part)) for x in stock.years_used.ahead)
        )
        return used[0] if len(used) == 1 else f"each year up to {used[-1]}"

    weights, selectivity, mortality = map(years, ("biology", "selectivity", "mortality"))
    if weights == selectivity == mortality:
        return f"Body weights, selectivity and natural mortality are those of {weights}."
    return (
        f"Body weights are those of {weights}, selectivity that of {selectivity}, "
        f"and natural mortality that of {mortality}."
    )
