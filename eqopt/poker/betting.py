"""The tree of public betting lines that a betting structure gives, and what each ending pays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ZERO, FloatArray, IndexArray, decimal_text, to_rational
from eqopt.basics.errors import InputError, UnsupportedGameError, quoted
from eqopt.basics.labels import Infoset, unique_labels
from eqopt.basics.limits import BETTING_LINES
from eqopt.poker.sizes import ALL_IN, Situation, read_share
from eqopt.poker.structures import Limit, Structure
from eqopt.sequence.treeplex import Treeplex


class Rake(NamedTuple):
    """The house's share of the pot that is matched when the hand ends, up to a cap in chips."""

    share: fmpq = ZERO
    cap: fmpq | None = None

    @classmethod
    def read(cls, share: Any, cap: Any = None) -> Rake:
        rake = cls(read_share(share), None if cap is None else to_rational(cap))
        if not 0 <= rake.share < 1:
            raise InputError(f"The rake is a share of the pot, such as 5% or 0.05, not {decimal_text(rake.share)}.")
        if rake.cap is not None and rake.cap < 0:
            raise InputError("The rake's cap cannot be negative.")
        return rake

    def of(self, pot: fmpq) -> fmpq:
        return self.share * pot if self.cap is None else min(self.share * pot, self.cap)


NO_RAKE = Rake()


class Ending(NamedTuple):
    """A fold, or a showdown if `folder` is None."""

    stage: int
    sequences: tuple[int, int]
    stakes: tuple[fmpq, fmpq]
    folder: int | None
    rake: fmpq = ZERO

    @property
    def before_rake(self) -> fmpq:
        """What the first player wins: for a showdown, with the better hand."""
        return -self.stakes[0] if self.folder == 0 else self.stakes[1]

    @property
    def amount(self) -> fmpq:
        """The same, for code that takes it to be what the second player loses."""
        if self.rake:
            raise UnsupportedGameError("That works only on poker without rake. Solve a raked game by CFR, in floats.")
        return self.before_rake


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
    situation: Situation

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
        return max((abs(ending.before_rake) for ending in self.endings), default=ZERO)

    @property
    def most_to_win(self) -> fmpq:
        return max((abs(ending.before_rake) - ending.rake for ending in self.endings), default=ZERO)

    def payoffs(self, ending: Ending, player: int) -> tuple[fmpq, fmpq, fmpq]:
        """What a player gets with the better hand, an equal hand and the worse hand. The rake comes out of the pot."""
        matched = abs(ending.before_rake)
        if ending.folder is None:
            return matched - ending.rake, -ending.rake / 2, -matched
        amount = -matched if player == ending.folder else matched - ending.rake
        return amount, amount, amount


class _Pending(NamedTuple):
    """A spot that is still to be made, and its place among its siblings."""

    siblings: list[Any]
    position: int
    sequences: tuple[int, int]
    situation: Situation


class BettingTree(Endings):
    """The first player opens every round. Folding is offered only against a bet."""

    def __init__(self, structure: Structure, pot: fmpq, stages: int, rake: Rake = NO_RAKE) -> None:
        if not isinstance(structure, Structure):
            raise InputError(f"The betting is a poker.Limit or a poker.NoLimit, not {quoted(structure)}.")
        if isinstance(structure, Limit) and len(structure.bets) != stages:
            raise InputError(
                f"Limit betting needs one size for each of the {stages} rounds, and has {len(structure.bets)}."
            )
        if structure.stack is not None and structure.stack <= pot / 2:
            raise InputError("The stack counts a player's half of the pot, so it must be more than that.")
        self.structure, self.pot, self.stages = structure, pot, stages
        self.rake, self.raked = rake, bool(rake.of(pot))
        self.spots: tuple[list[Spot], list[Spot]] = ([], [])
        super().__init__([])
        self._sizes, half = [1, 1], pot / 2
        stack = [_Pending([None], 0, (0, 0), Situation(0, stages, ("",), (), (half, half), half, half, 0, None))]
        while stack:
            stack += reversed(self._add(stack.pop()))
        self.root: Spot = self.spots[0][0]

    def _add(self, pending: _Pending) -> list[_Pending]:
        """Returns the spots that follow."""
        siblings, position, sequences, here = pending
        BETTING_LINES.check(sum(self._sizes), "The betting has at least")
        player, stage, lines, stakes, level = here.player, here.stage, here.lines, here.stakes, here.level
        wagers = () if level == self.structure.stack else tuple(self.structure.wagers(here))
        passive = {"fold": stakes[player], "call": level} if here.made else {"check": level}
        passive = {name: stake for name, stake in passive.items() if self.structure.allows(here, stake)}
        if not passive and not wagers:
            raise InputError(f"The betting leaves a player no action after {quoted(' /'.join(lines).strip())}.")
        actions = unique_labels([*passive, *(self._name(one, here) for one in wagers)])
        index, first, children = len(self.spots[player]), self._sizes[player], list[Any]([None] * len(actions))
        siblings[position] = Spot(
            player, index, stage, lines, sequences, stakes, first, actions, wagers, children, here
        )
        self.spots[player].append(siblings[position])
        self._sizes[player] += len(actions)
        waiting = []
        for at, (action, stake) in enumerate(zip(actions, (*passive.values(), *wagers))):
            moved = (first + at, sequences[1]) if player == 0 else (sequences[0], first + at)
            after = here._replace(
                player=1 - player,
                lines=(*lines[:-1], f"{lines[-1]} {action}"),
                history=(*here.history, stake),
                stakes=(stake, stakes[1]) if player == 0 else (stakes[0], stake),
                made=here.made + (stake > level),
            )
            if stake > level or (not here.made and player == 0):
                waiting.append(_Pending(children, at, moved, after))
            elif stake == level and here.rounds_left > 1 and stake != self.structure.stack:
                opening = after._replace(player=0, rounds_left=here.rounds_left - 1, lines=(*after.lines, ""))
                aggressor = 1 - player if here.made else None
                waiting.append(_Pending(children, at, moved, opening._replace(base=stake, made=0, aggressor=aggressor)))
            else:
                children[at] = Ending(
                    stage, moved, after.stakes, player if stake < level else None, self.rake.of(2 * stake)
                )
                self.endings.append(children[at])
        return waiting

    def _name(self, stake: fmpq, at: Situation) -> str:
        verb = "raise" if at.made else "bet"
        if isinstance(self.structure, Limit):
            return verb
        return ALL_IN if stake == self.structure.stack else f"{verb} {decimal_text(stake - at.base, 8)}"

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
