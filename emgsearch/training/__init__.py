"""MATLAB's thirteen batch trainers as torch Optimizers, and the MLP that LM trains fastest."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emgsearch.models._mlp import MLP
    from emgsearch.training._conjugate import FletcherReevesCG, PolakRibiereCG, PowellBealeCG
    from emgsearch.training._descent import (
        AdaptiveGradientDescent,
        AdaptiveMomentumGradientDescent,
        GradientDescent,
        MomentumGradientDescent,
    )
    from emgsearch.training._levenberg import BayesianRegularization, LevenbergMarquardt
    from emgsearch.training._quasi_newton import BFGS, OneStepSecant
    from emgsearch.training._rprop import Rprop
    from emgsearch.training._scg import ScaledConjugateGradient

__all__ = [
    "BFGS",
    "MLP",
    "AdaptiveGradientDescent",
    "AdaptiveMomentumGradientDescent",
    "BayesianRegularization",
    "FletcherReevesCG",
    "GradientDescent",
    "LevenbergMarquardt",
    "MomentumGradientDescent",
    "OneStepSecant",
    "PolakRibiereCG",
    "PowellBealeCG",
    "Rprop",
    "ScaledConjugateGradient",
]

_MODULES = ("_levenberg", "_scg", "_rprop", "_quasi_newton", "_conjugate", "_descent")


def __getattr__(name: str) -> Any:
    # On first use, so that checking a trainer's settings loads no torch.
    if name in __all__:
        for module in ("emgsearch.models._mlp", *(f"{__name__}.{m}" for m in _MODULES)):
            if found := getattr(import_module(module), name, None):
                globals()[name] = found
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
