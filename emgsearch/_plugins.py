"""Loading the features and classifiers that users name in their configuration."""

import importlib
import sys
from pathlib import Path
from typing import Any

from emgsearch._errors import InputError


def import_object(path: str) -> Any:
    """Import `module.name`, looking in the working folder too, as `python -m` does."""
    module_name, _, name = path.rpartition(".")
    if not module_name or module_name.startswith("."):
        raise InputError(f"'{path}' is not an import path. Write it as my_module.my_name.")
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)
    try:
        return getattr(importlib.import_module(module_name), name)
    except Exception as error:  # The user's module may raise anything while it loads.
        raise InputError(
            f"Cannot import '{path}' ({type(error).__name__}: {error}). "
            "Put its module in the working folder or on PYTHONPATH."
        ) from error
