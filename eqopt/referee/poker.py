"""Best responses in structured poker, in float64 and one board at a time, so that no strategy is written out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from eqopt.arithmetic.rationals import FloatArray, IndexArray, to_float
from eqopt.basics.errors import InputError, quoted
from eqopt.game.games import Game
from eqopt.game.profile import Profile, packed
from eqopt.poker.game import PokerGame
from eqopt.poker.packed import PackedStrategy

if TYPE_CHECKING:
    from eqopt.poker.responses import Responses

_LOCK_SLACK = 1e-6
_NUMBERS_AT_ONCE = 300_000

Found = tuple[IndexArray, IndexArray, FloatArray]
"""Information sets, the best action at each, and what is lost there."""


def is_swept(game: Game) -> TypeGuard[PokerGame]:
    """Buckets tie boards together, so a game with them is measured by its payoff operator."""
    return isinstance(game, PokerGame) and game.view.symmetric


def _responses(game: PokerGame, profile: Profile) -> Responses:
    from eqopt.poker.responses import Responses

    strategies = [PackedStrategy.of(game, own) for own in profile]
    for spot, board, hands, probabilities in game.locks:
        own, holdings = strategies[spot.player], game.deal.holdings[spot.stage][spot.player].on(board)[hands]
        played = own.stored(spot, game.view.class_of(spot.stage, spot.player, holdings))
        if (
            not packed(profile[spot.player])
            and (misses := np.abs(played - probabilities).max(axis=1)).max() > _LOCK_SLACK
        ):
            sets = game.infosets[spot.player]
            label = sets[sets.index_of(spot, holdings[misses.argmax()])].label
            raise InputError(f"{game.players[spot.player]} is locked at {quoted(label)}, and does not play as locked.")
    return Responses(game.layout, strategies, game.locks)


def payoffs_and_gains(game: PokerGame, profile: Profile) -> list[tuple[float, float]]:
    return _responses(game, profile).figures()


def by_infoset(game: PokerGame, profile: Profile, player: int) -> Iterator[Found]:
    """A few boards at a time. A locked set loses nothing, and its best action is -1."""
    responses, layout, deal = _responses(game, profile), game.layout, game.deal
    locked = [
        game.infosets[player].starts[spot.index]
        + game.view.class_of(spot.stage, player, deal.holdings[spot.stage][player].on(board)[hands])
        for spot, board, hands, _ in game.locks
        if spot.player == player
    ]
    sizes = [(one.first_action + max(one.actions)) * max(layout.widths) for one in layout.rounds]
    down = layout.steps[layout.steps[:, 1] == 0, 0]
    batches = np.array(sizes)[layout.boards["stage"][down, 0]].cumsum() // _NUMBERS_AT_ONCE
    for batch in np.split(down, np.flatnonzero(np.diff(batches)) + 1):
        numbers = [batch[layout.boards["stage"][batch, 0] == stage] for stage in range(deal.stages)]
        for stage, (own, kept) in enumerate(zip(numbers, responses.on(numbers))):
            boards, (reach, values) = layout.kept[stage][own - layout.firsts[stage]], kept[player]
            slots = layout.slots(stage, player, boards)
            rows, hands = np.nonzero(slots >= 0)
            classes = game.view.class_of(stage, player, deal.holdings[stage][player].on(boards)[rows, hands])
            classes, firsts, members = np.unique(classes, return_index=True, return_inverse=True)
            weights = deal.float_weights[player][hands] * game.view.board_weights[stage][boards[rows]]
            chances = np.bincount(members, weights, len(classes)) * to_float(deal.chance(stage))
            rows, slots = rows[firsts], slots[rows, hands][firsts]
            for spot, (_, first) in layout.rounds[stage].spots.items():
                if spot.player == player:
                    cells = rows, slice(first, first + len(spot.actions)), slots
                    worth, sets = values[cells], game.infosets[player].starts[spot.index] + classes
                    lost = chances * (reach[cells] * (worth.max(axis=1, keepdims=True) - worth)).sum(axis=1)
                    free = ~np.isin(sets, np.concatenate(locked)) if locked else True
                    yield sets, np.where(free, worth.argmax(axis=1), -1), lost * free


def largest_losses(game: PokerGame, profile: Profile, player: int, count: int) -> Found:
    kept: list[np.ndarray] = [np.zeros(0, dtype=np.int64)] * 3
    for found in by_infoset(game, profile, player):
        larger = found[2] > (kept[2].min() if len(kept[2]) == count else 0)
        kept = [np.concatenate([old, new[larger]]) for old, new in zip(kept, found)]
        order = np.argsort(-kept[2], kind="stable")[:count]
        kept = [own[order] for own in kept]
    return kept[0], kept[1], kept[2]


def best_behaviour(game: PokerGame, profile: Profile, player: int) -> FloatArray:
    """Pure, except at the locks."""
    behaviour, first = profile[player].behaviour.copy(), game.first_sequences[player]
    for sets, actions, _ in by_infoset(game, profile, player):
        starts, chosen = first[sets[actions >= 0]], actions[actions >= 0]
        for action in range(first[sets[0] + 1] - first[sets[0]] if len(sets) else 0):
            behaviour[starts + action] = chosen == action
    return behaviour
