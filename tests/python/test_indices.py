"""pandas' objects are matched by their index."""
import numpy as np
import pandas as pd
import pytest

import scatgrid
from programs import close

X, Y, H = np.random.default_rng(1).uniform(0, 100, (3, 60))
FRAME = pd.DataFrame({"x": X, "y": Y, "h": H, "v": X / 10 + H / 10, "sigma": np.where(H > 50, 0.1, 5),
                      "day": np.where(Y > 50, "a", "b")})
ROLES = {
    "value": lambda rows: {"value": rows.v},
    "error": lambda rows: {"value": "v", "error": rows.sigma},
    "by": lambda rows: {"value": "v", "by": rows.day},
    "covariate": lambda rows: {"value": "v", "covariate": {"h": rows.h}},
}


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("rows", [FRAME.sort_values("x"), FRAME[FRAME.x > 10]], ids=["sorted", "filtered"])
def test_a_series_follows_the_frames_rows(role, rows):
    at = {"covariate": {"h": [90.0]}} if role == "covariate" else {}
    found, expected = (
        scatgrid.fit(rows[["x", "y", "v"]], method="idw", **ROLES[role](source)).predict([(20, 30)], **at)
        for source in (FRAME, rows)
    )
    close(found, expected, 0)


def test_so_do_dicts_points_and_positions():
    rows = FRAME.sort_values("x")
    close(scatgrid.Points(rows[["x", "y"]], FRAME.v, errors=FRAME.sigma).errors, rows.sigma, 0)
    model = scatgrid.fit({"x": rows.x, "y": FRAME.y, "v": FRAME.v}, method="nearest")
    close(model.predict(rows.x, FRAME.y), rows.v, 0)
    model = scatgrid.fit(FRAME, value="v", covariate="h", trend="linear", method="idw")
    close(model.predict(rows[["x", "y"]], covariate={"h": FRAME.h}), rows.v, 1e-6)


def test_indices_that_cannot_be_matched_are_not_passed_over():
    rows = FRAME[FRAME.x > 50]
    with pytest.warns(UserWarning, match="matched by position"):
        scatgrid.fit(rows, value=pd.Series(rows.v.to_numpy()), method="idw")
    twice = FRAME.set_index(np.arange(60) // 2)
    with pytest.raises(scatgrid.DataError, match="repeats labels"):
        scatgrid.fit(twice.sort_values("x"), value=twice.v, method="idw")


def test_na_is_missing_in_points():
    values = pd.DataFrame({"a": pd.array([1, None], "Int64"), "b": [1.0, 2]})
    close(scatgrid.Points([[0, 0], [1, 1]], values).values, [[1, 1], [np.nan, 2]])
