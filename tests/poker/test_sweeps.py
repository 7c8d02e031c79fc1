"""CFR and the referee on structured poker, which go board by board, against the general kernel and the tree."""

import gc
import itertools
import json
import shutil
import tracemalloc

import numpy as np
import pytest
from random_poker import random_poker
from support import ROOT

import eqopt
from eqopt import poker
from eqopt.poker.holdem_hands import holdem_strengths
from eqopt.poker.packed import PackedStrategy
from eqopt.poker.sweeps import sweep
from eqopt.solvers.learning import cfr
from eqopt.solvers.learning.poker_cfr import PokerCFR
from eqopt.solvers.learning.poker_store import recoded
from eqopt.solvers.learning.presets import PRESETS

SAMPLES = ROOT / "tests/samples"
TURN = "holdem(KsTs7d4d, [AA,KQs,76s], [AKs,TT:0.5,A5s], stack=200, bets=[1])"
FLOP = "holdem(Td9d6h, [TT+,AQs+,87s], [77-JJ,AJs,KQs,65s], pot=200, stack=400, bets=[50%])"
SAMPLE_GAME = "suited_leduc(ranks=3, suits=3, bets=(1,2), max_bets=1)"


def alike_at_random(game, method, updates):
    """Both kernels with the same random regrets. From even play, ties would let round-off pick different actions."""
    swept = eqopt.learner(game, method, updates=updates, precision=64)
    general = cfr.CFR(game, PRESETS[method], alternating=updates == "alternating")
    deal, stored, random = game.deal, swept._store._stored, np.random.default_rng(0)
    for player in (0, 1):
        treeplex, regrets = game.treeplex(player), np.zeros(game.sizes[player])
        strategy = PackedStrategy(game, player, stored.regret.ravel(), game.layout)
        for spot in game.betting.spots[player]:
            weights = deal.float_weights[player][deal.holdings[spot.stage][player].hand]
            chances = np.bincount(game.view.classes[spot.stage][player], weights) * float(deal.chance(spot.stage))
            drawn = random.random((len(chances), len(spot.actions))) / 100
            places = strategy.strides(spot)[0] + strategy.places(spot.stage, np.arange(len(chances)))[:, None]
            stored.regret.ravel()[places] = stored.guide.ravel()[places] = drawn
            treeplex.block(regrets, spot.index)[:] = drawn * chances[:, None] * game.layout.units[player]
        own, layout = general._players[player], general._layouts[player]
        own.regret[:] = layout.arranged(regrets) * general._unit
        cfr._play(own, layout, treeplex, treeplex.behaviour(regrets))
    return swept, general


def on_the_tree(game, behaviours):
    return eqopt.evaluate(game.explicit, eqopt.Profile(game.explicit, behaviours))


def plans(profile):
    return np.concatenate([own.game.treeplex(own.player).realization_plan(own.behaviour) for own in profile])


@pytest.mark.parametrize("updates", ["alternating", "simultaneous"])
@pytest.mark.parametrize("method", PRESETS)
def test_each_iterate_is_the_general_kernels(method, updates):
    swept, general = alike_at_random(
        eqopt.load("suited_leduc(3, 3, bets=(1,2,2), max_bets=1)").by_suits, method, updates
    )
    assert isinstance(swept, PokerCFR)
    for _ in range(8):
        swept.step()
        general.step()
        assert np.abs(plans(swept.current_profile) - plans(general.current_profile)).max() < 1e-9
        assert np.abs(plans(swept.profile) - plans(general.profile)).max() < 1e-9


@pytest.mark.parametrize("seed", range(24))
def test_on_random_games_the_iterates_and_the_referee_agree_with_the_tree(seed):
    game = random_poker(seed)
    swept, general = alike_at_random(game.by_suits, "cfr", "alternating")
    swept.step(4)
    general.step(4)
    assert np.abs(plans(swept.profile) - plans(general.profile)).max() < 1e-6

    solution = eqopt.solve(game, method="dcfr", iterations=3)
    ours = solution.equilibria[0]
    theirs = on_the_tree(game, solution.profile.behaviours)
    near = {"abs": 1e-9 * float(game.payoff_range)}
    assert [*ours.payoffs, *ours.gains] == pytest.approx([*theirs.payoffs, *theirs.gains], **near)
    assert solution.trace[-1].nash_conv == pytest.approx(theirs.nash_conv, **near)
    for player in (0, 1):
        replied = list(solution.profile.behaviours)
        replied[player] = ours.best_response(player).behaviour
        found = on_the_tree(game, replied).payoffs[player]
        assert found == pytest.approx(theirs.payoffs[player] + theirs.gains[player], **near)


@pytest.mark.parametrize("seed", range(6))
def test_with_rake_the_referee_agrees_with_the_tree(seed):
    game = random_poker(seed, rake="10%", rake_cap="1/2")
    solution = eqopt.solve(game, method="cfr+", iterations=5)
    ours, theirs = solution.equilibria[0], on_the_tree(game, solution.profile.behaviours)
    near = {"abs": 1e-9 * float(game.payoff_range)}
    assert [*ours.payoffs, *ours.gains] == pytest.approx([*theirs.payoffs, *theirs.gains], **near)


@pytest.mark.parametrize("method", ["dcfr+", "cfr+", "dcfr", "pcfr+"])
def test_fewer_bits_converge_nearly_as_fast(method):
    gaps = {bits: eqopt.solve(TURN, method=method, iterations=300, precision=bits).nash_conv for bits in (16, 32, 64)}
    assert max(gaps.values()) < 2 * gaps[64] < 0.4 and gaps[16] != gaps[32]


def test_a_tight_tolerance_gets_64_bits():
    game = eqopt.load("holdem(KsTh7d4c2s, [all], [all], pot=200, stack=400, bets=[1/2])")
    assert eqopt.learner(game).profile[0]._packed.weights.dtype == np.float32
    solution = eqopt.solve(game, method="dcfr+", tol=1e-3)
    assert solution.status == "solved" and solution.profile[0]._packed.weights.dtype == np.float64
    with pytest.warns(eqopt.EqoptWarning, match="may stall near 0.02"):
        eqopt.solve(game, tol=1e-3, precision=16, iterations=1)


def test_the_16_bit_codes_keep_three_digits():
    numbers = (np.geomspace(1e-7, 30, 160) * np.resize([1, -1], 160)).astype(np.float32).reshape(-1, 16)
    assert recoded(recoded(numbers, np.int16), np.float32) == pytest.approx(numbers, rel=2**-11, abs=0)
    shares = np.linspace(0, 1, 160, endpoint=False, dtype=np.float32).reshape(-1, 16)
    assert np.sqrt(recoded(recoded(shares, np.uint16), np.float64)) == pytest.approx(np.sqrt(shares), abs=2**-17 * 1.01)


def test_threads_change_no_bit(monkeypatch):
    monkeypatch.setattr(sweep, "_ROWS_A_THREAD", 1)
    monkeypatch.setattr(sweep, "thread_count", lambda asked: asked or 1)
    one, three = (eqopt.solve(TURN, method="dcfr+", iterations=30, threads=count) for count in (1, 3))
    assert np.array_equal(plans(one.profile), plans(three.profile)) and one.nash_conv == three.nash_conv


def test_a_profile_is_not_changed_by_later_steps():
    solver, fresh = eqopt.learner(TURN), eqopt.learner(TURN)
    solver.step(5)
    kept, gap = solver.profile, solver.evaluate().nash_conv
    solver.step(20)
    fresh.step(25)
    assert eqopt.evaluate(kept.game, kept).nash_conv == gap > solver.evaluate().nash_conv == fresh.evaluate().nash_conv


@pytest.mark.parametrize("bits, most", [(32, 10), (16, 6)])
def test_the_bytes_for_each_sequence_at_the_peak(bits, most, tmp_path):
    """From loading to saving. The same cards with little betting give what does not grow with the sequences."""

    def peak(spec):
        tracemalloc.start()
        try:
            options = {"method": "dcfr+", "precision": bits, "threads": 1, "checkpoint": tmp_path / "run.npz"}
            eqopt.solve(spec, iterations=1, **options)
            gc.collect()
            eqopt.solve(game := eqopt.load(spec), iterations=2, **options).save(tmp_path / "out.npz")
            return np.array([tracemalloc.get_traced_memory()[1], game.memory(bits), sum(game.by_suits.sizes)])
        finally:
            tracemalloc.stop()
            (tmp_path / "run.npz").unlink()

    spec = "holdem(Td9d6h, [66+,A8s+,AJo+,K9s+,KQo,QTs+,JTs,96s+], [QQ-22,AQs-A2s,ATo+,K5s+], pot=200, stack={})"
    eqopt.solve(TURN, method="dcfr+", iterations=1, precision=bits)  # so that no compiling is traced
    small, large = peak(spec.format("200, bets=[]")), peak(spec.format("400, bets=[50%]"))
    measured, _, sequences = large - small
    assert sequences > 5e6 and measured < most * sequences and 0.7 < large[0] / large[1] < 1.1


@pytest.mark.parametrize("before, after", [(32, 32), (16, 16), (16, 32), (32, 64), (64, 16)])
def test_a_checkpoint_resumes_in_any_precision(before, after, tmp_path):
    options = {"method": "pcfr+", "checkpoint": tmp_path / "run.npz"}
    first = eqopt.solve(TURN, iterations=60, precision=before, **options)
    assert eqopt.solve(TURN, iterations=60, precision=after, **options).nash_conv == pytest.approx(
        first.nash_conv, 0.01
    )
    resumed = eqopt.solve(TURN, iterations=120, precision=after, **options)
    unbroken = eqopt.solve(TURN, method="pcfr+", iterations=120, precision=after)
    assert resumed.nash_conv == (unbroken.nash_conv if before == after else pytest.approx(unbroken.nash_conv, 0.5))


@pytest.mark.parametrize("version", [1, 2])
def test_the_stored_checkpoints_resume(version, tmp_path):
    path = shutil.copy(SAMPLES / f"checkpoint-poker-v{version}.npz", tmp_path)
    saved = json.loads(np.load(path)["document"].tobytes())
    again = eqopt.solve(SAMPLE_GAME, method="dcfr", iterations=40, checkpoint=path)
    assert saved["version"] == version and again.nash_conv == pytest.approx(saved["trace"][-1][3], 1e-9)
    assert eqopt.solve(SAMPLE_GAME, method="dcfr", iterations=200, checkpoint=path).nash_conv < again.nash_conv / 5


@pytest.mark.parametrize("version", [1, 2])
def test_the_stored_solutions_verify(version):
    path = SAMPLES / f"solution-poker-v{version}.npz"
    assert json.loads(np.load(path)["document"].tobytes())["version"] == version
    assert eqopt.verify(SAMPLE_GAME, path).passed


@pytest.mark.parametrize("bits", [16, 32, 64])
def test_a_compact_solution_holds_the_whole_answer(bits, tmp_path, monkeypatch):
    monkeypatch.setenv("EQOPT_MAX_JSON_INFOSETS", "10")
    solution = eqopt.solve(TURN, method="dcfr+", tol=1, precision=bits)
    solution.save(path := tmp_path / "out.npz")
    assert np.load(path)["equilibrium0_player0_weights"].itemsize == bits // 8
    assert np.array_equal(plans(eqopt.evaluate(TURN, path).profile), plans(solution.profile))
    assert eqopt.verify(TURN, path).passed


def test_hands_rank_as_in_another_evaluator():
    evaluator = pytest.importorskip("phevaluator")
    deck, random = poker.Deck(), np.random.default_rng(0)
    hands = np.array(list(itertools.combinations(range(52), 2)))
    # Few suits or few ranks make flushes, straights and full houses common.
    pools = [np.arange(52), np.arange(0, 52, 2), np.arange(16), np.r_[:16, 48:52], np.r_[:24:2, 48]]
    boards = np.array([random.choice(pool, 5, replace=False) for pool in pools for _ in range(6)])
    possible = ~(hands[None, :, :, None] == boards[:, None, None, :]).any(axis=(2, 3))
    ours = holdem_strengths([hands, hands], boards, [possible, possible])[0]
    rows, columns = np.nonzero(possible)
    cards = np.array(deck.names)[np.c_[boards[rows], hands[columns]]].tolist()
    theirs = -np.array([evaluator.evaluate_cards(*seven) for seven in cards])
    for board in range(len(boards)):
        ranks = [np.unique(own[rows == board], return_inverse=True)[1] for own in (ours, theirs)]
        assert np.array_equal(*ranks)
