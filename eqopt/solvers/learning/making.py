"""How each learner is made from the options. Their modules start numba, so they are imported when used."""

from __future__ import annotations

import math
from importlib import import_module
from typing import Any

from eqopt.basics.budget import Budget
from eqopt.basics.errors import InputError, UnsupportedGameError
from eqopt.basics.limits import check_memory
from eqopt.core.concept import Concept
from eqopt.core.options import Options
from eqopt.core.requirements import ZERO_SUM, unmet
from eqopt.formats.solution_file import read_claims
from eqopt.game.games import Game, TreeGame
from eqopt.game.profile import Profile
from eqopt.referee.evaluation import Evaluation
from eqopt.referee.poker import is_swept
from eqopt.solvers.learning.checkpoints import stored_version
from eqopt.solvers.learning.learner import Learner
from eqopt.solvers.learning.presets import AVERAGE_POWERS, FIRST_ORDER, PRESETS, SCHEDULES, FirstOrder, Preset

_BYTES_A_SEQUENCE = 140  # the learner's arrays, its layout, and the referee's checks
_ENTRIES_A_SEQUENCE = 5
_ITERATIONS_TO_PAY = 30_000
_PROBE_ITERATIONS = 32
_LONGEST_HEAD_START = 200_000


def _sparsifies(game: Game, options: Options) -> bool:
    """Unless told, only where it is likely to pay: a long run of known length, on a tree that is mostly payoffs."""
    if options.sparsify is not None:
        return options.sparsify
    if options.checkpoint or options.pruning or not isinstance(game, TreeGame) or unmet(game, ZERO_SUM):
        return False  # round-off differs with the factors, and a resumed run may have another length
    from eqopt.solvers.learning.sharded import shards_for

    form = game.sequence_form
    dense = form.weights.shape[1] > _ENTRIES_A_SEQUENCE * max(treeplex.size for treeplex in form.treeplexes)
    long_run = options.tol is None and options.time_limit is None and (options.iterations or 0) >= _ITERATIONS_TO_PAY
    return dense and long_run and not shards_for(game)


def preset_for(name: str, options: Options) -> Preset:
    if options.averaging and (option := next(iter(options.only(("gamma", "schedule"))), None)):
        raise InputError(f"{option} and averaging both set the weights of the average. Give one of them.")
    preset = PRESETS[name]
    powers: dict[str, Any] = {**SCHEDULES.get(options.schedule or "", {}), **options}
    preset = preset._replace(**{power: powers[power] for power in preset.tunable if power in powers})
    return preset._replace(gamma=AVERAGE_POWERS.get(options.averaging or "", preset.gamma))


def make_cfr(name: str, game: Game, concept: Concept, options: Options, budget: Budget) -> Learner:
    from eqopt.solvers.learning.cfr import CFR, factored_operator, rule_of

    special = options.only(("sparsify", "pruning", "warm_start"))
    for option in filter(special.get, special):
        if objection := unmet(game, ZERO_SUM):
            raise UnsupportedGameError(f"The option {option} needs {objection}")
    if options.pruning and options.sparsify:
        raise InputError("Factored payoffs cannot be pruned. Give pruning or sparsify.")
    if options.pruning in ("regret", "total"):
        return _pruned(name, game, options)
    preset, alternating = preset_for(name, options), options.updates != "simultaneous"
    if is_swept(game) and not options.sparsify and stored_version(options.checkpoint) != 1:
        from eqopt.solvers.learning.poker_making import make_poker_cfr

        return make_poker_cfr(game, rule_of(preset, alternating=alternating), options)
    if game.structured and (game.locked or game.raked):
        raise UnsupportedGameError("sparsify factors the payoffs of a game with no rake and no locks.")
    if options.precision:
        raise InputError(f"precision is for {_why_not_swept(game, options)}.")
    check_room(game)
    operator = factored_operator(game, budget) if _sparsifies(game, options) else None
    if operator and not options.sparsify and 2 * operator.factors.nonzeros > game.sequence_form.weights.shape[1]:
        operator = None  # these payoffs have too little structure to gain from it

    def fresh() -> CFR:
        return CFR(
            game,
            preset,
            alternating=alternating,
            last_iterate=options.averaging == "last",
            operator=operator,
            trembles=concept.perturbation(game, options),
            skip_unreached=options.pruning == "partial",
            threads=options.threads,
        )

    learner = fresh()
    if options.warm_start is not None:
        start = getattr(options.warm_start, "profile", options.warm_start)
        profile = read_claims(game, start, exact=False)[0].profile
        worth = _worth_in_iterations(profile, fresh())
        # At full weight the start holds back the better iterates. A predictive rule needs it for its first swings.
        learner.warm_start(profile, worth if preset.predictive else (worth + 1) // 2)
    return learner


def _why_not_swept(game: Game, options: Options) -> str:
    if not is_swept(game):
        return "structured poker, without buckets, pruning or a warm start"
    return "runs without sparsify" if options.sparsify else "new runs, and this checkpoint has version 1"


def check_room(game: Game) -> None:
    """For a learner with arrays over all the sequences of structured poker."""
    if game.structured:
        check_memory(_BYTES_A_SEQUENCE * sum(game.sizes), f"Learning with {max(game.sizes):,} sequences a player")


def _worth_in_iterations(profile: Profile, cold: Learner) -> int:
    """How long a cold run would take to do as well, if its gap fell as 1/t."""
    cold.step(_PROBE_ITERATIONS)
    gap, probed = Evaluation(profile).nash_conv, cold.evaluate().nash_conv
    return max(1, int(min(_PROBE_ITERATIONS * probed / gap if gap else math.inf, _LONGEST_HEAD_START)))


def _pruned(name: str, game: Game, options: Options) -> Learner:
    from eqopt.solvers.learning.pruning import PrunedCFR

    if name not in ("cfr", "linear-cfr"):
        raise InputError(
            f"{options.pruning} pruning lives on negative regrets, which {name} does not keep. Use cfr or linear-cfr."
        )
    if options.updates == "simultaneous" or options.averaging not in (None, "last") or options.warm_start is not None:
        raise InputError(
            f"{options.pruning} pruning needs alternating updates, the method's own average and a cold start."
        )
    return PrunedCFR(
        game, linear=name == "linear-cfr", total=options.pruning == "total", last_iterate=options.averaging == "last"
    )


def _first_order(name: str, options: Options) -> FirstOrder:
    method = FIRST_ORDER[name]._replace(**options.only(("step", "regularizer")))
    alternating = method.alternating if options.updates is None else options.updates == "alternating"
    return method._replace(gamma=AVERAGE_POWERS.get(options.averaging or "", method.gamma), alternating=alternating)


def make_first_order(name: str, game: Game, concept: Concept, options: Options, budget: Budget) -> Learner:
    from eqopt.solvers.learning.first_order import Mirror, Projected

    check_room(game)
    method = _first_order(name, options)
    return (Projected if method.loop in ("gradient", "adam") else Mirror)(
        game, method, last_iterate=options.averaging == "last"
    )


def make_sampler(name: str, game: Game, concept: Concept, options: Options, budget: Budget) -> Learner:
    return import_module("eqopt.solvers.learning.sampling.compiled").make_sampler(game, name, options.seed or 0)
