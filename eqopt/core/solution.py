"""What `solve` returns, and the one place that decides whether it is solved and exact."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

from eqopt.arithmetic.rationals import Number, short_text, to_float, to_json, to_public
from eqopt.basics.budget import ITERATION_LIMIT
from eqopt.basics.display import Displayed
from eqopt.basics.errors import EqoptError, InputError, UnsupportedGameError, counted, quoted, suggestion, warn
from eqopt.basics.files import PathLike, check_writable, write_text
from eqopt.core.options import FrozenMapping, Options
from eqopt.core.requirements import raked_out_of_a_value
from eqopt.formats import solution_file
from eqopt.formats.certificate_file import finite_json
from eqopt.formats.documents import json_lines
from eqopt.formats.result_csv import write_result_csv
from eqopt.formats.result_rows import belief_rows, device_rows
from eqopt.game.device import Draw
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.referee.checks import Check
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.interim import TypePlay

SOLVED = "solved"
STOPPED = "stopped"
PRECISION = "precision"
ABSTRACTION = "abstraction"  # a smaller game was solved as asked, and the real one is not
SUBGAMES = "subgames"  # a search did all its subgames, and the whole profile is still no equilibrium
RESTRICTED = "restricted"  # the concept of a changed sequence-form LP's answer

_ROWS: dict[str, Callable[[Evaluation], Iterable[dict[str, Any]]]] = {
    "strategies": lambda evaluation: evaluation.profile.rows(),
    "beliefs": belief_rows,
    "device": device_rows,
}


@dataclass(frozen=True)
class TracePoint:
    """The referee's measure of a learner. The game's value, if it has one, lies between `lower` and `upper`."""

    iterations: int
    seconds: float
    value: float
    nash_conv: float
    lower: float | None
    upper: float | None


class Equilibrium(Evaluation):
    """An `Evaluation` of one of a method's answers, with the outcome of its concept's `checks`."""

    checks: tuple[Check, ...] = ()
    _details: Mapping[str, Any] = FrozenMapping()

    def judged(self, checks: Iterable[Check], **details: Any) -> Self:
        """A copy with the outcome of the concept's checks, and with figures that only that concept has."""
        return self._copy_with(checks=tuple(checks), _details=details)

    @property
    def value_series(self) -> tuple[Number, ...] | None:
        """The first three Taylor coefficients in epsilon of the perturbed game's value."""
        return self._details.get("value_series")

    @cached_property
    def beliefs(self) -> tuple[tuple[tuple[Number, ...], ...], ...] | None:
        """A refinement's beliefs, by the positions of player and information set. `belief` takes labels too."""
        if self.given_beliefs is None:
            return None
        return tuple(tuple(tuple(map(to_public, belief)) for belief in own) for own in self.given_beliefs)

    def to_dict(self, *, strategies: bool = True) -> dict[str, Any]:
        """This equilibrium's entry in a solution file.

        Parameters
        ----------
        strategies : bool, default True
            If False, give only the payoffs, the gains and NashConv.

        Returns
        -------
        dict
        """
        record = figures_record(self)
        if not strategies:
            return record
        record.update(as_json(self._details, strategies))
        for key, draws in (("device", self.device), ("opponent_device", self.opponent_device)):
            if draws is not None:
                record[key] = solution_file.device_records(draws)
        record["strategies"] = solution_file.strategy_records(self.profile)
        if self.given_beliefs is not None:
            record["beliefs"] = [[list(map(to_json, belief.tolist())) for belief in own] for own in self.given_beliefs]
        return record


class _Detail:
    """A field that only some concepts have, which is None for the others. It is kept among the details."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, solution: Solution | None, owner: type) -> Any:
        return None if solution is None else solution._details.get(self._name)

    def __set__(self, solution: Solution, value: Any) -> None:
        if value is not None or self._name in solution._details:
            object.__setattr__(solution, "_details", {**solution._details, self._name: value})


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Displayed):
    """The result of `solve`: strategies, and the referee's measurements of them. It is immutable.

    `profile`, `value` and the other properties describe the first of `equilibria`. An attribute that does not apply
    to the concept or the method is None, except that `trace` is empty.

    Attributes
    ----------
    game : Game
    concept, method : str
    options : mapping
        The options of the run, including the tolerance `tol` if one applied.
    status : {"solved", "stopped"}
        "solved" if the concept's conditions hold, exactly or within `tol`.
    stopped_by : str or None
        "time limit", "iteration limit", "interrupt", "precision", "plan limit", "work limit", "abstraction",
        "subgames" or "loss of the cluster".
    exact : bool
        True only if the referee worked in rationals and found no profitable deviation.
    iterations : int or None
    seconds : float
        The time to solve and check, without reading the game or compiling kernels.
    equilibria : tuple of Evaluation
        One for each equilibrium found, with its `checks`.
    trace : tuple
        An iterative method's history. Each point has `iterations`, `seconds`, `value`, `nash_conv`, `lower`, `upper`.
    objective_value, bound : Fraction or float
        With an `objective`: its value here, and a bound on its optimum. `bound` is a Fraction only if proved exactly.
    components : tuple of tuple of int
        With `all`: the connected components of the set of equilibria, as positions in `equilibria`.
        With three or more players it is None unless all are isolated, and there are `kinds`, `enclosures` and
        `unsettled` too: which points are on continua, bounds on irrational ones, and supports that were too hard.
    cap_cost : Fraction or float
        With `max_plans`: how much that cap lowers the team's guaranteed payoff.
    cap_proved : bool
        With `max_plans`: whether the device was proved to be the best within the cap.
    certificate : Certificate
        With the method "certificate": the proof of the bounds on the game's value.
    proof : mapping
        With `proof=True`: the evidence, as in the file. `shows` and `unproved` say in words what it covers.

    Examples
    --------
    >>> from eqopt import solve
    >>> solution = solve("kuhn")
    >>> solution.status, solution.exact, solution.value
    ('solved', True, Fraction(-1, 18))
    >>> solution.profile[1]["J check"]
    {'check': 2/3, 'bet': 1/3}
    """

    game: Game
    concept: str
    method: str
    options: Mapping[str, Any]
    status: str
    stopped_by: str | None
    exact: bool
    iterations: int | None
    seconds: float
    equilibria: tuple[Equilibrium, ...]
    trace: tuple[TracePoint, ...] = ()
    _details: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    objective_value: _Detail = _Detail()
    bound: _Detail = _Detail()
    components: _Detail = _Detail()
    cap_cost: _Detail = _Detail()
    cap_proved: _Detail = _Detail()
    certificate: _Detail = _Detail()
    _: KW_ONLY
    proof: _Detail = _Detail()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._details:
            return object.__getattribute__(self, name)
        return self._details[name]

    @property
    def _first(self) -> Equilibrium:
        if not self.equilibria:
            raise UnsupportedGameError(f"{self.method} found no equilibrium, so there is none to read.")
        return self.equilibria[0]

    def __repr__(self) -> str:
        if len(self.equilibria) != 1:
            found = counted(len(self.equilibria), "equilibrium", "equilibria")
            return f"<Solution: {self.concept} by {self.method}, {found}, {self.status}>"
        if self.bounds and self.team_value is not None:
            state = "exact" if self.exact else f"{self.status}, between {' and '.join(map(short_text, self.bounds))}"
            return f"<Solution: {self.concept} by {self.method}, team value {short_text(self.team_value)}, {state}>"
        state = "exact" if self.exact else f"{self.status}, nash_conv {short_text(self.nash_conv, digits=3)}"
        if raked_out_of_a_value(self.game):
            payoffs = ", ".join(short_text(payoff, 12) for payoff in self.payoffs)
            return f"<Solution: {self.concept} by {self.method}, payoffs ({payoffs}), {state}>"
        return f"<Solution: {self.concept} by {self.method}, value {short_text(self.value)}, {state}>"

    @property
    def profile(self) -> Profile:
        """The behaviour strategies, as `profile[player][infoset][action]`. With a `device`, they are its marginals."""
        return self._first.profile

    @property
    def value(self) -> Number:
        """The first player's expected payoff."""
        return self._first.value

    @property
    def payoffs(self) -> tuple[Number, ...]:
        """Each player's expected payoff."""
        return self._first.payoffs

    @property
    def gains(self) -> tuple[Number, ...]:
        """How much each player would gain by switching alone to a best response."""
        return self._first.gains

    @property
    def nash_conv(self) -> Number:
        """The sum of the `gains`, in payoff units."""
        return self._first.nash_conv

    @property
    def exploitability(self) -> Number:
        """NashConv divided by the number of players."""
        return self._first.exploitability

    @property
    def beliefs(self) -> tuple[tuple[tuple[Number, ...], ...], ...] | None:
        """For a refinement, `beliefs[player][infoset]` is a distribution over that set's nodes. Both are positions."""
        return self._first.beliefs

    @property
    def device(self) -> tuple[Draw, ...] | None:
        """The correlation device, if there is one: draws that each have a `probability`, and the players' `plans`."""
        return self._first.device

    @property
    def opponent_device(self) -> tuple[Draw, ...] | None:
        """The correlation device of a team's opponents, if there are several of them."""
        return self._first.opponent_device

    @property
    def team_value(self) -> Number | None:
        """For a team concept, the sum of the members' payoffs."""
        return self._first.team_value

    @property
    def bounds(self) -> tuple[Number, Number] | None:
        """Lower and upper bounds on the team's value, or on the value of a two-player constant-sum game."""
        return self._first.bounds

    @property
    def value_series(self) -> tuple[Number, ...] | None:
        """For a trembling concept, the first three Taylor coefficients in epsilon of the perturbed game's value."""
        return self._first.value_series

    def by_type(self, player: int | str = 0) -> dict[str, TypePlay]:
        """What each of a player's types does and earns, in a Bayesian game or as the sender of a signalling game.

        Parameters
        ----------
        player : int or str, default 0

        Returns
        -------
        dict
            For each type's label, its `probability`, its `strategy` by action, and its interim `payoff`.

        Examples
        --------
        >>> from eqopt import solve
        >>> solve("spence(levels=1)").by_type("Worker")["low"].payoff
        Fraction(2, 1)
        """
        return self._first.by_type(player)

    def rows(self, kind: str = "strategies") -> list[dict[str, Any]]:
        """Flat records for all the equilibria, each with its `equilibrium`, `player`, `infoset` and `probability`.

        Parameters
        ----------
        kind : {"strategies", "beliefs", "device"}, default "strategies"
            "strategies" has a row for each `action`. "beliefs" has one for each `history` of the information sets that
            have several: a refinement's own beliefs, or else those of Bayes's rule where it applies. "device" has one
            for each `action` that each `draw` of a correlation `device` recommends, with the draw's probability.

        Returns
        -------
        list of dict
            The probabilities are floats.
        """
        if not isinstance(kind, str) or kind not in _ROWS:
            raise InputError(f"There are no rows of the kind {quoted(kind)}. {suggestion(kind, _ROWS)}")
        solution_file.check_fits_json(self.game)
        return [
            {"equilibrium": at, **row, "probability": to_float(row["probability"])}
            for at, one in enumerate(self.equilibria)
            for row in _ROWS[kind](one)
        ]

    def to_frame(self, kind: str = "strategies") -> Any:
        """The `rows` as a pandas DataFrame. It needs pandas, which eqopt does not install.

        Parameters
        ----------
        kind : {"strategies", "beliefs", "device"}, default "strategies"

        Returns
        -------
        pandas.DataFrame
        """
        rows = self.rows(kind)
        try:
            import pandas
        except ImportError:
            raise EqoptError("to_frame needs pandas. Run pip install pandas, or use rows().") from None
        return pandas.DataFrame(rows, columns=None if rows else ["equilibrium", "player", "infoset", "probability"])

    def to_latex(self) -> str:
        """The payoffs, strategies and beliefs as LaTeX tables that need no package, to put in a document."""
        return self._typesetters[-1](self)

    def to_dict(self, *, strategies: bool = True) -> dict[str, Any]:
        """The content of the solution file, as data for JSON.

        Parameters
        ----------
        strategies : bool, default True
            If False, leave out the strategies.

        Returns
        -------
        dict
        """
        document: dict[str, Any] = {
            "format": solution_file.FORMAT,
            "version": solution_file.VERSION,
            "game": game_record(self.game),
            "concept": self.concept,
            "method": self.method,
            "options": Options(self.options).to_json(),
            "status": self.status,
            "stopped_by": self.stopped_by,
            "exact": self.exact,
            "iterations": self.iterations,
            "seconds": self.seconds,
            **as_json(self._details, strategies),
            **self._additions(),
            "equilibria": [equilibrium.to_dict(strategies=strategies) for equilibrium in self.equilibria],
        }
        if self.certificate is not None:
            document["equilibria"][0]["bounds"] = list(map(finite_json, self.bounds or ()))
            document["certificate"] = document.pop("certificate")  # the longest part goes last
        if self.proof is not None:
            document["proof"] = document.pop("proof")
        return document

    def _additions(self) -> dict[str, Any]:
        """A subclass's own keys."""
        return {}

    def save(self, path: PathLike) -> None:
        """Write the solution, atomically. `verify` reads every format back but LaTeX.

        Parameters
        ----------
        path : str or path
            A name that ends in .json, in .npz for NumPy arrays, which suit large games, in .csv for a
            spreadsheet, or in .tex for the tables of `to_latex`.
        """
        check_solution_path(path, self.game, certified=self.certificate is not None)
        suffix = Path(path).suffix.lower()
        if self.proof is not None and suffix in (".csv", ".tex"):
            warn(f"{path} will not hold the proof. Only a .json or an .npz file does.")
        if suffix == ".npz":
            self._save_arrays(path)
        elif suffix == ".csv":
            write_result_csv(path, self.equilibria)
        else:
            write_text(path, [self.to_latex()] if suffix == ".tex" else json_lines(self.to_dict()))

    def _save_arrays(self, path: PathLike) -> None:
        plain = all(
            not one.profile.exact and one.correlation is one.team_report is one.given_beliefs is None
            for one in self.equilibria
        )
        solution_file.write_arrays(path, self.to_dict(strategies=not plain), [one.profile for one in self.equilibria])


AnySolution = TypeVar("AnySolution", bound=Solution)


def is_solved(equilibria: Iterable[Equilibrium], complete: bool) -> bool:
    return complete and all(check.passed for one in equilibria for check in one.checks)


def conclude(
    kind: type[AnySolution],
    game: Game,
    concept: str,
    method: str,
    options: Options,
    equilibria: Sequence[Equilibrium],
    *,
    seconds: float,
    shortfall: str,
    complete: bool = True,
    stopped_by: str | None = None,
    iterations: int | None = None,
    details: Mapping[str, Any] | None = None,
    **fields: Any,
) -> AnySolution:
    """Every solution is made here. It is solved if the method was `complete` and the referee's checks have passed.

    If it is not, `shortfall` is the reason. `stopped_by` is one that stands even if it is.
    """
    solved = is_solved(equilibria, complete)
    status, reason = (SOLVED, stopped_by) if solved else (STOPPED, stopped_by or shortfall)
    exact = solved and all(one.exact and one.nash_conv == 0 for one in equilibria)
    run = (options, status, reason, exact, iterations, seconds)
    details = dict(details or {})
    fields.update({name: value for name, value in details.items() if name in vars(Solution)})
    return kind(game, concept, method, *run, tuple(equilibria), _details=details, **fields)


def ran_its_count(solution: Solution, asked: Options) -> bool:
    """Whether it stopped after just the iterations that it was asked for, with no tolerance to meet."""
    return solution.stopped_by == ITERATION_LIMIT and asked.iterations is not None and asked.tol is None


def as_json(value: Any, strategies: bool = True) -> Any:
    if isinstance(value, Mapping):
        return {key: as_json(item, strategies) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [as_json(item, strategies) for item in value]
    if isinstance(value, Fraction | float):
        return finite_json(value)
    return value.to_dict(strategies=strategies) if hasattr(value, "to_dict") else value


def check_solution_path(path: PathLike, game: Game | None = None, *, certified: bool = False) -> None:
    check_writable(path)
    suffix = Path(path).suffix.lower()
    if certified and suffix in (".npz", ".csv"):
        raise InputError(f"Cannot write {path}: a certificate is saved as JSON, so end the name with .json.")
    if suffix in (".tsv", ".xlsx", ".ods", ".efg", ".nfg", ".lp", ".mps", ".svg", ".png", ".pdf", ".html", ".py"):
        raise InputError(f"Cannot write {path}: end a solution file's name with .json, .npz, .csv or .tex.")
    if game is not None and suffix not in (".npz", ".tex"):
        solution_file.check_fits_json(game)


def game_record(game: Game) -> dict[str, Any]:
    return {"title": game.title, "players": list(game.players), "fingerprint": game.fingerprint}


def optional_json(number: Number | None) -> str | float | None:
    return None if number is None else finite_json(number)


def figures_record(evaluation: Evaluation) -> dict[str, Any]:
    return {
        "payoffs": [to_json(payoff) for payoff in evaluation.payoffs],
        "gains": [optional_json(gain) for gain in evaluation.gains],
        "nash_conv": optional_json(evaluation.nash_conv),
    }
