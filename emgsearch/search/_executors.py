"""Where units run: on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol, Self

from pydantic import PositiveFloat, model_validator

from emgsearch._errors import InputError
from emgsearch._settings import Settings
from emgsearch.search._process import dismiss_spare, hire_worker

if TYPE_CHECKING:
    from emgsearch.recordings._dataset import Subject
    from emgsearch.search._units import Outcome, Unit


_EARLY_WORKERS = 4


class LocalSettings(Settings):
    kind: Literal["local"] = "local"
    time_limit: PositiveFloat | None = 3600


class DaskSettings(Settings):
    kind: Literal["dask"] = "dask"
    time_limit: PositiveFloat | None = 3600
    address: str | None = None
    slurm: dict[str, Any] | None = None
    wait: PositiveFloat = 600

    @model_validator(mode="after")
    def _one_cluster(self) -> Self:
        if self.address and self.slurm:
            raise InputError("Give executor.address or executor.slurm, not both.")
        return self


class Slot(Protocol):
    """Runs one batch of units at a time."""

    def run(self, units: Sequence["Unit"], subjects: Mapping[str, "Subject"]) -> list["Outcome"]:
        """Blocks until done. Raises WorkerLostError if the slot is gone for good."""


class Executor(Protocol):
    def slots(self) -> Sequence[Slot]:
        """Those that exist now: a cluster's come and go."""

    def close(self) -> None: ...


class LocalExecutor:
    def __init__(self, workers: int, time_limit: float | None) -> None:
        self._workers = [hire_worker(time_limit) for _ in range(workers)]
        # The rest start when there is work for them, which a small study may never have.
        for worker in self._workers[:_EARLY_WORKERS]:
            worker.start()

    def slots(self) -> Sequence[Slot]:
        return self._workers

    def close(self) -> None:
        for worker in self._workers:
            worker.close()


def core_count() -> int:
    # The affinity mask, where there is one, respects a container's or a batch job's share.
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def start_executor(settings: LocalSettings | DaskSettings, workers: int | None) -> Executor:
    if isinstance(settings, LocalSettings):
        return LocalExecutor(workers or core_count(), settings.time_limit)
    dismiss_spare()
    try:
        from emgsearch.search._dask import DaskExecutor

        return DaskExecutor(settings, workers or core_count())
    except ImportError as error:
        raise InputError(
            f"executor=dask needs the package {error.name}. "
            'Install it with: pip install "emgsearch[cluster]"'
        ) from error
