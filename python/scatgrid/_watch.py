"""Runs the library so that Ctrl-C is heard and progress is told."""
import threading
from typing import Callable, Optional, TypeVar

from . import _core

Progress = Optional[Callable[[str, float], object]]
_Result = TypeVar("_Result")

_POLL_SECONDS = 0.05
_SECONDS_TO_STOP = 0.5


def watched(work: Callable[[_core.Watch], _Result], progress: Progress = None) -> _Result:
    """Python hears signals only in its main thread, and only between calls, so `work` gets another thread.

    Whatever is raised here meanwhile cancels it.
    """
    if progress is not None and not callable(progress):
        raise TypeError("progress takes a function of the stage and the fraction of it that is done")
    watch = _core.Watch()
    if progress is None and threading.current_thread() is not threading.main_thread():
        return work(watch)
    results: list[_Result] = []
    failures: list[BaseException] = []
    ended = threading.Event()

    def run() -> None:
        try:
            results.append(work(watch))
        except BaseException as failure:
            failures.append(failure)
        finally:
            ended.set()

    # No daemon: the interpreter must not end under a job that is still on its way out.
    thread = threading.Thread(target=run, name="scatgrid", daemon=False)
    over = False
    try:
        thread.start()
        while not over:
            over = ended.wait(_POLL_SECONDS)
            for item in watch.take_news():
                if progress is not None:
                    progress(*item)
    except BaseException:
        watch.cancel()
        ended.wait(_SECONDS_TO_STOP)  # a longer serial step ends in the background, and commits nothing
        raise
    if failures:
        raise failures.pop()
    return results[0]
