"""Making ready the assessments that run inside the loop."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from depm.common.errors import InputError
from stockmodel.advice.mse.assessment import Assessments, Assessor, first_optimum
from stockmodel.advice.mse.extension import Extension, extend
from stockmodel.advice.mse.observing import Observer, Truth, matching_sources
from stockmodel.advice.mse.operating_models import Fits
from stockmodel.advice.mse.procedures import latest_survey, survey_index
from stockmodel.advice.mse.settings import EvaluationFile
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import Draws, Stock, prepare_stock
from stockmodel.fitting.search import Optimum


class Refit(NamedTuple):
    """An assessment model, extended and at its first optimum, and an operating model extended."""

    stock: Stock
    extension: Extension
    optimum: Optimum
    truth: Extension

    def start(self, stock: Stock, draws: Draws, sample_size: int | None, seed: int) -> Assessments:
        """For some `draws` of the operating model's `stock`."""
        data, assessors = self.truth.data_for(stock.sampled), []
        for row, values in enumerate(draws.values):
            values = self.truth.values_from(values)
            truth = Truth(self.truth.problem, values, data, stock.years_used.ahead)
            observer = Observer(self.extension, truth, sample_size, (seed, row))
            assessors.append(Assessor(self.extension, self.optimum, observer))
        return Assessments(assessors, self.stock)


@dataclass(frozen=True, eq=False)
class Refits:
    file: EvaluationFile
    fits: Fits
    path: Path
    _ready: dict[tuple, Refit] = field(default_factory=dict)

    def prepare(self, procedure: str, model: str, log_sd: float) -> Refit:
        """`log_sd` is that of the survey."""
        own, truth = self.fits.assessments[procedure], self.fits.truths[model]
        if (key := (id(own), id(truth), log_sd)) in self._ready:
            return self._ready[key]
        index, true_index = (
            survey_index(each, self.file.index, self.path) for each in (own, truth)
        )
        if index is None or true_index is None:
            raise InputError(
                f"procedures.{procedure}: an assessment needs an index", file=self.path
            )
        log_se = log_sd or latest_survey(own, index)[1]  # A likelihood cannot hold an exact survey.
        extension = extend(own.problem, self.file.years, index, log_se)
        longer = (
            extension
            if truth is own
            else extend(truth.problem, self.file.years, true_index, log_se)
        )
        try:
            matching_sources(extension, longer.problem)
        except InputError as error:
            cause = f"procedures.{procedure}: to assess {model!r}, its model {error.cause}"
            raise InputError(cause, file=self.path) from None
        stock = prepare_stock(replace(own, uncertainty=None), Future())
        self._ready[key] = Refit(stock, extension, first_optimum(extension), longer)
        return self._ready[key]
