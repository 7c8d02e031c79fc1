"""MIP Nash (Sandholm, Gilpin and Conitzer 2005), on the sequence form, of which a table is the simplest case.

Each sequence has a weight x, a regret r = E' v - A y >= 0, and a binary b that says whether it is left out. An
equilibrium has x <= 1 - b and r <= M b. The three penalty forms relax one of these, or both, and minimize the
violation, so that any feasible point is an approximate equilibrium. Payoffs are first moved into [0, 1].
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, ZERO, Array, exact_array, filled, to_rational
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.budget import Budget
from eqopt.game.games import Game, TableGame
from eqopt.game.profile import Profile
from eqopt.linear.builder import Affine, ProgramBuilder
from eqopt.linear.mixed import exact_search, solve_mixed
from eqopt.linear.program import LinearProgram
from eqopt.programs.objectives import Objective, read_objective
from eqopt.referee.best_response import BestResponse
from eqopt.referee.evaluation import Evaluation

_MOST_FOR_EXACT_SEARCH = 20
_RESOLUTION = fmpq(1, 10**5)


@dataclass(frozen=True, eq=False)
class Optimum:
    profile: Profile | None
    bound: fmpq | None  # on the objective, in its own units
    proved: bool


class NashProgram:
    def __init__(self, game: Game, formulation: str) -> None:
        self._game, self._unit_game = game, game.rescaled()
        self._form = form = self._unit_game.sequence_form
        self.builder = builder = ProgramBuilder()
        sizes = [treeplex.size for treeplex in form.treeplexes]
        self.plans = [builder.variables(f"plan {player + 1}", size) for player, size in enumerate(sizes)]
        self.left_out = [
            builder.variables(f"left out {player + 1}", size - 1, binary=True) for player, size in enumerate(sizes)
        ]
        self.penalties: list[Affine] = []
        self.unit_payoffs = Affine.stack([self._add_player(player, formulation) for player in (0, 1)])
        self.payoffs = self.unit_payoffs * (game.extremes[1] - game.extremes[0]) + game.extremes[0]

    def _add_player(self, player: int, formulation: str) -> Affine:
        builder, form, name = self.builder, self._form, str(player + 1)
        plan, left_out, flow = self.plans[player], self.left_out[player], form.treeplexes[player].flow_matrix
        matrix = form.exact_matrix(1).T if player else form.exact_matrix(0)
        values = builder.variables(f"values {name}", flow.shape[0])
        regrets = values.mapped(flow.T) - self.plans[1 - player].mapped(matrix)
        most = self._most_regret(player, matrix)
        builder.equal(f"flow {name}", plan.mapped(flow), exact_array([ONE] + [ZERO] * (flow.shape[0] - 1)))
        builder.equal(f"payoff {name}", regrets[0])
        plan, regrets, played = plan[1:], regrets[1:], -left_out + ONE
        builder.at_most(f"regret {name}", -regrets)
        if formulation in ("feasibility", "regret"):
            builder.at_most(f"played {name}", plan, played)
        else:
            penalty = builder.variables(f"probability penalty {name}", len(plan))
            builder.at_most(f"probability penalty {name}", Affine.stack([plan - penalty, played - penalty]))
            self.penalties.append((penalty - played).sum())
        if formulation in ("feasibility", "probability"):
            builder.at_most(f"best {name}", regrets, left_out * most)
        else:
            penalty = builder.variables(f"regret penalty {name}", len(plan))
            shares = regrets * exact_array(1 / (bound or ONE) for bound in most)
            builder.at_most(f"regret penalty {name}", Affine.stack([shares - penalty, left_out - penalty]))
            self.penalties.append((penalty - left_out).sum())
        return values[0]

    def _most_regret(self, player: int, matrix: ExactMatrix) -> Array:
        """The big M of each sequence after the empty one."""
        if isinstance(self._unit_game, TableGame):
            own = np.moveaxis(self._unit_game.table[player], player, 0)
            return (own.max(axis=0) - own).max(axis=1)
        treeplex = self._form.treeplexes[player]
        ceilings = BestResponse.against(treeplex, matrix @ filled(matrix.shape[1], 1, exact=True)).infoset_values
        return np.minimum(ceilings, ONE)[treeplex.infoset_of[1:]]

    def tighten(self, kept: Sequence[Array], objective: Objective) -> None:
        """Rows that every equilibrium of a table satisfies, but that the relaxation does not."""
        game, builder = self._unit_game, self.builder
        assert isinstance(game, TableGame)
        for player, own in enumerate(kept):
            gone = np.setdiff1d(np.arange(game.shape[player]), own)
            builder.equal(f"dominated {player + 1}", self.left_out[player][gone], ONE)
        spreads = self._game.extremes[1] - self._game.extremes[0]
        directions = [[ONE, ZERO], [ZERO, ONE], objective.payoff_weights * spreads / objective.unit(self._game)]
        for number, weights in enumerate(map(exact_array, directions)):
            # A weighted payoff is at most the average, over either player's strategies, of the best cell of each.
            cells = game.table[0] * weights[0] + game.table[1] * weights[1]
            for player, plan in enumerate(self.plans):
                ceiling = plan[1:].dot(cells.max(axis=1 - player))
                builder.at_most(f"ceiling {number} {player + 1}", self.unit_payoffs.dot(weights), ceiling)

    def assignment(self, plans: Sequence[Array]) -> Array:
        return np.concatenate([~plan[1:].astype(bool) for plan in plans])


def needs_exact_search(game: Game, program: LinearProgram) -> bool:
    """Whether some payoffs are closer than HiGHS can see, in a program small enough to do without it."""
    if not 0 < len(program.binary) <= _MOST_FOR_EXACT_SEARCH:
        return False
    gaps = np.diff(np.sort(game.outcomes, axis=0), axis=0).ravel()
    return any(0 < gap < _RESOLUTION * to_rational(game.payoff_range) for gap in gaps)


def solve_nash_mip(
    game: Game,
    budget: Budget,
    objective: Objective | None = None,
    formulation: str = "feasibility",
    known: Iterable[Profile] = (),
    kept: Sequence[Array] | None = None,
) -> Optimum:
    """`known` equilibria give the search its first bound, and an answer if it is stopped without one.

    A table's equilibria play only the strategies `kept`.
    """
    # When any equilibrium will do, welfare steers the search well in a table, and badly in a tree.
    guide = objective or read_objective(game, "welfare" if isinstance(game, TableGame) else [0, 0])
    best = max(known, key=lambda profile: guide.sign * guide.measure(Evaluation(profile)), default=None)
    if budget.spent():
        return Optimum(best, None if objective is None else objective.ceiling(game), proved=False)
    model = NashProgram(game, formulation)
    if model.penalties:
        cost = Affine.stack(model.penalties).sum()
    else:
        cost = guide.cost(
            model.builder, game, model.payoffs, model.plans, lambda: (-Affine.stack(model.left_out) + ONE).sum()
        )
        if kept is not None:
            model.tighten(kept, guide)
    program = model.builder.minimizing(cost)

    start = None if best is None else [game.treeplex(own.player).realization_plan(own.behaviour) for own in best]
    result = solve_mixed(
        program,
        budget,
        start=None if start is None or objective is None else model.assignment(start),
        least=-cost.constants[0] if model.penalties else None,
        any_will_do=objective is None and not model.penalties,
    )
    if (objective is not None or not result.proved) and not budget.spent() and needs_exact_search(game, program):
        result = exact_search(program, result, budget)
    plans = start if result.values is None else [plan.at(result.values) for plan in model.plans]
    bound = None if objective is None else objective.ceiling(game)
    if objective is not None and result.bound is not None:
        bound = -objective.sign * (result.bound + cost.constants[0]) * objective.unit(game)
    return Optimum(None if plans is None else Profile.of_plans(game, plans), bound, result.proved)
