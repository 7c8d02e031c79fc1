"""Double oracle: its warm master LP against a cold one, and the method against the whole game's LP."""

from __future__ import annotations

import runpy
import time
from functools import partial
from pathlib import Path
from unittest import mock

import highspy
from harness import against_bar, row, table, timed

import eqopt

MODELS = Path(__file__).parent.parent / "models"
GAMES = (
    "random_table((200,200))",
    "leduc",
    "leduc(ranks=6)",
    "goofspiel(5)",
    "liars_dice(faces=5)",
    "random_tree(depth=12)",
)
cpu = partial(timed, clock=time.process_time)


def in_highs(work, *, cold):
    """The seconds in all, the seconds in HiGHS, and the result. A cold master forgets its basis before each solve."""
    real, seconds = highspy.Highs.run, []

    def run(highs):
        if cold:
            highs.clearSolver()
        seconds.append(cpu(lambda: real(highs))[0])

    with mock.patch.object(highspy.Highs, "run", run):
        total, result = cpu(work)
    assert result.exact
    return total, sum(seconds), result


if __name__ == "__main__":
    blotto, roads = (runpy.run_path(str(MODELS / name)) for name in ("blotto.py", "interdiction.py"))
    works = {
        "Interdiction, 12 x 12": partial(roads["interdict"], roads["grid"](12), (0, 0), (11, 11), 3),
        "Blotto, 100 against 100": partial(blotto["by_double_oracle"], 100, 100, 5),
        "leduc(ranks=6)": partial(eqopt.solve, eqopt.load("leduc(ranks=6)"), method="double-oracle"),
    }
    table("Game", "Iterations", "In all, s", "In HiGHS, s", "With a cold master, s", "Cold over warm")
    for name, work in works.items():
        (total, warm, found), (_, cold, _) = (in_highs(work, cold=cold) for cold in (False, True))
        row([name, found.iterations, total, warm, cold, against_bar(cold / warm)])
    print(f"\nBlotto's compact LP, in floats: {cpu(partial(blotto['by_compact_lp'], 100, 100, 5))[0]:.3g} s")

    eqopt.solve("leduc(ranks=13)")  # loads the kernels that guide the LP
    table("Game", "Sequences", "Restricted", "Iterations", "Double oracle, s", "LP, s", "Ratio")
    for spec in GAMES:
        (own, found), (whole, solved) = (
            cpu(partial(eqopt.solve, eqopt.load(spec), method=method)) for method in ("double-oracle", "lp")
        )
        assert found.exact and found.value == solved.value
        sizes = (f"{sum(counts):,}" for counts in (found.game.sizes, found.restricted_size))
        row([spec, *sizes, found.iterations, own, whole, against_bar(own / whole)])
