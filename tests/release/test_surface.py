"""The released surface. Add to these lists freely; whatever leaves them breaks someone's script."""
import inspect
import re
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

import scatgrid
import scatgrid.dask
from programs import PLANE, close, report, run, scatter, shell, table

TEXT = "--delimiter --decimal --encoding --crs"
INPUT = f"{TEXT} --coords --value --missing --duplicates --class --return --layer --where --to-crs"
EXTENT = "--bounds --spacing --size --like"
METHOD = """--method --poly --smooth --nq --nw --damping --weight --power --radius --neighbors --min-neighbors
    --tension --model --range --sill --nugget --model-anisotropy --taper --adapt --parts"""
COVERAGE = "--outside --max-distance --max-edge --mask --invert-mask --clamp --log --anisotropy --z-scale"
FORMAT = "--format --co --type --nodata"
RUN = "-h --help --version --threads --json -q --quiet -v --verbose"
FIT = f"""{INPUT} {EXTENT} --registration {METHOD} --breaklines {COVERAGE} --uncertainty --gradient {RUN}
    --memory --scratch -o --output"""

OPTIONS = {
    "scatgrid": "-h --help --version grid sample compare info warp",
    "scatgrid grid": f"{FIT} {FORMAT} --preview",
    "scatgrid sample": f"{FIT} --at",
    "scatgrid compare": f"""{INPUT} {EXTENT} --registration {COVERAGE} {RUN}
        --methods --test --folds --blocks --group --seed --report --csv --grids""",
    "scatgrid info": f"{INPUT} {RUN} --memory --scratch",
    "scatgrid warp": f"""{TEXT} {EXTENT} {METHOD} {FORMAT} {RUN}
        -o --output --tiepoints --resampling --cols --gcp-cols""",
    "scatgrid-dask": f"{FIT} {FORMAT} --preview --scheduler",
    "tieconv": """INP= OUT= TIEPOINT= NAH= NAV= MODE= COLS= POLY= MINL= MAXL= MINS= MAXS= REJECT= GRIDTOL=
        PARMS= -PRINT -PLOT -ABEND -ABENDG --help --version""",
    "sflintshape2d": """xmin= xmax= ymin= ymax= dx= dy= nx= ny= verbose= par= datapath= --out= --dryrun=
        --help --version""",
    "scat3d": """-o xmin= xmax= ymin= ymax= zmin= zmax= xsamples= ysamples= zsamples= lsp= --gradient --slice
        --coords --value -q --help --version""",
    "vi3d": """-N -O -tdfn -minli -maxli -mindi -maxdi -dli -ddi -cellx -celly -tol -num -exp -C -vs -e -dt
        -rec1 -drec -trc1 -dtrc -V -h -help -? --version --columns --cdps-per-line --first-cdp
        --inverse-distance --format --picture --picture-time""",
}
METHODS = "tin nearest poly shaping shepard idw natural spline kriging blend auto".split()

# Since 1.1.
ROWS = "--strays --non-detects --fill-down --progress"
KNOWN = "--error --covariate --trend --faults"
SURFACE = f"{ROWS} {KNOWN} --by --series --date-order --kind --distance --breakline-value --means --above"
MAPS = "--statistic --fill --contours --interval --title --unit --data-file"
for name, added in {
    "scatgrid": "--describe",
    "scatgrid grid": f"{SURFACE} {MAPS}",
    "scatgrid sample": f"{SURFACE} --keep",
    "scatgrid compare": f"{ROWS} {KNOWN} --above",
    "scatgrid info": ROWS,
    "vi3d": "--seconds",
}.items():
    OPTIONS[name] += f" {added}"

# Since 1.2.
JOINED = "--positions --key --surveys --composite --offline"
CLEANED = f"{JOINED} --outliers --level-by --within --along --breaklines-where --non-negative"
MODEL = "--exponents --mix --level-gaps --at-points"
MAPPED = f"""{CLEANED} {MODEL} --group --settings --onto --feather --tie --dip --calibrate --under --streams
    --lakes --simulate --seed"""
ACCOUNTED = f"{MAPPED} --ordered --carry-over --quantiles --exceed --mesh --residuals --check --save-settings"
for name, added in {
    "scatgrid": "volume",
    "scatgrid grid": f"{ACCOUNTED} --drain --levels --colors --report",
    "scatgrid sample": f"{ACCOUNTED} --step",
    "scatgrid compare": f"""{CLEANED} --by --series --date-order --kind --breaklines --breakline-value
        --uncertainty --try --memory --scratch""",
    "scatgrid info": f"{JOINED} --above",
    "scatgrid warp": f"{MODEL} --means --offline --progress",
}.items():
    OPTIONS[name] += f" {added}"
OPTIONS["scatgrid volume"] = f"""{FIT.replace(" --gradient", "")} {ROWS} {KNOWN} {MAPPED} --above --means
    --breakline-value --base --zones --levels --unit"""
METHODS.append("multiscale")

GRID = "scatgrid grid in.csv --size 8,8"
MESH = "xmin=0 xmax=100 dx=20 nx=6 ymin=0 ymax=100 dy=20 ny=6"
BOX = "xmin=20 xmax=80 ymin=20 ymax=80 zmin=20 zmax=80 xsamples=4 ysamples=4 zsamples=4"
BINS = "-minli1 -maxli6 -mindi11 -maxdi18 -cellx25 -celly40 -e1000 -dt20"

# Each line writes the files that it names out.*; the tests of tests/apps check the values in them.
COMMAND_LINES = [
    "scatgrid grid in.csv -o out.tif",
    "cat in.csv | scatgrid grid - --method tin --spacing 10 --format AAIGrid -q -o - > out.asc",
    f"{GRID} --method nearest --coords x,y --value z --missing -9999 --duplicates median -o out.nc",
    f"{GRID} --method poly --poly quad --delimiter , --decimal . --encoding cp1252 -o out.csv",
    f"{GRID} --method shaping --smooth 10 --bounds 0,0,100,100 --registration node -o out.rsf",
    f"{GRID} --method shepard --nq 10 --nw 15 --damping renka --gradient -o out.tif",
    f"{GRID} --method idw --weight linear --power 1 --radius 30 --neighbors 8 --min-neighbors 2 -o out.xyz",
    f"{GRID} --method natural --outside extend --clamp 0,1 --nodata -1 --type float64 -o out.tif",
    f"{GRID} --method spline --tension 0.5 --anisotropy 30,2 --max-distance 20 --preview out.png -o out.tif",
    f"{GRID} --method kriging --model spherical --range 40 --sill 1 --nugget 0.1 --model-anisotropy 30,2 "
    "--neighbors 16 --taper 0.2 --uncertainty -o out.tif",
    f"{GRID} --method kriging --adapt direction,skew -o out.tif",
    f"{GRID} --method kriging --adapt direction,skew,pattern -o out.tif",
    f"{GRID} --method blend --parts '0.6 kriging model=matern32; 0.4 spline tension=0' -o out.tif",
    f"{GRID} --method tin --max-edge 40 --crs EPSG:32633 --to-crs EPSG:32632 --co COMPRESS=DEFLATE -o out.tif",
    f"{GRID} --method tin --threads 1 --memory 1G --scratch . -v --json out.json --output out.tif",
    "scatgrid grid in.csv --method tin --like in.tif --mask in.tif --invert-mask --format COG -o out.tif",
    "scatgrid grid holes.csv --coords x,y,z --value cu --method idw --z-scale 2 --log --size 4,4,4 -o out.vti",
    "scatgrid sample in.csv --at in.csv --method kriging --uncertainty -o out.csv",
    "scatgrid compare in.csv --methods tin,idw --folds 5 --seed 2 --report out.html --csv out.csv",
    "scatgrid compare in.csv --methods tin,idw --blocks 25 --json out.json",
    "scatgrid compare in.csv --methods tin,idw --test in.csv --json out.json",
    "scatgrid info in.csv --json - > out.json",
    "scatgrid warp in.tif --tiepoints ties.csv --cols 1,2,3,4 --resampling cubic -o out.tif",
    "scatgrid-dask in.csv --method tin --spacing 10 -o out.tif",
    f"{GRID} --quantiles 5,95 --exceed 0.5 --simulate 2 --seed 3 --outliers drop --check in.csv -o out.tif",
    f"{GRID} --save-settings out.json --residuals out.csv --report out.html -o out.tif",
    f"{GRID} --method tin --mesh out.dxf -o out.zmap",
    f"{GRID} --method tin --drain -o out.irap",
    "scatgrid volume in.csv --base in.tif --levels 0:1:0.5 --uncertainty -o out.csv",
    "tieconv ties.csv out.ibis -geomv nah=10 nav=10",
    "tieconv INP=ties.csv OUT=out.txt MODE=GEOMA POLY=LINEAR 'COLS=(1,2,3,4)' -PRINT",
    "tieconv ties.csv out.csv -mgeom MINL=1 MAXL=9 MINS=1 MAXS=9 REJECT=0.1 GRIDTOL=0.5 -ABEND",
    """tieconv OUT=out.tif "'GEOMZ" "TIEPOINT=(1 1 0 1000 1 0 1 1000 0 1000 1000 0 500 500 255)" """,
    f"sflintshape2d < in.rsf > out.rsf {MESH} verbose=0",
    f"echo {MESH} > grid.par; sflintshape2d < in.rsf par=grid.par --out=out.tif",
    f"scat3d holes.csv -o out.fld {BOX} lsp=17 --gradient",
    f"scat3d holes.csv -o out.tif {BOX} --slice z=50 --coords x,y,z --value cu -q",
    f"vi3d -Npicks.tdfn -tdfn {BINS} -tol150 -exp1.5 -Oout.usp",
    f"vi3d {BINS} -C -num2 -vs90 -dli2 -ddi2 --format su < picks.tdfn > out.su",
    f"vi3d -Npicks.tdfn {BINS} -rec1 7 -drec 3 -trc1 100 -dtrc 2 -V -Oout.usp",
    f"vi3d -N picks.tdfn {BINS} --inverse-distance --picture out.png --picture-time 400 -O out.sgy",
]

SIGNATURES = {
    "read": "paths, **options",
    "fit": "points, **options",
    "grid": "points, **options",
    "compare": "points, **options",
    "grid_files": "inputs, output, **options",
    "volume": "surface, output=None, **options",
    "Model.settings": "self",
    "methods": "",
    "options": "",
    "Points": "coords, values, names=(), crs=''",
    "Model.predict": "self, positions",
    "Model.grid": "self",
    "Raster.write": "self, path, **options",
    "Raster.to_xarray": "self",
    "Raster.to_dataset": "self",
    "Raster.plot": "self, band=0, level=None, ax=None, **style",
    "dask.grid_files": "inputs, output, scheduler=None, **options",
}

EVERY_REPORT = """version notes warnings seconds input.rows input.points input.skipped input.filtered
    input.merged input.crs input.files.path input.files.format input.files.columns input.coords.name
    input.coords.min input.coords.max input.values.name input.values.min input.values.max"""
WRITTEN = """method.name method.options method.reason method.details
    output.path output.format output.cells output.nodata output.bands"""
GRIDDED = f"{WRITTEN} output.grid.registration output.grid.size output.grid.spacing output.grid.bounds"
REPORT_KEYS = {
    "scatgrid info in.csv": EVERY_REPORT,
    "scatgrid grid in.csv --method tin -o out.tif":
        f"{EVERY_REPORT} {GRIDDED} output.bands.name output.bands.min output.bands.max",
    "scatgrid sample in.csv --at in.csv --method tin -o out.csv": f"{EVERY_REPORT} {WRITTEN}",
    "scatgrid compare in.csv --methods tin,idw": f"""{EVERY_REPORT} validation held_out command failed
        methods.name methods.rmse methods.mae methods.bias methods.seconds methods.options methods.ties_best""",
    "scatgrid grid in.csv --method tin --contours c.gpkg -o out.tif": "output.contours",
    "scatgrid grid soil.csv --kind class -o out.tif": "output.legend.code output.legend.name",
    "scatgrid sample holes.csv --value cu --covariate z --at holes.csv -o out.csv": """method.covariates.name
        method.covariates.rmse_with method.covariates.rmse_without method.covariates.used""",
    "scatgrid grid in.csv --check in.csv -o out.tif": """method.expected_error output.unsupported check.count
        check.bias check.rmse check.p95 check.worst""",
    "scatgrid volume in.csv --uncertainty -o out.csv": " ".join(f"volumes.{key}" for key in """area_unit
        volume_unit rows.zone rows.level rows.area rows.area_above rows.mean_above rows.above rows.below
        rows.net rows.area_missing rows.net_p5 rows.net_p95""".split()),
    "scatgrid compare line.csv --methods nearest,tin": "failed.name failed.reason",
    "scatgrid warp in.tif --tiepoints ties.csv --method poly -o out.tif":
        f"{GRIDDED} residuals.row residuals.column_error residuals.row_error",
}


@pytest.fixture
def inputs(empty_folder):
    table(scatter(60))
    table(scatter(60, dims=3) + [0, 0, 0, 2], "x,y,z,cu", "holes.csv")
    table([(0, 0, "clay"), (4, 0, "sand"), (0, 4, "peat")], "x,y,soil", "soil.csv")
    table([(i, i, i * i) for i in range(20)], name="line.csv")
    table([(1, 1, 1, 1), (1, 9, 1, 8), (9, 1, 8, 1), (9, 9, 8, 9), (4, 5, 4, 4)], None, "ties.csv")
    Path("picks.tdfn").write_text("0TDFN    2   12\n9TDFN   0 1500 900 2600\n"
                                  "0TDFN    5   17\n9TDFN 100 1600 800 2400\n")
    scatter(60).astype("=f4").tofile("in.bin")
    Path("in.rsf").write_text("n1=3 n2=60 esize=4 data_format=native_float in=in.bin\n")
    image = gdal.GetDriverByName("GTiff").Create("in.tif", 10, 10, 1, gdal.GDT_Byte)
    image.SetGeoTransform((0, 10, 0, 100, 0, -10))
    image.WriteArray(np.tri(10))
    image.FlushCache()


def terms(help_text):
    """The words in the left column of a help text, each NAME=VALUE cut after its sign."""
    column = re.findall(r"^  (\S.*?)(?:  |$)", help_text.partition("Examples:")[0], re.MULTILINE)
    return set(re.findall(r"[^\s,=]+=?", " ".join(column)))


def keys(value, above=""):
    """Dotted paths; a list has those that all its items have."""
    if isinstance(value, list):
        return set.intersection(*(keys(item, above) for item in value)) if value else set()
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in [above + key, *keys(item, f"{above}{key}.")]}
    return set()


@pytest.mark.parametrize("command", OPTIONS)
def test_every_command_tells_its_version(command):
    program = command.split()[0]
    name = program if program == "scatgrid" else f"{program} (scatgrid)"
    assert re.fullmatch(r"1\.\d+\.\d+", scatgrid.__version__)
    assert run(f"{command} --version").out.decode() == f"{name} {scatgrid.__version__}\n"


@pytest.mark.parametrize("command", OPTIONS)
def test_the_help_has_every_released_option_and_examples(command):
    text = run(f"{command} --help").out.decode()
    assert set(OPTIONS[command].split()) - terms(text) == set()
    assert f"usage: {command} " in text.lower()
    assert f"\nExamples:\n  {command} " in text


@pytest.mark.parametrize("job", ["grid", "sample", "volume", "compare", "info", "warp"])
def test_the_short_help_has_examples_and_then_a_few_of_the_options(job):
    short, full = (run(f"scatgrid {job} {flag}").out.decode() for flag in ("-h", "--help"))
    examples, _, options = short.partition("Usual options:")
    assert f"\nExamples:\n  scatgrid {job} " in examples and f"scatgrid {job} --help" in options
    flags = {term for term in terms(options) if term.startswith("--")}
    assert 6 <= len(flags) <= 14 and flags < terms(full)


def test_every_released_method_is_offered():
    assert {*METHODS, "bin"} <= terms(run("scatgrid grid --help").out.decode())
    assert set(METHODS) <= {method.name for method in scatgrid.methods()}


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_released_command_lines_write_their_files(inputs, line):
    shell(line)
    assert min(Path(name).stat().st_size for name in re.findall(r"out\.\w+", line)) > 0


@pytest.mark.parametrize("command", REPORT_KEYS)
def test_the_report_keeps_its_keys(inputs, command):
    run(f"{command} --json report.json")
    assert set(REPORT_KEYS[command].split()) - keys(report()) == set()


def test_the_report_keeps_the_keys_that_only_some_rows_have(inputs):
    run("scatgrid compare holes.csv --value cu --methods kriging --uncertainty --log --json report.json")
    assert {"coverage", "rmse_of_logs"} <= keys(report()["methods"][0])


@pytest.mark.parametrize("name", SIGNATURES)
def test_python_signatures_gain_only_optional_parameters(name):
    parameters = inspect.signature(attrgetter(name)(scatgrid)).parameters.values()
    found = [str(parameter.replace(annotation=parameter.empty)) for parameter in parameters]
    released = [parameter for parameter in SIGNATURES[name].split(", ") if parameter]
    positional = [parameter for parameter in released if not parameter.startswith("**")]
    assert found[:len(positional)] == positional and set(released) <= set(found)
    assert all("=" in added or added.startswith("*") for added in set(found) - set(released))


def test_python_keeps_its_names_and_keywords():
    assert {name.partition(".")[0] for name in SIGNATURES} - {"dask"} <= set(scatgrid.__all__)
    assert {"Error", "DataError", "UsageError", "Method"} <= set(scatgrid.__all__)
    assert issubclass(scatgrid.DataError, scatgrid.Error) and issubclass(scatgrid.UsageError, scatgrid.Error)
    assert scatgrid.Method._fields[:4] == ("name", "summary", "options", "three_d")
    released = f"{OPTIONS['scatgrid grid']} {OPTIONS['scatgrid compare']}".split()
    keywords = {option[2:].replace("-", "_") for option in released if option.startswith("--")}
    assert keywords - {"help", "version", "quiet", "verbose", "output", "progress"} <= set(scatgrid.options())


def test_python_objects_keep_their_attributes():
    points = scatgrid.read(table(PLANE), crs="EPSG:32633")
    assert (len(points), points.coords.shape, points.values.shape, points.names) == (4, (4, 2), (4,), ["z"])
    assert "32633" in points.crs and points.report["input"]["rows"] == 4

    model = scatgrid.fit(points, method="tin", spacing=2)
    assert model.band_names == ["z"] and model.report["method"]["name"] == "tin"
    close(model.predict([(1, 2)]), [21])

    raster = model.grid()
    assert (raster.x.tolist(), raster.y.tolist(), raster.z) == ([1, 3], [3, 1], None)
    assert raster.band_names == ["z"] and raster.transform == (0, 2, 0, 4, 0, -2) and "32633" in raster.crs
    close(raster.values, [[31, 33], [11, 13]])
