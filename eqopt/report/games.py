"""A game in a few lines of text: a small payoff table, or else a summary."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import singledispatch

import numpy as np
from rich.text import Text

from eqopt.api.describing import poker_rules
from eqopt.arithmetic.rationals import short_text, to_rational
from eqopt.basics.errors import counted
from eqopt.game.games import Game, TableGame
from eqopt.poker.game import PokerGame, PokerTree
from eqopt.report.facts import rule_rows
from eqopt.report.text import clipped, columns, heading, line

_ROWS, _COLUMNS, _OUTCOMES = 12, 8, 27  # the most that are printed whole
_SETS, _ACTIONS = 6, 8
_LABEL = 30


@singledispatch
def game_lines(game: Game) -> Iterator[Text]:
    yield heading(game)
    for name, infosets in zip(game.players, game.infosets):
        yield from (line(), line(f"{name}: {counted(len(infosets), 'information set')}", "bold"))
        yield from columns((clipped(label, 60), _some(actions)) for label, actions in infosets[:_SETS])
        if len(infosets) > _SETS:
            yield line(f"  ... and {len(infosets) - _SETS:,} more", "dim")


def _some(labels: Sequence[str]) -> str:
    """The first and the last, where a misread heading or margin would show."""
    shown = labels if len(labels) <= _ACTIONS else [*labels[: _ACTIONS - 3], "...", *labels[-2:]]
    return ", ".join(clipped(label, _LABEL) for label in shown)


@game_lines.register
def _table_lines(game: TableGame) -> Iterator[Text]:
    yield heading(game)
    yield from payoff_lines(game)


@singledispatch
def payoff_lines(game: Game) -> Iterator[Text]:
    """A table, or poker's rake and locks, as read, so that a person can see a misread."""
    yield from ()


@payoff_lines.register
def _rule_lines(game: PokerGame | PokerTree) -> Iterator[Text]:
    yield from columns(rows) if (rows := rules_as_read(game)) else ()


def rules_as_read(game: Game) -> list[tuple[str, str]]:
    """Poker's rake and locks."""
    game = game.structure if isinstance(game, PokerTree) else game
    return list(rule_rows(poker_rules(game), game.players)) if isinstance(game, PokerGame) else []


@payoff_lines.register
def _payoff_lines(game: TableGame) -> Iterator[Text]:
    total = game.outcomes[0].sum()
    zero_sum = game.constant_sum and not total
    kind = "Zero-sum" if zero_sum else f"Constant-sum ({short_text(total)})" if game.constant_sum else "General-sum"
    labels = [infosets[0].actions for infosets in game.infosets]
    names = [clipped(name, _LABEL) for name in game.players]
    if len(labels) == 2 and game.shape[0] <= _ROWS and game.shape[1] <= _COLUMNS:
        paid = game.table[:1] if zero_sum else game.table
        whose = "the payoff shown" if zero_sum else "the first payoff"
        yield line(f"{kind}. {names[0]} picks the row and gets {whose}. {names[1]} picks the column.", "dim")
        down, across = ([clipped(label, _LABEL) for label in own] for own in labels)
        rows = [[label, *map(_payoffs, paid[:, at].T)] for at, label in enumerate(down)]
        yield from columns(rows, header=["", *across], right=range(1, len(across) + 1))
    elif len(game.outcomes) <= _OUTCOMES:
        yield line(f"{kind}, with the payoffs in the players' order.", "dim")
        rows = [
            [*(clipped(own[at], _LABEL) for own, at in zip(labels, cell)), _payoffs(outcome)]
            for cell, outcome in zip(np.ndindex(game.shape), game.outcomes)
        ]
        yield from columns(rows, header=[*names, "Payoffs"])
    else:
        yield line(f"{kind}, with these strategies and payoffs.", "dim")
        yield from columns(
            [name, _some(own), f"from {_payoffs([least])} to {_payoffs([most])}"]
            for name, own, least, most in zip(names, labels, *game.extremes)
        )
    yield line()


def _payoffs(numbers: Iterable[object]) -> str:
    """0.58 is shown as it was typed, and not as 29/50."""
    exact = map(to_rational, numbers)
    return ", ".join(short_text(one, 0 if one.q % 5 == 10**6 % one.q == 0 else 7, 9) for one in exact)
