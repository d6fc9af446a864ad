"""Time and memory of one job, taken in a process of its own."""

import math
import multiprocessing
import resource
import signal
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

from fe_seepage import ConvergenceError

REPEATS = 5
LIMIT = 90  # CPU seconds for a run that might never end
PATIENCE = 2.0  # seconds of running, after which a job is not repeated


class Answer(NamedTuple):
    value: Any
    unknowns: int
    steps: int = 0
    doubt: str = ""
    error: float | None = None
    """As stated: of the discharge in steady flow, and of the heads in time."""
    warnings: tuple[str, ...] = ()


class Job(NamedTuple):
    """Only `run` is timed. `read` turns its result into an `Answer`."""

    run: Callable[[], Any]
    read: Callable[[Any], Answer]
    repeats: int = REPEATS


@dataclass(frozen=True)
class Measured:
    answer: Answer
    cpu: float
    added: float
    """MB by which the first run raised the peak resident memory."""
    peak: float
    """MB of the whole process."""
    stopped: bool = False
    """At the limit of time or by a failure, so that `cpu` is a lower bound and there is no answer."""


class _OutOfTime(BaseException):
    """Not an `Exception`, which the job might catch."""


def _stop(*_):
    raise _OutOfTime


def _run_within(limit, job):
    signal.signal(signal.SIGPROF, _stop)
    signal.setitimer(signal.ITIMER_PROF, limit)
    try:
        return job.run()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def peak_memory():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def measure_here(prepare, *arguments, patience=PATIENCE, limit=0, **settings):
    """`prepare` imports, warms up, and returns the `Job`. The best time of its runs counts.

    A run is stopped after `limit` CPU seconds, if that is given.
    """
    job = prepare(*arguments, **settings)
    before, cpus, walls = peak_memory(), [], []
    while not walls or (len(walls) < job.repeats and sum(walls) < patience):
        cpu, wall = time.process_time(), time.perf_counter()
        try:
            result = _run_within(limit, job)
        except (_OutOfTime, ConvergenceError) as error:
            spent, peak = min(time.process_time() - cpu, limit or math.inf), peak_memory()
            doubt = "stopped" if isinstance(error, _OutOfTime) else "did not converge"
            return Measured(Answer(None, 0, doubt=doubt), spent, peak - before, peak, stopped=True)
        cpus.append(time.process_time() - cpu)
        walls.append(time.perf_counter() - wall)
        if len(walls) == 1:
            peak, answer = peak_memory(), job.read(result)
        del result
    return Measured(answer, min(cpus), peak - before, peak)


def in_fresh_process(function, *arguments, **settings):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments, **settings).result()


def measure(prepare, *arguments, **settings):
    return in_fresh_process(measure_here, prepare, *arguments, **settings)
