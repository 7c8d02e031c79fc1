"""One game on a local Dask cluster of processes."""

import json
import logging
import os
import pickle
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from commands import run_cli
from random_poker import random_poker
from support import ROOT

import eqopt
from eqopt.basics.cluster import WorkerLost
from eqopt.solvers.learning import checkpoints, cluster_runs, poker_shards

distributed = pytest.importorskip("distributed")

TURN = "holdem(KsTs7d4d, [AA,KQs,76s], [AKs,TT:0.5,A5s], stack=200, bets=[1])"
FLOP = "holdem(Td9d6h, [TT+,AQs+,87s], [77-JJ,AJs,KQs,65s], pot=200, stack=400, bets=[50%])"
LOCAL = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
LOCAL |= {"threads_per_worker": 1, "scheduler_kwargs": {"dashboard": False}}
RUN = {"method": "dcfr+", "iterations": 12, "precision": 32}


@pytest.fixture(scope="module")
def client():
    eqopt.solve(TURN, **RUN)  # so that the workers find the kernels compiled
    paths = {"PYTHONPATH": str(Path(eqopt.__file__).parents[1])}
    with (
        distributed.LocalCluster(n_workers=2, memory_limit=None, env=paths, **LOCAL) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def assert_equal(one, other):
    assert all(map(np.array_equal, one.profile.behaviours, other.profile.behaviours))
    assert [(point.iterations, point.nash_conv) for point in one.trace] == [
        (point.iterations, point.nash_conv) for point in other.trace
    ]


def at_turn(monkeypatch, number, action):
    """With a checkpoint after every iteration."""
    monkeypatch.setattr(checkpoints, "_SECONDS_APART", 0)
    monkeypatch.setattr(checkpoints, "_WORK_FOR_A_WRITE", 0)
    monkeypatch.setattr(eqopt.solvers.learning.learner, "_SECONDS_A_BURST", 0)
    turns, learn = [], poker_shards.ShardedStore._learn_branches

    def counted(*arguments):
        turns.append(None)
        if len(turns) in number:
            action()
        return learn(*arguments)

    monkeypatch.setattr(poker_shards.ShardedStore, "_learn_branches", counted)
    return turns


@pytest.mark.parametrize(
    "game, options",
    [
        (TURN, {}),
        (TURN, {"method": "pcfr+", "updates": "simultaneous", "averaging": "last"}),
        (TURN, {"precision": 16, "averaging": "last"}),
        (TURN[:-1] + ", rake=5%, rake_cap=12, locks=[TT after check check / 2c check: check])", {}),
        (3, {"precision": 64}),
    ],
)
def test_the_result_is_one_machines_bit_for_bit(client, game, options, monkeypatch):
    monkeypatch.setattr(poker_shards, "_ROWS_A_MESSAGE", 500)
    game = random_poker(game, rounds=3) if isinstance(game, int) else game  # its ranking cannot be pickled
    shared = eqopt.solve(game, executor=client.get_executor(), **RUN | options)
    assert_equal(shared, eqopt.solve(game, **RUN | options))
    assert shared.cluster["workers"] == 2 and shared.cluster["restarts"] == 0


def test_checkpoints_move_between_a_cluster_and_one_machine(client, tmp_path):
    for iterations, executor in ((4, None), (8, client), (12, None)):
        resumed = eqopt.solve(
            TURN, executor=executor, checkpoint=tmp_path / "run.npz", **RUN | {"iterations": iterations}
        )
    assert all(map(np.array_equal, resumed.profile.behaviours, eqopt.solve(TURN, **RUN).profile.behaviours))
    assert [path.name for path in tmp_path.iterdir()] == ["run.npz"]


def test_a_worker_holds_its_share_and_only_the_cut_travels(client, monkeypatch):
    def held():
        homes = sys.modules["eqopt.basics.cluster"]._HOMES.values()
        return sum(home.resident.array(name).nbytes for home in homes for name in ("regret", "average"))

    sizes, game = [], eqopt.load(FLOP)
    at_turn(monkeypatch, [1], lambda: sizes.extend(client.run(held).values()))
    solution = eqopt.solve(game, executor=client, **RUN | {"iterations": 2})
    whole = game.by_suits.layout.rows * 16 * 8
    assert sizes == pytest.approx([whole / 2] * 2, rel=0.05) and solution.cluster["iteration_bytes"] < whole / 100
    assert pickle.loads(pickle.dumps(solution.options)).to_json()["executor"] == client.scheduler.address
    for _ in range(200):
        if not any(sizes := client.run(held).values()):
            break
        time.sleep(0.05)
    assert not any(sizes)


def test_the_command_line(client, tmp_path):
    path, address = tmp_path / "out.json", client.scheduler.address
    result = run_cli("solve", "suited_leduc", "--scheduler", address, "--tol", "0.5", "--precision", "32", "-o", path)
    assert "2 workers" in result.stdout and json.loads(path.read_text())["options"]["scheduler"] == address
    assert eqopt.verify("suited_leduc", path).passed


def test_a_killed_worker_costs_only_the_work_since_the_checkpoint(client, monkeypatch):
    alone, victim = eqopt.solve(TURN, **RUN), min(client.run(os.getpid).values())
    turns = at_turn(monkeypatch, [16], lambda: os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM)))
    with pytest.warns(eqopt.EqoptWarning, match="goes back to iteration 7"):
        shared = eqopt.solve(TURN, scheduler=client.scheduler.address, **RUN)
    assert_equal(shared, alone)
    assert shared.cluster["restarts"] == 1 and len(turns) == 2 * 12 + 2


def test_workers_that_keep_dying_leave_the_last_checkpoints_answer(client, monkeypatch):
    def die():
        raise WorkerLost

    at_turn(monkeypatch, range(11, 99), die)
    with pytest.warns(eqopt.EqoptWarning) as warned:
        solution = eqopt.solve(TURN, executor=client, **RUN)
    assert (solution.status, solution.stopped_by, solution.iterations) == ("stopped", cluster_runs.CLUSTER_LOST, 5)
    assert "keep dying" in str(warned[-1].message)
    with pytest.warns(eqopt.EqoptWarning), pytest.raises(eqopt.EqoptError, match="keep dying"):
        eqopt.solve(TURN, executor=client, **RUN)


def test_a_busy_worker_does_not_outlast_the_time_limit(client):
    gate = distributed.Event("gate", client)
    busy = client.submit(lambda: distributed.Event("gate").wait(), pure=False)
    with pytest.warns(eqopt.EqoptWarning, match="does not answer"):
        assert eqopt.solve(TURN, executor=client, time_limit=1).stopped_by == "time limit"
    gate.set()
    assert busy.result()


def test_a_cluster_with_no_workers_too_little_memory_or_no_scheduler(monkeypatch, caplog):
    unwatched = {f"distributed.worker.memory.{step}": False for step in ("target", "spill", "pause")}
    with (
        pytest.importorskip("dask").config.set(unwatched),
        distributed.LocalCluster(n_workers=0, processes=False, memory_limit="300MB", **LOCAL) as cluster,
    ):
        with pytest.warns(eqopt.EqoptWarning, match="no workers"):
            assert eqopt.solve(TURN, scheduler=cluster, time_limit=1).stopped_by == "time limit"
        cluster.scale(1)
        with pytest.raises(eqopt.LimitError, match="memory limit of 300 MB"):
            eqopt.solve(TURN, scheduler=cluster)
        monkeypatch.setattr(poker_shards, "_USABLE", 10)
        at_turn(monkeypatch, [11], cluster.close)
        monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
        with pytest.warns(eqopt.EqoptWarning) as warned:
            assert eqopt.solve(TURN, scheduler=cluster, **RUN).iterations == 5
        assert any("out of reach" in str(one.message) for one in warned)
        assert "CancelledError" not in caplog.text


@pytest.mark.parametrize(
    "game, options, message",
    [
        ("leduc", {}, "only structured poker"),
        ("suited_leduc", {"pruning": "partial"}, "only structured poker"),
        ("holdem(KsTh7d4c2s, [AA], [KK])", {}, "no card to come"),
        (TURN, {"checkpoint": ROOT / "tests/samples/checkpoint-poker-v1.npz"}, "checkpoint has version 1"),
        (TURN, {"method": "egt"}, "does not take the option executor"),
        (TURN, {"scheduler": "unused"}, "only one of"),
        (TURN, {"executor": ThreadPoolExecutor(1)}, "must be a Dask client"),
    ],
)
def test_what_cannot_be_shared(client, game, options, message):
    with pytest.raises(eqopt.InputError, match=message):
        eqopt.solve(game, **{"executor": client, **options})
