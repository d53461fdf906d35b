"""The phases of a model with a depletion index, in which SS3 first fits R0 to that index alone."""

from dataclasses import replace

from stockmodel.ss3.reading import weighting
from stockmodel.ss3.reading.folder import Files
from stockmodel.ss3.reading.parameters import Line, Vector
from stockmodel.ss3.reading.weighting import LambdaChange

DEPLETION = 34
_ONLY_R0, _KEEPS_PHASES = 1, 2


def add_depletion_phase(files: Files) -> None:
    """Link information 0 puts every other parameter a phase later, and 1 then stops."""
    control, fleets = files.control, files.data.fleets
    indexed = [at for at in control.catchability if fleets[at].index_units == DEPLETION]
    if not indexed or (setting := control.catchability[indexed[-1]].setting) >= _KEEPS_PHASES:
        return
    groups: tuple = (
        *control.lines.values(),
        *control.vectors.values(),
        control.fishing.rates.values(),
    )
    phased: dict[int, Line | Vector] = {id(each): each for group in groups for each in group}
    for each in phased.values():
        each.phase += each.phase > 0
    control.recruitment.curve_lines[0].phase = 1
    if setting == _ONLY_R0:
        files.starter = replace(files.starter, last_phase=min(files.starter.last_phase, 1))
        late = control.deviations.late.vector
        late.phase = late.phase or -1
    idle: list[tuple[int, int | None, int | None]] = [
        (code, fleet, None)
        for code in range(weighting.INDEX, weighting.EQUILIBRIUM_CATCH + 1)
        for fleet in range(len(fleets))
        if code != weighting.CATCH and (code, fleet) != (weighting.INDEX, indexed[-1])
    ]
    idle += [(weighting.RECRUITMENT, None, None), (weighting.BALLPARK, None, None)]
    methods = range(1, len(files.data.size_methods) + 1)
    idle += [
        (weighting.SIZE_FREQUENCIES, at, each) for at in range(len(fleets)) for each in methods
    ]
    control.weighting.last_lambda_phase = max(control.weighting.last_lambda_phase, 2)
    control.weighting.changes[:0] = [
        LambdaChange(code, fleet, phase, phase - 1.0, method)
        for phase in (1, 2)
        for code, fleet, method in idle
    ]
