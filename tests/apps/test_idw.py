"""--method idw."""
import numpy as np
import pytest

from programs import NAN, close, grid, refused, sample, scatter, table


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
