"""Catches that are not yet known, in years that already have a survey or a sample."""

import pandas as pd

from stockmodel.spec.data_years import last_catch_year
from stockmodel.spec.model import Model


def provisional_rows(model: Model, fleet: str) -> pd.DataFrame:
    """Rows for the model's years after the fleet's last catch. They repeat its last year's.

    Unless the fleet states a `provisional` catch, there are rows only where later observations
    have carried the model beyond the last catch of every fleet, and this fleet fished to then.
    """
    settings, table = model.settings, model.tables[f"fleets.{fleet}.catch"]
    catch = settings.fleets[fleet].catch
    assert catch is not None
    last = table["year"].to_numpy().max(initial=settings.first_year - 1)
    carried = settings.last_year is None and last == last_catch_year(model.tables, last)
    years = range(int(last) + 1, model.years[-1] + 1)
    if (
        table.empty
        or catch.yearly_log_f
        or not years
        or (catch.provisional is None and not carried)
    ):
        return table.iloc[:0]
    rows = table[table["year"] == last]
    if "start_f" in rows:
        rows = rows.assign(start_f=float("nan"))
    if catch.provisional is not None:
        total = rows["catch"].sum()
        shares = rows["catch"] / total if total else 1 / len(rows)
        rows = rows.assign(catch=catch.provisional * shares)
    return pd.concat([rows.assign(year=year) for year in years])


def catch_table(model: Model, fleet: str) -> pd.DataFrame:
    """A fleet's catches, recorded and provisional."""
    table, more = model.tables[f"fleets.{fleet}.catch"], provisional_rows(model, fleet)
    return pd.concat([table, more]) if len(more) else table


def ends_on_unknown_catch(model: Model) -> bool:
    """Whether the last year's catch is provisional, or only predicted from a yearly F."""
    runs_on = last_catch_year(model.tables, model.years[0]) < model.years[-1]
    return any(
        runs_on if catch.yearly_log_f else len(provisional_rows(model, name))
        for name, catch in model.settings.catches.items()
    )


def predicted_catch_years(model: Model) -> dict[str, list[int]]:
    """By fishery, the years with no recorded catch, in which a yearly F still takes one."""
    years = {
        name: sorted(set(map(int, model.years)) - set(model.tables[f"fleets.{name}.catch"]["year"]))
        for name, catch in model.settings.catches.items()
        if catch.yearly_log_f
    }
    return {name: each for name, each in years.items() if each}
