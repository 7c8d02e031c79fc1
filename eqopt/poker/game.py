"""Poker as treeplexes and a payoff operator, with no tree and no payoff matrix until something asks for one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import Array, decimal_text, exact_array, is_exact, to_json, to_public
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError, UnsupportedGameError, counted, quoted
from eqopt.basics.labels import LabelIndex, player_names
from eqopt.basics.limits import CELLS, NODES, check_memory
from eqopt.game.games import Game, TreeGame
from eqopt.game.nodes import Nodes
from eqopt.poker.betting import BettingTree, Lock
from eqopt.poker.dealing import Deal
from eqopt.poker.factors import check_factors_fit, listed_payoffs, listed_size, structured_factors
from eqopt.poker.labels import PokerInfosets, PokerLabelIndex
from eqopt.poker.operator import PokerOperator
from eqopt.poker.sweeps.layout import Layout
from eqopt.poker.symmetry import suit_view
from eqopt.poker.tree import explicit_nodes
from eqopt.poker.views import View, WholeView
from eqopt.sequence.blocks import BlockTreeplex
from eqopt.sequence.form import SequenceForm
from eqopt.sequence.sparsify import Factors

_BYTES_IN_FULL = 18  # a sequence: both strategies, and one plan and its gradient at a time
_LEAST_UNBLOCKED = fmpq(1, 10**7)
_POTS_A_SCALE = 10
_SMALL_RAKED_SEQUENCES = 50
_GUIDED_LP_PAYOFFS = 1_000_000


class PokerForm(SequenceForm):
    """Its entries are listed only for a method that needs them."""

    treeplexes: tuple[BlockTreeplex, ...]
    operator: PokerOperator

    def __init__(self, operator: PokerOperator) -> None:
        self.treeplexes, self.operator = tuple(operator.treeplexes), operator

    def __repr__(self) -> str:
        return (
            f"<SequenceForm: {' x '.join(f'{treeplex.size:,}' for treeplex in self.treeplexes)} sequences, structured>"
        )

    @cached_property
    def _listed(self) -> ExactMatrix:
        return listed_payoffs(self.operator)

    @cached_property
    def sequences(self) -> Array:  # type: ignore[override]
        return np.array([self._listed.rows, self._listed.columns])

    @cached_property
    def weights(self) -> Array:  # type: ignore[override]
        return np.array([self._listed.values, -self._listed.values])

    def exact_matrix(self, player: int = 0) -> ExactMatrix:
        return -self._listed if player else self._listed

    def factors(self, budget: Budget) -> Factors:
        return self._factors[0]

    @cached_property
    def _factors(self) -> tuple[Factors, Factors]:
        factors = structured_factors(self.operator)
        return factors, factors.T

    def gradient(self, player: int, plans: Sequence[Array]) -> Array:
        other = plans[1 - player]
        if is_exact(other):
            gradient = self._factors[player].times(other)
        else:
            gradient = self.operator.transposed_times(other) if player else self.operator.times(other)
        return np.negative(gradient, out=gradient) if player else gradient


class PokerTree(TreeGame):
    """Structured poker, built as a tree. Its strategies are laid out alike, so they can still be read by hand."""

    structure: PokerGame

    def __init__(self, structure: PokerGame) -> None:
        super().__init__(structure.nodes, structure.title)
        self.structure = structure

    @property
    def raked(self) -> bool:
        return self.structure.raked


class PokerGame(Game):
    infosets: Any
    deal: Deal
    betting: BettingTree
    view: View
    """Which holdings each player can tell apart in each round: all, unless suits or cards have been merged."""
    locks: tuple[Lock, ...]
    structured = True

    def __init__(
        self, deal: Deal, betting: BettingTree, title: str, view: View | None = None, locks: tuple[Lock, ...] = ()
    ) -> None:
        self.title, self.players, self.locks = title, player_names(2), locks
        self.deal, self.betting, self.view = deal, betting, view or WholeView(deal)
        self.infosets = tuple(PokerInfosets(deal, self.view, betting.spots[player], player) for player in (0, 1))

    @property
    def pot(self) -> Fraction:
        return Fraction(to_public(self.betting.pot))

    @property
    def raked(self) -> bool:
        return self.betting.raked

    @property
    def locked(self) -> bool:
        return bool(self.locks)

    @cached_property
    def constant_sum(self) -> bool:
        """With rake, only if every pot reaches the cap."""
        return len({ending.rake for ending in self.betting.endings}) == 1

    @property
    def sizes(self) -> list[int]:
        return [starts[-1] for starts in self.block_starts]

    @cached_property
    def block_starts(self) -> list[list[int]]:
        """By player, where each spot's sequences start, and then the end."""
        counts = self.view.counts
        sizes = ([counts[spot.stage][spot.player] * len(spot.actions) for spot in own] for own in self.betting.spots)
        return [list(accumulate(own, initial=1)) for own in sizes]

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.deal, self.view, self.betting)

    def memory(self, precision: int) -> int:
        """Estimate what CFR takes on this game, besides Python's and the libraries' own memory.

        Parameters
        ----------
        precision : {16, 32, 64}
            The bits in each stored number.

        Returns
        -------
        int
            Bytes.

        Examples
        --------
        >>> from eqopt import load
        >>> game = load("suited_leduc")
        >>> game.memory(16) < game.memory(32) < 1e6
        True
        """
        if precision not in (16, 32, 64):
            raise InputError(f"precision must be 16, 32 or 64, not {quoted(precision)}.")
        return self.by_suits.layout.memory(precision)

    @property
    def has_small_lp(self) -> bool:
        """With rake, an exact method needs the tree."""
        return max(self.sizes) <= _SMALL_RAKED_SEQUENCES if self.raked else super().has_small_lp

    @property
    def has_guided_lp(self) -> bool:
        most = min(_GUIDED_LP_PAYOFFS, CELLS.value)
        return not self.raked and max(self.sizes) <= most and listed_size(self.sequence_form.operator) <= most

    @property
    def summary(self) -> str:
        hands = " and ".join(f"{len(own):,}" for own in self.deal.holdings[0])
        return f"2 players, {hands} hands, {counted(sum(map(len, self.infosets)), 'information set')}"

    @property
    def nodes_to_build(self) -> int:
        """A little high, for hands of two cards."""
        deal, betting = self.deal, self.betting
        size, unseen = deal.hands[0].shape[1], len(deal.deck) - len(deal.board)
        pairs = len(deal.hands[0]) * min(len(deal.hands[1]), math.comb(unseen - size, size))
        stages = [spot.stage for own in betting.spots for spot in own]
        stages += [deal.stages - 1 if one.folder is None else one.stage for one in betting.endings]
        return pairs * sum(math.perm(unseen - 2 * size, stage) for stage in stages)

    @cached_property
    def nodes(self) -> Nodes:
        """The explicit game tree as flat arrays. It is built on first use, and is far larger than the game itself."""
        if self.locks:
            raise UnsupportedGameError("That needs the game as a tree, which cannot hold locks. Leave them out.")
        NODES.check(self.nodes_to_build, "As a tree, the game would have about")
        return explicit_nodes(self.deal, self.betting, self.infosets, self.players)

    def facts(self) -> dict[str, Any]:
        return {
            "kind": "poker",
            "nodes": self.nodes_to_build,
            "hands": list(map(len, self.deal.holdings[0])),
            "pot": to_json(self.pot),
            "betting_sequences": [treeplex.size for treeplex in self.betting.treeplexes],
            **super().facts(),
        }

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        """Bounds, which the cards may keep a player from reaching."""
        return exact_array([-self.betting.most_at_stake] * 2), exact_array([self.betting.most_to_win] * 2)

    def require_rationals(self) -> None:
        check_factors_fit(sum(self.sizes))

    def float_trouble(self) -> str | None:
        """Card removal takes the blocked hands from the sum of all, which cancels digits if little is left."""
        if (share := self.deal.unblocked_share) < _LEAST_UNBLOCKED:
            return (
                f"By weight, all but {decimal_text(share, 2)} of the ranges' pairs of hands share a card, "
                "which floats cannot work with. Bring the weights closer together"
            )
        return super().float_trouble()

    @property
    def tolerance_scale(self) -> Fraction:
        """With deep stacks the range is far more than is usually at stake."""
        return min(self.payoff_range, _POTS_A_SCALE * self.pot)

    @cached_property
    def sequence_form(self) -> PokerForm:
        """The players' treeplexes, and a payoff operator that works without building the tree."""
        deal, view, treeplexes = self.deal, self.view, []
        check_memory(_BYTES_IN_FULL * sum(self.sizes), f"Arrays over {max(self.sizes):,} sequences a player")
        for player, (spots, lines) in enumerate(zip(self.betting.spots, self.betting.treeplexes)):
            counts = [own[player] for own in view.counts]
            parents = view.parents(deal, player)
            stages = [-1, *(spot.stage for spot in spots for _ in spot.actions)]
            maps = [None if stages[spot.sequences[player]] == spot.stage else parents[spot.stage] for spot in spots]
            treeplexes.append(BlockTreeplex(self.infosets[player], lines, [counts[spot.stage] for spot in spots], maps))
        return PokerForm(PokerOperator(deal, view, self.betting, treeplexes))

    def treeplex(self, player: int) -> BlockTreeplex:
        return self.sequence_form.treeplexes[player]

    @cached_property
    def first_sequences(self) -> tuple[Array, ...]:
        return tuple(treeplex.first for treeplex in self.sequence_form.treeplexes)

    def has_sets_of(self, other: Game) -> bool:
        """Also with other weights, rake or locks."""
        if isinstance(other, PokerGame) and other is not self and not (self.view.merges or other.view.merges):
            return self._makings_of_labels() == other._makings_of_labels() or super().has_sets_of(other)
        return super().has_sets_of(other)

    def _makings_of_labels(self) -> tuple[Any, ...]:
        deal, spots = self.deal, [[(spot.lines, spot.actions) for spot in own] for own in self.betting.spots]
        return deal.deck.names, sorted(deal.board), deal.stages, [own.tolist() for own in deal.hands], spots

    def choice_span(self, player: int, infoset: int) -> slice:
        spot, kind = self.infosets[player].locate(infoset)
        start, stride = self.block_starts[player][spot.index], len(spot.actions)
        return slice(start + stride * kind, start + stride * (kind + 1))

    @cached_property
    def infoset_indexes(self) -> tuple[LabelIndex, ...]:
        return tuple(map(PokerLabelIndex, self.infosets, self.players))

    @cached_property
    def explicit(self) -> TreeGame:
        # With the same fingerprint, strategies and their files carry over as they are.
        return PokerTree(self)._copy_with(fingerprint=self.fingerprint)

    def seen_as(self, view: View) -> PokerGame:
        return PokerGame(self.deal, self.betting, self.title, view, self.locks)

    @cached_property
    def by_suits(self) -> PokerGame:
        """With symmetric holdings merged. A game that is already an abstraction is left as it is."""
        if self.view.merges:
            return self
        merged = self.seen_as(suit_view(self.deal, self.locks))
        return merged if merged.sizes != self.sizes else self

    def lifted(self, player: int, coarse: PokerGame, behaviour: Array) -> Array:
        """A strategy of a game with the same betting and coarser classes, as one of this game."""
        result = np.empty(self.sizes[player], dtype=behaviour.dtype)
        result[0] = behaviour[0]
        classes = [own[player][first[player]] for own, first in zip(coarse.view.classes, self.view.examples)]
        for spot in self.betting.spots[player]:
            self.treeplex(player).block(result, spot.index)[:] = coarse.treeplex(player).block(behaviour, spot.index)[
                classes[spot.stage]
            ]
        result.flags.writeable = False
        return result

    def _structure(self) -> Iterator[bytes]:
        deal = self.deal
        yield f"poker {len(deal.deck)} {sorted(deal.board)} {deal.stages}".encode()
        yield " ".join(
            f"{one.stage} {one.sequences} {one.before_rake} {one.folder}" for one in self.betting.endings
        ).encode()
        if self.raked:
            yield " ".join(["rake", *(str(one.rake) for one in self.betting.endings)]).encode()
        for spot, board, hands, probabilities in self.locks:
            yield f"lock {spot.player} {spot.index} {board} {hands.tolist()} {probabilities.tolist()}".encode()
        yield from (" ".join(map(str, own)).encode() for own in deal.weights)
        for array in (*deal.hands, *deal.strengths, *(own for stage in self.view.classes for own in stage)):
            yield array.astype("<i4").tobytes()
