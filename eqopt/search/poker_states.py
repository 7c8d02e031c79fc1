"""Subgames of structured poker, which keep its structure. A public state is a betting line and a board."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import ONE, Array, filled, is_exact, to_float
from eqopt.poker.betting import Ending, Endings, Spot
from eqopt.poker.dealing import Deal
from eqopt.poker.game import PokerForm, PokerGame
from eqopt.poker.operator import PokerOperator
from eqopt.poker.views import View, WholeView
from eqopt.search.subgame import Chooser, PublicStates, Side, Subgame, draw
from eqopt.sequence.blocks import BlockTreeplex
from eqopt.sequence.treeplex import Treeplex, Unlabelled


class Street(NamedTuple):
    spot: Spot
    board: int | None  # None for every board, side by side


class PokerStates(PublicStates):
    game: PokerGame

    def __init__(self, game: PokerGame, *, by_suits: bool = False) -> None:
        """Boards are public unless an abstraction merges them. `by_suits` says that it merges only isomorphic ones."""
        self.game, self._by_suits = game, by_suits
        self._whole = not game.view.merges
        self._above = {
            child: (spot, spot.first + action)
            for own in game.betting.spots
            for spot in own
            for action, child in enumerate(spot.children)
            if isinstance(child, Spot)
        }
        game.deal.strengths  # noqa: B018  (known before any subgame is cut, like the rest of the deal)

    def is_whole_game(self, state: Street) -> bool:
        return state.spot is self.game.betting.root

    def _round(self, spot: Spot) -> int:
        """With one round of betting, each decision counts as a round."""
        if self.game.deal.stages > 1:
            return spot.stage
        return 0 if spot not in self._above else 1 + self._round(self._above[spot][0])

    def holding(self, player: int, infoset: int) -> Street:
        spot, holding = self.game.infosets[player].locate(infoset)
        return Street(spot, int(self.game.deal.holdings[spot.stage][player].board[holding]) if self._whole else None)

    def of_round(self, number: int) -> list[Hashable]:
        return [
            Street(spot, None)
            for spot in self.game.betting.root.below()
            if isinstance(spot, Spot)
            and self._round(spot) == number
            and (spot not in self._above or self._round(self._above[spot][0]) < number)
        ]

    def cut(self, state: Street, opponent: int | None) -> Subgame:
        return self._cut(state, list(state.spot.below()))

    def _cut(self, state: Street, places: Sequence[Spot | Ending]) -> Subgame:
        game, (top, board) = self.game, state
        boards = range(len(game.deal.boards[top.stage])) if board is None else range(board, board + 1)
        deal, spans = game.deal.from_round(top.stage, boards), game.deal.spans(top.stage, boards)
        starts = [[span.start for span in pair] for pair in spans]  # one board's classes are its holdings
        view = game.view.from_round(top.stage) if board is None else WholeView(deal)
        sides, treeplexes, lines = [], [], []
        for player in (0, 1):
            spots = [one for one in places if isinstance(one, Spot) and one.player == player]
            shift = spots[0].first - 2 if spots else 0
            lines.append(lambda line, last=top.sequences[player], shift=shift: 1 if line == last else line - shift)
            treeplexes.append(_treeplex(player, top, spots, lines[-1], deal, view))
            sides.append(self._side(player, top, spots, [own[player] for own in starts], view, deal))
        endings = [
            one._replace(
                stage=one.stage - top.stage, sequences=(lines[0](one.sequences[0]), lines[1](one.sequences[1]))
            )
            for one in places
            if isinstance(one, Ending)
        ]
        pairs = [len(own) * len(other) // len(listed) for (own, other), listed in zip(deal.holdings, deal.boards)]
        return Subgame(
            PokerForm(PokerOperator(deal, view, Endings(endings), treeplexes)),
            _Arrivals(PokerOperator(deal, view, Endings([Ending(0, (1, 1), (ONE, ONE), 1)]), treeplexes)),
            sides,
            sum(pairs[-1 if one.folder is None else one.stage] for one in endings),
            structured=True,
            count=len(boards) if self._whole or self._by_suits else 1,
        )

    def _side(self, player: int, top: Spot, spots: list[Spot], starts: list[int], view: View, deal: Deal) -> Side:
        game, whole = self.game, self.game.treeplex(player)
        widths = [len(own[player]) for own in view.examples]
        blocks = [(spot, spot.stage - top.stage) for spot in spots]
        positions = [
            whole.row(spot.first)[0] + len(spot.actions) * starts[step] + np.arange(len(spot.actions) * widths[step])
            for spot, step in blocks
        ]
        rounds = np.repeat(
            [self._round(spot) - self._round(top) for spot in spots], [widths[step] for _, step in blocks]
        )
        holdings = starts[0] + view.examples[0][player]
        groups = deal.holdings[0][player].board[view.examples[0][player]] * (self._whole or self._by_suits)
        entries = np.zeros_like(holdings)
        if line := top.sequences[player]:
            stage = game.betting.spots[player][whole.lines.infoset_of[line]].stage
            for step in range(top.stage, stage, -1):
                holdings = game.deal.holdings[step][player].parent[holdings]
            start, stride = whole.row(line)
            entries = start + stride * game.view.classes[stage][player][holdings]
        return Side(entries, np.concatenate([np.zeros(0, dtype=np.int64), *positions]), rounds, groups)

    def chances_at(self, player: int, infosets: Array, other_plan: Array) -> Array:
        """The sets are of one betting line, as those on the way to one state are."""
        first = self.holding(player, int(infosets.min()))
        state = first if first == self.holding(player, int(infosets.max())) else first._replace(board=None)
        part = self._cut(state, [state.spot])  # nothing below the spot is read
        plan = filled(part.form.treeplexes[1 - player].size, 0, exact=is_exact(other_plan))
        plan[part.sides[1 - player].at_root] = other_plan[part.sides[1 - player].entries]
        offset = self.game.treeplex(player).infoset_of[part.sides[player].positions[0]]
        return part.arrivals.gradient(player, [plan, plan])[1 + infosets - offset]

    def final_sequences(self, player: int) -> Array:
        ends = [isinstance(child, Ending) for spot in self.game.betting.spots[player] for child in spot.children]
        return self.game.treeplex(player).repeated(np.array([False, *ends]))

    def _is_off_tree(self, spot: Spot, opponent: int, allowed: Array) -> bool:
        parent, line = self._above.get(spot, (None, 0))
        return (
            parent is not None and parent.player == opponent and not allowed[self.game.treeplex(opponent).row(line)[0]]
        )

    def off_tree_above(self, state: Street, opponent: int, allowed: Array) -> list[Hashable]:
        boards, spot, states = self.game.deal.boards, state.spot, []
        while spot in self._above:
            if self._is_off_tree(spot, opponent, allowed):
                fan = len(boards[state.spot.stage]) // len(boards[spot.stage])
                states.append(Street(spot, None if state.board is None else state.board // fan))
            spot = self._above[spot][0]
        return list(reversed(states))

    def _spot_after(self, player: int, sequence: int) -> tuple[Spot, int]:
        treeplex = self.game.treeplex(player)
        infoset = int(treeplex.infoset_of[sequence])
        return self.game.infosets[player].locate(infoset)[0], sequence - int(treeplex.first[infoset])

    def off_tree_after(self, opponent: int, allowed: Array, sequence: int | None = None) -> Iterator[Hashable]:
        top: Spot | Ending = self.game.betting.root
        if sequence is not None:
            spot, action = self._spot_after(opponent, sequence)
            top = spot.children[action]
        for place in top.below() if isinstance(top, Spot) else ():
            if isinstance(place, Spot) and self._is_off_tree(place, opponent, allowed):
                possible = np.unique(self.game.deal.holdings[place.stage][0].board).tolist()
                yield from (Street(place, board) for board in (possible if self._whole else [None]))

    def public_action(self, player: int, sequence: int, allowed: Array) -> tuple[Hashable, str, float]:
        spot, action = self._spot_after(player, sequence)
        name = " /".join([*spot.lines[:-1], f"{spot.lines[-1]} {spot.actions[action]}"]).strip()
        # The pseudo-harmonic mapping is linear in 1 / (1 + size), which makes that the scale to measure on.
        shares = spot.shares if {"check", "call"} & {*spot.actions} else spot.shares[1:]
        places = np.array([-1.0] * ("fold" in spot.actions) + [to_float(1 / (1 + share)) for share in shares])
        known = allowed[sequence - action :][: len(places)]
        return (spot, action), name, float(np.abs(places[known] - places[action]).min())

    @cached_property
    def _first_odds(self) -> Array:
        deal = self.game.deal
        return deal.float_weights[0] * deal.unblocked_sums(0, deal.float_weights[1])

    def play(self, choose: Chooser, random: np.random.Generator) -> Array:
        game, deal = self.game, self.game.deal
        first = draw(np.maximum(self._first_odds, 0), random)
        clear = ~np.isin(deal.hands[1], deal.hands[0][first]).any(axis=1)
        hands = first, draw(deal.float_weights[1] * clear, random)
        dealt, boards = [*deal.hands[0][first], *deal.hands[1][hands[1]]], [0]
        for before, listed in zip(deal.boards, deal.boards[1:]):
            fan = len(listed) // len(before)
            cards = listed[boards[-1] * fan :][:fan, -1]
            boards.append(boards[-1] * fan + draw(~np.isin(cards, dealt), random))
        holdings = [
            [int(own.index[board, hand]) for own, hand in zip(stage, hands)]
            for stage, board in zip(deal.holdings, boards)
        ]
        place = game.betting.root
        while isinstance(place, Spot):
            infoset = game.infosets[place.player].index_of(place, holdings[place.stage][place.player])
            place = place.children[choose(place.player, infoset)]
        ahead = np.sign(deal.strengths[0][holdings[-1][0]] - deal.strengths[1][holdings[-1][1]])
        return np.array([1, -1]) * to_float(place.amount) * (ahead if place.folder is None else 1)


class _Arrivals(PokerForm):
    """One fold that wins 1, counted as a win for both."""

    def gradient(self, player: int, plans: Sequence[Array]) -> Array:
        return abs(super().gradient(player, plans))


def _treeplex(
    player: int, top: Spot, spots: list[Spot], line_of: Callable[[int], int], deal: Deal, view: View
) -> BlockTreeplex:
    counts = np.array([1, *(len(spot.actions) for spot in spots)])
    lines = Treeplex(Unlabelled(counts), np.array([0, *(line_of(spot.sequences[player]) for spot in spots)]))
    steps = np.array([0, *(spot.stage - top.stage for spot in spots)])
    widths = [len(view.examples[step][player]) for step in steps]
    parents = view.parents(deal, player)
    steps_above = np.r_[-1, steps][lines.infoset_of[lines.parent] + 1]
    maps = [None if step == above else parents[step] for step, above in zip(steps, steps_above)]
    return BlockTreeplex(Unlabelled(np.repeat(counts, widths)), lines, widths, maps)
