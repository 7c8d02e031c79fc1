"""Any game or result as lines of text, for `print`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import singledispatch

from rich.text import Text

from eqopt.api.table import CONCEPTS, methods_of
from eqopt.arithmetic.rationals import full_number
from eqopt.core.solution import Solution
from eqopt.core.verdict import Verdict
from eqopt.experiments.comparing import Comparison
from eqopt.experiments.diagnosing.diagnosis import Diagnosis
from eqopt.experiments.regions import PayoffRegions
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.modelling.results import ModelSolution
from eqopt.referee.evaluation import Evaluation
from eqopt.report.diagnoses import diagnosis_lines
from eqopt.report.findings import quick_diagnosis
from eqopt.report.games import game_lines
from eqopt.report.quantal import branch_lines, fit_lines
from eqopt.report.regions import region_lines
from eqopt.report.resolving import resolution_lines
from eqopt.report.solutions import figure_lines, play_lines, profile_lines, proof_lines, solution_lines
from eqopt.report.text import heading, line
from eqopt.report.verdicts import comparison_lines, verdict_lines
from eqopt.report.wording import status_of
from eqopt.search.resolving import Resolution
from eqopt.solvers.quantal.branch import QreBranch
from eqopt.solvers.quantal.fitting import QreFit

_DUALS_SHOWN = 12
# The terminal's hints name flags, which mean nothing in Python.
_HINTS = {
    r" --full prints (all|every hand)(, and -o FILE saves them)?\.$| \(--full prints all\)$|: see --json(?=\))": "",
    r"^For other lines and hands, save it .*": "For other lines and hands, use eqopt.poker.decision.",
}


def result_text(shown: object) -> str:
    text = "\n".join(one.plain for one in _lines(shown)).strip("\n")
    for hint, replacement in _HINTS.items():
        text = re.sub(hint, replacement, text, flags=re.MULTILINE)
    return text


@singledispatch
def _lines(shown: object) -> Iterator[Text]:
    return iter(())


_lines.register(Game, game_lines)
_lines.register(Diagnosis, diagnosis_lines)
_lines.register(Comparison, comparison_lines)
_lines.register(PayoffRegions, region_lines)
_lines.register(QreBranch, branch_lines)
_lines.register(QreFit, fit_lines)


@_lines.register
def _verdict(shown: Verdict) -> Iterator[Text]:
    return verdict_lines(shown, quick_diagnosis(shown), full=False)


@_lines.register
def _profile(shown: Profile) -> Iterator[Text]:
    return profile_lines(shown.game, shown, False)


@_lines.register
def _evaluation(shown: Evaluation) -> Iterator[Text]:
    yield from (heading(shown.game), line(), *figure_lines(shown), *play_lines(shown, full=False))


@_lines.register
def _solution(shown: Solution) -> Iterator[Text]:
    if shown.concept in CONCEPTS and any(method.name == shown.method for method in methods_of(shown.concept)):
        return solution_lines(shown, full=False)
    return _plain_solution(shown, [])  # made by a search, a learner or an abstraction, and not by `solve`


@_lines.register
def _resolution(shown: Resolution) -> Iterator[Text]:
    yield from resolution_lines(shown, full=False)
    yield from play_lines(shown.equilibria[0], full=False)


@_lines.register
def _model_solution(shown: ModelSolution) -> Iterator[Text]:
    return _plain_solution(shown, model_rows(shown))


def model_rows(solution: ModelSolution) -> list[tuple[str, str]]:
    figures = {
        "Objective": solution.objective_value,
        "Guarantee": solution.guarantee,
        "Cost of the constraints": solution.cost,
        **{f"Dual of {name}": price for name, price in list(solution.duals.items())[:_DUALS_SHOWN]},
    }
    rows = [(name, full_number(figure)) for name, figure in figures.items() if figure is not None]
    hidden = len(solution.duals) - _DUALS_SHOWN
    return rows + [("Other duals", f"{hidden:,}")] * (hidden > 0)


def _plain_solution(solution: Solution, rows: list[tuple[str, str]]) -> Iterator[Text]:
    yield from (heading(solution.game), line(status_of(solution)), *proof_lines(solution))
    for equilibrium in solution.equilibria:
        yield from (line(), *figure_lines(equilibrium, rows), *play_lines(equilibrium, full=False))
