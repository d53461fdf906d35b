"""The end of a data file: environmental data, and the tags and morphs that are not fitted."""

from stockmodel.ss3.reading import sizes
from stockmodel.ss3.reading.data_records import Data
from stockmodel.ss3.reading.observations import list_rows
from stockmodel.ss3.reading.values import Values


def read_closing_sections(values: Values, data: Data) -> None:
    """Everything after the age compositions."""
    sizes.read_sizes_at_age(values, data)
    _read_environment(values, data)
    sizes.read_size_frequencies(values, data)
    _read_tags(values, data)
    if values.choice("whether there are morph compositions", [0, 1]):
        values.refuse("morph composition data")
        count = values.integer("the number of morph compositions", 0)
        morphs = values.integer("the number of morphs", 0)
        values.number("the constant added to morph compositions")
        values.skip_rows(count, 5 + morphs, "a morph composition")
    if not data.old_layout:
        values.choice("whether there are selectivity priors", [0, 1])
    values.end()


def _read_environment(values: Values, data: Data) -> None:
    if values.integer("the number of environmental variables", 0) or data.old_layout:
        for row in list_rows(values, data, 3, "environmental data"):
            rows = data.environment.setdefault(row.integer(1, "an environmental variable"), [])
            rows.append((row.integer(0, "a year"), row[2]))


def _read_tags(values: Values, data: Data) -> None:
    form = values.integer("whether there are tag data", 0, 2)
    if form == 0:
        return
    values.refuse("tag data")
    data.tag_groups = values.integer("the number of tag groups", 0)
    recaptures = values.integer("the number of tag recaptures", 0)
    for _ in range(1 + form):
        values.integer("a setting of the tag data", 0)
    values.skip_rows(data.tag_groups, 8, "a tag release")
    values.skip_rows(recaptures, 5, "a tag recapture")
