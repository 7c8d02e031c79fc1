"""Real hold'em spots: time and memory beside an earlier version of eqopt, threads, a large flop, and a cluster.
Name the parts to run only some: spots, threads, large, cluster, others. The earlier version comes from git, and needs
phevaluator. Memory is read as Linux reports it."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

from harness import against_bar, row, table
from reading import RANGES, SPOTS

import eqopt

ROOT, EARLIER = Path(__file__).parent.parent, "c89303c"
LARGE = f"holdem(board=Td9d6h, {RANGES}, pot=200, stack=1000, bets=[33%,75%])"
WARM_UP = "holdem(KsTs7d4d, [22+,A2s+], [22+,A2s+], stack=200, bets=[1])"
TOL = 0.4  # an exploitability of 0.1% of the pot

# Run in a fresh process, after a small game has loaded the libraries and the kernels.
MEASURED = """
import json, re, sys, time
import eqopt
def most_bytes():
    with open("/proc/self/status") as file:
        return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", file.read())[1])
exec(sys.argv[1])
before, started = most_bytes(), (time.process_time(), time.perf_counter())
exec(sys.argv[2])
figures = {"cpu": time.process_time() - started[0], "wall": time.perf_counter() - started[1]}
peak = most_bytes()
print(json.dumps({**figures, "mib": peak / 2**20, "added": peak - before, "found": found}))
"""


def measured(checkout: Path, warm_up: str, work: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        paths = {**os.environ, "PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-c", MEASURED, warm_up, work]
        return json.loads(subprocess.run(command, cwd=folder, env=paths, check=True, stdout=subprocess.PIPE).stdout)


def solved(spec: str, checkout: Path = ROOT, *, saving: bool = False, **options: Any) -> dict[str, Any]:
    options = {"method": "dcfr+", "tol": TOL, "threads": 1, **options}
    warm_up = f"eqopt.solve({WARM_UP!r}, **{options | {'iterations': 11}})"
    work = f"solution = eqopt.solve({spec!r}, **{options | {'checkpoint': 'run.npz' if saving else None}})\n"
    work += "solution.save('out.npz')\n" * saving + "found = solution.status, solution.iterations, solution.value"
    figures = measured(checkout, warm_up, work)
    assert figures["found"][0] == "solved"
    return figures


def earlier_checkout(folder: str) -> Path:
    archive = subprocess.run(["git", "archive", EARLIER, "eqopt"], cwd=ROOT, check=True, stdout=subprocess.PIPE)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    solved(WARM_UP, Path(folder))  # compiling would count toward the next run's memory
    return Path(folder)


def sequences(spec: str) -> int:
    return sum(eqopt.load(spec).by_suits.sizes)


def spots(earlier: Path) -> None:
    table("Spot", "Sequences", "Value", "Iterations", "CPU, s", "MiB", f"At {EARLIER}, s", "MiB", "Share of its time")
    for name, spec in SPOTS.items():
        pairs = [(solved(spec), solved(spec, earlier)) for _ in range(3)]
        ours, theirs = sorted(pairs, key=lambda pair: pair[0]["cpu"] / pair[1]["cpu"])[1]
        costs = (cell for one in (ours, theirs) for cell in (one["cpu"], f"{one['mib']:,.0f}"))
        _, iterations, value = ours["found"]
        share = against_bar(ours["cpu"] / theirs["cpu"], at_most=0.5)
        row([name, f"{sequences(spec):,}", f"{value:.2f}", iterations, *costs, share])


def threads(earlier: Path) -> None:
    table("Spot", "One thread, s", "Two, s", "Speed-up")
    for name, spec in list(SPOTS.items())[1:]:
        pairs = [[solved(spec, threads=count)["wall"] for count in (1, 2)] for _ in range(5)]
        one, two = sorted(pairs, key=lambda pair: pair[0] / pair[1])[2]
        row([name, one, two, against_bar(one / two, at_least=1.7)])


def large(earlier: Path) -> None:
    table("Sequences", "Bits", "Iterations", "Wall time, s", "Peak MiB", "Bytes a sequence")
    for spec, tol in ((SPOTS["Flop Td9d6h"], TOL), (LARGE, 5 * TOL)):
        for bits, most in ((32, 10), (16, 6)):
            solved(WARM_UP, precision=bits)
            run, size = solved(spec, saving=True, precision=bits, threads=2, tol=tol), sequences(spec)
            each = against_bar(run["added"] / size, at_most=most).replace("x", "")
            row([f"{size:,}", bits, run["found"][1], f"{run['wall']:.1f}", f"{run['mib']:,.0f}", each])


def cluster(earlier: Path) -> None:
    import distributed
    import psutil

    def resident() -> int:
        return int(psutil.Process().memory_info().rss)

    table("Workers", "Largest worker's growth, MB", "Times n", "KB an iteration")
    game, local = eqopt.load(LARGE), {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": None}
    for count in (1, 2, 4, 8, 16):
        with (
            distributed.LocalCluster(n_workers=count, threads_per_worker=1, silence_logs=60, **local) as workers,
            distributed.Client(workers) as client,
            warnings.catch_warnings(action="error", category=eqopt.EqoptWarning),
        ):
            eqopt.solve(WARM_UP, iterations=1, precision=32, executor=client)
            before, growth = client.run(resident), [0]

            def watch(_: str, client: Any = client, before: Any = before, growth: list[int] = growth) -> None:
                growth += [size - before[address] for address, size in client.run(resident).items()]

            solution = eqopt.solve(game, iterations=10, executor=client, progress=watch)
        sent = solution.cluster["iteration_bytes"] / 1e3
        largest = max(growth) / 1e6
        row([solution.cluster["workers"], *(f"{one:,.0f}" for one in (largest, count * largest, sent))])


def others(earlier: Path) -> None:
    """What shares the poker code."""
    works = {
        "Rhode Island, 100 iterations": "eqopt.solve({}, method='dcfr', iterations=100, threads=1)",
        "With 5 buckets a round": (
            "eqopt.abstract({}, 'strength', buckets=5).solve('dcfr', iterations=100, threads=1)"
        ),
        "With gameshrink": "eqopt.abstract({}, 'gameshrink').solve('dcfr', iterations=100, threads=1)",
        "Re-solving the last round, with 6 ranks": (
            "eqopt.resolve(game := eqopt.load({}.replace('13', '6')), eqopt.solve(game, method='dcfr', iterations=30,"
            " threads=1), player=0, solver='dcfr', iterations=100)"
        ),
    }
    table("Work", "CPU, s", f"At {EARLIER}, s", "Share of its time")
    for name, work in works.items():
        codes = work.format("'rhode_island(5, 3)'"), work.format("'rhode_island(13, 4)'") + "; found = None"
        ours, theirs = (measured(one, *codes)["cpu"] for one in (ROOT, earlier))
        row([name, ours, theirs, against_bar(ours / theirs, at_most=1)])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (spots, threads, large, cluster, others)}
    with tempfile.TemporaryDirectory() as folder:
        checkout = earlier_checkout(folder)
        for name in sys.argv[1:] or parts:
            parts[name](checkout)
