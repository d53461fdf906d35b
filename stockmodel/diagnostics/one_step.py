"""One-step-ahead residuals of compositions, which are independent and standard normal if the
model is right.

Each bin's count is judged given those of the bins before it: binomial within a multinomial, and
beta-binomial within a Dirichlet-multinomial. A count is discrete, so its quantile is drawn
uniformly from its step of the distribution function.
"""

import numpy as np

_EDGE = 1e-15
_NO_FISH = 1e-4


def composition_residuals(
    counts: np.ndarray,
    expected: np.ndarray,
    uniform: np.ndarray,
    concentration: float | None = None,
) -> np.ndarray:
    """[bin], for one sample. NaN where nothing is left to chance: the last bin, or no fish left."""
    from scipy.special import ndtri

    if concentration is not None:
        counts = np.diff(np.round(np.cumsum(counts)), prepend=0)
    left, share_left = np.cumsum(counts[::-1])[::-1], np.cumsum(expected[::-1])[::-1]
    judged = np.flatnonzero((left[:-1] > _NO_FISH) & (share_left[1:] > 0))
    count, size, own, rest = counts[judged], left[judged], expected[judged], share_left[judged + 1]
    if concentration is None:
        below, above = _binomial_tails(count, size, own / (own + rest))
    else:
        below, above = _beta_binomial_tails(count, size, concentration * own, concentration * rest)
    quantile = below + uniform[judged] * (1 - above - below)
    residuals = np.full(len(counts), np.nan)
    residuals[judged] = ndtri(np.clip(quantile, _EDGE, 1 - _EDGE))
    return residuals


def _binomial_tails(count: np.ndarray, size: np.ndarray, p: np.ndarray) -> tuple[np.ndarray, ...]:
    """The chances of fewer and of more. The beta function extends them to fractional counts."""
    from scipy.special import betainc

    others = size - count
    below = betainc(others + 1, np.maximum(count, _EDGE), 1 - p)
    above = betainc(count + 1, np.maximum(others, _EDGE), p)
    return np.where(count > 0, below, 0), np.where(others > 0, above, 0)


def _beta_binomial_tails(
    count: np.ndarray, size: np.ndarray, alpha: np.ndarray, beta: np.ndarray
) -> tuple[np.ndarray, ...]:
    from scipy.special import betaln

    tails = np.zeros((2, len(count)))
    for at, (seen, n, a, b) in enumerate(zip(count, size, alpha, beta, strict=True)):
        k = np.arange(n + 1)
        log_mass = betaln(k + a + _EDGE, n - k + b) - betaln(k + 1, n - k + 1)
        mass = np.exp(log_mass - log_mass.max())
        tails[:, at] = mass[k < seen].sum() / mass.sum(), mass[k > seen].sum() / mass.sum()
    return tuple(tails)
