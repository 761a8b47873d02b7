"""The equivalences that docs/coming-from.md states."""
import shutil
from pathlib import Path

import numpy as np
import pytest

from programs import Raster, close, grid, run, scatter, table


@pytest.mark.parametrize("theirs, ours", [
    ("linear:radius=0", "tin"),
    ("nearest", "nearest"),
    ("invdist:power=2", "idw --power 2 --neighbors all"),
    ("invdistnn:radius=6:max_points=12", "idw --radius 6"),
    ("invdistnn:power=3:radius=4:max_points=9999:min_points=5",
     "idw --power 3 --radius 4 --neighbors all --min-neighbors 5"),
    ("average:radius1=5:radius2=5", "idw --power 0 --radius 5 --neighbors all"),
])
def test_agrees_with_gdal_grid(theirs, ours):
    table(scatter(1500))
    Path("in.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="in"><SrcDataSource>in.csv</SrcDataSource>'
        '<GeometryField encoding="PointFromColumns" x="x" y="y" z="z"/></OGRVRTLayer></OGRVRTDataSource>'
    )
    # Its vector code works in single precision.
    run(f"gdal_grid --config GDAL_USE_AVX NO --config GDAL_USE_SSE NO -a {theirs}:nodata=-9 "
        "-txe -10 110 -tye 110 -10 -outsize 80 80 in.vrt gdal.tif")
    found = grid("in.csv", f"--method {ours} --bounds -10,-10,110,110 --size 80,80 --type float64 --nodata -9")
    close(found.values, Raster("gdal.tif").values)


@pytest.mark.skipif(not shutil.which("gmt"), reason="needs GMT")
def test_tin_agrees_with_gmt_triangulate():
    found = grid(scatter(1500), "--method tin --bounds 0,0,100,100 --spacing 2 --registration node")
    run("gmt triangulate in.csv -hi1 -R0/100/0/100 -I2 -Ggmt.nc")
    theirs = Raster("gmt.nc").values
    filled = ~np.isnan(theirs)
    assert filled.mean() > 0.9
    close(found.values[filled], theirs[filled], 1e-6)


def test_a_step_that_does_not_divide_the_extent_is_kept():
    found = grid(scatter(50), "--method nearest --bounds 0,0,100,100 --spacing 30")
    assert found.transform == (0, 30, 0, 120, 0, -30) and "grow" in found.err
