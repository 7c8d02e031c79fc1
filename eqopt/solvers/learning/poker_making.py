"""How CFR on structured poker is set up: its precision, its memory, and whether it runs here or on a cluster."""

from __future__ import annotations

from eqopt.basics.errors import warn
from eqopt.basics.limits import check_memory
from eqopt.core.options import Options
from eqopt.poker.game import PokerGame
from eqopt.solvers.learning.cfr_kernels import Rule
from eqopt.solvers.learning.learner import Learner
from eqopt.solvers.learning.poker_cfr import PokerCFR
from eqopt.solvers.learning.poker_store import Settings, Store

_SMALL, _LARGE = 20_000, 1_000_000  # sequences
_LEAST_TOLERANCE = 2e-5  # of the pot, for 32 bits
_FLOORS = {16: 1e-4, 32: 1e-6, 64: 0.0}  # of the pot, about where round-off stops the gap from falling
_MOST_ITERATIONS = 3_000
_MOST_BLOCKED = 100  # pairs of hands for each one that can be dealt, by weight. Past it, card removal cancels digits


def default_precision(game: PokerGame, options: Options) -> int:
    """32 bits, unless the game is small or the run would come near their round-off."""
    size, pot = sum(game.sizes), game.pot
    if size < _SMALL or game.deal.unblocked_share * _MOST_BLOCKED < 1:
        return 64
    if options.tol is not None:
        return 32 if options.tol >= _LEAST_TOLERANCE * pot else 64
    return 32 if size > _LARGE or (options.iterations or 0) <= _MOST_ITERATIONS else 64


def make_poker_cfr(game: PokerGame, rule: Rule, options: Options) -> Learner:
    precision = options.precision or default_precision(game, options)
    if options.tol is not None and options.tol < (floor := _FLOORS[precision] * game.pot):
        warn(f"With precision={precision}, NashConv may stall near {floor:.1g}, short of tol. Give more bits.")
    settings = Settings(precision, bool(rule.prediction), options.averaging == "last", options.threads)
    if options.executor is not None:
        from eqopt.solvers.learning.poker_shards import ShardedStore

        return PokerCFR(ShardedStore(game, settings, options.executor, options.checkpoint), rule)
    smaller = ", which precision=16 would about halve," * (precision == 32)
    check_memory(
        settings.memory(game.layout), f"Learning with {sum(game.sizes):,} sequences in {precision} bits{smaller}"
    )
    return PokerCFR(Store(game, game.layout, settings), rule)
