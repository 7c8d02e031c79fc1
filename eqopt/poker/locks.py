"""Locks as users state them: at a betting line, some hands play fixed frequencies."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import ONE, ZERO, decimal_text, is_number, to_float
from eqopt.basics.errors import InputError, quoted
from eqopt.basics.files import errors_in
from eqopt.game.games import Game
from eqopt.poker.betting import Lock, Spot
from eqopt.poker.game import PokerGame
from eqopt.poker.ranges import read_range
from eqopt.poker.reading import line_text, locate
from eqopt.poker.sizes import read_share

_STATEMENT = re.compile(r"(.*?)(?:\bafter\b([^:]*))?:([^:]*)", re.IGNORECASE | re.DOTALL)
_ROUND_OFF = 1e-6


class Stated(NamedTuple):
    """Hands that are locked alike."""

    spot: Spot
    board: int
    hands: list[int]
    probabilities: list[float]


def lock(game: Game, locks: Any) -> PokerGame:
    """Fix what some hands do at some decisions. Solving the result solves both players around that play.

    Parameters
    ----------
    game : Game
        Structured poker, from a file, the catalogue or `build`. It is left as it is, and any locks of its own are kept.
    locks : dict or str
        For each betting line, as `decision` takes it, give ranges with an action or with each action's frequency:
        {"bet 50": {"AA": "call", "JJ": {"call": 0.75, "fold": 0.25}}}. As text, that is
        "AA after bet 50: call; JJ after bet 50: call 75%, fold 25%". Other hands are free. A row of
        `Decision.probabilities` can stand for the frequencies too.

    Returns
    -------
    Game

    Raises
    ------
    InputError
        If a line, a hand or an action is not in the game, or the frequencies do not add up to 1.

    Examples
    --------
    >>> import eqopt
    >>> calling = lock(eqopt.load("suited_leduc"), "all after bet: call")
    >>> eqopt.solve(calling).profile[1]["Js bet"]["call"]
    1.0
    """
    if not isinstance(game, PokerGame) or game.view.merges:
        raise InputError("lock takes a structured poker game, as eqopt.load gives it. In other games, use Model.lock.")
    return with_locks(game, read_locks(game, locks))


def read_locks(game: PokerGame, given: Any) -> list[Stated]:
    reader = _Reader(game)
    return [reader.stated(*entry) for entry in _entries(given)]


def with_locks(game: PokerGame, stated: Iterable[Stated]) -> PokerGame:
    """A later statement about a hand replaces an earlier one. Their order leaves no other trace."""
    by_place: dict[tuple[int, int, int], dict[int, list[float]]] = {}
    for spot, board, held, rows in game.locks:
        by_place[spot.player, spot.index, board] = dict(zip(held.tolist(), rows.tolist()))
    for spot, board, hands, probabilities in stated:
        by_place.setdefault((spot.player, spot.index, board), {}).update(dict.fromkeys(hands, probabilities))
    locks = tuple(
        Lock(
            game.betting.spots[player][index],
            board,
            np.array(sorted(rows)),
            np.array([rows[at] for at in sorted(rows)]),
        )
        for (player, index, board), rows in sorted(by_place.items())
    )
    return PokerGame(game.deal, game.betting, game.title, locks=locks) if locks else game


def lock_records(game: PokerGame) -> list[dict[str, Any]]:
    """Who is locked where, and with how many hands, as JSON."""
    deck, boards = game.deal.deck, game.deal.boards
    return [
        {"player": spot.player, "line": line_text(deck, spot, boards[spot.stage][board]), "hands": len(hands)}
        for spot, board, hands, _ in game.locks
    ]


def _entries(given: Any) -> Iterator[tuple[str, str, Any]]:
    """Each line and range, with its play."""
    if isinstance(given, Mapping):
        for line, own in given.items():
            for hands, play in own.items() if isinstance(own, Mapping) else [("all", own)]:
                yield str(line), str(hands), play
    elif isinstance(given, str):
        for text in filter(str.strip, given.split(";")):
            if not (found := _STATEMENT.fullmatch(text)):
                raise InputError(f"Write a lock as in 'JJ, TT after bet 50: call 75%, fold 25%', not {quoted(text)}.")
            yield (found[2] or "").strip(), found[1].strip() or "all", found[3]
    elif given is not None:
        raise InputError(f"Locks are text, or a dict such as {{'bet 50': {{'JJ': 'call'}}}}, not {quoted(given)}.")


class _Reader:
    """A lock may be given hand by hand, so each line is looked up once."""

    def __init__(self, game: PokerGame) -> None:
        self._game, self._locate = game, cache(partial(locate, game))
        self._positions = [{tuple(hand): at for at, hand in enumerate(own.tolist())} for own in game.deal.hands]

    def stated(self, line: str, hands: str, play: Any) -> Stated:
        with errors_in(f"The lock on {quoted(hands)}" + f" after {quoted(line)}" * bool(line)):
            deal, (spot, board) = self._game.deal, self._locate(line)
            wanted = read_range(hands, deal.deck, deal.hands[0].shape[1])
            if set(wanted.values()) - {ZERO, ONE}:
                raise InputError("Its hands take no weights, except 0 to leave some out. Give each action a frequency.")
            possible, positions = deal.holdings[spot.stage][spot.player].possible[board], self._positions[spot.player]
            held = (positions[hand] for hand, weight in wanted.items() if weight and hand in positions)
            if not (chosen := [at for at in held if possible[at]]):
                raise InputError(f"{self._game.players[spot.player]} acts there, and holds none of those hands.")
            return Stated(spot, board, chosen, _probabilities(spot.actions, play))


def _probabilities(actions: tuple[str, ...], play: Any) -> list[float]:
    if isinstance(play, str):
        listed = [_with_frequency(own, actions) for own in re.split(r"(?<!\d),|,(?!\d)", play) if own.strip()]
    elif isinstance(play, Mapping):
        listed = [(str(action), frequency) for action, frequency in play.items()]
    elif isinstance(play, list | tuple | np.ndarray) and np.shape(np.array(play, dtype=object)) == (len(actions),):
        listed = list(zip(actions, play))
    else:
        raise InputError(f"Give an action, or the frequencies of {', '.join(actions)}, not {quoted(play)}.")
    shares = {}
    for written, frequency in listed:
        if (action := _plain(written)) not in actions or action in shares:
            known = ", ".join(map(quoted, actions))
            cause = "is given twice." if action in shares else f"is not an action there. The actions are {known}."
            hint = " Write frequencies as in 'call 75%, fold 25%'." * (action not in shares and isinstance(play, str))
            raise InputError(f"{quoted(written)} {cause}{hint}")
        shares[action] = read_share(frequency)
    total = sum(shares.values(), ZERO)
    if min(shares.values(), default=ZERO) < 0:
        raise InputError("A frequency cannot be negative.")
    if abs(to_float(total) - 1) > _ROUND_OFF:
        raise InputError(f"The frequencies add up to {decimal_text(100 * total)}%, and must add up to 100%.")
    return [to_float(shares.get(action, ZERO) / total) for action in actions]


def _plain(action: str) -> str:
    return re.sub(r"^all ?in\b", "all-in", " ".join(action.lower().split()))


def _with_frequency(text: str, actions: tuple[str, ...]) -> tuple[str, Any]:
    """In "bet 50" the number is the size, and in "bet 50 75%" or "call 1/2" the last one is a frequency."""
    action, _, last = _plain(re.sub(r"\s+%", "%", text)).rpartition(" ")
    frequency = last.replace(",", ".")
    return (action, frequency) if action in actions and is_number(frequency.removesuffix("%")) else (text.strip(), ONE)
