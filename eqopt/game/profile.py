"""Behaviour strategies and profiles, read by label or by position."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import (
    Array,
    Number,
    exact_array,
    is_exact,
    short_text,
    to_floats,
    to_public,
    to_rational,
)
from eqopt.basics.display import Displayed
from eqopt.basics.labels import Infoset, LabelIndex
from eqopt.basics.limits import check_memory
from eqopt.game import plans
from eqopt.game.games import Game
from eqopt.sequence.treeplex import uniform_behaviour

_BYTES_AS_DICTS = 200  # a sequence


class ByAction(Mapping[str, Number]):
    """A number for each action of one information set. An integer key is a position."""

    def __init__(self, infoset: Infoset, numbers: Iterable[Any]) -> None:
        self._infoset = infoset
        self._numbers = tuple(map(to_public, numbers))

    @cached_property
    def _index(self) -> LabelIndex:
        return self._infoset.action_index()

    def __getitem__(self, action: object) -> Number:
        return self._numbers[self._index.find(action)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._infoset.actions)

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{action!r}: {short_text(number)}" for action, number in self.items()) + "}"


class Packed(ABC):
    """A strategy in floats that is kept in a smaller form of its own."""

    @abstractmethod
    def choices(self, game: Game, infoset: int) -> Array:
        """One information set's probabilities."""

    @abstractmethod
    def pieces(self, game: Game) -> Iterator[Array]:
        """All the probabilities in order, a few sets at a time."""


class Strategy(Mapping[str, ByAction]):
    """One player's behaviour strategy. `strategy[infoset][action]` is a probability, by label or by position.

    Index a `Profile` to get one, or use `from_realization_plan` or `from_mixed`.

    Parameters
    ----------
    game, player, behaviour
        See the properties of the same names.

    Examples
    --------
    >>> from eqopt import solve
    >>> solve("kuhn").profile[1]["J check"]["bet"]
    Fraction(1, 3)
    """

    def __init__(self, game: Game, player: int, behaviour: Array | Packed) -> None:
        self._game, self._player = game, player
        self._packed = behaviour if isinstance(behaviour, Packed) else None
        if not isinstance(behaviour, Packed):
            self._behaviour = (
                behaviour if behaviour.base is None and not behaviour.flags.writeable else behaviour.copy()
            )
            self._behaviour.flags.writeable = False

    @cached_property
    def _behaviour(self) -> Array:
        assert self._packed is not None
        size, start = self.game.sizes[self.player], 1
        check_memory(8 * size, f"Written out, a strategy with {size:,} sequences")
        behaviour = np.ones(size)
        for piece in self._packed.pieces(self.game):
            behaviour[start : start + len(piece)], start = piece, start + len(piece)
        behaviour.flags.writeable = False
        return behaviour

    @property
    def game(self) -> Game:
        """The game that the strategy is for."""
        return self._game

    @property
    def player(self) -> int:
        """The player's position, counted from 0."""
        return self._player

    @property
    def behaviour(self) -> Array:
        """The flat internal array: 1, then each information set's probabilities."""
        return self._behaviour

    def __getitem__(self, infoset: object) -> ByAction:
        index = self.game.infoset_indexes[self.player].find(infoset)
        if self._packed is not None:
            return ByAction(self.game.infosets[self.player][index], self._packed.choices(self.game, index))
        span = self.game.choice_span(self.player, index)
        return ByAction(self.game.infosets[self.player][index], self._behaviour[span])

    def __iter__(self) -> Iterator[str]:
        return iter(self.game.infoset_indexes[self.player].labels)

    def __len__(self) -> int:
        return len(self.game.infosets[self.player])

    def __eq__(self, other: object) -> bool:
        if (
            isinstance(other, Strategy)
            and other.player == self.player
            and self.game.structured  # which has too many labels to go by
            and self.game.has_sets_of(other.game)
            and is_exact(self.behaviour) == is_exact(other.behaviour)
        ):
            return np.array_equal(self.behaviour, other.behaviour)
        return super().__eq__(other)

    def __repr__(self) -> str:
        shown = [f"{label!r}: {self[label]!r}" for label, _ in zip(self, range(12))]
        return "{" + ", ".join(shown) + (f", ... {len(self) - 12:,} more}}" if len(self) > 12 else "}")

    def realization_plan(self) -> tuple[Number, ...]:
        """The strategy in sequence form: the probability of each of the player's sequences, in the treeplex's order."""
        return tuple(map(to_public, self.game.treeplex(self.player).realization_plan(self._behaviour)))

    def mixed(self) -> dict[tuple[int, ...], Number]:
        """An equivalent mixed strategy (Kuhn's theorem), with no more pure strategies than there are sequences.

        It is a dict of probabilities. Each key has the position of one action for each information set.
        """
        treeplex = self.game.treeplex(self.player)
        lottery = plans.decompose(treeplex, treeplex.realization_plan(self._behaviour))
        return {plan: to_public(weight) for plan, weight in lottery}

    @classmethod
    def from_realization_plan(cls, game: Game, player: int | str, plan: Iterable[Any]) -> Strategy:
        """Make the behaviour strategy that has a given realization plan. It is uniform at sets of weight zero.

        Parameters
        ----------
        game : Game
        player : int or str
        plan : iterable of numbers
            As `realization_plan` returns it.

        Returns
        -------
        Strategy
        """
        index = game.player_index.find(player)
        treeplex, weights = game.treeplex(index), _numbers(plan)
        plans.check_realization_plan(treeplex, weights)
        return cls(game, index, treeplex.behaviour(weights))

    @classmethod
    def from_mixed(cls, game: Game, player: int | str, lottery: Mapping[tuple[int, ...], Any]) -> Strategy:
        """Make the behaviour strategy that is equivalent to a mixed strategy (Kuhn's theorem).

        Parameters
        ----------
        game : Game
        player : int or str
        lottery : dict
            As `mixed` returns it.

        Returns
        -------
        Strategy
        """
        index = game.player_index.find(player)
        treeplex = game.treeplex(index)
        return cls(game, index, treeplex.behaviour(plans.combine(treeplex, list(lottery), _numbers(lottery.values()))))


class Profile(Displayed, Sequence[Strategy]):
    """A `Strategy` for each player. Read it as `profile[player][infoset][action]`, by label or by position.

    To make one from nested dicts or lists, use `eqopt.evaluate(game, strategies).profile`.

    Parameters
    ----------
    game : Game
    behaviours : iterable of ndarray
        Each player's `Strategy.behaviour`.

    Examples
    --------
    >>> from eqopt import load
    >>> Profile.uniform(load("kuhn"))[0]["K"]
    {'check': 1/2, 'bet': 1/2}
    """

    def __init__(self, game: Game, behaviours: Iterable[Array | Packed]) -> None:
        arrays = list(behaviours)
        if any(isinstance(own, Packed) or not is_exact(own) for own in arrays):
            arrays = [own if isinstance(own, Packed) else to_floats(own) for own in arrays]
        self._strategies = tuple(Strategy(game, player, array) for player, array in enumerate(arrays))
        self._derived: dict[str, Any] = {}  # what the referee has worked out, which is costly in rationals

    @classmethod
    def uniform(cls, game: Game, *, exact: bool = True) -> Profile:
        """Make the profile that is uniform at every information set.

        Parameters
        ----------
        game : Game
        exact : bool, default True
            Use rationals, or else floats.

        Returns
        -------
        Profile
        """
        return cls(game, (uniform_behaviour(first, exact=exact) for first in game.first_sequences))

    @classmethod
    def of_plans(cls, game: Game, weights: Iterable[Array]) -> Profile:
        """From realization plans, which need not be scaled to start at 1."""
        return cls(game, (game.treeplex(player).behaviour(plan) for player, plan in enumerate(weights)))

    @classmethod
    def of_mixtures(cls, game: Game, weights: Iterable[Array]) -> Profile:
        """For a table, from weights on each player's strategies."""
        return cls.of_plans(game, (np.concatenate([own[:1], own]) for own in weights))

    @property
    def game(self) -> Game:
        """The game that the strategies are for."""
        return self._strategies[0].game

    @property
    def exact(self) -> bool:
        """Whether the probabilities are rationals, and not floats."""
        return self._strategies[0]._packed is None and is_exact(self._strategies[0].behaviour)

    @property
    def behaviours(self) -> list[Array]:
        return [strategy.behaviour for strategy in self._strategies]

    def __getitem__(self, player: Any) -> Any:
        if isinstance(player, slice):
            return self._strategies[player]
        return self._strategies[self.game.player_index.find(player)]

    def __iter__(self) -> Iterator[Strategy]:
        return iter(self._strategies)

    def __len__(self) -> int:
        return len(self._strategies)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and self._strategies == other._strategies

    def __repr__(self) -> str:
        return f"Profile({dict(zip(self.game.players, self._strategies))!r})"

    def rows(self) -> list[dict[str, Any]]:
        """One dict for each action, with its player, information set and probability, ready for pandas.DataFrame."""
        self._check_room_for_dicts()
        return [
            {"player": name, "infoset": infoset.label, "action": action, "probability": probability}
            for name, infosets, behaviour in zip(self.game.players, self.game.infosets, self.behaviours)
            for (infoset, action), probability in zip(
                ((one, action) for one in infosets for action in one.actions), to_floats(behaviour[1:]).tolist()
            )
        ]

    def to_dict(self) -> dict[str, dict[str, dict[str, Number]]]:
        """Plain dicts, {player: {infoset: {action: probability}}}, to edit and pass to `eqopt.evaluate`."""
        self._check_room_for_dicts()
        by_player: dict[str, dict[str, dict[str, Number]]] = {}
        for name, infosets, behaviour in zip(self.game.players, self.game.infosets, self.behaviours):
            numbers = map(to_public, behaviour[1:])
            by_player[name] = {label: dict(zip(actions, numbers)) for label, actions in infosets}
        return by_player

    def _check_room_for_dicts(self) -> None:
        if self.game.structured:
            size = sum(self.game.sizes)
            check_memory(_BYTES_AS_DICTS * size, f"As dicts, strategies with {size:,} sequences")


def packed(strategy: Strategy) -> Packed | None:
    return strategy._packed


def _numbers(values: Iterable[Any]) -> Array:
    given = list(values)
    exact = exact_array(map(to_rational, given))
    return to_floats(exact) if any(isinstance(value, float | np.floating) for value in given) else exact
