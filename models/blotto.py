"""Colonel Blotto: how should 100 troops be split over 5 fields, against a rival who has as many?

The larger force takes a field, and the payoff is fields won less fields lost. There are 4.6 million splits, but a best
response is a knapsack problem. The value is checked against the compact LP of Behnezhad and others (2017), which builds
on Ahmadinejad and others (2016). Usage: python blotto.py [TROOPS RIVAL_TROOPS FIELDS], such as 100 80 5
"""

import sys

import numpy as np
from scipy import optimize, sparse

import eqopt


def margin(ours, theirs):
    return sum((own > other) - (own < other) for own, other in zip(ours, theirs))


def best_split(troops, fields, mixture):
    """By dynamic programming. best[n] is the most that n troops win on the fields so far."""
    met = np.zeros((fields, troops + 2), dtype=np.array([*mixture.values()]).dtype)  # floats, or Fractions at the end
    for split, probability in mixture.items():
        met[range(fields), np.minimum(split, troops + 1)] += probability
    gains = (2 * met.cumsum(axis=1) - met - 1)[:, :-1]
    best, splits = gains[0], [(sent,) for sent in range(troops + 1)]
    for gain in gains[1:]:
        sent = [int(np.argmax(best[total::-1] + gain[: total + 1])) for total in range(troops + 1)]
        best = np.array([best[total - here] + gain[here] for total, here in enumerate(sent)])
        splits = [(*splits[total - here], here) for total, here in enumerate(sent)]
    return splits[troops]


def by_double_oracle(troops, rival, fields):
    oracles = (lambda theirs: best_split(troops, fields, theirs), lambda ours: best_split(rival, fields, ours))
    start = [tuple((total + field) // fields for field in range(fields)) for total in (troops, rival)]
    return eqopt.double_oracle(margin, oracles, start)


def layered_graph(troops, fields):
    """A split is a path through the nodes (fields done, troops used). Returns the incidence matrix, the net flow into
    each node, and a matrix that maps a flow to the probability of each (field, troops sent)."""
    before, after = np.tile(np.triu_indices(troops + 1), fields)
    layer = np.repeat(np.arange(fields), len(before) // fields) * (troops + 1)
    nodes = sparse.identity((fields + 1) * (troops + 1), format="csc")
    supply = np.r_[-1, np.zeros(nodes.shape[0] - 2), 1]
    incidence = nodes[:, layer + troops + 1 + after] - nodes[:, layer + before]
    return incidence, supply, nodes[: -troops - 1, layer + after - before]


def by_compact_lp(troops, rival, fields):
    """The variables are our flow, its marginals, our payoff for each (field, troops met), and the rival's distances."""
    (flow, supply, marginals), (paths, demand, sent) = layered_graph(troops, fields), layered_graph(rival, fields)
    wins = sparse.kron(sparse.identity(fields), np.sign(np.arange(troops + 1) - np.arange(rival + 1)[:, None]))
    rows = sparse.bmat(
        [
            [flow, None, None, None],
            [marginals, -sparse.identity(wins.shape[1]), None, None],
            [None, wins, -sparse.identity(wins.shape[0]), None],
            [None, None, -sent.T, paths.T],
        ],
        format="csr",
    )
    equal, variables = np.r_[supply, np.zeros(sum(wins.shape))], rows.shape[1]
    costs = np.r_[np.zeros(variables - len(demand)), -demand]
    bounds = [(0, None)] * flow.shape[1] + [(None, None)] * (variables - flow.shape[1])
    below = rows[len(equal) :], np.zeros(paths.shape[1])
    return -optimize.linprog(costs, *below, rows[: len(equal)], equal, bounds, method="highs-ipm").fun


def main(troops=100, rival=100, fields=5):
    found = by_double_oracle(troops, rival, fields)
    print(f"{troops} troops against {rival}, on {fields} fields\n{found}\n")
    check = by_compact_lp(troops, rival, fields)
    print(f"The compact LP gives {round(check, 9) + 0:.9f}")
    assert abs(found.value - check) < 1e-7


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
