"""A run on a cluster, which goes back to its last checkpoint when a worker dies."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

from eqopt.basics.budget import Budget
from eqopt.basics.cluster import Residents, WorkerLost, check_workers, live_workers
from eqopt.basics.errors import EqoptError, InputError, warn
from eqopt.core.method import Proposal, Task
from eqopt.referee.poker import is_swept
from eqopt.solvers.learning.checkpoints import stored_iterations, stored_version

CLUSTER_LOST = "loss of the cluster"

_MOST_LOSSES = 3  # in a row, with no new checkpoint between them
_SECONDS_FOR_A_RESTART = 10.0
_SECONDS_BETWEEN_COUNTS = 0.2


def learn_on_cluster(task: Task, learn: Callable[[Task, bool], Proposal]) -> Proposal:
    """`learn` runs from the task's checkpoint, and is told whether to save one at the end."""
    options, budget = task.options, task.budget
    if options.scheduler and options.executor:
        raise InputError("Give only one of scheduler and executor.")
    if not is_swept(task.game) or options.sparsify:
        raise InputError(
            "A cluster can share only structured poker, without buckets, sparsify, pruning or a warm start. "
            "To run many solves on one, use sweep."
        )
    if task.game.deal.stages == 1:
        raise InputError("A cluster shares a game by its next card, and this one has no card to come. Use threads.")
    if stored_version(options.checkpoint) == 1:
        raise InputError("A cluster is for new runs, and this checkpoint has version 1.")
    cluster, kept = options.scheduler or options.executor, options.checkpoint is not None
    with cluster.connected() as client, tempfile.TemporaryDirectory(prefix="eqopt-") as folder:
        path = options.checkpoint or os.path.join(folder, "checkpoint.npz")
        options = options.updated(scheduler=None, executor=None, checkpoint=path)
        addresses: list[str] = []
        losses: list[int | None] = []  # the checkpoint's iteration at each
        while not _is_stuck(losses) and (addresses := _workers(client, len(addresses), budget)):
            try:
                check_workers(client, "this run")
                with closing(Residents(client, addresses, budget)) as residents:
                    proposal = learn(replace(task, options=options.updated(executor=residents)), kept)
                return replace(proposal, details={"cluster": {**proposal.details["cluster"], "restarts": len(losses)}})
            except (WorkerLost, OSError):
                losses.append(stored_iterations(path))
                warn(
                    f"A Dask worker is lost or does not answer, so the run goes back to iteration {losses[-1] or 0:,}."
                )
                if budget.spent():
                    break
        if not budget.spent():
            cause = "keep dying, perhaps for lack of memory" if _is_stuck(losses) else "are out of reach"
            if stored_iterations(path) is None:
                raise EqoptError(f"The Dask workers at {cluster.address} {cause}.")
            warn(f"The Dask workers at {cluster.address} {cause}. The answer is that of the last checkpoint.")
            budget.stopped_by = CLUSTER_LOST
        return learn(replace(task, options=options), False)  # with the budget spent, this only reads the checkpoint


def _is_stuck(losses: list[int | None]) -> bool:
    return bool(losses) and losses.count(losses[-1]) >= _MOST_LOSSES


def _workers(client: Any, expected: int, budget: Budget) -> list[str]:
    """It waits for one at least, and briefly for all `expected`, since Dask restarts a worker that dies."""
    patience = time.monotonic() + _SECONDS_FOR_A_RESTART * bool(expected)
    time.sleep(_SECONDS_BETWEEN_COUNTS * bool(expected))  # for the scheduler to hear of a death
    warned = False
    while (found := live_workers(client)) is not None:
        late = time.monotonic() >= patience
        if budget.spent() or (found and (late or len(found) >= expected)):
            return found
        if late and not warned:  # they may still be in a batch system's queue
            warn("The Dask cluster has no workers. The run waits for one to join.")
            warned = True
        budget.report("waiting for workers")
        time.sleep(_SECONDS_BETWEEN_COUNTS)
    return []
