"""Every reader, on files as people save them, on damaged files, and on input past the limits."""

import contextlib
import io
import json
import random
import re
import subprocess
import sys
import unicodedata
import zipfile
from fractions import Fraction

import numpy as np
import pytest
from support import ROOT

import eqopt
from eqopt.core.audit import Audit
from eqopt.poker.cards import Deck
from eqopt.poker.ranges import read_range

SAMPLES = ROOT / "tests/samples"
KUHN = eqopt.load("kuhn")
ROUNDS = 150


TABLE = ",Left,Right\nZoë,1.5,-2\nDown,3,1200.25\n"
PAIRS = ',Left,Right\nUp,"(3, 1.5)","(0, -2)"\nDown,"(5, 0)","(1, 1)"\n'
CHOICES = [
    (player + 1, infoset.label, dict(zip(infoset.actions, (at / 8, 1 - at / 8))))
    for player, own in enumerate(KUHN.infosets)
    for at, infoset in enumerate(own)
]
LONG = "player,infoset,action,probability\n" + "".join(
    f"{player},{label},{action},{share}\n" for player, label, choice in CHOICES for action, share in choice.items()
)
ACTIONS = ("check", "bet", "fold", "call")
WIDE = f"player,infoset,{','.join(ACTIONS)}\n" + "".join(
    f"{player},{label},{','.join(str(choice.get(action, '')) for action in ACTIONS)}\n"
    for player, label, choice in CHOICES
)
ENDGAME = "-round 4\n-board KsTh7d4c2s\n-pot 1250.5\n-stack 2000\n-first AhAd:0.5 KhQh\n-second JhJd\n-bets 0.5\n"
RANGE = "AA:0.5, KQs, 99-77, AhKh:25%, T9s-87s, A2s+"


def game_of(path):
    return eqopt.load(path).fingerprint


def play_of(path):
    return eqopt.evaluate(KUHN, path).profile.to_dict()


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "saved"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def text_of(name):
    return (ROOT / name).read_text()


SHEETS = [
    pytest.param(TABLE, game_of, id="table"),
    pytest.param(LONG, play_of, id="long"),
    pytest.param(WIDE, play_of, id="wide"),
]
TEXTS = [
    *SHEETS,
    pytest.param(PAIRS, game_of, id="pairs"),
    *[pytest.param(text_of(f"games/{name}"), game_of, id=name) for name in ("bluff.efg", "penalty.nfg", "bluff.json")],
    pytest.param(text_of("tests/samples/solution-v1.json"), play_of, id="solution"),
    pytest.param(ENDGAME, game_of, id="endgame"),
]


@pytest.mark.parametrize("text, read", TEXTS)
def test_encodings_line_ends_and_stray_space(saved, text, read):
    clean = read(saved(text))
    encodings = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252")
    for content in (
        *map(text.encode, encodings),
        *(text.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", " \t\n  ")),
        f"\n \n{text}\n\n \n\x1a",
        text.strip(),
        f"```\n{text}\n```",
    ):
        assert read(saved(content)) == clean, content[:80]


@pytest.mark.parametrize("text, read", SHEETS)
def test_as_spreadsheets_save_them(saved, text, read):
    clean, (head, *rows) = read(saved(text)), text.splitlines()
    european = text.replace(",", ";").replace(".", ",")
    for content in (
        *(text.replace(",", separator) for separator in (";", "\t", " , ", "|")),
        european,
        european.replace("1200", "1.200"),
        european.replace("1200", "1\u202f200"),
        f"sep=;\n{european}",
        f"Results, second try\n\n{text}",
        "\n,,,\n".join([head, *rows, ""]),
        "".join(f",{row},,\n" for row in [head, *rows]),
        "".join(",".join(f'"{cell}"' for cell in row.split(",")) + "\n" for row in [head, *rows]),
        "".join(f"| {row.replace(',', ' | ')} |\n" for row in [head, re.sub("[^,]+", "---", head), *rows]),
        text.translate({ord(narrow): ord(narrow) + 0xFEE0 for narrow in "0123456789.-"}),
        text.replace(" ", "\xa0", 1).replace("\n", "\n\ufeff"),
        text.upper(),
    ):
        assert read(saved(content)) == clean, content[:200]


def test_strategy_tables_with_more_in_them(saved):
    clean = play_of(saved(LONG))
    for content in (
        WIDE.replace("\n", ",checked\n").replace("checked", "notes", 1),
        WIDE.replace(",,\n", ",-,-\n"),
        re.sub(r"(?m)^(\d),", r"\1.0,", LONG),
        LONG.replace("0.5\n", "50 %\n"),
    ):
        assert play_of(saved(content)) == clean


def test_labels_match_in_any_form_unless_two_would():
    game = eqopt.from_arrays([[1, 2], [3, 4], [5, 6]], strategies=[["Zoë", "up", "UP"], ["l", "r"]])
    assert eqopt.evaluate(game, {"player 1": unicodedata.normalize("NFD", "Zoë"), "PLAYER  2": "R"}).value == 2
    assert eqopt.evaluate(game, ["UP", "l"]).value == 5
    assert eqopt.evaluate(game, {"device": [{"probability": 1, "plans": [[1.0], [0.0]]}]}).value == 3
    for given, message in ((["Up", "l"], "no action 'Up'"), (["up", {"l": 1, "L": 0}], "name the same thing")):
        with pytest.raises(eqopt.InputError, match=message):
            eqopt.evaluate(game, given)


def test_a_point_that_could_mark_thousands(saved):
    def corner(text, **options):
        return Fraction(str(eqopt.load(saved(text), **options).table[0, 0, 0]))

    for text in ("1.200;-2\n3;4", "1.200.000\t-2\n3\t4"):
        with pytest.raises(eqopt.InputError, match=r"line 1: The point in .* thousands or decimals"):
            corner(text)
    assert corner("1.200;-2\n3;4", comma="decimal") == corner("1.200;-2\n3,5;4") == 1200
    assert corner("1.200;-2\n3;4", comma="thousands") == corner("1.200;-2\n0.5;4") == Fraction(6, 5)
    assert corner("1.200,-2\n3,4") == Fraction(6, 5)
    with pytest.warns(eqopt.EqoptWarning, match="read as a decimal point"):
        assert corner("1.200\t-2\n3\t4") == Fraction(6, 5)


def test_a_forgotten_first_payoff_is_not_silently_a_corner(saved):
    with pytest.warns(eqopt.EqoptWarning, match="The first cell is empty"):
        eqopt.load(saved(",-2,7\n3,1,5\n-1,4,2"))


@pytest.mark.parametrize(
    "text, read, message",
    [
        ("1,5;2\n0.5;4", game_of, "'1,5' has a comma, but '0.5' on line 2 has a decimal point"),
        ('NFG 1 R "" { "A" "B" } { 1 1 }\n0,5 -0,5', game_of, "line 2: .* decimals need a point"),
        ('EFG 2 R "" { "A" "B" }\nt "" 1 "" { 0,5 -0,5 }', game_of, "line 2: .* decimals need a point"),
        ('EFG 2 R "" { "A" }\nc "" 1 "" { "a" 0,5 "b" 0,5 } 0', game_of, "line 2: .* decimals need a point"),
        ("EFG 2 R “Title” { }", game_of, "Quotes must be straight"),
        ('{"J": [1, 0],}', play_of, "A comma cannot follow the last item"),
        ('// mine\n{"J": [1, 0]}', play_of, "no comments"),
        ("{'J': [1, 0]}", play_of, "straight double quotes"),
        ('{"J": {"bet": 0,5}}', play_of, "Decimals need a point"),
        ('{"J": [1/3, 2/3]}', play_of, "A fraction needs quotes"),
        pytest.param('{"format": "eqopt-game", "version": ' + "9" * 5000 + "}", game_of, "whole number", id="long"),
        ('{"J": [1, 0', play_of, "ends too soon"),
        (LONG.replace(".", ","), play_of, "line 2: A decimal comma splits a probability"),
        (WIDE.replace(".", ","), play_of, "line 3: A decimal comma splits a probability"),
        (LONG.replace("\n1,", "\n0000000012,"), play_of, "line 2: The game has no player"),
    ],
)
def test_messages_name_the_cause(saved, text, read, message):
    with pytest.raises(eqopt.InputError, match=message):
        read(saved(text))


def test_endgames_as_people_type_them(saved):
    clean = game_of(saved(ENDGAME))
    for content in (
        ENDGAME.replace("0.5\n-s", "0,5 \n-s").replace("AhAd:0.5", "AhAd:0,5;").replace("bets 0.5", "bets 50%"),
        "My river spot\n\n" + ENDGAME.upper().replace("-", "–").replace("2000", "2\xa0000"),
        ENDGAME.replace("KsTh7d4c2s", "[K♠\ufe0f 10♥\ufe0f 7♢ 4♣ 2♠]  # a dry board"),
        re.sub(r"(?m)^(-\w+) (.*)", r'"\1";"\2";;', ENDGAME),
        re.sub(r"(?m)^(-\w+) (.*)", r"\1,\2,", ENDGAME),
    ):
        assert game_of(saved(content)) == clean, content
    with pytest.warns(eqopt.EqoptWarning, match="1.250 is read as a decimal"):
        game_of(saved(ENDGAME.replace("1250.5", "1.250")))


def hands(text):
    return read_range(text, Deck(), 2)


def test_ranges_as_people_type_them():
    for typed in (
        RANGE.replace(", ", "\r\n"),
        "\ufeff" + RANGE.lower().replace("-", " — ").replace(":", "\xa0: ").replace("%", " %"),
        RANGE.replace(",", ";").replace("0.5", "0,5").replace("25%", "0,25"),
        RANGE.replace("0.5", "0,5").replace("25%", "0,25"),
    ):
        assert hands(typed) == hands(RANGE), typed
    assert hands("AA:1,99,KK:0,88:1") == hands("AA 99 KK:0 88")
    assert hands("AA:0,55,KK:0.5") == hands("AA:0 55 KK:1/2")
    for doubtful in ("AA:0,55", "AA:0,25, KK", "AA:0,5,KK:1,99,QQ"):
        with pytest.raises(eqopt.InputError, match="could be one weight, or a weight and then the hand"):
            hands(doubtful)


WORDS = [
    *'{}[]()",;:|\t\n #%+-./e\\',
    "",
    "0",
    "1",
    "3",
    "-1",
    "99",
    "0,5",
    "1/0",
    "1e400",
    "9" * 5000,
    "nan",
    "²",
    "٣",
]
WORDS += ["sep=", "Total", "-reach", '""', "\ud800", "\x85"]
VALUES = [None, True, -1, 0, 1, 2, 10**30, 0.5, 1e308, float("nan"), "", "x", "1/2", "1e400", [], {}, [[]], [None], [0]]
VALUES += [{"x": 1}, [{}], [[0], [0]], "eqopt-game", "qpe", "tme", "ce"]


def damaged_text(text, generator):
    pieces = re.findall(r"\w+|\W", text) if generator.random() < 0.8 else text.splitlines(keepends=True)
    for _ in range(generator.randint(1, 3)):
        at, word = generator.randrange(len(pieces) + 1), generator.choice(generator.choice([WORDS, pieces or WORDS]))
        pieces[at : at + generator.choice([0, 1, 1, 1, 3, 1000])] = [word]
    return "".join(pieces)


def damaged_document(text, generator):
    """Still JSON, so that the damage gets past the parser."""
    holder = [json.loads(text)]
    for _ in range(generator.randint(1, 2)):
        parent, key = holder, 0
        while (
            isinstance(inner := parent[key], dict | list) and inner and (parent is holder or generator.random() < 0.8)
        ):
            parent, key = inner, generator.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
        if parent is not holder and generator.random() < 0.2:
            del parent[key]
        else:
            parent[key] = json.loads(json.dumps(generator.choice(VALUES)))
    return json.dumps(holder[0])


def damaged_bytes(data, generator, reach=None):
    at = generator.randrange(min(len(data), reach or len(data)))
    return (
        data[:at]
        + generator.choice([generator.randbytes(1), *(bytes([byte]) for byte in b"\0\xff9('-")])
        + data[at + 1 :]
    )


def damaged_archive(data, generator):
    """Mostly with true checksums, so that the damage gets past the unpacking."""
    if generator.random() < 0.3:
        return damaged_bytes(data, generator)[: generator.choice([None, None, None, len(data) // 2])]
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name, array = generator.choice([*members, *["document.npy"] * len(members)]), io.BytesIO()
    old = np.load(io.BytesIO(members[name]))
    if generator.random() < 0.3:
        array.write(damaged_bytes(members[name], generator, generator.choice([80, None])))
    elif name == "document.npy":
        np.save(array, np.frombuffer(damaged_document(old.tobytes(), generator).encode(), np.uint8))
    else:
        np.save(
            array,
            generator.choice([old[1:], old[::-1], old + np.inf, old * np.nan, -old, old[None], old.astype(object)]),
        )
    members[name] = array.getvalue()
    with zipfile.ZipFile(result := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return result.getvalue()


def fuzz(attempt):
    """Anything but an EqoptError gets through, and fails the test."""
    refused = ROUNDS
    for seed in range(ROUNDS):
        with contextlib.suppress(eqopt.EqoptError):
            attempt(random.Random(seed))
            refused -= 1
    assert 0 < refused < ROUNDS


def reader_of(name):
    game = eqopt.load("chicken" if name.endswith("-ce") else "team_pennies" if "team" in name else "kuhn")
    return game_of if name.startswith("game") else lambda path: eqopt.verify(game, path).to_dict()


quietly = pytest.mark.filterwarnings("ignore::eqopt.EqoptWarning")
DOCUMENTS = ["game-table", "game-tree", "solution", "solution-ce", "solution-qpe"]
DOCUMENTS += [f"team-pennies-{concept}" for concept in ("team-nash", "tme", "tmecor")]


@quietly
@pytest.mark.parametrize("text, read", [*TEXTS, pytest.param("1,5;2\n3;1.200\n", game_of, id="european")])
def test_damaged_text(saved, text, read):
    fuzz(lambda generator: read(saved(damaged_text(text, generator).encode(errors="surrogatepass"))))


@quietly
def test_damaged_ranges():
    fuzz(lambda generator: hands(damaged_text(RANGE, generator)))


@quietly
@pytest.mark.parametrize("name", DOCUMENTS)
def test_damaged_documents(saved, name, monkeypatch):
    answers, solve = {}, Audit.solve

    def solve_once(audit, concept, **options):
        """Most damage leaves alone what an audit solves again, and the game is always the same."""
        if (key := repr((concept, options))) not in answers:
            answers[key] = solve(audit, concept, **options)
        return answers[key]

    monkeypatch.setattr(Audit, "solve", solve_once)
    text, read = (SAMPLES / f"{name}-v1.json").read_text(), reader_of(name)
    fuzz(lambda generator: read(saved(damaged_document(text, generator))))


@quietly
def test_damaged_plain_strategies(saved):
    text = json.dumps(play_of(saved(LONG)))
    fuzz(lambda generator: play_of(saved(damaged_document(text, generator))))


@quietly
def test_damaged_archives(saved):
    data, read = (SAMPLES / "solution-v1.npz").read_bytes(), reader_of("solution")
    fuzz(lambda generator: read(saved(damaged_archive(data, generator))))


UNDER_A_CAP = """
import json, resource, sys
import eqopt

with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * resource.getpagesize() + 200_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
attempts = {path: lambda path=path: eqopt.load(path) for path in sys.argv[1:]}
attempts["expansion"] = lambda: eqopt.to_table("leduc")
attempts["shared rows"] = lambda: eqopt.from_arrays([[0] * 10**5] * 10**5)
attempts["bomb.npz"] = lambda: eqopt.verify("kuhn", "bomb.npz")
attempts["strategy.json"] = lambda: eqopt.verify("kuhn", "strategy.json")
messages = {}
for name, attempt in attempts.items():
    try:
        attempt()
    except eqopt.LimitError as error:
        messages[name] = str(error)
print(json.dumps(messages))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_each_limit_refuses_before_the_memory_is_taken(tmp_path):
    leaf = 'EFG 2 R "" {{ "A" }}\nt "" 1 "" {{ {} }}'.format
    files = {
        "cells.nfg": ('NFG 1 R "" { "A" "B" } { 100000 100000 }', "CELLS"),
        "cells.csv": (("10," * 2999 + "10\n") * 2000, "CELLS"),
        "players.efg": ('EFG 2 R "" { ' + '"" ' * 10_000 + '} t "" 0', "PLAYERS"),
        "digits.efg": (leaf("9" * 2_000_000), "DIGITS"),
        "exponent.efg": (leaf("1e999999999"), "EXPONENT"),
        "exponent.nfg": ('NFG 1 R "" { "A" } { 1 } 1e-999999999', "EXPONENT"),
        "exponent.csv": ("1,1e999999999", "EXPONENT"),
        "exponent.json": ('{"format": "eqopt-game", "version": 1e999999999}', "EXPONENT"),
        "exponent.txt": (ENDGAME.replace("2000", "1e999999999"), "EXPONENT"),
        "strategy.json": ('{"J": ["1e-999999999", 1], "Q": 1e999999999}', "EXPONENT"),
        "long.efg": ("", "FILE_BYTES"),
    }
    for name, (text, _) in files.items():
        (tmp_path / name).write_text(text)
    with (tmp_path / "long.efg").open("wb") as file:
        file.truncate(2_000_000_000)  # sparse, so it takes no room
    with zipfile.ZipFile(tmp_path / "bomb.npz", "w") as archive:
        archive.writestr("document.npy", b"")
        archive.getinfo("document.npy").file_size = 2_000_000_000
    loaded = {name: limit for name, (_, limit) in files.items()} | {"liars_dice(faces=12)": "NODES"}
    wanted = loaded | {"expansion": "CELLS", "shared rows": "CELLS", "bomb.npz": "FILE_BYTES"}
    command = [sys.executable, "-c", UNDER_A_CAP, *loaded]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stderr
    assert {name: re.search(r"EQOPT_MAX_(\w+)", text)[1] for name, text in json.loads(run.stdout).items()} == wanted


@pytest.mark.parametrize("name", ["bluff.efg", "bluff.json"])
def test_the_limit_on_nodes_is_exact_and_can_be_raised(name, monkeypatch):
    size = len(eqopt.load(path := ROOT / "games" / name).tree)
    monkeypatch.setenv("EQOPT_MAX_NODES", str(size - 1))
    with pytest.raises(eqopt.LimitError, match="EQOPT_MAX_NODES"):
        eqopt.load(path)
    monkeypatch.setenv("EQOPT_MAX_NODES", str(size))
    assert len(eqopt.load(path).tree) == size
