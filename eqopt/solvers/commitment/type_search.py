"""Branch and bound over the actions of the follower's types. The bounds are those of the referee's `Types`.

Each node bounds every action that a free type may still play, within the commitments that suit the fixed types. That
rules most actions out well before their type is split. From a node to its children, the shares take a subgradient step.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ZERO, Array, IndexArray, binary_exponent, exact_array, to_floats
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.referee.proofs.follower_types import Node, Path, Types
from eqopt.solvers.commitment import type_kernels as kernels
from eqopt.solvers.commitment.incumbent import Incumbent

_UNIT = 2**kernels.PAYOFF_BITS
_STEP = 0.5  # of Polyak's
_MOST_SHARE = _UNIT << 10  # which keeps the kernel's sums within 64 bits
_MOST_TIES = 100  # replies that only an exact LP rules out


class _Open(NamedTuple):
    path: Path
    possible: IndexArray  # the free types' sequences
    shares: IndexArray  # by type
    bound: int


def _rounded_up(table: Array) -> IndexArray:
    return np.array([int(one.ceil()) for one in (table * fmpq(_UNIT)).ravel()], dtype=np.int64).reshape(table.shape)


class TypeSearch:
    def __init__(self, incumbent: Incumbent, budget: Budget, *, recorded: bool) -> None:
        self._incumbent, self._budget, self._recorded = incumbent, budget, recorded
        self._types = types = Types(incumbent.real.game, incumbent.real.leader)
        self.nodes: dict[Path, Node] = {}
        # Only differences within a type matter to the follower, so each type has its own scale.
        earned = types.earned - types.earned[np.r_[0, types.first[types.type_of[1:]]]]
        largest = (abs(own).max() for own in np.split(earned, types.first[:-1]))
        scales = exact_array(fmpq(2) ** -(binary_exponent(one) + 1) if one else fmpq(1) for one in largest)
        self._scales = scales[types.type_of + 1]
        earned *= self._scales[:, None]
        rounded = _rounded_up(types.given), _rounded_up(earned), -_rounded_up(-earned), to_floats(earned)
        self._tables = kernels.Tables(*rounded, *(own.astype(np.int64) for own in (types.first, types.type_of)))
        self._room, shape = kernels.Room.of(*earned.shape), earned.shape
        self._found = kernels.Found(np.zeros(shape[0], np.int64), np.zeros(shape), *np.zeros((2, *shape), np.int64))

    def run(self) -> bool:
        """Make the incumbent optimal. False if it gives up, because too many replies are tied as far as it can see."""
        types, incumbent, ties, visited = self._types, self._incumbent, 0, 0
        shares = np.zeros((len(types.first) - 1, types.given.shape[1]), dtype=np.int64)
        waiting = [_Open((), np.arange(1, len(types.given), dtype=np.int64), shares, 2 * _UNIT)]
        try:
            while waiting and ties < _MOST_TIES and not incumbent.is_ideal:
                self._budget.check()
                self._budget.report(f"node {(visited := visited + 1):,}, {len(waiting):,} open")
                node, before, children = waiting[-1], incumbent.best, []
                if node.bound > (level := int((types.level(before.value) * _UNIT).floor())):
                    if len(node.possible):
                        children = self._children(node, level)
                    else:
                        self._settle(node.path)
                        ties += incumbent.best is before
                waiting[-1:] = children
        finally:
            bound = types.low + types.spread * fmpq(max((one.bound for one in waiting), default=0), _UNIT)
            incumbent.bound = min(incumbent.bound, max(bound, incumbent.best.value))
        return not waiting or incumbent.is_ideal

    def _children(self, node: _Open, level: int) -> list[_Open]:
        """The most promising is last."""
        tables, found, (path, possible, shares, _) = self._tables, self._found, node
        free, starts, places = np.unique(tables.type_of[possible], return_index=True, return_inverse=True)
        shares = shares.clip(-_MOST_SHARE, _MOST_SHARE)  # and then they must add up to what the fixed types give
        each, rest = np.divmod(tables.given[[0, *path]].sum(axis=0) - shares[free].sum(axis=0), len(free))
        shares[free] += each
        shares[free[0]] += rest
        kernels.bound_each(tables, self._room, np.array(path, dtype=np.int64), possible, shares, found)
        bounds = found.bounds[possible]
        tops = np.maximum.reduceat(bounds, starts)
        excess = int(tops.sum()) - level
        room = np.maximum(excess - (tops[places] - bounds), 0)
        split = int(np.add.reduceat(room, starts).argmin())
        if self._recorded:
            self._record(node, {int(one): shares[one] for one in free}, int(free[split]) if excess > 0 else None)
        if excess <= 0:
            return []
        points = np.clip(np.nan_to_num(found.points[possible[np.lexsort((-bounds, places))[starts]]]), 0, 1)
        apart = points - points.mean(axis=0)
        shares[free] -= (min(_STEP * excess / max((apart**2).sum(), 1e-12), _UNIT) * apart).astype(np.int64)
        others, own = possible[(room > 0) & (places != split)], np.flatnonzero((room > 0) & (places == split))
        own = own[np.argsort(room[own], kind="stable")]
        return [_Open((*path, int(possible[at])), others, shares, min(level + int(room[at]), node.bound)) for at in own]

    def _record(self, node: _Open, shares: dict[int, IndexArray], split: int | None) -> None:
        multipliers, found, unit = {}, self._found, 2**kernels.MULTIPLIER_BITS
        for sequence in node.possible.tolist():
            pairs = zip(found.others[sequence].tolist(), found.multipliers[sequence].tolist())
            multipliers[sequence] = {
                other: fmpq(weight, unit) * self._scales[other] for other, weight in pairs if weight
            }
        exact = {key: exact_array(fmpq(one, _UNIT) for one in own.tolist()) for key, own in shares.items()}
        self.nodes[node.path] = Node(exact, multipliers, split)

    def _settle(self, path: Path) -> None:
        """Every type's action is fixed, which leaves one exact LP."""
        types, incumbent = self._types, self._incumbent
        solution = incumbent.induce(np.sort(np.array(path, dtype=np.int64)) - types.first[:-1], self._budget)
        if (duals := solution.duals if solution.ray is None else solution.ray) is None:
            raise OutOfBudget
        game, leader = incumbent.real.game.explicit, incumbent.real.leader
        units = game.units.sizes / game.spreads
        others = (one for one in range(1, len(types.given)) if one not in path and duals[one])
        multipliers = {one: -duals[one] * units[leader] / units[1 - leader] for one in others}
        if solution.ray is not None:  # no commitment leads to this reply, so all the advantages are negative
            lacking = types.level(incumbent.best.value) - types.given[[0, *path]].sum(axis=0)
            factor = max((lacking / types.advantages(path, multipliers)).max(), ZERO)
            multipliers = {one: weight * factor for one, weight in multipliers.items()}
        self.nodes[path] = Node({}, {0: multipliers}, None)
