"""The sequence-form LP as a method."""

from __future__ import annotations

from collections.abc import Iterator

from eqopt.arithmetic.rationals import decimal_text
from eqopt.core import requirements
from eqopt.core.concept import NASH
from eqopt.core.method import Method, Proposal, Row, Task
from eqopt.core.options import Options, share_of_range
from eqopt.core.solution import STOPPED, Solution
from eqopt.game.games import Game
from eqopt.solvers.learning.options import SPARSIFY
from eqopt.solvers.zero_sum.routes import equilibrium_of

_TIGHT = 1e-7  # of the payoff range


def lp_is_quick(game: Game, options: Options) -> bool:
    return bool(options.exact) or not (game.structured or game.fits_floats) or game.has_small_lp


def _suits(game: Game, options: Options) -> bool:
    """On a large tree, a learner alone is quicker only to a loose tolerance."""
    if lp_is_quick(game, options):
        return True
    precise = options.exact is None if options.tol is None else options.tol <= share_of_range(game, _TIGHT)
    return precise and game.has_guided_lp


def linear_program(task: Task) -> Proposal:
    game, options = task.game, task.options
    trembles = task.method.concept.perturbation(game, options)
    profile = equilibrium_of(
        game, task.budget, exact=task.exact, threads=options.threads, sparsify=options.sparsify, trembles=trembles
    )
    return Proposal([profile])


def bounds_if_stopped(solution: Solution) -> Iterator[Row]:
    if solution.status == STOPPED and solution.bounds is not None:
        yield "The game's value", "between " + " and ".join(decimal_text(bound, 9) for bound in solution.bounds)


METHODS = (
    Method(
        NASH,
        "lp",
        "The sequence-form linear program",
        linear_program,
        requirements.ZERO_SUM,
        (SPARSIFY,),
        suits=_suits,
        rows=bounds_if_stopped,
        structured=True,
    ),
)
