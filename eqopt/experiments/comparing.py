"""Cross-validation: each method is held against the exact value."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

from eqopt.api.choosing import choose_method
from eqopt.api.solving import run_method
from eqopt.api.table import DEFINING, find_concept, find_method, methods_of
from eqopt.arithmetic.rationals import Number, decimal_text, to_float, to_json
from eqopt.basics.budget import INTERRUPT, ITERATION_LIMIT, Budget, OutOfBudget, Progress
from eqopt.basics.display import Displayed
from eqopt.basics.errors import InputError, LimitError, UnsupportedGameError, warn
from eqopt.core.loading import GameLike, load
from eqopt.core.method import Method
from eqopt.core.options import Options
from eqopt.core.requirements import has_a_value, only_for_cfr, raked_out_of_a_value
from eqopt.core.solution import (
    SOLVED,
    Equilibrium,
    Solution,
    TracePoint,
    conclude,
    game_record,
    optional_json,
    ran_its_count,
)
from eqopt.experiments.correlated_comparing import best_correlated, is_worth_comparing, optimum_failure
from eqopt.experiments.diagnosing.diagnosis import EQUILIBRIUM, WRONG, Diagnosis, examine
from eqopt.experiments.diagnosing.runs import Run, read_run
from eqopt.experiments.differences import Difference, Explainer
from eqopt.experiments.entries import Entries, Entry, Job, check_taken, read_entries
from eqopt.experiments.team_comparing import team_failure, team_jobs
from eqopt.formats.foreign.names import NamesLike
from eqopt.formats.foreign.notes import telling_once
from eqopt.game.games import Game
from eqopt.solvers.correlated.concepts import Correlated
from eqopt.solvers.refinements.concepts import PLAYER
from eqopt.solvers.teams.concepts import TEAM_CONCEPTS

_REFERENCE = "lp"
_CONCEPTS = ("nash", "proper", "sequential", "pbe", "qre", "agent-qre", "ce", "cce", "efce", "efcce", "stackelberg")
_FOR_THE_REFERENCE = ("time_limit", *(option.name for option in DEFINING))
_DEFINING_AN_OPTIMUM = ("objective", *(option.name for option in DEFINING))
_SECONDS_FOR_SEARCHES = 30.0
_ROUND_OFF = 1e-12  # of the largest payoff: how far a bound summed in floats may miss


@dataclass(frozen=True, eq=False)
class ComparisonRow:
    """One method's result. In a two-player constant-sum game, best responses put the value in [lower, upper]."""

    solution: Solution
    error: Number | None
    lower: Number | None
    upper: Number | None
    failure: str | None
    differences: tuple[Difference, ...] | None = None
    own_options: Options = field(default_factory=Options)  # those that its entry carried
    diagnosis: Diagnosis | None = None  # of a user's own run

    @property
    def label(self) -> str:
        """The method, with its entry's own options."""
        own = ", ".join(f"{name}={value}" for name, value in self.own_options.to_json().items())
        return f"{self.method}({own})" if own else self.method

    @property
    def method(self) -> str:
        """The method's name."""
        return self.solution.method

    @property
    def passed(self) -> bool:
        """Whether the method passed. If not, `failure` says why."""
        return self.failure is None

    @property
    def figures(self) -> dict[str, Number | None]:
        value = self.solution.value if self.solution.team_value is None else self.solution.team_value
        figures = {"error": self.error, "nash_conv": self.solution.nash_conv, "lower": self.lower, "upper": self.upper}
        return {"value": None if raked_out_of_a_value(self.solution.game) else value, **figures}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayed):
    """The result of `compare`.

    Attributes
    ----------
    game : Game
    value : Fraction or None
        The game's exact value, or None if it has none or the LP was stopped first.
    results : tuple
        A row for each method: its `method`, `solution`, `error` in the value, bounds `lower` and `upper` on the value,
        `passed`, the reason for a `failure`, and `differences` from the LP's strategy if they were asked for.
    interrupted : bool
        Whether Ctrl-C cut the comparison short.
    skipped : tuple of (str, str)
        Methods that hit a size limit or found no equilibrium, each with the reason.
    team : tuple of int or None
        With a team, `value` is its tmecor value, and the rows' bounds are on the team's value.

    Examples
    --------
    >>> comparison = compare("kuhn", methods=["lp", "cfr+"])
    >>> comparison.value, [row.passed for row in comparison.results]
    (Fraction(-1, 18), [True, True])
    """

    game: Game
    value: Fraction | None
    results: tuple[ComparisonRow, ...]
    interrupted: bool
    skipped: tuple[tuple[str, str], ...] = ()
    team: tuple[int, ...] | None = None

    def __repr__(self) -> str:
        names = ", ".join(row.label for row in self.results)
        return f"<Comparison of {names}: {'passed' if self.passed else 'failed'}>"

    @property
    def passed(self) -> bool:
        """Whether the comparison ran to its end, and every method passed."""
        return not self.interrupted and all(row.passed for row in self.results)

    @property
    def _best(self) -> Solution | None:
        return best_correlated(row.solution for row in self.results if row.passed)

    def rows(self) -> list[dict[str, Any]]:
        """One dict for each method, with its figures as floats, ready for pandas.DataFrame."""
        return [
            {
                "concept": row.solution.concept,
                "method": row.method,
                **({"label": row.label} if any(one.own_options for one in self.results) else {}),
                "status": row.solution.status,
                **{name: None if figure is None else to_float(figure) for name, figure in row.figures.items()},
                "iterations": row.solution.iterations,
                "seconds": row.solution.seconds,
                "passed": row.passed,
            }
            for row in self.results
        ]

    def to_dict(self) -> dict[str, Any]:
        """The comparison as data for JSON."""
        return {
            "format": "eqopt-comparison",
            "version": 1,
            "game": game_record(self.game),
            "value": optional_json(self.value),
            **({} if self.team is None else {"team": list(self.team)}),
            "passed": self.passed,
            "skipped": dict(self.skipped),
            "methods": [
                {
                    "concept": row.solution.concept,
                    "method": row.method,
                    **({"options": row.own_options.to_json()} if row.own_options else {}),
                    **({} if self.team is None else {"team_value": to_json(row.solution.team_value)}),
                    "status": row.solution.status,
                    "exact": row.solution.exact,
                    "value": None if raked_out_of_a_value(self.game) else to_json(row.solution.value),
                    "payoffs": [to_json(payoff) for payoff in row.solution.payoffs],
                    **({"gains": list(map(to_json, row.solution.equilibria[0].gains))} if self.game.raked else {}),
                    "error": optional_json(row.error),
                    "nash_conv": to_json(row.solution.nash_conv),
                    "tol": row.solution.options.get("tol"),
                    "bounds": None if row.lower is None else [to_json(row.lower), to_json(row.upper)],
                    "iterations": row.solution.iterations,
                    "seconds": row.solution.seconds,
                    "passed": row.passed,
                    "failure": row.failure,
                    **({"diagnosis": row.diagnosis.to_dict()} if row.diagnosis else {}),
                    "differences": None if row.differences is None else list(map(_difference_record, row.differences)),
                }
                for row in self.results
            ],
        }


def _difference_record(difference: Difference) -> dict[str, Any]:
    ends = {"low": to_json(difference.low), "high": to_json(difference.high)}
    return {**vars(difference), **ends, "within_range": difference.within_range}


def compare(
    game: GameLike,
    concept: str = "nash",
    *,
    methods: Entries | None = None,
    runs: Mapping[str, Any] | None = None,
    names: NamesLike | None = None,
    strategies: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Comparison:
    """Run several methods on one game, and check that each meets its tolerance and brackets the exact value.

    Equilibria need not be unique, so different strategies are not a failure, nor different general-sum payoffs.
    For a correlated concept, a learner fails if it beats the optimum by more than its gains allow.

    Parameters
    ----------
    game : Game, or anything that `load` takes
    concept : str, default "nash"
    methods : list of str or dict, optional
        An entry is a name, or a dict with the key "method" and options for that entry alone. The default is a
        selection of the methods that apply.
    runs : dict, optional
        Your own runs, by name. Each is a dict of average strategies by iteration, or a JSON file of one. It gets a row
        with a `diagnosis`, and a curve in `plot`. It fails if it is diagnosed as wrong, or misses a given `tol`.
    names : dict, function or path, optional
        Translates the labels in `runs`, as for `diagnose`.
    strategies : bool, default False
        In a two-player constant-sum game, also list where each method's strategy differs most from the LP's, with
        the range of each such probability over all equilibria.
    progress : callable, optional
    **options
        Any options of `solve`. Each method gets those that it takes. `time_limit` is for each method, and defaults to
        30 seconds unless the game is two-player constant-sum. With `team`, the concepts tme, tmecor and team-nash
        are solved, and their values are checked to come in that order.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If a method is unknown, or no method takes an option.
    UnsupportedGameError
        If a method that was named does not apply to the game, or none finds an equilibrium.

    Examples
    --------
    >>> compare("kuhn", methods=["lp", "cfr+", {"method": "dcfr", "alpha": 2}])
    <Comparison of lp, cfr+, dcfr(alpha=2.0): passed>
    """
    given = Options.read(options, beside=("concept", "methods", "runs", "names", "strategies"))
    loaded = load(game)
    entries, for_teams = None if methods is None else read_entries(methods), find_concept(concept).name in TEAM_CONCEPTS
    if runs is not None and (concept != "nash" or given.team is not None or not isinstance(runs, Mapping)):
        raise InputError('runs is for the concept nash, and is a dict by name, such as {"mine": {10: ..., 20: ...}}.')
    with telling_once(names):
        theirs = {str(name): read_run(loaded, run) for name, run in (runs or {}).items()}
    if given.team is not None:
        if strategies or not (concept == "nash" or for_teams):
            raise InputError("With a team, compare runs tme, tmecor and team-nash, and does not compare strategies.")
        return _compare_teams(loaded, entries, given.fitted(loaded), progress)
    if for_teams:
        choose_method(loaded, concept, "auto", given)  # which says that it needs a team
    correlated = isinstance(find_concept(concept), Correlated)
    searches = correlated or not (has_a_value(loaded) or only_for_cfr(loaded))  # some of which are exponential
    if given.time_limit is None and searches:
        given = given.updated(time_limit=_SECONDS_FOR_SEARCHES)
    if strategies and only_for_cfr(loaded):
        raise InputError("Strategies are compared with the LP's, and this game's rake or locks leave it to CFR.")
    if strategies and (not _aims_at_value(loaded, concept) or PLAYER in find_concept(concept).options):
        raise InputError(
            "Strategies can be compared only in a two-player constant-sum game where both or neither tremble."
        )
    jobs = _jobs(loaded, concept, entries, given)
    done: list[tuple[Job, Solution]] = []
    skipped: dict[str, str] = {}
    reference, interrupted = None, False
    try:
        if _aims_at_value(loaded, concept) and not only_for_cfr(loaded):
            # A refinement with no LP of its own has the value of a Nash equilibrium.
            owner = concept if any(one.name == _REFERENCE for one in methods_of(concept)) else "nash"
            reference = _run(loaded, find_method(owner, _REFERENCE), given.only(_FOR_THE_REFERENCE), progress)
            interrupted = reference.stopped_by == INTERRUPT
        for job in jobs:
            if reference is not None and job.method.name == _REFERENCE and given.exact is not False and not job.own:
                done.append((job, reference))
            elif not interrupted:
                try:
                    done.append((job, _run(loaded, job.method, job.options, progress)))
                    interrupted = done[-1][1].stopped_by == INTERRUPT
                except LimitError as error:
                    if methods is not None or len(skipped) + 1 == len(jobs):
                        raise
                    skipped[job.method.name] = str(error)
    except KeyboardInterrupt:  # between two solves
        interrupted = True
    value = Fraction(reference.value) if reference is not None and reference.exact else None
    empty = [solution.method for _, solution in done if not solution.equilibria]
    skipped.update(dict.fromkeys(empty, "It found no equilibrium."))
    rows = tuple(replace(_row(one, value, job.options), own_options=job.own) for job, one in done if one.equilibria)
    rows = tuple(_held_to_the_optimum(row, rows) for row in rows)
    rows = _against_optimum(rows, progress) if correlated and not interrupted else rows
    if only_for_cfr(loaded):
        rows = tuple(_held_to_the_others(row, rows) for row in rows)
    rows += tuple(_row_of_run(*run, value, given, progress) for run in theirs.items())
    if not rows and not interrupted:
        raise UnsupportedGameError(f"There is nothing to compare: {', '.join(empty)} found no equilibrium.")
    if strategies and reference is not None and reference.exact and not interrupted:
        explainer = Explainer(reference, Budget(given.time_limit, progress))
        try:
            rows = tuple(replace(row, differences=tuple(explainer.differences(row.solution))) for row in rows)
        except OutOfBudget:
            warn("The time limit passed while the strategies' differences were being explained, so those are left out.")
        except KeyboardInterrupt:
            interrupted = True
    return Comparison(loaded, value, rows, interrupted, tuple(skipped.items()))


def _against_optimum(rows: tuple[ComparisonRow, ...], progress: Progress | None) -> tuple[ComparisonRow, ...]:
    best = best_correlated(row.solution for row in rows if row.passed)
    if best is None:
        return rows
    options = Options(best.options).only(("objective", "time_limit")).updated(proof=True)
    proved = cache(partial(_run, best.game, find_method(best.concept, best.method), options, progress))
    return tuple(replace(row, failure=row.failure or optimum_failure(row.solution, best, proved)) for row in rows)


def _compare_teams(game: Game, entries: list[Entry] | None, options: Options, progress: Progress | None) -> Comparison:
    jobs, solutions, interrupted = list(team_jobs(game, entries, options)), list[Solution](), True
    with suppress(KeyboardInterrupt):
        for job in jobs:
            solutions.append(_run(game, job.method, job.options, progress))
            if solutions[-1].stopped_by == INTERRUPT:
                raise KeyboardInterrupt
        interrupted = False
    rows = tuple(
        ComparisonRow(one, None, *one.bounds, team_failure(one, solutions, job.options), own_options=job.own)
        for job, one in zip(jobs, solutions)
        if one.bounds
    )
    value = next((one.team_value for one in solutions if one.concept == "tmecor" and one.exact), None)
    return Comparison(game, None if value is None else Fraction(value), rows, interrupted, team=options.team)


def _aims_at_value(game: Game, concept: str) -> bool:
    """Whether the game has a value that the concept's answers should reach."""
    return has_a_value(game) and find_concept(concept).is_nash


def _jobs(game: Game, concept: str, entries: list[Entry] | None, options: Options) -> list[Job]:
    if concept not in _CONCEPTS and options.epsilon is None:
        raise InputError(
            f"compare is for {', '.join(_CONCEPTS)}, and for qpe, efpe and one-sided-qpe at an epsilon that you give."
        )
    first = choose_method(
        game, concept, "auto" if options.epsilon is None else _REFERENCE, options.only(_FOR_THE_REFERENCE)
    )
    if entries is None and options.criterion is not None:  # the methods that find one equilibrium do not aim at it
        entries = [Entry(choose_method(game, concept, "auto", options.only({"criterion"})).name)]
    elif entries is None and concept == "stackelberg":  # each method finds some kinds of commitment
        suited = (one for one in methods_of(concept) if one.compared(game) and one.suits and one.suits(game, options))
        entries = [Entry(one.name) for one in dict.fromkeys([first, *suited])]
    elif entries is None:
        entries = [Entry(one.name) for one in methods_of(concept) if _runs_by_default(one, game, options)]
    if not entries:
        raise InputError("There is no method to compare.")
    jobs = [Job.of(find_method(concept, name), options, own) for name, own in entries]
    check_taken(options, jobs)
    for job in jobs:
        choose_method(game, concept, job.method.name, job.options)
    return jobs


def _runs_by_default(method: Method, game: Game, options: Options) -> bool:
    if not method.compared(game) or method.objection(game):
        return False
    if method.concept.name == "nash" and only_for_cfr(game):
        return method.walks_poker
    return not isinstance(method.concept, Correlated) or is_worth_comparing(method, game, options)


def _run(game: Game, method: Method, options: Options, progress: Progress | None) -> Solution:
    if progress is None:
        return run_method(game, method, options, None)
    return run_method(game, method, options, lambda message: progress(f"{method.name}: {message}"))


def _row(solution: Solution, value: Fraction | None, options: Options) -> ComparisonRow:
    failure = None
    if solution.status != SOLVED and not ran_its_count(solution, options):
        failure = f"stopped by the {solution.stopped_by} at NashConv {decimal_text(solution.nash_conv, 3)}"
    if not _aims_at_value(solution.game, solution.concept):
        return ComparisonRow(solution, None, None, None, failure)
    assert solution.bounds is not None
    lower, upper = solution.bounds
    if value is None:
        stopped = None if only_for_cfr(solution.game) else "the LP was stopped, so there is no exact value"
        return ComparisonRow(solution, None, lower, upper, failure or stopped)
    slack = 0 if solution.equilibria[0].exact else _ROUND_OFF * to_float(solution.game.largest_payoff)
    if failure is None and not lower - slack <= value <= upper + slack:
        failure = f"its bounds [{decimal_text(lower)}, {decimal_text(upper)}] miss the exact value"
    return ComparisonRow(solution, max(solution.value - value, value - solution.value), lower, upper, failure)


def _held_to_the_optimum(row: ComparisonRow, rows: tuple[ComparisonRow, ...]) -> ComparisonRow:
    """Exact optima of the same problem must be equal."""

    def problem(solution: Solution) -> dict[str, Any] | None:
        is_optimum = solution.exact and isinstance(solution.bound, Fraction)
        return Options(solution.options).only(_DEFINING_AN_OPTIMUM).identity() if is_optimum else None

    own = row.solution
    for other in (one.solution for one in rows if problem(own) is not None and problem(one.solution) == problem(own)):
        if other.objective_value != own.objective_value:
            found = (
                f"{decimal_text(own.objective_value)}, but {other.method} finds {decimal_text(other.objective_value)}"
            )
            return replace(row, failure=f"its optimum is {found}")
    return row


def _held_to_the_others(row: ComparisonRow, rows: tuple[ComparisonRow, ...]) -> ComparisonRow:
    """With no exact value to hold, any two methods' bounds must still overlap."""
    slack = _ROUND_OFF * to_float(row.solution.game.largest_payoff)
    for other in rows:
        if row.lower is not None and other.upper is not None and row.lower > other.upper + slack:
            return replace(row, failure=f"its bounds on the value lie above those of {other.label}")
    return row


def _row_of_run(
    name: str, run: Run, value: Fraction | None, options: Options, progress: Progress | None
) -> ComparisonRow:
    """A user's run passes unless it is diagnosed as wrong, or misses a tolerance that was asked for."""
    reports, count = {at: Equilibrium(profile) for at, profile in run.iterates.items()}, max(run.iterates)
    trace = tuple(
        TracePoint(at, 0.0, float(one.value), one.nash_conv, *(one.bounds or (None, None)))
        for at, one in reports.items()
    )
    found = examine(run, options.only(("tol", "time_limit")), progress)
    solution = conclude(
        Solution,
        found.game,
        "nash",
        name,
        options.only(("tol",)),
        [reports[count]],
        seconds=0.0,
        shortfall=ITERATION_LIMIT,
        complete=found.outcome == EQUILIBRIUM,
        iterations=count,
        trace=trace,
    )
    row = _row(solution, value, options.updated(iterations=count))
    failure = (found.slip or "it is diagnosed as wrong") if found.outcome == WRONG else row.failure
    return replace(row, failure=failure, diagnosis=found)
