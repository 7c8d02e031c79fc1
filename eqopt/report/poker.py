"""Poker strategies in the terminal, as JSON and as CSV."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator

import numpy as np
from rich.text import Text

from eqopt.arithmetic.rationals import decimal_text
from eqopt.basics.errors import counted
from eqopt.basics.files import PathLike, writing
from eqopt.game.profile import Profile
from eqopt.poker.game import PokerGame
from eqopt.poker.reading import Decision, as_one, opening_plays
from eqopt.referee.evaluation import Evaluation
from eqopt.report.text import columns, line

_HANDS_SHOWN = 16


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
    for played in opening_plays(game, profile):
        yield from (line(), *decision_lines(game, played, full=full, valued=False))
    yield from (
        line(),
        line('For other lines and hands, save it with -o FILE and use: eqopt show GAME FILE --line "check"', "dim"),
    )


def decision_record(found: Decision) -> dict[str, object]:
    about = {"format": "eqopt-decision", "version": 1, "player": found.player, "line": found.line}
    (whole,) = as_one(found).rows()
    figures = {"pot": found.pot, "equity": whole["equity"], "ev": whole["ev"]}
    return {**about, "actions": list(found.actions), **figures, "hands": found.rows()}


def write_decision(path: PathLike, found: Decision) -> None:
    rows = found.rows()
    with writing(path) as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def ev_decimals(game: PokerGame) -> int:
    """Enough to show a thousandth of the starting pot."""
    return min(max(3 - math.floor(math.log10(game.pot.numerator) - math.log10(game.pot.denominator) + 1e-9), 0), 20)


def decision_lines(game: PokerGame, found: Decision, *, full: bool, valued: bool = True) -> Iterator[Text]:
    place = f"after {found.line}" if found.line else "first to act"
    yield line(f"{game.players[found.player]}, {place}" + f" (pot {decimal_text(found.pot, 8)})" * valued, "bold")
    shown = found if full or len(found.hands) <= _HANDS_SHOWN else found.by_kind()
    kept = np.sort(np.argsort(-shown.weights, kind="stable")[: None if full else _HANDS_SHOWN])
    whole, decimals = as_one(found), ev_decimals(game) + 1

    def texts(name: str, style: str, column: int | None = None) -> list[str]:
        numbers = np.concatenate([getattr(whole, name), getattr(shown, name)[kept]])
        return ["-" if one != one else f"{one:z{style}}" for one in (numbers if column is None else numbers[:, column])]

    shares = shown.weights[kept] / (found.weights.sum() or 1.0)
    table = {
        "Hand": ["all", *(shown.hands[at] + " *" * bool(shown.locked[at]) for at in kept)],
        "Of the range": [f"{share:.1%}" for share in (1.0, *shares)],
    }
    if valued:
        table |= {"Weight": texts("weights", ".3f"), "Equity": texts("equities", ".1%")}
        table |= {"EV": texts("evs", f".{decimals}f")}
    for at, action in enumerate(found.actions):
        played, evs = texts("probabilities", ".3f", at), [f"({ev})" for ev in texts("action_evs", f".{decimals}f", at)]
        both = [f"{one} {ev:>{max(map(len, evs))}}" for one, ev in zip(played, evs)]
        table |= {f"{action} (EV)": both} if valued else {action: played}
    yield from columns(zip(*table.values()), header=list(table), right=range(1, len(table)))
    if len(kept) < len(shown.hands):
        yield line(f"  ... and {len(shown.hands) - len(kept):,} rarer ones. --full prints every hand.", "dim")
    if found.locked.any():
        yield line(f"  * Locked: the game fixes the strategy of {counted(int(found.locked.sum()), 'hand')} here.")
    if valued:
        yield line(
            "  EV is in chips from here on: winnings from the pot, less further bets. Folding is worth 0.", "dim"
        )
    if valued and np.isnan(found.evs).any():
        yield line("  - The opponent never plays this line against that hand.", "dim")
