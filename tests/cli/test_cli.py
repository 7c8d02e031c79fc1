import json
import re
import signal
import subprocess
import sys

import pytest
from commands import progress_of, run_cli, started_cli
from support import LEDUC_VALUE, SHARED, needs_shared

import eqopt
from eqopt.core.options import DECLARED


@needs_shared
def test_the_main_job():
    result = run_cli("solve", SHARED / "games/open_spiel/leduc_poker.efg", env={"COLUMNS": "40"})
    assert result.returncode == 0
    assert f"-0.085606424078 (exactly {LEDUC_VALUE})" in result.stdout and "0, exactly" in result.stdout
    assert len(result.stdout.splitlines()) < 45


def test_compare_prints_a_table_and_a_verdict():
    result = run_cli("compare", "leduc(ranks=5)")
    assert result.returncode == 0
    assert "-0.112768934481" in result.stdout and "the methods agree" in result.stdout
    assert result.stdout.count(" ok\n") == 8


def test_solve_save_verify_and_tamper(tmp_path):
    result = run_cli("solve", "kuhn", "--json", "-o", path := tmp_path / "kuhn.json")
    document = json.loads(result.stdout)
    assert document == json.loads(path.read_text())
    assert (document["format"], document["status"], document["exact"]) == ("eqopt-solution", "solved", True)
    assert document["equilibria"][0]["payoffs"] == ["-1/18", "1/18"]
    assert run_cli("verify", "kuhn", path).returncode == 0
    document["equilibria"][0]["strategies"][1][2]["probabilities"] = ["1", "0"]
    path.write_text(json.dumps(document))
    result = run_cli("verify", "kuhn", path)
    assert result.returncode == 1 and "Player 2  K check" in result.stdout


@pytest.mark.parametrize(
    "arguments, code",
    [
        ("solve kuhn --float", 0),
        ("solve kuhn --method cfr --iterations 5", 0),
        ("solve kuhn --method cfr --iterations 5 --tol 1e-9", 3),
        ("solve leduc --time-limit 0", 3),
        ("compare kuhn --methods cfr --iterations 5 --tol 1e-9", 1),
        ("compare kuhn --methods cfr --iterations 5", 0),
        ("info leduc", 0),
        ("games", 0),
    ],
)
def test_exit_codes_with_json_and_without(arguments, code):
    plain, machine = run_cli(*arguments.split()), run_cli(*arguments.split(), "--json")
    assert plain.returncode == machine.returncode == code
    assert plain.stdout and json.loads(machine.stdout)["format"].startswith("eqopt-")


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("solve missing.efg", "missing.efg: Cannot read the file"),
        ("solve kuhn --tolerance 1", "--tol"),
        ("solve kuhn -o nowhere/out.json", "does not exist"),
        ("convert kuhn out.xyz", "End its name with"),
        ("convert leduc out.nfg", "EQOPT_MAX_CELLS"),
    ],
)
def test_bad_input_exits_2_without_a_traceback(arguments, message, tmp_path):
    result = run_cli(*arguments.split(), cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr and "Traceback" not in result.stderr
    assert not list(tmp_path.iterdir())


def test_the_output_never_replaces_the_game(tmp_path):
    assert run_cli("convert", "kuhn", path := tmp_path / "kuhn.json").returncode == 0
    assert run_cli("solve", path, "-o", path).returncode == 2
    assert eqopt.load(path).title == "Kuhn poker"


def test_labels_stay_text(tmp_path):
    label = "[/bold]\x1b[31m"
    eqopt.save(eqopt.from_arrays([[1]], strategies=[[label], ["x"]], title=label), path := tmp_path / "game.json")
    assert run_cli("solve", path).stdout.count("[/bold]\\x1b[31m") == 3  # title, table, answer


def test_solving_kuhn_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "eqopt", "solve", "kuhn"]
    imported = {
        line.split()[-1] for line in subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    }
    assert "highspy" in imported and not imported & {"numba", "cvxpy", "networkx", "scipy"}


def test_ctrl_c_gives_the_best_answer_so_far():
    with started_cli("solve", "leduc", "--method", "cfr", "--tol", 0, "--time-limit", 200, "--json") as process:
        assert any(nash_conv < 0.05 for _, nash_conv in progress_of(process))
        process.send_signal(signal.SIGINT)
        document = json.loads(process.communicate()[0])
    assert process.returncode == 130
    assert (document["status"], document["stopped_by"]) == ("stopped", "interrupt")
    assert document["equilibria"][0]["nash_conv"] < 0.1


def test_ctrl_c_reaches_into_highs(monkeypatch):
    monkeypatch.setattr("eqopt.basics.budget._SECONDS_BETWEEN_REPORTS", 0)
    solution = eqopt.solve("leduc", progress=lambda text: text.endswith("iteration 100") and signal.raise_signal(2))
    assert (solution.stopped_by, solution.exact) == ("interrupt", False)


def test_help_shows_each_option_once_under_its_group():
    sections = dict(re.findall(r"(?m)^(\w[\w -]+):\n((?: .*\n)+)", run_cli("solve", "--help").stdout))
    for option in (one for one in DECLARED.values() if one.flag):
        flag = f"  --{option.name.replace('_', '-')} "
        assert [heading for heading, text in sections.items() if re.search(f"(?m)^{flag}", text)] == [option.group]
