"""Features of the size of the signal and of its differences."""

import numpy as np

from emgsearch._arrays import Floats
from emgsearch.features._batch import FLOOR, Batch, ratio, total
from emgsearch.features._feature import feature


@feature(degree=1)
def iav(batch: Batch) -> Floats:
    """Integrated absolute value."""
    return total(batch.magnitude)


@feature(degree=1)
def mav(batch: Batch) -> Floats:
    """Mean absolute value."""
    return batch.shared(iav) / batch.size


@feature()
def mavslp(batch: Batch, mavslp_segments: int) -> Floats:
    """The change in mean absolute value from each segment of the window to the next."""
    batch.require(mavslp_segments)
    edges = np.linspace(0, batch.size, mavslp_segments + 1).round().astype(int)
    return np.diff(np.add.reduceat(batch.magnitude, edges[:-1], axis=-1) / np.diff(edges))


@feature(degree=2)
def isd(batch: Batch) -> Floats:
    """Integral square descriptor: the energy."""
    return batch.energy


@feature(degree=2)
def act(batch: Batch) -> Floats:
    """Hjorth's activity: the mean square."""
    return batch.energy / batch.size


@feature(degree=1)
def rms(batch: Batch) -> Floats:
    """Root mean square."""
    return np.sqrt(act(batch))


@feature(degree=1)
def ld(batch: Batch) -> Floats:
    """Log detector: the geometric mean of the magnitudes."""
    magnitude = np.maximum(batch.magnitude, FLOOR * batch.level[..., None])
    return np.exp(total(np.log(magnitude)) / batch.size)


@feature(degree=0.5)
def msr(batch: Batch) -> Floats:
    """The modulus of the mean square root, where a negative sample's root is imaginary."""
    roots = np.sqrt(batch.magnitude)
    both, real = total(roots), total(roots * (batch.samples > 0))
    return np.hypot(real, both - real) / batch.size


@feature()
def mlk(batch: Batch) -> Floats:
    """Mean logarithm kernel."""
    return np.log(batch.floored(batch.shared(iav))) / batch.size


@feature(degree=1)
def wl(batch: Batch) -> Floats:
    """Waveform length."""
    return batch.length


@feature(degree=1)
def mavfd(batch: Batch) -> Floats:
    """Mean absolute value of the first difference."""
    return batch.length / (batch.size - 1)


@feature()
def mfl(batch: Batch) -> Floats:
    """Maximum fractal length."""
    return np.log10(batch.floored(batch.length))


@feature(degree=1)
def dasdv(batch: Batch) -> Floats:
    """Difference absolute standard deviation value."""
    return np.sqrt(batch.diff_energy / (batch.size - 1))


@feature(degree=2)
def mdiff(batch: Batch) -> Floats:
    """Mean square of the first difference."""
    return batch.diff_energy / batch.size


@feature(degree=1)
def mzp(batch: Batch) -> Floats:
    """The product of zero crossings and peaks, as spectral moments estimate it."""
    return np.sqrt(mdiff(batch))


@feature(degree=1)
def pap(batch: Batch) -> Floats:
    """Peak average power."""
    return np.sqrt(batch.energy * ratio(batch.diff_energy, batch.diff2_energy))


@feature()
def cor(batch: Batch) -> Floats:
    """Coefficient of regularisation."""
    return ratio(ratio(batch.diff_energy, batch.diff2_energy), batch.energy)


@feature()
def mob(batch: Batch) -> Floats:
    """Hjorth's mobility."""
    return np.sqrt(ratio(batch.diff_energy, batch.energy))


@feature()
def comp(batch: Batch) -> Floats:
    """Hjorth's complexity: the mobility of the difference over that of the signal."""
    return ratio(np.sqrt(ratio(batch.diff2_energy, batch.diff_energy)), mob(batch))
