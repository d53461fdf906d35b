"""Parameters as the lines of a control file, with the shorter lines that vary them in time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import log
from typing import Any

from stockmodel.spec.parameters import Parameter
from stockmodel.ss3.codes import (
    BLOCK_EFFECTS,
    DEVIATION_EFFECTS,
    LINK_EFFECTS,
    PRIORS,
    TREND_SCALES,
)
from stockmodel.ss3.writing.context import Period, Writing
from stockmodel.ss3.writing.ledger import Tracked
from stockmodel.ss3.writing.sheet import Sheet

# SS3 estimates in phases. The size of the stock comes first, and the finest detail last.
SCALE, RECRUITS, SELECTIVITY, OTHERS = 1, 2, 3, 4
LAST_PHASE = 10
FIXED, NEVER_REACHED = -1, 2 * LAST_PHASE

_LONG_COLUMNS = "env_link dev_link dev_minyr dev_maxyr dev_phase block block_function"

Link = tuple[str, str]


@dataclass
class Line:
    """`extra` are the short lines of its blocks or trend, covariate and deviations, in order."""

    label: str
    low: float
    high: float
    value: float
    phase: int = FIXED
    prior: tuple[float, float, int] = (0.0, 1.0, 0)
    periods: list[Period] = field(default_factory=list)
    block_function: int = 0
    trend: int = 0
    covariate: tuple[int, dict[int, float]] | None = None
    deviation_columns: tuple[int, int, int, int] = (0, 0, 0, 0)
    deviations: list[float] = field(default_factory=list)
    extra: list["Line"] = field(default_factory=list)

    @property
    def estimates(self) -> bool:
        phases = self.phase, self.deviation_columns[-1]
        return any(0 < each <= LAST_PHASE for each in phases) or any(
            x.estimates for x in self.extra
        )


def fixed(value: float, label: str) -> Line:
    low, high = sorted([0.0, float(f"{2 * value:.2g}")]) if value else (-1.0, 1.0)
    return Line(label, low, high, value)


def scalar(scalar: Any, phase: int = OTHERS) -> Line:
    """SS3 needs bounds, so a parameter without any gets some that are far away."""
    value, prior = scalar.value, scalar.prior
    line = fixed(value, scalar.key)
    if scalar.bounds and scalar.bounds[0] < scalar.bounds[1]:
        line.low, line.high = scalar.bounds
    elif scalar.estimate:
        reach = 10 * max(abs(value), 2.0)
        line.low, line.high = round(value - reach), round(value + reach)
    line.phase = phase if scalar.estimate else NEVER_REACHED if scalar.soft_bounds else FIXED
    scalar.pass_over("soft_bounds")
    if prior:
        line.prior = prior.mean, prior.sd, PRIORS[prior.form]
        if prior.form.startswith(("lognormal", "gamma")) and line.low <= 0:
            line.low = 1e-9 * value  # SS3 passes over these priors if zero is within the bounds.
    return line


def parameter(w: Writing, stated: Any, phase: int = OTHERS, link: Link | None = None) -> Line:
    """`link` is how SS3 takes the line: ("relative_to" or "added_to", key), or else as it is."""
    own = link_of(stated.stated)
    stated.pass_over("relative_to", "added_to")
    line = _varying(w, stated, scalar(stated, phase))
    if own == link:
        return line
    value, base = w.constant(stated.stated), w.constant(link[1]) if link else 0.0
    if value is not None and base is not None:
        is_ratio = link is not None and link[0] == "relative_to"
        if not is_ratio or value * base > 0:
            return fixed(log(value / base) if is_ratio else value - base, line.label)
    scale = w.constant(own[1]) if own and own[0] == "relative_to" and not link else None
    is_blocks = len(line.extra) == len(line.periods) and line.block_function in (1, 2)
    if scale is not None and is_blocks and line.value == 0 and line.phase == FIXED:
        base_line = fixed(scale, line.label)  # Log ratios in blocks are SS3's multiplying blocks.
        return replace(base_line, periods=line.periods, extra=line.extra)
    wanted = f"as {link[0].replace('_', ' ')} {link[1]}" if link else "without a link"
    w.refuse(stated.key, f"if this or its base is estimated or varies, SS3 needs it {wanted}")
    return line


def link_of(stated: Parameter) -> Link | None:
    names = ("relative_to", "added_to")
    return next(((name, key) for name in names if (key := getattr(stated, name))), None)


def is_copy_of(stated: Parameter, key: str) -> bool:
    """Whether a parameter is just another name for the one at `key`."""
    is_plain = not (stated.value or stated.estimate or stated.varies or stated.prior)
    return is_plain and key in (stated.relative_to, stated.added_to)


def same_as(key: str, label: str) -> Any:
    """What a parameter that is left out stands for."""
    return Tracked(Parameter(value=0, relative_to=key), label)


def copied(w: Writing, line: Line, label: str) -> Line:
    """SS3 cannot tie two lines together, so only one that is not estimated can be repeated."""
    if line.estimates:
        w.refuse(line.label, f"SS3 cannot estimate this once and use it for {label} too")
    extra = [replace(each, prior=(0.0, 1.0, 0)) for each in line.extra]
    return replace(line, label=label, prior=(0.0, 1.0, 0), extra=extra)


def negated(w: Writing, line: Line) -> Line:
    """For the slope of maturity, which is negative in SS3."""
    effects = (line.covariate or (0,))[0], line.deviation_columns[0] % 10
    if line.trend or effects[0] == 3 or effects[1] == 5 or line.prior[2] in (3, 4, 5):
        w.refuse(line.label, "its trend, bounded variation or prior cannot take SS3's sign")

    def turned(each: Line) -> Line:
        prior = -each.prior[0], *each.prior[1:]
        return replace(each, low=-each.high, high=-each.low, value=-each.value, prior=prior)

    count = len(line.periods)
    flips = [line.block_function != 0] * count + [effects[0] == 2] + [False] * 3
    extra = [turned(x) if flip else x for x, flip in zip(line.extra, flips, strict=False)]
    deviations = [each if effects[1] == 1 else -each for each in line.deviations]
    return replace(turned(line), extra=extra, deviations=deviations)


def _varying(w: Writing, stated: Any, line: Line) -> Line:
    if blocks := stated.blocks:
        line.periods = [block.years for block in blocks]
        line.extra += [scalar(block) for block in blocks]
    line.block_function = BLOCK_EFFECTS[stated.block_effect] * bool(blocks)
    if trend := stated.trend:
        line.trend = TREND_SCALES[trend.scale]
        line.extra += [scalar(each) for each in (trend.end, trend.midpoint, trend.width)]
        if trend.stated.last_year == w.years[-1]:
            trend.pass_over("last_year")
    if covariate := stated.covariate:
        line.covariate = LINK_EFFECTS[covariate.effect], covariate.values
        centre = covariate.centre
        if covariate.effect == "logistic":
            line.extra.append(scalar(centre) if centre else fixed(0, f"{covariate.key}.centre"))
        elif shift := w.setting(centre):
            span = range(w.years[0] - 1, w.years[-1] + w.forecast_years + 1)
            line.covariate = (
                line.covariate[0],
                {x: covariate.values.get(x, 0) - shift for x in span},
            )
        line.extra.append(scalar(covariate.slope))
        if covariate.effect == "logistic":
            _check_logistic(w, covariate.key, *line.extra[-2:])
    if deviations := stated.deviations:
        _add_deviations(w, deviations, line)
    return line


def _check_logistic(w: Writing, key: str, centre: Line, slope: Line) -> None:
    """SS3 3.30.25 reads the slope's line over the centre's, so only ss3.par can tell them apart."""
    w.needs_par = True
    is_inside = slope.low <= centre.value <= slope.high or not slope.estimates
    if (centre.phase, centre.prior) != (slope.phase, slope.prior) or not is_inside:
        w.refuse(f"{key}.centre", "SS3 gives it the slope's bounds, prior and phase")


def _add_deviations(w: Writing, deviations: Any, line: Line) -> None:
    kind, penalty, memory = (
        DEVIATION_EFFECTS[deviations.effect],
        deviations.penalty,
        deviations.autocorrelation,
    )
    usual = "with_log_sd", "autocorrelated" if kind >= 4 else "independent"
    has_memory = memory and w.constant(memory.stated) != 0
    if penalty == "unit_variance" and kind == 4:
        kind = 6
    elif penalty == "unit_variance" or (penalty not in usual and has_memory):
        cause = f"SS3 has no {penalty} penalty for the effect {deviations.effect}"
        w.refuse(f"{deviations.key}.penalty", cause)
    if deviations.random:
        w.refuse(f"{deviations.key}.random", "SS3 has no random effects")
    first, last = deviations.years
    if first < w.years[0]:
        w.refuse(f"{deviations.key}.years", "SS3's deviations cannot start before its first year")
    last = min(last, w.years[-1] + w.forecast_years)
    link = kind + 10 * (penalty == "with_log_sd") + 20 * deviations.hold_last
    line.deviation_columns = link, first, last, OTHERS if deviations.estimate else FIXED
    line.deviations = [deviations.values.get(year, 0.0) for year in range(first, last + 1)]
    label = f"{deviations.key}.autocorrelation"
    line.extra += [scalar(deviations.sd), scalar(memory) if memory else fixed(0, label)]


def write_lines(w: Writing, sheet: Sheet, label: str, lines: Sequence[Line]) -> None:
    """Long lines, and then the short lines of their variation. `label` is theirs in ss3.par."""
    sheet.comment(f"LO HI INIT PRIOR PR_SD PR_type PHASE {_LONG_COLUMNS}")
    for line in lines:
        design = _position(w.designs, line.periods) if line.periods else line.trend
        kind, series = line.covariate or (0, {})
        link = 100 * kind + _position(w.environment, series) if kind else 0
        columns = link, *line.deviation_columns, design, line.block_function
        sheet.row(*_short(w, label, line), *columns, note=line.label)
        if line.deviation_columns[0]:
            add_deviations(w, line.deviations)
    if extra := [each for line in lines for each in line.extra]:
        sheet.comment("Their variation in time")
        write_short_lines(w, sheet, label, extra)


def write_short_lines(w: Writing, sheet: Sheet, label: str, lines: Sequence[Line]) -> None:
    if lines:
        sheet.comment("LO HI INIT PRIOR PR_SD PR_type PHASE")
    for line in lines:
        sheet.row(*_short(w, label, line), note=line.label)


def add_deviations(w: Writing, values: list[float]) -> None:
    """A control file has no place for their values, so any that are not zero need ss3.par."""
    w.par["parm_dev"].append(values)
    w.needs_par |= any(values)


def _short(w: Writing, label: str, line: Line) -> Iterator[float]:
    w.par[label].append([line.value])
    yield from (line.low, line.high, line.value, *line.prior, line.phase)


def _position(known: list, item: Any) -> int:
    if item not in known:
        known.append(item)
    return known.index(item) + 1
