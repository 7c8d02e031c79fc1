"""Sizes by street and seat, and rake: in Python, in specs and in endgame files."""

from fractions import Fraction

import pytest
from support import wagers_on_offer

import eqopt
from eqopt import poker, search
from eqopt.poker.cards import pair_or_high_card

TURN = "-board Td9d6hQc\n-pot 200\n-stack 1100\n-first AsAh\n-second KsKh\n"
RIVER = "-board KsTh7d4c2s\n-pot 100\n-stack 250\n-first TT+,AKs,65s\n-second KQs,JJ:0.5,AQs,77\n"
SHOVING = "-all-in listed\n-bets 50% all-in\n-raises all-in\n"


def kuhn(**rake):
    return poker.build(poker.Deck(3, 1), pair_or_high_card, poker.Limit([1], 1), **rake)


@pytest.mark.parametrize(
    "keys, expected",
    [
        (
            "-bets 25%\n-bets river 50%\n-bets river first 75% 150%\n-all-in listed",
            {"": "bet 50", "check check /": "bet 150, bet 300", "check check / check": "bet 100"},
        ),
        ("-bets oop none\n-bets IP 50%", {"": "", "check": "bet 100, all-in"}),
        ("-bets turn 25% river 1", {"": "bet 50, all-in", "check check /": "bet 200, all-in"}),
        (
            "-bets 50%\n-raises 2.5x\n-all-in listed",
            {"bet 100": "raise 250", "bet 100 raise 250": "raise 625", "bet 100 raise 250 raise 625": "all-in"},
        ),
        (
            "-bets 50%\n-leads 10%\n-all-in listed",
            {"check bet 100 call /": "bet 40", "bet 100 call /": "bet 200", "check bet 100 call / check": "bet 200"},
        ),
        (
            "-bets 50%\n-donk none",
            {"check bet 100 call /": "", "bet 100 raise 500 call /": "", "bet 100 call /": "bet 200, all-in"},
        ),
        ("-bets e\n-all-in listed", {"": "bet 231.7", "bet 231.7 call /": "all-in", "check check /": "all-in"}),
        (
            "-bets 50%\n-max-bets 2\n-max-bets river 0",
            {"bet 100": "raise 500, all-in", "bet 100 raise 500": "", "check check /": ""},
        ),
        ("-bets 50%\n-add-all-in 225%", {"": "bet 100", "bet 100": "raise 500, all-in"}),
        ("-bets 300% 301%\n-force-all-in 60%\n-all-in listed", {"": "bet 600, all-in"}),
        (
            "-bets 2x pot, All In\n-raises 3 x; 50%\n-allin listed",
            {"": "bet 400, all-in", "bet 400": "raise 900, all-in"},
        ),
    ],
)
def test_the_wagers_on_offer(read_spot, keys, expected):
    assert wagers_on_offer(read_spot(TURN + keys)).items() >= expected.items()


def test_geometric_bets_are_one_share_and_end_all_in():
    game = poker.build(poker.Deck(4, 1), pair_or_high_card, poker.NoLimit(27, "e", all_in=False), rounds=3)
    assert [wagers_on_offer(game)[line] for line in ("", "bet 2 call /", "bet 2 call / bet 6 call /")] == [
        "bet 2",
        "bet 6",
        "all-in",
    ]


def test_a_file_a_spec_and_python_state_the_same_game(read_spot):
    keys = "-bets 30%\n-bets river first 75% all-in\n-raises 3x\n-leads none\n-max-bets 3\n-all-in listed\n"
    stated = read_spot(TURN + keys + "-force-all-in 70%\n-rake 5% cap 30")
    spec = (
        "holdem(Td9d6hQc, AsAh, KsKh, 200, 1100, bets=[30%, river first 75% all-in], raises=3x, leads=none, "
        "max_bets=3, all_in=listed, force_all_in=70%, rake=5%, rake_cap=30)"
    )
    bets = {"": [0.3], "river first": ["75%", "all-in"]}
    betting = poker.NoLimit(1100, bets, ["3x"], leads=[], max_bets=3, all_in=False, force_all_in=0.7)
    built = poker.holdem("Td9d6hQc", ["AsAh", "KsKh"], 200, betting, rake=0.05, rake_cap=30)
    assert stated.fingerprint == eqopt.load(spec).fingerprint == built.fingerprint
    assert built.fingerprint != poker.holdem("Td9d6hQc", ["AsAh", "KsKh"], 200, betting).fingerprint


@pytest.mark.parametrize(
    "keys, message",
    [
        ("-bets river 1\n-bets first 2", "for 'river' and for 'first'.*'river first' too"),
        ("-bets river 1\n-bets river 2", "line 7: 'bets river' is given twice"),
        ("-bets 2x", "line 6, -bets: Only a raise .* write 200%"),
        ("-bets rivr 50%", "line 6, -bets: 'rivr' is not a size"),
        ("-raises 2,5x", "one size or two"),
        ("-raises 1x", "more than 1x"),
        ("-bets none 50%", "beside other sizes"),
        ("-leads second 50%", "line 6, -leads: Only the first player"),
        ("-max-bets 2.5", "line 6, -max-bets: .* whole number"),
        ("-all-in never", "'always' or where 'listed'"),
        ("-all-in always\n-add-all-in 2", "contradicts"),
        ("-force-all-in 67", "line 6, -force-all-in: .* 67%"),
        ("-rake 5 30", "line 6, -rake: .* 5%"),
        ("-rake 5% 3bb", "Leave out 'bb'"),
        ("-rake 5% -1", "negative"),
        ("-max-raises 3", "Did you mean"),
    ],
)
def test_errors_name_the_line_and_the_cause(read_spot, keys, message):
    with pytest.raises(eqopt.InputError, match=message):
        read_spot(TURN + keys)


def test_values_agree_with_postflop_solver(read_spot):
    assert float(eqopt.solve(read_spot(RIVER + SHOVING)).value) == pytest.approx(14.6243, abs=1e-4)
    wide = read_spot(
        "-board Td9d6hQc2s\n-pot 200\n-stack 1000\n-all-in listed\n"
        "-first 66+,A8s+,A5s-A4s,AJo+,K9s+,KQo,QTs+,JTs,96s+,85s+,75s+,65s,54s\n"
        "-second QQ-22,AQs-A2s,ATo+,K5s+,KJo+,Q8s+,J8s+,T7s+,96s+,86s+,75s+,64s+,53s+\n"
        "-bets first 30% 75%\n-raises first 2.5x\n-bets second 50% all-in\n-raises second 3x"
    )
    low, high = eqopt.solve(wide, method="dcfr+", tol=0.01).bounds
    assert low - 1e-4 <= -5.2961 <= high + 1e-4


def test_action_abstraction_keeps_streets_and_seats_apart():
    betting = poker.NoLimit(12, {"turn": "1/2 1", "river": "1 all-in"}, "2x 1", leads="1/2", max_bets=2, all_in=False)
    game = poker.build(poker.Deck(3, 1), pair_or_high_card, betting, rounds=2)
    small = search.restrict(game, bets=[1], raises=["2x"])
    kept = {"": "bet 2", "bet 2": "raise 4", "check check /": "bet 2, all-in", "check bet 2 call /": ""}
    assert wagers_on_offer(small.game).items() >= kept.items()
    lifted = small.lift(answer := eqopt.solve(small.game))
    assert eqopt.evaluate(game, lifted).value == answer.value
    with pytest.raises(eqopt.InputError, match=r"no raise of 3x\. Its sizes are: 1, 2x"):
        search.restrict(game, raises="3x")


def test_the_winner_pays_the_rake_on_the_matched_pot():
    game = poker.build(poker.Deck(2, 2), pair_or_high_card, poker.Limit([2], 1), rake="10%", rake_cap=0.5)
    paid = {tuple(Fraction(str(one)) * 20 for one in outcome) for outcome in game.explicit.outcomes}
    assert paid == {(16, -20), (-20, 16), (-2, -2), (50, -60), (-60, 50), (-5, -5)}
    assert game.payoff_range == game.explicit.payoff_range and not game.constant_sum


def test_a_tiny_raked_game_is_solved_exactly_and_has_no_value():
    answer = eqopt.solve(kuhn(rake="5%"))
    assert (answer.exact, answer.nash_conv, answer.bounds) == (True, 0, None)
    assert -Fraction(1, 5) < sum(answer.payoffs) < -Fraction(1, 10)


def test_a_rake_that_is_always_at_its_cap_is_a_constant():
    answer = eqopt.solve(kuhn(rake="50%", rake_cap="1/10"))
    assert answer.method == "lp" and sum(answer.payoffs) == -Fraction(1, 10) and answer.nash_conv == 0
    assert kuhn(rake="5%", rake_cap=0).fingerprint == kuhn().fingerprint


def test_what_assumes_zero_sum_refuses_rake():
    game = kuhn(rake="5%")
    for attempt in (
        lambda: eqopt.solve(game, method="lp"),
        lambda: eqopt.solve(game, method="egt"),
        lambda: eqopt.abstract(game),
        lambda: eqopt.resolve(game, eqopt.Profile.uniform(game), player=0, at="K"),
    ):
        with pytest.raises(eqopt.UnsupportedGameError, match="rake"):
            attempt()


def test_raked_payoffs_agree_with_postflop_solver(read_spot):
    answer = eqopt.solve(read_spot(RIVER + SHOVING + "-rake 5% 12"), tol=0.002)
    assert answer.payoffs == pytest.approx((10.601, -17.247), abs=0.01) and answer.bounds is None


@pytest.mark.parametrize("method", ["lemke", "dcfr+"])
def test_with_rake_no_figure_is_called_the_value(method):
    game = kuhn(rake="5%")
    answer, comparison = eqopt.solve(game, method=method), eqopt.compare(game, methods=[method])
    for result in (answer, comparison, eqopt.verify(game, answer)):
        assert "value" not in f"{result} {result!r}".lower()
    (record,), (row,) = comparison.to_dict()["methods"], comparison.rows()
    assert record["value"] is row["value"] is record["bounds"] is None and len(record["gains"]) == 2


def test_compare_runs_the_learners_on_a_larger_raked_game(read_spot):
    comparison = eqopt.compare(read_spot(RIVER + SHOVING + "-rake 5% 12"), tol=1)
    assert comparison.passed and {"cfr+", "dcfr+"} <= {row.method for row in comparison.results}


def test_no_limit_leduc_takes_sizes_as_players_write_them():
    game = eqopt.load("no_limit_leduc(stack=20, bets=[50%, river first e], raises=2.5x)")
    expected = {"": "bet 1, all-in", "bet 1": "raise 2.5, all-in", "check check /": "all-in"}
    assert wagers_on_offer(game).items() >= expected.items()
