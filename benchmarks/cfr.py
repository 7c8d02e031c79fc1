"""One CFR+ iteration on one thread, against the two products with the payoff matrix and against peers."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterator

import numpy as np
from harness import against_bar, peer, row, seconds_each, table

import eqopt


def repeated(work: Callable[[], object]) -> Callable[[int], None]:
    def run(count: int) -> None:
        for _ in range(count):
            work()

    return run


def against_products() -> None:
    table("Game", "Two SciPy products, us", "CFR+ iteration, us", "Ratio")
    for spec in ("leduc(ranks=13)", "liars_dice"):
        game = eqopt.load(spec)
        matrix = game.sequence_form.payoff_matrix()
        transposed, plan = matrix.T.tocsr(), np.full(matrix.shape[0], 0.5)
        floor = seconds_each(repeated(lambda a=matrix, b=transposed, x=plan: (a @ x, b @ x)))
        ours = seconds_each(eqopt.learner(game, "cfr+").step)
        row([spec, floor * 1e6, ours * 1e6, against_bar(ours / floor, at_most=2)])


def peer_iterations() -> Iterator[tuple[str, Callable[[], object]]]:
    """Both peers play OpenSpiel's Leduc with suits merged, which has the same 288 information sets as ours."""
    spiel = peer("pyspiel")
    if spiel is None:
        return
    game = spiel.load_game("leduc_poker", {"suit_isomorphism": True})
    yield "OpenSpiel (C++)", spiel.CFRPlusSolver(game).evaluate_and_update_policy
    lite = peer("LiteEFG")
    if lite is not None:
        from LiteEFG.baselines.CFRplus import graph

        environment, method = lite.OpenSpielEnv(game, traverse_type="Enumerate", regenerate=True), graph()
        environment.set_graph(method)

        def iterate() -> None:
            method.update_graph(environment)
            environment.update_strategy(method.current_strategy(), update_best=False)

        yield "LiteEFG", iterate


def against_peers() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["HOME"] = home  # LiteEFG writes there
        peers = [(name, seconds_each(repeated(iterate))) for name, iterate in peer_iterations()]
    ours = seconds_each(eqopt.learner("leduc", "cfr+").step)
    table("CFR+ on Leduc", "Iteration, us", "eqopt's speed-up")
    row(["eqopt", ours * 1e6, ""])
    for name, seconds in peers:
        row([name, f"{seconds * 1e6:,.0f}", against_bar(seconds / ours, at_least=100)])


if __name__ == "__main__":
    against_products()
    against_peers()
