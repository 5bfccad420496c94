"""A sweep file: what to search, how, and for how long."""

import re
from pathlib import Path
from typing import Any, Literal, Self

import yaml
from pydantic import PositiveFloat, PositiveInt, model_validator

from emgsearch._errors import InputError, unknown_choice
from emgsearch._settings import Settings
from emgsearch._validation import checked
from emgsearch.search._space import Parameter, Params, parse_parameter

Sampler = Literal["grid", "random", "tpe", "gp", "nsga2"]
Selection = Literal["shared", "subject"]
Objective = Literal["val_accuracy", "delay_ms", "channels", "compute_ms"]
Paper = Literal["alomari", "khong", "ibrahimy", "tasar", "tripathy"]


class Budget(Settings):
    """Totals over every start of a study; the first limit reached ends it."""

    trials: PositiveInt | None = None
    minutes: PositiveFloat | None = None


class Sweep(Settings):
    sampler: Sampler = "grid"
    budget: Budget = Budget()
    prune: bool = False
    selection: Selection = "shared"
    objectives: tuple[Objective, ...] = ("val_accuracy",)
    # Adaptive trials in flight. It, and not the number of workers, shapes what is sampled.
    parallel: PositiveInt = 2
    papers: tuple[Paper, ...] = ()
    set: dict[str, Any] = {}
    space: dict[str, Any] = {}
    baseline: Params | None = None
    start: tuple[Params, ...] = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.objectives[:1] != ("val_accuracy",):
            raise InputError("objectives must begin with val_accuracy.")
        if self.prune and len(self.objectives) > 1:
            raise InputError("prune judges accuracy alone: turn it off, or keep one objective.")
        if self.sampler != "grid" and self.budget == Budget():
            raise InputError(f"sampler {self.sampler} needs budget.trials or budget.minutes.")
        for section, points in (("baseline", [self.baseline or {}]), ("start", self.start)):
            for key in (key for point in points for key in point if key not in self.space):
                raise unknown_choice(f"key in {section}", key, self.space)
        return self

    def parameters(self) -> dict[str, Parameter]:
        return {key: parse_parameter(key, written) for key, written in self.space.items()}


class _Loader(yaml.SafeLoader):
    """Reads 1e-3 as a number and 40:20:40 as text, unlike YAML 1.1, and refuses repeated keys."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        for key in (key for key in keys if keys.count(key) > 1):
            raise InputError(f"The key {key} is given twice. Keep one.")
        return super().construct_mapping(node, deep)

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is yaml.ScalarNode and implicit[0]:
            if ":" in value:
                return "tag:yaml.org,2002:str"
            if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+", value):
                return "tag:yaml.org,2002:float"
        return super().resolve(kind, value, implicit)


def read_sweep(path: Path, typed: dict[str, Any]) -> Sweep:
    """`typed` holds the command line's sampler, budget and so on, which win over the file's."""
    try:
        written = yaml.load(path.read_bytes(), _Loader)
        if not isinstance(written, dict) or not written.get("space"):
            checked(Sweep, written if isinstance(written, dict) else {})
            raise InputError("It needs a `space:` that lists the keys to search.")
        sweep = checked(Sweep, written | typed)
        sweep.parameters()
    except (yaml.YAMLError, OSError, InputError) as error:
        raise InputError(f"In the sweep file {path.name}: {' '.join(str(error).split())}") from None
    return sweep
