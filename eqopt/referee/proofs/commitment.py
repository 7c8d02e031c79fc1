"""What bounds a leader's payoff: the program of commitments, and for a table, multipliers for each reply."""

from __future__ import annotations

from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import ONE, Array, dense_product
from eqopt.basics.budget import Budget
from eqopt.basics.limits import check_memory
from eqopt.game.games import Game, TableGame
from eqopt.game.mediator import Mediator, mediator_of
from eqopt.linear.refutation import ABOVE, CONSTANT, Row, System
from eqopt.referee.commitment import CORRELATED, PURE
from eqopt.referee.proofs.programs import Program, joint_program, name
from eqopt.referee.proofs.triggers import trigger_program
from eqopt.sequence.triggers import Trigger

_BYTES_AN_ENTRY, _SECONDS_AN_ENTRY = 500, 5e-6  # in forms, and in the copies that a search makes before it can stop


def mediator_for(game: Game, leader: int) -> Mediator:
    """Only the follower needs a reason to obey."""
    return mediator_of(game, Trigger.ACTION, [1 - leader])


def pure_player(leader: int, commitment: str) -> int:
    """The one whose weights are binary. That makes each joint sequence's weight the product of the players' own."""
    return leader if commitment == PURE else 1 - leader


def commitment_program(game: Game, leader: int, commitment: str, budget: Budget) -> Program:
    """The correlation plans that the follower obeys. Unless correlation is allowed, they are products."""
    mediator = mediator_for(game, leader)
    sources, sequences = mediator.triggers[1 - leader].source, game.sequence_form.sequences[1 - leader]
    entries = int(np.bincount(sources, minlength=game.sizes[1 - leader])[sequences].sum())
    check_memory(entries * _BYTES_AN_ENTRY, "The follower's incentive constraints")
    budget.require(entries * _SECONDS_AN_ENTRY)
    program = trigger_program(mediator, budget)
    if commitment != CORRELATED:
        program.rows |= joint_program(game, (0, 1), map(tuple, mediator.joint.T.tolist()), budget).rows
        program.hull, program.binaries = None, weight_names(game, pure_player(leader, commitment))[1:]
    return program


def weight_names(game: Game, player: int) -> list[str]:
    return [name("joint", *(at, 0)[:: 1 - 2 * player]) for at in range(game.sizes[player])]


def better_than(program: Program, leader: int, value: Any) -> System:
    return program.system({"better 0": Row({name("payoff", leader): ONE, CONSTANT: -value}, ABOVE)})


def by_reply(table: TableGame, leader: int) -> tuple[Array, Array]:
    """The leader's payoffs and the follower's, with a row for each of the follower's strategies."""
    given, earned = table.table[leader], table.table[1 - leader]
    return (given, earned) if leader else (given.T, earned.T)


def advantages(earned: Array, reply: int, multipliers: Array) -> Array:
    """Against each of the leader's strategies, what a reply earns beyond the others, weighted by their multipliers.

    Wherever the reply is a best response, their mean is not negative. So the leader gets at most the greatest sum of
    a payoff and an advantage.
    """
    return earned[reply] * multipliers.sum() - dense_product(earned.T, multipliers)
