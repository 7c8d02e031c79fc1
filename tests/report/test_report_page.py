"""The report, as a reader meets it in a real browser."""

import csv
import json
import os
import re
import shutil
import time
from collections import Counter
from urllib.parse import unquote

import numpy as np
import pytest
from support import SHARED, needs_shared
from typer.testing import CliRunner

import eqopt
from eqopt import decision, leaf
from eqopt.cli import app
from eqopt.poker.packed import PackedStrategy
from eqopt.poker.reading import decision as poker_decision
from eqopt.report import choices, findings, page
from eqopt.report.viewer import coverage

MARKUP = [
    "</script><script>window.ran = 1</script>",
    '<img src=x onerror="window.ran = 1">',
    "<!-- <script> &amp; {{ 7 * 7 }}",
    "'\"><u>$5 ${1} 弃牌</u>",
]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    while os.path.exists(os.environ.get("WHILE_BROWSER_INSTALLS", "")):  # .ci/run starts the tests meanwhile
        time.sleep(0.2)
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("Chromium is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report offline. It must ask for nothing, raise nothing, and show every image."""
    context, problems = browser.new_context(offline=True), []

    def open_report(game, solution=None, compare=False, **options):
        eqopt.write_report(game, solution, output=tmp_path / "page.html", compare=compare, **options)
        tab, address = context.new_page(), (tmp_path / "page.html").as_uri()
        tab.on("pageerror", problems.append)
        tab.on("console", problems.append)
        tab.on("request", lambda one: one.url == address or one.url.startswith("data:") or problems.append(one))
        tab.goto(address)
        assert tab.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
        return tab

    yield open_report
    context.close()
    assert not problems


def rows(tab, selector):
    return [" ".join(text.split()) for text in tab.locator(selector).all_inner_texts()]


def written(tmp_path, game, solution=None, **options):
    eqopt.write_report(game, solution, output=tmp_path / "page.html", **options)
    html = (tmp_path / "page.html").read_text(encoding="utf-8")
    return html, json.loads(re.search(r'application/json">(.*?)</script>', html)[1])


def test_kuhn_has_the_verdict_strategies_tree_and_plots(opened):
    tab = opened("kuhn", compare=None)
    assert "passed as nash" in tab.inner_text(".banner") and "-1/18" in tab.inner_text("#verdict")
    assert "cfr+" in tab.inner_text("#convergence") and tab.locator("img").count() == 2

    assert tab.inner_text("#count") == "Showing 12 of 12"
    tab.fill("#search", "q CHECK bet")
    assert rows(tab, "#sets tbody tr")[0] == (
        "Player 1 Q check bet 2/9 fold 2/3 −1 call 1/3 −1 Q > J > check > bet 1/4 Q > K > check > bet 3/4"
    )
    tab.fill("#search", "")
    tab.select_option("#player", label="Player 2")
    tab.check("#reached")
    assert sorted(rows(tab, "#sets td:nth-child(2)")) == ["J check", "K check", "Q check"]

    tab.click("#fold")
    assert tab.locator("#nodes summary").count() == 1
    tab.click("#nodes summary")
    tab.wait_for_selector("#nodes .below summary")
    assert rows(tab, "#nodes summary")[3].startswith("K(1/3)→ Chanceexpected 7/6")
    for _ in range(4):
        tab.click("#unfold")
    assert tab.locator("#nodes .tip:visible").count() == 30
    assert tab.locator("#nodes .tip > :not(.faded)").count() == 10


@pytest.mark.parametrize("kind", ["tree", "table", "device", "mistake"])
def test_markup_in_labels_stays_text(opened, kind):
    reply = {label: leaf(at, -at) for at, label in enumerate(MARKUP)}
    root = decision(0, MARKUP[1], {label: decision(1, MARKUP[2], reply) for label in MARKUP})
    game = eqopt.from_rules(root, title="</title>" + MARKUP[0], players=MARKUP[2:])
    game = eqopt.to_table(game) if kind == "table" else game
    answer = (
        eqopt.Profile.uniform(game) if kind == "mistake" else eqopt.solve(game, "ce" if kind == "device" else "nash")
    )
    tab = opened(game, answer)
    assert tab.title() == tab.inner_text("h1") == game.title
    for section in ("#strategies", "#table" if kind == "table" else "#tree"):
        assert all(label in tab.inner_text(section) for label in MARKUP)
    assert tab.evaluate("window.ran") is None
    assert tab.locator("u, img[onerror]").count() == 0 and tab.locator("script").count() == 2
    tab.fill("#search", MARKUP[1])
    assert tab.inner_text("#count") == "Showing 2 of 2"


def test_a_long_list_comes_in_pages(opened):
    tab = opened("leduc")
    assert tab.inner_text("#count") == "Showing 25 of 288"
    tab.click("#more")
    assert tab.locator("#sets tbody tr").count() == 125


def test_a_team_has_its_plans_and_the_opponent_has_values(opened):
    tab = opened("team_pennies", eqopt.solve("team_pennies", "tmecor", team=(0, 1)))
    assert "Team value 1/2 (0.5)" in rows(tab, "#verdict tr")
    probability, first, second = rows(tab, "#plans tbody tr")
    assert probability == "Probability 1/2 1/2" and first.split()[2:] == second.split()[2:]
    assert rows(tab, "#sets tbody tr")[1:] == ["Player 2 heads 1/2 tails 1/2", "Player 3 heads 1/2 −1/2 tails 1/2 −1/2"]


def settled(tab):
    tab.wait_for_selector("#viewer[aria-busy=false]")
    return tab


def clicked(tab, *steps):
    for step in steps:
        settled(tab).locator("#actions button:visible, #cards button:visible").filter(has_text=step).click()
    return settled(tab)


def typed(tab, line):
    settled(tab).fill("#line", line)
    tab.press("#line", "Enter")
    return settled(tab)


def assert_shows(tab, answer, line):
    """The page's CSV has what `decision` gives, to the digits that the page keeps."""
    assert tab.input_value("#line") == line
    text = unquote(tab.get_attribute("#csv", "href").partition(",")[2])
    shown = {row.pop("hand"): row for row in csv.DictReader(text.splitlines())}
    expected = {row["hand"]: row for row in poker_decision(answer, line).rows()}
    assert shown.keys() == expected.keys()
    for hand, row in shown.items():
        assert row.pop("locked") == str(expected[hand]["locked"])
        for key, cell in row.items():
            margin = {"rel": 0.0051} if key == "weight" else {"abs": 0.051 if key.startswith("ev") else 0.00051}
            assert (float(cell) if cell else None) == pytest.approx(expected[hand][key], **margin), (hand, key)


def test_holdem_shows_as_the_grid(opened):
    solution = eqopt.solve("holdem(first=[AA,KQs,65o],second=[AKs,QQ])", iterations=50)
    tab = settled(opened(solution.game, solution))
    names = rows(tab, "#grid .cell")
    assert (len(names), names[:2], names[13], names[-1]) == (169, ["AA", "AKs"], "AKo", "22")
    assert len({round(cell.bounding_box()["y"]) for cell in tab.locator("#grid .cell").all()[:14]}) == 2
    assert rows(tab, "#grid .cell:enabled") == ["AA", "KQs", "65o"]
    assert rows(tab, "#belief > :not(.absent)") == ["AKs", "QQ"]

    assert clicked(tab, "bet 50").inner_text("#mover") == "Player 2, after bet 50"
    tab.fill("#hand", "qhqs")
    for hands in ("QsQh", "QQ"):
        expected = poker_decision(solution, "bet 50", hands).by_kind()
        shown = next(row for row in rows(tab, "#hands tr") if row.startswith(hands)).replace("−", "-").split()
        weight, equity, ev, *actions = (float(text.strip("%<")) for text in shown[1:])
        assert [weight, equity, ev] == pytest.approx([*expected.weights, 100 * expected.equity, expected.ev], abs=0.11)
        assert actions[::2] == pytest.approx(100 * expected.probabilities[0], abs=0.11)
        assert actions[1::2] == pytest.approx(expected.action_evs[0], abs=0.11) and actions[1] == 0
    tab.select_option("#measure", "EV")
    assert f"QQ {shown[3]}" in [row.replace("−", "-") for row in rows(tab, "#grid .cell:enabled")]
    with tab.expect_download() as download:
        tab.click("#csv")
    assert download.value.path().read_text().startswith("hand,weight,fold,call,")
    assert typed(tab, "Check,  all-in").inner_text("#mover") == "Player 1, after check all-in"
    assert "right as far as “check”" in typed(tab, "check bet 7").inner_text("#problem")


@pytest.fixture
def three_rounds(monkeypatch):
    monkeypatch.setattr(findings, "quick_diagnosis", lambda *_: None)
    return with_three_suits_alike(eqopt.poker.Limit([50, 50, 100], 1))


def with_three_suits_alike(betting, **more):
    return eqopt.poker.build(
        eqopt.poker.Deck(3, 4),
        lambda hand, board: (max(Counter(card.suit for card in hand + board).values()), sum(one.rank for one in hand)),
        betting,
        rounds=3,
        pot=100,
        hand_size=2,
        board="Js",
        ranges=["all, KsQs:0.5, KsJh:0, KsJd:0, KsJc:0", "KsKh, KsKd, KsKc, QhJh, QdJd, QcJc, KsQs:0.3"],
        **more,
    )


def test_one_clicks_through_every_round_and_boards_alike_share_their_records(opened, three_rounds, monkeypatch):
    monkeypatch.setattr(coverage, "_MOST_BYTES", 400_000)
    monkeypatch.setattr(coverage.LastRound, "size", lambda *_: np.inf)
    solution = eqopt.solve(three_rounds, method="dcfr", iterations=20).profile
    tab = opened(three_rounds, solution)
    assert_shows(clicked(tab, "check"), solution, "check")
    assert rows(clicked(tab, "check"), "#cards button:enabled")[:3] == ["Ks", "Qs", "Kh"]
    assert_shows(clicked(tab, "Qc", "bet"), solution, "check check / Qc bet")
    tab.click("#trail button:has-text('check') >> nth=1")
    assert_shows(clicked(tab, "Jd"), solution, "check check / Jd")

    data = tab.evaluate("data.ranges")
    assert data["boards"]["5"]["records"] == data["boards"]["7"]["records"] != data["boards"]["4"]["records"]
    # Renaming these suits is a cycle of three, so it differs from its inverse.
    dealt = next(key for key, one in data["boards"].items() if " " in key and one["suits"] == [0, 2, 3, 1])
    turn, river = (data["cards"][int(card)] for card in dealt.split())
    ends = ("check check", "bet call", "check bet call")
    lines = (f"{one} / {turn} {other} / {river}" for one in ends for other in ends)
    line = next(line for line in lines if typed(tab, line).is_visible("#node"))
    assert_shows(tab, solution, line)
    assert rows(tab, "#board .card") == ["Js", turn, river]


def totals(tab):
    """The figures of the whole range, the actions' frequencies and the belief."""
    beliefs = tab.eval_on_selector_all("#belief > *", "(cells) => cells.map((cell) => cell.title)")
    text = " ".join([*rows(tab, "#figures, #actions button"), *beliefs]).replace(",", "")
    return list(map(float, re.findall(r"[\d.]+", text)))


def stored_exactly(game):
    """Random strategies, whose probabilities lose nothing as bytes."""
    generator = np.random.default_rng(0)
    for player, spots in enumerate(game.betting.spots):
        parts = [[1.0]]
        for spot in spots:
            shape = game.view.counts[spot.stage][player], len(spot.actions) - 1
            shares = np.sin(generator.integers(-20, 276, shape).clip(0, 255) * np.pi / 510) ** 2
            left = np.c_[np.ones(shape[0]), 1 - shares].cumprod(axis=1)
            parts.append((left * np.c_[shares, np.ones(shape[0])]).ravel())
        yield PackedStrategy(game, player, np.concatenate(parts))


@pytest.mark.parametrize("locks", [None, "KsKh after check check / Qc check check / Jd: all-in"])
def test_a_last_round_too_large_to_store_is_worked_out_in_the_page(opened, locks, monkeypatch):
    monkeypatch.setattr(findings, "quick_diagnosis", lambda *_: None)
    monkeypatch.setattr(coverage, "_MOST_BYTES", 1_000_000)
    betting = eqopt.poker.NoLimit(200, bets=[0.5], raises=[])
    game = with_three_suits_alike(betting, rake="5%", rake_cap=12, locks=locks)
    profile = eqopt.Profile(game, stored_exactly(game.by_suits))
    tab = opened(game, profile)
    assert "likeliest" not in tab.inner_text("#strategies") and not clicked(tab, "check", "check", "Qc").is_visible(
        "#rounded"
    )
    assert not clicked(tab, "check", "check").is_visible("#faint") and clicked(tab, "Jd").is_visible("#rounded")
    assert_shows(tab, profile, "check check / Qc check check / Jd")
    assert rows(tab, "#grid .locked") == ["KK"] * bool(locks)
    for line in (
        "check check / Qd check check / Kc check bet 50 all-in",
        "bet 50 call / Ks check check / Jc check",
        "check check / Jh check bet 50 call / Qs check all-in",
    ):
        assert_shows(typed(tab, line), profile, line)
    stored = settled(opened(game, profile, line=line))
    assert not stored.is_visible("#rounded") and totals(tab) == pytest.approx(totals(stored), rel=0.02)


def test_a_node_left_out_has_commands_that_show_it(opened, three_rounds, tmp_path, monkeypatch):
    monkeypatch.setattr(coverage, "_MOST_BYTES", 60_000)
    generator = np.random.default_rng(0)  # so no two boards are played alike
    profile = eqopt.Profile.of_plans(three_rounds, map(generator.random, three_rounds.sizes))
    tab, line = opened(three_rounds, profile), "check bet call / Qc check bet call / Kd"
    data = tab.evaluate("data.ranges")
    assert sum(map(len, data["records"])) < 60_000 and {len(key.split()) for key in data["boards"]} == {0, 1, 2}
    assert re.search(r"has the likeliest \d+ of 4,096 nodes", tab.inner_text("#strategies"))
    assert clicked(tab, "check", "bet", "call").is_visible("#faint") and clicked(tab, "Qc").is_visible("#missing")
    assert f'eqopt show GAME FILE --line "{line}"' in typed(tab, line).inner_text("#commands")

    tab = settled(opened(three_rounds, profile, line=line))
    assert_shows(tab, profile, line)
    assert_shows(clicked(tab, "check", "bet"), profile, f"{line} check bet")
    assert "likeliest" not in tab.inner_text("#strategies") and typed(tab, "check").is_visible("#missing")


def test_locked_hands_are_marked(opened):
    game = eqopt.load("holdem(first=[AA,65s],second=[QQ],locks=[AdAc: check])")
    profile = eqopt.solve(game, iterations=5).profile
    tab = settled(opened(game, profile))
    assert rows(tab, "#grid .locked") == ["AA"] and "locked" in tab.inner_text("#figures")
    assert_shows(tab, profile, "")
    assert "locked" not in clicked(tab, "check").inner_text("#figures")


@needs_shared
def test_a_real_endgame_is_whole_and_small(tmp_path):
    game = eqopt.load(SHARED / "endgames/subgame3.txt")
    html, data = written(tmp_path, game, eqopt.Profile.uniform(game, exact=False))
    assert len(data["ranges"]["spots"]) == 32 and not data["ranges"]["note"] and len(html) < 1e6


def test_what_is_left_out_is_said(tmp_path, monkeypatch):
    monkeypatch.setattr(choices, "_MOST_SETS", 6)
    monkeypatch.setattr(page, "_TIPS", 20)
    html, data = written(tmp_path, "leduc", compare=False)
    assert "Left out: 282 rarer information sets." in html and "Folded at depth 3." in html
    assert {"J", "Q", "K"} <= {one["label"] for one in data["choices"]["sets"]} and len(data["tree"]["nodes"]) == 31


def test_a_refinement_s_own_beliefs_are_shown(tmp_path):
    def guess(concept):
        solution = eqopt.solve("guess_the_ace", concept)
        return written(tmp_path, solution.game, solution, compare=False)[1]["choices"]["sets"][1]

    assert [belief[1] for belief in guess("qpe")["beliefs"]] == ["1/52", "51/52"]
    assert guess("nash")["beliefs"] == []


def test_bad_input_writes_nothing(tmp_path):
    other = eqopt.compare("matching_pennies", methods=["lp"])
    for options, message in [
        ({"output": tmp_path / "a.json"}, r"end its name with \.html"),
        ({"compare": "yes"}, "True, False"),
        ({"compare": other}, "another game"),
        ({"solution": tmp_path / "none.json"}, r"none\.json: Cannot read"),
    ]:
        with pytest.raises(eqopt.InputError, match=message):
            eqopt.write_report("kuhn", **{"output": tmp_path / "a.html", **options})
    assert not list(tmp_path.iterdir())


def test_the_command_solves_or_judges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert CliRunner().invoke(app, "report team_pennies --team 1,2 -o a.html").exit_code == 0
    assert "passed as tmecor" in (tmp_path / "a.html").read_text(encoding="utf-8")
    (tmp_path / "bad.json").write_text("[[1, 0], [1, 0]]")
    failed = CliRunner().invoke(app, "report matching_pennies bad.json -o a.html --no-compare")
    assert failed.exit_code == 1 and "FAILED" in failed.stdout
    assert "Where the strategies lose most" in (tmp_path / "a.html").read_text(encoding="utf-8")
    mixed = CliRunner().invoke(app, "report matching_pennies bad.json -o b.html --concept qpe")
    assert "are for solving" in str(mixed.exception)


def test_the_command_starts_a_page_at_a_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    eqopt.solve("suited_leduc", iterations=10, method="dcfr").save("my answer.json")
    CliRunner().invoke(app, ["report", "suited_leduc", "my answer.json", "-o", "a.html", "--line", "bet call / Ks"])
    data = json.loads(re.search(r'application/json">(.*?)</script>', (tmp_path / "a.html").read_text("utf-8"))[1])
    assert data["ranges"]["command"] == "suited_leduc 'my answer.json'"
    assert data["ranges"]["start"]["line"] == "bet call / Ks" and len(data["ranges"]["boards"]) == 1
    for game, message in [("suited_leduc", "Nobody acts after"), ("kuhn", "structured poker")]:
        assert message in str(CliRunner().invoke(app, ["report", game, "-o", "b.html", "--line", "fold"]).exception)
    assert not (tmp_path / "b.html").exists()
