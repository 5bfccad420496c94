"""Features of the distribution of a window's samples."""

import numpy as np

from emgsearch._arrays import Floats
from emgsearch.features._batch import Batch, dot, ratio, total
from emgsearch.features._feature import feature


@feature("sum")
def summation(batch: Batch) -> Floats:
    return total(batch.samples)


@feature()
def mean(batch: Batch) -> Floats:
    return summation(batch) / batch.size


@feature()
def mpk(batch: Batch) -> Floats:
    """The largest sample."""
    return batch.samples.max(axis=-1)


@feature()
def median(batch: Batch) -> Floats:
    ordered = batch.shared(_ordered)
    return (ordered[..., (batch.size - 1) // 2] + ordered[..., batch.size // 2]) / 2


@feature()
def mode(batch: Batch, mode_bins: int) -> Floats:
    """The centre of a histogram's fullest bin, since measured values seldom repeat."""
    low = batch.samples.min(axis=-1, keepdims=True)
    width = (batch.samples.max(axis=-1, keepdims=True) - low) / mode_bins
    # The nudge keeps a quantised sample that lies on an edge in the same bin in any unit.
    bins = np.minimum((ratio(batch.samples - low, width) + 1e-9).astype(int), mode_bins - 1)
    bins += mode_bins * np.arange(low.size).reshape(low.shape)
    counts = np.bincount(bins.ravel(), minlength=low.size * mode_bins).reshape(*low.shape[:2], -1)
    return low[..., 0] + (counts.argmax(axis=-1) + 0.5) * width[..., 0]


@feature(degree=2)
def var(batch: Batch) -> Floats:
    """Variance, divided by N."""
    return batch.centred_energy / batch.size


@feature(degree=2)
def sample_var(batch: Batch) -> Floats:
    """Variance, divided by N - 1."""
    batch.require(2)
    return batch.centred_energy / (batch.size - 1)


@feature(degree=1)
def sd(batch: Batch) -> Floats:
    """Sample standard deviation."""
    return np.sqrt(sample_var(batch))


@feature()
def skew(batch: Batch) -> Floats:
    return dot(batch.standardised**2, batch.standardised) / batch.size


@feature()
def kurt(batch: Batch) -> Floats:
    """Kurtosis, which is 3 for Gaussian samples."""
    squares = batch.standardised**2
    return dot(squares, squares) / batch.size


@feature()
def tm(batch: Batch, tm_order: int) -> Floats:
    """Temporal moment of the magnitudes."""
    return total(batch.magnitude**tm_order) / batch.size


@feature(degree=1)
def ls(batch: Batch) -> Floats:
    """L-scale, the second L-moment: half the mean distance between two samples."""
    batch.require(2)
    size = batch.size
    return batch.shared(_ordered) @ (np.arange(1 - size, size, 2) / (size * (size - 1)))


def _ordered(batch: Batch) -> Floats:
    return np.sort(batch.samples, axis=-1)
