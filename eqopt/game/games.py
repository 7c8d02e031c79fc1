"""The validated, immutable game that everything else takes."""

from __future__ import annotations

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import (
    ONE,
    Array,
    FloatArray,
    decimal_text,
    distinct_objects,
    exact_array,
    ranks_of,
    to_floats,
    to_public,
    to_rational,
)
from eqopt.basics.display import Displayed
from eqopt.basics.errors import UnsupportedGameError, counted
from eqopt.basics.labels import Infoset, LabelIndex
from eqopt.basics.limits import NODES
from eqopt.basics.read_only import ReadOnly
from eqopt.game.assembler import Assembler
from eqopt.game.compiler import Recall, compile_tree
from eqopt.game.graph import write_graph
from eqopt.game.nodes import CHANCE, Nodes
from eqopt.game.plans import count_reduced_plans
from eqopt.game.units import Units
from eqopt.sequence.form import SequenceForm
from eqopt.sequence.table import TableForm
from eqopt.sequence.treeplex import Treeplex, first_sequences

if TYPE_CHECKING:
    import networkx as nx

_FLOAT_RANGE = fmpq(10) ** 290  # leaves room for sums of many terms
_FLOAT_RESOLUTION = fmpq(1, 10**10)
_LARGE_OFFSET = 100  # spreads
_SUMS_AT_ONCE = 512
_SMALL_LP_SEQUENCES = 10_000
_GUIDED_LP_PAYOFFS = 3_000_000


class Game(ReadOnly, Displayed, ABC):
    """A finite game, validated and immutable. `load`, `from_arrays` and `from_rules` make one.

    Attributes
    ----------
    title : str
    players : tuple of str
    infosets : tuple of tuples
        Each player's information sets, each with a `label` and `actions`. In normal form a player has just one.

    Examples
    --------
    >>> from eqopt import load
    >>> game = load("kuhn")
    >>> game.constant_sum, game.infosets[0][0]
    (True, Infoset(label='J', actions=('check', 'bet')))
    """

    title: str
    players: tuple[str, ...]
    infosets: tuple[tuple[Infoset, ...], ...]
    pooled_team: tuple[int, ...] = ()  # players whose moves are all made by the first of them
    structured = False  # whether its payoffs are computed from its rules, being too many to list

    _refusal = "A game cannot be changed. Copy game.tree, edit the copy, and load that."

    def __repr__(self) -> str:
        return f"<Game {self.title!r}: {self.summary}>"

    @property
    @abstractmethod
    def summary(self) -> str:
        """The players and the size, in a few words."""

    @property
    @abstractmethod
    def nodes(self) -> Nodes:
        """The game tree as flat arrays, in preorder. `tree` gives the same as a graph."""

    @property
    @abstractmethod
    def extremes(self) -> tuple[Array, Array]:
        """Each player's least payoff, and each one's greatest."""

    @property
    def perfect_recall(self) -> bool:
        """Whether every player remembers all that they have known and done."""
        return True

    def recall_failure(self) -> str | None:
        """Who forgets what, if anyone does."""
        return None

    @property
    def perfect_information(self) -> bool:
        return len(self.players) == 1

    @property
    @abstractmethod
    def sequence_form(self) -> SequenceForm:
        """The players' treeplexes, and the payoffs of their sequences. The game must have perfect recall."""

    def treeplex(self, player: int) -> Treeplex:
        """One player's treeplex. Only that player needs perfect recall."""
        return self.sequence_form.treeplexes[player]

    def centred(self) -> Game:
        """Without a large constant in every payoff, which changes no strategy but hides the differences from floats.

        Programs for constant-sum games are built from this. Unlike `normalized`, it leaves a sparse matrix sparse.
        """
        return self

    @abstractmethod
    def _structure(self) -> Iterator[bytes]: ...

    @cached_property
    def tree(self) -> nx.DiGraph:
        """The game as a frozen networkx graph, built on first use. Its nodes are numbered in preorder."""
        return write_graph(self.nodes, self.title)

    @property
    @abstractmethod
    def constant_sum(self) -> bool:
        """Whether the payoffs have the same sum at every terminal node."""

    @cached_property
    def payoff_range(self) -> Fraction:
        """The largest difference between one player's highest and lowest payoffs."""
        return Fraction(to_public((self.extremes[1] - self.extremes[0]).max()))

    @property
    def tolerance_scale(self) -> Fraction:
        """What default tolerances are a share of."""
        return self.payoff_range

    @property
    def pot(self) -> Fraction | None:
        """What is in the middle before the betting, in a game that has betting."""
        return None

    @property
    def raked(self) -> bool:
        """Whether it is poker with rake, which the zero-sum payoff operator cannot describe."""
        return False

    @property
    def locked(self) -> bool:
        """Whether it is structured poker in which some of the play is fixed."""
        return False

    @cached_property
    def explicit(self) -> ExplicitGame:
        """The game as a tree or a table, with the same information sets."""
        # With the same fingerprint, strategies and their files carry over as they are.
        return TreeGame(self.nodes, self.title)._copy_with(fingerprint=self.fingerprint)

    @property
    def nodes_to_build(self) -> int:
        """About how many `explicit` has to make."""
        return 0

    def as_tree(self) -> TreeGame:
        return self.explicit.as_tree()

    @property
    def has_small_lp(self) -> bool:
        """Whether its sequence-form LP is likely to be solved sooner than a learner converges."""
        return max(self.sizes) <= _SMALL_LP_SEQUENCES

    @property
    def has_guided_lp(self) -> bool:
        """Whether its LP, started from CFR's answer, is likely to take no more than a few minutes."""
        return False

    def facts(self) -> dict[str, Any]:
        """Its kind and its sizes, as JSON."""
        return {"infosets": [len(infosets) for infosets in self.infosets], "sequences": self.sizes}

    def decision_name(self, player: int, infoset: int) -> str:
        return f"{self.players[player]}: {self.infosets[player][infoset].label}"

    @cached_property
    def derived(self) -> dict[str, Any]:
        """What other modules have built from the game, kept with it so that it is built once."""
        return {}

    def choice_span(self, player: int, infoset: int) -> slice:
        """Where one information set's actions are in the player's flat strategy array."""
        return slice(*self.first_sequences[player][infoset : infoset + 2])

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the structure and the numbers. Labels do not count."""
        digest = hashlib.sha256()
        for piece in self._structure():
            digest.update(len(piece).to_bytes(8, "little") + piece)
        return digest.hexdigest()[:32]

    def has_sets_of(self, other: Game) -> bool:
        """Whether the other's strategies are this game's too, position for position."""
        return self.infosets == other.infosets or (
            not isinstance(other.infosets[0], tuple) and self.fingerprint == other.fingerprint
        )

    @cached_property
    def first_sequences(self) -> tuple[Array, ...]:
        """Where each information set's actions start in a player's flat strategy array."""
        return tuple(map(first_sequences, self.infosets))

    @property
    def sizes(self) -> list[int]:
        """Each player's number of sequences."""
        return [int(first[-1]) for first in self.first_sequences]

    @cached_property
    def player_index(self) -> LabelIndex:
        return LabelIndex(self.players, "player", "The game")

    @cached_property
    def infoset_indexes(self) -> tuple[LabelIndex, ...]:
        return tuple(
            LabelIndex([infoset.label for infoset in infosets], "information set", name)
            for name, infosets in zip(self.players, self.infosets)
        )

    @cached_property
    def largest_payoff(self) -> fmpq:
        return max(-self.extremes[0].min(), self.extremes[1].max())

    @property
    def fits_floats(self) -> bool:
        return self.float_trouble() is None

    def require_floats(self) -> None:
        if trouble := self.float_trouble():
            raise UnsupportedGameError(f"{trouble}, or use an exact method if one applies.")

    def require_rationals(self) -> None:
        """Refuse before any long work, if the game is too large for the referee to measure exactly."""

    def float_trouble(self) -> str | None:
        """Why floats would overflow, or round all payoffs to the same number, and what to do about it."""
        remedy = "which floats cannot work with. Shift and rescale the payoffs"
        largest, spread = self.largest_payoff, to_rational(self.payoff_range)
        if largest and not 1 / _FLOAT_RANGE < largest < _FLOAT_RANGE:
            return f"The largest payoff is {decimal_text(largest, 3)} in size, {remedy}"
        if 0 < spread < largest * _FLOAT_RESOLUTION:
            return f"Payoffs near {decimal_text(largest, 3)} differ by only {decimal_text(spread, 3)}, {remedy}"
        return None


class ExplicitGame(Game):
    """A game that lists its outcomes."""

    _small_lp_payoffs = 300_000

    @property
    @abstractmethod
    def outcomes(self) -> Array:
        """Every payoff vector, as exact rows."""

    @abstractmethod
    def outcome_name(self, outcome: int) -> str: ...

    @property
    @abstractmethod
    def subgame_roots(self) -> tuple[int, ...]: ...

    @property
    def explicit(self) -> Self:
        return self

    def as_tree(self) -> TreeGame:
        return TreeGame(self.nodes, self.title)

    @property
    def has_small_lp(self) -> bool:
        return self.sequence_form.weights.shape[1] <= self._small_lp_payoffs

    @cached_property
    def float_outcomes(self) -> FloatArray:
        return to_floats(self.outcomes.T).T

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        # Rounding keeps the order, so only the payoffs that tie in floats are compared exactly.
        columns = list(zip(self.outcomes.T, self.float_outcomes.T))
        least = (distinct_objects(exact[rough == rough.min()])[0].min() for exact, rough in columns)
        greatest = (distinct_objects(exact[rough == rough.max()])[0].max() for exact, rough in columns)
        return exact_array(least), exact_array(greatest)

    @property
    def constant_sum(self) -> bool:
        return not self.first_other_sum

    @cached_property
    def first_other_sum(self) -> int:
        """The first outcome whose payoffs do not add up as outcome 0's do, or 0 if there is none."""
        total = self.outcomes[:1].sum(axis=1)
        for start in range(0, len(self.outcomes), _SUMS_AT_ONCE):
            if (differs := self.outcomes[start : start + _SUMS_AT_ONCE].sum(axis=1) != total).any():
                return start + int(np.argmax(differs))
        return 0

    @abstractmethod
    def with_outcomes(self, outcomes: Array) -> Self:
        """The same moves with other payoffs, given as `outcomes` is."""

    @cached_property
    def spreads(self) -> Array:
        """How far each player's best and worst payoffs are apart, or 1 if they are equal."""
        return exact_array(spread or ONE for spread in self.extremes[1] - self.extremes[0])

    def rescaled(self, low: int = 0) -> Self:
        """Each player's payoffs moved into [low, low + 1], which changes nobody's preferences."""
        return self.with_outcomes((self.outcomes - self.extremes[0]) / self.spreads + fmpq(low))

    @cached_property
    def units(self) -> Units:
        return Units.of(self.outcomes)

    def normalized(self) -> Self:
        """The game in its `units`. Programs for general-sum games are built from this."""
        return self.with_outcomes((self.outcomes - self.units.origins) / self.units.sizes)

    @cached_property
    def offsets(self) -> Array:
        """What `centred` takes from each player's payoffs: nothing, unless a constant dwarfs someone's spread."""
        sizes = np.maximum(-self.extremes[0], self.extremes[1])
        return self.outcomes[0] * int((sizes > _LARGE_OFFSET * self.spreads).any())

    def centred(self) -> Self:
        return self.with_outcomes(self.outcomes - self.offsets) if self.offsets.astype(bool).any() else self


class TreeGame(ExplicitGame):
    _nodes: Nodes

    def __init__(self, nodes: Nodes, title: str) -> None:
        self.title, self.players, self.infosets, self._nodes = title, nodes.players, nodes.infosets, nodes

    @property
    def has_guided_lp(self) -> bool:
        return self.sequence_form.weights.shape[1] <= _GUIDED_LP_PAYOFFS

    @property
    def summary(self) -> str:
        sets = counted(sum(map(len, self.infosets)), "information set")
        return f"{counted(len(self.players), 'player')}, {counted(len(self.nodes.leaves), 'leaf', 'leaves')}, {sets}"

    @property
    def nodes(self) -> Nodes:
        return self._nodes

    @property
    def outcomes(self) -> Array:
        return self.nodes.outcomes

    def outcome_name(self, outcome: int) -> str:
        nodes = self.nodes
        return nodes.history(nodes.leaves[np.argmax(nodes.item[nodes.leaves] == outcome)])

    def as_tree(self) -> TreeGame:
        return self

    @property
    def subgame_roots(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.nodes.starts_subgame).tolist())

    def facts(self) -> dict[str, Any]:
        nodes = self.nodes
        facts = {"kind": "tree", "nodes": len(nodes), "leaves": len(nodes.leaves)}
        facts.update(chance_nodes=int(np.count_nonzero(nodes.mover == CHANCE)), subgames=len(self.subgame_roots))
        facts.update(super().facts())
        if self.perfect_recall:
            counts = map(count_reduced_plans, self.sequence_form.treeplexes)
            facts["reduced_strategies"] = [
                int(count) if count < 2**53 else count if math.isfinite(count) else None for count in counts
            ]
        return facts

    @property
    def perfect_information(self) -> bool:
        return int(np.count_nonzero(self.nodes.mover >= 0)) <= sum(map(len, self.infosets))

    @cached_property
    def recalls(self) -> tuple[Recall, ...]:
        return tuple(Recall(self.nodes, player) for player in range(len(self.players)))

    @property
    def perfect_recall(self) -> bool:
        return all(recall.perfect for recall in self.recalls)

    def recall_failure(self) -> str | None:
        return next((recall.confusion() for recall in self.recalls if not recall.perfect), None)

    @cached_property
    def sequence_form(self) -> SequenceForm:
        """The players' treeplexes, and the payoffs of their sequences. The game must have perfect recall."""
        for player in range(len(self.players)):
            self._require_recall(player)
        return compile_tree(self.nodes, self.recalls)

    def treeplex(self, player: int) -> Treeplex:
        self._require_recall(player)
        return self.sequence_form.treeplexes[player] if self.perfect_recall else self.recalls[player].treeplex()

    def with_outcomes(self, outcomes: Array) -> TreeGame:
        return TreeGame(replace(self.nodes, outcomes=outcomes), self.title)

    def _require_recall(self, player: int) -> None:
        if not self.recalls[player].perfect:
            raise UnsupportedGameError(f"This needs perfect recall, but {self.recalls[player].confusion()}")

    def _structure(self) -> Iterator[bytes]:
        nodes = self.nodes
        yield b"tree %d" % len(self.players)
        for column in (nodes.parent, nodes.mover, np.where(nodes.mover >= 0, nodes.item, 0)):
            yield column.astype("<i4").tobytes()
        yield _spelled_out((lottery.probabilities for lottery in nodes.lotteries), nodes.item[nodes.mover == CHANCE])
        yield _spelled_out(nodes.outcomes, nodes.item[nodes.leaves])


class TableGame(ExplicitGame):
    """Each player picks one strategy, all at once. `table[player]` has one axis for each player."""

    table: Array
    subgame_roots = (0,)
    _small_lp_payoffs = 1_000_000

    def __init__(
        self, table: Array, players: tuple[str, ...], strategies: Iterable[tuple[str, ...]], title: str
    ) -> None:
        table.flags.writeable = False
        self.title, self.players, self.table = title, players, table
        self.infosets = tuple((Infoset(name, labels),) for name, labels in zip(players, strategies))

    @property
    def shape(self) -> tuple[int, ...]:
        """Each player's number of strategies."""
        return self.table.shape[1:]

    @property
    def summary(self) -> str:
        return f"{counted(len(self.players), 'player')}, {' x '.join(map(str, self.shape))} table"

    @property
    def outcomes(self) -> Array:
        return self.table.reshape(len(self.players), -1).T

    @cached_property
    def ranks(self) -> Array:
        """Whole numbers in the same order as each player's payoffs, for exact comparisons at NumPy's speed."""
        return np.array([ranks_of(own) for own in self.table])

    def outcome_name(self, outcome: int) -> str:
        cell = np.unravel_index(outcome, self.shape)
        return f"({', '.join(infosets[0].actions[index] for infosets, index in zip(self.infosets, cell))})"

    def decision_name(self, player: int, infoset: int) -> str:
        return self.players[player]

    def facts(self) -> dict[str, Any]:
        return {"kind": "table", "strategies": list(self.shape), **super().facts()}

    @cached_property
    def nodes(self) -> Nodes:
        """The players move in turn, and none sees what the others did."""
        NODES.check(sum(math.prod(self.shape[:depth]) for depth in range(len(self.shape) + 1)), "The tree would have")
        assembler = Assembler(self.players)
        outcomes = iter(self.outcomes)
        stack = [0]
        while stack:
            player = stack.pop()
            if player == len(self.players):
                assembler.leaf_with(assembler.outcome(next(outcomes)))
            else:
                assembler.decision(player, *self.infosets[player][0])
                stack.extend([player + 1] * self.shape[player])
        return assembler.finish()

    @cached_property
    def sequence_form(self) -> SequenceForm:
        """The table in sequence form. Each player has the empty sequence, and then one for each strategy."""
        treeplexes = [Treeplex(infosets, np.zeros(1, dtype=np.int64)) for infosets in self.infosets]
        return TableForm(treeplexes, self.table)

    def with_outcomes(self, outcomes: Array) -> TableGame:
        strategies = (infosets[0].actions for infosets in self.infosets)
        return TableGame(outcomes.T.reshape(self.table.shape), self.players, strategies, self.title)

    def _structure(self) -> Iterator[bytes]:
        yield f"table {self.shape}".encode()
        yield " ".join(map(str, self.table.ravel())).encode()


def _spelled_out(vectors: Iterable[Iterable[Any]], uses: Array) -> bytes:
    """The same bytes however the vectors are shared among the nodes that use them."""
    texts = [" ".join(map(str, vector)) for vector in vectors]
    distinct = sorted(set(texts))
    ranks = {text: rank for rank, text in enumerate(distinct)}
    return ";".join(distinct).encode() + np.array([ranks[text] for text in texts], dtype="<i4")[uses].tobytes()
