"""A learner's state in a file, so that a resumed run equals an unbroken one bit for bit."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

from eqopt.basics.archives import reading_archive, write_archive
from eqopt.basics.errors import InputError, quoted
from eqopt.basics.files import PathLike, check_writable, errors_in
from eqopt.core.solution import TracePoint
from eqopt.solvers.learning.learner import Learner

FORMAT = "eqopt-checkpoint"
VERSION = 2  # for CFR on structured poker. Every other learner writes version 1

_SECONDS_APART = 5.0
_WORK_FOR_A_WRITE = 20  # a large state is saved less often, so that saving takes a twentieth of the time at most


def _stored(path: PathLike | None, key: str) -> int | None:
    if path is None or not os.path.exists(path):
        return None
    check_writable(path)
    with errors_in(f"The checkpoint {path}"), reading_archive(path, FORMAT, VERSION) as archive:
        return int(archive.document[key])


def stored_version(path: PathLike | None) -> int | None:
    return _stored(path, "version")


def stored_iterations(path: PathLike) -> int | None:
    return _stored(path, "iterations")


class Checkpoint:
    def __init__(self, path: PathLike, learner: Learner, identity: Mapping[str, Any]) -> None:
        """`identity` has the game's fingerprint, the concept, the method, and the options that shape the iterates."""
        check_writable(path)
        self._path, self._learner, self._identity = path, learner, dict(identity)
        self._due = time.monotonic() + _SECONDS_APART

    def resume(self) -> None:
        """If there is a file. After an error the learner is of no use, and the file is as it was."""
        if not os.path.exists(self._path):
            return
        learner = self._learner
        with errors_in(f"The checkpoint {self._path}"), reading_archive(self._path, FORMAT, VERSION) as archive:
            document = archive.document
            for key, wanted in self._identity.items():
                if (found := document.get(key)) != wanted:
                    other = (
                        "another game"
                        if key == "game"
                        else f"the {key} {quoted(found, 200)}, not {quoted(wanted, 200)}"
                    )
                    raise InputError(f"It was made for {other}. Give another path, or delete it to start afresh.")
            learner._iterations, learner._next_check = int(document["iterations"]), int(document["next_check"])
            learner._seconds = float(document["seconds"])
            learner._trace = [TracePoint(*point) for point in document["trace"]]
            if document["version"] != learner._checkpoint_version:
                raise ValueError("its version does not fit the method")
            learner._restore(archive)

    def save(self) -> None:
        learner, started = self._learner, time.monotonic()
        progress = {"iterations": learner.iterations, "next_check": learner._next_check, "seconds": learner._seconds}
        trace = [astuple(point) for point in learner.trace]
        document = {
            "format": FORMAT,
            "version": learner._checkpoint_version,
            **self._identity,
            **progress,
            "trace": trace,
        }
        write_archive(self._path, document, learner._state())
        self._due = time.monotonic() + max(_SECONDS_APART, _WORK_FOR_A_WRITE * (time.monotonic() - started))

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.save()
