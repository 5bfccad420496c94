"""A few windows at a time, with the intermediate results that features have in common."""

from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np

from emgsearch._arrays import Floats

T = TypeVar("T")

# An amplitude below this share of its window's level counts as none: it is rounding error.
FLOOR = 1e-9


class TooShortError(Exception):
    """Carries the number of samples that a feature needs."""


class Batch:
    """`samples` is (n, channels, size), and few enough to stay in the processor's cache.

    Nothing here may be changed in place: every feature sees the same arrays.
    """

    def __init__(self, samples: Floats) -> None:
        self.samples = samples
        self.size = samples.shape[-1]
        self._shared: dict[Hashable, Any] = {}

    def require(self, size: int) -> None:
        """Refuse windows of fewer samples than `size`."""
        if self.size < size:
            raise TooShortError(size)

    def shared(self, compute: Callable[..., T], *arguments: Hashable) -> T:
        """`compute(self, *arguments)`, worked out once for all the features that ask."""
        key = (compute, arguments)
        if key not in self._shared:
            self._shared[key] = compute(self, *arguments)
        return self._shared[key]

    @cached_property
    def steps(self) -> Floats:
        """The first difference and a final 0."""
        self.require(2)
        return neighbours(np.subtract, self.samples)

    @cached_property
    def bends(self) -> Floats:
        """The second difference and two final zeros."""
        self.require(3)
        return neighbours(np.subtract, self.steps, padding=2)

    @property
    def diff(self) -> Floats:
        return self.steps[..., :-1]

    # Not kept: one buffer that is used again and again stays in the cache.
    @property
    def magnitude(self) -> Floats:
        return np.abs(self.samples)

    @property
    def step_sizes(self) -> Floats:
        return np.abs(self.steps)

    @cached_property
    def centred(self) -> Floats:
        return self.samples - total(self.samples)[..., None] / self.size

    @cached_property
    def energy(self) -> Floats:
        return dot(self.samples, self.samples)

    @cached_property
    def diff_energy(self) -> Floats:
        return dot(self.steps, self.steps)

    @cached_property
    def diff2_energy(self) -> Floats:
        return dot(self.bends, self.bends)

    @cached_property
    def centred_energy(self) -> Floats:
        return dot(self.centred, self.centred)

    @cached_property
    def length(self) -> Floats:
        return total(self.step_sizes)

    @cached_property
    def diff_length(self) -> Floats:
        return total(np.abs(self.bends))

    @cached_property
    def level(self) -> Floats:
        """Each window's RMS over all its channels, (n, 1); 1 for a window of zeros."""
        level = np.sqrt(self.energy.mean(axis=1, keepdims=True) / self.size)
        return np.where(level == 0, 1.0, level)

    @cached_property
    def standardised(self) -> Floats:
        """Each channel with mean 0 and variance 1; a flat one is all zeros."""
        spread = np.sqrt(self.centred_energy / self.size)
        return self.centred * ratio(spread > FLOOR * self.level, spread)[..., None]

    def floored(self, amplitude: Floats) -> Floats:
        """An (n, k) amplitude that is safe to divide by or take the logarithm of, in any unit."""
        return np.maximum(amplitude, FLOOR * self.level)


def neighbours(operation: np.ufunc, values: np.ndarray, padding: int = 1) -> np.ndarray:
    """`operation(next, this)` along time, in an array of the same shape that ends in zeros.

    Keeping the shape lets all rows be treated as one, which is three times as fast.
    """
    result = np.empty_like(values)
    source, target = (
        (values.ravel(), result.ravel()) if values.flags.c_contiguous else (values, result)
    )
    operation(source[..., 1:], source[..., :-1], out=target[..., :-1])
    result[..., -padding:] = 0
    return result


def dot(a: Floats, b: Floats) -> Floats:
    """The sum of products over time, by the route that suits the layout in memory."""
    return np.vecdot(a, b) if a.strides[-1] == a.itemsize else np.einsum("...i,...i", a, b)


@lru_cache(maxsize=64)
def _ones(size: int) -> Floats:
    return np.ones(size)


def total(values: Floats) -> Floats:
    """The sum over time. On short rows, BLAS is faster than `sum`."""
    rows = values.reshape(-1, values.shape[-1]) if values.flags.c_contiguous else values
    return (rows @ _ones(values.shape[-1])).reshape(values.shape[:-1])


def ratio(numerator: np.ndarray, denominator: Floats) -> Floats:
    """The quotient, or 0 where the denominator is 0, as it is for a flat channel."""
    return numerator / np.where(denominator == 0, np.inf, denominator)
