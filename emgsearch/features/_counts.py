"""Features that count events: crossings, turns and large steps."""

import numpy as np

from emgsearch._arrays import Floats, Ints
from emgsearch.features._amplitude import mav
from emgsearch.features._batch import Batch, neighbours
from emgsearch.features._feature import feature


@feature()
def zc(batch: Batch, zc_threshold: float, scale: str) -> Ints:
    """Zero crossings: neighbours of opposite sign that differ by at least the threshold."""
    batch.require(2)
    crossed = _sign_products(batch.samples) < 0
    if zc_threshold:
        crossed &= batch.step_sizes >= _in_signal_units(zc_threshold, batch, scale)
    return _count(crossed)


@feature()
def ssc(batch: Batch, ssc_threshold: float, scale: str) -> Ints:
    """Slope sign changes: rise times fall reaches the square of the threshold."""
    batch.require(3)
    if not ssc_threshold:
        return batch.size - 2 - _count(_sign_products(batch.steps) > 0)
    limit = _in_signal_units(ssc_threshold, batch, scale) ** 2
    return _count(neighbours(np.multiply, batch.steps) <= -limit)


@feature()
def wamp(batch: Batch, wamp_threshold: float, scale: str) -> Ints:
    """Willison amplitude: steps larger than the threshold."""
    return _count(batch.step_sizes > _in_signal_units(wamp_threshold, batch, scale))


@feature()
def zc_biopatrec(batch: Batch) -> Ints:
    """BioPatRec's crossing count, whose line is the mean absolute value and not zero."""
    batch.require(2)
    above = batch.samples >= mav(batch)[..., None]
    return _count(neighbours(np.not_equal, above))


@feature()
def ssc_biopatrec(batch: Batch) -> Ints:
    """BioPatRec's slope changes: strict peaks and troughs."""
    batch.require(3)
    return _count(_sign_products(batch.steps) < 0)


def _sign_products(values: Floats) -> Ints:
    return neighbours(np.multiply, (values > 0).view(np.int8) - (values < 0).view(np.int8))


def _in_signal_units(threshold: float, batch: Batch, scale: str) -> Floats | float:
    return threshold * batch.level[..., None] if scale == "relative" else threshold


def _count(events: np.ndarray) -> Ints:
    # The narrowest type that holds the count is summed several times faster than the default.
    return events.view(np.uint8).sum(axis=-1, dtype=np.min_scalar_type(events.shape[-1]))
