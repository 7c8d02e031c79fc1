"""Running jobs on local processes or on someone's executor, so that each comes back exactly once."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    as_completed,
    wait,
)
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from eqopt.basics.cluster import Cluster, check_workers, client_of, live_workers, own_version, unfit_worker
from eqopt.basics.errors import EqoptError, InputError, warn

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_SECONDS_BETWEEN_COUNTS = 5.0  # of a cluster's workers, while no job ends
_MOST_ON_WINDOWS = 61  # Python's process pool refuses more
_RESUMES = "The rows so far are saved, and a rerun resumes."

Results = Iterator[tuple[Any, Any]]
"""Each job with its result, or with the exception that took its place."""


def on_executor(executor: Executor, work: Callable[[Any], Any], jobs: Sequence[Any]) -> Results:
    client = client_of(executor)
    if client is None:
        futures = {executor.submit(work, job): job for job in jobs}
    else:
        check_workers(client, "the sweep", _RESUMES)
        futures = {executor.submit(pickle.loads, _parcel(work, job)): job for job in jobs}
    try:
        for future in as_completed(futures):
            if future.cancelled() or isinstance(future.exception(), BrokenExecutor):
                raise EqoptError(f"The executor broke down. {_RESUMES}")
            yield futures[future], (future.exception() or future.result()) if client is None else _read(client, future)
    finally:
        for future in futures:
            future.cancel()


def on_dask(address: str, work: Callable[[Any], Any], jobs: Sequence[Any]) -> Results:
    """Dask itself gives a dead worker's jobs to the others."""
    with Cluster(address).connected() as client:
        check_workers(client, "the sweep", _RESUMES)
        futures = {client.submit(pickle.loads, _parcel(work, job), pure=False): job for job in jobs}
        ended: SimpleQueue[Any] = SimpleQueue()
        for future in futures:
            future.add_done_callback(ended.put)
        for _ in futures:
            future = _next_to_end(client, ended)
            if future.status not in ("finished", "error"):
                raise EqoptError(f"The Dask scheduler went away. {_RESUMES}")
            yield futures[future], _read(client, future)


def _next_to_end(client: Any, ended: SimpleQueue[Any]) -> Any:
    """Workers may still be in a batch system's queue, so having none is no error."""
    while True:
        with suppress(Empty):
            return ended.get(timeout=_SECONDS_BETWEEN_COUNTS)
        if live_workers(client) == []:  # the futures will tell if the scheduler is gone
            warn("The Dask cluster has no workers. The sweep waits for one to join.")
            return ended.get()


class _Call:
    """Unpickling this makes the call."""

    def __init__(self, *arguments: Any) -> None:
        self._arguments = arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_parcel, self._arguments


def _parcel(work: Callable[[Any], Any], job: Any) -> bytes:
    """Dask hangs on a task that it cannot unpickle. Bytes it always can, and a failure to open them is the task's."""
    return pickle.dumps(_Call(own_version(), pickle.dumps((work, job))))


def _run_parcel(version: str, contents: bytes) -> Any:
    if version != own_version():
        raise EqoptError(f"it has eqopt {own_version()}, and the sweep has {version}")
    work, job = pickle.loads(contents)
    try:
        return work(job)
    except Exception as error:  # so that only an unfit worker raises
        return error


def _read(client: Any, future: Any) -> Any:
    error = future.exception()
    if error is None:
        return future.result()
    if isinstance(error, sys.modules["distributed"].KilledWorker):
        return EqoptError("Its workers died, perhaps for lack of memory.")
    check_workers(client, "the sweep", _RESUMES)  # one may have joined since the start
    raise unfit_worker("A Dask worker", error, "the sweep", _RESUMES)


def on_processes(count: int, work: Callable[[Any], Any], jobs: Sequence[Any]) -> Results:
    """A worker's death breaks the whole pool. The jobs then running are rerun one at a time, to find the culprit."""
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    waiting, suspects = deque(jobs), deque[Any]()
    while waiting or suspects:
        alone = bool(suspects)
        queue, width = (suspects, 1) if alone else (waiting, min(count, len(waiting)))
        running: dict[Future[Any], Any] = {}
        with _pool(width) as pool:
            try:
                while queue or running:
                    while queue and len(running) < width:
                        future = pool.submit(work, queue[0])
                        running[future] = queue.popleft()
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        result = future.result()
                        yield running.pop(future), result
            except BrokenExecutor:
                if not alone:
                    suspects.extend(running.values())
                    continue
                for job in running.values():
                    yield job, EqoptError("Its worker process died, perhaps for lack of memory.")


@contextmanager
def _pool(width: int) -> Iterator[ProcessPoolExecutor]:
    # Spawned, since a forked child of a process that has run threads can hang.
    pool = ProcessPoolExecutor(width, multiprocessing.get_context("spawn"), initializer=_follow_parent)
    unset = [name for name in _THREAD_VARIABLES if name not in os.environ]
    others = set(multiprocessing.active_children())
    try:
        os.environ.update(dict.fromkeys(unset, "1"))  # the workers already fill the cores
        try:
            for started in [pool.submit(os.getpid) for _ in range(width)]:
                started.result()
        except BrokenExecutor:
            raise InputError(
                "The workers could not start. In a script, call sweep under if __name__ == '__main__':"
            ) from None
        yield pool
    finally:
        for name in unset:
            os.environ.pop(name, None)
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Ctrl-C is the driver's to handle, and a worker must not outlive a driver that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def exit_with_parent() -> None:
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
