"""Restricted games of a table and of a tree, whose best responses come from the sequence form.

On a tree this is the algorithm of Bosansky, Kiekintveld, Lisy and Pechoucek (2014). Each player has some allowed
sequences, and the restricted tree is the nodes that both players' allow. A node of it with no allowed move is a
temporary leaf. That pays what the player to move can count on from the default strategy, a fixed pure one.
A restricted strategy extends to the whole game by that default, and a best response to it allows those of
its sequences that the two can reach together.
"""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import ONE, Array, filled, is_exact, to_float
from eqopt.arithmetic.sparse import merge_duplicates
from eqopt.basics.budget import Budget
from eqopt.game.compiler import chance_reaches, leaf_weights
from eqopt.game.games import ExplicitGame, TableGame, TreeGame
from eqopt.game.nodes import CHANCE
from eqopt.linear.program import Status
from eqopt.linear.solve import finish_exactly, solve_in_floats
from eqopt.referee.best_response import BestResponse
from eqopt.sequence.form import SequenceForm
from eqopt.sequence.treeplex import Treeplex, Unlabelled, pure_behaviour
from eqopt.solvers.oracles.master import Master
from eqopt.solvers.oracles.search import RESOLUTION, ROUND_OFF, Reply, Restricted
from eqopt.solvers.zero_sum.program import plans_of, sequence_form_program


def pure_plan(treeplex: Treeplex, actions: Array) -> Array:
    return treeplex.realization_plan(pure_behaviour(treeplex.first, actions, exact=False))


class RestrictedForm(Restricted):
    """Its strategies are realization plans of the whole game."""

    def __init__(self, game: ExplicitGame, budget: Budget, *, exact: bool) -> None:
        self.fits_floats, self.must_end_exactly = game.fits_floats, exact
        self._form, self._budget, self._total = game.sequence_form, budget, game.outcomes[0].sum()
        self._round_off = 10 * ROUND_OFF * to_float(game.largest_payoff)
        self._blur = RESOLUTION * to_float(game.payoff_range) + 2 * self._round_off

    @property
    @abstractmethod
    def sizes(self) -> list[int]:
        """How many strategies of a table, or sequences of a tree, each player has in it."""

    @abstractmethod
    def _admit(self, player: int, best: Array, opposing: Array) -> bool:
        """Take in a best response, given which sequences are the best at their information sets."""

    def respond(self, player: int, opposing: Array) -> Reply:
        response = BestResponse.against(self._form.treeplexes[player], self._form.gradient(player, [opposing] * 2))
        value, exact = response.value, is_exact(opposing)
        grew = self._admit(player, np.r_[True, response.shortfalls() <= (0 if exact else self._round_off)], opposing)
        if exact:
            return Reply(self._total - value if player else value, grew)
        value += self._round_off
        return Reply(to_float(self._total) - value if player else value, grew, self._blur)

    def value(self, strategies: list[Array]) -> Any:
        return strategies[0] @ self._form.gradient(0, strategies)


class RestrictedTable(RestrictedForm):
    def __init__(self, game: TableGame, budget: Budget, *, exact: bool) -> None:
        super().__init__(game, budget, exact=exact)
        self._payoffs, self._used = game.table[0], ([0], [0])
        self._master = Master(self._payoffs[0, 0], budget)

    @property
    def sizes(self) -> list[int]:
        return list(map(len, self._used))

    def solve(self, *, exact: bool) -> list[Array]:
        plans = []
        for size, used, mixture in zip(self._payoffs.shape, self._used, self._master.solve(exact=exact)):
            plans.append(filled(size + 1, 0, exact=is_exact(mixture)))
            plans[-1][0], plans[-1][np.add(used, 1)] = mixture.sum(), mixture
        return plans

    def _admit(self, player: int, best: Array, opposing: Array) -> bool:
        if new := not best[1:][self._used[player]].any():
            strategy = int(best[1:].argmax())
            self._used[player].append(strategy)
            self._master.add(player, self._payoffs.take(strategy, axis=player)[self._used[1 - player]])
        return new


class RestrictedTree(RestrictedForm):
    def __init__(self, game: TreeGame, budget: Budget, *, exact: bool) -> None:
        super().__init__(game, budget, exact=exact)
        centred = game.centred()
        self._nodes, self._payoffs = game.nodes, centred.sequence_form.exact_matrix()
        self._sequence_at = np.array([recall.sequence_at for recall in game.recalls], dtype=np.int64)
        self._deciding = [np.flatnonzero(game.nodes.mover == player) for player in (0, 1)]
        self._defaults = [_shortest_actions(game, player) for player in (0, 1)]
        self._temporary_payoffs = [_default_payoffs(centred, *side, budget) for side in enumerate(self._defaults)]
        self._found = [np.arange(size) == 0 for size in game.sizes]
        self._allowed = [found.copy() for found in self._found]  # those that lead to a node of the restricted tree
        # The last LP's variables and rows, and its basic ones, under the numbers that they have in the whole game's.
        self._known = self._basic = np.zeros(0, dtype=np.int64)

    @property
    def sizes(self) -> list[int]:
        return [int(allowed.sum()) for allowed in self._allowed]

    def solve(self, *, exact: bool) -> list[Array]:
        treeplexes, at = self._form.treeplexes, self._sequence_at
        for allowed, sequences in zip(self._allowed, at[:, self._found[0][at[0]] & self._found[1][at[1]]]):
            allowed[sequences] = True
        opened = [np.isin(np.arange(len(one.parent)), one.infoset_of[own]) for one, own in self._sides()]
        program = sequence_form_program(self._restricted_form(opened))
        first, second = self._allowed
        names = np.flatnonzero(np.r_[first, True, opened[1], second, True, opened[0]])
        new_rows = ~np.isin(names, self._known) & (np.arange(len(names)) >= program.matrix.shape[1])
        start = np.flatnonzero(np.isin(names, self._basic) | new_rows).tolist()
        solution = solve_in_floats(program, self._budget, start)
        self._budget.check()
        if exact or solution.status is not Status.OPTIMAL:
            solution = finish_exactly(program, solution.basis, self._budget)
        self._known, self._basic = names, names[solution.basis or []]
        return list(map(_extended, treeplexes, self._allowed, self._defaults, plans_of(program, solution)))

    def _sides(self) -> list[tuple[Treeplex, Array]]:
        return list(zip(self._form.treeplexes, self._allowed))

    def _restricted_form(self, opened: list[Array]) -> SequenceForm:
        """`opened` marks the information sets that have an allowed action."""
        (first, second), payoffs = self._allowed, self._payoffs
        kept = payoffs.masked(first[payoffs.rows] & second[payoffs.columns])
        pairs, weights = [np.array([kept.rows, kept.columns])], [kept.values]
        for nodes, is_open, temporary in zip(self._deciding, opened, self._temporary_payoffs):
            at = self._sequence_at[:, nodes]
            leaves = first[at[0]] & second[at[1]] & ~is_open[self._nodes.item[nodes]]
            pairs.append(at[:, leaves])
            weights.append(temporary[nodes[leaves]])
        sequences, summed = merge_duplicates(np.hstack(pairs), np.concatenate(weights))
        places, treeplexes = [np.cumsum(allowed) - 1 for allowed in self._allowed], []
        for (whole, allowed), is_open, place in zip(self._sides(), opened, places):
            counts = np.bincount(whole.infoset_of[allowed][1:], minlength=len(is_open))[is_open]
            treeplexes.append(Treeplex(Unlabelled(counts), place[whole.parent[is_open]]))
        return SequenceForm(treeplexes, np.array(list(map(np.take, places, sequences))), summed[None])

    def _admit(self, player: int, best: Array, opposing: Array) -> bool:
        treeplex, nodes = self._form.treeplexes[player], self._deciding[player]
        # Ties go to what is already in, and then to the default, which keeps the restricted game small.
        liking = best * (1 + 2 * self._found[player] + self._defaults[player])
        response = pure_plan(treeplex, treeplex.first_maxima(liking)) > 0
        met = self._nodes.item[nodes[opposing.astype(bool)[self._sequence_at[1 - player, nodes]]]]
        new = response & np.isin(treeplex.infoset_of, met) & ~self._found[player]
        self._found[player] |= new
        return bool(new.any())


def _extended(treeplex: Treeplex, allowed: Array, defaults: Array, restricted: Array) -> Array:
    """A restricted plan in the whole game, with the default action wherever it has none."""
    exact = is_exact(restricted)
    weights = filled(treeplex.size, 0, exact=exact)
    weights[allowed] = restricted if exact else np.where(restricted > 1e-13, restricted, 0.0)
    weights[defaults & ~np.isin(treeplex.infoset_of, treeplex.infoset_of[weights.astype(bool)])] = ONE if exact else 1.0
    return treeplex.realization_plan(treeplex.behaviour(weights))


def _shortest_actions(game: TreeGame, player: int) -> Array:
    """Marks the default strategy's sequences: at each information set, the one with the fewest nodes after it."""
    treeplex = game.treeplex(player)
    sizes = np.bincount(game.recalls[player].sequence_at, minlength=treeplex.size)
    treeplex.back_up(sizes, lambda below, level: np.add.reduceat(below, level.starts))
    return pure_behaviour(treeplex.first, treeplex.first_maxima(-sizes), exact=False) > 0


def _default_payoffs(game: TreeGame, player: int, defaults: Array, budget: Budget) -> Array:
    """The first player's payoff from each node on, times chance's reach, if `player` keeps to the default strategy and
    the other does their worst, knowing the node."""
    nodes, sequence_at = game.nodes, game.recalls[player].sequence_at
    weights, column_of = leaf_weights(nodes, nodes.leaves, *chance_reaches(nodes))
    values = filled(len(nodes), 0, exact=True)
    values[nodes.leaves] = weights[0, column_of]
    for level in reversed(nodes.levels()):
        budget.check()
        firsts = np.where(nodes.moved_by[level] == player, defaults[sequence_at[level]], nodes.move[level] == 0)
        values[nodes.parent[level[firsts]]] = values[level[firsts]]
        for mover, combine in ((CHANCE, np.add), (1 - player, np.maximum if player else np.minimum)):
            children = level[~firsts & (nodes.moved_by[level] == mover)]
            combine.at(values, nodes.parent[children], values[children])
    return values
