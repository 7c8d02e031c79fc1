"""EFCE, EFCCE and CCE on trees: eqopt beside the textbook LP on HiGHS, and the two methods where chance is hidden."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from functools import partial
from itertools import product

import highspy
import numpy as np
from harness import against_bar, plain_highs, row, table, timed
from scipy import sparse

import eqopt

CONCEPTS = ("cce", "efcce", "efce")
WITHOUT_CHANCE = {
    "Sheriff, 10 items": "sheriff(5, 1, 1, max_items=10, max_bribe=2, num_rounds=2)",
    "Battleship, 3 x 1": "battleship(loss_multiplier=2)",
    "Battleship, 2 x 2": "battleship(board_width=2, board_height=2, loss_multiplier=2)",
    "Sheriff, 3 rounds": "sheriff(5, 1, 1, max_items=4, max_bribe=2, num_rounds=3)",
}
WITH_CHANCE = (
    "kuhn(3,3)",
    "kuhn(3,4)",
    "random_tree(depth=7, zero_sum=false, seed=1)",
    "random_tree(depth=7, players=3, zero_sum=false, seed=1)",
)
PATIENCE = 60.0  # seconds


def textbook(game: eqopt.Game, concept: str) -> tuple:
    """Von Stengel and Forges's LP for the most welfare, with a variable for each relevant pair of sequences."""
    form, tree = game.sequence_form, game.as_tree()
    parents = [own.parent.tolist() for own in form.treeplexes]
    actions = [[range(*own.first[at : at + 2]) for at in range(len(own.parent))] for own in form.treeplexes]
    paths: list[list[list[tuple[int, int]]]] = [[[]], [[]]]  # each sequence's sets and sequences, from the top
    for path, above, own in zip(paths, parents, actions):
        for infoset, sequences in enumerate(own):
            path += [[*path[above[infoset]], (infoset, one)] for one in sequences]
    equal, at_least = defaultdict(partial(defaultdict, float)), defaultdict(partial(defaultdict, float))
    equal["start"][0, 0] = 1.0

    def pair(player: int, own: int, other: int) -> tuple[int, int]:
        return (other, own) if player else (own, other)

    def triggers(player: int, sequence: int) -> list[tuple[object, int, bool]]:
        """Those on the way to a sequence: a name, the sequence told, and whether this sequence obeys."""
        path = paths[player][sequence]
        if concept == "efce":
            return [(told, told, told == one) for infoset, one in path for told in actions[player][infoset]]
        return (
            [(at, parents[player][at], True) for at, _ in path] if concept == "efcce" else [(0, 0, True)] * bool(path)
        )

    leaves = zip(*(recall.sequence_at[tree.nodes.leaves].tolist() for recall in tree.recalls))
    connected = {(one[0], two[0]) for s, t in leaves for one, two in product(paths[0][s], paths[1][t])}
    for player in (0, 1):
        relevant = [(infoset, 0) for infoset in range(len(parents[player]))]
        relevant += [(sets[player], other) for sets in connected for other in actions[1 - player][sets[1 - player]]]
        for infoset, other in relevant:
            flow = equal[player, infoset, other]
            flow.update({pair(player, own, other): 1.0 for own in actions[player][infoset]})
            flow[pair(player, parents[player][infoset], other)] = -1.0
        for infoset, sequences in enumerate(actions[player]):
            inherited = {name for name, _, _ in triggers(player, parents[player][infoset])}
            for (name, _, _), sequence in product(triggers(player, sequences[0]), sequences):
                value = "value", player, name, infoset
                at_least[player, name, sequence][value] = 1.0
                at_least[(player, name, parents[player][infoset]) if name in inherited else (player, name)][
                    value
                ] = -1.0
        for leaf, payoff in zip(map(tuple, form.sequences.T.tolist()), form.float_weights[player].tolist()):
            for name, told, obeys in triggers(player, leaf[player]):
                at_least[player, name, leaf[player]][pair(player, told, leaf[1 - player])] -= payoff
                at_least[player, name][leaf] += obeys * payoff
    places: dict[tuple, int] = {}
    rows = enumerate([*equal.values(), *at_least.values()])
    down, across, values = zip(
        *((at, places.setdefault(k, len(places)), v) for at, own in rows for k, v in own.items())
    )
    matrix, costs = sparse.csc_array((values, (down, across))), np.zeros(len(places))
    costs[[places[leaf] for leaf in map(tuple, form.sequences.T.tolist())]] = -form.float_weights.sum(axis=0)
    lower = np.array([-np.inf if key[0] == "value" else 0.0 for key in places])
    floors = (np.arange(matrix.shape[0]) == 0).astype(float)
    ceilings = np.where(np.arange(matrix.shape[0]) < len(equal), floors, np.inf)
    return costs, matrix, lower, np.full(len(places), np.inf), floors, ceilings


def highs_alone(program: tuple) -> tuple[float, str, float]:
    """The CPU time of run() by the better of interior point and simplex, which one that is, and the optimum."""
    runs, patience = [], math.inf
    for solver in ("ipm", "simplex"):
        highs = plain_highs(*program, solver=solver, time_limit=patience)
        seconds = timed(highs.run, time.process_time)[0]
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            runs.append((seconds, solver, -highs.getObjectiveValue()))
            patience = 1.5 * highs.getRunTime()  # the slower method need not finish
    return min(runs)


def solved(spec: str, concept: str, **options: object) -> tuple[float, eqopt.Solution]:
    return timed(partial(eqopt.solve, eqopt.load(spec), concept, **options), time.process_time)


def main() -> None:
    eqopt.solve("von_stengel_forges", "efce", method="column-generation")
    table(
        "Game", "Concept", "Variables", "Welfare", "HiGHS alone, s", "By", "Floats, s", "Exact, s", "Exact over HiGHS"
    )
    for (title, spec), concept in product(WITHOUT_CHANCE.items(), CONCEPTS):
        floor, solver, value = highs_alone(program := textbook(eqopt.load(spec), concept))
        (rough, _), (seconds, found) = (solved(spec, concept, objective="welfare", exact=one) for one in (False, True))
        assert found.exact and abs(found.objective_value - value) < 1e-6
        size = f"{len(program[0]):,}"
        row([title, concept, size, f"{value + 0:.6f}", floor, solver, rough, seconds, against_bar(seconds / floor)])
    table("Game", "Player 1's best EFCE payoff", "lp, s", "column-generation, s", "auto picks")
    for spec in WITH_CHANCE:
        best = partial(solved, spec, "efce", objective={0: 1})
        runs, chosen = [best(method=one, time_limit=PATIENCE) for one in ("lp", "column-generation")], best()[1]
        assert all(found.objective_value == chosen.objective_value for _, found in runs if found.status == "solved")
        times = (seconds if found.status == "solved" else "stopped" for seconds, found in runs)
        row([spec, f"{float(chosen.objective_value):.6f}", *times, chosen.method])


if __name__ == "__main__":
    main()
