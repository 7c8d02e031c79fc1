"""A short device in place of the average of self-play, which is a lottery over very many joint plans.

Joint plans are drawn from the iterates. An LP weights them so that each player has the payoff that the average gives
them, and gains no more by deviating. It starts with no deviations, and takes in those that break this, and the draws
that help to mend it. So the device has about one draw for each deviation that binds.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from eqopt.arithmetic.rationals import Array, FloatArray, to_floats
from eqopt.arithmetic.sparse import sum_by
from eqopt.basics.budget import Budget
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.plans import PurePlan, sequences_of
from eqopt.linear.highs import FloatHighs
from eqopt.linear.program import FloatProgram, Status
from eqopt.referee.best_response import BestResponse
from eqopt.sequence.form import SequenceForm
from eqopt.sequence.treeplex import Treeplex
from eqopt.sequence.triggers import Trigger, Triggers

_AIM = 0.5  # of the regret. Aiming below it, the LP meets it before it has every deviation
_ROUND_OFF, _SLACK, _LEAST_WORTH = 1e-12, 1e-9, 2e-7  # the last is above HiGHS's dual tolerance
_STALLED = 20_000  # pivots
_SIDE_COST = 0.1  # of missing a payoff, and of an allowance, without which the simplex stalls. Missing an aim costs 1
_DRAWS_A_ROUND = 32
_PATIENCE = 12  # rounds in a row with nothing to add


def earnings(triggers: Triggers, plan: Array, utility: FloatArray) -> tuple[FloatArray, FloatArray]:
    """What each sequence of the deviations earns, and each of the player's own."""
    return np.append(0.0, plan[triggers.told][triggers.trigger] * utility[triggers.source]), plan * utility


def trigger_gains(triggers: Triggers, values: FloatArray, obeying: FloatArray) -> FloatArray:
    """From the `values` of the deviations' information sets, and what each of the player's own sequences earns."""
    (trigger, obeyed), opening, count = triggers.obeyed, triggers.opening, len(triggers.told)
    return sum_by(opening.rows, values[opening.columns], count) - sum_by(trigger, obeying[obeyed], count)


class Record(NamedTuple):
    """One player's side of some joint play, in the game's normalized units."""

    triggers: Triggers
    deviating: FloatArray  # what each sequence of the deviations earns
    obeying: FloatArray  # what each of the player's own earns
    iterates: Array  # behaviours in rows, to be played with the others' of the same row

    def response(self) -> tuple[BestResponse, FloatArray]:
        """The best deviation after each trigger, and its gain."""
        best = BestResponse.against(self.triggers.deviations, self.deviating)
        return best, trigger_gains(self.triggers, best.infoset_values, self.obeying)

    def regret(self) -> float:
        return float(self.triggers.total(self.response()[1].clip(min=0)))


def _drawn(treeplex: Treeplex, behaviours: FloatArray, random: np.random.Generator) -> Array:
    """The sequences of a pure plan from each row, as booleans. An action wins a race of exponential clocks."""
    speeds, played = behaviours.T / random.exponential(size=behaviours.T.shape), np.ones(behaviours.T.shape, bool)
    if len(treeplex.parent):
        played[1:] = speeds[1:] == np.maximum.reduceat(speeds, treeplex.first[:-1])[treeplex.infoset_of[1:]]
    return treeplex.realization_plan(played).T


class _Draws(NamedTuple):
    """For each player, with a row for each draw: their sequences, and their utilities against the others'."""

    plans: list[Array]
    utilities: list[FloatArray]

    @classmethod
    def of(cls, form: SequenceForm, plans: list[Array]) -> _Draws:
        draws = list(zip(*(own.astype(float) for own in plans)))
        return cls(plans, [np.array([form.gradient(player, one) for one in draws]) for player in range(len(plans))])

    def only(self, rows: Array) -> _Draws:
        return _Draws(*([own[rows] for own in part] for part in self))

    def joined(self, other: _Draws) -> _Draws:
        return _Draws(*([np.r_[old, new] for old, new in zip(*parts)] for parts in zip(self, other)))

    def record(self, player: int, triggers: Triggers, weights: FloatArray) -> Record:
        plans, utilities = self.plans[player], self.utilities[player]
        deviating = np.zeros(triggers.deviations.size)
        for draw in np.flatnonzero(weights):
            deviating += weights[draw] * earnings(triggers, plans[draw], utilities[draw])[0]
        return Record(triggers, deviating, weights @ (plans * utilities), plans)


class _Cuts(NamedTuple):
    """Deviations of one player, a row each: the sequence `told`, and those played `instead` of those `obeyed`."""

    player: int
    told: Array
    instead: sparse.csr_array
    obeyed: sparse.csr_array

    def gains(self, draws: _Draws) -> FloatArray:
        plans, utilities = draws.plans[self.player].T, draws.utilities[self.player].T
        return plans[self.told] * (self.instead @ utilities) - self.obeyed @ (plans * utilities)


def _incidence(rows: Array, columns: Array, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape).sign()


class _Master:
    """Each trigger has an allowance. A deviation may gain those at or below its trigger, and a player's add up to
    their aim. The rows are: the total probability, the payoffs, the aims, and the deviations."""

    def __init__(self, records: Sequence[Record], aims: FloatArray, draws: _Draws, budget: Budget) -> None:
        players, counts = len(records), [len(one.triggers.told) for one in records]
        seats, owners = np.arange(players), np.repeat(np.arange(players), counts)
        # The variables are the allowances, each payoff's shortfall and excess, each aim's excess, and the draws.
        rows = 1 + np.r_[players + owners, seats, seats, players + seats]
        entries = rows, np.arange(len(rows)), np.repeat([1.0, -1.0], [len(owners) + players, 2 * players])
        costs = np.repeat([_SIDE_COST, 1.0], [len(owners) + 2 * players, players])
        fixed = np.r_[1.0, [record.obeying.sum() for record in records]]
        bounds = np.zeros_like(costs), np.full_like(costs, np.inf), np.r_[fixed, aims - np.inf], np.r_[fixed, aims]
        self._highs = FloatHighs(FloatProgram(costs, entries, *bounds), budget)
        self._highs.set_options(presolve="off", primal_feasibility_tolerance=_SLACK, simplex_iteration_limit=_STALLED)
        self._starts, self._first_draw = np.cumsum([0, *counts]), len(costs)
        self._cuts: list[_Cuts] = []
        self.draws, self._values, self.solved, self.deviations = draws, np.zeros(len(costs)), False, 0
        self._highs.add_columns(self._columns(draws))

    def _columns(self, draws: _Draws) -> FloatArray:
        payoffs = np.array([(plans * utilities).sum(axis=1) for plans, utilities in zip(*draws)])
        return np.vstack([np.ones(payoffs.shape[1]), payoffs, 0 * payoffs, *(one.gains(draws) for one in self._cuts)]).T

    def solve(self) -> FloatArray | None:
        if self._highs.run() is not Status.OPTIMAL or (values := self._highs.values()) is None:
            return None
        self._values, self._duals, self.solved = values, self._highs.duals(), True
        weights = np.where(values > 1e-13, values, 0.0)[self._first_draw :]
        return weights / weights.sum()

    def add_draws(self, draws: _Draws) -> bool:
        """The most helpful of these, if any is."""
        columns = self._columns(draws)
        worth, firsts = np.unique(columns @ self._duals, return_index=True)
        chosen = firsts[worth > _LEAST_WORTH][-_DRAWS_A_ROUND:]
        if len(chosen):
            self._highs.add_columns(columns[chosen])
            self.draws = self.draws.joined(draws.only(chosen))
        return bool(len(chosen))

    def add_deviations(self, player: int, record: Record) -> bool:
        """Those that gain more than they are allowed, if any does."""
        triggers, (best, gains) = record.triggers, record.response()
        deviations, shape = triggers.deviations, (len(gains), triggers.treeplex.size)
        upper, lower = triggers.obeyed
        later = lower if triggers.kind is Trigger.ACTION else triggers.treeplex.infoset_of[lower]
        below = _incidence(upper, later, (len(gains), len(gains)))
        broken = np.flatnonzero(gains > below @ self._values[self._starts[player] :][: len(gains)] + _SLACK)
        if not len(broken):
            return False
        played = np.flatnonzero(sequences_of(deviations, best.actions().tolist())[1:])
        instead = _incidence(triggers.trigger[played], triggers.source[played], shape)
        cuts = _Cuts(player, triggers.told[broken], instead[broken], _incidence(upper, lower, shape)[broken])
        self._cuts.append(cuts)
        self.deviations += len(broken)
        for trigger, row in zip(broken, cuts.gains(self.draws)):
            allowed = below.indices[below.indptr[trigger] : below.indptr[trigger + 1]] + self._starts[player]
            used = np.flatnonzero(row)
            entries = np.r_[-np.ones(len(allowed)), row[used]]
            self._highs.add_row(-np.inf, 0.0, np.r_[allowed, self._first_draw + used], entries)
        return True


class Shortened(NamedTuple):
    device: Device
    faithful: bool  # whether it is as good as the average. If not, it has the least gains that were found


def short_device(game: Game, form: SequenceForm, records: Sequence[Record], budget: Budget, most: int) -> Shortened:
    """`form` is the game's in normalized units. The search ends at `most` deviations."""
    random, sizes = np.random.default_rng(0), to_floats(game.explicit.units.sizes)
    regrets, payoffs = _figures(records)

    def sample(flatness: float) -> _Draws:
        plans = [_drawn(one.triggers.treeplex, (one.iterates + _SLACK) ** (1 - flatness), random) for one in records]
        return _Draws.of(form, plans)

    master = _Master(records, _AIM * regrets, sample(0), budget)
    weights, least, idle = np.full(len(records[0].iterates), 1 / len(records[0].iterates)), np.inf, 0
    while True:
        found = [master.draws.record(player, one.triggers, weights) for player, one in enumerate(records)]
        gains, paid = _figures(found)
        # In the game's units, and also in those where no player is negligible.
        low = all(scale @ (gains - regrets - _ROUND_OFF) <= 0 for scale in (sizes, np.ones_like(sizes)))
        faithful = master.solved and low and abs(paid - payoffs).max() <= regrets.sum() + _ROUND_OFF
        if faithful or sizes @ gains < least:
            least, best = sizes @ gains, (master.draws.only(weights > 0), weights[weights > 0])
        if faithful or idle > _PATIENCE or master.deviations > most:
            break
        budget.report(f"{master.deviations:,} deviations")
        # While nothing helps, rare actions are drawn ever more often.
        grown = [master.solved and master.add_draws(sample(idle / (_PATIENCE + 1)))]
        grown += [master.add_deviations(player, one) for player, one in enumerate(found)]
        if (solved := master.solve()) is None:
            break
        weights, idle = solved, 0 if any(grown) else idle + 1
    return Shortened(_device(game, *best), bool(faithful))


def _figures(records: Sequence[Record]) -> FloatArray:
    return np.array([(one.regret(), one.obeying.sum()) for one in records]).T


def _device(game: Game, draws: _Draws, weights: FloatArray) -> Device:
    merged: Counter[tuple[PurePlan, ...]] = Counter()
    for *plans, weight in zip(*draws.plans, weights):
        merged[tuple(tuple(game.treeplex(at).first_maxima(own).tolist()) for at, own in enumerate(plans))] += weight
    joint_plans, probabilities = zip(*merged.most_common())
    return Device(game, np.array(probabilities), joint_plans)
