"""The CFR family as settings of one kernel. Importing this does not start numba."""

from __future__ import annotations

from math import inf
from typing import NamedTuple


class Preset(NamedTuple):
    """At iteration t, positive regrets keep t^alpha / (t^alpha + 1), negative ones the same with beta, and the
    iterate has weight t^gamma in the average. A predictive rule plays as if the last regret will come again."""

    summary: str
    alpha: float
    beta: float
    gamma: float
    predictive: bool = False
    tunable: tuple[str, ...] = ()


# The + variants discount before they add, and the kernel after. Storing R d(t) for R makes the two the same.
PRESETS = {
    "cfr": Preset("Counterfactual regret minimization (Zinkevich et al. 2007)", inf, inf, 0),
    "cfr+": Preset("CFR with regrets clipped at zero (Tammelin 2014)", inf, -inf, 1),
    "linear-cfr": Preset("CFR with iteration t weighted by t (Brown and Sandholm 2019)", 1, 1, 1),
    "dcfr": Preset("Discounted CFR (Brown and Sandholm 2019)", 1.5, 0, 2, tunable=("alpha", "beta", "gamma")),
    "pcfr+": Preset("Predictive CFR+ (Farina, Kroer and Sandholm 2021)", inf, -inf, 2, True, ("gamma",)),
    "dcfr+": Preset("Discounted CFR+ (Xu et al. 2022)", 1.5, -inf, 4, tunable=("alpha", "gamma")),
    "pdcfr+": Preset("Predictive discounted CFR+ (Xu et al. 2024)", 2.3, -inf, 5, True, ("alpha", "gamma")),
}

AVERAGE_POWERS = {"uniform": 0.0, "linear": 1.0, "quadratic": 2.0}
AVERAGINGS = (*AVERAGE_POWERS, "last")
UPDATES = ("alternating", "simultaneous")
