"""A grid killed at 20 random moments, against one that was left alone."""

import json
import os
import random
import subprocess
import tempfile
import time
from pathlib import Path

os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")

import optuna
import psutil
from mlflow import MlflowClient
from watching import scores_without_timings, start, watch

STUDY = ["-m", "emgsearch", "-m", "sweep=wavelets", "workers=2", "output_dir=out"]
STUDY += ["dataset.n_subjects=20", "wavelet.level=2,3,4,5,6,7", "cache.max_mb=0"]
KILLS = 20


def kill_after(seconds: float, folder: Path) -> tuple[bool, int]:
    """Whether the study was still running, and how many of its workers outlived it."""
    process = start(STUDY, folder, stderr=subprocess.DEVNULL)
    time.sleep(seconds)
    if process.poll() is not None:
        return False, 0
    workers = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.wait()
    time.sleep(0.5)
    return True, sum(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers)


def main() -> None:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with tempfile.TemporaryDirectory() as name:
        calm, rough = Path(name, "calm"), Path(name, "rough")
        alone = watch(STUDY, calm)
        expected = scores_without_timings(calm / "out/scores.csv")
        n_trials = int(expected["trial"].nunique())
        moments = random.Random(0)
        kills, finished = [], []
        for _ in range(KILLS):
            # Moments shrink with the work that is left, so that every kill finds the study running.
            left = 1 - max(finished, default=0) / n_trials
            latest = alone.progress[0][0] + alone.seconds * left / 3
            kills.append(kill_after(moments.uniform(0.5, latest), rough))
            finished.append(len(list(rough.glob("out/trials/[0-9]*.json"))))
        watch(STUDY, rough)
        found = scores_without_timings(rough / "out/scores.csv")
        client = MlflowClient(f"sqlite:///{rough / 'mlflow.db'}")
        runs = client.search_runs([client.get_experiment_by_name("emgsearch").experiment_id])
        storage = f"sqlite:///{rough / 'optuna.db'}"
        trials = optuna.load_study(study_name=None, storage=storage).trials
    print(f"Trials finished at each kill: {finished}")
    figures = {
        "kills": sum(killed for killed, _ in kills),
        "same_scores": expected.equals(found),
        "surviving_workers": sum(survivors for _, survivors in kills),
        "trials": n_trials,
        "optuna_trials": len(trials),
        "mlflow_child_runs": len(runs) - 1,
        "unfinished": sum(run.info.status != "FINISHED" for run in runs)
        + sum(trial.state.name != "COMPLETE" for trial in trials),
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
