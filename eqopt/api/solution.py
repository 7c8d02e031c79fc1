"""What `solve` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from eqopt.arithmetic.rationals import Number, short_text, to_json, to_public
from eqopt.basics.files import PathLike, write_text
from eqopt.formats import solution_file
from eqopt.formats.documents import json_lines
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.learning.learner import TracePoint
from eqopt.referee.checks import Check
from eqopt.referee.evaluation import Evaluation

SOLVED = "solved"
STOPPED = "stopped"


class Equilibrium(Evaluation):
    """The referee's report on one of a method's answers, with what its concept adds."""

    checks: tuple[Check, ...] = ()
    value_series: tuple[Number, ...] | None = None
    """The first three Taylor coefficients in epsilon of the perturbed game's value."""

    @cached_property
    def beliefs(self) -> tuple[tuple[tuple[Number, ...], ...], ...] | None:
        """A refinement's `beliefs[player][infoset]`: a distribution over the set's nodes, in preorder."""
        if self.given_beliefs is None:
            return None
        return tuple(tuple(tuple(map(to_public, belief)) for belief in own) for own in self.given_beliefs)

    def to_dict(self) -> dict[str, Any]:
        record = figures_record(self)
        if self.value_series is not None:
            record["value_series"] = list(map(to_json, self.value_series))
        record["strategies"] = solution_file.strategy_records(self.profile)
        if self.given_beliefs is not None:
            record["beliefs"] = [[list(map(to_json, belief.tolist())) for belief in own] for own in self.given_beliefs]
        return record


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A method's answer, as the referee measured it. The shortcuts, such as `value`, read the first equilibrium."""

    game: Game
    concept: str
    method: str
    options: Mapping[str, Any]
    status: str
    """ "solved" if the concept's conditions hold, exactly or within `options["tol"]`, and otherwise "stopped"."""
    stopped_by: str | None
    """Why a stopped method ended: "time limit", "iteration limit", "interrupt" or "precision"."""
    exact: bool
    """True only if the referee worked in rationals and found no gain."""
    iterations: int | None
    seconds: float
    equilibria: tuple[Equilibrium, ...]
    trace: tuple[TracePoint, ...] = ()

    def __repr__(self) -> str:
        state = "exact" if self.exact else f"{self.status}, nash_conv {short_text(self.nash_conv, digits=3)}"
        return f"<Solution: {self.concept} by {self.method}, value {short_text(self.value)}, {state}>"

    @property
    def profile(self) -> Profile:
        return self.equilibria[0].profile

    @property
    def value(self) -> Number:
        """The first player's payoff."""
        return self.equilibria[0].value

    @property
    def payoffs(self) -> tuple[Number, ...]:
        return self.equilibria[0].payoffs

    @property
    def gains(self) -> tuple[Number, ...]:
        return self.equilibria[0].gains

    @property
    def nash_conv(self) -> Number:
        return self.equilibria[0].nash_conv

    @property
    def exploitability(self) -> Number:
        return self.equilibria[0].exploitability

    @property
    def beliefs(self) -> tuple[tuple[tuple[Number, ...], ...], ...] | None:
        return self.equilibria[0].beliefs

    @property
    def value_series(self) -> tuple[Number, ...] | None:
        return self.equilibria[0].value_series

    def to_dict(self) -> dict[str, Any]:
        """The solution file's content, ready for `json.dumps`."""
        return {
            "format": solution_file.FORMAT,
            "version": solution_file.VERSION,
            "game": game_record(self.game),
            "concept": self.concept,
            "method": self.method,
            "options": {name: to_json(one) if isinstance(one, Fraction) else one for name, one in self.options.items()},
            "status": self.status,
            "stopped_by": self.stopped_by,
            "exact": self.exact,
            "iterations": self.iterations,
            "seconds": self.seconds,
            "equilibria": [equilibrium.to_dict() for equilibrium in self.equilibria],
        }

    def save(self, path: PathLike) -> None:
        """Write the solution file, atomically."""
        write_text(path, json_lines(self.to_dict()))


def game_record(game: Game) -> dict[str, Any]:
    return {"title": game.title, "players": list(game.players), "fingerprint": game.fingerprint}


def optional_json(number: Number | None) -> str | float | None:
    return None if number is None else to_json(number)


def figures_record(evaluation: Evaluation) -> dict[str, Any]:
    return {
        "payoffs": [to_json(payoff) for payoff in evaluation.payoffs],
        "gains": [optional_json(gain) for gain in evaluation.gains],
        "nash_conv": optional_json(evaluation.nash_conv),
    }
