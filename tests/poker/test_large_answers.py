"""What is done with a poker answer must not go label by label, or through the tree, unless it has to."""

import pytest

import eqopt
from eqopt import poker
from eqopt.game import given

TURN = "holdem(KsTs7d4d, [AA,76s], [AKs,TT], stack=100, bets=[1]{})"
RIVER = "holdem(KsTh7d4c2s, [{}], [{}], pot=100, stack=200, bets=[1])"


@pytest.fixture(scope="module")
def solution():
    return eqopt.solve(TURN.format(""), method="dcfr", iterations=5)


def figures(game, strategies):
    found = eqopt.evaluate(game, strategies)
    return [*found.payoffs, *found.gains]


@pytest.mark.parametrize(
    "other",
    [TURN.format(", rake=5%"), TURN.format(", locks=[AhAd: check]"), TURN.format("").replace("AA", "AA,AhAd:0.2")],
)
def test_strategies_carry_over_to_other_rake_locks_and_weights(other, monkeypatch):
    game, profile = TURN.format(""), eqopt.solve(other, method="dcfr", iterations=5).profile
    by_label = figures(game, profile.to_dict())
    monkeypatch.delattr(given._Reader, "behaviour")
    assert figures(game, profile) == pytest.approx(by_label)


def test_strategies_do_not_carry_over_to_other_bets_or_past_a_lock(solution, monkeypatch):
    with pytest.raises(eqopt.InputError, match="is missing"):
        eqopt.evaluate(TURN.format(", pot=60"), solution)
    with pytest.raises(eqopt.InputError, match="does not play as locked"):
        eqopt.evaluate(TURN.format(", locks=[AA: check]"), solution)
    monkeypatch.setenv("EQOPT_MAX_JSON_INFOSETS", "100")
    with pytest.raises(eqopt.LimitError, match="other hands or bets"):
        eqopt.evaluate(TURN.format(", pot=60"), solution)


def test_two_answers_are_combined_and_compared_without_labels(solution, monkeypatch):
    game, first = solution.game, solution.profile
    second = eqopt.solve(game, method="cfr", iterations=3, precision=16).profile
    by_label = figures(game, [first.to_dict()["Player 1"], second.to_dict()["Player 2"]])
    monkeypatch.delattr(given._Reader, "behaviour")
    monkeypatch.setattr(eqopt.Strategy, "__iter__", None)
    assert figures(game, [first[0], second[1]]) == pytest.approx(by_label)
    assert figures(game, {"Player 1": solution.equilibria[0].best_response(0), "Player 2": first[1]})[2] < 1e-9
    assert first != second and first == eqopt.Profile(game, first.behaviours)


def test_what_a_large_game_cannot_do_is_refused_with_what_it_can(solution, monkeypatch, tmp_path):
    game = solution.game
    eqopt.solve(game, iterations=1, checkpoint=tmp_path / "run.npz")
    with pytest.raises(eqopt.InputError, match="resume it"):
        eqopt.verify(game, tmp_path / "run.npz")
    monkeypatch.setenv("EQOPT_MAX_NODES", "100")
    monkeypatch.setenv("EQOPT_MAX_CELLS", "100")
    assert "--exact insists" not in str(solution)
    with pytest.raises(eqopt.UnsupportedGameError, match=r"warm_start needs the game as a tree.*same checkpoint"):
        eqopt.solve(game, warm_start=solution)
    with pytest.raises(eqopt.LimitError, match=r"poker\.decision"):
        solution.equilibria[0].action_values(0, "AhAd")
    with pytest.raises(eqopt.LimitError, match="In exact numbers"):
        eqopt.solve(game, exact=True, progress=pytest.fail)
    with pytest.raises(eqopt.LimitError, match="In exact numbers"):
        eqopt.compare(game, time_limit=0)
    with pytest.raises(eqopt.LimitError, match="In exact numbers"):
        eqopt.evaluate(game, solution, exact=True)
    monkeypatch.setenv("EQOPT_MAX_MEMORY_MB", "0.1")
    with pytest.raises(eqopt.LimitError, match="As dicts"):
        solution.profile.to_dict()


def test_ranges_that_block_each_other_past_floats_are_solved_exactly_or_refused():
    game = eqopt.load(RIVER.format("AsAd,6h5h:1e-12", "AsAh,AdKd,6h6d:1e-12,QhQd:1e-12"))
    assert eqopt.solve(game).value == eqopt.solve(game.explicit).value
    with pytest.raises(eqopt.UnsupportedGameError, match="share a card"):
        eqopt.solve(game, method="dcfr")
    with pytest.raises(eqopt.UnsupportedGameError, match="share a card"):
        eqopt.evaluate(game, eqopt.Profile.uniform(game, exact=False))


@pytest.mark.parametrize("precision", [16, 32, 64])
def test_a_hand_that_is_never_dealt_changes_nothing(precision):
    ranges = {"KhKd": 1e-30, "QhQd": 1e-30}
    alone, beside = (
        eqopt.solve(
            poker.holdem("KsTh7d4c2s", ["AsAd", own], 100, poker.NoLimit(200, bets=[1])),
            iterations=200,
            precision=precision,
        )
        for own in (ranges, {**ranges, "AsAh": 1})
    )
    assert max(alone.nash_conv, beside.nash_conv) < 0.5 and beside.value == pytest.approx(alone.value, abs=0.5)


def test_a_run_stopped_within_its_tolerance_says_what_it_lacks(ticking_clock):
    stopped = eqopt.solve(RIVER.format("AsAd", "QhQd"), method="dcfr+", iterations=10**9, time_limit=20)
    assert "short of the 1,000,000,000 iterations asked for" in str(stopped)
