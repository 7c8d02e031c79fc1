"""The proof that no commitment is better, in the form that each method finds it. docs/proofs.md describes them."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, ZERO, exact_array, short_text, to_rational
from eqopt.basics.budget import Budget, OutOfBudget
from eqopt.core.method import Proposal
from eqopt.core.proofs import Case, Disproved, Shown, Unproved, checked, stopped_before, with_proof
from eqopt.formats.documents import field
from eqopt.formats.proof_file import listed, read_form, write_form
from eqopt.game.device import Device
from eqopt.game.given import read_choice
from eqopt.game.normal_form import normal_form
from eqopt.game.profile import Profile
from eqopt.referee.commitment import CORRELATED, PURE, Leadership, is_competitive
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.proofs.commitment import advantages, better_than, by_reply, commitment_program
from eqopt.referee.proofs.follower_types import Node, Types, moves_once
from eqopt.solvers.commitment.routes import Problem

OPTIMAL = "optimal"  # a check's name, and the fact that spares it

_REASONS = {
    "tree": "exact duals at the leaves of a tree",
    "multipliers": "exact duals for each of the follower's replies",
    "types": "exact bounds for the actions of the follower's types",
    "against": "a strategy that holds the leader to this payoff in a strictly competitive game",
}


def _sentence(problem: Problem, value: fmpq, evidence: Mapping[str, Any]) -> str:
    if not evidence and value == problem.game.extremes[1][problem.leader]:
        return "No commitment is better, since the leader gets their greatest payoff."
    reason = next((text for key, text in _REASONS.items() if key in evidence), "trying each, as verify does too")
    return f"No {problem.commitment} commitment is better, by {reason}."


def payoff_of(problem: Problem, profile: Profile, device: Device | None) -> fmpq:
    return to_rational(Evaluation(profile, device=device, informed=False).payoffs[problem.leader])


def prove(problem: Problem, proposal: Proposal, budget: Budget) -> Proposal:
    with suppress(OutOfBudget), budget.reporting_as("proving the optimum"):
        if proposal.complete:
            value = payoff_of(problem, proposal.profiles[0], proposal.device)
            evidence = _written(problem, value, proposal.evidence, budget)
            return with_proof(proposal, _sentence(problem, value, evidence), optimum=[evidence])
    return with_proof(replace(proposal, complete=False), None, stopped_before(budget, "that no commitment is better"))


def _written(problem: Problem, value: fmpq, found: Mapping[str, Any], budget: Budget) -> dict[str, Any]:
    game, leader, _ = problem
    if "tree" in found:
        return {
            "tree": checked(found["tree"], better_than(commitment_program(*problem, budget), leader, value), budget)
        }
    if "types" in found:
        if flaw := Types(game, leader).flaw_in(found["types"], value, budget):
            raise RuntimeError(f"The search's own proof is wrong: {flaw}")
        return {"types": {" ".join(map(str, path)): _write_node(node) for path, node in found["types"].items()}}
    if "multipliers" in found:
        return {
            "multipliers": [write_form({str(at): one for at, one in enumerate(own)}) for own in found["multipliers"]]
        }
    if "against" in found:
        choices = np.split(found["against"], game.treeplex(1 - leader).first)[1:-1]
        return {"against": [list(map(str, odds)) for odds in choices]}
    return {}


def check(problem: Problem, value: fmpq, case: Case) -> Shown:
    """Require that no commitment gets the leader more than this value."""
    (game, leader, commitment), (evidence,) = problem, listed(case.proof, "optimum", 1)
    if not isinstance(evidence, Mapping):
        raise Unproved("its evidence is not an object")
    if "tree" in evidence:
        case.refute(evidence, better_than(commitment_program(*problem, case.budget), leader, value))
    elif "multipliers" in evidence:
        _check_multipliers(problem, value, evidence, case.budget)
    elif "types" in evidence:
        _check_types(problem, value, evidence, case.budget)
    elif "against" in evidence:
        leadership, treeplex = Leadership(game, leader), game.treeplex(1 - leader)
        choices = zip(treeplex.infosets, listed(evidence, "against", len(treeplex.infosets)))
        behaviour = exact_array([ONE, *(one for infoset, odds in choices for one in read_choice(infoset, odds)[0])])
        if not is_competitive(game) or leadership.most_against(treeplex.realization_plan(behaviour)) > value:
            raise Unproved("the follower's strategy does not hold the leader to this payoff")
    elif value < game.extremes[1][leader]:
        if commitment != PURE:
            raise Unproved("it has no evidence")
        if (best := max(one.value for one in Leadership(game, leader).pure_commitments(case.budget))) > value:
            raise Disproved(f"A pure commitment gets {game.players[leader]} {short_text(best)}.")
    return Shown(_sentence(problem, value, evidence), {OPTIMAL: value})


def _write_node(node: Node) -> dict[str, Any]:
    return {
        "shares": {str(key): list(map(str, own)) for key, own in node.shares.items()},
        "multipliers": {
            str(key): write_form({str(at): one for at, one in own.items()}) for key, own in node.multipliers.items()
        },
        "split": node.split,
    }


def _read_node(written: Any, size: int) -> Node:
    shares, forms = (field(written, key, dict) for key in ("shares", "multipliers"))
    return Node(
        {int(key): exact_array(map(to_rational, listed(shares, key, size))) for key in shares},
        {int(key): {int(at): one for at, one in read_form(own).items()} for key, own in forms.items()},
        None if written.get("split") is None else field(written, "split", int),
    )


def _check_types(problem: Problem, value: fmpq, evidence: Mapping[str, Any], budget: Budget) -> None:
    game, leader, commitment = problem
    if commitment == CORRELATED or not moves_once(game, leader):
        raise Unproved("bounds for types need a commitment with no device, and players who move once")
    written, size = field(evidence, "types", dict), game.sizes[leader] - 1
    try:
        nodes = {tuple(map(int, path.split())): _read_node(node, size) for path, node in written.items()}
    except ValueError as error:
        raise Unproved(f"its bounds for types are malformed: {error}") from None
    if flaw := Types(game, leader).flaw_in(nodes, value, budget):
        raise Unproved(flaw)


def _check_multipliers(problem: Problem, value: fmpq, evidence: Mapping[str, Any], budget: Budget) -> None:
    if problem.correlation_matters:
        raise Unproved("a device can give more than any one reply does")
    given, earned = by_reply(normal_form(problem.game, budget=budget).game, problem.leader)
    for reply, written in enumerate(listed(evidence, "multipliers", len(given))):
        budget.check()
        form = read_form(written)
        multipliers = exact_array(form.get(str(other), ZERO) for other in range(len(given)))
        if multipliers.min() < 0 or (given[reply] + advantages(earned, reply, multipliers)).max() > value:
            raise Unproved(f"its multipliers do not rule out the follower's reply {reply}")
