"""Simulated observations, drawn from the likelihoods that the model fits."""

import numpy as np

from stockmodel.diagnostics.one_step import concentration_of
from stockmodel.engine.compositions import AgesFit
from stockmodel.engine.data import AgesData, IndexData
from stockmodel.engine.indices import INDEX_ERRORS, IndexFit
from stockmodel.engine.objective import Evaluation
from stockmodel.engine.shape import AgesShape, IndexShape
from stockmodel.problem import Problem


def simulate_observations(
    problem: Problem, evaluation: Evaluation, generator: np.random.Generator
) -> Problem:
    """The problem with new indices and ages about `evaluation`. Catches stay as they are."""
    shape, data = problem.shape, problem.data
    indices = zip(shape.indices, data.indices, evaluation.indices, strict=True)
    ages = zip(shape.compositions, data.compositions, evaluation.compositions, strict=True)
    return problem.with_data(
        indices=tuple(simulate_index(*each, problem.values, generator) for each in indices),
        compositions=tuple(simulate_ages(*each, generator) for each in ages),
    )


def simulate_index(
    shape: IndexShape,
    data: IndexData,
    fit: IndexFit,
    values: np.ndarray,
    generator: np.random.Generator,
) -> IndexData:
    error, layout = INDEX_ERRORS[shape.error], data.observed.shape
    if data.correlation is not None:
        spread, axes = np.linalg.eigh(data.correlation)
        shared = axes @ (np.sqrt(np.maximum(spread, 0)) * generator.standard_normal(len(spread)))
        noise = shared.reshape(layout[::-1]).T * (data.log_se + values[shape.extra_se_slot])
        noise += values[shape.independent_se_slot] * generator.standard_normal(layout)
    elif shape.error == "student_t":
        noise = fit.se * generator.standard_t(data.degrees_of_freedom, layout)
    else:
        noise = fit.se * generator.standard_normal(layout)
    noise = (noise - error.about_mean * fit.se**2 / 2) * data.used
    drawn = fit.expected * np.exp(noise) if error.on_logs else fit.expected + noise
    return data._replace(observed=np.where(data.used > 0, drawn, data.observed))


def simulate_ages(
    shape: AgesShape, data: AgesData, fit: AgesFit, generator: np.random.Generator
) -> AgesData:
    """Each sample has as many fish as the sample size that the likelihood gives it, rounded."""
    used, added = data.used > 0, data.added_proportion
    kept, size = data.kept[used], data.sample_size[used]
    scale = 1 + added * kept.sum(axis=-1, keepdims=True)
    shares = kept * np.maximum(fit.expected[used] * scale - added, 1e-300)
    if shape.likelihood != "multinomial":
        alphas = concentration_of(size, fit.effective_size[used])[:, None] * shares
        for row, alpha in enumerate(alphas):
            shares[row, kept[row] > 0] = generator.dirichlet(
                np.maximum(alpha[kept[row] > 0], 1e-12)
            )
    fish = np.maximum(np.round(size), 1).astype(int)
    counts = generator.multinomial(fish, shares / shares.sum(axis=-1, keepdims=True))
    observed = data.observed.copy()
    observed[used] = kept * (counts / fish[:, None] + added) / scale
    return data._replace(observed=observed)
