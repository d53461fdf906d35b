"""The end of a control file: variance adjustments and lambdas."""

from dataclasses import dataclass, field
from typing import NamedTuple

from stockmodel.ss3.reading.data_records import BYCATCH, FISHERY, Data
from stockmodel.ss3.reading.observations import list_rows
from stockmodel.ss3.reading.values import Values

ADDED_INDEX_SE, ADDED_DISCARD_SE, ADDED_MEAN_SIZE_CV = 1, 2, 3
LENGTH_SAMPLE_MULTIPLIER, AGE_SAMPLE_MULTIPLIER = 4, 5
SIZE_AT_AGE_MULTIPLIER, SIZE_SAMPLE_MULTIPLIER = 6, 7
INDEX, DISCARDS, MEAN_SIZE, LENGTHS, AGES, SIZE_FREQUENCIES, SIZE_AT_AGE = range(1, 8)
CATCH, EQUILIBRIUM_CATCH = 8, 9
RECRUITMENT, PRIORS, DEVIATIONS, BALLPARK, REGIME = 10, 11, 12, 17, 18
_LAST_CODE_BY_FLEET = 9
_OLD_ADJUSTMENTS = 6


class LambdaChange(NamedTuple):
    code: int
    fleet: int | None
    phase: int
    value: float
    method: int | None = None  # Of size frequencies.


@dataclass
class Weighting:
    """`adjustments` is keyed by (factor, fleet)."""

    adjustments: dict[tuple[int, int], float]
    last_lambda_phase: int
    includes_log_sd: bool
    changes: list[LambdaChange] = field(default_factory=list)

    def weight(
        self, code: int, fleet: int | None, final_phase: int, method: int | None = None
    ) -> float:
        """The lambda in force when estimation ends."""
        phase = min(final_phase, self.last_lambda_phase)
        values = [
            change.value
            for change in self.changes
            if (change.code, change.fleet, change.method) == (code, fleet, method)
            and change.phase <= phase
        ]
        return values[-1] if values else 1.0


def read_weighting(values: Values, data: Data) -> Weighting:
    if values.choice("whether tag parameters follow", [0, 1]) and data.tag_groups:
        fisheries = sum(fleet.kind in (FISHERY, BYCATCH) for fleet in data.fleets)
        values.skip_rows(3 * data.tag_groups + 2 * fisheries, 14, "a tag parameter line")
    adjustments = _read_adjustments(values, data)
    last_phase = max(values.integer("the last phase with its own lambdas"), 1)
    includes_log_sd = values.choice("whether likelihoods include log(sd)", [0, 1])
    weighting = Weighting(adjustments, last_phase, bool(includes_log_sd))
    for row in list_rows(values, data, 5, "a lambda (component, fleet, phase, value, method)"):
        code = row.integer(0, "the component that a lambda weights", 0)
        fleet = row.integer(1, "a fleet's number") - 1 if code <= _LAST_CODE_BY_FLEET else None
        phase = row.integer(2, "the phase of a lambda")
        method = int(row[4]) if code == SIZE_FREQUENCIES else None
        value = row.number(3, "a lambda", 0)
        weighting.changes.append(LambdaChange(code, fleet, phase, value, method))
    has_output_options = values.integer("the option for extra standard errors", 0, 2) > 0
    values.end(after_output_options=has_output_options)
    return weighting


def _read_adjustments(values: Values, data: Data) -> dict[tuple[int, int], float]:
    adjustments = {}
    if not data.old_layout:
        for row in values.rows(3, "a variance adjustment (factor, fleet, value)"):
            factor = row.integer(0, "the factor of a variance adjustment", 1, 7)
            if factor >= LENGTH_SAMPLE_MULTIPLIER:
                row.number(2, "a multiplier of sample sizes", 0)
            adjustments[factor, data.fleet_in(row, 1)] = row[2]
    elif values.choice("whether variance adjustments follow", [0, 1]):
        for factor in range(1, _OLD_ADJUSTMENTS + 1):
            row = values.row(len(data.fleets), f"variance adjustment {factor} of each fleet")
            if factor >= LENGTH_SAMPLE_MULTIPLIER:
                row.within("a multiplier of sample sizes", 0)
            adjustments |= {(factor, fleet): value for fleet, value in enumerate(row.numbers)}
    return adjustments
