"""Records what a release computes, prints and writes: record.py FOLDER, with its programs in $SCATGRID_BIN.

RSF headers name the working folder, so record into a neutral one and move it here. test_recorded.py holds
later code to every such folder.
"""
import json
import os
import re
import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).parent.parent))
from programs import Raster, run, scatter, shell, table  # noqa: E402

FLAT = "flat.csv --bounds=-10,-10,110,110 --size 6,5"
FINE = "flat.csv --bounds 0,0,100,100 --spacing 1"
CUBE = "cube.csv --coords x,y,z --bounds 0,0,0,100,100,100 --size 5,4,3"
EARTH = "earth.csv --bounds 10,50,11,51 --size 5,5"
KNOWN = "known.csv --value z --bounds 0,0,100,100 --size 6,5"
MODEL = "--model matern32 --range 20 --sill 1.5 --nugget 0.02"
SCALES = "--method multiscale --exponents 2,0.5 --range 20 --sill 1.5 --nugget 0.02"

# Methods with their settings given, or left at defaults that are not fitted.
NAMED = [
    *(f"{FLAT} --method {name}" for name in ("tin", "natural", "nearest", "idw", "shepard", "poly")),
    *(f"{FLAT} --method {name} --outside extend" for name in ("tin", "natural", "shepard")),
    *(f"{FLAT} --method poly --poly {terms}" for terms in ("keystone", "quad", "cubic")),
    *(f"{CUBE} --method {name}" for name in ("nearest", "idw --z-scale 2", "shepard --gradient")),
    f"{FLAT} --method tin --max-edge 30",
    f"{FLAT} --method idw --power 3 --neighbors 5 --anisotropy 30,2 --clamp 2,3",
    f"{FLAT} --method idw --weight linear --radius 25 --neighbors all --min-neighbors 2",
    f"{FLAT} --method idw --weight cosine --radius 10 --outside extend --log",
    f"{FLAT} --method shepard --nq 10 --nw 15 --damping renka --gradient --max-distance 15",
    *(f"{FINE} --method spline {more}" for more in ("", "--tension 0", "--tension 0.9 --smooth 20")),
    *(f"{FINE} --method shaping {more}" for more in ("", "--smooth 10")),
    *(f"{FLAT} --method kriging --model {model} --range 30 --sill 2 --nugget 0.1 --uncertainty"
      for model in ("exponential", "matern32", "matern52", "spherical", "gaussian")),
    f"{FLAT} --method kriging {MODEL} --model-anisotropy 30,2 --neighbors 16",
    f"{FLAT} --method kriging {MODEL} --neighbors 16 --taper 0.3",
    *(f"{FLAT} --method kriging {MODEL} --adapt {what}" for what in ("skew", "direction,skew,pattern")),
    f"{CUBE} --method kriging {MODEL} --model-anisotropy 30,2,3 --adapt direction,skew",
    f"{EARTH} --method idw --weight cosine --radius 30km",
    f"{FINE} --method blend --parts '2 natural; 1 spline tension=0; 1 idw power=4'",
    f"{FINE} --method kriging {MODEL} --means 15",
    f"{FLAT} --method bin --statistic median,count,p90 --fill idw",
    *(f"{FINE} --method {name} --faults lines.csv"
      for name in ("tin", "idw", "nearest", "spline", f"kriging {MODEL}")),
    *(f"{FINE} --method {name} --breaklines lines.csv --breakline-value 3" for name in ("tin", "spline")),
    *(f"{KNOWN} --error e --method {name}" for name in ("poly", f"kriging {MODEL}")),
    f"{FLAT} --method kriging {MODEL} --covariate slope.asc",
    f"{KNOWN} --by date --method idw --distance",
    "known.csv --value e --size 6,5 --kind angle --method idw",
    "known.csv --value soil --size 6,5 --kind class --method idw",
    *(f"{FINE} {SCALES} --model-anisotropy 30,2 {more}"
      for more in ("--uncertainty", "--mix 0.2,0.1", "--faults lines.csv", "--simulate 2 --seed 3")),
    f"{CUBE} {SCALES} --model-anisotropy 30,2,3 --dip 20,90",
    f"{FLAT} --method kriging {MODEL} --quantiles 5,95 --exceed 2",
    *(f"{FINE} --method tin {more}" for more in ("--drain", "--streams lines.csv", "--non-negative yes")),
    f"{FINE} --method idw --along lines.csv",
]
# What these choose or fit may improve, but the options that they printed must go on giving these values.
CHOSEN = [FINE, EARTH, CUBE, f"{FLAT} --log", f"{FLAT} --method kriging", f"{FINE} --method spline --smooth 9"]

WRITE = "scatgrid grid flat.csv --method tin --bounds 0,0,100,100 --spacing 20"
BINS = "-Npicks.tdfn -minli1 -maxli3 -mindi11 -maxdi13 -cellx25 -celly40 -e200 -dt50"
MESH = "xmin=0 xmax=100 dx=25 nx=5 ymin=0 ymax=100 dy=25 ny=5"
FILES = {
    **{f"grid.{kind}": f"{WRITE} --crs EPSG:32633 -o grid.{kind}"
       for kind in ("tif", "cog", "nc", "asc", "grd", "xyz", "txt", "csv", "rsf", "vti", "fld", "img", "gpkg",
                    "zmap", "irap", "gri")},
    **{f"mesh.{kind}": f"{WRITE} --mesh mesh.{kind} -o - >/dev/null" for kind in ("xml", "dxf", "obj", "ply")},
    **{f"{kind}.grd": f"{WRITE} --format {kind} -o {kind}.grd" for kind in ("gsag", "gsbg")},
    **{f"cubic.{kind}": f"scatgrid grid {CUBE} --method idw -o cubic.{kind}"
       for kind in ("tif", "nc", "rsf", "vti", "fld", "csv")},
    "series.nc": f"scatgrid grid {KNOWN} --by date --method idw -o series.nc",
    "classes.tif": "scatgrid grid known.csv --value soil --size 6,5 --kind class --method idw -o classes.tif",
    "contours.gpkg": f"{WRITE} --contours contours.gpkg --interval 0.5 -o - >/dev/null",
    "sample.csv": "scatgrid sample flat.csv --at flat.csv --method poly -o sample.csv",
    "ties.ibis": "tieconv ties.csv ties.ibis -geomv nah=3 nav=3",
    "ties.parms": "tieconv ties.csv ties.parms -geoma nah=3 nav=3",
    "shaped.rsf": f"sflintshape2d < points.rsf > shaped.rsf {MESH} --out=stdout",
    **{f"velocity.{kind}": f"vi3d {BINS} -Ovelocity.{kind}" for kind in ("usp", "su", "sgy")},
}
FOR_OTHER_PROGRAMS = (".vti", "cubic.rsf", ".usp", ".su", ".sgy")


def write_inputs() -> None:
    noise = np.random.default_rng(3).normal(0, 0.1, 60)
    flat = (scatter(60) + np.c_[0 * noise, 0 * noise, 2 + noise]).round(3)
    table(flat, name="flat.csv")
    table((flat * [0.01, 0.01, 1] + [10, 50, 0]).round(5), "lon,lat,z", "earth.csv")
    table([(*row, 0.1 + i % 5 / 10, f"2026-01-{13 + i % 2}", ["clay", "sand"][int(row[0] > 50)])
           for i, row in enumerate(flat)], "x,y,z,e,date,soil", "known.csv")
    table([(30, 20), (45, 55), (70, 80)], "x,y", "lines.csv")
    Path("slope.asc").write_text("ncols 2\nnrows 2\nxllcorner -50\nyllcorner -50\ncellsize 100\n1 2\n4 8\n")
    table(scatter(60, dims=3).round(3), "x,y,z,f", "cube.csv")
    table([(1, 1, 1, 1), (1, 9, 1, 8), (9, 1, 8, 1), (9, 9, 8, 9), (4, 5, 4, 4)], None, "ties.csv")
    cards = "0TDFN    1   11\n9TDFN   0 1500 900 2600\n0TDFN    3   13\n9TDFN 100 1600 800 2400\n"
    Path("picks.tdfn").write_text(cards)
    header = b'n1=3 n2=60 esize=4 data_format="native_float" in="stdin"\n\f\f\x04'
    Path("points.rsf").write_bytes(header + flat.astype("=f4").tobytes())


def gridded(arguments: str, scratch: Path) -> tuple[list[Any], str]:
    """A sample of the grid's values, with None for nodata, and the options that were printed."""
    run(f"scatgrid grid {arguments} --type float64 -o {scratch}/out.tif --json {scratch}/report.json")
    values = Raster(scratch / "out.tif").values.ravel()
    kept = [None if np.isnan(value) else value for value in values[::values.size // 120 + 1]]
    return kept, json.loads((scratch / "report.json").read_text())["method"]["options"]


def understood(name: str) -> dict[str, Any]:
    """What scatgrid finds in a file: its CRS, how many values, and the ranges of x, y and the values."""
    columns = "--coords x,y,z" if name == "cubic.csv" else ""
    found = json.loads(run(f"scatgrid info {name} {columns} --json -").out)["input"]
    x, y, *_ = ([column["min"], column["max"]] for column in found["coords"])
    ends = [column[end] for column in found["values"] for end in ("min", "max")]
    count = found["points"] * len(found["values"])
    return {"crs": found["crs"], "numbers": [count, *x, *y, min(ends), max(ends)]}


def stated_defaults() -> dict[str, str]:
    """The defaults that the help gives as one word or number."""
    text = " ".join(run(f"scatgrid {job} --help").out.decode() for job in ("grid", "compare", "warp"))
    defaults: dict[str, str] = {}
    for entry in re.split(r"\n  (?=-)", text):
        if found := re.search(r"\(default: ([\w.]+)\)|[: ] (\w+) \(default\)", entry):
            defaults.setdefault(entry.split()[0], found[1] or found[2])
    return defaults


def main(folder: str) -> None:
    os.makedirs(Path(folder, "scratch"))
    os.chdir(folder)
    write_inputs()
    values, printed = {}, {}
    for arguments in NAMED:
        values[arguments], printed[arguments] = gridded(arguments, Path("scratch"))
    for arguments in CHOSEN:
        found, options = gridded(arguments, Path("scratch"))
        values[re.sub(" --(method|log).*", "", arguments) + " " + options] = found
    read = {}
    for name, command in FILES.items():
        shell(command)
        if not name.endswith(FOR_OTHER_PROGRAMS):
            read[name] = understood(name)
    shutil.rmtree("scratch")
    record = {"values": values, "printed": printed, "defaults": stated_defaults(), "files": FILES, "read": read}
    Path("record.json").write_text("{\n" + ",\n".join(
        f' "{part}": {{\n' + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items()) + "\n }"
        for part, rows in record.items()) + "\n}\n")


if __name__ == "__main__":
    main(sys.argv[1])
