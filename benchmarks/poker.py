"""Structured poker: the river endgame against dense products, and Rhode Island hold'em against the memory floor.
Name the parts to run only some: endgame, iteration, solve. The endgames are read from ../shared."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from harness import against_bar, row, seconds_each, table, timed

import eqopt
from eqopt.arithmetic.rationals import to_float
from eqopt.solvers.learning.cfr import CFR
from eqopt.solvers.learning.presets import PRESETS

ENDGAMES = Path(__file__).parent.parent.parent / "shared/endgames"


class DenseOperator:
    """One matrix over pairs of hands for folds and one for showdowns, and a product for each betting line."""

    def __init__(self, game: eqopt.Game, *, batched: bool) -> None:
        deal, self._game, self._batched = game.deal, game, batched
        clear = (deal.hands[0][:, None, :, None] != deal.hands[1][None, :, None, :]).all(axis=(2, 3))
        folds = clear * np.outer(*deal.float_weights) * to_float(deal.chance(0))
        self._matrices = {False: folds, True: folds * np.sign(deal.strengths[0][:, None] - deal.strengths[1])}
        self.magnitude = game.sequence_form.operator.magnitude

    def _product(self, player: int, plan: np.ndarray) -> np.ndarray:
        game, result = self._game, np.zeros(self._game.sizes[player])

        def span(seat: int, ending) -> slice:
            start, stride = game.treeplex(seat).row(ending.sequences[seat])
            return slice(start, start + stride * len(game.deal.hands[seat]), stride)

        for showdown, matrix in self._matrices.items():
            endings = [one for one in game.betting.endings if (one.folder is None) == showdown]
            reaches = np.array([plan[span(1 - player, one)] * to_float(one.amount) for one in endings])
            matrix = matrix if player else matrix.T
            for ending, values in zip(
                endings, reaches @ matrix if self._batched else (one @ matrix for one in reaches)
            ):
                result[span(player, ending)] += values
        return result

    def times(self, plan: np.ndarray) -> np.ndarray:
        return self._product(0, plan)

    def transposed_times(self, plan: np.ndarray) -> np.ndarray:
        return self._product(1, plan)


def endgame() -> None:
    game = eqopt.load(ENDGAMES / "subgame3.txt")
    ours = eqopt.learner(game, "dcfr", threads=1)
    dense = [CFR(game, PRESETS["dcfr"], operator=DenseOperator(game, batched=batched)) for batched in (False, True)]
    for solver in (ours, *dense):
        solver.step(5)
        assert np.isclose(solver.evaluate().nash_conv, ours.evaluate().nash_conv, rtol=1e-3)
    own, by_line, batched = (seconds_each(solver.step) for solver in (ours, *dense))
    table("A DCFR iteration on subgame3", "ms", "eqopt's speed-up")
    row(["eqopt", own * 1e3, ""])
    row(["A dense product for each line", by_line * 1e3, against_bar(by_line / own, at_least=20)])
    row(["Dense, with all lines in one product", batched * 1e3, against_bar(batched / own, at_least=20)])


def iteration() -> None:
    game = eqopt.load("rhode_island").by_suits
    solvers = [eqopt.learner(game, "dcfr", threads=count) for count in (1, 2)]
    for solver in solvers:
        solver.step(10)
    arrays = [(np.zeros(size, np.float32), np.ones(size, np.float32)) for size in game.sizes for _ in range(2)]

    def passes(share: list) -> None:
        for _ in range(10):
            for one, other in share:
                np.add(one, other, out=one)

    with ThreadPoolExecutor(2) as pool:
        works = [lambda: passes(arrays), lambda: list(pool.map(passes, (arrays[::2], arrays[1::2])))]
        works += [partial(solver.step, 10) for solver in solvers]
        runs = np.array([[timed(work)[0] / 10 for work in works] for _ in range(25)])
    floor, _, one, two = np.median(runs, axis=0) * 1e3
    floors_gain, gain = np.median(runs[:, ::2] / runs[:, 1::2], axis=0)
    table("Sequences", "`a += b` for each array, ms", "One thread, ms", "Ratio", "Two, ms", "Speed-up", "The floor's")
    ratios = against_bar(one / floor, at_most=10), against_bar(gain, at_least=1.6), against_bar(floors_gain)
    row([f"{sum(game.sizes):,}", float(floor), float(one), ratios[0], float(two), *ratios[1:]])


def solve() -> None:
    table("Game", "Sequences", "NashConv", "Value", "Between", "Iterations", "Wall time, s", "Peak GB")
    for spec, tol in ((ENDGAMES / "subgame3.txt", 0.1), (ENDGAMES / "subgame1.txt", 5), ("rhode_island", 0.01)):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "eqopt", "solve", spec, "--tol", str(tol), "-o", "out.npz"]
            process = subprocess.Popen([*command, "--checkpoint", "run.npz"], cwd=folder, stdout=subprocess.DEVNULL)
            seconds, (_, status, usage) = timed(lambda process=process: os.wait4(process.pid, 0))
            assert status == 0
            document = json.loads(np.load(Path(folder, "out.npz"))["document"].tobytes())
        (figures,) = document["equilibria"]
        value, gains = figures["payoffs"][0], figures["gains"]
        sizes, between = sum(eqopt.load(spec).sizes), f"{value - gains[1]:.4f} and {value + gains[0]:.4f}"
        head = [Path(spec).stem, f"{sizes:,}", figures["nash_conv"], f"{value:.4f}", between]
        row([*head, f"{document['iterations']:,}", f"{seconds:.0f}", usage.ru_maxrss / 1e6])


if __name__ == "__main__":
    for part in sys.argv[1:] or ("solve", "endgame", "iteration"):  # a command's peak memory starts at this process's
        {"endgame": endgame, "iteration": iteration, "solve": solve}[part]()
