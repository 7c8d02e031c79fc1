"""The extensive-form correlated concepts from their definitions: every pure profile, and every pure deviation."""

import itertools
import random
from collections import defaultdict
from functools import cache

import numpy as np
from scipy.optimize import linprog

import eqopt
from eqopt.game.plans import reduced_plans


def hidden_types(order, seed, scale=1, *, chance=True, most=4):
    """Chance deals each player a type. They move in this order, and each move is seen by all or by its maker alone."""
    draw, players = random.Random(seed), range(max(order) + 1)
    public = [draw.random() < 0.4 for _ in order]

    def after(types, moves):
        if len(moves) == len(order):
            return eqopt.leaf(*(draw.randint(-most, most) * scale**player for player in players))
        mover = order[len(moves)]
        seen = [move if shown or by == mover else "?" for move, shown, by in zip(moves, public, order)]
        return eqopt.decision(
            mover, f"{types[mover]} {''.join(seen)}", {one: after(types, moves + one) for one in "ab"}
        )

    if not chance:
        return eqopt.from_rules(after("x" * len(players), ""))
    deals = draw.sample(list(itertools.product("xy", repeat=len(players))), draw.choice([3, 4]))
    return eqopt.from_rules(eqopt.chance({"".join(types): after(types, "") for types in deals}))


def mediated(game, device, informed):
    """The game in which chance draws from the device and recommends each action in turn. Action "0" always obeys."""
    nodes, children = game.as_tree().nodes, BruteForce(game).children

    def build(node, plans, heard):
        """`heard` has what each player has been told and has done, and ends in "free" once they have disobeyed."""
        mover, item, below = int(nodes.mover[node]), nodes.item[node], children[node]
        if not below:
            return eqopt.leaf(*map(str, nodes.outcomes[item]))
        if mover < 0:
            odds = list(map(str, nodes.lotteries[item].probabilities))
            return eqopt.chance({f"c{at}": build(child, plans, heard) for at, child in enumerate(below)}, odds)
        past, told, actions = heard[mover], plans[mover][item], list(range(len(below)))
        if past.endswith("free"):
            label, ways = past, [(action, past) for action in actions]
        elif informed:
            label = f"{past} {told}"
            ways = [(told, label), *((action, f"{label} free") for action in actions if action != told)]
        else:
            label, ways = past, [(told, f"{past} {told}"), *((action, f"{past} at {item} free") for action in actions)]
        following = (build(below[action], plans, {**heard, mover: after}) for action, after in ways)
        return eqopt.decision(mover, f"{item}:{label}", {str(at): one for at, one in enumerate(following)})

    draws = {f"d{at}": build(0, plans, dict.fromkeys(range(len(plans)), "")) for at, (_, plans) in enumerate(device)}
    return eqopt.from_rules(eqopt.chance(draws, [probability for probability, _ in device]))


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
        self.onward = defaultdict(set)  # for a player and one of their sets, or None: their sets from there on
        for node in (node for node, below in enumerate(self.children) if below):
            mover, item, above = self.nodes.mover[node], self.nodes.item[node], node
            self.onward[mover, None].add(item)
            while above >= 0:
                if self.nodes.mover[above] == mover:
                    self.onward[mover, self.nodes.item[above]].add(item)
                above = self.nodes.parent[above]

    def _walk(self, profile, node=0):
        mover, item, children = self.nodes.mover[node], self.nodes.item[node], self.children[node]
        if not children:
            return self.nodes.outcomes[item].astype(float)
        if mover < 0:
            odds = map(float, self.nodes.lotteries[item].probabilities)
            return sum(p * self._walk(profile, child) for p, child in zip(odds, children))
        return self._walk(profile, children[profile[mover][item]])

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
        """A deviation is a player, the set and action that trigger it, and the plan that they then play."""
        player, infoset, action, instead = deviation
        if action is not None and profile[player][infoset] != action:
            return 0
        played = tuple(
            instead[at] if at in self.onward[player, infoset] else told for at, told in enumerate(profile[player])
        )
        return self.payoffs((*profile[:player], played, *profile[player + 1 :]))[player] - self.payoffs(profile)[player]

    def best(self, concept, weights, players=None):
        rows = [[self.gain(profile, one) for profile in self.profiles] for one in self.deviations(concept, players)]
        rows.append([0] * len(self.profiles))
        costs = [-self.payoffs(profile) @ weights for profile in self.profiles]
        return -linprog(costs, rows, np.zeros(len(rows)), [np.ones(len(costs))], [1]).fun

    def largest_gain(self, concept, device):
        gains = (sum(float(p) * self.gain(plans, one) for p, plans in device) for one in self.deviations(concept))
        return max(gains, default=0)
