"""Locking play at a decision of structured poker, and `eqopt info` on such games."""

import random
import warnings
from fractions import Fraction

import pytest

import eqopt
from eqopt import poker
from eqopt.api.describing import describe
from eqopt.poker.cards import pair_or_high_card
from eqopt.report.facts import info_lines

RIVER = "-board KsTh7d4c2s\n-pot 100\n-stack 250\n-first TT+,AKs,65s\n-second KQs,JJ:0.5,AQs,77\n-bets 50%\n"


def leduc(**rest):
    return poker.build(poker.Deck(3, 2), pair_or_high_card, poker.Limit([2, 4], 1), rounds=2, **rest)


@pytest.mark.parametrize(
    "locked",
    [
        [(1, "Qs", "bet", {"fold": "1/4", "call": "3/4"}), (1, "Kh", "bet", {"fold": 1})],
        [
            (0, "Js", "", {"bet": 1}),
            (0, "Jh", "", {"bet": 1}),
            (0, "Js", "bet call / Kh", {"bet": "1/3", "check": "2/3"}),
        ],
        [(0, "Ks", "", {"check": 1}), (1, "Jh", "check check / Js bet", {"fold": "1/2", "call": "1/2"})],
    ],
)
def test_the_value_is_that_of_exact_node_locking(locked):
    model, locks = eqopt.Model(leduc()), {}
    for player, hand, line, play in locked:
        model.lock(player, f"{hand} {line}".strip(), play)
        locks.setdefault(line, {})[hand] = play
    exact = model.solve().value
    answer = eqopt.solve(leduc(locks=locks), tol=1e-4)
    assert answer.method == "dcfr+" and answer.nash_conv <= 1e-4 and abs(exact - eqopt.solve(leduc()).value) > 1e-3
    assert answer.bounds[0] - 1e-9 <= exact <= answer.bounds[1] + 1e-9
    for player, hand, line, play in locked:
        played = answer.profile[player][f"{hand} {line}".strip()]
        assert [played[action] for action in play] == pytest.approx([float(Fraction(one)) for one in play.values()])


def test_a_file_a_spec_and_python_state_the_same_locks(read_spot):
    text = "-lock all after bet 50: fold\n-lock JJ after Bet 50: call 75 %, fold 0,25\n"
    text += "-lock AA, 65s: all in 1/2, bet 50 0.5"
    spec = (
        "holdem(first=[TT+,AKs,65s], second=[KQs,JJ:0.5,AQs,77], stack=250, bets=50%, "
        "locks=[65s,AA: bet 50 50%, all-in 50%; after bet 50: fold; JJ after bet 50: fold 1/4, call 3/4])"
    )
    locks = {
        "bet 50": {"all, JJ:0": "fold", "JJ": {"call": 0.75, "fold": 0.25}},
        "": {"AA,65s": {"bet 50": 0.5, "all-in": "50%"}},
    }
    ranges, betting = ["TT+,AKs,65s", "KQs,JJ:0.5,AQs,77"], poker.NoLimit(250, ["50%"])
    built = poker.holdem("KsTh7d4c2s", ranges, 100, betting, locks=locks)
    assert read_spot(RIVER + text).fingerprint == eqopt.load(spec).fingerprint == built.fingerprint
    assert (
        len({built.fingerprint, read_spot(RIVER).fingerprint, read_spot(RIVER + text.replace("JJ", "77")).fingerprint})
        == 3
    )


@pytest.mark.parametrize(
    "lock, message",
    [
        ("AA check", "line 7, -lock: Write a lock as in"),
        ("AA after bet 60: call", "Nobody acts after 'bet 60'"),
        ("AA after bet 50: call", "Player 2 acts there, and holds none"),
        ("AA: bet 60", "'bet 60' is not an action there. The actions are 'check', 'bet 50', 'all-in'"),
        ("AA: check 50%, bet 50 40%", "add up to 90%"),
        ("AA: check 75, bet 50 25", "add up to 10000%"),
        ("AA: check 2, bet 50 -1", "negative"),
        ("AA: check 50%, check 50%", "given twice"),
        ("AA:0.5: check", "take no weights"),
    ],
)
def test_errors_name_the_line_and_the_cause(read_spot, lock, message):
    with pytest.raises(eqopt.InputError, match=message):
        read_spot(f"{RIVER}-lock {lock}")


def test_what_would_ignore_locks_refuses_them(tmp_path):
    game = leduc(locks="Ks: check")
    answer = eqopt.solve(game, iterations=5)
    for attempt in (
        *(
            lambda method=method: eqopt.solve(game, method=method)
            for method in ("lp", "egt", "mccfr-external", "lemke")
        ),
        lambda: eqopt.solve(game, "qpe"),
        lambda: eqopt.solve(game, exact=True),
        lambda: eqopt.solve(game, method="cfr", pruning="regret"),
        lambda: eqopt.save(game, tmp_path / "game.efg"),
        lambda: eqopt.Model(game),
        lambda: eqopt.abstract(game),
        lambda: eqopt.search.restrict(game, without="bet"),
        lambda: eqopt.resolve(game, answer, player=0, at="Ks"),
        lambda: eqopt.evaluate(game, eqopt.Profile.uniform(game, exact=True)),
        lambda: eqopt.evaluate(game, eqopt.Profile.uniform(game, exact=False)),
    ):
        with pytest.raises(eqopt.EqoptError, match="lock"):
            attempt()


@pytest.mark.parametrize("seed", range(6))
def test_random_locks_have_the_value_of_exact_node_locking(seed):
    """Locks on whole ranks leave the suits merged, and those on one card or one board part them."""
    rng = random.Random(seed)
    betting = poker.NoLimit(rng.choice([3, 5]), [1], [], all_in=seed % 2, max_bets=2)
    free = poker.build(poker.Deck(3, 2), pair_or_high_card, betting, rounds=2)
    game, model = free, eqopt.Model(free)
    for player in (0, 1):
        sets = [one for one in free.infosets[player] if len(one.actions) > 1]
        for label, actions in rng.sample(sets[:6] if seed < 2 else sets, 5):
            weights = [rng.choice([0, 1, 3]) + (at == 0) for at in range(len(actions))]
            play = {action: Fraction(weight, sum(weights)) for action, weight in zip(actions, weights)}
            hand, _, line = label.partition(" ")
            model.lock(player, label, play)
            game = poker.lock(game, {line: {hand: play}})
    low, high = eqopt.solve(game, tol=1e-3).bounds
    assert low - 1e-9 <= model.solve().value <= high + 1e-9 and high - low <= 1e-3 and not free.locked


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_a_saved_answer_reopens_and_verifies(tmp_path, suffix):
    game = leduc(locks="Ks, Kh: check 1/3, bet 2/3; Js after bet call / Qh: bet")
    (answer := eqopt.solve(game)).save(path := tmp_path / f"answer{suffix}")
    assert eqopt.verify(game, path).passed
    assert eqopt.evaluate(game, path).gains == pytest.approx(answer.equilibria[0].gains, abs=1e-6)


def test_an_answer_is_measured_in_the_game_that_it_is_given_with():
    free, locked = leduc(), leduc(locks="all after bet: call")
    with pytest.raises(eqopt.InputError, match="does not play as locked"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        eqopt.evaluate(locked, eqopt.solve(free, method="dcfr+"))
    answer = eqopt.solve(locked)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        exposed = eqopt.evaluate(free, answer)
    assert exposed.value == pytest.approx(answer.value) and exposed.gains[1] > 10 * answer.nash_conv


def test_compare_holds_the_learners_to_each_other():
    comparison = eqopt.compare(leduc(locks="all after bet: call"), methods=["cfr+", "dcfr"])
    assert comparison.passed and comparison.value is None and all(row.lower < row.upper for row in comparison.results)


def test_info_gives_sizes_and_memory_of_a_game_far_past_the_limit(read_spot):
    ranges = "-first all\n-second all\n-lock AA: check\n-rake 5% 3"
    facts = describe(read_spot(f"-board Td9c6h\n-pot 55\n-stack 1000\n-bets 33% 75%\n{ranges}"))
    assert facts["memory"]["32"] == pytest.approx(8 * sum(facts["merged_sequences"]), rel=0.05)
    assert facts["memory"]["16"] > facts["memory_limit"]
    text = "\n".join(line.plain for line in info_lines(facts))
    assert "past the limit" in text and "Player 1, first to act: 6 hands" in text and "5% of the pot, up to 3" in text


def test_a_solved_decision_can_be_locked_by_its_rows():
    line, free = "bet call / Qh bet", leduc()
    solved = poker.decision(eqopt.solve(free, method="cfr", iterations=20), line)
    held = poker.lock(free, {line: dict(zip(solved.hands, solved.probabilities))})
    assert poker.decision(eqopt.solve(held), line).probabilities == pytest.approx(solved.probabilities)
    with pytest.raises(eqopt.InputError, match="the frequencies of fold, call"):
        poker.lock(free, {line: {"Js": [1]}})
