"""The library's layers point one way, as docs/architecture.md says."""
import re

from programs import ROOT

RANKS = {"grid": 0, "core": 1, "io": 2, "methods": 2, "model": 3, "validate": 4, "choose": 5, "stages": 6,
         "engine": 7, "jobs": 8}


def test_a_folder_includes_only_itself_and_those_below_it():
    source = ROOT / "libgrid" / "src"
    uses = {(path.relative_to(source).parts[0], used)
            for path in source.rglob("*.?pp") for used in re.findall(r'#include "(\w+)/', path.read_text())}
    assert {user for user, _ in uses} == set(RANKS) - {"grid"}
    assert {(user, used) for user, used in uses if user != used and RANKS[user] <= RANKS[used]} == set()
