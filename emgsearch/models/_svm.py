"""A support vector machine whose settings share one matrix of distances or products."""

import warnings
from itertools import product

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
from emgsearch.models._settings import SvmGridSettings, SvmSettings

# Above this a Gram matrix would pass 128 MB, so libsvm computes the kernel as it goes.
_MAX_GRAM_ROWS = 4000
# Bounds the time that inseparable classes can take under a large C.
_MAX_ITERATIONS = 1_000_000


class Svm(Classifier):
    """libsvm's one-against-one machines. Gamma is given per feature: the kernel uses gamma / F."""

    def __init__(self, settings: SvmSettings, grid: SvmGridSettings) -> None:
        super().__init__()
        self._settings, self._grid = settings, grid

    def _candidates(self, n_features: int) -> tuple[list[float], list[float]]:
        settings, grid = self._settings, self._grid
        if settings.gamma or settings.kernel == "linear":
            gammas = [settings.gamma or 1.0]
        elif grid.widths and settings.kernel == "rbf":
            gammas = [n_features / (2 * width**2) for width in grid.widths]
        else:
            gammas = list(grid.gamma)
        return gammas, [settings.c] if settings.c else list(grid.c)

    def _base(self, a: Floats, b: Floats) -> Floats:
        """The part of the kernel that no setting changes."""
        return squared_distances(a, b) if self._settings.kernel == "rbf" else a @ b.T

    def _kernel(self, base: Floats, gamma: float) -> Floats:
        if self._settings.kernel == "rbf":
            return np.exp(base * -gamma)
        if self._settings.kernel == "linear":
            return base * gamma
        return (base * gamma + 1) ** self._settings.degree

    def fit(self, x: Floats, y: Ints, validation: Labelled | None) -> None:
        gammas, costs = self._candidates(x.shape[1])
        if validation is None and self.chosen:
            gammas, costs = [self.chosen["gamma"]], [self.chosen["c"]]
        choose = validation is not None and len(gammas) * len(costs) > 1
        base = self._base(x, x) if len(x) <= _MAX_GRAM_ROWS else None
        machines: list[State] = []
        for gamma in gammas:
            scaled = gamma / x.shape[1]
            gram = None if base is None else self._kernel(base, scaled)
            machines += [self._solve(x, y, gram, scaled, cost) for cost in costs]
        best = 0
        if choose and validation is not None:
            best = middle_best(self._hits(machines, x, validation))
        gamma, cost = list(product(gammas, costs))[best]
        self.chosen = {"gamma": gamma, "c": cost}
        support = np.flatnonzero(machines[best]["weights"].any(axis=1))
        self._state = machines[best] | {
            "weights": machines[best]["weights"][support],
            "vectors": x[support],
        }

    def _solve(self, x: Floats, y: Ints, gram: Floats | None, gamma: float, cost: float) -> State:
        """The weight of each training row in each pair's decision, and each pair's bias."""
        import sklearn
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.svm import SVC

        kernel = self._settings.kernel
        solver = SVC(
            C=cost,
            kernel="precomputed" if gram is not None else "rbf" if kernel == "rbf" else "poly",
            gamma=gamma,
            degree=1 if kernel == "linear" else self._settings.degree,
            coef0=0.0 if kernel == "linear" else 1.0,
            max_iter=_MAX_ITERATIONS,
            random_state=0,
        )
        with (
            sklearn.config_context(assume_finite=True, skip_parameter_validation=True),
            warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
        ):
            solver.fit(x if gram is None else gram, y)
        n_classes = len(solver.classes_)
        first, second = np.triu_indices(n_classes, 1)
        pair = np.zeros((n_classes, n_classes), int)
        pair[first, second] = pair[second, first] = np.arange(len(first))
        # Row r of dual_coef_ is a vector's weight against the r-th class other than its own.
        own, rank = y[solver.support_], np.arange(n_classes - 1)[:, None]
        weights = np.zeros((len(x), len(first)))
        weights[solver.support_, pair[own, rank + (rank >= own)]] = solver.dual_coef_
        # scikit-learn flips the sign for two classes.
        sign = -1.0 if n_classes == 2 else 1.0
        return {
            "weights": sign * weights,
            "bias": sign * solver.intercept_,
            "gamma": np.array(gamma),
            "n_classes": np.array(n_classes),
        }

    def _hits(self, machines: list[State], x: Floats, validation: Labelled) -> Ints:
        hits = np.zeros(len(machines), int)
        for rows in row_chunks(len(validation[0]), len(x)):
            base, gamma = self._base(validation[0][rows], x), None
            for number, machine in enumerate(machines):
                if machine["gamma"] != gamma:
                    gamma = float(machine["gamma"])
                    kernel = self._kernel(base, gamma)
                margins = kernel @ machine["weights"] + machine["bias"]
                labels = _vote(margins, int(machine["n_classes"]))
                hits[number] += np.count_nonzero(labels == validation[1][rows])
        return hits

    def decide(self, x: Floats) -> tuple[Ints, Floats]:
        machine = self._state
        vectors, n_classes = machine["vectors"], int(machine["n_classes"])
        bases = (self._base(x[rows], vectors) for rows in row_chunks(len(x), len(vectors)))
        kernels = (self._kernel(base, float(machine["gamma"])) for base in bases)
        margins = np.concatenate([k @ machine["weights"] for k in kernels]) + machine["bias"]
        # A class is as sure as its narrowest win over another. This is not calibrated.
        first, second = np.triu_indices(n_classes, 1)
        narrowest = [
            np.minimum(
                margins[:, first == label].min(axis=1, initial=np.inf),
                -margins[:, second == label].max(axis=1, initial=-np.inf),
            )
            for label in range(n_classes)
        ]
        return _vote(margins, n_classes), softmax(2 * np.stack(narrowest, axis=1))


def _vote(margins: Floats, n_classes: int) -> Ints:
    first, second = (np.eye(n_classes)[side] for side in np.triu_indices(n_classes, 1))
    return ((margins > 0) @ (first - second) + second.sum(axis=0)).argmax(axis=1)
