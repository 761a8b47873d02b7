"""Runs clang-tidy on every C++ file of the tree, in parallel: tidy.py BUILD_FOLDER [FILE...].

The headers cost far more than our code. So files are checked in batches, each as one translation unit, and a
file that passed is not checked again until it, a header of ours that it includes, its flags, the
configuration or clang-tidy changes.
"""
import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("apps", "libgrid", "python", "tests")
INCLUDE_PATH = [ROOT / name for name in ("libgrid/include", "libgrid/src", "apps", "tests", "tests/libgrid")]
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "scatgrid" / "tidy"
TIDY = shutil.which("clang-tidy-16") or "clang-tidy"
BATCH = 12
NO_NAMES = {"namespace", "grid", "TEST", "TEST_F", "TEST_P", "static_assert"}
# For the files of projects of their own, which the build does not know.
PLAIN_FLAGS = ["-std=c++20", "-isystem/usr/include/gdal", *(f"-I{folder}" for folder in INCLUDE_PATH)]


def with_headers(file: Path, found: dict[Path, str]) -> dict[Path, str]:
    """Adds the text of the file, and of all our headers that it reaches."""
    found[file] = file.read_text()
    for name in re.findall(r'^#include ["<](.+\.hpp)[">]', found[file], re.MULTILINE):
        for folder in (file.parent, *INCLUDE_PATH):
            if (header := (folder / name).resolve()).exists() and header not in found:
                with_headers(header, found)
    return found


@dataclass
class Source:
    path: Path
    flags: list[str]
    stamp: Path
    names: set[str]  # what it defines at the margin; two files with one of these in common would clash


def flags_of(command: str) -> list[str]:
    """Without the compiler and the files."""
    return shlex.split(re.sub(r" -(o|c) ('[^']*'|\"[^\"]*\"|\S+)", "", command))[1:]


def source(path: Path, command: str | None, setup: str) -> Source:
    flags = flags_of(command) if command else PLAIN_FLAGS
    texts = with_headers(path, {})
    key = json.dumps([setup, " ".join(flags).replace(str(ROOT), ""), *texts.values()])
    names = re.findall(
        r"^(?=\w)(?:[^(){}=;\n]*?[ &*])?(\w+)(?: final)?(?: ?[({=;]| : )", texts[path], re.MULTILINE
    )
    return Source(path, flags, CACHE / hashlib.sha256(key.encode()).hexdigest(), set(names) - NO_NAMES)


def batches(sources: list[Source]) -> list[list[Source]]:
    """Highway includes a file once for each instruction set, so such a file goes alone."""
    alone: list[list[Source]] = []
    shared: list[list[Source]] = []
    for new in sources:
        fitting = (
            batch
            for batch in shared
            if len(batch) < BATCH
            and batch[0].flags == new.flags
            and not any(new.names & other.names for other in batch)
        )
        if re.search(r"foreach_target|^#define|^using namespace", new.path.read_text(), re.MULTILINE):
            alone.append([new])
        elif batch := next(fitting, None):
            batch.append(new)
        else:
            shared.append([new])
    return shared + alone


def check(batch: list[Source]) -> int:
    """Returns how many are clean. A batch that fails is halved, so only a file on its own is ever blamed."""
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as joined:
        print(*(f'#include "{each.path}"  // NOLINT' for each in batch), sep="\n", file=joined, flush=True)
        # The compiler has already judged the warnings, and huge pages spare many page faults.
        call = [
            TIDY,
            "--quiet",
            f"--config-file={ROOT / '.clang-tidy'}",
            joined.name if len(batch) > 1 else str(batch[0].path),
            "--",
            *batch[0].flags,
            "-w",
        ]
        environment = {**os.environ, "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
        run = subprocess.run(call, capture_output=True, text=True, env=environment)
    if run.returncode == 0:
        for each in batch:
            each.stamp.touch()
        return len(batch)
    if len(batch) > 1:
        return check(batch[: len(batch) // 2]) + check(batch[len(batch) // 2:])
    print(run.stdout or run.stderr, flush=True)
    return 0


def main(build: str, *named: str) -> int:
    entries = json.loads(Path(build, "compile_commands.json").read_text())
    commands = {Path(entry["file"]).resolve(): entry["command"] for entry in entries}
    setup = subprocess.check_output([TIDY, "--version"], text=True) + (ROOT / ".clang-tidy").read_text()
    files = [Path(name).resolve() for name in named] or sorted(
        file for folder in FOLDERS for file in (ROOT / folder).rglob("*.cpp")
    )
    CACHE.mkdir(parents=True, exist_ok=True)
    sources = [source(file, commands.get(file), setup) for file in files]
    due = [each for each in sources if not each.stamp.exists()]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        clean = len(files) - len(due) + sum(pool.map(check, batches(due)))
    print(f"clang-tidy: {clean} of {len(files)} files are clean")
    return 0 if clean == len(files) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
