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
    """A fifth of the stations are never seen. Of the others, a tenth of the runs of five steps are hidden."""
    random = np.random.default_rng(1)
    unseen = np.outer(random.random(len(places)) < 0.2, np.ones(readings.shape[1], bool))
    hidden = (random.random((len(places), readings.shape[1] // 5 + 1)) < 0.1).repeat(5, 1)[:, : readings.shape[1]]
    known = np.where(hidden | unseen, np.nan, readings)
    shared, alone = ((predicted(places, known, header, options) - readings) ** 2
                     for options in ("", "--carry-over no"))
    for what, where, most in (("hidden steps", hidden & ~unseen, 0.85), ("stations never seen", unseen, 1.0)):
        verdict(f"{name}: RMSE at {what}, over that of each step alone",
                np.sqrt(np.nanmean(shared[where]) / np.nanmean(alone[where])), at_most=most)


def stations() -> None:
    """Daily dust in Germany and monthly temperatures in Colorado, with runs of steps hidden."""
    if "SCATGRID_SAMPLES" not in os.environ:
        print("  left out: SCATGRID_SAMPLES is not set")
        return
    folder = Path(os.environ["SCATGRID_SAMPLES"], "datasets")
    dust = pd.read_csv(folder / "series/germany_pm10.csv.gz").to_numpy(float)
    compare("PM10", dust[:, :2], dust[:, 2:], "x,y")
    months = pd.read_csv(folder / "covariates/colorado_tmax/monthly.csv").pivot_table("tmax", ["lon", "lat"], "date")
    compare("Colorado", np.array(list(months.index)), months.to_numpy(), "lon,lat")


BENCHMARKS: dict[str, Callable[[], None]] = {"stations": stations}
