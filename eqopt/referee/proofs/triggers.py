"""The program of the devices that no trigger deviation improves on. docs/proofs.md lists its rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, filled
from eqopt.arithmetic.sparse import ExactMatrix
from eqopt.basics.budget import Budget
from eqopt.game.mediator import Mediator
from eqopt.game.normal_form import normal_form
from eqopt.linear.refutation import CONSTANT, EQUAL, Form, Row, combined
from eqopt.referee.proofs.programs import Program, above_least, correlated_program, name
from eqopt.sequence.triggers import Triggers

TRIGGERS = "triggers"  # what a proof calls this program


def _forms(matrix: ExactMatrix, variables: list[str]) -> dict[int, Form]:
    forms: dict[int, Form] = defaultdict(dict)
    for row, column, value in zip(matrix.rows.tolist(), matrix.columns.tolist(), matrix.values):
        forms[row][variables[column]] = value
    return forms


class _CorrelationPlans:
    """The values that lotteries over pure plans give to the variables "joint s t ..."."""

    def __init__(self, mediator: Mediator, budget: Budget) -> None:
        self._mediator, self._budget = mediator, budget
        self.variables = {name("joint", *joint): at for at, joint in enumerate(mediator.joint.T.tolist())}

    def most(self, form: Mapping[str, Any]) -> fmpq:
        gradient = filled(len(self.variables), 0, exact=True)
        for variable, slope in form.items():
            gradient[self.variables[variable]] += slope
        return self._mediator.dag(self._budget).best_plans(gradient)[0]

    def rows(self) -> dict[str, Row]:
        dag = self._mediator.dag(self._budget)
        flows = [name("play", at) for at in range(dag.size)]
        rows = {name("belief", at): Row(form, EQUAL) for at, form in _forms(dag.flow_matrix(), flows).items()}
        rows["belief 0"].form[CONSTANT] = -ONE
        completed = _forms(dag.completion_matrix(), flows)
        return rows | {key: Row({**completed[at], key: -ONE}, EQUAL) for key, at in self.variables.items()}


def deviation_rows(player: int, triggers: Triggers) -> list[str]:
    """The names of the rows for the sequences of `triggers.deviations`, after the empty one."""
    return [name("deviate", player, *pair) for pair in zip(triggers.trigger.tolist(), triggers.source.tolist())]


def trigger_program(mediator: Mediator, budget: Budget, *, counting: bool = False) -> Program:
    """With `counting`, the plans are sums of the normal form's cells, and each cell has a binary."""
    game, plans, (form, lows) = mediator.game, _CorrelationPlans(mediator, budget), above_least(mediator.game)
    joint = list(plans.variables)
    if counting:
        program, table = correlated_program(game, budget, informed=False, counting=True), normal_form(game)
        cells = _forms(mediator.cell_matrix(table), [name("cell", *cell) for cell in np.ndindex(table.game.shape)])
        program.rows |= {key: Row({**cells[at], key: -ONE}, EQUAL) for at, key in enumerate(joint)}
    else:
        program, payoffs = Program(plans), _forms(mediator.payoffs(form), joint)
        for player, own in enumerate(mediator.alone):
            program.quantities[name("payoff", player)] = {**payoffs[player], CONSTANT: lows[player]}
            program.quantities |= {name("weight", player, at): {joint[one]: ONE} for at, one in enumerate(own.tolist())}
    for player, incentives in mediator.incentives(form).items():
        budget.check()
        triggers, spread = incentives.triggers, game.explicit.spreads[player]
        firsts = triggers.deviations.first[:-1] - 1
        places = zip(triggers.trigger[firsts].tolist(), triggers.treeplex.infoset_of[triggers.source[firsts]].tolist())
        values = [name("value", player, *place) for place in places]
        bounds, earned = _forms(triggers.bounding, values), _forms(incentives.deviating, joint)
        for at, row in enumerate(deviation_rows(player, triggers)):
            program.rows[row] = Row(combined([(spread, bounds[at]), (-ONE, earned[at])]))
        obeying = _forms(incentives.obeying, joint)
        for trigger, opened in _forms(triggers.opening, values).items():
            program.rows[name("trigger", player, trigger)] = Row(combined([(ONE, obeying[trigger]), (-spread, opened)]))
    return program
