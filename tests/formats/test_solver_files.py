"""TexasSolver's input files and PioSOLVER's trees."""

import pytest
from support import wagers_on_offer

import eqopt

TEXAS = """set_pot 50
set_effective_stack 200
set_board Qs,Jh,2h,7c
set_range_ip AKs
set_range_oop TT:0.5,99
set_bet_sizes oop,turn,bet,33
set_bet_sizes oop,turn,raise,60
set_bet_sizes ip,turn,bet,50
set_bet_sizes ip,turn,raise,10,60
set_bet_sizes oop,river,bet,50
set_bet_sizes oop,river,donk,20
""" + "".join(f"set_bet_sizes {seat},{street},allin\n" for seat in ("oop", "ip") for street in ("turn", "river"))
PIO = """#Type#NoLimit
#Range0#TT:0.5,99
#Range1#AKs
#Board#Qs Jh 2h 7c
#Pot#50
#EffectiveStacks#400
#AllinThreshold#67
#AddAllinOnlyIfLessThanThisTimesThePot#300
#TurnConfig.BetSize#33, 20c
#TurnConfig.RaiseSize#3x
#TurnConfigIP.BetSize#e
#TurnConfigIP.RaiseSize#3x
#RiverConfig.BetSize#50
#RiverConfig.AddAllin#True
#RemovedLines#
#ForceIPBet#False
"""
SCRIPT = "set_range OOP TT\nset_range IP AKs\nset_board QsJh2h7c3d\nset_eff_stack 90\nset_pot 0 0 50\n"


@pytest.mark.parametrize(
    "text, expected",
    [
        (
            TEXAS,
            {
                "": "bet 17, all-in",  # 16.5 is rounded up
                "bet 17": "raise 67, all-in",  # 10% would be less than a minimum raise
                "bet 17 raise 67": "all-in",  # 177 and half the pot are past 67% of 225
                "check bet 25 call /": "bet 20, all-in",
                "bet 17 call /": "bet 42, all-in",
            },
        ),
        (TEXAS + "set_allin_threshold 1", {"bet 17 raise 67": "raise 177, all-in", "bet 17 raise 67 raise 177": ""}),
        (TEXAS + "set_raise_limit 2", {"bet 17": "raise 67, all-in", "bet 17 raise 67": ""}),
        (
            PIO,
            {
                "": "bet 16, bet 20",  # 16.5 is rounded to even
                "bet 20 raise 60": "raise 140",
                "check": "bet 78",
                "check bet 78 call /": "",
                "bet 20 call /": "bet 45",
                "bet 20 raise 60 raise 140 call /": "all-in",
            },
        ),
        (PIO + "#MergeSimilarBets#True\n#MergeSimilarBetsThreshold#12", {"": "bet 20"}),
        (PIO + "#CapEnabled#True\n#CapPerStreet#0\\n2\\n0", {"bet 20": "all-in", "bet 20 call /": "bet 45"}),
        (
            PIO + "#UseUnifiedRaiseAfterRaise#True\n#UnifiedRaiseAfterRaise#a",
            {"bet 20": "raise 60", "bet 20 raise 60": "all-in"},
        ),
        (SCRIPT + "add_line 0 25 90\nadd_line 10", {"": "bet 10", "bet 10": "", "check bet 25": "all-in"}),
    ],
)
def test_each_solver_gets_its_own_tree(read_spot, text, expected):
    assert wagers_on_offer(read_spot(text)).items() >= expected.items()


@pytest.mark.parametrize(
    "text, expected",
    [
        (SCRIPT + "add_line 10 30\nadd_line 25 90\nremove_line 25", {"": "check, bet 10"}),
        (SCRIPT + "add_line 0 30\nremove_line 0 30 0\nremove_line 0 0", {"check": "bet 30", "check bet 30": "call"}),
        (SCRIPT + "add_line 10\nadd_line 0 20 60\nforce_line 0 20", {"": "check", "check": "bet 20"}),
        (SCRIPT + "add_line 0 20\nforce_line 0\nforce_line 0 20", {"": "check", "check": "check, bet 20"}),
        (PIO + "#ForceOOPBet#True", {"": "bet 16, bet 20", "bet 20 call /": "check, bet 45"}),
        (PIO.replace("#33, 20c", "#").replace("IPBet#False", "IPBet#True"), {"": "check", "check": "bet 78"}),
        (SCRIPT.replace("7c3d", "") + "force_line 90", {"": "all-in", "all-in": "fold, call"}),
    ],
)
def test_lines_are_removed_and_forced(read_spot, text, expected):
    game = read_spot(text.replace("OOP TT", "OOP TsTd,AsQh").replace("TT:0.5,99", "TsTd,AsQh").replace("AKs", "AdKd"))
    found = {" /".join(spot.lines).strip(): ", ".join(spot.actions) for own in game.betting.spots for spot in own}
    assert found.items() >= expected.items()
    answer = eqopt.solve(game, method="dcfr+", iterations=3)
    assert eqopt.evaluate(game.explicit, answer).gains == pytest.approx(answer.equilibria[0].gains, abs=1e-9)


@pytest.mark.parametrize("text", [TEXAS, PIO])
def test_locks_can_be_added_to_either_file(read_spot, text):
    assert read_spot(text + "-lock 99: check").fingerprint == eqopt.poker.lock(read_spot(text), "99: check").fingerprint
    assert read_spot(text + "-lock 99: check").fingerprint != read_spot(text).fingerprint


def test_seats_stacks_and_rake_mean_what_they_do_in_an_endgame(read_spot):
    own = "-board QsJh2h7c3d\n-pot 50\n-stack 115\n-first TT\n-second AKs\n-bets first 50%\n-bets second none\n"
    expected = read_spot(own + "-raises none\n-all-in listed\n-rake 5% 3").fingerprint
    assert read_spot(SCRIPT + "add_line 25\nbuild_tree\nset_rake 0.05 3").fingerprint == expected
    settings = "#Range0#TT\n#Range1#AKs\n#Board#Qs Jh 2h 7c 3d\n#Pot#50\n#EffectiveStacks#90\n#AllinThreshold#67\n"
    rake = "#Rake.Enabled#True\n#Rake.Fraction#0.05\n#Rake.Cap#3"
    assert read_spot(f"{settings}#RiverConfig.BetSize#50\n{rake}".replace("\n", "\r\n")).fingerprint == expected
    assert [read_spot(TEXAS).infosets[player][0].label[0] for player in (0, 1)] == ["9", "A"]


def test_weights_are_in_piosolvers_order_of_hands(read_spot):
    weights = " ".join("1" if at in (0, 6, 1325) else "0" for at in range(1326))
    listed = read_spot(SCRIPT.replace("OOP TT", f"OOP {weights}") + "add_line 25")
    assert listed.fingerprint == read_spot(SCRIPT.replace("OOP TT", "OOP 2d2c,3c2c,AsAh") + "add_line 25").fingerprint


@pytest.mark.parametrize(
    "text, message",
    [
        (TEXAS + "build_tree\nset_accuracy 0.5\nstart_solve\ndump_result a.json", "ignored: set_accuracy, dump_result"),
        (TEXAS.replace("set_bet_sizes ip,river,allin", ""), "no 'allin' line too"),
        (TEXAS.replace("AKs", "AKs,AQs:0.001"), "line 4, set_range_ip: .* drops 4 hands"),
        (TEXAS.replace("200", "200.5"), "all-in is 200"),
        (SCRIPT + "add_line 25\nbuild_tree\ngo 60", "ignored: go"),
    ],
)
def test_what_is_ignored_is_said(read_spot, text, message):
    with pytest.warns(eqopt.EqoptWarning, match=message):
        read_spot(text)


@pytest.mark.parametrize(
    "text, message",
    [
        (TEXAS + "set_rake 5", "line 16: TexasSolver has no command 'set_rake'"),
        (TEXAS + "build_tree\nset_pot 60", "line 17: set_pot comes after build_tree"),
        (TEXAS.replace("oop,turn,bet", "oop,tern,bet"), "line 6, set_bet_sizes: Write ip or oop"),
        (TEXAS.replace("set_pot 50", "set_pot 2"), "blinds"),
        (PIO.replace("IPBet#False", "IPBet#True"), "line 16: #ForceIPBet# .* add_line"),
        (PIO.replace("Lines#", "Lines#Check, Bet"), "line 15: .* #RemovedLines#"),
        (PIO + "#ICM.Enabled#True", "no ICM"),
        (PIO + "#Cap#3\n#CapEnabled#True", "Only a cap by #CapPerStreet#"),
        (PIO + "#Pot#60", "given twice"),
        (PIO + "set_pot 0 0 60", "set_pot disagrees with #Pot#"),
        (PIO.replace("#e", "#3x"), "line 11, #TurnConfigIP.BetSize#: '3x' is not a size here"),
        (PIO.replace("NoLimit", "Limit"), "NoLimit"),
        (SCRIPT, "no bet sizes"),
        (SCRIPT + "add_line 100", "line 6: .* the stack"),
        (SCRIPT + "add_line 0 0 10", "line 6: .* after the hand is over"),
        (SCRIPT + "add_line 10\nset_icm 0", "line 7: 'set_icm' is not one of"),
        (SCRIPT + "add_line 10\nremove_line 0 0", "no action after 'check'"),
        (PIO + "remove_line 0", "line 17: remove_line edits"),
        (TEXAS + "-lock AA: check", "line 16, -lock: .* holds none"),
        ("#PreflopConfiguration\n#PreflopRangeOOP#1 1", "a preflop tree"),
    ],
)
def test_what_cannot_be_followed_is_refused(read_spot, text, message):
    with pytest.raises(eqopt.InputError, match=message):
        read_spot(text)
