"""A decision problem on a directed acyclic graph, which is to a team what a treeplex is to one player.

At each belief the team picks one prescription. A prescription leads to several beliefs, of which the world picks
one, and completes some joint sequences. A flow gives each prescription a weight, as a realization plan does a
sequence: at each belief they sum to the weight that comes in. Belief 0 is the root, and beliefs are sorted by level.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eqopt.arithmetic.rationals import Array, FloatArray, IndexArray, Scalar, filled, is_exact
from eqopt.arithmetic.sparse import ExactMatrix, sum_by

Option = tuple[int, int, tuple[int, ...]]
"""A member, one of their information sets, and the actions that can be prescribed there."""


_Lists = tuple[Sequence[int], Sequence[int]]  # lists end to end, and their lengths


class TooLarge(Exception):
    """The DAG passed the size that its caller was willing to wait for."""


def spans(starts: Array, lengths: Array) -> Array:
    """Ranges of indices, end to end."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


class Links(NamedTuple):
    """Edges out of prescriptions, sorted by prescription."""

    sources: IndexArray
    targets: IndexArray


class Level(NamedTuple):
    beliefs: slice
    prescriptions: slice
    starts: IndexArray  # of each belief, within the level's prescriptions
    owners: IndexArray  # each prescription's belief, within the level
    links: Links  # with sources counted within the level


@dataclass(frozen=True, eq=False)
class Dag:
    first: IndexArray  # belief b has the prescriptions first[b] to first[b + 1] - 1
    level_starts: IndexArray
    links: Links  # to beliefs
    completions: Links  # to joint sequences
    joint_count: int
    options: Sequence[Sequence[Option]]  # by belief; its prescriptions are their product, the last varying fastest
    infoset_counts: tuple[int, ...]  # by member

    @classmethod
    def sorted(
        cls,
        starts: Sequence[int],
        links: _Lists,
        completions: _Lists,
        joint_count: int,
        options: Sequence[Sequence[Option]],
        infoset_counts: tuple[int, ...],
    ) -> Dag:
        """From beliefs in any order after the root, with a list of links and of completions for each prescription."""
        first, targets = np.array(starts), np.array(links[0], dtype=np.int64)
        counts = np.diff(first)
        parents = np.repeat(np.repeat(np.arange(len(counts)), counts), links[1])
        level, rising = np.zeros(len(counts), dtype=np.int64), np.arange(len(counts)) == 0
        while len(reached := targets[rising[parents]]):  # a belief's level is its longest path from the root
            level[reached] = level.max() + 1
            rising = np.bincount(reached, minlength=len(counts)) > 0
        order = np.argsort(level, kind="stable")
        prescriptions = spans(first[order], counts[order])

        def relinked(flat: Array, link_counts: Sequence[int]) -> Links:
            lengths = np.array(link_counts, dtype=np.int64)
            kept = spans((np.cumsum(lengths) - lengths)[prescriptions], lengths[prescriptions])
            return Links(np.repeat(np.arange(len(lengths)), lengths[prescriptions]), flat[kept])

        return cls(
            np.r_[0, np.cumsum(counts[order])],
            np.searchsorted(level[order], np.arange(level.max() + 2)),
            relinked(np.argsort(order)[targets], links[1]),
            relinked(np.array(completions[0], dtype=np.int64), completions[1]),
            joint_count,
            [options[belief] for belief in order.tolist()],
            infoset_counts,
        )

    @property
    def size(self) -> int:
        return int(self.first[-1])

    @property
    def belief_count(self) -> int:
        return len(self.first) - 1

    @property
    def edge_count(self) -> int:
        return self.size + len(self.links.sources) + len(self.completions.sources)

    @cached_property
    def owners(self) -> IndexArray:
        return np.repeat(np.arange(self.belief_count), np.diff(self.first))

    @cached_property
    def levels(self) -> list[Level]:
        levels = []
        for top, bottom in pairwise(self.level_starts.tolist()):
            start, stop = int(self.first[top]), int(self.first[bottom])
            edges = slice(*np.searchsorted(self.links.sources, [start, stop]))
            links = Links(self.links.sources[edges] - start, self.links.targets[edges])
            starts, owners = self.first[top:bottom] - start, self.owners[start:stop] - top
            levels.append(Level(slice(top, bottom), slice(start, stop), starts, owners, links))
        return levels

    def flow_matrix(self) -> ExactMatrix:
        """Flows are the x >= 0 that this maps to (1, 0, 0, ...)."""
        signs = [filled(self.size, 1, exact=True), filled(len(self.links.sources), -1, exact=True)]
        rows, columns = np.r_[self.owners, self.links.targets], np.r_[np.arange(self.size), self.links.sources]
        return ExactMatrix((self.belief_count, self.size), rows, columns, np.concatenate(signs))

    def completion_matrix(self) -> ExactMatrix:
        """It maps a flow to the probability of each joint sequence."""
        sources, targets = self.completions
        return ExactMatrix((self.joint_count, self.size), targets, sources, filled(len(sources), 1, exact=True))

    def realization(self, flow: Array) -> Array:
        return sum_by(self.completions.targets, flow[self.completions.sources], self.joint_count)

    def immediate_values(self, gradient: Array) -> Array:
        """What each prescription earns at once, given what each joint sequence does."""
        return sum_by(self.completions.sources, gradient[self.completions.targets], self.size)

    def flow(self, behaviour: FloatArray) -> FloatArray:
        """From each prescription's probability at its belief."""
        flow, arriving = np.zeros(self.size), np.zeros(self.belief_count)
        arriving[0] = 1.0
        for beliefs, prescriptions, _, owners, links in self.levels:
            flow[prescriptions] = own = behaviour[prescriptions] * arriving[beliefs][owners]
            arriving += np.bincount(links.targets, own[links.sources], self.belief_count)
        return flow

    def best_plans(self, gradient: Array) -> tuple[Scalar, list[IndexArray]]:
        """The most that a joint pure plan earns, by backward induction, and that plan."""
        values = self.immediate_values(gradient)
        best = filled(self.belief_count, 0, exact=is_exact(gradient))
        for beliefs, prescriptions, starts, owners, links in reversed(self.levels):
            values[prescriptions] += sum_by(links.sources, best[links.targets], len(owners))
            best[beliefs] = np.maximum.reduceat(values[prescriptions], starts)
        first = self._first
        chosen = self._follow(lambda belief: first[belief] + int(np.argmax(values[first[belief] : first[belief + 1]])))
        return best[0], self._plans(chosen)

    def decompose(self, flow: Array, dust: float = 0.0) -> Iterator[tuple[list[IndexArray], Scalar]]:
        """Peel off joint pure plans, following the heaviest prescriptions, until no more than `dust` is left."""
        support = np.flatnonzero(flow > 0)
        remaining = dict(zip(support.tolist(), flow[support].tolist()))
        offers: dict[int, list[int]] = {}
        for prescription, belief in zip(remaining, self.owners[support].tolist()):
            offers.setdefault(belief, []).append(prescription)

        def heaviest(belief: int) -> int:
            return max(offers[belief], key=remaining.__getitem__) if belief in offers else self._first[belief]

        while 0 in remaining and remaining[0] > (0 if is_exact(flow) else dust):
            chosen = self._follow(heaviest)
            # In floats a belief can run dry before the root does, and it then has no say in the weight.
            weight = min(remaining[one] for one in chosen if remaining.get(one))
            for one in chosen:
                if remaining.get(one):
                    remaining[one] -= weight
            yield self._plans(chosen), weight

    @cached_property
    def _first(self) -> list[int]:
        return self.first.tolist()

    @cached_property
    def _link_starts(self) -> IndexArray:
        return np.searchsorted(self.links.sources, np.arange(self.size + 1))

    def _follow(self, choose: Callable[[int], int]) -> list[int]:
        """The prescriptions that are reached if each belief picks as `choose` says."""
        chosen, waiting, starts = [], [0], self._link_starts
        while waiting:
            chosen.append(prescription := choose(waiting.pop()))
            waiting += self.links.targets[starts[prescription] : starts[prescription + 1]].tolist()
        return chosen

    def _plans(self, chosen: list[int]) -> list[IndexArray]:
        plans: list[IndexArray] = [np.zeros(count, dtype=np.int64) for count in self.infoset_counts]
        for prescription, belief in zip(chosen, self.owners[chosen].tolist()):
            rest = prescription - self._first[belief]
            for member, infoset, actions in reversed(self.options[belief]):
                rest, position = divmod(rest, len(actions))
                plans[member][infoset] = actions[position]
        return plans
