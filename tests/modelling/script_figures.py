"""Every number that the scripts in models/ print, in order, from normal forms, SciPy's LP and closed formulas."""

import re
from fractions import Fraction
from functools import cache

import numpy as np
from scipy.optimize import linprog
from support import LEDUC_VALUE, naive_payoffs, pure_strategies

import eqopt

KUHN_VALUE = -1 / 18


def numbers_in(text):
    return [float(Fraction(number)) for number in re.findall(r"-?\d+(?:/\d+|\.\d+(?:e[-+]\d+)?)?", text)]


@cache
def kuhn():
    """The first player's plans, less those that differ only where they never lead, the second's, and the table."""
    game = eqopt.load("kuhn")
    rows = [
        one
        for one in pure_strategies(game, 0)
        if all("check" in one[c] or "fold" in one[f"{c} check bet"] for c in "JQK")
    ]
    columns = list(pure_strategies(game, 1))
    return rows, columns, np.array([[float(naive_payoffs(game, [x, y])[0]) for y in columns] for x in rows])


def best_mixture(gains, table, floor):
    """The most that a mixture of rows gains, while every column pays it at least the floor."""
    return -linprog(-gains, -table.T, np.full(table.shape[1], -floor), [np.ones(len(table))], [1]).fun


def maxmin(table):
    count = len(table)
    rows, bounds = np.c_[-table.T, np.ones(table.shape[1])], [(0, 1)] * count + [(None, None)]
    found = linprog(np.r_[np.zeros(count), -1], rows, 0 * rows[:, 0], [np.r_[np.ones(count), 0]], [1], bounds)
    return found.x[:-1], -found.fun


def best_pure_strategy():
    guarantee = kuhn()[2].min(axis=1).max()
    return [guarantee, KUHN_VALUE - guarantee]


def node_locking():
    rows, columns, table = kuhn()
    mixture, value = maxmin(table[:, ["fold" in one["Q bet"] for one in columns]])
    bluffs, guarantee = mixture @ ["bet" in one["J"] for one in rows], (mixture @ table).min()
    return [1 - bluffs, bluffs, value, guarantee, KUHN_VALUE - guarantee]


def safe_exploitation():
    def wins(risk):
        return best_mixture(kuhn()[2].mean(axis=1), kuhn()[2], KUHN_VALUE - risk)

    return [one for risk in (0, 0.01, 0.05, 1) for one in (risk, wins(risk), (wins(risk + 1e-3) - wins(risk)) * 1e3)]


def entropy_of_kuhn(bluff):
    """Kuhn's own family of equilibria, as sequence weights."""
    weights = np.array([bluff, 1 - bluff, 1 - bluff, 2 / 3 - bluff, 1 / 3 + bluff, 3 * bluff, *[1 - 3 * bluff] * 2])
    return -(weights * np.log(weights)).sum()


def welfare_against_fairness():
    first, second, gaps = np.array([6, 0, 0, 1]), np.array([1, 0, 0, 2]), (1, 2, 5)
    rows = [[-6, 1, 0, 0], [0, 0, 6, -1], [-1, 0, 2, 0], [0, 1, 0, -2], first - second, second - first]
    correlated = [-linprog(-first - second, rows, [0, 0, 0, 0, gap, gap], [[1] * 4], [1]).fun for gap in gaps]
    equilibria = [(6, 1), (1, 2), (6 / 7, 2 / 3)]
    return [*gaps, *correlated, *gaps, *(max(a + b for a, b in equilibria if abs(a - b) <= gap) for gap in gaps)]


# With each, how far the printed digits may be off.
FIGURES = {
    "best_pure_strategy": (best_pure_strategy, 1e-4),
    "bet_size": (lambda: [one for bet in (0.5, 1, 2, 10) for one in (bet, bet / (bet + 2), bet / (bet + 2))], 1e-9),
    "lp_in_cvxpy": (lambda: [float(LEDUC_VALUE)] * 2 + [0], 1e-7),
    "maximum_entropy": (lambda: [max(np.arange(1, 3333) / 1e4, key=entropy_of_kuhn), 0], 2e-3),
    "node_locking": (node_locking, 1e-7),
    # The follower plays right while up has at most 1/2, and the leader then gets 3 plus that probability.
    "optimal_commitment": (lambda: [2, 0, 1, 3, 1 / 2, 1 / 2, 3 + 1 / 2, 1 / 4, 3 + 1 / 4, 1 / 4], 1e-9),
    "safe_exploitation": (safe_exploitation, 1e-5),
    # Kuhn (1950): without bluffs the first player mixes only a call, and the second always mixes a bluff and a call.
    "simplest_strategy": (lambda: [1, 1, 2, 2], 0),
    "welfare_against_fairness": (welfare_against_fairness, 1e-7),
}
