"""All equilibria of three or more players, against published games, constructed ones and brute force."""

import itertools
import json
import signal
from fractions import Fraction

import numpy as np
import pytest
from commands import run_cli
from flint import fmpq_mpoly_ctx, fmpz_mpoly_ctx, fmpz_mpoly_vec
from scipy.optimize import root
from support import SHARED, shared_files

import eqopt
from eqopt.basics.budget import Budget
from eqopt.solvers.many_players import listing
from eqopt.solvers.many_players.effort import Effort, TooHard
from eqopt.solvers.many_players.ideals import Ideal

HALF = Fraction(1, 2)
IRRATIONAL = eqopt.from_arrays(
    [[[3, 1], [0, 0]], [[0, 0], [1, 2]]], [[[0, 0], [2, 1]], [[1, 3], [0, 0]]], [[[2, 0], [0, 0]], [[0, 0], [0, 3]]]
)


def random_payoffs(shape, values, seed):
    return np.random.default_rng(seed).integers(0, values, (len(shape), *shape))


def from_gains(count, gains):
    """Each player has two strategies. `gains` says how much more the second earns, from the chances of each second."""
    payoffs = np.zeros((count, *[2] * count), dtype=object)
    for cell in itertools.product((0, 1), repeat=count):
        payoffs[(slice(None), *cell)] = [Fraction(gain) * own for gain, own in zip(gains(*cell), cell)]
    return eqopt.from_arrays(*payoffs)


def every(game):
    solution = eqopt.solve(game, all=True)
    assert (solution.status, solution.unsettled) == ("solved", ())
    return solution


def points(solution):
    return [
        [chance for own in one.profile for set_ in own.values() for chance in set_.values()]
        for one in solution.equilibria
    ]


def fully_mixed(solution):
    rows = zip(points(solution), solution.kinds, solution.enclosures)
    return [(point[1::2], kind, enclosure) for point, kind, enclosure in rows if all(point)]


def earnings(payoffs, mixtures):
    earned = []
    for player, own in enumerate(payoffs):
        for other in reversed(range(len(mixtures))):
            own = own if other == player else np.tensordot(own, mixtures[other], (other, 0))
        earned.append(own)
    return earned


def accounts_for(solution, point):
    """Whether an equilibrium is listed, or plays only what the point of a listed continuum plays."""
    listed, point = np.array(points(solution), dtype=float), np.array(point, dtype=float)
    covers = (listed[:, point > 1e-9] > 0).all(axis=1) & (np.array(solution.kinds) == "continuum")
    return abs(listed - point).max(axis=1).min() < 1e-7 or covers.any()


def saved(solution):
    return json.loads(json.dumps(solution.to_dict()))


def test_an_irrational_equilibrium_is_enclosed():
    solution = every(IRRATIONAL)
    assert (solution.kinds, solution.components, solution.exact) == (("isolated",), ((0,),), False)
    lower, upper = solution.enclosures[0]["bounds"][1][0][0]  # published as (sqrt(601) - 13) / 24
    assert (24 * lower + 13) ** 2 < 601 < (24 * upper + 13) ** 2 and upper - lower < 1e-29


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("catalog__journals__ijgt__nau2004__sec4.nfg", (1, 0, 0)),
        ("catalog__journals__ijgt__nau2004__sec5.nfg", (1, 3, 4)),  # three pure, and two ends of edges that are mixed
        ("catalog__journals__ijgt__selten1975__fig1.efg", (0, 2, 4)),
        ("contrib__games__2x2x2.efg", (9, 0, 0)),  # McKelvey and McLennan's greatest number
        ("contrib__games__coord333.nfg", (13, 0, 0)),
    ],
)
def test_published_games(name, kinds):
    if not (path := SHARED / "games" / "gambit" / name).exists():
        pytest.skip("The outside game files are absent.")
    solution = every(path)
    assert tuple(map(solution.kinds.count, ("isolated", "continuum", "on a continuum"))) == kinds


@shared_files(lambda entry: entry.get("players", 0) > 2 and np.prod(entry.get("strategies", 99)) <= 27)
def test_outside_tables_list_what_other_methods_find(path, expected):
    solution = every(path)
    assert all(accounts_for(solution, point) for point in points(eqopt.solve(solution.game, method="pure")))


@pytest.mark.parametrize("seed", range(12))
def test_no_equilibrium_on_a_grid_is_missed(seed):
    """Degenerate games have many equilibria in twelfths, which whole numbers find exactly."""
    payoffs, grid = random_payoffs((2, 2, 2), 2 + seed % 3, seed), np.array([range(12, -1, -1), range(13)]).T
    stable = np.ones((13, 13, 13), dtype=bool)
    for player, own in enumerate(payoffs):
        earned = np.einsum("abc,jb,kc->ajk", np.moveaxis(own, player, 0), grid, grid)
        stable &= np.moveaxis(np.tensordot(grid, earned, 1) == 12 * earned.max(axis=0), 0, player)
    solution = every(eqopt.from_arrays(*payoffs))
    assert all(accounts_for(solution, grid[cell].ravel() / 12) for cell in np.argwhere(stable))
    assert all(one.nash_conv == 0 or box for one, box in zip(solution.equilibria, solution.enclosures))


@pytest.mark.parametrize(("shape", "seed"), [((3, 3, 3), 0), ((2, 2, 2, 2), 0)])
def test_generic_games_against_indices_and_newton(shape, seed):
    """Equilibria are the zeros of x - project(x + payoffs), and the signs of its determinants add up to 1."""
    payoffs = random_payoffs(shape, 10**6, seed)

    def excess(point):
        mixtures, moved = point.reshape(len(shape), -1), []
        for own in mixtures + np.array(earnings(payoffs, mixtures)) / 1e6:
            level = ((np.sort(own)[::-1].cumsum() - 1) / np.arange(1, len(own) + 1)).max()
            moved.append(np.maximum(own - level, 0))
        return point - np.concatenate(moved)

    solution, steps = every(eqopt.from_arrays(*payoffs)), 1e-8 * np.eye(sum(shape))
    slopes = [[excess(point + step) - excess(point) for step in steps] for point in np.array(points(solution), float)]
    assert np.sign(np.linalg.det(slopes)).sum() == 1 and set(solution.kinds) == {"isolated"}
    starts = np.random.default_rng(0).dirichlet(np.ones(shape[0]), (12, len(shape)))
    found = [end.x for end in (root(excess, start.ravel()) for start in starts) if abs(end.fun).max() < 1e-10]
    assert found and all(accounts_for(solution, point) for point in found)


@pytest.mark.parametrize(("shape", "values"), [((2, 2, 2), 9), ((2, 2, 2, 2), 5), ((3, 3, 2), 7)])
def test_intervals_and_elimination_agree(shape, values, monkeypatch):
    def give_up(*_):
        raise TooHard

    games = [eqopt.from_arrays(*random_payoffs(shape, values, seed)) for seed in range(2)]
    first = list(map(every, games))
    monkeypatch.setattr(listing, "regular_roots", give_up)
    for one, other in zip(first, map(every, games)):
        assert (one.kinds, one.exact) == (other.kinds, other.exact)
        assert np.allclose(*(sorted(np.array(points(own), float).tolist()) for own in (one, other)), 0, 1e-14)


@pytest.mark.parametrize("seed", range(20))
def test_groebner_bases_are_flints(seed):
    dice, whole = np.random.default_rng(seed), fmpz_mpoly_ctx.get(("x", 3), "degrevlex")
    terms = [
        {(1, 1, at % 2): 1} | {tuple(one): int(dice.integers(1, 4)) for one in dice.integers(0, 2, (3, 3)).tolist()}
        for at in range(2 + seed % 3)
    ]
    ring = fmpq_mpoly_ctx.from_context(whole)
    theirs = fmpz_mpoly_vec(list(map(whole.from_dict, terms)), whole).buchberger_naive().autoreduction()
    ideal = Ideal(list(map(ring.from_dict, terms)), Effort(Budget(), 10**6))
    assert set(map(str, ideal.basis)) == {
        str(ring.from_dict(one.to_dict()) / one.leading_coefficient()) for one in theirs
    }


def test_a_curve_of_solutions_on_the_boundary_is_shed():
    assert len(every(eqopt.from_arrays(*random_payoffs((2,) * 5, 2, 2))).equilibria) > 1


def test_a_double_root_is_one_equilibrium():
    for gap, count in ((0, 1), (Fraction(1, 10**40), 2), (-Fraction(1, 10**40), 0)):
        game = from_gains(3, lambda x, y, z, gap=gap: (z - y, z - x, (x - HALF) * (y - HALF) + x - y - 2 * gap))
        solution = every(game)
        assert [kind for _, kind, _ in fully_mixed(solution)] == ["isolated"] * count
        assert solution.exact == (count < 2) and eqopt.verify(game, saved(solution)).passed


def test_long_fractions_are_recognized():
    a, b, c = Fraction(10**20 + 1, 3 * 10**20 + 7), Fraction(123456789, 987654323), Fraction(5, 7)
    game = from_gains(3, lambda x, y, z: (y * z - b * c, x * z - a * c, x * y - a * b))
    assert fully_mixed(every(game)) == [([a, b, c], "isolated", None)]


def test_an_irrational_root_at_which_an_unplayed_strategy_ties():
    game = from_gains(4, lambda x, y, z, w: (z - y, z - x, x * y - HALF, x * z - HALF))
    solution = every(game)
    tied = [box for point, box in zip(points(solution), solution.enclosures) if box and not all(point)]
    assert len(tied) == 2 and all("polynomial" in box for box in tied)
    assert [kind for _, kind, _ in fully_mixed(solution)] == ["continuum"]
    assert eqopt.verify(game, saved(solution)).passed


@pytest.mark.parametrize(("square", "kinds"), [("3/100", ["continuum"]), (0, ["isolated"]), ("-1/100", [])])
def test_a_circle_with_no_rational_point_shrinks_to_a_point(square, kinds):
    def gains(x, u, y, v, z):
        return y - v, z - HALF, x - u, 0, (x - HALF) * (u - HALF) + (y - HALF) * (v - HALF) - Fraction(square)

    assert [kind for _, kind, _ in fully_mixed(every(from_gains(5, gains)))] == kinds


def test_an_isolated_point_is_not_hidden_by_a_continuum_with_its_supports():
    """All are indifferent where z = w = 1/2, and at one other point."""
    game = from_gains(
        4, lambda x, y, z, w: (z - w, (w - HALF) * (3 * z - 1), (w - HALF) * (4 * x - 1), (z - HALF) * (5 * y - 1))
    )
    (point, _, _), (other, _, _) = sorted(fully_mixed(every(game)), key=lambda row: row[1] != "continuum")
    assert point[2:] == [HALF, HALF] and other == [Fraction(1, 4), Fraction(1, 5), Fraction(1, 3), Fraction(1, 3)]


def test_a_game_of_all_ties_is_one_continuum():
    solution = every(eqopt.from_arrays(*np.zeros((3, 2, 2, 3), dtype=int)))
    assert (solution.kinds, solution.components) == (("continuum", *["on a continuum"] * 12), None)


def test_the_units_do_not_matter():
    payoffs = random_payoffs((2, 2, 2, 2), 1000, 0).astype(object)
    scaled = [
        own * scale + shift
        for own, scale, shift in zip(payoffs, (10**30, Fraction(1, 10**30), 1, 7), (0, 0, 10**25, -3))
    ]
    first, second = (every(eqopt.from_arrays(*own)) for own in (payoffs, scaled))
    assert any(first.enclosures) and (points(first), first.enclosures) == (points(second), second.enclosures)


@pytest.mark.parametrize("seed", [0, 1, 4])
def test_a_tree_lists_the_equilibria_that_other_methods_find(seed):
    game = eqopt.load(f"random_tree(depth=3, players=3, zero_sum=false, seed={seed})")
    solution = every(game)
    plans = np.array(
        [np.concatenate([own.realization_plan() for own in one.profile]) for one in solution.equilibria], float
    )
    for one in eqopt.solve(game, method="pure").equilibria:
        assert (plans == np.concatenate([own.realization_plan() for own in one.profile])).all(axis=1).any()
    assert eqopt.verify(game, saved(solution)).passed


def test_a_saved_file_is_checked(tmp_path):
    for name in ("all.json", "all.npz"):
        every(IRRATIONAL).save(tmp_path / name)
        assert eqopt.verify(IRRATIONAL, tmp_path / name).passed


def failure_of(game, document):
    verdict = eqopt.verify(game, document)
    assert verdict.outcome == "failed"
    return next(check.detail for check in verdict.judgements[0].checks if check.name == "figures")


def test_a_false_enclosure_fails():
    document = saved(every(IRRATIONAL))
    first, second = document["enclosures"][0]["bounds"][0][0]
    for ends, shift in ((first, Fraction(1, 10**28)), (second, -Fraction(1, 10**28))):
        ends[:] = (str(Fraction(end) + shift) for end in ends)
    assert "Krawczyk's test fails" in failure_of(IRRATIONAL, document)
    document["enclosures"][0]["bounds"].pop()
    with pytest.raises(eqopt.InputError, match=r"enclosures\[0\].*list of 3"):
        eqopt.verify(IRRATIONAL, document)


def test_a_false_polynomial_fails():
    game = from_gains(4, lambda x, y, z, w: (z - y, z - x, x * y - HALF, x * z - HALF))
    document = saved(every(game))
    box = next(box for box in document["enclosures"] if box)
    box["root"] = [str(-Fraction(end)) for end in reversed(box["root"])]
    assert "outside the bounds" in failure_of(game, document)
    box["root"], box["polynomial"][0] = ["0", "1"], str(Fraction(box["polynomial"][0]) + Fraction(1, 10**50))
    assert "not indifferent" in failure_of(game, document)


def test_a_list_with_a_gap_or_a_false_kind_fails():
    game = from_gains(3, lambda x, y, z: (y + z - 1, x + z - 1, x + y - 1))
    document = saved(every(game))
    for key in ("equilibria", "kinds", "enclosures", "components"):
        document[key].pop()
    assert "is not the game's" in failure_of(game, document)
    game = from_gains(3, lambda x, y, z: (1, 1, 0))
    document = saved(every(game))
    document["kinds"][1] = "isolated"
    assert "is not the game's" in failure_of(game, document)


def test_a_hard_support_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("EQOPT_MAX_SUPPORT_STEPS", "1")
    solution = eqopt.solve(IRRATIONAL, all=True)
    assert (solution.status, solution.stopped_by, solution.components) == ("stopped", "work limit", None)
    assert [list(own.values()) for own in solution.unsettled[-1]] == [[own[0].actions] for own in IRRATIONAL.infosets]
    assert "Not proved complete" in str(solution) and "EQOPT_MAX_SUPPORT_STEPS" in str(solution)


@pytest.mark.parametrize("seconds", [0, 30, 500])
def test_a_time_limit_keeps_what_was_found(seconds, ticking_clock):
    game = eqopt.from_arrays(*random_payoffs((3, 3, 3), 3, 0))
    solution = eqopt.solve(game, all=True, time_limit=seconds)
    assert solution.stopped_by == "time limit" and "there may be more" in str(solution)
    assert bool(solution.equilibria) == (seconds == 500) and all(one.nash_conv == 0 for one in solution.equilibria)


def test_ctrl_c_keeps_what_was_found(monkeypatch):
    monkeypatch.setattr("eqopt.basics.budget._SECONDS_BETWEEN_REPORTS", 0)
    game = from_gains(3, lambda *_: (0, 0, 0))
    solution = eqopt.solve(game, all=True, progress=lambda text: "support 4 " in text and signal.raise_signal(2))
    assert (solution.stopped_by, solution.kinds) == ("interrupt", ("undecided",) * 4)


def test_the_work_is_estimated_first():
    with pytest.raises(eqopt.LimitError, match=r"1,070,599,167 supports.*EQOPT_MAX_SUPPORTS"):
        eqopt.solve(eqopt.from_arrays(*random_payoffs((10, 10, 10), 100, 0)), all=True)
    with pytest.raises(eqopt.UnsupportedGameError, match="polynomial needs a small normal form"):
        eqopt.solve("kuhn(players=3)", all=True)


def test_every_view_says_which_point_stands_for_a_continuum(tmp_path):
    solution = every(from_gains(3, lambda x, y, z: (1, 1, 0)))
    eqopt.save(solution.game, tmp_path / "game.nfg")
    printed = run_cli("solve", tmp_path / "game.nfg", "--all").stdout
    for text in (printed, solution.to_latex(), solution._repr_html_()):
        assert "1 continuum" in text and "a point that stands for a continuum" in text


def test_a_player_alone_has_every_mixture_of_their_best_strategies():
    game = eqopt.from_arrays([1, 3, 3])
    solution = eqopt.solve(game, all=True)
    assert sorted(solution.kinds) == ["continuum", "on a continuum", "on a continuum"]
    assert {one.payoffs for one in solution.equilibria} == {(3,)}
    assert eqopt.verify(game, solution).outcome == "passed"


def test_a_game_too_large_to_build_is_refused_before_its_plans_are_counted(monkeypatch):
    monkeypatch.delattr("eqopt.game.plans.count_reduced_plans")
    with pytest.raises(eqopt.UnsupportedGameError, match="needs the game as a tree"):
        eqopt.solve("rhode_island", all=True)
