"""A solution concept: how the referee measures an answer, and what the answer adds to a file and to a printout.

The base class is Nash equilibrium. Another concept overrides what differs.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple

from eqopt.basics.budget import Budget
from eqopt.basics.errors import UnsupportedGameError
from eqopt.core import completeness, figures, objectives, optimality
from eqopt.core.audit import Audit
from eqopt.core.method import Method, Proposal, Row, Task
from eqopt.core.options import Option, Options, share_of_range
from eqopt.core.proofs import SELF_EVIDENT, Case, Shown, with_proof
from eqopt.core.solution import Equilibrium, Solution, is_solved
from eqopt.core.verdict import Judgement
from eqopt.formats.solution_file import Claim
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.referee.beliefs import Beliefs
from eqopt.referee.checks import Check
from eqopt.referee.conditions import check_conditions
from eqopt.referee.consistency import check_consistency
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.proofs.programs import Program, nash_program
from eqopt.sequence.trembles import Trembles

_FLOAT_TOLERANCE = 1e-6  # of the payoff range


class Refereed(NamedTuple):
    equilibria: tuple[Equilibrium, ...]
    details: Mapping[str, Any]
    shortfall: str | None = None  # why it falls short, where the method's usual reason does not apply


@dataclass(frozen=True, eq=False)
class Concept:
    name: str
    title: str
    options: tuple[Option, ...] = ()  # those that define it, which all its methods take and `verify` too
    required: tuple[Option, ...] = ()

    is_nash: ClassVar[bool] = True  # whether the answer's profile is a Nash equilibrium
    expected_stops: ClassVar[tuple[str, ...]] = ()  # reasons to stop that mean it did as it was asked
    gap_unit: ClassVar[str] = "payoff"  # of `gap`, and so of `tol`

    # Solving

    def offered_for(self, game: Game) -> bool:
        """Whether it is worth suggesting."""
        return True

    def with_defaults(self, game: Game, method: Method, options: Options) -> Options:
        return options

    def share_at_stake(self, game: Game, options: Options) -> float:
        """The part of the payoff range that default tolerances follow."""
        return 1.0

    def perturbation(self, game: Game, options: Options) -> Trembles | None:
        """The perturbed game that the answer is measured in, if there is one."""
        return None

    def stand_in(self, game: Game, options: Options) -> Proposal:
        """For a method that was stopped with nothing."""
        return Proposal([Profile.uniform(game, exact=not game.structured)], complete=False)

    def referee(self, proposal: Proposal, options: Options, tol: float, budget: Budget) -> Refereed:
        equilibria = []
        for profile in proposal.profiles:
            measured = self.measure(Claim(profile, proposal.beliefs, proposal.device), options, budget)
            equilibria.append(measured.judged(self.checks(measured, options, tol, budget) if proposal.complete else ()))
        if options.objective is None:
            return Refereed(tuple(equilibria), {})
        solved = is_solved(equilibria, proposal.complete)
        return Refereed(tuple(equilibria), objectives.reached(equilibria[0], options.objective, proposal.bound, solved))

    # Measuring and checking, for `solve` and `verify` alike

    def can_judge(self, claim: Claim) -> bool:
        return claim.device is None and not claim.is_a_teams

    def measure(self, claim: Claim, options: Options, budget: Budget) -> Equilibrium:
        trembles = self.perturbation(claim.profile.game, options)
        return Equilibrium(claim.profile, beliefs=claim.beliefs, trembles=trembles)

    def checks(
        self, evaluation: Evaluation, options: Options, tol: float, budget: Budget, *, thorough: bool = False
    ) -> Iterator[Check]:
        """The concept's conditions. `thorough` adds the referee's other checks, for information."""
        return check_conditions(evaluation, tol, budget, thorough=thorough)

    def checks_of_claim(
        self, claim: Claim, evaluation: Evaluation, options: Options, tol: float, budget: Budget
    ) -> Iterable[Check]:
        """Those of `verify`."""
        return self.checks(evaluation, options, tol, budget, thorough=not (evaluation.game.structured or claim.proved))

    def gap(self, evaluation: Evaluation) -> Any:
        """What `tol` bounds, or None if it is unknown."""
        return evaluation.nash_conv

    def unstated_tolerance(self, evaluation: Evaluation) -> float:
        """For an answer that comes with none of its own."""
        return 0.0 if evaluation.exact else share_of_range(evaluation.game, _FLOAT_TOLERANCE)

    def check_beliefs(self, evaluation: Evaluation, beliefs: Beliefs, budget: Budget) -> Check:
        """What the beliefs in a file of this concept must meet."""
        return check_consistency(evaluation, beliefs, budget)

    def audit(self, audit: Audit) -> None:
        """Recompute the figures that a file of this concept states. Any that are left are shown as unchecked."""
        figures.check_gains(audit)
        figures.check_objective(audit)

    # Proofs: `prove` stores the evidence that the strategies alone do not give, and `check_proof` examines it

    def program(self, game: Game, budget: Budget, counting: bool) -> Program:
        """The referee's program of this concept's solutions, over which an objective is proved optimal."""
        if type(self) is not Concept:
            raise UnsupportedGameError(f"There is no proof of an optimum among the solutions of {self.name}.")
        return nash_program(game, budget)

    def model_program(self, game: Game, options: Options, budget: Budget) -> Program:
        """That of a model's proof, under the options that define the concept."""
        return self.program(game, budget, False)

    def prove(self, task: Task, proposal: Proposal) -> Proposal:
        """The proposal with its proof, which says what it leaves unproved."""
        if task.options.objective is not None:
            return optimality.prove_optimum(task, proposal, partial(self.program, task.game, task.budget))
        if task.options.get("all") or task.method.name == completeness.PURE:
            return completeness.prove_list(task, proposal)
        return with_proof(proposal, SELF_EVIDENT)

    def check_proof(self, case: Case) -> Shown | None:
        """What a file's proof shows, found with no solver, or None if it has nothing to show. It raises `Unproved` if
        the evidence is at fault, and `Disproved` only if the claim is false."""
        if "objective" in case.header.options:
            return optimality.check_optimum(case, partial(self.program, case.game, case.budget))
        if case.header.options.get("all") or case.header.method == completeness.PURE:
            return completeness.check_list(case)
        return None

    # Printing

    def heading(self, solution: Solution) -> str:
        return self.title

    def rows(self, solution: Solution) -> Iterable[Row]:
        """Figures to print beside the payoffs."""
        return objectives.rows(solution)

    def explain_stop(self, solution: Solution, how: str) -> str | None:
        """A sentence in place of the usual one on a stopped solve. `how` names the method and its time."""
        return None

    def scope(self, judgement: Judgement, aside: str) -> str:
        """What a verdict covers, as it follows "passed" or "FAILED"."""
        return f"as {self.name}{aside}."


NASH = Concept("nash", "Nash equilibrium")
