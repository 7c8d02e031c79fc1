"""What to optimize among equilibria."""

from __future__ import annotations

import ast
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import (
    ONE,
    ZERO,
    Array,
    Number,
    exact_array,
    filled,
    float_beyond,
    full_number,
    short_text,
    to_float,
    to_json,
    to_public,
    to_rational,
)
from eqopt.basics.errors import InputError, counted, quoted, suggestion
from eqopt.core.options import Option, Unfit, typed_player
from eqopt.core.solution import SOLVED, Solution
from eqopt.game.games import Game
from eqopt.game.normal_form import NormalForm
from eqopt.linear.builder import Affine, ProgramBuilder
from eqopt.linear.program import LinearProgram
from eqopt.referee.evaluation import Evaluation

NAMED = ("welfare", "fairest", "maxmin", "smallest-support")

_OPTIMAL_IN_FLOATS = "optimal in floats, to within 1e-7 of its range"


def _read_shape(value: Any) -> Any:
    """The game decides what its names mean, so only the shape is checked here."""
    if isinstance(value, Mapping):
        return dict(value)
    if not isinstance(value, str | list | tuple | np.ndarray):
        raise Unfit("a name such as welfare, a player's name, or weights in a list or a dict")
    return value if isinstance(value, str) else tuple(value)


def _from_text(game: Game | None, text: str) -> str | list[str]:
    """A name, a player's number, or weights with commas between them."""
    if game is None or text in game.players:
        return text
    if text.isdecimal():
        return game.players[game.player_index.find(typed_player(game, text))]
    return text.split(",") if "," in text else text


def _written(value: Any, key_text: Callable[[Any], str] = str) -> Any:
    if isinstance(value, dict):
        return [[key_text(key), to_json(weight)] for key, weight in value.items()]
    return value if isinstance(value, str) else list(map(to_json, value))


OBJECTIVE = Option(
    "objective",
    _read_shape,
    f"Optimize over equilibria: {', '.join(NAMED)}, one player's payoff, or weights on the payoffs such as 2,1.",
    default="any equilibrium for nash, and welfare for the correlated concepts",
    group="General-sum games",
    metavar="GOAL",
    from_text=_from_text,
    to_json=_written,
    # A name of digits is not the position that it looks like.
    identity=partial(_written, key_text=lambda key: repr(key) if str(key).isdecimal() else str(key)),
)


@dataclass(frozen=True, eq=False)
class Objective:
    """One of NAMED, or "linear": weights on the players' payoffs, and on their sequences' probabilities."""

    kind: str
    payoff_weights: Array
    sequence_weights: Sequence[Array]

    @property
    def sign(self) -> int:
        """1 if more is better, and -1 if less is."""
        return -1 if self.kind in ("fairest", "smallest-support") else 1

    @property
    def is_linear(self) -> bool:
        return self.kind in ("welfare", "linear")

    @property
    def counts_support(self) -> bool:
        return self.kind == "smallest-support"

    def measure(self, evaluation: Evaluation) -> fmpq:
        """The objective's value, from the referee's figures."""
        payoffs, game = exact_array(map(to_rational, evaluation.payoffs)), evaluation.game
        plans = [
            exact_array(map(to_rational, game.treeplex(own.player).realization_plan(own.behaviour)))
            for own in evaluation.profile
        ]
        if self.is_linear:
            return self.payoff_weights @ payoffs + sum(map(np.dot, self.sequence_weights, plans), ZERO)
        if self.kind == "smallest-support":
            draws = evaluation.device
            return fmpq(len(draws) if draws else sum(int(plan[1:].astype(bool).sum()) for plan in plans))
        return payoffs.min() if self.kind == "maxmin" else payoffs.max() - payoffs.min()

    def on_normal_form(self, form: NormalForm) -> Objective:
        """A pure plan's weight is the sum of those of its sequences."""
        weights = [np.r_[ZERO, form.incidence(player).T @ own] for player, own in enumerate(self.sequence_weights)]
        return Objective(self.kind, self.payoff_weights, weights)

    def ceiling(self, game: Game) -> fmpq:
        """A bound that needs no solver."""
        if self.is_linear:
            return (game.explicit.outcomes @ self.payoff_weights).max() + sum(
                np.maximum(own, ZERO).sum() for own in self.sequence_weights
            )
        return game.extremes[1].min() if self.kind == "maxmin" else ZERO

    def restricted(self, kept: Sequence[Array]) -> Objective:
        """For a table with only these strategies."""
        weights = [own[np.r_[0, indices + 1]] for own, indices in zip(self.sequence_weights, kept)]
        return Objective(self.kind, self.payoff_weights, weights)

    def unit(self, game: Game) -> fmpq:
        """About how much the objective can vary. Costs are in this unit, since HiGHS's tolerances are absolute."""
        (low, high), sizes = game.extremes, game.explicit.units.sizes
        if self.is_linear:
            moving = np.where(high > low, abs(self.payoff_weights) * sizes, ZERO)
            return max([*moving, *(abs(own).max() for own in self.sequence_weights)]) or ONE
        if self.kind == "smallest-support":
            return ONE
        extreme = (low <= high.min()) | ((high >= low.max()) & (self.kind == "fairest"))
        return sizes[extreme & (high > low)].max(initial=ZERO) or ONE

    def bound_from(self, least_cost: fmpq | float, cost: Affine, game: Game) -> fmpq | float:
        """A bound on `cost`, in the objective's own units. It stays a float if it is one."""
        if not isinstance(least_cost, float):
            return -self.sign * (least_cost + cost.constants[0]) * self.unit(game)
        if math.isinf(least_cost):
            return to_float(self.ceiling(game))
        return to_float(self.bound_from(to_rational(least_cost), cost, game))

    def cost(
        self,
        builder: ProgramBuilder,
        game: Game,
        payoffs: Affine,
        plans: Sequence[Affine],
        support_size: Callable[[], Affine],
    ) -> Affine:
        """The function to minimize, which at the optimum is -sign x measure / unit."""
        scale = 1 / self.unit(game)
        if self.is_linear:
            return (
                sum(
                    (plan.dot(own) for plan, own in zip(plans, self.sequence_weights)), payoffs.dot(self.payoff_weights)
                )
                * -scale
            )
        if self.kind == "smallest-support":
            return support_size()
        # Only players whose payoffs can be the lowest, or the highest, take part. The others' may be far away.
        (low, high), floor, top = game.extremes, game.explicit.units.origins.min(), game.explicit.units.origins.max()
        worst = builder.variables("worst payoff", 1, free=True)
        builder.at_most("worst payoff", worst, (payoffs[low <= high.min()] - floor) * scale)
        if self.kind == "maxmin":
            return -worst - floor * scale
        best = builder.variables("best payoff", 1, free=True)
        builder.at_most("best payoff", (payoffs[high >= low.max()] - top) * scale, best)
        return best - worst + (top - floor) * scale

    def multipliers(self, game: Game, program: LinearProgram, duals: Array) -> Array:
        """For a proof's rows "better k", from the duals of a program that minimizes `cost`."""
        (low, high), scale = game.extremes, 1 / self.unit(game)
        if self.is_linear:
            return exact_array([scale])
        worst, best = filled((2, len(low)), 0, exact=True)
        worst[low <= high.min()] = duals[program.row_blocks["worst payoff"]] * -scale
        if self.kind == "maxmin":
            return worst
        best[high >= low.max()] = -duals[program.row_blocks["best payoff"]]
        return np.outer(worst, best).ravel()


def read_objective(game: Game, given: Any) -> Objective:
    """A name, a player's name, a list of weights on payoffs, or a dict with the keys player, (player, action) or
    (player, infoset, action)."""
    payoffs = filled(len(game.players), 0, exact=True)
    sequences = [filled(int(first[-1]), 0, exact=True) for first in game.first_sequences]
    if isinstance(given, str):
        if given in NAMED:
            return Objective(given, payoffs + ONE, sequences)
        if given not in game.player_index:
            raise InputError(f"There is no objective {quoted(given)}. {suggestion(given, [*NAMED, *game.players])}")
        given = {given: 1}
    if not isinstance(given, Mapping):
        if len(given) != len(payoffs):
            raise InputError(f"The objective needs a weight for each of the {counted(len(payoffs), 'player')}.")
        return Objective("linear", exact_array(map(to_rational, given)), sequences)
    for key, weight in given.items():
        player, *place = key if isinstance(key, tuple) and key else (key,)
        player = game.player_index.find(player)
        if not place:
            payoffs[player] += to_rational(weight)
            continue
        if len(place) > 2 or (len(place) == 1 and len(game.infosets[player]) != 1):
            raise InputError(f"The objective's key {quoted(key)} must be (player, information set, action).")
        infoset = game.infoset_indexes[player].find(place[0] if len(place) == 2 else 0)
        action = game.infosets[player][infoset].action_index().find(place[-1])
        sequences[player][game.first_sequences[player][infoset] + action] += to_rational(weight)
    return Objective("linear", payoffs, sequences)


def reached(evaluation: Evaluation, given: Any, bound: fmpq | float | None, solved: bool) -> dict[str, Number | None]:
    """The objective's value and its bound. The bound is a float, unless the value was proved optimal exactly."""
    objective = read_objective(evaluation.game, given)
    value, sign = to_public(objective.measure(evaluation)), objective.sign
    value = value if evaluation.profile.exact else float(value)
    if solved:
        limit = float_beyond(value, sign) if isinstance(bound, float) else value
        return {"objective_value": value, "bound": limit}
    rough = None if bound is None else sign * max(sign * float_beyond(value, sign), sign * to_float(bound))
    return {"objective_value": value, "bound": rough}


def rows(solution: Solution) -> Iterator[tuple[str, str]]:
    if solution.objective_value is not None:
        name = solution.options["objective"]
        bound = "no bound yet" if solution.bound is None else f"the bound is {short_text(solution.bound)}"
        optimal = _OPTIMAL_IN_FLOATS if isinstance(solution.bound, float) else "optimal"
        yield (
            f"Objective ({name if isinstance(name, str) else 'weighted'})",
            f"{full_number(solution.objective_value)}, {optimal if solution.status == SOLVED else bound}",
        )


def read_written_objective(written: Any, players: tuple[str, ...]) -> Any:
    """The objective as `solve` takes it, or None. A dict is written as pairs, with each key as Python prints it."""
    if not isinstance(written, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in written):
        return written
    weights = {}
    for text, weight in written:
        try:
            key = ast.literal_eval(text)
            hash(key)
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            key = None
        if text in players:
            if isinstance(key, int) and key < len(players) and key != players.index(text):
                return None  # the key was either this name, or another player's position
            key = text
        if key is None:
            return None
        weights[key] = weight
    return weights
