"""The dates of a series, as people and programs write them."""
import pytest

from programs import refused, remarks, steps


def in_order(*names):
    return [(name, place + 1) for place, name in enumerate(names)]


@pytest.mark.parametrize(
    "labels, names",
    [
        (["2021-001", "2021-002", "2021-365"], ["2021-01-01", "2021-01-02", "2021-12-31"]),
        (["2020060", "2020366"], ["2020-02-29", "2020-12-31"]),
        (["2021-063T06:00", "2021-063T18:00"], ["2021-03-04T06:00", "2021-03-04T18:00"]),
        (["20210304T120000Z", "20210304T130000Z"], ["2021-03-04T12:00", "2021-03-04T13:00"]),
        (["20210304T1200+0200", "20210304T11"], ["2021-03-04T10:00", "2021-03-04T11:00"]),
        (["Jan-21", "Feb-21", "Mar-21", "Apr-21"], ["2021-01", "2021-02", "2021-03", "2021-04"]),
        (["Dec 99", "Jan 00"], ["1999-12", "2000-01"]),
        (["Mar-30", "Mar-31", "Apr-01"], ["Mar-30", "Mar-31", "Apr-01"]),
        (["30-Mar", "1-Apr", "2-Apr"], ["30-Mar", "1-Apr", "2-Apr"]),
        (["202103", "202104"], ["2021-03", "2021-04"]),
        (["45000", "45090"], ["2023-03-15", "2023-06-13"]),
        (["45000.25", "45000.33333"], ["2023-03-15T06:00", "2023-03-15T08:00"]),
    ],
)
def test_dates_are_named_and_put_in_order(labels, names):
    assert steps(labels) == in_order(*names)


def test_six_digits_that_could_be_days_need_their_order():
    days = ["210304", "210305", "210306"]
    assert steps(days, "--date-order ymd") == in_order("2021-03-04", "2021-03-05", "2021-03-06")
    refused("scatgrid grid steps.csv --by date -o o.tif", 1, "could be 2021-03-0", "--date-order")
    assert steps(["310321", "010421"], "--date-order dmy") == in_order("2021-03-31", "2021-04-01")
    assert steps(["201203", "201204"]) == in_order("2012-03", "2012-04") and "--date-order" in remarks("notes")


def test_numbers_are_a_spreadsheets_dates_only_in_a_column_of_dates():
    assert steps([45000, 45090], column="run") == in_order("45000", "45090")
    steps([45000, 45090])
    assert "spreadsheet" in remarks("notes")


def test_a_short_year_in_the_future_draws_a_warning():
    assert steps(["01-Jan-69", "31-Dec-68"]) == in_order("1969-01-01", "2068-12-31")
    assert "2068-12-31" in remarks("warnings")
    steps(["01-Jan-99", "31-Dec-05"])
    assert remarks("warnings") == ""
