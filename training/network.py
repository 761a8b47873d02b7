"""The network of libgrid/src/methods/pattern/network.cpp in PyTorch: its layers, its fitting and its export."""
from pathlib import Path
from typing import Iterator

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import huber_loss, silu

from .examples import CORRECTIONS, NEIGHBOUR_FEATURES, PLACE_FEATURES, PLACE_CORRECTIONS, POOLS, WIDTH, Examples

BOUND = 2
THOUSANDTHS = 1000
PEAK_RATE = 0.004

# Inputs, outputs, and whether the first input is a constant 1. The library reads them in this order.
LAYERS = {
    "place": (PLACE_FEATURES, WIDTH, True),
    "tell": (WIDTH, WIDTH, True),
    "look": (NEIGHBOUR_FEATURES, WIDTH, False),
    "gather": ((1 + POOLS) * WIDTH, WIDTH, True),
    "tell again": (WIDTH, WIDTH, True),
    "look again": (WIDTH, WIDTH, False),
    "gather again": ((1 + POOLS) * WIDTH, WIDTH, True),
    "neighbour corrections": (WIDTH, CORRECTIONS, True),
    "place corrections": (WIDTH, 1 + PLACE_CORRECTIONS, True),
}
# The activations bend at about 1, so larger signals make the layers less linear from the start.
GAINS = {"place": 3, "look": 3, "neighbour corrections": 0.1, "place corrections": 0.1}

Weights = dict[str, Tensor]


def initial_weights() -> Weights:
    return {
        name: (
            torch.randn(biased + inputs, outputs) * (0.1 if "corrections" in name else 0.7) / inputs**0.5
        ).requires_grad_()
        for name, (inputs, outputs, biased) in LAYERS.items()
    }


def answers(weights: Weights, examples: Examples) -> Tensor:
    def layer(name: str, inputs: Tensor) -> Tensor:
        matrix = weights[name] * GAINS.get(name, 1)
        return inputs @ matrix[1:] + matrix[0] if LAYERS[name][2] else inputs @ matrix

    neighbours, place = (torch.from_numpy(examples[name].copy()).float() for name in ("neighbours", "place"))
    pools = neighbours[:, :, :POOLS].transpose(1, 2).contiguous()
    whole, each = silu(layer("place", place)), neighbours
    for again in ("", " again"):
        each = silu(layer("look" + again, each) + layer("tell" + again, whole)[:, None])
        whole = whole + silu(layer("gather" + again, torch.cat([whole, (pools @ each).flatten(1)], 1)))
    pulls = layer("place corrections", whole)
    total = pulls[:, 0] + (pulls[:, 1:] * place[:, :PLACE_CORRECTIONS]).sum(1)
    total = total + (layer("neighbour corrections", each) * neighbours.narrow(2, POOLS, CORRECTIONS)).sum((1, 2))
    return total / torch.sqrt(1 + (total / BOUND) ** 2)


def loss(weights: Weights, examples: Examples) -> Tensor:
    """Squared error, tempered where errors are large or wild: those places teach little for their noise."""
    miss, unit, weight = (torch.from_numpy(examples[name].copy()) for name in ("miss", "unit", "weight"))
    size = torch.sqrt(unit**2 + 0.05)
    scores = (miss - unit * answers(weights, examples)) / size
    return (weight * size**1.3 * huber_loss(scores, torch.zeros_like(scores), "none", 6.0)).mean()


def fit(weights: Weights, examples: Examples, passes: int) -> Iterator[int]:
    """Yields after each pass."""
    batches = len(examples) // 512
    optimiser = torch.optim.AdamW(weights.values(), PEAK_RATE, betas=(0.9, 0.99), weight_decay=0.01)
    random = np.random.default_rng(0)
    for done in range(passes):
        for step, batch in enumerate(np.array_split(random.permutation(len(examples)), batches)):
            progress = (done + step / batches) / passes
            optimiser.param_groups[0]["lr"] = PEAK_RATE * min(50 * progress, 1 - progress)
            optimiser.zero_grad()
            loss(weights, examples.take(batch)).backward()
            torch.nn.utils.clip_grad_norm_(weights.values(), 1)
            optimiser.step()
        yield done + 1


def error_ratio(weights: Weights, examples: Examples) -> float:
    """The RMS miss with the corrections, over that without."""
    with torch.no_grad():
        changes = np.concatenate(
            [answers(weights, part).numpy() for part in np.array_split(examples, len(examples) // 512 + 1)]
        )
    left = examples["miss"] - examples["unit"] * changes
    return float(np.sqrt(np.mean(left**2) / np.mean(examples["miss"] ** 2)))


def export(weights: Weights, path: Path) -> None:
    lines = ["// Written by scripts/train: each layer's weights in thousandths, a line for each input."]
    for name, matrix in weights.items():
        rows = np.rint(matrix.detach().numpy() * GAINS.get(name, 1) * THOUSANDTHS).astype(int)
        lines += [f"// {name}", *("".join(f"{weight}," for weight in row) for row in rows)]
    path.write_text("\n".join(lines) + "\n")
