"""Resilient backpropagation."""

import numpy as np

from emgsearch.training._objective import Point
from emgsearch.training._optimizer import FullBatchOptimizer
from emgsearch.training._settings import RpropSettings


class Rprop(FullBatchOptimizer):
    """`trainrp` (Riedmiller and Braun, 1993). Options: delta0, delt_inc, delt_dec, deltamax.

    As in MATLAB, a weight whose gradient flips moves at once, by its shrunk step.
    `torch.optim.Rprop` rests it for an epoch.
    """

    _schema = RpropSettings

    def _advance(self, here: Point) -> Point:
        options, memory, signs = self._options, self._memory, np.sign(here.gradient)
        agreement = signs * memory.get("signs", 0.0)
        factors = np.where(agreement > 0, options["delt_inc"], 1.0)
        factors[agreement < 0] = options["delt_dec"]
        sizes = np.minimum(memory.get("sizes", options["delta0"]) * factors, options["deltamax"])
        memory.update(signs=signs, sizes=sizes)
        return here.moved(-signs * sizes)
