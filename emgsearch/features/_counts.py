"""Features that count events: crossings, turns and large steps."""

import numpy as np

from emgsearch._arrays import Floats, Ints
from emgsearch.features._amplitude import mav
from emgsearch.features._batch import Batch
from emgsearch.features._feature import feature


@feature()
def zc(batch: Batch, zc_threshold: float, scale: str) -> Ints:
    """Zero crossings: neighbours of opposite sign that differ by at least the threshold."""
    batch.require(2)
    above, below = batch.samples > 0, batch.samples < 0
    crossed = (above[..., 1:] & below[..., :-1]) | (below[..., 1:] & above[..., :-1])
    if zc_threshold:
        crossed &= batch.diff_magnitude >= _in_signal_units(zc_threshold, batch, scale)
    return _count(crossed)


@feature()
def ssc(batch: Batch, ssc_threshold: float, scale: str) -> Ints:
    """Slope sign changes: rise times fall reaches the square of the threshold."""
    limit = -(_in_signal_units(ssc_threshold, batch, scale) ** 2) if ssc_threshold else 0.0
    return _count(_slope_products(batch) <= limit)


@feature()
def wamp(batch: Batch, wamp_threshold: float, scale: str) -> Ints:
    """Willison amplitude: steps larger than the threshold."""
    return _count(batch.diff_magnitude > _in_signal_units(wamp_threshold, batch, scale))


@feature()
def zc_biopatrec(batch: Batch) -> Ints:
    """BioPatRec's crossing count, whose line is the mean absolute value and not zero."""
    batch.require(2)
    above = batch.samples >= mav(batch)[..., None]
    return _count(above[..., 1:] != above[..., :-1])


@feature()
def ssc_biopatrec(batch: Batch) -> Ints:
    """BioPatRec's slope changes: strict peaks and troughs."""
    return _count(_slope_products(batch) < 0)


def _slope_products(batch: Batch) -> Floats:
    batch.require(3)
    return batch.diff[..., 1:] * batch.diff[..., :-1]


def _in_signal_units(threshold: float, batch: Batch, scale: str) -> Floats | float:
    return threshold * batch.level[..., None] if scale == "relative" else threshold


def _count(events: np.ndarray) -> Ints:
    # Summing bits eight at a time is several times faster than summing booleans.
    return np.bitwise_count(np.packbits(events, axis=-1)).sum(axis=-1)
