"""A treeplex rearranged for vector instructions.

Information sets are grouped by depth and by number of actions. Inside a group the sequences are action-major, so
that the inner loops run across sets and not across the two or three actions of one set.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eqopt.arithmetic.rationals import Array
from eqopt.sequence.treeplex import Treeplex


@dataclass(frozen=True, eq=False)
class Layout:
    groups: Array  # top down, a row for each: first position, sets, actions, first index into `parents`
    parents: Array  # the position of each set's parent sequence
    sequences: Array  # position -> sequence
    positions: Array  # sequence -> position

    @classmethod
    def of(cls, treeplex: Treeplex) -> Layout:
        order = np.lexsort((treeplex.action_counts, treeplex.depths))
        counts, depths = treeplex.action_counts[order], treeplex.depths[order]
        starts = np.flatnonzero(np.diff(counts, prepend=-1) | np.diff(depths, prepend=-1))
        widths = np.diff(starts, append=len(order))
        offsets = 1 + np.cumsum(widths * counts[starts]) - widths * counts[starts]

        group_of, column_of = np.empty_like(order), np.empty_like(order)
        group_of[order] = np.repeat(np.arange(len(starts)), widths)
        column_of[order] = np.arange(len(order)) - np.repeat(starts, widths)
        infoset = treeplex.infoset_of[1:]
        action = np.arange(1, treeplex.size) - treeplex.first[infoset]
        positions = np.r_[0, offsets[group_of[infoset]] + action * widths[group_of[infoset]] + column_of[infoset]]
        return cls(
            np.column_stack([offsets, widths, counts[starts], starts]).astype(np.uint64),
            positions[treeplex.parent[order]].astype(np.uint32),
            np.argsort(positions),
            positions,
        )
