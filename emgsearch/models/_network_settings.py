"""Settings of the neural networks."""

from itertools import pairwise
from numbers import Number
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, PositiveInt, field_validator, model_validator

from emgsearch._errors import InputError, unknown_choice
from emgsearch._settings import Settings
from emgsearch.models._scaling import Scaling

Activation = Literal["tansig", "logsig", "purelin", "relu"]
Output = Literal["linear", "sigmoid", "softmax"]
Loss = Literal["mse", "crossentropy"]


def _listed(value: Any) -> Any:
    return (value,) if isinstance(value, str | Number) else value


_Layers = BeforeValidator(_listed)


class MlpSettings(Settings):
    kind: Literal["mlp"] = "mlp"
    hidden: Annotated[tuple[PositiveInt | Literal["input"], ...], _Layers] = (16,)
    activation: Activation | tuple[Activation, ...] = "tansig"
    output: Output = "linear"
    loss: Loss = "mse"
    scaling: Scaling = "symmetric"

    @field_validator("activation", mode="before")
    @classmethod
    def _is_known(cls, value: Any) -> Any:
        for name in value if isinstance(value, list | tuple) else [value]:
            if name not in get_args(Activation):
                raise unknown_choice("activation", name, get_args(Activation))
        return value

    @model_validator(mode="after")
    def _layers_agree(self) -> Self:
        if not self.hidden:
            raise InputError("hidden is empty. Give at least one layer, such as [16].")
        if len(self.activations) != len(self.hidden):
            raise InputError(
                f"activation has {len(self.activations)} names and hidden has {len(self.hidden)} "
                "sizes. Give one activation for all hidden layers, or one for each."
            )
        if self.loss == "crossentropy" and self.output != "softmax":
            raise InputError("loss=crossentropy needs output=softmax. Set that, or use loss=mse.")
        return self

    @property
    def activations(self) -> tuple[Activation, ...]:
        names = _listed(self.activation)
        return names * len(self.hidden) if len(names) == 1 else names

    def sizes(self, n_inputs: int, n_outputs: int) -> tuple[int, ...]:
        return n_inputs, *(n_inputs if size == "input" else size for size in self.hidden), n_outputs

    def n_weights(self, n_inputs: int, n_outputs: int) -> int:
        return sum((a + 1) * b for a, b in pairwise(self.sizes(n_inputs, n_outputs)))


class CnnSettings(Settings):
    kind: Literal["cnn"] = "cnn"
    input: Literal["raw", "bands"] = "raw"
    filters: Annotated[tuple[Annotated[int, Field(ge=1, le=1024)], ...], _Layers] = (32, 32)
    kernel: int = Field(7, ge=1, le=255)
    stride: PositiveInt = 2

    @model_validator(mode="after")
    def _has_a_layer(self) -> Self:
        if not self.filters:
            raise InputError("filters is empty. Give at least one layer, such as [32].")
        return self


NetworkSettings = MlpSettings | CnnSettings
