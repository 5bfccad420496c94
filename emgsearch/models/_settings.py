"""Settings of the classifiers that are not networks, and of their trainers."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from emgsearch._arrays import Floats
from emgsearch._errors import InputError
from emgsearch._settings import Settings
from emgsearch.models._scaling import Scaling

Share = Annotated[float, Field(ge=0, le=1)]
Grid = Annotated[tuple[PositiveFloat, ...], Field(min_length=1)]


class PnnSettings(Settings):
    kind: Literal["pnn"] = "pnn"
    scaling: Scaling = "unit"
    sigma: PositiveFloat | None = None
    priors: Literal["frequency", "equal"] = "frequency"


class SvmSettings(Settings):
    kind: Literal["svm"] = "svm"
    scaling: Scaling = "zscore"
    kernel: Literal["rbf", "polynomial", "linear"] = "rbf"
    degree: int = Field(3, ge=1, le=10)
    c: PositiveFloat | None = None
    gamma: PositiveFloat | None = None


class LdaSettings(Settings):
    kind: Literal["lda"] = "lda"
    scaling: Scaling = "zscore"
    shrinkage: Literal["auto"] | Share = "auto"


class KernelRidgeSettings(Settings):
    kind: Literal["kernel_ridge"] = "kernel_ridge"
    scaling: Scaling = "zscore"
    gamma: PositiveFloat = 0.5
    ridge: float = Field(0.1, ge=1e-8)
    max_centres: int = Field(1500, ge=2, le=10_000)


class QdaSettings(Settings):
    kind: Literal["qda"] = "qda"
    scaling: Scaling = "zscore"
    shrinkage: Literal["auto"] | Share = "auto"


class KnnSettings(Settings):
    kind: Literal["knn"] = "knn"
    scaling: Scaling = "zscore"
    neighbors: PositiveInt = 5
    weights: Literal["uniform", "distance"] = "uniform"


class ForestSettings(Settings):
    kind: Literal["random_forest"] = "random_forest"
    scaling: Scaling = "zscore"
    trees: PositiveInt = 100
    max_depth: PositiveInt | None = None


class BoostingSettings(Settings):
    kind: Literal["gradient_boosting"] = "gradient_boosting"
    scaling: Scaling = "zscore"
    iterations: PositiveInt = 100
    learning_rate: PositiveFloat = 0.1
    max_depth: PositiveInt | None = 3


class SklearnSettings(Settings):
    """Any scikit-learn classifier, by import path."""

    kind: Literal["sklearn"] = "sklearn"
    scaling: Scaling = "zscore"
    estimator: str
    params: dict[str, Any] = {}


EstimatorSettings = QdaSettings | KnnSettings | ForestSettings | BoostingSettings | SklearnSettings


class DirectSettings(Settings):
    """One fit, with nothing to choose."""

    kind: Literal["direct"] = "direct"


class PnnSigmaSettings(Settings):
    kind: Literal["pnn_sigma"] = "pnn_sigma"
    low: PositiveFloat = 0.05
    high: PositiveFloat = 0.5
    step: PositiveFloat = 0.01

    @model_validator(mode="after")
    def _scan_is_usable(self) -> Self:
        if not 0 <= (self.high - self.low) / self.step <= 10_000:
            raise InputError("low must not exceed high, and at most 10,000 steps may lie between.")
        return self

    @property
    def sigmas(self) -> Floats:
        count = int((self.high - self.low) / self.step + 1e-9) + 1
        return np.array([float(f"{self.low + i * self.step:.12g}") for i in range(count)])


class SvmGridSettings(Settings):
    kind: Literal["svm_grid"] = "svm_grid"
    c: Grid = (1.0, 10.0, 100.0)
    gamma: Grid = (0.03, 0.1, 0.3, 1.0)
    widths: Grid | None = None


class ReduceSettings(Settings):
    """Feature selection and then PCA, both fitted on a fold's training part."""

    select: PositiveInt | None = None
    pca: PositiveInt | Annotated[float, Field(gt=0, lt=1)] | None = None
