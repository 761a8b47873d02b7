"""A warning suits the data, and one cause gives one message."""
import numpy as np
import pytest

from programs import PLANE, grid, info, refused, remarks, scatter, table

WELLS = [("MW1", 0, 0, 1), ("MW2", 50, 0, 2), ("MW3", 0, 50, 3), ("MW4", 50, 50, 5)]


def log(stamp, first=0, name="in.csv"):
    """A boat that stays at each fix for three readings."""
    rows = [(stamp(first + s), 10 * (s // 3), first, 3 + s / 100) for s in range(60)]
    return table(rows, "time,x,y,depth", name)


@pytest.mark.parametrize(
    "stamp",
    [lambda s: f"10:{s // 60:02}:{s % 60:02}", lambda s: f"2021-03-04T9:{s // 60:02}:{s % 60:02}Z",
     lambda s: 1614852000 + s / 2],
    ids=["clock", "date and clock", "seconds"],
)
def test_a_logger_that_stands_still_is_no_series(stamp):
    found = info(" ".join(log(stamp, 600 * run, f"run{run}.csv") for run in range(3)))
    assert found["merged"] == 120 and found["warnings"] == found["notes"] == ""


def test_stations_that_log_each_minute_are_a_series():
    rows = [(f"10:0{minute}", x, y, z + minute) for x, y, z in PLANE for minute in range(3)]
    for order in (rows, sorted(rows)):
        assert "--by time" in info(table(order, "time,x,y,z"))["warnings"]


def test_a_cast_from_a_logger_is_still_a_cube():
    rows = [(f"10:{x}{y}:0{depth}", x, y, depth, depth + z) for x, y, z in PLANE for depth in range(3)]
    assert "--coords 2,3,4" in info(table(rows, "time,x,y,depth,temp"), "--value temp")["warnings"]


def test_files_with_one_fault_share_one_message():
    names = [table([*PLANE, *[(9, 9, "")] * (1 + n)], name=f"{n}.csv") for n in range(7)]
    notes = info(" ".join(names))["notes"]
    assert notes.startswith("0.csv") and notes.endswith("4.csv and 2 more files)") and "\n" not in notes


def wells(more=(), units=("mg/l", "mg/l")):
    rows = [(*well, date, unit) for date, unit in zip(("2023-03-15", "2023-06-13"), units) for well in WELLS]
    return table([*rows, *more], "well,x,y,conc,date,units")


def test_a_series_warns_of_wells_that_are_merged_within_a_step():
    assert grid(wells(), "--value conc --by date --method idw").report["warnings"] == []
    grid(wells([("MW4-deep", 50, 50, 0.001, "2023-03-15", "mg/l")]), "--value conc --by date --method idw")
    assert "'well'" in remarks("warnings") and "--by" not in remarks("warnings")


def test_several_units_on_one_map_draw_a_warning():
    grid(wells([("MW5", 9, 9, 900, "2023-03-15", "ug/l")]), "--value conc --by date --method idw")
    assert "mg/l and ug/l (line 10)" in remarks("warnings")
    assert "ug/l" not in info("in.csv", "--value conc --where \"units = 'mg/l'\"")["warnings"]
    feet = table([(9, 9, 1, "ft")], "x,y,z,Unit", "b.csv")
    assert "m and ft" in info(f"{table([(*row, 'm') for row in PLANE], 'x,y,z,Unit')} {feet}")["warnings"]
    assert info(table([(*row, name) for row, name in zip(PLANE, "ABCD")], "x,y,z,unit"))["warnings"] == ""


def test_a_series_has_one_unit_unless_its_steps_are_no_dates():
    grid(wells(units=("mg/l", "ug/l")), "--value conc --by date --method idw")
    assert "mg/l and ug/l" in remarks("warnings")
    rows = [(*row, *kind) for kind in (("zinc", "mg/l"), ("lead", "ug/l")) for row in PLANE]
    assert grid(table(rows, "x,y,z,metal,units"), "--by metal --method idw").report["warnings"] == []


def test_a_series_in_which_no_step_makes_a_map_is_refused():
    table([(x, y, f"2021-03-01T10:00:0{i}", z) for i, (x, y, z) in enumerate(PLANE)], "x,y,t,v")
    refused("scatgrid grid in.csv --by t -o o.tif", 1, "4 steps", "three points")


@pytest.mark.parametrize("wind, warns", [(150, True), (0, False)])
def test_many_directions_of_exactly_zero_may_be_calms(wind, warns):
    rows = scatter(40)
    rows[:, 2] = np.where(np.arange(40) % 5 == 0, 0, (wind + 8 * rows[:, 2]) % 360)
    grid(rows, "--kind angle --method idw")
    assert ("--missing 0" in remarks("warnings")) == warns


@pytest.mark.parametrize("crs, square", [("--crs 32630", True), ("", False)])
def test_a_corridor_on_a_map_has_square_cells(crs, square):
    transform = grid(scatter(300) * [15, 0.3, 1], f"--method tin {crs}").transform
    assert (transform[1] == -transform[5]) == square
