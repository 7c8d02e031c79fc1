"""Outside files, random games, and a brute-force referee that shares no code with the real one."""

import inspect
import itertools
import json
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import strategies as st

import eqopt
from eqopt import poker, regret, search

ROOT = Path(__file__).parent.parent
PUBLIC_MODULES = (eqopt, poker, regret, search)
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the outside game files in ../shared are absent")
EXPECTED = json.loads((SHARED / "games/expected.json").read_text()) if SHARED.is_dir() else {}
LEDUC_VALUE = Fraction(-1454920850547486749701863871533, 16995463438839962469905132501930)


def shared_files(wanted):
    """Parametrize a test over the outside files whose expected entry is wanted."""
    cases = [pytest.param(SHARED / "games" / name, entry, id=name) for name, entry in EXPECTED.items() if wanted(entry)]
    return pytest.mark.parametrize("path, expected", cases or [pytest.param(None, None, marks=needs_shared)])


def signature_of(item):
    """A function's parameters, without annotations. Anything else has none."""
    if not inspect.isfunction(item):
        return ""
    parameters = inspect.signature(item).parameters.values()
    return str(inspect.Signature([one.replace(annotation=inspect.Parameter.empty) for one in parameters]))


@st.composite
def trees(draw, depth=4, players=2, zero_sum=True, hidden=None, actions=3):
    """Seeded trees. Small payoff ranges make them degenerate."""
    hidden = draw(st.sampled_from(["0", "1/2", "3/4", "1"])) if hidden is None else hidden
    return eqopt.load(
        f"random_tree(depth={draw(st.integers(0, depth)) or depth}, actions={draw(st.integers(2, actions))}, "
        f"players={players}, zero_sum={zero_sum}, payoffs={draw(st.sampled_from([1, 3, 50, 0]))}, hidden={hidden}, "
        f"seed={draw(st.integers(0, 10**6))})"
    )


@st.composite
def profiles(draw, game):
    """Exact behaviour with many zeros, as lists."""
    random = draw(st.randoms(use_true_random=True))
    strategies = []
    for infosets in game.infosets:
        strategies.append([])
        for infoset in infosets:
            weights = [random.choice([0, 0, 1, 2, 5]) for _ in infoset.actions]
            weights[random.randrange(len(weights))] += 1
            strategies[-1].append([Fraction(weight, sum(weights)) for weight in weights])
    return strategies


def edited(game, payoffs):
    """The game's graph with each leaf's payoffs passed through a function."""
    graph = nx.DiGraph(eqopt.load(game).tree)
    for node, old in graph.nodes(data="payoffs"):
        if old is not None:
            graph.nodes[node]["payoffs"] = payoffs(node, old)
    return eqopt.load(graph)


def as_dicts(game, strategies):
    return [
        {infoset.label: dict(zip(infoset.actions, choice)) for infoset, choice in zip(infosets, strategy)}
        for infosets, strategy in zip(game.infosets, strategies)
    ]


def naive_payoffs(game, strategies, node=0):
    """Expected payoffs by recursion on the graph. `strategies[player][infoset label][action label]`."""
    attributes = game.tree.nodes[node]
    if "payoffs" in attributes:
        return attributes["payoffs"]
    totals = [0] * len(game.players)
    for child, edge in game.tree.succ[node].items():
        chance = edge.get("prob")
        if chance is None:
            chance = strategies[attributes["player"]][attributes["infoset"]].get(edge["action"], 0)
        if chance:
            totals = [total + chance * payoff for total, payoff in zip(totals, naive_payoffs(game, strategies, child))]
    return tuple(totals)


def pure_strategies(game, player):
    infosets = game.infosets[player]
    for actions in itertools.product(*(infoset.actions for infoset in infosets)):
        yield {infoset.label: {action: 1} for infoset, action in zip(infosets, actions)}


def naive_gains(game, strategies, node=0):
    strategies = list(strategies)
    payoffs = naive_payoffs(game, strategies, node)
    return tuple(
        max(
            naive_payoffs(game, [*strategies[:player], pure, *strategies[player + 1 :]], node)[player]
            for pure in pure_strategies(game, player)
        )
        - payoffs[player]
        for player in range(len(game.players))
    )


@st.composite
def tables(draw, players=2, largest=4):
    """Seeded general-sum tables, most of them with many ties."""
    shape = ",".join(str(draw(st.integers(1, largest)) % largest + 1) for _ in range(players))
    payoffs, seed = draw(st.sampled_from([1, 2, 20, 0])), draw(st.integers(0, 10**6))
    return eqopt.load(f"random_table(({shape}), false, {payoffs}, {seed})")


many_tables = st.integers(1, 4).flatmap(lambda players: tables(players, largest=3))


def whole_game(game):
    """Everything that a game holds, labels and order included, as values that can be compared."""
    shared = [game.title, game.players, game.infosets, game.fingerprint, game.outcomes.tolist()]
    if game.facts()["kind"] == "table":
        return shared
    nodes = game.nodes
    columns = nodes.parent, nodes.move, nodes.mover, nodes.item
    return [*shared, *(column.tolist() for column in columns), list(nodes.lotteries), dict(nodes.labels)]


def wagers_on_offer(game):
    """In structured poker, after each line."""
    spots = (spot for own in game.betting.spots for spot in own)
    return {" /".join(spot.lines).strip(): ", ".join(spot.actions[1 + spot.facing_bet :]) for spot in spots}
