"""Classes stay as they are typed."""
import numpy as np
import pytest

from programs import grid, refused, remarks, table


def classes(words, options=""):
    rows = [(10 * place, place % 2, word) for place, word in enumerate(words)]
    return grid(table(rows, "x,y,k"), f"--value k --kind class --method nearest {options}")


def legend(raster):
    return [entry["name"] for entry in raster.report["output"]["legend"]]


@pytest.mark.parametrize(
    "words",
    [["15B", "15D2", "2E3", "20D2", "W"], ["2.1", "2.10", "rock", "007"], ["2E3", "20E2"], ["+1", "1", "a"]],
)
def test_among_words_a_number_keeps_its_spelling(words):
    assert sorted(legend(classes(words))) == sorted(words)


def test_the_first_word_may_come_late():
    assert legend(classes(["01", "1"] * 20_000 + ["rock"], "--size 4,1")) == ["01", "1", "rock"]


@pytest.mark.parametrize("options", ["", "--memory 100M"])
def test_numbers_alone_are_their_own_codes(options):
    raster = classes(["1.0", "1", "007", "1.2e+01"], options)
    assert set(np.unique(raster.values)) == {1, 7, 12} and not raster.report["output"].get("legend")
    assert raster.report["input"]["values"][0]["max"] == 12


def test_marks_are_missing_and_twins_draw_a_note():
    raster = classes(["clay", "Clay", "None", "-", "NA", "?", "n/a", "sand"])
    assert legend(raster) == ["Clay", "None", "clay", "sand"]
    assert "'Clay' and 'clay'" in remarks("notes")


def test_codes_that_float32_would_change_need_float64():
    codes = [20230101, 20230103, 20230105]
    assert list(np.unique(classes(codes, "--type float64").values)) == codes
    for name in ("o.tif", "o.nc", "o.asc"):
        refused(f"scatgrid grid in.csv --kind class --method nearest -o {name}", 1, "--type float64")
