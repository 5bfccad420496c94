"""The conditions under which the full-batch algorithms run."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, for the controller to find)
from threadpoolctl import ThreadpoolController


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def small_matrices() -> Iterator[None]:
    """One BLAS thread, and no warnings from trial steps that overflow and are then dropped.

    NumPy, SciPy and torch each have a pool of threads that spin while they wait. Taking turns
    between the pools can make an epoch many times slower than one thread does.
    """
    with _blas().limit(limits=1), np.errstate(all="ignore"):
        yield
