"""Someone's Dask cluster: reaching it, and keeping an object on each of its workers between calls."""

from __future__ import annotations

import asyncio
import logging
import pickle
import pkgutil
import uuid
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from eqopt.basics.budget import Budget
from eqopt.basics.errors import EqoptError, InputError
from eqopt.basics.extras import require_extra

_SECONDS_TO_CONNECT = 15
_SECONDS_BETWEEN_COUNTS = 2.0  # of the workers, while a call is unanswered
_SECONDS_OVERTIME = 60.0  # for an answer, once the budget is spent
_VERSION = "eqopt:__version__"


class WorkerLost(Exception):
    """With all that it held."""


@dataclass(frozen=True)
class Cluster:
    address: str
    client: Any = None  # the user's own, which is left open

    def __reduce__(self) -> tuple[Any, ...]:
        return Cluster, (self.address,)

    @contextmanager
    def connected(self) -> Iterator[Any]:
        if self.client is not None:
            if self.client.status != "running":
                raise InputError(f"The Dask client of {self.address} is closed.")
            yield self.client
            return
        distributed = require_extra("distributed", "dask", "A scheduler")
        try:
            client = distributed.Client(self.address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {self.address}: {error}") from None
        logging.getLogger("distributed.client").addFilter(_is_a_fault)
        with client:
            yield client


def _is_a_fault(record: Any) -> bool:
    """Closing a client whose scheduler is gone cancels its attempt to reconnect, which Dask logs with a traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def client_of(executor: Any) -> Any:
    """The Dask client that an object is or belongs to, or None."""
    if not any(kind.__module__.startswith("distributed.") for kind in type(executor).__mro__):
        return None
    return executor if hasattr(executor, "get_executor") else getattr(executor, "_client", None)


def live_workers(client: Any) -> list[str] | None:
    """Their addresses, or None if the scheduler is gone."""
    try:
        return sorted(client.nthreads()) if client.status == "running" else None
    except (OSError, AttributeError):  # a client that is closing drops its scheduler
        return None


def own_version() -> str:
    return str(pkgutil.resolve_name(_VERSION))


def check_workers(client: Any, work: str, advice: str = "") -> None:
    """That they all have this version of eqopt. `work` is what they are wanted for, such as "the sweep"."""
    for address, theirs in client.run(pkgutil.resolve_name, _VERSION, on_error="return").items():
        if theirs != own_version() and not isinstance(theirs, OSError):  # which is a worker that has just died
            cause = (
                theirs if isinstance(theirs, Exception) else f"it has eqopt {theirs}, and {work} has {own_version()}"
            )
            raise unfit_worker(f"The Dask worker at {address}", cause, work, advice)


def unfit_worker(worker: str, cause: object, work: str, advice: str = "") -> EqoptError:
    missing = cause.name if isinstance(cause, ModuleNotFoundError) else None
    if isinstance(cause, AttributeError) or (missing or "").startswith("eqopt."):
        cause = "it has another version of eqopt"
    elif missing:
        cause = f"it lacks the package {missing}"
    install = f"Install eqopt {own_version()} on every worker. {advice}".strip()
    return EqoptError(f"{worker} cannot run {work}: {str(cause).rstrip('.')}. {install}")


class Residents:
    """One object on each of some workers. Dask frees them on `close`, and also if this process dies."""

    def __init__(self, client: Any, addresses: Sequence[str], budget: Budget) -> None:
        self.addresses, self._client, self._name = list(addresses), client, uuid.uuid4().hex
        self.traffic = 0  # in bytes, to and from all the workers
        self._budget = budget
        self._homes: list[Any] = []

    def create(self, make: Callable[..., Any], shared: Any, own: Sequence[Any]) -> None:
        """Each is `make(worker, shared, own[k])`."""
        self._homes = [
            self._client.submit(_Home, self._name, address, workers=[address], actor=True, pure=False)
            for address in self.addresses[: len(own)]
        ]
        for home in self._homes:
            ready: Future[Any] = Future()
            home.add_done_callback(ready.set_result)
            self._wait(ready, overtime=0)
        self._ask(_move_in, (make, shared, dict(zip(self.addresses, own))), self.addresses[: len(own)])

    def call(self, method: str, *arguments: Any) -> list[Any]:
        """On all of them at once."""
        return self._ask(_call, (method, arguments), self.addresses[: len(self._homes)])

    def call_one(self, position: int, method: str, *arguments: Any) -> Any:
        return self._ask(_call, (method, arguments), [self.addresses[position]])[0]

    def close(self) -> None:
        for home in self._homes:
            home.release()
        self._homes = []

    def _ask(self, work: Callable[..., Any], arguments: tuple[Any, ...], addresses: list[str]) -> list[Any]:
        parcel = pickle.dumps((work, arguments))
        try:
            asking = self._client.run(_eqopt_call, self._name, parcel, workers=addresses, asynchronous=True)
            pending = asyncio.run_coroutine_threadsafe(asking, self._client.loop.asyncio_loop)
            self._wait(pending, _SECONDS_OVERTIME)
            replies = pending.result()
        except Exception as error:  # the work's own errors come back as results
            raise WorkerLost from error
        self.traffic += sum(len(parcel) + len(reply) for reply in replies.values())
        results = [pickle.loads(replies[address]) for address in addresses]
        for result in results:
            if isinstance(result, Exception):
                raise result
        return results

    def _wait(self, pending: Future[Any], overtime: float) -> None:
        """A worker that hangs never answers, but the scheduler drops it in time."""
        while not wait([pending], _SECONDS_BETWEEN_COUNTS).done:
            self._budget.report("waiting for the workers")
            overtime -= _SECONDS_BETWEEN_COUNTS * self._budget.spent()
            if overtime < 0:
                raise WorkerLost
            if not set(self.addresses[: len(self._homes)]) <= set(live_workers(self._client) or ()):
                raise WorkerLost


# What follows runs on the workers.

_HOMES: weakref.WeakValueDictionary[tuple[str, str], _Home] = weakref.WeakValueDictionary()


class _Home:
    """A Dask actor, since those are never moved, copied or spilled to disk. Calls reach it without the task queue."""

    resident: Any

    def __init__(self, name: str, address: str) -> None:
        _HOMES[name, address] = self
        logging.getLogger("distributed.worker").addFilter(_is_news)


def _is_news(record: Any) -> bool:
    """Dask would log each of the thousands of calls."""
    return record.levelname != "INFO" or _eqopt_call.__name__ not in record.getMessage()


def _move_in(home: _Home, worker: Any, make: Callable[..., Any], shared: Any, own: Mapping[str, Any]) -> None:
    home.resident = make(worker, shared, own[worker.address])


def _call(home: _Home, worker: Any, method: str, arguments: tuple[Any, ...]) -> Any:
    return getattr(home.resident, method)(*arguments)


async def _eqopt_call(name: str, parcel: bytes, dask_worker: Any) -> bytes:
    def run(home: _Home) -> bytes:
        try:
            work, arguments = pickle.loads(parcel)
            return pickle.dumps(work(home, dask_worker, *arguments))
        except Exception as error:
            return pickle.dumps(error)

    return await asyncio.to_thread(run, _HOMES[name, dask_worker.address])
