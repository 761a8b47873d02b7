"""vi3d: cards and other picks in, cubes out."""
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest

from programs import DATA, Raster, close, refused, run, shell

CASES = DATA / "vi3d"
BINS = "-minli1 -maxli6 -mindi11 -maxdi18 -cellx25 -celly40 -tol150"
SMALL = f"{BINS} -e1000 -dt20"
FUNCTIONS = [(2, 12, [(0, 1500), (400, 1800), (900, 2600)]), (5, 17, [(100, 1600), (800, 12400)])]


class Usp:
    def __init__(self, raw, order):
        assert struct.unpack_from(order + "i", raw)[0] == 1004
        self.word = lambda offset, code="i": struct.unpack_from(order + code, raw, 4 + offset)[0]
        kind = np.dtype(
            [("size", order + "i4"), ("words", order + "i2", 128), ("samples", order + "f4", self.word(60))]
        )
        traces = np.frombuffer(raw, kind, offset=1008)
        assert len(traces) == self.word(48) * self.word(52) and np.all(traces["size"] == kind.itemsize - 4)
        self.samples, self.bins, self.numbers = (
            traces["samples"],
            traces["words"][:, 120:122],
            traces["words"][:, 105:107],
        )


def cards(functions=FUNCTIONS):
    return "".join(
        f"0TDFN{li:5}{di:5}\n9TDFN{''.join(f'{t:4}{v:5}' for t, v in picks)}\n" for li, di, picks in functions
    )


def cube(text=None, flags=SMALL):
    return Usp(run(f"vi3d {flags}", stdin=(text or cards()).encode()).out, "<")


@pytest.mark.parametrize("case", ["linear", "power", "cosine"])
def test_matches_the_reference_cases(case):
    found = Usp(run(f"vi3d {(CASES / case / 'args.txt').read_text()}", cwd=CASES / case).out, "<")
    expected = np.loadtxt(CASES / case / "expected.txt")
    close(found.bins, expected[:, :2], 0)
    np.testing.assert_allclose(found.samples, expected[:, 2:], rtol=1e-5)
    assert found.word(694, "h") == (1000 if case == "cosine" else 1)
    assert found.numbers[[0, 1, 12]].tolist() == [[7, 100], [7, 102], [10, 100]] or case != "power"


def test_the_manuals_cards_give_the_check_traces(samples):
    found = Usp(
        run(f"vi3d -N{samples}/reference/vi3d/manual-example.tdfn -tdfn -e1500 -dt500 -maxli1878").out, "<"
    )
    close(found.samples[[3115 - 1977, 0]], [[1500, 1854.2484, 2125.2577], [1500, 1854.5511, 2125.9459]], 1e-3)


def test_the_manuals_three_uses_run():
    random = np.random.default_rng(1)
    Path("cards").write_text(
        cards([(random.integers(99, 1411), random.integers(200, 2087), FUNCTIONS[0][2]) for _ in range(100)])
    )
    flags = "-mindi200 -minli99 -maxdi2087 -maxli1411 -cellx41 -celly41"
    for command in (
        f"vi3d -Ncards -e8008 -dt64 {flags} -tdfn",
        f"vi3d -Ncards -e8008 -dt64 {flags}",
        f"vi3d -Ncards -tdfn -e8008 -dt64 {flags} -exp1.5 -ddi16 -dli5 | vi3d {flags}",
    ):
        assert int(shell(f"{command} | wc -c").out) == 1008 + 1313 * 1888 * (260 + 4 * 126)


def test_files_are_big_endian_and_both_orders_are_read():
    Path("cards").write_text(cards())
    shell(f"vi3d -N cards {BINS} -e10 -dt2.5 -O named; vi3d -Ncards {BINS} -e10 -dt2.5 > redirected")
    assert Path("named").read_bytes() == Path("redirected").read_bytes()
    coarse = Usp(Path("named").read_bytes(), ">")
    assert (coarse.word(56), coarse.word(696, "f"), coarse.word(184, "f")) == (2500, np.float32(1e-6), 40)
    assert run(f"vi3d -Ncards {SMALL}").out[700:704] == bytes.fromhex("833a6f12")
    for command in (f"vi3d -Nnamed {BINS} -tol1", f"vi3d -Ncards {BINS} -e10 -dt2.5 | vi3d {BINS} -tol1"):
        again = Usp(shell(command).out, "<")
        assert again.word(56) == 2500
        close(again.samples, coarse.samples, 0)


def test_dead_traces_are_skipped_and_short_files_refused():
    raw = bytearray(run(f"vi3d {SMALL} -maxli1 -maxdi12", stdin=cards().encode()).out)
    first = Usp(bytes(raw), "<").samples[0]
    struct.pack_into("<h", raw, 1008 + 460 + 4 + 248, 30000)
    close(Usp(run(f"vi3d {BINS}", stdin=raw).out, "<").samples, [first] * 48, 1e-3)
    for length in (500, 1008 + 460, len(raw) - 1):
        refused(f"vi3d {BINS} -Oout", 1, "cut short", stdin=raw[:length])


@pytest.mark.parametrize(
    "text, flags",
    [
        (
            "li,di,time,vel\n"
            + "".join(f"{li},{di},{t},{v}\n" for li, di, picks in FUNCTIONS for t, v in picks),
            "",
        ),
        ("".join(f"{li} {di} {t} {v}\n" for li, di, picks in FUNCTIONS for t, v in picks), ""),
        (
            "".join(f"V2 {di} {li} {t} {v} 1.5 2.5\n" for li, di, picks in FUNCTIONS for t, v in picks),
            "--columns -,di,li,t,v",
        ),
        (
            "HANDVEL 32\n0 1500 400 1800\n900 2600\n* remark\nHANDVEL 97\n100 1600 800 12400\n",
            "--cdps-per-line 20",
        ),
        ("HANDVEL 12 2\n0 1500 400 1800 900 2600\nHANDVEL 17 5\n100 1600 800 12400\n", "--columns=di,li"),
        ("VFUNC 2 12\r\n0 1500 400 1800 900 2600\r\nVFUNC 5 17\r\n100 1600\r\n800 12400\r\n", ""),
        (
            f"LINE 1\nSPNT {1:10}{12:10}{0:10}{0:10}{2:10}\nVELF{'':16}    0 1500  400 1800  900 2600\n"
            f"SPNT {97:10}\nVELF{'':16}  100 1600  80012400\n",
            "--cdps-per-line 20",
        ),
        (
            "DESC=x\nPKEYNAME=CDP\n CDP= 1011.0\n"
            " TIME= 0 VEL= 1500\n TIME=400.0 VEL=1800\n TIME= 900 VEL= 2600\n"
            " CDP=1040\n TIME= 100 VEL= 1600\n TIME= 800 VEL=12400\n",
            "--cdps-per-line 8 --first-cdp 1002,1,11",
        ),
    ],
)
def test_every_pick_format_gives_the_cube_of_the_cards(text, flags):
    close(cube(text, f"{SMALL} {flags}").samples, cube().samples, 0)


def test_every_output_format_holds_the_same_cube():
    expected = cube().samples.reshape(6, 8, 50)
    for name in ("c.sgy", "c.su", "c.rsf", "c.nc", "c.tif"):
        run(f"vi3d {SMALL} -O{name}", stdin=cards().encode())
    segy = Path("c.sgy").read_bytes()
    assert "C 2 INLINES 1 TO 6 BY 1 (BYTES 189-192) " in segy[:3200].decode("cp037")
    assert segy[:3200].decode("cp037").startswith("C 1 VELOCITY CUBE WRITTEN BY VI3D, SCATGRID 1.")
    for traces, kind in ((segy[3600:], ">f4"), (Path("c.su").read_bytes(), "=f4")):
        close(np.frombuffer(traces, kind).reshape(6, 8, 110)[..., 60:], expected, 0)
    header, _, samples = Path("c.rsf").read_bytes().partition(b"\f\f\x04")
    assert b"n1=50" in header and b"o2=11" in header and samples == expected.tobytes()
    for name in ("c.nc", "c.tif"):
        assert Raster(name).transform == (10.5, 1, 0, 6.5, 0, -1)
        close(Raster(name).values[:, ::-1].transpose(1, 2, 0), expected, 0)


@pytest.fixture
def segyio():
    return pytest.importorskip("segyio", reason="needs segyio")


def test_segyio_reads_our_segy_and_su(segyio):
    expected = cube().samples.reshape(6, 8, 50)
    for name in ("c.sgy", "c.su"):
        run(f"vi3d {SMALL} -O{name}", stdin=cards().encode())
    with segyio.open("c.sgy") as segy, segyio.su.open("c.su", endian="little") as su:
        for file in (segy, su):
            assert list(file.ilines) == [1, 2, 3, 4, 5, 6] and file.xlines[0] == 11 and file.samples[-1] == 980
            close(segyio.tools.cube(file), expected, 0)
        assert b"VELOCITY CUBE" in segy.text[0]


@pytest.mark.parametrize("sample_format", [1, 5])
def test_segy_traces_are_read(segyio, sample_format):
    values = np.arange(2000, 2024, dtype="f4").reshape(2, 3, 4)
    segyio.tools.from_array("in.sgy", values, format=sample_format, dt=8000)
    found = Usp(run("vi3d -Nin.sgy -minli1 -maxli2 -mindi1 -maxdi3 -cellx9 -celly9 -tol1").out, "<")
    assert found.word(56) == 8
    close(found.samples, values.reshape(6, 4), 0)


def test_inverse_distance_honours_the_picks():
    assert cube(flags=f"{SMALL} -tol999 --inverse-distance").samples[9, 20] == 1800
    assert cube(flags=f"{SMALL} -tol999").samples[9, 20] > 2000


def test_warnings_and_the_listing_go_to_standard_error():
    inverted = cards([(1, 11, [(1000, 3000), (1100, 2000)]), *FUNCTIONS])
    log = run(f"vi3d {SMALL.replace('-tol150', '')} -V -exp-1 -dt64 -Oc.sgy", stdin=inverted.encode()).err
    assert log.count("Dix") == 1 and "(400, 1800)" in log and "negative -exp" in log and "32767" in log
    assert f"{2 * np.hypot(25, 40):.7g}" in log
    assert "Dix" not in run(f"vi3d {SMALL}", stdin=f"G\n{inverted}".encode()).err
    assert all(b"-minli" in run(["vi3d", flag]).out for flag in ("-h", "-help", "-?"))


def test_the_picture_shows_the_picks():
    run(f"vi3d {SMALL} -Oc --picture slice.png --picture-time 700", stdin=cards().encode())
    red = Raster("slice.png").values[0]
    assert red.shape == (900, 750) and red[675, 140] == 255 and red[100, 700] > 3 * red[800, 50]


@pytest.mark.parametrize(
    "text, phrase",
    [
        ("0TDFN    1   11\n9TDFN   0 1500 1x0 1600\n", "line 2, column 15"),
        ("0TDFN    1   11\nXTDFN\n", "line 2, column 1"),
        ("\n0TDFN    1   11\n9TDFN 100 1500 100 1600\n", "line 3, column 15: times must rise"),
        ("9TDFN   0 1500\n", "no 0TDFN"),
        ("0TDFN    1   11\n1TDFN   0 1500\n", "no 9TDFN"),
        ("0TDFN    1   11\n9TDFN   0    0\n", "no pair"),
        ("", "empty"),
    ],
)
def test_a_bad_card_gets_its_line_and_column(text, phrase):
    refused(f"vi3d -tdfn {SMALL} -Oout", 1, phrase, stdin=text.encode())


@pytest.mark.parametrize(
    "flags, phrase",
    [
        (f"{SMALL} -maxli40000", "40000"),
        (f"{SMALL} -rec1 32767", "RecNum"),
        (f"{SMALL} -dt70 -Oc.sgy", "70000"),
        (BINS, "-e is required"),
        (SMALL.replace("-cellx25", ""), "-cellx is required"),
        (f"{SMALL} -dli0", "-dli"),
        (f"{SMALL} -maxdi1", "below"),
        (f"{SMALL} -zap", "no flag"),
        (f"{SMALL} -dtfast", "not a number"),
    ],
)
def test_a_bad_flag_or_a_value_that_does_not_fit_is_named(flags, phrase):
    refused(f"vi3d {flags}", 2, phrase, stdin=cards().encode())


def test_a_closed_pipe_ends_the_run_quietly():
    Path("cards").write_text(cards())
    job = subprocess.Popen(
        f"vi3d -Ncards {SMALL} -maxli3000 -maxdi3000".split(), stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    job.stdout.read(100)
    job.stdout.close()
    assert job.stderr.read() == b"" and job.wait() == 0


def test_the_teapot_dome_picks_give_a_segy_cube(segyio, samples):
    run(
        f"vi3d -N{samples}/reference/vi3d/real/npr3_dmo.vel --cdps-per-line 188 -e3004 -dt4 -minli1 -maxli345 "
        "-mindi1 -maxdi188 -cellx110 -celly110 --inverse-distance -Oteapot.sgy"
    )
    with segyio.open("teapot.sgy") as segy:
        assert list(segy.ilines) == list(range(1, 346)) and list(segy.xlines) == list(range(1, 189))
        assert list(segy.samples) == list(range(0, 3004, 4))
        assert segy.trace[54169 - 1][0] == pytest.approx(9132.86)
        assert 8842 <= segy.iline[100].min() and segy.iline[100].max() <= 17436


@pytest.mark.parametrize(
    "last, flags, warning",
    [
        (1.5, "-e2000 -dt20", "both should be"),
        (1500, "-e2 -dt0.004", "both should be"),
        (1.5, "-e2 -dt0.004", "look like seconds"),
        (1500, "-e2000 -dt4", ""),
    ],
)
def test_times_in_seconds_are_warned_of(last, flags, warning):
    err = run(f"vi3d {BINS} {flags} -Ocube.rsf", stdin=f"2 12 0 1500\n2 12 {last} 2500\n".encode()).err
    assert warning in err and ("warning" in err) == bool(warning)
