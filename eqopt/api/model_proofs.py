"""Checking the proof of a model's optimum, or that it has no solution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from eqopt.api.table import find_concept
from eqopt.arithmetic.rationals import ONE, Array, exact_array, to_rational
from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError, counted, quoted
from eqopt.core.options import Options
from eqopt.core.proofs import Case, Shown, Unproved
from eqopt.core.solution import RESTRICTED
from eqopt.formats.documents import field
from eqopt.formats.proof_file import listed, number_in, read_form
from eqopt.game.games import Game
from eqopt.game.given import read_choice
from eqopt.linear.refutation import AT_LEAST, EQUAL, Row, combined, value_at
from eqopt.referee.proofs.models import Statement
from eqopt.referee.proofs.programs import quantities_of
from eqopt.referee.proofs.triggers import TRIGGERS
from eqopt.solvers.correlated.concepts import Correlated

_SENSES = {"max": 1, "min": -1}


def read_statement(game: Game, model: Mapping[str, Any], options: Options, budget: Budget) -> Statement:
    """Only the constraints and the objectives are the proof's. The program is the game's."""
    concept, constraints, goals = find_concept(field(model, "concept", str)), [], []
    for one in field(model, "constraints", list):
        if (relation := field(one, "relation", str)) not in (EQUAL, AT_LEAST):
            raise InputError(f"A constraint's relation must be {EQUAL} or {AT_LEAST}.")
        constraints.append(Row(read_form(field(one, "form", Mapping)), relation))
    for one in field(model, "objectives", list):
        if (sense := field(one, "sense", str)) not in _SENSES:
            raise InputError("An objective's sense must be max or min.")
        goals.append(combined([(_SENSES[sense], read_form(field(one, "form", Mapping)))]))
    for key in {key for form in (*goals, *(row.form for row in constraints)) for key in form}:
        if key.partition(" ")[0] not in ("", "payoff", "weight", "cell"):
            raise InputError(f"A model has no quantity {quoted(key)}.")
    if model.get("program") == TRIGGERS and isinstance(concept, Correlated):
        concept = concept.by_triggers()
    if options.player is None:
        return Statement(game, constraints, goals, concept.model_program(game, options, budget))
    if len(game.players) != 2 or not game.constant_sum:
        raise InputError("A restricted game must be constant-sum, with two players.")
    owner = game.player_index.find(options.player)
    return Statement(game, constraints, goals, owner=owner, trembles=concept.perturbation(game, options))


def optimal_text(statement: Statement) -> str:
    return f"It is optimal under the {counted(len(statement.constraints), 'constraint')} that the proof states."


def infeasible_text(statement: Statement) -> str:
    return f"No solution meets the {counted(len(statement.constraints), 'constraint')} that the proof states."


def check_model(case: Case) -> Shown | None:
    if case.omits("optimum"):
        return None
    model, restricted = field(case.proof, "model", dict), case.header.concept == RESTRICTED
    if restricted != (case.options.player is not None) or not (
        restricted or model.get("concept") == case.header.concept
    ):
        raise Unproved("its model is not of the file's concept")
    statement = read_statement(case.game, model, case.options, case.budget)
    if statement.rewards_less:
        raise Unproved("the model rewards a lower guarantee")
    if not case.claims:
        if restricted and "guarantee" in case.proof:
            case.refute(case.proof["guarantee"], statement.replies(case.budget))
        else:
            (evidence,) = listed(case.proof, "optimum", 1)
            case.refute(evidence, statement.answers(case.budget, _reply(statement, evidence), None))
        return Shown(infeasible_text(statement), {})
    claim = case.exact_claim()
    best = quantities_of(claim.profile, claim.device, statement.program)
    if (owner := statement.owner) is not None:
        guarantee = number_in(evidence := field(case.proof, "guarantee", dict), "bound")
        plan = case.game.treeplex(owner).realization_plan(claim.profile.behaviours[owner])
        case.refute(evidence, statement.replies(case.budget, plan, guarantee))
        best = statement.guaranteeing(best, guarantee)
    for key, row in statement.on_answers.items():
        if not row.holds_at(best):
            raise Unproved(f"the answer does not meet its {key}")
    for rank, evidence in enumerate(listed(case.proof, "optimum", len(statement.goals))):
        case.refute(evidence, statement.answers(case.budget, _reply(statement, evidence), best, rank))
    stated = case.header.number("objective_value")
    values = [value_at(goal, best) * _SENSES[one["sense"]] for goal, one in zip(statement.goals, model["objectives"])]
    if stated is None or values[:1] != [to_rational(stated)]:
        raise Unproved("its first objective does not have the file's objective_value")
    return Shown(optimal_text(statement), {"bound": values[0]})


def _reply(statement: Statement, evidence: Any) -> Array | None:
    """In a restricted game, the opponent's plan that a tree is about."""
    if statement.owner is None:
        return None
    treeplex = statement.game.treeplex(1 - statement.owner)
    choices = zip(treeplex.infosets, listed(evidence, "against", len(treeplex.infosets)))
    behaviour = np.concatenate([[ONE], *(exact_array(read_choice(infoset, odds)[0]) for infoset, odds in choices)])
    if not statement.allows(plan := treeplex.realization_plan(behaviour)):
        raise Unproved("its reply does not meet the constraints")
    return plan
