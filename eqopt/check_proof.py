"""Check a solution file and its proof against a game file, in rationals, with nothing but the standard library.

    python -I check_proof.py game.json solution.json

Each claim is "passed", "failed" (it is false) or "undetermined" (the evidence does not show it). The exit code is 0 if
all passed, 1 if one failed, 2 if a file cannot be read, and otherwise 3. Every program is derived from the game, and
none is taken from the proof. The format is described in eqopt's docs/proofs.md.
"""

import ast
import json
import sys
from collections import Counter, defaultdict, namedtuple
from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import exp, lcm, log, prod
from pathlib import Path
from typing import Any

PASSED, FAILED, UNDETERMINED = "passed", "failed", "undetermined"
MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
TREMBLING, TEAMS = ("qpe", "efpe", "one-sided-qpe"), ("tme", "tmecor", "team-nash")
ASSESSED, QUANTAL = ("sequential", "pbe"), ("qre", "agent-qre")
STEPWISE = ("efce", "efcce")
FIGURES = "payoffs gains nash_conv bounds team_value value_series objective_value bound components cap_cost restriction"
FIGURES += " kinds enclosures kind supporting_beliefs continua rejected"
USAGE = "Give a game's JSON file, and then a solution's."
ROUND_OFF = Fraction(1, 10**9)  # allowed only of numbers that are written as floats

Infoset = namedtuple("Infoset", "parent sequences nodes")  # a node is (position, chance's reach, everyone's sequences)
Draws = list[tuple[Any, dict[int, Any]]]  # a lottery: probabilities, each with realization plans by player
Form = dict[str, Any]  # an affine function: coefficients by name, and its constant under ""
Rows = dict[str, tuple[Form, str]]  # by name, a form and how it compares with 0: "=", ">=" or ">"


def need(holds: object, otherwise: str, outcome: str = UNDETERMINED) -> None:
    if not holds:
        raise ValueError(otherwise, outcome)


def combined(terms: Any) -> dict:
    """The sum of some forms or polynomials, each times a factor."""
    total: dict = defaultdict(int)
    for factor, form in terms:
        for key, coefficient in form.items():
            total[key] += coefficient if factor == 1 else factor * coefficient
    return {key: coefficient for key, coefficient in total.items() if coefficient}


def read(numbers: Any) -> dict:
    """A form or a polynomial, from its keys and the numbers as they are written."""
    return {key: Fraction(number) for key, number in numbers if Fraction(number)}


class Polynomial(dict):
    """Nonzero coefficients by power, of an epsilon that tends to 0 from above. The lowest term decides the sign."""

    def __add__(self, other: Any) -> "Polynomial":
        return Polynomial(combined([(1, self), (1, terms_of(other))]))

    def __mul__(self, other: Any) -> "Polynomial":
        return Polynomial(combined((b, {i + j: a for i, a in self.items()}) for j, b in terms_of(other).items()))

    def __gt__(self, other: Any) -> bool:
        return min((self + -1 * other).items(), default=(0, 0))[1] > 0

    def __lt__(self, other: Any) -> bool:
        return -1 * self > -1 * other

    __radd__, __rmul__ = __add__, __mul__


def terms_of(number: Any) -> dict:
    return number if isinstance(number, Polynomial) else {0: number} if number else {}


def name(*parts: Any) -> str:
    return " ".join(map(str, parts))


def swapped(moves: tuple, at: int, sequence: int) -> tuple:
    return (*moves[:at], sequence, *moves[at + 1 :])


def distribution(written: list) -> list:
    """Floats stand for the decimals that they are written as, scaled to sum to 1."""
    odds, slack = list(map(Fraction, written)), ROUND_OFF * any(isinstance(one, Decimal) for one in written)
    total = sum(odds, Fraction())
    need(min(odds) >= 0 and abs(total - 1) <= slack, f"{written} is not a distribution.")
    return [one / total for one in odds]


class Game:
    """Sequence 0 is the empty one. Actions follow, set by set in order of appearance. A `pool` moves as its first."""

    def __init__(self, document: dict, pool: Any = ()) -> None:
        self.document, self.players = document, range(len(document["players"]))
        self.labels = document.get("infosets") or [
            [{"label": player, "actions": own}] for player, own in zip(document["players"], document["strategies"])
        ]
        self.nodes = document.get("nodes") or self.nodes_of_table(document["payoffs"], 0)
        self.outcomes = [list(map(Fraction, node["payoffs"])) for node in self.nodes if "payoffs" in node]
        self.lows = [min(own) for own in zip(*self.outcomes)]
        self.spreads = [max(own) - min(own) or 1 for own in zip(*self.outcomes)]
        self.infosets: list[dict[Any, Infoset]] = [{} for _ in self.players]
        self.parents, self.heights = [[0] for _ in self.players], []  # of each sequence; of the stack at each node
        self.leaves: dict[tuple, list] = {}  # by everyone's sequences: payoffs above `lows`, times chance's reach
        waiting = [(Fraction(1), (0,) * len(self.players))]
        for position, node in enumerate(self.nodes):
            self.heights.append(len(waiting))
            reach, moves = waiting.pop()
            if "payoffs" in node:
                parts = zip(self.leaves.get(moves, [0] * len(moves)), node["payoffs"], self.lows, strict=True)
                self.leaves[moves] = [old + reach * (Fraction(payoff) - low) for old, payoff, low in parts]
            elif "chance" in node:
                waiting += [(reach * odds, moves) for odds in distribution(node["probabilities"])[::-1]]
            else:
                i, key = node["player"], node["infoset"]
                count = len(self.labels[i][key]["actions"])
                i, key = (pool[0], (i, key, moves[pool[0]])) if i in pool else (i, key)
                if key not in self.infosets[i]:
                    self.infosets[i][key] = Infoset(moves[i], range(first := len(self.parents[i]), first + count), [])
                    self.parents[i] += [moves[i]] * count
                need(self.infosets[i][key].parent == moves[i], "The game does not have perfect recall.")
                self.infosets[i][key].nodes.append((position, reach, moves))
                waiting += [(reach, swapped(moves, i, s)) for s in self.infosets[i][key].sequences[::-1]]
        need(not waiting, "The game's nodes end before its tree does.")
        self.sets = [list(own.values()) for own in self.infosets]
        self.lineages: list[list] = [[] for _ in self.players]

    def nodes_of_table(self, payoffs: Any, i: int) -> list:
        if i == len(self.players):
            return [{"payoffs": payoffs}]
        below = (node for rest in zip(*payoffs, strict=True) for node in self.nodes_of_table(rest, i + 1))
        return [{"player": i, "infoset": 0}, *below]

    def plan(self, i: int, choices: Any) -> tuple:
        """The realization plan, from the probabilities at each information set."""
        plan = [Fraction(1)]
        for (parent, sequences, _), odds in zip(self.sets[i], choices, strict=True):
            plan += [plan[parent] * p for _, p in zip(sequences, distribution(odds), strict=True)]
        return tuple(plan)

    def choices(self, entry: dict, i: int) -> list:
        if not self.sets[i] or not isinstance(next(iter(self.infosets[i])), int):  # an idle player, or a pool
            return [record["probabilities"] for record in entry["team_strategy"]] if self.sets[i] else []
        stated = [{"label": record["infoset"], "actions": record["actions"]} for record in entry["strategies"][i]]
        need(stated == [self.labels[i][key] for key in self.infosets[i]], "The labels are not those of the game.")
        return [record["probabilities"] for record in entry["strategies"][i]]

    def play(self, entry: dict, players: Any, key: str = "device") -> Draws:
        """Some players' lottery over pure plans, or else their independent strategies as a lottery of one draw."""
        if entry.get(key) is None:
            return [(1, {i: self.plan(i, self.choices(entry, i)) for i in players})]
        draws: Draws = [(p, {}) for p in distribution([draw["probability"] for draw in entry[key]])]
        for ((_, plans), draw), i in product(zip(draws, entry[key]), players):
            picks = zip(self.sets[i], draw["plans"][i], strict=True)
            plans[i] = self.plan(i, [[int(s == one.sequences.start + a) for s in one.sequences] for one, a in picks])
        return draws

    def earnings(self, movers: Any, paid: Any, draws: Draws) -> dict[tuple, Any]:
        """What those `paid` get above their `lows` from each joint sequence of the `movers`, against the others."""
        total: dict[tuple, Any] = defaultdict(int)
        others = [i for i in draws[0][1] if i not in movers]
        for z, payoffs in self.leaves.items():
            reach = sum(p * prod(x[i][z[i]] for i in others) for p, x in draws if all(x[i][z[i]] for i in others))
            total[tuple(z[i] for i in movers)] += reach * sum(payoffs[i] for i in paid)
        return total

    def payoff(self, paid: Any, draws: Draws) -> Any:
        return sum(self.lows[i] for i in paid) + self.earnings([], paid, draws)[()]

    def regrets(self, i: int, earnings: dict, share: Any = 0) -> tuple[Any, list]:
        """By backward induction, the best earnings and each action's regret, if each gets a `share` of its set."""
        values, regrets = [earnings.get((s,), 0) for s in range(len(self.parents[i]))], [0] * len(self.parents[i])
        for parent, sequences, _ in reversed(self.sets[i]):
            best = max(values[s] for s in sequences)
            regrets[sequences.start : sequences.stop] = losses = [best + -1 * values[s] for s in sequences]
            values[parent] += best + -1 * share * sum(losses)
        return values[0], regrets

    def lineage(self, i: int, s: int) -> tuple:
        """The moves of a sequence, first to last. Each is the player, the position of the set, and the sequence."""
        if not self.lineages[i]:
            self.lineages[i].append(())
            for j, (parent, sequences, _) in enumerate(self.sets[i]):
                self.lineages[i] += [(*self.lineages[i][parent], (i, j, one)) for one in sequences]
        return self.lineages[i][s]

    def triggers(self, i: int, s: int, concept: str) -> Any:
        """Those on the way to s: each one's number, the sequence told, and whether s obeys and whether it deviates."""
        if concept == "cce" and s:
            yield 0, 0, True, True
        for _, j, move in self.lineage(i, s) if concept in STEPWISE else ():
            if concept == "efcce":
                yield j, self.sets[i][j].parent, True, True
            elif len(self.sets[i][j].sequences) > 1:
                yield from ((told, told, told == move, told != move) for told in self.sets[i][j].sequences)

    def trigger_gain(self, i: int, draws: Draws, concept: str) -> Any:
        """The most that a player gains by obeying until some triggers, and then playing as they like."""
        gains, earned = defaultdict[int, Any](int), defaultdict[int, dict](lambda: defaultdict(int))
        for z, payoffs in self.leaves.items():
            met = [(p, x[i]) for p, x in draws if all(x[k][s] for k, s in enumerate(z) if k != i)]
            for k, told, obeys, deviates in self.triggers(i, z[i], concept) if met else ():
                gains[k] -= obeys * payoffs[i] * sum(p for p, x in met if x[z[i]])
                earned[k][z[i],] += deviates * payoffs[i] * sum(p for p, x in met if x[told])
        below = [0] * len(self.parents[i])
        for j, (parent, sequences, _) in reversed(list(enumerate(self.sets[i]))):
            at_once = {k: gains[k] + self.regrets(i, earned[k])[0] for k in (j, *sequences) if earned[k]}
            if concept == "efce":
                below[parent] += sum(max(below[s], at_once.get(s, 0)) for s in sequences)
            else:
                below[parent] += max(sum(below[s] for s in sequences), at_once.get(j, 0))
        return below[0]

    def most(self, terms: dict[tuple, Any], known: dict) -> Any:
        """The greatest sum of some terms under pure plans. A term counts if all its lines of moves are played.

        Terms that share no next information set are maximized apart. Each part tries the actions of its busiest set."""
        total, waiting = terms.get((), 0), defaultdict(list)
        for term in terms:
            for line in term:
                waiting[line[0][:2]].append(term)
        while waiting:
            for term in (part := waiting.popitem()[1]):
                part += [other for line in term for other in waiting.pop(line[0][:2], ())]
            if (key := frozenset((term, terms[term]) for term in part)) not in known:
                load = Counter(line[0][:2] for term in part if len(term) > 1 for line in term)
                i, j = max(load, key=load.__getitem__, default=part[0][0][0][:2])
                for s in self.sets[i][j].sequences:
                    left: dict[tuple, Any] = defaultdict(int)
                    for term, value in key:
                        lines = [line[line[0] == (i, j, s) :] for line in term]
                        if not any(line and line[0][:2] == (i, j) for line in lines):
                            left[tuple(filter(None, lines))] += value
                    best = self.most(left, known)
                    known[key] = max(best, known.get(key, best))
            total += known[key]
        return total

    def along_paths(self, i: int, regrets: list) -> list:
        """Each sequence's regret, which is the sum of its actions'."""
        totals = [0]
        for regret, parent in zip(regrets[1:], self.parents[i][1:]):
            totals.append(regret + totals[parent])
        return totals

    def is_flow(self, i: int, x: list) -> bool:
        return all(sum(x[s] for s in actions) == x[parent] for parent, actions, _ in self.sets[i])

    def floors(self, i: int, concept: str, player: Any, epsilon: Any) -> tuple[list, Any]:
        """A sequence's weight must be at least its own fixed floor, plus a share of its parent's weight."""
        epsilon, fixed = epsilon * (concept in TREMBLING and (concept, player) != ("one-sided-qpe", i)), [1]
        for parent in self.parents[i][1:]:
            fixed.append(0 if concept == "efpe" else epsilon * fixed[parent])
        return fixed, epsilon if concept == "efpe" else 0

    def gain(self, i: int, plans: dict, fixed: Any = (), share: Any = 0) -> tuple[Any, Any, list]:
        """What a best response within the floors adds, the least weight above a floor, and the regrets."""
        x, (_, regrets) = plans[i], self.regrets(i, self.earnings([i], [i], [(1, plans)]), share)
        least = [(fixed[s] * x[0] if fixed else 0) + share * x[parent] for s, parent in enumerate(self.parents[i])]
        above = [0] + [weight + -1 * floor for weight, floor in zip(x[1:], least[1:], strict=True)]
        return sum(weight * regret for weight, regret in zip(above, regrets) if regret), min(above), regrets

    def pure_plans(self, i: int) -> list:
        """The reduced ones, in lexicographic order."""
        pure: list = [(1,)]
        for parent, own, _ in self.sets[i]:
            pure = [(*x, *(int(s == a) for s in own)) for x in pure for a in (own if x[parent] else [0])]
        return pure

    def normal_form(self) -> tuple[list, dict[tuple, list]]:
        """Each player's pure plans, and each cell's payoffs above the `lows`."""
        pure = list(map(self.pure_plans, self.players))
        cells = {cell: [Fraction()] * len(cell) for cell in product(*(range(len(own)) for own in pure))}
        for z, payoffs in self.leaves.items():
            for cell in product(*([at for at, x in enumerate(own) if x[s]] for own, s in zip(pure, z))):
                cells[cell] = [old + new for old, new in zip(cells[cell], payoffs)]
        return pure, cells


class Program:
    """Rows that all solutions meet, over variables from 0 to 1, and the game's quantities as forms in those."""

    def __init__(self, game: Game, movers: Any, payoffs: dict[str, tuple[dict, Any]]) -> None:
        """The variable "joint s t" is the product of two weights, so each mover's flow rows hold for it."""
        nobody = (0,) * len(movers)
        alone = {(i, s): swapped(nobody, at, s) for at, i in enumerate(movers) for s in range(len(game.parents[i]))}
        self.rows: Rows = {"start": ({name("joint", *nobody): 1, "": -1}, "=")}
        self.quantities = {"": {"": 1}} | {name("weight", *key): {name("joint", *z): 1} for key, z in alone.items()}
        for key, (earnings, low) in payoffs.items():
            self.quantities[key] = {name("joint", *z): value for z, value in earnings.items()} | {"": low}
        self.binaries: set[str] = set()
        self.hull: Game | None = None  # if the variables "joint" are those of some lottery over its pure plans
        sets = [{s: (j, one) for j, one in enumerate(game.sets[i]) for s in one.sequences} for i in movers]
        waiting = [*alone.values(), *(z for earnings, _ in payoffs.values() for z in earnings if earnings[z])]
        for z in waiting:
            for at, (j, infoset) in ((at, sets[at][s]) for at, s in enumerate(z) if s):
                if (row := name("flow", movers[at], *swapped(z, at, j))) not in self.rows:
                    signs = {swapped(z, at, s): 1 for s in infoset.sequences} | {swapped(z, at, infoset.parent): -1}
                    self.rows[row] = {name("joint", *one): sign for one, sign in signs.items()}, "="
                    waiting += signs

    def count(self, key: tuple, weight: Form) -> str:
        """Add a binary that is 1 just where a weight is positive."""
        self.binaries.add(used := name("used", *key))
        self.rows[used], self.quantities[used] = (combined([(1, {used: 1}), (-1, weight)]), ">="), {used: 1}
        return used

    def refute(self, evidence: dict, conditions: Rows) -> None:
        """Check the tree that shows that no solution also meets some conditions on the quantities."""
        rows, waiting = dict(self.rows), [dict[str, int]()]
        for row, (form, relation) in conditions.items():
            rows[row] = combined((factor, self.quantities[key]) for key, factor in form.items()), relation
        for at, step in enumerate(evidence["tree"]):
            fixed = waiting.pop()
            if isinstance(step, list):
                need(step[0] in self.binaries and step[1] in (0, 1), f"Node {at} does not branch on a binary.")
                waiting += [fixed | {step[0]: 1 - int(step[1])}, fixed | {step[0]: int(step[1])}]
                continue
            used = [(Fraction(multiplier), *rows[row]) for row, multiplier in step.items()]
            need(all(m >= 0 or relation == "=" for m, _, relation in used), f"Node {at} has a negative multiplier.")
            total = combined((m, form) for m, form, _ in used)  # at a solution, at least 0, and more if `strict`
            strict = any(m > 0 and relation == ">" for m, _, relation in used)
            most = total.pop("", 0) + (most_of_plans(self.hull, total) if self.hull else 0)
            most += sum(slope * fixed.get(key, slope > 0) for key, slope in total.items())
            need(most < 0 or (most == 0 and strict), f"The multipliers of node {at} give no contradiction.")
        need(not waiting, "The tree leaves a branch open.")


def most_of_plans(game: Game, form: Form) -> Any:
    """Take the variables "joint" out of a form, and give the most that they add up to."""
    joint = {tuple(map(int, key.split()[1:])): form.pop(key) for key in list(form) if key.startswith("joint")}
    scale = lcm(*(Fraction(value).denominator for value in joint.values()))
    terms = {tuple(game.lineage(i, s) for i, s in enumerate(z) if s): int(value * scale) for z, value in joint.items()}
    return Fraction(game.most(terms, {}), scale)


def reply_program(game: Game, movers: Any, draws: Draws, team: Any = ()) -> Program:
    """Some players' joint plans against the others' play, with the payoff of a team, or else of each player."""
    paid = {"team": team} if team else {name("payoff", i): [i] for i in game.players}
    payoffs = {key: (game.earnings(movers, own, draws), sum(game.lows[i] for i in own)) for key, own in paid.items()}
    return Program(game, movers, payoffs)


def nash_program(game: Game) -> Program:
    """Two players' equilibria. No action has negative regret, and one that is used has none."""
    need(len(game.players) == 2, "The program of Nash equilibria is for two players.")
    program = reply_program(game, (0, 1), [(1, {})])
    for i, spread in enumerate(game.spreads):
        regrets: list[Form] = [{} for _ in game.parents[i]]
        for z, payoffs in game.leaves.items():
            regrets[z[i]][name("joint", *swapped(z, i, 0))] = -payoffs[i]
        for j, (parent, sequences, _) in enumerate(game.sets[i]):
            for s in (parent, *sequences):
                regrets[s][name("value", i, j)] = -spread if s == parent else spread
        payoff = program.quantities[name("payoff", i)] | {"": 0}
        program.rows[name("payoff", i)] = combined([(1, payoff), (1, regrets[0])]), "="
        for s, regret in list(enumerate(regrets))[1:]:
            used = program.count((i, s), program.quantities[name("weight", i, s)])
            program.rows[name("regret", i, s)] = regret, ">="
            program.rows[name("best", i, s)] = combined([(spread, {"": 1, used: -1}), (-1, regret)]), ">="
    return program


def correlated_program(game: Game, concept: str) -> Program:
    """A probability for each cell of the reduced normal form, such that nobody gains by disobeying."""
    need(concept in ("ce", "cce"), f"There is no program for {concept}.")
    pure, cells = game.normal_form()
    program = Program(game, (), {name("payoff", i): ({}, low) for i, low in enumerate(game.lows)})
    program.rows = {"start": ({name("cell", *cell): 1 for cell in cells} | {"": -1}, "=")}
    for cell, payoffs in cells.items():
        program.count(cell, program.quantities.setdefault(key := name("cell", *cell), {key: 1}))
        for i, told in enumerate(cell):
            program.quantities[name("payoff", i)][key] = payoffs[i]
            for s, weight in enumerate(pure[i][told]):
                program.quantities.setdefault(name("weight", i, s), {})[key] = weight
            for other in range(len(pure[i])):
                row = name("obey", i, told, other) if concept == "ce" else name("obey", i, other)
                program.rows.setdefault(row, ({}, ">="))[0][key] = payoffs[i] - cells[swapped(cell, i, other)][i]
    return program


def trigger_program(game: Game, concept: str, obedient: Any, counting: bool = False) -> Program:
    """Correlation plans under which, after each trigger, obeying earns a bound on what any deviation does."""
    if counting:
        program, (pure, cells) = correlated_program(game, "cce"), game.normal_form()
    else:
        program = reply_program(game, game.players, [(1, {})])
        program.rows, program.hull = {}, game

    def add(row: str, form: Form) -> None:
        total = program.rows.setdefault(row, (defaultdict(int), ">="))[0]
        for key, value in form.items():
            total[key] += value

    def joint(z: tuple, value: Any) -> Form:
        if counting and (key := name("joint", *z)) not in program.rows:
            met = (cell for cell in cells if all(own[at][s] for own, at, s in zip(pure, cell, z)))
            program.rows[key] = {name("cell", *cell): 1 for cell in met} | {key: -1}, "="
        return {name("joint", *z): value}

    alone = [swapped((0,) * len(game.players), i, s) for i in game.players for s in range(len(game.parents[i]))]
    for z in (*game.leaves, *alone):
        joint(z, 0)
    for i in obedient:
        for z, payoffs in game.leaves.items():
            for k, told, obeys, deviates in game.triggers(i, z[i], concept):
                add(name("trigger", i, k), joint(z, obeys * payoffs[i]))
                add(name("deviate", i, k, z[i]), joint(swapped(z, i, told), -payoffs[i]) if deviates else {})
        for j, (parent, sequences, _) in enumerate(game.sets[i]):
            inherited = {k for k, _, _, deviates in game.triggers(i, parent, concept) if deviates}
            ways = [(k, s) for s in sequences for k, _, _, deviates in game.triggers(i, s, concept) if deviates]
            for k, s in ways:
                add(name("deviate", i, k, s), {name("value", i, k, j): game.spreads[i]})
            for k in {k for k, _ in ways}:
                above = name("deviate", i, k, parent) if k in inherited else name("trigger", i, k)
                add(above, {name("value", i, k, j): -game.spreads[i]})
    return program


def commitment_program(game: Game, leader: int, commitment: str) -> Program:
    """Correlation plans that the follower obeys. If one player's weights are binary, they are products of two plans."""
    program = trigger_program(game, "efce", [i := 1 - leader])
    if commitment != "correlated":
        told = [swapped(z, i, s) for z in game.leaves for _, s, _, _ in game.triggers(i, z[i], "efce")]
        program.rows |= Program(game, (0, 1), {"met": (dict.fromkeys([*game.leaves, *told], 1), 0)}).rows
        i, program.hull = leader if commitment == "pure" else i, None
        program.binaries = {name("joint", *swapped((0, 0), i, s)) for s in range(len(game.parents[i]))}
    return program


def refute_types(game: Game, leader: int, nodes: dict, level: Fraction) -> None:
    """That no commitment gets the leader more than this level, with both players' payoffs scaled from 0 to 1."""
    i, size = 1 - leader, len(game.parents[leader]) - 1
    need(len(game.sets[leader]) == 1 and not any(game.parents[i]), "A player moves more than once.")
    type_of = {s: t for t, one in enumerate(game.sets[i]) for s in one.sequences}
    given, earned = ([[Fraction()] * size for _ in game.parents[i]] for _ in range(2))
    for z, payoffs in game.leaves.items():
        for a, (table, k) in product([z[leader] - 1] if z[leader] else range(size), ((given, leader), (earned, i))):
            table[z[i]][a] += payoffs[k] / game.spreads[k]

    def most(played: list, parts: list, multipliers: dict) -> Any:
        at = {type_of[s]: s for s in played}
        for k, m in read(multipliers.items()).items():
            need(m >= 0, "A multiplier is negative.")
            parts.append([m * (a - b) for a, b in zip(earned[at[type_of[int(k)]]], earned[int(k)])])
        return max(map(sum, zip(*parts, strict=True)))

    waiting: list = [([], list(type_of))]
    while waiting:
        path, possible = waiting.pop()
        node = nodes[name(*path)]
        shares = {type_of[s]: list(map(Fraction, node["shares"].get(str(type_of[s]), [0] * size))) for s in possible}
        used = node["multipliers"]
        bounds = {s: most([*path, s], [given[s], shares[type_of[s]]], used.get(str(s), {})) for s in possible}
        tops = {t: max(bounds[s] for s in possible if type_of[s] == t) for t in shares}
        left = [*(given[s] for s in (0, *path)), *([-x for x in share] for share in shares.values())]
        excess, split = most(path, left, used.get("0", {})) + sum(tops.values()) - level, node.get("split")
        need(excess <= 0 or split in tops, f"The replies {path} are not ruled out.")
        possible = [s for s in possible if excess > tops[type_of[s]] - bounds[s]]
        waiting += [([*path, s], [k for k in possible if type_of[k] != split]) for s in possible if type_of[s] == split]


def evaluated(form: Form, at: Form) -> Any:
    return sum(factor * at[key] for key, factor in form.items())


def meets(at: Form, rows: Rows) -> bool:
    return all(evaluated(form, at) == 0 if kind == "=" else evaluated(form, at) >= 0 for form, kind in rows.values())


def linear_goal(game: Game, goal: Any) -> Form:
    """Welfare, a player, weights on payoffs, or pairs of a key and a weight, as for eqopt's option `objective`."""
    names, terms = game.document["players"], []
    goal = [1] * len(names) if goal == "welfare" else [[goal, 1]] if isinstance(goal, str) else goal
    for key, weight in (one if isinstance(one, list) else (i, one) for i, one in enumerate(goal)):
        key = key if key in names or isinstance(key, int) else ast.literal_eval(key)
        i, *place = key if isinstance(key, tuple) else [key]
        quantity = name("payoff", i := names.index(i) if isinstance(i, str) else i)
        if place:
            labels, (j, a) = [game.labels[i][one] for one in game.infosets[i]], [0, *place][-2:]
            j = [one["label"] for one in labels].index(j) if isinstance(j, str) else j
            a = labels[j]["actions"].index(a) if isinstance(a, str) else a
            quantity = name("weight", i, game.sets[i][j].sequences[a])
        terms.append((Fraction(weight), {quantity: 1}))
    return combined(terms)


def index(game: Game, cells: dict, plans: tuple) -> int:
    """Shapley's index of a regular equilibrium of a two-player table, and 0 for any other profile."""
    rows, columns = supports = [[s for s, x in enumerate(plan[1:]) if x] for plan in plans]
    sign = (-1) ** (len(rows) + 1) * (len(rows) == len(columns))
    for i in (0, 1):
        sign *= [s for s, regret in enumerate(game.gain(i, dict(enumerate(plans)))[2][1:]) if not regret] == supports[i]
        matrix = [[cells[row, column][i] + 1 for column in columns] for row in rows]
        while sign and matrix:  # Gaussian elimination, for the sign of the determinant
            pivot = matrix.pop(at := max(range(len(matrix)), key=lambda row: abs(matrix[row][0])))
            sign *= (-1) ** at * ((pivot[0] > 0) - (pivot[0] < 0))
            matrix = [[a - b * row[0] / pivot[0] for a, b in zip(row[1:], pivot[1:])] for row in matrix if sign]
    return sign


def text(number: Any) -> str:
    return str(number) if len(str(number)) < 20 else f"{Decimal(number.numerator) / number.denominator:.12g}"


class Checker:
    """A method for each claim. It returns what it has shown, and notes the figures that it has `found`."""

    def __init__(self, game: dict, solution: dict) -> None:
        need([game["format"], solution["format"]] == ["eqopt-game", "eqopt-solution"], USAGE)
        self.solution, self.options, self.concept = solution, solution["options"], solution["concept"]
        self.proof, self.entries = solution.get("proof") or {"version": 1}, solution["equilibria"]
        need(self.proof["version"] == solution["version"] == game["version"] == 1, "A file's version is not 1.")
        known = ("nash", "spe", "proper", "ce", "cce", "restricted", *STEPWISE, *TREMBLING, *TEAMS, *ASSESSED, *QUANTAL)
        need(self.concept in (*known, "stackelberg"), "The concept is unknown.")
        self.leader = {0: 0, 1: 1}[self.options["leader"]] if self.concept == "stackelberg" else None
        self.team = self.options["team"] if self.concept in TEAMS else []
        self.game = Game(game, self.team if self.concept == "team-nash" else ())
        self.tol = 0 if solution.get("exact") else Fraction(self.options.get("tol") or 0)
        self.slack, self.epsilon = ROUND_OFF * bool(self.tol), Fraction(self.options.get("epsilon") or 0)
        self.plays = [self.game.play(one, self.team or self.game.players) for one in self.entries]
        self.found: list[dict[str, Any]] = [{} for _ in self.entries]
        self.trembles: Any = None  # the proof's plans, once they are known to tend to the strategies
        says_triggers = self.proof.get("model", self.proof).get("program") == "triggers"
        self.by_triggers = self.concept in STEPWISE or (self.concept == "cce" and says_triggers)
        is_model = "model" in self.proof or "restriction" in solution
        is_list = (
            self.options.get("all") or self.options.get("criterion") or solution["method"] in ("pure", "polynomial")
        )
        need(self.entries or is_model or is_list, "The solution lists no equilibrium.")
        stable = self.logit if self.concept in QUANTAL else self.nash
        refinements = {"spe": self.subgames, "proper": self.proper} | dict.fromkeys(ASSESSED, self.rational)
        self.claims = {
            "equilibrium": self.entries and self.concept != "restricted" and (self.teams if self.team else stable),
            "refinement": refinements.get(self.concept)
            or (self.concept in TREMBLING and not self.epsilon and self.limit),
            "beliefs": any(entry.get("beliefs") for entry in self.entries) and self.beliefs,
            "criterion": self.options.get("criterion") and self.criterion,
            "optimum": self.model if is_model else "objective" in self.options and self.optimum,
            "complete": is_list and self.complete,
            "figures": self.entries and self.figures,
        }
        if self.leader is not None:
            need(len(self.game.players) == 2, "A commitment is for two players.")
            need(self.options["commitment"] in ("mixed", "pure", "correlated"), "The kind of commitment is unknown.")
            self.claims["equilibrium"] = self.entries and self.follower
            self.claims["optimum"] = self.model if is_model else self.commitment

    def nash(self) -> str:
        """Or, for a correlation device, that nobody gains by disobeying it."""
        game = self.game
        for entry, draws, found in zip(self.entries, self.plays, self.found):
            gains = [0 for _ in game.players]
            for i in game.players:
                if entry.get("device") is None:
                    floors = game.floors(i, self.concept, self.options.get("player"), self.epsilon)
                    gains[i], least, _ = game.gain(i, draws[0][1], *floors)
                    need(least >= -self.slack, f"Player {i} gives an action less than its floor.", FAILED)
                    continue
                if self.concept in STEPWISE:
                    gains[i] = game.trigger_gain(i, draws, self.concept)
                    continue
                need(self.concept in ("ce", "cce"), "The answer is a correlation device.")
                told = defaultdict(list)
                for written, draw in zip(entry["device"], draws):
                    told[tuple(written["plans"][i]) if self.concept == "ce" else ()].append(draw)
                for group in told.values():
                    best, _ = game.regrets(i, game.earnings([i], [i], group))
                    gains[i] += max(best - game.earnings([], [i], group)[()], 0)
            found.update(gains=gains, nash_conv=sum(gains))
            if len(gains) == 2 and len(set(map(sum, game.outcomes))) == 1 and entry.get("device") is None:
                found["bounds"] = [(value := game.payoff([0], draws)) - gains[1], value + gains[0]]
            need(sum(gains) <= self.tol, f"Player {gains.index(max(gains))} gains {text(max(gains))}.", FAILED)
        return f"The players' gains from deviating add up to at most {text(self.tol)}."

    def follower(self) -> str:
        game, (entry,), (draws,), kind = self.game, self.entries, self.plays, self.options["commitment"]
        i, plans, gains = 1 - self.options["leader"], draws[0][1], [0, 0]
        need(kind == "correlated" or entry.get("device") is None, "The answer is a correlation device.")
        need(kind != "pure" or set(plans[1 - i]) <= {0, 1}, "The leader randomizes.", FAILED)
        gains[i] = game.gain(i, plans)[0] if entry.get("device") is None else game.trigger_gain(i, draws, "efce")
        self.found[0].update(gains=gains, nash_conv=gains[i])
        need(gains[i] <= self.tol, f"The follower gains {text(gains[i])}.", FAILED)
        return f"The follower gains at most {text(self.tol)} by deviating."

    def commitment(self) -> str:
        game, leader, kind, (evidence,) = (
            self.game,
            self.options["leader"],
            self.options["commitment"],
            self.proof["optimum"],
        )
        i, value = 1 - leader, game.payoff([leader], self.plays[0])
        most = value - game.lows[leader]
        if "tree" in evidence:
            self.program().refute(evidence, {"better 0": ({name("payoff", leader): 1, "": -value}, ">")})
        elif "multipliers" in evidence:
            need(kind != "correlated" or len(game.sets[i]) < 2, "A device can give more than any one reply does.")
            pure, cells = game.normal_form()
            for t, written in zip(range(len(pure[i])), evidence["multipliers"], strict=True):
                used = read(written.items())
                for z in (swapped((t, t), leader, s) for s in range(len(pure[leader]))):
                    lead = sum(m * (cells[z][i] - cells[swapped(z, i, int(k))][i]) for k, m in used.items())
                    need(cells[z][leader] + lead <= most, f"The multipliers do not rule out reply {t}.")
                need(min(used.values(), default=0) >= 0, f"Reply {t} has a negative multiplier.")
        elif "types" in evidence:
            need(kind != "correlated", "A device can give more than any one reply does.")
            refute_types(game, leader, evidence["types"], most / game.spreads[leader])
        elif "against" in evidence:
            sums = {a / game.spreads[0] + b / game.spreads[1] for a, b in game.outcomes}
            earned = game.earnings([leader], [leader], [(1, {i: game.plan(i, evidence["against"])})])
            need(len(sums) == 1 and game.regrets(leader, earned)[0] <= most, "The reply does not bound the leader.")
        elif value < max(outcome[leader] for outcome in game.outcomes):
            need(kind == "pure", "The proof has no evidence.")
            for x in game.pure_plans(leader):  # epsilon times the leader's payoff breaks the follower's ties
                own, given = (game.earnings([i], [k], [(1, {leader: x})]) for k in (i, leader))
                best, _ = game.regrets(i, {s: Polynomial(read([(0, own[s]), (1, given[s])])) for s in own})
                need(terms_of(best).get(1, 0) <= most, "Another pure commitment is better.", FAILED)
        self.found[0] |= dict.fromkeys(("objective_value", "bound"), value)
        return f"No {kind} commitment is better."

    def subgames(self) -> str:
        game, heights = self.game, [*self.game.heights, 0]
        for entry, start in product(self.entries, (at for at, one in enumerate(game.nodes) if "payoffs" not in one)):
            nodes = game.nodes[start : (end := heights.index(heights[start] - 1, start))]
            sets = (game.infosets[node["player"]][node["infoset"]] for node in nodes if "player" in node)
            if all(start <= one.nodes[0][0] and one.nodes[-1][0] < end for one in sets):
                part = Game({**game.document, "nodes": nodes})
                choices = [dict(zip(game.infosets[i], game.choices(entry, i))) for i in game.players]
                plans = {i: part.plan(i, [choices[i][key] for key in part.infosets[i]]) for i in game.players}
                total = sum(part.gain(i, plans)[0] for i in game.players)
                need(total <= self.tol, f"Players gain {text(total)} in the subgame at node {start}.", FAILED)
        return "It is an equilibrium of every subgame."

    def logit(self) -> str:
        """In floats. Scores add up through the agents' own play, or for whole plans through sums of exponentials."""
        game, ((_, plans),), agents = self.game, self.plays[0], self.concept == "agent-qre"
        rate = Fraction(self.options["rationality"])
        for i, x in plans.items():
            earned, response = game.earnings([i], [i], [(1, plans)]), list[list]()
            scores = [rate * earned.get((s,), 0) for s in range(len(x))]
            for (parent, own, nodes), odds in zip(game.sets[i][::-1], game.choices(self.entries[0], i)[::-1]):
                reach = (
                    sum(r * prod(plans[k][s] for k, s in enumerate(z) if k != i) for _, r, z in nodes) if agents else 1
                )
                need(reach, "Some beliefs rest on probabilities that are written as 0.")
                best, played = max(scores[s] for s in own), distribution(odds)
                weights = [exp(max((scores[s] - best) / reach, -700)) for s in own]
                response.insert(0, [weight / sum(weights) for weight in weights])
                by_play = sum(p * scores[s] for p, s in zip(played, own))
                scores[parent] += by_play if agents else best + Fraction(log(sum(weights)))
                error = max(abs(p - q) for p, q in zip(played, response[0]))
                need(not agents or error <= self.tol, f"Player {i} is {error:.2g} from their logit response.")
            y = [1.0]
            for infoset, odds in zip(game.sets[i], response):
                y += [y[infoset.parent] * p for p in odds]
            error = max(abs(p - q) for p, q in zip(x, y))
            need(agents or error <= self.tol, f"Player {i} is {error:.2g} from their logit response.")
        gains = [game.gain(i, plans)[0] for i in game.players]
        self.found[0].update(gains=gains, nash_conv=sum(gains))
        return f"In floats, each player is within {text(self.tol)} of their logit response. That is not a proof."

    def rational(self) -> str:
        """Each set starts a game for its player alone, in which chance draws from the belief and moves for the rest."""
        game, heights = self.game, [*self.game.heights, 0]
        for entry, i in product(self.entries, game.players):
            choices = [dict(zip(game.infosets[k], game.choices(entry, k))) for k in game.players]
            for j, (infoset, belief) in enumerate(zip(game.sets[i], entry["beliefs"][i], strict=True)):
                nodes = [{"chance": j, "probabilities": belief}]
                for start, _, _ in infoset.nodes:
                    for node in game.nodes[start : heights.index(heights[start] - 1, start)]:
                        k = node.get("player", i)
                        nodes.append(node if k == i else {"chance": k, "probabilities": choices[k][node["infoset"]]})
                part = Game({**game.document, "nodes": nodes})
                gain = part.gain(i, {i: part.plan(i, [choices[i][key] for key in part.infosets[i]])})[0]
                gain *= any(reach for _, reach, _ in infoset.nodes)  # unless chance rules the set out
                need(gain <= self.tol, f"Under their belief, player {i} gains {text(gain)} from set {j} on.", FAILED)
        return "From no information set on does another strategy pay more under the belief there."

    def criterion(self) -> str:
        raise ValueError("Only eqopt verify checks the Intuitive Criterion and D1.")

    def limit(self) -> str:
        """A perturbed plan is a polynomial for each sequence, divided by that of the empty sequence."""
        game, (entry,), written = self.game, self.entries, enumerate(self.proof["limit"])
        plans = {i: [Polynomial(read(enumerate(one))) for one in own] for i, own in written}
        need(len(plans) == len(game.players) == 2, "The limit needs a plan for each of two players.")
        for i, x in plans.items():
            floors = game.floors(i, self.concept, self.options.get("player"), Polynomial({1: 1}))
            gain, least, regrets = game.gain(i, plans, *floors)
            need(x[0] > 0 and not least and not gain, f"Player {i}'s perturbed plan is not a best response.")
            for (parent, actions, nodes), odds in zip(game.sets[i], game.choices(entry, i)):
                need(sum(x[s] for s in actions) == x[parent], f"Player {i}'s perturbed weights do not add up.")
                for s, p in zip(actions, distribution(odds)) if any(reach for _, reach, _ in nodes) else ():
                    tends = all(k > min(x[parent]) for k in x[s] + -p * x[parent]) if x[parent] else not p * regrets[s]
                    need(tends, f"Player {i}'s perturbed plan does not tend to the strategy at sequence {s}.")
        self.trembles, series = plans, self.found[0].setdefault("value_series", [])
        low = {i: [Polynomial({k: c for k, c in w.items() if k < min(x[0]) + 3}) for w in x] for i, x in plans.items()}
        rest = (scale := low[0][0] * low[1][0]) * game.lows[0] + game.earnings([], [0], [(1, low)])[()]
        for power in range(3):  # long division, for the series of the perturbed game's value
            series.append(rest.get(min(scale) + power, 0) / scale[min(scale)])
            rest += scale * Polynomial({power: -series[-1]})
        return "It is the limit of equilibria of the perturbed game, for all small epsilon."

    def proper(self) -> str:
        """Trembles that are epsilon-proper, or else Dresher's duals, with trembles for a tree's play off the path."""
        game, (entry,), by_duals = self.game, self.entries, "layers" in self.proof
        for i in game.players if by_duals else ():
            self.leximin(i)
        if by_duals and not game.document.get("nodes"):
            return "No strategy gains more from the opponent's mistakes, so it is proper."
        written = enumerate(self.proof["off_path" if by_duals else "epsilon_proper"])
        plans = {i: [Polynomial(read(enumerate(one))) for one in own] for i, own in written}
        need(len(plans) == len(game.players), "The trembles need a plan for each player.")
        for i, x in plans.items():
            regrets = game.gain(i, plans)[2]
            need(min(x) > 0 and game.is_flow(i, x), f"Player {i}'s trembles are not a fully mixed plan.")
            for (parent, actions, nodes), odds in zip(game.sets[i], game.choices(entry, i)):
                for s, p in zip(actions, distribution(odds)) if any(reach for _, reach, _ in nodes) else ():
                    tends = all(k > min(x[parent]) for k in x[s] + -p * x[parent]) and not p * regrets[s]
                    need(tends, f"Player {i}'s trembles do not justify the strategy at sequence {s}.")
            for (one, a), (other, b) in product(zip(x, game.along_paths(i, regrets)), repeat=2) if not by_duals else ():
                need(min(one) > min(other) or not a > b, f"A costlier mistake of player {i} is not far rarer.")
        self.trembles = plans
        return "It is proper in the normal form, and quasi-perfect."

    def leximin(self, i: int) -> None:
        game, plans, other = self.game, self.plays[0][0][1], 1 - i
        need(len(plans) == 2 and len(set(map(sum, game.outcomes))) == 1, "The duals need a constant-sum game of two.")
        costs = game.along_paths(other, game.gain(other, plans)[2])
        waiting = set(range(len(costs)))
        for layer in self.proof["layers"][i]:
            y, least = [Fraction(layer.get(str(s), 0)) for s in range(len(costs))], min(costs[s] for s in waiting)
            cheapest = all(y[s] > 0 and costs[s] == least for s in waiting if y[s]) and game.is_flow(other, y)
            need(cheapest and not game.gain(i, {i: plans[i], other: y})[0], f"A layer of player {i} does not hold.")
            waiting = {s for s in waiting if not y[s]}
        need(not waiting, f"Player {i}'s layers leave out a sequence.")

    def beliefs(self) -> str:
        for at, entry in enumerate(self.entries):
            self.bayes(entry, [self.lowest_terms(at, i) for i in self.game.players])
        if self.concept == "pbe":
            return "They follow Bayes's rule wherever play leads."
        return "They are the limit of Bayes's rule under vanishing trembles, so they are consistent."

    def lowest_terms(self, at: int, i: int) -> list:
        """Each weight's lowest power of epsilon, and its factor. An action that even the proof's plans leave out is
        rarer than any tremble. With no evidence, all mistakes are alike."""
        x, rare = (self.trembles[i], 2**24) if self.trembles else (self.plays[at][0][1][i], 1)
        own, given = [min(terms_of(x[0]).items())], self.proof["trembles"][at][i] if "trembles" in self.proof else None
        for (parent, actions, _), odds in zip(self.game.sets[i], self.game.choices(self.entries[at], i)):
            (k, c), even = own[parent], Fraction(1, len(actions) if given is None and not self.trembles else 1)
            for s, p in zip(actions, distribution(odds)):
                power, factor = (0, p) if p else map(Fraction, (given or {}).get(str(s), (rare, even)))
                need(p or (power > 0 and factor > 0), "A tremble is not positive, or does not vanish.")
                own.append(min(terms_of(x[s]).items(), default=(k + power, c * factor)))
        return own

    def bayes(self, entry: dict, lowest: list) -> None:
        game = self.game
        for i in game.players:
            for j, (infoset, stated) in enumerate(zip(game.sets[i], entry["beliefs"][i], strict=True)):
                terms = [[(0, reach), *(own[s] for own, s in zip(lowest, z))] for _, reach, z in infoset.nodes]
                nodes = [Polynomial({sum(k for k, _ in one): prod(c for _, c in one)}) for one in terms]
                for power, total in sorted(sum(nodes, Polynomial()).items())[:1]:  # unless chance rules the set out
                    pairs = zip(nodes, distribution(stated), strict=True)
                    error = max(abs(node.get(power, 0) / total - p) for node, p in pairs)
                    reached = power == sum(own[0][0] for own in lowest)
                    holds, outcome = error <= self.slack, FAILED if reached else UNDETERMINED
                    free = self.concept == "pbe" and not reached
                    need(holds or free, f"Player {i}'s belief at set {j} is not that of Bayes's rule.", outcome)

    def quantities(self) -> Form:
        game, (draws,) = self.game, self.plays
        pure, cells = game.normal_form() if self.concept in ("ce", "cce") and not self.by_triggers else ([], {})
        at = {"": 1} | {name("payoff", i): game.payoff([i], draws) for i in game.players}
        for i in game.players:
            at |= {name("weight", i, s): sum(p * x[i][s] for p, x in draws) for s in range(len(game.parents[i]))}
        drawn = combined((p, {tuple(own.index(x[i]) for i, own in enumerate(pure)): 1}) for p, x in draws)
        return at | {name("cell", *cell): drawn.get(cell, 0) for cell in cells}

    def program(self) -> Program:
        if self.leader is not None:
            return commitment_program(self.game, self.leader, self.options["commitment"])
        if self.by_triggers:
            counting = self.options.get("objective") == "smallest-support" and "model" not in self.proof
            return trigger_program(self.game, self.concept, self.game.players, counting)
        return nash_program(self.game) if self.concept == "nash" else correlated_program(self.game, self.concept)

    def optimum(self) -> str:
        """The objective, signed so that more is better, is the least of some forms. A better answer raises them all."""
        goal, (evidence,), program = self.options["objective"], self.proof["optimum"], self.program()
        if goal == "smallest-support":
            played = [x for own in self.plays[0][0][1].values() for x in own[1:] if x]
            value = len(played if self.concept == "nash" else self.plays[0])
            fewer = dict.fromkeys(program.binaries, -1) | {"": value - Fraction(999, 1000)}  # a count is whole
            program.refute(evidence, {"better 0": (fewer, ">")})
        else:
            payoffs, at = [{name("payoff", i): 1} for i in self.game.players], self.quantities()
            gaps = [combined([(1, one), (-1, other)]) for one in payoffs for other in payoffs]
            forms = gaps if goal == "fairest" else payoffs if goal == "maxmin" else [linear_goal(self.game, goal)]
            value = min(evaluated(form, at) for form in forms)
            program.refute(evidence, {name("better", k): (form | {"": -value}, ">") for k, form in enumerate(forms)})
        self.found[0] |= dict.fromkeys(("objective_value", "bound"), -value if goal == "fairest" else value)
        return f"No equilibrium is better by the objective {goal}."

    def model(self) -> str:
        """In a restricted game the owner's payoff is a guarantee, which is at most that against any reply allowed."""
        game, model, at = self.game, self.proof["model"], self.quantities() if self.entries else {}
        rows = [(read(one["form"].items()), one["relation"]) for one in model["constraints"]]
        senses = [({"max": 1, "min": -1}[one["sense"]], read(one["form"].items())) for one in model["objectives"]]
        own, goals = {name("constraint", k): row for k, row in enumerate(rows)}, [combined([one]) for one in senses]
        need(all(relation in ("=", ">=") for _, relation in own.values()), "A constraint has no known relation.")
        if restricted := self.concept == "restricted":
            need(len(game.players) == 2 and len(set(map(sum, game.outcomes))) == 1, "The game is not constant-sum.")
            owner, other = {0: (0, 1), 1: (1, 0)}[self.options["player"]]
            for i in game.players:
                fixed, share = game.floors(i, model["concept"], owner, self.epsilon)
                for s, parent in list(enumerate(game.parents[i]))[1:]:
                    form = {name("weight", i, s): 1, name("weight", i, parent): -share, "": -fixed[s]}
                    own[name("floor", i, s)] = form, ">="
            theirs = {row: own.pop(row) for row in list(own) if any(f"weight {other} " in key for key in own[row][0])}
            mine, yours = name("payoff", owner), name("payoff", other)
            for form, relation in [*own.values(), *((goal, ">") for goal in goals)]:
                slope = form.get(mine, 0) - form.get(yours, 0)
                need(slope == 0 or (slope > 0 and relation != "="), "The model rewards a lower guarantee.")
            if at:
                bound, replies = Fraction(self.proof["guarantee"]["bound"]), reply_program(game, [other], self.plays[0])
                replies.refute(self.proof["guarantee"], theirs | {"less": ({mine: -1, "": bound}, ">")})
                at |= {mine: bound, yours: at[mine] + at[yours] - bound}
            elif "guarantee" in self.proof:
                Program(game, [other], {}).refute(self.proof["guarantee"], theirs)
                return "The constraints that the proof states leave the opponent no strategy."
        need(not at or meets(at, own), "The answer does not meet the constraints.")
        for k, (goal, evidence) in enumerate(zip(goals if at else [{}], self.proof["optimum"], strict=True)):
            if restricted:
                reply = game.plan(other, evidence["against"])
                weights = {name("weight", other, s): x for s, x in enumerate(reply)}
                need(meets(weights | {"": 1}, theirs), "The proof's reply does not meet the constraints.")
            program = reply_program(game, [owner], [(1, {other: reply})]) if restricted else self.program()
            excess = combined([(1, goal), (-evaluated(goal, at), {"": 1})])
            program.refute(evidence, own | ({"better 0": (excess, ">")} if at else {}))
            own[name("optimal", k)] = excess, ">="
        if not at:
            return "No solution meets the constraints that the proof states."
        value = evaluated(senses[0][1], at)
        need(value == Fraction(self.solution["objective_value"]), "The first objective does not have the stated value.")
        self.found[0] |= {"objective_value": value, "bound": value}
        return "It is optimal under the constraints and objectives that the proof states."

    def teams(self) -> str:
        """Each side's best joint reply is bounded. A side with one mover needs only backward induction."""
        game, (entry,), (own,), bounds = self.game, self.entries, self.plays, []
        need(len(set(map(sum, game.outcomes))) == 1, "The game is not constant-sum.")
        need(self.concept == "tmecor" or not entry.get("device"), "The members do not randomize independently.")
        theirs = game.play(entry, others := [i for i in game.players if i not in self.team], "opponent_device")
        for side, draws, sign, key in ((others, own, -1, "opponents"), (self.team, theirs, 1, "team")):
            if len(movers := [i for i in side if game.sets[i]] or side[:1]) == 1:
                earnings = {z: sign * value for z, value in game.earnings(movers, self.team, draws).items()}
                bounds.append(sum(game.lows[i] for i in self.team) + sign * game.regrets(movers[0], earnings)[0])
                continue
            program, evidence = reply_program(game, movers, draws, self.team), self.proof["replies"][key]
            program.binaries = {z for row, form in program.quantities.items() if "weight" in row for z in form}
            bounds.append(Fraction(evidence["bound"]))
            program.refute(evidence, {"better 0": ({"team": sign, "": -sign * bounds[-1]}, ">")})
        self.plays = [[(p * q, x | y) for p, x in own for q, y in theirs]]
        self.found[0]["team_value"] = value = game.payoff(self.team, self.plays[0])
        if bounds[1] - bounds[0] <= self.slack * max(game.spreads) / 10:
            self.found[0] |= {"bounds": [value] * 2, "gains": [0] * len(game.players), "nash_conv": 0}
        between = f"The team is sure of {text(bounds[0])}, and no joint plan gets more than {text(bounds[1])}."
        need(bounds[1] - bounds[0] <= self.tol, between)
        return between

    def complete(self) -> str:
        need(self.concept == "nash", "Only the enumeration shows that none is missing.")
        game, listed = self.game, [tuple(draws[0][1].values()) for draws in self.plays]
        need(len(set(listed)) == len(listed), "An equilibrium is listed twice.", FAILED)
        pure, cells = game.normal_form()
        if self.solution["method"] == "pure":
            moves = [(i, s) for i in game.players for s in range(len(pure[i]))]
            stable = [z for z in cells if all(cells[z][i] >= cells[swapped(z, i, s)][i] for i, s in moves)]
            every = {tuple(own[s] for own, s in zip(pure, z)) for z in stable}
            need(every == set(listed), f"The pure equilibria are those of the cells {stable}.", FAILED)
            return "Every pure equilibrium is listed."
        indices = [index(game, cells, plans) for plans in listed] if list(map(len, game.sets)) == [1, 1] else [0]
        need(all(indices), "Indices do not apply, so only the enumeration shows that none is missing.")
        need(sum(indices) == 1, f"The indices add up to {sum(indices)}, and not to 1, so one is missing.", FAILED)
        need(self.proof["list"]["indices"] == indices, "The proof's indices are not those of the equilibria.")
        need("tree" in self.proof["list"], "The indices add up to 1. Only the enumeration shows that none is missing.")
        unlisted = {}  # a regular equilibrium is the only one with its supports
        for k, plans in enumerate(listed):
            form = {name("used", i, s): -1 if x else 1 for i in (0, 1) for s, x in enumerate(plans[i]) if s}
            unlisted[name("unlisted", k)] = form | {"": list(form.values()).count(-1) - 1}, ">="
        nash_program(game).refute(self.proof["list"], unlisted)
        return "The indices add up to 1, and no other supports have an equilibrium."

    def figures(self) -> str:
        game, unchecked = self.game, set()
        slack = ROUND_OFF * max(game.spreads) + ROUND_OFF / 1000 * max(map(abs, game.lows))
        for entry, draws, found in zip(self.entries, self.plays, self.found):
            if len(draws[0][1]) == len(game.players):
                found["payoffs"] = [game.payoff([i], draws) for i in game.players]
            stated = {key: one for key, one in (self.solution | entry).items() if key in FIGURES.split()}
            unchecked |= stated.keys() - found.keys()
            for i in draws[0][1] if entry.get("device") or entry.get("opponent_device") else ():
                for s, weight in enumerate(game.plan(i, game.choices(entry, i)) if entry["strategies"][i] else ()):
                    error = abs(weight - sum(p * x[i][s] for p, x in draws))
                    need(error <= self.slack, f"Player {i}'s strategy is not the device's marginal.", FAILED)
            for key in (key for key in stated if key in found and stated[key] is not None):
                pairs = (stated[key], found[key]) if isinstance(found[key], list) else ([stated[key]], [found[key]])
                for said, value in zip(*pairs, strict=True):
                    holds = abs(Fraction(said) - value) <= slack * isinstance(said, Decimal)
                    need(holds, f"The file's {key} has {said}, and not {text(value)}.", FAILED)
        return "They are true" + (f", but these are unchecked: {', '.join(sorted(unchecked))}." if unchecked else ".")


def check(game: str, solution: str) -> list[tuple[str, str, str]]:
    """From the text of the two files, each claim with its outcome and a sentence."""
    results, checker = [], Checker(*(json.loads(one, parse_float=Decimal) for one in (game, solution)))
    for claim, test in checker.claims.items():
        try:
            results += [(claim, PASSED, test())] if callable(test) else []
        except MALFORMED as error:
            absent = checker.proof.get("unproved", f"The evidence is missing or malformed: {error!r}.")
            why = error.args[0] if type(error) is ValueError else absent
            results.append((claim, FAILED if error.args[1:] == (FAILED,) else UNDETERMINED, why))
    return results


def main() -> int:
    sys.set_int_max_str_digits(0)
    try:
        need(len(sys.argv) == 3, USAGE)
        results = check(*(Path(path).read_text("utf-8-sig") for path in sys.argv[1:]))
    except (*MALFORMED, OSError) as error:
        print("Cannot check:", error.args[0] if type(error) is ValueError else repr(error), file=sys.stderr)
        return 2
    print(*(f"{claim:<12} {outcome:<13} {why}" for claim, outcome, why in results), sep="\n")
    outcomes = {outcome for _, outcome, _ in results}
    return 1 if FAILED in outcomes else 3 if UNDETERMINED in outcomes else 0


if __name__ == "__main__":
    sys.exit(main())
