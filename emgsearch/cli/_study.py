"""One study from start to end: check, search, report, save and log."""

import contextlib
import json
import platform
import uuid
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from emgsearch._errors import EmgSearchError
from emgsearch._storage import write_atomically
from emgsearch._version import __version__
from emgsearch.cli._composer import Composer
from emgsearch.cli._console import Console
from emgsearch.cli._jobs import Job
from emgsearch.cli._overrides import as_arguments
from emgsearch.cli._resolver import ConfigResolver
from emgsearch.evaluation._pipeline import Pipeline
from emgsearch.recordings._load import load_dataset
from emgsearch.recordings._quality import short_recordings
from emgsearch.report._wording import counted, dataset_label
from emgsearch.report._write import preload, write_report
from emgsearch.search._cache import Cache
from emgsearch.search._driver import Driver
from emgsearch.search._executors import start_executor
from emgsearch.search._final_models import final_models
from emgsearch.search._journal import save_trial
from emgsearch.search._optuna_store import OptunaStore
from emgsearch.search._plan import Plan
from emgsearch.search._records import DatasetRecord, StudyRecord
from emgsearch.search._resuming import open_study
from emgsearch.search._scheduler import Scheduler
from emgsearch.search._units import library_versions
from emgsearch.tracking._entries import safe_names
from emgsearch.tracking._logging import MlflowLog
from emgsearch.tracking._model import save_model
from emgsearch.tracking._publisher import Publisher, Store

_SECONDS_TO_STOP_LOGGING = 10
# The keys that a rerun of one trial needs; the rest say where and how a study runs.
_RERUN_KEYS = {*Pipeline.model_fields, "dataset", "experiment"}


@dataclass(frozen=True)
class Result:
    study: StudyRecord
    summary: dict[str, Any]
    folder: Path
    # A message for each store that lacks some of the results.
    unlogged: list[str]


def check_job(job: Job, composer: Composer) -> Plan:
    resolver = ConfigResolver(composer, job.fixed)
    plan = Plan(job.sweep, resolver, load_dataset(job.settings.dataset))
    resolver.require_applied(list(job.typed))
    return plan


def _new_record(job: Job, plan: Plan) -> StudyRecord:
    dataset, sweep, first = plan.dataset, job.sweep, plan.pipelines[0]
    length_ms = max((p.window.length_ms or 0 for p in plan.pipelines), default=0)
    notes = list(job.notes)
    wavelet_keys = [key for key in (*job.typed, *sweep.space) if key.startswith("wavelet")]
    if wavelet_keys and not any(pipeline.wavelet for pipeline in plan.pipelines):
        notes.append(f"These features use no wavelet, so {wavelet_keys[0]} changes nothing.")
    versions = {"emgsearch": __version__, "python": platform.python_version()}
    versions |= library_versions() | {n: version(n) for n in ("optuna", "mlflow", "hydra-core")}
    search = sweep.model_dump(mode="json", exclude={"budget", "papers", "set"})
    return StudyRecord(
        id=uuid.uuid4().hex,
        name=" ".join([job.name, *as_arguments(job.variant)]),
        sweep=job.name if job.settings.sweep else None,
        experiment=job.experiment,
        dataset=DatasetRecord(
            name=dataset.name,
            simulated=dataset.simulated,
            credit=dataset.credit,
            rate=dataset.rate,
            channels=list(dataset.channels),
            classes=list(dataset.classes),
            subjects={subject.name: subject.fingerprint for subject in dataset.subjects},
            fingerprint=dataset.fingerprint,
            warnings=[
                *dataset.warnings,
                *(short_recordings(dataset, length_ms) if length_ms else ()),
            ],
        ),
        config={"dataset": job.settings.dataset.model_dump(mode="json")}
        | first.model_dump(mode="json"),
        search=search | {"order": list(sweep.space), "code": plan.plugin_versions()},
        overrides=as_arguments(
            {k: v for k, v in job.fixed.items() if k.split(".")[0] in _RERUN_KEYS}
        ),
        sampler=sweep.sampler,
        factors=list(sweep.space),
        objectives=list(sweep.objectives),
        selection=sweep.selection,
        baseline=plan.baseline,
        papers=list(dict.fromkeys([*job.settings.papers, *sweep.papers])),
        notes=notes,
        versions=versions,
    )


def _save_models(
    study: StudyRecord, plan: Plan, scheduler: Scheduler, folder: Path, console: Console
) -> None:
    models = list(final_models(study, plan.dataset))
    names = safe_names(model.name for model in models)
    index = {m.name: {"folder": names[m.name], "trial": m.trial} for m in models}
    content, path = json.dumps(index, indent=1, ensure_ascii=False).encode(), folder / "index.json"
    # The index is written last, so where it agrees, the models are whole and current.
    if path.is_file() and path.read_bytes() == content:
        return
    path.unlink(missing_ok=True)
    outcomes = scheduler.run_all([model.unit for model in models])
    for model, outcome in zip(models, outcomes, strict=True):
        if outcome.state is None:
            console.once("warning", f"No model was saved for {model.name}: {outcome.error}")
        else:
            save_model(model.description, outcome.state, folder / names[model.name])
    if all(outcome.state is not None for outcome in outcomes):
        write_atomically(path, content)


def _search(
    job: Job, plan: Plan, scheduler: Scheduler, study: StudyRecord, folder: Path, console: Console
) -> Result:
    driver = Driver(plan, scheduler, study.trials)
    mlflow = MlflowLog()
    stores: list[Store] = [mlflow]
    if job.settings.storage and study.factors:
        stores.append(OptunaStore(job.settings.storage, plan.space))
    publisher = Publisher(study, stores, lambda message: console.once("warning", message))
    publisher.later(preload)
    try:
        console.start(study.trials, plan.n_trials, job.sweep.budget.minutes)
        for trial in driver.run(console.tick):
            save_trial(folder, trial)
            study.trials.append(trial)
            publisher.add(trial)
            console.finished(trial)
        console.stop()
        study.trials.sort(key=lambda trial: trial.number)
        publisher.finish()
        summary = write_report(study, folder)
        if job.settings.save_models and study.complete:
            _save_models(study, plan, scheduler, folder / "models", console)
        if mlflow not in publisher.behind:
            publisher.attempt(mlflow, lambda: mlflow.finish(summary, folder))
    except BaseException as error:
        console.stop()
        if publisher.abandon(_SECONDS_TO_STOP_LOGGING) and mlflow not in publisher.behind:
            status = "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED"
            publisher.attempt(mlflow, lambda: mlflow.close(status))
        raise
    unlogged = [
        f"{store.name} lacks some results ({reason}). They are safe in {folder}: "
        "the same command logs what is missing."
        for store, reason in publisher.behind.items()
    ]
    return Result(study, summary, folder, unlogged)


def run_job(job: Job, composer: Composer, console: Console, folder: Path | None) -> Result:
    """Without a folder, the study gets one under outputs/."""
    # Workers start first, so that they import their libraries while the data loads.
    executor = start_executor(job.settings.executor, job.settings.workers)
    with contextlib.closing(executor):
        plan = check_job(job, composer)
        wanted = _new_record(job, plan)
        stem = f"{job.name}-{plan.dataset.name}"
        place = folder or Path("outputs") / safe_names([stem])[stem]
        try:
            with open_study(wanted, plan, place, exact=folder is not None) as (study, place, notes):
                subjects = counted(len(study.dataset.subjects), "subject")
                console.say(
                    f"{study.name} on {dataset_label(study.dataset)}: {subjects}, into {place}"
                )
                for note in (*notes, *study.notes):
                    console.once("note", note)
                for warning in study.dataset.warnings:
                    console.once("warning", warning)
                scheduler = Scheduler(executor, plan.dataset.subjects, Cache(job.settings.cache))
                return _search(job, plan, scheduler, study, place, console)
        except OSError as error:
            raise EmgSearchError(
                f"Cannot write to {place}: {error.strerror or error}. The trials finished so far "
                "are safe. Once that is mended, the same command goes on and logs what is missing."
            ) from error
