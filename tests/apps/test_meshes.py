"""Triangles in LandXML, DXF, OBJ and PLY."""
from pathlib import Path

import meshio
import numpy as np
import pytest
from osgeo import ogr

from programs import CASES, NAN, close, geojson, grid, info, refused, sample, scatter, table

JOB = "--crs 32633 --bounds 500000,6000000,500100,6000100 --spacing 1 --type float64"
CORNER = np.array([500000, 6000000, 0])


def survey(more=""):
    table(np.array([(10, 10, 9), (90, 80, 7)]) + CORNER, name="ridge.csv")
    return grid(scatter(200) + CORNER, f"{JOB} --method tin --breaklines ridge.csv {more}")


def triangles_in(path):
    """By readers that are not ours."""
    if path.endswith(".dxf"):
        source = ogr.Open(path)
        return np.array([face.geometry().GetGeometryRef(0).GetPoints()[:3] for face in source.GetLayer()])
    mesh = meshio.read(path)
    return mesh.points[mesh.cells_dict["triangle"]]


def area_of(triangles):
    u, v = (triangles[:, k] - triangles[:, 0] for k in (1, 2))
    return (u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]).sum() / 2


@pytest.mark.parametrize("kind", ["xml", "dxf", "obj", "ply"])
@pytest.mark.parametrize("more", ["", "--max-edge 12"])
def test_a_mesh_that_is_read_again_gives_the_same_raster(kind, more):
    first = survey(f"--mesh tin.{kind} {more}").values
    close(grid(f"tin.{kind}", JOB).values, first, 1e-9)
    assert np.nanmax(np.abs(grid(f"tin.{kind}", f"{JOB} --method natural").values - first)) > 1


@pytest.mark.parametrize("kind", ["dxf", "obj", "ply"])
def test_other_readers_find_the_triangles_clipped_by_the_mask(kind):
    box = np.array([(20, 20), (80, 20), (80, 70), (20, 70), (20, 20)])
    geojson([("Polygon", [(own + CORNER[:2]).tolist() for own in (box, box / 5 + 40)], {})])
    first = survey(f"--mask in.geojson --mesh tin.{kind}").values
    close(area_of(triangles_in(f"tin.{kind}")), 3000 - 120, 1e-5)
    close(grid(f"tin.{kind}", JOB).values, first, 1e-7)


LANDXML = """<?xml version="1.0"?><LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">
<Units><Metric linearUnit="meter"/></Units><CoordinateSystem epsgCode="32633"/><Surfaces>
<Surface name="EG"><Definition surfType="TIN"><Pnts><P id="7">0 0 0</P><P id="3">1 10 5</P><P id="4">0 20 0</P>
<P id="9">-1 10 5</P><P id="12">9 10 5</P></Pnts>
<Faces><F>7 4 3</F><F>7 9 4</F><F i="1">7 3 12</F></Faces></Definition>
</Surface>{}</Surfaces></LandXML>"""


def test_a_landxml_surface_keeps_its_triangles_and_has_the_northing_first():
    Path("in.xml").write_text(LANDXML.format(""))
    close(sample("in.xml", [(10, 0), (10, 0.5), (8, 3)]), [0, 2.5, NAN])
    assert "33N" in info(Path("in.xml"))["crs"]
    Path("in.xml").write_text(LANDXML.format('<Surface name="FG"/>'))
    refused("scatgrid info in.xml", 1, "--layer", "EG, FG")
    assert info(Path("in.xml"), "--layer EG")["points"] == 5


def test_a_face_is_never_a_point():
    assert info(CASES / "terrain/obj-faces/mesh.obj")["points"] == 4
    assert info(CASES / "terrain/ply-cloud/in.ply")["points"] == 200
    close(sample(CASES / "terrain/ply-cloud/in.ply", (5, 5), "--method tin"), 6.5, 1e-4)


@pytest.mark.parametrize("binary", [True, False])
def test_the_properties_of_a_cloud_are_columns(binary):
    rows = scatter(30)
    meshio.write_points_cells("in.ply", rows, [], {"intensity": rows[:, 0] * 2}, binary=binary)
    close(sample("in.ply", (50, 50), "--value intensity --method tin"), 100, 1e-6)


def test_a_solid_gives_only_its_vertices():
    Path("in.obj").write_text("v 0 0 0\nv 9 0 0\nv 0 9 0\nv 2 2 5\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf -1 -2 -4\n")
    assert "folds over" in grid("in.obj").err


@pytest.mark.parametrize("kind, phrase", [("xml", "LandXML"), ("ply", "cut short"), ("obj", "in.obj")])
def test_a_file_that_is_cut_short_is_refused(kind, phrase):
    survey(f"--mesh in.{kind}")
    whole = Path(f"in.{kind}").read_bytes()
    Path(f"in.{kind}").write_bytes(whole[: whole.rindex(b" ") if kind == "obj" else -100])
    refused(f"scatgrid info in.{kind}", 1, phrase)


def test_refusals():
    Path("in.obj").write_text("v 0 0 0\nv 9 0 0\nv 0 9 0\nf 1 2 4\n")
    refused("scatgrid info in.obj", 1, "none of its 3 vertices")
    refused(f"scatgrid grid {table(scatter(9))} --mesh m.obj -o o.tif", 2, "--method tin")
    refused("scatgrid grid in.csv --method tin --mesh m.stl -o o.tif", 2, ".ply")
