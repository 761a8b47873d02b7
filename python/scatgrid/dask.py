"""`scatgrid grid` on a Dask cluster whose workers share a file system."""
import asyncio
import contextlib
import fcntl
import glob
import hashlib
import json
import logging
import os
import shutil
import tempfile
import threading
import time
import warnings
from dataclasses import dataclass
from typing import Any, Callable, Iterator, Optional, Sequence

import distributed

from . import _core
from ._convert import Path, Paths, Report, option_texts, path_list, report_of

__all__ = ["grid_files"]

_WRITTEN = (*_core.written_options(), "scratch")
_SYSTEMS = ("crs", "to-crs")  # each a file's name, or the system itself
_SHARE_BYTES = 64 << 20  # of LAS or LAZ for one task to read
_PATIENCE = 3  # seconds without a worker before that is said
# Every step sizes itself to the worker's whole memory and uses all its threads, so they take turns.
_TURN = threading.Lock()

Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class _Job:
    folder: str
    output: str
    options: dict[str, str]
    inputs: Sequence[str] = ()  # only for the steps that need them, or every task would carry them all


def _take_step(job: _Job, name: str, *arguments: object) -> Any:
    worker = distributed.get_worker()
    limits = {"threads": str(worker.state.nthreads)}
    if worker.memory_manager.memory_limit:
        limits["memory"] = str(
            int(0.6 * worker.memory_manager.memory_limit)
        )  # below where Dask would intervene
    with _TURN:
        steps = _core.ClusterJob(job.folder, list(job.inputs), job.output, {**limits, **job.options})
        result = getattr(steps, name)(*arguments)
    return [result.to_json(), result.summary(False), result.summary(True)] if name == "assemble" else result


def _with_paths(options: dict[str, str], change: Callable[[str], str]) -> dict[str, str]:
    """Changes the path of every file that the options name for reading."""
    systems = {name: change(options[name]) for name in _SYSTEMS if os.path.isfile(options.get(name, ""))}
    return {**_core.with_paths(options, change), **systems}


def _named_files(options: dict[str, str]) -> list[str]:
    paths: list[str] = []

    def note(path: str) -> str:
        paths.append(path)
        return path

    saved = _core.saved_options(options["settings"]) if "settings" in options else {}
    _with_paths({**saved, **options}, note)
    return paths


def _parts(files: list[str]) -> list[tuple[object, ...]]:
    """The arguments of each `read`: its number, its file, its share of that and the number of shares."""
    parts: list[tuple[object, ...]] = []
    for path in files:
        shares = os.path.getsize(path) // _SHARE_BYTES + 1 if path.lower().endswith((".las", ".laz")) else 1
        for share in range(shares):
            parts.append((len(parts), path, share, shares))
    return parts


def _fingerprint(inputs: list[str], options: dict[str, str], output: str) -> str:
    """Changes with any input, option or version that could change a block."""
    stamps = []
    for path in [*inputs, *_named_files(options)]:
        if not os.path.exists(path):
            raise _core.DataError(f"{path}: cannot open it: No such file or directory")
        for file in [*_core.files_of_input(path), *sorted(glob.glob(glob.escape(path) + "/*"))]:
            with contextlib.suppress(FileNotFoundError):
                status = os.stat(file)
                stamps.append([file, status.st_size, status.st_mtime_ns, status.st_ctime_ns])
    decisive = {name: value for name, value in options.items() if name not in ("threads", *_WRITTEN)}
    return hashlib.sha256(
        json.dumps([_core.version, _SHARE_BYTES, stamps, decisive, output], sort_keys=True).encode()
    ).hexdigest()[:20]


@contextlib.contextmanager
def _work_folder(output: str, scratch: Optional[str], fingerprint: str) -> Iterator[str]:
    """Locked against a second client, cleared of what other fingerprints left, and removed on success."""
    place = hashlib.sha256(output.encode()).hexdigest()[:8]
    root = os.path.join(scratch or os.path.dirname(output), f"{os.path.basename(output)}.{place}.scatgrid-job")
    folder = os.path.join(root, fingerprint)
    os.makedirs(root, exist_ok=True)
    with open(os.path.join(root, "lock"), "w") as lock:
        try:
            fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise _core.DataError(f"{output}: another job is making it") from None
        for stale in set(glob.glob(glob.escape(root) + "/*/")) - {folder + "/"}:
            shutil.rmtree(stale, ignore_errors=True)
        os.makedirs(folder, exist_ok=True)
        try:
            yield folder
        except _core.Error:
            # Blocks are worth keeping after a full disk; otherwise the input or options must change.
            if not glob.glob(glob.escape(folder) + "/block-*"):
                shutil.rmtree(root, ignore_errors=True)
            raise
    shutil.rmtree(root, ignore_errors=True)


def _local_cluster(folder: str) -> Any:
    """Dask serves HTTP even without a dashboard, and on every address unless it is given one."""
    cores = len(os.sched_getaffinity(0))
    workers = max(min(cores, 2), cores // 4)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Setting `dashboard` is discouraged")
        return distributed.LocalCluster(
            local_directory=folder,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            dashboard=False,
            n_workers=workers,
            threads_per_worker=cores // workers,
            silence_logs=logging.CRITICAL,
        )


@contextlib.contextmanager
def _connection(scheduler: Any) -> Iterator[Any]:
    if isinstance(scheduler, distributed.Client):
        yield scheduler
    elif scheduler is not None:
        with distributed.Client(scheduler, set_as_default=False) as client:
            yield client
    else:
        # A folder of its own, or the workers would report on what killed jobs left in the shared one.
        with tempfile.TemporaryDirectory(prefix="scatgrid-") as folder, _local_cluster(folder) as cluster:
            with distributed.Client(cluster, set_as_default=False) as client:
                yield client


def _await_worker(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except (TimeoutError, asyncio.TimeoutError):
        logging.getLogger("scatgrid").warning(
            "scatgrid-dask: waiting for a worker to join %s; start one with 'dask worker %s'",
            *[client.scheduler.address] * 2,
        )
        client.wait_for_workers(1)


def run(inputs: Paths, output: Path, scheduler: Any, options: dict[str, str], progress: Progress) -> list[str]:
    """Returns the report as JSON, and its short and long summary. Options are in command-line spelling."""
    start = time.monotonic()

    def absolute(path: str) -> str:
        return path if path == "-" else os.path.abspath(path)

    named, target = [absolute(path) for path in path_list(inputs)], absolute(os.fspath(output))
    options = {name: absolute(value) if name in _WRITTEN else value
               for name, value in _with_paths(options, absolute).items()}
    for name in set(_WRITTEN) - {"json"}:
        if options.get(name) == "-":
            raise _core.UsageError(f"workers cannot share a pipe; name a file for --{name}")
    _core.ClusterJob("", named, target, options)  # refuses bad options before a cluster starts
    files, notes = _core.list_inputs(named)
    sources = [absolute(path) for path in files]
    fingerprint = _fingerprint(sources, options, target)
    with _work_folder(target, options.get("scratch"), fingerprint) as folder, _connection(scheduler) as client:
        def take(name: str, arguments: Sequence[tuple[object, ...]] = ((),)) -> list[Any]:
            job = _Job(folder, target, options, sources if name in ("find_ground", "assemble") else ())
            _await_worker(client)
            futures = [client.submit(_take_step, job, name, *each, pure=False) for each in arguments]
            try:
                results = []
                for future in distributed.as_completed(futures, loop=client.loop):
                    results.append(future.result())
                    progress(name, len(results), len(futures))
                return results
            except distributed.KilledWorker:
                raise _core.DataError(
                    f"the step '{name}' ended its worker every time, most likely for lack of memory; "
                    "give a smaller --memory, or workers with more. The same command resumes the job"
                ) from None
            finally:
                client.cancel(futures)

        def each(count: int) -> list[tuple[object, ...]]:
            return [(index,) for index in range(count)]

        parts = _parts(sources)
        if "above" in options or "settings" in options:
            take("find_ground")
        take("read", parts[:1])
        take("read", parts[1:])
        (bins,) = take("survey", [(len(parts),)])
        take("deal", each(len(parts)))
        take("route", [(len(parts),)])
        take("sort", each(bins))
        (blocks,) = take("plan", [(max(16, 4 * len(client.nthreads())),)])
        reused = blocks - sum(take("render", each(blocks)))
        if _fingerprint(sources, options, target) != fingerprint:
            raise _core.DataError("an input changed while the job ran; run it again")
        ((text, *summaries),) = take("assemble")

    report = json.loads(text)
    report.update(seconds=time.monotonic() - start, blocks={"total": blocks, "reused": reused})
    report["notes"] = [*notes, *report["notes"]]
    if reused:
        report["notes"].append(f"resumed: {reused} of {blocks} blocks were done already")
    return [json.dumps(report, indent=2) + "\n", *summaries]


def grid_files(inputs: Paths, output: Path, scheduler: Any = None, **options: object) -> Report:
    """Makes the raster that `scatgrid.grid_files` would, or a VRT over tiles if `output` ends in ".vrt".

    `scheduler` is an address or a `distributed.Client`; without one, a local cluster is started on loopback.
    `memory` and `threads` apply to each worker. A job that was stopped resumes when called again.
    """
    texts = option_texts(options)
    text = run(inputs, output, scheduler, texts, lambda step, done, total: None)[0]
    if "json" in texts:
        _core.write_file(texts["json"], text)
    return report_of(text)
