"""A whole model from its SS3 files."""

from pathlib import Path

from depm.common.errors import warn
from depm.common.files.settings import validate_settings
from stockmodel.spec import Model, ModelSettings
from stockmodel.ss3.codes import F_MEASURES
from stockmodel.ss3.reading import weighting
from stockmodel.ss3.reading.folder import Files
from stockmodel.ss3.translation.ageing import ageing
from stockmodel.ss3.translation.areas import fleet_area
from stockmodel.ss3.translation.benchmarks import reference_points
from stockmodel.ss3.translation.biology import biology
from stockmodel.ss3.translation.catches import catch, fishing
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.depletion import add_depletion_phase
from stockmodel.ss3.translation.discarding import discarding
from stockmodel.ss3.translation.forecast import forecast
from stockmodel.ss3.translation.indices import index
from stockmodel.ss3.translation.recruitment import recruitment
from stockmodel.ss3.translation.samples import samples
from stockmodel.ss3.translation.selectivity import selectivity
from stockmodel.ss3.translation.size_selectivity import size_selectivity
from stockmodel.ss3.translation.weights import add_weights


def translate(files: Files, folder: Path) -> Model:
    add_depletion_phase(files)
    context = Context(files)
    with files.unsupported.raised_first(folder):
        document = _document(context, folder.resolve().name or "Model")
    settings = validate_settings(ModelSettings, document, file=folder)
    return Model(settings, context.tables, folder, tuple(files.paths))


def _document(context: Context, name: str) -> Document:
    data, sampled = context.data, samples(context)
    document = {
        "name": name,
        "first_year": context.calendar.first_year,
        "last_year": context.calendar.last_year,
        "plus_age": data.oldest_age,
        "sexes": data.sexes,
        **biology(context),
        "recruitment": recruitment(context),
        "fishing": fishing(context),
        "fleets": {
            each: _fleet(context, number) | sampled[number]
            for number, each in enumerate(context.names)
        },
        "ageing": ageing(context),
        "likelihood": _likelihood(context),
        "reporting": _reporting(context),
        "reference_points": reference_points(context),
        "forecast": forecast(context),
    }
    if context.files.weights:
        document["weight_at_age"] = {}
        add_weights(context, context.files.weights)
    _warn_of_unsettled_fish(context)
    if idle := context.idle_parameters():
        document["idle_parameters"] = idle
    return document | {"notes": list(dict.fromkeys(context.notes))}


def _warn_of_unsettled_fish(context: Context) -> None:
    """SS3's equilibrium carries an empty age into the next season from memory that it never set."""
    calendar, structure = context.calendar, context.control.structure
    season, _ = calendar.locate(structure.settlement_month)
    stays_empty = calendar.seasons > 1 and (structure.settlement_age > 0 or season > 1)
    if stays_empty and context.data.sexes == 2:
        warn(
            f"{structure.settlement_place}: with two sexes and this late a settlement, SS3 may "
            "start with fish that have not settled. There are none here, so results may differ"
        )


def _fleet(context: Context, fleet: int) -> Document:
    sections: Document = {
        "selectivity": selectivity(context, fleet),
        "catch": catch(context, fleet),
        "index": index(context, fleet),
    }
    sections |= {"size_selectivity": size_selectivity(context, fleet), **discarding(context, fleet)}
    sections["area"] = fleet_area(context, fleet)
    return {key: section for key, section in sections.items() if section is not None}


def _likelihood(context: Context) -> Document:
    """SS3 leaves out the penalty on the initial regime along with that on the deviations."""
    deviations, recruitment_weight = (
        context.control.deviations,
        context.weight(weighting.RECRUITMENT),
    )
    has_regime_term = recruitment_weight > 0 and bool(deviations.kind or deviations.early.years)
    return {
        "recruitment_weight": recruitment_weight,
        "initial_regime_weight": context.weight(weighting.REGIME) * has_regime_term,
        "prior_weight": context.weight(weighting.PRIORS),
        "deviation_weight": context.weight(weighting.DEVIATIONS),
        "log_sd_terms": context.control.weighting.includes_log_sd,
        "soft_bounds": context.starter.soft_bounds,
        "priors_on_fixed": context.starter.priors_of_fixed_parameters,
    }


def _reporting(context: Context) -> Document:
    starter, oldest = context.starter, context.data.oldest_age
    document: Document = {
        "summary_age": min(starter.summary_age, oldest),
        "f_measure": F_MEASURES.names.get(starter.f_reporting, "biomass"),
    }
    if starter.f_ages:
        document["f_ages"] = sorted(
            a if 0 <= a <= oldest - 2 else oldest - 2 for a in starter.f_ages
        )
    elif starter.old_layout:
        document["f_ages"] = oldest // 2, oldest // 2 + 1
    return document
