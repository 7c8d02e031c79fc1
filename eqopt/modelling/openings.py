"""Each solver's program, with the game's quantities as functions of its variables. No formulation is repeated here."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import ONE, Array, binary_exponent, exact_array, filled
from eqopt.basics.budget import Budget
from eqopt.game.device import Device
from eqopt.game.games import ExplicitGame, Game
from eqopt.game.mediator import Mediator
from eqopt.game.normal_form import NormalForm, normal_form
from eqopt.linear.builder import Affine
from eqopt.linear.program import LinearProgram
from eqopt.referee.commitment import CORRELATED
from eqopt.referee.proofs.commitment import mediator_for, pure_player
from eqopt.sequence.form import SequenceForm
from eqopt.sequence.trembles import Trembles
from eqopt.solvers.correlated.concepts import Correlated
from eqopt.solvers.correlated.extensive import Relaxation, TriggerProgram
from eqopt.solvers.correlated.program import CorrelatedProgram, check_program_size, program_fits
from eqopt.solvers.general_sum.nash_mip import program_for
from eqopt.solvers.zero_sum.perturbed import perturbed_program
from eqopt.solvers.zero_sum.program import payoff_unit


@dataclass(frozen=True, eq=False)
class Opening:
    """Quantities are indexed by the program's variables, then one payoff for each player, and then the rows' duals.

    The sequence-form LP is `owner`'s. It holds the opponent's plan in its duals, and its costs are the payoff's.
    """

    game: ExplicitGame
    program: LinearProgram
    plans: Sequence[Affine]
    payoffs: Affine
    labels: Mapping[str, Sequence[str]]  # for the blocks that have them
    owner: int | None = None
    payoff_unit: Array | None = None  # each player's payoff for a unit of the costs
    cells: Affine | None = None
    table: NormalForm | None = None
    form: SequenceForm | None = None  # with the owner first, if the program is its plain LP
    device: Callable[[Array], Device] | None = None  # from the variables, if they are a correlation plan

    @cached_property
    def units(self) -> Array:
        """A payoff variable holds (payoff - the game's offset) / unit. The unit is 1 unless the payoffs' spread is too
        large or small for solvers' tolerances."""
        exponents = map(binary_exponent, self.game.units.sizes)
        return exact_array(fmpq(2) ** exponent if abs(exponent) > 10 else ONE for exponent in exponents)

    @property
    def first_dual(self) -> int:
        return self.program.matrix.shape[1] + len(self.plans)


def _sequence_labels(game: Game, player: int) -> list[str]:
    return ["start" if label is None else " ".join(label) for label in game.treeplex(player).labels]


def _infoset_labels(game: Game, player: int) -> list[str]:
    return ["start", *(infoset.label for infoset in game.infosets[player])]


def open_sequence_form_lp(game: ExplicitGame, owner: int, trembles: Trembles | None) -> Opening:
    order, form = slice(None, None, 1 - 2 * owner), game.centred().sequence_form
    form = SequenceForm(form.treeplexes[order], form.sequences[order], form.weights[order])
    if trembles is not None:
        trembles = replace(trembles, players=tuple(player ^ owner for player in trembles.players))
    program = perturbed_program(form, trembles)
    rows, columns = program.matrix.shape
    variables, duals = Affine.of(np.arange(columns)), Affine.of(columns + 2 + np.arange(rows))
    floors = [
        filled(treeplex.size, 0, exact=True) if trembles is None else trembles.least_weights(player, treeplex)
        for player, treeplex in enumerate(form.treeplexes)
    ]
    own = program.variable_blocks["plan"]
    plans = [variables[own] + floors[0], -duals[program.row_blocks["replies"]] + floors[1]]
    unit = payoff_unit(form)
    payoff = (variables.dot(program.costs) + program.costs[own] @ floors[0]) * -unit + game.offsets[owner]
    payoffs = [payoff, -payoff + game.outcomes[0].sum()]
    labels = {
        "plan": _sequence_labels(game, owner),
        "flow": _infoset_labels(game, owner),
        "replies": _sequence_labels(game, 1 - owner),
        "values": _infoset_labels(game, 1 - owner),
    }
    units, plain = exact_array([-unit, unit][order]), form if trembles is None else None
    return Opening(game, program, plans[order], Affine.stack(payoffs[order]), labels, owner, units, form=plain)


def open_nash_mip(game: ExplicitGame) -> Opening:
    model = program_for(game)(game, "feasibility")
    labels = {}
    for player in (0, 1):
        sequences, infosets = _sequence_labels(game, player), _infoset_labels(game, player)
        labels.update({f"{block} {player + 1}": sequences[1:] for block in ("left out", "regret", "played", "best")})
        labels.update(
            {f"plan {player + 1}": sequences, f"values {player + 1}": infosets, f"flow {player + 1}": infosets}
        )
    return Opening(game, model.builder.minimizing(None), model.plans, model.payoffs, labels)


def open_trigger_lp(mediator: Mediator) -> Opening:
    model, game, plans, labels = TriggerProgram(mediator, Budget()), mediator.game.explicit, [], {}
    for player, plan in enumerate(model.plans):
        labels[block := f"plan {player + 1}"] = _sequence_labels(game, player)
        plans.append(model.builder.variables(block, len(plan)))
        model.builder.equal(block, plans[-1], plan)
    return Opening(game, model.builder.minimizing(None), plans, model.payoffs, labels, device=model.device)


def open_commitment(game: Game, leader: int, commitment: str) -> Opening:
    if commitment == CORRELATED:
        return open_trigger_lp(mediator_for(game, leader))
    model = Relaxation(mediator_for(game, leader), Budget())
    binary = model.plans[pure_player(leader, commitment)].variables[1:]
    program, names = (
        replace(model.builder.minimizing(None), binary=binary),
        [_sequence_labels(game, at) for at in (0, 1)],
    )
    joint = [f"{names[0][one]} and {names[1][other]}" for one, other in model.mediator.polytope.sequences.T.tolist()]
    return Opening(game.explicit, program, model.plans, model.payoffs, {"joint": joint})


def open_correlated_lp(game: ExplicitGame, concept: Correlated) -> Opening:
    """A model of cce has the normal form's cells wherever they fit."""
    if concept.extensive or (concept.trigger and not program_fits(game)):
        return open_trigger_lp(concept.mediator(game))
    check_program_size(game)
    form = normal_form(game)
    model = CorrelatedProgram(form.game, Budget(), informed=concept.informed)
    plans = [own[1:].mapped(form.incidence(player)) for player, own in enumerate(model.plans)]
    strategies = [infosets[0].actions for infosets in form.game.infosets]
    cells = [" ".join(own[index] for own, index in zip(strategies, cell)) for cell in np.ndindex(form.game.shape)]
    program = model.builder.minimizing(None)
    return Opening(game, program, plans, model.payoffs, {"probabilities": cells}, cells=model.chances, table=form)
