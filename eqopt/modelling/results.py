"""The referee's report on a solved model: what it guarantees in the real game, and what the restriction cost."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import (
    Array,
    Number,
    Scalar,
    exact_array,
    filled,
    to_float,
    to_floats,
    to_public,
    to_rational,
)
from eqopt.basics.budget import Budget
from eqopt.basics.errors import quoted
from eqopt.core.concept import Concept
from eqopt.core.options import FrozenMapping, Options, share_of_range
from eqopt.core.solution import (
    PRECISION,
    RESTRICTED,
    Equilibrium,
    Solution,
    conclude,
    is_solved,
    optional_json,
)
from eqopt.formats.solution_file import Claim
from eqopt.game.device import Device
from eqopt.game.games import ExplicitGame
from eqopt.game.profile import Profile
from eqopt.modelling.expressions import Constraint, Expression
from eqopt.modelling.openings import Opening
from eqopt.modelling.variant import Variant
from eqopt.referee.checks import Check
from eqopt.referee.evaluation import Evaluation
from eqopt.solvers.zero_sum.routes import equilibrium_of

_FLOAT_TOLERANCE = 1e-5  # interior-point solvers stop at about this
_DUST = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class ModelSolution(Solution):
    """The result of `Model.solve`: a `Solution`, with what the constraints cost.

    For a sequence-form LP, `concept` is "restricted". The strategies then solve the model, and `nash_conv` says how
    far they are from an equilibrium of the unconstrained game.

    Attributes
    ----------
    guarantee : Fraction, float or None
        For a sequence-form LP, the payoff of the model's player against an unconstrained best response.
    cost : Fraction, float or None
        The game's value minus `guarantee`. For other programs, how much the constraints worsen the objective.
    duals : mapping
        Shadow prices by constraint name: the derivative of the first objective's optimum by the right-hand side.

    Examples
    --------
    >>> from eqopt import Model
    >>> model = Model("matching_pennies")
    >>> _ = model.ban(0, 0, "tails")
    >>> model.solve().guarantee
    Fraction(-1, 1)
    """

    guarantee: Number | None = None
    cost: Number | None = None
    duals: Mapping[str, Number] = field(default_factory=dict)

    def _additions(self) -> dict[str, Any]:
        duals = {name: optional_json(price) for name, price in self.duals.items()}
        restriction = {"guarantee": optional_json(self.guarantee), "cost": optional_json(self.cost), "duals": duals}
        return {"restriction": restriction}


class Reporter:
    def __init__(self, game: ExplicitGame, concept: Concept, method: str, options: Options, opening: Opening) -> None:
        self._game, self._concept, self._method, self._options, self._opening = game, concept, method, options, opening
        self._value: fmpq | None = None

    def report(
        self,
        point: Array | None,
        constraints: Mapping[str, Constraint],
        own_goal: Expression,
        goal: tuple[Expression, int],
        duals: Mapping[str, Scalar],
        budget: Budget,
        *,
        exact: bool,
        proved: bool,
        library: str | None = None,
    ) -> ModelSolution:
        game, opening, owner = self._game, self._opening, self._opening.owner
        found = point is not None
        if (
            owner is not None
            and point is not None
            and (goal[0] is not own_goal or library or not self._has_opponent(point))
        ):
            # The duals are the opponent's strategy only under the LP's own objective.
            reply = Variant(opening, constraints, own_goal).solve(budget, exact=exact).point
            point = np.concatenate([point[: opening.first_dual], self._padded(reply)[opening.first_dual :]])
        point = self._padded(point)
        answer = self._answer(point, exact or not game.fits_floats)
        tol = 0.0 if exact else share_of_range(game, _FLOAT_TOLERANCE)

        def public(number: Scalar | None) -> Number | None:
            return None if number is None else to_public(to_rational(number)) if exact else to_float(number)

        guarantee = cost = None
        reached = goal[0].at(point) if found else None
        if owner is None:
            checks = list(self._concept.checks(answer, self._options, tol, budget))
            free = Variant(opening, {}, goal[0]).solve(budget, exact=exact).point if constraints or library else point
            cost = None if free is None or reached is None else goal[0].at(free) - reached
        else:
            checks = []
            real = answer if answer.trembles is None else Evaluation(answer.profile)
            guarantee = to_rational(real.payoffs[owner]) - to_rational(real.gains[1 - owner])
            if real.exact and real.nash_conv == 0:
                self._value = guarantee
            cost = None if (best := self._game_value(budget)) is None else best - guarantee
        answer = answer.judged([*checks, self._check(answer, point, constraints, tol)])
        options = self._options.updated(tol=None if exact else tol, player=owner)
        value = public(None if reached is None else goal[1] * reached)
        bound = value if is_solved([answer], found and proved) and not library else None
        return conclude(
            ModelSolution,
            game,
            self._concept.name if owner is None else RESTRICTED,
            library or self._method,
            options,
            [answer],
            seconds=budget.elapsed,
            shortfall=budget.stopped_by or PRECISION,
            complete=found and proved,
            details={} if value is None else {"objective_value": value, "bound": bound},
            guarantee=public(guarantee),
            cost=public(cost),
            duals=FrozenMapping({name: public(price) for name, price in duals.items()}),
        )

    def _has_opponent(self, point: Array) -> bool:
        return bool(point[self._opening.first_dual :].astype(bool).any())

    def _padded(self, point: Array | None) -> Array:
        padded = filled(self._opening.first_dual + self._opening.program.matrix.shape[0], 0, exact=True)
        if point is not None:
            padded[: len(point)] = point
        return padded

    def _game_value(self, budget: Budget) -> fmpq | None:
        if self._value is None and self._opening.owner is not None:
            real = Evaluation(equilibrium_of(self._game, budget, exact=True))
            self._value = to_rational(real.payoffs[self._opening.owner]) if real.exact and real.nash_conv == 0 else None
        return self._value

    def _answer(self, point: Array, exact: bool) -> Equilibrium:
        opening, concept = self._opening, self._concept

        def weights(values: Array) -> Array:
            return (
                np.maximum(values, 0 * values[0])
                if exact
                else np.where(to_floats(values) > _DUST, to_floats(values), 0.0)
            )

        if opening.device is not None and point[: opening.first_dual].astype(bool).any():
            device = opening.device(weights(point))
            return concept.measure(Claim(device.marginals(), device=device), self._options, Budget())
        if opening.cells is None or opening.table is None:
            profile = Profile.of_plans(self._game, [weights(plan.at(point)) for plan in opening.plans])
            return concept.measure(Claim(profile), self._options, Budget())
        chances = weights(opening.cells.at(point))
        chances = chances if chances.sum() else chances + 1
        device = Device.of_cells(
            self._game, opening.table.plans, (chances / chances.sum()).reshape(opening.table.game.shape)
        )
        return concept.measure(Claim(device.marginals(), device=device), self._options, Budget())

    def _check(self, answer: Evaluation, point: Array, constraints: Mapping[str, Constraint], tol: float) -> Check:
        """The constraints must hold of the strategies as they are reported, and with the referee's own payoffs."""
        opening, measured = self._opening, point.copy()
        width = opening.program.matrix.shape[1]
        payoffs = exact_array(map(to_rational, answer.payoffs))
        if opening.owner is None:
            measured[width : opening.first_dual] = (payoffs - self._game.offsets) / opening.units
        if opening.cells is None:
            for plan, own in zip(opening.plans, answer.profile):
                weights = exact_array(map(to_rational, own.realization_plan()))
                measured[plan.variables] = (weights - plan.constants)[plan.rows] / plan.coefficients
        slack = to_rational(_FLOAT_TOLERANCE if tol else 0)
        for name, constraint in constraints.items():
            excess = constraint.excess.at(measured) / constraint.excess.size
            if excess > slack or (constraint.equal and excess < -slack):
                return Check("constraints", False, f"The constraint {quoted(name)} does not hold.")
        claimed = point[width : opening.first_dual] * opening.units + self._game.offsets
        if opening.owner is not None and claimed[opening.owner] > payoffs[opening.owner] + to_rational(tol):
            return Check("constraints", False, "The strategy earns less than the model claims.")
        return Check("constraints", True, "The model's constraints hold.")
