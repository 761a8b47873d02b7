"""Text that is more than a table: ASEG-GDF2 is read by its definitions, and other formats are refused."""
import zipfile
from pathlib import Path

import pytest

from programs import info, ranges, refused

DEFINITIONS = """DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76
DEFN 1 ST=RECD,RT=;LINE:I4
DEFN 2 ST=RECD,RT=;EASTING:F8.1;NORTHING:F9.1:UNIT=m
DEFN 3 ST=RECD,RT=;BOUGUER:F8.2:UNIT=mGal,NULL=-9999.99
DEFN 4 ST=RECD,RT=;GATE:2I3;END DEFN
"""
ROWS = [(7, 351000, 6201000, -15, 1, 2), (7, 351500, 6201000, -9999.99, 3, 4), (8, 351000, 6202000, -12, 5, 6)]
FIXED = "{:4}{:8.1f}{:9.1f}{:8.2f}{:3}{:3}\n"


def survey(form=FIXED, definitions=DEFINITIONS):
    Path("in.dfn").write_text(definitions)
    Path("in.dat").write_text("COMM flown in 1999 at 80 m\n" + "".join(form.format(*row) for row in ROWS))
    return "in.dat"


@pytest.mark.parametrize("form", [FIXED, "{} {} {} {} {} {}\r\n"], ids=["fields that touch", "free widths"])
def test_the_definitions_give_names_widths_and_missing_codes(form):
    found = info(survey(form), "--value BOUGUER")
    assert ranges(found) == [(351000, 351000), (6201000, 6202000), (-15, -12)] and "line 3" in found["notes"]
    assert ranges(info("in.dat", "--value gate_2"))[2] == (2, 6)


def test_both_files_may_be_in_an_archive():
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.write(survey())
        archive.write("in.dfn")
    assert info("in.zip", "--value BOUGUER")["points"] == 2


def test_definitions_that_do_not_fit_are_an_error():
    refused(f"scatgrid info {survey('{} {} {}' + chr(10))}", 1, "in.dat, line 2", "in.dfn", "--delimiter space")
    assert info("in.dat", "--delimiter space --coords 2,3 --value 1")["points"] == 3
    refused(f"scatgrid info {survey(FIXED, DEFINITIONS.replace('I4', 'Q4'))}", 1, "in.dfn, line 2")


@pytest.mark.parametrize(
    "name, text, known_as",
    [
        ("a.off", "OFF\n3 1 0\n0 0 1\n9 0 2\n0 9 3\n3 0 1 2\n", "OFF"),
        ("a.ts", "GOCAD TSurf 1\nTFACE\nVRTX 1 0 0 1\nVRTX 2 9 0 2\nVRTX 3 0 9 3\nTRGL 1 2 3\n", "GOCAD"),
        ("a.las", "~Version\nVERS. 2.0 :\n~A\n100 50 2.1\n101 55 2.2\n", "well log"),
        ("a.log", "$GPGGA,123519,4807.038,N,01131.000,W,1,08,0.9,545.4,M,46.9,M,,*47\n" * 3, "NMEA"),
    ],
)
def test_another_format_is_never_taken_for_columns(name, text, known_as):
    Path(name).write_text(text)
    refused(f"scatgrid info {name}", 1, known_as)
