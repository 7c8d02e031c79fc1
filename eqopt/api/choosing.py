"""Picking a method from the table for a game and its options, or saying why none will do."""

from __future__ import annotations

from eqopt.api.table import CONCEPTS, METHODS, find_method, methods_of
from eqopt.basics.errors import InputError, UnsupportedGameError
from eqopt.core.method import Method
from eqopt.core.options import DECLARED, EVERY_METHOD_TAKES, Options
from eqopt.core.requirements import small_tree
from eqopt.game.games import Game

_COMMON = {option.name for option in EVERY_METHOD_TAKES}


def applicable(game: Game) -> dict[str, list[str]]:
    """The names of the methods that accept a game, by concept."""
    names = {
        name: [one.name for one in methods_of(name) if not one.required and not one.objection(game)]
        for name, concept in CONCEPTS.items()
        if concept.offered_for(game)
    }
    return {concept: accepted for concept, accepted in names.items() if accepted}


def _automatic(game: Game, concept: str, options: Options) -> Method:
    """The first that suits. If none does, the one whose refusal will say most."""
    methods = methods_of(concept)
    fitting = [method for method in methods if set(options) <= set(method.options)]
    special = [name for name in options if name not in _COMMON]
    if not fitting and all(any(name in method.options for method in methods) for name in special):
        raise InputError(f"No one method takes the options {' and '.join(special)} together.")
    fitting = fitting or methods
    for method in fitting:
        suits = not method.missing(options) and not method.objection(game) and method.picked(game)
        if suits and (method.suits is None or method.suits(game, options)):
            return method
    accepting = (method for method in fitting if not method.objection(game))
    return next(accepting, min(fitting, key=lambda method: (not method.picked(game), len(method.needs))))


def choose_method(game: Game, concept: str, name: str, options: Options) -> Method:
    """The method asked for, or the best one for "auto", once it is known to accept the game and the options."""
    options = options.fitted(game)
    if options.exact and game.locked:
        raise UnsupportedGameError("A game with locks is solved only by CFR, in floats. A Model locks exactly.")
    if name == "auto":  # a seed is given by habit, and is no wish for a method that draws
        options = options.updated(seed=None)
    method = _automatic(game, concept, options) if name == "auto" else find_method(concept, name)
    if objection := method.objection(game):
        called_for = (
            set(options) - _COMMON - {one.name for one in method.concept.required}
            and method is not methods_of(concept)[0]
        )
        subject = method.name if name != "auto" or called_for else concept
        raise UnsupportedGameError(f"{subject} needs {objection}\n{_alternatives(game)}")
    check_options(method, options)
    for option in options:
        if DECLARED[option].needs_tree and game.structured and (objection := small_tree(game)):
            instead = " To go on from an earlier run, give both runs the same checkpoint." * (option == "warm_start")
            raise UnsupportedGameError(f"The option {option} needs {objection}{instead}")
    if options.exact is False:
        game.require_floats()
    elif options.exact:
        game.require_rationals()
    return method


def check_options(method: Method, options: Options) -> None:
    concept = method.concept.name
    for option in options:
        if option not in method.options:
            takers = [other.name for other in methods_of(concept) if option in other.options]
            subject = method.name if takers else concept
            takers = takers or list(dict.fromkeys(other.concept.name for other in METHODS if option in other.options))
            raise InputError(f"{subject} does not take the option {option}. It is for {', '.join(takers)}.")
    if missing := method.missing(options):
        raise InputError(missing[0].if_missing.format(name=missing[0].name, method=method.name, concept=concept))
    if options.exact and not method.exact:
        others = ", ".join(other.name for other in methods_of(concept) if other.exact) or "none"
        raise InputError(f"{method.name} works in floats, and cannot be exact. For {concept}, these can: {others}.")


def _alternatives(game: Game) -> str:
    found = applicable(game)
    if not found:
        return "No method solves this game, but strategies for it can be evaluated and verified."
    return "What does apply: " + "; ".join(f"{concept} by {', '.join(names)}" for concept, names in found.items()) + "."
