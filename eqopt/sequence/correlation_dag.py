"""The correlation DAG, whose flows give exactly the correlation plans that some lottery over pure plans has.

It follows Zhang, Farina, Celli and Sandholm (2022), but prescribes to one information set at a time. A belief is the
joint sequences that the prescriptions so far have neither completed nor ruled out. Those that wait at the same
information sets form a group. Groups that share no set, even through others, go on as separate beliefs.

The set prescribed next is the one that most entangles the players. In a triangle-free game that is the critical set of
Farina and Sandholm (2020), and the DAG's size is polynomial. In other games it can be exponential.
"""

from __future__ import annotations

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from random import Random

from eqopt.arithmetic.rationals import IndexArray
from eqopt.basics.budget import Budget
from eqopt.basics.limits import DAG_EDGES
from eqopt.sequence.dag import Dag, Option, TooLarge
from eqopt.sequence.treeplex import Treeplex

_DESCENTS = 16

_Places = tuple[int, ...]  # for each player, the information set waited at, or the complement of a finished sequence
_Step = tuple[list[int], list[int]]  # after an action: the groups that go on, and the joint sequences completed


class _Groups:
    """Information sets are numbered through all the players."""

    def __init__(self, treeplexes: Sequence[Treeplex], joint: IndexArray) -> None:
        self.options: list[Option] = []
        self._depth: list[int] = []
        self._routes: list[list[tuple[int, ...]]] = []  # for each sequence: set, action, set, action, ..., its end
        for player, treeplex in enumerate(treeplexes):
            routes: list[tuple[int, ...]] = [(~0,)]
            for infoset, (parent, count) in enumerate(zip(treeplex.parent.tolist(), treeplex.action_counts.tolist())):
                before = (*routes[parent][:-1], len(self.options))
                routes += [(*before, action, ~(len(routes) + action)) for action in range(count)]
                self.options.append((player, infoset, tuple(range(count))))
                self._depth.append(len(before))
            self._routes.append(routes)
        self._joint = joint.tolist()
        self._known: dict[_Places, int] = {}
        self._places: list[_Places] = []
        self._members: list[list[int]] = []
        self._steps: dict[tuple[int, int], list[_Step]] = {}
        self.waits: list[tuple[int, ...]] = []
        self.weights: list[int] = []
        starts = defaultdict(list)
        for member, sequences in enumerate(zip(*self._joint)):
            starts[tuple(routes[one][0] for routes, one in zip(self._routes, sequences))].append(member)
        self.start = self._step(starts.items())

    def _step(self, parts: Iterable[tuple[_Places, list[int]]]) -> _Step:
        groups, completed = [], []
        for places, members in parts:
            if max(places) < 0:
                completed += members
                continue
            groups.append(group := self._known.setdefault(places, len(self._places)))
            if group == len(self._places):
                self._places.append(places)
                self._members.append(members)
                self.waits.append(waits := tuple(place for place in places if place >= 0))
                self.weights.append(len(members) * (len(waits) > 1))
        return groups, completed

    def _after(self, group: int, infoset: int) -> list[_Step]:
        """For each action of a set at which the group waits."""
        if (steps := self._steps.get((group, infoset))) is None:
            (player, _, actions), depth, places = self.options[infoset], self._depth[infoset], self._places[group]
            routes, sequences = self._routes[player], self._joint[player]
            parts: list[dict[int, list[int]]] = [{} for _ in actions]
            for member in self._members[group]:
                route = routes[sequences[member]]
                parts[route[depth]].setdefault(route[depth + 1], []).append(member)
            before, behind = places[:player], places[player + 1 :]
            steps = [self._step(((*before, place, *behind), own) for place, own in part.items()) for part in parts]
            self._steps[group, infoset] = steps
        return steps

    def components(self, groups: list[int]) -> Iterable[tuple[int, ...]]:
        waits, waiting = self.waits, defaultdict(list)
        for group in groups:
            for infoset in waits[group]:
                waiting[infoset].append(group)
        while waiting:
            found = waiting.popitem()[1]
            for group in found:  # the list grows meanwhile
                for infoset in waits[group]:
                    if infoset in waiting:
                        found += waiting.pop(infoset)
            yield tuple(sorted(set(found)))

    def branch(self, belief: Sequence[int]) -> tuple[int, list[_Step]]:
        """The set to prescribe to next, and what follows each of its actions."""
        entangled: dict[int, int] = defaultdict(int)
        for group in belief:
            for infoset in self.waits[group]:
                entangled[infoset] += self.weights[group]
        infoset = max(entangled, key=entangled.__getitem__)
        idle = [group for group in belief if infoset not in self.waits[group]]
        return infoset, [
            (idle + [one for step in steps for one in step[0]], [one for step in steps for one in step[1]])
            for steps in zip(*(self._after(group, infoset) for group in belief if infoset in self.waits[group]))
        ]


def estimated_edges(treeplexes: Sequence[Treeplex], joint: IndexArray, budget: Budget) -> float:
    """By random descents (Knuth 1975). They count a belief once for each way to it, so this errs on the high side."""
    groups, random, total = _Groups(treeplexes, joint), Random(0), 0.0
    waiting = [(belief, 1 / _DESCENTS) for belief in groups.components(groups.start[0])] * _DESCENTS
    while waiting and total < 1e30:
        budget.check()
        belief, ways = waiting.pop()
        steps = groups.branch(belief)[1]
        total += ways * (len(belief) + sum(1 + len(completed) for _, completed in steps))
        waiting += [(following, ways * len(steps)) for following in groups.components(random.choice(steps)[0])]
    return total


def correlation_dag(treeplexes: Sequence[Treeplex], joint: IndexArray, budget: Budget, most: float = math.inf) -> Dag:
    """`joint` has a column for each joint sequence to keep track of. `most` bounds the edges and the groups held."""
    groups, most = _Groups(treeplexes, joint), min(most, DAG_EDGES.value)
    known: dict[tuple[int, ...], int] = {}
    beliefs: list[tuple[int, ...]] = []
    options: list[Sequence[Option]] = [()]
    links, link_counts, completions, completion_counts = (array("i") for _ in range(4))
    first, held = [0, 1], 0

    def prescribe(going_on: list[int], completed: list[int]) -> None:
        nonlocal held
        before = len(links)
        for belief in groups.components(going_on):
            links.append(known.setdefault(belief, len(known) + 1))
            if len(known) > len(beliefs):
                beliefs.append(belief)
                held += len(belief)
        link_counts.append(len(links) - before)
        completions.extend(completed)
        completion_counts.append(len(completed))

    prescribe(*groups.start)
    for position, belief in enumerate(beliefs):  # the list grows meanwhile
        infoset, steps = groups.branch(belief)
        for step in steps:
            prescribe(*step)
        options.append((groups.options[infoset],))
        first.append(len(link_counts))
        if (edges := first[-1] + len(links) + len(completions) + held) > most:
            DAG_EDGES.check(edges, "The correlation DAG would have at least")
            raise TooLarge
        if not position % 64:
            budget.check()
            budget.report(f"building the correlation DAG, at least {edges:,} edges")
    counts = tuple(len(treeplex.parent) for treeplex in treeplexes)
    return Dag.sorted(first, (links, link_counts), (completions, completion_counts), joint.shape[1], options, counts)
