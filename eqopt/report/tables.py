"""The tables that the page and notebooks share. Cells are plain text, which the templates escape."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import singledispatch
from itertools import islice
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Array, decimal_text, full_number, short_text, to_float, to_floats
from eqopt.basics.errors import counted
from eqopt.core.verdict import Judgement
from eqopt.experiments.comparing import Comparison
from eqopt.experiments.diagnosing.diagnosis import Diagnosis
from eqopt.game.device import Device
from eqopt.game.games import Game, TableGame
from eqopt.game.plans import sequences_of
from eqopt.game.profile import ByAction, Profile, Strategy
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.observer import cell_probabilities
from eqopt.report import poker, teams
from eqopt.report.beliefs import BELIEF_COLUMNS, listed_beliefs
from eqopt.report.diagnoses import diagnosis_lines, suspect_columns, suspect_rows, suspects_caption
from eqopt.report.games import rules_as_read
from eqopt.report.solutions import choice_text, infoset_text
from eqopt.report.text import clipped, duration
from eqopt.report.verdicts import shown_checks
from eqopt.report.wording import amount_text, is_played, odds_text, payoffs_text

_SIDE = 12  # of a payoff matrix
_ROWS = 60
_PLANS = 12
_LOSSES = 10


@dataclass(frozen=True)
class Table:
    """The first cell of a row names it. `shades` has a probability for some cells, by row and column."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    numeric: Sequence[int] = ()
    shades: dict[tuple[int, int], float] | None = None


def left_out(*counts: tuple[int, str]) -> str:
    parts = [counted(count, noun) for count, noun in counts if count > 0]
    return f"Left out: {' and '.join(parts)}." if parts else ""


def _plays(choice: ByAction) -> str:
    return choice_text(choice).removesuffix(" (--full prints all)")


def figures(evaluation: Evaluation) -> Table:
    game = evaluation.game
    if evaluation.team_report is not None:
        return Table("", (), list(teams.team_rows(evaluation)))
    rows = [(f"Payoff to {clipped(name)}", full_number(own)) for name, own in zip(game.players, evaluation.payoffs)]
    if evaluation.exact and evaluation.nash_conv == 0:
        return Table("", (), [*rows, ("Gap (NashConv)", "0, exactly")])
    gap, *gains = ("unknown" if one is None else amount_text(one) for one in (evaluation.nash_conv, *evaluation.gains))
    each = ", ".join(f"{clipped(name)}: {gain}" for name, gain in zip(game.players, gains))
    return Table("", (), [*rows, ("Gap (NashConv)", gap), ("Gain by deviating", each), *poker.poker_rows(evaluation)])


def checks(judgement: Judgement, diagnosis: Diagnosis | None, *, of_file: bool) -> Table:
    shown = shown_checks(judgement, diagnosis)
    rows = [
        (check.name + " *" * (not check.claimed), check.outcome, clipped(check.detail, 400))
        for check in shown
        if of_file or check.name != "figures" or not check.passed
    ]
    optional = not all(check.claimed for check in shown)
    return Table("Checks", ("Check", "Outcome", ""), rows, f"* Not required of {judgement.concept}." * optional)


def suspects(found: Diagnosis) -> Table:
    rows = [[clipped(cell, 200) for cell in row] for row in suspect_rows(found)]
    note = " ".join(one.plain.strip() for one in diagnosis_lines(found, suspects=False))
    header = suspect_columns(found)
    return Table(suspects_caption(found), header, rows, note, numeric=[header.index("Rise")])


def losses(evaluation: Evaluation) -> Table:
    game = evaluation.game
    rows = [
        (
            clipped(game.players[loss.player]),
            clipped(loss.infoset),
            amount_text(loss.amount),
            clipped(loss.better_action),
            clipped(_plays(evaluation.profile[loss.player][loss.infoset]), 200),
        )
        for loss in evaluation.losses[:_LOSSES]
    ]
    header = ("Player", "Information set", "Loss", "Better", "Plays")
    return Table("Where the strategies lose most", header, rows, numeric=[2])


def _strategy_cell(strategy: Strategy) -> str:
    """A line for each information set, which is named if there are several."""
    if len(strategy) == 1:
        return clipped(_plays(strategy[0]), 200)
    lines = [f"{clipped(label, 40)} → {clipped(_plays(strategy[label]))}" for label in islice(strategy, _SIDE)]
    return "\n".join(lines + ["…"] * (len(strategy) > _SIDE))


def equilibria(evaluations: Sequence[Evaluation], note: str = "", remarks: Sequence[str] = ()) -> Table:
    game, rows = evaluations[0].game, []
    for number, one in enumerate(evaluations[:_ROWS], 1):
        rows.append(
            (
                ", ".join((str(number), *remarks[number - 1 : number])),
                payoffs_text(one.payoffs),
                *map(_strategy_cell, one.profile),
            )
        )
    note = f"{note} {left_out((len(evaluations) - _ROWS, 'other'))}".strip()
    return Table(f"{len(evaluations):,} equilibria", ("", "Payoffs", *map(clipped, game.players)), rows, note)


def strategies(profile: Profile, players: Sequence[int]) -> Table:
    game, share = profile.game, max(_ROWS // max(len(players), 1), 1)
    rows = [
        (
            clipped(game.players[player]),
            clipped(infoset_text(game, player, index)),
            clipped(_plays(profile[player][label]), 400),
        )
        for player in players
        for index, (label, _) in enumerate(game.infosets[player][:share])
    ]
    note = left_out((sum(len(game.infosets[player]) for player in players) - len(rows), "information set"))
    if isinstance(game, TableGame):
        return Table("", ("Player", "Plays"), [row[::2] for row in rows])
    return Table("", ("Player", "Information set", "Plays"), rows, note)


def beliefs(evaluation: Evaluation) -> Table:
    rows, hidden = listed_beliefs(evaluation, full=False)
    return Table(
        "Beliefs", BELIEF_COLUMNS, [list(map(clipped, row)) for row in rows], left_out((hidden, "information set")), [3]
    )


def likeliest(weights: Array, count: int) -> list[int]:
    return np.argsort(-to_floats(weights), kind="stable")[:count].tolist()


@singledispatch
def payoffs(game: Game, evaluation: Evaluation | None) -> Table | None:
    """For a game that has a payoff table."""
    return None


@payoffs.register
def _table_payoffs(game: TableGame, evaluation: Evaluation | None) -> Table:
    """A matrix for two players, and otherwise a row for each cell. Of a large table, the part that is played most."""
    cells = None if evaluation is None else cell_probabilities(game, evaluation)
    weights = np.zeros(game.shape) if cells is None else to_floats(cells)
    labels = [infosets[0].actions for infosets in game.infosets]

    def paid(cell: Any) -> str:
        return payoffs_text(own[cell] for own in game.table)

    if len(game.players) != 2:
        shown = [np.unravel_index(at, game.shape) for at in likeliest(weights.ravel(), _ROWS)]
        rows = [
            [*(clipped(own[at], 40) for own, at in zip(labels, cell)), paid(cell)]
            + ([] if cells is None else [odds_text(cells[cell])])
            for cell in shown
        ]
        header = [*map(clipped, game.players), "Payoffs", *["Probability"] * (cells is not None)]
        shades = {(at, len(header) - 1): weights[cell] for at, cell in enumerate(shown)}
        note = left_out((weights.size - len(shown), "cell"))
        return Table("Payoffs", header, rows, note, range(len(labels), len(header)), shades)
    down, across = (sorted(likeliest(weights.sum(axis=axis), _SIDE)) for axis in (1, 0))

    def entry(cell: tuple[int, int]) -> str:
        played = cells is not None and is_played(cells[cell])
        return paid(cell) + (f"\n({odds_text(cells[cell])})" if played and cells is not None else "")

    def strategy(player: int, at: int) -> str:
        odds = "" if evaluation is None else f"\n({odds_text(evaluation.profile.behaviours[player][1 + at])})"
        return clipped(labels[player][at], 40) + odds

    rows = [[strategy(0, row), *(entry((row, column)) for column in across)] for row in down]
    note = "Probabilities are in brackets. " * (cells is not None)
    return Table(
        f"Payoffs: {clipped(game.players[0])} picks the row, and {clipped(game.players[1])} the column",
        ["", *(strategy(1, column) for column in across)],
        rows,
        note + left_out((game.shape[0] - len(down), "row"), (game.shape[1] - len(across), "column")),
        range(1, len(across) + 1),
        {(at, to): weights[row, column] for at, row in enumerate(down) for to, column in enumerate(across, 1)},
    )


def lottery(device: Device, most_rows: int = _ROWS) -> Table:
    """A column for each plan, and a row for each information set that one leads to, first those where they differ."""
    game, drawn = device.game, likeliest(device.probabilities, _PLANS)
    rows = [["Probability", *(odds_text(device.probabilities[at]) for at in drawn)]]
    same: list[list[str]] = []
    hidden = 0
    for player in device.players:
        treeplex, plans = game.treeplex(player), [device.joint_plans[at][player] for at in drawn]
        reached = np.array([sequences_of(treeplex, plan)[treeplex.parent] for plan in plans])
        sets = np.flatnonzero(reached.any(axis=0))
        alike = (np.array(plans) == plans[0]).all(axis=0)[sets]
        kept = sets[np.lexsort((treeplex.depths[sets], alike))[: most_rows // len(device.players)]]
        hidden += len(sets) - len(kept)
        for index in kept.tolist():
            name, actions = game.decision_name(player, index), game.infosets[player][index].actions
            moves = (clipped(actions[plan[index]], 40) if leads[index] else "–" for plan, leads in zip(plans, reached))
            (same if len({plan[index] for plan in plans}) == 1 else rows).append([clipped(name), *moves])
    count = len(device.probabilities)
    return Table(
        f"{clipped(teams.names(game, device.players))}: {counted(count, 'plan')}, drawn before the game",
        ["", *(f"Plan {number}" for number in range(1, len(drawn) + 1))],
        rows + same,
        left_out((count - len(drawn), "rarer plan"), (hidden, "information set")),
        shades={(0, column): to_float(device.probabilities[at]) for column, at in enumerate(drawn, 1)},
    )


def methods(comparison: Comparison) -> Table:
    def rows() -> Iterator[Sequence[str]]:
        for row in comparison.results:
            solution, shown = row.solution, row.figures
            name = f"{solution.concept} by {row.label}" if comparison.team else row.label
            yield (
                name + " (exact)" * solution.exact,
                payoffs_text(solution.payoffs) if row.lower is None else decimal_text(shown["value"], 8),
                "" if row.lower is None else f"{decimal_text(row.lower, 6)} to {decimal_text(row.upper, 6)}",
                decimal_text(solution.nash_conv, 3),
                "" if solution.iterations is None else f"{solution.iterations:,}",
                "" if row.diagnosis else duration(solution.seconds),
                row.failure or "ok",
            )

    valued = all(row.lower is not None for row in comparison.results)
    header = (
        "Method",
        *(("Value", "Bounds") if valued else ("Payoffs", "")),
        "NashConv",
        "Iterations",
        "Time",
        "Check",
    )
    notes = [f"{name} is left out. {reason}" for name, reason in comparison.skipped]
    caption = "" if comparison.value is None else f"The exact value is {short_text(comparison.value, 24, 12)}"
    return Table(caption, header, list(rows()), " ".join(notes), range(1, 6))


def facts(game: Game) -> str:
    kind = "constant-sum" if game.constant_sum else "general-sum"
    rules = "".join(f". {name}: {text}" if name else f" {text}" for name, text in rules_as_read(game))
    return f"{game.summary}, {kind}" + ", imperfect recall" * (not game.perfect_recall) + rules
