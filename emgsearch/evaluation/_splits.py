"""Dividing one subject's windows into training, validation and test parts."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emgsearch._arrays import Ints
from emgsearch._errors import InputError, unknown_choice
from emgsearch.evaluation._layout import Layout
from emgsearch.evaluation._split_settings import (
    HoldoutSplit,
    RepetitionSplit,
    SessionSplit,
    ShuffledSplit,
    SplitSettings,
    shares,
)

_TRAIN, _VAL, _TEST = range(3)
# How much of the training part validates where a split sets no validation part aside.
_BORROWED_SHARE = 0.25

BLOCKS_NOTE = (
    "A class with a single recording has no repetition to hold out, so contiguous blocks of it "
    "were held out, with a gap. Blocks of one recording are more alike than repetitions are."
)


@dataclass(frozen=True)
class Fold:
    """Sorted window numbers."""

    train: Ints
    val: Ints
    test: Ints

    @property
    def nbytes(self) -> int:
        return self.train.nbytes + self.val.nbytes + self.test.nbytes


def _by_class(layout: Layout, rows: Ints | None = None) -> Iterator[Ints]:
    rows = np.arange(len(layout.label)) if rows is None else rows
    return (rows[layout.label[rows] == label] for label in np.unique(layout.label[rows]))


def _ranks(values: Ints) -> Ints:
    return np.unique(values, return_inverse=True)[1]


def _units(layout: Layout, rows: Ints) -> Ints:
    """What one class's windows are held out by, from 0: repetitions, or else single windows."""
    ranks = _ranks(layout.repetition[rows])
    return ranks if ranks.max() else np.arange(len(rows))


def holds_out_blocks(layout: Layout, split: SplitSettings) -> bool:
    return isinstance(split, RepetitionSplit | HoldoutSplit) and any(
        np.ptp(layout.repetition[rows]) == 0 for rows in _by_class(layout)
    )


def _last(units: Ints, share: float, spare: int = 1) -> np.ndarray:
    """Marks the last `share` of the units: at least one, while `spare` remain."""
    count = int(units.max()) + 1
    return units >= count - min(max(1, round(count * share)), count - spare)


def _fold(layout: Layout, parts: Ints, *, gaps: bool = True) -> Fold:
    """Borrows validation windows where a class has none, and drops windows that span two parts."""
    parts = parts.copy()
    for rows in _by_class(layout, np.flatnonzero(parts != _TEST)):
        if not (parts[rows] == _VAL).any():
            parts[rows[_last(_units(layout, rows), _BORROWED_SHARE)]] = _VAL
    train, val, test = (np.flatnonzero(parts == part) for part in (_TRAIN, _VAL, _TEST))
    if gaps:
        val = val[~layout.overlapping(val, test)]
        train = train[~layout.overlapping(train, np.concatenate([val, test]))]
    return Fold(train, val, test)


def _repetition_ends(layout: Layout) -> np.ndarray:
    """By repetition, not by recording: a gap would swallow a short stretch of rest whole."""
    ends = np.zeros(len(layout.label), bool)
    for rows in _by_class(layout):
        for repetition in np.unique(layout.repetition[rows]):
            own = rows[layout.repetition[rows] == repetition]
            ends[own] = _last(np.arange(len(own)), _BORROWED_SHARE)
    return ends


def _repetition_parts(layout: Layout, split: RepetitionSplit) -> Iterator[Ints]:
    classes = list(_by_class(layout))
    units = [_units(layout, rows) for rows in classes]
    count = max(2, min(split.folds, *(int(unit.max()) + 1 for unit in units)))
    # A repetition is held out for all classes at once, unless that would empty a class's part.
    shared = _ranks(layout.repetition)
    group = shared * count // (shared.max() + 1)
    if any(len(np.unique(group[rows])) < count for rows in classes):
        for rows, unit in zip(classes, units, strict=True):
            group[rows] = unit * count // (unit.max() + 1)
    for test in range(count):
        validates = (group == (test + 1) % count) & (count > 2)
        if split.validation == "blocks":
            validates = _repetition_ends(layout)
        yield np.select([group == test, validates], [_TEST, _VAL], _TRAIN)


def _ratio_parts(layout: Layout, ratio: str, shuffler: np.random.Generator | None) -> Ints:
    val_share, test_share = shares(ratio)
    parts = np.full(len(layout.label), _TRAIN)
    for rows in _by_class(layout):
        units = _units(layout, rows) if shuffler is None else shuffler.permutation(len(rows))
        tested = _last(units, test_share)
        parts[rows[tested]] = _TEST
        if val_share:
            share = val_share * (units.max() + 1) / (units[~tested].max() + 1)
            parts[rows[~tested][_last(units[~tested], share)]] = _VAL
    return parts


def _session_parts(layout: Layout, train: tuple[str, ...] | None) -> Iterator[Ints]:
    present = np.unique(layout.session)
    names = [layout.sessions[session] for session in present]
    for name in train or ():
        if name not in names:
            raise unknown_choice(f"session of subject {layout.subject.name}", name, names)
    if len(set(names) - set(train or names[:1])) == 0:
        raise InputError(
            f"split=session leaves no session of subject {layout.subject.name} to test on. Mark "
            "sessions with {session} in dataset.pattern, and keep one out of split.train."
        )
    if train:
        trained = [layout.sessions.index(name) for name in train]
        yield np.where(np.isin(layout.session, trained), _TRAIN, _TEST)
    else:
        yield from (np.where(layout.session == session, _TEST, _TRAIN) for session in present)


def _checked(layout: Layout, fold: Fold, split: str) -> Fold:
    needed = set(layout.label[fold.test].tolist()) if split == "session" else set(layout.label)
    untrained = needed - set(layout.label[fold.train].tolist())
    if untrained or not (len(fold.val) and len(fold.test)):
        label = min(untrained) if untrained else layout.label[0]
        raise InputError(
            f"Class '{layout.subject.classes[label]}' of subject {layout.subject.name} has too few "
            f"windows ({np.count_nonzero(layout.label == label)}) for training, validation and "
            f"test parts under split={split}. Shorten window.length_ms, record three repetitions, "
            "or leave the class out with dataset.classes."
        )
    return fold


def make_folds(layout: Layout, split: SplitSettings, seed: int) -> list[Fold]:
    """The same for every pipeline with this window, so that their scores are paired."""
    if isinstance(split, RepetitionSplit):
        folds = [_fold(layout, parts) for parts in _repetition_parts(layout, split)]
    elif isinstance(split, HoldoutSplit):
        folds = [_fold(layout, _ratio_parts(layout, split.ratio, None))]
    elif isinstance(split, ShuffledSplit):
        shuffler = np.random.default_rng([seed, zlib.crc32(layout.subject.name.encode())])
        folds = [_fold(layout, _ratio_parts(layout, split.ratio, shuffler), gaps=False)]
    elif isinstance(split, SessionSplit):
        folds = [_fold(layout, parts) for parts in _session_parts(layout, split.train)]
    else:
        raise ValueError(f"split={split.kind} divides subjects, not one subject's windows")
    return [_checked(layout, fold, split.kind) for fold in folds]


def final_fold(layout: Layout) -> Fold:
    """No test part: the division under which a subject's saved model is fitted."""
    return _fold(layout, np.full(len(layout.label), _TRAIN))


def subject_fold(sizes: list[int], tested: int | None) -> Fold:
    """Of pooled windows: one subject tests, the next fifth validate, and the rest train."""
    if len(sizes) < 3:
        raise InputError("split=subject needs three subjects: to train, to validate and to test.")
    owner = np.repeat(np.arange(len(sizes)), sizes)
    turn = (owner - (len(sizes) - 1 if tested is None else tested)) % len(sizes)
    validates = (turn >= 1) & (turn <= max(1, round(len(sizes) / 5)))
    tests = (turn == 0) & (tested is not None)
    return Fold(*(np.flatnonzero(part) for part in (~validates & ~tests, validates, tests)))
