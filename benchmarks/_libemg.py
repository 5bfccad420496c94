"""LibEMG's side of features.py. It runs in LibEMG's own environment, which has NumPy 1."""

import importlib.util
import runpy
import sys
import time
import timeit
import warnings
from functools import partial
from pathlib import Path

import numpy as np


def best_seconds(run):
    """The least CPU time of 3 runs in a row, which leaves out compilation and cold caches."""
    return min(timeit.repeat(run, timer=time.process_time, number=1, repeat=3))


def main(folder):
    warnings.simplefilter("ignore")
    # Importing the package would need its device drivers and its GUI.
    package = Path(importlib.util.find_spec("libemg").origin).parent
    extractor = runpy.run_path(str(package / "feature_extractor.py"))["FeatureExtractor"]()
    task = np.load(folder / "task.npz")
    windows, sample, rate = task["windows"], task["sample"], float(task["rate"])
    options = {f"{name}_fs": rate for name in ("MDF", "MNF", "SM", "DFTR", "WENG", "WV", "WWL")}
    options |= {"WENT_fs": rate, "WAMP_threshold": float(task["wamp_threshold"])}

    answer = {}
    for name in extractor.get_feature_list():
        own = {key: value for key, value in options.items() if key.startswith(f"{name}_")}
        answer[f"values/{name.lower()}"] = extractor.extract_features([name], sample, own)[name]
    for name, members in extractor.get_feature_groups().items():
        answer[f"set/{name.lower()}"] = [member.lower() for member in members]
    np.savez(folder / "answer.npz", **answer)

    # Each line of input names a set to time, so that the two libraries can take turns.
    for line in sys.stdin:
        run = partial(extractor.extract_feature_group, line.strip().upper(), windows, array=True)
        print(best_seconds(run), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
