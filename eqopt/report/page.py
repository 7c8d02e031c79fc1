"""The report: one HTML page that needs nothing else. Its script builds the long parts from data, as they are opened."""

from __future__ import annotations

import base64
import hashlib
from functools import singledispatch
from typing import Any

from eqopt.api.table import CONCEPTS
from eqopt.arithmetic.rationals import to_float
from eqopt.core.concept import NASH
from eqopt.game.games import Game, TableGame
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.observer import Observer, devices_of
from eqopt.report import tables
from eqopt.report.choices import table_choices, tree_choices
from eqopt.report.findings import Findings
from eqopt.report.outline import Outline, outline, shown_by_betting
from eqopt.report.templating import rendered, source
from eqopt.report.text import clipped
from eqopt.report.viewer.data import Request, ranges_record
from eqopt.report.wording import colour_of, comparison_verdict, odds_text, status_of, title_of, verdict_of

_TIPS, _WIDEST, _LEVELS = 10_000, 200, 150
_LOTTERY_ROWS = 200


def page_html(findings: Findings, request: Request) -> str:
    verdict, solution, comparison = findings.verdict, findings.solution, findings.comparison
    shown = next((at for at, one in enumerate(verdict.judgements) if not one.passed), 0)  # a failure matters most
    judgement = verdict.judgements[shown]
    evaluation = judgement.evaluation
    game = evaluation.game
    summary = [tables.figures(evaluation), tables.checks(judgement, findings.diagnosis, of_file=solution is None)]
    if not judgement.passed and CONCEPTS.get(judgement.concept, NASH).gap_unit == NASH.gap_unit:
        summary.append(tables.suspects(findings.diagnosis) if findings.diagnosis else tables.losses(evaluation))
    if len(verdict.judgements) > 1:
        listed = [one.evaluation for one in verdict.judgements]
        summary.insert(0, tables.equilibria(listed, f"The rest of the page is on number {shown + 1}."))
    plans = [tables.lottery(device, _LOTTERY_ROWS) for device in devices_of(evaluation)]
    plotted = comparison or (solution if solution is not None and solution.trace else None)
    data = _data(evaluation, request)
    script = "".join(map(source, ("page.js", "last_round.js", "ranges.js") if data["ranges"] else ("page.js",)))
    return rendered(
        "page.html",
        title=title_of(verdict.game),
        facts=tables.facts(verdict.game),
        outcome=verdict.outcome,
        verdict=verdict_of(verdict, findings.diagnosis),
        status=f"Judged as: {getattr(CONCEPTS.get(judgement.concept), 'title', 'The optimum of a model')}"
        if solution is None
        else status_of(solution),
        summary=summary,
        matrix=tables.payoffs(game, evaluation),
        plans=plans,
        data=data,
        methods=comparison and tables.methods(comparison),
        agreement=comparison and comparison_verdict(comparison),
        plot=plotted and _plot(plotted),
        picture=_picture(evaluation),
        style=source("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _plot(result: Any) -> str:
    from eqopt.report.plots import convergence_picture

    return convergence_picture(result).address()


def _picture(evaluation: Evaluation) -> str | None:
    from eqopt.report.tree_drawing import small_tree_picture

    picture = small_tree_picture(evaluation.game, evaluation)
    return picture and picture.address()


def _data(evaluation: Evaluation, request: Request) -> dict[str, Any]:
    game = evaluation.game
    players = [{"name": clipped(name), "colour": colour_of(at)} for at, name in enumerate(game.players)]
    return {"players": players, **dict.fromkeys(("tree", "choices", "ranges")), **_sections(game, evaluation, request)}


@singledispatch
def _sections(game: Game, evaluation: Evaluation, request: Request) -> dict[str, Any]:
    poker = shown_by_betting(game)
    walk = None if poker else Observer(evaluation)
    tree = _tree_record(outline(game, evaluation, tips=_TIPS, widest=_WIDEST, levels=_LEVELS, walk=walk))
    if poker or request.start:
        return {"tree": tree, "ranges": ranges_record(evaluation.profile, request)}
    return {"tree": tree, "choices": walk and tree_choices(evaluation, walk)}


@_sections.register
def _table_sections(game: TableGame, evaluation: Evaluation, request: Request) -> dict[str, Any]:
    return {"choices": table_choices(game, evaluation)}


def _tree_record(shown: Outline) -> dict[str, Any]:
    """Level by level, so a node's children follow on from those of the node before it."""
    nodes = [
        [
            len(one.children),
            clipped(one.move, 60),
            "" if one.odds is None else odds_text(one.odds),
            0 if one.odds is None else round(to_float(one.odds), 3),
            int(one.faded),
            one.mover,
            clipped(one.label, 60),
            clipped(one.payoffs),
            one.folded,
            "" if one.reach is None else odds_text(one.reach, rare=False),
        ]
        for one in shown.branches
    ]
    return {"nodes": nodes, "note": shown.note}
