"""`Model`: a solver's own program, to change and solve again."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from flint import fmpq

from eqopt.api.choosing import choose_method
from eqopt.api.table import find_concept
from eqopt.arithmetic.rationals import (
    ONE,
    ZERO,
    Array,
    Number,
    Scalar,
    exact_array,
    float_beyond,
    to_public,
    to_rational,
)
from eqopt.arithmetic.sparse import dense
from eqopt.basics.budget import Budget, OutOfBudget, Progress
from eqopt.basics.errors import InfeasibleError, InputError, quoted, suggestion
from eqopt.basics.files import PathLike, errors_in, write_text
from eqopt.basics.labels import LabelIndex
from eqopt.core.concept import NASH
from eqopt.core.loading import GameLike, load
from eqopt.core.options import Options
from eqopt.core.proofs import stopped_before, written
from eqopt.core.solution import PRECISION, SOLVED
from eqopt.formats import lp_files
from eqopt.game.given import read_choice, read_profile
from eqopt.game.profile import Profile
from eqopt.linear.program import Status
from eqopt.modelling import openings
from eqopt.modelling.expressions import Constraint, Expression
from eqopt.modelling.proofs import NotOptimal, Prover
from eqopt.modelling.results import ModelSolution, Reporter
from eqopt.modelling.variant import Outcome, Variant, is_on_duals
from eqopt.modelling.views import CvxpyView, Finisher, PulpView
from eqopt.referee.commitment import CORRELATED
from eqopt.sequence.treeplex import Treeplex
from eqopt.solvers.commitment.concept import STACKELBERG, problem_of
from eqopt.solvers.correlated.concepts import Correlated
from eqopt.solvers.refinements.concepts import EPSILON, PLAYER

_OPTIMAL_SET = " optimal"  # a name that add() cannot give, since it strips spaces
_FLOAT_SLACK = to_rational("1e-9")


class Model:
    """The LP or MIP behind a solution concept, to which you can add your own constraints and objectives.

    Methods such as `probability` and `payoff` return expressions. Combine them linearly, and compare them with <=, >=
    or == to make constraints. The default objective is `player`'s guaranteed payoff in a sequence-form LP, the
    leader's payoff for "stackelberg", and otherwise the sum of the payoffs.

    Parameters
    ----------
    game : Game, or anything that `load` takes
    concept : {"nash", "ce", "cce", "efce", "efcce", "stackelberg", "qpe", "efpe", "one-sided-qpe"}, default "nash"
    method : {"auto", "lp", "mip"}, default "auto"
        For "nash", "auto" takes the sequence-form LP in a constant-sum game, and otherwise the MIP.
    player : int or str, default 0
        The player whose strategy the sequence-form LP chooses. The opponent's strategy is its dual solution.
    epsilon : number, optional
        The size of the trembles, which "qpe", "efpe" and "one-sided-qpe" require.
    leader : int or str, optional
        For "stackelberg", the player who commits. It defaults to `player`.
    commitment : {"mixed", "pure", "correlated"}, optional
        For "stackelberg". The first, which is the default, and the second give a MIP, and the third an LP.

    Raises
    ------
    InputError
        If the concept has no such program.
    UnsupportedGameError
        If the program does not apply to the game.

    Examples
    --------
    >>> model = Model("kuhn", player=1)
    >>> model.add(model.probability(1, "J check", "bet") <= 0.1, "few bluffs")
    'few bluffs'
    >>> model.solve().cost
    Fraction(7, 90)
    """

    def __init__(
        self,
        game: GameLike,
        concept: str = "nash",
        *,
        method: str = "auto",
        player: int | str = 0,
        epsilon: Any = None,
        leader: int | str | None = None,
        commitment: str | None = None,
    ) -> None:
        self._game = loaded = load(game).explicit
        kind, options = (
            find_concept(concept),
            Options.read({"epsilon": epsilon, "leader": leader, "commitment": commitment}),
        )
        if EPSILON in kind.options and epsilon is None:
            raise InputError(f"A model of {kind.name} is the perturbed LP, so it needs an epsilon=.")
        if not (
            kind in (NASH, STACKELBERG) or isinstance(kind, Correlated) or EPSILON in kind.options
        ) or method not in (
            "auto",
            "lp",
            "mip",
        ):
            raise InputError(
                "A model is for nash (lp or mip), ce, cce, efce, efcce, stackelberg, "
                "or one of the trembling concepts at an epsilon."
            )
        if kind is STACKELBERG:
            problem = problem_of(loaded, options.updated(leader=player if leader is None else leader))
            options = options.updated(leader=problem.leader, commitment=problem.commitment)
            own = "lp" if problem.commitment == CORRELATED else "mip"
            if method not in ("auto", own):
                raise InputError(f"The model of a {problem.commitment} commitment has the method {own}, not {method}.")
            method, player = own, problem.leader
        if method == "auto":
            method = "mip" if kind.name == "nash" and not loaded.constant_sum else "lp"
        choose_method(loaded, concept, method, options)
        owner = loaded.player_index.find(player)
        options = options.updated(player=owner if PLAYER in kind.options else None)
        if isinstance(kind, Correlated):
            self._opening = openings.open_correlated_lp(loaded, kind)
        elif kind is STACKELBERG:
            self._opening = openings.open_commitment(*problem)
        elif method == "mip":
            self._opening = openings.open_nash_mip(loaded)
        else:
            self._opening = openings.open_sequence_form_lp(loaded, owner, kind.perturbation(loaded, options))
        self._kind, self._method, self._options = kind, method, options
        self._reporter = Reporter(loaded, kind, method, options, self._opening)
        payoffs = [self.payoff(one) for one in range(len(loaded.players))]
        is_shared = self._opening.owner is None and kind is not STACKELBERG
        self._own_goal = sum(payoffs[1:], payoffs[0]) if is_shared else payoffs[owner]
        self._goals = [(self._own_goal, 1)]  # each is maximized, with the sign that shows it as the user wrote it
        self._constraints: dict[str, Constraint] = {}
        self._groups: dict[str, list[str]] = {}
        self._last: Outcome | None = None

    def __repr__(self) -> str:
        return f"<Model of {self._game.title!r} with {len(self._groups)} constraints>"

    def payoff(self, player: int | str) -> Expression:
        """A player's expected payoff.

        In a sequence-form LP, it is the payoff that the model's own player guarantees. For the opponent, it is the
        game's constant sum minus that guarantee.

        Parameters
        ----------
        player : int or str

        Returns
        -------
        Expression
        """
        index = self._game.player_index.find(player)
        terms = {self._opening.program.matrix.shape[1] + index: self._opening.units[index]}
        return Expression(self, terms, self._game.offsets[index])

    def payoff_against(self, player: int | str, opponent: Any) -> Expression:
        """A player's expected payoff against a fixed strategy of the opponent, in a two-player game.

        Parameters
        ----------
        player : int or str
        opponent : Strategy, dict or list
            One player's strategy, written as for `evaluate`.

        Returns
        -------
        Expression
        """
        game, index = self._game, self._game.player_index.find(player)
        if len(game.players) != 2:
            raise InputError("payoff_against is for two-player games.")
        strategies = [opponent if other != index else own for other, own in enumerate(Profile.uniform(game))]
        plans = list(
            map(
                Treeplex.realization_plan,
                game.sequence_form.treeplexes,
                read_profile(game, strategies, exact=True).behaviours,
            )
        )
        return Expression.of(self, self._opening.plans[index].dot(game.sequence_form.gradient(index, plans)))

    def weight(self, player: int | str, infoset: Any, action: Any) -> Expression:
        """A sequence's realization weight: the product of the player's own probabilities up to and including an action.

        Parameters
        ----------
        player, infoset, action : int or str

        Returns
        -------
        Expression
        """
        index, _, sequence = self._locate(player, infoset, action)
        return Expression.of(self, self._opening.plans[index][sequence])

    def plan(self, player: int | str) -> list[Expression]:
        """A player's realization plan.

        Parameters
        ----------
        player : int or str

        Returns
        -------
        list of Expression
            The `weight` of each sequence, in the order of the treeplex's `labels`.
        """
        return [Expression.of(self, one) for one in self._opening.plans[self._game.player_index.find(player)].singles()]

    def probability(self, player: int | str, infoset: Any, action: Any) -> Expression:
        """An action's probability at an information set, which is its `weight` divided by its parent sequence's.

        A constraint on it is multiplied through by the parent's weight. So any strategy under which the player's own
        earlier actions avoid the information set satisfies the constraint.

        Parameters
        ----------
        player, infoset, action : int or str

        Returns
        -------
        Expression
            After an earlier move of the same player it is a ratio, and cannot be an objective.
        """
        index, position, _ = self._locate(player, infoset, action)
        parent = int(self._game.treeplex(index).parent[position])
        over = Expression.of(self, self._opening.plans[index][parent]) if parent else None
        return replace(self.weight(player, infoset, action), over=over)

    def cell(self, *strategies: Any) -> Expression:
        """In a model of "ce" or "cce", the probability that the device recommends a profile of pure strategies.

        Parameters
        ----------
        *strategies : int or str
            One for each player.

        Returns
        -------
        Expression
        """
        cells, form = self._opening.cells, self._opening.table
        if cells is None or form is None or len(strategies) != len(self._game.players):
            raise InputError(
                "cell() is for a model of ce or cce in the normal form, and takes a strategy for each player."
            )
        indexes = [LabelIndex(own[0].actions, "strategy", own[0].label) for own in form.game.infosets]
        return Expression.of(
            self, cells[np.ravel_multi_index(tuple(map(LabelIndex.find, indexes, strategies)), form.game.shape)]
        )

    def _locate(self, player: int | str, infoset: Any, action: Any) -> tuple[int, int, int]:
        index = self._game.player_index.find(player)
        position = self._game.infoset_indexes[index].find(infoset)
        offset = self._game.infosets[index][position].action_index().find(action)
        return index, position, int(self._game.first_sequences[index][position]) + offset

    def add(self, constraint: Constraint, name: str | None = None) -> str:
        """Add a constraint.

        Parameters
        ----------
        constraint : Constraint
            A comparison of this model's expressions, such as `model.payoff(0) >= 1`.
        name : str, optional
            If it is already in use, the new constraint replaces the old one.

        Returns
        -------
        str
            The name, for `remove` and for a solution's `duals`.
        """
        number = next(
            count for count in range(len(self._groups) + 1, 2**62) if f"constraint {count}" not in self._groups
        )
        name = str(name or f"constraint {number}").strip()
        return self._add_group(name, {name: constraint})

    def lock(self, player: int | str, infoset: Any, probabilities: Any) -> str:
        """Fix the probabilities at an information set.

        Parameters
        ----------
        player, infoset : int or str
        probabilities : dict, list or str
            A distribution over the actions, or one action to play always.

        Returns
        -------
        str
            The constraint's name.
        """
        index, position, _ = self._locate(player, infoset, 0)
        label, actions = chosen = self._game.infosets[index][position]
        name = f"lock {self._game.players[index]} {label}"
        with errors_in(f"Information set {quoted(label)}"):
            fixed = zip(actions[:-1], read_choice(chosen, probabilities)[0])  # the last follows from the others
        return self._add_group(
            name, {f"{name}: {action}": self.probability(index, label, action) == chance for action, chance in fixed}
        )

    def ban(self, player: int | str, infoset: Any, action: Any) -> str:
        """Forbid an action, by fixing its `weight` at 0.

        Parameters
        ----------
        player, infoset, action : int or str

        Returns
        -------
        str
            The constraint's name.
        """
        index, position, sequence = self._locate(player, infoset, action)
        _, label = self._game.treeplex(index).labels[sequence] or ("", "")
        name = f"ban {self._game.players[index]} {self._game.infosets[index][position].label}: {label}"
        return self.add(self.weight(player, infoset, action) <= 0, name)

    def _add_group(self, name: str, constraints: Mapping[str, Constraint]) -> str:
        for constraint in constraints.values():
            if not isinstance(constraint, Constraint) or constraint.excess.owner is not self:
                raise InputError(
                    f"A constraint compares this model's own quantities, which {quoted(constraint)} does not."
                )
            is_on_duals(self._opening, constraint.excess, name)
            if (slope := self._slope_in_guarantee(constraint.excess)) > 0 or (constraint.equal and slope):
                raise InputError(
                    "In this LP, payoff() is at most the guarantee, so only a floor on that binds. Use >=."
                )
        if name in self._groups:
            self.remove(name)
        self._groups[name] = list(constraints)
        self._constraints.update(constraints)
        return name

    def _slope_in_guarantee(self, expression: Expression) -> fmpq:
        owner, first, units = self._opening.owner, self._opening.program.matrix.shape[1], self._opening.units
        if owner is None:
            return ZERO
        own, other = (expression.terms.get(first + player, ZERO) / units[player] for player in (owner, 1 - owner))
        return own - other

    def remove(self, name: str) -> None:
        """Remove a constraint.

        Parameters
        ----------
        name : str
            What `add`, `lock` or `ban` returned.
        """
        if name not in self._groups:
            raise InputError(f"The model has no constraint {quoted(name)}. {suggestion(name, self._groups)}")
        for row in self._groups.pop(name):
            del self._constraints[row]

    def maximize(self, expression: Expression) -> None:
        """Replace all objectives with one to maximize.

        Parameters
        ----------
        expression : Expression
        """
        self._goals = [(self._linear(expression), 1)]

    def minimize(self, expression: Expression) -> None:
        """Replace all objectives with one to minimize.

        Parameters
        ----------
        expression : Expression
        """
        self._goals = [(-self._linear(expression), -1)]

    def then_maximize(self, expression: Expression) -> None:
        """Add an objective to maximize among the solutions that are optimal for all earlier objectives.

        Parameters
        ----------
        expression : Expression
        """
        self._goals.append((self._linear(expression), 1))

    def then_minimize(self, expression: Expression) -> None:
        """Add an objective to minimize among the solutions that are optimal for all earlier objectives.

        Parameters
        ----------
        expression : Expression
        """
        self._goals.append((-self._linear(expression), -1))

    def _linear(self, expression: Expression) -> Expression:
        if not isinstance(expression, Expression) or expression.owner is not self:
            raise InputError(f"Expected an expression in this model's quantities, not {quoted(expression)}.")
        if expression.over is not None:
            raise InputError("This probability is a ratio of two weights, so it is not linear. Use weight().")
        if any(index >= self._opening.first_dual for index in expression.terms):
            raise InputError(
                "The opponent's strategy is this LP's dual. To optimize it, open the model with their player=."
            )
        return expression

    def solve(
        self,
        *,
        exact: bool = True,
        time_limit: float | None = None,
        progress: Progress | None = None,
        proof: bool = False,
    ) -> ModelSolution:
        """Solve the model, starting from the last solve's basis if there is one.

        Parameters
        ----------
        exact : bool, default True
            Work in rationals, or else in floats.
        time_limit : float, optional
            In seconds.
        progress : callable, optional
        proof : bool, default False
            Store the proof of the optimum in the answer, or that of a conflict in the error.

        Returns
        -------
        ModelSolution

        Raises
        ------
        InfeasibleError
            If the constraints conflict. It names a minimal set that does.
        """
        options = Options.read({"exact": exact, "time_limit": time_limit, "proof": proof})
        if proof and not exact:
            raise InputError("An optimum in floats cannot be proved. Ask for a proof or for floats, but not both.")
        budget = Budget(options.time_limit, progress)
        with budget.catching_interrupts():
            if not proof:
                return self._solved([], budget, exact)
            try:
                return self._proved(budget)
            except InfeasibleError as error:
                rows = {row: self._constraints[row] for group in error.conflict for row in self._groups[group]}
                with suppress(OutOfBudget):
                    prover = Prover(self._opening, self._kind, self._options, rows, (), budget)
                    error.proof = prover.infeasibility(self._method, self._own_goal)
                raise

    def _solved(self, outcomes: list[Outcome], budget: Budget, exact: bool, exact_proof: bool = False) -> ModelSolution:
        with suppress(OutOfBudget):
            self._solve_in_order(outcomes, budget, exact, exact_proof=exact_proof)
            self._last = outcomes[0]
        point, sign = outcomes[-1].point if outcomes else None, self._goals[0][1]
        duals = {name: sign * price for name, price in (outcomes[0].duals or {}).items()} if outcomes else {}
        solution = self._report(point, duals, budget, exact=exact, proved=budget.stopped_by is None)
        # An objective that ignores the guarantee has an optimum even if the opponent is left with no strategy.
        if solution.stopped_by == PRECISION and self._opening.owner is not None:
            with suppress(OutOfBudget):
                self._require_feasible(budget)
        if solution.bound is None or outcomes[0].proved_exactly:
            return solution
        return replace(solution, bound=float_beyond(solution.bound, sign))

    def _proved(self, budget: Budget, exact_proof: bool = False) -> ModelSolution:
        """Floats may find the optimum of a MIP, but only the proof makes it one."""
        outcomes: list[Outcome] = []
        solution = self._solved(outcomes, budget, True, exact_proof)
        options = Options(solution.options).updated(proof=True)
        try:
            if solution.status != SOLVED:
                raise OutOfBudget
            with budget.reporting_as("proving the optimum"):
                prover = Prover(self._opening, self._kind, self._options, self._constraints, self._goals, budget)
                proof = prover.optimum(solution.equilibria[0], [outcome.point for outcome in outcomes])
        except OutOfBudget:
            if solution.status == SOLVED:
                solution = self._report(outcomes[-1].point, solution.duals, budget, exact=True, proved=False)
            return replace(solution, options=options, proof=written(None, stopped_before(budget, "the optimum")))
        except NotOptimal:
            if exact_proof:
                raise
            return self._proved(budget, exact_proof=True)
        return replace(solution, options=options, bound=solution.objective_value, proof=proof, seconds=budget.elapsed)

    def _solve_in_order(
        self,
        outcomes: list[Outcome],
        budget: Budget,
        exact: bool,
        goals: list[tuple[Expression, int]] | None = None,
        *,
        exact_proof: bool = False,
    ) -> Variant:
        """Returns the variant whose feasible set is the solutions that are optimal for every goal."""
        variant = Variant(self._opening, dict(self._constraints), self._own_goal)
        for rank, (goal, _) in enumerate(goals or self._goals):
            variant = variant.aiming_at(goal)
            outcome = variant.solve(
                budget, exact=exact, warm=outcomes[-1] if outcomes else self._last, exact_proof=exact_proof
            )
            if outcome.point is not None:
                outcomes.append(outcome)
            if outcome.status is not Status.OPTIMAL or outcome.point is None:
                self._explain(outcome.status, budget)
            best = goal.at(outcomes[-1].point)  # type: ignore[arg-type]
            floor = (
                best
                if exact
                else best - _FLOAT_SLACK * max([abs(best - goal.constant), *map(abs, goal.terms.values())])
            )
            variant = variant.aiming_at(goal, **{f"{_OPTIMAL_SET} {rank}": goal >= floor})
        return variant

    def _explain(self, status: Status, budget: Budget) -> None:
        if status is Status.STOPPED:
            raise OutOfBudget
        self._require_feasible(budget)
        raise InputError("The objective is unbounded. The LP's payoff is only a guarantee, so it has no lower limit.")

    def _require_feasible(self, budget: Budget) -> None:
        """Constraints that leave the opponent no strategy make the LP unbounded, so the usual goal shows them too."""
        plain = Variant(self._opening, self._constraints, self._own_goal)
        if (status := plain.solve(budget).status) is Status.STOPPED:
            raise OutOfBudget
        if status is not Status.OPTIMAL:
            raise InfeasibleError(tuple(plain.conflict(self._groups, budget)))

    def _report(self, point: Array | None, duals: Mapping[str, Scalar], budget: Budget, **how: Any) -> ModelSolution:
        return self._reporter.report(point, self._constraints, self._own_goal, self._goals[0], duals, budget, **how)

    def range(self, quantity: Expression, *, time_limit: float | None = None) -> tuple[Number, Number]:
        """Find the minimum and maximum of a quantity over all optimal solutions.

        With no constraints or objectives of your own, that is over all equilibria.

        Parameters
        ----------
        quantity : Expression
            A linear expression, or a `probability`.
        time_limit : float, optional
            In seconds. Exceeding it raises `InputError`.

        Returns
        -------
        low, high : Fraction

        Examples
        --------
        >>> model = Model("kuhn")
        >>> model.range(model.probability(0, "J", "bet"))
        (Fraction(0, 1), Fraction(1, 3))
        """
        top = self._linear(quantity.numerator if isinstance(quantity, Expression) else quantity)
        budget, outcomes = Budget(Options.read({"time_limit": time_limit}).time_limit), list[Outcome]()

        def best_point(goal: Expression) -> Array:
            outcomes.append(outcome := optimal.aiming_at(goal).solve(budget, warm=outcomes[-1]))
            if outcome.status is not Status.OPTIMAL or outcome.point is None:
                self._explain(outcome.status, budget)
            return outcome.point  # type: ignore[return-value]

        def most(sign: int) -> Number:
            if quantity.over is None:
                return to_public(top.at(best_point(top * sign)))
            # Dinkelbach's method: each LP asks whether the best ratio so far can be beaten.
            point = best_point(quantity.over)
            if not quantity.over.at(point):  # never reached, so any probability will do
                return to_public(ONE if sign > 0 else ZERO)
            while True:
                ratio = top.at(point) / quantity.over.at(point)
                point = best_point(gain := (top - quantity.over * ratio) * sign)
                if gain.at(point) <= 0:
                    return to_public(ratio)

        try:
            by_default = self._opening.owner is None and self._goals[0][0] is self._own_goal and len(self._goals) == 1
            by_default &= self._kind is not STACKELBERG  # whose equilibria are the optimal solutions
            optimal = self._solve_in_order(outcomes, budget, True, [(self._own_goal * 0, 1)] if by_default else None)
            return most(-1), most(1)
        except OutOfBudget:
            raise InputError(f"The range was not found within the time limit of {time_limit} s.") from None

    def to_cvxpy(self) -> CvxpyView:
        """The model for cvxpy, as a view with `variables`, `constraints` and `objective`.

        `view[expression]` translates an expression, and `view.solution(problem)` reads back a solved problem.
        """
        variant = self._variant()
        return CvxpyView(variant.program, self._opening.first_dual, *self._goals[-1], self._finisher(variant))

    def to_pulp(self) -> PulpView:
        """The model for PuLP, as a view with a `problem` and its `variables`.

        `view[expression]` translates an expression, and `view.solution(view.problem.solve())` reads back the answer.
        """
        variant = self._variant()
        return PulpView(
            variant.program, self._opening.first_dual, *self._goals[-1], self._finisher(variant), self._names(variant)
        )

    def write(self, path: PathLike) -> None:
        """Write the program to a file, in floats.

        Parameters
        ----------
        path : str or path
            A name that ends in .lp or .mps.
        """
        if (suffix := Path(path).suffix.lower()) not in lp_files.WRITERS:
            raise InputError(f"Cannot tell which format to write {path} in. End its name with .lp or .mps.")
        self._game.require_floats()
        variant, (goal, sign) = self._variant(), self._goals[-1]
        program = replace(variant.program, costs=-dense(dict(goal.terms), variant.program.matrix.shape[1]))
        program, names = lp_files.with_constant_cost(program, self._names(variant), -goal.constant)
        write_text(path, lp_files.WRITERS[suffix](program, names, self._game.title, maximize=sign > 0))

    def _variant(self) -> Variant:
        """With several objectives, all but the last are solved here, and become constraints."""
        if len(self._goals) == 1:
            return Variant(self._opening, dict(self._constraints), self._goals[0][0])
        solved = self._solve_in_order([], Budget(), False)
        return Variant(self._opening, dict(list(solved.constraints.items())[:-1]), self._goals[-1][0])

    def _names(self, variant: Variant) -> lp_files.Names:
        labels = {**self._opening.labels, "payoff": self._game.players, "price": variant.columns, "": variant.rows}
        return lp_files.program_names(variant.program, labels)

    def _finisher(self, variant: Variant) -> Finisher:
        constraints, goal = dict(self._constraints), self._goals[-1]

        def finish(values: Array, duals: Array | None, sign: int, library: str, proved: bool) -> ModelSolution:
            prices = {} if duals is None else variant.prices(values, duals)
            rates = {name: sign * price for name, price in prices.items() if name in constraints}
            point = exact_array(map(to_rational, values[: self._opening.first_dual]))
            return self._reporter.report(
                point, constraints, self._own_goal, goal, rates, Budget(), exact=False, proved=proved, library=library
            )

        return finish
