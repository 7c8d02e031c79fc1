"""Certificates: their bounds against the LP, their size, games that are never built, and the checking of files."""

import copy
import json
import math
import signal
from dataclasses import dataclass, replace
from fractions import Fraction

import pytest
from commands import run_cli
from support import LEDUC_VALUE, ROOT, edited

import eqopt
from eqopt import chance, decision, leaf
from eqopt.basics.budget import Budget
from eqopt.core.loading import rules_in
from eqopt.game.rules import in_turn
from eqopt.game.tree_rules import tree_rules
from eqopt.linear import highs
from eqopt.referee.certificates import prove, whole_profile
from eqopt.solvers.certificates.growth import Growth

ENDLESS = "leduc(max_bets=none)"
SMALL_ENDLESS = "leduc(ranks=2, max_bets=none)"
SAMPLE = ROOT / "tests/samples/certificate-v1.json"


def certify(game, **options):
    return eqopt.solve(game, method="certificate", **options)


class Checks(Budget):
    """A budget that is spent after so many looks at it, so that where it stops does not depend on the clock."""

    def __init__(self, count):
        super().__init__()
        self.left = count

    def spent(self):
        self.left -= 1
        return self.left < 0


@dataclass(frozen=True)
class Pennies(eqopt.State):
    """Matching pennies, where a match pays 1 and a miss is played again half the time. v = (1 + v / 2) / 2 = 2/3."""

    rounds: int = 0
    stage: str = "choose"

    def player(self):
        return {"choose": (0, 1), "missed": eqopt.CHANCE}.get(self.stage)

    def actions(self, player):
        return ["heads", "tails"]

    def infoset(self, player):
        return self.rounds

    def chances(self):
        return {"choose": Fraction(1, 2), "lost": Fraction(1, 2)}

    def after(self, action):
        if self.stage == "missed":
            return replace(self, stage=action)
        return replace(self, rounds=(self.rounds, action), stage="won" if action[0] == action[1] else "missed")

    def payoffs(self):
        return (1, 0) if self.stage == "won" else (0, 1)

    def payoff_bounds(self, player):
        return 0, 1


@dataclass(frozen=True)
class Ladder(eqopt.State):
    """Each in turn climbs on, or stops and wins the height, but at 0 that costs 5. There are no payoff bounds."""

    height: int = 0
    stopped: bool = False

    def player(self):
        return None if self.stopped else self.height % 2

    def actions(self, player):
        return ["climb", "stop"]

    def infoset(self, player):
        return self.height

    def after(self, action):
        return replace(self, height=self.height + (action == "climb"), stopped=action == "stop")

    def payoffs(self):
        won = self.height * (-1) ** self.height if self.height else -5
        return won, -won


@pytest.mark.parametrize(
    "spec", ["kuhn", "kuhn(ranks=6)", "liars_dice(faces=3)", "goofspiel(3, random_prizes=true)", "king_ace"]
)
def test_the_catalogue_is_solved_exactly_from_rules_and_from_trees(spec):
    game = eqopt.load(spec)
    value = eqopt.solve(game, method="lp").value
    for source in (spec, game):
        solution = certify(source)
        assert solution.exact and solution.certificate.bounds == (value, value) == solution.bounds
        assert eqopt.verify(spec, solution.certificate).passed and eqopt.verify(game, solution.certificate).passed


def test_leduc_has_its_known_value():
    assert certify("leduc").certificate.bounds == (LEDUC_VALUE, LEDUC_VALUE)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_hold_the_value_wherever_the_growth_stops(seed):
    hidden, payoffs = ("0", "1/2", "1")[seed % 3], (1, 50, 0, 3)[seed % 4]
    game = eqopt.load(f"random_tree(depth=5, actions=3, hidden={hidden}, payoffs={payoffs}, seed={seed})")
    value, rules = eqopt.solve(game, method="lp").value, tree_rules(game)
    for looks in (0, 20, 80, math.inf):
        trunk = Growth(rules).run(0.0, Checks(looks))
        lower, upper = prove(rules, trunk).bounds
        sure, held = eqopt.evaluate(game, whole_profile(game, trunk)).bounds
        assert lower <= sure <= value <= held <= upper
    assert lower == upper


@pytest.mark.parametrize(
    "spec", ["leduc(2, bets=(3,1))", "kuhn(players=3)", "goofspiel(4)", "goofspiel(3, true)", "liars_dice(2)"]
)
def test_the_catalogues_payoff_bounds_hold_every_leaf(spec):
    def extremes(state, player):
        state, mover = in_turn(state)
        if mover is None:
            return state.payoffs()[player], state.payoffs()[player]
        moves = state.chances() if mover == eqopt.CHANCE else state.actions(mover)
        lows, highs = zip(*(extremes(state.after(move), player) for move in moves))
        low, high = state.payoff_bounds(player)
        assert low <= min(lows) and max(highs) <= high
        return min(lows), max(highs)

    rules = rules_in(spec)
    for player in range(len(rules.players)):
        extremes(rules.root, player)


def test_goofspiel_needs_under_half_of_its_nodes():
    solution = certify("goofspiel(cards=5)")
    assert solution.exact and solution.certificate.bounds == (0, 0)
    assert solution.certificate.nodes < len(solution.game.nodes) / 2


def test_warm_starts_save_pivots(monkeypatch):
    pivots, run = [], highs.FloatHighs.run

    def counting(self):
        self.set_options(presolve="off")
        status = run(self)
        pivots.append(self._highs.getInfo().simplex_iteration_count)
        return status

    monkeypatch.setattr(highs.FloatHighs, "run", counting)
    certify("leduc(2)")
    warm = sum(pivots) / len(pivots)
    pivots.clear()
    monkeypatch.setattr(highs.FloatHighs, "set_basis", lambda *_: None)
    certify("leduc(2)")
    assert warm < sum(pivots) / len(pivots) / 2


@pytest.mark.parametrize("change", [lambda x: x + 10**30, lambda x: x * 10**400, lambda x: x / 10**400])
def test_payoffs_that_floats_cannot_hold(change):
    game = edited("kuhn", lambda _, old: (change(old[0]), -change(old[0])))
    assert certify(game).certificate.bounds == (change(Fraction(-1, 18)),) * 2


def test_a_tolerance_gives_a_smaller_certificate_and_floats_agree():
    exact, rough, floats = (certify("leduc(2)", **options) for options in ({}, {"tol": 0.5}, {"exact": False}))
    lower, upper = rough.certificate.bounds
    assert rough.status == "solved" and lower <= exact.value <= upper <= lower + 0.5
    assert rough.certificate.nodes < exact.certificate.nodes
    assert isinstance(floats.value, float) and floats.value == pytest.approx(float(exact.value), abs=1e-6)
    assert eqopt.verify("leduc(2)", rough).passed and eqopt.verify("leduc(2)", floats).passed
    assert eqopt.compare("kuhn", methods=["lp", "certificate"]).passed


def test_infinite_leduc_from_the_command_line(tmp_path):
    path = tmp_path / "endless.json"
    result = run_cli("solve", ENDLESS, "--method", "certificate", "--tol", 0.01, "--json", "-o", path)
    document = json.loads(result.stdout)
    lower, upper = map(Fraction, document["equilibria"][0]["bounds"])
    assert result.returncode == 0 and document["status"] == "solved" and 0 <= upper - lower <= 0.01
    assert eqopt.Certificate.load(path).nodes == document["certificate"]["nodes"]
    assert run_cli("verify", ENDLESS, path).returncode == 0
    assert not eqopt.verify("leduc(max_bets=none, bets=(2,5))", path).passed
    assert not eqopt.verify(ENDLESS, path, tol=float(upper - lower) / 2).passed


def test_an_infinite_games_certificate_holds_under_any_cap_that_it_does_not_reach():
    solution = certify(SMALL_ENDLESS, exact=True)
    raises = max(label.count("raise") for own in solution.certificate.strategies for label in own)
    capped = eqopt.solve(f"leduc(ranks=2, max_bets={raises + 3})", method="lp")
    assert solution.exact and solution.bounds == (capped.value, capped.value) and solution.value == capped.value


def test_a_game_past_the_node_limit_is_not_built(monkeypatch):
    monkeypatch.setenv("EQOPT_MAX_NODES", "1000")
    solution = certify("goofspiel(4)")
    assert solution.exact and "tol" not in solution.options
    assert solution.bounds == (0, 0) and len(solution.game.nodes) == solution.certificate.nodes < 1000
    assert eqopt.verify("goofspiel(4)", solution).passed


def test_a_users_infinite_rules():
    solution = certify(Pennies(), tol=0.05)
    lower, upper = solution.bounds
    assert lower < Fraction(2, 3) < upper and solution.nash_conv == upper - lower <= 0.05
    assert eqopt.verify(Pennies(), solution).passed


def test_rules_with_no_payoff_bounds():
    solution = certify(Ladder())
    assert solution.exact and solution.bounds == (-1, -1)
    assert solution.certificate.strategies[1]["1"] == {"climb": 0, "stop": 1}


def test_stopping_gives_the_bounds_so_far(tmp_path):
    stopped = certify(ENDLESS, time_limit=0)
    assert (stopped.stopped_by, stopped.bounds) == ("time limit", (-math.inf, math.inf))
    stopped.save(tmp_path / "stopped.json")
    assert not eqopt.verify(ENDLESS, tmp_path / "stopped.json").passed
    assert eqopt.verify(ENDLESS, stopped.certificate).passed
    assert certify("kuhn", time_limit=0).certificate.bounds == (-2, 2)

    class Interrupted(Pennies):
        def chances(self):
            if str(self.rounds).count("heads") == 3 and signal.getsignal(signal.SIGINT) is not usual and not sent:
                sent.append(signal.raise_signal(signal.SIGINT))
            return super().chances()

    sent, usual = [], signal.default_int_handler
    solution = certify(Interrupted(), exact=True)
    assert solution.stopped_by == "interrupt" and 0 < solution.bounds[0] < Fraction(2, 3) < solution.bounds[1] < 1


def test_the_sample_opens_and_is_checked_with_no_solver(monkeypatch):
    monkeypatch.delattr(highs.FloatHighs, "run")
    assert eqopt.Certificate.load(SAMPLE).bounds == (Fraction(-1, 18),) * 2
    assert eqopt.verify("kuhn", SAMPLE, tol=0).passed


def choice(document, player, label):
    return next(one for one in document["strategies"][player] if one["infoset"] == label)


def swap_labels(document):
    first, second = choice(document, 1, "J bet"), choice(document, 1, "K bet")
    first["infoset"], second["infoset"] = second["infoset"], first["infoset"]


@pytest.mark.parametrize(
    "tamper, message",
    [
        (lambda one: one.update(bounds=["-1/19", "-1/18"]), "proves only"),
        (lambda one: one.update(bounds=["-1", "-1/17"]), "proves only"),
        (lambda one: one.update(nodes=10), "states 10 nodes"),
        (lambda one: choice(one, 1, "K bet").update(probabilities=["1/1000000", "999999/1000000"]), "proves only"),
        (lambda one: choice(one, 0, "J").update(probabilities=["2", "-1"]), "not probabilities"),
        (lambda one: choice(one, 0, "J").update(probabilities=["1", "1"]), "not probabilities"),
        (lambda one: choice(one, 0, "J").update(actions=["check", "run"]), "has the actions"),
        (swap_labels, "proves only"),
        (lambda one: one["strategies"][0].pop(), "the strategy has"),
        (lambda one: (one["parents"].pop(), one["actions"].pop()), "proves only|the strategy has"),
        (lambda one: one["actions"].__setitem__(1, "A"), "no action 'A'"),
        (lambda one: one["parents"].__setitem__(1, -1), "has the parent"),
        (lambda one: (one["parents"].append(0), one["actions"].append("J")), "listed twice"),
    ],
)
def test_tampered_certificates_fail(tamper, message):
    document = json.loads(SAMPLE.read_text())
    tamper(document)
    verdict = eqopt.verify("kuhn", document)
    assert not verdict.passed and any(part in repr(verdict) for part in message.split("|"))


def test_tampered_solutions_fail():
    for game, options in (("kuhn", {}), (Pennies(), {"tol": 0.3})):
        true = certify(game, **options).to_dict()
        assert eqopt.verify(game, true).passed
        for place in (lambda one: one["certificate"], lambda one: one["equilibria"][0]):
            false = copy.deepcopy(true)
            place(false)["bounds"] = ["2/3", "2/3"]
            assert not eqopt.verify(game, false).passed
    assert not eqopt.verify(game, {**true, "exact": True}, tol=0.3).passed
    assert not eqopt.verify(game, {**true, "equilibria": [{**true["equilibria"][0], "nash_conv": "0"}]}).passed


def test_a_strategy_that_risks_an_unbounded_loss_proves_nothing():
    document = certify(SMALL_ENDLESS, tol=0.1).certificate.to_dict()
    for record in document["strategies"][0]:
        record["probabilities"] = [f"1/{len(record['actions'])}"] * len(record["actions"])
    assert "proves only [-inf" in repr(eqopt.verify(SMALL_ENDLESS, document))


@pytest.mark.parametrize(
    "change, message",
    [
        ({"version": 2}, "Upgrade"),
        ({"bounds": ["0"]}, "two items"),
        ({"bounds": ["low", "0"]}, "not a finite number"),
        ({"parents": ["root"]}, "whole number"),
        ({"payoff_bounds": "trust me"}, "must be 'rules' or 'tree'"),
        ({"strategies": [[{"actions": ["a"], "probabilities": []}], []]}, r"strategies\[0\]\[0\]: There must be one"),
    ],
)
def test_malformed_files_are_refused(change, message, tmp_path):
    path = tmp_path / "bad.json"
    path.write_text(json.dumps({**json.loads(SAMPLE.read_text()), **change}))
    with pytest.raises(eqopt.InputError, match=f"bad.json: .*{message}"):
        eqopt.verify("kuhn", path)


@pytest.mark.parametrize(
    "methods, message",
    [
        ({"payoff_bounds": lambda *_: (0, 0.5)}, "At heads > heads: The first player gets 1, but .* promised 0 to 1/2"),
        ({"payoff_bounds": lambda *_: (1, 0)}, "At the root: .* least payoff first"),
        ({"payoff_bounds": lambda *_: 1}, "two numbers"),
        ({"payoffs": lambda self: (int(self.stage == "won"), 0)}, "constant-sum game, but"),
        ({"payoffs": lambda _: (0, 0, 0)}, "two players"),
        ({"infoset": lambda *_: "blank"}, "perfect recall"),
    ],
)
def test_faulty_rules_are_named(methods, message):
    with pytest.raises(eqopt.EqoptError, match=message):
        certify(type("Faulty", (Pennies,), methods)(), tol=0.01)


def test_options_and_impossible_moves(tmp_path):
    with pytest.raises(eqopt.InputError, match="does not take the option seed"):
        certify(ENDLESS, seed=1)
    with pytest.raises(eqopt.InputError, match="only to nash"):
        eqopt.verify("kuhn", SAMPLE, "qpe")
    with pytest.raises(eqopt.InputError, match="saved as JSON"):
        certify("king_ace").save(tmp_path / "arrays.npz")
    never = decision(0, "never", {"a": leaf(9, -9), "b": leaf(-9, 9)})
    solution = certify(chance({"no": never, "yes": leaf(1, -1)}, [0, 1]))
    assert solution.certificate.bounds == (1, 1) and solution.certificate.nodes == 3


def test_an_unbuilt_games_solution_is_held_to_its_own_claims():
    spec = "leduc(ranks=2,max_bets=none)"
    document = eqopt.solve(spec, method="certificate", tol=1).to_dict()
    (entry,) = document["equilibria"]
    assert eqopt.verify(spec, document).passed
    assert not eqopt.verify(spec, {**document, "equilibria": [{**entry, "payoffs": [entry["payoffs"][0], "9"]}]}).passed
    for damage in ({"equilibria": []}, {"concept": "qpe"}):
        with pytest.raises(eqopt.InputError):
            eqopt.verify(spec, {**document, **damage})
