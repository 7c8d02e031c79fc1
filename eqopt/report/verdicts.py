"""Comparisons and verdicts in the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rich.text import Text

from eqopt.api.table import CONCEPTS
from eqopt.arithmetic.rationals import decimal_text, full_number, short_text
from eqopt.basics.budget import INTERRUPT
from eqopt.basics.errors import quoted
from eqopt.core import objectives
from eqopt.core.audit import UNCHECKED
from eqopt.core.solution import SOLVED
from eqopt.core.verdict import Judgement, Verdict
from eqopt.experiments.comparing import Comparison, ComparisonRow
from eqopt.experiments.diagnosing.diagnosis import WRONG, Diagnosis
from eqopt.referee.checks import FAILED, PASSED, Check
from eqopt.referee.dominance import UNDOMINATED
from eqopt.referee.rationality import BAYESIAN, SEQUENTIALLY_RATIONAL, SUBGAME_PERFECT
from eqopt.report.diagnoses import diagnosis_lines
from eqopt.report.solutions import choice_text, figure_lines, infoset_text
from eqopt.report.teams import names, team_comparison_lines
from eqopt.report.text import columns, duration, heading, line
from eqopt.solvers.certificates.unbuilt import Certified

_LOSSES_SHOWN = 10


def comparison_lines(comparison: Comparison) -> Iterator[Text]:
    yield heading(comparison.game)
    if comparison.team is not None:
        yield from (line(f"Team: {names(comparison.game, comparison.team)}"), line())
        yield from (*team_comparison_lines(comparison), line())
    else:
        yield from _method_lines(comparison)
    for name, reason in comparison.skipped:
        yield line(f"{name} is left out. {reason}", "yellow")
    for row in comparison.results:
        if row.failure and not (row.diagnosis and row.diagnosis.outcome == WRONG):
            yield line(f"{row.label}: {row.failure}.", "red")
        if row.diagnosis:
            yield from (line(f"Your run {quoted(row.method)}", "bold"), *diagnosis_lines(row.diagnosis), line())
    if comparison.interrupted:
        yield line("Verdict: interrupted before all the methods had run.", "yellow")
    elif not comparison.passed:
        yield line("Verdict: FAILED.", "bold red")
    elif comparison.team is not None:
        yield line("Verdict: TME <= TMECor <= free communication, and the methods agree.", "bold green")
    elif len(optima := {row.solution.bound for row in comparison.results}) == 1 and None not in optima:
        yield line(f"Verdict: every answer is an equilibrium, with the optimum {full_number(*optima)}.", "bold green")
    elif comparison._best is not None and len(comparison.results) > 1:
        text = "every answer is an equilibrium, and none beats the optimum by more than its gains allow."
        yield line(f"Verdict: {text}", "bold green")
    elif comparison.value is None and all(row.lower is not None for row in comparison.results):
        yield line("Verdict: the methods agree. Their best-response bounds on the value overlap.", "bold green")
    elif comparison.value is None:
        yield line(
            "Verdict: every answer is an equilibrium. The game may have several, so payoffs may differ.", "bold green"
        )
    else:
        yield line(f"Verdict: the methods agree. {_agreement(comparison)}", "bold green")


def _method_lines(comparison: Comparison) -> Iterator[Text]:
    if comparison.value is not None:
        yield line(f"Exact value to {comparison.game.players[0]}: {full_number(comparison.value)}")
    if comparison._best is not None:
        yield from (line(f"{name}: {text}") for name, text in objectives.rows(comparison._best))
    yield line()
    header: tuple[str, ...] = ("Method", "Value", "Error", "NashConv", "Iterations", "Time", "Check")
    rows = [_comparison_row(row) for row in comparison.results]
    if comparison.results and comparison.results[0].lower is None:
        header = ("Method", "Payoffs", *header[3:])
        payoffs = [", ".join(short_text(one, 9) for one in row.solution.payoffs) for row in comparison.results]
        rows = [(row[0], own, *row[3:]) for row, own in zip(rows, payoffs)]
        if comparison.game.raked:
            header = (*header[:2], "Gains", *header[2:])
            gains = (row.solution.equilibria[0].gains for row in comparison.results)
            rows = [
                (*row[:2], ", ".join(decimal_text(one, 3) for one in own), *row[2:]) for row, own in zip(rows, gains)
            ]
    yield from columns(rows, header=header, right=range(1, len(header) - 1))
    yield line()
    yield from _difference_lines(comparison)


def _difference_lines(comparison: Comparison) -> Iterator[Text]:
    rows = [
        (
            row.label,
            f"{comparison.game.players[one.player]}, {one.infoset}: {one.action}",
            f"{one.probability:.3f}",
            f"{one.reference:.3f}",
            f"[{short_text(one.low, 7, 3)}, {short_text(one.high, 7, 3)}]",
            "not unique" if one.within_range else "not converged here",
        )
        for row in comparison.results
        for one in row.differences or ()
    ]
    if rows:
        yield line("Where strategies differ most from the LP's", "bold")
        yield from columns(rows, header=("Method", "Action", "Plays", "LP", "All equilibria", "Why"), right=(2, 3))
        yield line()
    elif any(row.differences is not None for row in comparison.results):
        yield from (line("No strategy differs noticeably from the LP's."), line())


def _agreement(comparison: Comparison) -> str:
    bracket = "best-response bounds hold the exact value."
    if any(row.diagnosis for row in comparison.results):
        return f"No run of yours is diagnosed as wrong, and each method's {bracket}"
    if any(row.solution.status != SOLVED for row in comparison.results):
        return f"No tolerance was asked for, and each one's {bracket}"
    tol = max(row.solution.options.get("tol", 0) for row in comparison.results)
    return f"Each reached NashConv {tol:g}, and its {bracket}"


def _comparison_row(row: ComparisonRow) -> tuple[str, ...]:
    solution = row.solution
    return (
        row.label + (" (exact)" if solution.exact else ""),
        decimal_text(solution.value, 8),
        "" if row.error is None else decimal_text(row.error, 2),
        decimal_text(solution.nash_conv, 3),
        "" if solution.iterations is None else f"{solution.iterations:,}",
        "" if row.diagnosis else duration(solution.seconds),
        "ok" if row.passed else "interrupted" if solution.stopped_by == INTERRUPT else "FAILED",
    )


def verdict_lines(verdict: Verdict, diagnosis: Diagnosis | None = None, *, full: bool) -> Iterator[Text]:
    yield heading(verdict.game)
    for position, judgement in enumerate(verdict.judgements, 1):
        yield line()
        if len(verdict.judgements) > 1:
            yield line(f"Equilibrium {position} of {len(verdict.judgements)}", "bold")
        yield from figure_lines(judgement.evaluation)
        yield line()
        yield from columns(map(_check_row, shown_checks(judgement, diagnosis)), header=("Check", "Outcome", ""))
        concept = CONCEPTS.get(judgement.concept)
        if diagnosis is None and not judgement.passed and concept and concept.gap_unit == "payoff":
            yield from _loss_lines(judgement, full)
    if diagnosis is not None:
        yield from (line(), *diagnosis_lines(diagnosis, full=full))
    yield line()
    checks = [check for judgement in verdict.judgements for check in shown_checks(judgement, diagnosis)]
    aside = " (which does not require those marked *)" if not all(check.claimed for check in checks) else ""
    if verdict._without_play:
        yield from (*columns(map(_check_row, verdict._without_play), header=("Check", "Outcome", "")), line())
        text = "as a proof that there is no solution."
    elif (first := verdict.judgements[0]).concept not in CONCEPTS:
        text = f"as a model's optimum{aside}."
    elif isinstance(first.evaluation, Certified) and not any(one.name == "nash" and one.required for one in checks):
        text = f"as a certificate of its bounds{aside}."
    else:
        text = CONCEPTS[first.concept].scope(first, aside)
    if verdict.passed and any(check.name == UNCHECKED for check in checks):
        text += " Some of the file's figures are unchecked."
    if verdict.outcome == PASSED:
        yield line(f"Verdict: passed {text}", "bold green")
    elif verdict.outcome == FAILED:
        yield line(f"Verdict: FAILED {text}", "bold red")
    else:
        yield line(
            f"Verdict: undetermined. It {'passed' if verdict.passed else 'could not be checked'} {text}", "yellow"
        )


def shown_checks(judgement: Judgement, diagnosis: Diagnosis | None) -> list[Check]:
    """Short of a Nash equilibrium the refinements' conditions are moot, and their advice could contradict a repair."""
    if diagnosis is None or judgement.checks[0].passed:
        return list(judgement.checks)
    moot = {SUBGAME_PERFECT, BAYESIAN, SEQUENTIALLY_RATIONAL, UNDOMINATED}
    return [_without_advice(check) for check in judgement.checks if check.name not in moot]


def _without_advice(check: Check) -> Check:
    """The best response that shows a profile to be no equilibrium often only exploits the other player's bug."""
    return replace(check, detail=check.detail.partition(" At ")[0]) if check.name == "nash" else check


def _check_row(check: Check) -> tuple[str, ...]:
    if not check.claimed:
        return f"{check.name} *", check.outcome, check.detail
    return check.name, "FAILED" if check.outcome == FAILED else check.outcome, check.detail


def _loss_lines(judgement: Judgement, full: bool) -> Iterator[Text]:
    evaluation = judgement.evaluation
    game, losses = evaluation.game, evaluation.losses
    if not losses:
        return
    shown = losses if full else losses[:_LOSSES_SHOWN]
    yield line()
    yield line("Where the strategies lose most", "bold")
    rows = [
        (
            game.players[loss.player],
            infoset_text(game, loss.player, game.infoset_indexes[loss.player].find(loss.infoset)),
            short_text(loss.amount, 10, 3),
            loss.better_action,
            choice_text(evaluation.profile[loss.player][loss.infoset]),
        )
        for loss in shown
    ]
    yield from columns(rows, header=("Player", "Information set", "Loss", "Better", "Plays"), right=[2])
    if len(shown) < len(losses):
        yield line(f"  ... and {len(losses) - len(shown):,} more. --full prints all.", "dim")
