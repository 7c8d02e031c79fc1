"""Small trees written as nested calls. The pieces are states, so they compile like any rules."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from eqopt.basics.errors import InputError, quoted
from eqopt.game.nodes import CHANCE
from eqopt.game.rules import State


@dataclass(frozen=True, eq=False, repr=False)
class _Node(State):
    mover: int | None
    children: Mapping[Any, State] = field(default_factory=dict)
    label: Hashable = None
    odds: Mapping[Any, Any] = field(default_factory=dict)
    outcome: Sequence[Any] = ()

    def player(self) -> int | None:
        return self.mover

    def after(self, action: Hashable) -> State:
        return self.children[action]

    def payoffs(self) -> Sequence[Any]:
        return self.outcome

    def actions(self, player: int) -> Iterable[Hashable]:
        return self.children

    def infoset(self, player: int) -> Hashable:
        return self.label

    def chances(self) -> Mapping[Any, Any]:
        return self.odds


def leaf(*payoffs: Any) -> State:
    """The end of a game, with one payoff for each player."""
    return _Node(None, outcome=payoffs)


def decision(player: int, infoset: Hashable, children: Mapping[Any, State]) -> State:
    """A player's move, as {action: what follows}. A player's nodes with equal `infoset` cannot be told apart."""
    return _Node(player, _checked(children), label=infoset)


def chance(children: Mapping[Any, State], probabilities: Sequence[Any] | Mapping[Any, Any] | None = None) -> State:
    """A chance move, as {action: what follows}. Probabilities go in that order or by action, and default to equal."""
    children = _checked(children)
    if probabilities is None:
        probabilities = [Fraction(1, len(children))] * len(children)
    if isinstance(probabilities, Mapping):
        if probabilities.keys() != children.keys():
            raise InputError(
                f"The chance move {quoted(list(children))} has probabilities for {quoted(list(probabilities))}."
            )
        probabilities = [probabilities[action] for action in children]
    if len(probabilities) != len(children):
        raise InputError(f"The chance move {quoted(list(children))} has {len(probabilities)} probabilities.")
    return _Node(CHANCE, children, odds=dict(zip(children, probabilities)))


def _checked(children: Mapping[Any, State]) -> dict[Any, State]:
    if not isinstance(children, Mapping) or not children:
        raise InputError(f"A move needs a dict of actions and what follows each, not {quoted(children)}.")
    for action, child in children.items():
        if not isinstance(child, State):
            raise InputError(f"Action {quoted(action)} leads to {quoted(child)}. Use leaf(), decision() or chance().")
    return dict(children)
