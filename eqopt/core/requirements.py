"""What a method may need of a game. Each check returns why the game falls short, or None."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from eqopt.arithmetic.rationals import short_text
from eqopt.basics.errors import LimitError
from eqopt.basics.limits import NODES
from eqopt.game.games import ExplicitGame, Game
from eqopt.game.normal_form import check_normal_form_size

_MANY_SETS = 100_000

Requirement = Callable[[Game], str | None]


def unmet(game: Game, needs: Iterable[Requirement]) -> str | None:
    """Why the game falls short of the first need that it does not meet."""
    return next(filter(None, (requirement(game) for requirement in needs)), None)


def perfect_recall(game: Game) -> str | None:
    failure = game.recall_failure()
    return failure and f"perfect recall, but {failure}"


def two_players(game: Game) -> str | None:
    return None if len(game.players) == 2 else f"two players, and this game has {len(game.players)}."


def several_players(game: Game) -> str | None:
    return None if len(game.players) > 1 else "a team and an opponent, and this game has one player."


def perfect_information(game: Game) -> str | None:
    """A player alone loses nothing by what they cannot see, so that will do too."""
    if sum(map(bool, game.infosets)) <= 1 or game.perfect_information:
        return None
    return "perfect information, or a single player who moves. For subgames with hidden moves, use the concept spe."


def small_normal_form(game: Game) -> str | None:
    if game.structured and sum(map(len, game.infosets)) > _MANY_SETS:
        return f"a small normal form, and this game has over {_MANY_SETS:,} information sets."
    try:
        check_normal_form_size(game, reduced=True)
    except LimitError as error:
        return f"a small normal form. {error}"
    return None


def small_tree(game: Game) -> str | None:
    try:
        NODES.check(game.nodes_to_build, "It would have about")
    except LimitError as error:
        return f"the game as a tree. {error}"
    return no_locks(game)  # which a tree cannot hold


def no_locks(game: Game) -> str | None:
    return "a game without locks, since it would not keep to them." if game.locked else None


def no_rake(game: Game) -> str | None:
    return "a game without rake." if game.raked else None


def constant_sum(game: Game) -> str | None:
    if game.constant_sum:
        return None
    if game.raked:
        return "a constant-sum game, but the rake depends on the size of the pot."
    game = game.explicit
    other = game.first_other_sum
    totals = {index: game.outcomes[index].sum() for index in (0, other)}
    close = abs(totals[other] - totals[0]) * 10**12 < game.largest_payoff
    return (
        f"a constant-sum game, but the payoffs add up to {short_text(totals[0], 60)} at {game.outcome_name(0)} "
        f"and to {short_text(totals[other], 60)} at {game.outcome_name(other)}."
        + (" That looks like round-off: compute the payoffs with fractions.Fraction." if close else _team_hint(game))
    )


def _team_hint(game: ExplicitGame) -> str:
    """Papers give each member the whole of the team's payoff, where here it is the sum of the members'."""
    if len(game.players) < 3:
        return ""
    columns = list((game.outcomes - game.outcomes[0]).T)
    sides = [[at for at, own in enumerate(columns) if (own == sign * columns[0]).all()] for sign in (1, -1)]
    if sum(map(len, sides)) != len(columns) or not all(sides):
        return ""
    shares = [
        f"{'' if at in sides[0] else '-'}U/{len(sides[at in sides[1]])}".removesuffix("/1")
        for at in range(len(columns))
    ]
    rule = "A team's payoff is the sum of its members', so share it among them."
    return f" {rule} Write the payoffs as ({', '.join(shares)})."


def has_a_value(game: Game) -> bool:
    return len(game.players) == 2 and game.constant_sum


def raked_out_of_a_value(game: Game) -> bool:
    """Poker players take a figure called the value to be one, so the first player's payoff never goes by that name."""
    return game.raked and not game.constant_sum


def only_for_cfr(game: Game) -> bool:
    """Poker that no exact method solves, or none in good time."""
    return game.locked or (game.raked and not game.has_small_lp)


def is_general(game: Game) -> bool:
    return not has_a_value(game)


PLAIN_POKER = (no_rake, no_locks)
RECALL = (perfect_recall,)
NORMAL_FORM = (perfect_recall, small_normal_form)
ZERO_SUM = (perfect_recall, two_players, constant_sum)
TEAMS = (perfect_recall, several_players, constant_sum)
TWO_PLAYERS = (perfect_recall, two_players)


def floats(game: Game) -> str | None:
    trouble = game.float_trouble()
    return trouble and f"tamer numbers. {trouble}."
