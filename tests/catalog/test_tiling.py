"""Trees that are built from arrays, against a walk over the same rules."""

import numpy as np
import pytest
from support import whole_game

import eqopt
from eqopt.catalog import random_games, ruled

SPECS = [
    *(f"kuhn({players},{ranks})" for players, ranks in ((2, 2), (2, 14), (2, 70), (3, 3), (3, 5), (4, 4))),
    *(f"leduc({ranks},{suits})" for ranks, suits in ((1, 3), (2, 2), (3, 1), (4, 3))),
    *(f"leduc(2,2,(1/2,3),{max_bets})" for max_bets in (0, 1, 5)),
    *("leduc(2,3,max_bets=1,players=3)", "leduc(4,1,max_bets=0,players=3)", "leduc(1,5,max_bets=1,players=4)"),
    *(f"liars_dice({faces},{wild})" for faces in (1, 2, 4) for wild in (0, 1)),
    *(f"goofspiel({cards},{drawn},{shown})" for cards in (1, 2, 3) for drawn in (0, 1) for shown in (0, 1)),
    *("goofspiel(4)", "goofspiel(4,open_bids=true)", "goofspiel(4,random_prizes=true)"),
    *("sheriff(num_rounds=2)", "sheriff(1/2,0,0,0,0,1)", "battleship(1)", "battleship(2,num_shots=5)"),
    *("battleship(3,1,(2,1),(1,3),3)", "battleship(2,2,2,1,3,false,2)", "battleship(2,2,(1,2),(1,1),1)"),
]


@pytest.mark.parametrize("spec", SPECS)
def test_a_tiled_tree_is_the_walked_one(spec, monkeypatch):
    monkeypatch.setattr(ruled, "_TILED_FROM", np.inf)
    walked = eqopt.load(spec)
    monkeypatch.setattr(ruled, "_TILED_FROM", 0)
    monkeypatch.setattr(ruled, "from_rules", None)
    assert whole_game(eqopt.load(spec)) == whole_game(walked)


def test_the_limit_on_nodes_is_exact(monkeypatch):
    size = len(eqopt.load("leduc(5)").nodes)
    monkeypatch.setenv("EQOPT_MAX_NODES", str(size))
    assert len(eqopt.load("leduc(5)").nodes) == size
    monkeypatch.setenv("EQOPT_MAX_NODES", str(size - 1))
    with pytest.raises(eqopt.LimitError, match=f"at least {size:,} nodes.*EQOPT_MAX_NODES"):
        eqopt.load("leduc(5)")


@pytest.mark.parametrize("largest", [0, 100, 2**52 - 1, 2**52, 2**63 - 1])
@pytest.mark.parametrize("players", [1, 2, 3])
@pytest.mark.parametrize("zero_sum", [False, True])
def test_a_random_table_is_drawn_as_its_cells_would_be(largest, players, zero_sum, monkeypatch):
    monkeypatch.setattr(random_games, "_CELLS_AT_ONCE", 16)
    dice = random_games.Dice(5)
    cells = [list(dice.payoffs(players, largest, zero_sum)) for _ in range(50)]
    assert random_games.Dice(5).table(50, players, largest, zero_sum).tolist() == cells
