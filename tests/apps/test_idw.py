"""--method idw."""
from pathlib import Path

import numpy as np
import pytest

from programs import NAN, Raster, close, grid, refused, run, sample, scatter, table


@pytest.mark.parametrize(
    "ours, theirs",
    [
        ("--radius 6", "radius=6:max_points=12"),
        (
            "--power 3 --radius 4 --neighbors all --min-neighbors 5",
            "power=3:radius=4:max_points=9999:min_points=5",
        ),
    ],
)
def test_agrees_with_gdal_grid(ours, theirs):
    table(scatter(1500))
    Path("in.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="in"><SrcDataSource>in.csv</SrcDataSource>'
        '<GeometryField encoding="PointFromColumns" x="x" y="y" z="z"/>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    run(f"gdal_grid -a invdistnn:{theirs}:nodata=-9 -txe -10 110 -tye 110 -10 -outsize 80 80 in.vrt gdal.tif")
    found = grid(
        "in.csv", f"--method idw {ours} --bounds -10,-10,110,110 --size 80,80 --type float64 --nodata -9"
    )
    close(found.values, Raster("gdal.tif").values)


def test_points_on_a_line_and_a_single_point_will_do():
    close(sample([(i, i, i) for i in range(4)], [(1, 1), (0, 3)], "--method idw"), [1, 1.5])
    close(sample([(0, 0, 7)], [(3, 4), (4, 4)], "--method idw --radius 5"), [7, NAN])
    assert np.nanmax(grid([(0, 0, 7)], "--method idw --radius 5").values) == 7


def test_the_nearest_count_not_the_first():
    assert sample([(9, 0, 100), (8, 0, 100), (1, 0, 1), (0, 1, 1)], (0, 0), "--method idw --neighbors 2") == 1


def test_ties_do_not_depend_on_row_order():
    rows = [(1, 0, 1), (0, 1, 2), (-1, 0, 4), (0, -1, 8)]
    assert (
        len({float(sample(rows[i:] + rows[:i], (0, 0), "--method idw --neighbors 2")) for i in range(4)}) == 1
    )


@pytest.mark.parametrize(
    "options, near, far",
    [
        ("--weight linear --power 1 --radius 4", 3 / 4, 1 / 4),
        ("--weight linear --radius 4", 9, 1),
        ("--weight cosine --radius 6", 1 + 3**0.5 / 2, 1),
        ("--power 1", 1, 1 / 3),
        (
            "--weight linear --power 1 --radius 2 --min-neighbors 2 --outside extend",
            2 * 1.1**5 - 1,
            2 * 1.1**5 - 3,
        ),
    ],
)
def test_weights_follow_their_formulas(options, near, far):
    close(
        sample([(1, 0, 10), (-3, 0, 20)], (0, 0), f"--method idw {options}"),
        (10 * near + 20 * far) / (near + far),
    )


@pytest.mark.parametrize(
    "options",
    [
        "--weight linear",
        "--weight cosine --radius 1 --power 2",
        "--power -1",
        "--neighbors 2 --min-neighbors 3",
        "--radius 0",
    ],
)
def test_senseless_options_are_refused(options):
    refused(f"scatgrid grid {table(scatter(9))} --method idw {options} -o out.tif", 2, options.split()[-2])
