"""scikit-learn's classifiers, and users' own, behind the Classifier interface."""

from typing import Any

import numpy as np

from emgsearch._arrays import Floats, Ints, State
from emgsearch._errors import InputError
from emgsearch._plugins import import_object
from emgsearch.models._classifier import Classifier, Labelled, softmax
from emgsearch.models._settings import (
    BoostingSettings,
    EstimatorSettings,
    ForestSettings,
    KnnSettings,
    QdaSettings,
    SklearnSettings,
)


def build_own_estimator(settings: SklearnSettings) -> Any:
    factory = import_object(settings.estimator)
    if not (isinstance(factory, type) and hasattr(factory, "fit") and hasattr(factory, "predict")):
        raise InputError(
            f"architecture.estimator '{settings.estimator}' is not a classifier. "
            "Name a class with fit and predict methods."
        )
    try:
        return factory(**settings.params)
    except TypeError as error:
        raise InputError(f"architecture.params do not fit {settings.estimator}: {error}") from error


def _build(settings: EstimatorSettings, n_rows: int) -> Any:
    match settings:
        case QdaSettings():
            from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis

            covariance = _RidgedCovariance(settings.shrinkage)
            return QuadraticDiscriminantAnalysis(solver="eigen", covariance_estimator=covariance)
        case KnnSettings():
            from sklearn.neighbors import KNeighborsClassifier

            return KNeighborsClassifier(min(settings.neighbors, n_rows), weights=settings.weights)
        case ForestSettings():
            from sklearn.ensemble import RandomForestClassifier

            return RandomForestClassifier(settings.trees, max_depth=settings.max_depth)
        case BoostingSettings():
            from sklearn.ensemble import HistGradientBoostingClassifier

            return HistGradientBoostingClassifier(
                max_iter=settings.iterations,
                learning_rate=settings.learning_rate,
                max_depth=settings.max_depth,
                min_samples_leaf=max(1, min(20, n_rows // 20)),
                early_stopping=False,
            )
    return build_own_estimator(settings)


class _RidgedCovariance:
    """A shrunk class covariance that stays invertible with few windows or flat features."""

    def __init__(self, shrinkage: float | str) -> None:
        self.shrinkage = shrinkage

    def fit(self, x: Floats) -> "_RidgedCovariance":
        from sklearn.covariance import empirical_covariance, ledoit_wolf, shrunk_covariance

        if self.shrinkage == "auto":
            covariance = ledoit_wolf(x)[0]
        else:
            covariance = shrunk_covariance(empirical_covariance(x), self.shrinkage)
        # scikit-learn refuses an eigenvalue below 1e-4.
        self.covariance_ = covariance + 2e-4 * np.eye(x.shape[1])
        return self


class SklearnClassifier(Classifier):
    """Its saved state is its training set and seed, since an estimator itself needs pickle."""

    def __init__(self, settings: EstimatorSettings, seed: int) -> None:
        super().__init__()
        self._settings, self._seed = settings, seed

    def fit(self, x: Floats, y: Ints, validation: Labelled | None) -> None:
        self._x, self._y = x, y
        self._estimator = _build(self._settings, len(x))
        if getattr(self._estimator, "random_state", 0) is None:
            self._estimator.random_state = self._seed
        self._estimator.fit(x, y)

    def decide(self, x: Floats) -> tuple[Ints, Floats]:
        estimator = self._estimator
        labels = np.asarray(estimator.predict(x), dtype=int)
        if hasattr(estimator, "predict_proba"):
            return labels, estimator.predict_proba(x)
        if hasattr(estimator, "decision_function"):
            scores = estimator.decision_function(x)
            return labels, softmax(np.c_[-scores, scores] if scores.ndim == 1 else scores)
        return labels, np.eye(self._y.max() + 1)[labels]

    def state(self) -> State:
        return {"x": self._x, "y": self._y, "seed": np.array(self._seed)}

    def restore(self, state: State) -> None:
        self._seed = int(state["seed"])
        self.fit(state["x"], state["y"], None)
