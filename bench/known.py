"""What else is known: covariates, a series of dates, and faults."""
import csv
import datetime
import os
from pathlib import Path
from typing import Callable

import numpy as np
from scipy.stats import gmean

from . import inputs
from .harness import HERE, measure, run, verdict
from .inputs import BOUNDS, SIDE, SOUTH, WEST
from .speed import MILLION, ours

# The least RMSE of gstat, fields, mgcv and a random forest on each set's own folds.
BEST_PEERS = {"colorado_tmax": 0.718, "croatia_temp": 0.629, "safrica": 6.69, "meuse": 0.310, "geul": 112.4}


def held_out_rmse(path: Path, with_covariates: bool) -> float:
    """Each fold from all the others; fold 0 is only for training."""
    with open(path) as file:
        header, *rows = csv.reader(file)
    options = f"--covariate {','.join(header[3:-1])}" if with_covariates else ""
    misses: list[float] = []
    for fold in sorted({row[-1] for row in rows} - {"0"}):
        for name, is_test in (("train.csv", False), ("test.csv", True)):
            with open(name, "w") as file:
                csv.writer(file).writerows([header, *(row for row in rows if (row[-1] == fold) == is_test)])
        run(f"scatgrid sample train.csv --coords x,y --value value {options} --at test.csv -q -o found.csv")
        found = np.loadtxt("found.csv", delimiter=",", skiprows=1, ndmin=2)[:, 2]
        misses.extend(found - [float(row[2]) for row in rows if row[-1] == fold])
    return float(np.sqrt(np.mean(np.square(misses))))


def beside_peers(sets: dict[Path, float]) -> None:
    print(f"  {'':20}{'without':>10}{'with':>10}{'best peer':>10}")
    over_peer, over_plain = [], []
    for path, peer in sets.items():
        plain, own = held_out_rmse(path, False), held_out_rmse(path, True)
        name = path.parent.name if path.stem == "points" else path.stem
        print(f"  {name:20}{plain:10.4g}{own:10.4g}{peer:10.4g}", flush=True)
        over_peer.append(own / peer)
        over_plain.append(own / plain)
    verdict("over the best peer, geometric mean", gmean(over_peer), at_most=1)
    verdict("over the best peer, at worst", max(over_peer), at_most=1.1)
    verdict("over no covariate, at worst", max(over_plain), at_most=1.05)


def covariates() -> None:
    """The default's RMSE with covariates, on five surveys that it was tuned on and five that it was not."""
    if "SCATGRID_SAMPLES" in os.environ:
        folder = Path(os.environ["SCATGRID_SAMPLES"], "datasets/covariates")
        beside_peers({next(folder.glob(f"{name}*")) / "points.csv": rmse for name, rmse in BEST_PEERS.items()})
    else:
        print("  the first five are left out: SCATGRID_SAMPLES is not set")
    run(f"Rscript {HERE / 'covariates.R'}")
    best: dict[Path, float] = {}
    for name, _, rmse in map(str.split, Path("peers.txt").read_text().splitlines()):
        path = Path(f"{name}.csv")
        best[path] = min(best.get(path, np.inf), float(rmse))
    beside_peers(best)


def series_365() -> None:
    """300 stations on 365 days to 200 x 200; each day, one in twenty is down."""
    random = np.random.default_rng(1)
    u, v = random.uniform(0, SIDE, (2, 300))
    gaps = np.hypot(u - u[:, None], v - v[:, None]) / (SIDE / 4)
    weather = np.linalg.cholesky((1 + gaps) * np.exp(-gaps) + 0.01 * np.eye(300))
    with open("year.csv", "w") as year, open("day.csv", "w") as first:
        for file in (year, first):
            file.write("x,y,date,temp\n")
        for day in range(365):
            date = datetime.date(2021, 1, 1) + datetime.timedelta(day)
            temp = 10 - 12 * np.cos(day / 58) + 3 * weather @ random.normal(size=300)
            working = np.flatnonzero(random.random(300) > 0.05)
            text = "".join(f"{u[i] + WEST:.1f},{v[i] + SOUTH:.1f},{date},{temp[i]:.2f}\n" for i in working)
            for file in (year, first)[:2 if day == 0 else 1]:
                file.write(text)
    grid = f"--bounds {BOUNDS} --size 200,200 -q"
    one = measure("one day", f"scatgrid grid day.csv {grid} -o day.nc", "day.nc")
    whole = measure("the year", f"scatgrid grid year.csv --by date {grid} -o year.nc", "year.nc")
    verdict("times one day", whole.seconds / one.seconds, at_most=30)
    sure = measure("with --uncertainty", f"scatgrid grid year.csv --by date {grid} --uncertainty -o year.nc",
                   "year.nc")
    verdict("times the year without", sure.seconds / whole.seconds, at_most=2.5)


def extras() -> None:
    """The default on 2,500 points to 300 x 300, with each option that makes it do more."""
    u, v = inputs.positions("uniform", 2500)
    random = np.random.default_rng(2)
    z = inputs.field(u, v) + random.normal(0, 0.5, len(u))
    source = inputs.write_csv("extras.csv", "x,y,z,error,soil",
                              [u + WEST, v + SOUTH, z, random.choice([0.3, 3], len(u)), np.floor(z / 20)])

    def seconds(options: str) -> float:
        value = "soil" if "class" in options else "z"
        return ours(options, source, 300, f"--value {value} {options}").seconds

    plain = seconds("")
    faults = f"--faults {inputs.write_faults(60)}"
    times = {options: seconds(options) for options in (
        "--uncertainty", "--error error", faults, f"--breaklines {inputs.write_faults(10, True)}",
        "--kind class")}
    for options, time in times.items():
        verdict(f"{options.split()[0]}, times the plain job", time / plain, at_most=3)
    verdict("ten times the faults, times as long",
            seconds(f"--faults {inputs.write_faults(600)}") / times[faults],
            at_most=10)


def simulate() -> None:
    """100 realisations of 500 x 500 from 1,000 points; only our time includes fitting the model."""
    source = inputs.points_csv(1000)
    own = ours("--simulate 100", source, 500, "--simulate 100")
    peer = measure("gstat, sequential simulation", f"Rscript {HERE / 'krige.R'} {source} gstat.bin 500 100",
                   "gstat.bin")
    verdict("times as fast", peer.seconds / own.seconds, at_least=5)


def faults_1m() -> None:
    """1 M points to 2000 x 2000, with 50 winding faults of 20 segments each, and without."""
    random = np.random.default_rng(1)
    with open("faults.csv", "w") as file:
        file.write("fault,x,y\n")
        for fault in range(50):
            heading = random.uniform(0, 2 * np.pi) + np.cumsum(random.normal(0, 0.15, 21))
            way = np.cumsum(SIDE / 70 * np.exp(1j * heading))
            for p in complex(*random.uniform(0, SIDE, 2)) + way - way.mean():
                file.write(f"{fault},{p.real + WEST},{p.imag + SOUTH}\n")
    job = f"scatgrid grid {inputs.points_csv(MILLION)} --bounds {BOUNDS} --size 2000,2000 -q -o ours.tif"
    for method in ("auto", "spline", "tin", "kriging", "idw", "nearest"):
        plain = measure(method, f"{job} --method {method}", "ours.tif", runs=3)
        cut = measure(f"{method} --faults", f"{job} --method {method} --faults faults.csv", "ours.tif", runs=3)
        verdict("times as long", cut.seconds / plain.seconds, at_most=3)


BENCHMARKS: dict[str, Callable[[], None]] = {"series-365": series_365, "extras": extras, "simulate": simulate,
                                             "faults-1m": faults_1m}
ON_REQUEST: dict[str, Callable[[], None]] = {"covariates": covariates}
