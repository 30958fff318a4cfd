"""Means with confidence intervals."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from gpcov_lite._checks import as_array, finite


class Interval(NamedTuple):
    """A mean and its confidence limits: three numbers, or three arrays of one shape.

    It prints as ``1.043 [1.021, 1.065]``, and takes a format: ``f"{interval:.1%}"``.
    """

    mean: Any
    low: Any
    high: Any

    def __format__(self, spec: str) -> str:
        def show(mean: float, low: float, high: float) -> str:
            style = spec or (".3f" if mean == 0 or 0.1 <= abs(mean) < 1e4 else "#.3g")
            return f"{mean:{style}} [{low:{style}}, {high:{style}}]"

        return "\n".join(map(show, *(np.ravel(part) for part in self)))

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        return f"Interval(shape {np.shape(self.mean)})" if np.ndim(self.mean) else str(self)


def mean_interval(
    samples: ArrayLike, level: float = 0.95, *, strata: ArrayLike | None = None
) -> Interval:
    """The mean over axis 0, with Student's interval: mean ± t · std / √n.

    The samples must be independent. One sample says nothing of the spread, so its limits are
    infinite. NaN, which marks a failed episode, is refused: dropping it would bias the mean.

    ``strata`` labels each sample's group, such as ``results.cases``. The groups then count as
    fixed, and only the spread within them as random, with Satterthwaite's degrees of freedom.
    """
    values = as_array(samples, "samples")
    if not 0 < finite(level, "level") < 1:
        raise ValueError(f"level must be between 0 and 1, such as 0.95, got {level:g}")
    if values.ndim == 0 or len(values) == 0:
        raise ValueError("samples must be a list of at least one sample")
    labels = np.zeros(len(values)) if strata is None else np.asarray(strata)
    if labels.shape != (len(values),):
        raise ValueError(f"strata must hold a label for each of {len(values)} samples")
    groups = [values[labels == label] for label in np.unique(labels)]
    mean, half = values.mean(axis=0), np.inf
    if min(map(len, groups)) > 1:
        terms = np.array([len(group) * group.var(axis=0, ddof=1) for group in groups])
        total = terms.sum(axis=0)
        shares = np.divide(terms, total, out=np.ones_like(terms), where=total > 0)
        freedom = 1 / sum(share**2 / (len(group) - 1) for share, group in zip(shares, groups))
        half = stdtrit(freedom, (1 + level) / 2) * np.sqrt(total) / len(values)
    parts = mean, mean - half, mean + half
    return Interval(*(parts if values.ndim > 1 else map(float, parts)))


def crossed_interval(
    samples: ArrayLike, level: float = 0.95, *, strata: ArrayLike | None = None
) -> Interval:
    """The mean of a table with a row for each training seed and a column for each episode.

    The interval is for new seeds and new episodes alike. Its half-width is the root of the sum of
    the squares of two: that of the rows' means, and that of the columns'. This is conservative.
    A single row stands for a controller that is not trained, and adds nothing.
    """
    values = as_array(samples, "samples")
    if values.ndim != 2 or not values.size:
        raise ValueError(f"samples must have shape (seeds, episodes), got shape {values.shape}")
    mean, _, high = mean_interval(values.mean(axis=0), level, strata=strata)
    by_seed = mean_interval(values.mean(axis=1), level).high - mean if len(values) > 1 else 0.0
    half = float(np.hypot(high - mean, by_seed))
    return Interval(mean, mean - half, mean + half)
