"""What a series gains when its stations keep their levels at the steps that they miss."""
import os
from pathlib import Path
from typing import Callable

import numpy as np
import pandas as pd

from .harness import Array, run, verdict


def predicted(places: Array, known: Array, header: str, options: str) -> Array:
    steps = ",".join(f"t{k}" for k in range(known.shape[1]))
    np.savetxt("known.csv", np.c_[places, known], "%.10g", ",", header=f"{header},{steps}", comments="")
    np.savetxt("at.csv", places, "%.10g", ",", header=header, comments="")
    run(f"scatgrid sample known.csv --value all --series --at at.csv {options} -q -o ours.csv")
    found: Array = np.genfromtxt("ours.csv", delimiter=",", skip_header=1)[:, 2:]
    return found


def compare(name: str, places: Array, readings: Array, header: str) -> None:
    """In each of five draws a fifth of the stations are never seen, and a tenth of the runs of five steps."""
    squares = np.zeros((2, 2))
    for seed in range(1, 6):
        random = np.random.default_rng(seed)
        steps = readings.shape[1]
        unseen = np.outer(random.random(len(places)) < 0.2, np.ones(steps, bool))
        hidden = (random.random((len(places), steps // 5 + 1)) < 0.1).repeat(5, 1)[:, :steps]
        known = np.where(hidden | unseen, np.nan, readings)
        misses = [predicted(places, known, header, options) - readings for options in ("", "--carry-over no")]
        squares += [[np.nansum(own[where] ** 2) for own in misses] for where in (hidden & ~unseen, unseen)]
    for what, (shared, alone), most in zip(("hidden steps", "stations never seen"), squares, (0.85, 1.0)):
        verdict(f"{name}: RMSE at {what}, over that of each step alone", np.sqrt(shared / alone), at_most=most)


def stations() -> None:
    """Daily dust in Germany and monthly temperatures in Colorado, with runs of steps hidden."""
    if "SCATGRID_SAMPLES" not in os.environ:
        print("  left out: SCATGRID_SAMPLES is not set")
        return
    folder = Path(os.environ["SCATGRID_SAMPLES"], "datasets")
    dust = pd.read_csv(folder / "series/germany_pm10.csv.gz").to_numpy(float)
    compare("PM10", dust[:, :2], dust[:, 2:], "x,y")
    months = pd.read_csv(folder / "covariates/colorado_tmax/monthly.csv").pivot_table("tmax", ["lon", "lat"],
                                                                                      "date")
    compare("Colorado", np.array(list(months.index)), months.to_numpy(), "lon,lat")


BENCHMARKS: dict[str, Callable[[], None]] = {"stations": stations}
