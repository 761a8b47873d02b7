"""The command line of scatgrid-dask."""
import argparse
import json
import signal
import sys
from typing import NoReturn, Optional

from . import _core

_EXAMPLES = """Examples:
  scatgrid-dask tiles/*.las --class 2 --method tin --spacing 0.5 -o ground.tif
  scatgrid-dask tiles/*.las --spacing 1 --scheduler tcp://head-node:8786 -o mosaic.vrt
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise _core.UsageError(f"{message}; see 'scatgrid-dask --help'")


def _parse(words: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="scatgrid-dask",
        usage="%(prog)s INPUT... -o OUT [--scheduler ADDRESS] [OPTIONS]",
        description="Runs 'scatgrid grid' on a Dask cluster whose workers share a file system.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help="Files of points, a folder or a list")
    parser.add_argument(
        "-o", "--output", required=True, metavar="OUT", help="The grid; .vrt keeps the blocks as tiles"
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="Of a running cluster (default: start one on loopback)"
    )
    takes_value = set()
    for name, value, text, applies in _core.options():
        if applies and value:
            takes_value.add(f"--{name}")
            parser.add_argument(
                f"--{name}", dest=name, metavar=value, help=text.replace("%", "%%"), action="append"
            )
        elif applies:
            parser.add_argument(f"--{name}", dest=name, help=text, action="append_const", const="")
    parser.add_argument(
        "--progress", choices=["json"], metavar="json", help="Write lines of JSON on standard error"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="Print only warnings and errors")
    parser.add_argument("-v", "--verbose", action="store_true", help="Print the method's details too")
    parser.add_argument("--version", action="version", version=f"scatgrid-dask (scatgrid) {_core.version}")
    # Glued on, a value such as -10,-10,10,10 cannot be taken for an option.
    rest = iter(words)
    return parser.parse_intermixed_args(
        [f"{word}={next(rest, '')}" if word in takes_value else word for word in rest]
    )


def _run(arguments: argparse.Namespace) -> None:
    try:
        from . import dask
    except ImportError as error:
        raise _core.Error(f"it needs Dask distributed (Debian: python3-distributed): {error}") from None
    given = vars(arguments)
    options = {name: ",".join(given[name]) for name, *_ in _core.options() if given.get(name)}

    def progress(step: str, done: int, total: int) -> None:
        if arguments.progress:
            print(json.dumps({"stage": step, "fraction": round(done / total, 2)}), file=sys.stderr, flush=True)
        elif sys.stderr.isatty() and not arguments.quiet:
            print(
                f"\r\x1b[K{step} {done}/{total}" if done < total else "\r\x1b[K",
                end="",
                file=sys.stderr,
                flush=True,
            )

    text, *summaries = dask.run(arguments.inputs, arguments.output, arguments.scheduler, options, progress)
    report = json.loads(text)
    if "json" in options:
        _core.write_file(options["json"], text)
    if not arguments.quiet:
        print(
            summaries[arguments.verbose].rpartition("time ")[0] + f"time    {report['seconds']:.2f} s",
            *(f"note: {note}" for note in report["notes"]),
            sep="\n",
            file=sys.stderr,
        )
    for warning in report["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)


def main(words: Optional[list[str]] = None) -> int:
    """Returns the exit status: 0 done, 1 the data or a file is at fault, 2 the command line is."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _run(_parse(sys.argv[1:] if words is None else words))
    except KeyboardInterrupt:
        print("\nscatgrid-dask: interrupted; the same command resumes the job", file=sys.stderr)
        return 130
    except (_core.Error, OSError) as error:
        print(f"scatgrid-dask: {error}", file=sys.stderr)
        return 2 if isinstance(error, _core.UsageError) else 1
    return 0
