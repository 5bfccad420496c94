"""The keys of the `dataset` config group."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from emgsearch._errors import InputError
from emgsearch._settings import Settings
from emgsearch.recordings._pattern import compile_pattern


def _as_names(value: object) -> object:
    if isinstance(value, str | int | float):
        return (value,)
    if isinstance(value, list | tuple) and not value:
        raise InputError("An empty list chooses nothing. Name at least one, or use null for all.")
    return value


Names = Annotated[tuple[str, ...] | None, BeforeValidator(_as_names)]
Location = Annotated[str | None, BeforeValidator(lambda path: None if path is None else str(path))]


class Selection(Settings):
    subjects: Names = None
    classes: Names = None
    channels: Names = None


class SimulatedSettings(Selection):
    kind: Literal["simulated"] = "simulated"
    seed: int = Field(default=0, ge=0)
    n_subjects: int = Field(default=10, ge=1, le=1000)
    n_channels: int = Field(default=2, ge=1, le=256)
    repetitions: int = Field(default=5, ge=1, le=1000)
    seconds: float = Field(default=5.0, ge=0.05, le=600)
    rate: float = Field(default=1000.0, ge=200, le=20_000)


class PublicSettings(Selection):
    path: Location = None


class BioPatRecSettings(PublicSettings):
    kind: Literal["biopatrec"] = "biopatrec"
    ctp: float = Field(default=0.7, gt=0, le=1)
    rest: bool = True
    rest_ms: float | None = Field(default=None, gt=0)


class BasicHandSettings(PublicSettings):
    kind: Literal["uci_basic_hand"] = "uci_basic_hand"


class PhysicalActionSettings(PublicSettings):
    kind: Literal["uci_physical_action"] = "uci_physical_action"


class FilesSettings(Selection):
    """None means "not given", so that a `dataset.yaml` beside the data can fill the key in."""

    kind: Literal["files"] = "files"
    path: Location = None
    pattern: str | None = None
    rate: float | None = Field(default=None, gt=0)
    sessions: Names = None
    label_column: str | None = None
    repetition_column: str | None = None
    events: str | None = None
    onsets: bool | None = None
    ignore_labels: Names = None
    class_names: tuple[tuple[str, str], ...] | None = None
    variable: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    ctp: float | None = Field(default=None, gt=0, le=1)
    rest: bool | None = None
    rest_ms: float | None = Field(default=None, gt=0)

    @field_validator("class_names", mode="before")
    @classmethod
    def _as_pairs(cls, names: object) -> object:
        if isinstance(names, Mapping):
            return tuple(names.items())
        pairs = names if isinstance(names, list | tuple) else [names]
        if names is not None and not all(isinstance(pair, list | tuple) for pair in pairs):
            raise InputError("dataset.class_names maps labels to names, as in {0: Rest, 1: Fist}.")
        return names

    @field_validator("pattern")
    @classmethod
    def _compiles(cls, pattern: str | None) -> str | None:
        if pattern is not None:
            compile_pattern(pattern)
        return pattern

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"Unknown encoding '{encoding}'. Examples: utf-8, cp1250, cp1251, shift_jis."
            ) from None
        return encoding


DatasetSettings = Annotated[
    SimulatedSettings
    | BioPatRecSettings
    | BasicHandSettings
    | PhysicalActionSettings
    | FilesSettings,
    Field(discriminator="kind"),
]
