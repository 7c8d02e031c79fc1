"""The one table of concepts and methods. `solve`, `auto`, `compare`, `info`, the help and the docs all read it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from eqopt.api import requirements, runners
from eqopt.api.concepts import CONCEPTS, Concept, find_concept
from eqopt.api.options import Options
from eqopt.api.requirements import Requirement
from eqopt.api.runners import Proposal, Task
from eqopt.basics.errors import InputError, UnsupportedGameError, quoted, suggestion
from eqopt.game.games import Game
from eqopt.learning.learner import Learner
from eqopt.learning.presets import PRESETS

_EVERY_METHOD_TAKES = ("exact", "tol", "time_limit", "threads")


@dataclass(frozen=True, eq=False)
class Method:
    """A method has either `run`, or `learner` if it is iterative."""

    concept: str
    name: str
    summary: str
    needs: tuple[Requirement, ...]
    own_options: tuple[str, ...] = ()
    required_options: tuple[str, ...] = ()
    run: Callable[[Task], Proposal] | None = None
    learner: Callable[[Game, Concept, Options], Learner] | None = None
    prepare: Callable[[], None] | None = None  # imports and compiles, before the clock starts
    exact: bool = True
    tolerance: float = 1e-7  # the default in floats, as a share of the payoff range
    compared: bool = True  # whether `compare` runs it by default

    @property
    def options(self) -> tuple[str, ...]:
        return (*_EVERY_METHOD_TAKES, *self.own_options)

    def objection(self, game: Game) -> str | None:
        """What the method needs and the game lacks."""
        return next((reason for requirement in self.needs if (reason := requirement(game))), None)


def _zero_sum_methods(concept: Concept) -> list[Method]:
    """The LP and the CFR family, which solve the perturbed games too."""
    perturbed = () if concept.per_move is None else ("epsilon",)
    options = (*perturbed, "player") if concept.one_sided else perturbed
    summary = "The trembling LP, or the perturbed LP at an epsilon" if perturbed else "The sequence-form linear program"
    learners = [
        Method(
            concept.name,
            name,
            preset.summary,
            requirements.ZERO_SUM,
            (*options, "iterations", "updates", "averaging", *preset.tunable),
            perturbed,
            learner=partial(runners.make_cfr, name),
            prepare=runners.prepare_cfr,
            exact=False,
            tolerance=1e-4,
        )
        for name, preset in PRESETS.items()
    ]
    return [Method(concept.name, "lp", summary, requirements.ZERO_SUM, options, run=runners.linear_program), *learners]


# `auto` takes the first row of a concept that accepts the game and the options.
METHODS = (
    *_zero_sum_methods(CONCEPTS["nash"]),
    Method(
        "spe",
        "backward-induction",
        "Each subgame from the leaves up, by the method that suits it",
        (requirements.perfect_recall,),
        run=runners.subgame_by_subgame,
    ),
    *(method for name in ("qpe", "efpe", "one-sided-qpe") for method in _zero_sum_methods(CONCEPTS[name])),
)


def methods_of(concept: str) -> list[Method]:
    if any(method.name == concept for method in METHODS):
        raise InputError(f"{quoted(concept)} is a method, not a concept. Give it as the method.")
    return [method for method in METHODS if method.concept == find_concept(concept).name]


def find_method(concept: str, name: str) -> Method:
    methods = methods_of(concept)
    for method in methods:
        if method.name == name:
            return method
    raise InputError(f"{concept} has no method {quoted(name)}. {suggestion(name, [one.name for one in methods])}")


def applicable(game: Game) -> dict[str, list[str]]:
    """The names of the methods that accept a game, by concept."""
    names = {
        concept: [one.name for one in methods_of(concept) if not one.required_options and not one.objection(game)]
        for concept in CONCEPTS
    }
    return {concept: accepted for concept, accepted in names.items() if accepted}


def choose_method(game: Game, concept: str, name: str, options: Options) -> Method:
    """The method asked for, or the best one for "auto", once it is known to accept the game and the options."""
    if name == "auto":
        accepting = [method for method in methods_of(concept) if not method.objection(game)]
        # `tol` and `exact` suit every method, so they do not turn `auto` from the exact one.
        fitting = [method for method in accepting if set(options.given()) <= set(method.options)]
        method = (fitting or accepting or methods_of(concept))[0]
    else:
        method = find_method(concept, name)
    if objection := method.objection(game):
        subject = concept if name == "auto" else name
        raise UnsupportedGameError(f"{subject} needs {objection}\n{_alternatives(game)}")
    for option in options.given():
        if option not in method.options:
            takers = [other.name for other in methods_of(concept) if option in other.options]
            takers = takers or list(dict.fromkeys(other.concept for other in METHODS if option in other.options))
            raise InputError(f"{method.name} does not take the option {option}. It is for {', '.join(takers)}.")
    for option in set(method.required_options) - set(options.given()):
        raise InputError(f"{method.name} solves {concept} only with the option {option}. For the limit, use lp.")
    if options.exact and not method.exact:
        raise InputError(f"{method.name} works in floats, and cannot be exact.")
    if options.exact is False or not method.exact:
        game.require_floats()
    return method


def _alternatives(game: Game) -> str:
    found = applicable(game)
    if not found:
        return "No method solves this game, but strategies for it can be evaluated and verified."
    return "What does apply: " + "; ".join(f"{concept} by {', '.join(names)}" for concept, names in found.items()) + "."
