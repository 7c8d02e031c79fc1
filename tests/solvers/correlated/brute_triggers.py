"""The extensive-form correlated concepts from their definitions: every pure profile, and every pure deviation."""

import itertools
from functools import cache

import numpy as np
from scipy.optimize import linprog

from eqopt.game.plans import reduced_plans


class BruteForce:
    def __init__(self, game):
        self.game, self.nodes = game, game.as_tree().nodes
        self.plans = [
            list(map(tuple, np.maximum(reduced_plans(game.treeplex(player)), 0).tolist()))
            for player in range(len(game.players))
        ]
        self.profiles = list(itertools.product(*self.plans))
        self.children = [[] for _ in self.nodes.parent]
        for node, parent in list(enumerate(self.nodes.parent))[1:]:
            self.children[parent].append(node)
        self.payoffs = cache(self._walk)

    def _walk(self, profile, node=0, deviation=None, free=False):
        """A deviation is a player, the set and action that trigger it, and the plan that they then play."""
        mover, item, children = self.nodes.mover[node], self.nodes.item[node], self.children[node]
        if not children:
            return self.nodes.outcomes[item].astype(float)
        if mover < 0:
            odds = map(float, self.nodes.lotteries[item].probabilities)
            return sum(p * self._walk(profile, child, deviation, free) for p, child in zip(odds, children))
        action = profile[mover][item]
        if deviation and mover == deviation[0]:
            free = free or (deviation[1] in (None, item) and deviation[2] in (None, action))
            action = deviation[3][item] if free else action
        return self._walk(profile, children[action], deviation, free)

    def deviations(self, concept, players=None):
        for player in range(len(self.plans)) if players is None else players:
            sets = list(enumerate(self.game.infosets[player]))
            triggers = {
                "cce": [(None, None)],
                "efcce": [(at, None) for at, _ in sets],
                "efce": [(at, action) for at, infoset in sets for action in range(len(infoset.actions))],
            }[concept]
            yield from ((player, *trigger, plan) for trigger in triggers for plan in self.plans[player])

    def gain(self, profile, deviation):
        return (self._walk(profile, 0, deviation) - self.payoffs(profile))[deviation[0]]

    def best(self, concept, weights, players=None):
        rows = [[self.gain(profile, one) for profile in self.profiles] for one in self.deviations(concept, players)]
        rows.append([0] * len(self.profiles))
        costs = [-self.payoffs(profile) @ weights for profile in self.profiles]
        return -linprog(costs, rows, np.zeros(len(rows)), [np.ones(len(costs))], [1]).fun

    def largest_gain(self, concept, device):
        gains = (sum(float(p) * self.gain(plans, one) for p, plans in device) for one in self.deviations(concept))
        return max(gains, default=0)
