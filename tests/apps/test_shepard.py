"""scat3d against Renka's program, --method shepard, and cubes in every format."""
import re
from pathlib import Path

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

from programs import DATA, Raster, close, grid, refused, report, run, sample, scatter, table

CASES = DATA / "shepard"
BOX = "xmin=20 xmax=80 ymin=30 ymax=70 zmin=40 zmax=60 xsamples=7 ysamples=5 zsamples=3"


def scat3d(source, arguments=BOX):
    run(f"scat3d {source} -o out.txt {arguments}")
    return np.loadtxt("out.txt")


def field(points, kind="float", dtype="<f4", coordinates="<f4"):
    header = f"# AVS field\nndim = 1 # scattered\ndim1={len(points)}\nnspace=3\n"
    header += f"veclen=1\ndata={kind}\nfield=irregular\n\f\f"
    return (
        header.encode() + points[:, 3].astype(dtype).tobytes() + points[:, :3].T.astype(coordinates).tobytes()
    )


def holes():
    x, y, z = np.meshgrid([0, 40, 90], [0, 50, 80], np.arange(0, 30, 0.5))
    return np.column_stack([x.ravel(), y.ravel(), z.ravel(), (x + 2 * z).ravel()])


@pytest.mark.parametrize("case", sorted(path.name for path in CASES.iterdir()))
def test_matches_renkas_program(case):
    found = scat3d(CASES / case / "input.txt", "--gradient " + (CASES / case / "args.txt").read_text())
    expected = np.loadtxt(CASES / case / "expected.txt")
    close(found[:, :3], expected[:, :3], 1e-13)
    close(found[:, 3], expected[:, 3], 1e-9 * np.ptp(np.loadtxt(CASES / case / "input.txt")[:, 3]))
    close(found[:, 4:], expected[:, 4:], 1e-8 * np.nanmax(np.abs(expected[:, 4:])))


def test_matches_renkas_program_in_2d():
    x, y = np.loadtxt(CASES / "random/input.txt")[:, :2].T
    expected = np.array(
        [
            (0, 0, 0.000873081133559, -0.0269998597621, -0.0131148957406),
            (0.25, 0.25, 0.0311738939487, 0.25588642135, 0.12696776817),
            (0.5, 0.5, 0.250058160717, 1.00094050109, 0.503078309963),
            (0.375, 0.875, 0.339883187661, 1.18611473578, 0.654864665913),
        ]
    )
    close(
        sample(np.column_stack([x, y, x**3 + x * y * y]), expected[:, :2], "--method shepard --gradient"),
        expected[:, 2:],
    )


def test_scatgrid_does_not_depend_on_the_unit_of_length():
    points = np.loadtxt(CASES / "boreholes/input.txt")
    at = np.loadtxt(CASES / "boreholes/expected.txt")[:, :3]
    metres, others = (
        sample(table(points * [s, s, s, 1], "x,y,z,f"), at * s, "--method shepard --coords x,y,z")
        for s in (1, 1e-4)
    )
    close(metres, others, 1e-9 * np.ptp(points[:, 3]))


def test_strings_of_points_and_duplicates_are_gridded_and_counted():
    table(np.r_[holes(), holes()[:3]], "x,y,z,f")
    at = [(40, 50, 10.25), (41, 50, 10), (65, 25, 10)]
    found = sample("in.csv", at, "--method shepard --coords x,y,z")
    close(found[:2], [60.5, 60], 0.5)
    assert np.isnan(found[2]) and report()["input"]["merged"] == 3 and "540 points" in report()["notes"][0]
    assert np.isfinite(sample("in.csv", at, "--method shepard --coords x,y,z --outside extend")).all()
    close(scat3d("in.csv", "xmin=40 ymin=50 zmin=10.25 xsamples=1 ysamples=1 zsamples=1")[3], 60.5, 0.1)


def test_z_scale_stretches_the_vertical():
    table([(2, 0, 0, 10), (0, 0, 1, 20)], "x,y,z,f")
    assert [sample("in.csv", (0, 0, 0), f"--coords x,y,z --method nearest --z-scale {s}") for s in (1, 3)] == [
        20,
        10,
    ]
    assert sample("in.csv", (0, 0, 0), "--coords x,y,z --method idw --z-scale 2") == 15


def test_every_form_of_field_gives_the_same_cube():
    points = np.round(scatter(80, dims=3) * [1, 1, 1, 1000])
    expected = scat3d(table(points, None))
    Path("data").mkdir()
    np.savetxt("data/points.txt", points, header="two\nlines")
    Path("data/points.bin").write_bytes(b"12345678" + points.astype("<f4").tobytes())
    Path("data/points.unf").write_bytes(
        b"".join(b"\x10\0\0\0" + row.tobytes() + b"\x10\0\0\0" for row in points.astype("<f4"))
    )
    forms = [
        field(points),
        field(points, "xdr_float", ">f4", ">f4"),
        field(points, "short", "<i2"),
        field(points, "double", "<f8"),
        field(points, "double", "<f8", "<f8"),
    ]
    for source in (
        "file=points.txt filetype=ascii skip = 2",
        "file=points.bin filetype=binary skip=8",
        "file=points.unf filetype=unformatted",
    ):
        lines = [
            f"{key} {source} offset={i} stride=4\n"
            for i, key in enumerate(["coord 1", "coord 2", "coord 3", "variable 1"])
        ]
        forms.append(field(points).split(b"\f")[0] + "".join(lines).encode())
    for form in forms:
        Path("data/in.fld").write_bytes(form)
        close(scat3d("data/in.fld"), expected, 0)


@pytest.mark.parametrize(
    "kind, extra, coordinates",
    [
        ("uniform", "min_ext=0 10\nmax_ext=4 11\n", []),
        ("uniform", "", [0, 4, 10, 11]),
        ("rectilinear", "", [0, 2, 4, 10, 11]),
    ],
)
def test_regular_fields_give_their_nodes(kind, extra, coordinates):
    header = f"# AVS\nndim=2\ndim1=3\ndim2=2\nnspace=2\nveclen=1\ndata=byte\nfield={kind}\n{extra}\f\f"
    Path("in.fld").write_bytes(
        header.encode() + bytes([1, 2, 3, 4, 5, 200]) + np.array(coordinates, "<f4").tobytes()
    )
    close(sample("in.fld", [(2, 10), (4, 11)], "--method idw"), [2, 200], 0)


def test_every_format_holds_the_same_cube():
    source = table(scatter(200, dims=3), "x,y,z,<f>")
    rows = scat3d(source)
    cube = rows[:, 3].reshape(3, 5, 7)
    for name in ("o.vti", "o.nc", "o.tif", "o.rsf", "o.fld"):
        run(f"scat3d {source} -o {name} {BOX.replace('xmin=', '--xmin ')}")
    reader = vtkXMLImageDataReader()
    reader.SetFileName("o.vti")
    reader.Update()
    image = reader.GetOutput()
    assert (image.GetDimensions(), image.GetOrigin(), image.GetSpacing()) == (
        (7, 5, 3),
        (20, 30, 40),
        (10, 10, 10),
    )
    close(vtk_to_numpy(image.GetPointData().GetArray("<f>")), cube.ravel(), 1e-6)
    for name in ("o.nc", "o.tif"):
        assert Raster(name).transform == (15, 10, 0, 75, 0, -10)
        close(Raster(name).values[:, ::-1], cube, 1e-6)
    close(np.frombuffer(Path("o.rsf").read_bytes().partition(b"\f\f\x04")[2], "<f4"), cube.ravel(), 1e-6)
    header, _, body = Path("o.fld").read_bytes().partition(b"\f\f")
    assert re.search(
        rb"^# AVS.*ndim = 3.*dim1 = 7.*dim3 = 3.*nspace = 3.*veclen = 1.*data = float.*field = irregular",
        header,
        re.S,
    )
    close(np.frombuffer(body, "<f4").reshape(4, -1).T, rows[:, [3, 0, 1, 2]], 1e-6)
    options = (
        "--coords 1,2,3 --method shepard --nq 20 --bounds 20,30,40,80,70,60 --spacing 10 --registration node"
    )
    close(grid(source, f"{options} --preview o.png").values[:, ::-1], cube, 1e-6)


@pytest.mark.parametrize(
    "plane, cut, corner",
    [("z=50", np.s_[1], (15, 75)), ("y=40", np.s_[:, 1], (15, 65)), ("x=70", np.s_[:, :, 5], (25, 65))],
)
def test_a_slice_is_that_plane_of_the_cube(plane, cut, corner):
    cube = scat3d(table(scatter(200, dims=3), None))[:, 3].reshape(3, 5, 7)
    run(f"scat3d in.csv -o slice.tif {BOX} --slice {plane}")
    assert Raster("slice.tif").transform[::3] == corner
    close(Raster("slice.tif").values[::-1], cube[cut], 1e-6)


def test_the_default_box_warns_and_unreached_nodes_are_counted():
    log = run(f"scat3d {table(scatter(300, dims=3) + 500, None)} -o out.fld").err
    assert "default box" in log and "8,000 nodes unreached" in log
    assert not np.frombuffer(Path("out.fld").read_bytes().partition(b"\f\f")[2], "<f4", 8000).any()


@pytest.mark.parametrize(
    "content, arguments, status, phrase",
    [
        (field(scatter(9, dims=3)), "", 1, "at least 10"),
        (field(scatter(20, dims=3)), "lsp=8", 2, "lsp"),
        (field(scatter(20, dims=3)), "lsp=20", 2, "9 to 19"),
        (field(scatter(20, dims=3))[:-9], "", 1, "cut short"),
        (field(scatter(20, dims=3)).replace(b"dim1=20", b"dim1=12"), "", 1, "inconsistent"),
        (field(scatter(20, dims=3)).replace(b"dim1=20", b"dim1=9999999999999"), "", 1, "cut short"),
        (field(scatter(20, dims=3)).replace(b"nspace=3", b"nspace=7"), "", 1, "nspace"),
        (field(scatter(20, dims=3)), "xsamples=0", 2, "xsamples"),
        (field(scatter(20, dims=3)), "wmin=1", 2, "wmin"),
    ],
)
def test_bad_input_is_named(content, arguments, status, phrase):
    Path("in.fld").write_bytes(content)
    refused(f"scat3d in.fld -o out.fld {arguments}", status, phrase)


def test_real_drill_holes_give_a_cube_and_report_its_overshoot(samples):
    raster = grid(
        samples / "datasets/3d/babbitt_cu_points.csv",
        "--coords x,y,z --value cu --method shepard --spacing 100",
    )
    assert (
        raster.report["input"]["merged"] == 107 and "overshoots" in raster.err and "lower degree" in raster.err
    )
    low, middle, high = np.nanpercentile(raster.values, [5, 50, 95])
    assert -1 < low and 0.05 < middle < 0.5 and high < 2
