"""Card abstraction. A smaller game proposes, and the referee measures the answer in the real one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

from eqopt.abstraction.merging import MergedInfosets
from eqopt.api.choosing import choose_method
from eqopt.api.solving import run_method
from eqopt.api.table import find_method
from eqopt.basics.budget import Budget, Progress, clock
from eqopt.basics.errors import InputError, UnsupportedGameError, quoted, suggestion
from eqopt.basics.limits import CELLS
from eqopt.core import requirements
from eqopt.core.concept import NASH
from eqopt.core.loading import GameLike, load
from eqopt.core.method import Method
from eqopt.core.options import Options
from eqopt.core.solution import ABSTRACTION, SOLVED, Equilibrium, Solution, conclude, game_record
from eqopt.game.games import Game, TreeGame
from eqopt.game.profile import Profile
from eqopt.poker.game import PokerGame
from eqopt.poker.merging import MergedHoldings
from eqopt.solvers.learning.learner import Learner
from eqopt.solvers.learning.methods import LearningMethod
from eqopt.solvers.learning.presets import PRESETS

if TYPE_CHECKING:
    from eqopt.abstraction.methods import Abstracted

LOSSLESS = ("suits", "gameshrink")
LOSSY = ("strength", "integer-program", "potential", "imperfect-recall")

_SHARED_SOLVER, _SHARED_ITERATIONS = "dcfr", 1000
_SHARED_OPTIONS = ("exact", "tol", "iterations", "time_limit", "threads")


@dataclass(frozen=True, eq=False, repr=False)
class Abstraction:
    """The result of `abstract`: a smaller game, in which the players treat some cards alike.

    Attributes
    ----------
    method : str
    stopped_by : str or None
        "time limit" or "interrupt" if the method was cut short. The abstraction is then valid, but may differ from
        the one that the method would have found.

    Examples
    --------
    >>> small = abstract("suited_leduc(ranks=2)", "suits")
    >>> small.lossless, small.solve().nash_conv
    (True, Fraction(0, 1))
    """

    _made: Abstracted
    method: str
    stopped_by: str | None

    def __repr__(self) -> str:
        before, after = self.infosets
        return f"<Abstraction: {self.method}, from {before:,} information sets to {after:,}>"

    @property
    def game(self) -> Game | None:
        """The smaller game, or None if the abstraction has imperfect recall."""
        return None if self._made.sharings else self._made.merger.game

    @property
    def lossless(self) -> bool:
        """Whether every equilibrium of the smaller game is sure to lift to one of the real game."""
        return self.method in LOSSLESS

    @property
    def buckets(self) -> tuple[tuple[int, ...], ...] | None:
        """How many classes of cards each player has in each round. None for a lossless method on a tree."""
        return self._made.buckets

    @property
    def infosets(self) -> tuple[int, int]:
        """The number of information sets of all players, before and after."""
        merger, sharings = self._made.merger, self._made.sharings
        before, after = (sum(map(len, game.infosets)) for game in (merger.source, merger.game))
        return before, sum(len(own.first) - 1 for own in sharings) if sharings else after

    @property
    def sequences(self) -> tuple[int, int]:
        """The number of sequences of all players, before and after."""
        merger, sharings = self._made.merger, self._made.sharings
        before, after = (sum(game.sizes) for game in (merger.source, merger.game))
        return before, sum(int(own.first[-1]) for own in sharings) if sharings else after

    def lift(self, profile: Any) -> Profile:
        """Map strategies of the smaller game to the real one. With imperfect recall, use `solve` instead.

        Parameters
        ----------
        profile : Profile, Solution, or nested dicts or lists

        Returns
        -------
        Profile
        """
        if self.game is None:
            raise UnsupportedGameError("With imperfect recall there is no smaller game to lift from. Use solve().")
        return self._made.merger.lift(profile)

    def solve(self, method: str = "auto", *, progress: Progress | None = None, **options: Any) -> Solution:
        """Solve the smaller game, lift the answer, and measure it in the real game.

        Parameters
        ----------
        method, progress, **options
            As for `eqopt.solve`, without `all` and `objective`. `tol` and the limits apply to the smaller game.

        Returns
        -------
        Solution
            For the real game. Its status is "solved" only if it meets the tolerance there.
        """
        given, merger = Options.read(options), self._made.merger
        if merger.source.structured:
            if given.exact:
                CELLS.check(self.sequences[0], "In exact numbers, strategies for the real game would have")
            elif self.sequences[0] > CELLS.value:
                given = given.updated(exact=False)
        small = run_method(merger.game, self._solver(method, given), given, progress)
        if progress is not None:
            progress("measuring the answer in the real game")
        started, budget = clock(), Budget()
        with budget.catching_interrupts():  # an answer is never given unmeasured
            real = Equilibrium(merger.lift(small))
            real = real.judged(NASH.checks(real, given, small.options.get("tol", 0.0), budget))
        return conclude(
            Solution,
            merger.source,
            small.concept,
            small.method,
            Options(small.options),
            [real],
            seconds=small.seconds + clock() - started,
            shortfall=budget.stopped_by or small.stopped_by or ABSTRACTION,
            complete=small.status == SOLVED,
            iterations=small.iterations,
            details={"proof": small.proof} if small.proof else {},
        )

    def _solver(self, name: str, options: Options) -> Method:
        merger, sharings = self._made.merger, self._made.sharings
        if options.all or options.objective is not None:
            raise InputError("An abstraction gives one equilibrium, and may lack the others. Drop all and objective.")
        if not sharings:
            if name == "auto" and isinstance(merger.source, PokerGame):
                # Few buckets make few sequences, but the LP between them is dense.
                name = choose_method(merger.source.by_suits, "nash", name, options).name
            return choose_method(merger.game, "nash", name, options)
        name = _SHARED_SOLVER if name == "auto" else find_method("nash", name).name
        if name not in PRESETS:
            raise InputError(f"{name} needs perfect recall. Shared regrets are learned by {', '.join(PRESETS)}.")
        for option in options:
            if option not in _SHARED_OPTIONS:
                raise InputError(f"CFR with shared regrets does not take the option {option}.")

        def learner(game: Game, *_: object) -> Learner:
            from eqopt.solvers.learning.shared_regrets import SharedRegrets

            return SharedRegrets(game, PRESETS[name], sharings)

        usual = choose_method(merger.game, "nash", name, options)
        assert isinstance(usual, LearningMethod)
        return replace(usual, make=learner, most_iterations=_SHARED_ITERATIONS)

    def to_dict(self) -> dict[str, Any]:
        """The method and the sizes, as data for JSON."""
        return {
            "format": "eqopt-abstraction",
            "version": 1,
            "game": game_record(self._made.merger.source),
            "method": self.method,
            "lossless": self.lossless,
            "stopped_by": self.stopped_by,
            "buckets": self.buckets and list(map(list, self.buckets)),
            "infosets": dict(zip(("before", "after"), self.infosets)),
            "sequences": dict(zip(("before", "after"), self.sequences)),
        }


def abstract(
    game: GameLike,
    method: str = "gameshrink",
    *,
    buckets: int | Sequence[int] | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Abstraction:
    """Make a game smaller by card abstraction, which merges information sets that differ only in chance's signals.

    Parameters
    ----------
    game : Game, or anything that `load` takes
        A tree or a structured poker game.
    method : str, default "gameshrink"
        The first two are lossless. The others need `buckets`, and a two-player constant-sum game.

        - "suits" merges hands that differ by a permutation of the suits.
        - "gameshrink" merges signals whose subtrees are isomorphic.
        - "strength" clusters hands by their probability of winning.
        - "integer-program" does too, and allocates each round's buckets by an integer program.
        - "potential" clusters hands by their distribution over the next round's clusters.
        - "imperfect-recall" clusters by strength, and has players forget their earlier buckets.
    buckets : int or sequence of int, optional
        The most buckets that a player has in the last round, or in each round.
    seed : int, optional
        For the lossy methods. The default is 0.
    time_limit : float, optional
        In seconds.
    progress : callable, optional

    Returns
    -------
    Abstraction

    Raises
    ------
    InputError
        If a lossy method has no `buckets`, or a lossless one has `buckets` or a `seed`.
    UnsupportedGameError
        If the method does not apply to the game.

    References
    ----------
    Gilpin and Sandholm (2007) for "gameshrink" and "integer-program", Ganzfried and Sandholm (2014) for "potential".

    Examples
    --------
    >>> abstract("suited_leduc")
    <Abstraction: gameshrink, from 936 information sets to 288>
    """
    given = Options.read({"seed": seed, "time_limit": time_limit})
    if method not in (*LOSSLESS, *LOSSY):
        raise InputError(f"There is no abstraction {quoted(method)}. {suggestion(method, (*LOSSLESS, *LOSSY))}")
    if method in LOSSLESS and (buckets is not None or seed is not None):
        option = "seed" if buckets is None else "buckets"
        raise InputError(f"{method} is lossless, and does not take the option {option}. It is for {', '.join(LOSSY)}.")
    counts = None if method in LOSSLESS else _read_buckets(method, buckets)
    loaded = _suitable(load(game), method)

    from eqopt.abstraction.methods import lossless, lossy  # which starts numba

    budget = Budget(given.time_limit, progress)
    with budget.catching_interrupts():
        if counts is None:
            made = lossless(loaded, method, budget)
        else:
            made = lossy(loaded, method, counts, given.seed or 0, budget)
    return Abstraction(made, method, budget.stopped_by)


def _read_buckets(method: str, given: Any) -> int | list[int]:
    if given is None:
        raise InputError(f"{method} needs buckets: --buckets 20 on the command line, or buckets=20 in Python.")
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | set)
    counts = list(given) if several else [given]
    if not all(isinstance(one, Integral) and not isinstance(one, bool) and 1 <= int(one) < 2**53 for one in counts):
        raise InputError(f"buckets must be a whole number, 1 or more, or one for each round, not {quoted(given)}.")
    return list(map(int, counts)) if several else int(given)


def _suitable(game: Game, method: str) -> PokerGame | TreeGame:
    if not (MergedHoldings.accepts(game) or MergedInfosets.accepts(game)):
        raise UnsupportedGameError(f"{method} needs a tree or a poker game, and a table has no cards to merge.")
    needs = requirements.ZERO_SUM if method in LOSSY else (requirements.perfect_recall,)
    if objection := requirements.unmet(game, (*needs, *requirements.PLAIN_POKER)):
        raise UnsupportedGameError(f"{method} needs {objection}")
    if method in LOSSY:
        game.require_floats()
    if isinstance(game, PokerGame) and game.view.merges:
        raise UnsupportedGameError("This game is already an abstraction. Start from the real one.")
    return game
