"""Search for the best surface-EMG gesture classifier, and track every experiment.

The names in `__all__`, here and in `emgsearch.training`, are the whole public API. Each is
imported on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from emgsearch._errors import EmgSearchError, InputError, TrainingError
from emgsearch._version import __version__

if TYPE_CHECKING:
    from emgsearch._api import Study, compare, load_dataset, load_study, run_study
    from emgsearch.features._estimator import FeatureExtractor
    from emgsearch.models._estimator import PNNClassifier
    from emgsearch.training._estimator import MLPClassifier

__all__ = [
    "EmgSearchError",
    "FeatureExtractor",
    "InputError",
    "MLPClassifier",
    "PNNClassifier",
    "Study",
    "TrainingError",
    "__version__",
    "compare",
    "load_dataset",
    "load_study",
    "run_study",
]

_ESTIMATORS = {
    "FeatureExtractor": "features",
    "PNNClassifier": "models",
    "MLPClassifier": "training",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'emgsearch' has no attribute '{name}'")
    module = f"{_ESTIMATORS[name]}._estimator" if name in _ESTIMATORS else "_api"
    return getattr(importlib.import_module(f"emgsearch.{module}"), name)


def __dir__() -> list[str]:
    return list(__all__)
