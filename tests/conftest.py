import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")

_DATA = Path(os.environ["EMGSEARCH_DATA"]).resolve() if os.environ.get("EMGSEARCH_DATA") else None

# Tests run side by side, so each keeps to one thread.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")


@pytest.fixture
def real_data(monkeypatch):
    """`real_data("biopatrec")` is that set's folder; the test skips without it."""

    def folder(name):
        if _DATA is None or not (_DATA / name).is_dir():
            pytest.skip(f"needs the {name} recordings in $EMGSEARCH_DATA/{name}")
        monkeypatch.setenv("EMGSEARCH_DATA", str(_DATA))
        return _DATA / name

    return folder
