"""The exact LP, check included, against HiGHS alone in floats and against Gambit."""

from __future__ import annotations

import tempfile
from pathlib import Path

from harness import against_bar, highs_alone, peer, row, solve_seconds, table, timed

import eqopt

GAMES = {"leduc(ranks=9)": 2.0, "leduc(ranks=13)": 2.0, "liars_dice": 2.0, "random_table(shape=(200,200))": None}


def against_highs() -> None:
    table("Game", "HiGHS alone, s", "By", "Exact, s", "Ratio")
    for spec, bar in GAMES.items():
        floor, solver = highs_alone(eqopt.load(spec))
        seconds = solve_seconds(spec)
        row([spec, floor, solver, seconds, against_bar(seconds / floor, at_most=bar)])


def against_gambit() -> None:
    gambit = peer("pygambit")
    if gambit is None:
        return
    table("Game", "Gambit's arithmetic", "Gambit, s", "eqopt exact, s", "Speed-up")
    with tempfile.TemporaryDirectory() as folder:
        for spec, rational in (("leduc(ranks=2)", True), ("leduc", False)):
            eqopt.save(spec, path := Path(folder) / "game.efg")
            game = gambit.read_efg(str(path))
            theirs, _ = timed(lambda game=game, rational=rational: gambit.nash.lp_solve(game, rational=rational))
            ours = solve_seconds(spec)
            row([spec, "exact" if rational else "floats", theirs, ours, f"{theirs / ours:,.0f}x"])


if __name__ == "__main__":
    against_highs()
    against_gambit()
