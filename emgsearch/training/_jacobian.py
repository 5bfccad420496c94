"""Least squares for any torch module, with the Jacobian from torch.func."""

import numpy as np
import torch
from torch import Tensor, nn

from emgsearch._arrays import Floats
from emgsearch.training._objective import as_array, unflatten
from emgsearch.training._systems import DenseSystem, ResidualSystem, System

# The most entries of the Jacobian that exist at one time.
_CHUNK_VALUES = 2**22


class ModuleErrors:
    """The mean squared error of a module that treats each sample on its own."""

    def __init__(self, model: nn.Module, inputs: Tensor, targets: Tensor) -> None:
        self._model, self._inputs, self._targets = model, inputs, targets
        self._trained = {name: p for name, p in model.named_parameters() if p.requires_grad}
        self.n_residuals = targets.numel()

    def _outputs(self, weights: Tensor, inputs: Tensor) -> Tensor:
        values = unflatten(weights, list(self._trained.values()))
        parameters = dict(zip(self._trained, values, strict=True))
        return torch.func.functional_call(self._model, parameters, (inputs,))

    def _errors(self, weights: Floats) -> Floats:
        with torch.no_grad():
            outputs = self._outputs(torch.from_numpy(weights), self._inputs)
        return as_array(outputs) - as_array(self._targets)

    def _jacobian(self, weights: Floats, samples: slice) -> Floats:
        of_one = torch.func.jacrev(lambda flat, sample: self._outputs(flat, sample[None]))
        with torch.no_grad():
            rows = torch.vmap(of_one, (None, 0))(torch.from_numpy(weights), self._inputs[samples])
        return as_array(rows).reshape(-1, len(weights))

    def loss(self, weights: Floats) -> float:
        return float(np.mean(self._errors(weights) ** 2))

    def gradient(self, weights: Floats) -> Floats:
        flat = torch.tensor(weights, requires_grad=True)
        with torch.enable_grad():
            loss = (self._outputs(flat, self._inputs) - self._targets).square().mean()
        return as_array(torch.autograd.grad(loss, flat)[0])

    def linearise(self, weights: Floats) -> System:
        errors, size = self._errors(weights), len(weights)
        if errors.size < size:
            return ResidualSystem(self._jacobian(weights, slice(None)), errors.ravel())
        gram = np.zeros((size, size))
        length = max(1, _CHUNK_VALUES // (size * errors[0].size))
        for start in range(0, len(errors), length):
            jacobian = self._jacobian(weights, slice(start, start + length))
            gram += jacobian.T @ jacobian
        return DenseSystem(gram, self.gradient(weights) * (errors.size / 2))
