"""What `cmake --install` and CPack give works away from the checkout."""
import os
import re
import shlex
import shutil
import site
import sys
import zipfile
from pathlib import Path

import pytest

from programs import BIN, IN_CONDA, PLANE, ROOT, Raster, close, run, sample, table

BUILD = BIN.parent
PROGRAMS = ["scatgrid", "tieconv", "sflintshape2d", "scat3d", "vi3d", "scatgrid-dask"]
COMMANDS = [*PROGRAMS,
            *(f"scatgrid {name}" for name in ("grid", "sample", "compare", "info", "warp", "volume"))]
# The sizes of the public types on x86-64, by SONAME.
LAYOUTS = {"libscatgrid.so.1": {
    "GridSpec": 104, "Raster": 184, "Points": 104, "Options": 48, "OptionInfo": 56, "MethodInfo": 64,
    "Model": 16, "MeshAxis": 24, "ColumnSummary": 48, "InputFile": 88, "InputReport": 144,
    "MethodReport": 120, "OutputReport": 248, "MethodScore": 136, "ComparisonReport": 120,
    "TiepointResidual": 24, "RunReport": 720,
}, "libscatgrid.so.2": {
    "GridSpec": 104, "Raster": 328, "Points": 152, "Options": 48, "OptionInfo": 56, "MethodInfo": 64,
    "Model": 16, "MeshAxis": 24, "ColumnSummary": 48, "InputFile": 88, "InputReport": 144,
    "MethodReport": 144, "OutputReport": 304, "MethodScore": 136, "ComparisonReport": 120,
    "TiepointResidual": 24, "RunReport": 800, "Steps": 112, "CovariateGain": 56,
}, "libscatgrid.so.3": {
    "GridSpec": 160, "Raster": 456, "Points": 152, "Options": 48, "OptionInfo": 56, "MethodInfo": 64,
    "Model": 16, "MeshAxis": 24, "ColumnSummary": 48, "InputFile": 88, "InputReport": 144,
    "MethodReport": 224, "OutputReport": 376, "MethodScore": 168, "ComparisonReport": 120,
    "TiepointResidual": 24, "RunReport": 1144, "Steps": 136, "CovariateGain": 56,
}}


@pytest.fixture(scope="module", autouse=True)
def manifest_kept():
    """Installing overwrites the list of a real installation's files, which may also belong to root."""
    manifest, aside = BUILD / "install_manifest.txt", BUILD / "install_manifest.kept"
    if manifest.exists():
        manifest.rename(aside)
    yield
    manifest.unlink(missing_ok=True)
    if aside.exists():
        aside.rename(manifest)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A prefix that was moved after the installation."""
    folder = tmp_path_factory.mktemp("install")
    run(["cmake", "--install", BUILD, "--prefix", folder / "first"])
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="module")
def deb(tmp_path_factory):
    if IN_CONDA or not shutil.which("dpkg-shlibdeps"):
        pytest.skip("not a Debian system")
    folder = tmp_path_factory.mktemp("deb")
    run(["cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder], cwd=folder)
    archive, = folder.glob("scatgrid_*.deb")
    return archive


@pytest.fixture(scope="module")
def unpacked(deb):
    run(["dpkg", "-x", deb, deb.parent / "root"])
    return deb.parent / "root" / "usr"


@pytest.fixture(params=["installed", "unpacked"])
def prefix(request):
    return request.getfixturevalue(request.param)


def output(prefix, command, **variables):
    """Runs a command with nothing of the checkout in its environment, and returns what it printed."""
    environment = {"PATH": f"{prefix}/bin:{sys.prefix}/bin:/usr/bin:/bin", "HOME": os.getcwd(),
                   "LC_ALL": "C.UTF-8", "PYTHONDONTWRITEBYTECODE": "1", **variables}
    if IN_CONDA:  # as activating it does
        environment.update({name: os.environ[name] for name in {"PROJ_DATA", "GDAL_DATA"} & {*os.environ}})
    return run(command, env=environment).out.decode()


def package(prefix):
    folder, = prefix.glob("lib/python3*/*-packages/scatgrid")
    return folder


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


def test_the_programs_and_public_headers_are_all_that_is_installed_of_their_kind(prefix):
    assert files(prefix / "bin") == set(PROGRAMS)
    assert files(prefix / "include") == files(ROOT / "libgrid" / "include")


def test_every_program_starts_and_needs_nothing_of_the_build(prefix):
    for program in PROGRAMS:
        assert re.search(r"scatgrid\)? \d+\.\d+\.\d+$", output(prefix, [prefix / "bin" / program, "--version"]))
    module, = package(prefix).glob("_core*.so")
    for binary in [module, *(prefix / "bin" / program for program in PROGRAMS if program != "scatgrid-dask")]:
        needs = output(prefix, ["readelf", "-d", binary])
        searched = ":".join(re.findall(r"R(?:UN)?PATH.*\[(.*)\]", needs)).split(":")
        assert "libscatgrid" not in needs and set(searched) <= {"", f"{sys.prefix}/lib" * IN_CONDA}


def test_the_library_exports_only_what_its_headers_declare(installed):
    library, = installed.glob("lib*/**/libscatgrid.so")
    declared = set(re.findall(r"\w+", " ".join(path.read_text() for path in installed.glob("include/grid/*"))))
    symbols = output(installed, ["nm", "-DC", "--defined-only", "--format=just-symbols", library]).splitlines()
    assert 43 <= len(symbols) < 100
    for symbol in symbols:
        name = re.fullmatch(r"(?:\w[\w ]* for )?grid::([\w:~]+).*", symbol)
        assert name and set(re.findall(r"\w+", name[1])) <= declared, symbol


def test_a_public_layout_changes_only_with_the_soname(installed):
    library, = installed.glob("lib*/**/libscatgrid.so")
    soname, = re.findall(r"soname: \[(.*)\]", output(installed, ["readelf", "-d", library]))
    checks = (f'static_assert(sizeof(grid::{name}) == {size}, "raise SCATGRID_ABI");'
              for name, size in LAYOUTS[soname].items())
    headers = ["#include <grid/model.hpp>", "#include <grid/operators.hpp>"]
    Path("sizes.cpp").write_text("\n".join([*headers, *checks]))
    output(installed, f"c++ -std=c++20 -fsyntax-only -I{installed}/include sizes.cpp")


def test_packages_that_link_the_library_depend_on_its_soname(deb, unpacked):
    version = run(["dpkg", "--field", deb, "Version"]).out.decode().strip()
    name, number, *needs = run(["dpkg", "--info", deb, "shlibs"]).out.decode().split()
    assert list(unpacked.glob(f"lib*/**/{name}.so.{number}")) and needs == [name + number, "(>=", f"{version})"]
    assert run(["dpkg", "--field", deb, "Provides"]).out.decode().strip() == f"{name}{number} (= {version})"


def test_the_conda_recipe_has_the_programs_version():
    version = run("scatgrid --version").out.decode().split()[1]
    assert f"  version: {version}\n" in (ROOT / "packaging/conda/recipe.yaml").read_text()


def test_the_main_job_runs(prefix):
    rows = [(x, y, x + 10 * y) for x in range(9) for y in range(9)]
    output(prefix, f"scatgrid grid {table(rows)} -o out.tif")
    raster = Raster("out.tif")
    x, y = raster.centres()
    inside = (0 < x) & (x < 8) & (0 < y) & (y < 8)
    assert inside.sum() > 50
    close(raster.values[inside], (x + 10 * y)[inside], 0.1)


def test_the_python_module_imports_and_grids(prefix):
    script = f"""import os, scatgrid
raster = scatgrid.grid(scatgrid.read("{table(PLANE)}"), method="tin", spacing=2)
print(scatgrid.__file__, *raster.values.flat, sep=os.linesep)"""
    printed = output(prefix, [sys.executable, "-c", script], PYTHONPATH=str(package(prefix).parent))
    path, *values = printed.splitlines()
    assert Path(path).parent == package(prefix)
    assert {"py.typed", "_core.pyi", "dask.py"} <= files(Path(path).parent)
    close([float(value) for value in values], [31, 33, 11, 13])


def test_the_qgis_plugin_is_where_qgis_looks(prefix):
    with zipfile.ZipFile(prefix / "share/scatgrid/scatgrid_provider.zip") as archive:
        assert files(prefix / "share/qgis/python/plugins") == set(archive.namelist())
        assert {"scatgrid_provider/__init__.py", "scatgrid_provider/metadata.txt"} <= set(archive.namelist())


def test_an_outside_program_builds_against_the_library(installed):
    shutil.copytree(Path(__file__).parent / "example", "example")
    output(installed, ["cmake", "-S", "example", "-B", "build", "-G", "Ninja",
                       f"-DCMAKE_PREFIX_PATH={installed}", "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Werror"])
    output(installed, "cmake --build build")
    assert str(ROOT / "libgrid") not in Path("build/build.ninja").read_text()
    assert output(installed, "build/example") == output(installed, "scatgrid --version").strip() + " works\n"
    close(Raster("model.tif").values[-1], [11, 13, 15, 17])
    close(Raster("warped.tif").values, Raster("job.tif").values, 1e-4)


def test_the_manuals_program_builds_and_runs(installed):
    page = (ROOT / "docs" / "cpp.md").read_text()
    for language, name in (("cpp", "main.cpp"), ("cmake", "CMakeLists.txt")):
        Path(name).write_text(re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1])
    Path("data").symlink_to(ROOT / "data")
    output(installed, ["cmake", "-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={installed}"])
    output(installed, "cmake --build build")
    name, height = output(installed, "build/terrain").split()
    assert name == "height"
    close(float(height), sample("data/jacksboro.csv", [-84.25, 36.6], "--method natural"), 1e-3)
    assert Raster("terrain.tif").values.shape == (343, 403)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_page_says_all_that_the_help_does(installed, command):
    if IN_CONDA and not Path("/usr/bin/man").exists():
        pytest.skip("this system has no man")
    name = command.replace(" ", "-")
    shown = run(["man", "--warnings=w", "-l", installed / "share/man/man1" / f"{name}.1"],
                env={"PATH": "/usr/bin:/bin", "LC_ALL": "C.UTF-8", "MANWIDTH": "200"})
    if b"has been minimized" in shown.out:
        pytest.skip("this system's man is a stub")
    assert shown.err == ""
    page = " ".join(shown.out.decode().split())
    assert f"NAME {name} - " in page and "SYNOPSIS" in page and "EXAMPLES" in page
    rows = re.findall("^ .*", output(installed, f"{command} --help", COLUMNS="1000"), re.MULTILINE)
    assert len(rows) > 5
    for row in rows:
        assert " ".join(row.split()) in page


@pytest.mark.parametrize("line, offers", [
    ("scatgrid ", "grid sample volume compare info warp"),
    ("scatgrid --v", "--version"),
    ("scatgrid grid in.csv --ma", "--max-distance --max-edge --mask"),
    ("scatgrid info in.csv --ma", ""),
    ("scatgrid grid --out", "--outliers --output --outside"),
    ("scatgrid grid --method n", "nearest natural"),
    ("scatgrid grid --method=k", "kriging"),
    ("scatgrid compare --methods tin,k", "tin,kriging"),
    ("scatgrid grid --registration ", "cell node"),
    ("scatgrid grid --duplicates ", "mean median min max error"),
    ("scatgrid grid --weight ", "inverse linear cosine"),
    ("scatgrid grid --model ", "exponential matern32 matern52 spherical gaussian"),
    ("scatgrid grid --mask ", ""),
    ("scatgrid grid ", ""),
    ("scatgrid-dask --sch", "--scheduler"),
    ("scatgrid-dask --method t", "tin"),
    ("tieconv in out na", "NAH= NAV="),
    ("tieconv in out mode=", "LGEOM GEOMA MGEOM GEOMV GEOMZ"),
    ("tieconv -AB", "-ABEND -ABENDG"),
    ("sflintshape2d x", "xmin= xmax="),
    ("scat3d --sl", "--slice"),
    ("scat3d ys", "ysamples="),
    ("vi3d -cell", "-cellx -celly"),
    ("vi3d --format s", "segy su")])
def test_bash_completes(installed, line, offers):
    """With no offers, bash completes the names of files."""
    table(PLANE)
    words = re.sub("=$", " =", re.sub("=(?=.)", " = ", line)).split(" ")
    script = f"""source {shlex.quote(str(installed))}/share/bash-completion/completions/{words[0]}
        COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
        [[ $(complete -p {words[0]}) =~ -o\\ default\\ -F\\ ([^ ]+) ]]
        "${{BASH_REMATCH[1]}}" {words[0]}
        echo "${{COMPREPLY[@]}}" """
    assert set(output(installed, ["bash", "-euc", script]).split()) == set(offers.split())


def test_the_deb_holds_the_installed_files(installed, deb, unpacked):
    assert files(unpacked) == {f"{name}.gz" if "/man1/" in name else name for name in files(installed)}
    assert "share/doc/scatgrid/LICENSE" in files(unpacked)
    assert str("/usr" / package(unpacked).parent.relative_to(unpacked)) in site.getsitepackages()
    for entry in run(["dpkg", "--contents", deb]).out.decode().splitlines():
        mode, owner = entry.split()[:2]
        assert owner == "root/root" and mode in ("drwxr-xr-x", "-rwxr-xr-x", "-rw-r--r--", "lrwxrwxrwx"), entry


def test_the_deb_depends_on_what_it_needs_to_run(deb, unpacked):
    def field(name):
        return run(["dpkg", "--field", deb, name]).out.decode().strip()

    depends = {entry.split()[0] for entry in field("Depends").split(",")}
    assert {"libc6", "libstdc++6", "python3", "python3-numpy"} <= depends
    for library in ("libgdal", "libtbb", "libfmt", "libhwy", "libnlopt"):
        assert any(name.startswith(library) for name in depends), library
    assert not [name for name in depends if re.search("-dev$|scatgrid|distributed", name)]
    assert f"python3 (<< 3.{sys.version_info.minor + 1})" in field("Depends")
    assert field("Recommends") == "python3-distributed"
    assert output(unpacked, "scatgrid --version").split() == [field("Package"), field("Version")]
