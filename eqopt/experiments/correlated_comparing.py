"""Cross-validating correlated equilibria. A learner reaches some equilibrium, so it must not beat the LP's best.

It may by a little, since it breaks the incentive constraints by its gains. The LP's duals say by how much.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction

from eqopt.api.table import find_concept
from eqopt.arithmetic.rationals import decimal_text, to_float
from eqopt.basics.errors import LimitError
from eqopt.core.method import Method
from eqopt.core.objectives import read_objective
from eqopt.core.options import Options
from eqopt.core.solution import SOLVED, Solution
from eqopt.game.games import Game
from eqopt.solvers.correlated.concepts import Correlated

_ROUND_OFF = 1e-9  # of the objective's range
_INCENTIVE_ROWS = ("obey", "trigger")  # in a proof. The player comes next in the name


def is_worth_comparing(method: Method, game: Game, options: Options) -> bool:
    """Each learner, and each optimizer that suits the game."""
    if method.name == "column-generation" and options.objective == "smallest-support":
        return False
    optimizing = options.updated(objective="welfare") if options.objective is None else options
    return method.suits is None or method.suits(game, optimizing)


def best_correlated(solutions: Iterable[Solution]) -> Solution | None:
    """The first optimal correlated equilibrium among them, and an exact one if there is any."""
    correlated = (one for one in solutions if isinstance(find_concept(one.concept), Correlated))
    optimal = (one for one in correlated if one.status == SOLVED and "objective" in one.options)
    return min(optimal, key=lambda one: not one.exact, default=None)


def optimum_failure(solution: Solution, best: Solution, proved: Callable[[], Solution]) -> str | None:
    """`proved` solves for `best` again, with a proof."""
    objective = read_objective(best.game, best.options["objective"])
    if objective.counts_support:
        return None
    reached, optimum = (objective.measure(one.equilibria[0]) for one in (solution, best))
    noise = _ROUND_OFF * to_float(objective.unit(best.game)) + 1e-12 * abs(to_float(optimum))
    excess = to_float(objective.sign * (reached - optimum)) - noise
    if excess <= 0:
        return None
    evidence = None
    with suppress(LimitError):
        evidence = proved().proof.get("optimum")
    if not evidence:
        return "it beats the optimum, and a limit stopped the LP before its duals could tell if its gains allow that"
    duals = [(row.split(), abs(Fraction(weight))) for row, weight in evidence[0]["tree"][0].items()]
    scale = sum(weight for row, weight in duals if row[0] == "better")
    allowed = sum(weight / scale * solution.gains[int(row[1])] for row, weight in duals if row[0] in _INCENTIVE_ROWS)
    if excess <= allowed:
        return None
    return f"it beats the optimum by {excess:.3g}, and its gains allow only {decimal_text(allowed, 3)}"
