"""Gradient descent, with or without momentum and an adaptive rate."""

from emgsearch._arrays import Floats
from emgsearch.training._objective import Point
from emgsearch.training._optimizer import FullBatchOptimizer
from emgsearch.training._settings import GdaSettings, GdmSettings, GdSettings, GdxSettings


class GradientDescent(FullBatchOptimizer):
    """`traingd`. Option: lr."""

    _schema = GdSettings

    def _advance(self, here: Point) -> Point:
        return here.moved(-self._options["lr"] * here.gradient)


class MomentumGradientDescent(FullBatchOptimizer):
    """`traingdm`: each step is mc times the last, less (1 - mc) lr g. Options: lr, mc."""

    _schema = GdmSettings

    def _advance(self, here: Point) -> Point:
        options, memory = self._options, self._memory
        memory["step"] = _blend(memory.get("step", 0.0), here, options["lr"], options["mc"])
        return here.moved(memory["step"])


class _AdaptiveRate(FullBatchOptimizer):
    """The schedule of Vogl et al. (1988)."""

    def _try(self, here: Point, step: Floats) -> Point:
        options, before, trial = self._options, here.loss, here.moved(step)
        if not trial.loss <= before + (options["max_perf_inc"] - 1) * abs(before):
            options["lr"] *= options["lr_dec"]
            return here
        if trial.loss < before:
            options["lr"] *= options["lr_inc"]
        return trial


class AdaptiveGradientDescent(_AdaptiveRate):
    """`traingda`. Options: lr, lr_inc, lr_dec, max_perf_inc."""

    _schema = GdaSettings

    def _advance(self, here: Point) -> Point:
        return self._try(here, -self._options["lr"] * here.gradient)


class AdaptiveMomentumGradientDescent(_AdaptiveRate):
    """`traingdx`. Options: lr, lr_inc, lr_dec, max_perf_inc, mc.

    After a dropped step, momentum is off until the loss next falls.
    """

    _schema = GdxSettings

    def _advance(self, here: Point) -> Point:
        options, memory = self._options, self._memory
        momentum = 0.0 if memory.get("recovering") else options["mc"]
        memory["step"] = _blend(memory.get("step", 0.0), here, options["lr"], momentum)
        there = self._try(here, memory["step"])
        if there is here or there.loss < here.loss:
            memory["recovering"] = there is here
        return there


def _blend(last_step: Floats | float, here: Point, rate: float, momentum: float) -> Floats:
    return momentum * last_step - (1 - momentum) * rate * here.gradient
