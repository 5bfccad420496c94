"""Specht's probabilistic neural network (Neural Networks 3(1), 1990)."""

import numpy as np

from emgsearch._arrays import Floats, Ints, State
from emgsearch.models._classifier import (
    Classifier,
    Labelled,
    middle_best,
    row_chunks,
    softmax,
    squared_distances,
)

# Terms below exp(-60) of the nearest pattern's cannot change a sum, and denormals are slow.
_LEAST_EXPONENT = -60.0
# Single precision ranks classes safely unless their sums are closer than this.
_SINGLE_PRECISION_MARGIN = 1e-4
_SCAN_VALUES = 2**16


def _rate(sigma: float) -> float:
    """The factor of a squared distance in the kernel's exponent; finite for any sigma."""
    return -0.5 / max(sigma, 1e-100) ** 2


class Pnn(Classifier):
    """Gaussian Parzen sums per class, with sigma chosen from `sigmas` on validation data."""

    def __init__(self, sigmas: Floats, equal_priors: bool = False) -> None:
        super().__init__()
        self._sigmas, self._equal_priors = sigmas, equal_priors
        self.chosen = {"sigma": float(sigmas[len(sigmas) // 2])}

    def fit(self, x: Floats, y: Ints, validation: Labelled | None) -> None:
        order = np.argsort(y, kind="stable")
        self._patterns, self._labels = x[order], y[order]
        self._sizes = np.bincount(y)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._weights = 1 / self._sizes if self._equal_priors else np.ones(len(self._sizes))
        if validation is not None and len(self._sigmas) > 1:
            hits = (self.scan(validation[0]) == validation[1]).sum(axis=1)
            self.chosen = {"sigma": float(self._sigmas[middle_best(hits)])}

    def log_scores(self, x: Floats) -> Floats:
        """The logarithm of each class's weighted Parzen sum."""
        chunks = row_chunks(len(x), len(self._patterns))
        distances = (squared_distances(x[rows], self._patterns) for rows in chunks)
        rate = _rate(self.chosen["sigma"])
        return np.concatenate([self._log_sums(chunk * rate) for chunk in distances])

    def _log_sums(self, exponents: Floats) -> Floats:
        peaks = np.maximum.reduceat(exponents, self._starts, axis=1)
        exponents -= np.repeat(peaks, self._sizes, axis=1)
        np.exp(np.maximum(exponents, _LEAST_EXPONENT, out=exponents), out=exponents)
        return peaks + np.log(np.add.reduceat(exponents, self._starts, axis=1) * self._weights)

    def scan(self, x: Floats) -> Ints:
        """The labels under every sigma, (sigmas, rows), from one set of distances."""
        members = (np.eye(len(self._sizes))[self._labels] * self._weights).astype(np.float32)
        chunks = row_chunks(len(x), len(self._patterns), _SCAN_VALUES)
        return np.concatenate([self._scan_chunk(x[rows], members) for rows in chunks], axis=1)

    def _scan_chunk(self, x: Floats, members: Floats) -> Ints:
        distances = squared_distances(x, self._patterns)
        distances -= distances.min(axis=1, keepdims=True)
        rates = np.array([_rate(sigma) for sigma in self._sigmas])
        sums = np.empty((len(rates), len(x), members.shape[1]), np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            single = distances.astype(np.float32)
            kernel, farthest = np.empty_like(single), float(single.max())
            for rate, out in zip(rates, sums, strict=True):
                np.multiply(single, np.float32(rate), out=kernel)
                if rate * farthest < _LEAST_EXPONENT:
                    np.maximum(kernel, np.float32(_LEAST_EXPONENT), out=kernel)
                np.matmul(np.exp(kernel, out=kernel), members, out=out)
            labels = sums.argmax(axis=2)
            best = np.take_along_axis(sums, labels[..., None], axis=2)
            rivals = (sums >= best * (1 - _SINGLE_PRECISION_MARGIN)).sum(axis=2)
        # Near ties, and values beyond single precision, are settled in double precision.
        for scanned, row in zip(*np.nonzero(rivals != 1), strict=True):
            labels[scanned, row] = self._log_sums(distances[[row]] * rates[scanned]).argmax()
        return labels

    def decide(self, x: Floats) -> tuple[Ints, Floats]:
        scores = self.log_scores(x)
        return scores.argmax(axis=1), softmax(scores)

    def state(self) -> State:
        sigma = np.array(self.chosen["sigma"])
        return {"patterns": self._patterns, "labels": self._labels, "sigma": sigma}

    def restore(self, state: State) -> None:
        self.chosen = {"sigma": float(state["sigma"])}
        self.fit(state["patterns"], state["labels"], None)
