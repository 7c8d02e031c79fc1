"""Policy-space response oracles (Lanctot and others 2017), with exact best responses as the oracles.

Each player has a population of policies, which starts with the uniform one. The empirical game has the expected payoffs
of all their combinations. In each iteration a meta-solver mixes each population, and every player adds a best response
to the others' mixtures. Policies are realization plans, so a mixture of them is one too.
"""

from __future__ import annotations

import itertools
import math
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import (
    ONE,
    ZERO,
    Array,
    Number,
    dense_product,
    exact_array,
    filled,
    is_exact,
    to_float,
    to_floats,
    to_public,
)
from eqopt.arithmetic.sparse import sum_by
from eqopt.basics.budget import ITERATION_LIMIT, OutOfBudget
from eqopt.basics.errors import InputError, LimitError, warn
from eqopt.basics.limits import CELLS
from eqopt.core import requirements
from eqopt.core.method import Proposal, Task
from eqopt.core.solution import TracePoint
from eqopt.game.games import TableGame
from eqopt.game.profile import Profile
from eqopt.referee.best_response import BestResponse
from eqopt.sequence.form import SequenceForm
from eqopt.sequence.treeplex import uniform_behaviour
from eqopt.solvers.oracles import meta
from eqopt.solvers.oracles.built import pure_plan
from eqopt.solvers.oracles.master import Master
from eqopt.solvers.oracles.search import RESOLUTION

_MOST_ITERATIONS = 1000  # with neither a count nor a time limit


class Populations:
    """Each player's distinct policies, as the rows of `plans`, and how often each was a best response."""

    def __init__(self, form: SequenceForm, *, exact: bool, tabulated: bool) -> None:
        self._form, self._exact, self._tabulated = form, exact, tabulated
        self.plans = [one.realization_plan(uniform_behaviour(one.first, exact=exact))[None] for one in form.treeplexes]
        self.float_plans = list(map(to_floats, self.plans))
        self.counts = [[1] for _ in self.plans]
        self._places = [{plans.tobytes(): 0} for plans in self.float_plans]
        self.payoffs = self._payoffs_of(0, self.plans[0][0])  # of the empirical game, laid out as a table's

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.counts))

    def add(self, player: int, plan: Array) -> bool:
        """Whether the pure policy is new."""
        if (place := self._places[player].get(plan.tobytes())) is not None:
            self.counts[player][place] += 1
            return False
        if self._tabulated:
            CELLS.check(math.prod(self.shape) * (1 + 1 / self.shape[player]), "The empirical game would have")
            own = exact_array([ZERO, ONE])[plan.astype(int)] if self._exact else plan
            self.payoffs = np.concatenate([self.payoffs, self._payoffs_of(player, own)], axis=player + 1)
            self.plans[player] = np.vstack([self.plans[player], own])
        self.float_plans[player] = np.vstack([self.float_plans[player], plan])
        self._places[player][plan.tobytes()] = self.shape[player]
        self.counts[player].append(1)
        return True

    def mixed(self, mixtures: list[Array]) -> list[Array]:
        if is_exact(mixtures[0]):
            return [dense_product(plans.T, mixture) for plans, mixture in zip(self.plans, mixtures)]
        return [mixture @ plans for plans, mixture in zip(self.float_plans, mixtures)]

    def _payoffs_of(self, player: int, plan: Array) -> Array:
        """Everyone's payoffs when one policy meets each combination of the other players'."""
        form, plans = self._form, [plan[None] if at == player else own for at, own in enumerate(self.plans)]
        used = plan.astype(bool)[form.sequences[player]]
        sequences, weights = form.sequences[:, used], (form.weights if self._exact else form.float_weights)[:, used]
        last = int(np.argmax(list(map(len, plans))))  # whose policies are all taken at once
        payoffs = filled((len(plans), *map(len, plans)), 0, exact=self._exact)
        choices: list[Any] = [[slice(None)] if at == last else range(len(own)) for at, own in enumerate(plans)]
        for cell in itertools.product(*choices):
            reach: Any = math.prod(plans[at][policy, sequences[at]] for at, policy in enumerate(cell) if at != last)
            for receiver, terms in enumerate(weights * reach):
                gradient = sum_by(sequences[last], terms, plans[last].shape[1])
                payoffs[receiver, *cell] = (dense_product if self._exact else np.dot)(plans[last], gradient)
        return payoffs


class Psro:
    def __init__(self, task: Task) -> None:
        game, options = task.game.explicit, task.options
        self._task, self._solver, self._form = task, options.meta_solver or "nash", game.sequence_form
        can_be_exact = self._solver == "nash" and len(game.players) <= 2
        if options.exact and not can_be_exact:
            raise InputError("psro can be exact only with the meta-solver nash, and at most two players.")
        self._exact = can_be_exact and (options.exact or (task.exact and not options.tol))
        self._blur = RESOLUTION * to_float(game.payoff_range)
        self._populations = Populations(self._form, exact=self._solver == "nash", tabulated=self._solver != "uniform")
        self._has_a_value = requirements.has_a_value(game)
        self._master = None
        if self._solver == "nash" and self._has_a_value:
            self._master = Master(self._populations.payoffs[0, 0, 0], task.budget)
        self._best, self._least = [plans[0] for plans in self._populations.float_plans], math.inf
        self._trace: list[TracePoint] = []

    def run(self) -> Proposal:
        task = self._task
        try:
            with suppress(OutOfBudget):
                task.budget.stopped_by = self._iterate() or task.budget.stopped_by
        except LimitError as error:
            warn(str(error))
            task.budget.stopped_by = "work limit"
        return Proposal(
            [Profile.of_plans(task.game, self._best)],
            iterations=len(self._trace),
            trace=tuple(self._trace),
            details={"restricted_size": self._populations.shape},
        )

    def _iterate(self) -> str | None:
        """Returns why it stopped short, if it did."""
        options, exact = self._task.options, False
        most = options.get("iterations", _MOST_ITERATIONS if options.time_limit is None else None)
        tol = self._task.tol if options.iterations is None else options.tol or 0.0
        while len(self._trace) != most:
            self._task.budget.check()
            plans = self._populations.mixed(self._mixtures(exact))
            gap, responses = self._measure(plans)
            if exact and not gap:
                self._best = plans
                return None
            if not self._exact and gap <= tol:
                return None
            grew = [self._add(player, plan) for player, plan in enumerate(responses)]
            if self._exact:
                exact = not any(grew) or gap <= self._blur
            elif not any(grew) and self._solver != "uniform":  # the next iteration would be the same
                return "limits of the method"
        return ITERATION_LIMIT

    def _mixtures(self, exact: bool) -> list[Array]:
        populations, solver = self._populations, self._solver
        if solver == "uniform":
            return [np.divide(counts, sum(counts)) for counts in populations.counts]
        if solver != "nash":
            solve = partial(meta.users_own, solver) if callable(solver) else meta.LEARNING[solver]
            return solve(populations.payoffs, self._task.budget)
        if self._master is not None:
            mixtures = self._master.solve(exact=exact)
        else:
            labels = [tuple(map(str, range(count))) for count in populations.shape]
            with self._task.budget.reporting_as(f"iteration {len(self._trace) + 1:,}"):
                profile = self._task.solve_part(TableGame(populations.payoffs, self._task.game.players, labels, ""))
            self._task.budget.check()
            mixtures = [behaviour[1:] for behaviour in profile.behaviours]
        return mixtures if exact else list(map(to_floats, mixtures))

    def _measure(self, plans: list[Array]) -> tuple[Number, list[Array]]:
        """NashConv, and each player's best response."""
        gradients = [self._form.gradient(player, plans) for player in range(len(plans))]
        payoffs = [plan @ gradient for plan, gradient in zip(plans, gradients)]
        responses = list(map(BestResponse.against, self._form.treeplexes, gradients))
        gains = [max(response.value - payoff, 0) for response, payoff in zip(responses, payoffs)]
        count, value, gap = len(self._trace) + 1, to_float(payoffs[0]), to_float(sum(gains))
        bounds = (value - to_float(gains[1]), value + to_float(gains[0])) if self._has_a_value else (None, None)
        self._trace.append(TracePoint(count, self._task.budget.elapsed, value, gap, *bounds))
        self._task.budget.report(f"iteration {count:,}, NashConv {gap:.3g}")
        if gap < self._least:
            self._best, self._least = list(map(to_floats, plans)), gap
        return to_public(sum(gains)), [pure_plan(one.treeplex, one.actions()) for one in responses]

    def _add(self, player: int, plan: Array) -> bool:
        self._task.budget.check()
        if (new := self._populations.add(player, plan)) and self._master is not None:
            self._master.add(player, self._populations.payoffs[0].take(-1, axis=player))
        return new
