"""Distributing jobs among processes or a Dask cluster, and continuing when a worker dies."""

import importlib.metadata
import pickle
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import islice
from typing import Any

import cloudpickle
import joblib

from gpcov_lite._version import __version__
from gpcov_lite.experiments.jobs import Curves, Job, describe_error, play, users_code_by_value
from gpcov_lite.experiments.results import Failure
from gpcov_lite.experiments.suites import Methods, Suite

CONNECT_SECONDS = 10
WORKER_SECONDS = 60  # for a cluster's worker to appear, or to come back after a crash
DIED = "the worker process died: it crashed, was killed or ran out of memory"

Keep = Callable[[Job, Curves | Failure], None]
Task = tuple[Job, bytes, bytes, int]  # the arguments of ``_work``
Pool = Callable[[Iterator[Task], Keep], None]  # keeps nothing for a task that a death cuts short


def run_in_parallel(
    jobs: Sequence[Job],
    suite: Suite,
    methods: Methods,
    keep: Keep,
    workers: int,
    scheduler: str | None,
) -> None:
    """Run the jobs, and ``keep`` each outcome as it comes.

    A worker's death does not say which job caused it. So the jobs in progress are run again one
    at a time, and only one that kills its worker alone has failed.
    """
    packed = {name: _pack(method, f"method {name!r}") for name, method in methods.items()}
    for density in {id(e.scenario.density): e.scenario.density for e in suite.episodes}.values():
        _pack(density, "a density")  # refused now, not halfway through
    waiting = dict.fromkeys(jobs)
    deadly: set[str] = set()

    def finish(job: Job, outcome: Curves | Failure) -> None:
        keep(job, outcome)
        del waiting[job]

    def attempt(batch: list[Job]) -> list[Job]:
        """Run some jobs, and return those that a death cut short."""
        begun = []

        def tasks() -> Iterator[Task]:
            for job in batch:
                begun.append(job)
                episode = _pack(suite.episodes[job.episode], f"episode {job.episode}")
                yield job, packed[job.method], episode, suite.steps

        pool(tasks(), finish)
        return [job for job in begun or batch[:1] if job in waiting]

    # Given one process, joblib would do the work in this one.
    processes: Pool = partial(_on_processes, min(workers, max(len(jobs), 2)))
    with _cluster(scheduler) if scheduler else nullcontext(processes) as pool:
        while waiting:
            trusted = [job for job in waiting if job.method not in deadly]
            for suspect in attempt(trusted) if trusted else list(waiting):
                if attempt([suspect]):
                    finish(suspect, Failure(*suspect, DIED))
                    deadly.add(suspect.method)


def _on_processes(count: int, tasks: Iterator[Task], keep: Keep) -> None:
    pool = joblib.Parallel(count, "loky", "generator_unordered", batch_size=1)
    outcomes: Iterable[tuple[Job, Curves | Failure]] = ()
    try:
        with _new_workers_ignore_interrupts():
            outcomes = pool(joblib.delayed(_work)(*task) for task in tasks)
        for job, outcome in outcomes:
            keep(job, outcome)
    except BrokenProcessPool:
        pass
    except BaseException as error:
        # Stop the workers now. Left to the garbage collector, joblib warns of lost work.
        if hasattr(outcomes, "throw"):
            outcomes.throw(error)
        raise


@contextmanager
def _new_workers_ignore_interrupts() -> Iterator[None]:
    """On Ctrl-C this process stops its workers, so that none prints a traceback."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def _cluster(scheduler: str) -> Iterator[Pool]:
    try:
        from distributed import Client  # late: Dask is optional
    except ImportError:
        raise ValueError('scheduler needs Dask: pip install ".[dask]"') from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {scheduler!r}: {error}") from None

    def threads() -> int:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise ValueError(f"the Dask scheduler at {scheduler!r} has no workers") from None
        return max(sum(client.nthreads().values()), 1)

    def on_cluster(tasks: Iterator[Task], keep: Keep) -> None:
        executor = client.get_executor(pure=False)
        running: set[Future[Any]] = set()
        while True:
            room = max(2 * threads() - len(running), 0)
            running |= {executor.submit(_work, *task) for task in islice(tasks, room)}
            if not running:
                return
            done, running = wait(running, WORKER_SECONDS, FIRST_COMPLETED)
            for future in done:
                # A method's own errors come back as results. These come from a worker's death.
                if not (future.cancelled() or future.exception()):
                    keep(*future.result())

    with client:
        threads()
        versions = client.run(importlib.metadata.version, "gpcov-lite", on_error="return")
        for worker, version in versions.items():
            if version != __version__:
                raise ValueError(
                    f"the Dask worker {worker} needs gpcov-lite {__version__}, but has: {version}"
                )
        yield on_cluster


def _pack(value: object, name: str) -> bytes:
    """With the user's own modules inside: a worker may lack them, or hold an older copy."""
    try:
        with users_code_by_value():
            return cloudpickle.dumps(value)
    except Exception as error:
        refusal = error
    try:  # a module that holds a lock or an open file can still be imported by name
        return cloudpickle.dumps(value)
    except Exception:
        raise ValueError(
            f"{name} cannot be sent to a worker ({refusal}); remove that part, or use one worker"
        ) from None


def _work(job: Job, method: bytes, episode: bytes, steps: int) -> tuple[Job, Curves | Failure]:
    try:
        unpacked = pickle.loads(method), pickle.loads(episode)
    except Exception as error:
        return job, Failure(*job, f"the worker could not load it: {describe_error(error)}")
    return job, play(job, *unpacked, steps)
