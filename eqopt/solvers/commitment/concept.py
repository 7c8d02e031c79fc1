"""Strong Stackelberg equilibrium: the leader commits, and the follower's best response breaks ties in their favour."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from eqopt.arithmetic.rationals import Number, float_beyond, short_text, to_public, to_rational
from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError, LimitError, UnsupportedGameError
from eqopt.core import figures, requirements
from eqopt.core.audit import Audit
from eqopt.core.concept import Concept, Refereed
from eqopt.core.method import Method, Proposal, Row, Task
from eqopt.core.options import Option, Options, one_of, position_or_label, typed_player
from eqopt.core.proofs import Case, Shown
from eqopt.core.solution import SOLVED, Equilibrium, Solution, is_solved
from eqopt.core.verdict import Judgement
from eqopt.formats.solution_file import Claim
from eqopt.game.games import Game
from eqopt.referee.checks import Check
from eqopt.referee.commitment import CORRELATED, MIXED, PURE, check_pure, check_reply, check_ties
from eqopt.referee.evaluation import Evaluation, Loss
from eqopt.referee.proofs.commitment import commitment_program
from eqopt.referee.proofs.programs import Program
from eqopt.solvers.commitment import proofs
from eqopt.solvers.commitment.nash import nash_payoff_text
from eqopt.solvers.commitment.proofs import OPTIMAL
from eqopt.solvers.commitment.routes import Problem, by_quickest

_SECONDS_TO_VERIFY = 60.0

LEADER = Option(
    "leader",
    position_or_label,
    "For stackelberg: the player who commits first.",
    default="the first",
    group="Commitment",
    metavar="WHO",
    from_text=typed_player,
    fit=lambda game, player: game.player_index.find(player),
    if_misplaced="{concept} has no leader. Hold the answer to stackelberg.",
)
COMMITMENT = Option(
    "commitment",
    one_of(MIXED, PURE, CORRELATED),
    "For stackelberg: commit to a mixed strategy, a pure one, or a correlated device that advises the follower.",
    default=MIXED,
    group="Commitment",
    metavar="KIND",
    if_missing="{method} is for pure commitment, so it needs the option commitment to be pure.",
    if_misplaced="{concept} has no commitment. Hold the answer to stackelberg.",
)


def problem_of(game: Game, options: Options) -> Problem:
    if objection := requirements.unmet(game, requirements.TWO_PLAYERS):
        raise UnsupportedGameError(f"stackelberg needs {objection}")
    return Problem(game.explicit, game.player_index.find(options.leader or 0), options.commitment or MIXED)


class Committed(Equilibrium):
    """The leader cannot deviate, so their gain is 0."""

    _problem: Problem

    @property
    def gains(self) -> tuple[Any, ...]:
        """What the follower would gain by a best response, and 0 for the leader."""
        return tuple(gain * (player != self._problem.leader) for player, gain in enumerate(super().gains))

    @property
    def bounds(self) -> None:
        """A commitment says nothing of the game's value."""

    @property
    def losses(self) -> tuple[Loss, ...]:  # type: ignore[override]
        """The follower's gain split by information set, largest first."""
        return tuple(loss for loss in super().losses if loss.player != self._problem.leader)


def _problem_in(evaluation: Evaluation) -> Problem:
    assert isinstance(evaluation, Committed)
    return evaluation._problem


@dataclass(frozen=True, eq=False)
class Stackelberg(Concept):
    is_nash = False

    def offered_for(self, game: Game) -> bool:
        return requirements.is_general(game)

    def with_defaults(self, game: Game, method: Method, options: Options) -> Options:
        _, leader, commitment = problem_of(game, options)
        return options.updated(leader=leader, commitment=commitment)

    def referee(self, proposal: Proposal, options: Options, tol: float, budget: Budget) -> Refereed:
        answer = self.measure(Claim(proposal.profiles[0], device=proposal.device), options, budget)
        answer = answer.judged([*self.checks(answer, options, tol, budget), *_tie_checks(answer, tol)])
        value = bound = answer.payoffs[options.leader]
        if not is_solved([answer], proposal.complete):
            bound = float_beyond(max(value, to_public(proposal.bound)), 1)
        return Refereed((answer,), {"objective_value": value, "bound": bound})

    def can_judge(self, claim: Claim) -> bool:
        return not claim.is_a_teams

    def measure(self, claim: Claim, options: Options, budget: Budget) -> Equilibrium:
        problem = problem_of(claim.profile.game, options)
        if claim.device is not None and problem.commitment != CORRELATED:
            raise InputError("This answer is a correlation device, so the option commitment must be correlated.")
        # In a table, the follower is told their whole plan at once.
        stepwise = len(problem.game.infosets[1 - problem.leader]) > 1
        answer = Committed(claim.profile, beliefs=claim.beliefs, device=claim.device, extensive=stepwise)
        answer._problem = problem
        return answer

    def checks(
        self, evaluation: Evaluation, options: Options, tol: float, budget: Budget, *, thorough: bool = False
    ) -> Iterator[Check]:
        """Those that a model's answer meets too."""
        _, leader, commitment = _problem_in(evaluation)
        yield check_reply(evaluation, 1 - leader, tol)
        if commitment == PURE:
            yield check_pure(evaluation, leader)

    def checks_of_claim(
        self, claim: Claim, evaluation: Evaluation, options: Options, tol: float, budget: Budget
    ) -> Iterable[Check]:
        checks = list(self.checks(evaluation, options, tol, budget))
        if claim.header.concept == self.name and claim.header.section("restriction").keys:
            detail = "This is a model's answer, whose constraints or objective may rule out the best commitment."
            return [*checks, Check(OPTIMAL, None, detail, required=False)]
        if all(check.passed for check in checks):
            checks += _tie_checks(evaluation, tol)
        if all(check.passed for check in checks) and OPTIMAL not in claim.proved:
            checks.append(self._check_optimal(evaluation, tol, budget))
        return checks

    def _best(self, evaluation: Evaluation, budget: Budget) -> tuple[Number | None, str | None]:
        """The best commitment's value that a search finds and the referee confirms, and why it may not be the best."""
        problem = game, leader, commitment = _problem_in(evaluation)
        known = game.derived.setdefault("commitments", {})
        found = known.get((leader, commitment))
        if found is None or (found[1] and found[2] is not budget):
            portion = budget.portion(_SECONDS_TO_VERIFY if math.isinf(budget.remaining) else budget.remaining)
            try:
                with portion.reporting_as("looking for a better commitment"):
                    proposal = by_quickest(problem, portion)
            except LimitError as error:
                return None, str(error)
            options = Options({"leader": leader, "commitment": commitment})
            (answer,) = self.referee(proposal, options, 0.0, budget).equilibria
            stop = None if proposal.complete else f"The {portion.stopped_by} stopped the search for a better one."
            value = answer.payoffs[leader] if is_solved([answer], True) else None
            found = known[leader, commitment] = value, stop, budget
        return found[:2]

    def _check_optimal(self, evaluation: Evaluation, tol: float, budget: Budget) -> Check:
        (game, leader, commitment), (best, doubt) = _problem_in(evaluation), self._best(evaluation, budget)
        name, value = game.players[leader], evaluation.payoffs[leader]
        if best is not None and to_rational(best) - to_rational(value) > to_rational(tol):
            detail = f"{name} gets {short_text(value)}, but a {commitment} commitment gets {short_text(best)}."
            return Check(OPTIMAL, False, detail, leader)
        if doubt or best is None:
            return Check(OPTIMAL, None, f"No better commitment was found. {doubt or ''}".strip())
        return Check(OPTIMAL, True, f"No {commitment} commitment gets {name} more than {short_text(best)}.")

    def audit(self, audit: Audit) -> None:
        header, evaluation = audit.header, audit.evaluation
        if header.section("restriction").keys:
            return super().audit(audit)
        figures.check_gains(audit)
        value, bound = evaluation.payoffs[_problem_in(evaluation).leader], header.number("bound")
        audit.compare("objective_value", header.number("objective_value"), value)
        if bound is None or audit.untrue:
            return None
        best, doubt = (value, None) if OPTIMAL in audit.proved else self._best(evaluation, audit.budget)
        if header.status == SOLVED:
            audit.compare("bound", bound, value)
        if best is not None and audit.exceeds(best, bound):
            audit.require(False, f"The file's bound is {short_text(bound)}, but a commitment gets {short_text(best)}.")
        if doubt:
            return audit.leave("bound", "that no commitment is better")
        return audit.confirm("bound")

    def model_program(self, game: Game, options: Options, budget: Budget) -> Program:
        return commitment_program(*problem_of(game, options), budget)

    def prove(self, task: Task, proposal: Proposal) -> Proposal:
        return proofs.prove(problem_of(task.game, task.options), proposal, task.budget)

    def check_proof(self, case: Case) -> Shown | None:
        if case.omits("optimum"):
            return None
        claim, problem = case.exact_claim(), problem_of(case.game, case.options)
        return proofs.check(problem, proofs.payoff_of(problem, claim.profile, claim.device), case)

    def heading(self, solution: Solution) -> str:
        game, leader, commitment = problem_of(solution.game, Options(solution.options))
        return f"{self.title} ({game.players[leader]} leads, with {commitment} commitment)"

    def rows(self, solution: Solution) -> Iterable[Row]:
        game, leader, _ = problem_of(solution.game, Options(solution.options))
        state = "optimal" if solution.status == SOLVED else f"and the bound is {short_text(solution.bound)}"
        yield "Commitment gives", f"{short_text(solution.objective_value)} to {game.players[leader]}, {state}"
        yield "Nash gives", nash_payoff_text(game, leader)

    def explain_stop(self, solution: Solution, how: str) -> str | None:
        return (
            f"Stopped by the {solution.stopped_by}. This is the best commitment found {how}, and there may be better."
        )

    def scope(self, judgement: Judgement, aside: str) -> str:
        game, leader, commitment = _problem_in(judgement.evaluation)
        return f"as {self.name}, with {game.players[leader]}'s {commitment} commitment{aside}."


def _tie_checks(evaluation: Evaluation, tol: float) -> list[Check]:
    exact_strategies = evaluation.exact and evaluation.correlation is None
    return [check_ties(evaluation, _problem_in(evaluation).leader, tol)] if exact_strategies else []


STACKELBERG = Stackelberg("stackelberg", "Strong Stackelberg equilibrium", (LEADER, COMMITMENT))
