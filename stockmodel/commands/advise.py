"""`stockmodel advise`."""

from collections.abc import Iterator
from dataclasses import asdict
from json import dumps
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from stockmodel.advice import strategies
from stockmodel.advice.strategies import Advice, Strategy

FORMAT_VERSION = 1
Flag = Annotated[bool, Parameter(negative="")]


def advise(
    *,
    biomass: float | None = None,
    tier: str | None = None,
    gulf_length: float | None = None,
    strategy: Path | None = None,
    area: float | None = None,
    previous_tacc: float | None = None,
    previous_biomass: float | None = None,
    previous_area: float | None = None,
    earlier: Annotated[tuple[float, ...], Parameter(consume_multiple=True, negative="")] = (),
    catch: float | None = None,
    environmental: Flag = False,
    json: Flag = False,
) -> None:
    """Give the quota (TACC), its split between zones and the stock's status under a strategy.

    Parameters
    ----------
    biomass
        Total spawning biomass in tonnes: both sexes, never females alone.
    tier
        The tier, if the strategy has tiers.
    gulf_length
        Mean fork length in mm of last year's catch in the Gulfs Zone.
    strategy
        A strategy file. The default is the South Australian sardine tiered strategy.
    area
        Spawning area in km², in place of the biomass, if the strategy is calibrated for it.
    previous_tacc
        Last year's TACC in tonnes, if the strategy limits yearly change.
    previous_biomass
        The previous total spawning biomass in tonnes, for the status.
    previous_area
        The previous spawning area in km², for the status.
    earlier
        The estimates before this one, oldest first, if the strategy averages them.
    catch
        The latest yearly catch in tonnes, for the status.
    environmental
        A low stock is due to the environment or disease, and not to fishing.
    json
        Print one JSON object.
    """
    chosen = strategies.load_strategy(strategy, tier)
    advice = strategies.advise(
        chosen,
        biomass,
        area=area,
        gulf_length=gulf_length,
        previous_tacc=previous_tacc,
        previous_biomass=previous_biomass,
        previous_area=previous_area,
        catch=catch,
        earlier=earlier,
        environmental=environmental,
    )
    if json:
        print(dumps(_document(advice, chosen), indent=2))
    else:
        print("\n".join(_lines(advice, chosen)))


def _document(advice: Advice, strategy: Strategy) -> dict[str, Any]:
    document = {"format_version": FORMAT_VERSION, **asdict(advice)}
    if strategy.calibration:
        document["area_calibration"] = asdict(strategy.calibration)
        del document["area_calibration"]["areas"]
        document["area_reference_points"] = strategy.area_reference_points
    return document


def _lines(advice: Advice, strategy: Strategy) -> Iterator[str]:
    yield strategy.title + (f", now at tier {advice.tier}" if strategy.moves else "")
    label = strategy.indicator.label.capitalize()
    sexes = " (both sexes)" * (strategy.indicator.measures == "total_spawning_biomass")
    yield f"{label}{sexes}: {advice.total_spawning_biomass:,.0f} t"
    if len(strategy.indicator.shares) > 1:
        yield f"  Average of the latest estimates: {advice.indicator:,.0f} t"
    if strategy.calibration:
        yield f"  Density: {strategy.calibration.density:.3f} t/km² of spawning area"
        for name, area in strategy.area_reference_points.items():
            yield f"  {name.capitalize()} reference point: {area:,.0f} km²"
    share = f" ({advice.exploitation_rate:.1%} of the biomass)" if advice.exploitation_rate else ""
    yield f"TACC: {advice.tacc:,.0f} t{share if advice.tacc else ' (closed)'}"
    if strategy.zone_cap and advice.gulf_cap is not None:
        yield f"  {strategy.zone_cap.zone}: up to {advice.gulf_cap:,.0f} t"
        yield f"  {strategy.zone_cap.remainder}: the remaining {advice.outside_zone:,.0f} t"
    yield f"Suggested status: {advice.status}. {advice.status_reason}"
    yield from (f"Note: {note}" for note in advice.notes)
