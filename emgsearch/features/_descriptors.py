"""Time-domain power spectrum descriptors (TD-PSD), and phasor distances between channels."""

from collections.abc import Callable

import numpy as np

from emgsearch._arrays import Floats
from emgsearch._errors import InputError
from emgsearch.features._batch import Batch, ratio
from emgsearch.features._feature import feature

_TDPSD = ("m0", "m2", "m4", "sparsi", "irf", "wlf")
_POWER = 0.1
_EPSILON = np.finfo(float).eps


def _descriptors(batch: Batch, unit: Floats | float) -> Floats:
    """The six logarithms of `_TDPSD`, for the signal measured in `unit`."""
    steps = batch.size - 1
    roots = np.sqrt(
        [batch.energy / steps**2, batch.diff_energy / steps, batch.diff2_energy / steps]
    )
    m0, m2, m4 = (roots / unit) ** _POWER / _POWER
    sparseness = ratio(np.sqrt(np.abs((m0 - m2) * (m0 - m4))), m0)
    irregularity = ratio(m2, np.sqrt(m0 * m4))
    length_ratio = np.sqrt(ratio(batch.length, batch.diff_length))
    values = np.abs([m0, m0 - m2, m0 - m4, sparseness, irregularity, length_ratio])
    return np.log(np.maximum(values, _EPSILON))


def _tdpsd(batch: Batch, scale: str) -> Floats:
    """How alike each descriptor is for the signal and for the logarithm of its square."""
    batch.require(3)
    unit = batch.level if scale == "relative" else np.ones((1, 1))
    squares = batch.samples**2
    squares += _EPSILON * unit[..., None] ** 2
    logarithm = np.log(squares, out=squares)
    logarithm -= 2 * np.log(unit[..., None])
    plain, mapped = _descriptors(batch, unit), _descriptors(Batch(logarithm), 1.0)
    return ratio(-2 * plain * mapped, plain**2 + mapped**2)


def _descriptor(index: int) -> Callable[[Batch, str], Floats]:
    return lambda batch, scale: batch.shared(_tdpsd, scale)[index]


for _index, _name in enumerate(_TDPSD):
    feature(_name)(_descriptor(_index))


@feature(per="window")
def rmsphasor(batch: Batch) -> Floats:
    """Distances between the channels' RMS values, set around a circle as in an armband."""
    diff_rms = np.sqrt(batch.diff_energy / (batch.size - 1))
    return _phasor_distances(batch, np.sqrt(batch.energy / batch.size), diff_rms)


@feature(per="window")
def wlphasor(batch: Batch) -> Floats:
    """As `rmsphasor`, of waveform lengths."""
    return _phasor_distances(batch, batch.length, batch.diff_length)


def _phasor_distances(batch: Batch, of_signal: Floats, of_difference: Floats) -> Floats:
    channels = of_signal.shape[1]
    if channels < 2:
        raise InputError("Phasor features compare channels, so they need 2 or more, not 1.")
    phasors = np.stack([of_signal, of_difference]) * np.exp(
        2j * np.pi * np.arange(channels) / channels
    )
    first, second = np.triu_indices(channels, 1)
    signal, difference = np.log(batch.floored(np.abs(phasors[..., first] - phasors[..., second])))
    return np.hstack([signal, signal - difference])
