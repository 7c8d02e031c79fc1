"""The programs that proofs refer to, with named rows and variables between 0 and 1. docs/proofs.md lists them.

A program's rows hold of every solution of its kind. Its quantities are what a claim may speak of: "payoff i",
"weight i s" for a sequence, and in a correlated equilibrium "cell a b".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import ONE, ZERO, Array, exact_array, filled, is_exact, to_rational
from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError, quoted
from eqopt.basics.limits import JOINT_SEQUENCES, MATRIX_ENTRIES
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.normal_form import normal_form
from eqopt.game.plans import sequences_of
from eqopt.game.profile import Profile
from eqopt.linear.refutation import CONSTANT, EQUAL, Form, Hull, Row, System, combined
from eqopt.sequence.form import SequenceForm

Joint = tuple[int, ...]  # a sequence for each of some players


def name(*parts: Any) -> str:
    return " ".join(map(str, parts))


def _swapped(joint: Joint, seat: int, sequence: int) -> Joint:
    return (*joint[:seat], sequence, *joint[seat + 1 :])


class Program:
    def __init__(self, hull: Hull | None = None) -> None:
        self.hull = hull
        self.rows: dict[str, Row] = {}
        self.binaries: list[str] = []
        self.quantities: dict[str, Form] = {CONSTANT: {CONSTANT: ONE}}

    def system(self, conditions: Mapping[str, Row]) -> System:
        """With some more rows, which are written in the quantities."""
        added = {key: Row(self.expanded(form), relation) for key, (form, relation) in conditions.items()}
        return System({**self.rows, **added}, self.binaries, self.hull)

    def expanded(self, form: Form) -> Form:
        for key in form.keys() - self.quantities.keys():
            raise InputError(f"The program has no quantity {quoted(key)}.")
        return combined((factor, self.quantities[key]) for key, factor in form.items())

    def count(self, key: Iterable[int], weight: Form) -> str:
        """Add a binary that is 1 just where a weight is positive."""
        self.binaries.append(used := name("used", *key))
        self.quantities[used] = {used: ONE}
        self.rows[used] = Row(combined([(1, {used: ONE}), (-1, weight)]))
        return used


def above_least(game: Game) -> tuple[SequenceForm, Array]:
    """The payoffs less each player's least, which are never negative, and those least payoffs."""
    if "above least" not in game.derived:
        whole = game.explicit
        game.derived["above least"] = whole.with_outcomes(whole.outcomes - whole.extremes[0]).sequence_form
    return game.derived["above least"], game.extremes[0]


def joint_program(game: Game, movers: Sequence[int], paid: Iterable[Joint], budget: Budget) -> Program:
    """The variable "joint s t" is the product of the weights of s and t, so each mover's flow rows hold for it."""
    program, nobody = Program(), (0,) * len(movers)
    program.rows["start"] = Row({name("joint", *nobody): ONE, CONSTANT: -ONE}, EQUAL)
    waiting, shapes = list(paid), []
    for seat, player in enumerate(movers):
        treeplex = game.treeplex(player)
        shapes.append((treeplex.infoset_of.tolist(), treeplex.first.tolist(), treeplex.parent.tolist()))
        for sequence in range(treeplex.size):
            waiting.append(alone := _swapped(nobody, seat, sequence))
            program.quantities[name("weight", player, sequence)] = {name("joint", *alone): ONE}
    seen = set(waiting)
    for joint in waiting:
        for seat, (sequence, (infoset_of, first, parent)) in enumerate(zip(joint, shapes)):
            infoset = infoset_of[sequence]
            if sequence and (row := name("flow", movers[seat], *_swapped(joint, seat, infoset))) not in program.rows:
                signs = {_swapped(joint, seat, action): ONE for action in range(*first[infoset : infoset + 2])}
                signs[_swapped(joint, seat, parent[infoset])] = -ONE
                program.rows[row] = Row({name("joint", *one): sign for one, sign in signs.items()}, EQUAL)
                waiting += [one for one in signs if one not in seen]
                seen.update(signs)
                if not len(program.rows) % 1000:
                    budget.check()
                    JOINT_SEQUENCES.check(len(seen), "The proof's program of joint plans would have at least")
    return program


def nash_program(game: Game, budget: Budget) -> Program:
    """Two players' equilibria. No action has negative regret, and one that is used has none."""
    if len(game.players) != 2:
        raise InputError("The program of Nash equilibria is for two players.")
    form, lows = above_least(game)
    paid = list(map(tuple, form.sequences.T.tolist()))
    program = joint_program(game, (0, 1), paid, budget)
    for player, (treeplex, spread) in enumerate(zip(form.treeplexes, game.explicit.spreads)):
        regrets: list[Form] = [{} for _ in range(treeplex.size)]
        for joint, weight in zip(paid, form.weights[player]):
            regrets[joint[player]][name("joint", *_swapped(joint, player, 0))] = -weight
        for infoset, parent in enumerate(treeplex.parent.tolist()):
            regrets[parent][name("value", player, infoset)] = -spread
        payoff = {name("joint", *joint): weight for joint, weight in zip(paid, form.weights[player])}
        program.rows[name("payoff", player)] = Row(combined([(1, payoff), (1, regrets[0])]), EQUAL)
        program.quantities[name("payoff", player)] = {**payoff, CONSTANT: lows[player]}
        for sequence, regret in list(enumerate(regrets))[1:]:
            regret[name("value", player, treeplex.infoset_of[sequence])] = spread
            used = program.count((player, sequence), program.quantities[name("weight", player, sequence)])
            program.rows[name("regret", player, sequence)] = Row(regret)
            unused = {CONSTANT: ONE, used: -ONE}
            program.rows[name("best", player, sequence)] = Row(combined([(spread, unused), (-1, regret)]))
    return program


def correlated_program(game: Game, budget: Budget, *, informed: bool, counting: bool) -> Program:
    """A probability for each cell of the reduced normal form. With `counting`, a binary for each too."""
    form, program = normal_form(game, budget=budget), Program()
    table = form.game
    MATRIX_ENTRIES.check(table.table[0].size * sum(table.shape), "The incentive constraints would have")
    cells = np.array([name("cell", *cell) for cell in np.ndindex(table.shape)], dtype=object).reshape(table.shape)
    program.rows["start"] = Row({**dict.fromkeys(cells.flat, ONE), CONSTANT: -ONE}, EQUAL)
    for cell, variable in np.ndenumerate(cells):
        program.quantities[variable] = {variable: ONE}
        if counting:
            program.count(cell, {variable: ONE})
    for player, (payoffs, low) in enumerate(zip(table.table, game.extremes[0])):
        program.quantities[name("payoff", player)] = {**dict(zip(cells.flat, (payoffs - low).flat)), CONSTANT: low}
        told_in, earned = (np.moveaxis(one, player, 0).reshape(table.shape[player], -1) for one in (cells, payoffs))
        played = np.array([sequences_of(game.treeplex(player), plan) for plan in np.maximum(form.plans[player], 0)])
        for sequence, plans in enumerate(played.T):
            program.quantities[name("weight", player, sequence)] = dict.fromkeys(told_in[plans].flat, ONE)
        for told, other in np.ndindex(len(earned), len(earned)):
            budget.check()
            row = name("obey", player, told, other) if informed else name("obey", player, other)
            program.rows.setdefault(row, Row({})).form.update(zip(told_in[told], earned[told] - earned[other]))
    return program


Lottery = Sequence[tuple[Any, Mapping[int, Array]]]
"""Some players' play: probabilities, each with a realization plan for each of them. A pure plan is in booleans."""


def lottery_of(profile: Profile, device: Device | None, players: Sequence[int]) -> Lottery:
    """Floats stand for the decimals that they print as, scaled to sum to 1."""
    treeplexes = {player: profile.game.treeplex(player) for player in players}
    if device is None:
        own = {player: one.behaviour(_exact(profile.behaviours[player])) for player, one in treeplexes.items()}
        return [(ONE, {player: one.realization_plan(own[player]) for player, one in treeplexes.items()})]
    odds = _exact(device.probabilities)
    return [
        (chance, {player: sequences_of(one, joint[player]) for player, one in treeplexes.items()})
        for chance, joint in zip(odds / odds.sum(), device.joint_plans)
    ]


def _exact(numbers: Array) -> Array:
    return exact_array(map(to_rational, numbers.tolist()))


def earnings(game: Game, movers: Sequence[int], paid: Sequence[int], others: Lottery) -> tuple[dict[Joint, Any], Any]:
    """What those `paid` get from each joint sequence of the `movers` against the others' play, and a constant more."""
    form, lows = above_least(game)
    reach = filled(form.weights.shape[1], 0, exact=True)
    for chance, plans in others:
        met = np.ones(len(reach), dtype=bool)
        for player, plan in plans.items():
            met &= plan.astype(bool)[form.sequences[player]]
        weights = np.full(met.sum(), chance)
        for player, plan in plans.items():
            weights = weights * plan[form.sequences[player, met]] if is_exact(plan) else weights
        reach[met] += weights
    total: dict[Joint, Any] = defaultdict(int)
    met = reach.astype(bool)
    values = form.weights[list(paid)][:, met].sum(axis=0) * reach[met]
    for joint, value in zip(form.sequences[list(movers)][:, met].T.tolist(), values):
        total[tuple(joint)] += value
    return {joint: value for joint, value in total.items() if value}, lows[list(paid)].sum()


def reply_program(
    game: Game, movers: Sequence[int], others: Lottery, payoffs: Mapping[str, Sequence[int]], budget: Budget
) -> Program:
    """Some players' joint plans against the others' play. Each of `payoffs` is a quantity: a sum over some players."""
    earned = {key: earnings(game, movers, paid, others) for key, paid in payoffs.items()}
    program = joint_program(game, movers, dict.fromkeys(joint for own, _ in earned.values() for joint in own), budget)
    if len(movers) > 1:  # with no constraints, a pure joint plan is among the best
        alone = (variable for key, form in program.quantities.items() if key for variable in form)
        program.binaries = list(dict.fromkeys(alone))
    for key, (own, least) in earned.items():
        program.quantities[key] = {**{name("joint", *joint): value for joint, value in own.items()}, CONSTANT: least}
    return program


def quantities_of(profile: Profile, device: Device | None, program: Program | None) -> Form:
    """Their values in an answer. A program with a hull has no cells."""
    game, everyone = profile.game, range(len(profile))
    lottery = lottery_of(profile, device, everyone)
    values: Form = defaultdict(lambda: ZERO)
    for player in everyone:
        earned, least = earnings(game, (), [player], lottery)
        values[name("payoff", player)] = least + earned.get((), ZERO)
        for chance, plans in lottery:
            for sequence in np.flatnonzero(plans[player].astype(bool)).tolist():
                values[name("weight", player, sequence)] += chance * (1 if device else plans[player][sequence])
    if device is not None and program is not None and program.hull is None:
        positions = [
            {sequences_of(game.treeplex(player), plan).tobytes(): at for at, plan in enumerate(np.maximum(own, 0))}
            for player, own in enumerate(normal_form(game).plans)
        ]
        for chance, plans in lottery:
            values[name("cell", *(own[plans[player].tobytes()] for player, own in enumerate(positions)))] += chance
    return dict(values)
