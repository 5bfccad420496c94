"""Features that users write in modules of their own."""

import inspect

import numpy as np

from emgsearch._arrays import Floats
from emgsearch._errors import InputError
from emgsearch._plugins import import_object
from emgsearch.features._batch import Batch
from emgsearch.features._feature import Feature

_CONTRACT = (
    "A feature is a function of `windows` (windows, channels, samples), and of `rate` if it names "
    "that, and returns real numbers with a row for each window."
)


def custom_feature(path: str) -> Feature:
    function = import_object(path)
    try:
        signature = inspect.signature(function)
        parameters = ("rate",) if "rate" in signature.parameters else ()
        signature.bind("windows", **dict.fromkeys(parameters))
    except (TypeError, ValueError) as error:
        raise InputError(f"'{path}' cannot be a feature: {error}. {_CONTRACT}") from error

    def compute(batch: Batch, **arguments: float) -> Floats:
        try:
            # A copy, so that a function that works in place harms no other.
            values = np.asarray(function(batch.samples.copy(), **arguments))
        except Exception as error:  # The user's function may raise anything.
            raise InputError(
                f"Feature '{path}' failed ({type(error).__name__}: {error}). {_CONTRACT}"
            ) from error
        rows = len(batch.samples)
        if values.dtype.kind not in "biuf" or values.shape[:1] != (rows,) or values.size == 0:
            raise InputError(
                f"Feature '{path}' returned {values.dtype} values of shape {values.shape} "
                f"for windows of shape {batch.samples.shape}. {_CONTRACT}"
            )
        return values.reshape(rows, -1)

    return Feature(path, compute, parameters, per="window")
