"""The 507-256-128-2 network. Importing this module imports torch, which takes seconds.

Torch 2.2 is the last for Intel Macs, and its NumPy bridge does not work with NumPy 2. So values cross as buffers
and lists, never by `Tensor.numpy` or `torch.tensor` of an array.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice, pairwise
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.optim.adam import adam

from core.analysis.paper_features import SIZE
from core.base.arrays import Bools, Floats, Ints
from core.eye_state.model import OnStep

WIDTHS = (SIZE, 256, 128, 2)  # of the layers, as published
# The training's settings are set by judgement.
MAX_EPOCHS = 200
UNVALIDATED_EPOCHS = 30  # when there is nobody to spare for early stopping
PATIENCE_EPOCHS = 20  # without a better validation loss, before training stops
BATCH = 16  # examples
LEARNING_RATE = 2e-4
START_SPREAD = 0.01  # the standard deviation of the first weights
_ADAM_DEFAULTS: dict[str, Any] = {"beta1": 0.9, "beta2": 0.999, "eps": 1e-8, "weight_decay": 0.0}


def _build() -> nn.Sequential:
    layers = [layer for pair in pairwise(WIDTHS) for layer in (nn.Linear(*pair), nn.ReLU())]
    return nn.Sequential(*layers[:-1])


def _tensor(array: Floats) -> torch.Tensor:
    flat = torch.frombuffer(array.astype(np.float32).ravel(), dtype=torch.float32)
    return flat.reshape(array.shape).clone()  # into torch's own aligned memory


def _array(tensor: torch.Tensor) -> Floats:
    return np.array(tensor.tolist(), dtype=np.float32)


def shapes() -> dict[str, tuple[int, ...]]:
    return {name: tuple(tensor.shape) for name, tensor in _build().state_dict().items()}


def train(inputs: Floats, labels: Ints, validation: Bools, seed: int, watch: OnStep) -> dict[str, Floats]:
    """Train the network on all rows, for as many epochs as early stopping on the `validation` rows finds best."""
    x, y = _tensor(inputs), torch.tensor(labels.tolist(), dtype=torch.long)
    validating = torch.tensor(validation.tolist())
    least = np.inf
    epochs = UNVALIDATED_EPOCHS
    if validation.any():
        for epoch, network in enumerate(islice(_epochs(x[~validating], y[~validating], seed), MAX_EPOCHS), start=1):
            losses = _losses(network, x, y)
            validation_loss = float(losses[validating].mean())
            watch(epoch, float(losses[~validating].mean()), validation_loss)
            if validation_loss < least:
                least, epochs = validation_loss, epoch
            elif epoch - epochs >= PATIENCE_EPOCHS:
                break
    for epoch, network in enumerate(islice(_epochs(x, y, seed), epochs), start=1):
        watch(0 if validation.any() else epoch, float(_losses(network, x, y).mean()), np.nan)
    return {name: _array(tensor) for name, tensor in network.state_dict().items()}


def _adam(weights: list[torch.Tensor]) -> Callable[[torch.Tensor], None]:
    """The steps of `torch.optim.Adam`. That class imports torch's compiler, which takes longer than training."""
    means, squares = ([torch.zeros_like(own) for own in weights] for _ in range(2))
    counts = [torch.zeros(()) for _ in weights]

    def step(loss: torch.Tensor) -> None:
        gradients = list(torch.autograd.grad(loss, weights))
        state = (weights, gradients, means, squares, list[torch.Tensor](), counts)
        with torch.no_grad():
            adam(*state, lr=LEARNING_RATE, amsgrad=False, maximize=False, **_ADAM_DEFAULTS)

    return step


def _epochs(x: torch.Tensor, y: torch.Tensor, seed: int) -> Iterator[nn.Sequential]:
    """Train a new network without end, and yield it after each pass over the rows."""
    random = torch.Generator().manual_seed(seed)
    network = _build()
    for weights in network.parameters():
        # With a hundred examples, much of a large random start would survive training as noise.
        nn.init.normal_(weights, std=START_SPREAD, generator=random)
    step = _adam(list(network.parameters()))
    while True:
        for batch in torch.split(torch.randperm(len(x), generator=random), BATCH):
            step(nn.functional.cross_entropy(network(x[batch]), y[batch]))
        yield network


def _losses(network: nn.Sequential, x: torch.Tensor, y: torch.Tensor) -> torch.Tensor:
    with torch.no_grad():
        return nn.functional.cross_entropy(network(x), y, reduction="none")


def log_odds(weights: Mapping[str, Floats], inputs: Floats) -> Floats:
    network = _build()
    network.load_state_dict({name: _tensor(array) for name, array in weights.items()})
    with torch.no_grad():
        outputs = _array(network(_tensor(inputs)))
    return np.asarray(outputs[:, 1] - outputs[:, 0])
