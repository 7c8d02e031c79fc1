"""Drawings, plots and notebook display, and the referee's figures in them."""

import base64
import re
import subprocess
import sys
from fractions import Fraction
from html import unescape
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from matplotlib.backends.backend_agg import FigureCanvasAgg
from support import trees
from typer.testing import CliRunner

import eqopt
from eqopt import decision, leaf
from eqopt.cli import app
from eqopt.referee.observer import Observer, cell_probabilities, strategy_values
from eqopt.report.outline import outline
from eqopt.report.tree_layout import lay_out

AWKWARD = ["$5 or $10", r"$\frac{1$", "<b>&amp;</b>", "_x", "пас 弃牌"]


def awkward_game():
    moves = {label: leaf(at, -at) for at, label in enumerate([*AWKWARD, "a\0\nb"])}
    return eqopt.from_rules(decision(0, "<i>$set$", moves), title="</svg> $a^$", players=["$x$", "y"])


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def lines(figure, name):
    return next(one for one in figure.axes[0].collections if one.get_gid() == name)


@pytest.fixture(scope="module")
def kuhn():
    return eqopt.solve("kuhn")


@pytest.fixture(scope="module")
def comparison():
    return eqopt.compare("kuhn", methods=["lp", "cfr+", "dcfr"])


def test_a_drawing_has_the_sets_the_odds_and_the_payoffs():
    figure = eqopt.draw("guess_the_ace")
    shown = texts(figure)
    assert {"(1/52)", "(51/52)", "start", "guess", "not the ace"} <= set(shown)
    assert (shown.count("−1000, 1000"), shown.count("0, 0")) == (2, 4)
    joins = lines(figure, "information-sets").get_segments()
    assert len(joins) == 2 and all(join[0, 0] == join[1, 0] for join in joins)


def test_a_solution_sets_the_widths_and_fades_what_it_does_not_reach():
    strategies = [{"start": {"quit": "1/4", "play": "3/4"}}, {"guess": {"ace": 1}}]
    moves = lines(eqopt.draw("guess_the_ace", strategies), "moves")
    odds = [0, 0, 1 / 52, 1 / 4, 1 / 4, 3 / 4, 3 / 4, 51 / 52, 1, 1]
    widths = np.sort(moves.get_linewidths())
    assert (widths - widths[0]) / np.ptp(widths) == pytest.approx(odds)
    pale = moves.get_colors()[:, :3].min(axis=1) > 0.6
    assert pale.tolist() == [width == widths[0] for width in moves.get_linewidths()]


@pytest.mark.parametrize("spec", ["kuhn", "guess_the_ace(gifts=true)", "voting"])
def test_no_text_overlaps_another_or_leaves_the_figure(spec):
    figure = eqopt.draw(spec, eqopt.solve(spec))
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [(text.get_text(), text.get_window_extent(renderer).padded(-0.8)) for text in figure.axes[0].texts]
    assert not [(one, other) for (one, box), (other, second) in combinations(boxes, 2) if box.overlaps(second)]
    assert all(figure.bbox.contains(*corner) for _, box in boxes for corner in (box.p0, box.p1))


@settings(max_examples=25)
@given(trees())
def test_moves_run_rightwards_and_a_set_s_line_meets_no_other_node(game):
    branches = outline(eqopt.load(game), None, tips=500, widest=9, levels=9).branches
    layout = lay_out(branches, *[lambda _: 20.0] * 3)
    x, y = layout.x, layout.y
    assert all(x[one] < layout.bend[child] < x[child] for one in branches for child in one.children)
    for members in layout.sets:
        between = [one for one in branches if x[one] == x[members[0]] and y[members[0]] <= y[one] <= y[members[-1]]]
        assert len({x[one] for one in members}) > 1 or set(between) == set(members)


def test_a_table_is_drawn_as_a_table_once_for_each_equilibrium(tmp_path):
    found = eqopt.solve("chicken", all=True)
    found.save(tmp_path / "all.json")
    for answer in (found, tmp_path / "all.json"):
        panels = [[text.get_text() for text in axes.texts] for axes in eqopt.draw("chicken", answer).axes]
        assert [own[0] for own in panels] == [f"Chicken: Equilibrium {number} of 3" for number in (1, 2, 3)]
        assert {"6, 6", "(4/9)", "(2/3)"} <= set(panels[2])
    chosen = eqopt.draw("chicken", found, equilibrium=1)
    assert len(chosen.axes) == 1 and len(chosen.axes[0].patches) == 4 and "2 of 3" in texts(chosen)[0]
    with pytest.raises(eqopt.InputError, match="the solution has 3"):
        eqopt.draw("chicken", found, equilibrium=3)


def test_a_drawing_says_how_many_equilibria_it_leaves_out():
    game = eqopt.from_arrays(np.eye(5), np.eye(5))
    figure = eqopt.draw(game, eqopt.solve(game, all=True))
    assert f"Not shown: {31 - len(figure.axes)} more" in figure.texts[0].get_text()


def test_beliefs_are_drawn_at_their_histories(tmp_path):
    careful = eqopt.solve("guess_the_ace", "qpe")
    careful.save(tmp_path / "qpe.json")
    for answer in (careful, tmp_path / "qpe.json"):
        assert {"guess [1/52]", "guess [51/52]"} <= set(texts(eqopt.draw("guess_the_ace", answer)))
    assert "not the ace &gt; play" in careful._repr_html_()


def test_a_notebook_shows_verdicts_and_diagnoses(kuhn):
    even = eqopt.Profile.uniform(kuhn.game)
    assert "FAILED" in eqopt.verify("kuhn", even)._repr_html_()
    assert "K bet" in eqopt.diagnose("kuhn", even)._repr_html_()


def test_large_trees_fold_and_say_so():
    assert "Folded at depth 4." in texts(eqopt.draw("leduc"))
    folded = [re.fullmatch(r"(\d+) leaves", text) for text in texts(eqopt.draw("leduc", depth=2))]
    assert sum(int(match[1]) for match in folded if match) == 1116
    assert "70 more" in texts(eqopt.draw("random_table(shape=(100,3))", depth=1))
    assert "Left out: 88 rows." in texts(eqopt.draw("random_table(shape=(100,3))"))
    deep = leaf(0)
    for step in range(3000):
        deep = decision(0, step, {"stop": leaf(1), "go": deep})
    assert "2,989 leaves" in texts(eqopt.draw(deep))
    with pytest.raises(eqopt.LimitError, match="The most that fits is 100"):
        eqopt.draw(deep, depth=2000)


def test_labels_stay_text_whatever_matplotlib_is_set_to(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        eqopt.draw(awkward_game(), output=tmp_path / "a.svg")
        assert matplotlib.rcParams["text.usetex"]
    found = {one.text for one in ElementTree.parse(tmp_path / "a.svg").iter("{http://www.w3.org/2000/svg}text")}
    assert {*AWKWARD, r"a\x00\nb", "<i>$set$", "</svg> $a^$", "$x$"} <= found


def test_a_character_in_no_font_gives_one_warning(tmp_path):
    game = decision(0, "", {"\U00013000\U00018b00": leaf(1), "пас": leaf(0)})
    with pytest.warns(eqopt.EqoptWarning, match="An SVG file keeps every character") as caught:
        eqopt.draw(game, output=tmp_path / "a.png")
    assert len(caught) == 1 and "п" not in str(caught[0].message)


@pytest.mark.parametrize("name, start", [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")])
def test_each_format_is_the_same_every_time(tmp_path, name, start):
    eqopt.draw("qpe_vs_efpe", output=tmp_path / name)
    first = (tmp_path / name).read_bytes()
    eqopt.draw("qpe_vs_efpe", output=tmp_path / name)
    assert first.startswith(start) and first == (tmp_path / name).read_bytes()


def test_bad_input_names_its_cause(tmp_path, kuhn):
    for call, message in [
        (lambda: eqopt.draw("kuhn", output=tmp_path / "a.gif"), r"a\.gif: end its name with \.svg, \.png or \.pdf"),
        (lambda: eqopt.draw("kuhn", output=tmp_path / "no" / "a.svg"), "does not exist"),
        (lambda: eqopt.draw("kuhn", output=3), "a file's path"),
        (lambda: eqopt.draw("kuhn", depth=-1), "whole number"),
        (lambda: eqopt.draw("kuhn", depth=1.5), "whole number"),
        (lambda: eqopt.draw("voting", kuhn), "no information set 'J'"),
        (lambda: eqopt.plot("kuhn"), "what eqopt.compare"),
        (lambda: eqopt.plot(kuhn), "lp is not a learner"),
    ]:
        with pytest.raises(eqopt.InputError, match=message):
            call()
    assert not list(tmp_path.iterdir())


def test_an_observer_sees_a_team_s_correlation():
    solution = eqopt.solve("kuhn(players=3,ranks=4)", "tmecor", team=(0, 1))
    walk = Observer(solution.equilibria[0])
    assert [Fraction(str(walk.values(player)[0])) for player in range(3)] == list(solution.payoffs)
    assert walk.beliefs(0, 0) is None and walk.beliefs(2, 0).sum() == 1
    pennies = Observer(eqopt.solve("team_pennies", "tmecor", team=(0, 1)).equilibria[0])
    assert list(map(str, pennies.beliefs(2, 0))) == ["1/2", "0", "0", "1/2"]  # the marginals would give 1/4 each


def test_a_table_s_cells_and_values():
    team = eqopt.solve("team_pennies", "tmecor", team=(0, 1))
    cells = cell_probabilities(team.game, team.equilibria[0])
    assert list(map(str, cells.ravel())) == ["1/4", "1/4", "0", "0", "0", "0", "1/4", "1/4"]
    assert list(map(str, strategy_values(team.game, cells, 2))) == ["-1/2", "-1/2"]
    mixed = eqopt.evaluate("random_table(shape=(2,3), zero_sum=false)", [[0.25, 0.75], [0.5, 0.3, 0.2]])
    values = strategy_values(mixed.game, cell_probabilities(mixed.game, mixed), 1)
    assert values == pytest.approx(list(mixed.action_values(1, 0).values()))


def test_a_plot_has_the_referee_s_curves_on_log_axes(comparison):
    by_count, by_time, *bounds = eqopt.plot(comparison).axes
    assert {by_count.get_xscale(), by_count.get_yscale(), by_time.get_xscale(), by_time.get_yscale()} == {"log"}
    learners = [row.solution for row in comparison.results[1:]]
    assert [panel.get_title() for panel in bounds] == ["cfr+", "dcfr"]
    for solution, counted, timed, panel in zip(learners, by_count.lines, by_time.lines, bounds):
        assert counted.get_xydata().tolist() == [[one.iterations, one.nash_conv] for one in solution.trace]
        assert list(timed.get_xdata()) == [one.seconds for one in solution.trace]
        assert by_count.get_ylim()[0] < solution.nash_conv and solution.iterations < by_count.get_xlim()[1]
        lower, upper, exact = (line.get_ydata()[-1] for line in panel.lines)
        assert lower <= exact == -1 / 18 <= upper and upper - lower == pytest.approx(solution.nash_conv)


def test_plots_with_no_curve_or_a_gap_of_zero(tmp_path):
    figure = eqopt.plot(eqopt.compare("chicken", methods=["lemke-howson", "support"]), output=tmp_path / "a.svg")
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == ["lemke-howson", "support"]
    eqopt.plot(eqopt.compare("matching_pennies", methods=["cfr+"]), output=tmp_path / "b.svg")
    assert "NashConv 0" in (tmp_path / "b.svg").read_text()


def test_the_commands(tmp_path, monkeypatch, kuhn):
    monkeypatch.chdir(tmp_path)
    kuhn.save(tmp_path / "kuhn.json")
    assert CliRunner().invoke(app, "draw kuhn kuhn.json -o a.svg --depth 2").exit_code == 0
    assert all(text in (tmp_path / "a.svg").read_text() for text in ("−1/18, 1/18", "Folded at depth 2"))
    assert CliRunner().invoke(app, "compare kuhn --methods lp --plot b.svg").exit_code == 0
    assert "the exact value, −1/18" in (tmp_path / "b.svg").read_text()
    refused = CliRunner().invoke(app, "compare kuhn --plot b.txt")
    assert not refused.stdout and "Cannot write b.txt" in str(refused.exception)


def test_importing_eqopt_loads_no_drawing_library():
    code = "import sys, eqopt.cli; print({'matplotlib', 'jinja2'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_notebooks_show_tables_and_drawings(kuhn, comparison):
    def picture(html):
        return base64.b64decode(re.search(r'base64,([^"]*)', html)[1]).decode()

    solved, compared = kuhn._repr_html_(), comparison._repr_html_()
    assert "fold: 2/3, call: 1/3" in solved and "Q check bet" in picture(solved)
    assert "the methods agree" in compared and "dcfr" in picture(compared)
    assert "fold: 2/3, call: 1/3" in kuhn.profile._repr_html_()
    assert "not the ace" in picture(eqopt.load("guess_the_ace")._repr_html_())
    assert "<text" in eqopt.draw("qpe_vs_efpe")._repr_svg_()
    assert "3 equilibria" in eqopt.solve("chicken", all=True)._repr_html_()
    assert "restricted" in eqopt.Model("kuhn").solve()._repr_html_()
    assert "3 plans" in eqopt.solve("chicken", "ce")._repr_html_()
    assert "Left out: 88 rows and 38 columns" in eqopt.load("random_table(shape=(100,50))")._repr_html_()


def test_notebooks_keep_labels_as_text():
    html = eqopt.solve(awkward_game())._repr_html_()
    assert "<i>" not in html and "</svg>" not in html and "<i>$set$" in unescape(html) and "mathjax_ignore" in html


def test_pandas_takes_the_rows(kuhn, comparison):
    for rows in (kuhn.rows(), kuhn.profile.rows()):
        totals = pd.DataFrame(rows).groupby(["player", "infoset"])["probability"].sum()
        assert totals.dtype == float and totals.tolist() == pytest.approx([1] * 12)
    frame = pd.DataFrame(comparison.rows()).set_index("method")
    assert frame.loc["lp", "value"] == -1 / 18 and frame["nash_conv"].dtype == float and frame["passed"].all()
