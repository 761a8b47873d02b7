"""Writes a manual page for each program and subcommand from its --help.

usage: manual.py VERSION FOLDER PROGRAM...

A help text is a summary, a "Usage:" line, and sections: a heading that ends in a colon over indented rows.
"""
import os
import re
import statistics
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator

EXIT_STATUS = [("0", "Done."), ("1", "The data or a file is at fault."), ("2", "The command line is at fault.")]


@dataclass
class Help:
    name: str
    summary: str = ""
    usage: str = ""
    sections: dict[str, list[str]] = field(default_factory=dict)


def read_help(program: Path, *subcommand: str) -> Help:
    # In a conda build, the path of Python is too long for a script's first line.
    interpreter = [sys.executable] if program.name == "scatgrid-dask" else []
    # COLUMNS keeps argparse from wrapping to the builder's terminal.
    text = subprocess.check_output([*interpreter, str(program), *subcommand, "--help"], encoding="utf-8",
                                   env={**os.environ, "COLUMNS": "1000", "NO_COLOR": "1"})
    page = Help("-".join([program.name, *subcommand]))
    lines: list[str] = []
    for line in filter(str.strip, text.splitlines()):
        if line.startswith(" "):
            lines.append(line)
        elif line.lower().startswith("usage: "):
            page.usage = line.partition(" ")[2]
        elif line.endswith(":"):
            lines = page.sections.setdefault(line[:-1], [])
        else:
            page.summary = f"{page.summary} {line}".strip()
    if not page.summary or not page.usage:
        raise SystemExit(f"{page.name}: its --help lacks a summary or a usage line")
    return page


def rows(lines: list[str]) -> list[tuple[str, str]]:
    """Splits a table of terms and their texts. A long term has its text on the next line."""
    starts = [gap.end() for line in lines if (gap := re.search(r"\S {2,}|^ {3,}", line))]
    column = statistics.mode(starts) if starts else sys.maxsize
    table: list[tuple[str, str]] = []
    for line in lines:
        if table and line.startswith("   "):
            table[-1] = table[-1][0], f"{table[-1][1]} {line.strip()}".strip()
        elif line[column - 1:column] == " ":
            table.append((line[:column].strip(), line[column:].strip()))
        else:
            table.append((line.strip(), ""))
    return table


def escaped(text: str) -> str:
    """Keeps the marks that groff would set typographically as they must be typed."""
    marks = {"\\": r"\e", "-": r"\-", "'": r"\(aq", "`": r"\(ga", '"': r"\(dq", "^": r"\(ha", "~": r"\(ti"}
    text = "".join(marks.get(mark, mark if mark.isascii() else rf"\[u{ord(mark):04X}]") for mark in text)
    return rf"\&{text}" if text.startswith(".") else text


def tagged(table: list[tuple[str, str]]) -> Iterator[str]:
    for term, text in table:
        yield from (".TP", rf"\fB{escaped(term)}\fR", escaped(text) or r"\&")


def roff(page: Help, version: str, names: list[str]) -> Iterator[str]:
    yield f'.TH {escaped(page.name.upper())} 1 "" "scatgrid {version}" "User Commands"'
    yield from (".nh", ".ad l")
    yield from (".SH NAME", rf"{escaped(page.name)} \- {escaped(page.summary.rstrip('.'))}")
    yield from (".SH SYNOPSIS", escaped(page.usage))
    for heading, lines in page.sections.items():
        yield f".SH {escaped(heading.upper())}"
        if heading == "Examples":
            for line in lines:
                yield from (".PP", escaped(line.strip()))
        else:
            yield from tagged(rows(lines))
    if page.name.startswith("scatgrid"):
        yield from (".SH EXIT STATUS", *tagged(EXIT_STATUS))
    yield ".SH SEE ALSO"
    yield ",\n".join(rf"\fB{escaped(name)}\fR(1)" for name in names if name != page.name)


def main(version: str, folder: str, *programs: str) -> None:
    pages = []
    for program in map(Path, programs):
        page = read_help(program)
        pages += [page, *(read_help(program, name) for name, _ in rows(page.sections.get("Subcommands", [])))]
    os.makedirs(folder, exist_ok=True)
    for page in pages:
        lines = roff(page, version, [other.name for other in pages])
        Path(folder, f"{page.name}.1").write_text("\n".join([*lines, ""]))


if __name__ == "__main__":
    main(*sys.argv[1:])
