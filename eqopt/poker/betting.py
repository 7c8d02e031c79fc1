"""Betting structures for two players, and the tree of public betting lines that one gives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ZERO, FloatArray, IndexArray, decimal_text, to_rational
from eqopt.basics.errors import InputError, quoted, whole
from eqopt.basics.labels import Infoset, unique_labels
from eqopt.basics.limits import BETTING_LINES
from eqopt.sequence.treeplex import Treeplex

ALL_IN = "all-in"


def positive_amounts(given: Any, name: str) -> tuple[fmpq, ...]:
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    amounts = tuple(map(to_rational, listed))
    if any(amount <= 0 for amount in amounts):
        raise InputError(f"{name} must be above 0, not {quoted(given)}.")
    return amounts


class Limit:
    """A fixed-limit betting structure.

    Parameters
    ----------
    bets : sequence of numbers
        The size of a bet or a raise in each round, in chips.
    max_bets : int
        The most bets and raises in one round, counted together.

    Examples
    --------
    >>> from eqopt.poker import Deck, build
    >>> build(Deck(3, 1), lambda hand, board: hand[0].rank, Limit([1], max_bets=1)).summary
    '2 players, 3 and 3 hands, 12 information sets'
    """

    def __init__(self, bets: Sequence[Any], max_bets: int) -> None:
        self.bets = positive_amounts(bets, "Each bet")
        self.max_bets, self.stack = whole(max_bets, "max_bets", 0), None

    def wagers(self, stage: int, stakes: tuple[fmpq, fmpq], made: int) -> list[fmpq]:
        """What the mover's stake may be raised to."""
        return [max(stakes) + self.bets[stage]] if made < self.max_bets else []


class NoLimit:
    """A no-limit betting structure, with a finite menu of sizes. A size that reaches the stack becomes all-in.

    Parameters
    ----------
    stack : number
        What each player had before contributing to the pot.
    bets : sequence of numbers, default ("1/2", 1)
        The sizes of a round's first bet, as fractions of the pot.
    raises : sequence of numbers, default (1,)
        The sizes of a raise, as fractions of the pot after calling.
    all_in : bool, default True
        Always offer all-in too.

    Examples
    --------
    >>> from eqopt.poker import Deck, build
    >>> build(Deck(3, 1), lambda hand, board: hand[0].rank, NoLimit(10)).infosets[0][0].actions
    ('check', 'bet 1', 'bet 2', 'all-in')
    """

    def __init__(
        self, stack: Any, bets: Sequence[Any] = ("1/2", 1), raises: Sequence[Any] = (1,), *, all_in: bool = True
    ) -> None:
        self.stack = min(positive_amounts(stack, "The stack") or positive_amounts(0, "The stack"))
        self.bets, self.raises = (tuple(sorted(set(positive_amounts(own, "Each size")))) for own in (bets, raises))
        self.all_in = bool(all_in)

    def wagers(self, stage: int, stakes: tuple[fmpq, fmpq], made: int) -> list[fmpq]:
        level = max(stakes)
        sized = [min(level + share * 2 * level, self.stack) for share in (self.raises if made else self.bets)]
        return sorted({*sized, *[self.stack] * self.all_in} - {level})


class Ending(NamedTuple):
    """A fold, or a showdown if `folder` is None."""

    stage: int
    sequences: tuple[int, int]
    stakes: tuple[fmpq, fmpq]
    folder: int | None

    @property
    def amount(self) -> fmpq:
        """What the first player wins: for a showdown, with the better hand."""
        return -self.stakes[0] if self.folder == 0 else self.stakes[1]


@dataclass(eq=False)
class Spot:
    """Where a player acts. Sequences are numbered as in a treeplex of that player's spots."""

    player: int
    index: int
    stage: int
    lines: tuple[str, ...]  # each round's actions, with a space before each
    sequences: tuple[int, int]
    stakes: tuple[fmpq, fmpq]
    first: int
    actions: tuple[str, ...]
    wagers: tuple[fmpq, ...]  # the stakes after the last so many actions
    children: list[Any]  # a Spot or an Ending for each action

    @property
    def facing_bet(self) -> bool:
        return self.stakes[0] != self.stakes[1]

    @property
    def shares(self) -> list[fmpq]:
        """The size of checking or calling, and of each wager, as a share of the pot after calling."""
        level = max(self.stakes)
        return [(stake - level) / (2 * level) for stake in (level, *self.wagers)]

    def below(self) -> Iterator[Spot | Ending]:
        """This spot and all that can follow, in preorder."""
        stack: list[Spot | Ending] = [self]
        while stack:
            yield (place := stack.pop())
            stack += reversed(place.children) if isinstance(place, Spot) else ()


class Lock(NamedTuple):
    """A strategy that is fixed at one spot on one board."""

    spot: Spot
    board: int  # among the boards of the spot's round
    hands: IndexArray  # among the mover's hands, each possible on that board. The others are free
    probabilities: FloatArray  # by those hands and action


class Endings:
    """All that the payoffs need to know of the betting."""

    def __init__(self, endings: list[Ending]) -> None:
        self.endings = endings

    @property
    def most_at_stake(self) -> fmpq:
        return max((abs(ending.amount) for ending in self.endings), default=ZERO)

    def payoffs(self, ending: Ending, player: int) -> tuple[fmpq, fmpq, fmpq]:
        """What a player gets with the better hand, an equal hand and the worse hand."""
        if ending.folder is None:
            return ending.amount, ZERO, -ending.amount
        amount = -ending.amount if player else ending.amount
        return amount, amount, amount


class _Pending(NamedTuple):
    """A spot that is still to be made, and its place among its siblings."""

    siblings: list[Any]
    position: int
    player: int
    lines: tuple[str, ...]
    sequences: tuple[int, int]
    stakes: tuple[fmpq, fmpq]
    base: fmpq  # each stake at the start of the round
    made: int  # wagers in this round


class BettingTree(Endings):
    """The first player opens every round. Folding is offered only against a bet."""

    def __init__(self, structure: Limit | NoLimit, pot: fmpq, stages: int) -> None:
        if not isinstance(structure, Limit | NoLimit):
            raise InputError(f"The betting is a poker.Limit or a poker.NoLimit, not {quoted(structure)}.")
        if isinstance(structure, Limit) and len(structure.bets) != stages:
            raise InputError(
                f"Limit betting needs one size for each of the {stages} rounds, and has {len(structure.bets)}."
            )
        if structure.stack is not None and structure.stack <= pot / 2:
            raise InputError("The stack counts a player's half of the pot, so it must be more than that.")
        self.structure, self.pot, self.stages = structure, pot, stages
        self.spots: tuple[list[Spot], list[Spot]] = ([], [])
        super().__init__([])
        self._sizes = [1, 1]
        stack = [_Pending([None], 0, 0, ("",), (0, 0), (pot / 2, pot / 2), pot / 2, 0)]
        while stack:
            stack += reversed(self._add(stack.pop()))
        self.root: Spot = self.spots[0][0]

    def _add(self, pending: _Pending) -> list[_Pending]:
        """Returns the spots that follow."""
        siblings, position, player, lines, sequences, stakes, base, made = pending
        BETTING_LINES.check(sum(self._sizes), "The betting has at least")
        stage, level = len(lines) - 1, max(stakes)
        wagers = self.structure.wagers(stage, stakes, made)
        actions = unique_labels(
            [*(("fold", "call") if made else ("check",)), *(self._name(one, base, made) for one in wagers)]
        )
        first, children = self._sizes[player], [None] * len(actions)
        spot = Spot(
            player, len(self.spots[player]), stage, lines, sequences, stakes, first, actions, tuple(wagers), children
        )
        self.spots[player].append(spot)
        self._sizes[player] += len(actions)
        siblings[position], waiting = spot, []
        reached = [stakes[player], level, *wagers] if made else [level, *wagers]  # the stake after each action
        for at, (action, stake) in enumerate(zip(actions, reached)):
            after = (*lines[:-1], f"{lines[-1]} {action}")
            moved = (first + at, sequences[1]) if player == 0 else (sequences[0], first + at)
            staked = (stake, stakes[1]) if player == 0 else (stakes[0], stake)
            if stake > level or (not made and player == 0):
                waiting.append(_Pending(children, at, 1 - player, after, moved, staked, base, made + (stake > level)))
            elif stake == level and stage + 1 < self.stages and stake != self.structure.stack:
                waiting.append(_Pending(children, at, 0, (*after, ""), moved, staked, stake, 0))
            else:
                spot.children[at] = ending = Ending(stage, moved, staked, player if stake < level else None)
                self.endings.append(ending)
        return waiting

    def _name(self, stake: fmpq, base: fmpq, made: int) -> str:
        verb = "raise" if made else "bet"
        if isinstance(self.structure, Limit):
            return verb
        return ALL_IN if stake == self.structure.stack else f"{verb} {decimal_text(stake - base, 8)}"

    @cached_property
    def treeplexes(self) -> tuple[Treeplex, ...]:
        """Of the betting alone, as if there were no cards."""
        return tuple(
            Treeplex(
                [Infoset("/".join(spot.lines), spot.actions) for spot in own],
                np.array([spot.sequences[player] for spot in own]),
            )
            for player, own in enumerate(self.spots)
        )
