"""Two line searches, and the epoch of a trainer that uses one."""

from typing import Any, NamedTuple

import numpy as np

from emgsearch._arrays import Floats
from emgsearch.training._objective import Point
from emgsearch.training._optimizer import FullBatchOptimizer

_MAX_PROBES = 30
# A probe keeps this share of the bracket between itself and either end.
_MARGIN = 0.1


class LineSearchOptimizer(FullBatchOptimizer):
    """Memory holds the last epoch's `gradient`, `direction` and `step`."""

    def _direction(self, gradient: Floats) -> Floats:
        raise NotImplementedError

    def _search(self, here: Point, direction: Floats) -> Point | None:
        return backtrack(here, direction, self._options)

    def _advance(self, here: Point) -> Point:
        memory, gradient = self._memory, here.gradient
        while True:
            is_steepest = "step" not in memory
            direction = -gradient if is_steepest else self._direction(gradient)
            there = self._search(here, direction) if -np.inf < direction @ gradient < 0 else None
            if there is not None:
                step = there.weights - here.weights
                memory.update(gradient=gradient, direction=direction, step=step)
                return there
            memory.clear()
            if is_steepest:
                return self._stall(here, "min_step")


def backtrack(here: Point, direction: Floats, options: dict[str, Any]) -> Point | None:
    """`srchbac` (Dennis and Schnabel): shortens the full step until the loss falls enough."""
    loss, slope, length = here.loss, np.dot(direction, here.gradient), np.linalg.norm(direction)
    rate, earlier = min(1.0, options["maxstep"] / length), None
    while True:
        trial = here.moved(rate * direction)
        if trial.loss <= loss + options["alpha"] * rate * slope and trial.loss < loss:
            return trial
        # The loss along the line is modelled as loss + slope t + square t^2 + cube t^3.
        bend = (trial.loss - loss - slope * rate) / rate**2
        cube = (bend - earlier[1]) / (rate - earlier[0]) if earlier else 0.0
        square = bend - cube * rate
        least = -slope / (square + np.sqrt(square**2 - 3 * cube * slope))
        earlier = rate, bend
        rate *= _within(least / rate, options["low_lim"], options["up_lim"])
        if rate * length < options["minstep"]:
            return None


class _Probe(NamedTuple):
    rate: float
    loss: float
    slope: float
    point: Point


def _within(value: float, low: float, high: float) -> float:
    """NaN, from a model with no minimum, gives `high`."""
    return max(low, value) if value < high else high


def _cubic_minimum(a: _Probe, b: _Probe) -> float:
    width = b.rate - a.rate
    middle = a.slope + b.slope - 3 * (b.loss - a.loss) / width
    root = np.sign(width) * np.sqrt(middle**2 - a.slope * b.slope)
    return b.rate - width * (b.slope + root - middle) / (b.slope - a.slope + 2 * root)


def bracket(here: Point, direction: Floats, rate: float, options: dict[str, Any]) -> Point | None:
    """Cubic interpolation with sectioning, in the manner of `srchcha` (Charalambous, 1992).

    From a first `rate`, it looks for a step that meets the strong Wolfe conditions.
    """
    length = np.linalg.norm(direction)
    shortest, longest = options["minstep"] / length, options["maxstep"] / length
    start = best = _Probe(0.0, here.loss, np.dot(direction, here.gradient), here)
    rate, far = _within(rate, shortest, longest), None
    for _ in range(_MAX_PROBES):
        point = here.moved(rate * direction)
        probe, earlier = _Probe(rate, point.loss, np.dot(direction, point.gradient), point), best
        enough = probe.loss <= start.loss + options["alpha"] * rate * start.slope
        if not (enough and probe.loss < best.loss):
            far = probe
        elif abs(probe.slope) <= -options["beta"] * start.slope:
            return point
        else:
            if probe.slope * (far.rate - best.rate if far else 1) >= 0:
                far = best
            best = probe
        if far is None:
            if rate >= longest:
                break
            ahead = _cubic_minimum(earlier, best) / rate
            rate = min(rate * (_within(ahead, 1 + _MARGIN, 10) if ahead > 1 else 10), longest)
        else:
            if abs(width := far.rate - best.rate) < shortest:
                break
            share = (_cubic_minimum(best, far) - best.rate) / width
            rate = best.rate + width * (
                _within(share, _MARGIN, 1 - _MARGIN) if 0 < share < 1 else 0.5
            )
    return None if best is start else best.point
