"""Self-play by trigger-regret minimizers, whose average joint play nears an EFCE (Farina, Celli, Marchesi and Gatti
2022). With coarse triggers it nears an EFCCE (Anagnostides, Farina, Kroer, Celli and Sandholm 2022).

A trigger and a way to go on after it make a linear map of a player's realization plans. For each trigger, CFR learns
the way to go on. One more minimizer learns a mixture of the triggers, and the player plays the fixed point of the
mixed map. It is the circuit of `eqopt.regret.PhiRegretMinimizer`, with all the copies of CFR side by side in arrays.
Each simplex has predictive regret matching+. Players see expected utilities, where the paper samples pure plans.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, FloatArray, IndexArray, to_floats
from eqopt.arithmetic.sparse import sum_by
from eqopt.basics.budget import Budget
from eqopt.basics.errors import warn
from eqopt.basics.limits import check_memory
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.mediator import Mediator, mediator_of
from eqopt.game.profile import Profile
from eqopt.referee.evaluation import Evaluation
from eqopt.sequence.correlation_dag import correlation_dag
from eqopt.sequence.triggers import Trigger, Triggers
from eqopt.solvers.correlated.shortening import Record, earnings, short_device, trigger_gains
from eqopt.solvers.learning.learner import Learner, Measure

_RESTART = 1e-12  # of a chain's fastest rate
_DUST = 1e-11
_ITERATES_KEPT = 128
_FEW_DEVIATIONS, _MOST_DEVIATIONS = 200, 1_500  # for a short device, with and without the average to fall back on
_MOST_ACTIONS = 30_000_000  # in a device with a draw for each joint sequence
_MANY_INFOSETS = 1_500  # past which a short device is unlikely
_SECONDS_A_JOINT_SEQUENCE = 1e-4  # to split the average and check it, which cannot be interrupted
_SHARE_FOR_DEVICE = 0.3  # of a time limit


class _Block(NamedTuple):
    """Information sets of one depth and width. `copies` are the deviations' sequences that copy their actions."""

    sequences: IndexArray  # a row for each set
    parents: IndexArray
    copies: IndexArray
    cells: IndexArray  # where each copy adds its rate: by set, the action told or else one more row, and action
    told: IndexArray  # the sequence whose probability scales that rate


def _blocks(triggers: Triggers) -> list[_Block]:
    treeplex, blocks = triggers.treeplex, []
    sets, told = treeplex.infoset_of[triggers.source], triggers.told[triggers.trigger]
    for level in treeplex.levels:
        for width in np.unique(treeplex.action_counts[level.infosets]):
            infosets = level.infosets[treeplex.action_counts[level.infosets] == width]
            copies = np.flatnonzero(np.isin(sets, infosets))
            own, first = sets[copies], treeplex.first[sets[copies]]
            local = treeplex.infoset_of[told[copies]] == own
            rows = np.searchsorted(infosets, own) * (width + 1) + np.where(local, told[copies] - first, width)
            sequences, cells = treeplex.first[infosets, None] + np.arange(width), triggers.source[copies] - first
            scales = np.where(local, treeplex.parent[own], told[copies])
            blocks.append(_Block(sequences, treeplex.parent[infosets, None], copies, rows * width + cells, scales))
    return blocks


def _predicted(regrets: FloatArray, latest: FloatArray) -> FloatArray:
    """Add to the regrets, and return weights as if the latest will come again."""
    np.maximum(regrets + latest, 0.0, out=regrets)
    return np.maximum(regrets + latest, 0.0)


class TriggerRegretMinimizer:
    """One player, who sees only their own utilities. `plan` is the realization plan to play next."""

    def __init__(self, triggers: Triggers) -> None:
        self.triggers, self._blocks = triggers, _blocks(triggers)
        self.local_regrets, self.trigger_regrets = np.zeros(triggers.deviations.size), np.zeros(len(triggers.told))
        self._choices = triggers.deviations.behaviour(self.local_regrets)
        self.behaviour = triggers.treeplex.behaviour(np.zeros(triggers.treeplex.size))
        self.plan = triggers.treeplex.realization_plan(self.behaviour)

    def observe(self, deviating: FloatArray, obeying: FloatArray) -> None:
        """Learn from what `earnings` gives for `plan`, and choose the next one."""
        triggers, deviations = self.triggers, self.triggers.deviations
        values, choices = deviating.copy(), self._choices
        worth = deviations.back_up(values, lambda own, at: np.add.reduceat(own * choices[at.sequences], at.starts))
        local = np.append(0.0, values[1:] - worth[deviations.infoset_of[1:]])
        choices[:] = deviations.behaviour(_predicted(self.local_regrets, local))
        # The mixed map gains nothing at its fixed point, so each trigger's gain is also the regret for it.
        mixture = _predicted(self.trigger_regrets, trigger_gains(triggers, worth, obeying))
        mixture += not mixture.any()
        self._fix(mixture[triggers.trigger] * deviations.realization_plan(choices)[1:])

    def _fix(self, weights: FloatArray) -> None:
        """The fixed point, from the top down. At each set it is the stationary distribution of a Markov chain, in
        which a trigger there moves probability from its own action, and an earlier trigger from every action."""
        for sequences, parents, copies, cells, told in self._blocks:
            count, width = sequences.shape
            rates = sum_by(cells, weights[copies] * self.plan[told], count * (width + 1) * width)
            rates = rates.reshape(count, width + 1, width)
            rates = rates[:, :-1] + rates[:, -1:]
            fastest = rates.sum(axis=2).max(axis=1)
            rates /= np.where(fastest > 0, fastest, 1.0)[:, None, None]
            # A rare restart from the last behaviour chooses among several stationary distributions.
            outflow = np.eye(width) * (rates.sum(axis=2, keepdims=True) + _RESTART) - rates
            visits = np.linalg.solve(outflow.transpose(0, 2, 1), self.behaviour[sequences, None])[..., 0].clip(min=0)
            self.behaviour[sequences] = visits / visits.sum(axis=1, keepdims=True)
            self.plan[sequences] = self.behaviour[sequences] * self.plan[parents]


def _split(mediator: Mediator, plan: FloatArray) -> Device:
    """Von Stengel and Forges's sampling from a point of their polytope, in a triangle-free game. An action is drawn in
    proportion to the last joint sequence that it completes, which has the opponent's longest relevant sequence."""
    dag = correlation_dag(mediator.treeplexes, mediator.polytope.sequences, Budget())
    last = np.zeros(dag.size, dtype=np.int64)
    np.maximum.at(last, dag.completions.sources, dag.completions.targets)
    totals = sum_by(dag.owners, plan[last], dag.belief_count)[dag.owners]
    plans, weights = zip(*dag.decompose(dag.flow(plan[last] / np.where(totals > 0, totals, 1)), _DUST))
    return mediator.device(plans, np.array(weights))


class TriggerRegret(Learner):
    """Iteration t has the weight t^2 in the average."""

    def __init__(self, game: Game, kind: Trigger, budget: Budget) -> None:
        super().__init__(game)
        self._informed, self._budget = kind is Trigger.ACTION, budget
        self._form, self._sizes = game.explicit.normalized().sequence_form, to_floats(game.explicit.units.sizes)
        check_memory(8 * 10 * _ITERATES_KEPT * sum(one.size for one in self._form.treeplexes), "Self-play")
        self._players = [TriggerRegretMinimizer(Triggers(one, kind, every=True)) for one in self._form.treeplexes]
        self._records = [
            Record(one.triggers, *earned, np.tile(one.behaviour, (_ITERATES_KEPT, 1)))
            for one, earned in zip(self._players, self._earnings())
        ]
        self._mediator = mediator = mediator_of(game, kind)
        infosets = sum(map(len, game.infosets))
        self._tracked = mediator.size * infosets <= _MOST_ACTIONS and mediator.triangle_free
        if not self._tracked and infosets > _MANY_INFOSETS:
            warn(f"With {infosets:,} information sets, the device may have a far larger gap than self-play's average.")
        self._joint = self._correlation_plan()
        self._latest: tuple[int, Evaluation] | None = None
        if np.isfinite(budget.remaining):
            budget.reserve(_SHARE_FOR_DEVICE * budget.remaining)

    def _state(self) -> dict[str, Array]:
        return {"joint": self._joint} | {
            f"{name}{player}": array
            for player, (one, record) in enumerate(zip(self._players, self._records))
            for name, array in {**vars(one), **record._asdict()}.items()
            if isinstance(array, np.ndarray)
        }

    def _iterate(self, count: int) -> None:
        for iteration in range(self.iterations + 1, self.iterations + count + 1):
            share = 6 * iteration / ((iteration + 1) * (2 * iteration + 1))
            # Each kept iterate stays a random draw from the average.
            replaced = np.random.default_rng(iteration).random(_ITERATES_KEPT) < share
            self._joint += share * (self._correlation_plan() - self._joint)
            for one, record, (deviating, obeying) in zip(self._players, self._records, self._earnings()):
                record.iterates[replaced] = one.behaviour
                record.deviating[:] += share * (deviating - record.deviating)
                record.obeying[:] += share * (obeying - record.obeying)
                one.observe(deviating, obeying)

    def _correlation_plan(self) -> FloatArray:
        return self._mediator.polytope.point([one.plan for one in self._players]) if self._tracked else np.zeros(0)

    def _earnings(self) -> list[tuple[FloatArray, FloatArray]]:
        plans = [one.plan for one in self._players]
        return [
            earnings(one.triggers, one.plan, self._form.gradient(at, plans)) for at, one in enumerate(self._players)
        ]

    def _measure(self) -> Measure:
        """From the sums, since a device costs many iterations."""
        value = to_floats(self._game.explicit.units.origins)[0] + self._sizes[0] * self._records[0].obeying.sum()
        return Measure(float(value), float(self._sizes @ [one.regret() for one in self._records]), None, None, None)

    def _device(self, budget: Budget) -> Device:
        """A short one if that is found, and else the average itself, in a game where it can be split into draws."""
        splits = self._tracked and _SECONDS_A_JOINT_SEQUENCE * self._joint.size <= budget.remaining + 1
        most = _FEW_DEVIATIONS if splits else _MOST_DEVIATIONS
        with budget.reporting_as("shortening the device"):
            device, faithful = short_device(self._game, self._form, self._records, budget, most)
        if not faithful and splits:
            budget.report("splitting the average into draws")
            return _split(self._mediator, self._joint)
        return device

    def _evaluation(self) -> Evaluation:
        if self._latest is None or self._latest[0] != self.iterations:
            device = self._device(self._budget.overtime())
            judged = Evaluation(device.marginals(), device=device, informed=self._informed, extensive=True)
            self._latest = self.iterations, judged
        return self._latest[1]

    @property
    def profile(self) -> Profile:
        return self._evaluation().profile

    @property
    def current_profile(self) -> Profile:
        return Profile(self._game, [one.behaviour.copy() for one in self._players])
