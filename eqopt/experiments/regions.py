"""The payoffs that two players can get under each kind of correlation, as exact polygons.

An LP finds a region's furthest point in any direction. The hull of the points so far is pushed outward across each
of its edges in turn, and is the whole region once no edge moves.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from eqopt.api.solving import solve
from eqopt.arithmetic.rationals import Number, to_json
from eqopt.basics.budget import INTERRUPT, TIME_LIMIT, Budget, Progress
from eqopt.basics.building import NotBuiltError
from eqopt.basics.display import Displayed
from eqopt.basics.errors import InputError, LimitError, UnsupportedGameError, counted
from eqopt.core import requirements
from eqopt.core.loading import GameLike, load
from eqopt.core.options import FrozenMapping, Options
from eqopt.core.solution import SOLVED, Solution, game_record
from eqopt.game.games import Game, TableGame
from eqopt.game.normal_form import normal_form_shape

Point = tuple[Fraction, Fraction]

_SECONDS = 60.0
_SHARE_FOR_NASH = 0.05  # of the time, for a list and again for one equilibrium
_MOST_CELLS = 2_000  # in a tree's normal form, for ce
_AXES = ((1, 0), (0, 1), (-1, 0), (0, -1))


@dataclass(frozen=True, eq=False, repr=False)
class PayoffRegions(Displayed):
    """The result of `payoff_regions`.

    Attributes
    ----------
    game : Game
    players : (int, int)
        Whose payoffs each point holds.
    corners : mapping
        For each concept, from the smallest region to the largest, its corners in counterclockwise order, as pairs of
        Fractions. A point has one corner and a segment two.
    nash : tuple
        The payoffs of Nash equilibria: of those that `solve` lists with `all`, unless "nash" is among the `unfinished`.
    unfinished : mapping
        For each concept that is left out or found only in part, the reason. A part lies inside the true region.
    stopped_by : str or None
        "time limit" or "interrupt", if one of them left a region unfinished.

    Examples
    --------
    >>> payoff_regions("prisoners_dilemma")
    <PayoffRegions: ce, cce>
    """

    game: Game
    players: tuple[int, int]
    corners: Mapping[str, tuple[Point, ...]]
    nash: tuple[tuple[Number, Number], ...]
    unfinished: Mapping[str, str]
    stopped_by: str | None

    def __repr__(self) -> str:
        return f"<PayoffRegions: {', '.join(self.corners) or 'none'}{', stopped' * bool(self.stopped_by)}>"

    def to_dict(self) -> dict[str, Any]:
        """The regions as data for JSON."""
        return {
            "format": "eqopt-regions",
            "version": 1,
            "game": game_record(self.game),
            "players": list(self.players),
            "corners": {name: [list(map(to_json, point)) for point in own] for name, own in self.corners.items()},
            "nash": [list(map(to_json, point)) for point in self.nash],
            "unfinished": dict(self.unfinished),
            "stopped_by": self.stopped_by,
        }


def payoff_regions(
    game: GameLike,
    players: Sequence[int | str] = (0, 1),
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> PayoffRegions:
    """Find the exact polygons of two players' payoffs under ce, efce, efcce and cce, and the Nash equilibria in them.

    A table has only ce and cce, which the other two equal. A general-sum tree has ce only if its normal form is small.

    Parameters
    ----------
    game : Game, or anything that `load` takes
    players : pair of int or str, default (0, 1)
    time_limit : float, default 60
        After so many seconds, or on Ctrl-C, the parts found so far come back.
    progress : callable, optional

    Returns
    -------
    PayoffRegions
        `plot` draws it.

    Raises
    ------
    InputError
        If `players` are not two different players of the game.
    UnsupportedGameError
        If the game has one player, or imperfect recall.

    Examples
    --------
    >>> payoff_regions("von_stengel_forges").corners["ce"]
    ((Fraction(0, 1), Fraction(6, 1)),)
    """
    limit = Options.read({"time_limit": time_limit}).time_limit
    loaded, budget = load(game), Budget(_SECONDS if limit is None else limit, progress)
    search = _Search(loaded, _pair(loaded, players), budget)
    try:
        if requirements.has_a_value(loaded):
            search.mark_value()
        else:
            search.mark_nash()
            search.grow()
    except KeyboardInterrupt:
        budget.stopped_by = INTERRUPT
    except NotBuiltError:
        budget.stopped_by = TIME_LIMIT
    return search.result()


def _pair(game: Game, players: Any) -> tuple[int, int]:
    if len(game.players) < 2:
        raise UnsupportedGameError("A payoff region is for two players, and this game has one.")
    seats = list(map(game.player_index.find, players)) if isinstance(players, list | tuple) else []
    if len(seats) != 2 or seats[0] == seats[1]:
        raise InputError("players must be two different players of the game.")
    return seats[0], seats[1]


class _Search:
    def __init__(self, game: Game, players: tuple[int, int], budget: Budget) -> None:
        if lack := requirements.unmet(game, (requirements.small_tree, requirements.perfect_recall)):
            raise UnsupportedGameError(f"Finding payoff regions needs {lack}")
        self._game, self._players, self._budget = game, players, budget
        concepts = ("ce", "cce") if isinstance(game, TableGame) else ("ce", "efce", "efcce", "cce")
        self._hulls: dict[str, tuple[Point, ...]] = dict.fromkeys(concepts, ())
        self._limits: dict[str, dict[Point, Fraction]] = {concept: {} for concept in concepts}  # by direction
        self._nash: set[tuple[Number, Number]] = set()
        self._unfinished = {"nash": "There may be more equilibria than were found."}
        self._open = {concept: self._directions(concept) for concept in reversed(concepts)}
        needs_table = "efce" in concepts and not requirements.has_a_value(game)
        if needs_table and math.prod(normal_form_shape(game, reduced=True)) > _MOST_CELLS:
            self._leave_out("ce", f"The normal form has over {_MOST_CELLS:,} cells.")

    def _leave_out(self, concept: str, reason: str) -> None:
        del self._hulls[concept], self._open[concept]
        self._unfinished[concept] = reason

    def _solve(self, concept: str, seconds: float, **options: Any) -> Solution:
        def report(message: str) -> None:
            self._budget.report(f"{concept}: {message}")

        found = solve(self._game, concept, time_limit=seconds, progress=report, **options)
        if found.stopped_by == INTERRUPT:
            raise KeyboardInterrupt
        return found

    def _point(self, payoffs: Sequence[Any]) -> Any:
        return payoffs[self._players[0]], payoffs[self._players[1]]

    def _add(self, points: list[Point], concepts: Iterable[str]) -> None:
        self._hulls |= {concept: convex_hull([*self._hulls[concept], *points]) for concept in concepts}

    def mark_value(self) -> None:
        """With two players and a constant sum, even a coarse correlated equilibrium pays the game's value."""
        found = self._solve("nash", self._budget.remaining, exact=True)
        if found.status != SOLVED:
            self._budget.stopped_by = found.stopped_by
            return
        self._nash = {self._point(found.payoffs)}
        self._add([self._point(found.payoffs)], self._hulls)
        self._open.clear()
        del self._unfinished["nash"]

    def mark_nash(self) -> None:
        """A list of all the equilibria is often out of reach where one is not."""
        for options in ({"all": True}, {}):
            if self._nash or self._budget.spent():
                break
            with suppress(LimitError, UnsupportedGameError):
                found = self._solve("nash", _SHARE_FOR_NASH * self._budget.remaining, **options)
                right = [one for one in found.equilibria if found.status == SOLVED or not one.nash_conv]
                self._nash = {self._point(one.payoffs) for one in right}
                self._add([self._point(one.payoffs) for one in right if one.exact], self._hulls)
                if options and found.status == SOLVED:
                    del self._unfinished["nash"]

    def grow(self) -> None:
        """The concepts take turns, from the largest, whose LP is the easiest."""
        while self._open and not self._budget.spent():
            for concept, directions in list(self._open.items()):
                if (direction := next(directions, None)) is None:
                    del self._open[concept]
                elif not self._budget.spent():
                    self._push(concept, direction)

    def _push(self, concept: str, direction: Point) -> None:
        if any(self._limits[concept].get(direction) == _dot(direction, one) for one in self._hulls[concept]):
            return  # it already reaches as far as a larger region
        self._budget.report(f"{concept}: {counted(len(self._hulls[concept]), 'corner')} so far")
        weights = dict(zip(self._players, direction))
        try:
            found = self._solve(concept, self._budget.remaining, objective=weights, exact=True)
        except NotBuiltError:
            raise
        except LimitError as error:
            self._leave_out(concept, str(error))
            return
        if found.status != SOLVED:
            self._budget.stopped_by = found.stopped_by
            return
        point, nested = self._point(found.payoffs), list(self._hulls)
        self._add([point], nested[nested.index(concept) :])
        for smaller in nested[: nested.index(concept)]:
            self._limits[smaller][direction] = _dot(direction, point)

    def result(self) -> PayoffRegions:
        stopped_by = self._budget.stopped_by if self._open else None
        unfinished = self._unfinished | dict.fromkeys(self._open, f"It was stopped by the {stopped_by}.")
        corners = FrozenMapping({concept: hull for concept, hull in self._hulls.items() if hull})
        nash = tuple(sorted(self._nash))
        return PayoffRegions(self._game, self._players, corners, nash, FrozenMapping(unfinished), stopped_by)

    def _directions(self, concept: str) -> Iterator[Any]:
        """The axes, and then each edge's outward normal. The hull grows meanwhile."""
        yield from _AXES
        asked = set(_AXES)
        while new := [normal for normal in _normals(self._hulls[concept]) if normal not in asked]:
            for normal in new:
                if normal in _normals(self._hulls[concept]):
                    asked.add(normal)
                    yield normal


def _dot(direction: Point, point: Point) -> Fraction:
    return direction[0] * point[0] + direction[1] * point[1]


def _normals(hull: Sequence[Point]) -> list[Any]:
    edges = [(to[1] - start[1], start[0] - to[0]) for start, to in zip(hull, [*hull[1:], *hull[:1]]) if start != to]
    return [(x / max(abs(x), abs(y)), y / max(abs(x), abs(y))) for x, y in edges]


def convex_hull(points: Iterable[Point]) -> tuple[Point, ...]:
    """The corners, counterclockwise from the lowest of the leftmost (Andrew's monotone chain)."""
    ordered, corners = sorted(set(points)), list[Point]()
    for side in (ordered, ordered[::-1]):
        chain: list[Point] = []
        for x, y in side:
            while chain[1:] and (chain[-1][0] - x) * (chain[-2][1] - y) >= (chain[-2][0] - x) * (chain[-1][1] - y):
                chain.pop()
            chain.append((x, y))
        corners += chain[:-1]
    return tuple(corners or ordered)
