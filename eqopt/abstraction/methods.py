"""What each method of abstraction makes of a game."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from eqopt.abstraction import buckets
from eqopt.abstraction.cards import Cards, PokerCards
from eqopt.abstraction.merging import examples, merged_poker, merged_sequences, merged_tree, numbered
from eqopt.abstraction.shrink import shrunk_poker, shrunk_tree
from eqopt.abstraction.tree_cards import TreeCards
from eqopt.arithmetic.rationals import Array
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.basics.errors import InputError, counted, warn
from eqopt.game.games import TreeGame
from eqopt.game.transformation import Transformation
from eqopt.poker.game import PokerGame
from eqopt.poker.merging import MergedHoldings

if TYPE_CHECKING:
    from eqopt.solvers.learning.shared_regrets import Sharing


_CLUSTERINGS = {
    "strength": buckets.strength,
    "integer-program": buckets.integer_program,
    "potential": buckets.potential,
    "imperfect-recall": buckets.imperfect_recall,
}


@dataclass(frozen=True, eq=False)
class Abstracted:
    merger: Transformation  # with imperfect recall, the game in which the players remember their buckets
    buckets: tuple[tuple[int, ...], ...] | None  # by player and round
    sharings: Sequence[Sharing] | None = None


def lossless(game: PokerGame | TreeGame, name: str, budget: Budget) -> Abstracted:
    """If the budget runs out, only suits are merged."""
    if isinstance(game, PokerGame):
        merger: Transformation = MergedHoldings(game, game.by_suits)
        classes = game.by_suits.view.classes
        if name == "gameshrink":
            with suppress(OutOfBudget):
                merger = merged_poker(game, classes := shrunk_poker(game, budget))
        return Abstracted(merger, _counts(list(zip(*classes))))
    sets = [np.arange(len(own)) for own in game.infosets]
    if name == "suits":
        warn(
            "A tree does not say what suits its cards have, so nothing is merged. gameshrink can find symmetric cards."
        )
    else:
        with suppress(OutOfBudget):
            sets = shrunk_tree(game, budget)
    return Abstracted(merged_tree(game, sets), None)


def lossy(game: PokerGame | TreeGame, name: str, wanted: int | Sequence[int], seed: int, budget: Budget) -> Abstracted:
    cluster, imperfect = _CLUSTERINGS[name], _CLUSTERINGS[name] is buckets.imperfect_recall
    cards: Cards = PokerCards(game) if isinstance(game, PokerGame) else TreeCards(game)
    counts, found = _by_round(wanted, len(cards.rounds[0]), imperfect), list[list[Array]]()
    for player, rounds in enumerate(cards.rounds):
        with budget.reporting_as(game.players[player]):
            alike = player and all(all(map(np.array_equal, *pair)) for pair in zip(*cards.rounds))
            found.append(found[0] if alike else cluster(rounds, counts, seed, budget))
    classes = list(map(buckets.recalled, cards.rounds, found))
    merger = cards.merged(classes)
    sharings = [_sharing(cards, merger, one, classes[one], found[one]) for one in (0, 1)] if imperfect else None
    return Abstracted(merger, _counts(found), sharings)


def _by_round(wanted: int | Sequence[int], rounds: int, imperfect: bool) -> list[int]:
    if isinstance(wanted, int):  # with perfect recall, every bucket then has about as many children as any other
        return [wanted if imperfect else round(wanted ** (stage / rounds)) for stage in range(1, rounds)] + [wanted]
    if len(wanted) != rounds:
        raise InputError(
            f"buckets has {counted(len(wanted), 'count')}, and the game has {counted(rounds, 'round')}. "
            "Give one for each round, or a single number."
        )
    for stage in range(1, rounds):
        if not imperfect and wanted[stage] < wanted[stage - 1]:
            raise InputError(
                f"buckets falls from {wanted[stage - 1]:,} to {wanted[stage]:,} in round {stage + 1}, so the players "
                "would have to forget. Only imperfect-recall allows that."
            )
    return list(wanted)


def _counts(classes: Sequence[Sequence[Array]]) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(int(labels.max()) + 1 for labels in own) for own in classes)


def _sharing(cards: Cards, merger: Transformation, player: int, classes: list[Array], labels: list[Array]) -> Sharing:
    from eqopt.solvers.learning.shared_regrets import Sharing

    (lines, holdings), first = cards.places(player, classes), merger.game.first_sequences[player]
    shared = numbered(lines, np.concatenate(labels)[holdings])
    chances = np.concatenate([np.bincount(own, one.chance)[own] for own, one in zip(classes, cards.rounds[player])])
    starts = np.cumsum(np.r_[1, np.diff(first)[examples(shared)]])
    return Sharing(starts, merged_sequences(first, shared), chances[holdings])
