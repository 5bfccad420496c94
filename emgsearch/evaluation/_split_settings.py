"""The keys of the `split` config group."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from emgsearch._errors import InputError
from emgsearch._settings import Settings


def _as_ratio(value: Any) -> str:
    parts = value if isinstance(value, list | tuple) else str(value).split(":")
    try:
        train, val, test = map(float, parts)
    except (TypeError, ValueError):
        train = val = test = math.nan
    if not (train > 0 and val >= 0 and test > 0 and math.isfinite(train + val + test)):
        raise InputError(
            f"'{value}' is not training:validation:test. Write it like 70:15:15 (in quotes in a "
            "YAML file); only validation may be 0."
        )
    return f"{train:g}:{val:g}:{test:g}"


def _one_or_many(value: Any) -> Any:
    return [value] if isinstance(value, int | str) else value


Ratio = Annotated[str, BeforeValidator(_as_ratio)]
Sessions = Annotated[tuple[str, ...] | None, BeforeValidator(_one_or_many)]


def shares(ratio: str) -> tuple[float, float]:
    """The validation and test parts of a ratio, as fractions."""
    train, val, test = map(float, ratio.split(":"))
    return val / (train + val + test), test / (train + val + test)


class RepetitionSplit(Settings):
    kind: Literal["repetition"] = "repetition"
    folds: int = Field(5, ge=2)
    validation: Literal["repetition", "blocks"] = "repetition"


class HoldoutSplit(Settings):
    kind: Literal["holdout"] = "holdout"
    ratio: Ratio = "60:20:20"


class ShuffledSplit(Settings):
    kind: Literal["shuffled"] = "shuffled"
    ratio: Ratio = "70:15:15"


class SessionSplit(Settings):
    kind: Literal["session"] = "session"
    train: Sessions = None


class SubjectSplit(Settings):
    kind: Literal["subject"] = "subject"


SplitSettings = RepetitionSplit | HoldoutSplit | ShuffledSplit | SessionSplit | SubjectSplit
