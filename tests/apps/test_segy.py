"""SEG-Y by its revisions into vi3d, and the cube out. Four corner traces hold v = 1500 + t."""
import struct
from pathlib import Path

import numpy as np
import pytest

from programs import close, refused, run

BINS = "-minli1 -maxli3 -mindi1 -maxdi3 -cellx25 -celly25 -tol1"
TWO = (2, 0)


def segy(
    order=">",
    form=5,
    revision=(1, 0),
    binary=(),
    trace=(),
    delays=(0,) * 4,
    counts=(11,) * 4,
    texts=b"",
    extra=0,
    trailer=b"",
):
    """`binary` and `trace` are further fields, as (place, type, value)."""

    def filled(size, fields):
        header = bytearray(size)
        for place, kind, value in fields:
            struct.pack_into(order + kind, header, place - 1, value)
        return header

    file = (
        filled(
            3600,
            [
                (3217, "H", 20000),
                (3221, "H", 11),
                (3225, "H", form),
                (3501, "B", revision[0]),
                (3502, "B", revision[1]),
                (3503, "H", 1),
                *binary,
            ],
        )
        + texts
    )
    for (line, point), delay, count in zip([(1, 1), (1, 3), (3, 1), (3, 3)], delays, counts):
        file += filled(
            240 * (1 + extra),
            [
                (109, "h", delay),
                (115, "H", count),
                (117, "H", 20000),
                (189, "i", line),
                (193, "i", point),
                *trace,
            ],
        )
        values = [1500 + delay + 20 * k for k in range(count)]
        kind = {1: "I", 5: "f", 6: "d", 9: "q", 11: "H"}[form]
        file += struct.pack(
            f"{order}{count}{kind}", *(0x43 << 24 | v << 12 if form == 1 else v for v in values)
        )
    Path("in.sgy").write_bytes(file + trailer)


def cube(options=""):
    run(f"vi3d -Nin.sgy {BINS} -Oout.rsf --data-file {options}")
    keys = dict(word.split("=") for word in Path("out.rsf").read_text().split() if "=" in word)
    times = float(keys["o1"]) + float(keys["d1"]) * np.arange(int(keys["n1"]))
    return times, np.fromfile("out.rsf@", "f4").reshape(3, 3, -1), keys


@pytest.mark.parametrize(
    "file, first",
    [
        (dict(delays=(100,) * 4, trace=[(109, "h", 1000), (215, "h", -10)]), 100),
        (dict(delays=(100,) * 4, trace=[(215, "h", -10)], revision=(0, 0)), 100),
        (dict(binary=[(3505, "h", -1)], texts=bytes(3200) + "((SEG: EndText))".ljust(3200).encode("cp037")), 0),
        (dict(order="<", revision=TWO, binary=[(3297, "I", 0x01020304)]), 0),
        (dict(order="<", form=1), 0),
        (dict(form=1), 0),
        (dict(revision=TWO, binary=[(3507, "i", 2)], extra=2), 0),
        (dict(revision=TWO, binary=[(3507, "H", 1)], extra=1), 0),
        (dict(revision=(0, 0), binary=[(3505, "h", 1)], texts=bytes(3200)), 0),
        (dict(revision=(0, 0), binary=[(3505, "h", 2)], texts=b"\x40" * 6400), 0),
        (dict(revision=(0, 0), binary=[(3505, "h", 7)]), 0),
        (dict(revision=(2, 1), binary=[(3507, "h", 1)], extra=1), 0),
        (
            dict(revision=TWO, binary=[(3217, "H", 4000), (3273, "d", 20000), (3221, "H", 1), (3269, "i", 11)]),
            0,
        ),
        (
            dict(
                revision=TWO, binary=[(3521, "Q", 3700), (3529, "i", 1)], texts=bytes(100), trailer=bytes(3200)
            ),
            0,
        ),
        *((dict(revision=TWO, form=form), 0) for form in (6, 9, 11)),
    ],
)
def test_every_revision_gives_the_same_traces(file, first):
    segy(**file)
    times, traces, _ = cube()
    close(times, first + 20 * np.arange(11))
    close(traces[::2, ::2] - times, 1500, 1e-3)


def test_traces_with_their_own_delays_and_lengths_share_one_axis():
    segy(delays=(0, 100, 100, 110))
    times, traces, _ = cube()
    close(traces[0, 0], 1500 + times.clip(0, 200), 1e-3)
    close(traces[2, 2], 1500 + times.clip(110, 310), 1e-3)
    segy(binary=[(3503, "H", 0)], counts=(11, 9, 11, 13))
    times, traces, _ = cube()
    assert times[-1] == 240
    close(traces[0, 2], 1500 + times.clip(0, 160), 1e-3)


def test_rsf_can_count_in_seconds():
    segy()
    times, _, keys = cube("--seconds")
    assert keys["unit1"] == '"s"' and times[1] == 0.02
    refused(f"vi3d -Nin.sgy {BINS} -Oout.sgy --seconds", 2, "RSF")


def test_a_cube_beyond_the_disk_is_refused():
    Path("picks").write_text("0TDFN    2   12\n9TDFN   0 1500 900 2600\n")
    refused(
        "vi3d -Npicks -minli1 -maxli900000 -mindi1 -maxdi900000 -cellx1 -celly1 -e8000 -dt1 -Oc.rsf", 1, "disk"
    )


@pytest.mark.parametrize("kind", [2, 3], ids=["dead", "dummy"])
def test_traces_without_data_are_skipped(kind):
    segy()
    blank = bytearray(240 + 44)
    struct.pack_into(">h", blank, 28, kind)
    struct.pack_into(">2i", blank, 188, 2, 2)
    with open("in.sgy", "ab") as file:
        file.write(blank)
    times, values, _ = cube()
    close(values[1, 1], 1500 + times, 1e-3)
