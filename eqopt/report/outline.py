"""The top of a game tree, cut to a size that can be shown, with a solution's figures at each node."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import to_float
from eqopt.basics.errors import LimitError, counted
from eqopt.game.games import Game
from eqopt.game.nodes import CHANCE, LEAF
from eqopt.poker.betting import Ending, Spot
from eqopt.poker.game import PokerGame
from eqopt.poker.matchups import read_boards
from eqopt.referee.beliefs import Beliefs
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.observer import Observer
from eqopt.report.wording import amount_text, is_played, payoffs_text

_MOST_POKER_NODES = 50_000


@dataclass(eq=False)
class Branch:
    """A node, with the move into it. `place` is None for a stand-in for moves that are not shown."""

    place: Any
    move: str = ""
    odds: Any = None
    mover: int = LEAF
    infoset: int | None = None
    label: str = ""
    payoffs: str = ""  # at a leaf; elsewhere the expected ones, if there is a solution
    folded: str = ""  # what lies below, if the children are not shown
    reach: Any = None
    belief: Any = None  # the mover's, if the solution has beliefs of its own
    faded: bool = False
    children: list[Branch] = field(default_factory=list)


@dataclass(frozen=True)
class Outline:
    branches: list[Branch]  # level by level
    note: str  # what is left out


def shown_by_betting(game: Game) -> PokerGame | None:
    """The game, if it is poker with too many deals to show, or with locks, which a tree cannot hold."""
    if not isinstance(game, PokerGame):
        return None
    return game if game.locked or game.nodes_to_build > _MOST_POKER_NODES or game.deal.hands[0].shape[1] > 1 else None


class _Tree:
    note = ""

    def __init__(self, game: Game, walk: Observer | None, beliefs: Beliefs | None) -> None:
        self._nodes, self._walk, self._beliefs = game.nodes, walk, beliefs

    def root(self) -> Branch:
        return self.branch(0, "", None)

    def width(self, node: int) -> int:
        return len(self._nodes.actions(node))

    def moves(self, node: int) -> tuple[Sequence[Any], Sequence[str], Sequence[Any] | None]:
        nodes = self._nodes
        children = nodes.children_of([node])[0]
        if nodes.mover[node] == CHANCE:
            return children.tolist(), *nodes.lotteries[nodes.item[node]]
        return children.tolist(), nodes.actions(node), self._walk.steps[children].tolist() if self._walk else None

    def branch(self, node: int, move: str, odds: Any) -> Branch:
        nodes, walk = self._nodes, self._walk
        mover, item = int(nodes.mover[node]), int(nodes.item[node])
        branch = Branch(node, move, odds, mover, reach=walk and walk.reach()[node])
        if mover == LEAF:
            branch.payoffs = payoffs_text(nodes.outcomes[item])
            return branch
        if mover != CHANCE:
            branch.infoset, branch.label = item, nodes.infosets[mover][item].label
            if self._beliefs is not None and len(members := nodes.members[mover][item]) > 1:
                branch.belief = self._beliefs[mover][item][bisect_left(members, node)]
        if walk:
            branch.payoffs = payoffs_text(walk.values(player)[node] for player in range(len(nodes.players)))
        start, end = np.searchsorted(nodes.leaves, [node, nodes.ends[node]])
        branch.folded = counted(int(end - start), "leaf", "leaves")
        return branch


class _Betting:
    """The cards are left out, so a node is all the histories with the same bets."""

    note = "Only the first round's betting is shown, over all hands."

    def __init__(self, game: PokerGame, evaluation: Evaluation | None) -> None:
        self._game = game
        self._board = None if evaluation is None else next(read_boards(game, evaluation.profile, 0, [0]))
        if game.deal.stages == 1:
            self.note = "Only the betting is shown, over all hands."

    def root(self) -> Branch:
        return self.branch(self._game.betting.root, "", None)

    def width(self, place: Spot | Ending) -> int:
        return len(place.actions) if isinstance(place, Spot) and not place.stage else 0

    def moves(self, spot: Spot) -> tuple[Sequence[Any], Sequence[str], Sequence[Any] | None]:
        odds = self._board.frequencies(spot, self._board.ranges(spot)).tolist() if self._board else None
        return spot.children, spot.actions, odds

    def branch(self, place: Spot | Ending, move: str, odds: Any) -> Branch:
        pot = amount_text(sum(place.stakes[1:], place.stakes[0]))
        if isinstance(place, Ending):
            won = [self._game.betting.payoffs(place, player)[0] for player in (0, 1)]
            ended = f"showdown for {pot}" if place.folder is None else payoffs_text(won)
            return Branch(place, move, odds, payoffs=ended)
        if place.stage:
            return Branch(place, move, odds, CHANCE, folded=f"next round, pot {pot}")
        reach = self._board.reach(self._board.ranges(place)) if self._board else None
        return Branch(place, move, odds, place.player, folded=f"pot {pot}", reach=reach)


def outline(
    game: Game,
    evaluation: Evaluation | None,
    *,
    tips: int,
    widest: int,
    levels: int,
    depth: int | None = None,
    walk: Observer | None = None,
) -> Outline:
    """Whole levels, down to `depth` or else as many as fit in `tips` and `levels`. A node shows `widest` moves."""
    source: _Betting | _Tree
    if poker := shown_by_betting(game):
        source = _Betting(poker, evaluation)
    else:
        walk = walk or (None if evaluation is None else Observer(evaluation))
        source = _Tree(game, walk, None if evaluation is None else evaluation.given_beliefs)
    level = [source.root()]
    branches, count, reached, narrowed = list(level), 1, 0, False
    while opening := [one for one in level if one.place is not None and source.width(one.place)]:
        count += sum(min(source.width(one.place), widest) - 1 for one in opening)
        too_large = reached == levels or count > tips or len(branches) > 4 * tips
        if reached == depth or (too_large and depth is None):
            break
        if too_large:
            raise LimitError(f"At depth {depth:,} the tree is too large to draw. The most that fits is {reached}.")
        for branch in opening:
            _open(source, branch, widest)
        level = [child for branch in opening for child in branch.children]
        branches += level
        reached, narrowed = reached + 1, narrowed or any(one.place is None for one in level)
    notes = [source.note, f"Folded at depth {reached}." if opening else ""]
    notes.append(f"A node shows at most {widest - 1} of its moves." if narrowed else "")
    return Outline(branches, " ".join(filter(None, notes)))


def _open(source: _Betting | _Tree, branch: Branch, widest: int) -> None:
    places, moves, odds = source.moves(branch.place)
    kept: Sequence[int] = range(len(places))
    if len(places) > widest:
        kept = sorted(sorted(kept, key=lambda at: -to_float(odds[at]) if odds else 0)[: widest - 1])
    branch.children = [source.branch(places[at], moves[at], odds[at] if odds else None) for at in kept]
    if len(kept) < len(places):
        rest = sum(odds[at] for at in set(range(len(places))) - set(kept)) if odds else None
        branch.children.append(Branch(None, f"{len(places) - len(kept):,} more", rest, payoffs="…"))
    for child in branch.children:
        child.faded = branch.faded or (child.odds is not None and not is_played(child.odds, len(places)))
    branch.folded = ""
