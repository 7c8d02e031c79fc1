import shutil
import signal
import subprocess
import sys

import pytest
from commands import progress_of, run_cli, started_cli
from support import ROOT

import eqopt
from eqopt.api.table import METHODS
from eqopt.solvers.learning import checkpoints
from eqopt.solvers.learning.methods import LearningMethod

CASES = [
    (one.concept.name, one.name, {})
    for one in METHODS
    if isinstance(one, LearningMethod) and one.concept.name in ("nash", "ce")
]
CASES += [
    ("cce", "dcfr", {}),
    ("efpe", "cfr+", {"epsilon": "1/50"}),
    ("tmecor", "belief-dag-cfr", {"team": (0,)}),
    ("nash", "cfr", {"pruning": "regret"}),
    ("nash", "cfr", {"pruning": "total"}),
    ("nash", "dcfr", {"schedule": "hs15"}),
]


@pytest.mark.parametrize("concept, method, options", CASES)
def test_a_resumed_run_equals_an_unbroken_one(concept, method, options, tmp_path):
    game = eqopt.load("kuhn" if concept in ("ce", "cce") else "leduc(ranks=2)")
    path = tmp_path / "run.ckpt"
    for count in (133, 301, 601):
        resumed = eqopt.solve(game, concept, method=method, iterations=count, checkpoint=path, **options)
    unbroken = eqopt.solve(game, concept, method=method, iterations=601, **options)
    assert resumed.to_dict()["equilibria"] == unbroken.to_dict()["equilibria"]
    assert 133 in [point.iterations for point in resumed.trace]


def test_a_resumed_run_stops_where_an_unbroken_one_does(tmp_path):
    options = {"method": "dcfr", "tol": 1e-3, "checkpoint": tmp_path / "run.ckpt"}
    assert eqopt.solve("leduc", iterations=57, **options).status == "stopped"
    unbroken = eqopt.solve("leduc", method="dcfr", tol=1e-3)
    for _ in range(2):
        resumed = eqopt.solve("leduc", **options)
        assert (resumed.iterations, resumed.profile) == (unbroken.iterations, unbroken.profile)


def test_the_stored_sample_resumes(tmp_path):
    path = shutil.copy(ROOT / "tests/samples/checkpoint-v1.npz", tmp_path)
    resumed = eqopt.solve("kuhn", method="dcfr", iterations=100, checkpoint=path)
    assert resumed.nash_conv == pytest.approx(0.00333268394065045) and 40 in [
        point.iterations for point in resumed.trace
    ]


def test_a_wrong_or_damaged_checkpoint_is_refused_and_left_alone(tmp_path):
    path, right = tmp_path / "run.ckpt", {"game": "kuhn", "method": "dcfr", "iterations": 60}
    eqopt.solve(**{**right, "iterations": 50}, checkpoint=path)
    good = path.read_bytes()
    middle = good.index(b"regret0.npy") + 200
    flipped = good[:middle] + bytes([good[middle] ^ 1]) + good[middle + 1 :]
    cases = [
        (good, {"game": "kuhn(ranks=4)"}, "another game"),
        (good, {"method": "cfr"}, "the method 'dcfr'"),
        (good, {"alpha": 2}, "the options"),
        (good, {"iterations": 10}, "past the limit"),
        *((damaged, {}, "damaged") for damaged in (good[:-40], flipped, b"", b"my thesis")),
    ]
    for content, changes, message in cases:
        path.write_bytes(content)
        with pytest.raises(eqopt.InputError, match=message):
            eqopt.solve(**{**right, **changes}, checkpoint=path)
        assert path.read_bytes() == content


def test_a_kill_during_a_write_leaves_the_last_checkpoint(tmp_path):
    path = tmp_path / "run.ckpt"
    eqopt.solve("leduc", method="cfr+", iterations=30, checkpoint=path)
    script = f"""
import os, numpy, eqopt
def dying(file, header):
    file.write(b"PK half of it"); file.flush(); os.kill(os.getpid(), 9)
numpy.lib.format.write_array_header_1_0 = dying
eqopt.solve("leduc", method="cfr+", iterations=40, checkpoint={str(path)!r})
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    resumed = eqopt.solve("leduc", method="cfr+", iterations=50, checkpoint=path)
    assert resumed.nash_conv == pytest.approx(0.0682429129890986)


def test_checkpoints_are_written_at_intervals_and_on_ctrl_c(tmp_path):
    path = tmp_path / "run.ckpt"
    arguments = ["solve", "leduc", "--method", "cfr+", "--tol", "0", "--checkpoint", str(path)]
    one_interval = {f"{checkpoints.__name__}._SECONDS_APART": 0, f"{checkpoints.__name__}._WORK_FOR_A_WRITE": 10**12}
    with started_cli(*arguments, "--time-limit", 200, constants=one_interval) as process:
        assert any(iterations > 100 for iterations, _ in progress_of(process))
        at_interval = path.read_bytes()
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 130 and path.read_bytes() != at_interval
    assert "past the limit" in run_cli(*arguments, "--iterations", "100").stderr
