"""Poker strategies in the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np
from rich.text import Text

from eqopt.arithmetic.rationals import decimal_text
from eqopt.game.profile import Profile
from eqopt.poker.game import PokerGame
from eqopt.poker.reading import Decision, decision, first_round_lines
from eqopt.referee.evaluation import Evaluation
from eqopt.report.text import columns, line

_HANDS_SHOWN = 16
_LINES_SHOWN = 2


def poker_rows(evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    if (pot := evaluation.game.pot) is not None and evaluation.nash_conv and evaluation.bounds:
        yield "Bounds on the value", " to ".join(decimal_text(bound, 7) for bound in evaluation.bounds)
        share = float(evaluation.exploitability / pot)
        yield "Exploitability", f"{decimal_text(evaluation.exploitability, 4)} chips, {100 * share:.3g}% of the pot"
    if pot is not None and evaluation.nash_conv and (evaluation.game.raked or evaluation.game.locked):
        shares = (
            f"{name} {100 * float(gain / pot):.3g}%" for name, gain in zip(evaluation.game.players, evaluation.gains)
        )
        yield "Gain, of the pot", ", ".join(shares) + ", with the locks kept" * evaluation.game.locked


def opening_lines(game: PokerGame, profile: Profile, full: bool) -> Iterator[Text]:
    for betting in islice(first_round_lines(game), _LINES_SHOWN):
        yield from (line(), *decision_lines(profile, decision(profile, betting), full=full))
    yield from (
        line(),
        line('For other lines and hands, save it with -o FILE and use: eqopt show GAME FILE --line "check"', "dim"),
    )


def decision_record(found: Decision) -> dict[str, object]:
    about = {"format": "eqopt-decision", "version": 1, "player": found.player, "line": found.line}
    return {**about, "actions": list(found.actions), "hands": found.rows()}


def decision_lines(profile: Profile, found: Decision, *, full: bool) -> Iterator[Text]:
    yield line(
        f"{profile.game.players[found.player]}, {f'after {found.line}' if found.line else 'first to act'}", "bold"
    )
    shown = found if full or len(found.hands) <= _HANDS_SHOWN else found.by_kind()
    kept = np.sort(np.argsort(-shown.weights, kind="stable")[: None if full else _HANDS_SHOWN])
    total = found.weights.sum() or 1.0
    rows = [
        ("all", 1.0, found.overall),
        *((shown.hands[at], shown.weights[at] / total, shown.probabilities[at]) for at in kept),
    ]
    cells = [(hand, f"{weight:.1%}", *(f"{one:.3f}" for one in own)) for hand, weight, own in rows]
    yield from columns(cells, header=("Hand", "Of the range", *found.actions), right=range(1, 2 + len(found.actions)))
    if len(kept) < len(shown.hands):
        yield line(f"  ... and {len(shown.hands) - len(kept):,} rarer ones. --full prints every hand.", "dim")
