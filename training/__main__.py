import argparse
import tempfile
from pathlib import Path

import torch

from . import network
from .examples import make_examples

ROOT = Path(__file__).resolve().parent.parent
CHECKED_ON = 300


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/train", description="Trains the network of --adapt pattern.")
    parser.add_argument(
        "--surveys", type=int, default=21700, help="how many to make; each takes 0.5 MB of disk"
    )
    parser.add_argument("--passes", type=int, default=4, help="over the examples")
    parser.add_argument(
        "-o", type=Path, default=ROOT / "libgrid/src/methods/pattern/weights.inc", metavar="FILE"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
        unseen = make_examples(range(CHECKED_ON), Path(folder, "unseen"))
        examples = make_examples(range(CHECKED_ON, CHECKED_ON + arguments.surveys), Path(folder, "examples"))
        torch.manual_seed(0)
        torch.set_flush_denormal(True)
        weights = network.initial_weights()
        for done in network.fit(weights, examples, arguments.passes):
            print(
                f"pass {done}: {network.error_ratio(weights, unseen):.4f} of the RMS miss on unseen surveys",
                flush=True,
            )
    network.export(weights, arguments.o)


main()
