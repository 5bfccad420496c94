"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
# What a fitted object saves: plain arrays, so that no stored model needs pickle.
State = dict[str, NDArray[Any]]
