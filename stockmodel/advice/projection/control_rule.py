"""The control rule of the model's own forecast."""

import numpy as np

from depm.common.numbers import percent
from stockmodel.advice.strategies.f_rules import catch_ramp, ramp
from stockmodel.spec.forecast import ControlRule, in_year
from stockmodel.spec.settings import ModelSettings

_ANCHORS = {"unfished": "unfished", "virgin": "virgin", "msy": "the MSY level of"}


def share_of_target(rule: ControlRule, level: np.ndarray, year: int) -> np.ndarray:
    """What multiplies the target F, at a `level` of spawning biomass over the rule's anchor."""
    share = np.full_like(level, in_year(rule.buffer, year, 1.0) if rule.buffer_on == "f" else 1.0)
    if rule.ramp:
        slope = (catch_ramp if rule.ramp == "catch" else ramp)(level, rule.lower, rule.upper)
        sloping = rule.floor + (1 - rule.floor) * slope
        closed = rule.floor * level / max(rule.lower, 1e-100)
        share *= np.select([level >= rule.upper, level >= rule.lower], [1.0, sloping], closed)
    return np.where(level < rule.closed_below, rule.floor, share)


def share_of_catch(rule: ControlRule, year: int) -> float:
    return in_year(rule.buffer, year, 1.0) if rule.buffer_on == "catch" else 1.0


def describe_fishing(settings: ModelSettings, year: int) -> str:
    """The target F and the rule, with the buffer of `year`."""
    forecast, points = settings.forecast, settings.reference_points
    assert forecast is not None
    targets = {
        "spr_target": f"the F of SPR {percent(points.spr_target)}",
        "biomass_target": f"the F that holds the stock at {percent(points.biomass_target)} of "
        f"{points.biomass_target_of} biomass",
        "f01": "F0.1",
        "recent": "the recent F",
        "last_year": "the last year's F",
    }
    target = points.msy if forecast.f == "msy" else forecast.f
    text = (
        targets.get(target, "the F of MSY") if isinstance(target, str) else f"an F of {target:.4g}"
    )
    rule = forecast.rule
    if rule.ramp:
        level = f"{percent(rule.upper)} of {_ANCHORS[rule.anchor]} biomass"
        text += f", reduced when the stock is below {level}"
    if (buffer := in_year(rule.buffer, year, 1.0)) != 1:
        text += f", with a buffer of {buffer:g}"
    return text
