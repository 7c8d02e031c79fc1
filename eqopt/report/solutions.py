"""A solution in the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import singledispatch

import numpy as np
from rich.text import Text

from eqopt.api.table import METHODS, find_method
from eqopt.arithmetic.rationals import Number, decimal_text, full_number, short_text, to_floats
from eqopt.basics.errors import counted
from eqopt.core.concept import NASH, Concept
from eqopt.core.method import Captions
from eqopt.core.solution import SOLVED, Equilibrium, Solution
from eqopt.game.device import Draw
from eqopt.game.games import Game, TableGame
from eqopt.game.profile import ByAction, Profile, Strategy
from eqopt.game.teams import TeamPlay
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.interim import type_labels
from eqopt.report import poker, teams
from eqopt.report.beliefs import BELIEF_COLUMNS, listed_beliefs
from eqopt.report.games import payoff_lines
from eqopt.report.text import columns, duration, heading, line
from eqopt.solvers.certificates.unbuilt import Certified

_SETS_SHOWN_WHOLE = 24
_ACTIONS_A_CELL = 4  # a longer plan cannot be read without the names of its information sets
_SETS_SHOWN_OF_MANY = 12
_ACTIONS_SHOWN = 8
_EQUILIBRIA_SHOWN = 16
_SMALLEST_FLOAT_SHOWN = 5e-5


def solution_lines(solution: Solution, *, full: bool) -> Iterator[Text]:
    method = find_method(solution.concept, solution.method)
    yield heading(solution.game)
    yield from payoff_lines(solution.game)
    yield status_line(solution, method.concept, method.step)
    yield from proof_lines(solution)
    if solution.components is not None or solution.method == "pure" or method.captions:
        yield from _list_lines(solution, full)
        return
    (equilibrium,) = solution.equilibria
    yield line()
    rows = [*method.concept.rows(solution), *_check_rows(equilibrium), *(method.rows(solution) if method.rows else ())]
    yield from figure_lines(equilibrium, rows)
    yield from play_lines(equilibrium, full=full)


def proof_lines(solution: Solution) -> Iterator[Text]:
    for key, label, style in (("shows", "Proof", ""), ("unproved", "Not proved", "yellow")):
        if key in (solution.proof or ()):
            yield line(f"{label}: {solution.proof[key]}", style)


def play_lines(evaluation: Evaluation, *, full: bool) -> Iterator[Text]:
    if evaluation.team_report is not None:
        yield from _team_lines(evaluation, evaluation.team_report.play, full)
    elif evaluation.device is not None:
        yield from (line(), *_device_lines(evaluation.game, evaluation.device, full))
    else:
        if any(type_labels(evaluation.game, strategy.player) for strategy in evaluation.profile):
            for strategy in evaluation.profile:
                yield from (line(), *_player_lines(evaluation, strategy, full))
        else:
            yield from profile_lines(evaluation.game, evaluation.profile, full)
        if beliefs := list(_belief_lines(evaluation, full)):
            yield from (line(), *beliefs)


def _player_lines(evaluation: Evaluation, strategy: Strategy, full: bool) -> Iterator[Text]:
    """By type, for a player who has types."""
    game, player = evaluation.game, strategy.player
    if not type_labels(game, player):
        yield from _strategy_lines(game, strategy, full)
        return
    plays = [
        (infoset_text(game, player, index) if kind.startswith("#") else kind, play)
        for index, (kind, play) in enumerate(evaluation.by_type(player).items())
    ]
    rows = [
        (kind, short_text(play.probability, 9, 4), short_text(play.payoff), choice_text(play.strategy, full=full))
        for kind, play in plays[: None if full else _SETS_SHOWN_WHOLE]
    ]
    yield line(game.players[player], "bold")
    yield from columns(rows, header=("Type", "Probability", "Interim payoff", "Plays"))
    if len(rows) < len(plays):
        yield line(f"  ... and {len(plays) - len(rows):,} more. --full prints all, and -o FILE saves them.", "dim")


def _belief_lines(evaluation: Evaluation, full: bool) -> Iterator[Text]:
    rows, hidden = listed_beliefs(evaluation, full=full)
    if rows:
        yield line("Beliefs" + ", by Bayes's rule" * (evaluation.given_beliefs is None), "bold")
        yield from columns(rows, header=BELIEF_COLUMNS)
    if hidden:
        yield line(f"  ... and {hidden:,} more. --full prints all, and -o FILE saves them.", "dim")


@singledispatch
def profile_lines(game: Game, profile: Profile, full: bool) -> Iterator[Text]:
    for strategy in profile:
        yield from (line(), *_strategy_lines(game, strategy, full))


profile_lines.register(poker.opening_lines)


def _team_lines(equilibrium: Evaluation, play: TeamPlay, full: bool) -> Iterator[Text]:
    game = equilibrium.game
    for side, device in zip(play.teams.sides, (play.device, play.opponent_device)):
        if device is not None:
            yield from (line(), *teams.lottery_lines(game, device.draws, full))
        elif side.members == game.pooled_team and len(side.members) > 1:
            _, *rows = _strategy_lines(game, equilibrium.profile[side.members[0]], full)
            yield from (
                line(),
                line(f"{teams.names(game, side.members)} as one, with what teammates know in brackets", "bold"),
                *rows,
            )
        else:
            for member in side.members:
                yield from (line(), *_strategy_lines(game, equilibrium.profile[member], full))


def captions_of(solution: Solution) -> Captions | None:
    """A list's own words, if its method has any."""
    ours = (one for one in METHODS if (one.concept.name, one.name) == (solution.concept, solution.method))
    return next((one.captions(solution) for one in ours if one.captions), None)


def _list_lines(solution: Solution, full: bool) -> Iterator[Text]:
    count, components = len(solution.equilibria), solution.components
    kind = "pure" if components is None else "extreme"
    grouped = "" if components is None else f" in {counted(len(components), 'connected component')}"
    captions = captions_of(solution)
    counts = f"{counted(count, f'{kind} equilibrium', f'{kind} equilibria')}{grouped}"
    yield from map(line, captions.lines if captions else [counts])
    component_of = {position: number for number, group in enumerate(components or (), 1) for position in group}
    shown = count if full else _EQUILIBRIA_SHOWN if isinstance(solution.game, TableGame) else _EQUILIBRIA_SHOWN // 4
    for position, equilibrium in enumerate(solution.equilibria[:shown]):
        place = f", component {component_of[position]}" if component_of else ""
        place = f", {captions.notes[position]}" if captions else place
        yield line()
        yield line(
            f"Equilibrium {position + 1}{place}: payoffs {', '.join(map(short_text, equilibrium.payoffs))}", "bold"
        )
        for strategy in equilibrium.profile:
            yield from (Text.assemble("  ", one) for one in _player_lines(equilibrium, strategy, full))
        yield from (Text.assemble("  ", one) for one in _belief_lines(equilibrium, full))
    if shown < count:
        yield line()
        yield line(f"... and {count - shown:,} more. --full prints all, and -o FILE saves them.", "dim")


def _device_lines(game: Game, draws: Sequence[Draw], full: bool) -> Iterator[Text]:
    likeliest = sorted(draws, key=lambda draw: -draw.probability)
    if max(map(len, game.infosets)) > _ACTIONS_A_CELL:
        yield from teams.lottery_lines(game, likeliest, full)
        return
    likeliest = likeliest[: None if full else _SETS_SHOWN_WHOLE]
    rows = [
        [short_text(chance, 11, 4)]
        + [
            " ".join(one.actions[action] for one, action in zip(own, plan or ()))
            for own, plan in zip(game.infosets, plans)
        ]
        for chance, plans in likeliest
    ]
    yield from columns(rows, header=("Probability", *game.players))
    if len(likeliest) < len(draws):
        yield line(f"  ... and {len(draws) - len(likeliest):,} more. --full prints all, and -o FILE saves them.", "dim")


def _between(lower: Number, upper: Number) -> str:
    return f"between {short_text(lower, 12, 9)} and {short_text(upper, 12, 9)}"


def status_line(solution: Solution, concept: Concept, step: str = "iteration") -> Text:
    steps = "" if solution.iterations is None else f"{counted(solution.iterations, step)}, "
    how, tol = f"by {solution.method} ({steps}{duration(solution.seconds)})", solution.options.get("tol")
    if not solution.equilibria or (
        solution.status != SOLVED and (solution.components is not None or captions_of(solution))
    ):
        ending = (
            "is complete"
            if solution.status == SOLVED
            else f"was stopped by the {solution.stopped_by}, so there may be more"
        )
        return line(f"The search {how} {ending}.", "yellow")
    if solution.status == SOLVED:
        return line(
            f"{concept.heading(solution)} {how}, {'exact' if solution.exact else f'within the tolerance {tol:g}'}",
            "green",
        )
    if explanation := concept.explain_stop(solution, how):
        return line(explanation, "yellow")
    if solution.equilibria and solution.iterations is None and _is_even(solution.profile):
        return line(f"Stopped by the {solution.stopped_by} with no answer yet {how}. Even mixtures stand in.", "yellow")
    count, done = solution.options.get("iterations"), solution.iterations
    if (
        concept is NASH
        and tol is not None
        and count
        and done is not None
        and done < count
        and solution.nash_conv <= tol
    ):
        asked = f"short of the {counted(count, step)} asked for"
        return line(
            f"Stopped by the {solution.stopped_by}, {asked}. The answer {how} has NashConv below {tol:g}.", "yellow"
        )
    short = "" if tol is None else f" within the tolerance {tol:g}"
    return line(
        f"Stopped by the {solution.stopped_by}. The best answer {how} is not proved to be what was asked for{short}.",
        "yellow",
    )


def _is_even(profile: Profile) -> bool:
    return all(map(np.array_equal, profile.behaviours, Profile.uniform(profile.game, exact=profile.exact).behaviours))


def _check_rows(equilibrium: Equilibrium) -> Iterator[tuple[str, str]]:
    if equilibrium.trembles is None and len(equilibrium.checks) > 1 and any(one.passed for one in equilibrium.checks):
        yield "Checked", ", ".join(dict.fromkeys(check.name for check in equilibrium.checks if check.passed))
    yield from ((f"Not {check.name}", check.detail) for check in equilibrium.checks[1:] if not check.passed)


def figure_lines(evaluation: Evaluation, additions: Iterable[tuple[str, str]] = ()) -> list[Text]:
    game = evaluation.game
    if evaluation.team_report is not None:
        return columns([*teams.team_rows(evaluation), *additions])
    if isinstance(evaluation, Certified) and evaluation.nash_conv:
        value = (f"Value to {game.players[0]}", _between(*evaluation.bounds))
        return columns([value, ("Gap (NashConv)", f"at most {_gap(evaluation.nash_conv)}"), *additions])
    if len(game.players) == 2 and game.constant_sum:
        rows = [(f"Value to {game.players[0]}", full_number(evaluation.value))]
    else:
        rows = [(f"Payoff to {name}", full_number(payoff)) for name, payoff in zip(game.players, evaluation.payoffs)]
    if evaluation.exact and evaluation.nash_conv == 0:
        return columns([*rows, ("Gap (NashConv)", "0, exactly"), *additions])
    gains = ", ".join(f"{name} {_gap(gain)}" for name, gain in zip(game.players, evaluation.gains))
    return columns(
        [
            *rows,
            ("Gap (NashConv)", _gap(evaluation.nash_conv)),
            ("Gain by deviating", gains),
            *poker.poker_rows(evaluation),
            *additions,
        ]
    )


def _gap(number: Number | None) -> str:
    return "unknown" if number is None else short_text(number, 7, 4)


@singledispatch
def _strategy_lines(game: Game, strategy: Strategy, full: bool) -> Iterator[Text]:
    player = strategy.player
    yield line(game.players[player] + ("" if len(strategy) else " has no decision"), "bold")
    shown = range(len(strategy)) if full or len(strategy) <= _SETS_SHOWN_WHOLE else _opening_sets(strategy)
    yield from columns(
        (infoset_text(game, player, index), choice_text(strategy[game.infosets[player][index].label], full=full))
        for index in shown
    )
    if len(shown) < len(strategy):
        yield line(f"  ... and {len(strategy) - len(shown):,} more. --full prints all, and -o FILE saves them.", "dim")


@_strategy_lines.register
def _mixture_line(game: TableGame, strategy: Strategy, full: bool) -> Iterator[Text]:
    yield Text.assemble(line(game.players[strategy.player], "bold"), line(f"  {choice_text(strategy[0], full=full)}"))


def _opening_sets(strategy: Strategy) -> list[int]:
    """The earliest sets that the player's own moves lead to."""
    if not strategy.game.perfect_recall:
        return list(range(_SETS_SHOWN_OF_MANY))
    treeplex = strategy.game.treeplex(strategy.player)
    reach = treeplex.realization_plan(to_floats(strategy.behaviour))[treeplex.parent]
    nodes = strategy.game.nodes
    depths = nodes.depths[nodes.first_members(strategy.player)]
    return sorted(np.lexsort((depths, treeplex.depths, reach < _SMALLEST_FLOAT_SHOWN))[:_SETS_SHOWN_OF_MANY].tolist())


def infoset_text(game: Game, player: int, index: int) -> str:
    """A set's label. One that is only a number gets a history that leads to it."""
    label = game.infosets[player][index].label
    if not label.startswith("#"):
        return label
    return f"{label} (at {game.nodes.history(game.nodes.members[player][index][0])})"


def choice_text(choice: ByAction, *, full: bool = False) -> str:
    """The actions that are played, with their probabilities."""
    played = [
        (action, chance)
        for action, chance in choice.items()
        if chance > (_SMALLEST_FLOAT_SHOWN if isinstance(chance, float) and not full else 0)
    ]
    if len(played) == 1:
        return played[0][0]
    rest = ""
    if len(played) > _ACTIONS_SHOWN and not full:
        rest = f", and {len(played) - _ACTIONS_SHOWN:,} more (--full prints all)"
        played = sorted(played, key=lambda pair: -pair[1])[:_ACTIONS_SHOWN]
    fractions = all(isinstance(chance, Fraction) and chance.denominator < 1000 for _, chance in played)
    return (
        ", ".join(f"{action}: {chance if fractions else decimal_text(chance, 4)}" for action, chance in played) + rest
    )
