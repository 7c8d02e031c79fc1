"""Betting structures for two players: which wagers are on offer in each situation."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from flint import fmpq

from eqopt.arithmetic.rationals import decimal_text, to_rational
from eqopt.basics.errors import InputError, quoted, whole
from eqopt.poker.sizes import ALL_IN, NONE, POT, ByPlace, Situation, Size, read_share, read_sizes

_BETS, _RAISES = ("1/2", 1), (1,)


def positive_amounts(given: Any, name: str) -> tuple[fmpq, ...]:
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    amounts = tuple(map(to_rational, listed))
    if any(amount <= 0 for amount in amounts):
        raise InputError(f"{name} must be above 0, not {quoted(given)}.")
    return amounts


class Structure(ABC):
    stack: Any  # what each player had before contributing to the pot, or None if there is no limit to it

    @abstractmethod
    def wagers(self, at: Situation) -> list[fmpq]:
        """What the mover's stake may be raised to, from the least up."""

    def allows(self, at: Situation, stake: fmpq) -> bool:
        """Whether the mover may fold, check or call, which leaves that stake. Only another solver's tree forbids it."""
        return True


class Limit(Structure):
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
        self.bets, self.max_bets = positive_amounts(bets, "Each bet"), whole(max_bets, "max_bets", 0)
        self.stack = None

    def wagers(self, at: Situation) -> list[fmpq]:
        return [at.level + self.bets[at.stage]] if at.made < self.max_bets else []


class NoLimit(Structure):
    """A no-limit betting structure, with a finite menu of sizes. A size that reaches the stack becomes all-in.

    A size is a share of the pot after calling, as 0.5 or "50%" is; "2.5x", a raise to that multiple of the bet faced;
    "e", the share that puts in the stack if it is bet in each round left, or "2e" for two such bets; or "all-in". The
    list "none" offers nothing, not even all-in.

    `bets`, `raises`, `leads` and `max_bets` may each be a dict, with keys such as "river", "first" and "river first",
    and "" for everywhere else. The most specific key holds. The last round of any game is its river.

    Parameters
    ----------
    stack : number
        What each player had before contributing to the pot.
    bets : sequence of sizes, default ("1/2", 1)
        The sizes of a round's first bet.
    raises : sequence of sizes, default (1,)
    all_in : bool, default True
        Always offer all-in too.
    leads : sequence of sizes, optional
        The first player's bets after calling in the round before, known as donk bets. By default they are `bets`.
    max_bets : int, optional
        The most bets and raises in one round, counted together.
    add_all_in : number or percentage, optional
        In place of `all_in`, offer all-in too where it is at most this share of the pot after calling.
    force_all_in : number or percentage, optional
        A size becomes all-in if the player would then have put in more than this share of the chips that they had
        left at the start.

    Examples
    --------
    >>> from eqopt.poker import Deck, build
    >>> build(Deck(3, 1), lambda hand, board: hand[0].rank, NoLimit(10)).infosets[0][0].actions
    ('check', 'bet 1', 'bet 2', 'all-in')
    >>> betting = NoLimit(10, bets={"first": ["75%"], "second": "none"}, raises=["3x"], all_in=False)
    >>> build(Deck(3, 1), lambda hand, board: hand[0].rank, betting).infosets[1][3].actions
    ('fold', 'call', 'raise 4.5')
    """

    def __init__(
        self,
        stack: Any,
        bets: Any = _BETS,
        raises: Any = _RAISES,
        *,
        all_in: bool = True,
        leads: Any = None,
        max_bets: Any = None,
        add_all_in: Any = None,
        force_all_in: Any = None,
    ) -> None:
        self.stack = min(positive_amounts(stack, "The stack") or positive_amounts(0, "The stack"))
        read_bets, read_raises = partial(read_sizes, raising=False), partial(read_sizes, raising=True)
        self.bets = ByPlace("bets", bets, read_bets, read_bets(_BETS))
        self.raises = ByPlace("raises", raises, read_raises, read_raises(_RAISES))
        self._leads = ByPlace[Any]("leads", leads, lambda own: read_bets(own) or (Size(NONE),), None)
        if "second" in " ".join(self._leads.settings):
            raise InputError("Only the first player can lead, since the second acts after the aggressor has checked.")
        self._max_bets = ByPlace("max_bets", max_bets, _read_cap, None)
        self.all_in = bool(all_in)
        self._add, self._force = (None if own is None else read_share(own) for own in (add_all_in, force_all_in))
        if self._add is not None and self._add < 0:
            raise InputError(f"All-in is added up to a share of the pot, such as 150%, not {decimal_text(self._add)}.")
        if self._force is not None and not 0 < self._force <= 1:
            raise InputError(
                f"All-in is forced past a share of the stack, such as 67% or 0.67, not {decimal_text(self._force)}."
            )

    def wagers(self, at: Situation) -> list[fmpq]:
        sizes, cap = self._leads.at(at) if at.leads else None, self._max_bets.at(at)
        if sizes is None:
            sizes = (self.raises if at.made else self.bets).at(at)
        if Size(NONE) in sizes or (cap is not None and at.made >= cap):
            return []
        most = self.stack if self._force is None else at.start + self._force * (self.stack - at.start)
        stakes = {stake if stake <= most else self.stack for stake in (size.stake(at, self.stack) for size in sizes)}
        if self.all_in if self._add is None else self.stack - at.level <= self._add * 2 * at.level:
            stakes.add(self.stack)
        return sorted(stakes - {at.level})

    def _keeping(self, bets: Any, raises: Any) -> NoLimit:
        """With only these of its sizes, or all where None is given. All-in stays wherever it is offered."""
        fewer = copy.copy(self)
        fewer.bets, fewer._leads, fewer.raises = map(copy.copy, (self.bets, self._leads, self.raises))
        for noun, given, menus in (("bet", bets, (fewer.bets, fewer._leads)), ("raise", raises, (fewer.raises,))):
            if given is None:
                continue
            kept = {*read_sizes(given, raising=noun == "raise"), Size(ALL_IN), Size(NONE)}
            offered = {size for menu in menus for own in menu.settings.values() for size in own or ()}
            for size in kept - offered - {Size(ALL_IN), Size(NONE)}:
                listed = ", ".join(map(str, sorted(offered - {Size(NONE)}))) or "none"
                unit = " times the pot" * (size.kind == POT)
                raise InputError(f"The game has no {noun} of {size}{unit}. Its sizes are: {listed}.")
            for menu in menus:
                menu.settings = {place: own and tuple(kept & {*own}) for place, own in menu.settings.items()}
        return fewer


def always_all_in(word: str) -> bool:
    """`all_in` as files and specs write it."""
    if word.lower() not in ("always", "listed"):
        raise InputError(f"All-in is offered 'always' or where 'listed', not {quoted(word)}.")
    return word.lower() == "always"


def _read_cap(given: Any) -> int | None:
    if given is None or str(given).lower() == NONE:
        return None
    return whole(int(given) if isinstance(given, str) and given.strip().isdecimal() else given, "max_bets", 0)
