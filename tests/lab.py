"""Running the product as a user does, in a folder of its own."""

import contextlib
import json
import socket
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

from emgsearch.cli._main import run_command
from emgsearch.tracking._client import all_pages, connect, tracking_uri

TINY = ["dataset.n_subjects=3", "dataset.repetitions=3", "dataset.seconds=2", "workers=1"]
QUICK = [*TINY, "architecture=lda", "preprocess=none"]


class Ran(NamedTuple):
    code: int
    out: str
    err: str


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


class Lab:
    def __init__(self, folder, capture):
        self.folder, self._capture, self._started, self._modules = folder, capture, [], []

    def attempt(self, *arguments):
        self._capture.readouterr()
        return Ran(
            run_command([str(argument) for argument in arguments]), *self._capture.readouterr()
        )

    def run(self, *arguments):
        ran = self.attempt(*arguments)
        assert ran.code == 0, ran.err
        return ran

    def start(self, *arguments, module="emgsearch", **options):
        """In a process of its own."""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        process = subprocess.Popen([sys.executable, "-m", module, *arguments], **pipes | options)
        self._started.append(process)
        return process

    def serve(self, port, module, *arguments):
        silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = self.start(*arguments, module=module, **silent)
        wait_until(lambda: listens(port))
        return process

    def kill(self, process):
        """With all that it started."""
        with contextlib.suppress(psutil.NoSuchProcess):
            family = psutil.Process(process.pid).children(recursive=True)
            process.kill()
            for child in family:
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
        process.communicate()

    def clean_up(self):
        for process in self._started:
            if process.poll() is None:
                self.kill(process)
        for name in self._modules:
            sys.modules.pop(name, None)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        if path.suffix == ".py":
            self._modules.append(path.stem)
            sys.modules.pop(path.stem, None)
        return path

    def write_noise(self, folder, subjects=4, labels=("a", "b", "c"), repetitions=3, samples=2000):
        """Noise with a gain of its own for each recording and channel: the labels mean nothing."""
        rng = np.random.default_rng(0)
        for subject, repetition in np.ndindex(subjects, repetitions):
            for label in labels:
                noise = rng.normal(size=(samples, 3)) * np.exp(rng.normal(size=3))
                path = self.folder / folder / f"s{subject}" / f"{label}_{repetition}.npy"
                path.parent.mkdir(parents=True, exist_ok=True)
                np.save(path, noise)
        pattern = "dataset.pattern=s{subject}/{label}_{repetition}.npy"
        return ["dataset=files", f"dataset.path={folder}", pattern, "dataset.rate=1000"]

    def scores(self, folder="out"):
        """scores.csv without its timings."""
        table = pd.read_csv(self.folder / folder / "scores.csv")
        return table[[c for c in table if not c.endswith("_seconds") and c != "compute_ms"]]

    def summary(self, folder="out"):
        return json.loads((self.folder / folder / "summary.json").read_text(encoding="utf-8"))

    def finished(self, folder="out"):
        return len(list((self.folder / folder / "trials").glob("[0-9]*.json")))

    @property
    def mlflow(self):
        return connect(tracking_uri())

    def runs(self, role=None):
        experiment = self.mlflow.get_experiment_by_name("emgsearch")
        runs = all_pages(self.mlflow.search_runs, [experiment.experiment_id]) if experiment else []
        return [run for run in runs if role in (None, run.data.tags["emgsearch.role"])]

    def optuna_trials(self, storage=None):
        import optuna

        storage = storage or f"sqlite:///{self.folder / 'optuna.db'}"
        names = optuna.get_all_study_names(storage)
        return [
            t for name in names for t in optuna.load_study(study_name=name, storage=storage).trials
        ]

    def assert_logged_once(self, n_trials, storage=None):
        numbers = list(range(n_trials))
        assert sorted(int(r.data.tags["emgsearch.trial"]) for r in self.runs("trial")) == numbers
        assert [run.info.status for run in self.runs()] == ["FINISHED"] * (n_trials + 1)
        trials = self.optuna_trials(storage)
        assert sorted(trial.user_attrs["trial"] for trial in trials) == numbers
        assert {trial.state.name for trial in trials} == {"COMPLETE"}
