"""Whether a strategy is weakly dominated.

An LP looks for a strategy that does as well against everything and better against a mixture with full support.
Either answer comes with a witness, the better strategy or a full-support mixture to which the given one responds
best, and the witness is checked by best response. So the verdict does not rest on the LP.
"""

from __future__ import annotations

import math

import numpy as np

from eqopt.arithmetic.rationals import ONE, Array, exact_array, filled, to_rational
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.budget import Budget
from eqopt.basics.labels import Infoset
from eqopt.basics.limits import CELLS
from eqopt.game import plans
from eqopt.game.games import Game
from eqopt.linear.program import LinearProgram, Status
from eqopt.linear.scaling import typical_size
from eqopt.linear.solve import solve_exactly
from eqopt.referee.best_response import BestResponse
from eqopt.referee.checks import Check, failure_at
from eqopt.sequence.treeplex import Treeplex, uniform_behaviour

UNDOMINATED = "undominated"


def check_undominated(game: Game, player: int, behaviour: Array, budget: Budget) -> Check:
    name, own = game.players[player], game.treeplex(player)
    against = against_the_rest(game, player)
    if against is None:
        return Check(UNDOMINATED, None, f"{name}'s opponents have too many joint plans to try.", player)
    payoffs, other = against
    behaviour = own.behaviour(exact_array(map(to_rational, behaviour)))
    plan = own.realization_plan(behaviour)
    even = other.realization_plan(uniform_behaviour(other.first, exact=True))
    program = _improvement_program(payoffs, own, other, plan, even)
    solution = solve_exactly(program, budget)
    if solution.status is Status.OPTIMAL and solution.values is not None and solution.duals is not None:
        better = own.realization_plan(own.behaviour(solution.values[: own.size]))
        margins = payoffs.T @ (better - plan)
        if margins @ even > 0 and BestResponse.against(other, -margins).value <= 0:
            infoset = int(own.infoset_of[np.argmax(better != plan)])
            span = slice(own.first[infoset], own.first[infoset + 1])
            action = own.infosets[infoset].actions[int(np.argmax((better - plan)[span]))]
            cause = f"could play {action} more, as part of a strategy that never does worse and sometimes does better"
            return failure_at(UNDOMINATED, game, player, infoset, cause)
        mixture = other.realization_plan(other.behaviour(even - solution.duals[: other.size]))
        gradient = payoffs @ mixture
        if (mixture > 0).all() and BestResponse.against(own, gradient).value == plan @ gradient:
            return Check(UNDOMINATED, True, f"{name}'s strategy is not weakly dominated.", player)
    return Check(UNDOMINATED, None, f"Not decided for {name} before the {budget.stopped_by}.", player)


def _improvement_program(
    payoffs: ExactMatrix, own: Treeplex, other: Treeplex, plan: Array, even: Array
) -> LinearProgram:
    """Maximize z' A even over plans z with min over y of (z - plan)' A y >= 0, which by duality is
    F' v <= A' (z - plan) with v[0] >= 0."""
    payoffs = payoffs.with_values(payoffs.values / typical_size(payoffs.values))
    flow, other_flow = own.flow_matrix, other.flow_matrix
    shape = (other.size + flow.shape[0], own.size + other_flow.shape[0])
    bounds = np.concatenate([-(payoffs.T @ plan), filled(flow.shape[0], 0, exact=True)])
    bounds[other.size] = ONE
    return LinearProgram(
        np.concatenate([-(payoffs @ even), filled(other_flow.shape[0], 0, exact=True)]),
        ExactMatrix.assemble(shape, [(0, 0, -payoffs.T), (0, own.size, other_flow.T), (other.size, 0, flow)]),
        bounds,
        equal=np.arange(shape[0]) >= other.size,
        free=np.arange(shape[1]) > own.size,
    )


def against_the_rest(game: Game, player: int) -> tuple[ExactMatrix, Treeplex] | None:
    """A player's payoffs against one opponent. Several opponents act as one who picks among their joint plans."""
    form = game.sequence_form
    others = [other for other in range(len(game.players)) if other != player]
    if len(others) == 1:
        matrix = form.exact_matrix(player)
        return matrix.T if player else matrix, form.treeplexes[others[0]]
    counts = [plans.count_reduced_plans(form.treeplexes[other]) for other in others]
    if math.prod(counts) * form.treeplexes[player].size > CELLS.value:
        return None
    entries, joint = np.arange(form.weights.shape[1]), np.zeros(form.weights.shape[1], dtype=np.int64)
    for other, count in zip(others, counts):
        treeplex = form.treeplexes[other]
        playing = np.array(
            [plans.sequences_of(treeplex, plan) for plan in np.maximum(plans.reduced_plans(treeplex), 0)]
        )
        if len(entries) * count > 20 * CELLS.value:
            return None
        kept, plan = np.nonzero(playing.T[form.sequences[other, entries]])
        entries, joint = entries[kept], joint[kept] * int(count) + plan
    size = int(math.prod(counts))
    matrix = ExactMatrix.summing(
        (form.treeplexes[player].size, size + 1),
        form.sequences[player, entries],
        joint + 1,
        form.weights[player, entries],
    )
    return matrix, Treeplex([Infoset("", ("",) * size)], np.zeros(1, dtype=np.int64))
