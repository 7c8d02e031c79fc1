"""Hands a gadget game to the LP if it is small, and to CFR if not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import Array, exact_array, is_exact, to_floats
from eqopt.basics.budget import Budget
from eqopt.basics.errors import UnsupportedGameError
from eqopt.basics.limits import CELLS
from eqopt.game.bare import BareGame
from eqopt.game.transformation import Transformation
from eqopt.search.subgame import Subgame
from eqopt.sequence.derived import DerivedForm, Embedding, Transfer, listed_form
from eqopt.sequence.form import SequenceForm
from eqopt.solvers.learning.learner import run
from eqopt.solvers.learning.presets import PRESETS
from eqopt.solvers.zero_sum.solving import solve_zero_sum

SOLVERS = ("auto", "lp", *PRESETS)

_MOST_FOR_THE_LP = 100_000  # payoffs


@dataclass(frozen=True, eq=False)
class GadgetGame(Transformation):
    """A subgame, with the choices that a gadget puts before it and at its depth limit."""

    embeddings: Sequence[Embedding]

    def lift_plan(self, player: int, behaviour: Array) -> Array:
        """As weights on the subgame's sequences, which also say how likely each entry is."""
        embedding = self.embeddings[player]
        return embedding.old_plan(embedding.treeplex.realization_plan(behaviour))

    def lift_strategy(self, player: int, behaviour: Array) -> Array:
        return self.source.treeplex(player).behaviour(self.lift_plan(player, behaviour))


@dataclass(frozen=True)
class Solver:
    """CFR stops at `tol` or after `iterations`, whichever comes first."""

    name: str
    tol: float | None
    iterations: int | None

    def solve(
        self, subgame: Subgame, embeddings: Sequence[Embedding], transfer: Transfer | None, budget: Budget
    ) -> tuple[GadgetGame, list[Array]]:
        """The gadget game, and the behaviours of an equilibrium of it."""
        exact = is_exact(embeddings[0].weights)
        by_lp = exact or self.name == "lp" or (self.name == "auto" and subgame.size <= _MOST_FOR_THE_LP)
        if by_lp and subgame.structured and subgame.size > CELLS.value:
            raise UnsupportedGameError(
                f"The LP lists a subgame's payoffs, and this one has {subgame.size:,}. Use dcfr."
            )
        if by_lp or not subgame.structured:
            form = listed_form(subgame.form, embeddings, transfer)
        else:
            form = DerivedForm(subgame.form, embeddings, transfer)
        game = BareGame(_in_rationals(form) if by_lp and not exact else form)
        if by_lp:
            profile = solve_zero_sum(game, budget, exact=exact)
            budget.check()  # what an LP has when it is stopped is no strategy worth playing
        else:
            from eqopt.solvers.learning.cfr import CFR

            preset = PRESETS["dcfr" if self.name == "auto" else self.name]
            learner = CFR(game, preset, operator=form if isinstance(form, DerivedForm) else None)
            profile = run(learner, budget, tol=self.tol, iterations=self.iterations).profiles[0]
        behaviours = profile.behaviours if exact else map(to_floats, profile.behaviours)
        return GadgetGame(BareGame(subgame.form), game, embeddings), list(behaviours)


def _in_rationals(form: SequenceForm) -> SequenceForm:
    first = exact_array(fmpq(*weight.as_integer_ratio()) for weight in form.weights[0].tolist())
    return SequenceForm(form.treeplexes, form.sequences, np.array([first, -first]))
