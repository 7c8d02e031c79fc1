"""The referee's word on one claim: passed, failed or undetermined, with the place where it fails."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from eqopt.arithmetic.rationals import decimal_text, short_text
from eqopt.basics.errors import quoted
from eqopt.game.games import Game
from eqopt.referee.correlation import Deviation
from eqopt.referee.evaluation import Evaluation

PASSED, FAILED, UNDETERMINED = "passed", "failed", "undetermined"

_MOST_FOR_A_WITNESS = 1_000_000  # sequences. Past it, finding the worst set takes several times as long as measuring
_ACTIONS_NAMED = 4


@dataclass(frozen=True)
class Check:
    """`passed` is None if the referee cannot tell. A failure's `detail` gives its witness.

    A verdict's `passed` answers to the checks that are `required`. Its `outcome` also answers to those that are
    `on_trust`: claims left unchecked, which `passed` takes at the answer's word. The rest are only for information.
    """

    name: str
    passed: bool | None
    detail: str
    player: int | None = None
    infoset: str | None = None
    required: bool = True
    on_trust: bool = False

    @property
    def outcome(self) -> str:
        return UNDETERMINED if self.passed is None else PASSED if self.passed else FAILED

    @property
    def claimed(self) -> bool:
        """Whether it is part of what the concept or the file claims."""
        return self.required or self.on_trust


def taken_on_trust(name: str, detail: str) -> Check:
    """A claim that was neither proved nor refuted, though the conditions that `passed` requires may all hold."""
    return Check(name, None, detail, required=False, on_trust=True)


def outcome_of(checks: Iterable[Check]) -> str:
    outcomes = {check.outcome for check in checks if check.claimed}
    return FAILED if FAILED in outcomes else UNDETERMINED if UNDETERMINED in outcomes else PASSED


def failure_at(name: str, game: Game, player: int, infoset: int, cause: str) -> Check:
    label = game.infosets[player][infoset].label
    return Check(name, False, f"At {quoted(label)}, {game.players[player]} {cause}.", player, label)


def refuted_at(name: str, game: Game, actions: Sequence[tuple[int, int]], when: str) -> Check:
    """One of these actions, each a player and a sequence, does better than what is played."""
    places = [(player, game.treeplex(player).labels[at] or ("", "")) for player, at in dict.fromkeys(actions)]
    gains = [f"{game.players[seat]} gains by playing {action} at {quoted(label)}" for seat, (label, action) in places]
    if len(gains) > _ACTIONS_NAMED:
        gains[_ACTIONS_NAMED - 1 :] = [f"one of {len(gains) - _ACTIONS_NAMED + 1:,} other changes pays"]
    return Check(name, False, f"{when}, {', or '.join(gains)}.", places[0][0], places[0][1][0])


def check_nash(evaluation: Evaluation, tol: float) -> Check:
    known = sum(gain for gain in evaluation.gains if gain is not None)
    if known <= tol:
        if evaluation.nash_conv is None:
            name = evaluation.game.players[evaluation.gains.index(None)]
            return Check("nash", None, f"Imperfect recall puts {name}'s best response out of reach.")
        if evaluation.exact and known == 0:
            return Check("nash", True, "No player can gain, in exact arithmetic.")
        return Check("nash", True, f"NashConv {decimal_text(known, 3)} is within the tolerance {tol:g}.")
    excess = f"NashConv is {short_text(known)}" + (f", above the tolerance {tol:g}." if tol else ", not 0.")
    if (evaluation.game.structured and sum(evaluation.game.sizes) > _MOST_FOR_A_WITNESS) or not evaluation.losses:
        return Check("nash", False, excess)
    worst = evaluation.losses[0]
    name = evaluation.game.players[worst.player]
    witness = f"At {quoted(worst.infoset)}, {name} gains by playing {worst.better_action}."
    return Check("nash", False, f"{excess} {witness}", worst.player, worst.infoset)


def check_incentives(evaluation: Evaluation, tol: float) -> Check:
    name, game, total = "incentives", evaluation.game, evaluation.nash_conv
    if total <= tol:
        return Check(name, True, f"No player gains {f'over {tol:g} in all ' if total else ''}by disobeying the device.")
    return disobedience(game, *max(enumerate(evaluation.deviations), key=lambda pair: pair[1].gain))


def disobedience(game: Game, player: int, deviation: Deviation) -> Check:
    name = "incentives"
    if deviation.infoset is not None:
        actions = game.infosets[player][deviation.infoset].actions
        when = "whatever is drawn" if deviation.told is None else f"when told {quoted(actions[deviation.told[0]])}"
        how = f"playing {quoted(actions[deviation.better[0]])} {when}, and then as they like"
        return failure_at(name, game, player, deviation.infoset, f"gains {short_text(deviation.gain)} by {how}")

    def plan_text(plan: Iterable[int]) -> str:
        return quoted(" ".join(infoset.actions[action] for infoset, action in zip(game.infosets[player], plan)))

    when = "whatever is drawn" if deviation.told is None else f"when told {plan_text(deviation.told)}"
    detail = (
        f"{game.players[player]} gains {short_text(deviation.gain)} by playing {plan_text(deviation.better)} {when}."
    )
    return Check(name, False, detail, player)


def check_team_bounds(evaluation: Evaluation, tol: float) -> Check:
    assert evaluation.bounds is not None
    lower, upper = evaluation.bounds
    if upper - lower > tol:
        excess = f"{short_text(upper - lower)} apart" + (f", above the tolerance {tol:g}." if tol else ".")
        return Check(
            "bounds", False, f"The team is sure of {short_text(lower)} and held to {short_text(upper)}: {excess}"
        )
    if evaluation.exact and lower == upper:
        return Check("bounds", True, "Neither side gains by its best joint reply, in exact arithmetic.")
    return Check(
        "bounds", True, f"The bounds are {decimal_text(upper - lower, 3)} apart, within the tolerance {tol:g}."
    )
