"""Runs clang-tidy on every C++ file of the tree, in parallel: tidy.py BUILD_FOLDER.

Parsing the headers costs far more than checking our code, so a file that passed is not checked again until it,
a header of ours that it includes, its flags, the configuration or clang-tidy changes.
"""
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("apps", "libgrid", "python", "tests")
INCLUDE_PATH = [ROOT / name for name in ("libgrid/include", "libgrid/src", "apps", "tests", "tests/libgrid")]
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "scatgrid" / "tidy"
TIDY = shutil.which("clang-tidy-16") or "clang-tidy"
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


def check(file: Path, build: str, command: str | None, setup: str) -> bool:
    key = json.dumps([setup, (command or "").replace(str(ROOT), ""), *with_headers(file, {}).values()])
    stamp = CACHE / hashlib.sha256(key.encode()).hexdigest()
    if stamp.exists():
        return True
    # Huge pages spare it many page faults; the compiler has already judged the warnings.
    flags = ["-p", build] if command else ["--", *PLAIN_FLAGS]
    call = [TIDY, "--quiet", "--extra-arg=-w", str(file), *flags]
    environment = {**os.environ, "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
    run = subprocess.run(call, capture_output=True, text=True, env=environment)
    if run.returncode == 0:
        stamp.touch()
    else:
        print(run.stdout or run.stderr, flush=True)
    return run.returncode == 0


def main(build: str) -> int:
    entries = json.loads(Path(build, "compile_commands.json").read_text())
    commands = {Path(entry["file"]).resolve(): entry["command"] for entry in entries}
    setup = subprocess.check_output([TIDY, "--version"], text=True) + (ROOT / ".clang-tidy").read_text()
    files = sorted(file for folder in FOLDERS for file in (ROOT / folder).rglob("*.cpp"))
    CACHE.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(pool.map(lambda file: check(file, build, commands.get(file), setup), files))
    print(f"clang-tidy: {sum(passed)} of {len(files)} files are clean")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
