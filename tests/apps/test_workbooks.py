"""Excel's workbooks, as openpyxl writes them."""
from datetime import date, datetime, time

import openpyxl
import pytest

from programs import PLANE, info, ranges, refused, run, steps_of

DAYS = [date(2021, 3, 4), date(2021, 3, 5)]


def dated(dates, epoch=None, iso=False, shown=None):
    book = openpyxl.Workbook(iso_dates=iso)
    book.epoch = epoch or book.epoch
    book.active.append(["x", "y", "v", "when"])
    for place, when in enumerate(dates):
        for x, y, _ in PLANE:
            book.active.append([x, y, place + 1, when])
    for cell in book.active["D"][1:] if shown else ():
        cell.number_format = shown
    book.save("in.xlsx")
    return [name for name, _ in steps_of("in.xlsx", "--by when")]


def test_times_of_day_are_kept():
    hours = [datetime(2021, 3, 4, hour) for hour in (6, 12, 18)]
    expected = ["2021-03-04T06:00", "2021-03-04T12:00", "2021-03-04T18:00"]
    assert dated(hours) == dated(hours, iso=True) == dated(hours, shown="d-mmm") == expected
    assert dated([time(6, 30), time(18)]) == ["06:30:00", "18:00:00"]


@pytest.mark.parametrize(
    "form", [{}, {"epoch": datetime(1904, 1, 1)}, {"iso": True}, {"shown": '[$-407]d. mmmm yyyy;@'}]
)
def test_days_are_the_same_however_they_are_stored(form):
    assert dated(DAYS, **form) == ["2021-03-04", "2021-03-05"]


@pytest.mark.parametrize("shown", ['0.0 "days"', "0.00E+00", "[Red]0\\ \\m", "General"])
def test_letters_in_a_format_make_no_date(shown):
    assert dated([3, 4], shown=shown) == ["3", "4"]


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("in.xlsx")
    return "in.xlsx"


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_the_only_sheet_with_points_is_taken(kind):
    book_of(About=[["Survey of May"], ["version", 2, 2021]], data=[["x", "y", "z"], *PLANE], Sheet3=[])
    if kind == "ods":
        run("ogr2ogr in.ods in.xlsx")
    found = info(f"in.{kind}")
    assert ranges(found) == [(0, 4), (0, 4), (0, 44)] and "'data'" in found["notes"]


def test_two_tables_need_a_choice():
    book_of(may=[["x", "y", "z"], *PLANE], june=PLANE[:3])
    refused("scatgrid info in.xlsx", 1, "may, june", "--layer")
    assert info("in.xlsx", "--layer june")["points"] == info("in.xlsx", "--layer 2")["points"] == 3


def test_gaps_keep_cells_in_their_rows_and_columns():
    rows = [["Wells & <pits>"], [], [None, "x", "y", "note", "z"]]
    rows += [[None, x, y, None, z] for x, y, z in PLANE]
    found = info(book_of(wells=[*rows, [None, 9, 9, "dry", None]]))
    assert ranges(found) == [(0, 4), (0, 4), (0, 44)] and "line 8" in found["notes"]
