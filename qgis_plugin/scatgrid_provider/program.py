"""Finding the scatgrid program, asking what it offers, and running it."""
import json
import os
import select
import shlex
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator

from qgis.core import QgsProcessingException

Row = dict[str, Any]

_REMEDY = "Install scatgrid, or name its program under Settings > Options > Processing > Providers > scatgrid."
# The part of the progress bar, in per cent, that each stage covers.
_STAGES = {
    "reading": (0, 15),
    "sorting": (15, 20),
    "binning": (15, 50),
    "fitting": (20, 25),
    "choosing": (25, 55),
    "preparing": (55, 65),
    "predicting": (55, 95),
    "comparing": (15, 85),
    "mapping": (85, 100),
    "gridding": (65, 95),
    "writing": (95, 100),
}
_SECONDS_TO_STOP = 5


def _candidates() -> Iterator[str]:
    """Beside this plugin, in an installation and in the build tree; then where programs are."""
    here = Path(__file__).resolve().parent
    if here.match("share/qgis/python/plugins/*"):
        yield str(here.parents[4] / "bin" / "scatgrid")
    elif (here.parents[1] / "CMakeCache.txt").exists():
        yield str(here.parents[1] / "bin" / "scatgrid")
    yield "scatgrid"
    yield os.path.expanduser("~/.local/bin/scatgrid")  # a desktop session may not have it on its PATH


def _lines(process: "subprocess.Popen[bytes]", feedback: Any) -> Iterator[str]:
    """What it prints, until it ends or the user cancels."""
    assert process.stdout
    rest = b""
    while not feedback.isCanceled():
        if not select.select([process.stdout], [], [], 0.1)[0]:
            continue
        piece = os.read(process.stdout.fileno(), 1 << 16)
        *lines, rest = (rest + (piece or b"\n")).split(b"\n")
        yield from (line.decode(errors="replace") for line in lines if line)
        if not piece:
            process.wait()
            return


@dataclass(frozen=True)
class Program:
    path: str
    version: str
    options: dict[str, Row]
    methods: list[Row]

    @staticmethod
    def find(setting: str) -> "Program":
        names = [setting] if setting else list(_candidates())
        path = next((found for name in names if (found := shutil.which(name))), None)
        if path is None:
            raise QgsProcessingException(f"The program {setting or 'scatgrid'} was not found. {_REMEDY}")
        try:
            told = json.loads(
                subprocess.run(
                    [path, "--describe"], stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=30
                ).stdout
            )
            return Program(
                path, told["version"], {row["name"]: row for row in told["options"]}, told["methods"]
            )
        except (OSError, subprocess.SubprocessError, ValueError, KeyError, TypeError) as error:
            raise QgsProcessingException(
                f"{path} does not answer to --describe, so it is too old or not scatgrid. {_REMEDY}"
            ) from error

    def run(self, arguments: list[str], feedback: Any) -> Row:
        """Returns the run's report. What the program prints goes to the log."""
        feedback.pushCommandInfo(shlex.join(["scatgrid", *arguments]))
        with tempfile.TemporaryDirectory(prefix="scatgrid-") as folder:
            report = Path(folder, "report.json")
            try:
                process = subprocess.Popen(
                    [self.path, *arguments, "--progress", "json", "--json", str(report)],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                )
            except OSError as error:
                raise QgsProcessingException(f"{self.path}: {error.strerror}. {_REMEDY}") from error
            with process:
                try:
                    failure = _follow(process, feedback)
                finally:
                    _stop(process)
            if process.returncode != 0:
                raise QgsProcessingException(
                    "Cancelled."
                    if feedback.isCanceled()
                    else failure or f"scatgrid ended with the status {process.returncode}; see the log above"
                )
            feedback.setProgress(100)
            result: Row = json.loads(report.read_bytes())
            return result


def _follow(process: "subprocess.Popen[bytes]", feedback: Any) -> str:
    """Returns the program's error, if it printed one."""
    failure, stage = "", ""
    for line in _lines(process, feedback):
        if line.startswith('{"stage"'):
            news = json.loads(line)
            if news["stage"] != stage:
                stage = news["stage"]
                feedback.setProgressText(stage.capitalize())
            first, last = _STAGES.get(stage, (0, 0))
            feedback.setProgress(max(feedback.progress(), first + (last - first) * news["fraction"]))
        elif line.startswith("scatgrid: "):
            failure = line.removeprefix("scatgrid: ")
        elif line.startswith("warning: "):
            feedback.pushWarning(line)
        elif line.startswith("note: "):
            feedback.pushInfo(line)
        else:
            feedback.pushConsoleInfo(line)
    return failure


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Asked politely, the program removes its scratch files and leaves no output."""
    process.terminate()
    try:
        process.wait(_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        process.kill()
