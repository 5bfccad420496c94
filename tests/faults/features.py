"""Features that misbehave on purpose, which studies load by their import path."""

import os
import time
from pathlib import Path


def _count(name):
    with Path(name).open("a") as file:
        file.write("x")
    return Path(name).stat().st_size


def slow(windows):
    """Waits while a file named `gate` exists, so that a test can catch a study at work."""
    Path("waiting").touch()
    while Path("gate").exists():
        time.sleep(0.02)
    return abs(windows).mean(axis=-1)


def dies(windows):
    _count("deaths")
    os._exit(9)


def dies_once(windows):
    if _count("calls") == 1:
        os._exit(9)
    return abs(windows).mean(axis=-1)


def hangs(windows):
    _count("hangs")
    time.sleep(600)
