"""Action abstraction: a game with fewer actions, and how its strategies lift to the one with all of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeGuard

import numpy as np

from eqopt.arithmetic.rationals import Array, filled, is_exact
from eqopt.basics.errors import InputError, quoted
from eqopt.game.assembler import Assembler
from eqopt.game.games import Game, TreeGame
from eqopt.game.nodes import CHANCE, LEAF
from eqopt.game.transformation import Transformation
from eqopt.poker.betting import BettingTree
from eqopt.poker.game import PokerGame
from eqopt.poker.structures import NoLimit
from eqopt.poker.translation import allowed_lines, translated


@dataclass(frozen=True, eq=False)
class ActionAbstraction(Transformation):
    allowed: list[Array]  # by player, over the source's sequences


@dataclass(frozen=True, eq=False)
class FewerSizes(ActionAbstraction):
    """A bet that was left out is met by pseudo-harmonic translation."""

    source: PokerGame
    game: PokerGame
    sizes: NoLimit

    @staticmethod
    def accepts(game: Game) -> TypeGuard[PokerGame]:
        return isinstance(game, PokerGame) and isinstance(game.betting.structure, NoLimit)

    def lift_strategy(self, player: int, behaviour: Array) -> Array:
        return translated(self.source, self.game, self.sizes, player, behaviour)


@dataclass(frozen=True, eq=False)
class FewerActions(ActionAbstraction):
    """A plain tree has no sizes to translate by, so where the smaller game ends the lift mixes evenly."""

    sequences: list[Array]  # by player, where each of the smaller game's is in the source

    @staticmethod
    def accepts(game: Game) -> bool:
        return game.perfect_recall

    def lift_strategy(self, player: int, behaviour: Array) -> Array:
        weights = filled(len(self.allowed[player]), 1, exact=is_exact(behaviour)) * self.allowed[player]
        weights[self.sequences[player]] = behaviour[1:]
        return self.source.treeplex(player).behaviour(weights)


def fewer_sizes(game: PokerGame, sizes: NoLimit) -> FewerSizes:
    betting = BettingTree(sizes, game.betting.pot, game.deal.stages, game.betting.rake)
    smaller = PokerGame(game.deal, betting, game.title, game.view)
    allowed = [game.treeplex(player).repeated(allowed_lines(game.betting, player, sizes)) for player in (0, 1)]
    return FewerSizes(game, smaller, allowed, sizes)


def fewer_actions(game: Game, dropped: Callable[[int, str, str], bool]) -> FewerActions:
    allowed = []
    for player, infosets in enumerate(game.infosets):
        marks = [[not dropped(player, label, action) for action in actions] for label, actions in infosets]
        for (label, _), own in zip(infosets, marks):
            if not any(own):
                raise InputError(f"That leaves {game.players[player]} no action at {quoted(label)}.")
        allowed.append(np.concatenate([[True], *marks]))
    smaller, sequences = _tree_of_allowed(game, allowed)
    return FewerActions(game, smaller, allowed, sequences)


def _tree_of_allowed(game: Game, allowed: list[Array]) -> tuple[Game, list[Array]]:
    """With each of its sequences' place in the whole game."""
    nodes, first, assembler = game.nodes, game.first_sequences, Assembler(game.players)
    kept: list[dict[int, Array]] = [{} for _ in game.players]
    node = 0
    while node < len(nodes):
        mover, item, moved_by = int(nodes.mover[node]), int(nodes.item[node]), nodes.moved_by[node]
        if moved_by >= 0 and not allowed[moved_by][first[moved_by][nodes.item[nodes.parent[node]]] + nodes.move[node]]:
            node = nodes.ends[node]
            continue
        if mover == LEAF:
            assembler.leaf(tuple(nodes.outcomes[item]))
        elif mover == CHANCE:
            assembler.chance(*nodes.lotteries[item])
        else:
            label, actions = nodes.infosets[mover][item]
            positions = np.flatnonzero(allowed[mover][game.choice_span(mover, item)])
            kept[mover][item] = first[mover][item] + positions
            assembler.decision(mover, item, tuple(actions[position] for position in positions), label)
        node += 1
    sequences = [np.concatenate([np.zeros(0, dtype=np.int64), *own.values()]) for own in kept]
    return TreeGame(assembler.finish(), game.title), sequences
