"""No run touches a file of its inputs, and an output replaces its own files as a set."""
import os
import random
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr

from programs import PLANE, Raster, close, geojson, grid, refused, report, run, scatter, shell, table

TIN = "--method tin --spacing 2"


def shapefile(name="wells.shp"):
    run(f"ogr2ogr {name} {geojson([('Point', row[:2], {'depth': row[2]}) for row in PLANE])}")
    return name


def contents(pattern="*"):
    return {path: path.read_bytes() for path in Path().glob(pattern) if path.is_file()}


@pytest.mark.parametrize(
    "options, victim",
    [
        ("--to-crs 32632 -o wells.asc", "wells.prj"),
        ("--format AAIGrid -o wells.grid", "wells.prj"),
        ("--format EHdr -o wells.flt", "wells.prj"),
        ("-o out.tif --json wells.dbf", "wells.dbf"),
    ],
)
def test_an_output_may_not_take_a_part_of_a_shapefile(options, victim):
    shapefile()
    before = contents()
    refused(f"scatgrid grid wells.shp {options}", 2, victim, "wells.shp")
    assert contents() == before


def test_a_shapefile_without_a_system_is_not_given_one():
    os.remove(shapefile().replace("shp", "prj"))
    refused("scatgrid grid wells.shp --crs 32633 --to-crs 32632 -o wells.asc", 2, "wells.prj")
    close(grid("wells.shp", TIN, "wells.asc").values, [[31, 33], [11, 13]])


def test_the_files_that_options_and_headers_name_are_inputs_too():
    shapefile("site.shp")
    grid(PLANE, TIN, "a.tif")
    shell("gdalbuildvrt -q b.vrt a.tif; gdalbuildvrt -q c.vrt b.vrt")
    run(f"scatgrid grid in.csv {TIN} -o d.rsf --data-file")
    refused("scatgrid grid in.csv --crs site.prj -o site.asc", 2, "site.prj")
    refused("scatgrid grid in.csv --mask site.shp -o site.asc", 2, "site.prj")
    refused("scatgrid grid c.vrt -o a.tif", 2, "a.tif", "c.vrt")
    refused("scatgrid grid d.rsf --format XYZ -o d.rsf@", 2, "d.rsf@")
    refused("scatgrid grid in.csv --crs 32633 -o e.asc --json e.prj", 2, "two outputs")


def test_the_grids_of_compare_spare_its_other_inputs():
    before = Path(
        grid(scatter(30), "--method tin --spacing 10", "tin.tif").dataset.GetDescription()
    ).read_bytes()
    refused("scatgrid compare in.csv --methods tin --like tin.tif --grids .", 2, "tin.tif")
    assert Path("tin.tif").read_bytes() == before


def test_a_neighbours_prj_is_neither_removed_nor_changed():
    shapefile()
    before = Path("wells.prj").read_bytes()
    refused(f"scatgrid grid {table(PLANE)} {TIN} --crs 2056 -o wells.asc", 1, "wells.prj", "wells.shp")
    grid("in.csv", TIN, "wells.asc")
    assert Path("wells.prj").read_bytes() == before


@pytest.mark.parametrize("name", ["s.asc", "link.asc"])
def test_the_side_files_of_an_older_grid_go(name):
    os.mkdir("store")
    os.symlink("store/real.asc", "link.asc")
    assert grid(PLANE, f"{TIN} --crs 32633", name).crs is not None
    assert grid(PLANE, TIN, name).crs is None
    assert not list(Path().rglob("*.prj")) and Path("link.asc").is_symlink()


def test_an_older_mask_and_older_overviews_go_but_not_a_namesake():
    grid(PLANE, "--method tin --spacing 0.5")
    run("gdaladdo -ro --config USE_RRD YES out.tif 2")
    gdal.Open("out.tif").CreateMaskBand(gdal.GMF_PER_DATASET)
    assert Path("out.tif.msk").exists() and Path("out.aux").exists()
    grid(PLANE, TIN)
    assert [path.name for path in Path().glob("out*")] == ["out.tif"]
    Path("out.aux").write_text("\\relax\n")
    grid(PLANE, TIN)
    assert Path("out.aux").read_text() == "\\relax\n"


def test_no_run_changes_a_byte_of_any_inputs_files():
    """Inputs and outputs share a stem, so that every side file is at stake."""
    os.mkdir("made")
    os.chdir("made")
    shapefile("a.shp")
    for kind in ("asc", "tif", "rsf --data-file"):
        os.mkdir(kind[:3])
        run(f"scatgrid grid a.shp {TIN} -o {kind[:3]}/a.{kind}")
    os.mkdir("shp")
    os.mkdir("bil")
    shell("mv a.* shp; gdal_translate -q -of EHdr tif/a.tif bil/a.bil; gdaladdo -q -ro tif/a.tif 2")
    Path("rsf/a.rsf").write_text(Path("rsf/a.rsf").read_text() + 'in="a.rsf@"\n')
    os.chdir("..")
    table(PLANE)
    outputs = [
        "asc",
        "tif",
        "nc",
        "rsf",
        "rsf --data-file",
        "flt --format EHdr",
        "dat --format ENVI",
        "sdat --format SAGA",
        "prj --format XYZ",
        "hdr --format CSV",
        "tif.ovr --format GTiff",
    ]
    choice = random.Random(17).choice
    statuses = set()
    for trial in range(40):
        kind = choice(["shp", "asc", "tif", "rsf", "bil"])
        shutil.copytree(f"made/{kind}", str(trial))
        before = contents(f"{trial}/*")
        role, table_type = "mask" if kind == "shp" else "like", choice(["shp", "csv", "gpkg"])
        commands = [
            f"grid a.{kind} --crs 32633 --to-crs 32632 --size 3,3 -o a.{choice(outputs)}",
            f"grid ../in.csv --{role} a.{kind} -o a.{choice(outputs)}",
            f"sample ../in.csv --at a.{kind} --crs 32633 -o a.{table_type}",
        ]
        words = choice(commands) + " --method nearest"
        statuses.add(
            subprocess.run(["scatgrid", *words.split()], cwd=str(trial), capture_output=True).returncode
        )
        assert before.items() <= contents(f"{trial}/*").items(), words
    assert {0, 2} <= statuses <= {0, 1, 2}


def test_a_file_that_is_cut_while_it_is_read_is_an_error():
    Path("in.csv").write_text("x,y,z\n" + "1.25,2.5,3\n" * 1_000_000)
    job = subprocess.Popen(
        "scatgrid info in.csv --threads 1 --where z>0".split(), stderr=subprocess.PIPE, text=True
    )
    while job.poll() is None and not has_begun(job.pid, "in.csv"):
        pass
    os.truncate("in.csv", 6 + 11 * 900_000)
    assert "shrank" in job.communicate()[1] and job.returncode == 1


def has_begun(pid, name):
    """Whether our own process is well into the file."""
    try:
        return any(
            os.readlink(link).endswith(name)
            and int(Path(f"/proc/{pid}/fdinfo/{link.name}").read_text().split()[1]) > 1_000_000
            for link in Path(f"/proc/{pid}/fd").iterdir()
        )
    except OSError:
        return False


def test_a_missing_driver_is_refused_before_gridding():
    for driver, name in ("netCDF", "x.nc"), ("AAIGrid", "x.asc"):
        refused(f"scatgrid grid {table(PLANE)} -o {name}", 1, driver, env={**os.environ, "GDAL_SKIP": driver})


def test_sample_writes_one_row_for_each_row_of_at():
    table(PLANE)
    generator = random.Random(4)
    for _ in range(60):
        mark, labelled, header = generator.choice(",;\t"), generator.random() < 0.5, generator.random() < 0.7
        rows = [
            (generator.randint(0, 8) / 2, generator.randint(0, 8) / 2) for _ in range(generator.randint(4, 9))
        ]
        expected = [x + 10 * y for x, y in rows]
        for _ in range(generator.randint(1, 3)):
            place = generator.choice([0, 0, len(rows), generator.randrange(len(rows))])
            rows.insert(
                place, generator.choice([("", 1), (1, ""), ("", ""), ("NA", "NA"), ("-", "-"), ("nan", 2)])
            )
            expected.insert(place, np.nan)
        names = [generator.choice(["A", "#2", "P 7"]) for _ in rows]
        lines = [mark.join(map(str, [name] * labelled + list(row))) for name, row in zip(names, rows)]
        text = "\n".join([mark.join(["name"] * labelled + ["x", "y"])] * header + lines) + "\n"
        Path("at.csv").write_text(text)
        run("scatgrid sample in.csv --at at.csv --method tin -o out.csv")
        np.testing.assert_allclose(
            np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 2], expected, err_msg=text
        )


@pytest.mark.parametrize("name", ["s.gpkg", "s.shp", "s.geojson"])
def test_sample_writes_a_point_layer_with_the_columns_that_are_kept(name):
    Path("at.csv").write_text('code,x,y,note,z\n007,2,2,"=1+1, ""so""",5\n008,,1,b,6\n009,9,9,ü,7\n')
    table(PLANE)
    run(f"scatgrid sample in.csv --crs 32633 --at at.csv --keep all --method tin -o {name} --json report.json")
    dataset = ogr.Open(name)
    features = list(dataset.GetLayer())
    assert [feature.items() for feature in features] == [
        {"z": 22, "code": "007", "note": '=1+1, "so"', "z_at": 5},
        {"z": None, "code": "008", "note": "b", "z_at": 6},
        {"z": None, "code": "009", "note": "ü", "z_at": 7},
    ]
    assert features[0].geometry().GetPoint_2D() == (2, 2) and features[1].geometry() is None
    assert dataset.GetLayer().GetSpatialRef().GetAuthorityCode(None) == "32633"
    assert report()["output"]["format"] != "CSV"


def test_sample_keeps_text_as_text_and_refuses_a_rasters_name():
    Path("at.csv").write_text("x,y,name\n2,2,=cmd()\n")
    command = f"scatgrid sample {table(PLANE)} --at at.csv --method tin"
    assert run(f"{command} --keep name -o -").out == b"x,y,z,name\n2,2,22,'=cmd()\n"
    refused(f"{command} -o s.tif", 2, ".gpkg", "scatgrid grid")


@pytest.mark.parametrize("code", [2056, 21781, 5514, 23700, 8857])
def test_netcdf_keeps_a_system_that_cf_has_no_name_for(code):
    assert grid(PLANE, f"{TIN} --crs {code}", "w.nc").crs.GetAuthorityCode(None) == str(code)


@pytest.mark.parametrize("code", [32633, 8857])
def test_netcdf_passes_through_a_pipe_with_its_system(code):
    stream = run(f"scatgrid grid {table(PLANE)} {TIN} --crs {code} --format netCDF -o -").out
    assert f"EPSG:{code}" in run("scatgrid info -", stdin=stream).out.decode()


def test_a_stream_that_cannot_hold_its_system_draws_a_warning():
    unlisted = "'+proj=eqearth +lon_0=10 +datum=WGS84'"
    assert "side file" in run(f"scatgrid grid {table(PLANE)} {TIN} --crs {unlisted} -q -o -").err
    # Only newer versions of GDAL store this one by its code.
    listed = run(f"scatgrid grid in.csv {TIN} --crs 8857 -q -o -")
    is_kept = "EPSG:8857" in run("scatgrid info -", stdin=listed.out).out.decode()
    assert is_kept != ("Equal Earth" in listed.err)
    assert run(f"scatgrid grid in.csv {TIN} --crs 32633 -q -o -").err == ""


def test_esri_ascii_with_oblong_cells_is_doubted_and_never_misplaced():
    assert "square" in grid(PLANE, "--method tin --spacing 1,2 -q", "u.asc").err
    refused("scatgrid grid in.csv --spacing 1,2 --co FORCE_CELLSIZE=YES -o v.asc", 2, "misplace")


def test_rsf_may_have_a_data_file_and_serves_as_a_template():
    run(f"scatgrid grid {table(PLANE)} {TIN} --data-file -o g.rsf")
    assert f'in="{Path("g.rsf@").resolve()}"' in Path("g.rsf").read_text()
    close(np.fromfile("g.rsf@", "f4"), [11, 13, 31, 33])
    like = grid("in.csv", "--method tin --like g.rsf")
    assert like.transform == (0, 2, 0, 4, 0, -2) and like.values.tolist() == [[31, 33], [11, 13]]
    assert "float64" in run(f"scatgrid grid in.csv {TIN} --type float64 -q -o g.rsf").err
    assert not Path("g.rsf@").exists()
    refused("scatgrid grid in.csv --data-file -o g.tif", 2, "RSF")


def test_an_avs_header_has_blanks_around_its_signs_and_one_label_line():
    run(f"scatgrid grid {table(PLANE)} --value z,x --method tin -o c.fld")
    lines = Path("c.fld").read_bytes().split(b"\f\f")[0].decode().splitlines()
    assert "ndim = 2" in lines and [line for line in lines if "label" in line] == ["label = z x"]


@pytest.mark.parametrize("registration", ["node", "cell"])
def test_the_metadata_state_the_registration(registration):
    grid(PLANE, f"{TIN} --bounds 0,0,4,4 --registration {registration}")
    assert Raster("out.tif").dataset.GetMetadataItem("SCATGRID_REGISTRATION") == registration
