"""Improving one player's blueprint in subgames, with the referee's measure before and after."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from eqopt.api.verifying import read_play
from eqopt.arithmetic.rationals import Array, Number, short_text, to_floats, to_json
from eqopt.basics.budget import Budget, OutOfBudget, Progress
from eqopt.basics.errors import InputError, UnsupportedGameError, counted, quoted, suggestion, warn, whole
from eqopt.core import requirements
from eqopt.core.loading import GameLike, load
from eqopt.core.options import Options, share_of_range
from eqopt.core.solution import SUBGAMES, AnySolution, Equilibrium, Solution, conclude, figures_record
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.poker.game import PokerGame
from eqopt.poker.merging import merged_suits
from eqopt.referee.evaluation import Evaluation
from eqopt.search.blueprint import Blueprint
from eqopt.search.gadgets import CONTINUATIONS, METHODS, SAFE_METHODS, Search
from eqopt.search.poker_states import PokerStates
from eqopt.search.solver import SOLVERS, Solver
from eqopt.search.subgame import PublicStates
from eqopt.search.tree_states import TreeStates
from eqopt.solvers.zero_sum.methods import lp_is_quick

_OPTIONS = ("exact", "tol", "iterations", "time_limit")
_ITERATIONS = 1000
_CFR_TOLERANCE, _NASH_TOLERANCE, _ROUND_OFF = 1e-5, 1e-7, 1e-9  # of the payoff range


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Resolution(Solution):
    """The result of `resolve`: a `Solution` whose profile differs from the blueprint only for one player.

    `status` is "solved" only if the whole profile is an equilibrium. A search that `finished` short of one has the
    status "stopped", and `stopped_by` is "subgames".

    Attributes
    ----------
    before : Evaluation
        The referee's report on the blueprint.
    player, subgames : int
        The player whose strategy was re-solved, and the number of subgames solved.
    kept_blueprint : bool
        Whether a safe method's approximate answer was more exploitable than the blueprint, and so was discarded.
    settings : dict
        The arguments `at`, `round`, `depth`, `continuations` and `solver`.

    Examples
    --------
    >>> from eqopt import Profile, load
    >>> result = resolve("coin_toss", Profile.uniform(load("coin_toss")), player=1, at="guess")
    >>> result.finished, result.nash_conv < result.before.nash_conv
    (True, True)
    """

    before: Evaluation
    player: int
    subgames: int
    kept_blueprint: bool
    settings: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        figures = " to ".join(short_text(one.nash_conv) for one in (self.before, self.equilibria[0]))
        return f"<Resolution: {counted(self.subgames, 'subgame')} by {self.method}, nash_conv from {figures}>"

    @property
    def finished(self) -> bool:
        """Whether all the requested subgames were solved."""
        return self.stopped_by in (None, SUBGAMES)

    @property
    def opponent_best(self) -> tuple[Number, Number] | None:
        """The payoff of the opponent's best response, before and after. None with more than two players."""
        if len(self.game.players) != 2:
            return None
        return best_payoff(self.before, 1 - self.player), best_payoff(self.equilibria[0], 1 - self.player)

    def _additions(self) -> dict[str, Any]:
        best = self.opponent_best and list(map(to_json, self.opponent_best))
        outcome = {
            "finished": self.finished,
            "subgames": self.subgames,
            "kept_blueprint": self.kept_blueprint,
            "opponent_best": best,
        }
        return {"search": {"player": self.player, **self.settings, **outcome, "before": figures_record(self.before)}}


def best_payoff(report: Evaluation, player: int) -> Number:
    """What a player's best response earns."""
    return report.payoffs[player] + report.gains[player]


def conclude_search(kind: type[AnySolution], method: str, report: Equilibrium, **rest: Any) -> AnySolution:
    """A search aims at no tolerance, so its whole profile counts as solved only if it is all but an equilibrium."""
    tol = None if report.exact else share_of_range(report.game, _NASH_TOLERANCE)
    options, complete = Options().updated(tol=tol), report.nash_conv <= (tol or 0)
    return conclude(kind, report.game, "nash", method, options, [report], complete=complete, **rest)


def resolve(
    game: GameLike,
    blueprint: Any,
    *,
    player: int | str,
    at: int | str | None = None,
    method: str = "auto",
    round: int | None = None,
    depth: int | None = None,
    continuations: str | None = None,
    solver: str = "auto",
    progress: Progress | None = None,
    **options: Any,
) -> Resolution:
    """Improve one player's blueprint strategy by subgame solving.

    Parameters
    ----------
    game : Game, or anything that `load` takes
        It needs perfect recall and, with two players, a constant sum.
    blueprint : anything that `evaluate` takes
        Approximate strategies for the whole game.
    player : int or str
    at : int or str, optional
        One of the player's information sets. Only the smallest subgame that contains it is solved.
    method : {"auto", "unsafe", "resolve", "maxmargin", "reach-maxmargin", "pluribus"}, default "auto"
        "auto" is "reach-maxmargin" for two players, and "pluribus" for more. "unsafe" and "pluribus" can make the
        strategy more exploitable. The others are safe: they never do.
    round : int, optional
        In place of `at`, solve every subgame of this round, counted from 1. The default is 2, or 1 with a `depth`.
    depth : int, optional
        Search only this many rounds. Beyond them, the opponent chooses among continuation strategies.
    continuations : {"best-response", "biased", "blueprint"}, optional
        Those strategies: the blueprint with best responses (the default for two players), with variants of it that
        favour one action, or alone.
    solver : str, default "auto"
        "lp" or a method of the CFR family, for each subgame. "auto" takes the LP if the subgame is small.
    progress : callable, optional
    **options
        `exact` and `time_limit` as for `solve`, and `tol` and `iterations` for CFR in each subgame.

    Returns
    -------
    Resolution

    Raises
    ------
    InputError
        If the blueprint or an argument is malformed, or both `at` and `round` are given.
    UnsupportedGameError
        If the method does not apply to the game.

    References
    ----------
    Burch, Johanson and Bowling (2014) for "resolve", Moravcik et al. (2016) for "maxmargin", Brown and Sandholm (2017)
    for "reach-maxmargin", Brown, Sandholm and Amos (2018) for depth limits, Brown and Sandholm (2019) for "pluribus".

    Examples
    --------
    >>> blueprint = [[["1/4", "3/4"], ["1/2", "1/2"]], [["1/2", "1/4", "1/4"]]]
    >>> resolve("coin_toss", blueprint, player=1, at="guess", method="maxmargin").profile[1]["guess"]
    {'heads': 5/8, 'tails': 3/8, 'forfeit': 0}
    """
    loaded, given = load(game), search_options(options, ("at", "method", "round", "depth", "continuations", "solver"))
    seat = loaded.player_index.find(player)
    infoset = None if at is None else loaded.infoset_indexes[seat].find(at)
    if at is not None and round is not None:
        raise InputError("at and round both say where to search. Give one of them.")
    search = read_search(loaded, method, solver, given, depth, continuations)
    profile = read_blueprint(loaded, blueprint, search, given)
    loaded.sequence_form  # noqa: B018  (compiling belongs to reading the game)

    budget = Budget(given.time_limit, progress)
    with budget.catching_interrupts():
        budget.report("measuring the blueprint")
        before = Equilibrium(profile)
        suits = merged_suits(loaded) if at is None else None
        merged = suits.project(profile) if suits else None
        states = PokerStates(suits.game, by_suits=True) if suits and merged else public_states(loaded)
        found = _of_round(states, round, depth) if infoset is None else [states.holding(seat, infoset)]
        behaviour, count = _improved(search, Blueprint(states, merged or profile.behaviours, seat), found, budget)
        if suits and merged:
            behaviour = suits.lift_strategy(seat, behaviour)
        budget.report("checking the answer")
        after = Equilibrium(Profile(loaded, [*profile.behaviours[:seat], behaviour, *profile.behaviours[seat + 1 :]]))

    slack = 0 if profile.exact else share_of_range(loaded, _ROUND_OFF)
    worse = search.method in SAFE_METHODS and after.nash_conv > before.nash_conv + slack
    after = before if worse else after
    settings = {"at": None if infoset is None else loaded.infosets[seat][infoset].label, "round": round, "depth": depth}
    return conclude_search(
        Resolution,
        search.method,
        after,
        seconds=budget.elapsed,
        shortfall=SUBGAMES,
        stopped_by=budget.stopped_by,
        before=before,
        player=seat,
        subgames=count,
        kept_blueprint=worse,
        settings={**settings, "continuations": search.continuations if search.depth else None, "solver": solver},
    )


def search_options(options: dict[str, Any], beside: Sequence[str]) -> Options:
    if unknown := [name for name in options if name not in _OPTIONS]:
        name = unknown[0]
        raise InputError(f"Search does not take the option {quoted(name)}. {suggestion(name, (*_OPTIONS, *beside))}")
    return Options.read(options)


def _one_of(name: object, choices: Sequence[str], noun: str) -> None:
    if name not in choices:
        raise InputError(f"Search has no {noun} {quoted(name)}. {suggestion(name, choices)}")


def read_search(
    game: Game, method: str, solver: str, options: Options, depth: int | None = None, continuations: str | None = None
) -> Search:
    if objection := requirements.unmet(game, (*requirements.RECALL, *requirements.PLAIN_POKER)):
        raise UnsupportedGameError(f"Search needs {objection}")
    objection = requirements.unmet(game, requirements.ZERO_SUM)
    if objection and len(game.players) <= 2:
        raise UnsupportedGameError(f"Search needs {objection}")
    if method == "auto":
        method = "pluribus" if len(game.players) > 2 else "reach-maxmargin"
    _one_of(method, METHODS, "method")
    _one_of(solver, SOLVERS, "solver")
    if depth is not None:
        whole(depth, "depth")
    if continuations is not None:
        _one_of(continuations, CONTINUATIONS, "kind of continuations")
    if method == "pluribus":
        if solver == "lp" or options.exact or continuations == "best-response":
            raise InputError("pluribus runs CFR in floats, with biased continuations or the blueprint's.")
        solver, continuations = "linear-cfr" if solver == "auto" else solver, continuations or "biased"
    elif objection:
        raise UnsupportedGameError(
            f"{method} needs {objection}\nWith more players use pluribus, which is not safe: exploitability can rise."
        )
    elif continuations is not None and depth is None:
        raise InputError("Continuations take over at a depth limit, so they need a depth.")
    if options.exact and solver not in ("auto", "lp"):
        raise InputError(f"{solver} works in floats, and cannot be exact.")
    if solver == "lp" and (options.tol is not None or options.iterations is not None):
        raise InputError("lp does not take the options tol and iterations. They are for the kinds of CFR.")
    counted_only = options.iterations is not None and options.tol is None
    tol = None if counted_only else share_of_range(game, _CFR_TOLERANCE) if options.tol is None else options.tol
    iterations = _ITERATIONS if options.iterations is None and not options.tol else options.iterations
    return Search(method, Solver(solver, tol, iterations), depth, continuations or CONTINUATIONS[0])


def in_rationals(game: Game, search: Search, options: Options) -> bool:
    """Whether an exact blueprint stays exact."""
    return options.exact is not False and search.solver.name in ("auto", "lp") and lp_is_quick(game, options)


def read_blueprint(game: Game, blueprint: Any, search: Search, options: Options) -> Profile:
    if options.exact and not lp_is_quick(game, Options()):
        warn("In rationals a game this large takes minutes or more to read and measure, whatever the time limit.")
    claim = read_play(game, blueprint, exact=options.exact)
    if claim.device is not None or (claim.team is not None and not claim.is_team_maxmin):
        raise InputError("A blueprint is one strategy for each player, and this answer is correlated.")
    if claim.profile.exact and in_rationals(game, search, options):
        return claim.profile
    game.require_floats()
    return Profile(game, map(to_floats, claim.profile.behaviours))


def public_states(game: Game) -> PublicStates:
    return PokerStates(game) if isinstance(game, PokerGame) else TreeStates(game)


def _of_round(states: PublicStates, number: int | None, depth: int | None) -> list[Hashable]:
    if number is None:
        return (depth is None and states.of_round(1)) or states.of_round(0)
    if not (found := states.of_round(whole(number, "round") - 1)):
        last = next(earlier for earlier in range(number) if not states.of_round(earlier))
        raise InputError(f"The game has {counted(last, 'round')}, so there is no round {number}.")
    return found


def _improved(search: Search, blueprint: Blueprint, found: list[Hashable], budget: Budget) -> tuple[Array, int]:
    behaviour, count = blueprint.behaviours[blueprint.player].copy(), 0
    with suppress(OutOfBudget):
        for number, state in enumerate(found, 1):
            budget.check()
            with budget.reporting_as(f"part {number:,} of {len(found):,}"):
                budget.report("solving")
                # Half an answer is better than none, but could spoil those that are done.
                count += search.improve(blueprint, state, behaviour, budget, whole_only=count > 0)
    behaviour.flags.writeable = False
    return behaviour, count
