"""What a team's answer adds in the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from rich.text import Text

from eqopt.arithmetic.rationals import decimal_text, full_number, short_text
from eqopt.basics.errors import counted
from eqopt.core.solution import SOLVED
from eqopt.game.device import Draw
from eqopt.game.games import Game
from eqopt.game.plans import sequences_of
from eqopt.referee.evaluation import Evaluation
from eqopt.report.text import columns, duration, line

if TYPE_CHECKING:
    from eqopt.experiments.comparing import Comparison

_PLANS_SHOWN = 8
_SETS_SHOWN = 16


def names(game: Game, players: Iterable[int]) -> str:
    *others, last = (game.players[player] for player in players)
    return f"{', '.join(others)} and {last}" if others else last


def team_rows(evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    game, report = evaluation.game, evaluation.team_report
    assert report is not None and evaluation.bounds is not None
    lower, upper = evaluation.bounds
    yield "Team", names(game, report.play.teams.team.members)
    yield "Team value", full_number(evaluation.team_value)
    if lower == upper and not isinstance(upper, float):
        yield "Bounds", "they meet, exactly"
    else:
        apart = decimal_text(upper - lower, 2)
        yield "Bounds", f"{short_text(lower, 12, 9)} to {short_text(upper, 12, 9)}, which are {apart} apart"
    yield "Payoffs", ", ".join(f"{name} {short_text(own)}" for name, own in zip(game.players, evaluation.payoffs))


def lottery_lines(game: Game, draws: Sequence[Draw], full: bool) -> Iterator[Text]:
    """A column for each plan, and a row for each information set."""
    members = [player for player, plan in enumerate(draws[0].plans) if plan is not None]
    shown = draws if full else draws[:_PLANS_SHOWN]
    how = f"draw one of {len(draws):,} plans before the game" if len(draws) > 1 else "need only one plan"
    yield line(f"{names(game, members)} {how}" if len(members) > 1 else f"{names(game, members)}'s plans", "bold")
    rows = [["Probability", *(short_text(draw.probability, 11, 4) for draw in shown)]]
    hidden = 0
    for member in members:
        treeplex, infosets = game.treeplex(member), game.infosets[member]
        plans = [draw.plans[member] or () for draw in shown]
        reached = np.array([sequences_of(treeplex, plan)[treeplex.parent] for plan in plans])
        sets = np.flatnonzero(reached.any(axis=0))
        if not full and len(sets) > 2 * _SETS_SHOWN:
            hidden += len(sets) - _SETS_SHOWN
            sets = np.sort(sets[np.argsort(treeplex.depths[sets], kind="stable")[:_SETS_SHOWN]])
        for index in sets.tolist():
            name, actions = game.decision_name(member, index), infosets[index].actions
            rows.append([name, *(actions[plan[index]] if leads[index] else "-" for plan, leads in zip(plans, reached))])
    yield from columns(rows[1:], header=rows[0])
    left = [
        counted(count, f"more {noun}") for count, noun in ((len(draws) - len(shown), "plan"), (hidden, "row")) if count
    ]
    if left:
        yield line(f"  ... and {' and '.join(left)}. --full prints all, and -o FILE saves them.", "dim")


def team_comparison_lines(comparison: Comparison) -> Iterator[Text]:
    rows = []
    for row in comparison.results:
        solution = row.solution
        verdict = "FAILED" if not row.passed else "ok" if solution.status == SOLVED else "ok, bounds only"
        figures = (decimal_text(number, 9) for number in (solution.team_value, row.lower, row.upper))
        method = row.label + (" (exact)" if solution.exact else "")
        rows.append((solution.concept, method, *figures, duration(solution.seconds), verdict))
    header = ("Concept", "Method", "Team value", "At least", "At most", "Time", "Check")
    yield from columns(rows, header=header, right=range(2, 6))
