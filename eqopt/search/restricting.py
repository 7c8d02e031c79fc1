"""Action abstraction, and the translation of actions that it leaves out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, cast

from eqopt.api.verifying import read_play
from eqopt.arithmetic.rationals import to_public, to_rational
from eqopt.basics.errors import InputError, UnsupportedGameError, quoted, suggestion
from eqopt.core import requirements
from eqopt.core.loading import GameLike, load
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.poker.structures import NoLimit
from eqopt.poker.translation import nearest_sizes
from eqopt.search.action_abstraction import ActionAbstraction, FewerSizes, fewer_actions, fewer_sizes

Dropped = str | Iterable[str] | Callable[[int, str, str], bool]


class Restriction:
    """An action abstraction: a smaller `game` that has only some of the `original`'s actions. `restrict` makes one.

    Examples
    --------
    >>> from eqopt import solve
    >>> small = restrict("rock_paper_scissors", without="scissors")
    >>> small.lift(solve(small.game))[0][0]
    {'rock': 0, 'paper': 1, 'scissors': 0}
    """

    def __init__(self, original: Game, pruning: ActionAbstraction) -> None:
        self._original, self._abstraction = original, pruning

    def __repr__(self) -> str:
        return f"<Restriction of {self.original.title!r} to {self.game.summary}>"

    @property
    def original(self) -> Game:
        """The game with all its actions."""
        return self._original

    @property
    def game(self) -> Game:
        """The game with only the actions that were kept."""
        return self._abstraction.game

    def lift(self, profile: Any) -> Profile:
        """Extend strategies of the smaller game to the original one.

        In no-limit poker restricted by sizes, an opponent's bet of a removed size is treated as one of the two nearest
        sizes that remain (see `pseudo_harmonic`). With `without`, play is uniform at the information sets that can be
        reached only through a removed action.

        Parameters
        ----------
        profile : anything that `evaluate` takes

        Returns
        -------
        Profile
        """
        return self._abstraction.lift(read_play(self.game, profile).profile)


def restrict(
    game: GameLike,
    *,
    bets: Sequence[Any] | None = None,
    raises: Sequence[Any] | None = None,
    without: Dropped | None = None,
) -> Restriction:
    """Make an action abstraction, by keeping only some bet sizes or by removing named actions.

    Parameters
    ----------
    game : Game, or anything that `load` takes
    bets, raises : sequence of sizes, optional
        In no-limit poker, the sizes to keep on every street, written as for `poker.NoLimit`. Leads count as bets.
    without : str, iterable of str, or callable, optional
        In any game, the labels of the actions to remove, or a function of (player, infoset, action) that is true for
        them. Give either this or the sizes.

    Returns
    -------
    Restriction

    Raises
    ------
    InputError
        If the game has no such size or action.
    UnsupportedGameError
        If the game has imperfect recall, or sizes are given and it is not no-limit poker.

    Examples
    --------
    >>> restrict("no_limit_leduc", bets=[1]).game.infosets[0][0].actions
    ('check', 'bet 2', 'all-in')
    """
    loaded = load(game)
    if objection := requirements.unmet(loaded, (requirements.perfect_recall, requirements.no_locks)):
        raise UnsupportedGameError(f"restrict needs {objection}")
    if (without is None) == (bets is None and raises is None):
        raise InputError("Say what to leave out: by bets and raises in no-limit poker, or else by the option without.")
    if without is not None:
        return Restriction(loaded, fewer_actions(loaded, without if callable(without) else _by_label(loaded, without)))
    if not FewerSizes.accepts(loaded):
        raise UnsupportedGameError(
            "Only no-limit poker has bets and raises to choose among, and not if another solver's file gives its tree. "
            "Name the actions in without."
        )
    sizes = cast(NoLimit, loaded.betting.structure)._keeping(bets, raises)
    return Restriction(loaded, fewer_sizes(loaded, sizes))


def _listed(items: Any) -> Iterable[Any]:
    return items if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def _by_label(game: Game, labels: str | Iterable[str]) -> Callable[[int, str, str], bool]:
    dropped = set(map(str, _listed(labels)))
    known = {action for own in game.nodes.infosets for infoset in own for action in infoset.actions}
    if unknown := dropped - known:
        label = min(unknown)
        raise InputError(f"The game has no action {quoted(label)}. {suggestion(label, sorted(known))}")
    return lambda player, infoset, action: action in dropped


def pseudo_harmonic(size: Any, sizes: Iterable[Any]) -> dict[Fraction, Fraction]:
    """Translate a bet to the nearest sizes of an action abstraction, by the pseudo-harmonic mapping.

    Parameters
    ----------
    size : number
        The bet, as a fraction of the pot.
    sizes : iterable of numbers
        The abstraction's sizes, as fractions of the pot.

    Returns
    -------
    dict
        The probability of treating the bet as each of the nearest sizes.

    Raises
    ------
    InputError
        If `sizes` is empty, or a size is negative.

    References
    ----------
    Ganzfried and Sandholm (2013).

    Examples
    --------
    >>> pseudo_harmonic(0.75, [0.5, 1, 2])
    {Fraction(1, 2): Fraction(3, 7), Fraction(1, 1): Fraction(4, 7)}
    """
    known, bet = sorted(set(map(to_rational, _listed(sizes)))), to_rational(size)
    if not known or min(known[0], bet) < 0:
        raise InputError("Translation needs at least one known size, and no size below 0.")
    return {Fraction(to_public(known[at])): Fraction(to_public(chance)) for at, chance in nearest_sizes(bet, known)}
