"""The exact LP and a CFR+ iteration, with the payoff matrix factored and without."""

from __future__ import annotations

from harness import row, seconds_each, solve_seconds, table, timed

import eqopt
from eqopt.basics.budget import Budget
from eqopt.sequence.sparsify import sparsify

if __name__ == "__main__":
    table(
        "Game",
        "Nonzeros left",
        "Factoring, s",
        "LP, s",
        "LP with factoring, s",
        "CFR+, us",
        "Factored, us",
        "Pays after",
    )
    for spec in ("leduc(ranks=9)", "leduc(ranks=13)", "kuhn(ranks=100)", "liars_dice"):
        game = eqopt.load(spec)
        matrix = game.sequence_form.exact_matrix()
        seconds, factors = timed(lambda matrix=matrix: sparsify(matrix, Budget()))
        programs = [solve_seconds(spec, repeats=1, sparsify=flag) for flag in (False, True)]
        plain, factored = (seconds_each(eqopt.learner(game, sparsify=flag).step, 0.1) for flag in (False, True))
        pays = f"{seconds / (plain - factored):,.0f} iterations" if factored < 0.9 * plain else "never"
        row(
            [
                spec,
                f"{factors.nonzeros / len(matrix.values):.1%}",
                seconds,
                *programs,
                plain * 1e6,
                factored * 1e6,
                pays,
            ]
        )
