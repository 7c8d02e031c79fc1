"""Games, strategies and results as a notebook shows them: small, and with no script."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from eqopt.core.solution import Solution
from eqopt.core.verdict import Verdict
from eqopt.experiments.comparing import Comparison
from eqopt.experiments.diagnosing.diagnosis import Diagnosis
from eqopt.experiments.regions import PayoffRegions
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.modelling.results import ModelSolution
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.observer import devices_of, drawing_plans
from eqopt.report import tables
from eqopt.report.findings import quick_diagnosis
from eqopt.report.plots import convergence_picture
from eqopt.report.region_plot import region_picture
from eqopt.report.results import model_rows
from eqopt.report.solutions import captions_of
from eqopt.report.templating import rendered
from eqopt.report.tree_drawing import small_tree_picture, tree_picture
from eqopt.report.wording import comparison_verdict, status_of, title_of, verdict_of

_MOST_SETS_DRAWN = 20_000  # a cell must not take long just to show its value


def html_of(shown: object) -> str | None:
    if isinstance(shown, Game):
        if matrix := tables.payoffs(shown, None):
            return _html(shown, tables.facts(shown), [matrix])
        quick = sum(map(len, shown.infosets)) <= _MOST_SETS_DRAWN
        return _html(shown, tables.facts(shown), [], tree_picture(shown, None, None) if quick else None)
    if isinstance(shown, Profile):
        return _html(shown.game, "A strategy for each player", [tables.strategies(shown, range(len(shown)))])
    if isinstance(shown, Comparison):
        return _html(shown.game, comparison_verdict(shown), [tables.methods(shown)], convergence_picture(shown))
    if isinstance(shown, PayoffRegions) and shown.game.fits_floats:
        return _html(shown.game, "Payoff regions", [], region_picture(shown))
    if isinstance(shown, Verdict) and shown.judgements:
        judgement = next((one for one in shown.judgements if not one.passed), shown.judgements[0])
        diagnosis = quick_diagnosis(shown)
        summary = [tables.figures(judgement.evaluation), tables.checks(judgement, diagnosis, of_file=True)]
        return _html(
            shown.game, verdict_of(shown, diagnosis), summary + ([tables.suspects(diagnosis)] if diagnosis else [])
        )
    if isinstance(shown, Diagnosis):
        suspects = tables.suspects(shown)
        return _html(shown.game, suspects.note, [] if shown.slip else [replace(suspects, note="")])
    if isinstance(shown, Evaluation):
        return _html(shown.game, "The referee's report", _tables(shown), small_tree_picture(shown.game, shown))
    if not isinstance(shown, Solution):
        return None
    if len(shown.equilibria) != 1:
        notes = captions.notes if (captions := captions_of(shown)) else ()
        listed = [tables.equilibria(shown.equilibria, remarks=notes)] if shown.equilibria else []
        return _html(shown.game, status_of(shown), listed)
    first, rows = shown.equilibria[0], model_rows(shown) if isinstance(shown, ModelSolution) else []
    return _html(shown.game, status_of(shown), _tables(first, rows), small_tree_picture(first.game, first))


def _tables(evaluation: Evaluation, additions: Sequence[tuple[str, str]] = ()) -> Iterable[tables.Table]:
    game = evaluation.game
    figures = tables.figures(evaluation)
    yield replace(figures, rows=[*figures.rows, *additions])
    yield from map(tables.lottery, devices_of(evaluation))
    yield tables.strategies(evaluation.profile, sorted(set(range(len(game.players))) - drawing_plans(evaluation)))
    yield tables.beliefs(evaluation)
    if matrix := tables.payoffs(game, evaluation):
        yield matrix


def _html(game: Game, status: str, shown: Iterable[tables.Table], picture: Any = None) -> str:
    address = picture and picture.address()
    return rendered("notebook.html", title=title_of(game), status=status, tables=list(shown), picture=address)
