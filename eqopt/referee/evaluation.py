"""The referee's report on one profile."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Array, IndexArray, Number, short_text, to_public
from eqopt.basics.display import Displayed
from eqopt.basics.errors import UnsupportedGameError
from eqopt.basics.limits import NODES
from eqopt.basics.read_only import ReadOnly
from eqopt.game.device import Device, Draw
from eqopt.game.games import Game
from eqopt.game.profile import ByAction, Profile, Strategy
from eqopt.poker.game import PokerGame
from eqopt.referee import imperfect_recall, poker
from eqopt.referee.beliefs import Beliefs
from eqopt.referee.best_response import BestResponse
from eqopt.referee.blockwise import blockwise_response
from eqopt.referee.correlation import Deviation, best_deviations, trigger_responses
from eqopt.referee.interim import TypePlay, play_by_type
from eqopt.referee.teams import TeamReport
from eqopt.referee.walk import Walk
from eqopt.sequence.blocks import BlockTreeplex
from eqopt.sequence.treeplex import pure_behaviour
from eqopt.sequence.trembles import Trembles

_MOST_POKER_LOSSES = 1000  # for each player


@dataclass(frozen=True)
class Loss:
    """What a player gives up at one information set. A player's losses add up to their gain."""

    player: int
    infoset: str
    amount: Number
    better_action: str


@dataclass(frozen=True, eq=False)
class _Response:
    payoff: Any
    gain: Any = None
    actions: IndexArray | None = None
    losses: Array | None = None
    deviation: Deviation | None = None


def _device_response(device: Device, player: int, informed: bool) -> _Response:
    found = list(best_deviations(device, player, informed=informed))
    payoff, gain = (sum(terms[1:], terms[0]) for terms in ([one.payoff for one in found], [one.gain for one in found]))
    return _Response(payoff, gain, deviation=max(found, key=lambda one: one.gain))


class Evaluation(ReadOnly, Displayed):
    """The referee's report on a strategy profile, as `evaluate` returns it. It is exact if the profile is.

    Best responses and beliefs are not defined for correlated strategies, and raise `UnsupportedGameError` there.

    Parameters
    ----------
    profile : Profile
    beliefs : optional
        Beliefs to use in place of those from Bayes's rule.
    trembles : optional
        Lower bounds on the probabilities. Gains are then those of the perturbed game.
    device, informed, extensive : optional
        A correlation device whose marginals are `profile`. Gains are then from deviating after seeing the
        recommendation if `informed`, and otherwise before. If `extensive`, each action is recommended only when its
        information set is reached, and a player may deviate at any set.
    team : optional
        A report on a team's play, which then supplies the figures.

    Examples
    --------
    >>> from eqopt import evaluate
    >>> report = evaluate("matching_pennies", [["1/2", "1/2"], {"heads": 1}])
    >>> report.nash_conv, report.best_response(0)[0]
    (Fraction(1, 1), {'heads': 1, 'tails': 0})
    """

    _profile: Profile
    _responses: list[_Response]
    given_beliefs: Beliefs | None
    trembles: Trembles | None
    team_report: TeamReport | None
    correlation: Device | None

    _refusal = "The referee's report cannot be changed."

    def __init__(
        self,
        profile: Profile,
        *,
        beliefs: Beliefs | None = None,
        trembles: Trembles | None = None,
        device: Device | None = None,
        informed: bool = True,
        team: TeamReport | None = None,
        extensive: bool = False,
    ) -> None:
        """With `trembles`, gains are those of the perturbed game. `beliefs` stand in for Bayes's rule.

        With a `device`, the profile holds its marginals, and gains are from disobeying it: after hearing the
        recommendation if `informed`, and else before. With a `team`, the figures are those of its report.
        """
        device = device if team is None else team.play.device
        self._profile, self.given_beliefs, self.trembles = profile, beliefs, trembles
        self.correlation, self.team_report = device, team
        game = profile.game
        if profile.exact:
            game.require_rationals()
        else:
            game.require_floats()
        if game.locked and not self._swept:
            raise UnsupportedGameError("A game with locks is measured only in floats, and only as a Nash equilibrium.")
        if team is not None:
            responses = list(map(_Response, team.payoffs, team.gains))
        elif device is not None and extensive:
            found = trigger_responses(device, informed=informed)
            responses = [_Response(payoff, gain, deviation=deviation) for payoff, gain, deviation in found]
        elif device is not None:
            responses = [_device_response(device, player, informed) for player in range(len(profile))]
        elif self._swept:
            responses = [_Response(*figures) for figures in poker.payoffs_and_gains(self._swept, profile)]
        elif self._blockwise:
            responses = [self._blockwise_response(player, detailed=False) for player in (0, 1)]
        elif game.perfect_recall:
            responses = self._sequence_form_responses()
        else:
            responses = [self._imperfect_recall_response(player) for player in range(len(profile))]
        self._responses = responses

    def _sequence_form_responses(self) -> list[_Response]:
        """A solver that asked whether its exact answer is right has already paid for these."""
        profile, form = self._profile, (self.game.explicit if self.game.raked else self.game).sequence_form
        known = profile._derived if profile.exact and self.trembles is None else {}
        if "responses" not in known:
            plans = [treeplex.realization_plan(own) for treeplex, own in zip(form.treeplexes, profile.behaviours)]
            known["responses"] = [self._response(at, form.gradient(at, plans), plan) for at, plan in enumerate(plans)]
        return list(known["responses"])

    @property
    def _plain_floats(self) -> bool:
        return not self._profile.exact and self.trembles is self.correlation is self.team_report is None

    @property
    def _swept(self) -> PokerGame | None:
        return self.game if self._plain_floats and poker.is_swept(self.game) else None

    @property
    def _blockwise(self) -> bool:
        return self._plain_floats and self.game.perfect_recall and isinstance(self.game.treeplex(0), BlockTreeplex)

    def _blockwise_response(self, player: int, *, detailed: bool) -> _Response:
        form, behaviours = self.game.sequence_form, self.profile.behaviours
        return _Response(*blockwise_response(form, behaviours, player, detailed=detailed))

    def _detailed(self, player: int) -> _Response:
        return self._blockwise_response(player, detailed=True) if self._blockwise else self._responses[player]

    def _response(self, player: int, gradient: Array, plan: Array) -> _Response:
        treeplex, exact = self.game.treeplex(player), self._profile.exact
        floors = self.trembles.floors(player, treeplex, exact=exact) if self.trembles else None
        response = BestResponse.against(treeplex, gradient, floors)
        played = plan.astype(bool)
        payoff = (plan[played] * gradient[played]).sum()
        if exact and response.value == payoff:
            return _Response(payoff, payoff - payoff, response.actions())
        losses = response.losses(plan)
        # In floats, a sum of non-negative losses cannot cancel, as the difference of two payoffs would.
        return _Response(payoff, response.value - payoff if exact else losses.sum(), response.actions(), losses)

    def _imperfect_recall_response(self, player: int) -> _Response:
        game = self.game.as_tree()
        if game.recalls[player].perfect:
            plan = game.treeplex(player).realization_plan(self.profile.behaviours[player])
            return self._response(player, imperfect_recall.gradient(game, self.walk, player), plan)
        payoff = self.walk.values(player)[0]
        best = imperfect_recall.best_pure_plan(game, self.walk, player)
        return _Response(payoff) if best is None else _Response(payoff, max(best[1], payoff) - payoff, best[0])

    def __repr__(self) -> str:
        gap = "unknown" if self.nash_conv is None else short_text(self.nash_conv)
        return f"<{type(self).__name__}: payoffs ({', '.join(map(short_text, self.payoffs))}), nash_conv {gap}>"

    @property
    def profile(self) -> Profile:
        """The strategies that were evaluated."""
        return self._profile

    @property
    def game(self) -> Game:
        """The game that they are for."""
        return self._profile.game

    @property
    def exact(self) -> bool:
        """Whether the figures are rationals."""
        return self._profile.exact and not any(isinstance(response.gain, float) for response in self._responses)

    @property
    def payoffs(self) -> tuple[Number, ...]:
        """Each player's expected payoff."""
        return tuple(to_public(response.payoff) for response in self._responses)

    @property
    def value(self) -> Number:
        """The first player's expected payoff."""
        return self.payoffs[0]

    @property
    def gains(self) -> tuple[Any, ...]:
        """What each player would gain by a best response, or None if imperfect recall makes that too hard to find."""
        return tuple(None if response.gain is None else to_public(response.gain) for response in self._responses)

    @property
    def nash_conv(self) -> Any:
        """The sum of the gains, or None if one is unknown. It is 0 exactly at a Nash equilibrium."""
        return None if None in self.gains else sum(self.gains)

    @property
    def exploitability(self) -> Any:
        """NashConv divided by the number of players."""
        return None if self.nash_conv is None else self.nash_conv / len(self._responses)

    @property
    def device(self) -> tuple[Draw, ...] | None:
        """The correlation device, if there is one: draws that each have a `probability`, and the players' `plans`."""
        return None if self.correlation is None else self.correlation.draws

    @property
    def opponent_device(self) -> tuple[Draw, ...] | None:
        """The correlation device of a team's opponents, if there are several of them."""
        device = self.team_report and self.team_report.play.opponent_device
        return device.draws if device else None

    @property
    def team_value(self) -> Number | None:
        """For a team's answer, the sum of the members' payoffs."""
        return None if self.team_report is None else to_public(self.team_report.value)

    @property
    def bounds(self) -> tuple[Any, Any] | None:
        """Lower and upper bounds on the team's value, or on the value of a two-player constant-sum game, or None."""
        if self.team_report is not None:
            return to_public(self.team_report.lower), to_public(self.team_report.upper)
        if len(self._responses) != 2 or self.nash_conv is None or self.correlation or not self.game.constant_sum:
            return None
        return self.value - self.gains[1], self.value + self.gains[0]

    @property
    def deviations(self) -> list[Deviation]:
        """Each player's most profitable way to disobey the device."""
        return [response.deviation for response in self._responses if response.deviation is not None]

    @cached_property
    def losses(self) -> tuple[Loss, ...]:
        """Each gain split by information set, largest first, for the players who have perfect recall.

        Each loss has a `player`, an `infoset`, an `amount` and a `better_action`.
        """
        found = []
        for player in range(len(self._responses)):
            for index, action, amount in zip(*self._losses_of(player)):
                label, actions = self.game.infosets[player][index]
                found.append(Loss(player, label, to_public(amount), actions[action]))
        return tuple(sorted(found, key=lambda loss: -loss.amount))

    def _losses_of(self, player: int) -> tuple[Any, ...]:
        """The information sets that lose something, the best action at each, and the amounts."""
        if self._swept:
            return poker.largest_losses(self._swept, self._profile, player, _MOST_POKER_LOSSES)
        response = self._detailed(player)
        if response.losses is None or response.actions is None:
            return ()
        losing = np.flatnonzero(response.losses.astype(bool))
        if self._blockwise and len(losing) > _MOST_POKER_LOSSES:
            losing = np.argpartition(response.losses, -_MOST_POKER_LOSSES)[-_MOST_POKER_LOSSES:]
        return losing, response.actions[losing], response.losses[losing]

    def best_response(self, player: int | str) -> Strategy:
        """A pure best response to the other players' strategies.

        Parameters
        ----------
        player : int or str

        Returns
        -------
        Strategy
        """
        index = self.game.player_index.find(player)
        self._require_independence()
        if self.team_report is not None:
            return Evaluation(self.profile).best_response(index)
        if self._swept:
            return Strategy(self.game, index, poker.best_behaviour(self._swept, self._profile, index))
        actions = self._detailed(index).actions
        if actions is None:
            raise UnsupportedGameError(
                f"Imperfect recall puts {self.game.players[index]}'s best response out of reach."
            )
        return Strategy(self.game, index, pure_behaviour(self.game.first_sequences[index], actions, exact=self.exact))

    def reach(self, player: int | str, infoset: int | str) -> Number:
        """The probability that play reaches an information set, or the expected number of visits if it can recur.

        Parameters
        ----------
        player, infoset : int or str

        Returns
        -------
        Fraction or float
        """
        player, infoset = self._locate(player, infoset)
        return to_public(self.walk.reach()[self.game.nodes.members[player][infoset]].sum())

    def belief(self, player: int | str, infoset: int | str) -> tuple[Number, ...] | None:
        """The player's belief at an information set: the one given with the strategies, or else by Bayes's rule.

        Parameters
        ----------
        player, infoset : int or str

        Returns
        -------
        tuple or None
            A probability for each of the set's nodes, in preorder. None if no belief was given, and chance or the other
            players prevent play from reaching the set.
        """
        belief = self._belief(*self._locate(player, infoset))
        return None if belief is None else tuple(map(to_public, belief))

    def action_values(self, player: int | str, infoset: int | str) -> ByAction | None:
        """Each action's expected payoff under the `belief` at a set, if the profile is followed afterwards.

        Parameters
        ----------
        player, infoset : int or str

        Returns
        -------
        mapping or None
            By action. None where the belief is None.
        """
        player, infoset = self._locate(player, infoset)
        belief = self._belief(player, infoset)
        if belief is None:
            return None
        return ByAction(self.game.infosets[player][infoset], self.walk.action_values(player, infoset, belief))

    def by_type(self, player: int | str = 0) -> dict[str, TypePlay]:
        """What each of a player's types does and earns, in a Bayesian game or as the sender of a signalling game.

        Parameters
        ----------
        player : int or str, default 0

        Returns
        -------
        dict
            For each type's label, its `probability`, its `strategy` by action, and its interim `payoff`.
        """
        return play_by_type(self.profile, self.walk, self.game.player_index.find(player))

    def _belief(self, player: int, infoset: int) -> Array | None:
        if self.given_beliefs is not None:
            return self.given_beliefs[player][infoset]
        return self.walk.beliefs(player, infoset)

    @cached_property
    def walk(self) -> Walk:
        self._require_independence()
        if self.game.structured:
            advice = "poker.decision gives each hand's weight and EVs at any size."
            NODES.check(self.game.nodes_to_build, f"{advice} This needs the tree, which would have about")
        return Walk(self.game, self.profile.behaviours)

    def _require_independence(self) -> None:
        if self.correlation is not None or self.opponent_device:
            raise UnsupportedGameError("This is defined for independent strategies, and these are correlated.")

    def _locate(self, player: int | str, infoset: int | str) -> tuple[int, int]:
        index = self.game.player_index.find(player)
        return index, self.game.infoset_indexes[index].find(infoset)
