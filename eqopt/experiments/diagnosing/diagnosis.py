"""`diagnose`: whether someone's strategies are right, unconverged or wrong, and where."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING, Any, TypeVar

from eqopt.arithmetic.rationals import decimal_text, to_float, to_floats, to_json
from eqopt.basics.budget import Budget, Progress
from eqopt.basics.display import Displayed
from eqopt.basics.errors import InputError, UnsupportedGameError
from eqopt.core import requirements
from eqopt.core.loading import GameLike, load
from eqopt.core.options import Options, share_of_range
from eqopt.core.solution import game_record
from eqopt.core.verdict import Verdict
from eqopt.experiments.diagnosing.pace import Pace, pace_after, pace_to_reach
from eqopt.experiments.diagnosing.runs import Run, read_run, read_strategies
from eqopt.formats.foreign.names import NamesLike
from eqopt.formats.foreign.notes import telling_once
from eqopt.formats.foreign.reading import OwnLabels
from eqopt.game.games import Game
from eqopt.game.profile import ByAction, Profile
from eqopt.referee.evaluation import Evaluation
from eqopt.solvers.certificates.unbuilt import Certified

if TYPE_CHECKING:
    from eqopt.experiments.diagnosing.matching import Departure, Match

EQUILIBRIUM, NOT_CONVERGED, WRONG, UNDETERMINED = "equilibrium", "not converged", "wrong", "undetermined"

_Finding = TypeVar("_Finding", "Suspect", "Departure")

_TOLERANCE = 1e-6  # of the payoff range, as in `verify`
_SUSPECTS = 10
_LEAST_SHARE = 1e-3  # of the NashConv: a repair that mends less is not worth naming
# In a correct run on Kuhn poker, one repair removes up to four fifths of the NashConv. In larger games, far less.
_ONE_FAULT, _FEWEST_SETS = 0.95, 8
_STANDS_OUT, _MANY_SETS = 0.35, 100
_SECONDS = 30.0
_SHORT_REPLAY = 60_000  # nodes times iterations: about a second


@dataclass(frozen=True)
class Suspect:
    """Playing `repair` there in place of `plays`, and changing nothing else, raises the player's guarantee by `rise`.

    In a game with no value, `repair` is a best response, and `rise` is what the player gains by it.
    """

    player: int
    infoset: str
    rise: float
    plays: ByAction
    repair: ByAction
    own_label: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Displayed):
    """What `diagnose` finds. Print it for a report in words.

    Attributes
    ----------
    game : Game
    outcome : str
        "equilibrium", "not converged", "wrong", or "undetermined" if the evidence fits both of the last two.
    nash_conv : float
        Of the strategies, or of the last of the iterates.
    tol_met : float
        The NashConv rounded up: a tolerance at which `verify` passes the strategies.
    suspects : tuple
        The likeliest bug first. Each has `player`, `infoset`, what it `plays`, a `repair`, and the `rise` in the
        player's guarantee from that repair alone. `infoset` is the game's label, and `own_label` is yours if it
        differs. There are no suspects if the outcome is one of the first two.
    matches : dict or None
        The variant of CFR that gives these iterates, as options for `solve`.
    slip : str or None
        The classic mistake that gives these iterates, in words.
    departure : object or None
        Where iterates that fit nothing leave the nearest variant: its `iteration`, `player`, `infoset` and
        `own_label`, what the iterate `plays`, and what was `expected`.

    Examples
    --------
    >>> from eqopt import solve
    >>> diagnose("kuhn", solve("kuhn").profile)
    <Diagnosis: equilibrium, nash_conv 0>
    """

    game: Game
    outcome: str
    nash_conv: float
    suspects: tuple[Suspect, ...] = ()
    _: KW_ONLY
    _iterations: int | None = None
    _match: Match | None = None
    _pace: Pace | None = None
    _sampled_pace: Pace | None = None

    def __repr__(self) -> str:
        first = f", first suspect {self.suspects[0].infoset!r}" if self.suspects else ""
        return f"<Diagnosis: {self.outcome}, nash_conv {decimal_text(self.nash_conv, 3)}{first}>"

    @property
    def tol_met(self) -> float:
        """The NashConv, rounded up to two digits."""
        return float(Context(2, ROUND_CEILING).create_decimal(self.nash_conv * (1 + 1e-9)))

    @property
    def matches(self) -> dict[str, Any] | None:
        """The correct variant of CFR that gives the iterates, as options for `solve`."""
        match = self._match
        return match.variant.options if match and not match.departure and not match.variant.slip else None

    @property
    def slip(self) -> str | None:
        """The classic mistake that gives the iterates, in words."""
        return self._match.variant.slip if self._match and not self._match.departure else None

    @property
    def departure(self) -> Departure | None:
        """Where iterates that fit nothing leave the nearest variant."""
        return self._match.departure if self._match else None

    @property
    def _by_repair(self) -> bool:
        return requirements.has_a_value(self.game) and requirements.small_tree(self.game) is None

    @property
    def _first_share(self) -> float:
        """The part of the NashConv that the best repair removes. Slow convergence spreads it over many sets."""
        return self.suspects[0].rise / self.nash_conv if self.suspects and self._by_repair else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The findings, ready for `json.dumps`."""
        paces = {"cfr": self._pace, "mccfr-external": self._sampled_pace}
        return {
            "format": "eqopt-diagnosis",
            "version": 1,
            "game": game_record(self.game),
            **{name: getattr(self, name) for name in ("outcome", "nash_conv", "tol_met", "matches", "slip")},
            "suspects": list(map(_record, self.suspects)),
            "departure": self.departure and _record(self.departure),
            "reference": [
                {
                    "method": name,
                    "iterations": pace.iterations,
                    "nash_conv": pace.nash_conv,
                    "estimated": pace.estimated,
                }
                for name, pace in paces.items()
                if pace
            ],
        }


def _record(finding: Suspect | Departure) -> dict[str, Any]:
    return {
        name: {action: to_json(chance) for action, chance in value.items()} if isinstance(value, ByAction) else value
        for name, value in vars(finding).items()
    }


def diagnose(
    game: GameLike,
    strategies: Any = None,
    *,
    iterates: Any = None,
    iterations: int | None = None,
    names: NamesLike | None = None,
    tol: float | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Diagnosis:
    """Say whether strategies from your own CFR are an equilibrium, not converged yet, or wrong, and where.

    Parameters
    ----------
    game : Game, or anything that `load` takes
    strategies : optional
        Anything that `evaluate` takes: a dict, a file, or an OpenSpiel policy.
    iterates : dict or path, optional
        In place of `strategies`: your average strategies by iteration, or a JSON file of them. They are held against
        the variants of CFR and their classic slips. Early iterations, such as 10 and 20, tell most.
    iterations : int, optional
        How many iterations made `strategies`. Without it, slow convergence and a widespread bug look alike.
    names : dict, callable or path, optional
        The game's label for each of yours, or for each of your cards and actions. Without it, your labels are matched
        by their structure, and a warning says how.
    tol : float, optional
        The NashConv that counts as an equilibrium. By default, a millionth of the payoff range.
    time_limit : float, default 30
        In seconds. What is not found by then is left out.
    progress : callable, optional
        Called now and then with a line of text.

    Returns
    -------
    Diagnosis

    Raises
    ------
    InputError
        If the strategies do not fit the game, or are correlated.
    UnsupportedGameError
        If the game lacks perfect recall.

    Examples
    --------
    >>> from eqopt import solve
    >>> mine = [dict(strategy) for strategy in solve("kuhn").profile]
    >>> mine[1]["K bet"] = "fold"
    >>> diagnose("kuhn", mine).suspects[0].infoset
    'K bet'
    >>> diagnose("kuhn", iterates={10: solve("kuhn", method="cfr+", iterations=10)}).matches
    {'method': 'cfr+', 'updates': 'alternating', 'averaging': 'linear'}
    """
    given = Options.read({"iterations": iterations, "tol": tol, "time_limit": time_limit})
    if (strategies is None) == (iterates is None):
        raise InputError("Give diagnose either strategies or iterates.")
    if iterates is not None and iterations is not None:
        raise InputError("iterations is for strategies. The keys of iterates already count the iterations.")
    loaded = load(game)
    if objection := requirements.unmet(loaded, requirements.RECALL):
        raise UnsupportedGameError(f"diagnose needs {objection}")
    with telling_once(names):
        run = read_strategies(loaded, strategies) if iterates is None else read_run(loaded, iterates)
    return examine(run, given, progress)


def diagnose_failure(verdict: Verdict, options: Options, progress: Progress | None = None) -> Diagnosis | None:
    """Of the first profile that fails as a Nash equilibrium of the game itself, if there is one."""
    for judgement in verdict.judgements:
        evaluation, game = judgement.evaluation, judgement.evaluation.game
        failed = any(check.name == "nash" and check.required and check.passed is False for check in judgement.checks)
        plain = evaluation.trembles is None and not isinstance(evaluation, Certified)
        if failed and plain and game.perfect_recall and game.fits_floats:
            found = examine(Run(evaluation.profile, verdict._own_labels), options.updated(tol=judgement.tol), progress)
            return None if found.outcome == EQUILIBRIUM else found  # a gain that only rationals can see
    return None


def examine(run: Run, options: Options, progress: Progress | None) -> Diagnosis:
    profile, own_labels, iterates = run
    game, count = profile.game, max(iterates, default=options.iterations)
    game.require_floats()
    evaluation = Evaluation(Profile(game, map(to_floats, profile.behaviours)) if profile.exact else profile)
    gap, tol = evaluation.nash_conv, share_of_range(game, _TOLERANCE) if options.tol is None else options.tol
    found = Diagnosis(game, EQUILIBRIUM if gap <= tol else UNDETERMINED, gap, _iterations=count)
    budget = Budget(_SECONDS if options.time_limit is None else options.time_limit, progress)
    has_tree = requirements.small_tree(game) is None
    with budget.catching_interrupts():
        if has_tree and (iterates or (count and gap > tol and count * len(game.nodes) <= _SHORT_REPLAY)):
            from eqopt.experiments.diagnosing.matching import find_match

            # With only a count to go by, a match is a mere chance, so it gets little time.
            share = budget.portion(budget.remaining / (2 if iterates else 10))
            given = {at: Profile(game.explicit, one.behaviours) for at, one in (iterates or {count: profile}).items()}
            match = find_match(game.explicit, given, share)
            if match and match.departure:
                match = match._replace(departure=_labelled(match.departure, own_labels))
            found = replace(found, _match=match if iterates or (match and not match.departure) else None)
        if gap <= tol:
            return found
        suspects = _suspects(evaluation, budget, by_repair=found._by_repair)
        found = replace(found, suspects=tuple(_labelled(one, own_labels) for one in suspects))
        return _with_outcome(found, budget) if has_tree else found


def _labelled(finding: _Finding, own_labels: OwnLabels | None) -> _Finding:
    return replace(finding, own_label=(own_labels or {}).get((finding.player, finding.infoset)))


def _suspects(evaluation: Evaluation, budget: Budget, *, by_repair: bool) -> tuple[Suspect, ...]:
    game, profile = evaluation.game, evaluation.profile
    if not by_repair:
        return tuple(_from_loss(evaluation, at) for at in range(min(len(evaluation.losses), _SUSPECTS)))
    from eqopt.experiments.diagnosing.repair import Repairer

    least, explicit = _LEAST_SHARE * evaluation.nash_conv, Profile(game.explicit, profile.behaviours)
    repairs = [one for player in (0, 1) for one in Repairer(explicit, player, budget).best(_SUSPECTS, least)]
    # Steering clear of a faulty set can mend as much as repairing it, so of two equal repairs the later goes first.
    top = max((one.rise for one in repairs), default=1.0)
    repairs.sort(key=lambda one: (-round(one.rise / top, 6), -game.explicit.treeplex(one.player).depths[one.infoset]))
    suspects = []
    for player, index, rise, probabilities in repairs[:_SUSPECTS]:
        infoset = game.infosets[player][index]
        suspects.append(Suspect(player, infoset.label, rise, profile[player][index], ByAction(infoset, probabilities)))
    return tuple(suspects)


def _from_loss(evaluation: Evaluation, position: int) -> Suspect:
    game, loss = evaluation.game, evaluation.losses[position]
    index = game.infoset_indexes[loss.player].find(loss.infoset)
    infoset = game.infosets[loss.player][index]
    better = ByAction(infoset, (float(action == loss.better_action) for action in infoset.actions))
    return Suspect(loss.player, loss.infoset, to_float(loss.amount), evaluation.profile[loss.player][index], better)


def _with_outcome(found: Diagnosis, budget: Budget) -> Diagnosis:
    game, count, match = found.game, found._iterations, found._match
    sets = sum(map(len, game.infosets))
    if found.slip or (found.matches is None and found._first_share >= _ONE_FAULT and sets >= _FEWEST_SETS):
        return replace(found, outcome=WRONG)
    if requirements.has_a_value(game):  # elsewhere CFR need not converge at all
        pace = pace_after(game, count, budget) if count else pace_to_reach(game, found.nash_conv, budget)
        found = replace(found, _pace=pace)
    if found.matches is not None and match is not None and match.through == count:
        return replace(found, outcome=NOT_CONVERGED, suspects=())
    if not count or found._pace is None:
        return found
    if found._pace.allows(found.nash_conv):
        suspicious = found.departure or (found._first_share >= _STANDS_OUT and sets >= _MANY_SETS)
        return found if suspicious else replace(found, outcome=NOT_CONVERGED, suspects=())
    sampled = pace_after(game, count, budget, sampled=True)
    too_far = sampled is not None and not sampled.allows(found.nash_conv)
    return replace(found, outcome=WRONG if too_far else UNDETERMINED, _sampled_pace=sampled)
