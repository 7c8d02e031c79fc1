"""A model's proof: its constraints and objectives in the game's own quantities, and a tree for each objective."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from eqopt.api.model_proofs import infeasible_text, optimal_text, read_statement
from eqopt.arithmetic.rationals import ONE, Array, exact_array
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.basics.errors import InputError
from eqopt.core.concept import Concept
from eqopt.core.options import Options
from eqopt.core.proofs import checked, written
from eqopt.core.solution import RESTRICTED, as_json, game_record
from eqopt.formats import solution_file
from eqopt.formats.proof_file import write_form
from eqopt.linear.refutation import AT_LEAST, CONSTANT, EQUAL, Form, System, combined
from eqopt.linear.refuting import Refutation, refute
from eqopt.modelling.expressions import Constraint, Expression
from eqopt.modelling.openings import Opening
from eqopt.modelling.variant import Variant
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.proofs.programs import name, quantities_of
from eqopt.referee.proofs.triggers import TRIGGERS


class NotOptimal(Exception):
    """The search for a proof found a better solution than the one that floats called the best."""


class Prover:
    def __init__(
        self,
        opening: Opening,
        concept: Concept,
        options: Options,
        constraints: Mapping[str, Constraint],
        goals: Sequence[tuple[Expression, int]],
        budget: Budget,
    ) -> None:
        self._opening, self._constraints, self._budget = opening, constraints, budget
        self._options = options.updated(player=opening.owner, proof=True)
        self._model: dict[str, Any] = {
            "concept": concept.name,
            "constraints": [
                {"name": key, "form": self._form(-one.excess), "relation": EQUAL if one.equal else AT_LEAST}
                for key, one in constraints.items()
            ],
            "objectives": [
                {"sense": "max" if sign > 0 else "min", "form": self._form(one * sign)} for one, sign in goals
            ],
        }
        if opening.device is not None:
            self._model["program"] = TRIGGERS
        self._statement = read_statement(opening.game, self._model, self._options, budget)
        if self._statement.rewards_less:
            raise InputError("There is no proof for an objective that rewards a lower guarantee to the model's player.")

    @cached_property
    def _meanings(self) -> dict[int, Form]:
        """Each index that an expression may use, as a form in the game's quantities."""
        opening, meanings = self._opening, {}
        for player, (offset, unit) in enumerate(zip(opening.game.offsets, opening.units)):
            payoff = {name("payoff", player): ONE / unit, CONSTANT: -offset / unit}
            meanings[opening.program.matrix.shape[1] + player] = payoff
        if opening.cells is not None and opening.table is not None:
            cells = zip(opening.cells.variables.tolist(), np.ndindex(opening.table.game.shape))
            return {**meanings, **{index: {name("cell", *cell): ONE} for index, cell in cells}}
        for player, plan in enumerate(opening.plans):
            for sequence, index, factor in zip(plan.rows.tolist(), plan.variables.tolist(), plan.coefficients):
                weight = {name("weight", player, sequence): ONE, CONSTANT: -plan.constants[sequence]}
                meanings[index] = combined([(1 / factor, weight)])
        return meanings

    def _form(self, expression: Expression) -> dict[str, str]:
        terms = [(factor, self._meanings[index]) for index, factor in expression.terms.items()]
        return write_form(combined([*terms, (expression.constant, {CONSTANT: ONE})]))

    def _search(self, system: System) -> Refutation:
        found = refute(system, self._budget)
        if found.tree is None and self._budget.spent():
            raise OutOfBudget
        return found

    def _evidence(self, reply: Array | None, best: Form | None, rank: int = 0) -> dict[str, Any]:
        found = self._search(system := self._statement.answers(self._budget, reply, best, rank))
        if found.solution is not None or found.tree is None:
            raise NotOptimal
        evidence = {}
        if reply is not None and (owner := self._opening.owner) is not None:
            treeplex = self._opening.game.treeplex(1 - owner)
            choices = np.split(treeplex.behaviour(reply), treeplex.first)[1:-1]
            evidence["against"] = [list(map(str, odds)) for odds in choices]
        return {**evidence, "tree": checked(found.tree, system, self._budget)}

    def _reply_in(self, point: Array | None, otherwise: Array) -> Array:
        """The duals are the opponent's plan, unless the guarantee has no price. Then any reply will do."""
        opening = self._opening
        assert opening.owner is not None
        priced = point is not None and point[opening.first_dual :].astype(bool).any()
        return opening.plans[1 - opening.owner].at(point) if priced and point is not None else otherwise

    def optimum(self, answer: Evaluation, points: Sequence[Array | None]) -> Mapping[str, Any]:
        """`points` are the solutions for each objective in turn."""
        statement, owner, budget = self._statement, self._opening.owner, self._budget
        best = quantities_of(answer.profile, answer.correlation, statement.program)
        replies: Sequence[Array | None] = [None] * len(points)
        guarantee = None
        if owner is not None:
            plans = [answer.game.treeplex(at).realization_plan(own) for at, own in enumerate(answer.profile.behaviours)]
            found = self._search(statement.replies(budget, plans[owner], best[name("payoff", owner)]))
            bound = best[name("payoff", owner)] - found.margin
            tree = checked(found.tree or (), statement.replies(budget, plans[owner], bound), budget)
            guarantee, best = {"bound": str(bound), "tree": tree}, statement.guaranteeing(best, bound)
            replies = [self._reply_in(point, plans[1 - owner]) for point in points]
        optimum = [self._evidence(reply, best, rank) for rank, reply in enumerate(replies)]
        return written(optimal_text(statement), model=self._model, guarantee=guarantee, optimum=optimum)

    def infeasibility(self, method: str, goal: Expression) -> dict[str, Any]:
        """A solution file with no equilibrium, whose proof says why."""
        statement, opening, budget = self._statement, self._opening, self._budget
        if (owner := opening.owner) is None:
            evidence: dict[str, Any] = {"optimum": [self._evidence(None, None)]}
        elif (found := self._search(system := statement.replies(budget))).solution is None:
            evidence = {"guarantee": {"tree": checked(found.tree or (), system, budget)}}
        else:
            allowed = exact_array(found.solution[name("joint", at)] for at in range(opening.game.sizes[1 - owner]))
            ray = Variant(opening, self._constraints, goal).farkas_point(budget)
            evidence = {"optimum": [self._evidence(self._reply_in(ray, allowed), None)]}
        return {
            "format": solution_file.FORMAT,
            "version": solution_file.VERSION,
            "game": game_record(opening.game),
            "concept": self._model["concept"] if owner is None else RESTRICTED,
            "method": method,
            "options": self._options.to_json(),
            "equilibria": [],
            "proof": as_json(written(infeasible_text(statement), model=self._model, **evidence)),
        }
