"""A method: what it needs, which options it takes, and how it turns a task into a proposal for the referee."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import fmpq

from eqopt.basics.budget import Budget, Progress
from eqopt.core import requirements
from eqopt.core.options import DECLARED, EVERY_METHOD_TAKES, Option, Options
from eqopt.core.requirements import Requirement
from eqopt.core.solution import PRECISION, Solution, TracePoint
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.profile import Profile
from eqopt.game.rules import Rules
from eqopt.game.teams import TeamPlay
from eqopt.referee.beliefs import Beliefs

if TYPE_CHECKING:
    from eqopt.core.concept import Concept

Row = tuple[str, str]  # of a printout: a name and a value


class Captions(NamedTuple):
    """The words for a list of equilibria: `lines` above it, and a note on each."""

    lines: Sequence[str]
    notes: Sequence[str]


@dataclass(frozen=True, eq=False)
class Task:
    game: Game
    method: Method
    options: Options
    tol: float  # the option, or else the default for floats
    budget: Budget
    solve_part: Callable[[Game], Profile]  # a Nash equilibrium of another game, by whichever method suits it
    rules: Rules | None = None  # those that the game was built from, for a method that can use them

    @property
    def exact(self) -> bool:
        return self.options.exact is not False

    @property
    def seed(self) -> int:
        return self.options.seed or 0


@dataclass(frozen=True, eq=False)
class Proposal:
    """Plain strategies, not yet measured. A method with none when its budget is spent lets `OutOfBudget` through."""

    profiles: list[Profile]
    _: KW_ONLY
    beliefs: Beliefs | None = None
    device: Device | None = None
    team: TeamPlay | None = None
    complete: bool = True  # False if the method stopped short in a way that the referee cannot see
    cut_short: bool = False  # True if it ran fewer iterations than it was told to
    iterations: int | None = None
    trace: tuple[TracePoint, ...] = ()
    bound: fmpq | float | None = None  # on what was optimized: a float unless it was proved exactly
    evidence: Any = None  # for the concept's own checks
    details: Mapping[str, Any] = field(default_factory=dict)  # which become attributes and keys of the solution


def always(game: Game) -> bool:
    return True


def never(game: Game) -> bool:
    return False


@dataclass(frozen=True, eq=False)
class Method:
    """`auto` takes a concept's first method, by `rank`, that accepts the game and the options, and is `picked`."""

    concept: Concept
    name: str
    summary: str
    run: Callable[[Task], Proposal]
    needs: tuple[Requirement, ...]
    own_options: tuple[Option, ...] = ()
    _: KW_ONLY
    required: tuple[Option, ...] = ()
    prepare: Callable[[Game], None] | None = None  # imports and compiles, before the clock starts
    exact: bool = True
    structured: bool = False  # whether it works on poker's structure, or needs the explicit tree
    walks_poker: bool = False  # whether it does so without the payoff operator, and so with rake and locks too
    tolerance: float = 1e-7  # the default in floats, as a share of the payoff range
    rank: int = 0
    picked: Callable[[Game], bool] = always  # whether `auto` may take it when no option calls for it
    suits: Callable[[Game, Options], bool] | None = None  # likewise, where that depends on the options
    compared: Callable[[Game], bool] = always  # whether `compare` runs it by default
    fallbacks: tuple[str, ...] = ()  # what `auto` tries next if this one lacks the precision
    shortfall: str = PRECISION  # why it ends short when no limit stops it
    step: str = "iteration"  # what it counts
    rows: Callable[[Solution], Iterable[Row]] | None = None  # what it adds to a printout
    captions: Callable[[Solution], Captions] | None = None  # if its answer is a list, in words of its own
    on_rules: Callable[[Method, Rules, Options, Progress | None], Solution] | None = None  # if no tree can be built

    @property
    def options(self) -> tuple[str, ...]:
        return tuple(option.name for option in (*EVERY_METHOD_TAKES, *self.concept.options, *self.own_options))

    def missing(self, options: Options) -> list[Option]:
        return [option for option in (*self.concept.required, *self.required) if option.name not in options]

    def objection(self, game: Game) -> str | None:
        """What the method needs and the game lacks."""
        if game.locked and not self.walks_poker:
            return requirements.no_locks(game)
        needs = self.needs if self._on_structure(game) else (requirements.small_tree, *self.needs)
        return requirements.unmet(game, needs if self.exact else (*needs, requirements.floats))

    def form_of(self, game: Game, options: Options) -> Game:
        """The game as the method works on it."""
        needs_tree = not self._on_structure(game) or any(DECLARED[name].needs_tree for name in options)
        return game.explicit if needs_tree else game

    def _on_structure(self, game: Game) -> bool:
        return self.structured and (self.walks_poker or not game.raked)
