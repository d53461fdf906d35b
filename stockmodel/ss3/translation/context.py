"""What every part of the translation shares, and the translation of parameter lines."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from depm.common.errors import warn
from stockmodel.ss3.codes import (
    BLOCK_EFFECTS,
    DEVIATION_EFFECTS,
    LINK_EFFECTS,
    PRIORS,
    TREND_SCALES,
)
from stockmodel.ss3.reading.folder import Files
from stockmodel.ss3.reading.parameters import (
    BOUNDED_LINK,
    Deviations,
    EnvironmentalLink,
    Line,
    Vector,
)
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.selectivity import LABEL as SELECTIVITY_LABEL
from stockmodel.ss3.reading.weighting import LENGTH_SAMPLE_MULTIPLIER
from stockmodel.ss3.translation.environment import environmental_series

Document = dict[str, Any]

_DEVIATION_PENALTIES = {4: "autocorrelated", 5: "autocorrelated", 6: "unit_variance"}


class Context:
    def __init__(self, files: Files) -> None:
        self.files = files
        self.starter, self.data, self.control = files.starter, files.data, files.control
        self.calendar = files.data.calendar
        self.last_fitted_year = self.calendar.last_year - self.starter.years_left_out
        self.tables: dict[str, pd.DataFrame] = {}
        self.notes: list[str] = []
        self.names = _plain_names([fleet.name for fleet in self.data.fleets])
        self._translated: set[int] = set()

    def refuse(self, place: Place, feature: str) -> None:
        self.files.unsupported.add(place, feature)

    def estimates(self, phase: int) -> bool:
        return 0 <= phase <= self.starter.last_phase and self.starter.last_phase > 0

    @property
    def estimates_late_deviations(self) -> bool:
        return self.files.forecast.years > 0 and self.estimates(
            self.control.deviations.late.vector.phase
        )

    @cached_property
    def final_phase(self) -> int:
        """Late recruitment deviations of phase 0 come in a phase after all others."""
        control = self.control
        phases = [line.phase for _, line in self._lines()]
        phases += [each.phase for each in self._vectors() if each.values]
        last = max((phase for phase in phases if self.estimates(phase)), default=1)
        has_own_phase = self.estimates_late_deviations and control.deviations.late.vector.phase == 0
        return max(last, 1) + has_own_phase

    def weight(self, code: int, fleet: int | None = None, method: int | None = None) -> float:
        return self.control.weighting.weight(code, fleet, self.final_phase, method)

    def adjustment(self, factor: int, fleet: int) -> float:
        """A variance adjustment: an added error, or a multiplier of sample sizes."""
        is_multiplier = factor >= LENGTH_SAMPLE_MULTIPLIER
        return self.control.weighting.adjustments.get((factor, fleet), float(is_multiplier))

    def add_table(self, key: str, columns: Document, file: Path, lines: Sequence[int]) -> None:
        table = self.tables[key] = pd.DataFrame(columns, index=pd.Index(lines, name="row"))
        table.attrs["file"] = file

    def has_prior(self, line: Line) -> bool:
        """Whether the line has a prior that SS3 counts."""
        counted = self.starter.priors_of_fixed_parameters or self.estimates(line.phase)
        return counted and _prior_form(line) is not None

    def is_plain(self, line: Line) -> bool:
        """Whether the line is just a number."""
        return not (self.estimates(line.phase) or line.varies or self.has_prior(line))

    def scalar(self, line: Line, *, keep_bounds: bool = False) -> Document:
        """A fixed parameter keeps only what is in use, so that it can be changed freely."""
        self._translated.add(id(line))
        estimate = self.estimates(line.phase) and line.low < line.high
        has_prior, inside = self.has_prior(line), line.low <= line.value <= line.high
        if not inside and (estimate or (has_prior and line.prior_code <= 2)):
            _move_inside(line, has_prior)
            inside = True
        document: Document = {"value": line.value}
        if estimate:
            document["estimate"] = True
        is_soft = inside and not estimate and self._is_softly_bounded(line)
        if is_soft:
            document["soft_bounds"] = True
        if inside and (estimate or has_prior or keep_bounds or is_soft):
            document["bounds"] = (line.low, line.high)
        if has_prior:
            document["prior"] = _prior(line)
        return document

    def constant(self, line: Line) -> Document:
        if line.varies:
            self.refuse(line.place, f"variation in time of {line.what}")
            self._translated.add(id(line.deviations and line.deviations.vector))
        return self.scalar(line)

    def parameter(self, line: Line, *, keep_bounds: bool = False) -> Document:
        is_bounded = line.deviations is not None and line.deviations.link % 10 == 5
        is_bounded |= line.link is not None and line.link.kind == BOUNDED_LINK
        uses_bounds = is_bounded or (line.trend is not None and line.trend[0] != -2)
        if uses_bounds and not line.low <= line.value <= line.high:
            raise line.place.error(
                f"expected {line.what} within its bounds, which its variation uses"
            )
        document = self.scalar(line, keep_bounds=keep_bounds or uses_bounds)
        if line.blocks:
            document["block_effect"] = BLOCK_EFFECTS.names[line.block_function]
            document["blocks"] = [
                {"years": (first, max(first, last)), **self.scalar(block)}
                for (first, last), block in line.blocks
            ]
        if line.trend:
            code, lines = line.trend
            parts = zip(("end", "midpoint", "width"), map(self.scalar, lines), strict=True)
            document["trend"] = {"scale": TREND_SCALES.names[code], **dict(parts)}
        if line.link:
            document["covariate"] = self._covariate(line.link, line.place)
        if line.deviations:
            document["deviations"] = self._deviations(line.deviations)
        return document

    def vector(self, vector: Vector) -> list[float]:
        self._translated.add(id(vector))
        return vector.values

    def idle_parameters(self) -> Document:
        """Parameters that touch the objective only through a prior or a soft bound."""
        idle: Document = {}
        # What is refused goes untranslated too, though it has an effect.
        is_whole = not self.files.unsupported
        for _, line in self._lines():
            if is_whole and line.deviations and id(line.deviations.vector) not in self._translated:
                self.refuse(line.place, f"deviations in {line.what}, which the model does not use")
            soft = self._is_softly_bounded(line)
            if id(line) not in self._translated and (soft or self.has_prior(line)):
                name = re.sub(r"\W+", "_", line.what.removeprefix("the ")).strip("_")
                name += f"_{len(idle)}" * (name in idle)
                idle[name] = self.scalar(line) | ({"soft_bounds": True} if soft else {})
        return idle

    def _is_softly_bounded(self, line: Line) -> bool:
        """SS3 goes by the line's own phase, even if the run stops before it."""
        is_selectivity = any(line is each for each in self.control.lines.get(SELECTIVITY_LABEL, ()))
        return self.starter.soft_bounds and is_selectivity and line.phase > 0

    def _lines(self) -> Iterator[tuple[str, Line]]:
        return ((label, line) for label, lines in self.control.lines.items() for line in lines)

    def _vectors(self) -> Iterator[Vector]:
        return (vector for vectors in self.control.vectors.values() for vector in vectors)

    def _covariate(self, link: EnvironmentalLink, place: Place) -> Document:
        return {
            "values": environmental_series(self.files, link.variable, place),
            "effect": LINK_EFFECTS.names[link.kind],
            "centre": self.scalar(link.centre) if link.centre else None,
            "slope": self.scalar(link.slope),
        }

    def _deviations(self, deviations: Deviations) -> Document:
        """The tens of SS3's code are 1 to add log(sd), 2 to keep the last value, 3 for both."""
        variant, kind = divmod(deviations.link, 10)
        values = self.vector(deviations.vector)
        first = deviations.first_year
        document: Document = {
            "years": (first, first + len(values) - 1),
            "sd": self.scalar(deviations.sd),
            "effect": DEVIATION_EFFECTS.names.get(kind, "mean_reverting"),
            "penalty": _DEVIATION_PENALTIES.get(kind, "independent"),
            "hold_last": variant >= 2,
            "estimate": self.estimates(deviations.vector.phase),
            "values": {first + at: value for at, value in enumerate(values) if value},
        }
        if variant % 2 and kind != 6:
            document["penalty"] = "with_log_sd"
        if document["penalty"] != "independent":
            document["autocorrelation"] = self.scalar(deviations.correlation)
        return document


def _move_inside(line: Line, has_prior: bool) -> None:
    """As SS3 does, start from the nearer bound, unless the parameter has a prior."""
    bounds = f"its bounds, {line.low:g} to {line.high:g}"
    if has_prior:
        raise line.place.error(f"expected {line.what} within {bounds}, but found {line.value:g}")
    warn(f"{line.place}: {line.what} is {line.value:g}, outside {bounds}; it starts at the nearer")
    line.value = min(max(line.value, line.low), line.high)


def _plain_names(names: list[str]) -> list[str]:
    """A fleet's name is part of its parameters' dotted keys, and of its tables' file names."""
    plain: list[str] = []
    for number, name in enumerate(names, start=1):
        name = re.sub(r"[^\w+()-]", "_", name)
        while name.lower() in map(str.lower, plain):
            name += f"_{number}"
        plain.append(name)
    return plain


def _prior_form(line: Line) -> str | None:
    """SS3 passes over codes that it does not know, and priors that the bounds rule out."""
    form = PRIORS.names.get(line.prior_code, "")
    ruled_out = line.low <= 0 if form.startswith("log") else form == "gamma" and line.low < 0
    is_flat = form == "symmetric_beta" and line.prior_sd == 0
    return form if form and not (ruled_out or is_flat) else None


def _prior(line: Line) -> Document:
    form = _prior_form(line)
    if line.prior_sd <= 0:
        raise line.place.error(f"expected a prior sd above 0 for {line.what}, which has a prior")
    if form == "beta" and not line.low < line.prior_mean < line.high:
        raise line.place.error(f"expected the beta prior of {line.what} between its bounds")
    if form == "gamma" and line.prior_mean <= 0:
        raise line.place.error(f"expected a gamma prior above 0 for {line.what}")
    return {"form": form, "mean": line.prior_mean, "sd": line.prior_sd}
