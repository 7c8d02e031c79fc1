"""The team belief DAG (Zhang, Farina and Sandholm 2023).

A coordinator who sees only what is public to the team holds a belief: the nodes that play may be at. It prescribes an
action to each information set there. The nodes that can follow then fall into connected components, where two are
connected if the same information set lies at or below both, and each component is a next belief.

Nodes with the same information set and the same history of team moves are alike to the team, so they count as one
spot. Information sets are taken in an order in which none precedes an earlier one. Where there is no such order,
a belief also remembers what it has prescribed to the sets that may come again.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.basics.budget import Budget
from eqopt.basics.limits import DAG_EDGES
from eqopt.game.games import Game
from eqopt.sequence.dag import Dag, Option, TooLarge

_Group = tuple[int, frozenset[int]]  # the information sets at or below some spots, as bits, and those spots
_Prescribed = tuple[tuple[int, int], ...]  # the actions already given to information sets that may come again
_Choice = tuple[int, tuple[int, ...], tuple[int, ...]]  # an information set, its spots, and the actions open to it
_Belief = tuple[Sequence[_Choice], Sequence[int], _Prescribed, tuple[int, ...]]  # the arguments of `_expand`


class _Spots:
    """The tree as the team sees it. A history of team moves is followed by spots, and a spot's action by a history."""

    def __init__(self, game: Game, members: Sequence[int], joint: Array) -> None:
        nodes = game.nodes
        self.sets = [
            (seat, index) for seat, member in enumerate(members) for index in range(len(game.infosets[member]))
        ]
        self.action_counts = [len(game.infosets[members[seat]][index].actions) for seat, index in self.sets]
        offsets = dict(zip(members, np.cumsum([0, *(len(game.infosets[member]) for member in members)]).tolist()))
        firsts = [first for member in members for first in game.first_sequences[member][:-1].tolist()]
        self.infoset: list[int] = []
        self.first_history: list[int] = []  # a spot's action a leads to history first_history + a
        self.following: list[list[int]] = [[]]
        sequences = [(0,) * len(members)]

        spot_at: dict[int, int] = {}
        known: dict[tuple[int, int], int] = {}
        for node, mover, item, above, move in nodes.turns_of(members):
            history = 0 if above < 0 else self.first_history[spot_at[above]] + move
            infoset = offsets[mover] + item
            spot_at[node] = spot = known.setdefault((history, infoset), len(known))
            if spot == len(self.infoset):
                self.infoset.append(infoset)
                self.first_history.append(len(sequences))
                self.following[history].append(spot)
                seat, before = self.sets[infoset][0], sequences[history]
                for action in range(self.action_counts[infoset]):
                    sequences.append((*before[:seat], firsts[infoset] + action, *before[seat + 1 :]))
                    self.following.append([])

        # Histories that differ only in the order of their moves are always played together, so one stands for all.
        unclaimed = {key: index for index, key in enumerate(map(tuple, joint.T.tolist()))}
        self.completed = [unclaimed.pop(key, -1) for key in sequences]
        self.below = [0] * len(self.infoset)
        for spot in reversed(range(len(self.infoset))):
            bits = 1 << self.infoset[spot]
            for child in self.children(spot):
                bits |= self.below[child]
            self.below[spot] = bits
        self.rank, self.recurring = self._order()

    def children(self, spot: int) -> Iterator[int]:
        for action in range(self.action_counts[self.infoset[spot]]):
            yield from self.following[self.first_history[spot] + action]

    def _order(self) -> tuple[list[int], set[int]]:
        """Each set's longest chain of predecessors, and the sets that a cycle leaves without one."""
        successors: list[set[int]] = [set() for _ in self.sets]
        for spot, infoset in enumerate(self.infoset):
            successors[infoset].update(self.infoset[child] for child in self.children(spot))
        waiting_for = np.bincount([one for own in successors for one in own], minlength=len(self.sets)).tolist()
        rank = [len(self.sets)] * len(self.sets)
        ready, depth = [infoset for infoset, count in enumerate(waiting_for) if not count], 0
        while ready:
            layer, ready = ready, []
            for infoset in layer:
                rank[infoset] = depth
                for successor in successors[infoset]:
                    waiting_for[successor] -= 1
                    if not waiting_for[successor]:
                        ready.append(successor)
            depth += 1
        return rank, {infoset for infoset, count in enumerate(waiting_for) if count}

    def groups(self, spots: Iterable[int]) -> list[_Group]:
        return _joined([], [(self.below[spot], frozenset((spot,))) for spot in spots])


def _joined(groups: list[_Group], additions: list[_Group]) -> list[_Group]:
    """The connected components of some components and some more spots."""
    for bits, spots in additions:
        apart = []
        for other in groups:
            if other[0] & bits:
                bits, spots = bits | other[0], spots | other[1]
            else:
                apart.append(other)
        apart.append((bits, spots))
        groups = apart
    return groups


class _Builder:
    def __init__(self, spots: _Spots, budget: Budget, most_edges: float) -> None:
        self._spots, self._budget, self._most_edges = spots, budget, most_edges
        self._known: dict[Hashable, int] = {}
        self._beliefs: list[_Belief | None] = [None]
        self._options: list[Sequence[Option]] = [()]
        self._steps: dict[tuple[tuple[int, ...], int], tuple[list[_Group], tuple[int, ...]]] = {}
        self._links, self._link_counts = array("i"), array("i")
        self._completions, self._completion_counts = array("i"), array("i")
        self._first = [0, 1]

    def build(self, joint_count: int, infoset_counts: tuple[int, ...]) -> Dag:
        spots = self._spots
        at_once = [spots.completed[0]] if spots.completed[0] >= 0 else []
        self._add([self._belief(group, ()) for group in spots.groups(spots.following[0])], at_once)
        for index, belief in enumerate(self._beliefs):  # the list grows meanwhile
            if belief:
                self._expand(*belief)
                self._beliefs[index] = None
        self._known.clear()
        links, completions = (self._links, self._link_counts), (self._completions, self._completion_counts)
        return Dag.sorted(self._first, links, completions, joint_count, self._options, infoset_counts)

    def _belief(self, group: _Group, prescribed: _Prescribed) -> int:
        bits, members = group
        prescribed = prescribed and tuple(sorted(one for one in set(prescribed) if bits >> one[0] & 1))
        key = (members, prescribed) if prescribed else members
        if (index := self._known.get(key)) is not None:
            return index
        spots, fixed = self._spots, dict(prescribed)
        rank = min(spots.rank[spots.infoset[spot]] for spot in members)
        deciding: dict[int, list[int]] = {}
        idle: list[int] = []
        for spot in sorted(members):
            infoset = spots.infoset[spot]
            (deciding.setdefault(infoset, []) if spots.rank[infoset] == rank else idle).append(spot)
        choices = [
            (one, tuple(own), (fixed[one],) if one in fixed else tuple(range(spots.action_counts[one])))
            for one, own in deciding.items()
        ]
        options = [(*spots.sets[infoset], actions) for infoset, _, actions in choices]
        return self._register(key, (choices, idle, prescribed, ()), options)

    def _ending(self, completed: tuple[int, ...]) -> int:
        """A belief with nothing to decide, through which many prescriptions share a list of joint sequences."""
        index = self._known.get(completed)
        return self._register(completed, ((), (), (), completed), ()) if index is None else index

    def _register(self, key: Hashable, belief: _Belief, options: Sequence[Option]) -> int:
        count = math.prod(len(actions) for _, _, actions in options)
        self._first.append(self._first[-1] + count)
        self._check_size()
        self._known[key] = len(self._beliefs)
        self._beliefs.append(belief)
        self._options.append(options)
        return len(self._beliefs) - 1

    def _check_size(self) -> None:
        """A belief's prescriptions are counted when it is found, so one wide belief is refused before it is listed."""
        edges = self._first[-1] + len(self._links) + len(self._completions)
        if edges > self._most_edges:
            DAG_EDGES.check(edges, "The team's belief DAG would have at least")
            raise TooLarge
        if not len(self._beliefs) % 64 or not len(self._link_counts) % 1024:
            self._budget.check()
            self._budget.report(f"building the belief DAG, at least {edges:,} edges")

    def _step(self, own: tuple[int, ...], action: int) -> tuple[list[_Group], tuple[int, ...]]:
        """What follows one action at some spots of one information set."""
        if (own, action) not in self._steps:
            spots = self._spots
            histories = [spots.first_history[spot] + action for spot in own]
            completed = tuple(sorted(spots.completed[one] for one in histories if spots.completed[one] >= 0))
            following = spots.groups(child for history in histories for child in spots.following[history])
            self._steps[own, action] = following, completed
        return self._steps[own, action]

    def _expand(
        self, choices: Sequence[_Choice], idle: Sequence[int], prescribed: _Prescribed, completed: tuple[int, ...]
    ) -> None:
        known, recurring, shared = self._known, self._spots.recurring, len(choices) > 1
        steps: list[list[tuple[Any, ...]]] = []
        for infoset, own, actions in choices:
            steps.append([])
            for action in reversed(actions):
                groups, done = self._step(own, action)
                ending = ((self._ending(done),), ()) if shared and done else ((), done)
                steps[-1].append((groups, *ending, ((infoset, action),) if infoset in recurring else ()))
        stack = [(0, self._spots.groups(idle), (), completed, prescribed)]
        while stack:
            depth, groups, endings, completed, prescribed = stack.pop()
            if depth < len(steps):
                for more, ending, done, given in steps[depth]:
                    stack.append((depth + 1, _joined(groups, more), endings + ending, done, prescribed + given))
                continue
            # No belief but the root has index 0, so `or` tells a miss.
            found = [(not prescribed and known.get(group[1])) or self._belief(group, prescribed) for group in groups]
            self._add([*found, *endings], completed)

    def _add(self, beliefs: Sequence[int], completed: Sequence[int]) -> None:
        self._links.extend(beliefs)
        self._link_counts.append(len(beliefs))
        self._completions.extend(completed)
        self._completion_counts.append(len(completed))
        if not len(self._link_counts) % 1024:
            self._check_size()


def belief_dag(game: Game, members: Sequence[int], joint: Array, budget: Budget, most_edges: float = math.inf) -> Dag:
    """`joint` has a column for each joint sequence that has a payoff."""
    builder = _Builder(_Spots(game, members, joint), budget, min(most_edges, DAG_EDGES.value))
    return builder.build(joint.shape[1], tuple(len(game.infosets[member]) for member in members))
