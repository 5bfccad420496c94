"""How often patterns that match still match one sample later. The cost is quadratic in length."""

import numpy as np

from emgsearch._arrays import Floats
from emgsearch.features._batch import Batch
from emgsearch.features._feature import feature


@feature()
def sampen(batch: Batch, entropy_dimension: int, entropy_tolerance: float) -> Floats:
    """Sample entropy. With no match at all, it is that of one match among all pairs."""
    series, patterns = _series(batch, entropy_dimension)
    # Counted at each position first, since adding arrays is much faster than reducing them.
    shorter, longer = np.zeros((2, patterns, series.shape[1]), np.min_scalar_type(patterns))
    for lag in range(1, patterns):
        close = np.abs(series[lag:] - series[:-lag]) <= entropy_tolerance
        pairs = patterns - lag
        matched = close[:pairs]
        for offset in range(1, entropy_dimension):
            matched = matched & close[offset : offset + pairs]
        shorter[:pairs] += matched
        longer[:pairs] += matched & close[entropy_dimension:]
    before, after = shorter.sum(axis=0), longer.sum(axis=0)
    odds = np.where(after > 0, before, patterns * (patterns - 1) / 2) / np.maximum(after, 1)
    return np.log(odds).reshape(batch.samples.shape[:2])


@feature()
def fuzzyen(batch: Batch, entropy_dimension: int, entropy_tolerance: float) -> Floats:
    """Fuzzy entropy: patterns lose their mean, and match by exp(-distance^2 / tolerance)."""
    series, patterns = _series(batch, entropy_dimension)
    similarity = np.full((2, series.shape[1]), np.finfo(float).eps)
    for summed, size in zip(similarity, (entropy_dimension, entropy_dimension + 1), strict=True):
        shapes = np.stack([series[offset : offset + patterns] for offset in range(size)])
        shapes = (shapes - shapes.mean(axis=0)) / np.sqrt(entropy_tolerance)
        if size == 2:
            shapes = shapes[:1]  # The second point mirrors the first.
        for lag in range(1, patterns):
            distance = np.square(shapes[:, lag:] - shapes[:, :-lag]).max(axis=0)
            summed += np.exp(-distance).sum(axis=0)
    return np.log(similarity[0] / similarity[1]).reshape(batch.samples.shape[:2])


def _series(batch: Batch, dimension: int) -> tuple[Floats, int]:
    """The standardised channels as columns, and the number of patterns in each."""
    batch.require(dimension + 2)
    return batch.standardised.reshape(-1, batch.size).T.copy(), batch.size - dimension
