"""The control file, section by section."""

from dataclasses import dataclass

from stockmodel.ss3.reading.biology import Biology, read_biology
from stockmodel.ss3.reading.data_records import Data
from stockmodel.ss3.reading.fishing import Catchability, Fishing, read_catchability, read_fishing
from stockmodel.ss3.reading.parameters import Line, LineReader, Vector
from stockmodel.ss3.reading.recruitment import (
    Recruitment,
    RecruitmentDeviations,
    read_deviations,
    read_recruitment,
)
from stockmodel.ss3.reading.selectivity import Selectivity, read_selectivity
from stockmodel.ss3.reading.starter import Starter
from stockmodel.ss3.reading.structure import Structure, read_structure
from stockmodel.ss3.reading.values import Values
from stockmodel.ss3.reading.weighting import Weighting, read_weighting


@dataclass
class Control:
    """`lines` and `vectors` list every parameter again, under its label in a .par file."""

    structure: Structure
    biology: Biology
    recruitment: Recruitment
    deviations: RecruitmentDeviations
    fishing: Fishing
    catchability: dict[int, Catchability]
    selectivity: list[Selectivity]
    dispersions: list[Line]
    weighting: Weighting
    lines: dict[str, list[Line]]
    vectors: dict[str, list[Vector]]


def read_control(values: Values, starter: Starter, data: Data, forecast_years: int) -> Control:
    calendar = data.calendar
    years = calendar.first_year, calendar.last_year, calendar.last_year + forecast_years
    reader = LineReader(values, data.old_layout, *years)
    structure = read_structure(reader, data)
    biology = read_biology(reader, data, structure)
    if data.old_layout and biology.maturity.kind == 5:
        structure.empirical_weights = biology.maturity.place
    return Control(
        structure,
        biology,
        read_recruitment(reader, data),
        read_deviations(reader, data, calendar.last_year - starter.years_left_out),
        read_fishing(reader, data),
        read_catchability(reader, data),
        *read_selectivity(reader, data),
        read_weighting(values, data),
        reader.lines,
        reader.vectors,
    )
