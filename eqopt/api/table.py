"""The one table of concepts and methods. `solve`, `verify`, `compare`, `sweep`, the help and the docs all read it."""

from __future__ import annotations

from importlib import import_module

from eqopt.api.familiar import meaning_of
from eqopt.basics.errors import InputError, quoted, suggestion
from eqopt.core.concept import Concept
from eqopt.core.method import Method

# Each is a package of eqopt.solvers, whose `methods` module lists its METHODS.
FAMILIES = (
    "zero_sum",
    "learning",
    "general_sum",
    "many_players",
    "certificates",
    "oracles",
    "refinements",
    "proper",
    "sequential",
    "correlated",
    "commitment",
    "teams",
    "quantal",
)

_LISTED = [method for family in FAMILIES for method in import_module(f"eqopt.solvers.{family}.methods").METHODS]
CONCEPTS: dict[str, Concept] = {method.concept.name: method.concept for method in _LISTED}
METHODS: list[Method] = sorted(_LISTED, key=lambda method: (list(CONCEPTS).index(method.concept.name), method.rank))
DEFINING = tuple(dict.fromkeys(option for concept in CONCEPTS.values() for option in concept.options))
REQUIRED = tuple(dict.fromkeys(option for concept in CONCEPTS.values() for option in concept.required))


def find_concept(name: object) -> Concept:
    if not isinstance(name, str) or name not in CONCEPTS:
        advice = meaning_of(name, CONCEPTS) or suggestion(name, CONCEPTS)
        raise InputError(f"There is no concept {quoted(name)}. {advice}")
    return CONCEPTS[name]


def methods_of(concept: str) -> list[Method]:
    if any(method.name == concept for method in METHODS):
        raise InputError(f"{quoted(concept)} is a method, not a concept. Give it as the method.")
    found = find_concept(concept)
    return [method for method in METHODS if method.concept is found]


def find_method(concept: str, name: str) -> Method:
    methods = methods_of(concept)
    for method in methods:
        if method.name == name:
            return method
    raise InputError(f"{concept} has no method {quoted(name)}. {suggestion(name, [one.name for one in methods])}")


def works_on_rules(name: str) -> bool:
    """Whether the method of this name can do without the game's tree."""
    return any(method.name == name and method.on_rules for method in METHODS)
