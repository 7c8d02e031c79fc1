"""The correlated concepts, which differ in what a player knows when they decide whether to obey a device."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from eqopt.basics.budget import Budget
from eqopt.core import optimality
from eqopt.core.concept import Concept, Refereed
from eqopt.core.method import Method, Proposal, Task
from eqopt.core.objectives import OBJECTIVE, read_objective
from eqopt.core.options import (
    FrozenMapping,
    Options,
)
from eqopt.core.proofs import PROOF, Case, Shown
from eqopt.core.solution import Equilibrium
from eqopt.formats.solution_file import Claim
from eqopt.game.games import Game, TableGame
from eqopt.game.mediator import Mediator, mediator_of
from eqopt.referee.checks import Check, check_incentives
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.proofs.programs import Program, correlated_program
from eqopt.referee.proofs.triggers import TRIGGERS, trigger_program
from eqopt.sequence.triggers import Trigger
from eqopt.solvers.correlated.program import program_entries

_SMALL_PROGRAM = 200_000  # entries: up to here, the normal form's LP takes a fraction of a second


@dataclass(frozen=True, eq=False, kw_only=True)
class Correlated(Concept):
    """The answer is a correlation device. Independent strategies are one too, and are judged as for Nash."""

    informed: bool  # whether a deviator knows their recommendation
    trigger: Trigger | None = None  # when they may deviate, if a tree's program needs no normal form
    by_cells: bool = True  # whether its `program` is the normal form's

    is_nash = False

    @property
    def extensive(self) -> bool:
        """Whether actions are recommended one at a time."""
        return self.trigger in (Trigger.INFOSET, Trigger.ACTION)

    def mediator(self, game: Game) -> Mediator:
        assert self.trigger is not None
        return mediator_of(game, self.trigger)

    def by_triggers(self) -> Correlated:
        """The same concept, with the program that needs no normal form if it has one."""
        return replace(self, by_cells=self.trigger is None)

    def needs_table(self, game: Game, objective: Any) -> bool:
        """Whether to solve in the normal form."""
        small = isinstance(game, TableGame) or program_entries(game) <= _SMALL_PROGRAM
        return self.trigger is None or objective == "smallest-support" or (small and not self.extensive)

    def offered_for(self, game: Game) -> bool:
        """On a table, EFCE is CE and EFCCE is CCE."""
        return not (self.extensive and isinstance(game, TableGame))

    def with_defaults(self, game: Game, method: Method, options: Options) -> Options:
        return (
            options.updated(objective="welfare")
            if OBJECTIVE in method.own_options and options.objective is None
            else options
        )

    def referee(self, proposal: Proposal, options: Options, tol: float, budget: Budget) -> Refereed:
        return super().referee(proposal, options if proposal.device else options.updated(objective=None), tol, budget)

    def program(self, game: Game, budget: Budget, counting: bool) -> Program:
        if self.by_cells:
            return correlated_program(game, budget, informed=self.informed, counting=counting)
        return trigger_program(self.mediator(game), budget, counting=counting)

    def prove(self, task: Task, proposal: Proposal) -> Proposal:
        given = task.options.objective
        if given is None or (task.method.name == "lp" and self.needs_table(task.game, given)):
            return super().prove(task, proposal)
        program_of = partial(self.by_triggers().program, task.game, task.budget)
        proposal = optimality.prove_by_duals(task, proposal, program_of, read_objective(task.game, given))
        return replace(proposal, details={PROOF: FrozenMapping({**proposal.details[PROOF], "program": TRIGGERS})})

    def check_proof(self, case: Case) -> Shown | None:
        return Concept.check_proof(self.by_triggers() if case.proof.get("program") == TRIGGERS else self, case)

    def can_judge(self, claim: Claim) -> bool:
        return not claim.is_a_teams

    def measure(self, claim: Claim, options: Options, budget: Budget) -> Equilibrium:
        return Equilibrium(
            claim.profile, beliefs=claim.beliefs, device=claim.device, informed=self.informed, extensive=self.extensive
        )

    def checks(
        self, evaluation: Evaluation, options: Options, tol: float, budget: Budget, *, thorough: bool = False
    ) -> Iterator[Check]:
        if evaluation.device is None:
            return super().checks(evaluation, options, tol, budget, thorough=thorough)
        return iter([check_incentives(evaluation, tol)])


CE = Correlated("ce", "Correlated equilibrium", informed=True)
CCE = Correlated("cce", "Coarse correlated equilibrium", informed=False, trigger=Trigger.START)
EFCE = Correlated(
    "efce", "Extensive-form correlated equilibrium", informed=True, trigger=Trigger.ACTION, by_cells=False
)
EFCCE = Correlated(
    "efcce", "Extensive-form coarse correlated equilibrium", informed=False, trigger=Trigger.INFOSET, by_cells=False
)
