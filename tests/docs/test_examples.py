"""The manual's examples run, and its links lead somewhere.

A page's ```sh and ```python blocks run in order, each in a process of its own, in one folder that starts
with only a link to data/. Blocks of other languages, such as console, are not run. A ```text block that
follows a block directly is what that prints, but for times; a line of "..." stands for any lines.
"""
import os
import re
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest

from programs import BIN, ROOT, run

PYTHON = sys.executable
RUNNERS = {"sh": ["bash", "-euo", "pipefail"], "python": [PYTHON]}
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FRACTION = r"(\d+\.\d+)"
UNSTEADY = r"\d+\.\d\d(?=  +(best|within|worse)| s\b)|[-+]?[\d.]+e-1\d"  # times, and rounding about zero
BLOCK = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1``` *$", re.MULTILINE | re.DOTALL)


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def examples(page):
    """The line, language and code of each block that runs, and what it is shown to print."""
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        indent, language, code = block.groups()
        if language in RUNNERS:
            shown = re.match(r"\s*```text\n(.*?)```", text[block.end():], re.DOTALL)
            line = text.count("\n", 0, block.start()) + 1
            yield line, language, re.sub(f"(?m)^{indent}", "", code), shown[1] if shown else ""


def shows(printed, shown):
    """Times and spacing aside, and with fractions to the 2 % on which every instruction set agrees."""
    printed, shown = (" ".join(re.sub(UNSTEADY, "", text).split()) for text in (printed, shown))
    pattern = FRACTION.join(map(re.escape, re.split(FRACTION, shown)[::2]))
    expected = pytest.approx([float(number) for number in re.findall(FRACTION, shown)], rel=0.02)
    return any(list(map(float, found.groups())) == expected for found in re.finditer(pattern, printed))


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links(page):
    """The targets of links and pictures that have no scheme."""
    targets = re.findall(r"\]\(([^)\s]+)[^)]*\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [unquote(target) for target in targets if not re.match(r"[a-z]+:", target)]


def anchors(page):
    """The headings, as GitHub spells them in a link."""
    headings = re.findall(r"(?m)^#+ +(.*?) *$", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_of(MANUAL)
def test_the_examples_run(page, tmp_path_factory):
    Path("data").symlink_to(ROOT / "data")
    aside = tmp_path_factory.mktemp("scripts")
    (aside / "python3").symlink_to(PYTHON)
    environment = {**os.environ, "PATH": f"{BIN}:{aside}:{os.environ['PATH']}"}
    for line, language, code, shown in examples(page):
        script = aside / f"{page.stem}-line-{line}"
        script.write_text(code, encoding="utf-8")
        try:
            done = run([*RUNNERS[language], script], env=environment)
        except AssertionError as error:
            pytest.fail(f"the example at {page.name}:{line} failed:\n{code}\n{error}", pytrace=False)
        for part in shown.split("...\n"):
            streams = done.err + done.out.decode() + done.err  # in either order
            assert shows(streams, part), f"{page.name}:{line} printed:\n{streams}"


@each_of([*MANUAL, ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md", ROOT / "data" / "README.md"])
def test_relative_links_resolve(page):
    broken = []
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    assert not broken
