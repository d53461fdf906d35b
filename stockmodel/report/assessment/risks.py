"""The table of advice by sensitivity run."""

from depm.common.numbers import format_number, percent
from depm.common.page import Section, Table
from stockmodel.assessment.risks import Risks


def sections(result: Risks) -> list[Section]:
    names = {
        "run": "Run",
        "total_spawning_biomass": f"Total spawning biomass {result.year} (t)",
        "status": "Status",
        "catch_by_rule": "The rule's catch from the model (t)",
        "p_below_limit": f"Risk at {result.catch:,.0f} t",
        "largest_catch": f"Largest catch at {percent(result.risk)} risk (t)",
    }
    frame = result.table[list(names)].rename(columns=names)
    ends = result.table[["largest_catch_lower", "largest_catch_upper"]].map(format_number)
    frame["Its Monte Carlo interval"] = ends.agg(" to ".join, axis=1).where(
        result.table["largest_catch"].notna()
    )
    formats = {name: ",.0f" if "(t)" in name else ".0%" for name in names.values()}
    caption = (
        "The advice if each run were the base case, with the status that its own biomass "
        f"gives. Risk is the chance that the catch of {result.catch_year} is followed by a "
        f"biomass below the limit in {result.catch_year + 1}. For the largest catch, it also "
        "counts a catch that cannot be taken."
    )
    if result.table["largest_catch"].isna().any():
        caption += " A dash means that even a closure exceeds the accepted risk."
    if result.omitted:
        caption += f" {result.omitted} more runs are not shown."
    return [Section(result.title, [Table(frame, caption, formats, marked=[0])])]
