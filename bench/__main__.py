"""Runs the named benchmarks, or all the standard ones."""
import argparse
import os
import sys
import tempfile

from . import (accuracy, cleaning, corpus, decisions, default, known, large, lidar, speed, stations, surveys,
               terrain)

STANDARD = {**default.BENCHMARKS, **speed.BENCHMARKS, **lidar.BENCHMARKS, **known.BENCHMARKS}
ON_REQUEST = {**large.BENCHMARKS, **accuracy.BENCHMARKS, **surveys.BENCHMARKS, **lidar.ON_REQUEST,
              **known.ON_REQUEST, **corpus.BENCHMARKS, **decisions.BENCHMARKS, **cleaning.BENCHMARKS,
              **terrain.BENCHMARKS, **stations.BENCHMARKS}


def main() -> int:
    every = {**STANDARD, **ON_REQUEST}
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--list", action="store_true", help="show the benchmarks and stop")
    arguments = parser.parse_args()
    if arguments.list:
        for name, benchmark in every.items():
            print(f"{name:15}{benchmark.__doc__}{'' if name in STANDARD else ' Only on request.'}")
        return 0
    if unknown := [name for name in arguments.names if name not in every]:
        parser.error(f"unknown benchmark {unknown[0]}; see --list")

    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory(prefix="bench-", dir=os.path.abspath("build")) as folder:
        os.chdir(folder)
        for name in arguments.names or STANDARD:
            print(f"\n{name}: {every[name].__doc__}", flush=True)
            every[name]()
    return 0


if __name__ == "__main__":
    sys.exit(main())
