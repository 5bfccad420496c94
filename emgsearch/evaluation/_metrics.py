"""Metrics of confusion matrices whose last two axes are (true class, predicted class)."""

import numpy as np

from emgsearch._arrays import Floats, Ints


def confusion_matrix(true: Ints, predicted: Ints, n_classes: int) -> Ints:
    cells = np.bincount(true * n_classes + predicted, minlength=n_classes**2)
    return cells.reshape(n_classes, n_classes)


def _ratio(part: Ints, whole: Ints) -> Floats:
    return np.divide(part, whole, out=np.full(np.shape(part), np.nan), where=whole > 0)


def against_the_rest(counts: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Each class's 2x2 table: true positives, false positives, false negatives, true negatives."""
    hits = np.diagonal(counts, axis1=-2, axis2=-1)
    false_alarms, misses = counts.sum(axis=-2) - hits, counts.sum(axis=-1) - hits
    total = counts.sum(axis=(-2, -1))[..., None]
    return hits, false_alarms, misses, total - hits - false_alarms - misses


def accuracy(counts: Ints) -> Floats:
    return _ratio(np.trace(counts, axis1=-2, axis2=-1), counts.sum(axis=(-2, -1)))


def sensitivity(counts: Ints) -> Floats:
    """Recall of each class; NaN for a class with no examples."""
    hits, _, misses, _ = against_the_rest(counts)
    return _ratio(hits, hits + misses)


def specificity(counts: Ints) -> Floats:
    _, false_alarms, _, rejections = against_the_rest(counts)
    return _ratio(rejections, rejections + false_alarms)


def balanced_accuracy(counts: Ints) -> Floats:
    return np.nanmean(sensitivity(counts), axis=-1)


def macro_f1(counts: Ints) -> Floats:
    hits, false_alarms, misses, _ = against_the_rest(counts)
    return np.nanmean(_ratio(2 * hits, 2 * hits + false_alarms + misses), axis=-1)


def one_vs_rest_accuracy(counts: Ints) -> Floats:
    """The mean accuracy of the 2x2 tables. True negatives make it far higher than accuracy."""
    hits, _, _, rejections = against_the_rest(counts)
    return _ratio((hits + rejections).sum(axis=-1), counts.sum(axis=(-2, -1)) * counts.shape[-1])


METRICS = {
    "accuracy": accuracy,
    "balanced_accuracy": balanced_accuracy,
    "macro_f1": macro_f1,
    "one_vs_rest_accuracy": one_vs_rest_accuracy,
}
