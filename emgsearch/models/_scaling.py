"""Per-feature scaling, fitted on training data."""

from typing import Literal

import numpy as np

from emgsearch._arrays import Floats

# symmetric is -1..1 (MATLAB's mapminmax) and unit is 0..1.
Scaling = Literal["symmetric", "unit", "zscore", "none"]


def fit_scaling(x: Floats, scaling: Scaling) -> tuple[Floats, Floats]:
    """The (offset, gain) of `(x - offset) * gain`. A constant feature maps to 0."""
    if scaling == "none":
        return np.zeros(x.shape[1]), np.ones(x.shape[1])
    low, high = x.min(axis=0), x.max(axis=0)
    if scaling == "zscore":
        offset, spread = x.mean(axis=0), x.std(axis=0)
    elif scaling == "unit":
        offset, spread = low, high - low
    else:
        offset, spread = (low + high) / 2, (high - low) / 2
    # Judged against the feature's own size, so that the unit of the signal does not matter.
    varies = (high - low) > 1e-12 * np.maximum(np.abs(low), np.abs(high))
    return offset, np.divide(1.0, spread, out=np.zeros(x.shape[1]), where=varies & (spread > 0))
