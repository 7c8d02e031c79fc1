"""Strong Stackelberg equilibria, exactly, against two textbook big-M programs in floats on the same HiGHS."""

from __future__ import annotations

import time
from fractions import Fraction
from functools import partial

import highspy
import numpy as np
from harness import against_bar, row, table, timed

import eqopt

PATIENCE = 10  # a textbook program is stopped once it has taken this many times as long as eqopt
cpu = partial(timed, clock=time.process_time)


def random_payoffs(types, actions, seed, *, opposed=False):
    """By player, the follower's type, and the two actions. Opposed interests make bounds prune less."""
    given, earned = np.random.default_rng(seed).integers(0, 101, (2, types, actions, actions))
    return np.array([given, earned - 2 * given if opposed else earned])


def security_payoffs(targets, guards, types):
    game = eqopt.load(f"security_game({targets}, {guards}, {types})")
    form, patrols = game.sequence_form, game.sizes[0] - 1
    matrices = (np.zeros(game.sizes), np.zeros(game.sizes))
    for player, dense in enumerate(matrices):
        matrix = form.exact_matrix(player)
        dense[matrix.rows, matrix.columns] = [int(one * types) for one in matrix.values]
    return np.array(matrices, dtype=int)[:, 1:, 1:].reshape(2, patrols, types, targets).transpose(0, 2, 1, 3)


def game_of(payoffs):
    _, types, *sizes = payoffs.shape
    if types == 1:
        return eqopt.from_arrays(*payoffs[:, 0])
    prior = [{0: 1}, dict.fromkeys(range(types), Fraction(1, types))]
    return eqopt.bayesian(
        list(map(list, prior)), prior, list(map(range, sizes)), lambda t, a: payoffs[:, t[1], *a].tolist()
    )


def add_replies(highs, earned):
    """The commitment, and for each type a binary for each action, which may be 1 only at a best response."""
    plan = highs.addVariables(earned.shape[1], ub=1)
    highs.addConstr(plan.sum() == 1)
    replies = [highs.addBinaries(earned.shape[2]) for _ in earned]
    for reply, own in zip(replies, earned):
        highs.addConstr(reply.sum() == 1)
        best = highs.addVariable(lb=-np.inf)
        for played, column in zip(reply, own.T):
            regret = best - (plan * column).sum()
            highs.addConstr(regret >= 0)
            highs.addConstr(regret <= (own.max(axis=1) - column).max() * (1 - played))
    return plan, replies


def big_m(highs, given, earned):
    """Big-M rows bound the leader's payoff too (Kiekintveld and others 2009). Each M is the least that is safe."""
    plan, replies = add_replies(highs, earned)
    values = highs.addVariables(len(given), lb=-np.inf)
    for value, reply, own in zip(values, replies, given):
        for played, column in zip(reply, own.T):
            highs.addConstr(value <= (plan * column).sum() + (own.max(axis=1) - column).max() * (1 - played))
    return values.sum()


def dobss(highs, given, earned):
    """A variable for each product of a probability and a binary (Paruchuri and others 2008)."""
    (plan, replies), products = add_replies(highs, earned), highs.addVariables(*given.shape)
    for own, reply in zip(products, replies):
        highs.addConstrs(own.sum(axis=1) == plan)
        highs.addConstrs(own.sum(axis=0) == reply)
    return highs.qsum((products * given).ravel())


def textbook(program, payoffs, value, patience):
    """The seconds in HiGHS's search alone, and whether it finished."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-6)
    highs.setObjective(program(highs, *payoffs.astype(float)) * (1 / payoffs.shape[1]), highspy.ObjSense.kMaximize)
    end = time.process_time() + patience
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(time.process_time() > end))
    seconds, _ = cpu(highs.run)
    finished = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert not finished or abs(highs.getObjectiveValue() - value) < 1e-3
    return seconds, finished


GAMES = {
    "Table, 200 x 200": partial(random_payoffs, 1, 200, 0),
    "Table, 200 x 200, opposed": partial(random_payoffs, 1, 200, 0, opposed=True),
    "5 types, 10 x 10": partial(random_payoffs, 5, 10, 0),
    "7 types, 10 x 10": partial(random_payoffs, 7, 10, 0),
    "10 types, 10 x 10": partial(random_payoffs, 10, 10, 0),
    "security_game(10, 1, 10)": partial(security_payoffs, 10, 1, 10),
    "security_game(10, 3, 5)": partial(security_payoffs, 10, 3, 5),
}


def against_textbooks():
    table("Game", "Exact, s", "Big-M, s", "DOBSS, s", "The faster over eqopt")
    for name, make in GAMES.items():
        payoffs = make()
        own, found = cpu(partial(eqopt.solve, game_of(payoffs), "stackelberg"))
        assert found.exact and found.status == "solved"
        runs = [textbook(one, payoffs, found.objective_value, PATIENCE * own) for one in (big_m, dobss)]
        cells = (seconds if finished else f"over {seconds:.3g}" for seconds, finished in runs)
        least, finished = min(runs)
        row([name, own, *cells, "over " * (not finished) + against_bar(least / own, at_least=5)])


def ten_types():
    table("Ten games of 10 types and 10 x 10 actions", "Median, s", "Slowest, s")
    kinds = {
        "Security games": lambda seed: eqopt.load(f"security_game(10, 1, 10, {seed})"),
        "Random payoffs": lambda seed: game_of(random_payoffs(10, 10, seed)),
        "Random payoffs, opposed": lambda seed: game_of(random_payoffs(10, 10, seed, opposed=True)),
    }
    for name, make in kinds.items():
        times = [cpu(partial(eqopt.solve, make(seed), "stackelberg"))[0] for seed in range(10)]
        row([name, float(np.median(times)), max(times)])


if __name__ == "__main__":
    eqopt.solve("security_game", "stackelberg", method="types")  # loads the modules and the kernel
    against_textbooks()
    ten_types()
