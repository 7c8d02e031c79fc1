"""What models/interdiction.py and models/blotto.py print, against programs that use no oracle."""

import itertools
import re
import runpy

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog
from support import ROOT


def printed(pattern, text):
    numerator, _, denominator = re.search(pattern + r"(-?[\d.]+)(/\d+)?", text).expand(r"\1\2").partition("/")
    return float(numerator) / float(denominator or 1)


@pytest.mark.parametrize("side, blocks", [(12, 3), (4, 1)])
def test_interdiction_against_the_lp_over_distances(side, blocks, capsys):
    """The trip's time is linear in each road's risk, so the interdictor need only choose those risks."""
    script = runpy.run_path(str(ROOT / "models/interdiction.py"))
    script["main"](side, blocks)
    graph = script["grid"](side)
    ends = nx.incidence_matrix(graph, oriented=True).toarray().T[:, 1:]  # the source is at distance 0
    times, delays = (np.array([road[key] for road in graph.edges.values()]) for key in ("time", "delay"))
    junctions, roads = ends.shape[1], len(times)
    rows = np.block([[ends, -np.diag(delays)], [-ends, -np.diag(delays)], [np.zeros(junctions), np.ones(roads)]])
    costs, bounds = -np.eye(junctions + roads)[junctions - 1], [(None, None)] * junctions + [(0, 1)] * roads
    value = -linprog(costs, rows, np.r_[times, times, blocks], bounds=bounds).fun
    text = capsys.readouterr().out
    assert "Solved exactly" in text and printed("first player: ", text) == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize("troops, rival, fields", [(10, 7, 3), (5, 7, 4), (6, 6, 5)])
def test_blotto_against_the_whole_matrix(troops, rival, fields, capsys):
    runpy.run_path(str(ROOT / "models/blotto.py"))["main"](troops, rival, fields)
    ours, theirs = (
        np.array([split for split in itertools.product(range(total + 1), repeat=fields) if sum(split) == total])
        for total in (troops, rival)
    )
    positive = np.sign(ours[:, None] - theirs).sum(axis=2) + fields + 1
    value = 1 / linprog(np.ones(len(ours)), -positive.T, -np.ones(len(theirs))).fun - fields - 1
    text = capsys.readouterr().out
    assert "Solved exactly" in text
    assert [printed(label, text) for label in ("first player: ", "LP gives ")] == pytest.approx([value] * 2, abs=1e-8)
