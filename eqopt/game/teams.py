"""A constant-sum game seen as two sides, a team and everyone else, and what the sides play."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import ONE, ZERO, Array, filled, is_exact, to_floats
from eqopt.arithmetic.sparse import ExactMatrix, sum_by
from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError, LimitError, quoted
from eqopt.game.belief_dag import belief_dag
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.plans import sequences_of
from eqopt.game.profile import Profile
from eqopt.sequence.dag import Dag, TooLarge
from eqopt.sequence.joint import JointPolytope, distinct_columns
from eqopt.sequence.treeplex import uniform_behaviour

SMALL_DAG = 1_000_000  # edges: it takes about a second to build

JointPlan = Sequence[Array]  # an action for each information set of each member


class Side:
    """Some players who act together. Payoffs depend on their play only through its `joint` sequences."""

    def __init__(self, game: Game, members: tuple[int, ...]) -> None:
        form = game.sequence_form
        self.game, self.members = game, members
        self.treeplexes = [form.treeplexes[member] for member in members]
        self.joint, self.of_entry = distinct_columns(form.sequences[list(members)])
        self.size = self.joint.shape[1]
        self._dag: Dag | None = None
        self._larger_than = 0.0

    def dag(self, budget: Budget, most_edges: float = np.inf) -> Dag:
        if self._dag is None:
            self._dag = self._new_dag(budget, most_edges)
        return self._dag

    def _new_dag(self, budget: Budget, most_edges: float) -> Dag:
        return belief_dag(self.game, self.members, self.joint, budget, most_edges)

    def small_dag(self, budget: Budget, most_edges: float = SMALL_DAG) -> Dag | None:
        """The DAG if it is at hand or has at most so many edges."""
        if self._dag is None and self._larger_than < most_edges:
            try:
                self.dag(budget, most_edges)
            except (TooLarge, LimitError):
                self._larger_than = most_edges
        return self._dag

    @cached_property
    def polytope(self) -> JointPolytope:
        return JointPolytope(self.treeplexes, self.joint)

    def realization(self, plans: Sequence[Array]) -> Array:
        """The probability of each joint sequence, when the members play these realization plans independently."""
        return np.prod([plan[own] for plan, own in zip(plans, self.joint)], axis=0)

    def played(self, plan: Iterable[Any]) -> Array:
        """Which joint sequences a joint pure plan plays."""
        return self.realization(list(map(sequences_of, self.treeplexes, plan))).astype(bool)

    def device(self, plans: Iterable[JointPlan], weights: Array) -> Device:
        """The likeliest plan comes first. Weights are scaled to sum to 1."""
        joint_plans = []
        for plan in plans:
            own = dict(zip(self.members, plan))
            seats = range(len(self.game.players))
            joint_plans.append(tuple(tuple(own[seat].tolist()) if seat in own else None for seat in seats))
        order = [index for index in np.argsort(-weights, kind="stable").tolist() if weights[index] > 0]
        return Device(self.game, weights[order] / weights[order].sum(), [joint_plans[index] for index in order])

    def device_of(self, flow: Array, dust: float = 1e-11) -> Device:
        plans, weights = zip(*self.dag(Budget()).decompose(flow, dust))
        return self.device(plans, np.array(weights, dtype=flow.dtype))

    def behaviour_of(self, flow: Array) -> Array:
        """For a side of one, whose beliefs are just their information sets."""
        dag, (treeplex,) = self.dag(Budget()), self.treeplexes
        weights = filled(treeplex.size, 0, exact=is_exact(flow))
        for belief, options in enumerate(dag.options):
            for _, infoset, _ in options:
                weights[slice(*treeplex.first[infoset : infoset + 2])] = flow[slice(*dag.first[belief : belief + 2])]
        return treeplex.behaviour(weights)


class Teams:
    def __init__(self, game: Game, members: tuple[int, ...]) -> None:
        self.game = game
        self.team = Side(game, members)
        self.opponents = Side(game, tuple(one for one in range(len(game.players)) if one not in members))
        self.sides = (self.team, self.opponents)

    @cached_property
    def payoffs(self) -> ExactMatrix:
        """The team's, by its joint sequence and the opponents'."""
        weights = self.game.sequence_form.weights[list(self.team.members)].sum(axis=0)
        shape = (self.team.size, self.opponents.size)
        return ExactMatrix(shape, self.team.of_entry, self.opponents.of_entry, weights).masked(weights.astype(bool))

    @cached_property
    def totals(self) -> Array:
        """The team's payoff at each outcome."""
        return self.game.explicit.outcomes[:, list(self.team.members)].sum(axis=1)

    @cached_property
    def extremes(self) -> tuple[Any, Any]:
        return self.totals.min(), self.totals.max()

    @cached_property
    def normalized(self) -> tuple[Teams, Any, Any]:
        """The sides of a game that suits floats, and the offset and unit that turn its values into this one's."""
        low, high = self.extremes
        if self.game.fits_floats and self.game.centred() is self.game and max(-low, high) <= 100 * (high - low):
            return self, ZERO, ONE
        offset, unit = self.totals[0], high - low or ONE
        outcomes = filled(self.game.explicit.outcomes.shape, 0, exact=True)
        outcomes[:, self.team.members[0]] = (self.totals - offset) / unit
        outcomes[:, self.opponents.members[0]] = -outcomes[:, self.team.members[0]]
        return Teams(self.game.explicit.with_outcomes(outcomes), self.team.members), offset, unit

    @cached_property
    def float_payoffs(self) -> Array:
        return to_floats(self.payoffs.values)

    def gradient(self, side: Side, other_realization: Array) -> Array:
        """What each of a side's joint sequences earns. The opponents are counted as earning what the team loses."""
        matrix, sign = (self.payoffs, 1) if side is self.team else (self.payoffs.T, -1)
        if is_exact(other_realization):
            return (matrix @ other_realization) * sign
        return sign * sum_by(matrix.rows, self.float_payoffs * other_realization[matrix.columns], side.size)


def read_team(game: Game, given: Iterable[int | str]) -> tuple[int, ...]:
    members = [game.player_index.find(member) for member in given]
    for member in members:
        if members.count(member) > 1:
            raise InputError(f"The team lists {quoted(game.players[member])} twice.")
    if not 0 < len(members) < len(game.players):
        raise InputError("A team needs at least one member, and at least one player must be left to oppose it.")
    return tuple(sorted(members))


def teams_of(game: Game, members: tuple[int, ...]) -> Teams:
    """Kept with the game, so that its DAGs are built once."""
    known = game.derived.setdefault("teams", {})
    if members not in known:
        known[members] = Teams(game, members)
    return known[members]


@dataclass(frozen=True, eq=False)
class TeamPlay:
    """A side with a device draws its plans from it, and `profile` has its marginals. Others play `profile`."""

    teams: Teams
    profile: Profile
    device: Device | None = None
    opponent_device: Device | None = None

    @classmethod
    def of(cls, teams: Teams, own: Device | Sequence[Array], theirs: Device | Sequence[Array]) -> TeamPlay:
        """Each side is given as a device, or as its members' behaviours."""
        behaviours = [uniform_behaviour(first, exact=True) for first in teams.game.first_sequences]
        for side, play in zip(teams.sides, (own, theirs)):
            for member, behaviour in zip(side.members, () if isinstance(play, Device) else play):
                behaviours[member] = behaviour
        profile = Profile(teams.game, behaviours)
        devices = [play if isinstance(play, Device) else None for play in (own, theirs)]
        for device in filter(None, devices):
            profile = device.marginals(profile)
        return cls(teams, profile, *devices)

    @classmethod
    def against_flow(cls, teams: Teams, own: Device | Sequence[Array], flow: Array) -> TeamPlay:
        """The opponents are given by a flow in their DAG."""
        side = teams.opponents
        return cls.of(teams, own, side.device_of(flow) if len(side.members) > 1 else [side.behaviour_of(flow)])

    def moved_to(self, teams: Teams) -> TeamPlay:
        """The same play in a game that differs only in its payoffs."""
        own, theirs = (replace(one, game=teams.game) if one else None for one in (self.device, self.opponent_device))
        return TeamPlay(teams, Profile(teams.game, self.profile.behaviours), own, theirs)

    def realization(self, side: Side) -> Array:
        device, exact = self.device if side is self.teams.team else self.opponent_device, self.profile.exact
        if device is None:
            behaviours = (self.profile.behaviours[member] for member in side.members)
            return side.realization([one.realization_plan(own) for one, own in zip(side.treeplexes, behaviours)])
        total = filled(side.size, 0, exact=exact)
        for probability, joint in zip(
            device.probabilities if exact else to_floats(device.probabilities), device.joint_plans
        ):
            total[side.played(joint[member] for member in side.members)] += probability
        return total
